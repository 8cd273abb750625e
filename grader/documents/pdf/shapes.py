"""What a page is made of. Lengths are in points, x runs to the right and y up, as the text is read."""

from __future__ import annotations

from typing import NamedTuple

UNKNOWN = "\ufffd"  # a glyph whose character the file does not tell
TOUCH = 3.0  # rules this near meet, and a double rule is one


class Word(NamedTuple):
    """Glyphs of one size on one baseline, with no gap between them."""

    text: str
    left: float
    right: float
    base: float
    size: float
    spaces: int = 0  # typed before it

    @property
    def x(self) -> float:
        return (self.left + self.right) / 2

    @property
    def y(self) -> float:
        """The height of the middle of a digit."""
        return self.base + self.size / 3


class Rule(NamedTuple):
    """A horizontal or a vertical line."""

    level: float
    start: float
    end: float

    def meets(self, crossing: Rule) -> bool:
        return (
            self.start - TOUCH <= crossing.level <= self.end + TOUCH
            and crossing.start - TOUCH <= self.level <= crossing.end + TOUCH
        )


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    @property
    def size(self) -> tuple[float, float]:
        return self.right - self.left, self.top - self.bottom

    def turned(self, quarters: int) -> Box:
        """Turned clockwise about the origin."""
        box = self
        for _ in range(quarters % 4):
            box = Box(box.bottom, -box.right, box.top, -box.left)
        return box

    def joined(self, other: Box) -> Box:
        return Box(*map(min, self[:2], other[:2]), *map(max, self[2:], other[2:]))


class TextRow(NamedTuple):
    y: float
    text: str
    cells: list[str] | None = None
    full: frozenset[int] = frozenset()  # the cells whose last line has no room for another character
