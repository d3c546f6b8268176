"""The years during which the selected rows were observed.

A season counts as a year: forty winters are forty years, so that a return period counts winters.
"""

import numpy as np

from estimators.arrays import Booleans, Floats, Integers
from tailsight.data.preparation.schedule import DAY, Schedule, month_count
from tailsight.data.recipe import Recipe
from tailsight.data.series import Dates

_MONTH_LENGTHS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_MONTH_OF_DAY = np.repeat(np.arange(1, 13), _MONTH_LENGTHS)
_LAST_OF_FEBRUARY = 58
_SHORTEST_GAP_DAYS = 90


def in_period(dates: Dates, recipe: Recipe) -> Booleans:
    """Whether each date is in the recipe's months and years."""
    months = month_count(dates)
    years = months // 12 + 1970
    kept = (years >= (recipe.year_from or 1)) & (years <= (recipe.year_to or 9999))
    return kept & np.isin(months % 12 + 1, recipe.months) if recipe.months else kept


def observed_years(
    schedule: Schedule, dates: Dates, observed: Booleans, years_only: bool, recipe: Recipe
) -> tuple[float | None, list[str]]:
    """`dates` are those of all rows; `observed` marks the rows selected that have a value."""
    if not schedule.is_regular:
        return _event_years(np.unique(dates), years_only, recipe)
    notes = [f"The dates show {schedule.description}; missing values and gaps add no time."]
    if schedule.kind == "yearly":
        # Yearly maxima from some months only are still drawn from every year.
        every_month = in_period(dates, recipe.updated(months=()))
        return float((observed | (every_month & ~in_period(dates, recipe))).sum()), notes
    if schedule.days is None:
        months = month_count(dates)
        step = int(schedule.step)
        slots = (
            np.unique(months % 12) if np.ptp(months) >= 23 else months[0] + np.arange(0, 12, step)
        )
        per_year = np.isin(slots % 12 + 1, recipe.months or range(1, 13)).sum()
        return float(observed.sum() / max(per_year, 1)), notes
    season = _season(dates, max(25, 2.5 * schedule.step), recipe, notes)
    return float(schedule.days[observed].sum() / _days_in(season)), notes


def _day_of_year(dates: Dates) -> Integers:
    """From 0 to 364, with 29 February as the 28th."""
    month = month_count(dates) % 12
    day = (dates.astype("datetime64[D]") - dates.astype("datetime64[M]")).astype(np.int64)
    starts = np.cumsum(_MONTH_LENGTHS) - _MONTH_LENGTHS
    return starts[month] + np.minimum(day, _MONTH_LENGTHS[month] - 1)


def _days_in(season: Booleans) -> float:
    return float(season.sum() + 0.25 * season[_LAST_OF_FEBRUARY])


def _season(dates: Dates, shortest_break: float, recipe: Recipe, notes: list[str]) -> Booleans:
    """The days of the year that the record covers, within the recipe's months."""
    season = np.ones(365, dtype=bool)
    span = (dates[-1] - dates[0]).astype(np.int64) / DAY
    seen = np.unique(_day_of_year(dates))
    breaks = np.diff(seen, append=seen[0] + 365)
    long = breaks > shortest_break
    for last, length in zip(seen[long], breaks[long], strict=True):
        # A break passed only once may be an outage, unless it is most of the year.
        if span > 730 or (span > 365 and length > 120):
            season[(last + np.arange(max(1, int(np.median(breaks))), length)) % 365] = False
    if not season.all():
        notes.append(
            f"The record covers the same {season.sum()} days of each year; "
            "one such season counts as a year."
        )
    if recipe.months:
        season &= np.isin(_MONTH_OF_DAY, recipe.months)
    return season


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
    gaps = _unwatched(times, offsets)
    length = offsets[-1] + (offsets[-1] - np.diff(offsets)[gaps].sum()) / (len(times) - 1)
    days = times[0] + np.arange(int(np.ceil(length))) * DAY
    # Only many events can show that part of the year is never recorded.
    season = _season(times, 60 if len(times) >= 100 else 366, recipe, notes)
    watched = season[_day_of_year(days)] & in_period(days, recipe)
    for gap in gaps:
        watched[int(offsets[gap]) + 1 : int(offsets[gap + 1])] = False
    if gaps:
        start, end = times[gaps[0] : gaps[0] + 2].astype("datetime64[D]")
        notes.append(
            f"Stretches too long to have had no event were not counted ({len(gaps)}; the longest "
            f"is {start} to {end}). Set years if they were observed."
        )
    return (float(length * watched.mean() / _days_in(season)) if watched.any() else None), notes


def _unwatched(times: Dates, offsets: Floats) -> list[int]:
    """Waits far too long for chance, given the events at that time of year in the other years."""
    waits = np.diff(offsets)
    day_of_year = _day_of_year(times)
    per_day = np.bincount(day_of_year, minlength=365)
    remaining, found = offsets[-1], []
    for at in np.argsort(-waits)[: np.count_nonzero(waits >= _SHORTEST_GAP_DAYS)].tolist():
        whole_years, rest = divmod(int(waits[at]), 365)
        part_year = per_day[(day_of_year[at] + np.arange(1, rest)) % 365].sum()
        other_years = max((remaining - waits[at]) / 365, 1.0)
        if (whole_years * len(times) + part_year) / other_years > np.log(len(times)) + 12:
            found.append(at)
            remaining -= waits[at]
    return found
