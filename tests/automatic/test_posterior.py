"""The banded likelihood and its integrals, against theory and plain numerical twins."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from estimators.automatic.posterior.bands import Bands
from estimators.automatic.posterior.draws import draw_curves
from estimators.automatic.posterior.priors import DELTA_SD, Prior, delta_mean
from estimators.automatic.posterior.weights import Posterior
from tests.core.cases import draw

FLAT = Prior(0.0, 0.0, (0.0, 0.0), 0.0, (0.0, 0.0))


def descending(*arguments, **parameters):
    return np.sort(draw(*arguments, **parameters))[::-1]


def test_band_widths_have_the_stated_mean_and_variance():
    samples = -np.sort(-np.random.default_rng(0).exponential(size=(4000, 300)))
    bands = Bands.of(samples[0])
    widths = -np.diff(samples[:, bands.ranks - 1])
    assert bands.roughness == 0
    assert widths.mean(axis=0) == pytest.approx(bands.spans, rel=0.06)
    assert widths.var(axis=0) == pytest.approx(bands.spans**2 / bands.sizes, rel=0.15)


@pytest.mark.parametrize(("xi", "n"), [(-0.3, 3000), (0.0, 3000), (0.5, 3000), (1.5, 300_000)])
def test_the_gpd_posterior_agrees_with_maximum_likelihood_theory(xi, n):
    """So the bands lose next to nothing: √n(ξ̂ − ξ) has standard deviation 1 + ξ."""
    values = descending("gpd", n, xi=xi)
    bands = Bands.of(values)
    posterior = Posterior.of(bands, bands.ranks.size - 1)
    rng = np.random.default_rng(0)
    drawn = draw_curves(posterior, posterior.weight(FLAT), values, np.array([5.0]), 2000, rng).xi
    error = (1 + xi) / np.sqrt(n)
    assert drawn.mean() == pytest.approx(stats.genpareto.fit(values, xi, floc=0)[0], abs=error / 3)
    assert drawn.std() == pytest.approx(error, rel=0.12)


def slow_log_evidence(bands, knot, rho, tau):
    """Gamma densities of the band widths, over those of free bands, summed over σ and δ."""
    excesses = (bands.levels[: knot + 1] - bands.levels[knot]) / np.ptp(bands.levels[: knot + 1])
    sizes, spans = bands.sizes[:knot], bands.spans[:knot]
    widths, raw = -np.diff(np.log1p(tau * excesses)) / tau, -np.diff(excesses)
    free = stats.gamma.logpdf(raw, sizes, scale=raw / sizes).sum()
    jacobian = -np.log1p(tau * excesses).sum()
    free += 0.5 * np.log((bands.levels[knot - 1] - bands.levels[knot]) / spans[-1])

    def over_sigma(delta):
        shape = (1 - np.exp(rho * bands.positions[:knot])) ** -delta
        best = np.average(widths / spans / shape, weights=sizes)
        log_sigma = np.log(best) + np.linspace(-1, 1, 401)
        means = np.exp(log_sigma)[:, None] * shape * spans
        log_density = stats.gamma.logpdf(widths, sizes, scale=means / sizes).sum(axis=1)
        return special.logsumexp(log_density) + np.log(0.005) + jacobian - free, best * shape[0]

    def with_prior(delta, mean):
        return over_sigma(delta)[0] + stats.norm.logpdf(delta, mean, DELTA_SD)

    mean = mode = 0.5
    for _ in range(5):
        mode = optimize.minimize_scalar(lambda d, m=mean: -with_prior(d, m), (0, 1)).x
        mean = delta_mean(tau * over_sigma(mode)[1])
    deltas = np.linspace(-2, 3.5, 111)
    total = special.logsumexp([with_prior(delta, mean) for delta in deltas]) + np.log(0.05)
    return total + np.log(over_sigma(mode)[1])


def test_evidence_matches_brute_force_across_thresholds_and_models():
    bands = Bands.of(descending("gamma", 400, shape=3))
    posterior = Posterior.of(bands)
    candidates = posterior.candidates
    rows = np.flatnonzero(np.isin(candidates.knot, [22, 30]))
    assert rows.size == 6
    for row in rows:
        tau, column = posterior.tau[row], posterior.log_evidence[row].argmax()
        cell = (1 + tau[column]) * np.diff(np.log1p(tau))[0]
        slow = slow_log_evidence(bands, candidates.knot[row], candidates.rho[row], tau[column])
        assert posterior.log_evidence[row, column] == pytest.approx(slow + np.log(cell), abs=0.05)


def test_an_extended_curve_integrates_its_definition():
    """Burr(τ, 1) is the model with ρ̃ = −1 and δ = 1, so a large sample must give its levels."""
    values = descending("burr", 400_000, tau=3, lam=1)
    posterior = Posterior.of(Bands.of(values))
    widest = (posterior.candidates.rho == -1) & (posterior.candidates.k > 300_000)
    weight, s = posterior.weight(FLAT, widest), np.arange(0.5, 12, 0.5)
    curves = draw_curves(posterior, weight, values, s, 500, np.random.default_rng(0))
    w = [integrate.quad(lambda t: 1 / -np.expm1(-t) / 3, np.log(2), end)[0] for end in s]
    assert np.median(curves.x, axis=0) == pytest.approx(np.exp(w), rel=0.04)
    assert (weight * posterior.delta).sum() == pytest.approx(1, abs=0.05)


def test_heaps_count_as_noise_but_plain_rounding_does_not():
    values = draw("lognormal", 5000, sigma=1)
    heaped = np.where(np.arange(5000) % 2, values, np.exp(np.round(np.log(values) * 3) / 3))
    assert Bands.of(np.sort(np.round(values, 1))[::-1]).roughness == 0
    assert Bands.of(np.sort(heaped)[::-1]).roughness > 0.15
