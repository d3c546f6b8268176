"""Dates and times as people write them, or in a format that is given."""

import functools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimators.arrays import Floats, Integers
from estimators.errors import InputError
from estimators.sample import Dates
from tailsight.data.errors import AmbiguityError, shown
from tailsight.data.parsing.calendars import DateParts, assemble, full_years, mend, month_number
from tailsight.data.parsing.grid import STORED
from tailsight.data.parsing.texts import Shaped, by_shape, digits_value, shape_of
from tailsight.data.progress import report, stage

_CLOCK = re.compile(
    r"""(?:^|(?<=9)T|,?\s+|(?<=9999)[:_]|(?<=9)\ ?/\ ?)
    (?P<hour>99?)(?:[:h]|(?=99\ ?UTC))(?P<minute>99)
    (?::(?P<second>99)(?:[.,]9+)?)?\s*(?P<half>[ap]\.?m\.?)?
    \s*(?:Z|UTC|GMT|[A-Z]{1,3}T)?\s*(?:(?P<sign>[-+])(?P<zone_hour>99):?(?P<zone_minute>99)?)?$""",
    re.IGNORECASE | re.VERBOSE,
)
# Year first, with the hour joined on as no clock is written.
_HOUR_JOINED = (
    r"9{10}:99|9{8}[ _-]99(99)?|9{4}([-/.])99\2(99)([-/._T ]99Z?|[-/._]99([-/.:_]?99){1,2})"
)
_HOUR_AFTER_SLASH = re.compile(r"(.{8,}?) ?/ ?(99)(?:[.h]?(99))?(?:99)? ?[Zzh]?")
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", re.IGNORECASE)
_FILLERS = {"st", "nd", "rd", "th", "of", "de", "er", "t", "z", "年", "月", "日"}
_LONGEST = 60
_FEWEST_TELLING = 10  # dates in a row that fit one order only
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

Span = tuple[int, int]


@dataclass(frozen=True)
class _DateSpelling:
    """Where in a cell each field's digits are, for every order the date could be in."""

    orders: dict[str, dict[str, Span]]
    month: int | None
    clock: re.Match[str] | None


def is_clock(cell: str) -> bool:
    return len(cell) <= _LONGEST and _CLOCK.match(shape_of(cell)) is not None


def is_spelled_date(cell: str) -> bool:
    """Tell whether the cell has the form of a date, and could not be a number."""
    bare = cell.removeprefix(STORED)
    return not bare.isdigit() and _spelling(shape_of(cell[: _LONGEST + 1])) is not None


@functools.lru_cache(maxsize=4096)
def _spelling(shape: str) -> _DateSpelling | None:
    if len(shape) > _LONGEST or "9" not in shape:
        return None
    if compact := re.fullmatch(f"({STORED}?)9{{6}}(99)?(?:T?((?:99){{1,3}})Z?)?", shape):
        at = compact.end(1)
        fields = {"y": (at, at + 4), "m": (at + 4, at + 6)}
        fields |= {"d": compact.span(2)} if compact[2] else {}
        starts = range(*compact.span(3), 2)
        fields |= {name: (start, start + 2) for name, start in zip("HMS", starts, strict=False)}
        return _DateSpelling({"": fields}, None, None)
    if re.fullmatch(_HOUR_JOINED, shape):
        digits = [at for at, character in enumerate(shape) if character == "9"]
        pairs = zip("mdHMS", digits[4::2], strict=False)
        return _DateSpelling({"": {"y": (0, 4)} | {n: (at, at + 2) for n, at in pairs}}, None, None)
    if (slashed := _HOUR_AFTER_SLASH.fullmatch(shape)) and (day := _spelling(slashed[1])):
        time = {"H": slashed.span(2), "M": slashed.span(3)}
        if not day.clock and all("d" in fields for fields in day.orders.values()):
            return _DateSpelling({o: f | time for o, f in day.orders.items()}, day.month, None)
    clock = _CLOCK.search(shape)
    day_part = shape[: clock.start()] if clock else shape
    if weekday := _WEEKDAY.match(day_part):
        day_part = " " * weekday.end() + day_part[weekday.end() :]
    if re.search(r"[^\w\s./,'-]", day_part):
        return None
    words = [w for w in re.findall(r"[^\W\d_]+", day_part) if w.lower() not in _FILLERS]
    month = month_number(words[0]) if len(words) == 1 else None
    if words and month is None:
        return None
    if day_part == "9" * 8:
        return _DateSpelling({"": {"y": (0, 4), "m": (4, 6), "d": (6, 8)}}, None, clock)
    spans = [run.span() for run in re.finditer("9+", day_part)]
    orders = {
        order: dict(zip(letters, spans, strict=True))
        for order, letters in _field_orders(day_part.strip(), bool(month)).items()
    }
    return _DateSpelling(orders, month, clock) if orders else None


def _field_orders(shape: str, month_named: bool) -> dict[str, str]:
    """Return the fields that the runs of digits stand for, by date order; "" if it is certain."""
    sizes = "".join("s" if len(run) <= 2 else str(len(run)) for run in re.findall("9+", shape))
    if month_named:
        certain = {"s4": "dy", "4s": "yd", "ss": "dy", "4": "y"}
        return {"": certain[sizes]} if sizes in certain else {}
    if sizes in ("4s", "s4") and re.fullmatch("9+[-/]9+", shape):
        return {"": "ym" if sizes == "4s" else "my"}
    if not re.fullmatch(r"9+([-/]|\. ?)9+\1(?:9+)\.?|9+年9+月9+日", shape):
        return {}
    if sizes == "4ss" or (sizes == "3ss" and "-" in shape):
        return {"": "ymd"}
    orders = {"ss4": ("dmy", "mdy"), "sss": ("dmy", "mdy", "ymd")}.get(sizes, ())
    return {order: order for order in orders}


class _Digits:
    """Cells of one shape, as a matrix of characters."""

    def __init__(self, group: Shaped) -> None:
        self.matrix = group.characters()

    def number(self, span: Span | None, default: float = 0) -> Floats:
        if span is None or span[0] < 0:
            return np.full(len(self.matrix), float(default))
        return digits_value(self.matrix, range(*span))

    def seconds(self, clock: re.Match[str]) -> Floats:
        hour, minute, second = (self.number(clock.span(n)) for n in ("hour", "minute", "second"))
        if clock["half"]:
            hour = hour % 12 + (12 if clock["half"][0] in "pP" else 0)
        return np.where((minute < 60) & (second <= 60), 3600 * hour + 60 * minute + second, np.nan)

    def zone(self, clock: re.Match[str]) -> Floats:
        hour, minute = (self.number(clock.span(n)) for n in ("zone_hour", "zone_minute"))
        return (3600 * hour + 60 * minute) * (-1 if clock["sign"] == "-" else 1)

    def parts(self, spelling: _DateSpelling, fields: dict[str, Span]) -> DateParts:
        year = self.number(fields["y"])
        if spelling.clock:
            seconds = self.seconds(spelling.clock)
        else:
            hour, minute, second = (self.number(fields.get(name)) for name in "HMS")
            seconds = 3600 * hour + 60 * minute + second
        return DateParts(
            year=full_years(year) if _has_short_year(fields) else year,
            month=self.number(fields.get("m"), spelling.month or 1),
            day=self.number(fields.get("d"), 1),
            seconds=seconds,
        )


def _has_short_year(fields: dict[str, Span]) -> bool:
    return fields["y"][1] - fields["y"][0] <= 2


def parse_clock(cells: Sequence[str]) -> Floats:
    """Return the seconds since midnight, with NaN where a cell is no time of day."""
    seconds = np.full(len(cells), np.nan)
    for group in by_shape(cells):
        if len(group.shape) <= _LONGEST and (clock := _CLOCK.match(group.shape)):
            seconds[group.rows] = _Digits(group).seconds(clock)
    return seconds


class _Reading:
    """A column's dates in one order of day and month."""

    def __init__(self, groups: list[tuple[_DateSpelling, Shaped]], order: str, count: int) -> None:
        self.dates: Dates = np.full(count, np.datetime64("NaT"), dtype="datetime64[s]")
        self._unreal: list[tuple[Integers, DateParts]] = []
        for spelling, group in groups:
            report(int(group.rows[0]) / count)
            if fields := spelling.orders.get(order) or spelling.orders.get(""):
                parts = _Digits(group).parts(spelling, fields)
                self.dates[group.rows] = dates = assemble(parts)
                if (unreal := np.isnat(dates) & (parts.month <= 12)).any():
                    self._unreal.append((group.rows[unreal], parts.take(unreal)))

    def mend(self) -> list[str]:
        if not self._unreal:
            return []
        rows, parts = zip(*self._unreal, strict=True)
        joined = DateParts(*map(np.concatenate, zip(*parts, strict=True)))
        return mend(self.dates, np.concatenate(rows), joined)


def parse_dates(
    cells: Sequence[str], order: str | None, place: Callable[[int], str]
) -> tuple[Dates, list[str]]:
    """Return a column's dates, with NaT where one is unreadable, and notes."""
    with stage(0, 0.4):
        groups = [(spelling, g) for g in by_shape(cells) if (spelling := _spelling(g.shape))]
    possible = {name for spelling, _ in groups for name in spelling.orders} - {""}
    with stage(0.4, 1):
        orders = [order] if order else sorted(possible) or [""]
        readings = {name: _Reading(groups, name, len(cells)) for name in orders}
    if not order and (turns := _changing_order(readings, place)):
        return turns[0], [turns[1], *_unify_zones(turns[0], groups)]
    order = order or _evident_order({o: r.dates for o, r in readings.items()}, cells, place)
    notes = [f"Dates were read {_ORDER_WORDS[order]}."] if possible else []
    if any(_has_short_year(next(iter(spelling.orders.values()))) for spelling, _ in groups):
        notes.append("Two-digit years were put in the last hundred years.")
    notes += readings[order].mend()
    return readings[order].dates, notes + _unify_zones(readings[order].dates, groups)


def _changing_order(
    readings: dict[str, _Reading], place: Callable[[int], str]
) -> tuple[Dates, str] | None:
    """Return the dates and a note if the order changes at a few rows, as where files are joined."""
    if not readings.keys() >= {"dmy", "mdy"}:
        return None
    day_first, month_first = readings["dmy"].dates, readings["mdy"].dates
    telling = np.flatnonzero(np.isnat(day_first) != np.isnat(month_first))
    is_day_first = np.isnat(month_first[telling])
    turns = np.flatnonzero(np.diff(is_day_first)) + 1
    if not turns.size or np.diff([0, *turns, telling.size]).min() < _FEWEST_TELLING:
        return None
    now, other = (day_first, month_first) if is_day_first[0] else (month_first, day_first)
    dates, cuts = now.copy(), []
    for turn in turns:
        # Between the last row that tells and the next, the order turns where time jumps least.
        rows = np.arange(telling[turn - 1], telling[turn] + 1)
        rows = rows[~(np.isnat(now[rows]) & np.isnat(other[rows]))]
        old, new = now[rows[:-1]].view(np.int64), other[rows[1:]].view(np.int64)
        before = np.cumsum(np.abs(np.diff(old, prepend=old[0])))
        after = np.cumsum(np.abs(np.diff(new, append=new[-1]))[::-1])[::-1]
        cuts.append(cut := int(rows[1 + np.argmin(before + np.abs(new - old) + after)]))
        dates[cut:], now, other = other[cut:], other, now
    first, then = ("day first", "month first")[:: 1 if is_day_first[0] else -1]
    again = f" The order changes {len(cuts):,} times in all." if len(cuts) > 1 else ""
    return dates, f"Dates were read {first}, and from {place(cuts[0])} {then}.{again}"


def _unify_zones(dates: Dates, groups: list[tuple[_DateSpelling, Shaped]]) -> list[str]:
    zones = [
        (group.rows, _Digits(group).zone(clock).astype(np.int32))
        for spelling, group in groups
        if (clock := spelling.clock) and (clock["sign"] or clock[0].endswith("Z"))
    ]
    if not zones:
        return []
    offsets, counts = np.unique(np.concatenate([zone for _, zone in zones]), return_counts=True)
    if len(offsets) == 1:
        return ["Times were kept in their own offset from UTC."] if offsets.any() else []
    # Not to UTC, which would move local midnights into another day or month.
    for rows, zone in zones:
        dates[rows] -= zone - offsets[counts.argmax()]
    return ["Times were converted to the commonest offset from UTC."]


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
    first, *others = (readings[order].view(np.int64) for order in orders)
    differing = [int(differs.argmax()) for other in others if (differs := first != other).any()]
    if not differing:
        return orders[0]
    row = min(differing)
    if orders == ["dmy", "mdy"] and re.match(r"\s*\d+\.", cells[row]):
        return "dmy"  # no country writes the month first with points
    if len(monthly := [order for order in orders if _is_monthly(readings[order])]) == 1:
        return monthly[0]  # and not the first twelve days of every January
    raise AmbiguityError(
        f"The date {shown(cells[row])} on {place(row)} can be read in more than one way, "
        "and no other date decides it.",
        "date_order",
        {o: f"{_ORDER_WORDS[o]}: {readings[o][row].astype('datetime64[D]')}" for o in orders},
    )


def _is_monthly(dates: Dates) -> bool:
    days = np.unique(dates[~np.isnat(dates)].astype("datetime64[D]"))
    waits = np.diff(days).astype(int)
    return len(waits) > 12 and bool(waits.min() >= 28 and np.mean(waits <= 31) > 0.5)


def are_timed_days(numbers: list[str]) -> bool:
    """Tell whether the fractions are times of day in whole minutes, unlike those of seconds."""
    days = np.array(numbers, dtype=float)
    minutes = days * 1440
    # Tenths and halves are whole minutes too, so some fraction must be no round one.
    is_round = np.allclose(days, days.round(2), rtol=0, atol=1e-9)
    return not is_round and np.allclose(minutes, minutes.round(), rtol=0, atol=0.02)


# What a run of digits may stand for, by its length.
_RUNS = {
    3: ("%j",),
    4: ("%Y", "%H%M"),
    6: ("%Y%m", "%m%Y", "%y%m%d", "%d%m%y", "%m%d%y"),
    7: ("%Y%j",),
    8: ("%Y%m%d", "%d%m%Y", "%m%d%Y"),
}
_ORDERS = ("mdHMS", "dmHMS")
_MOST_RUNS = 6


def dates_in_format(cells: pd.Categorical, spelling: str) -> Dates:
    """Return the dates that a format of strptime gives, with NaT where it does not fit."""
    try:
        if "%y" not in spelling.lower():
            raise ValueError("no year")
        times = pd.to_datetime(cells.categories, format=spelling, errors="coerce", utc=True)
    except (ValueError, re.error) as error:
        raise InputError(
            f"date_format cannot be {shown(spelling)}. Write %Y for the year, %m for the month, "
            "%d for the day and %H for the hour, such as '%d%m%Y'."
        ) from error
    return times.tz_localize(None).to_numpy().astype("datetime64[s]")[cells.codes]


def fitting_formats(cells: list[str]) -> list[str]:
    """Return the formats under which nearly all these cells are plausible dates."""
    fitting = []
    for spelling in dict.fromkeys(_formats_of(max(cells[:20], key=len)[:60])):
        fields = re.findall("%[a-zA-Z]", spelling.replace("%b", "%m").replace("%y", "%Y"))
        if "%Y" in fields and len(fields) == len(set(fields)) > 1:
            dates = dates_in_format(pd.Categorical(np.array(cells, dtype=object)), spelling)
            if np.mean((dates > np.datetime64("1600")) & (dates < np.datetime64("2200"))) > 0.95:
                fitting.append(spelling)
    return fitting


def _formats_of(cell: str) -> Iterator[str]:
    pieces = re.findall(r"[0-9]+|[^\W\d_]+|.", cell)
    runs = [piece for piece in pieces if piece.isdigit()]
    is_quarter_or_week = not {"Q", "W", "H", "S", "KW"}.isdisjoint(map(str.upper, pieces[:3]))
    if not runs or len(runs) > _MOST_RUNS or is_quarter_or_week:
        return
    for order in _ORDERS[:1] if len(runs[0]) == 4 else _ORDERS:
        formats = [""]
        for piece in pieces:
            formats = [done + field for done in formats for field in _fields(piece, done, order)]
        yield from formats[:20]


def _fields(piece: str, done: str, order: str) -> tuple[str, ...]:
    if not piece.isdigit():
        return ("%b",) if len(piece) == 3 and month_number(piece) else (piece.replace("%", "%%"),)
    if len(piece) > 2:
        return _RUNS.get(len(piece), ())
    used = done.replace("%b", "%m").replace("%j", "%m%d")
    return tuple(f"%{field}" for field in order if f"%{field}" not in used)[:1]
