"""From bytes to text.

General detectors of legacy encodings need sentences, and a table has a few words. So each encoding
decodes those, and the one that gives the likeliest letters for its language wins.
"""

import codecs
import math
import re
import unicodedata
from itertools import islice

from estimators.errors import InputError
from tailsight.data.hints import Hint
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
    """Return the text as UTF-8, with plain newlines and no invisible marks, and notes."""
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
    """Return the first characters, for telling a text format by."""
    text = content[:_PROBE].decode(_evident_encoding(content) or "utf-8", errors="replace")
    return text.lstrip("\ufeff")


def _plain_newlines(text: bytes) -> bytes:
    if b"\r" not in text:
        return text
    if text.count(b"\r") == text.count(b"\r\n"):
        return text.translate(None, b"\r")
    return text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _recoded(content: bytes, encoding: str, errors: str) -> bytearray:
    """Return UTF-8, made in pieces, since one rare character makes Python use 4 bytes for each."""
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


_WESTERN = "cp1252"
_WORD = re.compile(rb"[\x80-\xff][\x40-\x7e\x80-\xff]*")
_MOST_WORDS = 2000
_UNLIKELY = 16.0  # bits for a byte that is no letter of the language
_FITTING = 8.0  # bits a byte, above which no listed encoding fits

# Letters from the commonest to the rarest.
_RUSSIAN = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфъёіїє"
_ALPHABETS = {
    "cp1251": _RUSSIAN,
    "koi8-r": _RUSSIAN,
    "cp866": _RUSSIAN,
    "cp1253": "αοτιενρηπσμυκςλίόάέδγήωχύθφώβξζψϊϋΐ",
    "cp1255": "יוהלמארתבשנםעדקחכפסןגטצזךףץ",
    "cp1256": "اليمونرتبةعدسفهكقأحجشطصىخإثضزذغئآءظؤ",
}
# The ranges of byte pairs that hold the characters in everyday use, and how many those are.
_IDEOGRAPHS = {
    "gb18030": [(0xB0A1, 0xD7F9, 3755), (0xA1A1, 0xA3FE, 4000), (0xD8A1, 0xF7FE, 200_000)],
    "cp949": [(0xB0A1, 0xC8FE, 2350), (0xA1A1, 0xA7FE, 8000)],
    "cp932": [(0x889F, 0x9872, 2965), (0x8140, 0x8396, 1000)],
    "big5": [(0xA440, 0xC67E, 5401), (0xA140, 0xA2AE, 4000)],
}
# In bits. Korean's pairs are all Chinese too, so a word or two cannot tell them apart.
_RARITY = {"cp949": 3, "koi8-r": 4, "cp866": 4, "cp1255": 4, "cp1256": 3}


def likely_code_page(content: bytes) -> str:
    matches = list(islice(_WORD.finditer(content), _MOST_WORDS))
    if sum(map(_is_accent, matches)) >= 0.75 * len(matches):
        return _WESTERN
    words = list(dict.fromkeys(match[0][:100] for match in matches))
    costs = {
        encoding: _RARITY.get(encoding, 0) + sum(_cost(word, encoding) for word in words)
        for encoding in (*_ALPHABETS, *_IDEOGRAPHS)
    }
    best = min(costs, key=costs.__getitem__)
    if costs[best] <= _FITTING * sum(map(len, words)):
        return best
    import charset_normalizer

    guess = charset_normalizer.from_bytes(b" ".join(words)).best()
    return guess.encoding if guess and not guess.encoding.startswith("utf") else _WESTERN


def _is_accent(match: re.Match[bytes]) -> bool:
    """Tell whether this is a sign such as ° or €, or accented letters among plain ones."""
    word, before = match[0], match.string[max(0, match.start() - 1) : match.start()]
    if re.search(rb"[\x80-\xff]{3}", word):
        return False
    if re.fullmatch(rb"(?:[\x81-\x9f][\x40-\xfc]){2,}", word) and not before.isalpha():
        return False  # Japanese pairs, whose second byte may be a plain letter
    return len(word) != 2 or word[1] < 0x80 or before.isalpha() or not word.strip(b"\xa0\x80")


def _cost(word: bytes, encoding: str) -> float:
    """Return how surprising the word is in this encoding, in bits."""
    text = word.decode(encoding, errors="replace")
    if encoding in _IDEOGRAPHS:
        return sum(_ideograph_cost(character, encoding) for character in text)
    letters = _ALPHABETS[encoding]
    cost = 0.0
    for character in text.lower():
        rank = letters.find(character)
        cost += 3.3 + 0.13 * rank if rank >= 0 else 8 if character.isascii() else _UNLIKELY
    for part in re.findall(r"[^\W\d_]+", text):
        if len(part) > 1 and part != part.lower() and not part.istitle():
            cost += 3 if part.isupper() else 3 * len(part)
        # Letters that only end a word or never begin one, and Greek's one accent to a word.
        cost += _UNLIKELY * len(re.findall("[ςםןךףץة].|^[ыьъ]|[άέήίόύώ].*[άέήίόύώ]", part.lower()))
    return cost


def _ideograph_cost(character: str, encoding: str) -> float:
    if character.isascii():
        return 6
    code = int.from_bytes(character.encode(encoding, errors="ignore"))
    for low, high, count in _IDEOGRAPHS[encoding]:
        if low <= code <= high and (encoding in ("cp932", "big5") or code & 0xFF >= 0xA1):
            return math.log2(count)
    return 2 * _UNLIKELY
