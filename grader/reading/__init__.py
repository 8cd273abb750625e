"""Documents in, runs out."""

from grader.reading.work import read_work

__all__ = ["read_work"]
