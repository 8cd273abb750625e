"""The grammar of formulas: text to expression trees. Nobody's text is ever run."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any, Literal

from lark import Lark, Token, Transformer, UnexpectedInput, v_args

from grader.messages import InputError, say
from grader.model.expression import (
    FUNCTIONS,
    Call,
    Constant,
    Expression,
    Negative,
    Pi,
    Power,
    Product,
    Quotient,
    Sum,
    Variable,
    children,
    difference,
    variables,
)

MOST_CHARACTERS = 20_000
MOST_DEPTH = 50
MOST_VARIABLES = 500
_MOST_DIGITS = 100

_GRAMMAR = r"""
    chain: sum (RELATION sum)*
    ?sum: product (SIGN product)*
    ?product: signed
        | product ("*" | "·" | "×" | "⋅") signed -> times
        | product "/" signed                     -> over
        | product adjacent                       -> juxtaposed
    ?signed: power | SIGN signed                 -> sign
    ?power: number | number raise                -> raised
        | adjacent
    ?adjacent: atom | atom raise                 -> raised
    ?raise: ("^" | "**") signed | SUPERSCRIPT    -> superscript
    ?atom: NAME                                  -> name
        | FUNCTION "(" sum ")"                   -> call
        | "(" sum ")"                            -> group
    number: NUMBER

    RELATION: /<=|>=|==|=<|=>|[=<>≤≥⩽⩾]/
    SIGN: /[-+−–﹣－]/
    FUNCTION.2: /(exp|log|ln|sqrt|sin|cos|tan)(?![a-z0-9_])/i
    NAME: /[^\W\d²³][^\W²³]*/
    SUPERSCRIPT: /[²³]/
    NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
    %ignore /\s+/
"""
_VARIABLE = re.compile(r"[xх]_?([1-9][0-9]{0,5})?")  # the second letter is Cyrillic
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")

Relation = Literal["<=", ">=", "="]
_RELATIONS: dict[str, Relation] = {
    **dict.fromkeys(("<=", "=<", "≤", "⩽"), "<="),
    **dict.fromkeys((">=", "=>", "≥", "⩾"), ">="),
    **dict.fromkeys(("=", "=="), "="),
}


@dataclass(frozen=True)
class Constraint:
    """One relation as stated. `0 <= x1 <= 6` is two of them."""

    text: str
    left: Expression
    relation: Relation
    right: Expression

    @property
    def is_equality(self) -> bool:
        return self.relation == "="

    @property
    def function(self) -> Expression:
        """g of g(x) = 0, or h of h(x) ≤ 0."""
        if self.relation == ">=":
            return difference(self.right, self.left)
        return difference(self.left, self.right)

    @property
    def pretty(self) -> str:
        return prettify(self.text)


def prettify(formula: str) -> str:
    """A formula for a sentence: `x1 + 2·x2 ≤ 2`."""
    for typed, shown in (("**", "^"), ("*", "·"), ("<=", "≤"), (">=", "≥"), ("==", "="), ("-", "−")):
        formula = formula.replace(typed, shown)
    return formula


def parse_expression(text: str) -> Expression:
    """The tree of a formula. Raises InputError, with the place and the mend, for any other text."""
    parts = _parse(text)
    if len(parts) > 1:
        raise InputError(say("formula.unwanted-relation", relation=str(parts[1])))
    expression: Expression = parts[0]
    return expression


def parse_constraints(text: str) -> tuple[Constraint, ...]:
    """One constraint for each relation in the text. Raises InputError as `parse_expression` does."""
    parts = _parse(text)
    sides, signs = parts[::2], parts[1::2]
    if not signs:
        raise InputError(say("formula.no-relation"))
    starts = [0, *(sign.end_pos for sign in signs)]
    ends = [*(sign.start_pos for sign in signs), len(text)]
    constraints = []
    for i, sign in enumerate(signs):
        if sign not in _RELATIONS:
            raise InputError(say("formula.strict-relation", relation=str(sign)))
        stated = " ".join(text[starts[i] : ends[i + 1]].split())
        constraints.append(Constraint(stated, sides[i], _RELATIONS[sign], sides[i + 1]))
    return tuple(constraints)


def variable_index(name: str) -> int | None:
    """0 for `x1`, `X_1`, `x₁` or a bare `x`."""
    match = _VARIABLE.fullmatch(name.lower().translate(_SUBSCRIPTS))
    if match is None or int(match[1] or 1) > MOST_VARIABLES:
        return None
    return int(match[1] or 1) - 1


def _parse(text: str) -> list[Any]:
    if len(text) > MOST_CHARACTERS:
        raise InputError(say("formula.too-long", limit=MOST_CHARACTERS))
    if text.count("(") != text.count(")"):
        raise InputError(say("formula.brackets"))
    try:
        parts: Any = _parser().parse(text)
    except UnexpectedInput as error:
        token = getattr(error, "token", None)
        if token is not None and token.type == "$END":
            raise InputError(say("formula.cut-short")) from None
        position = error.pos_in_stream or 0
        found = text[position : position + 12]
        raise InputError(say("formula.unexpected", found=found, position=position + 1)) from None
    for side in parts[::2]:
        _require_shallow(side)
    return list(parts)


def _require_shallow(expression: Expression) -> None:
    level = [expression]
    for _ in range(MOST_DEPTH):
        level = [child for node in level for child in children(node)]
        if not level:
            return
    raise InputError(say("formula.too-deep", limit=MOST_DEPTH))


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, start="chain", parser="lalr", lexer="basic", transformer=_Builder())


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    def chain(self, *parts: Any) -> list[Any]:
        return list(parts)

    def sum(self, first: Expression, *rest: Any) -> Expression:
        return Sum((first, *map(self.sign, rest[::2], rest[1::2])))

    def sign(self, sign: Token, operand: Expression) -> Expression:
        return operand if sign == "+" else Negative(operand)

    def times(self, left: Expression, right: Expression) -> Expression:
        return Product((*left.factors, right) if isinstance(left, Product) else (left, right))

    def juxtaposed(self, left: Expression, right: Expression) -> Expression:
        # `1/2 x1` is half of x1 in every textbook; `x1/2 x2` could be either thing.
        if isinstance(left, Quotient) and variables(left):
            raise InputError(say("formula.unclear-division"))
        return self.times(left, right)

    def over(self, left: Expression, right: Expression) -> Expression:
        return Quotient(left, right)

    def raised(self, base: Expression, exponent: Expression) -> Expression:
        return Power(base, exponent)

    def superscript(self, digit: Token) -> Expression:
        return Constant(Fraction(2 if digit == "²" else 3))

    def group(self, inner: Expression) -> Expression:
        return inner

    def call(self, function: Token, argument: Expression) -> Expression:
        name = function.lower()
        return Call("log" if name == "ln" else name, argument)

    def name(self, name: Token) -> Expression:
        if name.lower() in ("pi", "π"):
            return Pi()
        if (index := variable_index(name)) is None:
            known = list(FUNCTIONS)
            raise InputError(say("formula.unknown-name", name=name[:40], most=MOST_VARIABLES, known=known))
        return Variable(index)

    def number(self, digits: Token) -> Expression:
        _, _, exponent = digits.lower().partition("e")
        if len(digits) > _MOST_DIGITS or abs(int(exponent or 0)) > _MOST_DIGITS:
            raise InputError(say("formula.huge-number", number=digits[:40], limit=_MOST_DIGITS))
        return Constant(Fraction(str(digits)))
