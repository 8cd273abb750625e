"""Davies-Swann-Campey. Each iteration may shorten δ by any factor."""

from __future__ import annotations

from grader.comparison.steps.iterative.parabolas import Interpolation
from grader.methods.dsc import bracket

_METHOD = Interpolation(bracket, keeps_probes=False)

check, slack = _METHOD.check, _METHOD.slack
