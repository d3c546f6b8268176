"""The law of a year's total, by the fast Fourier transform (FFT).

The claims go on a grid by moment matching. Their transform is tilted, so that totals beyond the
grid do not wrap round (Grübel and Hermesmeier 1999), and the count's generating function is applied
to it. One grid covers each law's usual years. Coarser ones follow, until the tail is covered.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from estimators.arrays import Floats, count_at_most
from estimators.totals.claims import Claims, Complexes

# What wraps round is damped by exp(−_TILT). Undoing the tilt magnifies rounding errors along the
# grid, so its last quarter is not used.
_TILT, _USED = 12.0, 0.75
_COARSER = 4  # times the last grid's step
_MOST_GRIDS = 40
# Matching the mean alone adds variance, which grows with the number of claims. Past this much, in
# squared steps, the variance is matched too, and just this much is added to keep the result smooth.
_ADDED_VARIANCE = 5.0
_MARGIN = 16  # steps below the least total: seven standard deviations of that


def _transform(claims: Claims, step: Floats, points: int) -> tuple[Floats, Complexes]:
    """Return each law's first node in steps, and E exp(−z·(total/step − that node)) − 1."""
    z = (_TILT + 2j * math.pi * np.arange(points // 2 + 1, dtype=np.complex128)) / points
    numbers, position = claims.numbers, np.minimum(claims.amounts / step[:, None], points)
    below = position.astype(np.int64)
    part = position - below
    added = part * (1 - part)
    is_many = (numbers * added).sum(axis=1) > _ADDED_VARIANCE
    # Among many claims, those under one step enter by their first two moments.
    is_small = is_many[:, None] & (below == 0)
    placed, size = numbers * ~is_small, len(numbers) * (points + 2)
    cell = (np.arange(0, size, points + 2)[:, None] + below).ravel()
    masses = np.bincount(cell, (placed * (1 - part)).ravel(), size)
    masses += np.bincount(cell + 1, (placed * part).ravel(), size)
    masses = masses.reshape(-1, points + 2)
    masses[:, 0] = -masses[:, 1:].sum(axis=1)
    psi = scipy.fft.rfft(masses[:, :points] * np.exp(-_TILT * np.arange(points) / points))
    if is_many.any():
        small = position * is_small
        moments = np.stack([small, small**2, added * (is_many[:, None] & ~is_small)], axis=2)
        psi += (numbers[:, None] @ moments)[:, 0] @ np.stack([-z, z**2 / 2, 1 - np.cosh(z)])

    log_transform = claims.log_generating(psi)
    # No law's transform is larger than it is at frequency 0.
    log_transform.real = np.minimum(log_transform.real, log_transform.real[:, :1])
    start = np.floor(claims.usual_range[0] / step) - _MARGIN
    start = np.where(is_many, start, np.maximum(start, 0))
    smoothing = is_many[:, None] * _ADDED_VARIANCE * z**2 / 2
    return start, np.expm1(log_transform + start[:, None] * z + smoothing)


def _between(x: Floats, y: Floats, at: Floats) -> Floats:
    """Interpolate each row of y against that of x. At a repeated x, the last y holds."""
    at = np.broadcast_to(at, (len(x), at.shape[1]))
    right = np.clip(count_at_most(x, at), 1, x.shape[1] - 1)
    x0, x1, y0, y1 = (np.take_along_axis(a, i, 1) for a in (x, y) for i in (right - 1, right))
    share = np.where(at < x1, (np.clip(at, x0, x1) - x0) / np.where(x1 > x0, x1 - x0, np.inf), 1.0)
    return y0 + share * (y1 - y0)


@dataclass(frozen=True, eq=False, kw_only=True)
class TotalLaws:
    """The law of a total S, as tables with a row for each draw.

    Arguments have one row, or one for each draw.
    """

    levels: Floats
    survival: Floats
    """P(S > x) at those levels."""
    nodes: Floats
    limited_means: Floats
    """E min(S, x) at those nodes."""
    mean: Floats

    @classmethod
    def of(
        cls,
        claims: Claims,
        points: int,
        rarest: float,
        *,
        up_to: float = math.inf,
        unit: float = math.inf,
    ) -> "TotalLaws":
        """Tabulate the claims' sum until its tail is below `rarest`, or its level above `up_to`.

        The sum may have atoms at the multiples of `unit`, which are then nodes of the grid.
        """
        used, (least, width) = int(_USED * points), claims.usual_range
        step = np.maximum(width, 1e-100) / (used - _MARGIN)
        if unit < math.inf:
            step = unit * 2.0 ** np.ceil(np.log2(step / unit))
        ends = np.stack([least, np.ones_like(least), least, least])[..., None]
        parts, rows = [ends], np.arange(least.size)
        while rows.size and len(parts) <= _MOST_GRIDS:
            new = _on_one_grid(claims.take(rows), step[rows], points, unit)
            table = np.repeat(ends, used, axis=2)
            is_new = new[2] > ends[2, rows] if len(parts) > 1 else new[2] >= least[:, None]
            table[:, rows] = np.where(is_new, new, ends[:, rows])
            parts.append(table)
            ends, step = table[..., -1:], _COARSER * step
            # The tail is judged against the chance of any total at all, which may be small.
            is_open = ends[1, :, 0] > rarest * parts[1][1].max(axis=1)
            rows = np.flatnonzero(is_open & (ends[2, :, 0] <= up_to))
        levels, survival, nodes, limited = np.concatenate(parts, axis=2)
        return cls(
            levels=np.maximum.accumulate(levels, axis=1),
            survival=np.minimum.accumulate(np.clip(survival, 0, 1), axis=1),
            nodes=nodes,
            limited_means=limited,
            mean=claims.mean,
        )

    def covers(self, c: Floats) -> bool:
        """Tell whether every draw's table reaches these levels."""
        return bool((c <= self.levels[:, -1:]).all())

    def probability(self, c: Floats) -> Floats:
        """Return P(S > c), or 0 beyond the table."""
        inside = _between(self.levels, self.survival, c)
        return np.where(c < self.levels[:, :1], 1.0, np.where(c < self.levels[:, -1:], inside, 0.0))

    def quantile(self, p: Floats) -> Floats:
        """Return the x with P(S > x) = p."""
        return _between(-self.survival, self.levels, -p)

    def limited_mean(self, c: Floats) -> Floats:
        """Return E min(S, c)."""
        inside = _between(self.nodes, self.limited_means, np.minimum(c, 1e300))
        return np.where(c < np.inf, np.minimum(inside, c), self.mean[:, None])

    def shortfall(self, p: Floats) -> Floats:
        """Return the mean of the largest share p of the totals."""
        quantile = self.quantile(p)
        return quantile + np.maximum(self.mean[:, None] - self.limited_mean(quantile), 0) / p

    def limited_square(self, low: float, high: float) -> Floats:
        """Return the mean square of min(max(S − low, 0), high − low), as far as the table goes."""
        nodes = np.clip(self.nodes, low, high)
        areas = np.diff(self.limited_mean(nodes))
        return (nodes[:, 0] - low) ** 2 + (areas * (nodes[:, 1:] + nodes[:, :-1] - 2 * low)).sum(1)

    def layer(self, low: float, width: float) -> "TotalLaws":
        """Return the law of min(max(S − low, 0), width)."""
        kept, reached = self.limited_mean(np.array([[low, low + width]])).T
        nodes = np.clip(self.nodes, low, low + width)
        return TotalLaws(
            levels=np.clip(self.levels - low, 0, width),
            survival=self.survival,
            nodes=nodes - low,
            limited_means=self.limited_mean(nodes) - kept[:, None],
            mean=np.maximum(reached - kept, 0),
        )


def _on_one_grid(claims: Claims, step: Floats, points: int, unit: float) -> Floats:
    """Return the four tables of `TotalLaws`, stacked, for the part of one grid that is used."""
    start, transform = _transform(claims, step, points)
    index, step = np.arange(int(_USED * points)), step[:, None]
    masses = scipy.fft.irfft(transform, points)[:, : index.size] * np.exp(_TILT * index / points)
    survival, nodes = -np.cumsum(masses, axis=1), (start[:, None] + index) * step
    limited = nodes[:, :1] + step * (np.cumsum(survival, axis=1) - survival)
    # A node's mass stands for the half steps on either side of it, unless it is an atom.
    levels = nodes + step / 2
    atoms = np.round(levels / unit) * unit if unit < math.inf else np.zeros_like(levels)
    is_beside = (np.abs(levels - atoms) < 0.75 * step) & (unit > 4 * step)
    return np.stack([np.where(is_beside, atoms, levels), survival, nodes, limited])
