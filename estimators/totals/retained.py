"""What a year retains under an aggregate deductible D and a cover that ends at E.

With U the year's sum outside the layer, and S its sum inside, that is U + min(S, D) + (S − E)₊. U
and S come from the same claims, so this needs their joint transform. The law is that of
U + min(S, D), plus that of U + D + (S − E)₊, less that of U + D. Each part can then have a grid for
S that suits it.
"""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
import scipy

from estimators.arrays import Floats, Integers
from estimators.totals.claims import Claims, Complexes
from estimators.totals.compound import OnGrid, bounded, frequencies
from estimators.totals.terms import Terms

# The grid for S reaches so many standard deviations from its mean, and so many full losses more.
_DEVIATIONS, _FULL_LOSSES = 8, 3
_SMOOTH_DIVISIONS = 4  # of one full loss, where the grid for S is coarser than that


@cache
def _shifts(points: int) -> Complexes:
    """Return exp(−z·j), with a row for each shift j along the grid and a last one of zeros."""
    shifts = np.exp(-np.arange(points + 1)[:, None] * frequencies(points))
    shifts[-1] = 0
    return shifts


@dataclass(frozen=True, eq=False, kw_only=True)
class _LayerGrid:
    """A grid for S, with the claims sorted into kinds by what they add to it."""

    sums: Floats
    numbers: Floats
    """With an axis each for laws, kinds and amounts."""
    phases: Complexes
    """exp(−iω·amount) for each kind and each frequency ω of the grid."""
    to_start: Complexes

    @classmethod
    def of(cls, in_layer: Claims, full: float, points: int) -> "_LayerGrid":
        """Return a grid for the sum of these claims, of which each adds at most `full`."""
        capped = in_layer.paying(np.minimum(in_layer.amounts, full))
        spread = _DEVIATIONS * np.sqrt(replace(capped, last_variance=0 * capped.mean).variance)
        least = np.maximum(capped.mean - spread, 0)
        step = (capped.mean + spread + _FULL_LOSSES * full - least) / (points - 1)
        # Where they fit, full losses lie on the nodes, since S has atoms there.
        divisions = np.floor(full / step)
        step = np.where(divisions >= 2, full / np.maximum(divisions, 1), step)[:, None]
        divisions = np.where(divisions >= 2, divisions, _SMOOTH_DIVISIONS)[:, None, None]
        kinds = np.arange(int(divisions.max()) + 1)[:, None]
        shares = np.maximum(1 - np.abs(capped.amounts[:, None] / full * divisions - kinds), 0)
        start, omega = np.floor(least[:, None] / step), 2 * math.pi * scipy.fft.fftfreq(points)
        return cls(
            sums=(start + np.arange(points)) * step,
            numbers=shares * capped.numbers[:, None],
            phases=np.exp(-1j * omega * kinds * full / divisions / step[..., None]),
            to_start=1j * omega * start,
        )

    def masses(self, claims: Claims, psi: Complexes, log_factor: Complexes) -> Complexes:
        """Return U's transform on each event S = node, with an axis each for laws, z and nodes."""
        own = self.numbers.sum(axis=2)[:, None] @ (self.phases - 1)
        joint = bounded(claims.log_generating(psi.swapaxes(1, 2) @ self.phases + own))
        return scipy.fft.ifft(np.exp(joint + log_factor[..., None] + self.to_start[:, None]))


@dataclass(frozen=True, eq=False)
class RetainedSum:
    """The sum that is retained, under each law."""

    outside: Claims
    inside: Claims
    """The same claims, with what each adds to U and to S."""
    terms: Terms
    layer_points: int

    def take(self, rows: Integers) -> "RetainedSum":
        return replace(self, outside=self.outside.take(rows), inside=self.inside.take(rows))

    @cached_property
    def _parts(self) -> list[tuple[_LayerGrid, Floats]]:
        """Each part's grid for S, and what is retained of the sum at each node."""
        terms, deductible, parts = self.terms, self.terms.aggregate_deductible, []
        if deductible:
            grid = _LayerGrid.of(self.inside, min(terms.limit, deductible), self.layer_points)
            parts.append((grid, np.minimum(grid.sums, deductible)))
        if terms.cover < math.inf:
            grid = _LayerGrid.of(self.inside, terms.limit, self.layer_points)
            parts.append((grid, np.maximum(grid.sums - terms.cover, deductible)))
        return parts

    @cached_property
    def mean(self) -> Floats:
        """The mean on the grids, which the shortfall must share."""
        mean = self.outside.mean - (len(self._parts) - 1) * self.terms.aggregate_deductible
        for grid, kept in self._parts:
            nothing = np.zeros((*grid.phases.shape[:2], 1), complex)
            masses = grid.masses(self.inside, nothing, nothing[:, 0])[:, 0].real
            mean = mean + (masses * kept).sum(axis=1)
        return mean

    @cached_property
    def _least_kept(self) -> Floats:
        least = self.inside.usual_range[0]
        return least - self.terms.ceded(least)

    @property
    def usual_range(self) -> tuple[Floats, Floats]:
        (least, width), (least_inside, inside) = self.outside.usual_range, self.inside.usual_range
        usual = least_inside + inside
        more = usual - self.terms.ceded(usual) - self._least_kept
        return least + self._least_kept, np.maximum(width + more, inside / 100)

    def transform(self, step: Floats, points: int) -> tuple[Floats, Complexes]:
        powers, offset = _shifts(points), np.floor(self._least_kept / step)

        def moved(masses: Complexes, kept: Floats) -> Complexes:
            """Add up the nodes' transforms, each moved by what is kept there."""
            steps = kept / step[:, None] - offset[:, None]
            whole = np.clip(np.floor(steps), 0, points).astype(np.int64)
            part, chosen = steps - np.floor(steps), powers[whole] * masses.swapaxes(1, 2)
            weights = (steps >= 0)[:, None] * np.stack([1 - part, part], axis=1)
            lower, upper = (weights @ chosen).swapaxes(0, 1)
            return lower + upper * powers[1]

        total: Complexes = np.full((1, 1), -1, complex)
        for grid, kept in self._parts:
            outside = OnGrid.of(self.outside, grid.numbers, step, points)
            masses = grid.masses(self.inside, outside.psi, outside.log_factor)
            total = total + moved(masses, kept)
        if len(self._parts) == 2:
            deductible = np.full((step.size, 1), self.terms.aggregate_deductible)
            total = total - moved(masses.sum(axis=2, keepdims=True), deductible)
        return outside.start + offset, total
