"""A year's total loss, whose intervals include the tail, the body and the counts."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from estimators import checks
from estimators.arrays import Floats, PicklesFieldsOnly, central
from estimators.automatic.draws import Draws, known_rate
from estimators.automatic.results.estimate import Estimate, frame_of
from estimators.automatic.results.notes import extrapolation, joined
from estimators.automatic.results.tail import EstimatedTail, figure
from estimators.display import Displayable
from estimators.totals.claims import Claims, cells
from estimators.totals.compound import TotalLaws
from estimators.totals.experience import Experience, ObservedYears
from estimators.totals.portfolio import Portfolio
from estimators.totals.pricing import POINTS, Price, spread_rows
from estimators.totals.scope import about_counts, about_scope
from estimators.totals.terms import Terms

if TYPE_CHECKING:
    import pandas as pd

# How far into the tail the tables reach: for everyday questions, and at most.
_USUAL_DEPTH, _DEEPEST = 9e-4, 1e-8
_NOTABLE_GRID_ERROR = 0.005  # by judgement
_CHECKED_AT = np.array([[0.5, 0.1, 0.01, 0.001]])


def _shares(level: ArrayLike) -> Floats:
    rule = "must be above 0 and at most 0.9999999, such as 0.995"
    return 1 - checks.between("level", level, 0, 1 - 9 * _DEEPEST, rule)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AnnualTotal(PicklesFieldsOnly, Displayable):
    """The sum of a year's losses, within their policy limits. Each figure is an `Estimate`."""

    answer: EstimatedTail
    """The answer that it comes from."""
    whole: "AnnualTotal | None" = None
    """For what a treaty retains, the total before the treaty."""
    expenses: str | None = None
    """How the treaty that it belongs to covers expenses. None if they are left out."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__} with a mean of {self.mean.value:,.4g}>"

    @cached_property
    def _experience(self) -> Experience:
        return Experience(Portfolio(self.answer.fit))

    @property
    def _portfolio(self) -> Portfolio:
        return self._experience.portfolio

    @property
    def _sizes(self) -> tuple[int, int, int]:
        """The grid points for the estimate and for each draw, and the number of draws."""
        return (*POINTS, 399)

    def _price(self, terms: Terms) -> Price:
        """Return the figures of a layer of these losses, over the answer's draws."""
        return Price(self._portfolio, terms)

    def _claims(self, draws: Draws, count: int, layers: Sequence[Terms] = ()) -> Claims:
        """Return a year's claims in about so many cells, with more in each of these layers."""
        count = max(count // 4, 96) if self.expenses else count
        edges = [cells(draws, count)]
        edges += [cells(draws, max(count // 16, 8), one.retention, one.top) for one in layers]
        return self._portfolio.claims(
            draws,
            np.sort(np.hstack(edges)),
            with_expenses=bool(self.expenses),
            varied=len(draws) > 1,
        )

    def _tabulate(self, draws: Draws, points: int, rarest: float) -> TotalLaws:
        claims = self._claims(draws, 2 * points)
        added = claims.paying(self._amounts(claims.amounts, claims.expenses))
        return TotalLaws.of(added, points, rarest)

    def _amounts(self, paid: Floats, expenses: Floats) -> Floats:
        """Return what each claim adds, before any terms for the year."""
        return paid + expenses

    def _observed_totals(self) -> Floats:
        record = self._experience
        return record.by_year(record.each(self._amounts, bool(self.expenses)))

    def _about_method(self, shares: Floats) -> str:
        """Say how far the computation may err for totals as rare as these, if that is notable."""
        error = self.grid_error
        return f"The computation may err by {error:.1%}." if error > _NOTABLE_GRID_ERROR else ""

    @cached_property
    def _some_draws(self) -> Draws:
        """Draws that span a rough 1-in-100 total: the usual claims, and one large one."""
        draws = self.answer.draws
        rate = known_rate(draws.rate)
        yearly, large = draws.row_levels(np.log(rate[:, None] * [1, 100])).T
        usual = rate * draws.row_layer(np.zeros((1, 1)), np.maximum(yearly, 0)[:, None])[:, 0]
        large = np.clip(large, 0, self._portfolio.highest_limit)
        key = usual * (1 + 2 * np.sqrt(draws.dispersion / rate)) + self._amounts(large, 0 * rate)
        return draws.take(spread_rows(key, self._sizes[2]))

    @cached_property
    def _tables(self) -> dict[tuple[bool, float], TotalLaws]:
        return {}

    def _laws(self, of_draws: bool, rarest: float = _USUAL_DEPTH) -> TotalLaws:
        key = of_draws, _USUAL_DEPTH if rarest >= _USUAL_DEPTH else _DEEPEST
        if key not in self._tables:
            draws = self._some_draws if of_draws else self.answer.fit.estimate
            self._tables[key] = self._tabulate(draws, self._sizes[of_draws], key[1])
        return self._tables[key]

    @cached_property
    def grid_error(self) -> float:
        """The largest relative change in four quantiles, when the grid has half the points."""
        coarse = self._tabulate(self.answer.fit.estimate, self._sizes[0] // 2, _USUAL_DEPTH)
        fine = self._laws(False).quantile(_CHECKED_AT)[0]
        scale = np.maximum(fine, max(fine[-1] / 100, 1e-300))
        return float(np.max(np.abs(coarse.quantile(_CHECKED_AT)[0] - fine) / scale))

    def _figure(
        self,
        function: Callable[["AnnualTotal", bool, Floats], Floats],
        argument: Floats,
        shares: Callable[[Estimate], Floats],
    ) -> Estimate:
        """Apply a function to the estimate's table and the draws'. `shares` says how rare it is."""
        # A part has other grids and draws than the whole, but must not seem larger for that.
        totals = [self, self.whole] if self.whole else [self]

        def rows(total: AnnualTotal, of_draws: bool) -> Floats:
            found = function(total, of_draws, argument.reshape(1, -1))
            return found.reshape(len(found), *argument.shape)

        def ends() -> tuple[Floats, Floats]:
            each = [central(rows(total, True), self.answer.level) for total in totals]
            lower, upper = np.min(each, axis=0)
            return lower, upper

        def note(found: Estimate) -> str:
            reach = self.answer.reach
            return joined(
                reach.about_infinity(float(self.answer.fit.estimate.far_xi[0]), found),
                extrapolation(
                    shares(found), reach.count / known_rate(self.answer.fit.estimate.rate)[0]
                ),
                self._about_method(shares(found)),
                reach.remark,
            )

        return Estimate(np.min([rows(total, False)[0] for total in totals], axis=0), ends, note)

    @cached_property
    def _mean(self) -> Estimate:
        answer = self.answer
        if self._portfolio.limits is None and not self.expenses:
            return answer.layer_premium(0, per_year=True)
        price = self._price(Terms(0, math.inf, expenses="included" if self.expenses else None))
        far_xi, top = float(answer.fit.estimate.far_xi[0]), self._portfolio.highest_limit
        return Estimate(
            np.array(price.expected_loss),
            lambda: tuple(central(price.loss_draws, answer.level)),
            lambda found: answer.reach.about_mean(np.ones(1), top, far_xi, found),
        )

    @property
    def mean(self) -> Estimate:
        """The expected total. Without policy limits, it is infinite if the far tail has ξ ≥ 1."""
        return self._mean

    def value_at_risk(self, level: ArrayLike) -> Estimate:
        """Return the total that a year stays within with this probability: 0.995 for 1 in 200.

        Args:
            level: one probability or several.
        """
        p = _shares(level)
        rarest = float(p.min(initial=1.0))
        return self._figure(lambda s, drawn, p: s._laws(drawn, rarest).quantile(p), p, lambda _: p)

    def expected_shortfall(self, level: ArrayLike) -> Estimate:
        """Return the mean total of the worst 1 − level of the years.

        Args:
            level: one probability or several, such as 0.99.
        """
        p = _shares(level)
        rarest = float(p.min(initial=1.0))
        return self._figure(lambda s, drawn, p: s._laws(drawn, rarest).shortfall(p), p, lambda _: p)

    def tail_probability(self, c: ArrayLike) -> Estimate:
        """Return the chance that a year's total is above c. One far below 10⁻⁸ is given as 0.

        Args:
            c: one level or several.
        """

        def probability(total: AnnualTotal, of_draws: bool, levels: Floats) -> Floats:
            laws = total._laws(of_draws)
            return (laws if laws.covers(levels) else total._laws(of_draws, 0)).probability(levels)

        def shares(found: Estimate) -> Floats:
            return np.maximum(found.value, _DEEPEST)

        return self._figure(probability, checks.reals("c", c), shares)

    def largest_loss(self, level: ArrayLike) -> Estimate:
        """Return the amount that a year's largest loss stays within with this probability.

        Args:
            level: one probability or several, such as 0.995.
        """

        def quantile(draws: Draws, p: Floats) -> Floats:
            rate, hazard = known_rate(draws.rate)[:, None], -np.log1p(-p.reshape(1, -1))
            c = draws.contagion[:, None]
            number = np.where(c == 0, hazard, np.expm1(c * hazard) / np.where(c == 0, 1, c))
            if is_exact:
                losses = np.where(number < rate, draws.row_levels(np.log(rate / number)), 0.0)
                found = self._amounts(np.maximum(losses, 0), np.zeros((1, 1)))
            else:
                claims = self._claims(draws, self._sizes[len(draws) > 1])
                found = claims.paying(self._amounts(claims.amounts, claims.expenses)).passed(number)
            return found.reshape(len(draws), *p.shape)

        answer, p = self.answer, _shares(level)
        if is_exact := self._portfolio.limits is None and not self.expenses:
            return figure(answer.fit, answer.level, quantile, p)
        return Estimate(
            quantile(answer.fit.estimate, p)[0],
            lambda: tuple(central(quantile(self._some_draws, p), answer.level)),
            lambda _: "",
        )

    @property
    def dispersion(self) -> Estimate:
        """The yearly number's variance over its mean, which is 1 for Poisson counts."""
        return figure(self.answer.fit, self.answer.level, lambda draws: draws.dispersion)

    @property
    def assumptions(self) -> tuple[str, ...]:
        """Sentences on the counts, and on what the total leaves out."""
        scope = about_scope(self._portfolio, bool(self.expenses))
        return (about_counts(self.answer.fit), *scope)

    @property
    def observed(self) -> ObservedYears | None:
        """The record's own whole years. None without dates."""
        record = self._experience
        if (years := record.years) is None:
            return None
        largest = years.largest(record.each(self._amounts, bool(self.expenses)))
        return ObservedYears(years.names[years.is_whole], self._observed_totals(), largest)

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each main figure, with its value, lower, upper and note."""
        levels = {f"Value at risk, {x:.1%}": self.value_at_risk(x) for x in (0.9, 0.99, 0.995)}
        shortfall = {"Expected shortfall, 99.0%": self.expected_shortfall(0.99)}
        return frame_of({"Mean": self.mean} | levels | shortfall)
