"""Any text as ASCII that pdfLaTeX sets as text, with no package."""

import re
import unicodedata
from functools import cache

_SIGNS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    # In braces, as the line break or rule before them would take them for its argument.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    '"': "''",
    "`": "{`}",
    "–": "--",
    "—": "---",
    "‘": "{`}",
    "’": "'",
    "“": "``",
    "”": "''",
    "§": r"\S{}",
    "†": r"\dag{}",
    "‡": r"\ddag{}",
    "ß": r"\ss{}",
    "æ": r"\ae{}",
    "Æ": r"\AE{}",
    "œ": r"\oe{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
    "ı": r"\i{}",
    "−": "$-$",
    "′": "$'$",
    "²": "$^2$",
    "³": "$^3$",
    "±": r"$\pm$",
    "×": r"$\times$",
    "·": r"$\cdot$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "≠": r"$\ne$",
    "≈": r"$\approx$",
    "∈": r"$\in$",
    "∞": r"$\infty$",
    "→": r"$\to$",
}
_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_SIGNS |= {
    letter: f"$\\{name}$"
    for letter, name in zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK_NAMES.split(), strict=True)
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_SPECIAL = re.compile(r"[^\w .,:;()/+=!?@'-]|[^ -~]|_")


def escaped(text: str) -> str:
    text = _SPECIAL.sub(lambda found: _character(found[0]), unicodedata.normalize("NFC", text))
    return re.sub(r"^-(?=\d)", "$-$", text)


@cache
def _character(character: str) -> str:
    """A character that the standard fonts lack is shown by its code point."""
    if character in _SIGNS:
        return _SIGNS[character]
    if character.isspace():
        return " "
    parts = unicodedata.normalize("NFKD", character)
    base, accent = parts[0], parts[1:]
    if base.isascii() and base.isalpha() and accent in _ACCENTS:
        return f"\\{_ACCENTS[accent]}{{{base}}}"
    if parts != character and all(part.isascii() or part in _SIGNS for part in parts):
        return escaped(parts)
    return f"{{[}}U+{ord(character):04X}{{]}}"
