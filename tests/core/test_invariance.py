"""What a result must not depend on, and data that are awkward but valid."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import tailsight as ts
from tests.core import twins
from tests.core.cases import ESTIMATORS, draw, every_estimator


@every_estimator
@pytest.mark.parametrize("unit", [1e-9, 1e11])
def test_units_do_not_matter(settings, unit):
    x = draw("frechet")
    plain, scaled = ts.estimate(x, **settings), ts.estimate(x * unit, **settings)
    assert (plain.status == scaled.status).all()
    np.testing.assert_allclose(scaled.xi, plain.xi, atol=1e-8)
    np.testing.assert_allclose(scaled.sigma / unit, plain.sigma, rtol=1e-8)
    np.testing.assert_allclose(
        scaled.tail_quantile(1e-3) / unit, plain.tail_quantile(1e-3), rtol=1e-7
    )


@pytest.mark.parametrize(
    "settings", [*ESTIMATORS, {"method": "extended"}, {"method": "extended-bernstein"}], ids=str
)
def test_other_k_threads_and_order_do_not_matter(settings):
    x = draw("burr", 300)
    whole = ts.estimate(x, threads=3, **settings)
    few = ts.estimate(x[::-1], k=[250, 7, 31], threads=1, **settings)
    assert few.k.tolist() == [7, 31, 250]
    pd.testing.assert_frame_equal(
        few.to_frame(), whole.to_frame().iloc[few.k - 1].reset_index(drop=True), check_exact=True
    )


@given(
    st.sampled_from(ESTIMATORS),
    st.lists(st.integers(-3, 12) | st.floats(-1e6, 1e6, width=32), min_size=10, max_size=60),
)
def test_any_data_give_an_error_a_named_failure_or_a_sound_fit(settings, values):
    try:
        path = ts.estimate(values, **{**settings, "k_star": 8 if "k_star" in settings else None})
    except ts.InputError:
        return
    assert (np.isfinite(path.xi) == path.fitted).all()
    assert (path.sigma[path.fitted] > 0).all()
    assert (path.status[~path.fitted] != "ok").all()
    tail = path.tail_probability(max(values))[path.fitted]
    assert ((tail > 0) & (tail <= 1)).all()


def test_ties_zeros_and_negative_values_on_the_gpd_base():
    x = np.round(draw("student-t", 1000), 1)
    path = ts.estimate(x, k=[100, 300, 520])
    assert path.threshold[-1] <= 0
    for row, k in enumerate(path.k):
        xi, _, sigma = stats.genpareto.fit(twins.excesses(x, k)[0], floc=0)
        assert (path.xi[row], path.sigma[row]) == pytest.approx((xi, sigma), abs=1e-3)


@pytest.mark.parametrize("base", ["gpd", "pareto"])
def test_a_constant_top_and_ties_at_the_threshold_are_named(base):
    x = np.concatenate([np.full(20, 50.0), np.linspace(11, 40, 30), np.full(100, 10.0), [1, 2]])
    path = ts.estimate(x, base=base, k=[5, 19, 60, 120])
    assert path.status[[0, 1, 3]].tolist() == ["mostly-tied"] * 3
    assert np.isnan(path.xi[[0, 1, 3]]).all()
    assert path.status[2] == ("tied" if base == "pareto" else "no-maximum")


def test_the_pareto_base_keeps_to_positive_thresholds_and_says_so():
    x = draw("student-t")
    path = ts.estimate(x, base="pareto")
    assert path.k[-1] == (x > 0).sum() - 1
    assert "positive threshold" in path.notes[0]
    assert path.tail_probability(path.threshold[49])[49] == pytest.approx(50 / 200)


def test_xi_at_exactly_zero():
    # With a standard deviation equal to the mean, the exponential solves the likelihood equations.
    y = -np.log((np.arange(99) + 0.5) / 99)
    last = np.roots([98, -4 * y.sum(), 100 * (y**2).sum() - 2 * y.sum() ** 2]).max()
    y = np.append(y, last)
    path = ts.estimate(np.append(y, 0), k=100)
    assert abs(path.xi[0]) < 1e-9
    assert path.tail_quantile(1e-6)[0] == pytest.approx(y.mean() * np.log(100 / 101 / 1e-6))
    assert path.xi_interval()[1][0] == pytest.approx(0.1959964)


def test_the_sign_of_xi_is_scipys():
    for xi in (-0.3, 0.3):
        x = stats.genpareto.rvs(xi, size=20_000, random_state=0)
        assert ts.estimate(x, k=19_999).xi[0] == pytest.approx(xi, abs=0.03)


def test_large_samples_get_a_grid_of_k():
    assert ts.estimate(draw("burr", 3000)).k.size == 2999
    k = ts.estimate(draw("burr", 50_000)).k
    assert k.size < 500
    assert k[:20].tolist() == list(range(1, 21))
    assert k[-1] == 49_999


def test_results_are_frozen_and_do_not_share_the_input():
    x = draw("burr")
    path = ts.estimate(pd.Series(x))
    before = path.tail_quantile(0.001)
    x[:] = 0
    np.testing.assert_array_equal(path.tail_quantile(0.001), before)
    with pytest.raises(ValueError, match="read-only"):
        path.xi[0] = 1
