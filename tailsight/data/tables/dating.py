"""Each row's date, from the columns that give it."""

import re
from collections.abc import Callable

import numpy as np

from estimators.arrays import Booleans, Floats
from estimators.sample import Dates
from tailsight.data.parsing.calendars import (
    DAY,
    Parts,
    assemble,
    assemble_and_mend,
    full_years,
    month_number,
)
from tailsight.data.parsing.dates import parse_clock, parse_dates
from tailsight.data.parsing.number_spellings import is_missing
from tailsight.data.parsing.texts import Texts
from tailsight.data.tables.columns import Columns
from tailsight.data.tables.date_sources import DateSource, are_year_spans
from tailsight.data.tables.roles import present

_ZONE = re.compile(r"[A-Z]{2,3}T|MES?Z|UTC|")
_SUMMER = re.compile(r"[A-Z]{1,2}DT|[CEW]EST|BST|MESZ")
_EXCEL_EPOCH_DAYS = 25569  # Excel's serial number of 1970-01-01


def read_dates(table: Columns, source: DateSource, order: str | None) -> tuple[Dates, list[str]]:
    """NaT where a row has no readable date, and notes on what was assumed."""
    if source.form in ("year", "parts"):
        return _from_parts(table, source.columns)
    column = source.columns["date"]
    notes: list[str] = []
    if source.form != "spelled":
        dates, notes = _counted_dates(table.parse(column).values, source.form)
    elif isinstance(cells := table.cells(column), Texts) or cells.dtype.kind != "M":
        order = order or _order_in_name(f"{column} {table.stated_unit(column)}")
        texts = cells if isinstance(cells, Texts) else table.texts(column)
        dates, notes = parse_dates(texts, order, table.place)
    else:
        dates = cells
    if len(source.columns) > 1:
        dates = dates + _seconds(table, source.columns).astype(int)
    return dates, notes


def years_in(table: Columns, column: str) -> tuple[Floats, list[str]]:
    """The first of a span such as 1950/51. Two digits are a model's year only if they must be."""
    if are_year_spans(present(table.samples[column])):
        return _by_label(table, column, _first_year), []
    years = _small_numbers(table, column)
    known = years[~np.isnan(years)]
    short = known < 100
    if not short.any():
        return years, []
    in_order = bool((np.diff(known) >= 0).all())
    if ((known >= 100) & (known < 1000)).any() or (
        short.all() and in_order and np.ptp(full_years(known)) >= max(np.ptp(known), 98)
    ):
        return years, ["The years were taken as written, like those of a model's run."]
    notes = ["Two-digit years were put in the last hundred years."]
    return np.where(years < 100, full_years(years), years), notes


def months_in(table: Columns, column: str) -> Floats:
    """0 where the cell is empty."""
    return _by_label(table, column, lambda cell: month_number(cell.rstrip(".")) or _whole(cell))


def days_in(table: Columns, column: str) -> Floats:
    """0 where the cell is empty."""
    return _by_label(table, column, _whole)


def _whole(cell: str) -> float:
    if is_missing(cell):
        return 0.0
    return float(cell) if re.fullmatch(r"[0-9]{1,4}(\.0*)?", cell) else np.nan


def _first_year(cell: str) -> float:
    return _whole(cell[:4]) or np.nan


def _by_label(table: Columns, column: str, meaning: Callable[[str], float]) -> Floats:
    labels = table.labels(column)
    return np.array(list(map(meaning, labels.categories)), np.float32)[labels.codes]


def _small_numbers(table: Columns, column: str) -> Floats:
    return _by_label(table, column, lambda cell: np.nan if is_missing(cell) else _whole(cell))


def _from_parts(table: Columns, columns: dict[str, str]) -> tuple[Dates, list[str]]:
    years, notes = years_in(table, columns["year"])
    ones = np.broadcast_to(1.0, len(table))
    parts = Parts(
        year=years,
        month=months_in(table, columns["month"]) if "month" in columns else ones,
        day=days_in(table, columns["day"]) if "day" in columns else ones,
        seconds=_seconds(table, columns),
    )
    if "day" not in columns:
        parts = parts._replace(day=np.where(parts.month == 0, 0, ones))
    if "day of year" in columns:
        day = _small_numbers(table, columns["day of year"]).astype(float)
        since = np.where((day >= 1) & (day <= 366), (day - 1) * DAY, np.nan)
        return assemble(parts) + since.astype("timedelta64[s]"), notes
    dates, mended = assemble_and_mend(parts)
    return dates, notes + mended


def _seconds(table: Columns, columns: dict[str, str]) -> Floats:
    """Since midnight; 0 where a row has no time."""
    if "clock" in columns:
        return np.nan_to_num(parse_clock(table.texts(columns["clock"])))
    seconds = np.zeros(len(table))
    for part, length in (("hour", 3600), ("minute", 60), ("hhmm", 0)):
        if part in columns:
            number = np.nan_to_num(_small_numbers(table, columns[part]))
            seconds += length * number if length else 3600 * (number // 100) + 60 * (number % 100)
    return seconds


def _order_in_name(name: str) -> str | None:
    """The date order that a name such as "Date (dd/mm/yyyy)" declares."""
    for order, form in (("ymd", "yy.mm.dd"), ("dmy", r"(dd|jj|tt).mm\b"), ("mdy", "mm.dd.yy")):
        if re.search(form, name.lower()):
            return order
    return None


def _counted_dates(counts: Floats, form: str) -> tuple[Dates, list[str]]:
    if form == "decimal year":
        ones = np.ones(len(counts))
        starts = assemble(Parts(np.floor(counts), ones, ones, 0 * ones))
        twelfths = counts % 1 * 12
        # Monthly series mark each month's start or its middle, in rounded twelfths.
        if np.nanmax(np.abs(2 * twelfths - np.round(2 * twelfths))) < 0.15:
            months = np.floor(counts * 12 + 0.25)
            dates = assemble(Parts(months // 12, months % 12 + 1, ones, 0 * ones))
        else:
            dates = starts + np.round(counts % 1 * 365.25 * DAY).astype("timedelta64[s]")
        return dates, ["Dates were read as years with a fraction."]
    if form == "serial":
        seconds, meaning = (counts - _EXCEL_EPOCH_DAYS) * DAY, "Excel's serial day numbers"
    else:
        seconds = counts / 1000 if np.nanmax(np.abs(counts)) > 1e11 else counts
        meaning = "Unix time, in UTC"
    seconds = np.where(np.abs(seconds) < 1e10, np.round(seconds), np.nan)
    return seconds.astype("datetime64[s]"), [f"Dates were read as {meaning}."]


def zone_column(table: Columns) -> str | None:
    """Return the column that gives each time's zone, such as EST or EDT."""
    zoned = (c for c, cells in table.samples.items() if all(map(_ZONE.fullmatch, set(cells))))
    return next((c for c in zoned if any(map(_SUMMER.fullmatch, set(table.samples[c])))), None)


def summer_rows(table: Columns, zones: str) -> Booleans:
    """Mark the rows whose zone is a summer time."""
    labels = table.labels(zones)
    return np.array([bool(_SUMMER.fullmatch(zone)) for zone in labels.categories])[labels.codes]
