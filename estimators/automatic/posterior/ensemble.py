"""A sample of tails from the posterior, from which the estimate and the intervals both come."""

import math
from dataclasses import dataclass

import numpy as np

from estimators.arrays import Floats
from estimators.automatic.posterior import outside
from estimators.automatic.posterior.candidates import Candidates
from estimators.automatic.posterior.draws import Draws, draw, resample
from estimators.automatic.posterior.levels import tabulate
from estimators.automatic.posterior.priors import Traits
from estimators.automatic.posterior.weights import Posterior
from estimators.automatic.quantiles.body import Body
from estimators.automatic.quantiles.curves import Curves
from estimators.sample import Sample

# Draws that are reweighted come from a pool this many times as large.
_POOL = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class Ensemble:
    """An entry for each draw."""

    curves: Curves
    endpoints: Floats
    """∞ where the tail is not cut off, or only by a known limit."""
    rate_factor: float = 1.0
    usable_share: float = 1.0
    """The effective share of the pool that agrees with what is known beside the record."""


def _ends_at_limit(candidates: Candidates, upper_limit: float) -> bool:
    """Values at the limit are a heap there, and not a sign that the tail thins out towards it."""
    return bool(candidates.bands.levels[0] < upper_limit < math.inf)


def draw_pool(
    posterior: Posterior, sample: Sample, upper_limit: float, size: int, rng: np.random.Generator
) -> Draws:
    """Enough draws for `ensemble_of` to keep `size`."""
    log_weight = posterior.log_weight
    if _ends_at_limit(posterior.candidates, upper_limit):
        traits = Traits.of(posterior.candidates).as_columns()
        gain = outside.log_gain_at_limit(posterior.prior, traits, posterior.top_xi)
        return draw(posterior, log_weight + gain, size * _POOL, rng)
    return draw(posterior, log_weight, size * _POOL if sample.history else size, rng)


def ensemble_of(
    draws: Draws,
    posterior: Posterior,
    sample: Sample,
    *,
    s: Floats,
    upper_limit: float,
    rng: np.random.Generator,
) -> Ensemble:
    candidates, prior, bands = posterior.candidates, posterior.prior, posterior.candidates.bands
    ends_at_limit = _ends_at_limit(candidates, upper_limit)
    tails = tabulate(candidates, draws, Body.of(sample, bands.independent_share), s, rng)

    end, endpoints, log_weight = tails.end, tails.endpoints, np.zeros(draws.row.size)
    if ends_at_limit:
        ends_sooner = endpoints < upper_limit
        traits = Traits.of(candidates.take(draws.row))
        log_weight -= ends_sooner * outside.log_gain_at_limit(prior, traits, draws.top_xi)
        end = np.minimum(end, tails.uncut.exponents(upper_limit))
        endpoints = np.where(ends_sooner, endpoints, np.inf)
    curves = tails.uncut.truncated(end, tails.start).limited(upper_limit, reached=True)
    if not (ends_at_limit or sample.history):
        return Ensemble(curves=Curves(s, curves.x[:, -s.size :], curves.xi), endpoints=endpoints)

    rate_factors = np.ones(draws.row.size)
    if sample.history is not None:
        log_likelihood, rate_factors = outside.history_count(sample, curves)
        log_weight += log_likelihood
    weight = np.exp(log_weight - log_weight.max())
    kept = resample(log_weight, draws.row.size // _POOL, rng)
    return Ensemble(
        curves=Curves(s, curves.x[kept, -s.size :], curves.xi[kept]),
        endpoints=endpoints[kept],
        rate_factor=float(np.median(rate_factors[kept])),
        usable_share=float(weight.mean() ** 2 / np.mean(weight**2)),
    )
