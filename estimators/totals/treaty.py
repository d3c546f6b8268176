"""Excess-of-loss treaties: one layer or a tower, its price, and what it cedes and leaves."""

import math
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from estimators.arrays import Floats, PicklesFieldsOnly, central
from estimators.automatic.draws import Draws
from estimators.automatic.results.estimate import Estimate, frame_of, json_number
from estimators.automatic.results.notes import joined
from estimators.automatic.results.tail import EstimatedTail
from estimators.display import Displayable
from estimators.errors import InputError
from estimators.totals import pricing
from estimators.totals.compound import TotalLaws
from estimators.totals.experience import Experience
from estimators.totals.scope import least_loss
from estimators.totals.simulated import simulated_laws
from estimators.totals.terms import Terms, gaps_between, outside_layers
from estimators.totals.total import AnnualTotal

if TYPE_CHECKING:
    import pandas as pd

FIGURES = {
    "expected_loss": "Expected loss",
    "burning_cost": "Burning cost",
    "undeveloped_burning_cost": "Burning cost, undeveloped",
    "premium": "Premium",
    "rate_on_line": "Rate on line",
    "standard_deviation": "Standard deviation",
    "attachment_probability": "Chance of attaching",
    "exhaustion_probability": "Chance of running out",
}
_SIMULATED_DEPTH = 1e-3  # by trial: under a light tail, totals ten times rarer may err by 5%


class Contract(PicklesFieldsOnly, Displayable):
    """The figures that a treaty and a tower share. Prices have no loadings."""

    @property
    def layers(self) -> tuple["Treaty", ...]:
        """The layers, from the lowest up."""
        raise NotImplementedError

    @property
    def answer(self) -> EstimatedTail:
        """The answer that it comes from."""
        return self.layers[0].gross.answer

    @property
    def name(self) -> str:
        """Such as "100 xs 40", or "the tower"."""
        return str(self.layers[0].terms) if len(self.layers) == 1 else "the tower"

    @property
    def _terms(self) -> list[Terms]:
        return [layer.terms for layer in self.layers]

    def _note(self, found: Estimate) -> str:
        answer, terms, highest = self.answer, self._terms, self.ceded._portfolio.highest_limit
        if terms[0].retention >= highest and terms[0].expenses != "included":
            return (
                f"No policy pays more than {highest:,.10g}, so no loss reaches {self.name}. If "
                "next year's limits are higher, give them as policy_limits."
            )
        least, p = least_loss(answer.fit.sample), answer.tail_probability(terms[-1].retention).value
        below = f"The layer starts below {least:,.4g}, and smaller losses are not in the record."
        far_xi = float(answer.fit.estimate.far_xi[0])
        return joined(
            below if terms[0].retention < 0.99 * least else "",
            answer.reach.about_mean(p, min(terms[-1].top, highest), far_xi, found),
        )

    def _figure(self, value: float, draws: Callable[[], Any]) -> Estimate:
        level = self.answer.level
        return Estimate(np.array(value), lambda: tuple(central(draws(), level)), self._note)

    @cached_property
    def loss_draws(self) -> Floats:
        """The expected loss under each of the answer's draws, in their order."""
        return np.sum([layer._price.loss_draws for layer in self.layers], axis=0)

    @cached_property
    def expected_loss(self) -> Estimate:
        """The mean of what a year cedes. The automatic method gives its posterior mean."""
        value = sum(layer._price.expected_loss for layer in self.layers)
        return self._figure(value, lambda: self.loss_draws)

    @cached_property
    def premium(self) -> Estimate:
        """The advance premium that, with those for reinstatements, meets the expected loss."""
        prices = [layer._price for layer in self.layers]
        value = sum(price.premium for price in prices)
        return self._figure(value, lambda: sum(price.premium_draws for price in prices))

    @cached_property
    def burning_cost(self) -> Estimate:
        """The mean of what the record's whole years would have ceded, on the adjusted data."""
        return self.ceded._experience.burning_cost(self._terms, self.answer.level)

    @cached_property
    def undeveloped_burning_cost(self) -> Estimate:
        """The burning cost of the claims as they stand, before development and late reports."""
        portfolio = self.ceded._portfolio
        if portfolio.listing.development is None and portfolio.listing.reported is None:
            raise InputError("The claims were not developed. Read them with development_table.")
        as_they_stand = Experience(portfolio, is_developed=False)
        return as_they_stand.burning_cost(self._terms, self.answer.level)

    @cached_property
    def ceded(self) -> AnnualTotal:
        """The year's total that the layers pay."""
        return CededTotal(answer=self.answer, expenses=self._terms[0].expenses, treaty=self)

    @cached_property
    def retained(self) -> AnnualTotal:
        """The year's total that all the layers leave, before any premium."""
        gross = self.layers[0].gross
        return RetainedTotal(answer=self.answer, expenses=gross.expenses, whole=gross, treaty=self)

    def retained_mean(self) -> Estimate:
        """Return the mean of `retained`. With the expected loss, it adds up to the gross mean."""
        gross, kept = self.layers[0].gross, attrgetter("kept")
        gaps = [gross._price(terms) for terms in gaps_between(self._terms)]
        inside = [layer._price for layer in self.layers if not layer.terms.is_plain]
        value = max(gross.mean.value - self.expected_loss.value, 0.0)
        if self.expected_loss.value == math.inf:
            value = sum(one.expected_loss for one in gaps) + sum(one.mean(kept) for one in inside)

        def draws() -> Floats:
            parts = [*(one.loss_draws for one in gaps), *(one.draws(kept) for one in inside)]
            return np.sum([np.zeros(self.loss_draws.size), *parts], axis=0)

        return self._figure(value, draws)

    def figures(self) -> dict[str, Estimate]:
        """Return the figures that it has, by their names in `FIGURES`."""
        found = {}
        for name in (name for name in FIGURES if hasattr(type(self), name)):
            try:
                found[name] = getattr(self, name)
            except InputError:
                continue
        return found


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Treaty(Contract):
    """A treaty's figures for one year. Each is an `Estimate`. Prices have no loadings."""

    gross: AnnualTotal
    """The year's total before the treaty, with the expenses if the treaty covers them."""
    terms: Terms
    """The arguments of `treaty`, as attributes."""

    def __repr__(self) -> str:
        return f"<Treaty {self.terms}: expected loss {self.expected_loss.value:,.4g}>"

    @property
    def layers(self) -> tuple["Treaty", ...]:
        return (self,)

    @cached_property
    def _price(self) -> pricing.Price:
        return self.gross._price(self.terms)

    def _of_laws(self, figure: pricing.Figure) -> Estimate:
        return self._figure(figure(self._price.estimated)[0], lambda: self._price.draws(figure))

    @property
    def rate_on_line(self) -> Estimate:
        """The premium as a share of the limit."""
        if (limit := self.terms.limit) == math.inf:
            raise InputError("An unlimited layer has no rate on line. Give a limit.")
        return self._figure(self.premium.value / limit, lambda: self._price.premium_draws / limit)

    @cached_property
    def standard_deviation(self) -> Estimate:
        """The standard deviation of what a year cedes."""
        found = self._of_laws(attrgetter("standard_deviation"))
        if found.upper < math.inf:
            return found
        note = "An unlimited layer has no finite variance where the far tail has ξ ≥ ½."
        return Estimate.known(found.value, found.lower, found.upper, note)

    @property
    def attachment_probability(self) -> Estimate:
        """The chance that a year cedes anything."""
        return self._of_laws(attrgetter("attaching"))

    @property
    def exhaustion_probability(self) -> Estimate:
        """The chance that a year uses up all of the cover. It is 0 if that has no end."""
        return self._of_laws(attrgetter("exhausting"))

    def to_dict(self) -> dict[str, Any]:
        """Return the terms and the figures, for strict JSON."""
        terms = {k: json_number(x) if x == math.inf else x for k, x in asdict(self.terms).items()}
        return terms | {name: found.to_dict() for name, found in self.figures().items()}

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each figure, with its value, lower, upper and note."""
        return frame_of({FIGURES[name]: found for name, found in self.figures().items()})


@dataclass(frozen=True, eq=False, repr=False)
class Tower(Contract):
    """Treaties on layers that do not overlap, from the lowest up. It is a sequence of them.

    Its own figures are those of all the layers together.
    """

    treaties: tuple[Treaty, ...]

    def __repr__(self) -> str:
        return f"<Tower of {'; '.join(map(str, self._terms))}>"

    def __iter__(self) -> Iterator[Treaty]:
        return iter(self.treaties)

    def __len__(self) -> int:
        return len(self.treaties)

    def __getitem__(self, index: int) -> Treaty:
        return self.treaties[index]

    @property
    def layers(self) -> tuple[Treaty, ...]:
        return self.treaties

    @property
    def gross(self) -> AnnualTotal:
        """The year's total before the tower, with the expenses if the tower covers them."""
        return self[0].gross

    def to_frame(self, together: bool = False) -> "pd.DataFrame":
        """Return a row for each layer: its terms, and each figure with its `_lower` and `_upper`.

        Args:
            together: whether to add a row, "Together", for the whole tower.
        """
        import pandas as pd  # which is slow to import, and otherwise not needed here

        parts: dict[str, Contract] = {treaty.name: treaty for treaty in self}
        rows = {treaty.name: asdict(treaty.terms) for treaty in self}
        for label, part in (parts | ({"Together": self} if together else {})).items():
            for name, one in part.figures().items():
                ends = {name: one.value, f"{name}_lower": one.lower, f"{name}_upper": one.upper}
                rows.setdefault(label, {}).update(ends)
        frame = pd.DataFrame([*rows.values()], pd.Index([*rows], name="layer"))
        # Released columns keep their places.
        return frame[
            sorted(frame, key=lambda name: str(name).startswith(("expenses", "undeveloped")))
        ]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PartOfTotal(AnnualTotal):
    """The part of a year's total on one side of a treaty or a tower."""

    treaty: Contract

    @cached_property
    def _experience(self) -> Experience:
        return self.treaty.layers[0].gross._experience

    @property
    def _annual(self) -> list[Terms]:
        """The layers that have terms for the year."""
        return [terms for terms in self.treaty._terms if not terms.is_plain]

    @property
    def _is_simulated(self) -> bool:
        raise NotImplementedError

    @property
    def _sizes(self) -> tuple[int, int, int]:
        return (2**16, 2**12, 119) if self._is_simulated else super()._sizes

    def _of_sums(self, sums: Floats) -> Floats:
        """Return each year's total, from a row of the sums of `_each_sum`."""
        raise NotImplementedError

    def _each_sum(self) -> list[Callable[[Floats, Floats], Floats]]:
        """Return what a claim adds to the sum that no terms for the year touch, and to the rest."""
        raise NotImplementedError

    def _tabulate(self, draws: Draws, points: int, rarest: float) -> TotalLaws:
        layers = self.treaty._terms
        if not self._is_simulated:
            claims = self._claims(draws, 2 * points, layers)
            added = claims.paying(self._amounts(claims.amounts, claims.expenses))
            return TotalLaws.of(added, points, rarest)
        claims = self._claims(draws, 2**11 if len(draws) == 1 else 2**8, layers)
        amounts = np.stack([one(claims.amounts, claims.expenses) for one in self._each_sum()], 2)
        return simulated_laws(claims, amounts, self._of_sums, points)

    def _about_method(self, shares: Floats) -> str:
        if not self._is_simulated:
            return super()._about_method(shares)
        rough = f"This total is simulated, and is rough beyond 1 in {1 / _SIMULATED_DEPTH:,.0f}."
        return rough if np.min(shares, initial=1.0) < 0.99 * _SIMULATED_DEPTH else ""

    def _observed_totals(self) -> Floats:
        record = self._experience
        sums = [record.by_year(record.each(one, bool(self.expenses))) for one in self._each_sum()]
        return self._of_sums(np.column_stack(sums))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CededTotal(PartOfTotal):
    """The part of a year's total that a treaty or a tower pays."""

    @cached_property
    def _mean(self) -> Estimate:
        return self.treaty.expected_loss

    @property
    def _is_simulated(self) -> bool:
        return len(self.treaty.layers) > 1 and bool(self._annual)

    @cached_property
    def _some_draws(self) -> Draws:
        return self.answer.draws.take(pricing.spread_rows(self.treaty.loss_draws, self._sizes[2]))

    def _amounts(self, paid: Floats, expenses: Floats) -> Floats:
        return np.sum([terms.in_layer(paid, expenses) for terms in self.treaty._terms], axis=0)

    def _each_sum(self) -> list[Callable[[Floats, Floats], Floats]]:
        plain = [terms for terms in self.treaty._terms if terms.is_plain]

        def in_plain_layers(paid: Floats, expenses: Floats) -> Floats:
            return sum((terms.in_layer(paid, expenses) for terms in plain), np.zeros(paid.shape))

        return [in_plain_layers, *(terms.in_layer for terms in self._annual)]

    def _of_sums(self, sums: Floats) -> Floats:
        ceded = (terms.ceded(sums[:, at]) for at, terms in enumerate(self._annual, 1))
        return sum(ceded, sums[:, 0])

    def _tabulate(self, draws: Draws, points: int, rarest: float) -> TotalLaws:
        portfolio, (terms, *higher) = self._portfolio, self.treaty._terms
        if higher:
            return super()._tabulate(draws, points, rarest / 100)
        claims = pricing.in_layer(portfolio, draws, terms, 2 * points, varied=len(draws) > 1)
        end, unit = terms.aggregate_deductible + terms.cover, pricing.atom_unit(portfolio, terms)
        laws = TotalLaws.of(claims, points, rarest / 100, up_to=end, unit=unit)
        return laws.layer(terms.aggregate_deductible, terms.cover)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RetainedTotal(PartOfTotal):
    """The part of a year's total that a treaty or a tower leaves."""

    @cached_property
    def _mean(self) -> Estimate:
        return self.treaty.retained_mean()

    @property
    def _is_simulated(self) -> bool:
        return bool(self._annual)

    def _amounts(self, paid: Floats, expenses: Floats) -> Floats:
        return outside_layers(self.treaty._terms, paid, expenses)

    def _each_sum(self) -> list[Callable[[Floats, Floats], Floats]]:
        return [self._amounts, *(terms.in_layer for terms in self._annual)]

    def _of_sums(self, sums: Floats) -> Floats:
        kept = (terms.kept(sums[:, at]) for at, terms in enumerate(self._annual, 1))
        return sum(kept, sums[:, 0])
