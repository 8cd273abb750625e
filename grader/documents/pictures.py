"""Pictures as lines. Their bytes are fetched only when someone wants to read them."""

from __future__ import annotations

import base64
import io
import warnings
import zipfile
from collections.abc import Callable
from functools import partial

from grader.documents import limits
from grader.documents.containers import read_member
from grader.documents.document import Line
from grader.messages import Message

Image = Callable[[], bytes]
Size = tuple[float, float]  # width and height as shown, in points

POINTS_PER_PIXEL = 0.75
# What is too small for a result, in points. One line of a console's output is wider than these.
_LOGO_SIDE = 80
_INLINE_WIDTH, _INLINE_HEIGHT = 130, 24
_THINNEST_TEXT = 6
_HEADER_CHARACTERS = 2**17  # of base 64; a picture states its size before this


def picture(place: Message, image: Image = bytes, size: Size | None = None) -> Line:
    """The default `image`, for a link to a picture that is elsewhere, gives no bytes."""
    return Line("", place, None, "formula" if size and is_small(size) else "picture", image)


def formula(place: Message, image: Image = bytes) -> Line:
    return Line("", place, None, "formula", image)


def is_small(size: Size) -> bool:
    width, height = size
    is_inline = width <= _INLINE_WIDTH and height <= _INLINE_HEIGHT
    return is_inline or max(size) <= _LOGO_SIDE or min(size) < _THINNEST_TEXT


def picture_file(place: Message, data: bytes) -> Line:
    return picture(place, partial(bytes, data), natural_size(data))


def encoded_picture(place: Message, text: str) -> Line:
    """A picture in base 64, as pages and notebooks hold them."""
    return picture(place, partial(_decoded, text), natural_size(_decoded(text[:_HEADER_CHARACTERS])))


def packaged(package: bytes, part: str) -> Image:
    return partial(_part, package, part)


def natural_size(data: bytes) -> Size | None:
    from PIL import Image

    try:
        with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(data)) as image:
            return image.width * POINTS_PER_PIXEL, image.height * POINTS_PER_PIXEL
    except Exception:  # a format that Pillow does not know is a picture all the same
        return None


def _decoded(text: str) -> bytes:
    digits = "".join(text.split()).rstrip("=")
    try:
        return base64.b64decode(digits[: len(digits) - (len(digits) % 4 == 1)] + "==")
    except ValueError:
        return b""


def _part(package: bytes, part: str) -> bytes:
    with zipfile.ZipFile(io.BytesIO(package)) as archive:
        if part not in archive.namelist():
            return b""
        return read_member(archive, archive.getinfo(part), part, limits.FILE_BYTES)
