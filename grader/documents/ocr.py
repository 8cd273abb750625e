"""Text in pictures, through the `ocr` extra. Nothing here runs while a file is opened."""

from __future__ import annotations

import hashlib
import threading
from functools import cache
from importlib.util import find_spec

from grader.documents.document import Line
from grader.documents.typography import tidy
from grader.messages import InputError, say

_REMEMBERED = 256  # pictures
_read: dict[bytes, list[str]] = {}
_reading = threading.Lock()


@cache
def available() -> bool:
    return all(find_spec(package) for package in ("rapidocr", "onnxruntime"))


def read_picture(line: Line) -> list[Line]:
    """The picture's rows of text from the top down, with two spaces or more between columns.

    There are none if it holds no text, cannot be opened, or the extra is not installed.
    """
    if line.image is None or not available():
        return []
    try:
        data = line.image()
    except InputError:
        return []
    key = hashlib.sha256(data).digest()
    with _reading:
        if key not in _read:
            from grader.documents.recognition import text_rows

            if len(_read) >= _REMEMBERED:
                del _read[next(iter(_read))]
            _read[key] = text_rows(data)
        rows = _read[key]
    return [
        Line(tidy(row), say("intake.place.picture", place=line.place, line=index))
        for index, row in enumerate(rows, 1)
    ]
