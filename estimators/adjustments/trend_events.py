"""What a trend is estimated from: independent events, their sizes, and the time watched."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from estimators.arrays import Booleans, Floats, Integers
from estimators.errors import InputError
from estimators.sample import Sample
from estimators.timing.calendar import (
    Watch,
    dated_times,
    months_of,
    months_per_step,
)
from estimators.timing.clusters import highest_within


@dataclass(frozen=True)
class Drift:
    """The kind of a trend. A scale trend is a shift of the logarithm, in the data's own sign."""

    kind: str
    sign: float

    @classmethod
    def of(cls, sample: Sample, kind: str) -> "Drift":
        return cls(kind, sample.side.sign)

    def linear(self, x: Floats) -> Floats:
        """Return the rising function of x that the trend shifts. For a scale trend, 0 gives ±∞."""
        if self.kind == "shift":
            return x
        with np.errstate(divide="ignore"):
            return self.sign * np.log(np.maximum(self.sign * x, 0.0))

    def stretch_and_shift(self, by: Floats) -> tuple[Floats, Floats]:
        """Return the a and b for which a·x + b is x moved by so much."""
        if self.kind == "shift":
            return np.ones_like(by), by
        return np.exp(self.sign * by), np.zeros_like(by)

    def moved(self, x: Floats, by: Floats | float) -> Floats:
        """Return x after `linear(x)` has been shifted by so much."""
        stretch, shift = self.stretch_and_shift(np.asarray(by))
        return stretch * x + shift

    def change(self, by: Floats | float) -> Floats:
        """Return a move as a fraction for a scale trend, or in the data's unit for a shift."""
        return np.asarray(by) if self.kind == "shift" else np.expm1(self.sign * np.asarray(by))

    def in_words(self, by: float) -> str:
        """Return a move as text, in the sign of the original data."""
        if self.kind == "shift":
            return _signed(self.sign * by, f"{float(f'{abs(by):.3g}'):,.12g}")
        return percent(float(self.change(by)))

    def ends_in_words(self, ends: Iterable[float]) -> list[str]:
        """Return the ends of an interval of moves as text, the lower first."""
        return [self.in_words(by) for by in sorted(ends, key=lambda by: self.sign * by)]


def percent(fraction: float) -> str:
    """Return a fraction as a signed percentage, to about two digits."""
    size = abs(100 * fraction)
    digits = f"{size:,.0f}" if size >= 9.95 else f"{size:.1f}" if size >= 0.995 else f"{size:.2f}"
    return _signed(fraction, f"{digits}%")


def _signed(value: float, digits: str) -> str:
    return f"{'−' if value < 0 else '+'}{digits}"


def untied(values: Floats) -> Floats:
    """Spread tied values out. The least trend would otherwise put them in time order."""
    distinct, at, ties = np.unique(values, return_inverse=True, return_counts=True)
    if distinct.size < 2:
        return values
    gaps = np.diff(distinct)
    width = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))
    width = np.where((ties > 1) & (distinct != 0), np.minimum(width, np.median(gaps)), 0.0)
    spread = values + width[at] * np.random.default_rng(0).uniform(-0.5, 0.5, values.size)
    return np.where(spread * values > 0, spread, values)


def unrounded(sample: Sample) -> Sample:
    """Return a list of events with its ties spread out, if they are heaped at its threshold.

    If claims are rounded to 0.1 and recorded from 1, those of exactly 1 stand for all from 0.95
    to 1.05. Left at the threshold, they add to the hazard without ever having been at risk, once
    for each level that a trend moves the threshold to. Any other sample comes back as it is.
    """
    values, least = sample.values, float(sample.values.min())
    heap, above = values == least, values[values > least]
    if sample.is_unbroken or heap.sum() < 2 or not above.size:
        return sample
    step, following = float(above.min()) - least, np.count_nonzero(above == above.min())
    if not 1 < following < above.size or abs(least) <= step / 2:
        return sample
    # The ratio of the first two intervals' cumulative hazards. It is about 1 if the threshold was
    # applied after the rounding, and 1/2 if before.
    fullness = math.log1p(-heap.mean()) / math.log1p(-following / above.size)
    start = least + step * (0.5 - min(max(fullness, 0.5), 1.0))
    spread = np.minimum(untied(values), values.max())
    spread[heap] = np.random.default_rng(0).uniform(start, least + step / 2, heap.sum())
    if sample.censored is not None:
        spread = np.where(sample.censored, values, spread)
    if (given := sample.reporting_threshold) is None:
        return replace(sample, values=spread)
    thresholds = np.where(given == least, start, given)
    # A value that was spread below some other threshold is reflected in it.
    spread = np.where(spread < thresholds, 2 * thresholds - spread, spread)
    return replace(sample, values=spread, reporting_threshold=thresholds)


# All are set by judgement.
FEWEST_YEARS = 5
FEWEST_EVENTS = 15
_MOST_EVENTS = 10_000  # beyond which a list is thinned, for speed
_PEAK_RUN = 0.5  # months on either side of a peak, in which no value is higher
_PEAKS_A_YEAR = 3  # that count as a series' extremes
_LEAST_TOP = 300  # events of a list that count as its extremes, or all if it has fewer
_HAIR = 1e-9  # of the range: a value at its threshold counts as above it, whatever the rounding
_SLOW_COVARIATE = 0.25  # the share of its variance that may lie within years


@dataclass(frozen=True, eq=False)
class WatchedMonths:
    """The months of the record. Events are expected in proportion to `weight`, but for trends."""

    position: Floats
    weight: Floats
    year: Integers
    month_of_event: Integers


@dataclass(frozen=True, eq=False)
class TrendEvents:
    """The events that a trend is fitted to. Sizes are on the scale that the trend shifts."""

    size: Floats
    known: Booleans
    """Not censored."""
    entry: Floats
    """The size above which the event could be recorded."""
    position: Floats
    """Its time or its covariate: the z of the trend."""
    contrast: Floats
    """The position, centred, and without the part that only tells the season."""
    year: Integers | None
    top: int
    """How many of the events count as the extremes."""
    timeline: WatchedMonths | None
    """None if the number of events says nothing, as in a series with a value at every step."""

    @classmethod
    def of(cls, sample: Sample, drift: Drift) -> "TrendEvents":
        """Reduce a sample to its independent events."""
        positions = positions_of(sample)
        months = None if sample.dates is None else months_of(sample)
        in_time = months is not None and _follows_the_years(positions, months)
        rows, top = _events(sample, drift, months if in_time else None)
        _check_length(sample, positions, rows)

        size, known, entry = _sizes(unrounded(sample), drift, rows)
        contrast, year, timeline = positions[rows], None, None
        if months is not None:
            year = _from_zero(months[rows].astype(np.int64) // 12)
        if months is not None and in_time:
            watch = Watch.of(sample, months)
            monthly = _timeline(sample, watch, months, rows)
            contrast = contrast - _seasonal_lead(watch, monthly.position)[monthly.month_of_event]
            if watch.certain and not sample.is_unbroken:
                timeline = monthly
        return cls(
            size=size,
            known=known,
            entry=entry,
            position=positions[rows],
            contrast=contrast - contrast.mean(),
            year=year,
            top=min(top, rows.size),
            timeline=timeline,
        )

    def extremes(self) -> "TrendEvents":
        """Return the extremes alone, as if no smaller event had been recorded."""
        rows = self.size >= np.sort(self.size)[-self.top]
        timeline = self.timeline
        return replace(
            self,
            size=self.size[rows],
            known=self.known[rows],
            entry=np.maximum(self.entry[rows], self.size[rows].min() - _HAIR * np.ptp(self.size)),
            position=self.position[rows],
            contrast=self.contrast[rows],
            year=None if self.year is None else _from_zero(self.year[rows]),
            timeline=timeline and replace(timeline, month_of_event=timeline.month_of_event[rows]),
        )


def positions_of(sample: Sample) -> Floats:
    """Return the z of each value: its covariate if there is one, and otherwise its time."""
    positions = dated_times(sample) if sample.covariate is None else sample.covariate
    if positions is None:
        raise InputError(
            "A trend needs a date or a covariate for each value. Give dates (date_column) or a "
            "covariate (covariate_column), or leave out trend."
        )
    return positions


def _check_length(sample: Sample, positions: Floats, rows: Integers) -> None:
    if sample.covariate is None and np.unique(np.floor(positions)).size < FEWEST_YEARS:
        raise InputError(
            f"The record is too short to tell a trend from chance: it needs values in "
            f"{FEWEST_YEARS} or more years. Use a longer record, adjust by a known rate "
            "(inflation), or leave out trend."
        )
    if rows.size < FEWEST_EVENTS:
        raise InputError(
            f"The record is too short to tell a trend: it has {rows.size} separate events, and "
            f"needs {FEWEST_EVENTS}. Use a longer record, or leave out trend."
        )
    if not np.ptp(positions[rows]):
        raise InputError(
            "The covariate does not vary, so it cannot explain a trend. Choose another column."
        )


def _from_zero(labels: Integers) -> Integers:
    return np.unique(labels, return_inverse=True)[1]


def _follows_the_years(positions: Floats, months: Floats) -> bool:
    """Return whether z is known between events too, as time and a slow covariate are."""
    year = _from_zero(months.astype(np.int64) // 12)
    within = positions - (np.bincount(year, positions) / np.bincount(year))[year]
    return bool(np.var(within) <= _SLOW_COVARIATE * np.var(positions))


def _events(sample: Sample, drift: Drift, months: Floats | None) -> tuple[Integers, int]:
    """Return the rows to use, and how many of them are extremes."""
    rows, ticks = np.flatnonzero(drift.linear(sample.values) > -np.inf), sample.ticks
    if ticks is None or months is None or sample.declustered or sample.is_yearly or not rows.size:
        rows = rows[:: max(math.ceil(rows.size / _MOST_EVENTS), 1)]
        return rows, max(rows.size // 2, _LEAST_TOP)
    run = round(_PEAK_RUN / months_per_step(ticks, months))
    years = np.unique(months.astype(np.int64) // 12).size
    return highest_within(sample, ticks, run, rows), _PEAKS_A_YEAR * max(years, 20)


def _sizes(sample: Sample, drift: Drift, rows: Integers) -> tuple[Floats, Booleans, Floats]:
    """Return each event's size, whether it is uncensored, and its threshold."""
    size = drift.linear(untied(sample.values[rows]))
    known = np.isfinite(size)
    if np.unique(size[known]).size < 2:
        raise InputError("The extremes are all equal, so they show no trend. Leave out trend.")
    size = np.clip(size, size[known].min(), size[known].max())
    if sample.censored is not None:
        known &= ~sample.censored[rows]
    # Nothing is lost by taking the least value as a fixed threshold, if it is none. If it is one,
    # ignoring it hides the trend.
    entry = np.full(rows.size, -np.inf if sample.is_unbroken else size.min())
    if sample.reporting_threshold is not None:
        entry = np.maximum(entry, drift.linear(sample.reporting_threshold[rows]))
    return size, known, np.minimum(entry, size) - _HAIR * np.ptp(size)


def _timeline(sample: Sample, watch: Watch, months: Floats, rows: Integers) -> WatchedMonths:
    """Return the months watched, each weighted by its season and its exposure."""

    def by_month(values: Floats) -> Floats:
        counts = np.bincount(watch.index(months))
        means = np.bincount(watch.index(months), values)[counts > 0] / counts[counts > 0]
        return np.interp(watch.months, watch.months[counts > 0], means)

    position = (watch.months + 0.5) / 12 if sample.covariate is None else by_month(sample.covariate)
    weight = watch.spread(months[rows])
    if sample.exposure is not None:
        weight = weight * by_month(sample.exposure)
    return WatchedMonths(
        position, weight, _from_zero(watch.months // 12), watch.index(months[rows])
    )


def _seasonal_lead(watch: Watch, position: Floats) -> Floats:
    """Return, for each month, the mean z of that month of the year. Decembers are late."""
    season = watch.months % 12
    watched = np.maximum(np.bincount(season, watch.share), 1e-9)
    return (np.bincount(season, watch.share * position) / watched)[season]
