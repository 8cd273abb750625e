"""Reading the lines of an analysis: vectors, matrices, formulas and verdicts in words."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grader.documents.numbers import Notation
from grader.messages import InputError
from grader.methods.analysis import METHODS
from grader.model.expression import Expression, variables
from grader.model.grammar import parse_expression
from grader.model.numeric import Array, Functions
from grader.model.submission import Number
from grader.model.vocabulary import fold_case, phrase_pattern

_WORDS = METHODS[0].vocabulary.others
_LONGEST = 4000
_MOST_POINTS = 30
_COARSEST_DIGIT = 0.01
_LETTERS = {"x": "x1", "y": "x2", "z": "x3"}
_DECIMALS = re.compile(r"\d\.(\d+)")
_ASSIGNED = re.compile(r"(?:\bx_?\d*\*?\s*=\s*[-+]?[\d.,/]*\d[,;\s]*)+")
_MEANINGS = {
    "neither": {"neither", "not-convex"},
    "not-convex": {"neither", "not-convex", "concave"},
    "linear": {"linear"},
    "concave": {"concave", "linear", "not-convex"},
    "convex": {"convex", "linear"},
}


class Figures(NamedTuple):
    values: Array
    rounding: Array | float

    @classmethod
    def typed(cls, numbers: Sequence[Number]) -> Figures:
        """A whole number is taken at its word, and decimals may be cut short."""
        units = [min(number.unit, _COARSEST_DIGIT) if number.unit < 1 else 0.0 for number in numbers]
        return cls(np.array([number.value for number in numbers]), np.array(units))

    def agree(self, true: Array) -> NDArray[np.bool_]:
        """The last term is for derivatives found by differences."""
        near: NDArray[np.bool_] = (
            np.abs(self.values - true) < self.rounding + 1e-5 * np.abs(true).max() + 1e-9
        )
        return near


def entries(text: str, count: int, point: Array) -> Figures | None:
    """A vector, or a matrix by rows. Entries that are formulas are evaluated at the point."""
    for side in _sides(text):
        side = re.sub(r"\^\s*[TТ]\b|'$", "", side).strip()
        # R heads the rows and columns of a matrix with [1,] and [,1].
        plain = re.sub(r"\[\d+,\]|\[,\d+\]|^\[1\](?=\s+[-\d])|\|", " ", side)
        for spelling in (re.sub(r"(?<=[)\]]),", " ", plain), plain.replace(",", " ")):
            if (numbers := Notation(dimension=count).vector(spelling)) and len(numbers) == count:
                return Figures.typed(numbers)
        formulas = [read for cell in _cells(side)[: count + 1] if (read := formula(cell, len(point)))]
        if len(formulas) == len(_cells(side)) == count:
            expressions, roundings = zip(*formulas, strict=True)
            return Figures(Functions(expressions, len(point)).values(point), np.array(roundings))
    return None


def _sides(text: str) -> Iterator[str]:
    """The last side of `formula = value` first. A line may be given twice: in general, then at the point."""
    text = text[:_LONGEST]
    for whole in dict.fromkeys((text, *text.splitlines()[::-1][:10])):
        yield from re.split("[=≈]", whole)[::-1][:10]


def _cells(text: str) -> list[str]:
    """The entries of nested lists, whose own brackets stay."""
    text, depth, start = text.strip().replace("[", "(").replace("]", ")"), 0, 0
    cells: list[str] = []
    if text.count("(") > 200:
        return []
    for at, character in enumerate(text):
        depth += (character == "(") - (character == ")")
        is_decimal = character == "," and ";" in text and text[at + 1 : at + 2].isdigit()
        if not depth and character in ";,\n" and not is_decimal:
            cells, start = [*cells, text[start:at]], at + 1
    if cells:
        return [cell for part in (*cells, text[start:]) if part.strip() for cell in _cells(part)]
    is_list = text[:1] == "(" and text[-1:] == ")" and re.search(r"[;\n]|,(?!\d)|\D,", text)
    return _cells(text[1:-1]) if is_list else [text]


def formula(text: str, dimension: int) -> tuple[Expression, float] | None:
    """The expression, and the unit of its last decimal."""
    for side in _sides(text):
        side = re.sub(r"(?<=\d),(?=\d)", ".", side.lower()).strip(" .;\n").replace("[", "(").replace("]", ")")
        side = re.sub(r"(?<![a-w])([xyz])(?![a-w\d_])", lambda letter: f" {_LETTERS[letter[1]]}", side)
        side = re.sub(r"(?<![a-z\d.])e(?![a-z])", "exp(1)", re.sub(r"(?<=\d)x", " x", side))
        try:
            expression = parse_expression(side)
        except InputError:
            continue
        if max(variables(expression), default=0) < dimension:
            digits = max(map(len, _DECIMALS.findall(side)), default=0)
            return expression, 10.0**-digits if digits > 1 else 0.0
    return None


def shapes(text: str) -> set[str]:
    """The shapes of which the student's words are true. The verdict is taken to come before its reasons."""
    return _MEANINGS.get(_first_of("shapes", text) or "", set())


def stationary_points(text: str, dimension: int) -> list[tuple[Figures, str | None]] | None:
    """Each point with its kind, which may stand before or after it."""
    text = _ASSIGNED.sub(
        lambda run: "(" + re.sub(r"[,;]?\s*x_?\d*\*?\s*=", ";", run[0]).strip(",; \n") + ")", text[:_LONGEST]
    )
    constant = (span for span in _brackets(text) if "x" not in text[slice(*span)].replace("exp", ""))
    read = ((span, entries(text[slice(*span)], dimension, np.zeros(dimension))) for span in constant)
    groups = [(span, point) for span, point in islice(read, _MOST_POINTS) if point]
    if not groups:
        return [] if phrase_pattern(_WORDS["words"]["no-points"]).search(fold_case(text)) else None
    edges = [0, *(edge for span, _ in groups for edge in span), len(text)]
    kinds = [_first_of("kinds", text[start:end]) for start, end in zip(edges[::2], edges[1::2], strict=True)]
    return list(zip((point for _, point in groups), kinds if kinds[0] else kinds[1:], strict=False))


def _brackets(text: str) -> Iterator[tuple[int, int]]:
    """The outermost round brackets; square ones where there are none, since those may hold the whole list."""
    opening, closing = "()" if "(" in text else "[]"
    depth = start = 0
    for at, character in enumerate(text):
        if character == opening:
            start, depth = start if depth else at, depth + 1
        elif character == closing and depth and not (depth := depth - 1):
            yield start, at + 1


def _first_of(table: str, text: str) -> str | None:
    """The entry that the text names first; of two that begin together, the longer."""
    plain = fold_case(text[:_LONGEST])
    found = [
        (m.start(), -m.end(), name)
        for name, phrases in _WORDS[table].items()
        if (m := phrase_pattern(phrases).search(plain))
    ]
    return min(found)[2] if found else None
