"""Dates and times as people write them."""

import datetime
import functools
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from estimators.arrays import Floats, Integers
from tailsight.data.errors import AmbiguityError, shown
from tailsight.data.parsing.grid import STORED, by_shape, shape_of
from tailsight.data.series import Dates

# English, French, German, Dutch, Spanish, Italian and Portuguese, without accents.
_MONTH_NAMES = (
    "january janvier januar januari enero gennaio janeiro",
    "february fevrier februar februari febrero febbraio fevereiro",
    "march mars marz mrz maart mrt marzo marco",
    "april avril abril aprile",
    "may mai mei mayo maggio maio",
    "june juin juni junio giugno junho",
    "july juillet juli julio luglio julho",
    "august aout augustus agosto",
    "september septembre septiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dicembre dezembro",
)
_CLOCK = re.compile(
    r"""(?:^|(?<=9)T|,?\s+|(?<=9999)[:_])(?P<hour>99?)[:h](?P<minute>99)
    (?::(?P<second>99)(?:[.,]9+)?)?\s*(?P<half>[ap]\.?m\.?)?
    \s*(?:Z|UTC|GMT|[A-Z]{1,3}T)?\s*(?:(?P<sign>[-+])(?P<zone_hour>99):?(?P<zone_minute>99)?)?$""",
    re.IGNORECASE | re.VERBOSE,
)
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", re.IGNORECASE)
_FILLERS = {"st", "nd", "rd", "th", "of", "de", "er", "t", "z", "年", "月", "日"}
_LONGEST = 60
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

Span = tuple[int, int]


@dataclass(frozen=True)
class _Spelling:
    """Where in a cell each field's digits are, for every order the date could be in."""

    orders: dict[str, dict[str, Span]]
    month: int | None
    clock: re.Match[str] | None


def is_clock(cell: str) -> bool:
    return len(cell) <= _LONGEST and _CLOCK.match(shape_of(cell)) is not None


def is_spelled_date(cell: str) -> bool:
    """Whether the cell has the form of a date, and could not be a number."""
    bare = cell.removeprefix(STORED)
    return not bare.isdigit() and _spelling(shape_of(cell[: _LONGEST + 1])) is not None


def _month_number(word: str) -> int | None:
    plain = unicodedata.normalize("NFD", word.lower()).encode("ascii", "ignore").decode()
    months = [
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if len(plain) >= 3 and any(name.startswith(plain) for name in names.split())
    ]
    return months[0] if len(months) == 1 else None


@functools.lru_cache(maxsize=4096)
def _spelling(shape: str) -> _Spelling | None:
    if len(shape) > _LONGEST or "9" not in shape:
        return None
    if compact := re.fullmatch(f"({STORED}?)9{{6}}(99)?(?:T?((?:99){{1,3}})Z?)?", shape):
        at = compact.end(1)
        fields = {"y": (at, at + 4), "m": (at + 4, at + 6)}
        fields |= {"d": compact.span(2)} if compact[2] else {}
        starts = range(*compact.span(3), 2)
        fields |= {name: (start, start + 2) for name, start in zip("HMS", starts, strict=False)}
        return _Spelling({"": fields}, None, None)
    clock = _CLOCK.search(shape)
    day_part = shape[: clock.start()] if clock else shape
    if weekday := _WEEKDAY.match(day_part):
        day_part = " " * weekday.end() + day_part[weekday.end() :]
    if re.search(r"[^\w\s./,'-]", day_part):
        return None
    words = [w for w in re.findall(r"[^\W\d_]+", day_part) if w.lower() not in _FILLERS]
    month = _month_number(words[0]) if len(words) == 1 else None
    if words and month is None:
        return None
    if day_part == "9" * 8:
        return _Spelling({"": {"y": (0, 4), "m": (4, 6), "d": (6, 8)}}, None, clock)
    spans = [run.span() for run in re.finditer("9+", day_part)]
    orders = {
        order: dict(zip(letters, spans, strict=True))
        for order, letters in _field_orders(day_part.strip(), bool(month)).items()
    }
    return _Spelling(orders, month, clock) if orders else None


def _field_orders(shape: str, month_named: bool) -> dict[str, str]:
    """The fields that the runs of digits stand for, by date order; under "" if that is certain."""
    sizes = "".join("s" if len(run) <= 2 else str(len(run)) for run in re.findall("9+", shape))
    if month_named:
        certain = {"s4": "dy", "4s": "yd", "ss": "dy", "4": "y"}
        return {"": certain[sizes]} if sizes in certain else {}
    if sizes in ("4s", "s4") and re.fullmatch("9+[-/]9+", shape):
        return {"": "ym" if sizes == "4s" else "my"}
    if not re.fullmatch(r"9+([-/]|\. ?)9+\1(?:9+)\.?|9+年9+月9+日", shape):
        return {}
    if sizes == "4ss":
        return {"": "ymd"}
    orders = {"ss4": ("dmy", "mdy"), "sss": ("dmy", "mdy", "ymd")}.get(sizes, ())
    return {order: order for order in orders}


def full_years(years: Floats) -> Floats:
    """Two-digit years, put in the hundred years that end with next year."""
    latest = datetime.date.today().year + 1
    return latest - (latest - years) % 100


def assemble(year: Floats, month: Floats, day: Floats, seconds: Floats | float = 0.0) -> Dates:
    """NaT where a part is missing or the day does not exist."""
    valid = (year >= 1) & (year <= 9999) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    valid &= (seconds >= 0) & (seconds <= 86400)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(int).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + np.where(valid, day - 1, 0).astype(int)
    valid &= days.astype("datetime64[M]") == months
    dates = days.astype("datetime64[s]") + np.where(valid, seconds, 0).astype(int)
    dates[~valid] = np.datetime64("NaT")
    return dates


class _Digits:
    """Cells of one shape, as a matrix of characters."""

    def __init__(self, cells: Sequence[str], rows: Integers) -> None:
        text = "".join([cells[row] for row in rows.tolist()]).encode("ascii", "replace")
        self.matrix = np.frombuffer(text, np.uint8).reshape(len(rows), -1)

    def number(self, span: Span | None, default: float = 0) -> Floats:
        if span is None or span[0] < 0:
            return np.full(len(self.matrix), float(default))
        digits = self.matrix[:, span[0] : span[1]] - float(ord("0"))
        return (digits * 10.0 ** np.arange(digits.shape[1])[::-1]).sum(axis=1)

    def seconds(self, clock: re.Match[str]) -> Floats:
        hour, minute, second = (self.number(clock.span(n)) for n in ("hour", "minute", "second"))
        if clock["half"]:
            hour = hour % 12 + (12 if clock["half"][0] in "pP" else 0)
        return np.where((minute < 60) & (second <= 60), 3600 * hour + 60 * minute + second, np.nan)

    def zone(self, clock: re.Match[str]) -> Floats:
        hour, minute = (self.number(clock.span(n)) for n in ("zone_hour", "zone_minute"))
        return (3600 * hour + 60 * minute) * (-1 if clock["sign"] == "-" else 1)

    def dates(self, spelling: _Spelling, fields: dict[str, Span]) -> Dates:
        year = self.number(fields["y"])
        seconds = 3600 * self.number(fields.get("H")) + 60 * self.number(fields.get("M"))
        return assemble(
            full_years(year) if _has_short_year(fields) else year,
            self.number(fields.get("m"), spelling.month or 1),
            self.number(fields.get("d"), 1),
            self.seconds(spelling.clock)
            if spelling.clock
            else seconds + self.number(fields.get("S")),
        )


def _has_short_year(fields: dict[str, Span]) -> bool:
    return fields["y"][1] - fields["y"][0] <= 2


def parse_clock(cells: Sequence[str]) -> Floats:
    """Seconds since midnight; NaN where a cell is no time of day."""
    seconds = np.full(len(cells), np.nan)
    for shape, rows in by_shape(cells):
        if len(shape) <= _LONGEST and (clock := _CLOCK.match(shape)):
            seconds[rows] = _Digits(cells, rows).seconds(clock)
    return seconds


def parse_dates(
    cells: Sequence[str], order: str | None, place: Callable[[int], str]
) -> tuple[Dates, list[str]]:
    """A column of dates in one order of day and month, NaT where unreadable, and notes."""
    groups = [
        (spelling, rows, _Digits(cells, rows))
        for shape, rows in by_shape(cells)
        if (spelling := _spelling(shape))
    ]
    possible = {name for spelling, _, _ in groups for name in spelling.orders} - {""}
    readings = {}
    for name in [order] if order else sorted(possible) or [""]:
        readings[name] = np.full(len(cells), np.datetime64("NaT"), dtype="datetime64[s]")
        for spelling, rows, digits in groups:
            if fields := spelling.orders.get(name) or spelling.orders.get(""):
                readings[name][rows] = digits.dates(spelling, fields)
    order = order or _evident_order(readings, cells, place)
    dates = readings[order]
    notes = [f"Dates were read {_ORDER_WORDS[order]}."] if possible else []
    if any(_has_short_year(next(iter(spelling.orders.values()))) for spelling, _, _ in groups):
        notes.append("Two-digit years were put in the last hundred years.")
    zones = np.full(len(cells), np.nan)
    for spelling, rows, digits in groups:
        if spelling.clock and (spelling.clock["sign"] or spelling.clock[0].endswith("Z")):
            zones[rows] = digits.zone(spelling.clock)
    offsets, counts = np.unique(zones[~np.isnan(zones)], return_counts=True)
    if len(offsets) > 1:
        # Not to UTC, which would move local midnights into another day or month.
        dates = dates - np.nan_to_num(zones - offsets[counts.argmax()]).astype(int)
        notes.append("Times were converted to the commonest offset from UTC.")
    elif offsets.any():
        notes.append("Times were kept in their own offset from UTC.")
    return dates, notes


def _evident_order(
    readings: dict[str, Dates], cells: Sequence[str], place: Callable[[int], str]
) -> str:
    failures = {order: int(np.isnat(dates).sum()) for order, dates in readings.items()}
    orders = [order for order in readings if failures[order] == min(failures.values())]
    if "ymd" in orders and len(orders) > 1 and failures["ymd"] < len(cells):
        # Year first with two digits is rare: consider it only if it makes the record shorter.
        spans = {order: np.ptp(readings[order][~np.isnat(readings[order])]) for order in orders}
        if spans["ymd"] >= min(spans[order] for order in orders if order != "ymd"):
            orders.remove("ymd")
    stamps = np.array([readings[order].astype(np.int64) for order in orders])
    differing = np.flatnonzero((stamps != stamps[0]).any(axis=0))
    if not len(differing):
        return orders[0]
    row = int(differing[0])
    if orders == ["dmy", "mdy"] and re.match(r"\d+\.", cells[row]):
        return "dmy"  # no country writes the month first with points
    raise AmbiguityError(
        f"The date {shown(cells[row])} on {place(row)} can be read in more than one way, "
        "and no other date decides it.",
        "date_order",
        {o: f"{_ORDER_WORDS[o]}: {readings[o][row].astype('datetime64[D]')}" for o in orders},
    )
