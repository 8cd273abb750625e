"""A submission against the reference: verdicts, findings and convergence."""

from grader.comparison.assessment import Assessment, assess

__all__ = ["Assessment", "assess"]
