"""Tables that spread one series over many columns: a column a month, a day, an hour or a year."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

import numpy as np

from estimators.arrays import Floats
from estimators.sample import Dates
from tailsight.data.names import mentions, present, vocabulary, whole_numbers, without_unit
from tailsight.data.parsing.calendars import DateParts, assemble, month_number
from tailsight.data.tables.columns import Columns
from tailsight.data.tables.dating import (
    DateSource,
    are_year_spans,
    days_in,
    holds_part,
    months_in,
    part_column,
    read_dates,
    single_source,
    years_in,
)
from tailsight.data.tables.measurements import Rank, rank_name

Step = Literal["year", "month", "day", "hour"]

_NUMBER = re.compile(r"([0-9]{1,4})(?::00(?::00)?)?(?!.*[0-9])")
_FEWEST_COLUMNS = 3
_WATER_YEAR = vocabulary("water wy hydrological hydro")


@dataclass(frozen=True)
class Wide:
    step: Step
    columns: dict[str, int]
    """The year, month, day or hour of each."""
    stem: str
    """What their names share."""
    parts: dict[str, str]
    """The columns of the rows' own year, month or day."""
    source: DateSource | None = None
    """The rows' dates, in place of `parts`."""

    @property
    def name(self) -> str:
        first, *_, last = self.columns
        return f"{first} to {last}"

    @property
    def dating(self) -> tuple[str, ...]:
        return tuple((self.source.columns if self.source else self.parts).values())


def find_wide(table: Columns, sources: list[DateSource]) -> list[Wide]:
    if not table.is_named:
        return _unnamed(table)
    found = []
    for (stem, by_name), columns in _families(table).items():
        step = "month" if by_name else _step(list(columns.values()), stem)
        if step is None or rank_name(stem) >= Rank.SIDE or _is_symbol(table, stem, columns):
            continue
        if wide := _with_rows(table, Wide(step, columns, stem, {}), sources, by_name):
            found.append(wide)
    return sorted(found, key=lambda wide: rank_name(wide.stem))


def _families(table: Columns) -> dict[tuple[str, bool], dict[str, int]]:
    """Return the columns whose names differ only in a number or a month's name, by stem."""
    families: dict[tuple[str, bool], dict[str, int]] = defaultdict(dict)
    for column in table.columns:
        words = re.finditer(r"[A-ZÀ-Ý]?[a-zà-ÿ]+|[A-ZÀ-Ý]+(?![a-z])", without_unit(column))
        for found in words:
            if month := month_number(found[0]):
                families[_stem(column, found), True][column] = month
                break
        else:
            if (numbered := _NUMBER.search(column)) and column[: numbered.start()] != "column ":
                families[_stem(column, numbered), False][column] = int(numbered[1])
    return {
        key: columns
        for key, columns in families.items()
        if len(set(columns.values())) == len(columns) >= _FEWEST_COLUMNS
    }


def _stem(column: str, varying: re.Match[str]) -> str:
    return f"{column[: varying.start()]} {column[varying.end() :]}".strip(" ._")


def _step(numbers: list[int], stem: str) -> Step | None:
    if sorted(numbers) != list(range(min(numbers), max(numbers) + 1)):
        return None
    if min(numbers) >= 1600:
        return "year"
    steps: dict[tuple[int, int], Step] = {
        (1, 12): "month",
        (1, 31): "day",
        (0, 23): "hour",
        (1, 24): "hour",
    }
    step = steps.get((min(numbers), max(numbers)))
    plain = rank_name(stem).is_recognised or stem.lower() in ("", "m", "x", "mon", "month", "mes")
    return step if step != "month" or plain else None


def _is_symbol(table: Columns, stem: str, columns: dict[str, int]) -> bool:
    filled = [column for column in columns if present(table.samples[column])]
    return not filled or sum(c in table.numeric_columns for c in filled) < 0.8 * len(filled)


def _with_rows(table: Columns, wide: Wide, sources: list[DateSource], by_name: bool) -> Wide | None:
    """Return `wide` with the columns that date its rows, or None if it is no series."""
    own = [s for s in sources if not set(s.columns.values()) & set(wide.columns)]
    singles = (
        single_source(table, column) for column in table.columns if column not in wide.columns
    )
    year = next((s.name for s in singles if s and s.form == "year"), None)
    month, day = (_rows_part(table, part, wide) for part in ("month", "day"))
    dated = next((s for s in own if s.form != "year"), None)
    if wide.step == "hour":
        return Wide(wide.step, wide.columns, wide.stem, {}, dated) if dated else None
    if wide.step == "day" and dated and not (year and month):
        return Wide(wide.step, wide.columns, wide.stem, {}, dated)
    wanted = {
        "year": {"month": month, "day": day},
        "month": {"year": year, "day": day},
        "day": {"year": year, "month": month},
    }[wide.step]
    parts = {part: column for part, column in wanted.items() if column}
    if wide.step == "month":
        cells = [cell for column in wide.columns for cell in table.samples[column]]
        # A triangle of claims by year and development is half empty.
        is_series = bool(parts) and (by_name or len(present(cells)) > 0.8 * len(cells))
    else:
        is_series = "month" in parts
    return Wide(wide.step, wide.columns, wide.stem, parts) if is_series else None


def _rows_part(table: Columns, part: str, wide: Wide) -> str | None:
    if (named := part_column(table, part)) and named not in wide.columns:
        return named
    first = table.columns[0]
    numbers = whole_numbers(table.first_cells[first])
    if first in wide.columns or not holds_part(table, first, part):
        return None
    by_name = part == "month" and not numbers
    counts_days = part == "day" and wide.step == "month" and (numbers or [])[:31] == [*range(1, 32)]
    return first if by_name or counts_days else None


def _unnamed(table: Columns) -> list[Wide]:
    """Return the series in a year, perhaps a day or a month, and 12 or 31 further columns."""
    year, *rest = table.columns
    years = whole_numbers(table.first_cells[year]) or []
    if len(years) < 5 or len(rest) < 12 or not 1600 <= min(years) <= max(years) <= 2600:
        return []
    second = whole_numbers(table.first_cells[rest[0]]) or []
    step: Step = "month"
    parts = {"year": year}
    if len(rest) == 32 and set(np.diff(second)) == {1, -11}:
        step, parts, rest = "day", parts | {"month": rest[0]}, rest[1:]
    elif len(rest) == 13 and set(np.diff(second)) == {1, -30}:
        parts, rest = parts | {"day": rest[0]}, rest[1:]
    elif len(rest) in (12, 13) and set(np.diff(years)) == {1} and _are_alike(table, rest[:12]):
        rest = rest[:12]
    else:
        return []
    return [Wide(step, {column: at for at, column in enumerate(rest, 1)}, "", parts)]


def _are_alike(table: Columns, columns: list[str]) -> bool:
    """Tell whether the columns have equally many decimals, as months of one quantity do."""
    decimals = {
        max((len(cell.partition(".")[2]) for cell in table.samples[column]), default=0)
        for column in columns
    }
    return len(decimals) == 1 and all(column in table.numeric_columns for column in columns)


def wide_dates(table: Columns, wide: Wide, order: str | None) -> tuple[Dates | None, list[str]]:
    """Return the dates column by column, with NaT for an unreal day, or None without a year."""
    numbers = np.array(list(wide.columns.values()))
    if wide.source:
        dates, notes = read_dates(table, wide.source, order)
        if wide.step == "hour":
            hours = (3600 * numbers).astype("timedelta64[s]")
            return (dates.astype("datetime64[D]") + hours[:, None]).ravel(), notes
        months = dates.astype("datetime64[M]")
        days = months.astype("datetime64[D]") + (numbers[:, None] - 1)
        days[days.astype("datetime64[M]") != months] = np.datetime64("NaT")
        return days.ravel().astype("datetime64[s]"), notes
    parts, notes = wide_parts(table, wide)
    return (assemble(parts) if "year" in (wide.step, *wide.parts) else None), notes


def wide_parts(table: Columns, wide: Wide) -> tuple[DateParts, list[str]]:
    """Return the parts of each entry's date. A leap year stands in if the table has none."""
    numbers = np.array(list(wide.columns.values()), dtype=float)[:, None]
    known: dict[str, Floats] = {wide.step: numbers}
    notes: list[str] = []
    if column := wide.parts.get("year"):
        known["year"], notes = years_in(table, column)
        if len(wide.parts) > 1 and (blank := np.isnan(known["year"])).mean() > 0.8:
            # A yearbook gives the year once, on the first of its rows.
            known["year"] = known["year"][
                np.maximum.accumulate(np.where(blank, 0, np.arange(len(table))))
            ]
        in_turn = wide.step == "month" and (np.diff(numbers, axis=0) % 12 == 1).all()
        if in_turn and (wrapped := numbers < numbers[0]).any():
            ends = mentions(column, _WATER_YEAR) and not are_year_spans(table.samples[column])
            known["year"] = known["year"] + wrapped - ends
            notes = [*notes, f"Each row was taken to {'end' if ends else 'begin'} in its year."]
    for part, read in (("month", months_in), ("day", days_in)):
        if part in wide.parts:
            known[part] = read(table, wide.parts[part])
    shape = (len(numbers), len(table))
    defaults = {"year": 2000.0, "month": 1.0, "day": 1.0, "seconds": 0.0}
    spread = (np.broadcast_to(known.get(part, x), shape).ravel() for part, x in defaults.items())
    return DateParts(*spread), notes
