"""Whether dates follow a fixed schedule, and how much time each row then stands for.

In a regular series a date without a row was not observed. In a list of events it was observed,
and nothing happened. Return periods depend on telling the two apart.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from estimators.arrays import Booleans, Floats, Integers
from estimators.sample import Dates
from tailsight.data.parsing.calendars import (
    DAY,
    has_thirty_day_months,
    model_seconds,
    without_leap_days,
)
from tailsight.data.parsing.grid import Coverage
from tailsight.data.parsing.texts import spread_positions

_HOUR = 3600
_ON_SCHEDULE = 0.9  # share of consecutive rows that must be one step apart
_ON_OWN_SCHEDULE = 0.6  # the same, for the values among rows that are on a schedule
_MOST_YEARS = 0.7
_ODD_YEARS = 0.03  # the share of a network's years that may have two peaks
_STEADY_RUN = 12  # equal waits that show a schedule of their own
_REAL_MONTHS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) / 30
_TRADING_DAYS = "a value every working day, with weekends and holidays counted as observed"


@dataclass(frozen=True)
class Schedule:
    kind: str  # "fixed", "trading", "monthly", "yearly" or "events"
    description: str
    ticks: Integers  # each row's time, in steps; in days for events
    step: float = 0.0  # in months for "monthly", else in days
    days: Floats | None = None  # calendar time that each row stands for, if under a month
    on_schedule: float = 1.0
    repeats: int = 0  # rows with an earlier row's date
    present: Booleans | None = None  # the rows with a value; None if all have one
    coverage: Coverage = field(default_factory=Coverage)

    @property
    def is_regular(self) -> bool:
        return self.kind != "events"


def month_count(dates: Dates) -> Integers:
    """Return the months since January 1970."""
    return dates.astype("datetime64[M]").view(np.int64)


def find_schedule(
    dates: Dates,
    stations: Integers | None,
    sampling: str | None,
    *,
    present: Booleans | None = None,
    coverage: Coverage | None = None,
) -> Schedule:
    """Return the schedule of ascending dates, of which `present` marks those with a value.

    Stacked stations are judged each against its own dates.
    """
    coverage = coverage or Coverage()
    present = None if present is None or present.all() else present
    repeated = dates[1:] == dates[:-1]
    if coverage.record and sampling is None:  # only peaks over a threshold declare one
        sampling = "events"
    schedule = _of_dates(dates, stations, sampling, 0.0 if sampling else _ON_SCHEDULE)
    if schedule.days is not None and present is not None and present.sum() > _STEADY_RUN:
        schedule = _of_values(schedule, dates, stations, present)
    return replace(schedule, repeats=int(repeated.sum()), present=present, coverage=coverage)


def _of_values(
    rows: Schedule, dates: Dates, stations: Integers | None, present: Booleans
) -> Schedule:
    """Return a column's own schedule, such as that of hourly waves in ten-minute rows."""
    own_stations = None if stations is None else stations[present]
    own = _of_dates(dates[present], own_stations, None, _ON_OWN_SCHEDULE)
    coarser = own.kind != rows.kind or own.description != rows.description
    if not own.is_regular or not (coarser or own.kind == "trading"):
        return rows
    latest = np.maximum(np.cumsum(present) - 1, 0)
    description = own.description
    if coarser:
        description += f" in this column, though the rows have {rows.description}"
    days = None if own.days is None else own.days[latest]
    return replace(own, description=description, ticks=own.ticks[latest], days=days)


def _of_dates(
    dates: Dates, stations: Integers | None, sampling: str | None, needed: float
) -> Schedule:
    """Return a regular schedule if the `needed` share of the rows are one step apart."""
    in_model = has_thirty_day_months(dates)
    seconds = model_seconds(dates) if in_model else without_leap_days(dates)
    if stations is not None:
        order = np.argsort(stations, kind="stable")
        same = np.diff(stations[order]) == 0

    def gaps(ticks: Integers) -> Integers:
        return np.diff(ticks) if stations is None else np.diff(ticks[order])[same]

    waits = gaps(seconds)
    share, odd = 0.0, 0.0 if stations is None else _ODD_YEARS
    if sampling != "events" and (waits > 0).any():
        step = float(np.quantile(waits[waits > 0], 0.25, method="lower", overwrite_input=True))
        if step >= 27 * DAY and (by_month := _by_calendar(dates, waits, step, gaps, needed, odd)):
            return by_month
        near = (waits >= 0.9 * step) & (waits <= 1.1 * step)
        step = float(np.median(waits[near], overwrite_input=True))
        if not in_model and step < 1.1 * DAY and _keeps_weekdays(dates) and step > 0.9 * DAY:
            schedule = _trading(dates)
            share = float(np.mean(gaps(schedule.ticks) == 1))
        else:
            changing = _changing_steps(waits) if stations is None and not near.all() else None
            steps = step if changing is None else changing
            share = float(np.mean(near if changing is None else np.abs(waits / steps - 1) <= 0.1))
            del waits, near
            stretch = _REAL_MONTHS[month_count(dates) % 12] if in_model else _stretch(dates, step)
            schedule = _fixed(seconds, steps, stretch)
        if share >= needed:
            return schedule
    return Schedule("events", "events", dates.view(np.int64) // DAY, on_schedule=share)


def _by_calendar(
    dates: Dates,
    waits: Integers,
    step: float,
    gaps: Callable[[Integers], Integers],
    needed: float,
    odd: float,
) -> Schedule | None:
    months = month_count(dates)
    present, rank = np.unique(months % 12, return_inverse=True)
    for first_month in range(12):
        years = (months - first_month) // 12
        doubled = np.count_nonzero(np.diff(years) == 0)
        if needed and not odd and doubled <= (len(years) + 15) * _ODD_YEARS and waits.all():
            _move_into_empty_years(years)
        apart = gaps(years)
        long_enough = len(apart) >= 7 or len(present) == 1
        if (
            np.mean(apart < 1) <= odd
            and long_enough
            and np.mean(apart == 1) >= needed * _MOST_YEARS
        ):
            return Schedule("yearly", "one value a year", years)
    ticks = months // 12 * len(present) + rank
    weekly = (waits % (7 * DAY) == 0).all()
    if np.mean(gaps(ticks) == 1) >= needed and step <= 200 * DAY and not weekly:
        month_step = round(step / (30.4 * DAY))
        return Schedule("monthly", f"a value every {_span(step)}", ticks, month_step)
    return None


def _move_into_empty_years(years: Integers) -> None:
    """Give one of a year's two peaks to an empty year beside it, as for a peak on 1 October."""
    for at in np.flatnonzero(np.diff(years) == 0):
        if at > 0 and years[at] - years[at - 1] > 1:
            years[at] -= 1
        elif at + 2 < len(years) and years[at + 2] - years[at + 1] > 1:
            years[at + 1] += 1


def _spans_two_weeks(dates: Dates) -> bool:
    return bool(dates[-1] - dates[0] >= np.timedelta64(14, "D"))


def _some(dates: Dates) -> Dates:
    """Return enough of a long record's dates to show its weekdays and hours."""
    return dates[spread_positions(len(dates), 100_000)]


def _keeps_weekdays(dates: Dates) -> bool:
    on_weekdays = np.is_busday(_some(dates).astype("datetime64[D]")).mean()
    return _spans_two_weeks(dates) and bool(on_weekdays > 0.99)


def _trading(dates: Dates) -> Schedule:
    days = dates.astype("datetime64[D]")
    ticks = np.busday_count(days[0], days)
    distinct, at = np.unique(ticks, return_inverse=True)
    until_next = np.append(np.diff(distinct), 1)
    covered = np.where(until_next <= 5, until_next, 1)  # a longer closure is a gap
    return Schedule("trading", _TRADING_DAYS, ticks, 1.0, 7 / 5 * covered[at])


def _stretch(dates: Dates, step: float) -> float:
    """Return calendar time over recorded time, where only working days or hours are recorded."""
    stretch = 7 / 5 if step < DAY and _keeps_weekdays(dates) else 1.0
    if step < DAY / 4 and _spans_two_weeks(dates):
        slot = max(step, 1800)
        slots = np.unique(_some(dates).view(np.int64) % DAY // slot)
        stretch /= min(1.0, len(slots) * slot / DAY)
    return stretch


def _changing_steps(waits: Integers) -> Floats | None:
    """Return the step in force at each wait, if it changes, as when a gauge is renewed."""
    starts = np.flatnonzero(np.append(True, waits[1:] != waits[:-1]))
    steady = starts[(np.diff(starts, append=len(waits)) >= _STEADY_RUN) & (waits[starts] > 0)]
    steps = waits[steady]
    if not len(steady) or steps.max() <= 1.1 * steps.min() or steps.max() > 16 * DAY:
        return None
    steady[0] = 0
    return np.repeat(steps.astype(float), np.diff(steady, append=len(waits)))


def _fixed(seconds: Integers, steps: float | Floats, stretch: float | Floats) -> Schedule:
    waits = np.diff(seconds)
    apart = waits / steps
    ticks = np.zeros(len(seconds), np.int64)
    np.cumsum(apart.round(out=apart), out=ticks[1:], dtype=np.int64)
    if isinstance(steps, float):
        days = np.broadcast_to(stretch * steps / DAY, len(seconds))
        return Schedule("fixed", f"a value every {_span(steps)}", ticks, steps / DAY, days)
    covered = np.append(np.where(waits > 0, np.minimum(waits, steps), steps), steps[-1])
    description = f"a value every {_span(steps.min())} to {_span(steps.max())}, by period"
    return Schedule("fixed", description, ticks, steps.max() / DAY, stretch * covered / DAY)


def _span(seconds: float) -> str:
    units = (("month", 30.4 * DAY), ("day", DAY), ("hour", _HOUR), ("minute", 60), ("second", 1))
    unit, length = next((unit, length) for unit, length in units if seconds >= 0.9 * length)
    count = round(seconds / length, 0 if unit == "month" else 1)
    return unit if count == 1 else f"{count:g} {unit}s"
