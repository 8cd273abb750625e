"""Marks from assessments: the rubric, lateness, overrides, and the class's tables."""
