"""Reading and validating lab files. Every error names the file, the variant, the field and the mend."""

from __future__ import annotations

import datetime as dt
import difflib
import math
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from grader.files import bundled, decode, read_bytes
from grader.messages import InputError, Message, has_wording, say
from grader.model.catalog import Catalog
from grader.model.expression import Constant, Expression, Quotient, children, rational_value, variables
from grader.model.grammar import parse_constraints, parse_expression, variable_index
from grader.model.lab import Lab, variant_key
from grader.model.method import Method
from grader.model.numeric import constant_value
from grader.model.problem import Problem
from grader.model.schema import FORMAT, Fields, Figure, Settings, Variant

MOST_BYTES = 8 * 2**20
DEFAULT_LAB = "constrained"

Section = TypeVar("Section", bound=msgspec.Struct)


def bundled_labs() -> list[str]:
    """The names that `load_lab` takes in place of a path."""
    return sorted(path.stem for path in bundled("variants").glob("*.toml"))


def load_lab(lab: str | Path, catalog: Catalog) -> Lab:
    """A bundled lab by its name, or a lab file by its path."""
    if isinstance(lab, str) and lab.lower() in bundled_labs():
        path, name = bundled("variants") / f"{lab.lower()}.toml", lab.lower()
    elif Path(lab).exists():
        path, name = Path(lab), Path(lab).name
    else:
        raise InputError(say("lab.not-found", lab=str(lab), known=bundled_labs()))
    # Text pasted from a document brings no-break spaces, which look like any other.
    return parse_lab(decode(read_bytes(path, MOST_BYTES)).replace("\u00a0", " "), name, catalog)


def parse_lab(text: str, name: str, catalog: Catalog) -> Lab:
    """A lab from the text of its file, with the methods of `catalog`. Errors call the file `name`."""
    with _at(name):
        try:
            document = _lower_keys(tomllib.loads(text, parse_float=_TypedFloat))
        except (ValueError, RecursionError) as error:
            raise InputError(say("lab.not-toml", reason=str(error))) from None
        tables = document.pop("variant", None)
        settings = _read_settings(document, catalog)
        if not tables or not isinstance(tables, list) or not all(isinstance(t, dict) for t in tables):
            raise InputError(say("lab.no-variants"))
        problems: dict[str, Problem] = {}
        for position, table in enumerate(tables, 1):
            named = "id" in table
            with _at(say("lab.variant", id=str(table["id"])) if named else say("lab.nth", n=position)):
                problem = build_problem(table, settings, catalog)
                if problems.setdefault(variant_key(problem.id), problem) is not problem:
                    raise InputError(say("lab.repeated-id"))
    return Lab(name, settings, tuple(problems.values()))


def build_problem(table: Fields, settings: Settings, catalog: Catalog) -> Problem:
    """A problem from the fields of one `[[variant]]`."""
    variant = _convert(table, Variant)
    if not str(variant.id).strip():
        raise InputError(say("lab.missing-field", field="id"))
    if (variant.minimize is None) == (variant.maximize is None):
        raise InputError(say("lab.one-objective"))
    maximize = variant.maximize is not None
    objective_text = str(variant.maximize if maximize else variant.minimize)
    with _at("maximize" if maximize else "minimize"):
        objective = _defined(parse_expression(objective_text))
    constraints = []
    for text in variant.subject_to:
        with _at(say("lab.constraint", text=text[:60])):
            for constraint in parse_constraints(text):
                _defined(constraint.function)
                constraints.append(constraint)
    used = variables(objective).union(*(variables(constraint.function) for constraint in constraints))
    if not used:
        raise InputError(say("lab.no-variables"))
    dimension = max(used) + 1
    binary = _variable_set("binary", variant.binary, dimension)
    problem = Problem(
        id=str(variant.id).strip(),
        objective_text=objective_text,
        objective=objective,
        maximize=maximize,
        constraints=tuple(constraints),
        dimension=dimension,
        methods=(),
        catalog=catalog,
        accuracy=variant.accuracy or settings.accuracy,
        start=_start(variant.start, dimension),
        step=variant.step,
        integer=_variable_set("integer", variant.integer, dimension) | binary,
        binary=binary,
        printed=_printed(table, dimension),
    )
    return replace(problem, methods=_methods(variant.methods or settings.methods, problem))


def require_suitable(method: Method, problem: Problem) -> None:
    """Raises InputError, saying what the method needs, if the problem is outside its scope."""
    if not method.suits(problem):
        needs = say(f"lab.scope.{method.scope}")
        raise InputError(say("lab.unsuitable-method", method=method.name, variant=problem.id, needs=needs))


class _TypedFloat(float):
    """Keeps its digits: a printed 4.80 says more than 4.8."""

    typed: str

    def __new__(cls, typed: str) -> _TypedFloat:
        number = super().__new__(cls, typed)
        number.typed = typed.replace("_", "")
        return number


@contextmanager
def _at(place: str | Message) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(say("lab.at", place=place, problem=error.message)) from None


def _lower_keys(value: Any) -> Any:
    if isinstance(value, list):
        return [_lower_keys(item) for item in value]
    if not isinstance(value, dict):
        return value
    lowered: Fields = {}
    for key, item in value.items():
        if key.lower() in lowered:
            raise InputError(say("lab.repeated-field", field=key))
        lowered[key.lower()] = _lower_keys(item)
    return lowered


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return float(value) if isinstance(value, float) else value


def _convert(table: Fields, section: type[Section]) -> Section:
    """Field by field, so that the message can say what that one field should look like."""
    declared = {item.name: item for item in msgspec.structs.fields(section)}
    values = {}
    for name, value in table.items():
        if name not in declared:
            nearest = difflib.get_close_matches(name, declared, n=1) or list(declared)
            raise InputError(say("lab.unknown-field", field=name, known=nearest))
        default = declared[name].default
        if isinstance(default, msgspec.Struct) and isinstance(value, dict):
            with _at(name):
                values[name] = _convert(value, type(default))
            continue
        try:
            values[name] = msgspec.convert(_plain(value), declared[name].type)
        except msgspec.ValidationError:
            raise InputError(_bad_value(name, value)) from None
    for item in declared.values():
        if item.required and item.name not in values:
            raise InputError(say("lab.missing-field", field=item.name))
    return section(**values)


def _bad_value(name: str, value: object) -> Message:
    key = f"lab.wanted.{name}" if has_wording(f"lab.wanted.{name}") else "lab.wanted.number"
    return say("lab.bad-value", field=name, value=str(value)[:60], wanted=say(key))


def _read_settings(document: Fields, catalog: Catalog) -> Settings:
    stated_format = document.get("format", FORMAT)
    if isinstance(stated_format, int) and stated_format != FORMAT:
        raise InputError(say("lab.other-format", format=stated_format, known=FORMAT))
    if type(day := document.get("deadline")) is dt.date:
        document["deadline"] = dt.datetime.combine(day, dt.time(23, 59, 59))
    settings = _convert(document, Settings)
    if not settings.rubric.answers + settings.rubric.steps:
        raise InputError(say("lab.empty-rubric"))
    with _at("methods"):
        for name in settings.methods:
            catalog.named(name)
    if settings.timezone is not None:
        from zoneinfo import ZoneInfo

        try:
            ZoneInfo(settings.timezone)
        except (KeyError, ValueError, OSError):
            raise InputError(_bad_value("timezone", settings.timezone)) from None
    return settings


def _defined(expression: Expression) -> Expression:
    """Refuses 1/0, log(-1) and 9^9^9 here, where the message can still name the field."""
    pending = [expression]
    while pending:
        node = pending.pop()
        if isinstance(node, Quotient) and rational_value(node.denominator) == 0:
            raise InputError(say("formula.undefined"))
        if variables(node):
            pending.extend(children(node))
        elif not isinstance(node, Constant) and not _is_finite(node):
            raise InputError(say("formula.undefined"))
    return expression


def _is_finite(constant: Expression) -> bool:
    exact = rational_value(constant)
    return abs(exact) < 1e300 if exact is not None else math.isfinite(constant_value(constant))


def _constant(figure: Figure) -> Fraction:
    expression = parse_expression(str(figure))
    if variables(expression):
        raise InputError(say("lab.not-constant", text=str(figure)))
    exact = rational_value(_defined(expression))
    return Fraction(constant_value(expression)) if exact is None else exact


def _point(figures: Iterable[Figure], dimension: int) -> tuple[Fraction, ...]:
    point = tuple(map(_constant, figures))
    if len(point) != dimension:
        raise InputError(say("lab.wrong-length", given=len(point), dimension=dimension))
    return point


def _start(figures: tuple[Figure, ...] | None, dimension: int) -> tuple[Fraction, ...] | None:
    with _at("start"):
        return None if figures is None else _point(figures, dimension)


def _printed(table: Fields, dimension: int) -> dict[str, str | tuple[str, ...]]:
    def typed(figure: Figure) -> str:
        return figure.typed if isinstance(figure, _TypedFloat) else str(figure)

    printed: dict[str, str | tuple[str, ...]] = {}
    for name, value in table.get("printed", {}).items():
        with _at(f"printed.{name}"):
            if isinstance(value, list | tuple):
                _point(value, dimension)
                printed[name] = tuple(map(typed, value))
            else:
                _constant(value)
                printed[name] = typed(value)
    return printed


def _variable_set(field: str, names: Iterable[str], dimension: int) -> frozenset[int]:
    indices = set()
    for name in names:
        index = variable_index(name.strip())
        if index is None or index >= dimension:
            raise InputError(say("lab.unknown-variable", field=field, name=name, dimension=dimension))
        indices.add(index)
    return frozenset(indices)


def _methods(names: Iterable[str], problem: Problem) -> tuple[str, ...]:
    with _at("methods"):
        methods = tuple(dict.fromkeys(problem.catalog.named(name).name for name in names))
        for method in methods:
            require_suitable(problem.catalog[method], problem)
        if not methods and not (methods := problem.catalog.default_for(problem)):
            raise InputError(say("lab.no-method"))
    return methods
