"""Telling a program from what it printed.

`x = [0, 0]` may be either. It is code where it stands among lines that can only be code. A command at
a prompt is kept as the label of its output, and a library's own report is marked as the library's.
"""

from __future__ import annotations

import re

from grader.intake.document import Line
from grader.intake.numbers import number

_PROMPT = re.compile(r"\s*(?:>{1,3}|In \[\d*\]:|julia>|octave:\d+>|\$(?= \w))(?: |$)")
_CODE = re.compile(
    r"""\s*(?:\d{1,3}\s+)?(?:
        (?:def|class|elif|except)\b.*:$ | (?:for|while|if|with)\b[^:]*[(<>=\[_][^:]*:$ | (?:else|try):$
      | (?:for|while|if|switch)\s?\(.*[){;]$ | (?:for\s\w+\s?=|while\s\w+\s?[<>(]).*
      | import\s[\w.]+(?:\sas\s\w+)?$ | from\s[\w.]+\simport\s | \#include | using\s.*; | return\b | function\s.*[=(]
      | (?:int|double|float|void|auto|const|var|let|public|static|vector<\w+>)\s[\w\s<>\[\]&*]+[=(;]
      | (?:break|continue|end|endfor|endwhile|endif|repeat\s?\{|clc|clear(?:\sall)?);?$ | \}\s?else
      | (?:print|printf|fprintf|println|cat|disp|library|plot|[a-z_]\w*\.[a-z_.]+|Console\.\w+)\( | (?:std::)?cout\s?<<
      | [A-Za-z_][\w.$\[\], ]*\s?(?:<-|[-+*/]=|:=)\s?\S
      | [A-Za-z_][\w.\[\], ]*=\s?(?:lambda\b|@\(|(?!sqrt|exp|log|min\(|max\()[a-z_][\w.]{2,}\(|True\b|False\b|None\b|\[\];?$)
    )""",
    re.VERBOSE,
)
_MAY_BE_CODE = re.compile(r"\s*(?:$|#|%|//|[{})\]]+[;,]?$|[A-Za-z_][\w.\[\](), ]*=)|\s{2,}\S|\t")
_ASSIGNMENT = re.compile(r"\s*[A-Za-z_][\w.\[\], ]*=")
_COMPUTED = re.compile(r"\d[.,]\d{0,12}[1-9]\d{0,12}[1-9]\d\d|\d[.,]\d{5}|x\*\s?=")
_REPORT = re.compile(r"\s*(?:success: (?:True|False)|Current function value:|\$convergence)")
_REPORTED = re.compile(
    r"\s*(?:message|success|status|fun|x|nit|jac|hess_inv|n[fjh]ev|maxcv|direc|final_simplex|multipliers):"
    r"|\s{4,}(?:Current function value|Iterations|(?:Function|Gradient|Hessian) evaluations):|\s{4,}[-\d\[ ]"
)
_TRACE = re.compile(r"\s*(?:(?:initial|final|iter\s+\d+)\s+value\s|\d+ function evaluations used)")
_OUTPUT_MARK = re.compile(r"\s*(?:\[\d+,?\](?=\s)|Out ?\[\d+\]:)|(?:\s*\[,\d+\])+$|\s*Columns? \d+(?: (?:through|and) \d+)?:?$")
_COMMON_FACTOR = re.compile(r"\s*1\.0+e([-+]\d{1,3}) \*$")


def outputs(lines: list[Line]) -> list[Line]:
    """The lines without the code, as the programs meant them."""
    lines = _scaled([_unmarked(line) for line in _without_code(lines) if not _TRACE.match(line.text)])
    for index in [index for index, line in enumerate(lines) if _REPORT.match(line.text)]:
        for step in (-1, 1):
            at = index + (step < 0) * step
            while 0 <= at < len(lines) and lines[at].role == "text" and _REPORTED.match(lines[at].text):
                lines[at] = lines[at]._replace(role="library")
                at += step
    return lines


def _without_code(lines: list[Line]) -> list[Line]:
    kept: list[Line] = []
    doubtful: list[Line] = []  # since the last line that was plainly code, or plainly not
    after_code = False
    for line in lines:
        text = line.text
        if line.role != "text" or (text[:1].isdigit() and not after_code and "(" not in text):
            is_code = False
        elif prompt := _PROMPT.match(text):
            command = text[prompt.end() :]
            is_quotation = text.lstrip()[:2] == "> " and not _CODE.match(command) and re.search(r"[:|]|\w \w|x\* ?=", command)
            line = Line(command, line.place, None, "text" if is_quotation or command[:1] in "#%" else "prompt")
            is_code = False
        elif text.startswith("+ ") and kept and kept[-1].role == "prompt":
            continue
        elif not (is_code := bool(_CODE.match(text))) and _MAY_BE_CODE.match(text) and not _COMPUTED.search(text):
            doubtful.append(line)
            continue
        if is_code:
            while doubtful and (after_code or _ASSIGNMENT.match(doubtful[-1].text)):
                doubtful.pop()
        kept += doubtful if is_code else [*doubtful, line]
        doubtful, after_code = [], is_code
    return kept + doubtful


def _unmarked(line: Line) -> Line:
    """Without the `[1]` that R prints before a value, and its like."""
    mark = _OUTPUT_MARK.match(line.text)
    if mark is None or line.cells:
        return line
    return line._replace(text=" " * mark.end() + line.text[mark.end() :].replace('"', " "))


def _scaled(lines: list[Line]) -> list[Line]:
    """MATLAB prints `1.0e+03 *` once, above numbers that are all to be multiplied by it."""
    scaled, exponent, used = [], "", False
    for line in lines:
        if line.text.endswith("*") and (factor := _COMMON_FACTOR.match(line.text)):
            exponent, used = factor[1], False
            continue
        if exponent and (parts := line.text.split()) and all(map(number, parts)):
            line, used = line._replace(text="  ".join(f"{p}e{exponent}" if "." in p else p for p in parts)), True
        elif line.text.strip() or used:
            exponent = ""
        scaled.append(line)
    return scaled
