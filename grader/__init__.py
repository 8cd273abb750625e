"""Grades labs on optimization methods."""
