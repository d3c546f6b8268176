"""Draws from the posterior, and the quantile function that each set of parameters gives."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import scipy

from estimators import gpd, stratified
from estimators.arrays import Floats, Integers, PicklesFieldsOnly, interpolate_rows
from estimators.automatic.model.candidates import RHO, Candidates, second_order
from estimators.automatic.model.sampling import Parameters
from estimators.automatic.quantile_table import STEP, QuantileTable, nodes_above
from estimators.automatic.spliced import EmpiricalLaw, shifted_share
from estimators.fitting import Progress
from estimators.sample import Sample

# Levels this many times rarer than the maximum follow a plain GPD, whose ξ is the one reported.
# A slow second-order term would go on changing ξ far beyond anything that data can speak of.
_SETTLED = 100
_NEAR_THE_POLE = np.geomspace(0.03, 0.6, 8)  # extra nodes, where the second-order term is steep


@dataclass(frozen=True, eq=False, kw_only=True)
class Posterior(PicklesFieldsOnly):
    """Equally likely draws. Each array has an entry for each, and no randomness is left."""

    sample: Sample
    candidates: Candidates
    parameters: Parameters
    k: int
    """The tables start at the value that k others rank above."""
    upper_limit: float
    share_errors: Floats
    """The error in the probability above the threshold, in standard errors."""
    drifts: Floats
    """The change in ξ beyond the data, in standard deviations."""
    to_endpoint: Floats
    """The cumulative hazard from the largest value to where the tail is truncated, or ∞."""
    rate_factors: Floats = field(default_factory=lambda: np.ones(1))
    usable_share: float = 1.0
    """The effective share of the proposals that agree with a history or a known limit."""

    @classmethod
    def of(
        cls,
        sample: Sample,
        candidates: Candidates,
        parameters: Parameters,
        k: int,
        upper_limit: float,
        rng: np.random.Generator,
    ) -> "Posterior":
        """Complete the draws of the parameters with those of the other errors."""
        drawn, bands, size = candidates.take(parameters.row), candidates.bands, parameters.row.size
        share_errors, drifts = (stratified.normals(rng, size, axis) for axis in (1, 0))
        # The end lies between the largest value that is left and the least of the m that are lost.
        unseen = bands.survivors[0] * bands.independent_share if bands.empty else 0.0
        ends, to_endpoint = drawn.lost > 0, np.full(size, np.inf)
        uniforms = stratified.uniforms(rng, size, axis=3)[ends]
        to_endpoint[ends] = -np.log(
            scipy.special.betaincinv(drawn.lost[ends], 1 + unseen, uniforms)
        )
        return cls(
            sample=sample,
            candidates=candidates,
            parameters=parameters,
            k=k,
            upper_limit=upper_limit,
            share_errors=share_errors,
            drifts=drifts,
            to_endpoint=to_endpoint,
        )

    def take(self, rows: Integers) -> "Posterior":
        """Return only these draws."""
        return replace(
            self,
            parameters=self.parameters.take(rows),
            share_errors=self.share_errors[rows],
            drifts=self.drifts[rows],
            to_endpoint=self.to_endpoint[rows],
        )

    @cached_property
    def drawn(self) -> Candidates:
        """Each draw's candidate."""
        return self.candidates.take(self.parameters.row)

    @property
    def endpoints(self) -> Floats:
        """Where each tail is truncated; ∞ if it is not, or only by the known limit."""
        return self._from_zero[1]

    def probability(self, level: float) -> Floats:
        """Return each draw's P(X > level)."""
        return np.exp(-self._from_zero[0].hazard_at(level))

    def tabulate(self, progress: Progress | None = None) -> QuantileTable:
        """Return the draws' quantile functions, from the k-th largest value up."""
        table, s = self._from_zero[0], nodes_above(self.sample, self.k)
        return replace(table, s=s, x=table.x[:, -s.size :])

    @cached_property
    def _from_zero(self) -> tuple[QuantileTable, Floats]:
        """The quantile functions from s = 0, where the lowest threshold lies, and the endpoints."""
        drawn, bands, draws = self.drawn, self.candidates.bands, self.parameters
        s = nodes_above(self.sample, self.k)
        even = s[0] - STEP * np.arange(1, s[0] / STEP)
        below = np.unique(np.concatenate([[0.0], bands.floor + _NEAR_THE_POLE, even]))
        s = np.append(below[below < s[0] - 1e-9], s)
        share, z = bands.shares[drawn.knot], self.share_errors
        start = -np.log(
            shifted_share(share, z, bands.share_sizes[drawn.knot]).clip(0.01 * share, 1)
        )

        settled = math.log(_SETTLED) + float(bands.positions[0])
        x = _model_levels(drawn, draws, s, start, settled)
        # A draw whose threshold is high follows the data up to it.
        body, before = EmpiricalLaw.of(self.sample, bands.independent_share), s < start.max()
        observed = np.minimum(body.shifted_level(np.exp(-s[before]), -z[:, None]), x[:, before])
        x[:, before] = np.where(s[before] < start[:, None], observed, x[:, before])
        xi = draws.tau * draws.sigma * np.exp(draws.delta * second_order(drawn.rho, settled))
        table = _with_bends(QuantileTable.monotone(s, x, xi), drawn, draws)

        top = np.minimum(table.hazard_at(bands.levels[0]), s[-1])
        table, end = table.with_drift(top, self.drifts), top + self.to_endpoint
        at_end = interpolate_rows(s, table.x, np.minimum(end, 1e9)[:, None])[:, 0]
        endpoints = np.where(np.isfinite(end), at_end, np.inf)
        if bands.truncate_at(self.upper_limit):
            end = np.minimum(end, table.hazard_at(self.upper_limit))
            endpoints = np.where(endpoints < self.upper_limit, endpoints, np.inf)
        return table.truncated(end, start).limited(self.upper_limit, reached=True), endpoints


def _model_levels(
    drawn: Candidates, draws: Parameters, s: Floats, start: Floats, settled: float
) -> Floats:
    """Integrate dW/ds from each draw's `start`, and return its levels at the nodes s."""
    bands, origins = drawn.bands, np.zeros(1)
    if bands.floor:
        # Part of the error in a threshold's share is that in the share of values that take part
        # at all, such as the wet days. That part moves the origin of the second-order term.
        share = bands.shares[drawn.knot]
        part = np.minimum(math.expm1(bands.floor) * share / (1 - share), 1.0)
        origins = (bands.floor + part * (start + np.log(share)))[:, None]
    own = np.clip(s - origins, 0.01, settled)
    middles = (own[..., 1:] + own[..., :-1]) / 2
    if bands.floor:
        terms = second_order(drawn.rho[:, None], middles)
    else:  # all draws of one model share their terms
        terms = second_order(np.array(RHO)[:, None], middles)[drawn.model]
    # A draw that starts early must not meet more of the pole than its fit did.
    lowest = bands.positions[drawn.knot - 1] - bands.spans[drawn.knot - 1] / 2
    terms = np.minimum(terms, second_order(drawn.rho, lowest)[:, None])
    w = np.zeros((start.size, s.size))
    np.cumsum(np.diff(s) * np.exp(draws.delta[:, None] * terms), axis=1, out=w[:, 1:])
    w = np.maximum(w - interpolate_rows(s, w, start[:, None]), 0.0)
    with np.errstate(over="ignore"):
        excess = gpd.quantile(draws.tau[:, None], draws.sigma[:, None] * w)
        return drawn.threshold[:, None] + drawn.largest_excess[:, None] * excess


def _with_bends(table: QuantileTable, drawn: Candidates, draws: Parameters) -> QuantileTable:
    """Go on above each bend by a tail of the same density there, with another ξ."""
    x, xi, bands = table.x.copy(), table.xi.copy(), drawn.bands
    for bend in np.unique(drawn.bend[drawn.bend > 0]).tolist():
        rows, level = np.flatnonzero(drawn.bend == bend), bands.levels[bend]
        own = QuantileTable(table.s, x[rows], xi[rows])
        beyond = table.s - np.minimum(own.hazard_at(level), table.s[-1])[:, None]
        rise = draws.take(rows).rise_above_bend(np.maximum(beyond, 0))
        x[rows] = np.where(beyond > 0, level + rise, own.x)
        # A bend among the last few values can never be ruled out, and would keep ξ's interval
        # wide however large the sample. It belongs to far levels.
        if bands.exact_above[bend] >= math.sqrt(bands.exact_above[-1]):
            xi[rows] = (draws.bend_xi + draws.change)[rows]
    return QuantileTable.monotone(table.s, x, xi)
