"""The record's own years on a treaty's terms, to set beside the model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from estimators.arrays import Booleans, Floats, Integers
from estimators.automatic.fit import Fit
from estimators.automatic.results.estimate import Estimate
from estimators.automatic.results.notes import joined
from estimators.errors import InputError
from estimators.listing import Period, yearly_means
from estimators.timing.maxima import COMPLETE
from estimators.totals.portfolio import Portfolio
from estimators.totals.scope import least_loss
from estimators.totals.terms import Terms

Amounts = Callable[[Floats, Floats], Floats]
"""A function of what policies pay and of the expenses, such as `Terms.in_layer`."""
_AGREEING = 0.25  # years: dates tell the length of a record no better


@dataclass(frozen=True, eq=False)
class ObservedYears:
    """The record's whole years, at the money and the exposure of the year of the figures."""

    years: Integers
    totals: Floats
    largest: Floats
    """Each year's largest single amount, which exposure does not change."""


@dataclass(frozen=True, eq=False)
class TreatyYears:
    """The treaty years of a dated record."""

    names: Integers
    is_whole: Booleans
    of_value: Integers
    """The name of each value's year."""
    undated: float = 0.0
    """The years by which the record is said to be longer than its dates show."""

    @classmethod
    def of(cls, fit: Fit, period: Period | None) -> "TreatyYears | None":
        """Return the years, or None for a record without dates."""
        if (seen := fit.record_years) is None:
            return None
        of_value = seen.names[seen.of_value]
        if period is not None:
            names, shares = replace(period, year_start=fit.spec.year_start).years()
            gaps = seen.names[1:-1][seen.watched[1:-1] < COMPLETE]
            return cls(names, (shares == 1) & ~np.isin(names, gaps), of_value)
        stated, exposure = (fit.adjustment or fit).sample.years, fit.sample.exposure
        assert stated is not None
        relative = np.ones(seen.names.size) if exposure is None else seen.means(exposure)
        more = float((stated - seen.watched @ relative) / relative.mean())
        is_whole = seen.is_complete
        if more > (unwatched := float(np.sum(1 - seen.watched))) - 0.05:
            more, is_whole = more - unwatched, seen.watched >= 0
        return cls(seen.names, is_whole, of_value, more if abs(more) > _AGREEING else 0.0)

    def sums(self, amounts: Floats) -> Floats:
        """Add up an amount for each value, in each whole year."""
        sums = np.bincount(self.of_value - self.names[0], amounts, self.names.size)
        return sums[self.is_whole].astype(float)

    def largest(self, amounts: Floats) -> Floats:
        """Return the largest amount of each whole year."""
        largest = np.zeros(self.names.size)
        np.maximum.at(largest, self.of_value - self.names[0], amounts)
        return largest[self.is_whole]

    @property
    def note(self) -> str:
        """Which years a burning cost leaves out or adds, or "" if none."""
        parts = self.names[~self.is_whole].tolist()
        named = " and ".join(map(str, parts)) if len(parts) <= 2 else f"{len(parts)} years"
        left_out = (
            f"The burning cost leaves out {named}, which the record covers only in part; the "
            "yearly number of losses counts that part."
        )
        more = "more years, without a loss," if self.undated > 0 else "fewer years"
        other = (
            f"The burning cost counts {abs(self.undated):.3g} {more} than the dates show, as the "
            "years of record say."
        )
        return joined(left_out if parts else "", other if self.undated else "")


@dataclass(frozen=True, eq=False)
class Experience:
    """The record's claims, as if they had come in the year of the figures."""

    portfolio: Portfolio
    is_developed: bool = True
    """False for the claims as they stand, before development and late reports."""

    @cached_property
    def years(self) -> TreatyYears | None:
        return TreatyYears.of(self.portfolio.fit, self.portfolio.listing.period)

    @cached_property
    def _activity(self) -> Floats:
        """Each whole year's number of claims, relative to that of the year of the figures."""
        years, reported = self.years, self.portfolio.listing.reported
        assert years is not None
        activity = self.portfolio.fit.activity
        if not self.is_developed and reported is not None:
            activity = activity / reported
        return yearly_means(years.names, years.of_value, activity)[years.is_whole]

    def each(self, amounts: Amounts, with_expenses: bool) -> Floats:
        """Return an amount for each claim. Under a profile of limits, it is the mean over them."""
        portfolio, development = self.portfolio, self.portfolio.listing.development
        losses, limits = np.maximum(portfolio.fit.sample.values, 0), portfolio.limits
        expenses = portfolio.record_expenses if with_expenses else np.zeros(losses.size)
        if not self.is_developed and development is not None:
            losses, expenses = losses / development, expenses / development
        if portfolio.has_own_limits:
            assert portfolio.listing.limits is not None
            return amounts(np.minimum(losses, portfolio.listing.limits), expenses)
        found = amounts(losses, expenses)
        if limits is not None:
            large, shares = losses > limits.levels[0], -np.diff(limits.reaching()[0])
            found[large] = sum(
                share * amounts(np.minimum(losses[large], level), expenses[large])
                for level, share in zip(limits.levels, shares, strict=True)
            )
        return found

    def by_year(self, each: Floats) -> Floats:
        """Add up an amount for each claim in each whole year, at the exposure of the figures."""
        assert self.years is not None
        return self.years.sums(each) / self._activity

    def burning_cost(self, layers: Sequence[Terms], confidence: float) -> Estimate:
        """Return the mean of what the record's whole years would have ceded to these layers.

        The interval is that of a gamma law with the cost's mean and standard error.
        """
        years, sample = self.years, self.portfolio.fit.sample
        each = [self.each(terms.in_layer, bool(terms.expenses)) for terms in layers]
        # Without terms for the year, the variance is at least that of a compound Poisson sum.
        squares = sum(x for x, terms in zip(each, layers, strict=True) if terms.is_plain) ** 2
        if years is not None and years.is_whole.any():
            costs = np.sum([t.ceded(self.by_year(x)) for x, t in zip(each, layers, strict=True)], 0)
            scatter = costs.size * np.var(costs, ddof=1) if costs.size > 1 else costs[0] ** 2
            poisson = self.by_year(np.broadcast_to(squares, sample.n)) / self._activity
            total, square = costs.sum(), max(scatter, poisson.sum())
            length = costs.size * (1 + years.undated / years.names.size)
        elif all(terms.is_plain for terms in layers):
            assert sample.years is not None
            total, square, length, years = np.sum(each), np.sum(squares), sample.years, None
        else:
            raise InputError(
                "With terms for the year, a burning cost needs each loss's year, and one whole "
                "year at least. Give data with dates."
            )
        value, variance = float(total / length), float(square / length**2)
        who = layers[0] if len(layers) == 1 else "the tower"
        note = joined(
            years.note if years else "",
            ""
            if value
            else f"No year of the record would have cost {who} anything, which proves little.",
            *self._shortfalls(layers),
        )
        if not variance:
            return Estimate.known(value, value, value, note)
        shares = np.array([1 - confidence, 1 + confidence]) / 2
        lower, upper = scipy.special.gammaincinv(value**2 / variance, shares) * variance / value
        return Estimate.known(value, lower, upper, note)

    def _shortfalls(self, layers: Sequence[Terms]) -> list[str]:
        """Return a sentence for each reason why a burning cost is too low."""
        portfolio, sample, found = self.portfolio, self.portfolio.fit.sample, []
        if sample.censored is not None:
            most = min(layers[-1].top, portfolio.highest_limit)
            own = portfolio.listing.limits if portfolio.has_own_limits else None
            could_be = most if own is None else np.minimum(own, most)
            is_short = (sample.values < could_be * (1 - 1e-9)) & (could_be > layers[0].retention)
            if (sample.censored & is_short).any():
                found.append("Censored losses count as they stand, so the burning cost is too low.")
        entry = sample.reporting_threshold
        if entry is not None and entry.max() > max(layers[0].retention, least_loss(sample)):
            found.append(
                "Some losses in the layer went unreported, so the burning cost is too low."
            )
        return found
