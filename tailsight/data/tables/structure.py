"""Finding the table in a file's cells: its names and units, and the rows that are not data."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from estimators.arrays import Integers
from estimators.errors import InputError
from tailsight.data.errors import counted, shown
from tailsight.data.limits import check_column_count, check_value_count
from tailsight.data.parsing.dates import is_clock, is_spelled_date
from tailsight.data.parsing.grid import Cells, Frame, Grid, Provenance, as_cell, as_text, cells_of
from tailsight.data.parsing.numbers import is_missing, is_number
from tailsight.data.parsing.splitting import CHARACTERS, is_datum
from tailsight.data.parsing.texts import CELL, Texts, spread_sample
from tailsight.data.tables.duration_columns import bare_durations


@dataclass(frozen=True, kw_only=True)
class Body:
    names: tuple[str, ...]
    units: tuple[str, ...]
    data: Texts | Sequence[Cells]
    """Rows of cells, or a column for each name."""
    lines: Integers
    found: Provenance
    is_named: bool = True
    aliases: Mapping[str, int] = field(default_factory=dict)
    """The columns' positions, by what the header's other rows call them."""
    descriptions: Mapping[str, str] = field(default_factory=dict)
    flags: Mapping[str, Sequence[str]] = field(default_factory=dict)
    prose: tuple[str, ...] = ()
    """The titles, legends and comments."""
    possible_totals: tuple[int, ...] = ()
    """Rows kept although they have a word such as "total"."""

    def column(self, at: int) -> Cells:
        return self.data.column(at) if isinstance(self.data, Texts) else self.data[at]

    def take(self, rows: Integers) -> "Body":
        """Return a copy of these rows, which are in rising order."""

        def cut(cells: Any) -> Any:
            is_text = isinstance(cells, Texts)
            return Texts.of(map(cells.__getitem__, rows.tolist())) if is_text else cells[rows]

        return replace(
            self,
            data=cut(self.data) if isinstance(self.data, Texts) else list(map(cut, self.data)),
            lines=self.lines[rows],
            possible_totals=tuple(np.flatnonzero(np.isin(rows, self.possible_totals)).tolist()),
        )

    def row(self, at: int) -> list[str]:
        """Return one trimmed cell for each name."""
        if isinstance(self.data, Texts):
            cells = self.data[at].split(CELL)[: len(self.names)]
        else:
            cells = [c[at] if isinstance(c, Texts) else as_cell(c[at]) for c in self.data]
        return [cell.strip() for cell in cells] + [""] * (len(self.names) - len(cells))


def distinct_names(cells: Sequence[str]) -> tuple[str, ...]:
    found: dict[str, None] = {}
    for position, cell in enumerate(cells, 1):
        name = " ".join(as_text(as_cell(cell)).strip("\"'").split())[:200] or f"column {position}"
        while name in found:
            name = f"{name} ({position})"
        found[name] = None
    return tuple(found)


_LONGEST_MARK = 3
YEAR = re.compile(r"(18|19|20)\d\d")
_UNIT = re.compile(
    r"[(\[].*[)\]]|\d+[sdn]|[-%$€£]|[mck]?m(?:[23²³]|\^[23])?(?:/\w+)?|in(?:ch(?:es)?)?|ft|cfs|kg"
    r"|°\w?|deg\w*|hpa|[km]?(?:eur|usd|gbp|dkk|chf)|units?|days|hours|kts?|knots|mph"
    r"|yr|mo|dy|hr|mn|utc|[ymdhsj/.: -]{6,}",
    re.IGNORECASE,
)


class Pattern:
    def __init__(self, rows: Sequence[str]) -> None:
        check_column_count(max(row.count(CELL) for row in spread_sample(rows)))
        dated = [row for row in spread_sample(rows, 200) if any(map(is_datum, cells_of(row)))]
        sample = list(map(cells_of, dated))
        if not sample:
            raise InputError(
                f"No numbers were found; the data begin {shown(rows[0])}. "
                "Check that this is the right file, and its sheet, separator and encoding."
            )
        self.width = Counter(map(len, sample)).most_common(1)[0][0]
        self.cells = Counter(row.count(CELL) + 1 for row in dated).most_common(1)[0][0]
        """Like `width`, but with any empty cells at the end."""
        self.typed: list[int] = []  # columns of numbers or dates
        self.full: list[int] = []  # columns that nearly always hold something
        for column in range(max(map(len, sample))):
            present = [c[column] for c in sample if column < len(c) and not is_missing(c[column])]
            if sum(map(is_datum, present)) > len(present) / 2:
                self.typed.append(column)
            if len(present) >= 0.7 * len(sample):
                self.full.append(column)
        self.typed = [c for c in self.typed if c in self.full] or self.typed
        texts = Counter(cells[c] for cells in sample for c in self.typed if c < len(cells))
        self._marks = {text for text, n in texts.items() if n > 2 and len(text) <= _LONGEST_MARK}
        """Short texts that recur among the numbers, such as M for missing."""

    def words(self, cells: list[str]) -> int:
        """Count the cells that hold text where numbers or dates belong."""
        texts = (cells[c] for c in self.typed if c < len(cells))
        return sum(_is_word(text) and text not in self._marks for text in texts)

    def data(self, cells: list[str]) -> int:
        return sum(is_datum(cells[c]) for c in self.typed if c < len(cells))

    def holes(self, cells: list[str]) -> int:
        return sum(c >= len(cells) or not cells[c] for c in self.full)

    def is_data(self, cells: list[str]) -> bool:
        return self.data(cells) > len(self.typed) / 2 and not self.words(cells)

    def is_names(self, cells: list[str]) -> bool:
        lettered = [cell for cell in cells if re.search(r"[^\W\d_]|[$€£]", cell) and _is_word(cell)]
        if not lettered and len(cells) > 30:  # too many for bare durations
            return False
        if self.data(cells):  # names such as 2019, 2020, or the days of a month
            numbers = [as_text(cell) for cell in cells if is_datum(cell)]
            if self.words(cells) and bare_durations(numbers):
                return True
            return bool(lettered) and len(numbers) > 1 and _are_periods(numbers)
        return bool(lettered) and any(not re.match(r"[<>~≈]\s*\d", cell) for cell in lettered)

    def is_units(self, cells: list[str]) -> bool:
        present = [cell for cell in cells if cell and cell != "."]
        if self.data(cells) or not self.words(cells):
            # A lone dash may be a missing value, but not in a row that lacks its date too.
            rule = r"[-=_:+ ]+" if 0 in self.full and cells[:1] == [""] else r"[-=_:+ ]{3,}"
            return all(re.fullmatch(rule, cell) for cell in present)
        return 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in present) >= len(present)

    def is_below_names(self, cells: list[str], above: list[str]) -> bool:
        """Tell whether the row holds units, and the one above it the names."""
        if self.holes(above) or self.is_units(above) or any(map(is_spelled_date, cells)):
            return False
        texts = (cells[c] for c in self.typed[1:] if c < len(cells))
        some_units = any(_UNIT.fullmatch(text) and text not in self._marks for text in texts)
        aligned = len(cells) == len(above) == self.cells > 2 and len(set(above)) == len(above)
        return self.is_units(cells) or (some_units and aligned)

    def is_covered_by(self, cells: list[str]) -> bool:
        """Tell whether the row fills most of the table's columns, which a title does not."""
        return 2 * self.holes(cells) <= len(self.full)


def _is_word(cell: str) -> bool:
    return not is_missing(cell) and not is_datum(cell)


def _are_periods(cells: list[str]) -> bool:
    if len(cells) >= 24 and all(map(is_clock, cells)):
        return True
    if not all(re.fullmatch("[0-9]{1,4}", cell) for cell in cells):
        return False
    numbers = list(map(int, cells))
    if all(map(YEAR.fullmatch, cells)):
        return set(np.diff(numbers)) in ({1}, {-1})
    return len(numbers) in (12, 24, 31) and numbers[0] <= 1 and set(np.diff(numbers)) == {1}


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
    """Return the header. `line` is that of the names, 0 for none, or None to look for it."""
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
    return _with_row_above(header, head[at - 1], pattern) if at else header, pattern


def _with_row_above(header: Header, above: Row, pattern: Pattern) -> Header:
    """Tell repeated names apart by the row above them, such as tickers above "Close"."""
    names = header.names
    if len(set(names)) == len(names) or len(above) > len(names) or len(set(above) - {""}) < 2:
        return header
    spread = above + [""] * (len(names) - len(above))
    for at in range(1, len(spread)):  # a merged cell has its text in the first column
        spread[at] = spread[at] or spread[at - 1]
    # Flags keep their names, by which they are found.
    repeated = [
        at
        for at, name in enumerate(names)
        if names.count(name) > 1 and at in pattern.typed and not re.search("(?i)flag|qual|qc", name)
    ]
    joined = [f"{spread[at]} {x}".strip() if at in repeated else x for at, x in enumerate(names)]
    if not repeated or len({joined[at] for at in repeated}) < len(repeated):
        return header
    return replace(header, titles=header.titles - 1, names=joined, other_names=[names, above])


def _is_key_and_value(head: list[Row], at: int, pattern: Pattern) -> bool:
    """Tell whether the row is metadata such as "Unit:;mm", above a table without names."""
    cells = head[at]
    dated = len(cells) == pattern.width + 1 and is_spelled_date(cells[-1])
    keys = [row[0].endswith(":") for row in head[max(0, at - 1) : at + 2]]
    return dated or (len(cells) == 2 and cells[0].endswith(":") and sum(keys) > 1)


def _from_row(rows: Texts, at: int, first_data: int, pattern: Pattern) -> Header:
    """Return the header whose names are in this row, with any units and such words as "Avg"."""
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
    """Return a header as pandas writes it: a row for each level, then the index's name."""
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
    """Return the names and units in the comment lines just above the data."""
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
    """Return the row of names, if any, and the first row that is clearly data."""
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
    """Return the row of names below lines such as "Year;2020", which look like data."""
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
    """Tell whether a row without a number, such as "Ghent, pending", may yet be data."""
    words = [word for cell in cells for word in cell.lower().split()]
    numeric = len(words) <= 2 and any(
        word.lstrip("+-") in ("inf", "infinity") or (is_number(word) and not YEAR.fullmatch(word))
        for word in words
    )
    return len(pattern.full) > len(pattern.typed) == 1 or (numeric and len(cells) == 1)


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


def without_other_rows(
    rows: Texts, lines: Integers, names: str | None, pattern: Pattern, notes: list[str]
) -> tuple[Texts, Integers, list[int]]:
    """Return the data rows, their lines, and the lines of those that may yet be totals."""
    dropped: dict[int, str] = {}
    end = len(rows)
    while end > max(1, len(rows) - _SEARCHED_ROWS):
        cells = cells_of(rows[end - 1])
        is_summary = any(_SUMMARY.fullmatch(cell) for cell in cells) and any(map(is_number, cells))
        if is_summary and not _is_category(rows, end - 1):
            dropped[end - 1] = "with totals or summaries"
        elif _is_prose(cells, pattern):
            dropped[end - 1] = "of text below the table"
        else:
            break
        end -= 1
    suspects = rows.take(slice(end)).mentioning(("tota", "sum", "somme", "gesamt"))
    possible_totals = []
    for i in (i for i in suspects if _TOTAL.search(rows[i]) and rows[i] != names):
        if _is_total(cells_of(rows[i]), pattern):
            dropped[i] = "with totals or summaries"
        else:
            possible_totals.append(int(lines[i]))
    if names:
        repeats = rows.mentioning([names.encode().lower().decode()])
        dropped |= {i: "repeating the column names" for i in repeats if rows[i] == names}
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
    return rows.take(keep), lines[keep], possible_totals


def _is_prose(cells: list[str], pattern: Pattern) -> bool:
    if pattern.data(cells):  # some files end with their code for missing values
        lone = "".join(cells).strip(".")
        return pattern.width > 12 and re.fullmatch(r"-9+(\.[09]+)?", lone) is not None
    if pattern.width > 1 and not any(map(str.isalnum, "".join(cells))):  # a rule, or a code fence
        return True
    in_words = pattern.words(cells) == len(cells) < pattern.width - 1  # where spaces part cells
    return in_words or any(re.search(r"[^\W\d]{3}.* |:", cell[:200]) for cell in cells)


def _is_category(rows: Texts, at: int) -> bool:
    """Tell whether a label such as "Total" is an ordinary entry of its column, like "Partial"."""
    label = next(cell for cell in cells_of(rows[at]) if _SUMMARY.fullmatch(cell))
    others = spread_sample(
        rows.take(slice(0 if at == len(rows) - 1 else max(0, at - 100), at)), 100
    )
    return sum(label in cells_of(row) for row in others) > len(others) / 5


def _is_total(cells: list[str], pattern: Pattern) -> bool:
    """Tell whether this is a row of totals, which has holes, and no claim's "total loss"."""
    labels = [c for c, cell in enumerate(cells) if _TOTAL.search(cell)]
    if any(c in pattern.typed or cells[c].lower().startswith(("subt", "sub-")) for c in labels):
        return True
    return pattern.holes(cells) > 0 and any(_SUMMARY.fullmatch(cells[c]) for c in labels)


_NO_DATA = "There are no data here. Check that this is the right file and sheet."
_LONGEST_PROSE = 1000


def find_body(cells: Grid | Frame, header: int | None) -> Body:
    """Return the table. `header` is the line of the names, 0 for none, or None to find it."""
    found = Provenance(**{one.name: copy(getattr(cells, one.name)) for one in fields(Provenance)})
    return _of_frame(cells, found) if isinstance(cells, Frame) else _of_grid(cells, header, found)


def _of_frame(frame: Frame, found: Provenance) -> Body:
    if not frame.columns or not len(frame.columns[0]):
        raise InputError(_NO_DATA)
    count, names = len(frame.columns[0]), distinct_names(frame.names)
    check_value_count(count)
    given = dict(zip(names, frame.names, strict=True))
    return Body(
        names=names,
        units=tuple(frame.units.get(given[name], "")[:40] for name in names),
        data=frame.columns,
        lines=np.arange(1, count + 1, dtype=np.int32) if frame.lines is None else frame.lines,
        found=found,
        descriptions={name: frame.descriptions.get(given[name], "") for name in names},
        flags=frame.flags,
    )


def _of_grid(grid: Grid, header_line: int | None, found: Provenance) -> Body:
    rows, lines, notes = grid.rows, grid.lines, found.notes
    if not (filled := rows.first_marks() > 0).all():
        rows, lines = rows.take(filled), lines[filled]
    if not rows:
        raise InputError(_NO_DATA)
    header, pattern = find_header(rows, lines, grid.comments, header_line)
    for at in range(header.titles + 1, header.start) if header.row is not None else ():
        if rows[at] != header.row:
            notes.append(f"Skipped line {lines[at]}, units or formats: {shown(rows[at])}.")
    if header.titles:
        notes.append(f"Skipped {counted(header.titles, 'line')} above the table: {shown(rows[0])}.")
    between = CHARACTERS.get(grid.separator or "", " ")
    prose = {int(lines[at]): rows[at] for at in range(header.titles)} | grid.comments
    rows, lines, possible_totals = without_other_rows(
        rows.take(slice(header.start, None)), lines[header.start :], header.row, pattern, notes
    )
    if not rows:
        raise InputError("There are no rows of data below the column names. Check the header.")
    check_value_count(len(rows))
    names, units = header.names, header.units
    if names and _has_row_names(names, rows, grid.separator):
        names, units = ["row", *names], ["", *units]
    width = _width(rows, lines, names, pattern, found)
    names, units = ((cells + [""] * width)[:width] for cells in (names, units))
    totals = np.searchsorted(lines, [line for line in possible_totals if line <= lines[-1]])
    return Body(
        names=distinct_names(names),
        units=tuple("" if re.fullmatch(r"\d+[sdn]|[-.]", u) else u.strip("()[]") for u in units),
        data=rows,
        lines=lines,
        found=found,
        is_named=bool(header.names),
        aliases={
            name: at
            for level in header.other_names
            for at, name in enumerate(distinct_names(level[:width]))
        },
        prose=tuple(
            as_text(prose[line][:_LONGEST_PROSE].replace(CELL, between)) for line in sorted(prose)
        ),
        possible_totals=tuple(totals.tolist()),
    )


def _has_row_names(names: list[str], rows: Texts, separator: str | None) -> bool:
    """Tell whether a first column has no name, as R's write.table leaves row names."""
    sample = [row.split(CELL) for row in spread_sample(rows)]
    if separator is None or {len(cells) for cells in sample} != {len(names) + 1}:
        return False
    labels = [cells[0].strip() for cells in sample]
    if len(set(labels)) < len(labels) or not any(cells[-1].strip() for cells in sample):
        return False
    # An unquoted decimal comma also makes one cell too many.
    return separator != "," or not all(cells[-1].isdigit() for cells in sample)


def _width(
    rows: Texts, lines: Integers, names: list[str], pattern: Pattern, found: Provenance
) -> int:
    """Return the number of columns. Refuse rows whose cells may be in the wrong ones."""
    separator, counts = found.separator, rows.cell_counts()
    usual = int(np.bincount(counts).argmax())
    width = max(len(names), 1 if names else usual)
    if separator not in (",", "space"):
        width = max(width, max(pattern.typed, default=0) + 1, usual if separator is None else 0)
    check_column_count(width)
    if len(short := np.flatnonzero(counts < min(usual, width))):
        found.notes.append(
            f"The last cells were taken as empty in {counted(len(short), 'short line')}, "
            f"first line {lines[short[0]]}."
        )
    long = counts > width
    long[long] = rows.take(long).column(width, to_the_end=True).first_marks() > 0
    # A row that ends in an empty cell may still have one cell too many.
    overfull = (counts > max(usual, width)) & (separator == ",")
    suspects = long | overfull | ((counts < width) & (separator == "space"))
    remarks = []
    for at, row in zip(np.flatnonzero(suspects).tolist(), rows.take(suspects), strict=True):
        cells = cells_of(row)
        if not any(map(is_datum, cells)) or (overfull[at] and len(cells) <= pattern.width):
            continue
        if not _ends_in_remark(cells, width, pattern, separator):
            remedy = (
                "Write NA for a missing value and put quotes around text with spaces"
                if separator == "space"
                else "Put quotes around cells that contain the separator, such as 1,5 or 1,500"
            )
            raise InputError(
                f"Line {lines[at]} has {counted(int(counts[at]), 'cell')} where {width} were "
                f"expected: {shown(row, 60)}. {remedy}, or set separator or header."
            )
        remarks.append(at)
    if remarks:
        found.notes.append(
            f"Skipped remarks beside the table on {counted(len(remarks), 'line')}, first "
            f"{shown(' '.join(cells_of(rows[remarks[0]])[width:]))} on line {lines[remarks[0]]}."
        )
    return width


def _ends_in_remark(cells: list[str], width: int, pattern: Pattern, separator: str | None) -> bool:
    """Tell whether the cells beyond the table cannot have been pushed there from inside it."""
    if len(cells) <= width or pattern.words(cells):
        return False
    if not cells[width] or separator is None:
        return True
    if separator == "space" and is_number(" ".join(cells[width - 1 : width + 1])):  # "2 million"
        return False
    last = width - 1
    beside_remarks = last > 0 and not cells[last - 1] and last - 1 > max(pattern.full, default=0)
    return (last in pattern.typed and not is_datum(cells[width])) or beside_remarks
