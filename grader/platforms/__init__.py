"""Marks and feedback in the files that Moodle and Canvas take back."""

from __future__ import annotations

from grader.platforms.canvas import canvas_feedback, canvas_gradebook
from grader.platforms.moodle import feedback_zip, fill_worksheet
from grader.platforms.returned import Export, Returned

__all__ = ["Export", "Returned", "canvas_feedback", "canvas_gradebook", "feedback_zip", "fill_worksheet"]
