"""The banded likelihood and its integrals, against theory and plain numerical twins."""

import dataclasses

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from estimators.automatic.model import sampling
from estimators.automatic.model.bands import Bands
from estimators.automatic.model.candidates import Candidates
from estimators.automatic.model.evidence import EvidenceGrid
from estimators.automatic.model.likelihood import log_likelihood_above_bend
from estimators.automatic.model.posterior import Posterior
from estimators.automatic.model.prior import GENERAL_PRIOR
from estimators.sample import Sample
from tests.core.cases import draw

FLAT = dataclasses.replace(
    GENERAL_PRIOR, xi_slope=0.0, slow_odds_per_xi=0.0, truncation_odds_per_xi=0.0
)


def one_candidate(sample, knot=-1, rho=-np.inf, lost=0.0, bend=0):
    bands = Bands.of(sample)
    settings = {
        "knot": knot % bands.levels.size,
        "rho": rho,
        "lost": lost,
        "bend": bend,
        "width": 1.0,
    }
    rows = {name: np.array([value]) for name, value in settings.items()}
    return EvidenceGrid.of(Candidates(bands=bands, **rows), FLAT)


def drawn(posterior, size=2000):
    return sampling.draw(posterior, posterior.log_weight, size, np.random.default_rng(0))


def test_band_widths_have_the_stated_mean_and_variance():
    samples = -np.sort(-np.random.default_rng(0).exponential(size=(4000, 300)))
    bands = Bands.of(Sample(samples[0]))
    widths = -np.diff(samples[:, bands.k])
    assert bands.roughness == 0
    assert widths.mean(axis=0) == pytest.approx(bands.spans, rel=0.06)
    assert widths.var(axis=0) == pytest.approx(bands.spans**2 / bands.sizes, rel=0.15)


@pytest.mark.parametrize(("xi", "n"), [(-0.3, 3000), (0.0, 3000), (0.5, 3000), (1.5, 300_000)])
def test_the_gpd_posterior_agrees_with_maximum_likelihood_theory(xi, n):
    """So the bands lose next to nothing: √n(ξ̂ − ξ) has standard deviation 1 + ξ."""
    values = draw("gpd", n, xi=xi)
    found, error = drawn(one_candidate(Sample(values))).top_xi, (1 + xi) / np.sqrt(n)
    assert found.mean() == pytest.approx(stats.genpareto.fit(values, xi, floc=0)[0], abs=error / 3)
    assert found.std() == pytest.approx(error, rel=0.12)


def exact_xi(log_likelihood):
    """The maximum over (ξ, log σ), and ξ's standard error from the profile's curvature."""

    def profile(xi):
        return optimize.minimize_scalar(lambda t: -log_likelihood(xi, np.exp(t)), (-0.2, 0.2)).fun

    best = optimize.minimize_scalar(profile, bounds=(0.05, 1.5))
    curvature = (profile(best.x + 0.01) + profile(best.x - 0.01) - 2 * best.fun) / 0.01**2
    return best.x, curvature**-0.5


@pytest.mark.parametrize(
    ("limits", "entries"),
    [((2, 5, 20, np.inf), (0,)), ((np.inf,), (0, 1, 4)), ((6, 15), (0, 2)), (None, (0,))],
    ids=["policy limits", "deductibles", "both, and the top all censored", "open claims"],
)
def test_an_incomplete_posterior_agrees_with_the_exact_likelihood(limits, entries):
    rng, loss = np.random.default_rng(3), draw("gpd", 4000, xi=0.5)
    limit = rng.pareto(1.0, 4000) * 5 if limits is None else rng.choice(limits, 4000)
    entry = rng.choice(entries, 4000)
    seen = np.minimum(loss, limit) > entry
    x, censored, entry = np.minimum(loss, limit)[seen], (loss > limit)[seen], entry[seen]

    def log_likelihood(xi, sigma):
        law = stats.genpareto(xi, scale=sigma)
        return (np.where(censored, law.logsf(x), law.logpdf(x)) - law.logsf(entry)).sum()

    xi, error = exact_xi(log_likelihood)
    found = drawn(one_candidate(Sample(x, censored=censored, reporting_threshold=entry))).top_xi
    assert found.mean() == pytest.approx(xi, abs=error / 3)
    assert found.std() == pytest.approx(error, rel=0.15)


def test_a_cut_off_tail_is_the_whole_one_with_m_more_values_beyond_its_maximum():
    values = np.sort(draw("gpd", 3018, xi=0.5))[:-18]

    def log_likelihood(xi, sigma):
        law = stats.genpareto(xi, scale=sigma)
        return law.logpdf(values).sum() + 18 * law.logsf(values[-1])

    xi, error = exact_xi(log_likelihood)
    found = drawn(one_candidate(Sample(values), lost=18.0)).top_xi
    assert found.mean() == pytest.approx(xi, abs=error / 3)


def test_the_evidence_for_a_cut_matches_the_exact_likelihood():
    values = np.sort(draw("gpd", 406, xi=0.5))[:-6]
    y = values[1:] - values[0]
    xi, sigma = np.linspace(0.0, 1.0, 81)[:, None, None], np.geomspace(0.6, 1.7, 81)[:, None]
    whole = stats.genpareto.logpdf(y, xi, scale=sigma).sum(axis=2)
    lost = 6 * stats.genpareto.logsf(y[-1], xi, scale=sigma)[..., 0] + np.log(special.comb(405, 6))
    cut, uncut = (
        special.logsumexp(one_candidate(Sample(values), lost=m).log_evidence) for m in (6.0, 0.0)
    )
    exact = special.logsumexp(whole + lost) - special.logsumexp(whole)
    assert cut - uncut == pytest.approx(exact, abs=0.15)


def test_the_likelihood_above_a_bend_is_the_gpds():
    values = np.sort(draw("exponential", 500))[::-1]
    scales, shapes = np.array([0.7, 1.4]), np.array([[0.0, 0.5], [-0.1, 0.3]])
    found = log_likelihood_above_bend(Bands.of(Sample(values)), 5, scales, shapes)
    exact = stats.genpareto.logpdf(
        values[:5] - values[5], shapes[..., None], 0, scales[:, None, None]
    )
    free = (-np.log(np.arange(1, 6) * -np.diff(values[:6])) - 1).sum()
    assert found == pytest.approx(exact.sum(axis=2) - free)


def test_changes_are_drawn_from_a_normal_law_that_resists_steepening(monkeypatch):
    prior = dataclasses.replace(GENERAL_PRIOR, steepening_cost=1.0)
    monkeypatch.setattr(sampling, "log_likelihood_above_bend", lambda *given: 0 * given[3])
    posterior = one_candidate(Sample(draw("gpd", 5000, xi=0.3)), bend=10)
    pool = drawn(dataclasses.replace(posterior, prior=prior))
    changes, xi = np.linspace(-3, 3, 601), pool.bend_xi.mean()
    plausible = np.minimum(np.exp(prior.log_shape(xi + changes) - prior.log_shape(xi)), 1)
    density = stats.norm.pdf(changes, 0, prior.change_sd) * np.where(changes > 0, plausible, 1)
    assert pool.change.mean() == pytest.approx(np.average(changes, weights=density), abs=0.01)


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
        return over_sigma(delta)[0] + stats.norm.logpdf(delta, mean, sd)

    mean, sd = FLAT.delta_mean, FLAT.delta_sd
    for _ in range(5):
        mode = optimize.minimize_scalar(lambda d, m=mean: -with_prior(d, m), (0, 1)).x
        mean = FLAT.expected_delta(tau * over_sigma(mode)[1])
    deltas = np.linspace(-2, 3.5, 111)
    total = special.logsumexp([with_prior(delta, mean) for delta in deltas]) + np.log(0.05)
    return total + np.log(over_sigma(mode)[1])


@pytest.mark.parametrize("rho", [-np.inf, -1.0, -0.05])
@pytest.mark.parametrize("knot", [22, 30])
def test_evidence_matches_brute_force_across_thresholds_and_models(knot, rho):
    posterior = one_candidate(Sample(draw("gamma", 400, shape=3)), knot, rho)
    tau, column = posterior.tau[0], posterior.log_evidence[0].argmax()
    cell = (1 + tau[column]) * np.diff(np.log1p(tau))[0]
    slow = slow_log_evidence(posterior.candidates.bands, knot, rho, tau[column])
    assert posterior.log_evidence[0, column] == pytest.approx(slow + np.log(cell), abs=0.05)


def test_an_extended_curve_integrates_its_definition():
    """Burr(τ, 1) is the model with ρ̃ = −1 and δ = 1, so a large sample must give its levels."""
    sample, s = Sample(draw("burr", 400_000, tau=3, lam=1)), np.arange(0.5, 12, 0.125)
    posterior = one_candidate(sample, -3, -1.0)
    pool, rng = drawn(posterior, 500), np.random.default_rng(0)
    table = Posterior.of(sample, posterior.candidates, pool, 300_000, np.inf, rng).tabulate()
    w = [integrate.quad(lambda t: 1 / -np.expm1(-t) / 3, np.log(2), end)[0] for end in s]
    assert np.median(table.level(s[None]), axis=0) == pytest.approx(np.exp(w), rel=0.025)
    assert pool.delta.mean() == pytest.approx(1, abs=0.02)


def test_heaps_count_as_noise_but_plain_rounding_does_not():
    values = draw("lognormal", 5000, sigma=1)
    heaped = np.where(np.arange(5000) % 2, values, np.exp(np.round(np.log(values) * 3) / 3))
    assert Bands.of(Sample(np.round(values, 1))).roughness == 0
    assert Bands.of(Sample(heaped)).roughness > 0.15
