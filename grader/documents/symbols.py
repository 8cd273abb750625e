"""Characters that stand for others: mathematical alphabets, the Symbol font, and Cyrillic shown as Latin."""

from __future__ import annotations

import re
import unicodedata

# Bold, italic, script and the other styles of letters and digits.
_STYLED = [*range(0x1D400, 0x1D800), *map(ord, "ℎℂℊℋℌℍℐℑℒℓℕℙℚℛℜℝℤℨℬℭℯℰℱℳℴⅅⅆⅇⅈⅉ")]
MATHEMATICAL = {chr(code): unicodedata.normalize("NFKC", chr(code)) for code in _STYLED}

# Word stores a character of the Symbol font at U+F000 plus its code. Pieces of tall brackets are blank.
_SYMBOL_ROWS = {
    0x20: " !∀#∃%&∋()*+,-./0123456789:;<=>?",
    0x40: "=ΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ[∴]⊥_",
    0x60: " αβχδεφγηιφκλμνοπθρστυϖωξψζ{|}~",
    0xA0: "€ϒ′≤/∞ƒ•♦♥♠↔←↑→↓°±″≥·∝∂•÷≠≡=…|-↵",
    0xC0: "ℵIR℘⊗⊕∅∩∪⊃⊇⊄⊂⊆∈∉∠∇®©™∏√·¬∧∨⇔⇐⇑⇒⇓",
    0xE0: "◊〈®©™∑" + " " * 11 + "〉∫" + " " * 13,
}
SYMBOL_FONT = {
    chr(0xF000 + first + index): character
    for first, row in _SYMBOL_ROWS.items()
    for index, character in enumerate(row)
}
BRACKET_PIECES = dict.fromkeys(map(chr, [*range(0x239B, 0x23B0), *range(0xF8E5, 0xF8FF)]), " ")

_LATIN_WORD = re.compile("[À-ÿ]{4}")  # no Western language has four accented letters in a row
_MISREAD = re.compile("[À-ÿ¨ª¯²³´¸º¿¥]+")
_FEWEST_WORDS = 2


def is_misread_cyrillic(text: str) -> bool:
    """Whether this is Windows-1251 taken for Latin-1, as in the PDF files of older LaTeX."""
    return len(_LATIN_WORD.findall(text)) >= _FEWEST_WORDS


def as_cyrillic(text: str) -> str:
    def word(found: re.Match[str]) -> str:
        is_sign = found[0] in ("×", "÷", "²", "³")
        return found[0] if is_sign else found[0].encode("latin-1").decode("cp1251")

    return _MISREAD.sub(word, text)
