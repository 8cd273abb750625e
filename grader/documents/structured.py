"""JSON results and notebooks."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from grader.documents.document import Line, paragraph, picture, require_few_lines, table_row
from grader.documents.markup import html_lines, text_lines
from grader.messages import Message, say
from grader.reading.extract.labels import column
from grader.reading.vocabulary import lower, pattern

_SERIES = re.compile(r"_?(?:hist(?:ory)?|list|val(?:ue)?s|path|trace|s)$|^history_", re.IGNORECASE)
_DEFINITION = re.compile(r"\s|def |class |import |from |@|$")


def json_lines(name: str, text: str) -> list[Line]:
    """Numbers keep the digits that they were written with."""
    content = json.loads(text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_Object)
    is_notebook = isinstance(content, _Object) and "cells" in dict(content)
    lines: list[Line] = []
    for line in _notebook(name, json.loads(text)) if is_notebook else _flatten(name, "", "", content):
        lines.append(line)
        require_few_lines(name, len(lines))
    return lines


class _Object(tuple[tuple[str, Any], ...]):
    """An object's pairs. A repeated key is kept, so that it shows as two readings."""


def _is_flat(value: Any) -> bool:
    if isinstance(value, list):
        return not any(isinstance(item, list | _Object) for item in value)
    return not isinstance(value, _Object)


def _typed(value: Any) -> str:
    if isinstance(value, list):
        return "[" + "; ".join(map(_typed, value)) + "]"
    return "" if value is None else str(value)


def _flatten(name: str, path: str, key: str, value: Any) -> Iterator[Line]:
    place = say("intake.place.key", file=name, key=path or "/")
    value = _as_list(value)
    if isinstance(value, _Object):
        yield from paragraph(f"{key}:" if key else "", place)
        series = _series(value)
        # The method is named first, wherever the writer's sorting of keys put it.
        for inner, item in sorted(value, key=lambda pair: not _names_method(*pair)):
            if inner not in series and not (inner == "index" and "columns" in dict(value)):
                yield from _flatten(name, f"{path}/{inner}", inner, item)
        for cells in zip(*([_SERIES.sub("", inner), *items] for inner, items in series.items()), strict=True):
            yield from table_row(map(_typed, cells), place)
        yield Line("", place)
    elif key in ("columns", "header") and isinstance(value, list):
        yield from table_row(map(_typed, value), place)
    elif _is_flat(value):
        yield from paragraph(f"{key}: {_typed(value)}", place)
    elif _is_table(value):
        header = list(dict.fromkeys(inner for item in value for inner, _ in item))
        yield from table_row(header, place)
        for index, item in enumerate(map(dict, value)):
            cells = (_typed(item.get(inner)) for inner in header)
            yield from table_row(cells, say("intake.place.key", file=name, key=f"{path}/{index}"))
    else:
        for index, item in enumerate(value):
            if isinstance(item, list) and all(map(_is_flat, item)):
                yield from table_row(map(_typed, item), place)
            else:
                yield from _flatten(name, f"{path}/{index}", "", item)


def _as_list(value: Any) -> Any:
    """An object whose keys are counts: a column as pandas writes it, or the rows of a table."""
    if not (isinstance(value, _Object) and len(value) > 1 and all(key.isdecimal() for key, _ in value)):
        return value
    return [_Object((("k", key), *item)) if isinstance(item, _Object) else item for key, item in value]


def _series(value: _Object) -> dict[str, list[Any]]:
    """A list of points and the lists that are as long, such as `xs` and `fs`: the columns of a table."""
    lists = {key: item for key, item in value if isinstance(item, list) and all(map(_is_flat, item))}
    length = next((len(item) for item in lists.values() if not _is_flat(item)), 0)
    has_plain_names = any(column(key, ()) == "x" and not _is_flat(item) for key, item in lists.items())
    found = {
        key: item
        for key, item in lists.items()
        if len(item) == length and (_SERIES.search(key) or has_plain_names)
    }
    return found if len(found) > 1 else {}


def _names_method(key: str, value: Any) -> bool:
    return isinstance(value, str) and (
        key == "name" or bool(pattern("columns", "method").fullmatch(lower(key)))
    )


def _is_table(items: list[Any]) -> bool:
    return all(
        isinstance(item, _Object) and all(_is_flat(v) and not _names_method(k, v) for k, v in item)
        for item in items
    )


def _notebook(name: str, notebook: dict[str, Any]) -> Iterator[Line]:
    """Text cells and outputs. Code is kept only as the commands that the outputs answer."""
    for index, cell in enumerate(notebook["cells"], 1):
        place = say("intake.place.cell", file=name, cell=index)
        source = "".join(cell.get("source", ""))
        if cell.get("cell_type") != "code":
            yield from (line._replace(place=place) for line in text_lines(name, source))
        elif outputs := cell.get("outputs"):
            for command in source.split("\n"):
                if not _DEFINITION.match(command):
                    yield from paragraph(command, place, "prompt")
            yield from _outputs(name, outputs, place)
        yield Line("", place)


def _outputs(name: str, outputs: list[dict[str, Any]], place: Message) -> Iterator[Line]:
    printed = ""  # a stream is stored in pieces, which may end in mid-line
    for output in outputs:
        shown = {kind: "".join(text) for kind, text in output.get("data", {}).items() if "json" not in kind}
        if output.get("name") != "stderr":
            printed += "".join(output.get("text", ""))
        if shown:
            yield from paragraph(printed.removesuffix("\n"), place) if printed else ()
            printed = ""
        if "<table" in shown.get("text/html", ""):
            yield from html_lines(name, shown["text/html"], lambda _: place)
        elif any(kind.startswith("image/") for kind in shown):
            yield picture(place)
        elif shown:
            text = shown.get("text/markdown") or shown.get("text/latex") or shown.get("text/plain", "")
            yield from paragraph(text, place)
    yield from paragraph(printed, place)
