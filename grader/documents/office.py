"""Word and OpenDocument files, read from their XML.

Document libraries leave out equations and tracked insertions, and flatten 10⁻⁵ to 10-5. That is
where the answers are, so the tree is walked here, keeping fractions, powers and brackets apart.
"""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import repeat
from xml.etree.ElementTree import Element

from grader.documents import limits
from grader.documents.containers import open_package, read_member
from grader.documents.document import Line, paragraph, require_few_lines, table_row
from grader.documents.equations import fraction, mathml, parse_xml
from grader.documents.pictures import Size, formula, packaged, picture
from grader.documents.typography import raised
from grader.messages import Message, say

_SKIPPED = {"del", "moveFrom", "instrText", "Fallback", "annotation", "tracked-changes", "note"}
_CHARACTERS = {"tab": "\t", "br": "\n", "cr": "\n", "line-break": "\n", "noBreakHyphen": "-"}
_PARAGRAPHS, _TABLES, _ROWS = ("p", "h"), ("tbl", "table"), ("tr", "table-row")
_CELLS = ("tc", "table-cell", "covered-table-cell")
_POINTS = {"pt": 1.0, "in": 72.0, "cm": 72 / 2.54, "mm": 7.2 / 2.54, "px": 0.75}
_EMU_PER_POINT = 12_700
_LENGTH = re.compile(rf"(\d+\.?\d*|\.\d+)({'|'.join(_POINTS)})")
_ABOVE_THE_LINE = re.compile(r"super|[1-9]")


def text_document(name: str, data: bytes, kind: str) -> list[Line]:
    reader = _Word(name, data) if kind == "docx" else _OpenDocument(name, data)
    reader.read(reader.body)
    return reader.lines


def ods_sheets(name: str, data: bytes) -> Iterator[tuple[str, Iterator[list[str]]]]:
    reader = _OpenDocument(name, data)

    def rows(sheet: Element) -> Iterator[list[str]]:
        for row in _find(sheet, _ROWS):
            times = min(int(_attribute(row, "number-rows-repeated") or 1), limits.TABLE_ROWS + 1)
            cells = reader.cells(row)
            yield from map(list, repeat(cells if any(cells) else [], times))

    for sheet in _find(reader.body, _TABLES):
        yield _attribute(sheet, "name") or "", rows(sheet)


class _Reader:
    """Paragraphs and tables, which the two formats arrange alike."""

    main_part: str

    def __init__(self, name: str, data: bytes) -> None:
        self.name, self.data, self.package = name, data, open_package(name, data)
        self.body = self.part(self.main_part)
        self.lines: list[Line] = []
        self.place: Message = say("intake.place.file", file=name)
        self.pictures: list[Line] = []  # met in the paragraph or row that is being read
        self._paragraphs = self._tables = 0

    def text(self, element: Element) -> str:
        raise NotImplementedError

    def cells(self, row: Element) -> list[str]:
        raise NotImplementedError

    def part(self, path: str) -> Element:
        return parse_xml(
            read_member(self.package, self.package.getinfo(path), self.name, limits.MARKUP_BYTES)
        )

    def read(self, container: Element) -> None:
        for block in _find(container, _PARAGRAPHS + _TABLES):
            if _tag(block) in _TABLES:
                self._table(block)
            else:
                self._paragraphs += 1
                self.place = say("intake.place.paragraph", file=self.name, paragraph=self._paragraphs)
                self._add(paragraph(self.text(block).removesuffix("\n"), self.place))

    def row_as_text(self, row: Element) -> str:
        """For a table in a text box."""
        return "\t".join(" ".join(cell.split()) for cell in self.cells(row)) + "\n"

    def _table(self, table: Element) -> None:
        self._tables += 1
        number = self._tables
        for index, row in enumerate(_find(table, _ROWS), 1):
            if next(row.iter(table.tag), None) is not None:  # it only lays out other tables
                self.read(row)
            else:
                self.place = say("intake.place.table", file=self.name, table=number, row=index)
                self._add(table_row(self.cells(row), self.place))
        self.lines.append(Line("", say("intake.place.file", file=self.name)))

    def _add(self, lines: list[Line]) -> None:
        self.lines += lines + self.pictures
        self.pictures = []
        require_few_lines(self.name, len(self.lines))


class _Word(_Reader):
    main_part = "word/document.xml"

    def cells(self, row: Element) -> list[str]:
        cells = [""] * min(int(_setting(row, "gridBefore") or 0), limits.COLUMNS)
        for cell in _find(row, _CELLS):
            spanned = min(int(_setting(cell, "gridSpan") or 1), limits.COLUMNS)
            cells += [self.text(cell).strip("\n")] + [""] * (spanned - 1)
            if len(cells) > 4 * limits.COLUMNS:
                break
        return cells

    def text(self, element: Element) -> str:
        tag = _tag(element)
        if tag == "t":
            return element.text or ""
        if tag in _SKIPPED or tag.endswith("Pr"):
            return ""
        if tag in _CHARACTERS:
            return _CHARACTERS[tag]
        if tag == "sym":
            return chr(0xF000 | int(_attribute(element, "char") or "3F", 16) & 0xFF)
        if tag == "tr":
            return self.row_as_text(element)
        if tag in ("drawing", "pict", "object"):
            self._note_pictures(element)
            return " " + "".join(f"\n{self.text(box)}" for box in _find(element, ("txbxContent",)))
        if tag in ("f", "d", "rad", "sup", "m", "mr", "eqArr", "oMathPara"):
            return self._equation(element)
        text = "".join(map(self.text, element))
        if tag == "r" and _setting(element, "vertAlign") == "superscript":
            return raised(text)
        return f"{text}\n" if tag == "p" else text

    def _equation(self, element: Element) -> str:
        parts = [self.text(child) for child in element if not _tag(child).endswith("Pr")]
        match _tag(element):
            case "f" if len(parts) == 2 and _setting(element, "type") != "noBar":
                return f" {fraction(*parts)}"  # the space keeps 4½ from becoming 41/2
            case "d":
                inside = _setting(element, "sepChr", ";").join(parts)
                return _setting(element, "begChr", "(") + inside + _setting(element, "endChr", ")")
            case "rad":
                return f"sqrt({''.join(parts)})"
            case "sup":
                return raised("".join(parts))
            case "oMathPara":
                return "\n".join(part.strip("\n") for part in parts)
            case tag:
                return (" " if tag == "mr" else "; ").join(parts)

    def _note_pictures(self, drawing: Element) -> None:
        embedded = drawing.find("{*}OLEObject")
        is_equation = embedded is not None and "equation" in embedded.get("ProgID", "").lower()
        for shown in _find(drawing, ("blip", "imagedata", "txbxContent")):
            if _tag(shown) != "txbxContent":
                target = self._targets.get(_attribute(shown, "embed") or _attribute(shown, "id") or "", "")
                image = packaged(self.data, target)
                self.pictures.append(
                    formula(self.place, image) if is_equation else picture(self.place, image, _size(drawing))
                )

    @cached_property
    def _targets(self) -> dict[str, str]:
        relations = "word/_rels/document.xml.rels"
        return {
            link.get("Id", ""): posixpath.normpath(posixpath.join("/word", link.get("Target", "")))[1:]
            for link in (self.part(relations) if relations in self.package.namelist() else ())
        }


class _OpenDocument(_Reader):
    main_part = "content.xml"

    def cells(self, row: Element) -> list[str]:
        cells: list[str] = []
        for cell in _find(row, _CELLS):
            stored = _attribute(cell, "value") or _attribute(cell, "date-value")
            times = min(int(_attribute(cell, "number-columns-repeated") or 1), limits.COLUMNS + 1)
            cells += [stored or self.text(cell).strip("\n")] * times
            if len(cells) > 4 * limits.COLUMNS:
                break
        return cells

    def text(self, element: Element) -> str:
        tag = _tag(element)
        if tag in _SKIPPED:
            return ""
        if tag in _CHARACTERS:
            return _CHARACTERS[tag]
        if tag == "s":
            return " " * min(int(_attribute(element, "c") or 1), 100)
        if tag == "table-row":
            return self.row_as_text(element)
        if tag == "frame" and element.find("{*}text-box") is None:
            return self._frame(element)
        text = (element.text or "") if ":text:" in element.tag else ""
        text += "".join(self.text(child) + (child.tail or "") for child in element)
        if tag == "span" and _attribute(element, "style-name") in self._raising_styles:
            return raised(text)
        return f"{text}\n" if tag in _PARAGRAPHS else f"\n{text}" if tag == "text-box" else text

    def _frame(self, frame: Element) -> str:
        """An equation's text. Anything else in a frame is a picture."""
        links = {_tag(child): posixpath.normpath(_attribute(child, "href") or "") for child in frame[::-1]}
        content = f"{links.get('object')}/content.xml"
        if content in self._parts and _tag(equation := self.part(content)) == "math":
            return f" {mathml(equation)} "
        size = _lengths(f"{_attribute(frame, 'width')} {_attribute(frame, 'height')}")
        self.pictures.append(picture(self.place, packaged(self.data, links.get("image", "")), size))
        return " "

    @cached_property
    def _parts(self) -> frozenset[str]:
        return frozenset(self.package.namelist())

    @cached_property
    def _raising_styles(self) -> set[str | None]:
        return {
            _attribute(style, "name")
            for style in self.body.iterfind("{*}automatic-styles/{*}style")
            if any(_ABOVE_THE_LINE.match(_attribute(child, "text-position") or "") for child in style)
        }


def _size(drawing: Element) -> Size | None:
    if (extent := drawing.find("*/{*}extent")) is not None:
        return int(extent.get("cx", 0)) / _EMU_PER_POINT, int(extent.get("cy", 0)) / _EMU_PER_POINT
    shape = drawing.find("{*}shape")
    style = "" if shape is None else shape.get("style", "")
    return _lengths(" ".join(re.findall(r"(?<![\w-])(?:width|height):([^;]*)", style)))


def _lengths(text: str) -> Size | None:
    found = [float(value) * _POINTS[unit] for value, unit in _LENGTH.findall(text)]
    return (found[0], found[1]) if len(found) == 2 else None


@lru_cache(maxsize=512)
def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _tag(element: Element) -> str:
    return _local(element.tag)


def _attribute(element: Element, name: str) -> str | None:
    return next((value for key, value in element.items() if _local(key) == name), None)


def _find(element: Element, tags: tuple[str, ...]) -> Iterator[Element]:
    """The outermost descendants with one of these tags."""
    for child in element:
        if (tag := _tag(child)) in tags:
            yield child
        elif tag not in _SKIPPED:
            yield from _find(child, tags)


def _setting(element: Element, name: str, default: str = "") -> str:
    """A value among a Word element's own properties."""
    for properties in element[:2]:
        if properties.tag.endswith("Pr"):
            for setting in properties:
                if _tag(setting) == name:
                    return _attribute(setting, "val") or ""
    return default
