"""From labelled text to the cells of a row, under the registry's names."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping

from grader.documents.numbers import count, number
from grader.model.submission import Number
from grader.reading.extract.context import Context

Cells = dict[str, Number | str]

EMPTY = frozenset(("", "-", "--", "---", "None", "null", "..."))
_COORDINATE = re.compile(r"x\d+")


def is_coordinate(kind: str | None) -> bool:
    return bool(kind and _COORDINATE.fullmatch(kind))


def renaming(kinds: Collection[str | None], singles: Collection[str], context: Context) -> dict[str, str]:
    """What names mean in this company: x, y, z as coordinates, x0 as the first, F beside f as Φ.

    `singles` are the kinds whose value is one number.
    """
    dimension = context.dimension
    names = {"F": "merit" if "f" in kinds else "f", "z": "" if {"f", "F"} & set(kinds) else "f", "x0": ""}
    if "x" in singles and "y" in kinds and "x1" not in kinds and dimension in (2, 3, None):
        names |= {"x": "x1", "y": "x2"} | ({"z": "x3"} if dimension == 3 else {})
    elif "x0" in kinds and "x1" in kinds and dimension != 1 and f"x{dimension}" not in kinds:
        names |= {kind: f"x{int(kind[1:]) + 1}" for kind in kinds if kind and is_coordinate(kind)}
    elif dimension == 1 and ("x2" in kinds or "x" in kinds):  # a line search's probes
        names |= {kind: "" for kind in kinds if kind and is_coordinate(kind)}
    if "y" in singles and "y" not in names and not {"f", "F", "z", "c"} & set(kinds):  # y = f(x)
        names["y"] = "f"
    if "y0" in kinds:
        names |= {kind: f"y{int(kind[1:]) + 1}" for kind in kinds if kind and re.fullmatch(r"y\d+", kind)}
    return names


def cells_of(pairs: Iterable[tuple[str, str]], context: Context) -> Cells:
    """Of two cells of one kind, the first counts."""
    cells: Cells = {}
    own = context.own_columns
    for kind, text in pairs:
        if not kind or text in EMPTY or kind in cells:
            continue
        if kind in ("x", "y", "interval"):
            vector = (context.notation if kind == "x" else context.notation.of_any_length).vector(text) or ()
            names = ("a", "b") if kind == "interval" else [f"{kind}{i + 1}" for i in range(len(vector))]
            cells |= zip(names, vector, strict=False)
        elif kind in ("k", "evaluations", "iterations") and not text.isdecimal():
            whole = count(text.rstrip(".):"))
            cells[kind] = text if whole is None else Number(whole, 1.0, str(whole))
        elif kind == "c" and "," in text and context.notation.mark == "." and (whole := count(text)):
            cells[kind] = Number(whole, 1.0, str(whole))
        else:
            cells[kind] = number(text if kind in own else text.strip("[],;")) or text
    return cells


def point_in(cells: Mapping[str, Number | str]) -> tuple[Number, ...]:
    point: list[Number] = []
    while isinstance(cell := cells.get(f"x{len(point) + 1}"), Number):
        point.append(cell)
    return tuple(point)
