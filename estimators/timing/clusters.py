"""Extremes that come in runs, in a series in time, and the peak of each run."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from estimators.arrays import Floats, Integers
from estimators.sample import Sample
from estimators.timing.calendar import Watch, months_of, months_per_step

_HIGH_SHARE = 0.05
_WANTED_EXCEEDANCES = 60
_FEWEST_EXCEEDANCES = 15
_NEARLY_INDEPENDENT = 0.9
_SEASONS_TO_COMPARE = 36  # months
_RUN_IN_CLUSTERS, _LEAST_RUN_IN_CLUSTERS = 6, 2
_LONGEST_RUN = 4  # months, so that one year's drought does not hide the next one's
_WANTED_PEAKS = 30
_PEAK_SHARE = 0.5


@dataclass(frozen=True)
class Clusters:
    """How the extremes of a series group in time."""

    run: int
    """A value is an event's peak if none within this many steps of it is higher."""
    extremal_index: float
    """One over the mean number of extreme values in a cluster."""
    per_year: float | None
    """The number of events a year. None if the length of the record is unknown."""
    note: str


@dataclass(frozen=True, eq=False)
class Peaks:
    rows: Integers
    run: int
    extremal_index: float


def find_peaks(sample: Sample) -> Peaks | None:
    """Return the clusters' peaks, or None unless a series' extremes clearly cluster."""
    ticks = sample.ticks
    if ticks is None or sample.declustered or sample.is_yearly:
        return None
    # A floor may have dropped most steps, and the share is one of them all.
    steps = sample.n if sample.reporting_threshold is None else int(np.ptp(ticks)) + 1
    wanted = min(max(_HIGH_SHARE * steps, _WANTED_EXCEEDANCES), steps / 4)
    high = _top_rows(sample, wanted)
    high = high[np.append(True, np.diff(ticks[high]) > 0)] if high.size else high
    if high.size < _FEWEST_EXCEEDANCES:
        return None
    months = months_of(sample)
    index = float(_extremal_index(sample, ticks, months, high))
    # Independent values give an estimate with a standard error of 1/√(exceedances).
    if index > min(_NEARLY_INDEPENDENT, 1 - 3 / math.sqrt(high.size)):
        return None

    candidates = _top_rows(sample, _PEAK_SHARE * steps)
    longest = math.inf if months is None else _LONGEST_RUN / months_per_step(ticks, months)
    # Clusters vary in length, so the run is several times the mean. A short record gets less.
    for clusters in range(_RUN_IN_CLUSTERS, _LEAST_RUN_IN_CLUSTERS - 1, -1):
        run = round(max(min(clusters / index, longest), _LEAST_RUN_IN_CLUSTERS / index))
        run = max(run, sample.window)  # so that windows which overlap are one event
        rows = highest_within(sample, ticks, run, candidates)
        if rows.size >= _WANTED_PEAKS:
            break
    return Peaks(rows, run, index)


def _top_rows(sample: Sample, count: float) -> Integers:
    """About so many rows. Ties stay together, and a heap at the minimum stays out."""
    if count >= sample.n:
        return np.arange(sample.n)
    level = sample.descending[int(count)]
    at_the_top = level == sample.descending[0]
    return np.flatnonzero(sample.values >= level if at_the_top else sample.values > level)


def highest_within(sample: Sample, ticks: Integers, run: int, rows: Integers) -> Integers:
    """Return those of `rows` that no other within `run` steps outranks."""
    values = sample.values[rows]
    keys = (values,) if sample.censored is None else (sample.censored[rows], values)
    rank = np.empty(rows.size, np.int64)
    rank[np.lexsort(keys)] = np.arange(rows.size)
    # A wait longer than the run is as good as any, so gaps cost no memory.
    at = np.append(0, np.cumsum(np.minimum(np.diff(ticks[rows]), run + 1)))
    by_step = np.full(at[-1] + 1, -1)
    np.maximum.at(by_step, at, rank)
    highest = scipy.ndimage.maximum_filter1d(by_step, 2 * run + 1, mode="constant", cval=-1)
    return rows[rank == highest[at]]


def _extremal_index(
    sample: Sample, ticks: Integers, months: Floats | None, high: Integers
) -> float:
    """Ferro and Segers's intervals estimator, with each wait counted in expected exceedances.

    Counted in steps, a dry season or a missing year would be a long wait, and pass for clustering.
    """
    if months is None or np.ptp(months) < _SEASONS_TO_COMPARE:
        clock = high if sample.reporting_threshold is None else ticks[high]
        quiet, step = np.diff(clock) - 1.0, np.ones(high.size - 1)
    else:
        quiet, step = _seasonal_waits(sample, ticks, months, high)
    spread = float(np.mean(quiet * (quiet - step)))
    index = 2 * float(quiet.mean()) ** 2 / spread if spread > 0 else 1.0
    # Every unbroken run is at most one cluster.
    runs = 1 + np.count_nonzero(np.diff(ticks[high]) > 1)
    return min(index, 1.0) if runs > high.size / 4 else min(index, runs / high.size)


def _seasonal_waits(
    sample: Sample, ticks: Integers, months: Floats, high: Integers
) -> tuple[Floats, Floats]:
    """Return the exceedances expected in each wait between two, and in that wait's first step."""
    watch = Watch.of(sample, months)
    edges = np.append(watch.months, watch.months[-1] + 1)
    expected = np.append(0.0, np.cumsum(watch.spread(months[high])))
    start = np.interp(months[high], edges, expected)
    end = np.interp(months[high] + months_per_step(ticks, months), edges, expected)
    return np.maximum(start[1:] - end[:-1], 0.0), (end - start)[:-1]
