"""Checks of the extremes in their order in time: for a step, persistence and uneven parts.

They go by ranks, so they need no fit. A check that fails raises a caution, unless another caution
names its likely cause.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from estimators.arrays import Floats
from estimators.cautions.clustering import is_sorted
from estimators.cautions.kinds import KINDS, Caution, Check, spelt
from estimators.sample import Sample
from estimators.timing.calendar import parts_of
from estimators.timing.maxima import YearlyMaxima

# Each test's rate of false alarms. With those of the fit and the trend, they stay under 15%.
_STEP_LEVEL, _TREND_LEVEL, _LAG_LEVEL, _PARTS_LEVEL = 0.03, 0.03, 0.01, 0.01
# The rest are by judgement.
_UNORDERED = 0.2  # of those rates, for a list without dates, whose order may mean nothing
FEWEST = 20  # extremes, below which a test misses all but the grossest faults
_MOST_EVENTS, _MOST_COUNTED = 300, 40
_PEAKS_A_YEAR = 3
_COST_OF_A_DATE = 4.0  # in χ², by which a step must fit better than a line, since it picks its date
_CAUSES = {"volatility", "regulated", "unsettled", "split", "uneven-trend"}
_CAUSES |= {name for name, kind in KINDS.items() if kind.misread}
NAMES = ("Independence", "Trend", "Step", "Prediction")


@dataclass(frozen=True, eq=False)
class Extremes:
    """The annual maxima, or else the largest events, in their order in time."""

    sample: Sample
    noun: str
    when: NDArray[Any] | None
    """The year or date of each. None without dates."""
    rows: NDArray[Any]
    """The place of each in the record."""

    @classmethod
    def of(cls, events: Sample, maxima: YearlyMaxima | None) -> "Extremes | None":
        """Return those of a record's independent events, or None if their order is not time's."""
        side, is_dated = events.side, events.dates is not None
        if maxima and maxima.values.size >= FEWEST and events.form == "series":
            sample = Sample(maxima.values, censored=maxima.censored, negated=events.negated)
            years = maxima.years if is_dated else None
            found = cls(sample, f"annual {side.maxima}", years, maxima.years - maxima.years[0])
            return found if is_dated or not is_sorted(sample.values) else None
        if not is_dated and is_sorted(events.values):
            return None
        most = _MOST_EVENTS
        if events.form == "series":  # whose lesser peaks follow the seasons
            most = min(round(_PEAKS_A_YEAR * (events.years or FEWEST)), most)
        cut = events.descending[most] if most < events.n else -math.inf
        rows, when = np.flatnonzero(events.values > cut), None
        if events.dates is not None:  # the rows of one date may have been sorted by size
            rows = rows[np.random.default_rng(0).permutation(rows.size)]
            rows = rows[np.argsort(events.dates[rows], kind="stable")]
            when = events.dates[rows].astype(
                f"datetime64[{'Y' if (events.years or 0) > 5 else 'D'}]"
            )
        noun = f"annual {side.maxima}" if events.is_yearly else f"{side.largest} events"
        return cls(events.take(rows), noun, when, rows)

    def __str__(self) -> str:
        return f"the {self.sample.n:,} {self.noun}"

    @cached_property
    def scores(self) -> Floats:
        """Standardised normal scores. A tied or censored value gets the mean of those it spans."""
        sample = self.sample
        above = sample.empirical_probability(sample.values)
        reaching = sample.empirical_probability(np.nextafter(sample.values, -np.inf))
        if sample.censored is not None:
            above = np.where(sample.censored, 0.0, above)
        seen = np.ones(sample.n)
        if sample.reporting_threshold is not None:
            entry = np.minimum(sample.reporting_threshold, sample.values)
            seen = np.maximum(sample.empirical_probability(np.nextafter(entry, -np.inf)), 1e-300)
        shares = np.minimum(np.array([above, reaching]) / seen, 1.0)
        density = np.exp(-(scipy.special.ndtri(shares) ** 2) / 2)
        scores = np.diff(density, axis=0)[0] / np.maximum(np.diff(shares, axis=0)[0], 1e-12)
        return (scores - scores.mean()) / max(scores.std(), 1e-12)

    @cached_property
    def _sums(self) -> Floats:
        return np.cumsum(self.scores)[:-1] / math.sqrt(self.sample.n)

    @cached_property
    def _slope(self) -> float:
        """The score for a straight line, which is standard normal without one."""
        place = self.rows - self.rows.mean()
        return float(place @ self.scores / np.linalg.norm(place))

    @cached_property
    def _steps(self) -> Floats:
        """The χ² for a step after each value."""
        share = np.arange(1, self.sample.n) / self.sample.n
        return self._sums**2 / (share * (1 - share))

    @property
    def step_fits_better(self) -> bool:
        return bool(self._steps.max() > self._slope**2 + _COST_OF_A_DATE)

    def _check(self, kind: str, p: float, level: float, passed: str, failed: str) -> Check:
        is_unordered = self.when is None and self.sample.form == "events"
        if p >= level * (_UNORDERED if is_unordered else 1):
            return Check(p, True, passed)
        if self.when is None:
            failed = f"If the rows are in time order, {failed[0].lower()}{failed[1:]}"
        return Check(p, False, failed, Caution(kind, failed))

    def step(self) -> Check:
        """Test the cumulative sum of the scores, with Siegmund's correction for a short record."""
        sample, at = self.sample, int(np.abs(self._sums).argmax()) + 1
        p = scipy.special.kolmogorov(abs(self._sums[at - 1]) + 0.583 / math.sqrt(sample.n))
        before, after = (np.median(x) for x in np.split(sample.side.own(sample.values), [at]))
        digits = 3 if abs(after - before) > 0.05 * abs(before) else 5
        counted = "year" if self.noun.startswith("annual") else "event"
        when = f"{counted} {self.rows[at] + 1:,}" if self.when is None else str(self.when[at])
        when = f"the year {int(when)}" if when.isdigit() else when
        cause = "If you find a cause, such as a new gauge or new terms, use the later one alone."
        return self._check(
            "step",
            float(p),
            _STEP_LEVEL,
            f"No step shows in {self}.",
            f"The record seems to change at about {when}: the median of {self} goes from "
            f"{spelt(before, digits)} to {spelt(after, digits)}. The answer mixes both periods. "
            + (cause if self.step_fits_better else f"A steady trend would fit as well. {cause}"),
        )

    def trend(self) -> Check:
        """Test for a straight line in the scores. Dated records have a finer test."""
        way = "rise" if self.sample.side.sign * self._slope > 0 else "fall"
        return self._check(
            "trend",
            float(2 * scipy.special.ndtr(-abs(self._slope))),
            _TREND_LEVEL,
            f"No trend shows in {self}, taken in the order of the rows.",
            f"{str(self).capitalize()} {way} over the record. The answer is for the record as a "
            "whole. To allow for a trend, give the dates.",
        )

    def persistence(self) -> Check:
        """Test for a positive correlation between each score and the next."""
        n = self.sample.n
        r = float(self.scores[1:] @ self.scores[:-1]) / n
        found = f"correlation with the next is {r:z.2f}".replace("-", "−")
        return self._check(
            "persistence",
            float(scipy.special.ndtr(-(r + 1 / n) * n / math.sqrt(n - 2))),
            _LAG_LEVEL,
            f"Among {self}, each one's {found}, which chance can explain.",
            f"High and low come in spells: among {self}, each one's {found}. The record then "
            "holds less than its length suggests, and the intervals are too narrow.",
        )

    def prediction(self, events: Sample, activity: Floats, contagion: float) -> Check:
        """Test each quarter's number of large values against what the other three predict."""
        sample = self.sample
        level = sample.descending[min(sample.n // 4, _MOST_COUNTED)]

        def chance(reached: Floats) -> Floats:
            """Return the chance of passing the level, for values known to have reached these."""
            share = sample.empirical_probability(np.nextafter(reached, -np.inf))
            return np.minimum(sample.empirical_probability(level) / np.maximum(share, 1e-300), 1)

        above = (sample.values > level).astype(float)
        if sample.censored is not None:
            above = np.where(sample.censored & (above == 0), chance(sample.values), above)
        if above.sum() < FEWEST // 4:
            return Check.untested("Too few values stand out from the rest to tell.")
        # A list's number of events is random, so its quarters are those of the time.
        is_timed = events.form == "events" and events.dates is not None
        if is_timed and events.entry_descending.max() <= level:
            part, shares = parts_of(events, 4, activity)
            part, variance = (
                part[self.rows],
                1 + contagion * above.sum() / (events.years or math.inf),
            )
        else:
            entry = sample.reporting_threshold
            each = chance(np.full(sample.n, -np.inf) if entry is None else entry)
            part = np.arange(sample.n) * 4 // sample.n
            shares = np.bincount(part, each) / each.sum()
            variance = max(each @ (1 - each) / each.sum() * sample.n / (sample.n - 1), 1e-9)
        seen = np.bincount(part, above, 4)
        chi2 = np.sum((seen - seen.sum() * shares) ** 2 / (seen.sum() * shares)) / variance
        predicted = (seen.sum() - seen) * shares / (1 - shares)
        found = (
            f"The four quarters of the record have {_listed(seen)} {self.noun.split()[-1]} "
            f"{sample.side.above} {spelt(sample.side.own(level), 4)}, where the other three "
            f"predict {_listed(predicted)}."
        )
        failed = f"{found} That is more uneven than chance, so the intervals may be too narrow."
        p = float(scipy.special.chdtrc(3, chi2))
        return self._check(
            "uneven-parts", p, _PARTS_LEVEL, f"{found} Chance can explain that.", failed
        )


def _listed(counts: NDArray[Any]) -> str:
    *first, last = (f"{count:.2g}" for count in counts)
    return f"{', '.join(first)} and {last}"


def check_order(
    events: Sample,
    maxima: YearlyMaxima | None,
    activity: Floats,
    contagion: float,
    raised: Collection[str],
) -> dict[str, Check]:
    """Return the checks of a record's independent events, by their names.

    Args:
        events: the values, or the peaks of their clusters.
        maxima: the annual maxima, which stand for a series that has enough of them.
        activity: for a list, the relative rate at each event.
        contagion: how much that rate varies from year to year, as in `Contagion`.
        raised: the kinds of the cautions that stand already.
    """
    extremes = Extremes.of(events, maxima)
    if extremes is None:
        why = "The rows are sorted by size and have no dates, so their order says nothing."
        return dict.fromkeys(NAMES, Check.untested(why))
    if extremes.sample.n < FEWEST:
        counted = f", counting {_PEAKS_A_YEAR} a year" * (events.form == "series")
        why = f"it has {extremes.sample.n} extremes{counted}, and needs {FEWEST}"
        return dict.fromkeys(NAMES, Check.untested(f"The record is too short to tell: {why}."))
    checks = {"Step": extremes.step()}
    if events.dates is None:
        line = {"Trend": extremes.trend()}
        checks = checks | line if extremes.step_fits_better else line | checks
    checks["Independence"] = extremes.persistence()
    checks["Prediction"] = extremes.prediction(events, activity, contagion)

    # One fault fails several checks, and only the first of them gets a caution.
    is_explained = not _CAUSES.isdisjoint(raised)
    is_explained |= "trend" in raised and not (checks["Step"].caution and extremes.step_fits_better)
    for name, check in checks.items():
        if check.caution and is_explained:
            checks[name] = check.explained()
        is_explained |= bool(check.caution)
    return checks
