"""An answer with its levels in the data's own sign, as people read a lower tail."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from estimators import checks
from estimators.arrays import Floats
from estimators.automatic.results import reporting
from estimators.automatic.results.annual_chances import CHANCES, AnnualChances
from estimators.automatic.results.attribution import Attribution
from estimators.automatic.results.estimate import Estimate, frame_of, json_number
from estimators.automatic.results.figures import FIGURES
from estimators.sides import Side

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class OwnSign:
    """The answer's figures, taking and giving levels in the data's own sign.

    For a lower tail, probabilities and periods are those of falling below a level. For an upper
    tail every figure is the answer's own. Arguments are those of the answer's methods.
    """

    _answer: Any

    @property
    def _side(self) -> Side:
        return self._answer.sample.side

    def _given(self, name: str, levels: ArrayLike) -> Floats:
        return self._side.own(checks.reals(name, levels))

    def turned(self, level: Estimate) -> Estimate:
        """Return a level of the answer, or of one of its cross-checks, in the data's own sign."""
        return self._side.turned(level)

    @property
    def threshold(self) -> float:
        """The level at which the fitted tail starts."""
        return self._side.own(self._answer.threshold)

    def return_level(self, years: ArrayLike) -> Estimate:
        """The level that is passed once in so many years, on average."""
        return self.turned(self._answer.return_level(years))

    def annual_chance_level(self, chance: ArrayLike) -> Estimate:
        """The level that a year passes with this chance."""
        return self.turned(self._answer.annual_chance_level(chance))

    def annual_chances(self, chances: ArrayLike = CHANCES) -> AnnualChances:
        """The table of levels by annual chance."""
        return self._side.turned(self._answer.annual_chances(chances))

    def tail_quantile(self, p: ArrayLike) -> Estimate:
        """The level that one observation passes with probability p."""
        return self.turned(self._answer.tail_quantile(p))

    def value_at_risk(self, level: ArrayLike) -> Estimate:
        """The level that one observation passes with probability 1 − level."""
        return self.turned(self._answer.value_at_risk(level))

    def expected_shortfall(self, level: ArrayLike) -> Estimate:
        """The mean of the worst 1 − level of the values."""
        return self.turned(self._answer.expected_shortfall(level))

    def tail_probability(self, c: ArrayLike) -> Estimate:
        """The chance that one observation passes c: P(X < c) for a lower tail."""
        return self._answer.tail_probability(self._given("c", c))

    def return_period(self, c: ArrayLike) -> Estimate:
        """The mean number of years between events that pass c."""
        return self._answer.return_period(self._given("c", c))

    def annual_exceedance_probability(self, c: ArrayLike) -> Estimate:
        """The chance that a year has an event that passes c."""
        return self._answer.annual_exceedance_probability(self._given("c", c))

    def attribution(self, level: float, then: float | None = None) -> Attribution:
        """An observed event's return periods now and then, and how it has changed."""
        return self._answer.attribution(float(self._given("level", level)), then).in_own_sign()

    def layer_premium(
        self, retention: ArrayLike, limit: ArrayLike = math.inf, *, per_year: bool = False
    ) -> Estimate:
        """The mean amount by which the retention is passed, up to the limit."""
        start = self._given("retention", retention)
        return self._answer.layer_premium(start, limit, per_year=per_year)

    def evidence(self, figure: Any = None, **questions: Any) -> Any:
        """The evidence for a figure, with its sensitivity and formula in the data's own sign."""
        return self._answer.evidence(figure, own_sign=True, **questions)

    def to_frame(self) -> "pd.DataFrame":
        """The main figures: a row for each, with its value, lower, upper and note."""
        return frame_of(reporting.all_rows(self._answer, self._side))

    def to_dict(self) -> dict[str, Any]:
        """The answer for strict JSON, with the same keys and with "own_sign"."""
        document = self._answer.to_dict() | {"own_sign": True}
        if self._side.negated:
            _mirror_document(document)
        return document


def _mirror(row: dict[str, Any], name: str = "value") -> None:
    """Reverse the sign of a number in JSON, and of its interval."""
    value, upper, lower = (json_number(0.0 - float(row[key])) for key in (name, "lower", "upper"))
    row |= {name: value, "lower": lower, "upper": upper}


def _mirror_document(document: dict[str, Any]) -> None:
    document["threshold"] = 0.0 - document["threshold"]
    keys = [one.key for figure in FIGURES.values() if figure.is_level for one in figure.listings]
    rows = [row for key in keys for row in document.get(key, ())]
    if maxima := document["annual_maxima"]:
        maxima["maxima"] = [0.0 - value for value in maxima["maxima"]]
        for fit in filter(None, (maxima["likelihood"], maxima["l_moments"])):
            fit["location"] = 0.0 - fit["location"]
            rows += fit["return_levels"]
    if trend := document["trend"]:
        rows += [one["then_return_level"] for one in trend["comparisons"]]
        if trend["kind"] == "shift":  # a relative change has no sign to reverse
            rows += [trend["change"], *(one["larger_by"] for one in trend["comparisons"])]
    for row in rows:
        _mirror(row)
    if document["truncation"]:
        _mirror(document["truncation"], "endpoint")
