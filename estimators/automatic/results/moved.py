"""Intervals that include the uncertainty of a trend.

The fit does not depend on the slopes in the middle of the extremes. From there, a slope that is
a little off moves all levels alike. That error and the fit's own are independent, so on each side
of the estimate they are added in squares (Zou and Donner's recovery of variances).
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.arrays import Floats
from estimators.automatic.quantiles.curves import LARGEST, STEP
from estimators.automatic.quantiles.piecewise import Pieces, far_shape, local_shapes
from estimators.automatic.results.intervals import FitIntervals
from estimators.trends.fitted import FittedTrend, central

_MEAN_DRAWS = slice(4, None, 5)  # a mean costs a pass through the data, so it gets fewer


@dataclass(frozen=True, eq=False)
class Moves:
    """Levels become stretch·x + shift, and events exp(log_rate) times as many."""

    stretch: Floats
    shift: Floats
    log_rate: Floats

    @classmethod
    def of(cls, trend: FittedTrend, position: float, in_number: bool = True) -> "Moves":
        """From the fit to the law at `position`, for each plausible pair of slopes."""
        slopes = trend.slopes
        out, back = position - slopes.centre, trend.now - slopes.centre
        by = slopes.size_draws * out - slopes.size * back
        log_rate = slopes.number_draws * out - slopes.number * back
        stretch, shift = trend.drift.stretch_and_shift(by)
        return cls(stretch, shift, log_rate if in_number else np.zeros(by.size))

    def levels(self, pieces: Pieces, s: Floats) -> Floats:
        """A row for each move."""
        column = (-1,) + (1,) * np.ndim(s)
        x = np.minimum(pieces.level(s + self.log_rate.reshape(column)), LARGEST / 1e30)
        return self.stretch.reshape(column) * x + self.shift.reshape(column)


def combined(value: Floats | float, own: Floats, moved: Floats) -> Floats:
    """The ends, from those of the fit alone and of the trend alone."""
    with np.errstate(invalid="ignore"):
        lower = value - np.hypot(np.maximum(value - own[0], 0), np.maximum(value - moved[0], 0))
        upper = value + np.hypot(np.maximum(own[1] - value, 0), np.maximum(moved[1] - value, 0))
    return np.where(np.isfinite(value), [lower, upper], own)


@dataclass(frozen=True, eq=False)
class MovedIntervals:
    own: FitIntervals
    moves: Moves
    bounds: tuple[float, float]
    """Which no level can pass."""

    def _ends(self, value: Floats | float, own: Floats, draws: Floats) -> Floats:
        return combined(value, own, central(draws, self.own.confidence))

    @cached_property
    def band(self) -> tuple[Pieces, Pieces]:
        pieces = self.own.fit.distribution.pieces
        s = np.arange(0.0, pieces.s[-1], STEP)
        own = np.array([side.level(s) for side in self.own.band])
        ends = self._ends(pieces.level(s), own, self.moves.levels(pieces, s)).clip(*self.bounds)
        lower = np.minimum.accumulate(ends[0, ::-1])[::-1]
        upper = np.maximum.accumulate(ends[1])
        return self._through(s, lower), self._through(s, upper)

    def _through(self, s: Floats, x: Floats) -> Pieces:
        return Pieces.through(s, x, local_shapes(x, STEP), far_shape(x, STEP, self.bounds[1]))

    def _few_moves(self) -> Floats:
        moves = self.moves
        return np.column_stack([moves.stretch, moves.shift, np.exp(moves.log_rate)])[_MEAN_DRAWS]

    def premium(self, retention: float, limit: float) -> Floats:
        premium = self.own.fit.distribution.premium
        draws = [
            rate * stretch * premium((retention - shift) / stretch, limit / stretch)
            for stretch, shift, rate in self._few_moves()
        ]
        own = self.own.premium(retention, limit)
        return self._ends(premium(retention, limit), own, np.array(draws)).clip(0, math.inf)

    def shortfall(self, p: float) -> Floats:
        shortfall = self.own.fit.distribution.shortfall
        draws = [
            stretch * shortfall(min(p / rate, 1 - 1e-9)) + shift
            for stretch, shift, rate in self._few_moves()
        ]
        return self._ends(shortfall(p), self.own.shortfall(p), np.array(draws)).clip(*self.bounds)
