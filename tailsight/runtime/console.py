"""Printing ξ and its kin where the output cannot encode them, as in cp1252 on Windows."""

import codecs
import io
import re
import sys
import unicodedata

_HANDLER = "tailsight.spell"
_SPELLINGS = {
    "ξ": "xi", "σ": "sigma", "ρ": "rho", "δ": "delta", "θ": "theta", "μ": "mu", "β": "beta",
    "−": "-", "–": "-", "×": "x", "≤": "<=", "≥": ">=", "∞": "inf", "…": "...", "’": "'",
    "\N{COMBINING TILDE}": "~", "\N{COMBINING MACRON}": "bar", "Ē": "Ebar",
    "\N{COMBINING CIRCUMFLEX ACCENT}": "^", "⁺": "+",
}  # fmt: skip
_RAISED = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_EXPONENT = re.compile(f"[{_RAISED}]+")


def _spell(error: UnicodeError) -> tuple[str, int]:
    """Spell out a letter that cannot be encoded, in its plain form or as an escape."""
    assert isinstance(error, UnicodeEncodeError)
    text, at = error.object, error.start
    if exponent := _EXPONENT.match(text, at):
        plain = exponent[0].translate(str.maketrans(_RAISED, "-0123456789"))
        return (plain if at and text[at - 1] in _RAISED else f"^{plain}"), exponent.end()
    plain = _SPELLINGS.get(text[at], unicodedata.normalize("NFKC", text[at]))
    return (plain if plain.isascii() else ascii(text[at])[1:-1]), at + 1


def tolerate_narrow_encodings() -> None:
    """Whatever could be printed is printed as it was. What would have raised is spelt out."""
    codecs.register_error(_HANDLER, _spell)
    for stream in sys.stdout, sys.stderr:
        if (
            isinstance(stream, io.TextIOWrapper)
            and not stream.closed
            and not codecs.lookup(stream.encoding).name.startswith("utf")
            and stream.errors in ("strict", "surrogateescape", "backslashreplace")
        ):
            stream.reconfigure(errors=_HANDLER)
