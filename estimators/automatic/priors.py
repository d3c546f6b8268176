"""Every tuned constant of the automatic rule. `benchmarks/answer_study` measures their effect."""

import math
from dataclasses import dataclass

import numpy as np

from estimators.arrays import Floats, Integers

RHO = (-math.inf, -1.0, -0.15)
"""The second-order parameters tried: none (the plain GPD), fast convergence, and slow."""

DELTA_MEAN = 0.4
DELTA_SD = 0.55
"""δ is normal. It leans positive, as it is for nearly every law whose density has a peak."""

DRIFT_SD = 0.04
"""Of the change in ξ beyond the largest values, which no fit can see."""


@dataclass(frozen=True)
class Prior:
    """Over the thresholds, the models and ξ."""

    per_band: float
    """The reward, in log weight, for each band that a candidate explains."""
    extended_log_odds: float
    """Of each extended model, against the GPD."""
    xi_mode: float
    xi_slopes: tuple[float, float]
    """How fast the log density of ξ falls, far to the left and far to the right of its mode."""
    xi_core: float = 0.2

    def log_candidate(self, rho: Floats, bands: Integers) -> Floats:
        return self.per_band * bands + self.extended_log_odds * np.isfinite(rho)

    def log_xi(self, xi: Floats) -> Floats:
        """Hyperbolic: its pull is bounded, so data can overrule it however far out they are."""
        gap = xi - self.xi_mode
        return -np.where(gap < 0, *self.xi_slopes) * (np.hypot(gap, self.xi_core) - self.xi_core)


SHARP = Prior(per_band=1.15, extended_log_odds=-0.7, xi_mode=0.02, xi_slopes=(4.0, 5.0))
"""For the estimate: it trades some bias for a smaller error."""

CAUTIOUS = Prior(per_band=0.8, extended_log_odds=-0.7, xi_mode=0.05, xi_slopes=(4.0, 2.0))
"""For the interval: readier to believe in a high threshold or a heavy tail."""
