"""Powell's method. Any three of the four points may be kept, or three be taken afresh from the vertex."""

from __future__ import annotations

from grader.methods.line_search.checks.parabolas import Interpolation
from grader.methods.line_search.powell import first_three

_METHOD = Interpolation(first_three, keeps_probes=True)

check, slack = _METHOD.check, _METHOD.slack
