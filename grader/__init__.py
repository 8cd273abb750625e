"""Grades labs on optimization methods. These names are the public API; docs/api.md describes them."""

from grader.api import check, grade, load_lab, solve
from grader.messages import InputError
from grader.version import __version__

__all__ = ["InputError", "__version__", "check", "grade", "load_lab", "solve"]
