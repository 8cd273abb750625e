"""Files, archives and rosters in; submissions out."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from grader.files import decode
from grader.messages import InputError, Message, say
from grader.model.lab import Lab
from grader.model.submission import Handin, Number, Row, Run, Submission


@dataclass(frozen=True)
class Intake:
    handins: list[Handin]
    notes: list[Message]


def _cell(text: str) -> Any:
    try:
        unit = 0.0 if "/" in text else 10.0 ** int(Decimal(text).as_tuple().exponent)
        return Number(float(Fraction(text)), unit, text)
    except (ValueError, ArithmeticError):
        return text


def _run(method: str, lines: list[str]) -> Run:
    named: dict[str, str] = {}
    grid = []
    for line in lines:
        name, equals, value = line.replace("status:", "status =").partition(" = ")
        if "|" in line or not equals:
            grid.append([cell.strip() for cell in line.split("|" if "|" in line else None)])
        else:
            named[name] = value
    rows = tuple(Row({k: _cell(v) for k, v in zip(grid[0], r, strict=False) if v}) for r in grid[1:])
    x = tuple(_cell(part.strip()) for part in named.pop("x").split(";")) if "x" in named else None
    f = _cell(named.pop("f")) if "f" in named else None
    counts = [int(named.pop(key)) if key in named else None for key in ("iterations", "evaluations")]
    claim: Any = named.pop("status", None)
    return Run(method, x, f, counts[0], counts[1], claim, rows, named)


def read_work(files: Sequence[tuple[str, bytes]], lab: Lab, variant: str | None = None) -> Submission:
    head: dict[str, str] = {}
    sections: dict[str, list[str]] = {}
    for _, data in files:
        for line in filter(None, map(str.strip, decode(data).splitlines())):
            key, _, value = line.partition(": ")
            if key in ("student", "variant", "faster", "method"):
                head[key] = value
            elif "method" in head:
                sections.setdefault(head["method"], []).append(line)
    if not sections:
        raise InputError(say("intake.no-results", file=files[0][0]))
    runs = {method: _run(method, lines) for method, lines in sections.items()}
    return Submission(runs, head.get("student"), head.get("variant"), head.get("faster"))


def take_in(
    source: Path,
    lab: Lab,
    roster: Path | None = None,
    *,
    worksheet: Path | None = None,
    exclude: Path | None = None,
    mapper: Callable[..., Iterable[Any]] = map,
) -> Intake:
    handins = []
    for path in sorted(source.iterdir()) if source.is_dir() else [source]:
        try:
            work = read_work([(path.name, path.read_bytes())], lab)
            name = work.student or path.stem
            handins.append(Handin(name, variant=work.variant, submission=work, files=(path.name,)))
        except InputError as error:
            handins.append(Handin(path.stem, failure=error.message, files=(path.name,)))
    return Intake(handins, [])
