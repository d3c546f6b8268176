"""Which legacy encoding a table is in, judged by a few words of its header.

General detectors need sentences. Here each encoding decodes the words, and the one that gives the
likeliest letters for its language wins.
"""

import math
import re
from itertools import islice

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
    """A sign such as ° or €, or accented letters among plain ones."""
    word, before = match[0], match.string[max(0, match.start() - 1) : match.start()]
    if re.search(rb"[\x80-\xff]{3}", word):
        return False
    if re.fullmatch(rb"(?:[\x81-\x9f][\x40-\xfc]){2,}", word) and not before.isalpha():
        return False  # Japanese pairs, whose second byte may be a plain letter
    return len(word) != 2 or word[1] < 0x80 or before.isalpha() or not word.strip(b"\xa0\x80")


def _cost(word: bytes, encoding: str) -> float:
    """How surprising the word is in this encoding, in bits."""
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
