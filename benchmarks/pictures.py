"""Draws consoles and tables with known numbers, reads them as pictures, and counts the numbers read right.

python benchmarks/pictures.py FONT.ttf... [--seed N]
"""

from __future__ import annotations

import argparse
import io
import random
import re
import time
from collections import Counter
from difflib import SequenceMatcher
from itertools import product

from PIL import Image, ImageDraw, ImageFont

from grader.documents.ocr import read_picture
from grader.documents.pictures import picture_file
from grader.messages import say

NUMBER = re.compile(r"(?<![\w.,])-?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?")
THEMES = {"dark": ("#0c0c0c", "#cccccc"), "light": ("white", "black")}
SIZES = (11, 14, 22)  # pixels
SHAPES = ("table", "log", "cycle", "ruled")


def printed(shape: str, rng: random.Random) -> list[str]:
    lines = []
    for k in range(1, 9):
        x, y, f = (rng.uniform(-9, 9) for _ in range(3))
        lines += {
            "table": [f"{k} {k:2d} {5 * 2**k:4d} {x:10.7f} {y:10.7f} {f:9.6f}"],
            "log": [f"Крок {k}: r={10**k:.0e} x=[{x:.5f}, {y:.5f}]  f = {f:.6f}"],
            "cycle": [f"[1] {k}", f"[1] {x:.7f} {y:.7f}"],
            "ruled": [f"{k}\t{2**k}\t{x:.4f}\t{rng.randint(-9, 9)}\t{f:.4f}".replace(".", ",")],
        }[shape]
    return lines


def drawn(lines: list[str], font_file: str, size: int, theme: str, kind: str) -> bytes:
    paper, ink = THEMES[theme]
    font, is_ruled = ImageFont.truetype(font_file, size), "\t" in lines[0]
    pitch, column = round(size * (1.6 if is_ruled else 1.25)), 6 * size
    image = Image.new("RGB", (40 * size, pitch * len(lines) + 16), paper)
    pen = ImageDraw.Draw(image)
    for row, line in enumerate(lines):
        for at, cell in enumerate(line.split("\t")):
            left, top = 8 + at * column, 8 + row * pitch
            pen.text((left + 4, top + 2 * is_ruled), cell, ink, font)
            if is_ruled:
                pen.rectangle((left, top, left + column, top + pitch), outline=ink)
    file = io.BytesIO()
    image.save(file, kind)
    return file.getvalue()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fonts", nargs="+")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    rng = random.Random(arguments.seed)
    total, right, extra, pictures = Counter(), Counter(), Counter(), 0
    started = time.process_time()
    for shape, size, theme in product(SHAPES, SIZES, THEMES):
        lines = printed(shape, rng)
        data = drawn(lines, rng.choice(arguments.fonts), size, theme, rng.choice(("PNG", "PNG", "JPEG")))
        read = read_picture(picture_file(say("intake.place.file", file="picture"), data))
        wanted, found = (NUMBER.findall("\n".join(text)) for text in (lines, (line.text for line in read)))
        same = sum(block.size for block in SequenceMatcher(None, wanted, found, False).get_matching_blocks())
        pictures += 1
        for group in (shape, f"{size} px", theme, "all"):
            total[group] += len(wanted)
            right[group] += same
            extra[group] += len(found) - same
    for group in sorted(total):
        print(f"{group:8} {right[group]:4} of {total[group]:4} right, {extra[group]:3} misread or invented")
    print(f"{(time.process_time() - started) / pictures:.1f} s of one core a picture")


if __name__ == "__main__":
    main()
