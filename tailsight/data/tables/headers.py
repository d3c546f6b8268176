"""Telling the rows of names and units from titles above them and data below."""

import re
from collections import Counter

import numpy as np

from estimators.errors import InputError
from tailsight.data.errors import shown
from tailsight.data.limits import check_column_count
from tailsight.data.parsing.grid import CELL, Grid, as_text, cells_of, spread_sample
from tailsight.data.parsing.numbers import is_missing, is_number
from tailsight.data.parsing.separators import is_datum

_YEAR = re.compile(r"(19|20)\d\d")
_UNIT = re.compile(
    r"[(\[].*[)\]]|\d+[sdn]|[-%$€£]|[mck]?m(?:[23²³]|\^[23])?(?:/\w+)?|in(?:ch(?:es)?)?|ft|cfs|kg"
    r"|°\w?|deg\w*|hpa|[km]?(?:eur|usd|gbp|dkk|chf)|units?|yr|mo|dy|hr|mn|utc|[ymdhsj/.: -]{6,}",
    re.IGNORECASE,
)


class Pattern:
    """What the data rows of a grid look like."""

    def __init__(self, rows: list[str]) -> None:
        check_column_count(max(row.count(CELL) for row in spread_sample(rows)))
        sample = [cells_of(row) for row in spread_sample(rows, 200)]
        sample = [cells for cells in sample if any(map(is_datum, cells))]
        if not sample:
            raise InputError(
                f"No numbers were found; the data begin {shown(rows[0])}. "
                "Check that this is the right file, and its sheet, separator and encoding."
            )
        self.width = Counter(map(len, sample)).most_common(1)[0][0]
        self.typed: list[int] = []  # columns of numbers or dates
        self.full: list[int] = []  # columns that nearly always hold something
        for column in range(max(map(len, sample))):
            present = [c[column] for c in sample if column < len(c) and not is_missing(c[column])]
            if sum(map(is_datum, present)) > len(present) / 2:
                self.typed.append(column)
            if len(present) >= 0.7 * len(sample):
                self.full.append(column)
        self.typed = [c for c in self.typed if c in self.full] or self.typed

    def words(self, cells: list[str]) -> int:
        """How many cells hold text where numbers or dates belong."""
        return sum(_is_word(cells[c]) for c in self.typed if c < len(cells))

    def data(self, cells: list[str]) -> int:
        return sum(is_datum(cells[c]) for c in self.typed if c < len(cells))

    def holes(self, cells: list[str]) -> int:
        return sum(c >= len(cells) or not cells[c] for c in self.full)

    def is_data(self, cells: list[str]) -> bool:
        return self.data(cells) > len(self.typed) / 2 and not self.words(cells)

    def is_names(self, cells: list[str]) -> bool:
        lettered = [cell for cell in cells if re.search(r"[^\W\d_]|[$€£]", cell) and _is_word(cell)]
        if self.data(cells):  # names such as 2019, 2020
            numbers = [as_text(cell) for cell in cells if is_datum(cell)]
            return bool(lettered) and len(numbers) > 1 and _are_years(numbers)
        return bool(lettered) and any(not re.match(r"[<>~≈]\s*\d", cell) for cell in lettered)


def _is_word(cell: str) -> bool:
    return not is_missing(cell) and not is_datum(cell)


def _are_years(cells: list[str]) -> bool:
    if not all(_YEAR.fullmatch(cell) for cell in cells):
        return False
    return set(np.diff([int(cell) for cell in cells])) in ({1}, {-1})


def find_names(head: list[list[str]], pattern: Pattern) -> tuple[int | None, int]:
    """The row of names, if any, and the first row of data."""
    data = [pattern.is_data(cells) and not pattern.is_names(cells) for cells in head[:300]]
    data += [pattern.is_data(cells) for cells in head[300:]] if True not in data else []
    first = data.index(True) if True in data else len(head)
    candidates = [i for i in range(first) if pattern.is_names(head[i])]
    # Lines such as "Year;2020" above the names look like data.
    for i in range(first + 1, min(len(data) - 1, 50)):
        if pattern.is_names(head[i]) and pattern.words(head[i]) == len(pattern.typed):
            wide = sum(map(bool, head[i])) >= max(pattern.width, 2) and not pattern.holes(head[i])
            named = any(sum(map(bool, head[c])) >= pattern.width for c in candidates)
            if wide and not named and data[i + 1]:
                return i, i + 1
    # A title has fewer cells than the table; prose may have more.
    covering = [i for i in candidates if 2 * pattern.holes(head[i]) <= len(pattern.full)]
    if not covering:
        return None, candidates[-1] + 1 if candidates else 0
    at = min(reversed(covering), key=lambda i: pattern.holes(head[i]) > 1)
    while at - 1 in covering and pattern.holes(head[at - 1]) <= pattern.holes(head[at]):
        doubtful = is_units(head[at], pattern) or pattern.holes(head[at])
        if not doubtful and not _may_be_data(head[at], pattern):
            break
        at -= 1
    return at, at + 1


def _may_be_data(cells: list[str], pattern: Pattern) -> bool:
    """A first row such as "Ghent, pending" or "about 300" has no number, yet is not the names."""
    words = [word for cell in cells for word in cell.lower().split()]
    numeric = len(words) <= 2 and any(
        word.lstrip("+-") in ("inf", "infinity") or (is_number(word) and not _YEAR.fullmatch(word))
        for word in words
    )
    return len(pattern.full) > len(pattern.typed) == 1 or (numeric and len(cells) == 1)


def is_units(cells: list[str], pattern: Pattern) -> bool:
    present = [cell for cell in cells if cell]
    if pattern.data(cells) or not pattern.words(cells):
        return all(re.fullmatch(r"[-=_:+ ]{3,}", cell) for cell in present)
    return 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in present) >= len(present)


def names_in_comments(grid: Grid, first: int, pattern: Pattern) -> tuple[list[str], list[str]]:
    """Names and units, from comment lines just above the data."""
    found: list[list[str]] = []
    for line in (first - 1, first - 2):
        cells = cells_of(grid.comments.get(int(line), ""))
        if len(cells) != pattern.width or not pattern.is_names(cells):
            break
        if found and not is_units(found[0], pattern):
            break
        found.insert(0, cells)
    found += [[], []]
    return found[0], found[1]
