"""Laws that agencies fit to annual maxima beside the GEV: the Gumbel and the logistic.

Parameters travel as the last axis of an array: location, scale and shape.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from estimators import gpd
from estimators.arrays import Floats

_RESAMPLES = 1999
_STEP = 0.01  # in the log-odds of the chance, for a slope


def _l_moments(maxima: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the mean, the L-scale and the L-skewness of each row."""
    ordered, n = np.sort(maxima, axis=-1), maxima.shape[-1]
    mean = ordered.mean(axis=-1)
    centred, below = ordered - mean[..., None], np.arange(n)
    first = centred @ below / (n * (n - 1))
    second = centred @ (below * (below - 1)) / (n * (n - 1) * (n - 2))
    return mean, 2 * first, 3 * second / first - 3


def _fit_gumbel(maxima: Floats) -> Floats:
    mean, spread, _ = _l_moments(maxima)
    scale = spread / math.log(2)
    return np.stack([mean - np.euler_gamma * scale, scale, np.zeros_like(scale)], axis=-1)


def _fit_logistic(maxima: Floats) -> Floats:
    """Fit by L-moments. The shape has the sign of ξ, so it is minus Hosking's k."""
    mean, spread, xi = _l_moments(maxima)
    xi = np.where(np.abs(xi) < 1e-6, 1e-6, xi)
    scale = spread * np.sinc(xi)
    return np.stack([mean - (spread - scale) / xi, scale, xi], axis=-1)


@dataclass(frozen=True)
class FloodLaw:
    """A family of laws with a location, a scale and a shape."""

    fit: Callable[[Floats], Floats]
    """The parameters for each row of values."""
    standard: Callable[[Floats, Floats], Floats]
    """The level at location 0 and scale 1, from the shape and the chance of passing it."""

    def level(self, parameters: Floats, chance: Floats) -> Floats:
        """Return the level that is passed with this chance. Any axes of `chance` come last."""
        axes = (3, *parameters.shape[:-1]) + (1,) * np.ndim(chance)
        location, scale, shape = np.moveaxis(parameters, -1, 0).reshape(axes)
        return location + scale * self.standard(shape, chance)

    def refits(self, parameters: Floats, n: int) -> Floats:
        """Return the fits to many samples of n from this law."""
        return self.fit(self.level(parameters, np.random.default_rng(0).random((_RESAMPLES, n))))

    def plausible_levels(self, parameters: Floats, refits: Floats, chance: Floats) -> Floats:
        """Return the level less each refit's error, taken in units of that refit's own slope.

        Plain percentiles are too low at the top: a sample that looks light resamples as light.
        """
        rarer = scipy.special.expit(scipy.special.logit(chance) - _STEP)
        value, levels = self.level(parameters, chance), self.level(refits, chance)
        slope, slopes = self.level(parameters, rarer) - value, self.level(refits, rarer) - levels
        return value - slope / np.maximum(slopes, 1e-12 * parameters[1]) * (levels - value)


GUMBEL = FloodLaw(_fit_gumbel, lambda _, chance: -np.log(-np.log1p(-chance)))
LOGISTIC = FloodLaw(
    _fit_logistic, lambda xi, chance: gpd.quantile(xi, -scipy.special.logit(chance))
)
