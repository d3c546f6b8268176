"""Return periods count events, and figures for one observation allow for the dependence."""

import numpy as np
import pandas as pd
import pytest

from estimators.sample import Sample
from estimators.timing.clusters import find_peaks, highest_within
from tailsight.api.analysis import analyse
from tailsight.data import from_values
from tests.automatic.records import covers, days, parts, river, storm_level, storms


@pytest.fixture(scope="module")
def series():
    return storms(30, 5)


@pytest.fixture(scope="module")
def counted(series):
    return analyse(series)


def test_a_return_level_counts_each_storm_once(counted):
    level = counted.return_level([2, 10])
    assert covers(level, storm_level(np.array([2, 10])))
    assert level.value == pytest.approx(storm_level(np.array([2, 10])), rel=0.12)
    assert counted.return_period(level.value).value == pytest.approx([2, 10])
    chance = counted.annual_exceedance_probability(level.value)
    assert chance.value == pytest.approx(1 - np.exp([-1 / 2, -1 / 10]), rel=0.01)
    assert chance.value == pytest.approx([counted.yearly_chance(years) for years in (2, 10)])
    assert (chance.lower < chance.value).all()


def test_the_note_describes_the_clusters(counted):
    clusters = counted.clusters
    assert clusters.extremal_index == pytest.approx(0.2, abs=0.04)
    assert clusters.per_year == pytest.approx(counted.return_points().level.size / 30, rel=1e-3)
    for fact in (f"{clusters.run} days", f"{clusters.extremal_index:.2g}", "events a year"):
        assert fact in clusters.note
    assert clusters.note in counted.assumptions
    assert f"{counted.events.xi:.2f}".replace("-", "−") in counted.xi.note
    assert not [caution for caution in counted.cautions if caution.kind == "clustered"]


def test_one_observation_keeps_its_meaning_with_wider_intervals(counted, series):
    p = np.array([0.3, 0.01, 0.002])
    quantile = counted.tail_quantile(p)
    assert covers(quantile, (5 / -np.log1p(-p)) ** 0.25)
    as_if_independent = analyse(series.to_numpy()).tail_quantile(p)
    widths = [figure.upper - figure.lower for figure in (quantile, as_if_independent)]
    assert (widths[0] > 1.4 * widths[1]).all()


def test_counting_observations_reads_the_law_of_one_value(counted, series):
    answer = analyse(series, count="observations")
    one_in = answer.tail_quantile(answer.years / (10 * answer.n))
    assert parts(answer.return_level(10)) == pytest.approx(parts(one_in))
    assert answer.return_level(10).value == pytest.approx(storm_level(50), rel=0.2)
    assert answer.value_at_risk(0.99).value == pytest.approx(counted.value_at_risk(0.99).value)


def test_no_level_is_passed_by_more_events_than_days():
    for seed in range(3):
        answer, periods = analyse(river(20, seed, persistence=0.6)), np.geomspace(1, 1e4, 30)
        by_days = answer.tail_quantile(answer.years / (periods * answer.n)).value
        assert (answer.return_level(periods).value <= by_days * 1.001).all()


@pytest.mark.parametrize("seed", range(5))
def test_seasons_and_missing_years_are_not_clusters(seed):
    independent = river(20, seed, persistence=0.0)
    gapped = independent[~independent.index.year.isin([2009, 2010, 2015, 2021])]
    for series in (independent, gapped):
        assert find_peaks(from_values(series).sample) is None


def test_an_independent_series_is_left_alone():
    series = storms(5, 1)
    answer = analyse(series)
    bare = analyse(series.to_numpy(), years=answer.years)
    assert answer.clusters is None
    assert answer.return_level(50).value == pytest.approx(bare.return_level(50).value)
    assert parts(answer.tail_quantile(1e-4)) == pytest.approx(parts(bare.tail_quantile(1e-4)))


def test_gaps_and_a_floor_leave_the_clusters_as_they_are(counted, series):
    gapped = series[series.index.year % 3 > 0]
    for data in (from_values(gapped), from_values(series, floor=2.0)):
        peaks = find_peaks(data.sample)
        assert peaks.extremal_index == pytest.approx(counted.clusters.extremal_index, rel=0.15)


def test_a_users_own_declustering_is_respected(series):
    data = from_values(series, decluster_threshold=3.0, decluster_run=2)
    answer = analyse(data)
    assert answer.clusters is None
    assert answer.per_year == pytest.approx(len(data) / data.years)


def test_k_sets_one_threshold_for_values_and_for_peaks(series):
    answer = analyse(series, method="ml", k=400)
    assert answer.k == 400
    assert answer.events.k == np.count_nonzero(answer.events.sample.values > answer.threshold)
    assert 50 < answer.events.k <= 400 / 5
    assert answer.return_level(10).value == pytest.approx(storm_level(10), rel=0.15)


def test_too_few_peaks_are_counted_by_the_extremal_index():
    answer = analyse(storms(1, 12).iloc[:300])
    yearly = answer.clusters.extremal_index * answer.n / answer.years
    assert answer.per_year == pytest.approx(yearly)
    assert "multiplied by the extremal index" in answer.clusters.note


def test_a_history_lists_events(counted, series):
    level = float(storm_level(30))
    quiet = analyse(from_values(series, history_years=300, history_level=level))
    assert quiet.return_level(100).value < counted.return_level(100).value
    assert quiet.events.sample.history.years == 300


@pytest.mark.parametrize("method", ["auto", "eqd", "ml"])
def test_low_flows_are_never_negative(method):
    noise = np.random.default_rng(1).gamma(2.0, size=days(16).size)
    flows = pd.Series(noise, days(16)).rolling(3, min_periods=1).min()
    k = None if method == "auto" else 300
    answer = analyse(from_values(flows, lower_tail=True), method=method, k=k)
    figures = [answer.return_level([100, 1e5]), answer.expected_shortfall(1 - 1e-7)]
    figures += [fit.return_level(1e5) for fit in answer.annual_maxima.fits]
    assert all(np.all(figure.upper <= 0) for figure in figures)


@pytest.mark.parametrize("run", [0, 1, 4, 30])
def test_peaks_are_those_of_a_plain_search(run):
    rng = np.random.default_rng(run)
    ticks, values = np.cumsum(rng.choice([0, 1, 1, 1, 3, 50], 300)), rng.normal(size=300)
    plain = [i for i in range(300) if values[i] == values[abs(ticks - ticks[i]) <= run].max()]
    assert highest_within(Sample(values), ticks, run, np.arange(300)).tolist() == plain
