"""Expressions as one straight-line program over intervals, run forwards and backwards.

Forwards it encloses each subexpression. Backwards it takes the ranges that the outputs must lie in and
narrows the operands of every operation in turn, down to the variables (the HC4 contractor).
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from grader.model.expression import Expression, evaluate
from grader.reference.proof import intervals
from grader.reference.proof.intervals import Interval, Mask


@dataclass(frozen=True)
class Sweep:
    """The value of each gate on a batch of boxes."""

    values: list[Interval]
    undefined: Mask  # at every point of the box
    smooth: Mask  # defined and differentiable at every point of the box


class Circuit:
    """Boxes have shape (variables, boxes). A gate comes after its operands, and none occurs twice."""

    def __init__(self, dimension: int) -> None:
        self.dimension = dimension
        self._gates: list[tuple[str, Any, Any]] = []
        self._known: dict[tuple[str, Any, Any], _Wire] = {}
        self._constants: dict[int, Interval] = {}
        self._x = [self.gate("variable", i) for i in range(dimension)]

    def __len__(self) -> int:
        return len(self._gates)

    def add(self, expression: Expression) -> int:
        return evaluate(expression, self._x, self).index

    def gate(self, kind: str, first: Any, second: Any = None) -> _Wire:
        if (key := (kind, first, second)) not in self._known:
            self._known[key] = _Wire(self, len(self._gates))
            self._gates.append(key)
        return self._known[key]

    def constant(self, value: Fraction) -> _Wire:
        wire = self.gate("constant", value)
        self._constants[wire.index] = Interval.of(value)
        return wire

    def pi(self) -> _Wire:
        wire = self.gate("constant", "pi")
        self._constants[wire.index] = intervals.PI
        return wire

    def call(self, function: str, argument: _Wire) -> _Wire:
        if function == "tan":
            return self.call("sin", argument) / self.call("cos", argument)
        return (
            self.power(argument, Fraction(1, 2))
            if function == "sqrt"
            else self.gate(function, argument.index)
        )

    def power(self, base: _Wire, exponent: Fraction) -> _Wire:
        if exponent < 0:
            return self.gate("reciprocal", self.power(base, -exponent).index)
        if exponent == 0:
            return self.constant(Fraction(1))
        return base if exponent == 1 else self.gate("power", base.index, exponent)

    def forward(self, boxes: Interval, gates: int | None = None) -> Sweep:
        """Runs the first `gates` gates, or all."""
        values: list[Interval] = []
        undefined, smooth = np.zeros(boxes.lo.shape[1], bool), np.ones(boxes.lo.shape[1], bool)
        for index, (kind, first, second) in enumerate(self._gates[:gates]):
            if kind in ("variable", "constant"):
                values.append(boxes[first] if kind == "variable" else self._constants[index])
                continue
            u = values[first]
            if kind == "reciprocal":
                undefined |= (u.lo == 0) & (u.hi == 0)
                smooth &= ~u.holds_zero
            elif kind == "log" or (kind == "power" and second.denominator != 1):
                undefined |= u.hi <= 0 if kind == "log" else u.hi < 0
                smooth &= u.lo > 0
            match kind:
                case "+":
                    values.append(u + values[second])
                case "*":
                    values.append(u * values[second])
                case "-":
                    values.append(-u)
                case "power":
                    values.append(intervals.power(u, second))
                case _:
                    values.append(getattr(intervals, kind)(u))
        return Sweep(values, undefined, smooth)

    def backward(self, sweep: Sweep, required: Iterable[tuple[int, Interval]]) -> tuple[Interval, Mask]:
        """The boxes narrowed to where the gates can be in their ranges, and which of them are empty."""
        values, empty = sweep.values.copy(), sweep.undefined.copy()

        def narrow(gate: int, allowed: Interval) -> None:
            values[gate] = values[gate] & allowed

        for gate, allowed in required:
            narrow(gate, allowed)
        for index in reversed(range(len(values))):
            (kind, first, second), result = self._gates[index], values[index]
            empty |= result.is_empty
            if kind in ("+", "*"):
                for one, other in ((first, second), (second, first)):
                    if one not in self._constants:
                        undo = Interval.__sub__ if kind == "+" else intervals.factor
                        narrow(one, undo(result, values[other]))
            elif kind == "power":
                values[first] = intervals.base_of(result, second, values[first])
            elif kind in _INVERSES:
                narrow(first, _INVERSES[kind](result))
        return stacked(values[: self.dimension], len(empty)), empty


_INVERSES = {
    "-": Interval.__neg__,
    "reciprocal": intervals.reciprocal,
    "exp": intervals.log,
    "log": intervals.exp,
}


class _Wire:
    def __init__(self, circuit: Circuit, index: int) -> None:
        self.circuit, self.index = circuit, index

    def __neg__(self) -> _Wire:
        return self.circuit.gate("-", self.index)

    def __add__(self, other: _Wire) -> _Wire:
        return self.circuit.gate("+", *sorted((self.index, other.index)))

    def __mul__(self, other: _Wire) -> _Wire:
        if other is self:
            return self.circuit.power(self, Fraction(2))
        return self.circuit.gate("*", *sorted((self.index, other.index)))

    def __truediv__(self, other: _Wire) -> _Wire:
        return self * self.circuit.gate("reciprocal", other.index)


def stacked(values: Sequence[Interval], boxes: int) -> Interval:
    """Shape (values, boxes)."""
    result = Interval(np.empty((len(values), boxes)), np.empty((len(values), boxes)))
    for row, value in enumerate(values):
        result.lo[row], result.hi[row] = value.lo, value.hi
    return result


def ranges(expressions: Sequence[Expression], box: Interval) -> tuple[Interval, bool]:
    """Each expression's range on one box of shape (variables,), and whether all are smooth on it."""
    circuit = Circuit(len(box.lo))
    gates = [circuit.add(expression) for expression in expressions]
    sweep = circuit.forward(box[:, None])
    found = stacked([sweep.values[gate] for gate in gates], 1)[:, 0]
    return found.unless(sweep.undefined | np.isnan(found.lo) | np.isnan(found.hi)), bool(sweep.smooth[0])
