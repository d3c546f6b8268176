"""Fitting text and tables to a width, by the font's own measures. Widths are in inches."""

import functools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from unicodedata import normalize

from matplotlib import font_manager, ft2font

GAP = 0.14
"""The least space between two columns."""

Row = tuple[str, ...]

# A value stays on the line of its name, and an interval or a layer on one line.
_KEPT_TOGETHER = re.compile(r" [=±] |\(\S+ to \S+\)|[\d∞%⁰¹²³⁴-⁹] (?:to over|to|xs|in) \S?[\d∞]")
_WITH_INTERVAL = re.compile(r"(\S+(?: \S+)?) (\(\S+ to \S+\))")
_NARROWEST_TEXT, _NARROWEST_SENTENCE = 0.9, 1.9  # of a column whose words must wrap
_SENTENCE = 3.0  # text that is wider than this on one line
_MOST_TURNED = 12  # rows
_UNKNOWN_LETTER = 1.2  # ems, for one that another font must supply


@functools.cache
def _font(weight: str) -> ft2font.FT2Font:
    return ft2font.FT2Font(font_manager.findfont(f"DejaVu Sans:weight={weight}"))


@functools.lru_cache(4096)
def _ems(letter: str, weight: str) -> float:
    font = _font(weight)
    if not font.get_char_index(ord(letter)):
        return _UNKNOWN_LETTER
    font.set_size(100, 72)
    return font.load_char(ord(letter)).linearHoriAdvance / 65536 / 100


def width_of(text: str, size: float, weight: str = "normal") -> float:
    """Return the width of one line, in type of this size in points."""
    return sum(_ems(letter, weight) for letter in text) * size / 72


def _words(text: str) -> list[str]:
    """Return the pieces that a line may break between."""
    printable = "".join(one if one.isprintable() else " " for one in normalize("NFC", text))
    joined = _KEPT_TOGETHER.sub(lambda found: found[0].replace(" ", "\0"), printable)
    return [word.replace("\0", " ") for word in joined.split()]


def lines_of(text: str, inches: float, size: float, weight: str = "normal") -> list[str]:
    """Return the text as lines. A word is cut only if it is wider than a whole line."""
    lines: list[str] = []

    def fits(line: str) -> bool:
        return width_of(line, size, weight) <= inches + 1e-9

    for word in _words(text):
        if lines and fits(longer := f"{lines[-1]} {word}"):
            lines[-1] = longer
        elif fits(word):
            lines.append(word)
        else:
            lines.append("")
            for letter in word:
                if lines[-1] and not fits(lines[-1] + letter):
                    lines.append("")
                lines[-1] += letter
    return lines


@dataclass(frozen=True)
class TableBlock:
    """Rows of cells, the header first, with the width of each column."""

    rows: tuple[Row, ...]
    widths: list[float]
    size: float
    is_stacked: bool = False
    """Whether every interval stands under its estimate."""

    def lines(self, row: Row) -> list[list[str]]:
        """Return each cell of a row as lines."""
        return [
            [
                line
                for part in _parts(cell, self.is_stacked)
                for line in lines_of(part, width, self.size)
            ]
            for cell, width in zip(row, self.widths, strict=True)
        ]


def _parts(cell: str, is_stacked: bool) -> Sequence[str]:
    found = is_stacked and _WITH_INTERVAL.fullmatch(cell)
    return found.groups() if found else [cell]


def _needs(column: Row, size: float, is_stacked: bool, most: float) -> tuple[float, float]:
    """Return the least width that breaks no word or figure, and the width that breaks nothing."""
    least = full = 0.0
    for at, cell in enumerate(column):
        for part in _parts(cell, is_stacked):
            words = _words(part)
            whole = width_of(" ".join(words), size)
            floor = _NARROWEST_SENTENCE if whole > _SENTENCE else _NARROWEST_TEXT if at else 0
            floor = whole if _WITH_INTERVAL.fullmatch(cell) else min(whole, floor)
            least = max(least, floor, *(width_of(word, size) for word in words))
            full = max(full, whole)
    return min(least, most), full


def _blocks(
    rows: Sequence[Row], inches: float, size: float, is_stacked: bool
) -> Iterator[TableBlock]:
    """Yield as many columns at a time as fit, each time beside the first."""
    columns = list(zip(*rows, strict=True))
    needs = [_needs(column, size, is_stacked, (inches - GAP) / 2) for column in columns]
    groups = [[0]]
    for at in range(1, len(columns)):
        if sum(needs[one][0] + GAP for one in groups[-1]) + needs[at][0] > inches + 1e-9:
            groups.append([0])
        groups[-1].append(at)
    for group in groups:
        widths = {at: needs[at][0] for at in group}
        spare = inches - sum(widths.values()) - GAP * (len(group) - 1)
        # Those that lack least are served first, and what is left over is shared by all.
        for done, at in enumerate(sorted(group, key=lambda at: needs[at][1] - needs[at][0])):
            given = min(needs[at][1] - needs[at][0], spare / (len(group) - done))
            widths[at], spare = widths[at] + given, spare - given
        cells = tuple(tuple(row[at] for at in group) for row in rows)
        yield TableBlock(cells, [widths[at] + spare / len(group) for at in group], size, is_stacked)


def laid_out(
    rows: Sequence[Row], inches: float, size: float, may_turn: bool = True
) -> list[TableBlock]:
    """Return a table, whose first row is its header, laid out in as few blocks as it can be.

    To fit, it may exchange rows and columns, put intervals under their estimates, or shrink by a
    point. If none of that is enough, further columns follow in a block below.
    """
    ways = [rows]
    if may_turn and len(rows) <= _MOST_TURNED:
        ways.append(list(zip(*rows, strict=True)))
    tried = []
    for points, is_stacked in (size, False), (size, True), (size - 1, True):
        for way in ways:
            tried.append(list(_blocks(way, inches, points, is_stacked)))
            if len(tried[-1]) == 1:
                return tried[-1]
    return min(tried, key=len)
