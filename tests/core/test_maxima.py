"""Every fit is a local maximum of a likelihood written separately."""

import itertools

import numpy as np
import pytest
from scipy import stats

import tailsight as ts
from estimators.methods import Estimator
from simulation.presets import PRESETS
from tests.core import twins
from tests.core.cases import draw, every_estimator, samples_for, twin_density

U = np.concatenate([np.geomspace(1e-200, 1e-3, 300), np.linspace(1e-3, 1, 4000)])


def validity(path, row, x):
    """Whether a δ gives a density that is nowhere negative."""
    tuning = path.tuning
    if path.method == "extended-bernstein":
        b = twins.bernstein_g(U, path.bernstein_weights(path.k[row])) - 1
    elif path.base == "pareto":
        return lambda delta: 1 / tuning["rho"] <= delta <= 1
    elif tuning["form"] == "quantile":
        return lambda delta: delta >= tuning["rho"]
    else:
        xi0 = ts.estimate(x, k=path.k[row]).xi[0] if tuning["xi0"] == "ml" else tuning["xi0"]
        b = twins.small_b(U, xi0, tuning["rho"])
    return lambda delta: (1 + delta * b).min() >= -1e-9


@every_estimator
def test_each_fit_is_a_local_maximum(settings):
    checked = 0
    for x in samples_for(settings):
        path = ts.estimate(x, k=[15, 40, 90, 170], **settings)
        for row in np.flatnonzero(path.fitted):
            y, threshold = twins.excesses(x, path.k[row])
            density = twin_density(x, path, row)
            xi, sigma, delta = path.xi[row], path.sigma[row], path.delta[row]
            top = density(y, xi, sigma, delta).sum()
            assert path.log_likelihood[row] == pytest.approx(top, abs=1e-6)

            penalty = (
                0.5 * (path.k[row] / 200) ** (2 * settings["rho"]) if "shrink" in settings else 0
            )
            moves = [-1e-4, 0, 1e-4]
            delta_moves = [0]
            if path.method.startswith("extended"):
                is_valid = validity(path, row, x)
                assert is_valid(delta)
                delta_moves = [d for d in moves if is_valid(delta + d)]
                assert len(delta_moves) == 3 or "delta-at-bound" in path.status[row]
            sigma_moves = [0] if path.base == "pareto" else moves
            for dx, ds, dd in itertools.product(moves, sigma_moves, delta_moves):
                scale = (xi + dx) * threshold if path.base == "pareto" else sigma * (1 + ds)
                nearby = density(y, xi + dx, scale, delta + dd).sum()
                assert not nearby - penalty * (delta + dd) ** 2 > top - penalty * delta**2 + 1e-9
            checked += 1
    assert checked >= 6


@pytest.mark.parametrize("name", ["frechet", "normal", "reversed-burr"])
@pytest.mark.parametrize("k", [60, 140])
def test_ep_takes_the_maximum_that_ascent_from_ml_reaches(name, k):
    x = draw(name, seed=3)
    y, _ = twins.excesses(x, k)
    start, path = ts.estimate(x, k=k), ts.estimate(x, "extended", rho=-1, k=k)
    found, _ = twins.climb(
        lambda t: twins.log_density("quantile", y, t[0], np.exp(t[1]), t[2], rho=-1).sum(),
        [start.xi[0], np.log(start.sigma[0]), 0],
    )
    assert [path.xi[0], np.log(path.sigma[0]), path.delta[0]] == pytest.approx(found, abs=1e-5)


@pytest.mark.parametrize("name", ["normal", "reversed-burr"])
def test_ep_converges_where_a_long_sample_hugs_its_endpoint(name):
    x = draw(name, 50_000)
    path = ts.estimate(x, "extended", rho=-3, k=[25_000, 40_000, 47_500])
    assert path.fitted.all()
    y, _ = twins.excesses(x, 47_500)

    def endpoint(xi, delta):
        return (delta / (xi - 3) - 1) / xi

    xi, delta = path.xi[2], path.delta[2]
    gap = path.sigma[2] * endpoint(xi, delta) - y.max()
    for dx, dd, dg in np.vstack([np.eye(3), -np.eye(3)]) * [1e-4, 1e-4, 0.05]:
        sigma = (y.max() + gap * (1 + dg)) / endpoint(xi + dx, delta + dd)
        nearby = twins.log_density("quantile", y, xi + dx, sigma, delta + dd, rho=-3).sum()
        assert -np.inf < nearby < path.log_likelihood[2]


def test_where_ep_fails_another_ascent_also_leaves_through_minus_one():
    failures = 0
    for seed in range(40):
        x = draw("ev-weibull", seed=seed)
        if ts.estimate(x, "extended", rho=-1, k=50).status[0] == "no-maximum":
            y, start = twins.excesses(x, 50)[0], ts.estimate(x, k=50)

            def height(t, y=y):
                density = twins.log_density("quantile", y, t[0], np.exp(t[1]), t[2], rho=-1)
                return density.sum() if t[0] > -1.05 else -np.inf

            assert twins.climb(height, [start.xi[0], np.log(start.sigma[0]), 0])[0][0] < -0.99
            failures += 1
    assert failures >= 2


def test_an_ascent_that_crawls_to_minus_one_is_no_fit():
    design = PRESETS[6].design(Estimator())
    paths = [ts.estimate(design.sample(r), "extended", rho=-3, k=range(5, 40)) for r in range(60)]
    assert min(path.xi[path.fitted].min(initial=0) for path in paths) > -0.99999


@pytest.mark.parametrize("base", ["gpd", "pareto"])
@pytest.mark.parametrize(("k", "m"), [(49, 7), (120, 10), (60, 25)])
def test_transformed_follows_algorithm_at(base, k, m):
    x = draw("frechet", seed=4)
    xi, sigma, weights = twins.algorithm_at(*twins.excesses(x, k), m, base == "pareto")
    path = ts.estimate(x, "transformed", base, m=m, k=k)
    assert (path.xi[0], path.sigma[0]) == pytest.approx((xi, sigma), abs=1e-6)
    assert path.bernstein_weights(k) == pytest.approx(weights, abs=1e-12)


@pytest.mark.parametrize(("name", "base"), [("burr", "pareto"), ("normal", "gpd")])
def test_transformed_follows_algorithm_at_on_condensed_excesses(name, base):
    x = draw(name, 1000, seed=4)
    xi, sigma, weights = twins.algorithm_at(*twins.excesses(x, 600), 5, base == "pareto")
    path = ts.estimate(x, "transformed", base, m=5, k=600)
    assert (path.xi[0], path.sigma[0]) == pytest.approx((xi, sigma), abs=1e-6)
    assert path.bernstein_weights(600) == pytest.approx(weights, abs=1e-12)


def test_the_degree_is_the_whole_part_of_k_to_the_a():
    path = ts.estimate(draw("frechet", 2000), "transformed", a=1 / 3, k=[124, 125, 1000])
    assert [path.bernstein_weights(k).size for k in path.k] == [4, 5, 10]


def test_extended_bernstein_takes_g_from_the_transformed_fit_at_k_star():
    x = draw("burr")
    pilot = ts.estimate(x, "transformed", m=57, k=43).bernstein_weights(43)
    path = ts.estimate(x, "extended-bernstein", k_star=43, m=57, k=100)
    assert path.bernstein_weights(100) == pytest.approx(pilot)


@pytest.mark.parametrize(("k", "m"), [(20_000, 3000), (30, 2500)])
def test_a_large_degree_does_not_underflow(k, m):
    x = draw("frechet", 25_000)
    path = ts.estimate(x, "transformed", m=m, k=k)
    y, _ = twins.excesses(x, k)
    u, log_base = twins.base(y, path.xi[0], path.sigma[0])
    weights = path.bernstein_weights(k)
    near = np.clip((u * m).astype(int)[:, None] + np.arange(-200, 201), -1, m)
    g = m * (stats.binom.pmf(near, m - 1, u[:, None]) * np.append(weights, 0)[near]).sum(axis=1)
    assert path.log_likelihood[0] == pytest.approx(np.sum(log_base + np.log(g)), abs=1e-5)


def test_hill_is_the_mean_log_excess():
    x = draw("burr")
    logs = np.log(np.sort(x)[::-1])
    path = ts.estimate(x, base="pareto")
    assert path.xi == pytest.approx([logs[:k].mean() - logs[k] for k in range(1, 200)], rel=1e-12)
    assert path.sigma == pytest.approx(path.xi * path.threshold)


@pytest.mark.parametrize("name", ["frechet", "normal", "beta"])
def test_gpd_ml_finds_a_maximum_exactly_when_the_profile_has_one(name):
    t = np.linspace(-14, 13, 5400)
    outcomes = set()
    for seed in range(60):
        x = draw(name, seed=seed)
        y = twins.excesses(x, 10)[0]
        tau = np.expm1(t) / y.max()
        xi = np.log1p(tau[:, None] * y).mean(axis=1)
        profile = -10 * (np.log(xi / tau) + xi + 1)
        peaks = profile[1:-1][(profile[1:-1] > profile[:-2]) & (profile[1:-1] > profile[2:])]
        path = ts.estimate(x, k=10)
        outcomes.add(str(path.status[0]))
        if peaks.size:
            assert path.log_likelihood[0] == pytest.approx(peaks.max(), abs=1e-4)
        else:
            assert np.isnan([path.xi[0], path.sigma[0], path.tail_probability(0)[0]]).all()
    assert outcomes == {"ok", "no-maximum"}


def test_coles_fit_of_the_english_rain():
    rain = ts.dataset("english-rain")
    assert (rain.values > 30).sum() == 152
    path = ts.estimate(rain, k=152)
    assert path.threshold[0] == 30
    assert path.sigma[0] == pytest.approx(7.44, abs=0.005)
    assert path.xi[0] == pytest.approx(0.184, abs=0.001)
    assert path.tail_quantile(1 / 36500)[0] == pytest.approx(106.3, abs=0.1)
