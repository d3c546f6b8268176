"""The time of each value, and the months in which anyone was watching."""

import math
from dataclasses import dataclass

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.sample import Sample

_UNLIKELY_WAIT = 5.0  # expected values, beyond log(months), that make an empty stretch a gap


def has_years_only(sample: Sample) -> bool:
    return sample.times is not None and not (sample.times % 1).any()


def dated_times(sample: Sample) -> Floats | None:
    """Return the dates as years with a fraction. A bare year stands for its middle."""
    if sample.times is None:
        return None
    return sample.times + 0.5 if has_years_only(sample) else sample.times


def months_of(sample: Sample) -> Floats | None:
    """12·year + the months gone by. A series without dates starts in January of year 1."""
    if sample.dates is not None:
        month = sample.dates.astype("datetime64[M]")
        start, end = month.astype("datetime64[s]"), (month + 1).astype("datetime64[s]")
        months = 12 * 1970 + month.astype(np.int64) + (sample.dates - start) / (end - start)
        return months + 6 if has_years_only(sample) else months
    if sample.ticks is None or sample.years is None:
        return None
    return 12 + 12 * sample.years * (sample.ticks + 0.5) / (sample.ticks.max() + 1)


def months_per_step(ticks: Integers, months: Floats) -> float:
    """Return a series' step in months, from the shortest waits, since a break may count none."""
    steps = np.diff(ticks)
    shortest = steps == steps[steps > 0].min()
    return float(np.median(np.diff(months)[shortest] / steps[shortest]))


@dataclass(frozen=True, eq=False)
class Watch:
    """Every month from the first value to the last, and the share of each that was observed."""

    months: Integers
    share: Floats
    certain: bool = True
    """False if the record's length is at odds with its dates, as with pooled stations."""

    @classmethod
    def of(cls, sample: Sample, months: Floats) -> "Watch":
        """`months` are those of the values, from `months_of`."""
        every = np.arange(int(months.min()), int(months.max()) + 1)
        counts = np.bincount(months.astype(np.int64) - every[0]).astype(float)
        if sample.is_unbroken:
            usual = np.array([_median_if_any(counts[every % 12 == month]) for month in range(12)])
            share = np.minimum(counts / np.maximum(usual[every % 12], 1), 1.0)
            return cls(every, share)

        # Among events, an empty stretch is a gap only if the record has lost that much time.
        lost = 0.0
        if sample.years is not None and sample.exposure is None:
            lost = every.size - 12 * sample.years
        share = np.ones(every.size)
        expected = _mean_by_month(every, counts, share)[every % 12]
        for start, end in _unlikely_waits(counts, expected):
            if lost >= (end - start) / 2:
                share[start:end] = 0.0
                lost -= end - start
        certain = -(12 + 0.2 * every.size) <= lost <= 6 + 0.03 * every.size
        return cls(every, share, certain)

    def index(self, months: Floats) -> Integers:
        """The place of each among `self.months`."""
        return months.astype(np.int64) - self.months[0]

    def spread(self, months: Floats) -> Floats:
        """What each month would hold of some of the values, if no year differed from another."""
        counts = np.bincount(self.index(months), minlength=self.months.size).astype(float)
        return self.share * _mean_by_month(self.months, counts, self.share)[self.months % 12]


def parts_of(sample: Sample, count: int, activity: Floats | None) -> tuple[Integers, Floats]:
    """Cut a record into parts of about equal length. Return each value's part, and their shares.

    A dated list is cut by the time watched, weighted by the `activity` at each event. Any other
    record is cut by its rows.
    """
    months = None if sample.is_unbroken or sample.dates is None else months_of(sample)
    if months is not None and (watch := Watch.of(sample, months)).certain:
        weights = watch.spread(months)
        if activity is not None:
            weights *= np.interp(watch.months + 0.5, months, activity)
        weights /= weights.sum()
        part = np.minimum(count * (np.cumsum(weights) - weights / 2), count - 1).astype(np.int64)
        if (shares := np.bincount(part, weights, count).astype(float)).all():
            return part[watch.index(months)], shares
    part = np.arange(sample.n) * count // sample.n
    return part, np.bincount(part) / sample.n


def _median_if_any(counts: Floats) -> float:
    return float(np.median(counts[counts > 0])) if counts.any() else 0.0


def _mean_by_month(months: Integers, counts: Floats, share: Floats) -> Floats:
    watched = np.bincount(months % 12, share, minlength=12)
    return np.bincount(months % 12, counts, minlength=12) / np.maximum(watched, 1)


def _unlikely_waits(counts: Floats, expected: Floats) -> list[tuple[int, int]]:
    """Return the ends of each run of empty months that chance cannot explain, longest first."""
    filled, total = np.flatnonzero(counts), np.cumsum(expected)
    starts, ends = filled[:-1] + 1, filled[1:]
    missed = total[ends - 1] - total[starts - 1]
    unlikely = np.count_nonzero(missed > math.log(counts.size) + _UNLIKELY_WAIT)
    return [(int(starts[at]), int(ends[at])) for at in np.argsort(-missed)[:unlikely]]
