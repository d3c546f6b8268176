"""Quantile functions kept as tables, with a piece of a GPD between each two nodes.

Such a table is monotone, and is inverted and integrated in closed form, so levels, probabilities
and premiums that are read from one table agree with each other. Throughout, s = −log P(X > x).
"""

from dataclasses import dataclass

import numpy as np

from estimators.arrays import Floats

_TINY = 1e-100
_STEEPEST = 20.0
_LAST_CELLS = 16


def _nonzero(shape: Floats | float) -> Floats:
    return np.where(np.abs(shape) < _TINY, _TINY, shape)


def growth(shape: Floats | float, s: Floats | float) -> Floats:
    """(exp(shape·s) − 1)/shape: the standard GPD's quantile at P(X > x) = exp(−s)."""
    shape = _nonzero(shape)
    with np.errstate(over="ignore"):
        return np.expm1(shape * s) / shape


def inverse_growth(shape: Floats | float, z: Floats | float) -> Floats:
    """The s at which `growth` reaches z; ∞ beyond its endpoint."""
    shape = _nonzero(shape)
    with np.errstate(divide="ignore", over="ignore"):
        return np.log1p(np.maximum(shape * z, -1.0)) / shape


def local_shapes(x: Floats, step: float) -> Floats:
    """ξ in each cell of levels at evenly spaced s, from how the rises grow. Exact for a GPD."""
    rises = np.diff(x)
    with np.errstate(divide="ignore", invalid="ignore"):
        shapes = np.gradient(np.log(rises), step, axis=-1)
    return np.clip(np.nan_to_num(shapes, posinf=0.0, neginf=0.0), -_STEEPEST, _STEEPEST)


def far_shape(x: Floats, step: float, upper_limit: float) -> Floats:
    """The ξ with which a table of levels carries on: that of its last stretch, within any limit."""
    rises = np.diff(x[..., -_LAST_CELLS - 2 :])
    first, last = rises[..., 0], rises[..., -1]
    # Near an endpoint the rises vanish into rounding error.
    ended = np.minimum(first, last) <= 1e-10 * (x[..., -1] - x[..., 0]) + 1e-13 * np.abs(x[..., -1])
    with np.errstate(divide="ignore", invalid="ignore"):
        shape = np.where(ended, -1.0, np.log(last / first) / (step * (rises.shape[-1] - 1)))
        if upper_limit < np.inf:
            shape = np.fmin(shape, -2 * last / step / np.maximum(upper_limit - x[..., -1], _TINY))
    return np.maximum(shape, -1e100)


@dataclass(frozen=True, eq=False)
class Pieces:
    """Piece i starts at (s[i], x[i]) with slope dx/ds = slope[i]. The last one has no end.

    `x`, `slope` and `shape` may have a row for each of many curves on the same `s`.
    """

    s: Floats
    x: Floats
    slope: Floats
    shape: Floats

    @classmethod
    def through(cls, s: Floats, x: Floats, cell_shapes: Floats, xi: Floats | float) -> "Pieces":
        """The curve through the nodes that carries on beyond the last with shape `xi`."""
        widths = np.diff(s)
        slope = np.diff(x) / growth(cell_shapes, widths)
        last_slope = slope[..., -1:] * np.exp(cell_shapes[..., -1:] * widths[-1])
        last_shape = np.reshape(xi, last_slope.shape)
        return cls(
            s,
            x,
            np.concatenate([slope, last_slope], axis=-1),
            np.concatenate([cell_shapes, last_shape], axis=-1),
        )

    def level(self, s: Floats) -> Floats:
        s = np.maximum(s, self.s[0])
        i = np.searchsorted(self.s, s, side="right") - 1
        slope = self.slope[..., i]
        with np.errstate(over="ignore", invalid="ignore"):
            rise = np.where(slope > 0, slope * growth(self.shape[..., i], s - self.s[i]), 0.0)
        return self.x[..., i] + rise

    def probability(self, c: Floats) -> Floats:
        """P(X > c), for a single curve."""
        i = np.maximum(np.searchsorted(self.x, c, side="right") - 1, 0)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            z = np.where(self.slope[i] > 0, (c - self.x[i]) / self.slope[i], np.inf)
            s = self.s[i] + inverse_growth(self.shape[i], z)
        return np.where(c < self.x[0], 1.0, np.exp(-s))

    def layer(self, low: Floats | float, high: Floats | float) -> Floats:
        """The integral of P(X > x) from `low` to `high`, counted from the first node upwards."""
        widths = np.append(np.diff(self.s), np.inf)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            start, end = (
                np.minimum(
                    inverse_growth(self.shape, np.maximum(bound - self.x, 0.0) / self.slope), widths
                )
                for bound in (low, high)
            )
            density = self.slope * np.exp((self.shape - 1.0) * start - self.s)
            areas = density * growth(self.shape - 1.0, end - start)
        return np.where((self.slope > 0) & (end > start), areas, 0.0).sum(axis=-1)
