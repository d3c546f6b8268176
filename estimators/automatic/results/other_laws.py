"""Further cross-checks on the annual maxima: Gumbel, log-Pearson III and generalised logistic."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from estimators import checks
from estimators.arrays import Floats, central
from estimators.automatic.draws import checked_chances
from estimators.automatic.results.estimate import Estimate
from estimators.flood_laws import GUMBEL, LOGISTIC, PEARSON, FloodLaw, RegionalSkew
from estimators.sides import Side
from estimators.timing.counts import yearly_hazard
from estimators.timing.maxima import YearlyMaxima

NOT_BULLETIN_17C = (
    "This is not all of Bulletin 17C: there is no test for low outliers, and no expected moments "
    "algorithm for historical or censored years."
)
_LAWS = {
    "gumbel": ("Gumbel", GUMBEL),
    "log_pearson": ("Log-Pearson III", PEARSON),
    "logistic": ("Generalised logistic", LOGISTIC),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class YearlyRecord:
    """Annual maxima as analysed, and all else that a fit to them depends on."""

    maxima: YearlyMaxima
    side: Side
    repeats: float
    """As in `Draws`, so that return periods mean what the answer's do."""
    confidence: float
    bounds: tuple[float, float]
    regional_skew: RegionalSkew | None = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LawFit:
    """One law fitted to the annual maxima, with bootstrap intervals.

    The log-Pearson III's parameters are the mean, standard deviation and skew of the base-10
    logarithms, in the data's own sign. For the others, `shape` has the sign of ξ.
    """

    label: str
    location: float
    scale: float
    shape: float
    _law: FloodLaw
    _record: YearlyRecord

    def __repr__(self) -> str:
        return f"<{self.label}: {self.location:.5g}, scale {self.scale:.4g}, {self.shape:z.3f}>"

    @property
    def _parameters(self) -> Floats:
        return np.array([self.location, self.scale, self.shape])

    @cached_property
    def _refits(self) -> Floats:
        regional = self._record.regional_skew if self._law is PEARSON else None
        return self._law.refits(self._parameters, self._record.maxima.count, regional)

    def annual_chance_level(self, chance: ArrayLike) -> Estimate:
        """The level that a year passes with this chance.

        Args:
            chance: one probability or several, such as 0.01.
        """
        law, record, chances = self._law, self._record, checked_chances(chance)
        if law is PEARSON and record.side.sign < 0:  # fitted to the minima in their own sign
            chances = 1 - chances

        def as_analysed(levels: Floats) -> Floats:
            with np.errstate(over="ignore"):
                levels = record.side.own(10**levels) if law is PEARSON else levels
            return np.clip(levels, *record.bounds)

        def ends() -> tuple[Floats, Floats]:
            levels = law.plausible_levels(self._parameters, self._refits, chances)
            lower, upper = np.sort(as_analysed(np.array(central(levels, record.confidence))), 0)
            return lower, upper

        return Estimate(as_analysed(law.level(self._parameters, chances)), ends, lambda _: "")

    def return_level(self, years: ArrayLike) -> Estimate:
        """The same quantity as the answer's `return_level`.

        Args:
            years: one return period or several, each above 1.
        """
        rate = 1 / checks.between("years", years, 1, math.inf, "must be finite and above 1")
        return self.annual_chance_level(-np.expm1(-yearly_hazard(rate, self._record.repeats)))

    def to_dict(self) -> dict[str, Any]:
        """The label and the parameters, for JSON."""
        return {name: getattr(self, name) for name in ("label", "location", "scale", "shape")}


def _why_not(law: FloodLaw, record: YearlyRecord) -> str:
    maxima, side = record.maxima, record.side
    if maxima.censored.any() or maxima.quiet_years:
        return f"some {side.maxima} are known only by a bound"
    if law is PEARSON and (count := np.count_nonzero(side.own(maxima.values) <= 0)):
        return f"it takes logarithms, and some {side.maxima} are 0 or less ({count:,})"
    return ""


def fit_other_laws(record: YearlyRecord) -> tuple[dict[str, LawFit], dict[str, str]]:
    """Return the fits by their keys, and by its label the reason why each other law has none."""
    fits, reasons = {}, {}
    for key, (label, law) in _LAWS.items():
        if why := _why_not(law, record):
            reasons[label] = why
            continue
        values, regional = record.maxima.values, None
        if law is PEARSON:
            values, regional = np.log10(record.side.own(values)), record.regional_skew
        location, scale, shape = law.fitted(values, regional).tolist()
        fits[key] = LawFit(
            label=label, location=location, scale=scale, shape=shape, _law=law, _record=record
        )
    return fits, reasons


def about_other_laws(record: YearlyRecord, fits: dict[str, LawFit], why: dict[str, str]) -> str:
    """Say how the laws were fitted, and why any does not apply."""
    sentences = []
    if "gumbel" in fits:
        sentences.append("The Gumbel and the generalised logistic are fitted by L-moments.")
    if pearson := fits.get("log_pearson"):
        skew = f"the record's skew of {pearson.shape:z.3f}"
        if regional := record.regional_skew:
            own = PEARSON.fit(np.log10(record.side.own(record.maxima.values)))[2]
            skew = (
                f"a skew of {pearson.shape:z.3f}, weighted from the record's {own:z.3f} and the "
                f"region's {regional.skew:g} (mean square error {regional.mse:g})"
            )
        sentences += [
            f"The log-Pearson III is fitted by moments, with {skew.replace('-', '−')}.",
            NOT_BULLETIN_17C,
        ]
    for reason in dict.fromkeys(why.values()):
        labels = [label for label in why if why[label] == reason]
        verb = "does" if len(labels) == 1 else "do"
        sentences.append(f"{', '.join(labels)} {verb} not apply: {reason}.")
    return " ".join(sentences)
