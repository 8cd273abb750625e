"""Plain text, LaTeX and HTML."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

from grader.documents.document import Line, paragraph, picture, require_few_lines, row_of, table_row
from grader.documents.typography import tidy, without_latex
from grader.messages import Message, say

if TYPE_CHECKING:
    from bs4 import Tag

GUIDANCE = "#:"  # starts a line of a blank answer file that is never read

_KNITTED = re.compile(r"^#(?:#|>) (?=\s*[-\[$\d])|^#> ", re.MULTILINE)
_IMAGE = re.compile(r"!\[[^\]\n]*\]\(|<img |\\includegraphics")
_VERBATIM = re.compile(r"(\\begin\{(?:verbatim|lstlisting|minted)\}.*?(?:\\end\{\w+\}|\Z))", re.DOTALL)
_BLOCKS = [
    "p",
    "div",
    "li",
    "pre",
    "tr",
    "blockquote",
    "caption",
    "title",
    "h1",
    "h2",
    "h3",
    "h4",
    "h5",
    "h6",
]
_TABLE_TAG = re.compile(r"<(/?)(table|tr|td|th)(?=[\s>])[^<>]*>", re.IGNORECASE)
_NESTING = {"table": 0, "tr": 1, "td": 2, "th": 2}
_TABLE, _PICTURE = "\ufff9", "\ufffc"


def text_lines(name: str, text: str) -> list[Line]:
    require_few_lines(name, text.count("\n"))
    illustrated = _IMAGE.search(text) is not None
    lines = []
    for index, line in enumerate(tidy(_KNITTED.sub("", text) if "#" in text else text).split("\n"), 1):
        place = say("intake.place.line", file=name, line=index)
        if illustrated and _IMAGE.search(line):
            lines.append(picture(place))
        elif not line.lstrip(' "').startswith(GUIDANCE):
            lines.append(Line(line.rstrip(), place))
    return lines


def latex_lines(name: str, source: str) -> list[Line]:
    def plain(part: str) -> str:
        part = re.sub(r"(?<!\\)%.*", "", part).replace("\\includegraphics", "<img ")
        part = re.sub(r"\\begin\{[pb]?matrix\}[^$]{0,2000}?\\end\{[pb]?matrix\}", _on_one_line, part)
        return without_latex(part.replace("&=", "=").replace("--", "-"))

    parts = _VERBATIM.split(source)
    lines = text_lines(name, "".join(part if i % 2 else plain(part) for i, part in enumerate(parts)))
    return [
        row_of(map(str.strip, line.text.split("&")), line.place) if "&" in line.text else line
        for line in lines
    ]


def _on_one_line(match: re.Match[str]) -> str:
    return match[0].replace("\n", " ") + "\n" * match[0].count("\n")


def html_lines(name: str, source: str, place: Callable[[int], Message]) -> list[Line]:
    """`place` is given the number of a line of the page's text."""
    from bs4 import BeautifulSoup

    require_few_lines(name, source.count("<") // 10)
    page = BeautifulSoup(_with_end_tags(source).replace("&nbsp;", "\u00a0"), "html.parser")
    for hidden in page.select("script, style, head, del, s, .jp-InputPrompt, .jp-OutputPrompt, .prompt"):
        hidden.extract()
    if page.find(["p", "br", "td"]):  # otherwise it is pasted text, whose line breaks are meant
        for text in page.find_all(string=re.compile("\n")):
            if not text.find_parent("pre"):
                text.replace_with(type(text)(re.sub(r"\s*\n\s*", " ", str(text))))
    for tag in page.find_all(["br", "img", "sup", *_BLOCKS]):
        if tag.name == "sup":
            tag.insert(0, "" if tag.get_text().strip() == "*" else "^")
        else:
            if tag.name in _BLOCKS and _is_mid_line(tag):  # as after a paragraph that was not closed
                tag.insert_before("\n")
            tag.append(f"\n{_PICTURE}\n" if tag.name == "img" else "\n")
    tables = []
    for table in page.find_all("table"):
        if not table.find("table"):
            tables.append(_grid(table))
            table.replace_with(f"\n{table.caption.get_text() if table.caption else ''}\n{_TABLE}\n")
    lines: list[Line] = []
    waiting = iter(tables)
    for line in _KNITTED.sub("", page.get_text()).split("\n"):
        if line == _TABLE:
            for cells in next(waiting, []):
                lines += table_row(cells, place(len(lines) + 1))
        elif not line.lstrip().startswith(GUIDANCE):
            here = place(len(lines) + 1)
            lines += [picture(here)] if line == _PICTURE else paragraph(line, here)
    return lines


def _is_mid_line(tag: Tag) -> bool:
    texts = (sibling.get_text().strip(" \t") for sibling in tag.previous_siblings)
    return not next(filter(None, texts), "\n").endswith("\n")


def _with_end_tags(source: str) -> str:
    """HTML may leave cells and rows unclosed, and the parser would put each inside the one before it."""
    unclosed: list[str] = []

    def closed(tag: re.Match[str]) -> str:
        name, ends = tag[2].lower(), ""
        if tag[1] or name != "table":
            while unclosed and _NESTING[unclosed[-1]] >= _NESTING[name]:
                ends += f"</{unclosed.pop()}>"
                if ends.endswith("</table>"):
                    break
        if tag[1]:
            return ends
        unclosed.append(name)
        return ends + tag[0]

    return _TABLE_TAG.sub(closed, source)


def _grid(table: Tag) -> list[list[str]]:
    """A merged cell has its text at the top left, and is empty elsewhere."""
    rows: list[list[str]] = []
    reach: dict[int, int] = {}  # for a column, the first row that no cell from above covers
    for index, row in enumerate(table.find_all("tr")):
        cells: list[str] = []
        for cell in row.find_all(["td", "th"]):
            while reach.get(len(cells), 0) > index:
                cells.append("")
            width, height = (_span(cell.get(name)) for name in ("colspan", "rowspan"))
            reach |= dict.fromkeys(range(len(cells), len(cells) + width), index + height)
            cells += [cell.get_text()] + [""] * (width - 1)
        rows.append(cells)
    return rows


def _span(typed: object) -> int:
    return int(str(typed)) if re.fullmatch("[1-9][0-9]?", str(typed)) else 1
