"""Telling a program from what it printed.

`x = [0, 0]` may be either. It is code where it stands among lines that can only be code. A command at
a prompt is kept as the label of its output, and a library's own report is marked as the library's.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from grader.documents.document import Line
from grader.documents.numbers import number

_PROMPT = re.compile(r"\s*(?:>{1,3}|In \[\d*\]:|julia>|octave:\d+>)(?: |$)")
_WORDY = re.compile(r":(?!\d+[\],)])|\||\w \w|[xf]\* ?=|\d[.,]\d{5}")
_CODE = re.compile(
    r"""\s*(?:\d{1,3}\s+)?(?:
        (?:def|class|elif|except)\b.*:$ | (?:for|while|if|with)\b[^:(<>=\[_]*[(<>=\[_][^:]*:$ | (?:else|try):$
      | (?:for|while|if|switch)\s?\(.*[){;]$ | for\s\w+\s?=.*: | while\s\w+\s?[<>(] | \}\s?else | return\b
      | import\s[\w.]+(?:\sas\s\w+)?$ | from\s[\w.]+\simport\s | \#include | using\s.*;
      | function\s(?:\[[\w, ]*\]\s?=\s?|\w+\s?=\s?)?[a-z]\w*\(
      | (?:int|double|float|void|auto|const|var|let|public|static|vector<\w+>)\s[a-z_][\w\s<>\[\]&*]*[=(;]
      | (?:break|continue|end|endfor|endwhile|endif|repeat\s?\{|clc|clear(?:\sall)?);?$
      | (?:f?printf?|println|cat|disp|library|plot|[a-z_]\w*\.[a-z_.]+|Console\.\w+)\( | (?:std::)?cout\s?<<
      | [a-z_]\w{3,}\(.*\);$
      | [A-Za-z_][\w.$\[\], ]*(?:<-|[-+/:]=|(?<!\b[xfzXFZ])(?<!x\d)\*=)\s?\S
      | [A-Za-z_][\w.\[\], ]*=\s?(?:lambda\b|@\(|(?!sqrt|exp|log|min\(|max\()[a-z_][\w.]{2,}\(|\[\];?$)
    )""",
    re.VERBOSE,
)
_MAY_BE_CODE = re.compile(r"\s*(?:$|#|%|//|[{})\]]+[;,]?$|[A-Za-z_][\w.\[\](), ]*=)|\s{2,}\S|\t")
_ASSIGNMENT = re.compile(r"\s*[A-Za-z_][\w.\[\], ]*=")
_COMPUTED = re.compile(r"\d[.,](?!0*1;?$)\d{3}|[xf]\*\s?=")
_REPORT = re.compile(r"\s*(?:success: (?:True|False)|Current function value:|\$convergence)")
_REPORTED = re.compile(
    r"\s*(?:message|success|status|fun|x|nit|jac|hess_inv|n[fjh]ev|maxcv|direc|final_simplex|multipliers):"
    r"|\s{4,}(?:Current function value|Iterations|(?:Function|Gradient|Hessian) evaluations):|\s{4,}[-\d\[ ]"
)
_TRACE = re.compile(r"\s*(?:(?:initial|final|iter\s+\d+)\s+value\s|\d+ function evaluations used)")
_OUTPUT_MARK = re.compile(r"\s*(?:\[\d+,?\](?=\s+(?:[-\d\"]|NA|Inf))|Out ?\[\d+\]:)|(?:\s*\[,\d+\])+$")
_LOGGED = re.compile(  # what a logger writes ahead of each line: the time, the level, its own name
    r"\[?(?:\d{4}-\d\d-\d\d[ T])?\d\d:\d\d:\d\d[.,\d]*\]?[-\s|:]*(?:[\w.]+ - (?=[A-Z]{4}))?"
    r"(?:\[?(?:INFO|DEBUG|WARNING)\]?[-\s|:]*)?|\[?(?:INFO|DEBUG)\]?(?::[\w.]+:|:? )"
)
_COLUMNS = re.compile(r"\s*Columns? \d+(?: (?:through|and) \d+)?:?$")
_COMMON_FACTOR = re.compile(r"\s*1\.0+e([-+]\d{1,3}) \*$")


def outputs(lines: list[Line]) -> list[Line]:
    """The lines without the code, as the programs meant them."""
    printed = _scaled(_without_code(list(_with_prompts(lines))))
    lines = [_unmarked(line) for line in printed if not _TRACE.match(line.text)]
    for index in [index for index, line in enumerate(lines) if _REPORT.match(line.text)]:
        for step in (-1, 1):
            at = index + (step < 0) * step
            while 0 <= at < len(lines) and lines[at].role == "text" and _REPORTED.match(lines[at].text):
                lines[at] = lines[at]._replace(role="library")
                at += step
    return lines


def _without_code(lines: list[Line]) -> list[Line]:
    is_code = [line.role == "text" and _CODE.match(line.text) is not None for line in lines]
    if sum(is_code) < 2:  # one such line makes no listing
        return [line for line, code in zip(lines, is_code, strict=True) if not code]
    kept: list[Line] = []
    doubtful: list[Line] = []  # since the last line that was plainly code, or plainly not
    after_code = False
    for line, code in zip(lines, is_code, strict=True):
        if code:
            while doubtful and (after_code or _ASSIGNMENT.match(doubtful[-1].text)):
                doubtful.pop()
        elif line.role == "text" and _MAY_BE_CODE.match(line.text) and not _COMPUTED.search(line.text):
            doubtful.append(line)
            continue
        kept += doubtful if code else [*doubtful, line]
        doubtful, after_code = [], code
    return kept + doubtful


def _with_prompts(lines: list[Line]) -> Iterator[Line]:
    """In Markdown `>` begins a quotation, and at any prompt a comment may be a heading."""
    is_command = False
    for line in lines:
        if is_command and line.text.startswith("+ "):  # R's continuation
            continue
        if line.role == "text" and (prompt := _PROMPT.match(line.text)):
            rest = line.text[prompt.end() :]
            is_quotation = prompt[0].strip() == ">" and _WORDY.search(rest) and not _CODE.match(rest)
            line = Line(rest, line.place, None, "text" if is_quotation or rest[:1] in "#%" else "prompt")
        is_command = line.role == "prompt"
        yield line


def _unmarked(line: Line) -> Line:
    """Without the `[1]` that R prints before a value, and its like."""
    if not line.cells and (logged := _LOGGED.match(line.text)):
        return line._replace(text=line.text[logged.end() :])
    mark = _OUTPUT_MARK.match(line.text)
    if mark is None or line.cells:
        return line
    return line._replace(text=" " * mark.end() + line.text[mark.end() :].replace('"', " "))


def _scaled(lines: list[Line]) -> Iterator[Line]:
    """MATLAB prints `1.0e+03 *` once, above numbers that are all to be multiplied by it."""
    exponent = ""
    is_within = is_over = False  # of the block of numbers; `Columns 8 through 9` begins another
    for line in lines:
        parts = line.text.split() if exponent else []
        if factor := _COMMON_FACTOR.match(line.text):
            exponent, is_within, is_over = factor[1], False, False
        elif "Column" in line.text and _COLUMNS.match(line.text):
            is_within = is_over = False
        elif parts and not is_over and all(map(number, parts)):
            is_within = True
            yield line._replace(
                text="  ".join(f"{part}e{exponent}" if "." in part else part for part in parts)
            )
        else:
            exponent, is_over = "" if parts else exponent, is_within
            yield line
