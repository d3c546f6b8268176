"""The tuned constants of the automatic rule. `benchmarks/answer_study` measures their effect.

They were fitted on that study's "target" and "tuning" cases, then rounded.
"""

import math
from dataclasses import dataclass

import numpy as np

from estimators.arrays import Floats, Integers

FAST_RHO, SLOW_RHO = -1.0, -0.05
RHO = (-math.inf, FAST_RHO, SLOW_RHO)
"""The second-order parameters tried. −∞ is the plain GPD."""

DELTA_SD = 0.4

DRIFT_SD = 0.05
"""Of the change in ξ beyond the largest values, which no fit can see."""

_XI_CORE = 0.2
_SLOW_LOG_ODDS_PER_XI = 3.0


def delta_mean(xi: Floats) -> Floats:
    """δ is normal. It is positive for most laws with a peak, and larger if their tail is heavy."""
    return 0.67 + 0.78 * np.clip(xi, -0.5, 1.0)


@dataclass(frozen=True)
class Prior:
    """Over the thresholds, the models and ξ."""

    per_band: float
    """The reward, in log weight, for each band that a candidate explains."""
    per_log_k: float
    log_odds: tuple[float, float]
    """Of the fast and the slow extended model, against the GPD."""
    xi_mode: float
    xi_slopes: tuple[float, float]
    """How fast the log density of ξ falls, far to the left and far to the right of its mode."""

    def log_density(self, rho: Floats, bands: Integers, k: Integers, xi: Floats) -> Floats:
        """For a row of ξ at each candidate."""
        candidate = (
            self.per_band * bands
            + self.per_log_k * np.log(k)
            + np.select([rho == FAST_RHO, rho == SLOW_RHO], self.log_odds)
        )
        # Hyperbolic: its pull is bounded, so data can overrule it however far out they are.
        # Beyond 1 it weakens as the standard error of ξ grows.
        gap = np.minimum(xi, 1.0) + np.log(np.maximum(xi, 1.0)) - self.xi_mode
        pull = -np.where(gap < 0, *self.xi_slopes) * (np.hypot(gap, _XI_CORE) - _XI_CORE)
        # Slow convergence is rare in bounded tails.
        slowness = _SLOW_LOG_ODDS_PER_XI * np.clip(xi, -1.0, 0.0) * (rho == SLOW_RHO)[:, None]
        return candidate[:, None] + pull + slowness


SHARP = Prior(
    per_band=1.15, per_log_k=0.0, log_odds=(0.2, 0.8), xi_mode=-0.12, xi_slopes=(1.8, 5.8)
)
"""For the estimate: it trades some bias for a smaller error."""

CAUTIOUS = Prior(
    per_band=0.57, per_log_k=1.3, log_odds=(-1.0, -1.6), xi_mode=0.16, xi_slopes=(2.0, 4.4)
)
"""For the interval: readier to believe in a high threshold or a heavy tail."""
