"""Values in closed form, such as `(√7 − 1)/2`, replaced by their decimals before anything else reads them."""

from __future__ import annotations

import math
import re
from contextlib import suppress

from grader.documents.document import Line, row_of
from grader.messages import InputError
from grader.model.expression import variables
from grader.model.grammar import parse_expression
from grader.model.numeric import constant_value

_CLUES = ("sqrt", "√", "ln", "exp(", "log(", "π", "pi")
_FORMULA = re.compile(
    r"(?:^|(?<=[=:;|\t(\[{])|(?<=[,\s] )|(?<=\),))"
    r"(?:[-+*/·^().\d]|(?<=\d),(?=\d)| (?! )|sqrt|√|ln|exp|log|π|pi)++"
)
_BARE_ARGUMENT = re.compile(r"(sqrt|ln) ?(\d+(?:\.\d+)?)")
_SIDE_BY_SIDE = re.compile(r"[\d)] (?:\d|-\S)")  # two values, as in [sqrt(2) -1]
_MOST_IN_A_LINE = 20
_LONGEST = 120


def in_decimals(lines: list[Line]) -> list[Line]:
    return list(map(_line, lines)) if _clues("\n".join(line.text for line in lines)) else lines


def _clues(text: str) -> int:
    return sum(map(text.count, _CLUES))


def _line(line: Line) -> Line:
    if line.role != "text" or not 0 < _clues(line.text) <= _MOST_IN_A_LINE:
        return line
    if line.cells:
        return row_of((_FORMULA.sub(_evaluated, cell) for cell in line.cells), line.place)
    return line._replace(text=_FORMULA.sub(_evaluated, line.text))


def _evaluated(match: re.Match[str]) -> str:
    """Left as it is where it is part of a longer formula, or where `=` and its value follow."""
    typed, after = match[0], match.string[match.end() : match.end() + 1]
    goes_on = after in ("=", "<", ">", "≤", "≥", "x") or (after.isalpha() and not typed.endswith(" "))
    if goes_on or len(typed) > _LONGEST or not _clues(typed):
        return typed
    # The brackets of a point are not the formula's.
    formula = typed.strip(" .")
    unclosed = formula.count("(") - formula.count(")")
    formula = formula.removeprefix("(" * unclosed).removesuffix(")" * -unclosed)
    plain = _BARE_ARGUMENT.sub(r"\1(\2)", formula.replace("√", "sqrt").replace(",", "."))
    with suppress(InputError, ArithmeticError):
        expression = parse_expression(plain)
        if not (variables(expression) or _SIDE_BY_SIDE.search(plain)):
            value = constant_value(expression)
            return typed.replace(formula, f"{value:#.12g}", 1) if math.isfinite(value) else typed
    return typed
