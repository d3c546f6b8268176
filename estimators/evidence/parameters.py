"""The plain GEV or GPD that is nearest to an answer, from which a spreadsheet gives its levels."""

import math
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from estimators import gpd
from estimators.arrays import Floats
from estimators.automatic import Answer
from estimators.cautions.kinds import spelt
from estimators.errors import InputError

TOLERANCE = 0.05
_YEARS = np.outer(10.0 ** np.arange(1, 12), [1, 2, 5]).ravel()  # 10, 20, 50, 100, 200, …
_VALUES = np.array([100.0, 200, 1000, 2000, 10_000])  # for a record of unknown length
_XI = np.delete(np.arange(-3000, 3001), 3000)[:, None] / 1000  # without 0, where formulas differ
# By judgement. Shorter periods keep a GEV like the ordinary years, and count for little.
_ORDINARY_YEARS, _ORDINARY_WEIGHT = np.array([2.0, 5]), 0.1
_MARGIN = 1.25  # the fewest events that a period must hold
_CLOSE = 0.02  # an error beyond which a higher threshold is tried


@dataclass(frozen=True, eq=False)
class PlainLaw:
    """A GEV or GPD, with its levels and the answer's. All are as analysed."""

    parameters: dict[str, Any]
    periods: Floats
    unit: str
    """What the periods count: "years" or "values"."""
    levels: Floats
    targets: Floats
    """The answer's own levels."""
    bounds: tuple[float, float]
    negated: bool

    @classmethod
    def nearest(cls, answer: Answer, tail: Any) -> "PlainLaw":
        """Fit the GEV to the levels of annual maxima, and the GPD to those of any other record.

        `tail` gives the levels: the answer, or a part of it, or its tail for given covariates.
        """
        fit, rate = answer.events.fit, answer.per_year

        def level(period: float) -> float:
            try:
                return float(tail.return_level(period) if rate else tail.tail_quantile(1 / period))
            except InputError:  # events are too rare for so short a period
                return math.nan

        usable = (x for x in (_YEARS if rate else _VALUES) if not math.isnan(level(x / _MARGIN)))
        periods = np.array(list(islice(usable, 5)))
        targets = np.array(list(map(level, periods)))
        # Near 0 an error relative to the level means nothing, and far from 0 it is too lenient.
        spread = max(np.ptp(targets), 1e-6 * np.ptp(fit.sample.values))
        scales = np.clip(np.abs(targets), spread / 20, 3 * spread)

        def law(parameters: dict[str, Any], start: float, s: Floats) -> "PlainLaw":
            levels = (start + parameters["sigma"] * gpd.quantile(parameters["xi"], s)).clip(
                *fit.bounds
            )
            unit = "years" if rate else "values"
            return cls(parameters, periods, unit, levels, targets, fit.bounds, answer.negated)

        if fit.sample.is_yearly and not math.isnan(level(_ORDINARY_YEARS[0])):
            s = -np.log(-np.log1p(-1 / np.append(periods, _ORDINARY_YEARS)))
            weights = np.append(1 / scales, np.full(2, _ORDINARY_WEIGHT / scales[0]))
            levels = np.append(targets, list(map(level, _ORDINARY_YEARS)))
            mu, sigma, xi = _least_squares(s, levels, weights, None, fit.bounds[1])
            return law({"law": "GEV", "mu": mu, "sigma": sigma, "xi": xi}, mu, s[: periods.size])

        # The answer's own threshold serves, unless the tail bends too much above it.
        own = max((rate or 1) * math.exp(-fit.tail.s[0]), _MARGIN / periods[0])
        numbers = np.minimum(own, np.array([math.inf, 10, 2, _MARGIN]) / periods[0])
        found = []
        for number in dict.fromkeys(float(f"{x:.3g}") for x in numbers):
            if not math.isnan(start := level(1 / number)):
                s = np.log(number * periods)
                _, sigma, xi = _least_squares(s, targets, 1 / scales, start, fit.bounds[1])
                named = {"law": "GPD", "threshold": start, "sigma": sigma, "xi": xi, "rate": number}
                found.append(law(named, start, s))
        errors = [np.max(np.abs(one.levels - targets) / scales) for one in found]
        return found[np.argmin(np.maximum(errors, _CLOSE))]

    @property
    def errors(self) -> Floats:
        """Each level's difference from the answer's, relative to that."""
        return (self.levels - self.targets) / np.where(self.targets == 0, 1e-300, self.targets)

    def formula(self, own_sign: bool) -> str:
        """Return the level for a period T, as a spreadsheet takes it."""
        formula = "threshold + sigma / xi * ((rate * T) ^ xi - 1)"
        if self.parameters["law"] == "GEV":
            formula = "mu + sigma / xi * ((-LN(1 - 1 / T)) ^ (-xi) - 1)"
        for function, bound in zip(("MAX", "MIN"), self.bounds, strict=True):
            if (self.levels == bound).any():
                formula = f"{function}({bound:.10g}, {formula})"
        return f"-({formula})" if own_sign and self.negated else formula

    @property
    def note(self) -> str:
        """Where the law follows the answer, and where it does not."""
        first, last = (f"{period:,.0f}" for period in self.periods[[0, -1]])
        sentence = (
            f"This {self.parameters['law']} gives the answer's levels from {first} to {last} "
            f"{self.unit} within {max(np.abs(self.errors).max(), 0.001):.1%}."
        )
        if (is_off := np.abs(self.errors) > TOLERANCE).any():
            where = ", ".join(f"{period:,.0f}" for period in self.periods[is_off])
            most = spelt(np.abs(self.levels - self.targets)[is_off].max(), 2)
            sentence = (
                f"No plain {self.parameters['law']} gives all the answer's levels within "
                f"{TOLERANCE:.0%}: at {where} {self.unit} the nearest is off by up to {most}."
            )
        return (
            f"{sentence} It is fitted to those levels, and not to the data, so do not use it for "
            "other periods."
        )


def _least_squares(
    s: Floats, levels: Floats, weights: Floats, start: float | None, limit: float
) -> tuple[float, float, float]:
    """Return the start, σ and ξ of the nearest start + σ·(exp(ξs) − 1)/ξ. A given start is kept."""
    # A level at the limit says only that the curve passes it.
    shares = (weights / weights.max() * np.where(levels < limit, 1, 1e-3)) ** 2
    shares, curves = shares / shares.sum(), gpd.quantile(_XI, s)
    centre, origin = (levels @ shares, curves @ shares) if start is None else (start, 0 * _XI[:, 0])
    curves = curves - origin[:, None]
    sigma = (curves * (levels - centre)) @ shares / (curves**2 @ shares)
    errors = (np.minimum(centre + sigma[:, None] * curves, limit) - levels) * weights
    best = np.argmin(np.sum(errors**2, axis=1) + 1e-12 * _XI[:, 0] ** 2)
    return float(centre - sigma[best] * origin[best]), float(sigma[best]), float(_XI[best, 0])
