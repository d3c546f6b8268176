"""The questions that an estimated tail answers, each with an interval."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from estimators import checks
from estimators.arrays import Floats
from estimators.automatic.results import notes
from estimators.automatic.results.estimate import Estimate
from estimators.automatic.results.intervals import FitIntervals, Intervals
from estimators.automatic.results.notes import Reach
from estimators.errors import InputError
from estimators.fitting import Progress
from estimators.sample import Sample
from estimators.timing.calendar import is_yearly


def between(name: str, value: ArrayLike, low: float, high: float, rule: str) -> Floats:
    numbers = checks.reals(name, value)
    outside = (numbers <= low) | (numbers >= high)
    if outside.any():
        raise InputError(f"{name} {rule}; got {numbers[outside][0]:g}.")
    return numbers


def each(function: Callable[..., Any], *arguments: Floats, ends: bool = False) -> Floats:
    """`function` of each set of arguments. If it gives two `ends`, they are the first axis."""
    together = np.broadcast(*arguments)
    results = np.array([function(*map(float, items)) for items in together], dtype=np.float64)
    return results.T.reshape((2,) * ends + together.shape)


def _known(rate: float | None) -> float:
    if rate is None:
        raise InputError(
            "Figures per year need the length of the record. Give years=, or data with dates."
        )
    return rate


def share_once_in(years: ArrayLike, rate: float | None) -> Floats:
    """The share of events that come once in so many years, with `rate` events a year."""
    spacing = 1 / _known(rate)
    rule = f"must be finite and above {spacing:.3g}, the mean time between events"
    return spacing / between("years", years, spacing, math.inf, rule)


def _tail_share(level: ArrayLike) -> Floats:
    return 1 - between("level", level, 1e-15, 1, "must be above 0 and below 1, such as 0.995")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EstimatedTail:
    """Figures for one value come from its own fit, and figures that count events from `events`."""

    adjusted_sample: Sample
    """The values that were fitted: with a trend, as they would be in the stated year."""
    _fitted: FitIntervals
    _for_one_value: Intervals
    _for_a_year: Intervals
    """Wider than for one value, if the yearly number has a trend."""
    _reach: Reach
    _rate: float | None
    """Values a year."""
    _events: Self | None = None

    @property
    def events(self) -> Self:
        """The answer for the peaks of clusters, if they are counted, and otherwise this one."""
        return self._events or self

    @property
    def per_year(self) -> float | None:
        """The number of events a year. None if the length of the record is unknown."""
        return self.events._rate

    def compute_intervals(self, progress: Progress | None = None) -> None:
        """Do now the work that the first `.lower` or `.upper` would.

        Args:
            progress: called now and then with the share done. It may raise, to stop the work.
        """
        if self._events is None:
            self._fitted.curves(progress)
        else:
            self._fitted.curves(progress and (lambda share: progress(share / 2)))
            self._events.compute_intervals(progress and (lambda share: progress(0.5 + share / 2)))

    @property
    def xi(self) -> Estimate:
        """The extreme value index among the largest values: above 0 for a heavy tail."""

        def ends() -> tuple[Floats, Floats]:
            lower, upper = self._fitted.uncertainty.xi
            return lower, upper

        fit = self._fitted.fit
        note = partial(notes.about_xi, fit)
        if self.events._fitted.fit is not fit:
            note = partial(notes.about_xi_beside, self.events.xi)
        return Estimate(np.array(fit.distribution.xi), ends, note)

    def _level(self, p: Floats, intervals: Intervals) -> Estimate:
        s = -np.log(p)

        def ends() -> tuple[Floats, Floats]:
            lower, upper = intervals.band
            return lower.level(s), upper.level(s)

        value = self._fitted.fit.distribution.pieces.level(s)
        return Estimate(value, ends, partial(self._reach.about_level, p, value))

    def _probability(self, c: ArrayLike, intervals: Intervals) -> Estimate:
        levels = checks.reals("c", c)  # a copy, since the interval reads it later

        def ends() -> tuple[Floats, Floats]:
            lower, upper = intervals.band
            return lower.probability(levels), upper.probability(levels)

        value = self._fitted.fit.distribution.pieces.probability(levels)
        return Estimate(value, ends, partial(self._reach.about_level, value, levels))

    def tail_quantile(self, p: ArrayLike) -> Estimate:
        """The x with P(X > x) = p, for one observation.

        Args:
            p: one probability or several, each above 0 and below 1.
        """
        shares = between("p", p, 0, 1, "is P(X > x) and must be above 0 and below 1")
        return self._level(shares, self._for_one_value)

    def tail_probability(self, c: ArrayLike) -> Estimate:
        """P(X > c), for one observation. It is 0 beyond the estimated endpoint of a bounded tail.

        Args:
            c: one level or several.
        """
        return self._probability(c, self._for_one_value)

    def return_level(self, years: ArrayLike) -> Estimate:
        """The level that one event in so many years exceeds, on average.

        For one maximum a year, it is the level with a yearly chance of 1/`years`.

        Args:
            years: one return period or several.
        """
        events = self.events
        return events._level(share_once_in(years, events._rate), events._for_a_year)

    def _from_yearly_number(self, c: ArrayLike, figure: Callable[[Floats], Floats]) -> Estimate:
        """A monotone function of the number of events a year above c."""
        events = self.events
        rate, chance = _known(events._rate), events._probability(c, events._for_a_year)

        def at(p: Floats) -> Floats:
            with np.errstate(divide="ignore", over="ignore"):
                return figure(rate * np.asarray(p))

        def ends() -> tuple[Floats, Floats]:
            lower, upper = np.sort([at(chance.lower), at(chance.upper)], axis=0)
            return lower, upper

        return Estimate(at(chance.value), ends, lambda _: chance.note)

    def return_period(self, c: ArrayLike) -> Estimate:
        """The mean number of years between events above c.

        Args:
            c: one level or several.
        """
        return self._from_yearly_number(c, lambda number: 1 / number)

    def annual_exceedance_probability(self, c: ArrayLike) -> Estimate:
        """The chance that a year has at least one event above c.

        With a return period of T it is 1 − exp(−1/T), or 1/T if the data are yearly maxima.

        Args:
            c: one level or several.
        """
        return self._from_yearly_number(c, self._chance_of_any)

    def _chance_of_any(self, yearly_number: Floats) -> Floats:
        if is_yearly(self.adjusted_sample):
            return np.minimum(yearly_number, 1.0)
        return -np.expm1(-yearly_number)

    def yearly_chance(self, years: float) -> float:
        """The annual exceedance probability that goes with a return period.

        Args:
            years: the return period.
        """
        return float(self._chance_of_any(np.array(1 / checks.number("years", years, 0))))

    def value_at_risk(self, level: ArrayLike) -> Estimate:
        """The x with P(X ≤ x) = level, for one observation.

        Args:
            level: one probability or several, such as 0.995.
        """
        return self.tail_quantile(_tail_share(level))

    def expected_shortfall(self, level: ArrayLike) -> Estimate:
        """The mean of the worst 1 − level of the values, before any limit that censored them.

        Args:
            level: one probability or several, such as 0.995.
        """
        p, distribution = _tail_share(level), self._fitted.fit.distribution
        limit = distribution.upper_limit  # which rounding error must not pass

        def ends() -> tuple[Floats, Floats]:
            lower, upper = each(self._for_one_value.shortfall, p, ends=True)
            return np.minimum(lower, limit), np.minimum(upper, limit)

        note = partial(self._reach.about_mean, p, math.inf, distribution.far_xi)
        return Estimate(np.minimum(each(distribution.shortfall, p), limit), ends, note)

    def layer_premium(
        self, retention: ArrayLike, limit: ArrayLike = math.inf, *, per_year: bool = False
    ) -> Estimate:
        """The pure premium of a layer: the mean of min(max(X − retention, 0), limit).

        X is the loss before any limit that censored it.

        Args:
            retention: where the layer starts; one or several.
            limit: the width of the layer; one, or one for each retention.
            per_year: whether to give the premium of a year, in place of one observation's.
        """
        retentions = between("retention", retention, -math.inf, math.inf, "must be finite")
        limits = checks.reals("limit", limit)
        if (limits <= 0).any():
            raise InputError(f"limit is the layer's width, and must be above 0; got {limit!r}.")
        try:
            np.broadcast(retentions, limits)
        except ValueError as error:
            raise InputError("Give one limit, or one for each retention.") from error
        rate = _known(self._rate) if per_year else 1.0
        intervals = self._for_a_year if per_year else self._for_one_value
        distribution = self._fitted.fit.distribution

        def ends() -> tuple[Floats, Floats]:
            lower, upper = rate * each(intervals.premium, retentions, limits, ends=True)
            return lower, upper

        reached = distribution.pieces.probability(retentions)
        note = partial(self._reach.about_mean, reached, retentions + limits, distribution.far_xi)
        return Estimate(rate * each(distribution.premium, retentions, limits), ends, note)
