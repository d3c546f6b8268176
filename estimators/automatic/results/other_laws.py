"""Further cross-checks on the annual maxima: Gumbel, log-Pearson III and generalised logistic."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from estimators import checks
from estimators.arrays import Booleans, Floats, central
from estimators.automatic.draws import checked_chances
from estimators.automatic.results.estimate import Estimate
from estimators.bulletin17c import (
    LEAST_SKEW,
    AnnualPeaks,
    PearsonFit,
    RegionalSkew,
    low_flood_threshold,
)
from estimators.flood_laws import GUMBEL, LOGISTIC, FloodLaw
from estimators.sample import History
from estimators.sides import Side
from estimators.timing.counts import yearly_hazard
from estimators.timing.maxima import FEWEST_DISTINCT, YearlyMaxima

_LABELS = {"gumbel": "Gumbel", "log_pearson": "Log-Pearson III", "logistic": "Generalised logistic"}
_BY_L_MOMENTS = {"gumbel": GUMBEL, "logistic": LOGISTIC}


@dataclass(frozen=True, eq=False, kw_only=True)
class YearlyRecord:
    """Annual maxima as analysed, and all else that a fit to them depends on."""

    maxima: YearlyMaxima
    side: Side
    repeats: float
    """As in `Draws`, so that return periods mean what the answer's do."""
    confidence: float
    bounds: tuple[float, float]
    history: History | None = None
    regional_skew: RegionalSkew | None = None
    low_outlier_threshold: float | None = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LawFit(ABC):
    """One law fitted to the annual maxima. But for the log-Pearson III, `shape` has ξ's sign."""

    label: str
    location: float
    scale: float
    shape: float
    _record: YearlyRecord

    def __repr__(self) -> str:
        return f"<{self.label}: {self.location:.5g}, scale {self.scale:.4g}, {self.shape:z.3f}>"

    @abstractmethod
    def _level(self, chances: Floats) -> Floats: ...

    @abstractmethod
    def _ends(self, chances: Floats) -> Floats: ...

    def annual_chance_level(self, chance: ArrayLike) -> Estimate:
        """The level that a year passes with this chance.

        Args:
            chance: one probability or several, such as 0.01.
        """
        chances, bounds = checked_chances(chance), self._record.bounds

        def ends() -> tuple[Floats, Floats]:
            lower, upper = np.clip(self._ends(chances), *bounds)
            return lower, upper

        return Estimate(np.clip(self._level(chances), *bounds), ends, lambda _: "")

    def return_level(self, years: ArrayLike) -> Estimate:
        """The same quantity as the answer's `return_level`.

        Args:
            years: one return period or several, each above 1.
        """
        rate = 1 / checks.periods(years, above=1)
        return self.annual_chance_level(-np.expm1(-yearly_hazard(rate, self._record.repeats)))

    def to_dict(self) -> dict[str, Any]:
        """The label and the parameters, for JSON."""
        return {name: getattr(self, name) for name in self.__dataclass_fields__ if name[0] != "_"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LMomentFit(LawFit):
    """A law fitted by L-moments, with bootstrap intervals."""

    _law: FloodLaw

    @property
    def _parameters(self) -> Floats:
        return np.array([self.location, self.scale, self.shape])

    @cached_property
    def _refits(self) -> Floats:
        return self._law.refits(self._parameters, self._record.maxima.count)

    def _level(self, chances: Floats) -> Floats:
        return self._law.level(self._parameters, chances)

    def _ends(self, chances: Floats) -> Floats:
        levels = self._law.plausible_levels(self._parameters, self._refits, chances)
        return np.array(central(levels, self._record.confidence))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LogPearsonFit(LawFit):
    """The log-Pearson III, by the methods of Bulletin 17C.

    Its location, scale and shape are the mean, standard deviation and skew of the base-10
    logarithms, in the data's own sign.
    """

    station_skew: float
    """The skew before any weighting with the region's."""
    low_outliers: int
    """The number of years, with those of no flow, that count only as lying below the threshold."""
    low_outlier_threshold: float | None
    _fit: PearsonFit

    def _as_analysed(self, logarithms: ArrayLike) -> Floats:
        sign = self._record.side.sign
        with np.errstate(over="ignore"):
            return sign * 10 ** (sign * np.asarray(logarithms, dtype=float))

    def _level(self, chances: Floats) -> Floats:
        return self._as_analysed(self._fit.level(chances))

    def _ends(self, chances: Floats) -> Floats:
        return self._as_analysed(self._fit.interval(chances, self._record.confidence))

    @property
    def note(self) -> str:
        """How the law was fitted, with all that a reviewer needs to recompute its levels."""
        record, fit = self._record, self._fit
        method = "expected moments" if record.side.negated else "Bulletin 17C’s expected moments"
        skew = f"the record’s skew of {self.shape:z.3f}"
        if regional := record.regional_skew:
            skew = (
                f"a skew of {self.shape:z.3f}, weighted from the record’s {self.station_skew:z.3f} "
                f"and the region’s {regional.skew:g} (mean square error {regional.mse:g})"
            )
        moments = f"{self.location:z.4f}, a standard deviation of {self.scale:.4f} and {skew}"
        years = f"{fit.peaks.years.sum():,.6g} years"
        years += f", {record.history.years:,.6g} of them historical" if record.history else ""
        sentences = [
            f"The log-Pearson III is fitted by {method} to {years}.",
            f"Its base-10 logarithms have a mean of {moments.replace('-', '−')}.",
            self._about_low_outliers(),
        ]
        if not record.side.negated and self.shape <= LEAST_SKEW:
            sentences.append("That skew is the least that the method allows.")
        mean, variance, skewness = fit.moments
        if skewness * (fit.peaks.lower.max() - mean) < -2 * math.sqrt(variance):
            sentences.append("The fitted law ends short of a value that was observed.")
        return " ".join(filter(None, sentences))

    def _about_low_outliers(self) -> str:
        is_given = self._record.low_outlier_threshold is not None
        if self._record.side.negated:
            return "This is not all of Bulletin 17C, which is for floods: no outlier is screened."
        if not self.low_outliers:
            if is_given:
                return "No year is taken as a low outlier, as was set."
            return "The multiple Grubbs–Beck test finds no low outlier."
        return (
            f"{'As was set' if is_given else 'By the multiple Grubbs–Beck test'}, low outliers "
            f"({self.low_outliers:,}) count only as lying below {self.low_outlier_threshold:,.6g}."
        )


def _peaks(record: YearlyRecord) -> Floats:
    """Return the fields of `AnnualPeaks` as rows, in levels as analysed, gauged years first."""
    maxima, inf = record.maxima, math.inf
    floor = maxima.floor if maxima.quiet_years else -inf
    # If no maximum was measured above the censored ones, their limit held in every year.
    limit = maxima.values[maxima.censored].max(initial=-inf)
    limit = limit if limit == maxima.values.max() else inf
    rows: list[tuple[float, ...]] = [(1, -inf, floor, floor, limit)] * maxima.quiet_years
    for x, at_least, at_most in zip(maxima.values, maxima.censored, maxima.at_most, strict=True):
        if at_least:
            rows.append((1, x, inf, floor, x))
        else:
            rows.append((1, -inf, x, x, limit) if at_most else (1, x, x, floor, limit))
    for period in record.history.periods if record.history else ():
        level, quiet = period.perception, period.years - len(period.values)
        rows += [(1, *bounds, level, inf) for bounds in period.intervals]
        rows += [(quiet, -inf, level, level, inf)] if quiet > 0 else []
    return np.array(rows).T


def _low_threshold(record: YearlyRecord, upper: Floats, is_exact: Booleans) -> float:
    """Return the logarithm below which a gauged peak is a low outlier. A flow of 0 always is."""
    if record.side.negated:
        return -math.inf
    if np.unique(upper[is_exact]).size < FEWEST_DISTINCT:
        return math.inf
    if given := record.low_outlier_threshold:
        return float(np.log10(given))
    if given == 0:
        return upper[upper > -math.inf].min() if upper.min() == -math.inf else -math.inf
    # As in PeakFQ, an upper bound is tested as a peak if no measured peak is smaller.
    return low_flood_threshold(upper[is_exact | (upper <= upper[is_exact].min(initial=math.inf))])


def _fit_log_pearson(record: YearlyRecord, label: str) -> LogPearsonFit | str:
    """Return the fit, or why there is none. A lower tail's logarithms are negated for it."""
    sign, names = record.side.sign, record.side.maxima
    remembered = np.ravel(record.history.intervals if record.history else [])
    own = record.side.own(np.append(record.maxima.values, remembered))
    if count := np.count_nonzero(own < 0 if sign > 0 else own <= 0):
        which = "negative" if sign > 0 else "0 or less"
        return f"it takes logarithms, and some {names} are {which} ({count:,})"

    def logarithm(levels: Any) -> Floats:
        with np.errstate(divide="ignore"):
            return sign * np.log10(np.maximum(sign * levels, 0))

    years, *levels = _peaks(record)
    peaks = AnnualPeaks(years, *map(logarithm, levels))
    is_exact, gauged = peaks.lower == peaks.upper, slice(record.maxima.count)
    threshold = _low_threshold(record, peaks.upper[gauged], is_exact[gauged])
    low_outliers = int(np.count_nonzero(peaks.upper[gauged] < threshold))
    if np.unique(peaks.upper[is_exact & (peaks.upper >= threshold)]).size < FEWEST_DISTINCT:
        return f"it needs {FEWEST_DISTINCT} different {names}, known exactly and not low outliers"
    peaks = peaks.censored_below(threshold)
    if (peaks.upper == -math.inf).any():
        return "it takes logarithms, and the historical period has years of 0 or less"

    regional = record.regional_skew
    fit = PearsonFit.of(
        peaks,
        regional and regional._replace(skew=sign * regional.skew),
        is_screened=low_outliers > 0 and record.low_outlier_threshold is None,
        least_skew=LEAST_SKEW if sign > 0 else -math.inf,
    )
    if fit is None:
        return "the fit failed, as too few years are measured to fix its moments"
    mean, variance, skew = fit.moments.tolist()
    return LogPearsonFit(
        label=label,
        location=sign * mean,
        scale=math.sqrt(variance),
        shape=sign * skew,
        station_skew=float(sign * fit.station_skew),
        low_outliers=low_outliers,
        low_outlier_threshold=float(f"{10**threshold:.12g}") if low_outliers else None,
        _fit=fit,
        _record=record,
    )


def _fit_by_l_moments(record: YearlyRecord, label: str, law: FloodLaw) -> LMomentFit | str:
    """Return the fit, or why there is none."""
    maxima = record.maxima
    if maxima.censored.any() or maxima.quiet_years:
        return f"some {record.side.maxima} are known only by a bound"
    location, scale, shape = law.fit(maxima.values).tolist()
    return LMomentFit(
        label=label, location=location, scale=scale, shape=shape, _law=law, _record=record
    )


def fit_other_laws(record: YearlyRecord) -> tuple[dict[str, LawFit], dict[str, str]]:
    """Return the fits by their keys, and by its label the reason why each other law has none."""
    fits: dict[str, LawFit] = {}
    reasons = {}
    for key, label in _LABELS.items():
        law = _BY_L_MOMENTS.get(key)
        found = _fit_by_l_moments(record, label, law) if law else _fit_log_pearson(record, label)
        if isinstance(found, str):
            reasons[label] = found
        else:
            fits[key] = found
    return fits, reasons


def about_other_laws(record: YearlyRecord, fits: dict[str, LawFit], why: dict[str, str]) -> str:
    """Say how the laws were fitted, and why any does not apply."""
    sentences = []
    if "gumbel" in fits:
        history = ", without the historical period" if record.history else ""
        sentences.append(
            f"The Gumbel and the generalised logistic are fitted by L-moments{history}."
        )
    sentences += [fit.note for fit in fits.values() if isinstance(fit, LogPearsonFit)]
    for reason in dict.fromkeys(why.values()):
        labels = [label for label in why if why[label] == reason]
        verb = "does" if len(labels) == 1 else "do"
        sentences.append(f"{', '.join(labels)} {verb} not apply: {reason}.")
    return " ".join(sentences)
