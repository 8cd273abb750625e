"""Plain text, Markdown and LaTeX."""

from __future__ import annotations

import re
from collections.abc import Sequence

from grader.documents.document import Line, require_few_lines, row_of
from grader.documents.pictures import encoded_picture, picture
from grader.documents.typography import tidy, without_latex
from grader.messages import Message, say

GUIDANCE = "#:"  # starts a line of a blank answer file that is never read

KNITTED = re.compile(r"^#(?:#|>) (?=\s*[-\[$\d])|^#> ", re.MULTILINE)
_EMBEDDED = re.compile(
    r"data:([\w/+.-]+);base64,((?:[\w+/=]+|%0A|\n(?=[\w+/=]{60}|[\w+/=]+[\"')]))+)", re.ASCII
)
_SET_ASIDE = re.compile(r"data:#(\d{1,6})")
_IMAGE = re.compile(
    r"!\[[^\]\n]{0,500}\]\([^)\n]{0,500}\)?|<img [^>\n]{0,500}>?|\\includegraphics.*|"
    r"^\[[^\]\n]{0,99}\]: <?data:#.*",
    re.MULTILINE,
)
_VERBATIM = re.compile(r"(\\begin\{(?:verbatim|lstlisting|minted)\}.*?(?:\\end\{\w+\}|\Z))", re.DOTALL)


def set_aside(text: str) -> tuple[str, list[str]]:
    """The text with a short reference for each picture that it holds in base 64, and those pictures."""
    embedded: list[str] = []

    def reference(found: re.Match[str]) -> str:
        if not found[1].startswith("image/"):
            return ""
        embedded.append(found[2].replace("%0A", ""))
        return f"data:#{len(embedded) - 1}"

    return _EMBEDDED.sub(reference, text) if ";base64," in text else text, embedded


def linked_picture(link: str, embedded: Sequence[str], place: Message) -> Line:
    found = _SET_ASIDE.search(link)
    is_here = found and int(found[1]) < len(embedded)
    return encoded_picture(place, embedded[int(found[1])]) if found and is_here else picture(place)


def text_lines(name: str, text: str, embedded: Sequence[str] = ()) -> list[Line]:
    require_few_lines(name, text.count("\n"))
    illustrated = any(clue in text for clue in ("![", "<img ", "\\includegraphics", "data:#"))
    lines = []
    for index, line in enumerate(tidy(KNITTED.sub("", text) if "#" in text else text).split("\n"), 1):
        place = say("intake.place.line", file=name, line=index)
        if illustrated and (links := _IMAGE.findall(line)):
            if beside := _IMAGE.sub(" ", line).strip():
                lines.append(Line(beside, place))
            lines += [linked_picture(link, embedded, place) for link in links]
        elif not line.lstrip(' "').startswith(GUIDANCE):
            lines.append(Line(line.rstrip(), place))
    return lines


def latex_lines(name: str, source: str) -> list[Line]:
    def plain(part: str) -> str:
        part = re.sub(r"(?<!\\)%.*", "", part).replace("\\includegraphics", "<img ")
        part = re.sub(r"\\begin\{[pb]?matrix\}[^$]{0,2000}?\\end\{[pb]?matrix\}", _on_one_line, part)
        return without_latex(part.replace("&=", "=").replace("--", "-"))

    parts = _VERBATIM.split(source)
    lines = text_lines(name, "".join(part if i % 2 else plain(part) for i, part in enumerate(parts)))
    return [
        row_of(map(str.strip, line.text.split("&")), line.place) if "&" in line.text else line
        for line in lines
    ]


def _on_one_line(match: re.Match[str]) -> str:
    return match[0].replace("\n", " ") + "\n" * match[0].count("\n")
