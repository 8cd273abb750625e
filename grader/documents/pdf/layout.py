"""Words into lines. Indices, powers and fractions stay on their line, and wide gaps stay wide.

Distances are in units of the type size.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence

from grader.documents.equations import fraction
from grader.documents.pdf.glyphs import WORD_GAP
from grader.documents.pdf.shapes import Rule, Word
from grader.documents.typography import raised

_COLUMN_GAP = 0.7  # wider than the space of a typewriter font
_CHARACTER_WIDTH = 0.6
_MOST_SPACES = 40
_SCRIPT_SIZE = 0.9  # an index or a power is smaller than this
_SAME_LINE, _HIGHEST_POWER = 0.45, 0.7  # how far a baseline may be from its line's
_LOWEST_POWER, _HIGHEST_INDEX = 0.2, -0.06
_SCRIPT_GAP = 0.35
_STRAY_SIGN = 0.9  # how far a tall bracket's baseline may be from its line's
_NUMERATOR, _DENOMINATOR = 1.0, 1.35  # the farthest that their baselines are from the bar
_OVERHANG = 0.6  # of a bar, at either end
_AXIS = 0.28  # the height of a bar above its line
_NEIGHBOUR = 4.0


def lines_of(words: Iterable[Word]) -> list[list[Word]]:
    """From the top down. The first word of each line is on its baseline."""
    levels: dict[tuple[float, float], list[Word]] = defaultdict(list)
    for word in words:
        levels[round(word.base, 1), word.size].append(word)
    lines: list[list[Word]] = []
    bases: list[float] = []
    for level in sorted(
        levels.values(), key=lambda level: (not _has_letters(level), -level[0].size, -len(level))
    ):
        word = level[0]
        at = bisect_left(bases, word.base)
        around = sorted(lines[max(at - 1, 0) : at + 1], key=lambda line: abs(line[0].y - word.y))
        if line := next((line for line in around if _belongs(level, line[0])), None):
            line += level
        else:
            lines.insert(at, level)
            bases.insert(at, word.base)
    return lines[::-1]


def text_of(line: Sequence[Word]) -> str:
    size, base = line[0].size, line[0].base
    # An index comes before the power that stands over it.
    first, *others = sorted(line, key=lambda word: word.left + 0.2 * size * (word.base > base + 0.1 * size))
    text, right, carrier, last = first.text, first.right, first, first
    for word in others:
        if word.text == last.text and math.dist((word.x, word.y), (last.x, last.y)) < WORD_GAP * size:
            continue  # printed twice, for bold or a shadow
        gap, rise = (word.left - right) / size, (word.base - carrier.base) / carrier.size
        is_script = word.size < _SCRIPT_SIZE * carrier.size and gap < _SCRIPT_GAP
        if is_script and rise > _LOWEST_POWER:
            text += raised(word.text)
        elif is_script and rise < _HIGHEST_INDEX and (last is not carrier or not text[-1].isdigit()):
            text += word.text
        else:
            joins_numbers = (
                text[-1].isdigit()
                and word.text[0].isdigit()
                and (word.size != last.size or abs(rise) > -_HIGHEST_INDEX or "/" in word.text + last.text)
            )
            text += " " * max(_spaces(gap, word.spaces), joins_numbers) + word.text
            carrier = word
        right, last = max(right, word.right), word
    return text


def indent(line: Sequence[Word], margin: float) -> str:
    """A listing's indent was typed as spaces. A centred heading's was not."""
    first = min(line, key=lambda word: word.left)
    width = round((first.left - margin) / (_CHARACTER_WIDTH * first.size))
    return " " * min(width, _MOST_SPACES) if first.spaces else ""


def with_fractions(
    words: list[Word], rules: Sequence[Rule], walls: Sequence[Rule]
) -> tuple[list[Word], list[Rule]]:
    """Each stacked fraction as one word, and the rules that are not bars of fractions.

    `walls` are the vertical rules: what meets one is a table's.
    """
    words = sorted(words, key=lambda word: word.base)
    bases = [word.base for word in words]
    reach = _DENOMINATOR * max((word.size for word in words), default=0)
    stacks = {}
    for bar in rules:
        near = words[bisect_left(bases, bar.level - reach) : bisect_left(bases, bar.level + reach)]
        if (stack := _stack(bar, near)) and not any(bar.meets(wall) for wall in walls):
            stacks[bar] = (*stack, near)
    stacked = {word for above, below, _ in stacks.values() for word in above + below}
    made: dict[Rule, Word] = {}
    used: set[Word] = set()
    for bar in sorted(stacks, key=lambda bar: bar.start - bar.end):
        above, below, near = stacks[bar]
        # An underlined number, or a letter with a bar, has its own line going on beside it.
        is_underline = all(_goes_on(part, near, stacked) for part in (above, below))
        if not is_underline and used.isdisjoint(above + below):
            size = max(word.size for word in above + below)
            text = fraction(*(" ".join(map(text_of, lines_of(part))) for part in (above, below)))
            made[bar] = Word(text, bar.start, bar.end, bar.level - _AXIS * size, size)
            used.update(above + below)
    kept = [word for word in words if word not in used]
    return [*kept, *made.values()], [rule for rule in rules if rule not in made]


def _has_letters(words: Iterable[Word]) -> bool:
    return any(character.isalnum() for word in words for character in word.text)


def _belongs(level: list[Word], leader: Word) -> bool:
    rise = (level[0].base - leader.base) / leader.size
    if len(level) <= 4 and all(len(word.text) == 1 for word in level) and not _has_letters(level):
        return abs(rise) < _STRAY_SIGN
    return -_SAME_LINE < rise < (_HIGHEST_POWER if level[0].size < _SCRIPT_SIZE * leader.size else _SAME_LINE)


def _spaces(gap: float, typed: int) -> int:
    if gap > _COLUMN_GAP:
        return min(max(2, round(gap / _CHARACTER_WIDTH)), _MOST_SPACES)
    return max(1, min(typed, 2)) if gap > WORD_GAP else int(typed > 0 and gap > WORD_GAP / 3)


def _stack(bar: Rule, near: list[Word]) -> tuple[list[Word], list[Word]] | None:
    """A numerator and a denominator are centred on their bar, which is as long as the longer of them."""
    over = [word for word in near if word.left < bar.end and word.right > bar.start]
    above = [word for word in over if 0 < word.base - bar.level < _NUMERATOR * word.size]
    below = [word for word in over if 0 < bar.level - word.base < _DENOMINATOR * word.size]
    if not (_has_letters(above) and _has_letters(below)):
        return None
    size = max(word.size for word in above + below)
    for part, sign in ((above, 1), (below, -1)):  # their own powers and indices lie further out
        part += [
            word
            for word in over
            if word.size < _SCRIPT_SIZE * size
            and word not in part
            and 0 < sign * (word.base - bar.level) < _DENOMINATOR * size
        ]
    margins = []
    for part in (above, below):
        before, after = (
            min(word.left for word in part) - bar.start,
            bar.end - max(word.right for word in part),
        )
        has_columns = "  " in text_of(lines_of(part)[0])
        if min(before, after) < -WORD_GAP * size or abs(before - after) > _OVERHANG * size or has_columns:
            return None
        margins.append(before)
    return (above, below) if min(margins) < _OVERHANG * size else None


def _goes_on(part: list[Word], near: list[Word], stacked: set[Word]) -> bool:
    own = max(part, key=lambda word: word.size)
    return any(
        abs(word.base - own.base) < 0.05 * own.size
        and max(word.left - own.right, own.left - word.right) < _NEIGHBOUR * own.size
        and word not in stacked
        for word in near
    )
