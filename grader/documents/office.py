"""Word and OpenDocument files, read from their XML.

Document libraries leave out equations and tracked insertions, and flatten 10⁻⁵ to 10-5. That is
where the answers are, so the tree is walked here, keeping fractions, powers and brackets apart.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import repeat
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring

from grader.documents import limits
from grader.documents.containers import open_package, read_member
from grader.documents.document import Line, paragraph, picture, require_few_lines, table_row
from grader.documents.numbers import number
from grader.messages import say

_PICTURE = "\ufffc"
_SKIPPED = {"del", "moveFrom", "instrText", "Fallback", "annotation", "tracked-changes", "note", "sdtPr"}
_CHARACTERS = {"tab": "\t", "br": "\n", "cr": "\n", "line-break": "\n", "noBreakHyphen": "-"}
_CHARACTERS |= dict.fromkeys(("blip", "imagedata", "image", "object"), _PICTURE)
_SYMBOL_FONT = {"F02D": "-", "F03D": "=", "F0BB": "=", "F02A": "*", "F0D7": "·", "F0B4": "·", "F046": "Φ"}


def text_document(name: str, data: bytes, part: str) -> list[Line]:
    lines: list[Line] = []
    paragraphs = tables = 0
    for block in _find(_tree(name, data, part), "p", "h", "tbl", "table"):
        if _tag(block) in ("p", "h"):
            paragraphs += 1
            place, text = say("intake.place.paragraph", file=name, paragraph=paragraphs), _text(block)
            lines += paragraph(text.replace(_PICTURE, " ").removesuffix("\n"), place)
            lines += [picture(place)] * (_PICTURE in text)
        else:
            tables += 1
            for index, row in enumerate(_find(block, "tr", "table-row"), 1):
                place, cells = say("intake.place.table", file=name, table=tables, row=index), _cells(row)
                lines += table_row((cell.replace(_PICTURE, " ") for cell in cells), place)
                lines += [picture(place)] * any(_PICTURE in cell for cell in cells)
            lines.append(Line("", say("intake.place.file", file=name)))
        require_few_lines(name, len(lines))
    return lines


def ods_sheets(name: str, data: bytes) -> Iterator[tuple[str, Iterator[list[str]]]]:
    def rows(sheet: Element) -> Iterator[list[str]]:
        for row in _find(sheet, "table-row"):
            times = min(int(_attribute(row, "number-rows-repeated") or 1), limits.TABLE_ROWS + 1)
            cells = _cells(row)
            yield from map(list, repeat(cells if any(cells) else [], times))

    for sheet in _find(_tree(name, data, "content.xml"), "table"):
        yield _attribute(sheet, "name") or "", rows(sheet)


def _tree(name: str, data: bytes, part: str) -> Element:
    package = open_package(name, data)
    root: Element = fromstring(read_member(package, package.getinfo(part), name, limits.MARKUP_BYTES))
    return root


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _attribute(element: Element, name: str) -> str | None:
    return next((value for key, value in element.attrib.items() if key.endswith("}" + name)), None)


def _find(element: Element, *tags: str) -> Iterator[Element]:
    """The outermost descendants with one of these tags."""
    for child in element:
        if _tag(child) in tags:
            yield child
        elif _tag(child) not in _SKIPPED:
            yield from _find(child, *tags)


def _setting(element: Element, name: str, default: str = "") -> str:
    """A value among the element's own properties."""
    found = element.find(f"{{*}}{_tag(element)}Pr/{{*}}{name}")
    return default if found is None else _attribute(found, "val") or ""


def _cells(row: Element) -> list[str]:
    cells: list[str] = []
    for cell in _find(row, "tc", "table-cell", "covered-table-cell"):
        stored = _attribute(cell, "value") or _attribute(cell, "date-value")
        times = min(int(_attribute(cell, "number-columns-repeated") or 1), limits.COLUMNS + 1)
        spanned = min(int(_setting(cell, "gridSpan", "1")), limits.COLUMNS) - 1
        cells += [stored or _text(cell).strip("\n")] * times + [""] * spanned
        if len(cells) > 4 * limits.COLUMNS:
            break
    return cells


def _text(element: Element) -> str:
    tag = _tag(element)
    if tag in _SKIPPED or tag.endswith("Pr"):
        return ""
    if tag in _CHARACTERS:
        return _CHARACTERS[tag]
    if tag == "sym":
        return _SYMBOL_FONT.get((_attribute(element, "char") or "").upper(), "?")
    if tag == "s":
        return " " * min(int(_attribute(element, "c") or 1), 100)
    if "/math}" in element.tag and (equation := _equation(element)) is not None:
        return equation
    own = element.text or "" if tag in ("t", "p", "h", "span", "a") else ""
    text = own + "".join(
        _text(child) + (child.tail or "") * ("opendocument" in child.tag) for child in element
    )
    if tag in ("p", "h"):
        return (text if "opendocument" in element.tag else text.removeprefix(own)) + "\n"
    if tag == "r" and _setting(element, "vertAlign") == "superscript":
        return _raised(text)
    return f"\n{text}" if tag == "txbxContent" else text


def _raised(text: str) -> str:
    """In superscript letters, so that a power typed as several runs stays one."""
    return text.strip().translate(str.maketrans("0123456789-−–+()", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁻⁺⁽⁾"))


def _equation(element: Element) -> str | None:
    tag = _tag(element)
    if tag not in ("f", "d", "rad", "sup", "m", "mr", "eqArr"):
        return None
    parts = [_text(child) for child in element if not _tag(child).endswith("Pr")]
    match tag:
        case "f":  # the space keeps 4½ from becoming 41/2
            return " " + "/".join(part if number(part.replace("−", "-")) else f"({part})" for part in parts)
        case "d":
            inside = _setting(element, "sepChr", ";").join(parts)
            return _setting(element, "begChr", "(") + inside + _setting(element, "endChr", ")")
        case "rad":
            return f"sqrt({''.join(parts)})"
        case "sup":
            return _raised("".join(parts))
        case _:
            return (" " if tag == "mr" else "; ").join(parts)
