"""Priors for the shape ξ: what is known of a quantity, or learnt from other series."""

import math
from dataclasses import dataclass

import numpy as np

from estimators.arrays import Floats

MISNAMED = 0.15
"""By judgement, the chance that a record is unlike what its name suggests."""


@dataclass(frozen=True)
class ShapePrior:
    """Student's t, whose heavy tails let the data overrule it."""

    centre: float
    scale: float
    degrees: float = 4
    doubt: float = MISNAMED
    """The chance that it does not apply, where there is another prior to fall back on."""
    upper_stretch: float = 1.0
    """The factor on its scale above the centre."""

    def log_density(self, xi: Floats) -> Floats:
        """Return the normalised log density."""
        half = self.degrees / 2
        peak = math.lgamma(half + 0.5) - math.lgamma(half) - math.log(2 * math.pi * half) / 2
        z = (xi - self.centre) / (self.scale * np.where(xi > self.centre, self.upper_stretch, 1))
        width = self.scale * (1 + self.upper_stretch) / 2
        return peak - math.log(width) - (half + 0.5) * np.log1p(z**2 / self.degrees)


ANY_SHAPE = ShapePrior(0.1, 0.3)
"""By judgement, a wide prior for an unknown quantity. It spans heat, floods and losses."""


def log_mixture(known: ShapePrior | None, log_otherwise: Floats, xi: Floats) -> Floats:
    """Mix what is known of a quantity with the normalised prior that holds if it is misnamed."""
    if known is None:
        return log_otherwise
    if not known.doubt:
        return known.log_density(xi)
    return np.logaddexp(
        np.log1p(-known.doubt) + known.log_density(xi), np.log(known.doubt) + log_otherwise
    )


@dataclass(frozen=True, kw_only=True)
class Borrowed:
    """What one series has learnt from the others that it was pooled with."""

    quantity: str
    """The one whose prior the pooling started from."""
    shape: ShapePrior
    spread: ShapePrior | None
    """For annual maxima, the prior of the log of the GEV's scale."""
    is_relative: bool
    """Whether that scale is divided by the location."""
    others: int
    worth: float
    """The number of independent series that all of them count for."""
    share: float
    """The share of the variance that pooling removed, in ξ and in any spread."""
    unlike: float
    """The probability that this series is unlike the rest."""
