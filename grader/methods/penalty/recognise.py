"""Finding a penalty-type run: each row is a stationary point of its merit function.

The gradient of f in a row is balanced by multipliers. A penalty takes them from that row's weight and
violations alone; the Lagrangian method adds those of the rows before. That is what tells the two apart.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from grader.methods.penalty.algorithm import SCHEMES, Scheme
from grader.model.method import Method
from grader.model.numeric import Array
from grader.model.problem import Problem
from grader.model.report import Candidate, Evidence, Report
from grader.reading.paths import Path, Steps, path_runs
from grader.reading.relations import holds, is_geometric, tally

_AT_THE_START = 1e-5  # a start such as 1/3 is printed rounded
_ROWS = 8  # tested; later ones are too near the optimum to show the method
_EARLY_ROWS = 3  # of which one at least is taken to be minimised well
_BALANCED = 0.2  # of the gradient of f may be left over, as an inner search is not exact
_BITS = 6.0  # in one balanced row
_GROWTHS = (2.0, 10.0, 4.0, 5.0, 3.0)  # tried where no weight is printed


def recognise(method: Method, problem: Problem, report: Report) -> Iterator[Candidate]:
    return path_runs(method, problem, report, partial(_follow, SCHEMES[method.name], problem))


def _follow(scheme: Scheme, problem: Problem, path: Path) -> Steps:
    first = int(len(path.x) > 1 and np.abs(path.x[0] - problem.start_point).max() < _AT_THE_START)
    rows = slice(first, first + _ROWS)
    with np.errstate(all="ignore"):
        balance = _Balance(scheme, problem, path.x[rows], path.blur[rows])
        found = []
        for j in _weight_columns(path, first):
            weights = path.block.values[path.records, j][rows]
            evidence = balance.best((weights if weights[-1] >= weights[0] else 1 / weights)[None])
            is_named = path.block.columns[j].label.kind == "c"
            is_round = weights[0] != weights[-1] and float(f"{weights[0]:.1g}") == weights[0]
            if is_named or (is_round and (len(weights) > 2 or weights[0] >= 1)) or evidence.bits:
                found.append((is_named, is_round, evidence.bits, -j, Steps(evidence, {"c": j})))
        if found:
            return max(found, key=lambda item: item[:4])[-1]
        counts = np.arange(len(balance.x))
        evidence = balance.best(np.array([growth**counts for growth in _GROWTHS]))
    return Steps(evidence if holds(evidence) else Evidence())


def _weight_columns(path: Path, first: int) -> Iterator[int]:
    """A weight is called one, or grows or falls by a fixed factor, or stays as it was."""
    for j in path.free:
        label = path.block.columns[j].label
        values, units = (array[path.records, j][first:] for array in (path.block.values, path.block.units))
        is_constant = len(values) > 1 and (values == values[0]).all() and values[0] > 0
        is_plausible = is_geometric(values, units) or is_constant or (len(values) == 1 and values[0] >= 1)
        counts = len(values) > 1 and (np.diff(values) == 1).all() and path.block.counter is not None and j < 2
        if label.kind == "c" or (
            is_plausible and not counts and label.kind in (None, "merit", "eps", "a", "b", "y")
        ):
            yield j


class _Balance:
    """∇f + Σ multiplier·∇constraint in some rows, under trial schedules of the weight."""

    def __init__(self, scheme: Scheme, problem: Problem, x: Array, blur: Array) -> None:
        self.scheme, self.equalities, self.x = scheme, problem.equalities, x
        gradients = problem.functions.gradients(x)
        self.pull, self.normals = gradients[:, 0], gradients[:, 1:]
        self.residuals = problem.functions.values(x)[:, 1:]
        self.residual_blur = (np.abs(self.normals) * blur[:, None]).sum(axis=-1)

    def best(self, schedules: Array) -> Evidence:
        """Conventions differ by a factor in c, so each schedule is also scaled to balance an early row."""
        if len(self.x) < 2 or not self.equalities.size:  # any one row is balanced by some weight
            return Evidence()
        early = self.residuals[: 1 if self.scheme.learns else _EARLY_ROWS]
        unit = self._force(self._multipliers(np.ones((1, len(early))), early))[0]
        ratios = -(self.pull[: len(early)] * unit).sum(axis=1) / (unit * unit).sum(axis=1)
        balancing = 1 / ratios if self.scheme.interior else ratios
        scaled = [schedules / schedules[:, [row]] * weight for row, weight in enumerate(balancing)]
        c = np.vstack([schedules, 2 * schedules, *scaled])
        multipliers = self._multipliers(c, self.residuals)
        noise = self._force(np.abs(self._multipliers(c, self.residuals + self.residual_blur) - multipliers))
        room = _BALANCED * np.linalg.norm(self.pull, axis=-1)
        is_clear = np.linalg.norm(noise, axis=-1) < room
        is_balanced = (np.linalg.norm(self.pull + self._force(multipliers), axis=-1) <= room) & (c > 0)
        # The row that fixed the scale proves nothing, and the first is the same for both methods.
        given = np.repeat([0, 0, *range(len(scaled))], len(schedules))
        is_clear[np.arange(len(c)), given] = False
        likeliest = (is_balanced & is_clear).sum(axis=1).argmax()
        best = tally(is_balanced[likeliest, is_clear[likeliest]], _BITS)
        return best._replace(bits=best.bits + _BITS * bool(best.bits and is_balanced[:, 0].any()))

    def _multipliers(self, c: Array, residuals: Array) -> Array:
        """Schedules by rows by constraints."""
        y = np.zeros((len(c), residuals.shape[1]))
        if not self.scheme.learns:
            return self.scheme.term.charge(residuals, self.equalities, c[..., None], y[:, None]).slope
        rows = []
        for weight, residual in zip(c.T, residuals, strict=True):
            rows.append(y := self.scheme.term.charge(residual, self.equalities, weight[:, None], y).slope)
        return np.stack(rows, axis=1)

    def _force(self, multipliers: Array) -> Array:
        force: Array = np.einsum("skm,kmn->skn", multipliers, self.normals[: multipliers.shape[1]])
        return force
