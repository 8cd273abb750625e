"""Moodle's grading worksheet, filled in, and its zip of feedback files."""

from __future__ import annotations

import html
import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path

from grader.documents.numbers import number
from grader.files import safe_stem
from grader.intake.worksheet import Worksheet, read_worksheet
from grader.messages import InputError, Message, say
from grader.platforms.returned import Export, Returned, assign_rows, rescaled, zip_of

_BACKSLASH = "&#92;"
_FOLDER_TAIL = re.compile(r"_\d+_assignsubmission_[a-z]+_?$")


def _rows(returned: Sequence[Returned], sheet: Worksheet) -> tuple[dict[int, Returned], list[Message]]:
    ids, people = [item.id for item in sheet.participants], [item.person for item in sheet.participants]
    return assign_rows(returned, "moodle_id", ids, people, sheet.file.name)


def fill_worksheet(returned: Sequence[Returned], worksheet: Path) -> Export:
    """The instructor's own file, in which only grades and comments have changed."""
    sheet = read_worksheet(worksheet)
    rows, notes = _rows(returned, sheet)
    # Moodle takes a backslash before a quote for an escape, even in a cell that it wrote itself.
    changes = {
        span: text.replace("\\", _BACKSLASH)
        for record in sheet.file.records
        for text, span in zip(*record, strict=True)
        if '\\"' in sheet.file.text[slice(*span)]
    }
    for position, item in rows.items():
        row = sheet.participants[position].row
        cells, spans = sheet.file.records[row]
        if item.score is not None:
            typed = cells[sheet.columns["maximum"]].strip()
            if not (maximum := number(typed)) or not 0 < maximum.value < 1e9:
                raise InputError(say("platform.bad-maximum", place=sheet.file.place(row), value=typed[:40]))
            grade, most = rescaled(item.score, item.max_score, maximum.value), Decimal(maximum.text)
            if grade > most:  # Moodle would skip the row without a word
                notes.append(say("platform.above-maximum", student=item.handin.student, maximum=typed))
            mark = "," if "," in typed else "."
            changes[spans[sheet.columns["grade"]]] = f"{min(grade, most):.2f}".replace(".", mark)
        if item.comment and "comment" in sheet.columns:
            changes[spans[sheet.columns["comment"]]] = _as_html(item.comment, sheet.file.encoding)
    if "comment" not in sheet.columns and any(item.comment for item in rows.values()):
        notes.append(say("platform.no-comments", file=sheet.file.name))
    if "workflow" in sheet.columns:
        notes.append(say("platform.workflow"))
    return Export(sheet.file.with_cells(changes), notes)


def _as_html(comment: str, encoding: str) -> str:
    """Moodle shows a comment as HTML, and a spreadsheet would run one that begins like a formula."""
    text = html.escape(comment.strip(), quote=False).replace("\r", "").replace("\n", "<br>")
    text = re.sub(r"^[-=+@]", lambda sign: f"&#{ord(sign[0])};", text).replace("\\", _BACKSLASH)
    return text.encode(encoding, "xmlcharrefreplace").decode(encoding)


def feedback_zip(returned: Sequence[Returned], worksheet: Path | None = None) -> Export:
    """Each page in the folder that Moodle knows its student by. The worksheet places any other work."""
    paged = [item for item in returned if item.page and item.handin.files]
    folders = {item.handin.student: item.handin.platform.get("moodle_folder") for item in paged}
    if worksheet and None in folders.values():
        sheet = read_worksheet(worksheet)
        for position, item in _rows(paged, sheet)[0].items():
            listed = sheet.participants[position]
            folders[item.handin.student] = (
                folders[item.handin.student] or f"{listed.person.name}_{listed.id}_assignsubmission_file_"
            )
    notes, pages = [], {}
    for item in paged:
        folder = folders[item.handin.student] or ""
        if item.page and (tail := _FOLDER_TAIL.search(folder)):
            # Moodle splits the folder's name at underscores.
            name = safe_stem(folder[: tail.start()]).replace("_", " ").strip()
            pages[f"{name}{tail[0]}/feedback.html"] = item.page
        else:
            notes.append(say("platform.no-folder", student=item.handin.student))
    return Export(zip_of(pages), notes)
