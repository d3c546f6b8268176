"""The cross-check that hydrologists expect: the GEV law fitted to each year's maximum."""

import calendar
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from estimators import checks, gev
from estimators.arrays import Booleans, Floats, Integers, central
from estimators.automatic.draws import checked_chances
from estimators.automatic.results.estimate import Estimate
from estimators.automatic.results.notes import joined
from estimators.automatic.results.other_laws import (
    LawFit,
    LogPearsonFit,
    YearlyRecord,
    about_other_laws,
    fit_other_laws,
)
from estimators.automatic.results.points import Points
from estimators.bulletin17c import RegionalSkew
from estimators.sample import Sample
from estimators.timing.counts import yearly_hazard, yearly_number
from estimators.timing.maxima import FEWEST_DISTINCT, FEWEST_YEARS, YearlyMaxima, yearly_maxima


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GevFit:
    """P(maximum ≤ x) = exp(−(1 + ξ(x − location)/scale)^(−1/ξ))."""

    label: str
    location: float
    scale: float
    xi: float
    _maxima: YearlyMaxima
    _by_likelihood: bool
    _repeats: float
    _confidence: float
    _bounds: tuple[float, float]

    def __repr__(self) -> str:
        return f"<{self.label}: {self.location:.5g}, scale {self.scale:.4g}, ξ = {self.xi:z.3f}>"

    @property
    def _parameters(self) -> Floats:
        return np.array([self.location, self.scale, self.xi])

    @cached_property
    def _others(self) -> Floats:
        if self._by_likelihood:
            return gev.GevLikelihood(self._maxima).contour(self._parameters, self._confidence)
        rng = np.random.default_rng(0)
        return gev.resampled_l_moments(self._parameters, self._maxima.count, rng)

    def return_level(self, years: ArrayLike) -> Estimate:
        """The same quantity as the answer's `return_level`.

        Args:
            years: one return period or several, each above 1.
        """
        periods = checks.periods(years, above=1)
        return self._level(yearly_hazard(1 / periods, self._repeats))

    def annual_chance_level(self, chance: ArrayLike) -> Estimate:
        """The level that a year passes with this chance.

        Args:
            chance: one probability or several, such as 0.01.
        """
        return self._level(-np.log1p(-checked_chances(chance)))

    def _level(self, rate: Floats) -> Estimate:
        value = gev.level(self._parameters, rate)

        def ends() -> tuple[Floats, Floats]:
            levels = gev.level(self._others, rate)
            if self._by_likelihood:
                return levels.min(axis=0).clip(*self._bounds), levels.max(axis=0).clip(
                    *self._bounds
                )
            lower, upper = central(self._reflected(value, levels, rate), self._confidence)
            return lower.clip(*self._bounds), upper.clip(*self._bounds)

        return Estimate(value.clip(*self._bounds), ends, lambda _: "")

    def _reflected(self, value: Floats, levels: Floats, rate: Floats) -> Floats:
        """Each refit's error, in units of its own slope at that level, taken off the estimate.

        Plain percentiles are too low at the top: a sample that looks light resamples as light.
        """
        slopes = gev.slope(self._parameters, rate) / gev.slope(self._others, rate)
        return value - slopes * (levels - value)

    def to_dict(self, years: tuple[int, ...] = ()) -> dict[str, Any]:
        """For strict JSON, with the level at each return period in `years`."""
        return {
            **{name: getattr(self, name) for name in ("label", "location", "scale", "xi")},
            "return_levels": [{"years": t, **self.return_level(t).to_dict()} for t in years],
        }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AnnualMaxima:
    """Each complete year's maximum, and laws fitted to them. A fit that failed is None."""

    years: Integers
    """Each is named for the calendar year in which it ends."""
    maxima: Floats
    censored: Booleans
    year_start: int
    likelihood: GevFit | None
    """With profile-likelihood intervals."""
    l_moments: GevFit | None
    """With bootstrap intervals."""
    note: str
    _record: YearlyRecord

    def __repr__(self) -> str:
        count = self._record.maxima.count
        return f"<AnnualMaxima of {count} years: {self.likelihood}, {self.l_moments}>"

    @classmethod
    def of(
        cls,
        sample: Sample,
        *,
        year_start: int,
        confidence: float,
        bounds: tuple[float, float],
        remark: str,
        repeats: float,
        regional_skew: RegionalSkew | None = None,
        low_outlier_threshold: float | None = None,
    ) -> "AnnualMaxima | None":
        """Fit the maxima; None without 15 complete years, or if most are not known in full."""
        found = yearly_maxima(sample, year_start)
        if found is None or found.count < FEWEST_YEARS:
            return None
        known = found.values[~found.censored]
        if known.size < found.count / 2 or np.unique(known).size < FEWEST_DISTINCT:
            return None

        def fit(parameters: Floats | None, by_likelihood: bool) -> GevFit | None:
            if parameters is None:
                return None
            location, scale, xi = parameters.tolist()
            return GevFit(
                label="GEV by likelihood" if by_likelihood else "GEV by L-moments",
                location=location,
                scale=scale,
                xi=xi,
                _maxima=found,
                _by_likelihood=by_likelihood,
                _repeats=repeats,
                _confidence=confidence,
                _bounds=bounds,
            )

        likelihood = fit(gev.GevLikelihood(found).maximum(), True)
        return cls(
            years=found.years,
            maxima=found.values,
            censored=found.censored,
            year_start=year_start,
            likelihood=likelihood,
            l_moments=fit(gev.by_l_moments(known) if known.size == found.count else None, False),
            note=joined(_note(sample, found, year_start, likelihood), remark),
            _record=YearlyRecord(
                maxima=found,
                side=sample.side,
                repeats=repeats,
                confidence=confidence,
                bounds=bounds,
                history=sample.history,
                regional_skew=regional_skew,
                low_outlier_threshold=low_outlier_threshold,
            ),
        )

    @property
    def fits(self) -> tuple[GevFit, ...]:
        """Those of the two GEV fits that exist."""
        return tuple(fit for fit in (self.likelihood, self.l_moments) if fit)

    @cached_property
    def _other_laws(self) -> tuple[dict[str, LawFit], dict[str, str]]:
        return fit_other_laws(self._record)

    @property
    def gumbel(self) -> LawFit | None:
        """The Gumbel law, by L-moments."""
        return self._other_laws[0].get("gumbel")

    @property
    def log_pearson(self) -> LogPearsonFit | None:
        """The log-Pearson III, by the methods of Bulletin 17C."""
        fit = self._other_laws[0].get("log_pearson")
        return fit if isinstance(fit, LogPearsonFit) else None

    @property
    def logistic(self) -> LawFit | None:
        """The generalised logistic law, by L-moments."""
        return self._other_laws[0].get("logistic")

    @property
    def laws(self) -> dict[str, GevFit | LawFit]:
        """Every fit that exists, by its key in JSON."""
        of_gev = {"gev_likelihood": self.likelihood, "gev_l_moments": self.l_moments}
        return {**{key: fit for key, fit in of_gev.items() if fit}, **self._other_laws[0]}

    @property
    def laws_note(self) -> str:
        """How the laws beside the GEV were fitted, and why any does not apply."""
        return about_other_laws(self._record, *self._other_laws)

    def points(self) -> Points:
        """The maxima with their plotting positions, on the answer's scale of return periods."""
        seen = Points.of(Sample(self.maxima, censored=self.censored))
        chance = seen.probability * (self.maxima.size + 1) / (self._record.maxima.count + 1)
        period = 1 / yearly_number(-np.log1p(-chance), self._record.repeats)
        return replace(seen, probability=chance, period=period)

    def to_dict(self, years: tuple[int, ...] = ()) -> dict[str, Any]:
        """For strict JSON, with each fit's level at the return periods in `years`."""
        return {
            **{name: getattr(self, name).tolist() for name in ("years", "maxima", "censored")},
            "year_start": self.year_start,
            "note": self.note,
            "likelihood": self.likelihood and self.likelihood.to_dict(years),
            "l_moments": self.l_moments and self.l_moments.to_dict(years),
        }


def _note(sample: Sample, found: YearlyMaxima, year_start: int, likelihood: GevFit | None) -> str:
    start = "" if sample.is_yearly else f" that start in {calendar.month_name[year_start]}"
    side = sample.side
    sentences = [f"The GEV is fitted to the {side.maxima} of {found.count:,} years{start}."]
    if found.incomplete_years:
        sentences.append(f"Incomplete years are left out ({found.incomplete_years:,}).")
    if found.censored.any():
        sentences.append(f"Some {side.maxima} are censored ({found.censored.sum():,}).")
    if found.quiet_years:
        bound = f"{side.below} {side.own(found.floor):,.6g}"
        sentences.append(f"Some are known only to be {bound} ({found.quiet_years:,}).")
    if found.censored.any() or found.quiet_years:
        sentences.append("The likelihood allows for that; L-moments cannot, and are not given.")
    if likelihood is None:
        sentences.append("The fit by likelihood failed: it has no maximum with ξ > −1.")
    if sample.history is not None:
        sentences.append("The GEV leaves out the historical period.")
    return joined(*sentences)
