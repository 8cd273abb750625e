"""One spelling for what editors and libraries spell in many ways: signs, indices, powers of ten, wrappers."""

from __future__ import annotations

import re
from collections.abc import Callable

_SIGNS = str.maketrans(
    {chr(ord(letter) + 0xFEE0): letter for letter in map(chr, range(33, 127))}  # full-width forms
    | dict.fromkeys("−–—‒‐‑―﹣˗➖", "-")
    | dict.fromkeys("\u00a0\u2002\u2003\u2005\u2007\u2009\u200a\u202f\u3000", " ")
    | dict.fromkeys("\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\u2061\u2062\ufeff", "")
    | dict.fromkeys("│┃║¦┆∣", "|")
    | dict.fromkeys("≈≃≅", "=")
    | dict.fromkeys("∗⋆", "*")
    | dict.fromkeys("⋅∙×", "·")
    | dict(zip("₀₁₂₃₄₅₆₇₈₉ₖ", "0123456789k", strict=True))
    | {chr(0x1D434 + i): letter for i, letter in enumerate("ABCDEFGHIJKLMNOPQRSTUVWXYZ")}
    | {chr(0x1D44E + i): letter for i, letter in enumerate("abcdefghijklmnopqrstuvwxyz")}
    | {"⁄": "/", "µ": "μ", "ϕ": "φ", "…": "...", "ᵀ": "^T"}
    | {"½": " 1/2", "⅓": " 1/3", "⅔": " 2/3", "¼": " 1/4", "¾": " 3/4"}
)
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺⁽⁾", "0123456789-+()")

_POWER_OF_TEN = r"10\^(?:[({]([-+]?\d{1,3})[)}]|([-+]?\d{1,3}))"

Rule = tuple[re.Pattern[str], str | Callable[[re.Match[str]], str]]

_UNICODE_RULES: tuple[Rule, ...] = (
    (re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺⁽⁾]+"), lambda raised: "^" + raised[0].translate(_RAISED)),
    (re.compile(r"(?<![^\W\d_])[хХ](?![^\W\d_])"), "x"),  # Cyrillic letters typed for Latin ones
    (re.compile(r"(?<=\d)[еЕ](?=[-+]?\d)"), "e"),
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


def tidy(text: str) -> str:
    """Keeps every line break, so that places stay true."""
    if not text.isascii():
        text = text.translate(_SIGNS)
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
