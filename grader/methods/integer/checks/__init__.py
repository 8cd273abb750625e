"""Checks of a student's cuts and search trees."""
