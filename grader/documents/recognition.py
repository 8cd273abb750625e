"""Pixels to rows of text, with the PP-OCR models that RapidOCR's wheel carries.

RapidOCR's own pipeline is made for signs and prose: it loses lone digits, and the spaces between
numbers. Here its detector only finds the rows. Each row is read whole, and its spaces are put
where the ink has gaps.
"""

from __future__ import annotations

import io
import re
import time
import warnings
from functools import cache
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import onnxruntime
from numpy.typing import NDArray
from PIL import Image, ImageOps
from scipy import ndimage

from grader.documents import limits

Pixels = NDArray[np.float32]  # from 0 to 1

_LONGEST_SIDE = 2_400  # pixels; a larger picture is scaled down
_DETECTED_SIDE = 1_280  # the same, for finding the rows
_GRID = 32  # the detector's input is a multiple of this
_TEXT_LIKELIHOOD = 0.3
_CORE = 0.55  # the detector marks about this much of a row's height
_INPUT_HEIGHT, _LONGEST_INPUT = 48, 4_000  # pixels, for the recogniser
_INK = 0.3  # of a row's contrast
_RULE_LENGTH = 2.2  # in heights of a row: no letter has a straight stroke as long
# Gaps, in heights of a digit. One wider than `_SPACE` parts two numbers; a 1 has room of its own beside it.
_NARROWEST_GAP, _SPACE, _SPACE_BESIDE_ONE, _KEPT_GAP, _COLUMN_GAP = 0.2, 0.42, 0.75, 0.9, 1.4
_LEAST_CONFIDENCE = 0.5
_NEIGHBOURS = np.ones((3, 3), bool)
_RUN_TOGETHER = re.compile(r"(?=([.,]\d{3,})[.,]\d)")  # two numbers whose space was too narrow to tell
_ONE_AS_LETTER = re.compile(r"\b[lI](?=e[-+]\d)")


class _Band(NamedTuple):
    top: float
    bottom: float
    left: int
    right: int

    @property
    def middle(self) -> float:
        return (self.top + self.bottom) / 2

    @property
    def height(self) -> float:
        return self.bottom - self.top


def text_rows(data: bytes) -> list[str]:
    deadline = time.process_time() + limits.PICTURE_SECONDS
    image = _opened(data)
    bands = _rows(_detected(image)) if image else []
    if image is None or not bands:
        return []
    height = float(np.median([band.height for band in bands]))
    grey = np.asarray(image, np.float32) / np.float32(255)
    left = max(0, round(min(band.left for band in bands) - 3 * height))
    right = round(max(band.right for band in bands) + 3 * height)
    rows = []
    for band in bands:
        if time.process_time() > deadline:
            return []  # half a table would pass for a run that stopped early
        rows.append(_read(_ink(grey[:, left:right], band)))
    return [row for row in rows if row.strip()]


@cache
def _model(task: str) -> onnxruntime.InferenceSession:
    package = find_spec("rapidocr")
    assert package is not None and package.origin is not None
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # the class is already spread over the cores
    options.enable_cpu_mem_arena = False
    options.log_severity_level = 3
    file = Path(package.origin).parent / "models" / f"PP-OCRv6_{task}_small.onnx"
    return onnxruntime.InferenceSession(file.read_bytes(), options, providers=["CPUExecutionProvider"])


@cache
def _alphabet() -> list[str]:
    """The recogniser's first output stands for no character, and its last for a space."""
    return ["", *_model("rec").get_modelmeta().custom_metadata_map["character"].splitlines(), " "]


def _run(task: str, image: Image.Image) -> Pixels:
    model = _model(task)
    grey = np.asarray(image, np.float32) / 127.5 - 1
    result: Pixels = model.run(None, {model.get_inputs()[0].name: np.stack([grey] * 3)[None]})[0][0]
    return result


def _opened(data: bytes) -> Image.Image | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            # Only these: for PostScript, Pillow would start another program.
            file = Image.open(io.BytesIO(data), formats=("PNG", "JPEG", "GIF", "BMP", "TIFF", "WEBP"))
            if file.width * file.height > limits.PICTURE_PIXELS:
                return None
            image = ImageOps.exif_transpose(file).convert("RGBA")
    except Exception:  # Pillow raises anything at all on a broken file
        return None
    image.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    return Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("L")


def _detected(image: Image.Image) -> list[_Band]:
    scale = min(_DETECTED_SIDE / max(image.size), 1.5)
    width, height = (max(1, round(side * scale / _GRID)) * _GRID for side in image.size)
    likelihood = _run("det", image.resize((width, height), Image.Resampling.BICUBIC))[0]
    across, down = image.width / width, image.height / height
    labels, _ = ndimage.label(likelihood > _TEXT_LIKELIHOOD)
    bands = []
    for rows, columns in ndimage.find_objects(labels):
        middle, half = (rows.start + rows.stop) / 2 * down, (rows.stop - rows.start) * down / _CORE / 2
        if min(rows.stop - rows.start, columns.stop - columns.start) > 2:
            bands.append(
                _Band(middle - half, middle + half, int(columns.start * across), int(columns.stop * across))
            )
    return bands


def _rows(pieces: list[_Band]) -> list[_Band]:
    """Pieces at one height are a row, which is as high as the longest of them."""
    rows: list[_Band] = []
    for piece in sorted(pieces, key=lambda piece: piece.left - piece.right):
        level = [
            at
            for at, row in enumerate(rows)
            if abs(row.middle - piece.middle) < max(row.height, piece.height) / 2
        ]
        if not level:
            rows.append(piece)
        for at in level:
            rows[at] = rows[at]._replace(
                left=min(rows[at].left, piece.left), right=max(rows[at].right, piece.right)
            )
    return sorted(rows)


def _ink(grey: Pixels, band: _Band) -> Pixels:
    """How far each pixel of a row is from the paper, without a table's rules or the next rows' edges."""
    margin = round(band.height)
    top = max(0, round(band.top) - margin)
    around = grey[top : round(band.bottom) + margin]
    core = slice(
        max(0, round(band.middle - band.height / 5) - top), round(band.middle + band.height / 5) - top + 1
    )
    ink = np.abs(around - np.median(around[core]))
    ink /= max(float(ink[core].max()), 0.1)
    length = round(_RULE_LENGTH * band.height)
    upright = ndimage.grey_opening(ink, size=(max(2, round(1.3 * band.height)), 1), mode="constant")
    ink = np.clip(ink - np.maximum(upright, ndimage.grey_opening(ink, size=(1, length))), 0, 1)
    labels, _ = ndimage.label(ink > _INK, _NEIGHBOURS)
    first, last = max(0, round(band.top) - top), round(band.bottom) - top
    own = [
        label
        for label, (rows, _) in enumerate(ndimage.find_objects(labels), 1)
        if first <= (rows.start + rows.stop) / 2 <= last
    ]
    is_own = np.isin(labels, own)
    if not is_own.any():
        return np.zeros((0, 0), np.float32)
    used = np.flatnonzero(is_own.any(axis=1))
    kept: Pixels = (ink * ndimage.binary_dilation(is_own, _NEIGHBOURS))[max(0, used[0] - 1) : used[-1] + 2]
    return kept


def _read(ink: Pixels) -> str:
    inked = np.flatnonzero((ink > _INK).any(axis=0))
    if not inked.size:
        return ""
    letters = ndimage.find_objects(ndimage.label(ink > _INK, _NEIGHBOURS)[0])
    digit = max(float(np.percentile([rows.stop - rows.start for rows, _ in letters], 70)), len(ink) / 2)
    # Wide gaps are narrowed: they cost time, and the recogniser invents things in them.
    kept = [inked[:1]]
    gaps, width = [], 1
    for before, column in pairwise(map(int, inked)):
        blank = min(column - before - 1, round(_KEPT_GAP * digit))
        if blank > _NARROWEST_GAP * digit:
            gaps.append((width + blank / 2, (column - before - 1) / digit))
        kept.append(np.arange(column - blank, column + 1))
        width += blank + 1
    margin, side = max(1, round(len(ink) / 6)), round(digit)
    strip = np.pad(ink[:, np.concatenate(kept)], ((margin, margin), (side, side)))
    length = max(_INPUT_HEIGHT, round(strip.shape[1] * _INPUT_HEIGHT / len(strip)))
    if length > _LONGEST_INPUT:
        return ""
    image = Image.fromarray((255 * (1 - strip)).astype(np.uint8))
    scores = _run("rec", image.resize((length, _INPUT_HEIGHT), Image.Resampling.BICUBIC))
    return _spelled(scores, [((side + at) / image.width * len(scores), gap) for at, gap in gaps])


def _spelled(scores: Pixels, gaps: list[tuple[float, float]]) -> str:
    """The likeliest character at each step, repeats apart. `gaps` are at steps, with their widths."""
    best = scores.argmax(axis=1)
    steps = np.flatnonzero((best != 0) & (np.diff(best, prepend=0) != 0))
    if not steps.size or scores[steps, best[steps]].mean() < _LEAST_CONFIDENCE:
        return ""
    text, before = "", []  # the gap before each character
    last, has_space = -1.0, False
    for step in steps:
        character = _alphabet()[best[step]]
        if character == " ":
            has_space = True
            continue
        gap = max((width for at, width in gaps if last < at <= step + 0.5), default=0)
        spaces = 2 if gap > _COLUMN_GAP else int(_is_parted(text, character, gap, has_space=has_space))
        text += " " * spaces + character
        before += [gap] * (spaces + 1)
        last, has_space = step + 0.5, False
    for joined in reversed(list(_RUN_TOGETHER.finditer(text))):
        at = max(range(joined.start() + 2, joined.end(1)), key=before.__getitem__)
        if before[at] and text[joined.start()] == text[joined.end(1)]:
            text = f"{text[:at]} {text[at:]}"
    return _ONE_AS_LETTER.sub("1", text).strip()


def _is_parted(text: str, character: str, gap: float, *, has_space: bool) -> bool:
    """Whether a space comes next. `has_space` is the recogniser's view, and narrow signs have room anyway."""
    last = text[-1:]
    if last.isdigit() and character.isdigit():
        return gap > (
            _NARROWEST_GAP if has_space else _SPACE_BESIDE_ONE if "1" in last + character else _SPACE
        )
    if last.isdigit() and character == "-":
        return has_space or gap > 0
    if last == "-" and character.isdigit():
        return gap > _SPACE_BESIDE_ONE
    if last == "," and re.search(r"\.\d+,$", text):  # it is no decimal comma
        return True
    if character in ".,:;)]" or last in ".,([":
        return has_space and (gap > _SPACE or not (last + character).strip(".,").isdigit())
    return has_space or gap > _SPACE
