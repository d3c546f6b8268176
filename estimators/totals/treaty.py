"""The price of an excess-of-loss treaty."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from estimators.arrays import Floats, Integers, PicklesFieldsOnly, central, ranks
from estimators.automatic.draws import Draws
from estimators.automatic.results.estimate import Estimate, frame_of, json_number
from estimators.automatic.results.notes import joined
from estimators.automatic.results.tail import EstimatedTail
from estimators.display import Displayable
from estimators.errors import InputError
from estimators.totals import experience
from estimators.totals.compound import TotalLaws
from estimators.totals.pricing import Pricing, ceded_laws, retained_laws
from estimators.totals.scope import least_loss
from estimators.totals.terms import Terms
from estimators.totals.total import AnnualTotal, spread_rows

if TYPE_CHECKING:
    import pandas as pd

# As for a year's total, these only trade time for digits.
_POINTS, _POINTS_OF_DRAWS, _DRAWS = 2**13, 2**8, 399


def _share(part: Floats, whole: Floats) -> Floats:
    """Divide, with 0 for 0/0 and 1 for ∞/∞."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.where(whole > 0, np.clip(np.nan_to_num(part / whole, nan=1.0), 0, 1), 0.0)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Treaty(PicklesFieldsOnly, Displayable):
    """A treaty's figures for one year. Each is an `Estimate`. Prices have no loadings."""

    gross: AnnualTotal
    """The year's total before the treaty."""
    terms: Terms
    """The arguments of `treaty`, as attributes."""

    def __repr__(self) -> str:
        return f"<Treaty {self.terms}: expected loss {self.expected_loss.value:,.4g}>"

    @property
    def answer(self) -> EstimatedTail:
        """The answer that it comes from."""
        return self.gross.answer

    @cached_property
    def _layer(self) -> Estimate:
        return self.answer.layer_premium(self.terms.retention, self.terms.limit, per_year=True)

    @cached_property
    def _layer_draws(self) -> Floats:
        draws = self.answer.draws
        return draws.per_year(draws.layer_premium(self.terms.retention, self.terms.limit))

    @cached_property
    def _rows(self) -> Integers:
        return spread_rows(self._layer_draws, _DRAWS)

    @property
    def _nearest(self) -> Integers:
        """For each draw, the one among `_rows` that is nearest in rank, and stands for it."""
        return ranks(self._layer_draws) * self._rows.size // self._layer_draws.size

    @cached_property
    def _estimated(self) -> Pricing:
        return Pricing.of(self.answer.fit.estimate, self.terms, _POINTS)

    @cached_property
    def _drawn(self) -> Pricing:
        return Pricing.of(self.answer.draws.take(self._rows), self.terms, _POINTS_OF_DRAWS)

    @cached_property
    def _means(self) -> Pricing:
        """Each figure's posterior mean, or else its estimate."""
        figures = self._drawn if self.answer.fit.is_posterior else self._estimated
        return Pricing._make(np.mean(figure, keepdims=True) for figure in figures)

    def _part_of_layer(self, field: str) -> float:
        """Estimate a part of the layer's premium, so that all the parts add up to it."""
        return float(
            self._layer.value * _share(getattr(self._means, field), self._means.in_layer)[0]
        )

    def _note(self, found: Estimate) -> str:
        least, reach = least_loss(self.answer.fit.sample), self.answer.reach
        below = f"The layer starts below {least:,.4g}, and smaller losses are not in the record."
        p = self.answer.tail_probability(self.terms.retention).value
        return joined(
            below if self.terms.retention < 0.99 * least else "",
            reach.about_mean(p, self.terms.top, float(self.answer.fit.estimate.far_xi[0]), found),
        )

    def _figure(self, value: float, rows: Callable[[], Floats]) -> Estimate:
        level = self.answer.level
        return Estimate(np.array(value), lambda: tuple(central(rows(), level)), self._note)

    def _of_laws(self, function: Callable[[Pricing], Floats]) -> Estimate:
        return self._figure(function(self._estimated)[0], lambda: function(self._drawn))

    @cached_property
    def loss_draws(self) -> Floats:
        """The expected loss under each of the answer's draws, in their order."""
        if self.terms.is_plain:
            return self._layer_draws
        shares = _share(self._drawn.ceded, self._drawn.in_layer)[self._nearest]
        return self._layer_draws * np.where(self._layer_draws < np.inf, shares, 1.0)

    @cached_property
    def expected_loss(self) -> Estimate:
        """The mean of what a year cedes. The automatic method gives its posterior mean."""
        value = self._layer.value
        if self.terms.limit < math.inf and not self.terms.is_plain:
            value = self._part_of_layer("ceded")
        elif not self.terms.is_plain:
            value = max(value - self._means.deducted[0], self._estimated.ceded[0])
        return self._figure(value, lambda: self.loss_draws)

    def _premium(self, per: float) -> Estimate:
        terms = self.terms
        if not (terms.reinstatements and terms.reinstatement_rate):
            return self._figure(self.expected_loss.value / per, lambda: self.loss_draws / per)
        price = terms.reinstatement_rate / terms.limit
        return self._figure(
            self.expected_loss.value / (1 + price * self._part_of_layer("reinstated")) / per,
            lambda: self._drawn.ceded / (1 + price * self._drawn.reinstated) / per,
        )

    @property
    def premium(self) -> Estimate:
        """The advance premium that, with those for reinstatements, meets the expected loss."""
        return self._premium(1.0)

    @property
    def rate_on_line(self) -> Estimate:
        """The premium as a share of the limit."""
        if self.terms.limit == math.inf:
            raise InputError("An unlimited layer has no rate on line. Give a limit.")
        return self._premium(self.terms.limit)

    @property
    def standard_deviation(self) -> Estimate:
        """The standard deviation of what a year cedes."""
        found = self._of_laws(lambda pricing: np.sqrt(pricing.variance))
        if found.upper < math.inf:
            return found
        note = "An unlimited layer has no finite variance where the far tail has ξ ≥ ½."
        return Estimate.known(found.value, found.lower, found.upper, note)

    @property
    def attachment_probability(self) -> Estimate:
        """The chance that a year cedes anything."""
        return self._of_laws(lambda pricing: pricing.attaching)

    @property
    def exhaustion_probability(self) -> Estimate:
        """The chance that a year uses up all of the cover. It is 0 if that has no end."""
        return self._of_laws(lambda pricing: pricing.exhausting)

    @property
    def burning_cost(self) -> Estimate:
        """What the treaty would have ceded a year over the record, on the adjusted data."""
        return experience.burning_cost(self.answer.fit, self.terms, self.answer.level)

    @cached_property
    def ceded(self) -> AnnualTotal:
        """The year's total that the treaty pays."""
        return CededTotal(answer=self.answer, treaty=self)

    @cached_property
    def retained(self) -> AnnualTotal:
        """The year's total that is left, before any premium."""
        return RetainedTotal(answer=self.answer, whole=self.gross, treaty=self)

    def retained_mean(self) -> Estimate:
        """The mean of `retained`. With the expected loss, it adds up to the year's mean total."""
        terms, draws = self.terms, self.answer.draws
        outside = [(0.0, terms.retention), (terms.top, math.inf)]
        outside = [(low, width) for low, width in outside if width > 0 and low < math.inf]
        value = sum(self.answer.layer_premium(*one, per_year=True).value for one in outside)
        rows = sum(draws.per_year(draws.layer_premium(*one)) for one in outside)
        if terms.limit < math.inf:
            value += self._layer.value - self.expected_loss.value
            rows += self._layer_draws - self.loss_draws
        else:
            value += self._means.deducted[0]
            rows += self._drawn.deducted[self._nearest]
        return self._figure(value, lambda: rows)

    def figures(self) -> dict[str, Estimate]:
        """The figures that this treaty has, by their names in `FIGURES`."""
        found = {}
        for name in FIGURES:
            try:
                found[name] = getattr(self, name)
            except InputError:
                continue
        return found

    def to_dict(self) -> dict[str, Any]:
        """The terms and the figures, for strict JSON."""
        terms = asdict(self.terms) | {"limit": json_number(self.terms.limit)}
        return terms | {name: found.to_dict() for name, found in self.figures().items()}

    def to_frame(self) -> "pd.DataFrame":
        """The main figures: a row for each, with its value, lower, upper and note."""
        return frame_of({FIGURES[name]: found for name, found in self.figures().items()})


FIGURES = {
    "expected_loss": "Expected loss",
    "burning_cost": "Burning cost",
    "premium": "Premium",
    "rate_on_line": "Rate on line",
    "standard_deviation": "Standard deviation",
    "attachment_probability": "Chance of attaching",
    "exhaustion_probability": "Chance of running out",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CededTotal(AnnualTotal):
    """The part of a year's total that a treaty pays."""

    treaty: Treaty

    @property
    def mean(self) -> Estimate:
        return self.treaty.expected_loss

    @cached_property
    def _some_draws(self) -> Draws:
        return self.answer.draws.take(spread_rows(self.treaty.loss_draws, self._DRAWS))

    def _tabulate(self, draws: Draws, points: int, rarest: float) -> TotalLaws:
        return ceded_laws(draws, self.treaty.terms, points, rarest)

    def _amounts(self, losses: Floats) -> Floats:
        return self.treaty.terms.in_layer(losses)

    def _observed_totals(self) -> Floats:
        return self.treaty.terms.ceded(super()._observed_totals())


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RetainedTotal(AnnualTotal):
    """The part of a year's total that a treaty leaves."""

    treaty: Treaty
    _POINTS: ClassVar = 2**9, 2**8  # a joint transform costs the square of these
    _DRAWS: ClassVar = 119

    @property
    def mean(self) -> Estimate:
        return self.treaty.retained_mean()

    def _tabulate(self, draws: Draws, points: int, rarest: float) -> TotalLaws:
        return retained_laws(draws, self.treaty.terms, points, rarest)

    def _amounts(self, losses: Floats) -> Floats:
        return self.treaty.terms.outside_layer(np.maximum(losses, 0))

    def _observed_totals(self) -> Floats:
        fit, terms = self.answer.fit, self.treaty.terms
        in_layer = experience.as_if(fit, terms.in_layer(fit.sample.values))
        return super()._observed_totals() + in_layer - terms.ceded(in_layer)
