"""The shrinking intervals under the graph of f."""

from grader.reporting.worked.graph import shrinking_intervals

figures = shrinking_intervals
