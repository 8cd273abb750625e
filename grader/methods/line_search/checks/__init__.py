"""Checks of a student's steps in the searches in one variable."""
