"""From bytes to text."""

import codecs
import re
import unicodedata

from estimators.errors import InputError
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


def decode(content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, with plain newlines and without invisible marks, and notes on what was assumed."""
    if content.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"PAR1", b"\x89HDF", b"CDF\x01")):
        raise _not_a_table()
    encoding = encoding or _evident_encoding(content)
    notes = []
    if encoding:
        text = _decode_as(content, encoding)
    else:
        try:
            text = content.decode()
        except UnicodeDecodeError:
            encoding = _likely_code_page(content)
            text = content.decode(encoding, errors="replace")
            notes.append(f"The text is not UTF-8 and was read as {encoding} (setting: encoding).")
    text = text.rstrip("\x00\x1a")
    if any(control in text for control in "\x00\x01\x02\x1f"):
        raise _not_a_table()
    if not text.isascii():
        for mark in _INVISIBLE:
            text = text.replace(mark, "")
        text = unicodedata.normalize("NFC", text).replace("\u2028", "\n")
        text = text.translate(FULL_WIDTH) if re.search("[０-９]", text) else text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), notes


def _not_a_table() -> InputError:
    return InputError(
        "The file holds binary data that are not a workbook or R data. "
        "Save it as CSV, xlsx, ods, RData or rds."
    )


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        if codecs.lookup(encoding).name in _NOT_CHARSETS:
            raise LookupError(encoding)
        return content.decode(encoding)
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


def _likely_code_page(content: bytes) -> str:
    head = content[:_PROBE]
    runs = re.findall(rb"[\x80-\xff]+", head)
    # Lone accents give a detector too little to go on, and Western Windows is the usual source.
    if sum(len(run) > 2 for run in runs) <= len(runs) / 4:
        return "cp1252"
    import charset_normalizer

    best = charset_normalizer.from_bytes(head.rpartition(b"\n")[0] or head).best()
    return best.encoding if best and not best.encoding.startswith("utf") else "cp1252"
