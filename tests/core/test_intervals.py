"""Theorem 1 and Remark 1."""

import numpy as np
import pytest
from scipy import integrate

import tailsight as ts
from estimators.intervals import bernstein_variance, survival_form_variance
from tests.core import twins
from tests.core.cases import draw

WEIGHTS = np.array([0.05, 0.1, 0.25, 0.2, 0.1, 0.3])


def printed_variance(xi, b, big_b, pareto=False):
    """Theorem 1 as printed, with its three integrals done numerically."""
    square, mean_b, mean_c = (
        integrate.quad(f, 0, 1, epsabs=1e-12)[0]
        for f in (lambda u: b(u) ** 2, big_b, lambda u: u**xi * big_b(u))
    )
    if pareto:
        return xi**2 * square / (square - mean_b**2)
    first = 1 / ((1 + xi) ** 2 * (1 + 2 * xi)) - mean_c**2 / square
    d = first * (1 - mean_b**2 / square) - (1 / (1 + xi) ** 2 - mean_b * mean_c / square) ** 2
    return xi**2 * first / d


@pytest.mark.parametrize("xi", [-0.4, 0, 1e-16, 0.5, 1, 2])
@pytest.mark.parametrize("rho", [-0.25, -1, -2])
def test_remark_1(xi, rho):
    variance = survival_form_variance(np.array([xi]), np.array([xi]), rho)
    assert variance[0] == pytest.approx((1 + xi) ** 2 * ((1 - rho) / rho) ** 2)


@pytest.mark.parametrize(("xi", "xi0"), [(0.5, 0.5), (0.3, 0.8), (-0.2, 0.1)])
def test_survival_form_follows_the_printed_theorem(xi, xi0):
    printed = printed_variance(
        xi, lambda u: twins.small_b(u, xi0, -1), lambda u: twins.big_b(u, xi0, -1)
    )
    assert survival_form_variance(np.array([xi]), np.array([xi0]), -1)[0] == pytest.approx(printed)


@pytest.mark.parametrize(("xi", "pareto"), [(0.5, True), (0.5, False), (-0.3, False), (2, False)])
def test_bernstein_follows_the_printed_theorem(xi, pareto):
    printed = printed_variance(
        xi,
        lambda u: twins.bernstein_g(u, WEIGHTS) - 1,
        lambda u: twins.bernstein_cdf(u, WEIGHTS) / u - 1,
        pareto,
    )
    assert bernstein_variance(np.array([xi]), WEIGHTS, pareto)[0] == pytest.approx(
        printed, rel=1e-6
    )


def test_bernstein_variance_is_smooth_through_zero():
    left, *middle, right = bernstein_variance(np.array([-1e-3, 0, 1e-16, 1e-3]), WEIGHTS, False)
    assert middle == pytest.approx([(left + right) / 2] * 2, rel=1e-5)


def extended_sample(base, xi, delta, rng, k):
    """k excesses of the extended model with ρ = −1, and their threshold."""
    if base == "gpd":
        return np.append(twins.quantile_function(rng.exponential(size=k), xi, delta, -1), 0)
    # P(Y > y) = (1 − δ)u + δu², a mixture of two Pareto laws.
    s = rng.exponential(size=k) / np.where(rng.random(k) < delta, 2, 1)
    return np.append(np.exp(xi * s), 1)


@pytest.mark.parametrize(
    ("method", "base", "xi", "delta", "variance"),
    [
        ("extended", "gpd", 0.5, 0.03, 9),
        ("extended", "gpd", 0, -0.03, 4),
        ("extended", "pareto", 0.5, 0.03, 1),
        ("ml", "gpd", 0.5, 0, 2.25),
        ("ml", "pareto", 0.5, 0, 0.25),
    ],
)
def test_variance_and_coverage_on_large_samples(method, base, xi, delta, variance):
    rng, k = np.random.default_rng(0), 10_000
    tuning = {"rho": -1} if method == "extended" else {}
    paths = [
        ts.estimate(extended_sample(base, xi, delta, rng, k), method, base, k=k, **tuning)
        for _ in range(500)
    ]
    estimates = np.array([path.xi[0] for path in paths])
    lower, upper = np.array([path.xi_interval(0.95) for path in paths])[:, :, 0].T
    # Each bound is about three Monte Carlo standard errors.
    assert k * estimates.var() == pytest.approx(variance, rel=0.2)
    assert abs(estimates.mean() - xi) < 3.5 * np.sqrt(variance / k / 500)
    assert np.mean((lower < xi) & (xi < upper)) == pytest.approx(0.95, abs=0.03)


@pytest.mark.parametrize("base", ["gpd", "pareto"])
def test_bernstein_coverage_when_g_comes_from_far_more_data(base):
    covered = []
    for seed in range(300):
        x = draw("frechet", 20_000, seed)
        path = ts.estimate(x, "extended-bernstein", base, k=1500, k_star=18_000, m=8)
        lower, upper = path.xi_interval(0.95)
        covered.append(lower[0] < 0.5 < upper[0])
    assert np.mean(covered) == pytest.approx(0.95, abs=0.04)


@pytest.mark.parametrize(
    ("x", "settings", "why"),
    [
        (draw("gpd", 2000, xi=-0.7), {"method": "ml"}, "ξ > −1/2"),
        (draw("gpd", 2000, xi=-0.7), {"method": "extended", "rho": -1}, "ξ > −1/2"),
        (draw("frechet", 2000), {"method": "transformed", "a": 0.5}, "no asymptotic theory"),
        (draw("frechet", 2000), {"method": "extended", "rho": -1, "shrink": True}, "shrunk"),
    ],
)
def test_no_interval_where_there_is_no_theory(x, settings, why):
    path = ts.estimate(x, k=1500, **settings)
    assert path.fitted[0]
    with pytest.warns(UserWarning, match=why):
        assert np.isnan(path.xi_interval()).all()
    assert why in path.interval_note
