"""The price of one layer: under each of several known laws, and over an answer's draws."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from estimators.arrays import Floats, Integers, ranks
from estimators.automatic.draws import Draws, known_rate
from estimators.totals.claims import Claims, cells
from estimators.totals.compound import TotalLaws
from estimators.totals.portfolio import Portfolio
from estimators.totals.terms import Terms

_NEGLIGIBLE, _OUT_OF_REACH = 1e-9, 1e-7
# The grid points for the estimate and for each draw. They only trade time for digits.
POINTS = 2**13, 2**8
_MOST_PARTS = 10  # of a full loss, at which a grid can still have nodes


def spread_rows(key: Floats, count: int) -> Integers:
    """Return so many rows, evenly spread in the order of a key, to stand for all the draws."""
    count = min(count, key.size)
    places = np.round(np.arange(1, count + 1) * (key.size + 1) / (count + 1)).astype(int) - 1
    return np.argsort(key, kind="stable")[places]


def in_layer(
    portfolio: Portfolio,
    draws: Draws,
    terms: Terms,
    count: int,
    *,
    cap: float = math.inf,
    varied: bool = False,
) -> Claims:
    """Return what the layer takes from a year's claims, if no loss counts for more than `cap`."""
    # Included expenses lift smaller losses into the layer, and pro rata they vary above its top.
    low = 0.0 if terms.expenses == "included" else terms.retention
    high = min(
        cap, portfolio.highest_limit, math.inf if terms.expenses == "pro-rata" else terms.top
    )
    if terms.expenses:
        inside = min(terms.retention, high), min(terms.top, high)
        both = cells(draws, count // 4, min(low, high), high), cells(draws, count // 16, *inside)
        edges = np.sort(np.hstack(both))
    else:
        edges = cells(draws, count, min(low, high), high)
    claims = portfolio.claims(
        draws, edges, top=high, with_expenses=bool(terms.expenses), varied=varied
    )
    if terms.limit < math.inf:  # the layer takes the same from all of the largest claims
        claims = replace(claims, last_variance=np.zeros(len(draws)))
    return claims.paying(terms.in_layer(claims.amounts, claims.expenses))


def atom_unit(portfolio: Portfolio, terms: Terms) -> float:
    """Return an amount whose multiples hold the atoms that full and capped losses give a sum."""
    levels = portfolio.limits.levels if portfolio.limits and not terms.expenses else [math.inf]
    *capped, full = np.unique(np.clip(np.subtract(levels, terms.retention), 0, terms.limit))
    if not 0 < full < math.inf:
        return terms.limit
    parts = 1
    for amount in capped:
        share = Fraction(amount / full).limit_denominator(_MOST_PARTS)
        if math.isclose(share, amount / full) and math.lcm(parts, share.denominator) <= _MOST_PARTS:
            parts = math.lcm(parts, share.denominator)
    return float(full / parts)


@dataclass(frozen=True, eq=False)
class Pricing:
    """A layer's figures under each of several laws."""

    claims: Claims
    """What the layer takes from each."""
    terms: Terms
    points: int
    unit: float

    @cached_property
    def _laws(self) -> TotalLaws:
        end = self._end if self._end < math.inf else self.terms.aggregate_deductible
        return TotalLaws.of(self.claims, self.points, _NEGLIGIBLE, up_to=end, unit=self.unit)

    @property
    def _end(self) -> float:
        return self.terms.aggregate_deductible + self.terms.cover

    def _up_to(self, level: float) -> Floats:
        """Return the mean of the year's sum in the layer, if it counts only up to this level."""
        if level in (0, math.inf):
            return self.claims.mean if level else np.zeros_like(self.claims.mean)
        at = np.array([[level]])
        # Far out, the table's rounding errors outweigh what a level above any one loss takes off.
        is_beyond = (self._laws.probability(at)[:, 0] < _OUT_OF_REACH) & (level >= self.terms.limit)
        return np.where(is_beyond, self.claims.mean, self._laws.limited_mean(at)[:, 0])

    @cached_property
    def _deducted(self) -> Floats:
        return self._up_to(self.terms.aggregate_deductible)

    @cached_property
    def ceded(self) -> Floats:
        """The mean of what a year cedes."""
        return np.maximum(self._up_to(self._end) - self._deducted, 0)

    @property
    def kept(self) -> Floats:
        """The mean of what the terms for the year leave of the sum in the layer."""
        return self._deducted if self._end == math.inf else self.claims.mean - self.ceded

    @property
    def reinstated(self) -> Floats:
        """The mean of the cover that is restored against a premium."""
        end = self.terms.aggregate_deductible + self.terms.reinstated
        return np.maximum(self._up_to(end) - self._deducted, 0)

    @property
    def standard_deviation(self) -> Floats:
        """The standard deviation of what a year cedes."""
        deductible, deducted = self.terms.aggregate_deductible, self._deducted
        with np.errstate(invalid="ignore", over="ignore"):
            if self._end < math.inf:
                variance = self._laws.limited_square(deductible, self._end) - self.ceded**2
            else:  # from the sum's own variance, since no table reaches far enough
                variance = self.claims.variance
                if deductible:
                    kept = self._laws.limited_square(0, deductible) - deducted**2
                    variance = variance - kept - 2 * (deductible - deducted) * self.ceded
        return np.sqrt(np.maximum(np.nan_to_num(variance, nan=np.inf, posinf=np.inf), 0))

    @property
    def attaching(self) -> Floats:
        """The chance that a year cedes anything."""
        if deductible := self.terms.aggregate_deductible:
            return self._laws.probability(np.array([[deductible * (1 + 1e-12)]]))[:, 0]
        # The grid would round the smallest amounts to 0.
        number = (self.claims.numbers * (self.claims.amounts > 0)).sum(axis=1)
        return 0.0 - np.expm1(self.claims.log_generating(-number.astype(complex)).real)

    @property
    def exhausting(self) -> Floats:
        """The chance that a year uses up the cover."""
        if self._end == math.inf:
            return np.zeros_like(self.claims.mean)
        return self._laws.probability(np.array([[self._end * (1 - 1e-12)]]))[:, 0]


Figure = Callable[[Pricing], Floats]


@dataclass(frozen=True, eq=False)
class Price:
    """A layer's figures over an answer's draws, of which a few hundred stand for all."""

    portfolio: Portfolio
    terms: Terms

    def _pricing(
        self, draws: Draws, cap: float = math.inf, *, factor: float = 1.0, varied: bool = False
    ) -> Pricing:
        portfolio, terms, points = self.portfolio, self.terms, POINTS[len(draws) > 1]
        claims = in_layer(portfolio, draws, terms, points, cap=cap, varied=varied)
        claims = replace(claims, numbers=factor * claims.numbers)
        # No loss fills a layer that reaches beyond the cap, so its width must not move the grid.
        unit = math.inf if cap < terms.top else atom_unit(portfolio, terms)
        return Pricing(claims, terms, points, unit)

    @property
    def is_of_the_loss(self) -> bool:
        """Whether the layer takes from the loss itself, with no limit or expense between."""
        limits = self.portfolio.limits
        return not self.terms.expenses and (limits is None or limits.levels[0] >= self.terms.top)

    @cached_property
    def _draws(self) -> Draws:
        return self.portfolio.fit.draws.take(self.portfolio.rows)

    @cached_property
    def _width(self) -> float:
        """The width of the layer of the loss itself that is most like this one."""
        covered = self.portfolio.highest_limit - self.terms.retention
        return min(covered, self.terms.limit) if covered > 0 else self.terms.limit

    @cached_property
    def _plain(self) -> Floats:
        """Each draw's yearly premium for that layer, which is exact."""
        draws = self.portfolio.fit.draws
        return draws.per_year(draws.layer_premium(self.terms.retention, self._width))

    @cached_property
    def _far(self) -> float:
        """Where the estimate takes over from the posterior mean. ∞ if no loss so large matters."""
        far, terms = self.portfolio.fit.mean_reach, self.terms
        top = math.inf if terms.expenses == "pro-rata" else terms.top
        return far if far < min(top, self.portfolio.highest_limit) else math.inf

    @cached_property
    def _near(self) -> Pricing:
        """The rows' figures up to `_far`, with their rates scaled to match all the draws' mean."""
        fit, low, factor = self.portfolio.fit, self.terms.retention, 1.0
        if (width := min(self._width, fit.mean_reach - low)) > 0:
            each = fit.draws.layer_premium(low, width)
            if (of_rows := self._draws.per_year(each[self.portfolio.rows]).mean()) > 0:
                factor = each.mean() * known_rate(fit.estimate.rate)[0] / of_rows
        return self._pricing(self._draws, self._far, factor=factor)

    @cached_property
    def estimated(self) -> Pricing:
        """The figures under the estimated law."""
        return self._pricing(self.portfolio.fit.estimate)

    @cached_property
    def _estimated_near(self) -> Pricing:
        return self._pricing(self.portfolio.fit.estimate, self._far)

    @cached_property
    def _drawn(self) -> Pricing:
        if self.portfolio.fit.is_posterior and self.is_of_the_loss and self._far == math.inf:
            return self._near
        return self._pricing(self._draws, varied=True)

    @cached_property
    def _nearest(self) -> Integers:
        """For each draw, the place among the rows of the one whose plain premium is nearest."""
        rank = ranks(self._plain)
        places = np.argsort(rank[self.portfolio.rows])
        rising = rank[self.portfolio.rows][places]
        return places[np.searchsorted((rising[1:] + rising[:-1]) / 2, rank)]

    def mean(self, figure: Figure) -> float:
        """Return a figure's posterior mean, which `Fit.premium` defines, or else its estimate."""
        if not self.portfolio.fit.is_posterior:
            return float(figure(self.estimated)[0])
        near = float(figure(self._near).mean())
        if self._far == math.inf:
            return near
        return near + float(figure(self.estimated)[0] - figure(self._estimated_near)[0])

    def draws(self, figure: Figure) -> Floats:
        """Return a figure under each of the answer's draws, in their order."""
        return figure(self._drawn)[self._nearest]

    @cached_property
    def expected_loss(self) -> float:
        terms, fit = self.terms, self.portfolio.fit
        if terms.is_plain and self.is_of_the_loss:
            each = fit.premium(np.array(terms.retention), np.array(terms.limit))
            return float(each * known_rate(fit.estimate.rate)[0])
        return min(max(self.mean(lambda one: one.ceded), 0.0), terms.cover)

    @cached_property
    def loss_draws(self) -> Floats:
        """The expected loss under each of the answer's draws, in their order."""
        if self.terms.is_plain and self.is_of_the_loss:
            return self._plain
        with np.errstate(invalid="ignore", divide="ignore"):
            scale = self._plain / self._plain[self.portfolio.rows][self._nearest]
        ceded = self.draws(lambda one: one.ceded)
        return np.minimum(ceded * np.where((scale > 0) & (scale < 2), scale, 1), self.terms.cover)

    def _paid_for(self, reinstated: Floats | float) -> Floats | float:
        """Return the year's premiums as a multiple of the advance premium."""
        return 1 + self.terms.reinstatement_rate * reinstated / self.terms.limit

    @property
    def premium(self) -> float:
        if not self.terms.pays_to_reinstate:
            return self.expected_loss
        is_all = self.terms.reinstated == math.inf
        reinstated = self.expected_loss if is_all else self.mean(lambda one: one.reinstated)
        return float(self.expected_loss / self._paid_for(reinstated))

    @property
    def premium_draws(self) -> Floats:
        if not self.terms.pays_to_reinstate:
            return self.loss_draws
        return self.draws(lambda one: one.ceded / self._paid_for(one.reinstated))
