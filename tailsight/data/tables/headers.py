"""Telling the rows of names and units from titles above them and data below."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from estimators.arrays import Integers
from estimators.errors import InputError
from tailsight.data.parsing.dates import is_spelled_date
from tailsight.data.parsing.grid import cells_of
from tailsight.data.parsing.number_spellings import is_number
from tailsight.data.parsing.separators import is_datum
from tailsight.data.parsing.texts import Texts
from tailsight.data.tables.pattern import YEAR, Pattern

Row = list[str]

_SEARCHED_ROWS = 2000
_LONGEST_METADATA = 100
_DEFINITION = re.compile(r"\s[=:]\s")


@dataclass(frozen=True, kw_only=True)
class Header:
    titles: int
    """How many rows stand above the names, or above the data if no row has the names."""
    start: int
    """The first row of data."""
    names: Row = field(default_factory=list)
    units: Row = field(default_factory=list)
    other_names: list[Row] = field(default_factory=list)
    row: str | None = None
    """The row of names as it stands, if they are in a row and not in a comment."""


def find_header(
    rows: Texts, lines: Integers, comments: dict[int, str], line: int | None
) -> tuple[Header, Pattern]:
    """`line` is that of the names, 0 if there is none, or None to look for it."""
    if line == 0:
        return Header(titles=0, start=0), Pattern(rows)
    if line:
        given = int(np.searchsorted(lines, line))
        if given >= len(rows) - 1 or lines[given] != line:
            raise InputError(f"Line {line} is empty or has no data below it. Change header.")
        pattern = Pattern(rows.take(slice(given + 1, None)))
        return _from_row(rows, given, given + 1, pattern), pattern
    pattern = Pattern(rows)
    head = [cells_of(row) for row in rows[:_SEARCHED_ROWS]]
    at, first = _find_names(head, pattern)
    if at is None or len(head[at]) != pattern.cells or _DEFINITION.search(rows[at]):
        above = int(lines[first - 1]) if first else 0
        below = int(lines[min(first, len(lines) - 1)])
        between = [row for number, row in comments.items() if above < number < below]
        if commented := _from_comments(between, first, pattern):
            return commented, pattern
    if at is None:
        short = [first < len(head) and 4 * len(cells) < pattern.width for cells in head[:first]]
        titles = [i for i in range(first) if short[i] or pattern.is_names(head[i])]
        start = titles[-1] + 1 if titles else 0
        return Header(titles=start, start=start), pattern
    if _is_key_and_value(head, at, pattern):
        start = 1 + max(i for i in range(first) if pattern.is_names(head[i]))
        return Header(titles=start, start=start, other_names=head[max(0, at - 2) : start]), pattern
    if at > 20:  # so many lines of prose may outweigh a short table
        pattern = Pattern(rows.take(slice(at + 1, None))) if first < len(head) else pattern
    if stacked := _from_levels(rows, head, first, pattern):
        return stacked, pattern
    header = _from_row(rows, at, first, pattern)
    return _with_row_above(header, head[at - 1]) if at else header, pattern


def _with_row_above(header: Header, above: Row) -> Header:
    """Tell repeated names apart by the row above them, such as tickers above "Close"."""
    names = header.names
    if len(set(names)) == len(names) or len(above) > len(names) or len(set(above) - {""}) < 2:
        return header
    spread = above + [""] * (len(names) - len(above))
    for at in range(1, len(spread)):  # a merged cell has its text in the first column
        spread[at] = spread[at] or spread[at - 1]
    joined = [
        f"{top} {name}".strip() if names.count(name) > 1 else name
        for top, name in zip(spread, names, strict=True)
    ]
    if len(set(joined)) < len(joined):
        return header
    return replace(header, titles=header.titles - 1, names=joined, other_names=[names, above])


def _is_key_and_value(head: list[Row], at: int, pattern: Pattern) -> bool:
    """Such as "data,last,2020-09-30" or "Unit:;mm", above a table that has no names."""
    cells = head[at]
    dated = len(cells) == pattern.width + 1 and is_spelled_date(cells[-1])
    keys = [row[0].endswith(":") for row in head[max(0, at - 1) : at + 2]]
    return dated or (len(cells) == 2 and cells[0].endswith(":") and sum(keys) > 1)


def _from_row(rows: Texts, at: int, first_data: int, pattern: Pattern) -> Header:
    """Below the names may come units, and below those such words as "Avg"."""
    units: Row = []
    names, start = cells_of(rows[at]), at + 1
    while start < min(len(rows) - 1, at + _SEARCHED_ROWS):
        cells = cells_of(rows[start])
        more = (
            (units or len(cells) > pattern.cells)
            and start < first_data <= at + 4
            and not pattern.data(cells)
        )
        next_to_names = start == at + 1 < first_data and pattern.is_below_names(cells, names)
        if not (pattern.is_units(cells) or next_to_names or (more and pattern.is_names(cells))):
            break
        units, start = units or cells, start + 1
    units = units if len(units) <= max(len(names), pattern.cells) else []
    return Header(titles=at, start=start, names=names, units=units, row=rows[at])


def _from_levels(rows: Texts, head: list[Row], first: int, pattern: Pattern) -> Header | None:
    """pandas writes a row for each level of names, and then one with only the index's name."""
    if first < 3 or len(head[first - 1]) != 1 or pattern.width < 2:
        return None
    levels = head[first - 3 : first - 1]
    if any(len(level) != pattern.cells or not pattern.is_names(level) for level in levels):
        return None
    if pattern.is_units(levels[1]) or not pattern.is_names(head[first - 1]):
        return None
    telling = [level for level in levels if len(set(level[1:])) > 1] or levels[:1]
    names = [" ".join(cells) for cells in zip(*telling, strict=True)]
    return Header(
        titles=first - 3,
        start=first,
        names=[head[first - 1][0], *names[1:]],
        other_names=levels,
        row=rows[first - 3],
    )


def _from_comments(comments: list[str], start: int, pattern: Pattern) -> Header | None:
    """Names and units, from the comment lines just above the data."""
    found: list[Row] = []
    worded = [row for row in comments if re.search(r"\w", row)]
    for cells in map(cells_of, reversed(worded[-2:])):
        if len(cells) not in (pattern.width, pattern.cells) or not pattern.is_names(cells):
            break
        if any(cell.startswith("[") for cell in cells) and not pattern.is_units(cells[:1]):
            break  # a quantity and its unit, such as "rain [mm]", are not two names
        if found and not pattern.is_units(found[0]):
            break
        found.insert(0, cells)
    if not found:
        return None
    return Header(titles=start, start=start, names=found[0], units=[*found, []][1])


def _find_names(head: list[Row], pattern: Pattern) -> tuple[int | None, int]:
    """The row of names, if any, and the first row that is clearly data."""
    data = [pattern.is_data(cells) and not pattern.is_names(cells) for cells in head[:300]]
    data += [pattern.is_data(cells) for cells in head[300:]] if True not in data else []
    first = data.index(True) if True in data else len(head)
    candidates = [i for i in range(first) if pattern.is_names(head[i])]
    if later := _names_below_metadata(head, data, candidates, pattern):
        first = data.index(True, later)
        candidates = [i for i in range(later, first) if pattern.is_names(head[i])]
    covering = [i for i in candidates if pattern.is_covered_by(head[i])]
    if not covering:
        return None, first
    for at in covering[-3:]:
        above_units = at + 1 < first and pattern.is_names(head[at + 1]) and first - at <= 3
        if above_units and pattern.is_below_names(head[at + 1], head[at]):
            return at, first
    at = min(reversed(covering), key=lambda i: pattern.holes(head[i]) > 1)
    while at - 1 in covering and pattern.holes(head[at - 1]) <= pattern.holes(head[at]):
        doubtful = pattern.is_units(head[at]) or pattern.holes(head[at])
        doubtful = doubtful or len(head[at]) > len(head[at - 1]) == pattern.cells > 2
        if not doubtful and not _may_be_data(head[at], pattern):
            break
        at -= 1
    return at, first


def _names_below_metadata(
    head: list[Row], data: list[bool], earlier: list[int], pattern: Pattern
) -> int | None:
    """Lines such as "Year;2020", or a small table about the station, look like data."""
    if True not in data:
        return None
    first = data.index(True)
    named = [head[i] for i in earlier if sum(map(bool, head[i])) >= pattern.width]
    for at in range(first + 1, min(len(data) - 1, _LONGEST_METADATA)):
        cells = head[at]
        if not pattern.is_names(cells) or pattern.words(cells) < len(pattern.typed):
            continue
        wide = sum(map(bool, cells)) >= max(pattern.width, 2) and not pattern.holes(cells)
        followed = data[at + 1] or (pattern.is_units(head[at + 1]) and any(data[at + 2 : at + 3]))
        # Under names of its own, only a few rows that are unlike the rest can be metadata.
        few = 3 * sum(data[:at]) <= sum(data[at:]) and sum(data[:at]) <= 20
        below = head[data.index(True, at)] if followed else []
        unlike = cells not in named and _kinds(head[first]) != _kinds(below)
        if wide and followed and (not named or (few and unlike)):
            return at
    return None


def _kinds(cells: Row) -> list[tuple[bool, bool]]:
    return [(is_number(cell), is_datum(cell)) for cell in cells]


def _may_be_data(cells: Row, pattern: Pattern) -> bool:
    """A first row such as "Ghent, pending" or "about 300" has no number, yet is not the names."""
    words = [word for cell in cells for word in cell.lower().split()]
    numeric = len(words) <= 2 and any(
        word.lstrip("+-") in ("inf", "infinity") or (is_number(word) and not YEAR.fullmatch(word))
        for word in words
    )
    return len(pattern.full) > len(pattern.typed) == 1 or (numeric and len(cells) == 1)
