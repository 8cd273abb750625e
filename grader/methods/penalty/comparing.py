"""What the weights of a penalty run and a Lagrangian run say about the comparison of the two."""

from __future__ import annotations

from collections.abc import Mapping

from grader.messages import Message, say, significant
from grader.methods.penalty.findings import PenaltyFinding
from grader.model.finding import Finding
from grader.model.task import Weights

_SAME_SETTING = 1.3  # first weights, or growths, within this factor differ by rounding or taste only
_CLEARLY_HEAVIER = 3  # a smaller ratio of the last weights is one iteration's difference, and shows nothing
_CLEARLY_STIFFER = 2  # the least ratio of condition numbers that is worth explaining


def unfairness(weights: Mapping[str, Weights]) -> Finding | None:
    """A note, if the two runs began with different weights or raised them at different rates."""
    penalty, lagrangian = weights.get("penalty"), weights.get("lagrangian")
    if penalty is None or lagrangian is None:
        return None
    pairs = (("seen", penalty.first, lagrangian.first), ("growth", penalty.growth, lagrangian.growth))
    for wording, one, other in pairs:
        if one and other and max(one / other, other / one) > _SAME_SETTING:
            settings = {"penalty": significant(one, 3), "lagrangian": significant(other, 3)}
            return Finding(PenaltyFinding.UNFAIR_COMPARISON, settings, "note", wording=wording)
    return None


def lesson(weights: Mapping[str, Weights]) -> Message | None:
    """Why the multipliers help, in the student's own figures, where their runs bear it out."""
    penalty, lagrangian = weights.get("penalty"), weights.get("lagrangian")
    if not (penalty and lagrangian and penalty.conditioning and lagrangian.conditioning):
        return None
    if penalty.last <= _CLEARLY_HEAVIER * lagrangian.last:
        return None
    figures = {
        "penalty": significant(penalty.last, 6),
        "lagrangian": significant(lagrangian.last, 6),
        "hard": significant(penalty.conditioning, 2),
        "easy": significant(lagrangian.conditioning, 2),
    }
    if penalty.conditioning > _CLEARLY_STIFFER * lagrangian.conditioning:
        return say("penalty.why-faster", **figures)
    # Where as many constraints bind as there are variables, Φ stiffens alike in every direction.
    return say("penalty.why-faster-at-vertex", **figures)
