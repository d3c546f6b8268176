"""From bytes to text."""

import codecs
import re
import unicodedata

from estimators.errors import InputError
from tailsight.data.hints import Hint
from tailsight.data.parsing.code_pages import likely_code_page
from tailsight.data.parsing.grid import FULL_WIDTH

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Python's codecs that are no character sets; some take quadratic time.
_NOT_CHARSETS = {"punycode", "idna", "unicode-escape", "raw-unicode-escape", "undefined"}
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060"
_PROBE = 2**16
_PIECE = 2**22


def decode(content: bytes, encoding: str | None) -> tuple[bytes | bytearray, list[str]]:
    """The text as UTF-8, with plain newlines and no invisible marks, and what was assumed."""
    if content.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"GRIB")):
        raise _not_a_table()
    encoding = encoding or _evident_encoding(content)
    notes: list[str] = []
    text: bytes | bytearray
    if encoding:
        text = _decode_as(content, encoding)
    elif content.isascii():
        text = _plain_newlines(content)
    else:
        try:
            text = _recoded(content, "utf-8", "strict")
        except UnicodeDecodeError:
            encoding = likely_code_page(content)
            text = _recoded(content, encoding, "replace")
            notes.append(Hint(f"The text is not UTF-8 and was read as {encoding}", "encoding"))
    text = text.rstrip(b"\x00\x1a") if text.endswith((b"\x00", b"\x1a")) else text
    if any(control in text for control in b"\x00\x01\x02\x1f"):
        raise _not_a_table()
    return text, notes


def opening(content: bytes) -> str:
    """The first characters, for telling a text format by."""
    text = content[:_PROBE].decode(_evident_encoding(content) or "utf-8", errors="replace")
    return text.lstrip("\ufeff")


def _plain_newlines(text: bytes) -> bytes:
    if b"\r" not in text:
        return text
    if text.count(b"\r") == text.count(b"\r\n"):
        return text.translate(None, b"\r")
    return text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _recoded(content: bytes, encoding: str, errors: str) -> bytearray:
    """Piece by piece, since one rare character makes Python keep four bytes for each."""
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    recoded, held = bytearray(), ""
    for at in range(0, len(content), _PIECE):
        last = at + _PIECE >= len(content)
        text = held + decoder.decode(content[at : at + _PIECE], last)
        # A newline of two characters, or a letter and its accent, must stay together.
        cut = len(text) if last else text.rfind("\n") + 1 or len(text) - 2
        text, held = text[:cut], text[cut:]
        if not text.isascii():
            for mark in _INVISIBLE:
                text = text.replace(mark, "")
            text = unicodedata.normalize("NFC", text).replace("\u2028", "\n")
            text = text.translate(FULL_WIDTH) if re.search("[０-９]", text) else text
        recoded += _plain_newlines(text.encode(errors="replace"))
    return recoded


def _not_a_table() -> InputError:
    return InputError(
        "The file holds binary data in a format that cannot be read. Save it as CSV or xlsx."
    )


def _decode_as(content: bytes, encoding: str) -> bytearray:
    try:
        if codecs.lookup(encoding).name in _NOT_CHARSETS:
            raise LookupError(encoding)
        "a".encode(encoding)  # refuses codecs such as zlib, which do not make text
        return _recoded(content, encoding, "strict")
    except LookupError:
        raise InputError(
            f"There is no text encoding {encoding!r}. Try utf-8, cp1252 or utf-16."
        ) from None
    except UnicodeError as error:
        raise InputError(
            f"The file is not valid {encoding} text. Set encoding, or save it as UTF-8."
        ) from error


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:_PROBE]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
