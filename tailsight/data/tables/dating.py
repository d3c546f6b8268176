"""Which columns, alone or together, give each row's date, and reading them."""

import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from estimators.arrays import Booleans, Floats
from estimators.errors import InputError
from estimators.sample import Dates
from tailsight.data.errors import shown
from tailsight.data.names import (
    DATE_PARTS,
    MONEY,
    RAIN,
    mentions,
    present,
    vocabulary,
    whole_numbers,
    without_unit,
    words,
)
from tailsight.data.parsing.calendars import (
    DAY,
    DateParts,
    assemble,
    assemble_and_mend,
    full_years,
    month_number,
)
from tailsight.data.parsing.dates import (
    are_timed_days,
    is_clock,
    is_spelled_date,
    parse_clock,
    parse_dates,
)
from tailsight.data.parsing.grid import as_text
from tailsight.data.parsing.numbers import is_missing
from tailsight.data.parsing.texts import Texts
from tailsight.data.tables.columns import Columns

Form = Literal["spelled", "serial", "unix", "year", "decimal year", "parts"]

_DATE = vocabulary(
    "date datum fecha data dt day time timestamp datetime aaaammjj aaaammjjhh aaaammjjhhmn aaaamm "
    "yyyymmdd yyyymmddhh yyyymm yearmoda 日期"
)
_SERIAL = vocabulary("date datum fecha datetime timestamp")
_MEASURED = MONEY | RAIN | vocabulary("flow discharge debit va close")
_VAGUELY_MEASURED = vocabulary("claim claims value values peak level height price")
_OF_THE_EVENT = vocabulary(
    "loss accident incident occurrence occur event representativt survenance schadendatum "
    "schadentag"
)
_OF_THE_RECORD = vocabulary(
    "updated update modified created as asof construction birth inception expiry effective refresh "
    "valuation evaluation development settlement settled closed policy"
)
_CLOCK = vocabulary("time hhmm hrmn hm uhrzeit tid hora heure hour")
_DAY_OF_YEAR = ("doy", "yday", "jday", "dayofyear", "julianday")
_HIGHEST = {"year": 9999, "month": 12, "day": 31, "hour": 24, "minute": 59}
_PART_ORDERS = ((0, 1, 2), (2, 1, 0), (2, 0, 1))  # where the year, month and day stand
_YEAR_SPAN = re.compile(r"([0-9]{4})[-/–]([0-9]{2}|[0-9]{4})")


@dataclass(frozen=True)
class DateSource:
    form: Form
    columns: dict[str, str]
    """By what each holds: "date", "year", "month", "day", "day of year", "clock", "hhmm", "hour"
    or "minute"."""

    @property
    def name(self) -> str:
        return " + ".join(self.columns.values())

    def without_last(self) -> "DateSource":
        return DateSource(self.form, dict(list(self.columns.items())[:-1]))


def find_date_sources(table: Columns) -> list[DateSource]:
    """Return the sources of dates, the likeliest first and bare years last."""
    singles = [source for column in table.columns if (source := single_source(table, column))]
    singles.sort(key=lambda source: unlikeliness(table, source))
    sources = [source for source in singles if source.form != "year"]
    if sources and (time := _time_of_day(table, sources[0].name)):
        sources.insert(0, DateSource(sources[0].form, sources[0].columns | time))
    sets = _named_parts(table) if table.is_named else []
    if not sets and not (table.is_named and sources):
        sets = list(filter(None, [_unnamed_parts(table)]))
    in_parts = [DateSource("parts", parts) for parts in sets]
    in_parts.sort(key=lambda source: unlikeliness(table, source)[:3])
    misleading = sources and any(unlikeliness(table, sources[0])[:2])
    sources = in_parts + sources if misleading else sources + in_parts
    return sources + [s for s in singles if s.form == "year" and all(table.samples[s.name])]


def single_source(table: Columns, column: str) -> DateSource | None:
    form = _form(column, table.samples[column])
    if form is None and column == table.columns[0] and len(table.columns) > 1:
        unnamed = column in ("column 1", "index", "row", "Unnamed: 0")
        if unnamed and _counts_years(table.first_cells[column]):
            form = "year"
        elif unnamed and _are_decimal_years(table.first_cells[column]):
            form = "decimal year"
    return form and DateSource(form, {"year" if form == "year" else "date": column})


def unlikeliness(table: Columns, source: DateSource) -> tuple[bool, bool, bool, bool]:
    """Return whether the dates are mostly blank, of the record, not the event's, and incomplete."""
    name = next(iter(source.columns.values()))
    cells = table.samples[name]
    is_constant = len(cells) > 2 and len(set(cells)) == 1 and source.form != "parts"
    return (
        cells.count("") > len(cells) / 2,
        mentions(name, _OF_THE_RECORD) or is_constant,
        not mentions(name, _OF_THE_EVENT),
        len(present(cells)) < len(cells),
    )


def _form(name: str, cells: list[str]) -> Form | None:
    filled = present(cells)
    if not filled:
        return None
    if are_year_spans(filled):
        return "year"
    if sum(map(is_spelled_date, filled)) > len(filled) / 2:
        return "spelled"
    texts = [as_text(cell).replace(",", ".") for cell in filled]
    if not all(re.fullmatch(r"[0-9]{1,18}(\.[0-9]+)?", text) for text in texts):
        return None
    low, high = min(map(float, texts)), max(map(float, texts))
    named, whole = mentions(name, _DATE) or name in _DATE, whole_numbers(cells) is not None
    if whole and (low > 1e7 or (named and low > 1e5)):
        years = parse_dates(filled, "ymd", str)[0].astype("datetime64[Y]")
        plausible = (years >= np.datetime64("1600")) & (
            years < np.datetime64("2600" if named else "2200")
        )
        if plausible.mean() > 0.95 and (named or not mentions(name, _MEASURED | _VAGUELY_MEASURED)):
            return "spelled"
    if (
        (mentions(name, _SERIAL) or (named and are_timed_days(texts)))
        and low > 2200
        and high < 80_000
    ):
        return "serial"
    if named and (0 if "time" in name.lower() and high > 1e11 else 1e8) < low <= high < 5e12:
        return "unix" if high < 5e9 or high > 1e11 else None
    of_years = mentions(name, DATE_PARTS["year"])
    if mentions(" ".join(words(name)[-1:]), _MEASURED):
        return None
    if not whole:
        plain_name = _part_words(name, "year") == () or words(name) in (["time"], ["date"])
        return "decimal year" if plain_name and 1600 <= low <= high <= 2600 else None
    if (of_years and 1000 <= low <= high <= 9999) or (named and 1000 <= low <= high <= 2200):
        return "year"
    if named and low <= 2100 and high <= 2600 and _counts_years(cells, longest_step=20):
        return "year"
    return "year" if high <= 9999 and is_model_year(name) and not name[-1].isdigit() else None


def names_a_date(name: str) -> bool:
    return mentions(name, _DATE - {"data", "day", "time"})


def dates_the_event(name: str) -> bool:
    return mentions(name, _OF_THE_EVENT)


def is_model_year(name: str) -> bool:
    """Tell whether the name can be that of years counted from 1, unlike "policy year"."""
    return _part_words(name, "year") in ((), ("model",), ("sim",), ("simulation",), ("simulated",))


def are_year_spans(cells: list[str]) -> bool:
    """Tell whether the cells are like 1950/51, for a water year or a winter."""
    spans = [_YEAR_SPAN.fullmatch(cell) for cell in cells]
    return len(set(cells)) > 1 and all(s and (int(s[2]) - int(s[1])) % 100 == 1 for s in spans)


def _counts_years(cells: list[str], longest_step: int = 2) -> bool:
    years = whole_numbers(cells) or []
    steps = np.abs(np.diff(years))
    return len(years) > 4 and 1600 <= min(years) <= 2100 and 0 < np.median(steps) <= longest_step


def _are_decimal_years(cells: list[str]) -> bool:
    if len(cells) < 12 or not all(re.fullmatch(r"(1[6-9]|20)\d\d\.\d+", as_text(c)) for c in cells):
        return False
    steps = np.diff([float(as_text(cell)) for cell in cells])
    return bool(steps.min() > 0 and np.median(steps) < min(1.01, 1.3 * steps.min()))


def _part_words(name: str, part: str) -> tuple[str, ...] | None:
    """Return a date part's other words, as "start" in "Start Year", or None if it is no part."""
    own = words(without_unit(name))
    if ("".join(own) or name.lower()) in DATE_PARTS[part]:
        return ()
    others = tuple(word for word in own if word not in DATE_PARTS[part] or len(word) < 3)
    return others if len(others) == 1 and len(own) == 2 else None


def holds_part(table: Columns, column: str, part: str) -> bool:
    cells = table.samples[column]
    if numbers := whole_numbers(cells):
        return max(numbers) <= _HIGHEST[part]
    names = [cell.rstrip(".") for cell in present(cells)]
    return part == "month" and bool(names) and all(map(month_number, names))


def part_column(table: Columns, part: str, beside: tuple[str, ...] = ()) -> str | None:
    """Return the column of this part, with the same other words in its name."""
    named = (c for c in table.columns if _part_words(c, part) in (beside, ("name",)))
    return next((c for c in named if holds_part(table, c, part)), None)


def _named_parts(table: Columns) -> list[dict[str, str]]:
    """Return each set of a year and a month, with day, hour and minute as far as there are any."""
    found: dict[tuple[str, ...], dict[str, str]] = {}
    years = {c: other for c in table.columns if (other := _part_words(c, "year")) is not None}
    for year in sorted(years, key=lambda column: len(years[column])):
        if not holds_part(table, year, "year"):
            continue
        parts = {"year": year}
        for part in ("month", "day", "hour", "minute"):
            named = (c for c in table.columns if _part_words(c, part) == years[year])
            fitting = [c for c in named if c not in parts.values() and holds_part(table, c, part)]
            fitting = fitting or ([] if years[year] else _counting_on(table, parts, part))
            if not fitting:
                break
            parts[part] = fitting[0]
        if len(parts) == 1:
            ordinal = (c for c in table.columns if "".join(words(c)) in _DAY_OF_YEAR)
            if day := next((c for c in ordinal if whole_numbers(table.samples[c])), None):
                parts["day of year"] = day
        if "day of year" in parts or list(parts)[-1] == "day":
            parts |= _time_of_day(table, list(parts.values())[-1])
        if len(parts) > 1:
            found.setdefault(years[year], parts)
    return list(found.values())


def _counting_on(table: Columns, parts: dict[str, str], part: str) -> list[str]:
    """Return the columns of any name that count the months or days within these coarser parts."""
    fitting = []
    for column in table.numeric_columns if part in ("month", "day") else ():
        numbers = whole_numbers(table.samples[column]) or [0]
        if column not in parts.values() and 0.95 < max(numbers) / _HIGHEST[part] <= 1:
            first = whole_numbers(table.first_cells[column]) or []
            steps = np.diff(first)[np.diff(first) != 0]
            if steps.size >= 10 and np.mean(steps == 1) > 0.8 and min(numbers) >= 1:
                fitting.append(column)
    return fitting


def given_parts(table: Columns, name: str) -> DateSource | None:
    """Return the source that a name such as "a + b + c" gives: year, month, day, hour, minute."""
    names = name.split(" + ")
    if not 1 < len(names) <= len(_HIGHEST):
        return None
    parts = dict(zip(_HIGHEST, map(table.find, names), strict=False))
    for part, column in parts.items():
        if not holds_part(table, column, part):
            raise InputError(
                f"Column {shown(column)} does not hold the {part} of a date. Name the columns in "
                "the order year + month + day + hour + minute."
            )
    return DateSource("parts", parts)


def _unnamed_parts(table: Columns) -> dict[str, str]:
    """Return leading columns that count years, months and so on, whatever they are called."""
    for start, order in itertools.product(range(3), _PART_ORDERS):
        leading = table.columns[start:-1]
        if order[0] and len(leading) < len(order):
            continue
        columns = [leading[at] for at in order if at < len(leading)] + list(leading[3:])
        parts = _counting_parts(table, columns)
        # Under names, a year and a small number may be anything.
        if len(parts) > (2 if table.is_named or order[0] else 1):
            return parts
    return {}


def _counting_parts(table: Columns, columns: list[str]) -> dict[str, str]:
    """Return as many of these, from the year down, as put the first rows in order of time."""
    parts: dict[str, str] = {}
    times = np.zeros(len(table.first_cells[table.columns[0]]))
    for part, column in zip(_HIGHEST, columns, strict=False):
        numbers = whole_numbers(table.first_cells[column]) or []
        if len(numbers) < max(10, len(times)) or not holds_part(table, column, part):
            break
        if part == "year" and not 1600 <= min(numbers) <= max(numbers) <= 2600:
            break
        parts[part], times = column, 100 * times + numbers
        if np.mean(np.diff(times) > 0) > 0.95:
            return parts
    return {}


def _time_of_day(table: Columns, date_column: str) -> dict[str, str]:
    """Return the columns that give the time beside this one of days."""
    if ":" in "".join(table.samples[date_column]):
        return {}
    for column in table.columns:
        if all(map(is_clock, table.samples[column])):
            return {"clock": column}
    days = table.first_cells[date_column]
    if len(set(days)) > 0.75 * len(days):
        return {}
    for column in table.columns:
        numbers = whole_numbers(table.samples[column]) or [0]
        if column == date_column or len(set(numbers)) == 1:
            continue
        other_words = _part_words(column, "hour")
        if max(numbers) <= 24 and other_words in ((), ("ending",), ("utc",), ("local",)):
            minute = part_column(table, "minute")
            steps = whole_numbers(table.first_cells[column]) or []
            repeats = bool((np.diff(steps) == 0).any())
            return {"hour": column} | ({"minute": minute} if minute and repeats else {})
        if mentions(column, _CLOCK) and _is_hhmm(numbers, table.first_cells[column]):
            return {"hhmm": column}
    return {}


def _is_hhmm(numbers: list[int], first_cells: list[str]) -> bool:
    """Tell whether these are times such as 1330, on a schedule, which durations are not."""
    first = np.array(whole_numbers(first_cells) or [0])
    steps = np.diff(first // 100 * 60 + first % 100) % 1440
    steps = steps[steps > 0]
    valid = all(number <= 2400 and number % 100 < 60 for number in numbers)
    return (
        valid and max(numbers) > 24 and len(steps) > 1 and np.mean(steps == np.median(steps)) > 0.7
    )


_ZONE = re.compile(r"[A-Z]{2,3}T|MES?Z|UTC|")
_SUMMER = re.compile(r"[A-Z]{1,2}DT|[CEW]EST|BST|MESZ")
_EXCEL_EPOCH_DAYS = 25569  # Excel's serial number of 1970-01-01


def read_dates(table: Columns, source: DateSource, order: str | None) -> tuple[Dates, list[str]]:
    """Return the dates, with NaT where a row has none, and notes on what was assumed."""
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
    """Return the years, and notes. Two digits are a model's year only if they must be."""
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
    """Return the months, with 0 where the cell is empty."""
    return _by_label(table, column, lambda cell: month_number(cell.rstrip(".")) or _whole(cell))


def days_in(table: Columns, column: str) -> Floats:
    """Return the days, with 0 where the cell is empty."""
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
    parts = DateParts(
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
    """Return the seconds since midnight, with 0 where a row has no time."""
    if "clock" in columns:
        return np.nan_to_num(parse_clock(table.texts(columns["clock"])))
    seconds = np.zeros(len(table))
    for part, length in (("hour", 3600), ("minute", 60), ("hhmm", 0)):
        if part in columns:
            number = np.nan_to_num(_small_numbers(table, columns[part]))
            seconds += length * number if length else 3600 * (number // 100) + 60 * (number % 100)
    return seconds


def _order_in_name(name: str) -> str | None:
    """Return the date order that a name such as "Date (dd/mm/yyyy)" declares."""
    for order, form in (("ymd", "yy.mm.dd"), ("dmy", r"(dd|jj|tt).mm\b"), ("mdy", "mm.dd.yy")):
        if re.search(form, name.lower()):
            return order
    return None


def _counted_dates(counts: Floats, form: str) -> tuple[Dates, list[str]]:
    if form == "decimal year":
        ones = np.ones(len(counts))
        starts = assemble(DateParts(np.floor(counts), ones, ones, 0 * ones))
        twelfths = counts % 1 * 12
        # Monthly series mark each month's start or its middle, in rounded twelfths.
        if np.nanmax(np.abs(2 * twelfths - np.round(2 * twelfths))) < 0.15:
            months = np.floor(counts * 12 + 0.25)
            dates = assemble(DateParts(months // 12, months % 12 + 1, ones, 0 * ones))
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
