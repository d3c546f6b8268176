"""The questions that an estimated tail answers, each with an interval."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from estimators import checks
from estimators.arrays import Floats, PicklesFieldsOnly, central
from estimators.automatic.draws import Draws, known_rate, layer_terms, tail_share
from estimators.automatic.fit import Fit
from estimators.automatic.results import notes
from estimators.automatic.results.estimate import Estimate
from estimators.automatic.results.notes import Reach
from estimators.fitting import Progress
from estimators.sample import Sample

_XI_STEP = math.log(20) / 2
_MOST_AT_ONCE = 256  # arguments, which bounds the memory that thousands of draws take


def figure(
    fit: Fit,
    confidence: float,
    function: Callable[..., Floats],
    *arguments: Floats,
    note: Callable[[Estimate], str] = lambda _: "",
    value: Floats | None = None,
) -> Estimate:
    """Apply `function(draws, *arguments)` to the draws for an interval, and to the estimate.

    A `value` that is given takes the place of the latter.
    """

    def ends() -> tuple[Floats, Floats]:
        if not arguments or arguments[0].size <= _MOST_AT_ONCE:
            lower, upper = central(function(fit.draws, *arguments), confidence)
            return lower, upper
        count = math.ceil(arguments[0].size / _MOST_AT_ONCE)
        parts = zip(*(np.array_split(a.ravel(), count) for a in arguments), strict=True)
        found = np.hstack([central(function(fit.draws, *part), confidence) for part in parts])
        lower, upper = found.reshape(2, *arguments[0].shape)
        return lower, upper

    return Estimate(function(fit.estimate, *arguments)[0] if value is None else value, ends, note)


def return_periods(years: ArrayLike, fit: Fit) -> Floats:
    """Return checked return periods, which must be longer than the time between events."""
    fit.spec.check_per_year()
    spacing = 1 / float(known_rate(fit.estimate.rate)[0])
    rule = f"must be finite and above {spacing:.3g}, the mean time between events"
    return checks.between("years", years, spacing, math.inf, rule)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EstimatedTail(PicklesFieldsOnly):
    """The figures of a fit. Those that count events come from the fit of `events`."""

    level: float
    """The confidence of the intervals."""
    _fit: Fit
    _events: Fit | None = None
    """The fit to the peaks of clusters, if return periods count these."""

    @property
    def fit(self) -> Fit:
        """The fit to single values, on which totals and treaties are built."""
        return self._fit

    @property
    def adjusted_sample(self) -> Sample:
        """The values that were fitted: with a trend, as they would be in the stated year."""
        return self._fit.sample

    @cached_property
    def draws(self) -> Draws:
        """The equally likely laws, rates and trends whose quantiles are the intervals."""
        draws = self._fit.draws
        return replace(draws, _events=self._events.draws) if self._events else draws

    @property
    def events(self) -> Self:
        """The answer for the peaks of clusters, if they are counted, and otherwise this one."""
        return self._of_events if self._events else self

    @cached_property
    def _of_events(self) -> Self:
        assert self._events is not None
        return replace(self, _fit=self._events, _events=None)

    @property
    def per_year(self) -> float | None:
        """The number of events a year. None if the length of the record is unknown."""
        return self.events._fit.rate

    @property
    def _has_second_fit(self) -> bool:
        return self.events._fit.tail is not self._fit.tail

    @cached_property
    def reach(self) -> Reach:
        """How far the data go, which decides what a figure's note says."""
        return Reach.of(self._fit)

    def compute_intervals(self, progress: Progress | None = None) -> None:
        """Do now the work that the first `.lower` or `.upper` would.

        Args:
            progress: called now and then with the share done. It may raise, to stop the work.
        """
        if self._events is None:
            self._fit.tail_draws.tabulate(progress)
        else:
            self._fit.tail_draws.tabulate(progress and (lambda share: progress(share / 2)))
            self.events.compute_intervals(progress and (lambda share: progress(0.5 + share / 2)))

    def _figure(self, function: Callable[..., Floats], *arguments: Floats, note: Any) -> Estimate:
        return figure(self._fit, self.level, function, *arguments, note=note)

    def _about_level(self, p: Floats) -> Callable[[Estimate], str]:
        return lambda found: self.reach.about_level(p, found.value, found)

    def _about_probability(self, c: Floats) -> Callable[[Estimate], str]:
        return lambda found: self.reach.about_level(self.tail_probability(c).value, c, found)

    def _about_mean(self, p: Floats, top: Floats | float) -> Callable[[Estimate], str]:
        return partial(self.reach.about_mean, p, top, float(self._fit.estimate.far_xi[0]))

    @property
    def xi(self) -> Estimate:
        """The extreme value index among the largest values: above 0 for a heavy tail."""

        def note(found: Estimate) -> str:
            of_events = self.events.xi if self._has_second_fit else None
            return notes.about_xi(self._fit, found, of_events, self.xi_of_levels.value)

        return self._figure(lambda draws: draws.xi, note=note)

    @property
    def xi_of_levels(self) -> Estimate:
        """The ξ by which return levels grow, from the length of the record to 20 times that.

        It differs from `xi` as far as the tail may bend or end.
        """
        events = self.events
        s = math.log(events.reach.count) + _XI_STEP * np.arange(3)[None]

        def shape(draws: Draws) -> Floats:
            with np.errstate(divide="ignore", invalid="ignore"):
                near, far = np.diff(draws.row_levels(s)).T
                return np.fmax(np.log(far / near) / _XI_STEP, -1.0)

        return figure(events._fit, self.level, shape)

    def tail_quantile(self, p: ArrayLike) -> Estimate:
        """The x with P(X > x) = p, for one observation.

        Args:
            p: one probability or several, each above 0 and below 1.
        """
        shares = checks.reals("p", p)
        return self._figure(Draws.tail_quantile, shares, note=self._about_level(shares))

    def tail_probability(self, c: ArrayLike) -> Estimate:
        """P(X > c), for one observation. It is 0 beyond the estimated endpoint of a bounded tail.

        Args:
            c: one level or several.
        """
        levels = checks.reals("c", c)
        return self._figure(Draws.tail_probability, levels, note=self._about_probability(levels))

    def return_level(self, years: ArrayLike) -> Estimate:
        """The level that one event in so many years exceeds, on average.

        For one maximum a year, it is the level with a yearly chance of 1/`years`.

        Args:
            years: one return period or several.
        """
        events = self.events
        periods = return_periods(years, events._fit)
        note = events._about_level(1 / (periods * known_rate(events._fit.estimate.rate)[0]))
        return events._figure(Draws.return_level, periods, note=note)

    def _from_yearly_number(
        self, c: ArrayLike, convert: Callable[[Draws, Floats], Floats]
    ) -> Estimate:
        """Estimate a function of the number of events a year above c."""

        def function(draws: Draws, levels: Floats) -> Floats:
            with np.errstate(divide="ignore", over="ignore"):
                return convert(draws, draws.per_year(draws.tail_probability(levels)))

        self._fit.spec.check_per_year()
        events, levels = self.events, checks.reals("c", c)
        return events._figure(function, levels, note=events._about_probability(levels))

    def return_period(self, c: ArrayLike) -> Estimate:
        """The mean number of years between events above c.

        Args:
            c: one level or several.
        """
        return self._from_yearly_number(c, lambda _, number: 1 / number)

    def annual_exceedance_probability(self, c: ArrayLike) -> Estimate:
        """The chance that a year has at least one event above c.

        With a return period of T it is 1 − exp(−1/T) for a list of events, and 1/T for annual
        maxima. For a series it follows how often a year has more than one event.

        Args:
            c: one level or several.
        """
        return self._from_yearly_number(c, Draws.chance_of_any)

    def yearly_chance(self, years: float) -> float:
        """The annual exceedance probability that goes with a return period.

        Args:
            years: the return period.
        """
        number = np.array([1 / checks.number("years", years, 0)])
        return float(self.events._fit.estimate.chance_of_any(number)[0])

    def value_at_risk(self, level: ArrayLike) -> Estimate:
        """The x with P(X ≤ x) = level, for one observation.

        Args:
            level: one probability or several, such as 0.995.
        """
        return self.tail_quantile(tail_share(level))

    def expected_shortfall(self, level: ArrayLike) -> Estimate:
        """The mean of the worst 1 − level of the values, before any limit that censored them.

        Args:
            level: one probability or several, such as 0.995.
        """
        note = self._about_mean(tail_share(level), math.inf)
        return self._figure(Draws.expected_shortfall, checks.reals("level", level), note=note)

    def layer_premium(
        self, retention: ArrayLike, limit: ArrayLike = math.inf, *, per_year: bool = False
    ) -> Estimate:
        """The pure premium of a layer: the mean of min(max(X − retention, 0), limit).

        X is the loss before any limit that censored it. The automatic method gives the posterior
        mean, up to the level 100 times beyond the record, and the median law's premium above that.

        Args:
            retention: where the layer starts; one or several.
            limit: the width of the layer; one, or one for each retention.
            per_year: whether to give the premium of a year, in place of one observation's.
        """

        def premium(draws: Draws, *terms: Floats) -> Floats:
            each = draws.layer_premium(*terms)
            return draws.per_year(each) if per_year else each

        if per_year:
            self._fit.spec.check_per_year()
        retentions, limits = layer_terms(retention, limit)
        note = self._about_mean(self.tail_probability(retentions).value, retentions + limits)
        value = self._fit.premium(retentions, limits)
        value = value * known_rate(self._fit.estimate.rate)[0] if per_year else value
        return figure(self._fit, self.level, premium, retentions, limits, note=note, value=value)
