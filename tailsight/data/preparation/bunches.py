"""Dated claims that come in bunches, as one storm makes them."""

import numpy as np
import scipy

from estimators.arrays import Integers
from estimators.cautions import Caution
from estimators.errors import InputError
from estimators.sample import Sample
from tailsight.data.errors import counted

# All by judgement. A bunch has a day with so many claims, and so many times a usual day's. Chance
# would give the record such a day this seldom, even if the usual number were twice as high.
_FEWEST, _TIMES_USUAL, _CHANCE = 4, 4, 0.01
_ADJOINING = 0.01  # the chance below which a day beside such a day belongs to its bunch
_NOTABLE_SHARE = 0.05  # of the claims
_MOST_A_YEAR = 10  # more are a schedule of reporting, not storms


def _bunches(sample: Sample) -> Integers | None:
    """Return each claim's bunch, counted from 1, or 0 for a claim by itself. None if none is."""
    if sample.dates is None or sample.ticks is not None:
        return None
    dates = sample.dates.astype("datetime64[D]")
    day = (dates - dates[0]).astype(np.int64)
    counts = np.bincount(day)
    year = np.arange(counts.size) * round(max(counts.size / 365.25, 1)) // counts.size

    def mean_day(held: Integers) -> np.ndarray:
        by_year = np.bincount(year, held) / np.bincount(year)
        return np.maximum(by_year[year], held.mean())

    usual = mean_day(np.minimum(counts, np.maximum(_FEWEST - 1, 2 * np.quantile(counts, 0.9))))
    is_peak = counts >= np.maximum(_FEWEST, _TIMES_USUAL * usual)
    is_peak &= scipy.special.gammainc(np.maximum(counts, 1), 2 * usual) < _CHANCE / counts.size
    if not is_peak.any() or _are_booking_days(dates[0] + np.flatnonzero(is_peak)):
        return None
    is_busy = is_peak | (scipy.special.gammainc(np.maximum(counts, 1e-9), usual) < _ADJOINING)
    run = np.cumsum(is_busy & ~np.append(False, is_busy[:-1])) * is_busy
    run *= np.isin(run, run[is_peak])
    if np.unique(run[is_peak]).size > _MOST_A_YEAR * (year[-1] + 1):
        return None
    return run[day]


def _are_booking_days(days: np.ndarray) -> bool:
    """Tell whether most are a month's first, middle or last day, as dates without a day are."""
    of_month = np.stack([days, days + 1]) - np.stack([days, days + 1]).astype("datetime64[M]")
    first, following = of_month.astype(np.int64)
    return bool(np.mean((first == 0) | (first == 14) | (following == 0)) > 0.6)


def detect_bunches(sample: Sample) -> Caution | None:
    """Return a caution if a notable share of the claims fall on a few days."""
    bunch = _bunches(sample)
    if bunch is None or np.mean(bunch > 0) < _NOTABLE_SHARE:
        return None
    assert sample.dates is not None
    sizes = np.bincount(bunch)[1:]
    first = sample.dates[np.argmax(bunch == sizes.argmax() + 1)].astype("datetime64[D]")
    spells = counted(int(np.count_nonzero(sizes)), "spell")
    message = (
        f"The claims come in bunches, as storms make them: {sizes.sum():,} fall in "
        f"{spells}, with {sizes.max():,} from {first}. They are "
        "taken as independent, so a bad year and a treaty for each event come out too cheap."
    )
    return Caution("bunches", message, {"combine_bunches": True})


def combined(sample: Sample) -> Sample:
    """Return the sample with each bunch added up to one event, at its first date."""
    if sample.dates is None:
        raise InputError("combine_bunches needs the date of each claim. Choose a date column.")
    if (bunch := _bunches(sample)) is None:
        return sample
    starts = np.flatnonzero((bunch == 0) | (np.diff(bunch, prepend=0) != 0))
    censored = None if sample.censored is None else np.logical_or.reduceat(sample.censored, starts)
    listing = sample.listing and sample.listing.added_up(starts, sample.values)
    values = np.add.reduceat(sample.values, starts)
    return sample.take(starts, values=values, censored=censored, listing=listing)
