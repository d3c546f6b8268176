"""The model behind the automatic answer. `fit(sample, prior)` draws from its posterior.

`bands` reduces the sample, `candidates` lists the thresholds and models, `likelihood` and `prior`
weigh them, `evidence` integrates, and `sampling` draws. docs/model.md has the formulas.
"""

import math
from dataclasses import replace

import numpy as np
import scipy

from estimators import checks, stratified
from estimators.arrays import Floats, ramp
from estimators.automatic.model import sampling
from estimators.automatic.model.bands import Bands
from estimators.automatic.model.candidates import Candidates
from estimators.automatic.model.evidence import EvidenceGrid
from estimators.automatic.model.likelihood import log_likelihood_of_history
from estimators.automatic.model.posterior import Posterior
from estimators.automatic.model.prior import Features, Prior
from estimators.automatic.model.sampling import Parameters
from estimators.errors import InputError
from estimators.sample import Sample

DRAWS = 2999
"""With this many, the ends of a 95% interval are order statistics, and move by a few per cent."""
FEWEST_FIXED_K = 5
PLAIN_SHARE = 0.5
"""By judgement, the share of the draws, the last ones, that come from a plain GPD."""
_PLAIN_FADES = math.log(20_000), math.log(4000)  # in a long record the evidence can be trusted
_PLAIN_K, _PLAIN_SPREAD = 3.0, 0.35  # its k is lognormal, with this median over √n and this log sd
_PROPOSALS = 3  # for each draw that is kept, where importance weights follow


def fit(
    sample: Sample,
    prior: Prior,
    seed: int = 0,
    k: int | None = None,
    *,
    upper_limit: float = math.inf,
    independent_share: float = 1.0,
    top: int | None = None,
    size: int = DRAWS,
) -> Posterior:
    """Draw from the posterior over every threshold, or at the one that k values exceed.

    `independent_share` is what each value counts for, if the values depend on each other. With
    `top`, only so many of the largest values are modelled.
    """
    k = None if k is None else checks.whole("k", k, 1, sample.n - 1)
    bands = Bands.of(sample, k, independent_share, top)
    candidates = Candidates.of(bands, None if k is None else _edge_at(bands, k))
    is_truncated = bands.truncate_at(upper_limit)
    is_reweighted = is_truncated or sample.history is not None
    proposals = size * _PROPOSALS if is_reweighted else size
    rng = np.random.default_rng([seed, 0])

    def drawn_from(grid: EvidenceGrid, log_weight: Floats, count: int) -> tuple[Parameters, Floats]:
        """Draw, and return what each draw has gained from a known limit."""
        if not is_truncated:
            return sampling.draw(grid, log_weight, count, rng), np.zeros(count)
        features, gain_at = Features.of(grid.candidates), grid.prior.log_gain_at_limit
        log_weight = log_weight + gain_at(features.as_columns(), grid.top_xi)
        drawn = sampling.draw(grid, log_weight, count, rng)
        return drawn, gain_at(Features.of(grid.candidates.take(drawn.row)), drawn.top_xi)

    plain_share = PLAIN_SHARE * ramp(math.log(bands.count), *_PLAIN_FADES)
    plain_count = round(plain_share * proposals) if k is None and top is None else 0
    grid = EvidenceGrid.of(candidates, prior)
    parameters, gain = drawn_from(grid, grid.log_weight, proposals - plain_count)
    listed = grid.candidates
    k = k or _typical_k(listed.take(parameters.row))
    if plain_count:
        plain_grid, log_weight = _plain_fit(candidates, prior)
        plain, plain_gain = drawn_from(plain_grid, log_weight, plain_count)
        plain = replace(plain, row=plain.row + listed.knot.size)
        parameters, gain = Parameters.joined([parameters, plain]), np.append(gain, plain_gain)
        listed = listed.followed_by(plain_grid.candidates)
    rng = np.random.default_rng([seed, 1])
    posterior = Posterior.of(sample, listed, parameters, k, upper_limit, rng)
    if not is_reweighted:
        return posterior

    log_weight, rate_factors = np.zeros(proposals), np.ones(proposals)
    if is_truncated:  # a tail that ends before the limit has no right to the gain
        log_weight -= np.isfinite(posterior.endpoints) * gain
    if sample.history is not None:
        passing = np.array([posterior.probability(p.perception) for p in sample.history.periods])
        log_likelihood, rate_factors = log_likelihood_of_history(sample, passing)
        log_weight += log_likelihood
    weight, kept = np.exp(log_weight - log_weight.max()), stratified.resample(log_weight, size, rng)
    return replace(
        posterior.take(kept),
        rate_factors=rate_factors[kept] if sample.history else np.ones(1),
        usable_share=float(weight.mean() ** 2 / np.mean(weight**2)),
    )


def _typical_k(drawn: Candidates) -> int:
    """Return the median k of the model that has most draws: the GPD, or the extended ones."""
    leading = (drawn.model > 0) == (np.mean(drawn.model > 0) > 0.5)
    return int(np.quantile(drawn.k[leading], 0.5, method="lower"))


def _plain_fit(candidates: Candidates, prior: Prior) -> tuple[EvidenceGrid, Floats]:
    """Return the grid of a GPD on about the top 3√n values, and its cells' log weights.

    The thresholds' weights are fixed. The evidence between thresholds is noisy, and an average of
    this fit and the one that follows the evidence errs less than either.
    """
    above = candidates.bands.exact_above
    z = np.log(above[candidates.knot] / (_PLAIN_K * math.sqrt(above[-1]))) / _PLAIN_SPREAD
    kept = (candidates.model == 0) & (z**2 <= np.min(z**2) + 9)
    grid = EvidenceGrid.of(candidates.take(kept), prior.for_plain_gpd(), prunes=False)
    own, log_weight = grid.candidates, grid.log_weight
    runs_on, by_knot = (own.lost == 0) & (own.bend == 0), np.zeros(above.size)
    fixed = np.log(own.width / above[own.knot]) - z[kept] ** 2 / 2
    by_knot[own.knot[runs_on]] = (fixed - scipy.special.logsumexp(log_weight, axis=1))[runs_on]
    return grid, log_weight + by_knot[own.knot, None]


def _edge_at(bands: Bands, k: int) -> int:
    """Return the index of the bands' edge that k values exceed, if a tail can be fitted there."""
    enough = bands.exact_above >= FEWEST_FIXED_K * bands.independent_share
    least, most = int(bands.k[enough.argmax() if enough.any() else -1]), int(bands.k[-1])
    if not least <= k <= most:
        raise InputError(
            f"For these data the automatic method needs k from {least:,} to {most:,}, leaving "
            f"out values that are censored, or tied at the maximum or the minimum; got {k:,}."
        )
    return int(np.searchsorted(bands.k, k))
