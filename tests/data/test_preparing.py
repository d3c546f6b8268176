"""The preparation steps, the findings, the diagnostics and the recipe."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimators.cautions.clustering import intervals_estimate
from estimators.errors import InputError
from tailsight.data import DataWarning, Recipe, from_values
from tailsight.figures.exploration import mean_excess

pytestmark = pytest.mark.filterwarnings("ignore::tailsight.data.DataWarning")
SAMPLE = 5 * np.random.default_rng(0).exponential(size=2000)


def fixes(data):
    return {finding.kind: finding.fix for finding in data.findings}


def max_autoregression(theta, n=40_000):
    """Unit Fréchet values whose extremal index is theta."""
    values = 1 / np.random.default_rng(3).exponential(size=n)
    for i in range(1, n):
        values[i] = max((1 - theta) * values[i - 1], theta * values[i])
    return values


def test_steps_are_recorded_and_levels_keep_their_sign():
    data = from_values([0, 5, -9, 2, 80, None, 3], drop_values=-9, floor=0, cap=80, lower_tail=True)
    assert (data.values.tolist(), data.negated) == ([-5, -2, -3], True)
    assert [(step.before, step.after) for step in data.steps] == [(6, 5), (5, 4), (4, 3), (3, 3)]
    assert not data.values.flags.writeable


def test_losses_follow_the_dates_and_skip_gaps():
    dates = pd.date_range("2020-01-01", periods=30).append(pd.date_range("2020-06-01", periods=30))
    prices = np.r_[100 * 0.99 ** np.arange(30), 5 * 0.99 ** np.arange(30)]
    losses = from_values(prices[::-1], dates[::-1], to_losses=True)
    assert losses.values == pytest.approx([-np.log(0.99)] * 58)


def test_declustering_counts_dropped_dry_days_as_quiet():
    rain = [7, 9, 0, 8, 0, 0, 6, 1, 1, 12]
    data = from_values(rain, floor=0, decluster_threshold=5, decluster_run=2)
    assert (data.values.tolist(), data.extremal_index) == ([9, 6, 12], 3 / 5)
    lows = from_values([5, 2, 1, 5, 2], lower_tail=True, decluster_threshold=3)
    assert lows.values.tolist() == [-1, -2]


def test_a_cluster_does_not_span_the_summer():
    days = pd.date_range("2001-01-01", "2003-12-31")
    rain = np.where(days.isin(pd.to_datetime(["2001-02-28", "2001-12-01"])), 9.0, 0.0)
    assert len(from_values(rain, days, months=[12, 1, 2], decluster_threshold=5)) == 2


def test_ties_are_spread_evenly_and_dry_days_stay_dry():
    data = from_values([3, 0, 3, 7, 3, 0, 3, 4], spread_ties=True)
    assert sorted(data.values) == [0, 0, 2.625, 2.875, 3.125, 3.375, 4, 7]


@given(step=st.sampled_from([0.1, 0.5, 1, 2]), unit=st.sampled_from([1e-3, 1, 1e4]))
def test_spreading_stays_within_the_rounding_interval(step, unit):
    rounded = np.round((SAMPLE + 10) / step) * step * unit
    spread = from_values(rounded, spread_ties=True).values
    assert len(set(spread)) == len(spread)
    assert 0.45 < np.abs(spread - rounded).max() / (step * unit) < 0.5


def test_a_clean_sample_has_no_findings():
    assert from_values(SAMPLE).findings == ()
    assert from_values(np.sort(SAMPLE)).findings == ()


@pytest.mark.parametrize(
    ("values", "kind", "fix"),
    [
        (np.r_[SAMPLE, -999], "missing-code", {"drop_values": [-999]}),
        (np.r_[SAMPLE, 99, 99], "missing-code", {"drop_values": [99]}),
        (np.round(SAMPLE), "rounded", {"spread_ties": True}),
    ],
)
def test_a_fix_removes_its_finding(values, kind, fix):
    assert fixes(from_values(values))[kind] == fix
    assert kind not in fixes(from_values(values, **fix))


def test_prices_are_recognised_with_a_warning():
    prices = pd.Series(100 * np.exp(np.cumsum(SAMPLE - 5) / 500), name="Close")
    with pytest.warns(DataWarning, match="prices"):
        assert fixes(from_values(prices))["prices"] == {"to_losses": True}


@pytest.mark.parametrize("theta", [0.25, 0.5])
def test_extremal_index_of_a_known_process(theta):
    values = max_autoregression(theta)
    level = np.quantile(values, 0.98)
    assert intervals_estimate(np.flatnonzero(values > level)) == pytest.approx(theta, abs=0.08)
    assert fixes(from_values(values))["clustered"] == {"sampling": "regular"}
    declustered = from_values(values, decluster_threshold=level)
    assert declustered.extremal_index == pytest.approx(theta, abs=0.05)


def test_mean_excess_matches_its_definition_far_from_zero():
    values = 1e9 + np.round(SAMPLE, 1)
    plot = mean_excess(values)
    for i in (0, 50, -1):
        excess = values[values > plot.threshold[i]] - plot.threshold[i]
        margin = 1.96 * excess.std(ddof=1) / np.sqrt(len(excess))
        assert plot.mean[i] == pytest.approx(excess.mean())
        assert plot.upper[i] - plot.mean[i] == pytest.approx(margin, rel=1e-3)
    assert len(mean_excess([2, 2, 2]).mean) == 0


@pytest.mark.parametrize(
    ("values", "recipe", "message"),
    [
        ([], {}, "no numbers"),
        ([1, np.inf], {}, "position 1 is infinite"),
        ([[1, 2], [3, 4]], {}, "one dimension"),
        (["a"], {}, "real numbers"),
        ([1, 2], {"floor": 5}, "No values are left"),
        ([1, 2], {"months": [1]}, "needs a date"),
        ([1, 0], {"to_losses": True}, "positive prices"),
        ([1, 2], {"months": [13]}, "months cannot be 13"),
        ([1, 2], {"floor": np.nan}, "floor cannot be nan"),
        ([1, 2], {"every": 2, "offset": 2}, "offset must be less"),
        ([1, 2], {"flor": 0}, "no data setting 'flor'"),
    ],
)
def test_bad_input(values, recipe, message):
    with pytest.raises(InputError, match=message):
        from_values(values, **recipe)


def test_recipe_round_trip_and_file_part():
    recipe = Recipe(sheet="A", months=[12, 1], floor=0, filter_value=30339001)
    assert Recipe.model_validate_json(recipe.model_dump_json()) == recipe
    assert {recipe.file_part(), recipe.updated(floor=2).file_part()} == {Recipe(sheet="A")}
