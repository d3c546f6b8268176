"""Censoring and reporting thresholds: published figures, slow twins, and known truths."""

import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import tailsight as ts
from estimators.sample import History, Sample
from tests.core import twins
from tests.core.cases import ESTIMATORS, draw, every_estimator, twin_model


def incomplete(kind, n=200, name="frechet", seed=0):
    """Values as an insurer would hold them."""
    rng = np.random.default_rng(seed + 100)
    x, law = draw(name, 3 * n, seed), ts.law(name)
    entry = np.full(x.size, law.tail_quantile(1 - 1e-9))
    limit = np.full(x.size, np.inf)
    if kind in ("open", "both"):
        limit = law.tail_quantile(rng.uniform(size=x.size) ** 4)
    if kind == "limit":
        limit[:] = law.tail_quantile(0.04)
    if kind == "deductibles":
        entry = law.tail_quantile(rng.choice([0.99, 0.99, 0.4, 0.15, 0.06], x.size))
    if kind == "both":
        entry = law.tail_quantile(rng.uniform(size=x.size) ** 0.5)
    seen = np.flatnonzero(np.minimum(x, limit) > entry)[:n]
    values = np.minimum(x, limit)[seen]
    return Sample(values, censored=(x > limit)[seen], reporting_threshold=entry[seen])


def twin_likelihood(sample, path, row):
    """Of one fit's model, as a function of (ξ, σ, δ)."""
    k = int(path.k[row])
    censored = np.zeros(sample.n, bool) if sample.censored is None else sample.censored
    top = sorted(range(sample.n), key=lambda i: (sample.values[i], censored[i]))[-k:]
    y, open_ = sample.values[top] - path.threshold[row], censored[top]
    entries = sample.reporting_threshold[top] - path.threshold[row]
    model, fixed = twin_model(sample, path, row)

    def likelihood(*parameters):
        return (
            twins.log_density(model, y[~open_], *parameters, **fixed).sum()
            + twins.log_survival(model, y[open_ & (y > 0)], *parameters, **fixed).sum()
            - twins.log_survival(model, entries[entries > 0], *parameters, **fixed).sum()
        )

    return likelihood


def test_the_loss_alae_reference_table():
    claims = ts.dataset("loss-alae")
    hill, gpd = (ts.estimate(claims, base=base, k=[100, 300]) for base in ("pareto", "gpd"))
    assert gpd.sample.censored.sum() == 34
    assert gpd.threshold.tolist() == [135_000, 48_000]
    assert hill.xi == pytest.approx([0.78264, 0.95866], abs=1e-5)
    assert gpd.xi == pytest.approx([0.47607, 0.67337], abs=1e-5)
    assert gpd.sigma == pytest.approx([133_564, 58_655], abs=1)
    assert gpd.tail_probability(135_000)[0] == pytest.approx(0.074148, abs=1e-6)
    assert gpd.tail_quantile(0.001)[0] == pytest.approx(2_033_724, rel=1e-5)


def assert_is_a_maximum(sample, path, row):
    likelihood, k = twin_likelihood(sample, path, row), path.k[row]
    xi, sigma, delta = path.xi[row], path.sigma[row], path.delta[row]
    top = likelihood(xi, sigma, delta)
    assert path.log_likelihood[row] == pytest.approx(top, abs=1e-6)
    penalty = 0.5 * (k / sample.n) ** (2 * path.tuning["rho"]) if path.tuning.get("shrink") else 0
    moves = [-1e-4, 0, 1e-4]
    free_delta = path.method.startswith("extended") and "delta-at-bound" not in path.status[row]
    for dx, ds, dd in itertools.product(
        moves, moves if path.base == "gpd" else [0], moves if free_delta else [0]
    ):
        scale = sigma * (1 + ds) if path.base == "gpd" else (xi + dx) * path.threshold[row]
        nearby = likelihood(xi + dx, scale, delta + dd) - penalty * (delta + dd) ** 2
        assert not nearby > top - penalty * delta**2 + 1e-9


@every_estimator
def test_each_fit_is_a_maximum_of_the_twin(settings):
    light = "ev-weibull" if settings["base"] == "gpd" else "burr"
    cases = [("open", 200, light, 90), ("limit", 200, "frechet", 60)]
    cases += [("deductibles", 200, "frechet", 150), ("both", 700, "frechet", 600)]
    checked = 0
    for kind, n, name, k in cases:
        sample = incomplete(kind, n, name)
        path = ts.estimate(sample, k=k, **settings)
        if path.fitted[0]:
            assert_is_a_maximum(sample, path, 0)
            checked += 1
    assert checked >= 3


@pytest.mark.parametrize("kind", ["open", "limit"])
def test_gpd_ml_is_scipys_censored_fit(kind):
    sample = incomplete(kind)
    path = ts.estimate(sample, k=120)
    above = sample.values > path.threshold[0]
    data = stats.CensoredData.right_censored(
        sample.values[above] - path.threshold[0], sample.censored[above]
    )
    xi, _, sigma = stats.genpareto.fit(data, floc=0)
    assert (path.xi[0], path.sigma[0]) == pytest.approx((xi, sigma), abs=1e-3)
    assert path.censored_share[0] == pytest.approx(sample.censored[above].mean())


def test_below_the_threshold_figures_are_kaplan_meiers():
    sample = incomplete("open")
    law = stats.ecdf(stats.CensoredData.right_censored(sample.values, sample.censored)).sf
    path, levels = ts.estimate(sample, k=30), np.array([0.8, 1.0, 1.3])
    assert path.tail_probability(levels)[0] == pytest.approx(law.evaluate(levels))
    assert path.tail_probability(path.threshold[0]) == pytest.approx(law.evaluate(path.threshold))
    assert path.tail_quantile(0.5)[0] == law.quantiles[law.probabilities <= 0.5][0]


@pytest.mark.parametrize("kind", ["open", "limit"])
def test_the_bernstein_weights_are_the_product_limit_law_of_u(kind):
    sample, m = incomplete(kind), 40
    plot = ts.transformed_pp(sample, 0.5, 1.0, a=0.7)
    law = stats.ecdf(stats.CensoredData.right_censored(sample.values, sample.censored)).sf
    edges = np.arange(1, m + 1) / m
    u_top = stats.genpareto.sf(sample.values.max(), 0.5)
    cumulative = law.evaluate(stats.genpareto.isf(edges, 0.5)) * np.minimum(edges / u_top, 1)
    u = stats.genpareto.sf(np.sort(sample.values)[::-1], 0.5)
    assert plot.m == m
    assert np.exp(-plot.transformed) == pytest.approx(
        twins.bernstein_cdf(u, np.diff(cumulative, prepend=0))
    )
    observed = np.sort(sample.values[~sample.censored])[::-1]
    at_or_above = law.evaluate(np.nextafter(observed, 0))
    assert np.exp(-plot.expected[~plot.censored]) == pytest.approx(at_or_above * 200 / 201)


@every_estimator
def test_flags_and_thresholds_below_the_top_k_change_nothing(settings):
    x = draw("frechet")
    lowest = x < np.sort(x)[20]
    plain = ts.estimate(x, k=[30, 100], **settings)
    none = Sample(x, censored=np.zeros(200, bool), reporting_threshold=np.full(200, 0.1))
    assert ts.estimate(none, k=[30, 100], **settings).to_frame().equals(plain.to_frame())
    low = Sample(x, censored=lowest, reporting_threshold=np.where(lowest, 0, np.sort(x)[10]))
    path = ts.estimate(low, k=[30, 100], **settings)
    np.testing.assert_allclose(path.xi, plain.xi, atol=1e-9)
    np.testing.assert_allclose(path.xi_standard_error, plain.xi_standard_error, atol=1e-9)


@pytest.mark.parametrize("base", ["gpd", "pareto"])
@pytest.mark.parametrize(
    "tuning",
    [
        {},
        {"method": "extended", "rho": -1},
        {"method": "extended-bernstein", "k_star": 300, "m": 12},
    ],
    ids=str,
)
def test_the_standard_error_is_from_the_twins_curvature(base, tuning):
    sample = incomplete("both", 400)
    path = ts.estimate(sample, base=base, k=250, **tuning)
    likelihood = twin_likelihood(sample, path, 0)
    free = [0, *([1] if base == "gpd" else []), *([2] if tuning else [])]

    def at(move):
        xi, sigma, delta = np.array([path.xi[0], path.sigma[0], path.delta[0]]) + move
        return likelihood(xi, sigma if base == "gpd" else xi * path.threshold[0], delta)

    steps = 1e-4 * np.eye(3)[free]
    hessian = [
        [(at(a + b) - at(a - b) - at(b - a) + at(-a - b)) / 4e-8 for a in steps] for b in steps
    ]
    assert path.xi_standard_error[0] ** 2 == pytest.approx(-np.linalg.inv(hessian)[0, 0], rel=2e-3)


@pytest.mark.parametrize("kind", ["open", "limit", "deductibles", "both"])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"method": "transformed", "a": 0.4},
        {"method": "extended", "rho": -1},
        {"method": "extended-bernstein", "k_star": 10_000, "m": 10},
    ],
    ids=str,
)
def test_a_long_sample_gives_the_true_tail(kind, settings):
    path = ts.estimate(incomplete(kind, 20_000, "pareto"), base="pareto", k=8000, **settings)
    assert path.xi[0] == pytest.approx(0.5, abs=0.04)
    assert path.tail_quantile(0.001)[0] == pytest.approx(1000**0.5, rel=0.12)


@pytest.mark.parametrize("method", ["ml", "transformed", "extended", "extended-bernstein"])
def test_where_the_top_is_all_censored_the_path_says_so(method):
    sample = incomplete("limit")
    count = sample.censored.sum()
    path = ts.estimate(sample, method)
    assert set(path.status[:count]) == {"all-censored"}
    assert np.isnan(path.xi[:count]).all()
    assert path.fitted[100:].mean() > 0.9
    assert f"The {count} largest values are all censored" in path.notes[0]
    assert path.to_frame()["censored_share"][:count].eq(1).all()


def test_a_path_says_that_it_leaves_history_out():
    x = draw("frechet")
    path = ts.estimate(Sample(x, years=50, history=History(100, 20, (30,))))
    np.testing.assert_array_equal(path.xi, ts.estimate(x).xi)
    assert "historical period" in path.notes[0]


def test_units_other_k_and_pickling_do_not_matter():
    sample = incomplete("both", 400)
    scaled = sample.take(
        np.arange(400),
        values=sample.values * 1e6,
        reporting_threshold=sample.reporting_threshold * 1e6,
    )
    whole = ts.estimate(sample, "transformed", a=0.5)
    few = pickle.loads(pickle.dumps(ts.estimate(scaled, "transformed", a=0.5, k=[40, 390])))
    assert few.xi == pytest.approx(whole.xi[[39, 389]], abs=1e-8)
    assert few.tail_quantile(1e-3) == pytest.approx(1e6 * whole.tail_quantile(1e-3)[[39, 389]])
    assert not few.xi.flags.writeable


@given(
    st.sampled_from(ESTIMATORS),
    st.lists(
        st.tuples(
            st.integers(-3, 12) | st.floats(-1e3, 1e3, width=32),
            st.booleans(),
            st.sampled_from([0, 1, 5, 1e4]),
        ),
        min_size=10,
        max_size=60,
    ),
)
def test_any_incomplete_data_give_an_error_a_named_failure_or_a_sound_fit(settings, rows):
    values, censored, gaps = np.array(rows, float).T
    sample = Sample(values, censored=censored > 0, reporting_threshold=values - gaps)
    try:
        path = ts.estimate(sample, **{**settings, "k_star": 8 if "k_star" in settings else None})
    except ts.InputError:
        return
    assert (np.isfinite(path.xi) == path.fitted).all()
    assert (path.sigma[path.fitted] > 0).all()
    tail = path.tail_probability(values.max())[path.fitted]
    assert ((tail >= 0) & (tail <= 1)).all()
