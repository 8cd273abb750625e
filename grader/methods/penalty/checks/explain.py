"""The search for the hypothesis that explains a table. The student is presumed faithful first."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from grader.methods.penalty.checks.fit import LEADING_ROWS, TIGHT, Fit, Target
from grader.methods.penalty.checks.hypotheses import Hypothesis, faithful_forms, mistaken_forms
from grader.methods.penalty.checks.implied import implied_scale, implied_weights, stationary_weight
from grader.methods.penalty.checks.table import PenaltyTable
from grader.methods.penalty.inner import newton_step
from grader.methods.penalty.merit import Merit, QuadraticTerm
from grader.model.numeric import Array

# Misfits are in decades of gap.
_EQUAL_MISFIT = 0.5  # hypotheses this near each other are named together
_WORTH_FITTING = 1.5  # behind the best estimate, a mistake is not fitted in full
_AS_PROMISING = 0.3  # likewise for a faithful convention
_MOST_RIVALS = 6
_SAME_WEIGHT = 0.1  # relative: the first row's depth points to this convention
_TIDY = 0.003  # relative: how near a constraint's factor must be to a multiple of one half


def explain(table: PenaltyTable, taught: Hypothesis, method: str, target: Target, right: bool) -> list[Fit]:
    """The best fit, then any other mistakes that fit equally well. `right` is about the final point."""
    search = _HypothesisSearch(table, target, right)
    plain = search.likeliest(taught, list(search.schedules(taught)))
    if search.settles(plain):
        return [plain]
    estimate, faithful = search.best_faithful(plain)
    if search.settles(faithful):
        return [faithful]
    if not right and not faithful.holds and table.weights is not None:
        weakening = search.likeliest(taught, list(table.schedules(weakening=True)))
        if _leads_tightly(weakening):
            return [weakening]
    # What differs only in late rows looks the same in the estimate, and matters only if the end is wrong.
    threshold = estimate + (-_EQUAL_MISFIT if right and faithful.holds else _EQUAL_MISFIT)
    ranked = search.ranked(mistaken_forms(taught, method))
    suspects = [
        fit for score, fit in ranked[:_MOST_RIVALS] if score < min(threshold, ranked[0][0] + _WORTH_FITTING)
    ]
    if taught.update and not faithful.accurate[:2].all() and all(fit.hypothesis.update for fit in suspects):
        # Frozen multipliers show in the depth of the rows, even where a rough search hides them.
        suspects += [
            replace(faithful, hypothesis=fit.hypothesis) for _, fit in ranked if not fit.hypothesis.update
        ]
    if not faithful.misfits.any() and not faithful.accurate[0]:
        # The search is rough from its first row, and may have stopped near another problem's path by chance.
        suspects = [fit for fit in suspects if fit.hypothesis.update != taught.update or fit.within(TIGHT)[0]]
    suspects = [fit for fit in suspects if fit.hypothesis.update != taught.update or fit.allows_its_mistake]
    if rivals := sorted((fit for fit in suspects if fit.beats(faithful, right)), key=lambda fit: fit.misfit):
        return [fit for fit in rivals if fit.misfit <= rivals[0].misfit + _EQUAL_MISFIT]
    if faithful.misfits.any() and not _leads_tightly(faithful):
        return [next(filter(_proves_itself, search.fitted(taught)), faithful)]
    return [faithful]


class _HypothesisSearch:
    def __init__(self, table: PenaltyTable, target: Target, right: bool) -> None:
        self.table, self.target, self.right = table, target, right

    def fit(self, hypothesis: Hypothesis, c: Array) -> Fit:
        # Past a skipped row the multipliers are unknown.
        rows = self.table.unbroken if hypothesis.update else len(self.table)
        return Fit(self.table, hypothesis, c[:rows], self.target)

    def schedules(self, hypothesis: Hypothesis) -> Iterator[Array]:
        if self.table.weights is None:
            return iter([implied_weights(self.table, hypothesis)])
        return self.table.schedules()

    def likeliest(self, taught: Hypothesis, schedules: Sequence[Array]) -> Fit:
        """Under the convention that the first row's depth outside points to."""
        if isinstance(taught.term, QuadraticTerm) and (c := stationary_weight(self.table, taught, 0)) > 0:
            nearest = min(schedules, key=lambda schedule: abs(math.log(schedule[0] / c)))
            if abs(nearest[0] / c - 1) < _SAME_WEIGHT:
                return self.fit(taught, nearest)
        return self.fit(taught, schedules[0])

    def settles(self, fit: Fit) -> bool:
        if not self.right:
            return bool((fit.gap <= 2 * fit.allowance).all())
        leads = fit.within(TIGHT)[0] and fit.accurate[: LEADING_ROWS - 1].all()
        return bool(leads and not fit.misfits.any())

    def best_faithful(self, plain: Fit) -> tuple[float, Fit]:
        forms = faithful_forms(plain.hypothesis)
        ranked = self.ranked([form for form in forms if form.term.smooth], each=2)
        candidates = [plain]
        for score, fit in ranked[:3]:
            is_plain = fit.hypothesis is plain.hypothesis and np.array_equal(fit.c, plain.c)
            if not is_plain and (
                score < ranked[0][0] + _AS_PROMISING or not any(tried.holds for tried in candidates)
            ):
                candidates.append(fit)
        if not any(fit.holds and fit.accurate[:LEADING_ROWS].all() for fit in candidates):
            kinked = [form for form in forms if not form.term.smooth]
            heads = [(form, c) for form in kinked for c in self.schedules(form)]
            if heads:
                candidates.append(
                    self.fit(*min(heads, key=lambda head: self.fit(head[0], head[1][:2]).misfit))
                )
        best = min(candidates, key=lambda fit: (not fit.holds, fit.misfit))
        return (ranked[0][0] if ranked else 0.0), best

    def ranked(self, hypotheses: Sequence[Hypothesis], each: int = 1) -> list[tuple[float, Fit]]:
        """Each hypothesis under its likeliest conventions, the most promising first."""
        if self.table.weights is None:
            groups = [[hypothesis] for hypothesis in hypotheses]
        else:
            groups = [list(group) for _, group in groupby(hypotheses, key=lambda hypothesis: hypothesis.term)]
        scored = []
        for group in groups:
            schedules = list(self.schedules(group[0]))
            for hypothesis, scores in zip(group, self._estimated_misfits(group, schedules), strict=True):
                likeliest = scores.argsort(kind="stable")[:each]
                scored += [(float(scores[i]), self.fit(hypothesis, schedules[i])) for i in likeliest]
        return sorted(scored, key=lambda pair: pair[0])

    def _estimated_misfits(self, hypotheses: Sequence[Hypothesis], schedules: Sequence[Array]) -> Array:
        """The leading rows' gaps by one Newton step, in decades, for all hypotheses and schedules at once."""
        table, rows = self.table, min(LEADING_ROWS, self.table.unbroken)
        shape = (len(hypotheses), len(schedules), rows, len(table.problem.constraints))
        c = np.array(schedules)[None, :, :rows, None]
        scale = np.array([hypothesis.scale for hypothesis in hypotheses])[:, None, None]
        equalities = np.array([hypothesis.equalities for hypothesis in hypotheses])[:, None, None]
        update, first = np.array([(h.update, h.first_multiplier) for h in hypotheses]).T[
            ..., None, None, None
        ]
        y, moves = first + np.zeros(shape), update * c * scale * table.values[:rows, 1:]
        for k in range(1, rows):
            y[:, :, k] = np.maximum(
                y[:, :, k - 1] + moves[:, :, k - 1], np.where(equalities[:, :, 0], -np.inf, 0)
            )

        def flat(array: np.ndarray, width: int = shape[-1]) -> np.ndarray:
            return np.broadcast_to(array, (*shape[:-1], width)).reshape(np.prod(shape[:-1]), width)

        merit = Merit(table.problem, hypotheses[0].term, flat(c, 1), flat(y), flat(scale), flat(equalities))
        gains = newton_step(merit.expand(flat(table.x[:rows], table.problem.dimension)))[1]
        decades: Array = (
            np.log10(np.clip(gains / self.target.negligible, 1, 1e9)).reshape(shape[:-1]).mean(axis=2)
        )
        return decades

    def fitted(self, taught: Hypothesis) -> Iterator[Fit]:
        """Faithful runs whose settings are read off the points: rescaled constraints, a wrong c column."""
        if (
            isinstance(taught.term, QuadraticTerm)
            and self.table.weights is not None
            and not self.table.is_straight
        ):
            c = next(self.table.schedules())
            if (scale := implied_scale(self.table, taught, c[0])) is not None:
                yield replace(self.fit(replace(taught, scale=scale), c), has_odd_settings=not _is_tidy(scale))
            implied = implied_weights(self.table, taught)
            factors = (implied / c)[:LEADING_ROWS]
            # Rows that settle outside while the printed weight grows belong to another problem.
            if (
                implied[: len(factors)][-1] >= implied[0] * math.sqrt(c[len(factors) - 1] / c[0])
                or taught.update
            ):
                is_tidy = _is_tidy(np.sqrt(factors[:1])) and (
                    taught.update or np.ptp(factors) <= _SAME_WEIGHT * factors[0]
                )
                yield replace(self.fit(taught, implied), has_odd_settings=not is_tidy)


def _is_tidy(factors: Array) -> bool:
    """Whether each multiplies or divides a constraint, or its square, by a round number."""
    halves = 2 * factors[:, None] ** np.array([1, -1, 2, -2])
    return bool(
        ((halves > 2 - _TIDY) & (np.abs(halves - halves.round()) <= _TIDY * halves)).any(axis=1).all()
    )


def _proves_itself(fit: Fit) -> bool:
    """Settings taken from the table must be paid for by a stricter test of it."""
    return _leads_tightly(fit) and not fit.misfits.any()


def _leads_tightly(fit: Fit) -> bool:
    head = replace(fit, c=fit.c[:LEADING_ROWS])
    # The Lagrangian method converges too fast to leave more than one informative row.
    informative = head.informative.sum() >= (1 if fit.hypothesis.update else 2)
    return bool(len(head.c) > 1 and informative and head.within(TIGHT).all())
