"""Dates from their parts or from a count since an origin, in any calendar and on any clock."""

import datetime
import re
import unicodedata
import warnings
from typing import Any, NamedTuple

import numpy as np

from estimators.arrays import Booleans, Floats, Integers
from estimators.errors import InputError
from estimators.sample import Dates
from tailsight.data.errors import counted, shown

HOUR, DAY = 3600, 86400

# English, French, German, Dutch, Spanish, Italian, Portuguese and Swedish, without accents.
_MONTH_NAMES = (
    "january janvier januar januari enero gennaio janeiro",
    "february fevrier februar februari febrero febbraio fevereiro",
    "march mars marz mrz maart mrt marzo marco",
    "april avril abril aprile",
    "may mai mei mayo maggio maio maj",
    "june juin juni junio giugno junho",
    "july juillet juli julio luglio julho",
    "august aout augustus agosto augusti",
    "september septembre septiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dicembre dezembro",
)
_STRAY_SHARE = 0.01
_BLOCK = 2**17


class DateParts(NamedTuple):
    """A month or day of 0 is unknown. NaN is unreadable."""

    year: Floats
    month: Floats
    day: Floats
    seconds: Floats

    def take(self, rows: Booleans | Integers | slice) -> "DateParts":
        return DateParts(*(part[rows] for part in self))


def month_number(word: str) -> int | None:
    plain = unicodedata.normalize("NFD", word.lower()).encode("ascii", "ignore").decode()
    months = [
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if len(plain) >= 3 and any(name.startswith(plain) for name in names.split())
    ]
    return months[0] if len(months) == 1 else None


def full_years(years: Floats) -> Floats:
    """Put two-digit years in the hundred years that end with next year."""
    latest = datetime.date.today().year + 1
    return latest - (latest - years) % 100


def assemble(parts: DateParts) -> Dates:
    """Return the dates, with NaT where a part is missing or the day does not exist."""
    dates = np.empty(len(parts.year), "datetime64[s]")
    for start in range(0, len(dates), _BLOCK):
        block = slice(start, start + _BLOCK)
        dates[block] = _assemble(*(part.astype(float) for part in parts.take(block)))
    return dates


def _assemble(year: Floats, month: Floats, day: Floats, seconds: Floats) -> Dates:
    valid = (year >= 0) & (year <= 9999) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    valid &= (seconds >= 0) & (seconds <= DAY)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(int)
    first = months.min(initial=0)
    # NumPy's calendar is slow, so it is asked once for each month.
    starts = np.arange(first, months.max(initial=0) + 2).astype("M8[M]").astype("M8[D]").astype(int)
    valid &= day <= np.diff(starts)[months - first]
    moments = (starts[months - first] + np.where(valid, day - 1, 0)) * DAY + seconds
    return np.where(valid, moments, np.nan).astype("datetime64[s]")


def assemble_and_mend(parts: DateParts) -> tuple[Dates, list[str]]:
    dates = assemble(parts)
    unreal = np.flatnonzero(np.isnat(dates))
    return dates, mend(dates, unreal, parts.take(unreal)) if len(unreal) else []


def mend(dates: Dates, rows: Integers, parts: DateParts) -> list[str]:
    """Fill in, where that is safe, the `rows` whose `parts` are no real date. Gives notes."""
    return [*_mend_unknown(dates, rows, parts), *_mend_overlong(dates, rows, parts)]


def _mend_unknown(dates: Dates, rows: Integers, parts: DateParts) -> list[str]:
    no_month = (parts.month == 0) & (parts.day == 0) & (parts.year > 0)
    no_day = (parts.month > 0) & (parts.day == 0) & (parts.year > 0)
    middles = assemble(
        parts._replace(month=np.where(no_month, 7, parts.month), day=np.where(no_month, 1.0, 15))
    )
    notes = []
    for unknown, unit, period in ((no_month, "M8[Y]", "year"), (no_day, "M8[M]", "month")):
        unknown = unknown & ~np.isnat(middles)
        if unknown.any() and not summarise(middles[unknown].astype(unit), dates):
            dates[rows[unknown]] = middles[unknown]
            count = counted(int(unknown.sum()), "date")
            notes.append(f"Put {count} known only to the {period} in the middle of that {period}.")
    return notes


def summarise(periods: Dates, dates: Dates) -> bool:
    """Tell whether rows dated by period stand one to a period among finer rows, as totals do."""
    finer = np.unique(dates[~np.isnat(dates)].astype(periods.dtype))
    once_each = len(np.unique(periods)) == len(periods)
    return bool(once_each and len(finer) and np.isin(finer, periods).mean() > 0.8)


def _mend_overlong(dates: Dates, rows: Integers, parts: DateParts) -> list[str]:
    starts = assemble(parts._replace(day=np.ones(len(rows)), seconds=np.zeros(len(rows))))
    overlong = (parts.day >= 29) & (parts.day <= 31) & (parts.seconds <= DAY) & ~np.isnat(starts)
    if not overlong.any():
        return []
    rows, parts, starts = rows[overlong], parts.take(overlong), starts[overlong]
    days = dates.astype("M8[D]")
    has_31st = (parts.day == 31).any() or (days - dates.astype("M8[M]") == 30).any()
    if not has_31st and (parts.day == 30).any() and len(dates) >= 12:
        ending = days == _last_day(dates)
        ending &= dates.astype("M8[M]").astype(np.int64) % 12 == 1
        since = (dates[ending] - dates[ending].astype("M8[M]")).astype(np.int64)
        dates[ending] = _squeezed(dates[ending].astype("M8[M]"), since)
        dates[rows] = _squeezed(starts, ((parts.day - 1) * DAY + parts.seconds).astype(np.int64))
        return [
            "The dates follow a model's calendar of twelve 30-day months. "
            "The days that February lacks share its last day."
        ]
    if len(rows) > _STRAY_SHARE * len(dates):
        return []
    dates[rows] = _last_day(starts) + parts.seconds.astype("m8[s]")
    return [f"Moved {counted(len(rows), 'date')} such as 30 February to the month's last day."]


def _last_day(dates: Dates) -> Dates:
    return (dates.astype("M8[M]") + 1).astype("M8[D]") - 1


def _squeezed(februaries: Dates, seconds_into_month: Integers) -> Dates:
    last = _last_day(februaries)
    before = (last - februaries.astype("M8[D]")).astype(np.int64)
    return last.astype("M8[s]") + (seconds_into_month - before * DAY) // (30 - before)


def has_thirty_day_months(ascending: Dates) -> bool:
    """Tell whether these are the daily or finer dates that `mend` makes of a 360-day calendar."""
    first, last = ascending[[0, -1]].astype("M8[Y]")
    januaries = np.arange(first, last + 1).astype("M8[M]")

    def rows_on(days: Dates) -> int:
        starts, ends = (ascending.searchsorted((days + n).astype("M8[s]")) for n in (0, 1))
        return int((ends - starts).sum())

    february_end = _last_day(januaries + 1)
    crowded = rows_on(february_end) >= 2 * rows_on(february_end - 1) > 0
    return crowded and not any(rows_on(_last_day(januaries + n)) for n in (0, 2, 4, 6, 7, 9, 11))


def model_seconds(dates: Dates) -> Integers:
    """Return the time of such dates in their own calendar."""
    months = dates.astype("M8[M]")
    since = (dates - months).astype(np.int64)
    before = (_last_day(dates) - months).astype(np.int64)
    squeezed = np.maximum(since - before * DAY, 0)
    return months.astype(np.int64) * 30 * DAY + since + squeezed * np.maximum(29 - before, 0)


def without_leap_days(ascending: Dates) -> Integers:
    """Return the time in seconds, in a calendar of 365 days if only 29 February never has a row."""
    first, last = ascending[[0, -1]].astype("M8[Y]")
    ends = _last_day(np.arange(first, last + 1).astype("M8[M]") + 1)
    leap_days = ends[ends - ends.astype("M8[M]") == 28]
    edges = (leap_days[:, None] + np.arange(-2, 3)).astype("M8[s]")
    *before, on, after = np.diff(ascending.searchsorted(edges)).T > 0
    if on.any() or not leap_days.size or np.mean(before[0] & before[1] & after) <= 0.5:
        return ascending.view(np.int64)
    return ascending.view(np.int64) - DAY * edges[:, 2].searchsorted(ascending)


def in_standard_time(dates: Dates, notes: list[str], is_summer: Booleans | None = None) -> Dates:
    """Return the times of a clock without its summer hour, so that none repeats in autumn.

    `is_summer` comes from a time zone. Without it, the repeated and the missing hours tell.
    """
    waits = np.abs(np.diff(dates[:1000].view(np.int64)))
    step = int(np.quantile(waits, 0.25, method="lower")) if len(waits) >= 20 else 0
    if not 0 < step <= 2 * HOUR or np.mean(waits == step) < 0.3:
        return dates
    if is_summer is None:
        turn = -1 if dates[0] > dates[-1] else 1
        is_summer = _summer_rows(dates[::turn], step)[::turn]
    if is_summer.all() or not is_summer.any():
        return dates
    notes.append("Summer time was moved back an hour, so that no hour repeats in autumn.")
    return np.where(is_summer, dates - HOUR, dates)


def _summer_rows(dates: Dates, step: int) -> Booleans:
    """Mark the rows from an hour that is missing at night to one that repeats, months later."""
    seconds, summer = dates.view(np.int64), np.zeros(len(dates), dtype=bool)
    if not 0 < np.count_nonzero(seconds[1:] <= seconds[:-1]) <= len(dates) / 20:
        return summer
    order = np.argsort(seconds, kind="stable")
    seconds = seconds[order]
    waits = np.diff(seconds)

    def at_a_change(times: Integers) -> Booleans:
        months = times.astype("M8[s]").astype("M8[M]").view(np.int64) % 12 + 1
        at_night = ((times // HOUR + 1) % 24 <= 4) & ((times // DAY + 3) % 7 >= 3)
        return at_night & np.isin(months, (2, 3, 4, 9, 10, 11))

    repeats, gaps = (np.flatnonzero(marked) + 1 for marked in (waits == 0, waits >= step + HOUR))
    if not repeats.size or repeats.size > len(dates) / 20:
        return summer
    for hour in np.split(repeats, np.flatnonzero(np.diff(seconds[repeats]) > HOUR) + 1):
        is_an_hour = np.ptp(seconds[hour]) < HOUR <= 2 * step * hour.size
        if not is_an_hour or not at_a_change(seconds[hour]).all():
            continue
        ago = (seconds[hour[0]] - seconds[gaps]) / DAY
        springs = gaps[(ago > 100) & (ago < 250)]
        exact = springs[(waits[springs - 1] == step + HOUR) & at_a_change(seconds[springs])]
        starts_in_summer = seconds[hour[0]] - seconds[0] < 250 * DAY
        # An outage may hide the missing hour. With no gap at all, the repeats are copies.
        for start in [*exact[-1:], *[0] * int(starts_in_summer), *springs[:1]][:1]:
            summer[order[start : hour[-1]]], summer[order[hour]] = True, False
    return summer


_UNIT = re.compile(r"\s*(\w+) since\s+(\d.*)", re.IGNORECASE)
_LONGEST_SECONDS = 10_000 * 366 * DAY


def is_time_unit(units: str) -> bool:
    return _UNIT.match(units) is not None


def dates_since(counts: Floats, units: str, calendar: str) -> tuple[Dates, list[str]]:
    """Return the dates that counts since an origin give, NaT where one is missing, and notes."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the year zero
            parts = _parts(counts.astype(float), units, calendar.lower() or "standard")
    except (ValueError, OverflowError, TypeError, KeyError) as error:
        raise InputError(
            f"Times in {shown(units)}, calendar {shown(calendar or 'standard')}, cannot be read. "
            "Save the file with a standard time axis."
        ) from error
    return assemble_and_mend(parts)


def has_calendar(times: Any) -> bool:
    """Tell whether these are cftime's dates, as climate models give them."""
    return times.dtype == object and len(times) > 0 and hasattr(next(iter(times)), "calendar")


def calendar_dates(times: Any) -> tuple[Dates, list[str]]:
    """Return cftime's dates in the ordinary calendar, and notes."""
    named = [(t.year, t.month, t.day, 3600 * t.hour + 60 * t.minute + t.second) for t in times]
    return assemble_and_mend(DateParts(*np.array(named, dtype=float).T))


def _parts(counts: Floats, units: str, calendar: str) -> DateParts:
    import cftime

    step, _, start = re.split("( since )", units.strip(), maxsplit=1, flags=re.IGNORECASE)
    step = step.lower().removesuffix("s")
    origin = cftime.num2date(0, f"days since {start}", calendar)
    if step in ("month", "year"):
        months = 12 * origin.year + origin.month - 1 + counts * (12 if step == "year" else 1)
        ones = np.ones(len(counts))
        return DateParts(months // 12, np.floor(months) % 12 + 1, ones, 0 * ones)
    if step == "nanosecond":
        length = 1e-9
    else:
        length = (cftime.num2date(1, units, calendar) - origin).total_seconds()
    seconds = np.round(counts * length + 3600 * origin.hour + 60 * origin.minute + origin.second)
    known = np.abs(seconds) < _LONGEST_SECONDS
    days, which = np.unique(np.where(known, seconds // DAY, 0), return_inverse=True)
    midnight = f"days since {origin.year:04d}-{origin.month:02d}-{origin.day:02d}"
    named = [(day.year, day.month, day.day) for day in cftime.num2date(days, midnight, calendar)]
    year, month, day = np.array(named, dtype=float).reshape(-1, 3)[which].T
    return DateParts(np.where(known, year, np.nan), month, day, seconds % DAY)
