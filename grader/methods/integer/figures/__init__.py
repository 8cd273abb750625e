"""Cuts and search trees of a reference run, drawn."""
