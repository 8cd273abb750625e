"""What the words before a number, or above its column, suggest that it is.

A kind is `k`, `c`, `x`, `x0` … `xn`, `y`, `y1` … `ym`, `z`, `f`, `F` (f or the merit), `merit`, `a`, `b`,
`eps`, `iterations`, `evaluations` or `other`. Arithmetic has the last word: a label decides only where
the student's numbers keep no relation, as after a bug.
"""

from __future__ import annotations

import re
from functools import cache, lru_cache

from grader.model.method import Method
from grader.model.report import Label
from grader.reading.vocabulary import entries, lower, pattern, spelled, whole_words, words

COUNTS = ("k", "iterations", "evaluations")

_CLAUSE = re.compile(r"[,.;!?]\s|[:;\t{|]\s*(?=\S)|->|=>|→")
_ARGUMENTS = re.compile(r"\^?\s?[(\[]((?:[^()\[\]]|[(\[][^()\[\]]*[)\]])*)[)\]](?=[\s*]*$)")
_TOKEN = re.compile(r"[^\W\d_]+(?:['’][^\W\d_]{2,})?|\d+|[#№]")
_GLUED = re.compile(r"(?:min|max|opt)([fxz])|([fxyzcrab])(?:min|max|opt|star|best|мін|мин|опт|val|new|[kin])")
_COORDINATES = re.compile(
    r"\(?(?:x\W?\d\*?(?:[,; ]+x\W?\d\*?)+|x[*_kin]*[,;] ?y[*_kin]*(?:[,;] ?z[*_kin]*)?)\)?$"
)
_EXPRESSION = re.compile(r"[‖∇∆Δ<>≤≥+/·]|\|\S.*\||(?:[\d)*]|\b\w)\s?-\s?[a-zA-Z]\b")
_WITH_WEIGHT = re.compile(r"[,;]\s*(?:[crс]|mu|μ|λ|lam\w*)(?:_?k|\d)?\s*(?:$|[,;])")
_CALL = re.compile(r"(?<![^\W\d_])[fFzZ]\w{0,4}\*?\s?\($")
_SHORTEST_WORD = 4  # letters; anything shorter after other words is a symbol


@lru_cache(maxsize=8192)
def label_of(text: str) -> Label:
    """`text` is all that stands between a number and the one before it."""
    plain = lower(text)
    if not re.search(r"[^\W_]|[#№]", plain):
        return Label(text)
    kind: str | None
    if is_call(text):
        kind, is_symbol = "x", False
    else:
        # Of a chain such as `f = 2·3 + 1 =`, the first link that means something.
        links = (_kind(link) for link in text.rstrip(" \t\n=:-'\"([{>").split("=")[-4:])
        kind, is_symbol = next((link for link in links if link[0]), (None, False))
    is_final = bool(re.search(r"[^\W\d]\d?\*(?![\w(*])|[xf]\*\d|(?<=[fxyz])(?:m[ia][nx]|opt)", plain))
    is_final = is_final or words("final").search(plain) is not None
    asides = [match.end() for match in words("aside").finditer(plain)]
    # "From the start point we obtained …" is a result.
    is_aside = bool(asides) and not words("outcome").search(plain, asides[-1])
    return Label(text, kind, is_symbol, is_final, is_aside)


def is_call(text: str) -> bool:
    """Whether what follows is the point in f(2, 3)."""
    return _CALL.search(text) is not None


def _kind(text: str) -> tuple[str | None, bool]:
    """The kind, and whether a symbol gives it."""
    text = text.strip()
    if _COORDINATES.search(lower(text)) and not re.search(r"[^\W\d]\s?\(", text[-30:]):
        return "x", True
    arguments = _ARGUMENTS.search(text)
    inside = lower(arguments[1]).strip() if arguments else ""
    head = text[: arguments.start()] + text[arguments.end() :] if arguments else text
    clause = _CLAUSE.split(head)[-1].strip(" '\".")
    if _EXPRESSION.search(clause):
        return None, False
    if not inside and (whole := _symbol_kind(lower(clause))) and whole not in ("f", "x", "y"):
        return whole, True
    typed = _TOKEN.findall(clause)
    tokens = [token for token in typed if not pattern("words", "filler", "final").fullmatch(lower(token))]
    index = tokens.pop() if tokens and tokens[-1].isdecimal() else inside if inside.isdecimal() else ""
    if len(tokens) > 1 and tokens[-1] in "ijn" and len(tokens[-2]) == 1:  # x_i
        tokens.pop()
    if words("other").search(lower(" ".join(typed[-4:]))):
        return "other", False
    is_short = tokens and (
        len(tokens) == 1 or len(tokens[-1]) < _SHORTEST_WORD or _GLUED.fullmatch(tokens[-1])
    )
    kind = _symbol(tokens[-1], index) if is_short else None
    if kind in ("f", "F") and _WITH_WEIGHT.search(inside):
        return "merit", True
    spoken = _spoken(lower(clause))
    if kind and spoken != "evaluations" and not (kind == "k" and spoken in COUNTS):
        return kind, True
    return spoken or ("k" if typed[-1:] == ["k"] and (not tokens or " k" in clause) else None), False


def _symbol(token: str, index: str) -> str | None:
    glued = _GLUED.fullmatch(lower(token))
    name = token[slice(*glued.span(glued.lastindex or 0))] if glued else token
    kind = name if name in ("F", "z") else _symbol_kind(lower(name))
    if index and kind in ("x", "y") and len(index) < 4:
        return f"{kind}{int(index)}"
    return kind


def _symbol_kind(text: str) -> str | None:
    return next((kind for kind in entries("symbols") if pattern("symbols", kind).fullmatch(text)), None)


def _spoken(clause: str) -> str | None:
    """The first quantity that the clause's last words speak of."""
    tail = " ".join(clause.split()[-8:])
    found = [
        (match.start(), -match.end(), kind)
        for kind in entries("quantities")
        if (match := pattern("quantities", kind).search(tail))
    ]
    kinds = [kind for *_, kind in sorted(found)]
    return "evaluations" if "evaluations" in kinds else next(iter(kinds), None)


def counts_iterations(after: str, label: Label) -> bool:
    """Whether a number is followed by what it counts, as in `12 iterations`."""
    rest = lower(after)
    word = words("counted").match(rest, 1) if rest[:1] == " " else None
    is_next_label = word and re.match(r"\s*[:=\d]", rest[word.end() :])
    return bool(word) and not is_next_label and not (label.is_symbol and label.kind in COUNTS)


def column_kind(heading: str) -> str | None:
    """The kind of a table's column; `method` for one that names the method of each row."""
    heading = heading.strip(" \"'.:")
    return "method" if words("method").fullmatch(lower(heading)) else label_of(f"{heading} =").kind


def own_column(heading: str, method: Method) -> str | None:
    """The column, of those that only this method has, that a heading names."""
    text = lower(heading).strip(" \t.:=,;|")
    return next((name for name, phrases in own_columns(method).items() if phrases.fullmatch(text)), None)


@cache
def own_columns(method: Method) -> dict[str, re.Pattern[str]]:
    known = method.vocabulary.columns
    own = [name for name in method.columns if name not in ("k", "c", "x", "f") or name in known]
    return {name: whole_words(spelled(name), *known.get(name, ())) for name in own}
