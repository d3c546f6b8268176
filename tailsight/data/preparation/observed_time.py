"""The years during which the selected rows were observed.

A season counts as a year: forty winters are forty years, so that a return period counts winters.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from estimators.arrays import Booleans, Floats, Integers
from estimators.sample import Dates
from tailsight.data.errors import counted
from tailsight.data.hints import Hint
from tailsight.data.parsing.calendars import DAY
from tailsight.data.parsing.grid import Coverage, Period
from tailsight.data.preparation.schedule import Schedule, month_count
from tailsight.data.recipe import Recipe

_MONTH_LENGTHS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MONTH_OF_DAY = np.repeat(np.arange(1, 13), _MONTH_LENGTHS)
_LAST_OF_FEBRUARY = 58
_RARELY = 1 / 3  # of the usual cover, at or below which a time of year counts as missing
_FULLY = 0.95
_SHORTEST_BREAK = 14


@dataclass(frozen=True)
class Season:
    core: Booleans
    """The days of the year on which the record is as complete as it ever is."""
    length: int
    """In days, with its ragged ends counted by how often they have a value."""
    closed: Booleans
    """The days of the year that are missing in most years."""


def day_of_year(dates: Dates) -> Integers:
    """Return the day from 0 to 364, with 29 February as the 28th."""
    months = dates.astype("datetime64[M]")
    month = months.view(np.int64) % 12
    day = (dates.astype("datetime64[D]") - months).astype(np.int64)
    starts = np.cumsum(_MONTH_LENGTHS) - _MONTH_LENGTHS
    return starts[month] + np.minimum(day, _MONTH_LENGTHS[month] - 1)


def days_in(season: Booleans) -> float:
    return float(season.sum() + 0.25 * season[_LAST_OF_FEBRUARY])


def season_of_series(days: Dates, covered: Floats, step: float) -> Season | None:
    """Return the season, or None if no time of year is missing in most years.

    `days` follow one another from the first value to the last, each with the time `covered` by
    its values. `step` is the schedule's, in days.
    """
    if len(days) <= 365:
        return None
    width = 7 if step <= 1 else 2 * int(np.ceil(step)) + 1
    of_year = day_of_year(days)
    passes = np.bincount(of_year, minlength=365)
    seen = np.bincount(of_year, covered, minlength=365)
    cover = _smoothed(seen, width) / _smoothed(passes, width)
    usual = np.median(cover[cover >= cover.max() / 2])
    core, closed = np.ones(365, dtype=bool), np.zeros(365, dtype=bool)
    for stretch in _stretches(cover < _FULLY * usual):
        missing = stretch[cover[stretch] <= _RARELY * usual]
        # A break passed only once may be an outage, unless it is most of the year.
        long_enough = 120 if passes[missing].min(initial=2) < 2 else max(_SHORTEST_BREAK, 2 * step)
        if len(missing) and len(missing) + width / 3 >= long_enough:
            core[stretch], closed[missing] = False, True
    if core.all():
        return None
    if step <= 1:  # smoothing wears away the season's ends
        cover = seen / passes
        core |= np.abs(cover - usual) <= (1 - _FULLY) * usual
    return Season(core, round(core.sum() + float(cover[~core].sum() / usual)), closed)


def season_of_events(times: Dates) -> Booleans:
    """Mark the days of the year, but for long stretches that never have an event."""
    season = np.ones(365, dtype=bool)
    if len(times) < 100:  # only many events can show that part of the year is never recorded
        return season
    span = (times[-1] - times[0]).astype("timedelta64[D]").astype(np.int64)
    seen = np.unique(day_of_year(times))
    breaks = np.diff(seen, append=seen[0] + 365)
    for last, length in zip(seen[breaks > 60], breaks[breaks > 60], strict=True):
        if span > 730 or (span > 365 and length > 120):
            season[(last + np.arange(max(1, int(np.median(breaks))), length)) % 365] = False
    return season


def _smoothed(by_day: Floats | Integers, width: int) -> Floats:
    """Return a moving mean round the year, which evens out weekends and long steps."""
    return np.mean([np.roll(by_day, shift - width // 2) for shift in range(width)], axis=0)


def _stretches(marked: Booleans) -> list[Integers]:
    """Return the runs of marked days, of which one may cross the new year."""
    days = np.roll(np.arange(365), -int(marked.argmin()))
    runs = np.split(days, np.flatnonzero(np.diff(marked[days])) + 1)
    return [run for run in runs if marked[run[0]]]


_SHORTEST_GAP_DAYS = 90


def in_period(dates: Dates, recipe: Recipe) -> Booleans:
    """Tell whether each date is in the recipe's months and years."""
    kept = np.ones(len(dates), dtype=bool)
    if recipe.year_from:
        kept &= dates >= np.datetime64(f"{recipe.year_from:04d}")
    if recipe.year_to:
        kept &= dates < np.datetime64(f"{recipe.year_to:04d}") + 1
    return kept & np.isin(month_count(dates) % 12 + 1, recipe.months) if recipe.months else kept


def observed_years(
    schedule: Schedule,
    dates: Dates,
    observed: Booleans,
    years_only: bool,
    recipe: Recipe,
    has_extremes_in: Callable[[Booleans], bool],
) -> tuple[float | None, list[str]]:
    """Return the years observed, and notes.

    `dates` are those of all rows; `observed` marks the rows selected that have a value.
    `has_extremes_in` is asked about the days of the year that would be taken as out of season.
    """
    if not schedule.is_regular:
        if schedule.coverage.record:
            return _declared_years(schedule.coverage.record, schedule.coverage, recipe)
        return _event_years(dates[np.append(True, dates[1:] != dates[:-1])], years_only, recipe)
    notes = [f"The dates show {schedule.description}; missing values and gaps add no time."]
    present = np.ones(len(dates), dtype=bool) if schedule.present is None else schedule.present
    in_any_month = present & in_period(dates, recipe.updated(months=()))
    if schedule.kind == "yearly":
        # Yearly maxima from some months only are still drawn from every year.
        return float((observed | (in_any_month & ~in_period(dates, recipe))).sum()), notes
    if schedule.days is None:
        return _monthly_years(schedule, dates[present], int(observed.sum()), recipe, notes), notes
    first, last = dates[[present.argmax(), -1 - present[::-1].argmax()]].astype("datetime64[D]")
    calendar = np.arange(first, last + 1)
    edges = dates.searchsorted(np.arange(first, last + 2).astype(dates.dtype))

    def covered(rows: Booleans) -> Floats:
        running = np.zeros(len(rows) + 1)
        np.multiply(rows, np.asarray(schedule.days), out=running[1:])
        return np.diff(np.cumsum(running, out=running)[edges])

    wanted = np.isin(MONTH_OF_DAY, recipe.months or range(1, 13))
    season = season_of_series(calendar, covered(present), schedule.step)
    if season is None or has_extremes_in(season.closed):
        return float(schedule.days[observed].sum() / days_in(wanted)), notes
    notes.append(
        Hint(
            f"The record covers about the same {season.length} days of each year. The rest was "
            "taken as out of season, so that one season counts as a year",
            "years",
        )
    )
    # Where only the season's ragged ends are wanted, its core still tells the number of seasons.
    counting, rows = season.core & wanted, observed
    if counting.sum() < 20:
        counting, rows = season.core, in_any_month
    return float(covered(rows)[counting[day_of_year(calendar)]].sum() / days_in(counting)), notes


def _monthly_years(
    schedule: Schedule, valued: Dates, count: int, recipe: Recipe, notes: list[str]
) -> float:
    months, step = month_count(valued), int(schedule.step)
    slots = np.unique(months % 12) if np.ptp(months) >= 23 else months[0] + np.arange(0, 12, step)
    if len(slots) * step < 12:
        notes.append(
            f"The record covers the same {counted(len(slots) * step, 'month')} of each year; "
            "one such season counts as a year."
        )
    return count / max(int(np.isin(slots % 12 + 1, recipe.months or range(1, 13)).sum()), 1)


def _declared_years(
    record: Period, coverage: Coverage, recipe: Recipe
) -> tuple[float | None, list[str]]:
    days = np.arange(record[0], record[1] + 1)
    watched = in_period(days, recipe)
    lost = coverage.gaps if recipe.keep_flagged else (*coverage.gaps, *coverage.rejected)
    for first, last in lost:
        watched[days.searchsorted(first) : days.searchsorted(last, side="right")] = False
    gaps = f", less {counted(len(lost), 'gap')}" if lost else ""
    notes = [f"The time observed is as the file declares: {record[0]} to {record[1]}{gaps}."]
    wanted = np.isin(MONTH_OF_DAY, recipe.months or range(1, 13))
    return float(watched.sum() / days_in(wanted)) or None, notes


def _event_years(times: Dates, years_only: bool, recipe: Recipe) -> tuple[float | None, list[str]]:
    if years_only:
        first, last = times[[0, -1]].astype("datetime64[Y]")
        years = np.arange(first, last + 1).astype("datetime64[s]")
        note = f"The rows were taken as all events from the start of {first} to the end of {last}."
        return float(in_period(years, recipe).sum()), [note]
    if len(times) < 2:
        return None, []
    notes = ["The rows were taken as events, so the time between them counts as observed."]
    # Watching began before the first event and went on after the last: add one mean wait.
    offsets = (times - times[0]).astype(np.int64) / DAY
    gaps = unwatched(times, offsets)
    length = offsets[-1] + (offsets[-1] - np.diff(offsets)[gaps].sum()) / (len(times) - 1)
    days = times[0] + np.arange(int(np.ceil(length))) * DAY
    season = season_of_events(times)
    if not season.all():
        notes.append(
            f"The record covers the same {season.sum()} days of each year; "
            "one such season counts as a year."
        )
    season &= np.isin(MONTH_OF_DAY, recipe.months or range(1, 13))
    watched = season[day_of_year(days)] & in_period(days, recipe)
    for gap in gaps:
        watched[int(offsets[gap]) + 1 : int(offsets[gap + 1])] = False
    if gaps:
        start, end = times[gaps[0] : gaps[0] + 2].astype("datetime64[D]")
        notes.append(
            f"Stretches too long to have had no event were not counted ({len(gaps)}; the longest "
            f"is {start} to {end}). Set years if they were observed."
        )
    return (float(length * watched.mean() / days_in(season)) if watched.any() else None), notes


def unwatched(times: Dates, offsets: Floats) -> list[int]:
    """Return the waits too long for chance, given that time of year in the other years."""
    waits = np.diff(offsets)
    of_year = day_of_year(times)
    per_day = np.bincount(of_year, minlength=365)
    remaining, found = offsets[-1], []
    for at in np.argsort(-waits)[: np.count_nonzero(waits >= _SHORTEST_GAP_DAYS)].tolist():
        whole_years, rest = divmod(int(waits[at]), 365)
        part_year = per_day[(of_year[at] + np.arange(1, rest)) % 365].sum()
        other_years = max((remaining - waits[at]) / 365, 1.0)
        if (whole_years * len(times) + part_year) / other_years > np.log(len(times)) + 12:
            found.append(at)
            remaining -= waits[at]
    return found
