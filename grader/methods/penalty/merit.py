"""Merit functions: f plus a term that charges for the constraints.

Everything works on many points at once, each with its own weight and multipliers, so that a whole
iteration table costs about as much as one of its rows.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from grader.model.numeric import Array
from grader.model.problem import Problem

Mask = NDArray[np.bool_]


class Charge(NamedTuple):
    """ψ(r) for each residual r, with its first two derivatives. The slope estimates the multiplier."""

    value: Array
    slope: Array
    curvature: Array


class MeritTerm(Protocol):
    """What a method adds to f for the constraints' residuals r, with weight c and multipliers y."""

    @property
    def smooth(self) -> bool:
        """Whether Newton's method can minimise it."""

    def charge(self, r: Array, equalities: Mask, c: Array, y: Array) -> Charge: ...


@dataclass(frozen=True)
class QuadraticTerm:
    """The modified Lagrangian's term. With y = 0 it is the penalty method's (c/2)·r²."""

    smooth = True

    def charge(self, r: Array, equalities: Mask, c: Array, y: Array) -> Charge:
        estimate = y + c * r
        bites = equalities | (estimate > 0)
        value = np.where(bites, r * (y + estimate) / 2, -y * y / (2 * c))
        return Charge(value + 0 * r, estimate * bites, c * bites)  # 0·r keeps a NaN


@dataclass(frozen=True)
class PowerTerm:
    """c·violation^q."""

    q: float = 3

    @property
    def smooth(self) -> bool:
        return self.q >= 2

    def charge(self, r: Array, equalities: Mask, c: Array, y: Array) -> Charge:
        q, excess = self.q, np.where(equalities, np.abs(r), np.maximum(r, 0))
        curvature = np.where(excess > 0, c * q * (q - 1) * excess ** (q - 2), 0)
        return Charge(c * excess**q, c * q * excess ** (q - 1) * np.sign(r) * (excess > 0), curvature)


@dataclass(frozen=True)
class SmoothExterior:
    """c·exp(−1 / worst violation). Smooth across the boundary, but kinked where two violations tie."""

    smooth = False

    def charge(self, r: Array, equalities: Mask, c: Array, y: Array) -> Charge:
        excess = np.where(equalities, np.abs(r), np.maximum(r, 0)) + 0.0
        worst = np.arange(r.shape[-1]) == excess.argmax(axis=-1)[..., None]
        value = np.where(worst, c * np.exp(-1 / excess), 0)
        slope = np.where(value > 0, value / excess**2, 0)
        return Charge(value, slope * np.sign(r), np.where(value > 0, slope / excess**2, 0))


@dataclass(frozen=True)
class _ForInequalities:
    """The course gives these terms for inequalities only, so equalities keep (c/2)·g²."""

    equality_factor: float = 1
    smooth = True

    def charge(self, r: Array, equalities: Mask, c: Array, y: Array) -> Charge:
        squared = QuadraticTerm().charge(r, equalities, self.equality_factor * c, y)
        parts = zip(squared, self.inequality(r, c), strict=True)
        return Charge(*(np.where(equalities, equality, inequality) for equality, inequality in parts))

    def inequality(self, h: Array, c: Array) -> Charge:
        raise NotImplementedError


class Exponential(_ForInequalities):
    """exp(c·h)/c."""

    def inequality(self, h: Array, c: Array) -> Charge:
        growth = np.exp(c * h)
        return Charge(growth / c, growth, c * growth)


class LogBarrier(_ForInequalities):
    """−log(−h)/c, and infinite outside."""

    def inequality(self, h: Array, c: Array) -> Charge:
        return Charge(np.where(h < 0, -np.log(-h) / c, np.inf), -1 / (c * h), 1 / (c * h**2))


class InverseBarrier(_ForInequalities):
    """−1/(c·h), and infinite outside."""

    def inequality(self, h: Array, c: Array) -> Charge:
        return Charge(np.where(h < 0, -1 / (c * h), np.inf), 1 / (c * h**2), -2 / (c * h**3))


class Expansion(NamedTuple):
    """The merit function to second order at each point, with the multipliers that its slopes imply."""

    value: Array
    gradient: Array
    hessian: Array
    multipliers: Array


@dataclass(frozen=True)
class Merit:
    """Φ or M at p points. Each array has a row for each point, or one row for all.

    `scale` multiplies the constraints: 0 leaves one out and −1 reverses it.
    """

    problem: Problem
    term: MeritTerm
    c: Array  # (p, 1)
    y: Array  # (p, m)
    scale: Array  # (p, m)
    equalities: Mask  # (p, m)

    @classmethod
    def of(cls, problem: Problem, term: MeritTerm, c: float, y: Array | None = None) -> Merit:
        ones = np.ones((1, len(problem.constraints)))
        multipliers = 0 * ones if y is None else y * ones
        return cls(problem, term, np.array([[c]]), multipliers, ones, problem.equalities[None])

    def take(self, points: Any) -> Merit:
        arrays: Any = (a if len(a) == 1 else a[points] for a in (self.c, self.y, self.scale, self.equalities))
        return Merit(self.problem, self.term, *arrays)

    def _charge(self, values: Array) -> Charge:
        left_out = self.scale == 0  # becomes the equality 0 = 0, which no term charges for
        residuals = np.where(left_out, 0, values[..., 1:] * self.scale)
        return self.term.charge(residuals, self.equalities | left_out, self.c, self.y)

    def parts(self, x: Array) -> tuple[Array, Array]:
        """The minimand, and the term added to it."""
        values = self.problem.functions.values(x)
        with np.errstate(all="ignore"):
            return values[..., 0], self._charge(values).value.sum(axis=-1)

    def value(self, x: Array) -> Array:
        """+inf outside the domain."""
        f, term = self.parts(x)
        with np.errstate(all="ignore"):
            total = f + term
        return np.where(np.isnan(total), np.inf, total)

    def expand(self, x: Array) -> Expansion:
        functions = self.problem.functions
        values, gradients, hessians = functions.values(x), functions.gradients(x), functions.hessians(x)
        with np.errstate(all="ignore"):
            charge = self._charge(values)
            slope, normals = charge.slope * self.scale, gradients[:, 1:]
            stiffness = (charge.curvature * self.scale**2)[..., None] * normals
            return Expansion(
                value=values[:, 0] + charge.value.sum(axis=-1),
                gradient=gradients[:, 0] + (slope[:, None] @ normals)[:, 0],
                hessian=hessians[:, 0]
                + np.einsum("pm,pmij->pij", slope, hessians[:, 1:])
                + normals.swapaxes(1, 2) @ stiffness,
                multipliers=charge.slope,
            )
