"""Whether dates follow a fixed schedule, and how much time each row then stands for.

In a regular series a date without a row was not observed. In a list of events it was observed,
and nothing happened. Return periods depend on telling the two apart.
"""

from dataclasses import dataclass, replace

import numpy as np

from estimators.arrays import Booleans, Floats, Integers
from tailsight.data.parsing.coverage import Coverage
from tailsight.data.series import Dates

DAY = 86400
_ON_SCHEDULE = 0.9  # share of consecutive rows that must be one step apart
_MOST_YEARS = 0.7
_TRADING_DAYS = "a value every working day, with weekends and holidays counted as observed"


@dataclass(frozen=True)
class Schedule:
    kind: str  # "fixed", "trading", "monthly", "yearly" or "events"
    description: str
    ticks: Integers  # each row's time, in steps; in days for events
    step: float = 0.0  # in months for "monthly", else in days
    days: Floats | None = None  # calendar time that each row stands for, if under a month
    on_schedule: float = 1.0
    repeats: int = 0

    @property
    def is_regular(self) -> bool:
        return self.kind != "events"


def month_count(dates: Dates) -> Integers:
    """Months since January 1970."""
    return dates.astype("datetime64[M]").astype(np.int64)


def find_schedule(
    dates: Dates,
    stations: Integers | None,
    sampling: str | None,
    *,
    present: Booleans | None = None,
    coverage: Coverage | None = None,
) -> Schedule:
    return replace(
        _of_rows(dates, stations, sampling), repeats=int((dates[1:] == dates[:-1]).sum())
    )


def _of_rows(dates: Dates, stations: Integers | None, sampling: str | None) -> Schedule:
    """`dates` ascend. Stacked stations are judged each against its own dates."""
    seconds = dates.astype(np.int64)
    order = np.arange(len(dates)) if stations is None else np.argsort(stations, kind="stable")
    same = np.ones(len(dates) - 1, bool) if stations is None else np.diff(stations[order]) == 0

    def gaps(ticks: Integers) -> Integers:
        return np.diff(ticks[order])[same]

    waits = gaps(seconds)
    share = 0.0
    if sampling != "events" and (waits > 0).any():
        needed = 0.0 if sampling == "regular" else _ON_SCHEDULE
        step = float(np.quantile(waits[waits > 0], 0.25, method="lower"))
        near = np.abs(waits - step) <= 0.1 * step
        months = month_count(dates)
        if step >= 27 * DAY:
            for first_month in range(12):
                years = (months - first_month) // 12
                apart = gaps(years)
                long_enough = len(apart) >= 7 or len(np.unique(months % 12)) == 1
                if apart.min() >= 1 and long_enough and np.mean(apart == 1) >= needed * _MOST_YEARS:
                    return Schedule("yearly", "one value a year", years)
            present, rank = np.unique(months % 12, return_inverse=True)
            ticks = months // 12 * len(present) + rank
            if np.mean(gaps(ticks) == 1) >= needed and step <= 200 * DAY and not _is_weekly(waits):
                month_step = round(step / (30.4 * DAY))
                return Schedule("monthly", f"a value every {_span(step)}", ticks, month_step)
        step = float(np.median(waits[near]))
        schedule = _fixed(dates, step)
        share = float(np.mean(gaps(schedule.ticks) == 1 if schedule.kind == "trading" else near))
        if share >= needed:
            return schedule
    return Schedule("events", "events", seconds // DAY, on_schedule=share)


def _is_weekly(waits: Integers) -> bool:
    return bool((waits % (7 * DAY) == 0).all())


def _fixed(dates: Dates, step: float) -> Schedule:
    seconds, days = dates.astype(np.int64), dates.astype("datetime64[D]")
    weeks = (seconds[-1] - seconds[0]) / (7 * DAY)
    weekdays_only = step < 1.1 * DAY and weeks >= 2 and np.is_busday(days).mean() > 0.99
    stretch = 7 / 5 if weekdays_only else 1.0
    if weekdays_only and step > 0.9 * DAY:
        ticks = np.busday_count(days[0], days)
        distinct, at = np.unique(ticks, return_inverse=True)
        until_next = np.append(np.diff(distinct), 1)
        covered = np.where(until_next <= 5, until_next, 1)  # a longer closure is a gap
        return Schedule("trading", _TRADING_DAYS, ticks, 1.0, stretch * covered[at])
    if step < DAY / 4 and weeks >= 2:  # perhaps only office or trading hours
        slot = max(step, 1800)
        stretch /= min(1.0, len(np.unique(seconds % DAY // slot)) * slot / DAY)
    ticks = np.concatenate([[0], np.cumsum(np.round(np.diff(seconds) / step))]).astype(np.int64)
    covered_days = np.full(len(dates), stretch * step / DAY)
    return Schedule("fixed", f"a value every {_span(step)}", ticks, step / DAY, covered_days)


def _span(seconds: float) -> str:
    units = (("month", 30.4 * DAY), ("day", DAY), ("hour", 3600), ("minute", 60), ("second", 1))
    unit, length = next((unit, length) for unit, length in units if seconds >= 0.9 * length)
    count = round(seconds / length, 0 if unit == "month" else 1)
    return unit if count == 1 else f"{count:g} {unit}s"
