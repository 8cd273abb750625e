"""Equations on one line: fractions as a/b, powers raised, indices attached."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element, fromstring

from grader.documents.typography import plain_signs, raised

_ONE_TERM = re.compile(r"-?[\w.,]+")


def parse_xml(markup: bytes) -> Element:
    if b"<!ENTITY" in markup:  # no office program declares any, and they can expand without bound
        raise ValueError("the markup declares entities")
    return fromstring(markup)


def fraction(above: str, below: str) -> str:
    parts = (plain_signs(part).strip() for part in (above, below))
    return "/".join(part if _ONE_TERM.fullmatch(part) else f"({part})" for part in parts)


def mathml(element: Element) -> str:
    tag = element.tag.rpartition("}")[2]
    if tag.startswith("annotation") or tag == "mphantom":
        return ""
    parts = [mathml(child) for child in element]
    match tag, parts:
        case "mfrac", [above, below]:  # the spaces keep 4½ from becoming 41/2
            return f" {fraction(above, below)} "
        case "msup", [base, power]:
            return base + raised(power)
        case "msubsup", [base, index, power]:
            return base + index + raised(power)
        case "msqrt", _:
            return f"sqrt({''.join(parts)})"
        case "mfenced", _:
            return element.get("open", "(") + "; ".join(parts) + element.get("close", ")")
        case "mtable", _:
            return "; ".join(parts)
        case "mtr" | "mspace", _:
            return " ".join(parts) or " "
    text = (element.text or "").strip("\n") if not parts else ""
    for child, part in zip(element, parts, strict=True):
        text += " " * (text[-1:].isdigit() and part[:1].isdigit() and child.tag.endswith("mn")) + part
    return text
