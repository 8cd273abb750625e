"""Word 97-2003 files, as Microsoft's [MS-DOC] describes them. Names in brackets are that text's.

The text is a list of pieces of the WordDocument stream. What a character or a paragraph mark means
(a power, a picture, the end of a row) is in properties that are filed by position in that stream.
"""

from __future__ import annotations

import io
import re
import struct
from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import pairwise

import olefile

from grader.documents import limits
from grader.documents.document import Line, paragraph, require_few_lines, table_row
from grader.documents.pictures import Image, Size, formula, picture
from grader.documents.typography import raised
from grader.messages import InputError, Message, say

Properties = dict[int, bytes]

_WORD_97, _ENCRYPTED, _SECOND_TABLE = 0xC0, 0x100, 0x200
_STORY_LENGTHS, _DIRECTORY = 0x4C, 0x9A  # offsets in the file's header [Fib]
_CHARACTER_PAGES, _PARAGRAPH_PAGES, _PIECES, _ANCHORS, _DRAWINGS = 12, 13, 33, 40, 50  # in the directory
_PAGE_BYTES, _ONE_BYTE_TEXT, _TWIPS_PER_POINT = 512, 1 << 30, 20
# Properties [Sprm].
_DELETED, _POSITION, _SYMBOL, _PICTURE_AT, _FORM_DATA = 0x0800, 0x2A48, 0x6A09, 0x6A03, 0x0806
_IN_TABLE, _ROW_END, _INNER_CELL_END, _INNER_ROW_END = 0x2416, 0x2417, 0x244B, 0x244C
_STORED_APART, _TABLE_DEFINITION = 0x6646, 0xD608
_OPERAND_BYTES = (1, 1, 2, 4, 2, 2, None, 3)
# Records of drawings [MS-ODRAW].
_STORED_PICTURE, _SHAPE, _SHAPE_OPTIONS, _PICTURE_NUMBER = 0xF007, 0xF00A, 0xF00B, 0x4104

_INLINE, _CELL_END, _FLOATING, _FIELD_START, _FIELD_RESULT, _FIELD_END = "\x01\x07\x08\x13\x14\x15"
_TOKEN = re.compile("[\x01\x07\x08\r\x13-\x15]|[^\x01\x07\x08\r\x13-\x15]+")
_CONTROLS = dict.fromkeys([*range(9), *range(15, 32)], "") | {11: "\n", 12: "\n", 14: "\n", 30: "-"}
_EQUATION = re.compile(r"\s*(?:EMBED\s+Equation|EQ\b|QUOTE\b)", re.IGNORECASE)
_RASTER = re.compile(rb"\x89PNG\r\n|\xff\xd8\xff[\xdb\xe0-\xef]")


def doc_lines(name: str, data: bytes) -> list[Line]:
    file = _File(name, data)
    reader = _Reader(file)
    for first, last in file.stories():
        for text, position, offset in file.tokens(first, last):
            reader.take(text, position, offset)
    return reader.lines


def _integer(data: bytes, at: int, size: int = 4) -> int:
    return int.from_bytes(data[at : at + size], "little")


def _indexed(table: bytes, size: int) -> Iterator[tuple[int, int, bytes]]:
    """Ranges, each with a record of `size` bytes [Plc]."""
    count = max(len(table) - 4, 0) // (4 + size)
    for index in range(count):
        record = 4 * (count + 1) + size * index
        yield _integer(table, 4 * index), _integer(table, 4 * index + 4), table[record : record + size]


def _properties(data: bytes) -> Properties:
    found, at = {}, 0
    while at + 2 < len(data):
        code = _integer(data, at, 2)
        size = _OPERAND_BYTES[code >> 13] or 1 + _integer(data, at + 2, 2 if code == _TABLE_DEFINITION else 1)
        found[code] = data[at + 2 : at + 2 + size]
        at += 2 + size
    return found


def _is_set(properties: Properties, code: int) -> bool:
    return properties.get(code) in (b"\x01", b"\x81")


def _records(data: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The kind and content of each record of the drawings, with containers opened."""
    while at + 8 <= len(data):
        if data[at] < 2 and data[at + 3 : at + 5] == b"\x02\xf0":  # a byte labels each story's drawing
            at += 1
        kind, size = _integer(data, at + 2, 2), _integer(data, at + 4)
        is_container = data[at] & 0xF == 0xF
        if not is_container:
            yield kind, data[at + 8 : at + 8 + size]
        at += 8 if is_container else 8 + size


def _raster(stream: bytes, start: int, size: int) -> bytes:
    """The PNG or JPEG file in a picture's record. A metafile has none."""
    found = _RASTER.search(stream, start, start + size)
    return stream[found.start() : start + size] if found else b""


class _File:
    def __init__(self, name: str, data: bytes) -> None:
        self.name = name
        with olefile.OleFileIO(io.BytesIO(data)) as storage:
            self.main: bytes = storage.openstream("WordDocument").read()
            flags = _integer(self.main, 0x0A, 2)
            if flags & _ENCRYPTED or _integer(self.main, 2, 2) < _WORD_97:
                raise InputError(say("intake.binary", file=name))
            self.table: bytes = storage.openstream("1Table" if flags & _SECOND_TABLE else "0Table").read()
            self.data: bytes = storage.openstream("Data").read() if storage.exists("Data") else b""
        self._character_starts, self._characters = self._formatting(_CHARACTER_PAGES)
        self._paragraph_starts, self._paragraphs = self._formatting(_PARAGRAPH_PAGES)

    def stories(self) -> list[tuple[int, int]]:
        """The body and the text boxes. Notes, headers and comments lie between them."""
        body, *between, boxes = struct.unpack_from("<7I", self.main, _STORY_LENGTHS)
        if body + boxes > limits.TEXT_BYTES:
            megabytes = limits.TEXT_BYTES // limits.MEGABYTE
            raise InputError(say("files.too-large", file=self.name, megabytes=megabytes))
        return [(0, body), (body + sum(between), body + sum(between) + boxes)]

    def tokens(self, first: int, last: int) -> Iterator[tuple[str, int, int]]:
        """Marks, and stretches of text of one format, with their place in the text and in the stream."""
        pieces = self._structure(_PIECES)
        while pieces[0] == 1:
            pieces = pieces[3 + _integer(pieces, 1, 2) :]
        for start, end, piece in _indexed(pieces[5:], 8):
            stored = _integer(piece, 2)
            origin, width = ((stored - _ONE_BYTE_TEXT) // 2, 1) if stored & _ONE_BYTE_TEXT else (stored, 2)
            low, high = (origin + width * (at - start) for at in (max(start, first), min(end, last)))
            if low >= high:
                continue
            first, starts = end, self._character_starts
            cuts = starts[bisect_right(starts, low) : bisect_right(starts, high - 1)]
            for offset, stop in pairwise([low, *cuts, high]):
                text = self.main[offset:stop].decode("cp1252" if width == 1 else "utf-16-le", "replace")
                for token in _TOKEN.findall(text):
                    yield token, start + (offset - origin) // width, offset
                    offset += len(token) if width == 1 else len(token.encode("utf-16-le"))

    def character(self, offset: int) -> Properties:
        return _properties(self._characters[bisect_right(self._character_starts, offset) - 1])

    def paragraph(self, offset: int) -> Properties:
        found = _properties(self._paragraphs[bisect_right(self._paragraph_starts, offset) - 1])
        if _STORED_APART in found:
            at = _integer(found[_STORED_APART], 0)
            found |= _properties(self.data[at + 2 : at + 2 + _integer(self.data, at, 2)])
        return found

    def inline_picture(self, at: int) -> tuple[Image, Size | None]:
        image = partial(_raster, self.data, at, _integer(self.data, at))
        width, height, across, down = (_integer(self.data, at + field, 2) for field in (28, 30, 32, 34))
        scale = 1000 * _TWIPS_PER_POINT  # the factors are in thousandths [PICMID]
        return image, (width * across / scale, height * down / scale) if width else None

    @cached_property
    def floating_pictures(self) -> dict[int, tuple[Image, Size]]:
        """By the place of their anchors in the text."""
        stored: list[Image] = []
        shown: dict[int, int] = {}
        shape = 0
        for kind, record in _records(self._structure(_DRAWINGS), 0):
            if kind == _STORED_PICTURE:
                stored.append(partial(_raster, self.main, _integer(record, 28), _integer(record, 20)))
            elif kind == _SHAPE:
                shape = _integer(record, 0)
            elif kind == _SHAPE_OPTIONS:
                options = dict(struct.iter_unpack("<HI", record[: len(record) // 6 * 6]))
                shown[shape] = options.get(_PICTURE_NUMBER, 0)
        found = {}
        for position, _, anchor in _indexed(self._structure(_ANCHORS), 26):
            shape, left, top, right, bottom = struct.unpack_from("<I4i", anchor)
            if 0 < shown.get(shape, 0) <= len(stored):
                size = (right - left) / _TWIPS_PER_POINT, (bottom - top) / _TWIPS_PER_POINT
                found[position] = stored[shown[shape] - 1], size
        return found

    def _structure(self, entry: int) -> bytes:
        start, size = struct.unpack_from("<II", self.main, _DIRECTORY + 8 * entry)
        return self.table[start : start + size]

    def _formatting(self, entry: int) -> tuple[list[int], list[bytes]]:
        """Where each format starts in the stream, and its properties [ChpxFkp, PapxFkp]."""
        formats = {0: b""}
        for number in {_integer(record, 0) for _, _, record in _indexed(self._structure(entry), 4)}:
            page = self.main[number * _PAGE_BYTES : (number + 1) * _PAGE_BYTES]
            for index in range(count := page[-1]):
                at = 2 * page[4 * (count + 1) + index * (1 if entry == _CHARACTER_PAGES else 13)]
                if entry == _CHARACTER_PAGES:
                    start, end = at + 1, at + 1 + page[at]
                else:  # the length is in words, in one byte or the next; a style's number follows it
                    start, end = (
                        (at + 3, at + 2 * page[at]) if page[at] else (at + 4, at + 2 + 2 * page[at + 1])
                    )
                formats[_integer(page, 4 * index)] = page[start:end] if at else b""
        starts = sorted(formats)
        return starts, [formats[start] for start in starts]


class _Reader:
    def __init__(self, file: _File) -> None:
        self.file = file
        self.lines: list[Line] = []
        self._text = ""  # of the paragraph or cell so far
        self._cells: list[str] = []
        self._pictures: list[Line] = []
        self._fields: list[str] = []  # the code of each field that is open
        self._in_code: list[bool] = []
        self._paragraphs = self._tables = self._rows = 0
        self._unplaced = say("intake.place.file", file=file.name)

    def take(self, token: str, position: int, offset: int) -> None:
        look = self.file.character(offset)
        if token in (_FIELD_START, _FIELD_RESULT, _FIELD_END):
            self._field(token)
        elif token in ("\r", _CELL_END):
            self._end(token, self.file.paragraph(offset))
        elif any(self._in_code):
            self._fields[-1] += token
        elif _is_set(look, _DELETED):
            return
        elif token in (_INLINE, _FLOATING):
            self._picture(look, position, is_inline=token == _INLINE)
        else:
            text = token.translate(_CONTROLS)
            if _SYMBOL in look:
                text = chr(0xF000 | look[_SYMBOL][2]) * len(token)
            self._text += raised(text) if look.get(_POSITION) == b"\x01" else text

    def _field(self, mark: str) -> None:
        if mark == _FIELD_START:
            self._fields.append("")
            self._in_code.append(True)
        elif self._fields and mark == _FIELD_RESULT:
            self._in_code[-1] = False
        elif self._fields:
            code, has_no_result = self._fields.pop(), self._in_code.pop()
            if has_no_result and _EQUATION.match(code):
                self._text += " "
                self._pictures.append(formula(self._unplaced))

    def _picture(self, look: Properties, position: int, *, is_inline: bool) -> None:
        if self._fields and _EQUATION.match(self._fields[-1]):
            self._pictures.append(formula(self._unplaced))
        elif is_inline and _PICTURE_AT in look and not _is_set(look, _FORM_DATA):
            found = self.file.inline_picture(_integer(look[_PICTURE_AT], 0))
            self._pictures.append(picture(self._unplaced, *found))
        elif not is_inline and position in self.file.floating_pictures:
            self._pictures.append(picture(self._unplaced, *self.file.floating_pictures[position]))
        self._text += " " * is_inline

    def _end(self, mark: str, properties: Properties) -> None:
        name = self.file.name
        if _is_set(properties, _ROW_END):
            self._tables += not self._rows
            self._rows += 1
            place = say("intake.place.table", file=name, table=self._tables, row=self._rows)
            self._add(table_row(self._cells, place), place)
            self._cells = []
        elif mark == _CELL_END:
            self._cells.append(self._text.strip("\n"))
            self._text = ""
        elif _is_set(properties, _IN_TABLE):
            ends_cell = _is_set(properties, _INNER_CELL_END) and not _is_set(properties, _INNER_ROW_END)
            self._text += "\t" if ends_cell else "\n"
        else:
            self.lines += [Line("", self._unplaced)] * bool(self._rows)
            self._rows = 0
            self._paragraphs += 1
            place = say("intake.place.paragraph", file=name, paragraph=self._paragraphs)
            self._add(paragraph(self._text, place), place)

    def _add(self, lines: list[Line], place: Message) -> None:
        self.lines += lines + [line._replace(place=place) for line in self._pictures]
        self._text, self._pictures = "", []
        require_few_lines(self.file.name, len(self.lines))
