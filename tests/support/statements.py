"""A variant as a student copies it from the sheet, rightly or with one typo. Nothing here is the grader's."""

import re
import tomllib
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np
import sympy

_NUMBER = re.compile(r"(?<![\^x\d.])\d+(?:\.\d+)?")
_BARE_TERM = re.compile(r"(?<![*\w])(?=x\d)")


@dataclass(frozen=True)
class Statement:
    id: str
    objective: str
    sign: int  # −1 for a maximum
    constraints: tuple  # of (left, relation, right)
    dimension: int
    start: tuple
    step: float
    accuracy: float
    methods: tuple
    is_binary: bool

    @cached_property
    def symbols(self):
        return sympy.symbols(f"x1:{self.dimension + 1}")

    def function(self, formula):
        return sympy.lambdify([self.symbols], sympy.sympify(formula), "numpy")

    @cached_property
    def value(self):
        return self.function(self.objective)

    @property
    def residuals(self):
        """g or h of each constraint as text, and whether it is an equality."""
        return [
            (f"({right}) - ({left})" if relation == ">=" else f"({left}) - ({right})", relation == "=")
            for left, relation, right in self.constraints
        ]

    def linear(self, formula):
        """The coefficients, then the constant."""
        terms = sympy.sympify(formula, rational=True).expand().as_coefficients_dict()
        return [Fraction(str(terms.get(symbol, 0))) for symbol in (*self.symbols, sympy.S.One)]

    @property
    def start_point(self):
        return np.array(self.start, dtype=float)

    @property
    def bounds(self):
        """Of a search in one variable."""
        ends = [-b / a for a, b in (self.linear(formula) for formula, _ in self.residuals)]
        return [sorted(map(float, ends))]

    def scaled(self, factor):
        return replace(self, objective=f"{factor}*({self.objective})")


def read_statements(text):
    lab = tomllib.loads(text)
    for table in lab["variant"]:
        objective, constraints = table.get("minimize") or table["maximize"], []
        for chain in table.get("subject_to", []):
            parts = [part.strip() for part in re.split(r"(<=|>=|=)", chain)]
            constraints += [
                (a, sign, b) for (a, b), sign in zip(pairwise(parts[::2]), parts[1::2], strict=True)
            ]
        n = max(map(int, re.findall(r"x(\d+)", objective + str(constraints))))
        yield Statement(
            str(table["id"]),
            objective,
            -1 if "maximize" in table else 1,
            tuple(constraints),
            n,
            tuple(table.get("start", [0] * n)),
            table.get("step", 1),
            lab["accuracy"],
            tuple(table.get("methods", lab["methods"])),
            "binary" in table,
        )


def miscopied(statement, random):
    """The statement with one change, its kind, and its place: None for f, else the constraint's index."""
    rows = [
        i
        for i, (left, _, right) in enumerate(statement.constraints)
        if len(re.findall("x", left + right)) > 1
    ]
    equalities = [i for i in rows if statement.constraints[i][1] == "="]
    kinds = ["number"] * 6 + ["sign"] * 2 + ["direction"] + ["swap"] * (statement.dimension > 1)
    kind = random.choice(kinds + ["relation"] * 2 * bool(equalities))
    if kind == "direction":
        return replace(statement, sign=-statement.sign), kind, None
    place = random.choice(equalities if kind == "relation" else [None, *rows, *([None] if rows else [])])
    text = statement.objective if place is None else " ".join(statement.constraints[place])
    changed = _EDITS[kind](text, statement.dimension, random)
    if place is None:
        return replace(statement, objective=changed), kind, None
    constraints = list(statement.constraints)
    constraints[place] = tuple(part.strip() for part in re.split(r"(<=|>=|=)", changed))
    return replace(statement, constraints=tuple(constraints)), kind, place


def _other_number(text, dimension, random):
    match = random.choice([*_NUMBER.finditer(text), *_BARE_TERM.finditer(text)])
    old = float(match[0] or 1)
    new = random.choice((old + 1, old - 1, old + 2, old + 3, 2 * old, old / 2, round(1.3 * old, 1)))
    return f"{text[: match.start()]}({new:g}){'' if match[0] else '*'}{text[match.end() :]}"


def _other_sign(text, dimension, random):
    match = random.choice(list(re.finditer(r"[-+]|^(?!-)", text)))
    return text[: match.start()] + ("+" if match[0] == "-" else "-") + text[match.end() :]


def _swapped(text, dimension, random):
    first, second = (f"x{i}" for i in random.sample(range(1, dimension + 1), 2))
    return re.sub(r"x\d+", lambda name: {first: second, second: first}.get(name[0], name[0]), text)


_EDITS = {
    "number": _other_number,
    "sign": _other_sign,
    "swap": _swapped,
    "relation": lambda text, dimension, random: text.replace("=", random.choice(("<=", ">="))),
}
