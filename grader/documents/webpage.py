"""HTML as a browser would show it: blocks on lines of their own, tables as cells."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from html.parser import HTMLParser
from xml.etree.ElementTree import ParseError

from grader.documents.document import Line, paragraph, require_few_lines, table_row
from grader.documents.equations import mathml, parse_xml
from grader.documents.markup import GUIDANCE, KNITTED, linked_picture
from grader.documents.typography import RAISED_END, RAISED_START
from grader.messages import Message

_BLOCKS = {"p", "div", "li", "pre", "blockquote", "caption", "title", "dt", "dd", "hr", "figcaption"}
_BLOCKS |= {f"h{level}" for level in range(1, 7)}
_HIDDEN = {"script", "style", "head", "del", "s", "svg"}
_HIDDEN_CLASSES = {"jp-InputPrompt", "jp-OutputPrompt", "prompt", "katex-html"}
_VOID = {"br", "img", "hr", "input", "meta", "link"}
_HAS_LAYOUT = re.compile(r"<(?:p|br|td)[\s/>]", re.IGNORECASE)
_LINE_BREAK = re.compile(r"(?<![ \t])[ \t]*\n[ \t\n]*")
_MATH = re.compile(r"<math[\s>](?:(?!<math).){0,50000}?</math>", re.DOTALL)
_NAMED_CHARACTER = re.compile(r"&(?!lt|gt|amp)\w+;")


@dataclass
class _Picture:
    source: str


_Row = list[str]
_Block = str | _Row | _Picture


@dataclass
class _Cell:
    width: int = 1
    height: int = 1
    blocks: list[_Block] = field(default_factory=list)


@dataclass
class _Table:
    rows: list[list[_Cell]] = field(default_factory=list)
    cell: _Cell | None = None  # the one that is open


def html_lines(
    name: str, source: str, place: Callable[[int], Message], embedded: Sequence[str] = ()
) -> list[Line]:
    """`place` is given the number of a line of the page's text. `embedded` is from `markup.set_aside`."""
    require_few_lines(name, source.count("<") // 10)
    parser = _Parser(keeps_breaks=not _HAS_LAYOUT.search(source))  # pasted text, whose breaks are meant
    parser.feed(_MATH.sub(_equation, source) if "<math" in source else source)
    parser.close()
    lines: list[Line] = []
    for block in parser.page:
        if isinstance(block, _Picture):
            lines.append(linked_picture(block.source, embedded, place(len(lines) + 1)))
        elif isinstance(block, list):
            lines += table_row(block, place(len(lines) + 1))
        else:
            for text in KNITTED.sub("", block).split("\n"):
                if not text.lstrip().startswith(GUIDANCE):
                    lines += paragraph(text, place(len(lines) + 1))
    return lines


def _equation(found: re.Match[str]) -> str:
    markup = _NAMED_CHARACTER.sub(lambda name: html.unescape(name[0]), found[0])
    with suppress(ParseError):
        return html.escape(mathml(parse_xml(markup.encode("utf-8", "replace"))))
    return found[0]


class _Parser(HTMLParser):
    """Cells, rows and paragraphs may be left unclosed: the next one closes them."""

    def __init__(self, *, keeps_breaks: bool) -> None:
        super().__init__()
        self.page: list[_Block] = []
        self._tables: list[_Table] = []
        self._text: list[str] = []
        self._preformatted = int(keeps_breaks)
        self._hidden: list[str] = []  # the hidden element, and those of its name that are open in it

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "body":
            self._hidden.clear()
        attributes = {name: value or "" for name, value in attrs}
        if self._hidden:
            self._hidden += [tag] * (tag == self._hidden[0])
        elif tag in _HIDDEN or not _HIDDEN_CLASSES.isdisjoint(attributes.get("class", "").split()):
            self._hidden += [tag] * (tag not in _VOID)
        elif tag in ("table", "tr", "td", "th"):
            self._open(tag, attributes)
        elif tag == "img":
            self._flush()
            self._blocks.append(_Picture(attributes.get("src", "")))
        elif tag == "br":
            self._text.append("\n")
        elif tag == "sup":
            self._text.append(RAISED_START)
        elif tag in _BLOCKS:
            self._flush()
            self._preformatted += tag == "pre"

    def handle_endtag(self, tag: str) -> None:
        if self._hidden:
            if tag == self._hidden[0]:
                self._hidden.pop()
        elif tag == "sup":
            self._text.append(RAISED_END)
        elif tag in _BLOCKS:
            self._flush(keep_blank=tag == "p")
            self._preformatted -= tag == "pre" and self._preformatted > 0
        elif self._tables and tag in ("table", "tr", "td", "th"):
            self._flush()
            self._tables[-1].cell = None
            if tag == "table":
                blocks = _laid_out(self._tables.pop())
                self._blocks.extend(["", *blocks, ""])

    def handle_data(self, data: str) -> None:
        if not self._hidden:
            self._text.append(data if self._preformatted or "\n" not in data else _LINE_BREAK.sub(" ", data))

    def close(self) -> None:
        super().close()
        self._hidden.clear()
        while self._tables:
            self.handle_endtag("table")
        self._flush()

    @property
    def _blocks(self) -> list[_Block]:
        """Where text goes. What is in a table and in none of its cells comes before the table."""
        return next((table.cell.blocks for table in reversed(self._tables) if table.cell), self.page)

    def _flush(self, *, keep_blank: bool = False) -> None:
        text, self._text = "".join(self._text), []
        if keep_blank or text.strip():
            self._blocks.append(text)

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        self._flush()
        if tag == "table" or not self._tables:
            self._tables.append(_Table())
        table = self._tables[-1]
        table.cell = None
        if tag == "tr" or (tag != "table" and not table.rows):
            table.rows.append([])
        if tag in ("td", "th"):
            table.cell = _Cell(_span(attributes.get("colspan", "")), _span(attributes.get("rowspan", "")))
            table.rows[-1].append(table.cell)


def _laid_out(table: _Table) -> list[_Block]:
    """A merged cell has its text at the top left, and is empty elsewhere."""
    blocks: list[_Block] = []
    reach: dict[int, int] = {}  # for a column, the first row that no cell from above covers
    for index, row in enumerate(table.rows):
        inside = [block for cell in row for block in cell.blocks]
        if any(isinstance(block, list) for block in inside):  # it only lays out other tables
            blocks += inside
            continue
        cells: _Row = []
        for cell in row:
            while reach.get(len(cells), 0) > index:
                cells.append("")
            reach |= dict.fromkeys(range(len(cells), len(cells) + cell.width), index + cell.height)
            cells += ["\n".join(text for text in cell.blocks if isinstance(text, str))] + [""] * (
                cell.width - 1
            )
        blocks += [cells, *(block for block in inside if isinstance(block, _Picture))]
    return blocks


def _span(typed: str) -> int:
    return int(typed) if re.fullmatch("[1-9][0-9]?", typed) else 1
