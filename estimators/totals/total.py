"""A year's total loss, whose intervals include the tail, the body and the counts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from estimators import checks
from estimators.arrays import Floats, Integers, PicklesFieldsOnly, central
from estimators.automatic.draws import Draws, known_rate
from estimators.automatic.results.estimate import Estimate, frame_of
from estimators.automatic.results.notes import extrapolation, joined
from estimators.automatic.results.tail import EstimatedTail, figure
from estimators.display import Displayable
from estimators.totals import experience, sentences
from estimators.totals.claims import Claims, cells
from estimators.totals.compound import SumOfClaims, TotalLaws

if TYPE_CHECKING:
    import pandas as pd

# How far into the tail the tables reach: for everyday questions, and at most.
_USUAL_DEPTH, _DEEPEST = 9e-4, 1e-8
_NOTABLE_GRID_ERROR = 0.005  # by judgement
_CHECKED_AT = np.array([[0.5, 0.1, 0.01, 0.001]])


def spread_rows(key: Floats, count: int) -> Integers:
    """Return so many rows, evenly spread in the order of a key, to stand for all the draws."""
    count = min(count, key.size)
    places = np.round(np.arange(1, count + 1) * (key.size + 1) / (count + 1)).astype(int) - 1
    return np.argsort(key, kind="stable")[places]


def _shares(level: ArrayLike) -> Floats:
    rule = "must be above 0 and at most 0.9999999, such as 0.995"
    return 1 - checks.between("level", level, 0, 1 - 9 * _DEEPEST, rule)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AnnualTotal(PicklesFieldsOnly, Displayable):
    """The sum of a year's losses. Each figure is an `Estimate`."""

    answer: EstimatedTail
    """The answer that it comes from."""
    whole: "AnnualTotal | None" = None
    """For what a treaty retains, the total before the treaty."""

    # The number of grid points for the estimate and for each draw, and the number of draws. They
    # only trade time for digits.
    _POINTS: ClassVar = 2**13, 2**8
    _DRAWS: ClassVar = 399

    def __repr__(self) -> str:
        return f"<{type(self).__name__} with a mean of {self.mean.value:,.4g}>"

    def _tabulate(self, draws: Draws, points: int, rarest: float) -> TotalLaws:
        return TotalLaws.of(SumOfClaims(Claims.of(draws, cells(draws, 2 * points))), points, rarest)

    def _amounts(self, losses: Floats) -> Floats:
        """Return what each loss adds, before any terms for the year."""
        return np.maximum(losses, 0)

    def _observed_totals(self) -> Floats:
        return experience.as_if(self.answer.fit, self._amounts(self.answer.fit.sample.values))

    @cached_property
    def _some_draws(self) -> Draws:
        """Draws that span a rough 1-in-100 total: the usual claims, and one large one."""
        draws = self.answer.draws
        rate = known_rate(draws.rate)
        yearly, large = draws.row_levels(np.log(rate[:, None] * [1, 100])).T
        usual = rate * draws.row_layer(np.zeros((1, 1)), np.maximum(yearly, 0)[:, None])[:, 0]
        key = usual * (1 + 2 * np.sqrt(draws.dispersion / rate)) + self._amounts(large)
        return draws.take(spread_rows(key, self._DRAWS))

    @cached_property
    def _tables(self) -> dict[tuple[bool, float], TotalLaws]:
        return {}

    def _laws(self, of_draws: bool, rarest: float = _USUAL_DEPTH) -> TotalLaws:
        key = of_draws, _USUAL_DEPTH if rarest >= _USUAL_DEPTH else _DEEPEST
        if key not in self._tables:
            draws = self._some_draws if of_draws else self.answer.fit.estimate
            self._tables[key] = self._tabulate(draws, self._POINTS[of_draws], key[1])
        return self._tables[key]

    @cached_property
    def grid_error(self) -> float:
        """The largest relative change in four quantiles, when the grid has half the points."""
        coarse = self._tabulate(self.answer.fit.estimate, self._POINTS[0] // 2, _USUAL_DEPTH)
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
            reach, error = self.answer.reach, self.grid_error
            return joined(
                reach.about_infinity(float(self.answer.fit.estimate.far_xi[0]), found),
                extrapolation(
                    shares(found), reach.count / known_rate(self.answer.fit.estimate.rate)[0]
                ),
                f"The grid may err by {error:.1%}." if error > _NOTABLE_GRID_ERROR else "",
                reach.remark,
            )

        return Estimate(np.min([rows(total, False)[0] for total in totals], axis=0), ends, note)

    @property
    def mean(self) -> Estimate:
        """The expected total. It is infinite where the far tail has ξ ≥ 1."""
        return self.answer.layer_premium(0, per_year=True)

    def value_at_risk(self, level: ArrayLike) -> Estimate:
        """The total that a year stays within with this probability: 0.995 for 1 in 200.

        Args:
            level: one probability or several.
        """
        p = _shares(level)
        rarest = float(p.min(initial=1.0))
        return self._figure(lambda s, drawn, p: s._laws(drawn, rarest).quantile(p), p, lambda _: p)

    def expected_shortfall(self, level: ArrayLike) -> Estimate:
        """The mean total of the worst 1 − level of the years.

        Args:
            level: one probability or several, such as 0.99.
        """
        p = _shares(level)
        rarest = float(p.min(initial=1.0))
        return self._figure(lambda s, drawn, p: s._laws(drawn, rarest).shortfall(p), p, lambda _: p)

    def tail_probability(self, c: ArrayLike) -> Estimate:
        """The chance that a year's total is above c. One far below 10⁻⁸ is given as 0.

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
        """The amount that a year's largest loss stays within with this probability.

        Args:
            level: one probability or several, such as 0.995.
        """

        def quantile(draws: Draws, p: Floats) -> Floats:
            rate, hazard = known_rate(draws.rate)[:, None], -np.log1p(-p.reshape(1, -1))
            c = draws.contagion[:, None]
            number = np.where(c == 0, hazard, np.expm1(c * hazard) / np.where(c == 0, 1, c))
            losses = np.where(number < rate, draws.row_levels(np.log(rate / number)), 0.0)
            return self._amounts(losses).reshape(len(draws), *p.shape)

        return figure(self.answer.fit, self.answer.level, quantile, _shares(level))

    @property
    def dispersion(self) -> Estimate:
        """The yearly number's variance over its mean, which is 1 for Poisson counts."""
        return figure(self.answer.fit, self.answer.level, lambda draws: draws.dispersion)

    @property
    def assumptions(self) -> tuple[str, ...]:
        """Sentences on the counts, and on what the total leaves out."""
        return (sentences.about_counts(self.answer.fit), *sentences.about_scope(self.answer.fit))

    @property
    def observed(self) -> experience.ObservedYears | None:
        """The record's own complete years. None without dates."""
        fit = self.answer.fit
        if fit.record_years is None:
            return None
        amounts = self._amounts(fit.sample.values)
        return experience.observed_years(fit, amounts, self._observed_totals())

    def to_frame(self) -> "pd.DataFrame":
        """The main figures: a row for each, with its value, lower, upper and note."""
        levels = {f"Value at risk, {x:.1%}": self.value_at_risk(x) for x in (0.9, 0.99, 0.995)}
        shortfall = {"Expected shortfall, 99.0%": self.expected_shortfall(0.99)}
        return frame_of({"Mean": self.mean} | levels | shortfall)
