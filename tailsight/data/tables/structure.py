"""Finding the table in a grid: its names and units, and the rows that are not data."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import compress

import numpy as np

from estimators.arrays import Integers
from estimators.errors import InputError
from tailsight.data.errors import counted, shown
from tailsight.data.limits import check_column_count, check_unpacked_size, check_value_count
from tailsight.data.parsing.grid import CELL, Grid, as_text, cells_of, spread_sample
from tailsight.data.parsing.numbers import is_number
from tailsight.data.parsing.separators import is_datum
from tailsight.data.tables.headers import Pattern, find_names, is_units, names_in_comments

_TOTAL_WORDS = (
    r"(?:sub-?|grand )?(?:totals?|totale|totaal|totaux)|sum|summe|somme|suma|summa|gesamt\w*"
    r"|zwischensumme"
)
_TOTAL = re.compile(rf"\b(?:{_TOTAL_WORDS})\b", re.IGNORECASE)
_SUMMARY = re.compile(
    rf"(?:{_TOTAL_WORDS}|mean|average|avg|median|min(?:imum)?|max(?:imum)?|count|std|moyenne"
    r"|mittelwert)\W*",
    re.IGNORECASE,
)
_SEARCHED_ROWS = 2000


@dataclass(frozen=True)
class Body:
    """The data rows, each with at least one cell for every name."""

    names: tuple[str, ...]
    units: tuple[str, ...]
    rows: list[str]
    lines: Integers
    notes: tuple[str, ...]
    possible_totals: tuple[int, ...] = ()  # rows kept although they have a word such as "total"


def find_body(grid: Grid, header: int | None) -> Body:
    """`header` is the line of the names, 0 if there is none, or None to look for it."""
    filled = [bool(row.strip()) for row in grid.rows]
    rows, lines = list(compress(grid.rows, filled)), grid.lines[np.array(filled, dtype=bool)]
    if not rows:
        raise InputError("There are no data here. Check that this is the right file and sheet.")
    notes = list(grid.notes)
    from_r = lines[0] == 0  # its names are certain, and it has no titles or totals
    at: int | None = 0
    if header and not from_r:
        at = int(np.searchsorted(lines, header))
        if at >= len(rows) - 1 or lines[at] != header:
            raise InputError(f"Line {header} is empty or has no data below it. Change header.")
    if from_r:
        names = rows[0].split(CELL)
        return Body(_distinct(names), ("",) * len(names), rows[1:], lines[1:], tuple(notes))
    pattern = Pattern(rows[(at or 0) + 1 :] if header else rows)
    head = [cells_of(row) for row in rows[: _SEARCHED_ROWS + (at or 0)]]
    if not header:
        at, start = (None, 0) if header == 0 else find_names(head, pattern)
    if at is None:
        names, units = ([], []) if header == 0 else names_in_comments(grid, lines[0], pattern)
        above = start
    else:
        names, units, start, above = head[at], [], at + 1, at
        while start < len(head) - 1 and is_units(head[start], pattern):
            notes.append(f"Skipped line {lines[start]}, units or formats: {shown(rows[start])}.")
            units, start = units or head[start], start + 1
    if above:
        notes.append(f"Skipped {counted(above, 'line')} above the table: {shown(rows[0])}.")
    repeated_names = rows[at] if at is not None else None
    rows, lines, possible_totals = _without_other_rows(
        rows[start:], lines[start:], repeated_names, pattern, notes
    )
    if not rows:
        raise InputError("There are no rows of data below the column names. Check the header.")
    check_value_count(len(rows))
    if names and _has_row_names(names, rows, grid.separator):
        names, units = ["row", *names], ["", *units]
    if not names and pattern.width > 1:
        notes.append("No column names were found; each column is taken as its own series.")
    width = _fit_width(rows, lines, names, pattern, grid.separator, notes)
    names, units = ((cells + [""] * width)[:width] for cells in (names, units))
    units = ["" if re.fullmatch(r"\d+[sdn]|-", unit) else unit.strip("()[]") for unit in units]
    totals = np.searchsorted(lines, [line for line in possible_totals if line <= lines[-1]])
    return Body(_distinct(names), tuple(units), rows, lines, tuple(notes), tuple(totals.tolist()))


def _without_other_rows(
    rows: list[str], lines: Integers, names: str | None, pattern: Pattern, notes: list[str]
) -> tuple[list[str], Integers, list[int]]:
    """Drop repeated names, totals and text below the table. Also gives lines of possible totals."""
    dropped: dict[int, str] = {}
    end = len(rows)
    while end > max(1, len(rows) - _SEARCHED_ROWS):
        cells = cells_of(rows[end - 1])
        is_summary = any(_SUMMARY.fullmatch(cell) for cell in cells) and any(map(is_number, cells))
        if is_summary and not _is_category(rows, end - 1):
            dropped[end - 1] = "with totals or summaries"
        elif not pattern.data(cells) and any(re.search(r"[^\W\d]{3}.* |:", c[:200]) for c in cells):
            dropped[end - 1] = "of text below the table"
        else:
            break
        end -= 1
    suspects = [
        i
        for i, row in enumerate(map(str.lower, rows[:end]))
        if "tota" in row or "sum" in row or "somme" in row or "gesamt" in row
    ]
    possible_totals = []
    for i in (i for i in suspects if _TOTAL.search(rows[i]) and rows[i] != names):
        if _is_total(cells_of(rows[i]), pattern):
            dropped[i] = "with totals or summaries"
        else:
            possible_totals.append(int(lines[i]))
    dropped |= {i: "repeating the column names" for i, row in enumerate(rows) if row == names}
    if not dropped:
        return rows, lines, possible_totals
    for reason, count in Counter(dropped.values()).items():
        first = min(i for i in dropped if dropped[i] == reason)
        notes.append(
            f"Skipped {counted(count, 'line')} {reason}, from line {lines[first]}: "
            f"{shown(rows[first])}."
        )
    keep = np.ones(len(rows), dtype=bool)
    keep[list(dropped)] = False
    return list(compress(rows, keep.tolist())), lines[keep], possible_totals


def _is_category(rows: list[str], at: int) -> bool:
    """Whether a label such as "Total" is an ordinary entry of its column, like "Partial"."""
    label = next(cell for cell in cells_of(rows[at]) if _SUMMARY.fullmatch(cell))
    others = spread_sample(rows[:at], 100) if at == len(rows) - 1 else rows[max(0, at - 100) : at]
    return sum(label in cells_of(row) for row in others) > len(others) / 5


def _is_total(cells: list[str], pattern: Pattern) -> bool:
    """A claim may be a "total loss"; a row of totals lacks what other rows have."""
    labels = [c for c, cell in enumerate(cells) if _TOTAL.search(cell)]
    if any(c in pattern.typed or cells[c].lower().startswith(("subt", "sub-")) for c in labels):
        return True
    return pattern.holes(cells) > 0 and any(_SUMMARY.fullmatch(cells[c]) for c in labels)


def _has_row_names(names: list[str], rows: list[str], separator: str | None) -> bool:
    """R's write.table leaves the column of row names without a name."""
    sample = [row.split(CELL) for row in spread_sample(rows)]
    if separator is None or {len(cells) for cells in sample} != {len(names) + 1}:
        return False
    labels = [cells[0].strip() for cells in sample]
    if len(set(labels)) < len(labels) or not any(cells[-1].strip() for cells in sample):
        return False
    # An unquoted decimal comma also makes one cell too many.
    return separator != "," or not all(cells[-1].isdigit() for cells in sample)


def _fit_width(
    rows: list[str],
    lines: Integers,
    names: list[str],
    pattern: Pattern,
    separator: str | None,
    notes: list[str],
) -> int:
    """Pad short rows in place, and refuse rows whose cells may be in the wrong columns."""
    counts = np.array([row.count(CELL) + 1 for row in rows], dtype=int)
    usual = int(np.bincount(counts).argmax()) if rows else 1
    width = max(len(names), 1 if names else usual)
    if separator is None or (separator != "," and separator != "space"):
        width = max(width, max(pattern.typed, default=0) + 1, usual if separator is None else 0)
    check_column_count(width)
    check_unpacked_size(width * len(rows))
    if len(short := np.flatnonzero(counts < min(usual, width))):
        notes.append(
            f"The last cells were taken as empty in {counted(len(short), 'short line')}, "
            f"first line {lines[short[0]]}."
        )
    for i in np.flatnonzero(counts != width).tolist():
        cells = cells_of(rows[i])
        shifted = separator == "space" and len(cells) < width
        # A row that ends in an empty cell may still have one cell too many.
        overfull = separator == "," and counts[i] > max(usual, width) and len(cells) > pattern.width
        if (shifted or overfull or len(cells) > width) and any(map(is_datum, cells)):
            remedy = (
                "Write NA for a missing value and put quotes around text with spaces"
                if separator == "space"
                else "Put quotes around cells that contain the separator, such as 1,5 or 1,500"
            )
            raise InputError(
                f"Line {lines[i]} has {counted(int(counts[i]), 'cell')} where {width} were "
                f"expected: {shown(rows[i], 60)}. {remedy}, or set separator or header."
            )
        rows[i] += CELL * (width - counts[i])
    return width


def _distinct(names: list[str]) -> tuple[str, ...]:
    found: dict[str, None] = {}
    for position, cell in enumerate(names, 1):
        name = " ".join(as_text(cell).strip("\"'").split())[:200] or f"column {position}"
        while name in found:
            name = f"{name} ({position})"
        found[name] = None
    return tuple(found)
