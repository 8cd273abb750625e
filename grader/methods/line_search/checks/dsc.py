"""Davies-Swann-Campey. Each iteration may shorten δ by any factor."""

from __future__ import annotations

from grader.methods.line_search.checks.parabolas import Interpolation
from grader.methods.line_search.dsc import bracket

_METHOD = Interpolation(bracket, keeps_probes=False)

check, slack = _METHOD.check, _METHOD.slack
