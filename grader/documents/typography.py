"""One spelling for what editors and libraries spell in many ways: signs, indices, powers of ten, wrappers."""

from __future__ import annotations

import re
from collections.abc import Callable

from grader.documents.symbols import BRACKET_PIECES, MATHEMATICAL, SYMBOL_FONT

RAISED_START, RAISED_END = "\ufff9", "\ufffb"
_INVISIBLE = "\u00ad\u034f\u061c\u180e\ufe0e\ufe0f\ufeff" + "".join(
    map(chr, [*range(0x200B, 0x2010), *range(0x202A, 0x202F), *range(0x2060, 0x2070)])
)

_SIGNS = str.maketrans(
    {chr(ord(letter) + 0xFEE0): letter for letter in map(chr, range(33, 127))}  # full-width forms
    | dict.fromkeys("−–—‒‐‑―﹣˗➖", "-")
    | dict.fromkeys(["\u00a0", "\u202f", "\u205f", "\u3000", *map(chr, range(0x2000, 0x200B))], " ")
    | dict.fromkeys(_INVISIBLE, "")
    | dict.fromkeys("│┃║¦┆∣", "|")
    | dict.fromkeys("≈≃≅", "=")
    | dict.fromkeys("∗⋆", "*")
    | dict.fromkeys("⋅∙×", "·")
    | dict(zip("₀₁₂₃₄₅₆₇₈₉ₖ", "0123456789k", strict=True))
    | MATHEMATICAL
    | SYMBOL_FONT
    | BRACKET_PIECES
    | {"ﬀ": "ff", "ﬁ": "fi", "ﬂ": "fl", "ﬃ": "ffi", "ﬄ": "ffl"}
    | {"⁄": "/", "µ": "μ", "ϕ": "φ", "…": "...", "ᵀ": "^T"}
    | {"½": " 1/2", "⅓": " 1/3", "⅔": " 2/3", "¼": " 1/4", "¾": " 3/4"}
)
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺⁽⁾", "0123456789-+()")

_MARKED_POWER = re.compile(f"{RAISED_START}([^{RAISED_START}{RAISED_END}]*){RAISED_END}(?=(.?))")
_NUMERATOR = re.compile(rf"(?<![\w).,])(\d*){RAISED_START}(-?\d+){RAISED_END}(?=/\d)")  # as in 5 ³/₄
_ONE_TERM = re.compile(r"[-+]?[\w.,]+|\(.*\)")
_SIGN = re.compile(r"[^\x00-\x7fА-яЄІЇєії]+")  # `translate` is slow, and most of a text needs none

_POWER_OF_TEN = r"10\^(?:[({]([-+]?\d{1,3})[)}]|([-+]?\d{1,3}))"

Rule = tuple[re.Pattern[str], str | Callable[[re.Match[str]], str]]

_UNICODE_RULES: tuple[Rule, ...] = (
    (re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺⁽⁾]+"), lambda raised: "^" + raised[0].translate(_RAISED)),
    (re.compile(r"[хХ](?<![^\W\d_].)(?![^\W\d_])"), "x"),  # Cyrillic letters typed for Latin ones
    (re.compile(r"[еЕ](?<=\d.)(?=[-+]?\d)"), "e"),
)
# Each rule runs only on text that holds its clue.
_RULES: tuple[tuple[str, Rule], ...] = (
    ("\x1b", (re.compile(r"\x1b\[[0-9;]*[A-Za-z]"), "")),
    ("10^", (re.compile(rf"(?<=\d) ?[·*x] ?{_POWER_OF_TEN}"), r"e\1\2")),
    ("10^", (re.compile(rf"(?<![\d.,]){_POWER_OF_TEN}"), r"1e\1\2")),
    ("(", (re.compile(r"\b(?:np\.|numpy\.)?(?:float\d+|int\d+|mpf|Decimal)\('?([^()']{1,60})'?\)"), r"\1")),
    ("(", (re.compile(r"\b(?:Fraction|Rational)\((-?\d+), ?(\d+)\)"), r"\1/\2")),
    ("(", (re.compile(r"(?<![\w.])(?:array|tensor|Matrix|matrix)\((?=\[)|(?<=[=:] )c\((?=[-\d])"), "(")),
    (" $ ", (re.compile(r": (?:num|int)(?: \[1:\d+\])? (?=-?\d)"), ": ")),
    ("dtype", (re.compile(r", dtype=[\w.]+"), "")),
    ("**", (re.compile(r"(?<![\w)*])\*\*(?=[^\s*])([^\n]{1,200}?\*?)\*\*(?![\w(])"), r"\1")),
    ("`", (re.compile(r"`+"), "")),
    ("- ", (re.compile(r"([=(\[;] ?)- (?=\d)"), r"\1-")),
)  # fmt: skip

_GREEK = {"mu": "μ", "lambda": "λ", "Phi": "Φ", "phi": "φ", "varphi": "φ", "rho": "ρ", "alpha": "α"}
_MACROS = _GREEK | {
    **dict.fromkeys(("cdot", "times"), "·"),
    **dict.fromkeys(("approx", "simeq"), "="),
    **dict.fromkeys(("ast", "star"), "*"),
    **dict.fromkeys(("le", "leq", "leqslant"), "<="),
    **dict.fromkeys(("ge", "geq", "geqslant"), ">="),
    **dict.fromkeys(("dots", "ldots", "cdots", "vdots"), "..."),
    **dict.fromkeys(("frac", "dfrac", "tfrac"), "?"),  # too deep to read: its parts must not run together
    **dict.fromkeys(("quad", "qquad"), "  "),
    **{name: name for name in ("min", "max", "sqrt", "ln", "log", "exp", "sin", "cos", "pi")},
    **{"varepsilon": "ε", "epsilon": "ε", "nabla": "∇", "Delta": "Δ", "infty": "inf", "to": "->", "top": "T"},
}
_MATRIX = re.compile(r"\\begin\{[pb]?matrix\}([^\n]{0,2000}?)\\end\{[pb]?matrix\}")
_LATEX_RULES: tuple[Rule, ...] = (
    (re.compile(r"\{,\}"), ","),
    (_MATRIX, lambda matrix: "(" + matrix[1].replace("\\\\", ";").replace("&", " ") + ")"),
    (re.compile(r"\\sqrt\{([^{}]*)\}"), r"sqrt(\1)"),
    (re.compile(r"\\[dt]?frac\{(-?[\d.]+)\}\{([\d.]+)\}"), r"\1/\2"),
    (re.compile(r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}"), r"(\1)/(\2)"),
    (re.compile(r"\\(?:(?:cell|row|text)?color|rotatebox|multirow\{\d+\})(?:\[[^\]]*\])?\{[^{}]*\}"), ""),
    (re.compile(r"\\multicolumn\{(\d)\}\{[^{}]*\}(\{[^&\n]*\})"), lambda m: m[2] + " &" * (int(m[1]) - 1)),
    (re.compile(r"\\(?:begin|end|label|ref|cline|cmidrule|[vh]space)(?:\{[^\n]*?\}|\[\w{1,4}!?\])+\}*"), ""),
    (re.compile(r"\\\\|\\[,;:! ]|~"), " "),
    (re.compile(r"\\([A-Za-z]+)\*?"), lambda macro: _MACROS.get(macro[1], "")),
    (re.compile(r"\\[()\[\]]|[${}]|\\(?=[_%#*|])"), ""),
    (re.compile(r"\^\*"), "*"),
    (re.compile(r"(?<=\bx)_(?=\d)"), ""),
)
_FORMULA = re.compile(
    r"\$\$?(?=[^$\n]*?[\\_^=])[^$\n]{1,2000}\$\$?(?!\w)|\$\w\$|"
    r"\\[(\[](?:(?!\\[(\[])[^\n]){1,2000}?\\[)\]]"
)


def plain_signs(text: str) -> str:
    return _SIGN.sub(lambda signs: signs[0].translate(_SIGNS), text)


def raised(text: str) -> str:
    """Marks a power for `tidy`, which makes one power of several pieces in a row."""
    return RAISED_START + text + RAISED_END


def _fraction(found: re.Match[str]) -> str:
    return f"{found[1]} {found[2]}" if found[1] else found[2]


def _power(found: re.Match[str]) -> str:
    power = found[1].strip()
    if not any(map(str.isalnum, power)) or "\n" in found[1]:  # a star or a prime
        return found[1]
    is_parted = found[1].endswith(" ") or found[2].isdigit()
    compact = re.sub(r"^([-+]) ", r"\1", power)
    return (f"^{compact}" if _ONE_TERM.fullmatch(compact) else f"^({power})") + " " * is_parted


def tidy(text: str) -> str:
    """Keeps every line break, so that places stay true."""
    if not text.isascii():
        text = plain_signs(text)
        if RAISED_START in text or RAISED_END in text:
            text = _NUMERATOR.sub(_fraction, text.replace(RAISED_END + RAISED_START, ""))
            text = _MARKED_POWER.sub(_power, text)
            text = text.replace(RAISED_START, "^").replace(RAISED_END, "")
        for pattern, replacement in _UNICODE_RULES:
            text = pattern.sub(replacement, text)
    if "$" in text or "\\" in text:
        text = _FORMULA.sub(lambda formula: without_latex(formula[0]), text).replace("\\*", "*")
    for clue, (pattern, replacement) in _RULES:
        if clue in text:
            text = pattern.sub(replacement, text)
    return text


def without_latex(text: str) -> str:
    for pattern, replacement in _LATEX_RULES:
        text = pattern.sub(replacement, text)
    return text
