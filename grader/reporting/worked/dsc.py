"""Each iteration's parabola on the graph of f."""

from grader.reporting.worked.graph import parabolas

figures = parabolas
