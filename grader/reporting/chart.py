"""Small inline SVG charts. Drawing one is string formatting, so a thousand pages take no time.

A mark's `style` is a CSS class of `templates/style.css`: `series0` … `series3`, each optionally with
`reference`; `feasible`, `outside`, `level`, `boundary`, `limit`, `start`, `optimum`, `lattice`.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from markupsafe import Markup

from grader.messages import Language, show_number
from grader.reporting.pages import render

Point = Sequence[float]

_LEFT, _RIGHT, _TOP, _BOTTOM = 52, 12, 10, 38
_FAR_OFF = 1e5  # pixels; browsers drop a path with larger coordinates
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    label: str = ""
    log: bool = False
    whole: bool = False  # ticks at whole numbers only

    def share(self, value: float) -> float:
        if self.log:
            return math.log(max(value, 1e-300) / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def ticks(self, lang: Language) -> list[tuple[float, str]]:
        if self.log:
            first, last = math.ceil(math.log10(self.low) - 1e-9), math.floor(math.log10(self.high) + 1e-9)
            powers = range(first, last + 1, max(1, math.ceil((last - first) / 7)))
            return [(10.0**power, "10" + str(power).translate(_SUPERSCRIPTS)) for power in powers]
        step = max(round_step((self.high - self.low) / 6), float(self.whole))
        counts = range(math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1)
        return [(count * step, show_number(count * step, lang, 6)) for count in counts]


def round_step(least: float) -> float:
    """The next 1, 2 or 5 times a power of ten."""
    unit = 10.0 ** math.floor(math.log10(least))
    return next(factor * unit for factor in (1, 2, 5, 10) if factor * unit >= least * 0.999)


def log_axis(values: Iterable[float], label: str = "") -> Axis:
    """Whole decades around the positive values, and no more than sixteen."""
    powers = [math.log10(value) for value in values if 1e-100 < value < 1e100] or [0]
    high = math.floor(max(powers)) + 1
    return Axis(10.0 ** max(math.floor(min(powers)), high - 16), 10.0**high, label, log=True)


@dataclass
class Chart:
    x: Axis
    y: Axis
    title: str = ""
    width: int = 400
    height: int = 300
    paths: list[tuple[str, str]] = field(default_factory=list)  # style and SVG path data
    labels: list[tuple[float, float, str]] = field(default_factory=list)
    legend: list[tuple[str, str]] = field(default_factory=list)  # style and name

    def copy(self) -> Chart:
        return replace(self, paths=[*self.paths], labels=[*self.labels], legend=[*self.legend])

    def pixel(self, point: Point) -> tuple[float, float]:
        """Within the plotting area."""
        across = self.x.share(float(point[0])) * (self.width - _LEFT - _RIGHT)
        down = (1 - self.y.share(float(point[1]))) * (self.height - _TOP - _BOTTOM)
        return min(max(across, -_FAR_OFF), _FAR_OFF), min(max(down, -_FAR_OFF), _FAR_OFF)

    def _pixels(self, points: Iterable[Point]) -> list[str]:
        pixels = map(self.pixel, points)
        return [f"{across:.1f} {down:.1f}" for across, down in pixels if not math.isnan(across + down)]

    def _add(self, style: str, data: str, name: str) -> None:
        if data:
            self.paths.append((style, data))
            if name:
                self.legend.append((style, name))

    def lines(self, polylines: Iterable[Iterable[Point]], style: str, name: str = "") -> None:
        drawn = (pixels for polyline in polylines if len(pixels := self._pixels(polyline)) > 1)
        self._add(f"line {style}", "".join("M" + "L".join(pixels) for pixels in drawn), name)

    def line(self, points: Iterable[Point], style: str, name: str = "") -> None:
        self.lines([points], style, name)

    def area(self, outlines: Iterable[Iterable[Point]], style: str, name: str = "") -> None:
        """An outline inside another is a hole."""
        drawn = (pixels for outline in outlines if (pixels := self._pixels(outline)))
        self._add(f"area {style}", "".join("M" + "L".join(pixels) + "Z" for pixels in drawn), name)

    def dots(self, points: Iterable[Point], style: str, name: str = "") -> None:
        # A segment of no length with a round cap is a dot, and many of them make one short path.
        self._add(f"dots {style}", "".join(f"M{pixel}h0" for pixel in self._pixels(points)), name)

    def track(self, points: Iterable[Point], style: str, name: str = "") -> None:
        """A line with a dot at each point."""
        if pixels := self._pixels(points):
            self._add(f"line {style}", "M" + "L".join(pixels), name)
            self._add(f"dots {style}", "M" + "h0M".join(pixels) + "h0", "")

    def label(self, point: Point, text: str) -> None:
        across, down = self.pixel(point)
        self.labels.append((round(across + 6, 1), round(down - 6, 1), text))

    def figure(self, lang: Language) -> Markup:
        frame = _frame(self.x, self.y, self.width, self.height, lang)
        return render("chart.html", lang, chart=self, frame=frame, area=_area(self.width, self.height))


def _area(width: int, height: int) -> tuple[int, int, int, int]:
    return _LEFT, _TOP, width - _LEFT - _RIGHT, height - _TOP - _BOTTOM


@lru_cache(maxsize=512)
def _frame(x: Axis, y: Axis, width: int, height: int, lang: Language) -> Markup:
    left, top, across, down = area = _area(width, height)
    x_ticks = [(round(left + x.share(value) * across, 1), text) for value, text in x.ticks(lang)]
    y_ticks = [(round(top + (1 - y.share(value)) * down, 1), text) for value, text in y.ticks(lang)]
    return render("chart_frame.html", lang, x=x, y=y, x_ticks=x_ticks, y_ticks=y_ticks, area=area)
