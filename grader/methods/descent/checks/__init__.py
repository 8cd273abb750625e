"""Checks of a student's steps in the searches in several variables."""
