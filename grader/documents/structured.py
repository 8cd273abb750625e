"""JSON results and notebooks."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from grader.documents.document import Line, paragraph, require_few_lines, table_row
from grader.documents.markup import set_aside, text_lines
from grader.documents.pictures import encoded_picture, picture
from grader.documents.webpage import html_lines
from grader.messages import Message, say

_SERIES = re.compile(r"_?(?:hist(?:ory)?|list|val(?:ue)?s|path|trace|s)$|^history_", re.IGNORECASE)
_DEFINITION = re.compile(r"\s|def |class |import |from |@|$")


def json_lines(name: str, text: str) -> list[Line]:
    """Numbers keep the digits that they were written with."""
    content = json.loads(
        text, parse_float=_Number, parse_int=_Number, parse_constant=_Number, object_pairs_hook=_Object
    )
    is_notebook = isinstance(content, _Object) and "cells" in dict(content)
    lines: list[Line] = []
    for line in _notebook(name, json.loads(text)) if is_notebook else _flatten(name, "", "", content):
        lines.append(line)
        require_few_lines(name, len(lines))
    return lines


class _Number(str):
    """A number, as it was written."""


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
        # Text says what the figures are of, so it comes first, wherever a sorting of keys put it.
        for inner, item in sorted(value, key=lambda pair: not _is_text(pair[1])):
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
    has_plain_names = any(len(key) == 1 and not _is_flat(item) for key, item in lists.items())
    found = {
        key: item
        for key, item in lists.items()
        if len(item) == length and (_SERIES.search(key) or has_plain_names)
    }
    return found if len(found) > 1 else {}


def _is_text(value: Any) -> bool:
    return type(value) is str and value[:1].isalpha()


def _is_table(items: list[Any]) -> bool:
    """Flat records, unless each has a name of its own and none is numbered: then each is a result."""
    if not all(isinstance(item, _Object) and all(_is_flat(value) for _, value in item) for item in items):
        return False
    columns = [[dict(item).get(key) for item in items] for key, _ in items[0]]
    counts = [[str(first + index) for index in range(len(items))] for first in (0, 1)]
    is_named = any(all(map(_is_text, column)) and len(set(column)) == len(items) for column in columns)
    return not is_named or (len(items) > 1 and any(column in counts for column in columns))


def _notebook(name: str, notebook: dict[str, Any]) -> Iterator[Line]:
    """Text cells and outputs. Code is kept only as the commands that the outputs answer."""
    for index, cell in enumerate(notebook["cells"], 1):
        place = say("intake.place.cell", file=name, cell=index)
        source = "".join(cell.get("source", ""))
        if cell.get("cell_type") != "code":
            for attachment, shown in (cell.get("attachments") or {}).items():
                for kind, content in shown.items():
                    source = source.replace(
                        f"attachment:{attachment}", f"data:{kind};base64,{''.join(content)}"
                    )
            yield from (line._replace(place=place) for line in text_lines(name, *set_aside(source)))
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
        images = [kind for kind in shown if kind.startswith("image/")]
        page, embedded = set_aside(shown.get("text/html", ""))
        if "<table" in page or ("<img" in page and not images):
            yield from html_lines(name, page, lambda _: place, embedded)
        elif images and "text/latex" not in shown:
            rasters = [shown[kind] for kind in images if "svg" not in kind]
            yield encoded_picture(place, rasters[0]) if rasters else picture(place, shown[images[0]].encode)
        elif shown:
            text = shown.get("text/markdown") or shown.get("text/latex") or shown.get("text/plain", "")
            yield from paragraph(text, place)
    yield from paragraph(printed, place)
