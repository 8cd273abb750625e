"""Under which method's name each line stands. It is a hint: a run's own rows may say otherwise."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise, takewhile

from grader.model.report import ReportLine
from grader.reading.figures import is_blank
from grader.reading.vocabulary import lower, words

UNKNOWN = "?"  # the section of a method that is not installed

_HEADING_WORDS = 10  # a longer line is prose
_NAME_WORDS = 5  # in the plain form, only a line as short as a name opens another section
_FRESH_LINES = 6  # below a heading, within which a remark on another method does not end its section
_FULL_LINE = 50  # characters
_LOWER_WORD = re.compile(r"[a-zа-яіїєґ]{3}")
_WORD = re.compile(r"[^\W\d_]{3,}")
_OUTLINE = re.compile(
    r"\s*(?:#{1,4}|\d\.\d\.?)\s+[^\W\d_]{3}[^=]{0,60}$"
)  # a numbered heading ends another method's section
_CAPTION = re.compile(r"\s*(?:tab|таб)[^\W\d_]*\.? ?\d", re.IGNORECASE)
_EXPLICIT = re.compile(r"\s*(?:method|метод)\s*:[^=()]{3,50}$")
_NAMES_A_METHOD = re.compile(
    r"[\W\d]*(?:\w+\W+)?(?:(?:метод|алгоритм|method of)\s+(?!оптим)[^\W\d]{4}.*"
    r"|\S+(?:\s\S+)?\s(?:method|метод)\W*)"
)
_ASSIGNED = re.compile(r"\s*([\w.]+)\s*(?:<-|=)")
_VARIABLE = re.compile(r"[\w.]+")


def mark_sections(lines: Sequence[ReportLine], asked: tuple[str, ...]) -> None:
    """A heading opens a section. Prose does so only after results, since theory names every method."""
    section: str | None = None
    fresh = 0  # lines for which the last heading still outranks a passing mention
    is_explicit = False
    variables: dict[str, str] = {}  # after `res <- penalty(x0)`, `res` is that method's
    for at, line in enumerate(lines):
        if is_blank(line.text) and line.role != "title":
            continue
        named = _named(line, asked, variables)
        is_heading = bool(named) and _is_heading(line) and not _is_wrapped(lines, at)
        if line.role == "title" or (section not in asked and not named and _OUTLINE.match(line.text)):
            section, fresh, is_explicit = None, 0, False
        if line.role == "prompt" and len(named) == 1 and lines[at - 1].role == "prompt" and fresh:
            # A cell that runs both methods prints both below it.
            named = named if section == named[0] or not _after_a_call(lines, at) else [*named, UNKNOWN]
        is_asked = bool(named) and named[0] in asked
        is_heading = is_heading and (is_asked or not any(figure.label.kind for figure in line.figures[1:]))
        if is_explicit and not _EXPLICIT.match(lower(line.text)):
            opens = is_heading and is_asked and len(line.text.split()) <= _NAME_WORDS
        else:
            opens = (is_heading and (is_asked or not fresh)) or (is_asked and not fresh)
        if opens:
            is_explicit = _EXPLICIT.match(lower(line.text)) is not None or (
                is_explicit and line.role != "title" and [section] == named
            )
            section = named[0] if len(named) == 1 else None
            line.is_heading = is_heading and section is not None
            fresh = _FRESH_LINES if line.is_heading and is_asked and line.role != "title" else 0
        has_results = any(figure.number.unit < 1 and figure.label.kind != "eps" for figure in line.figures)
        fresh = 0 if has_results and len(line.figures) > 1 else max(fresh - 1, 0)
        is_explicit = (
            is_explicit and len(_WORD.findall(line.text)) <= 2 * _HEADING_WORDS
        )  # it is a report after all
        line.section, line.is_explicit = section, is_explicit
    _part_summaries(lines)
    _follow_captions([line for line in lines if not is_blank(line.text)])


def _part_summaries(lines: Sequence[ReportLine]) -> None:
    """In a table with a row for each method, a name holds only for its own row."""
    column = None
    for line in lines:
        worded = [at for at, cell in enumerate(line.cells or ()) if _WORD.search(cell)]
        if not line.cells or len(line.figures) < 2:
            column = None
        elif line.named:
            column = worded[0] if worded else None
        elif column in worded:
            line.section = UNKNOWN


def _follow_captions(lines: list[ReportLine]) -> None:
    """Where captions stand below their tables, as they do in TeX, each names the rows above it."""

    def is_row(at: int) -> bool:
        return 0 <= at < len(lines) and len(lines[at].figures) > 1 and not _CAPTION.match(lines[at].text)

    captions = [at for at, line in enumerate(lines) if line.is_heading and _CAPTION.match(line.text)]
    below = [at for at in captions if is_row(at - 1)]
    if len(below) > sum(is_row(at + 1) or is_row(at + 2) for at in captions):
        for at in below:
            for row in takewhile(is_row, range(at - 1, -1, -1)):
                lines[row].section = lines[at].section


def _named(line: ReportLine, asked: tuple[str, ...], variables: dict[str, str]) -> list[str]:
    """Beside a method of the lab, any other is its inner solver."""
    named = [method for method in line.named if method in asked] or list(line.named[:1])
    if line.role == "prompt":
        if len(named) == 1 and (assigned := _ASSIGNED.match(line.text)):
            variables[assigned[1]] = named[0]
        elif assigned := _ASSIGNED.match(line.text):
            variables.pop(assigned[1], None)
        return named or [variables[name] for name in _VARIABLE.findall(line.text) if name in variables][:1]
    return named or [UNKNOWN] * (not line.cells and names_a_method(line.text))


def names_a_method(text: str) -> bool:
    """Whether a short text is like "Newton's method", whatever the name."""
    is_short = len(text) < 80 and len(text.split()) <= _NAME_WORDS + 1
    return is_short and bool(words("method").search(lower(text)) and _NAMES_A_METHOD.fullmatch(lower(text)))


def _is_heading(line: ReportLine) -> bool:
    head = line.text.partition(":")[0]
    if line.role == "prompt" or _EXPLICIT.match(lower(line.text)):
        return True
    is_sentence = line.text.rstrip().endswith(".") and len(line.text.split()) > 6 and head == line.text
    is_in_head = len(head.split()) > 2 or head == line.text or len(line.text.split()) <= _HEADING_WORDS
    return len(head.split()) <= _HEADING_WORDS and is_in_head and not is_sentence


def _is_wrapped(lines: Sequence[ReportLine], at: int) -> bool:
    """Whether it is only one line of a paragraph that a page's width has broken."""

    def goes_on(above: ReportLine, below: ReportLine) -> bool:
        return (
            len(above.text) > _FULL_LINE
            and above.text.rstrip()[-1:] not in ".:"
            and _LOWER_WORD.match(below.text) is not None
        )

    pairs = pairwise(lines[max(at - 1, 0) : at + 2])
    return "page" in lines[at].place.values and any(goes_on(above, below) for above, below in pairs)


def _after_a_call(lines: Sequence[ReportLine], at: int) -> bool:
    while (at := at - 1) >= 0 and lines[at].role == "prompt":
        if lines[at].named:
            return True
    return False
