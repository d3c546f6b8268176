"""The words in a column's name, and lists to look them up in."""

import re
import unicodedata


def vocabulary(words: str) -> frozenset[str]:
    return frozenset(words.split())


def words_of(name: str) -> frozenset[str]:
    """In lower case and without accents. "SeaLevel" and "sea_level" have two each."""
    return frozenset(re.findall("[a-z]+", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))))


def plain(text: str) -> str:
    decomposed = unicodedata.normalize("NFD", text.casefold())
    return "".join(c for c in decomposed if not unicodedata.combining(c))
