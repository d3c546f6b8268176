"""The largest value of each year that was watched well enough."""

from dataclasses import dataclass

import numpy as np

from estimators.arrays import Booleans, Floats, Integers
from estimators.sample import Sample
from estimators.timing.calendar import Watch, months_of

FEWEST_YEARS = 15  # by judgement, for a GEV with no prior
FEWEST_DISTINCT = 6  # twice its parameters
COMPLETE = 0.9  # by judgement, the share of a year that must have been observed
_MISMATCH = 1.4
_EXTREMES_A_YEAR = 3
_CHANCE_WAIT = 3.0  # expected events, before the first or after the last, that chance may explain


@dataclass(frozen=True, eq=False)
class YearlyMaxima:
    years: Integers
    """Each is named for the calendar year in which it ends."""
    values: Floats
    censored: Booleans
    at_most: Booleans
    """True where the maximum is an upper bound."""
    quiet_years: int = 0
    """Further years, whose maxima are known only to lie below `floor`."""
    floor: float = -np.inf
    incomplete_years: int = 0
    """Those left out."""

    @property
    def count(self) -> int:
        return self.values.size + self.quiet_years


def yearly_maxima(sample: Sample, year_start: int) -> YearlyMaxima | None:
    """Return each year's maximum, or None if years cannot be told apart or are not alike."""
    months = months_of(sample)
    if sample.exposure is not None:
        return None
    if sample.is_yearly:
        years = _names_of_years(sample, months)
        dropped = 0 if sample.is_unbroken else round(sample.years or 0) - sample.n
        return _above_the_floor(sample, np.arange(sample.n), years, max(dropped, 0), 0)
    if months is None:
        return None

    watch = Watch.of(sample, months)
    lead = (13 - year_start) % 12
    years = (months.astype(np.int64) + lead) // 12
    watched = watched_shares(sample, watch, months, lead).mean(axis=0)
    if not is_by_the_calendar(sample, watched):
        return None
    complete = years.min() + np.flatnonzero(watched >= COMPLETE)
    used = np.flatnonzero(np.isin(years, complete))
    empty = complete.size - np.unique(years[used]).size
    if not used.size or (empty and not watch.certain):
        return None
    return _above_the_floor(sample, used, years, empty, np.setdiff1d(years, complete).size)


def is_by_the_calendar(sample: Sample, watched: Floats) -> bool:
    """Tell whether the record is as long as its dates say. Pooled or thinned series are not."""
    return sample.years is None or bool(1 / _MISMATCH < sample.years / watched.sum() < _MISMATCH)


def _names_of_years(sample: Sample, months: Floats | None) -> Integers:
    if months is None:
        return np.arange(1, sample.n + 1)
    years = months.astype(np.int64) // 12
    if sample.ticks is None:
        return years
    # The peaks of two water years may fall in one calendar year.
    return sample.ticks + int((years - sample.ticks).max())


def watched_shares(
    sample: Sample, watch: Watch, months: Floats, lead: int, events: Integers | None = None
) -> Floats:
    """Return the share of each year that was observed. Years start `lead` months before January.

    In the first row a month counts by its share of the values, and in the second by that of the
    extremes. These are among the rows `events`, by default all.
    """
    first, last = (watch.months[[0, -1]] + lead) // 12
    before = watch.months[0] + lead - 12 * first
    shape = (last - first + 1, 12)

    def by_year(monthly: Floats) -> Floats:
        return np.pad(monthly, (before, 12 * shape[0] - before - monthly.size)).reshape(shape)

    share = by_year(watch.share)
    usual = by_year(watch.spread(months)).max(axis=0)
    if not sample.is_unbroken:
        inside = by_year(np.ones(watch.share.size)) > 0
        by_chance = (~inside * usual).sum(axis=1, keepdims=True) < _CHANCE_WAIT
        share = np.where(~inside & by_chance, 1.0, share)
    top = (
        sample.order
        if events is None
        else events[np.argsort(-sample.values[events], kind="stable")]
    )
    top = top[: _EXTREMES_A_YEAR * shape[0]]
    extremes = by_year(watch.spread(months[top])).max(axis=0)
    return np.array([usual / usual.sum(), extremes / extremes.sum()]) @ share.T


def _above_the_floor(
    sample: Sample, rows: Integers, years: Integers, empty: int, incomplete: int
) -> YearlyMaxima:
    named, place = np.unique(years[rows], return_inverse=True)
    values = np.full(named.size, -np.inf)
    np.maximum.at(values, place, sample.values[rows])
    censored = np.zeros(named.size, bool)
    if sample.censored is not None:
        # Any censored value may in truth be its year's largest.
        censored[place[sample.censored[rows]]] = True
    at_most = np.zeros(named.size, bool)
    if sample.at_most is not None:
        at_most[place[sample.at_most[rows] & (sample.values[rows] == values[place])]] = True
    floor = float(sample.values.min())
    if sample.reporting_threshold is not None:
        floor = float(sample.reporting_threshold.max())
    seen = (values >= floor) | censored
    return YearlyMaxima(
        years=named[seen],
        values=values[seen],
        censored=censored[seen],
        at_most=at_most[seen],
        quiet_years=empty + int(np.count_nonzero(~seen)),
        floor=floor,
        incomplete_years=incomplete,
    )
