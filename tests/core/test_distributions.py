"""Each fitted model is a distribution, and its quantile inverts its tail probability."""

import numpy as np
import pytest
from numpy.polynomial.legendre import leggauss

import tailsight as ts
from tests.core import twins
from tests.core.cases import draw, every_estimator, samples_for, twin_density


@every_estimator
def test_tail_probability_is_the_integral_of_the_twin_density(settings):
    nodes, masses = leggauss(40)
    for x in samples_for(settings):
        path = ts.estimate(x, k=120, **settings)
        threshold = path.threshold[0]
        edges = np.append(threshold, path.tail_quantile(np.geomspace(0.55, 1e-5, 25))[0])
        half = np.diff(edges)[:, None] / 2
        y = edges[:-1, None] + half * (1 + nodes) - threshold
        log_density = twin_density(x, path, 0)(y, path.xi[0], path.sigma[0], path.delta[0])
        mass = 0.6 * (np.exp(log_density) * half * masses).sum(axis=1)
        tail = path.tail_probability(edges)[0]
        assert tail[0] == pytest.approx(0.6)
        assert -np.diff(tail) == pytest.approx(mass, rel=1e-5)


@every_estimator
def test_quantile_inverts_tail_probability_at_every_k(settings):
    p = np.array([0.04, 1e-2, 1e-3, 1e-6])
    for x in samples_for(settings):
        path = ts.estimate(x, k=range(12, 200, 11), **settings)
        levels = path.tail_quantile(p)
        assert np.isnan(levels[~path.fitted]).all()
        for row in np.flatnonzero(path.fitted):
            assert path.tail_probability(levels[row])[row] == pytest.approx(p, rel=1e-6)
        tail = path.tail_probability(np.append(np.linspace(x.min() - 1, 3 * x.max(), 300), np.inf))
        tail = tail[path.fitted]
        assert (np.diff(tail) <= 1e-15).all()
        assert (tail[:, 0] == 1).all()
        assert (tail[:, -1] == 0).all()


def test_an_empty_first_bin_is_flagged_and_its_far_tail_is_still_exact():
    x = draw("burr")
    path = ts.estimate(x, "transformed", "pareto", m=150, k=190)
    weights = path.bernstein_weights(190)
    assert weights[0] == 0
    assert path.status[0] == "empty-first-bin"
    u = (1e12 / path.threshold[0]) ** (-1 / path.xi[0])
    exact = 0.95 * twins.bernstein_cdf(u, weights)
    assert path.tail_probability(1e12)[0] == pytest.approx(exact, rel=1e-9, abs=0)


def test_below_the_threshold_the_sample_speaks_for_itself():
    path = ts.estimate(np.arange(1.0, 101.0), base="pareto", k=10)
    assert path.tail_probability([50, 50.5, -3])[0].tolist() == [0.5, 0.5, 1]
    assert path.tail_quantile(0.3)[0] == 70


@pytest.mark.parametrize("method", ["ml", "extended"])
def test_probability_is_zero_from_the_fitted_endpoint_on(method):
    x = draw("beta", 2000, beta=3)
    path = ts.estimate(x, method, k=400, **({"rho": -1} if method == "extended" else {}))
    xi, delta = path.xi[0], path.delta[0]
    endpoint = path.threshold[0] + path.sigma[0] * (delta / (xi - 1) - 1) / xi
    assert endpoint > x.max()
    before, at, after = path.tail_probability(endpoint + np.array([-1e-6, 0, 1e-9]))[0]
    assert before > 0
    assert at < 1e-30
    assert after == 0


@pytest.mark.parametrize(("base", "origin"), [("gpd", 0), ("pareto", None)])
def test_transformed_pp_plot(base, origin):
    x = np.sort(draw("frechet"))[::-1]
    plot = ts.transformed_pp(x, 0.45, 1.2, a=0.7, base=base)
    u = twins.base(x, 0.45, 1.2)[0] if base == "gpd" else (x / x.min()) ** (-1 / 0.45)
    expected = np.log(201 / np.arange(1, 201))
    transformed = -np.log(twins.bernstein_cdf(u, twins.bin_shares(u, 40)))
    assert (plot.m, plot.threshold) == (40, x.min() if origin is None else origin)
    assert plot.expected == pytest.approx(expected)
    assert plot.untransformed == pytest.approx(-np.log(u))
    assert plot.transformed == pytest.approx(transformed)
    assert plot.correlation == pytest.approx(np.corrcoef(expected, transformed)[0, 1])


def test_pp_plot_has_no_correlation_when_values_lie_beyond_the_endpoint():
    x = draw("normal")
    plot = ts.transformed_pp(x, -0.5, 2.0)
    assert plot.threshold == x.min()
    assert plot.beyond_endpoint == (x - x.min() >= 4).sum() > 0
    assert np.isnan(plot.correlation)
