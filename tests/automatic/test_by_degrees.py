"""The answer changes by degrees, and a series' answer follows its years."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailsight as ts
from estimators.timing.counts import yearly_hazard, yearly_number
from tests.automatic.records import covers, days, parts, river
from tests.core.cases import draw


def log_level(answer, middle):
    return np.log(parts(answer.return_level(200)) - middle)


@pytest.mark.parametrize("n", [19, 30, 36, 500])
def test_one_more_middling_loss_changes_little(n):
    losses = stats.pareto(1.7, scale=250).isf((np.arange(n) + 0.5) / n)
    before, after = (
        log_level(ts.analyse(pd.Series(x, name="loss"), years=x.size / 8), np.median(losses))
        for x in (losses, np.append(losses, np.median(losses) * 1.01))
    )
    assert (np.abs(after - before) < [0.35, 0.12, 0.35]).all()


def test_one_small_claim_does_not_reprice_a_list():
    large = 1e6 * draw("pareto", 40, alpha=1.6)
    alone, beside = (
        ts.analyse(pd.Series(x, name="loss"), years=8).layer_premium(5e6, 1e7, per_year=True).value
        for x in (large, np.append(large, 4e5))
    )
    assert beside == pytest.approx(alone, rel=0.2)


def test_storms_that_draw_apart_take_the_weight_by_degrees():
    dates = days(30)
    usual, storms = 4 * draw("gamma", dates.size, shape=2), 25 * draw("exponential", 14, 1)
    levels = []
    for start in np.linspace(41.8, 64.2, 15):
        values = usual.copy()
        values[100::800] = start + storms
        levels.append(ts.analyse(pd.Series(values, dates)).return_level(100).value)
    assert np.abs(np.diff(np.log(levels))).max() < 0.2 < np.ptp(np.log(levels))


def test_a_series_gains_years_by_degrees():
    rain = pd.Series(8 * draw("gamma", days(18).size, shape=0.4), days(18), name="rain")
    answers = [ts.analyse(rain[: round(365.25 * years)]) for years in (5, 11, 17)]
    assert [answer.model == "GEV" for answer in answers[::2]] == [False, True]
    assert "of the weight, and other fits have the rest" in answers[1].reason


@pytest.mark.parametrize("repeats", [0, 0.02, 0.5, 1, 3])
def test_the_yearly_number_and_the_yearly_chance_are_inverses(repeats):
    hazards = np.geomspace(1e-9, 4, 30)
    assert yearly_hazard(yearly_number(hazards, repeats), repeats) == pytest.approx(hazards)


def snowmelt(years, seed=0):
    """One flood and one low a year, whose logarithms are normal about 5.5 and 2.5."""
    dates = days(years)
    wetness = np.random.default_rng(seed).normal(0, 0.3, years)[dates.year - dates.year[0]]
    season = np.sin(2 * np.pi * (dates.day_of_year.to_numpy() - 30) / 365.25)
    return pd.Series(np.exp(4 + 1.5 * season + wetness * season**2), dates, name="flow")


@pytest.mark.parametrize(("lower_tail", "middle"), [(False, 5.5), (True, 2.5)])
def test_annual_chances_follow_a_river_with_one_event_a_year(lower_tail, middle):
    answer = ts.analyse(ts.from_values(snowmelt(60), lower_tail=lower_tail))
    chances, law = np.array([0.5, 0.1, 0.01]), stats.lognorm(0.3, scale=np.exp(middle))
    truth = law.ppf(chances) if lower_tail else law.isf(chances)
    levels = answer.own_sign.annual_chance_level(chances)
    assert covers(levels, truth)
    assert levels.value == pytest.approx(truth, rel=0.12)
    assert answer.yearly_chance(2) == pytest.approx(0.5, abs=0.01)
    back = answer.own_sign.annual_exceedance_probability(levels.value)
    assert back.value == pytest.approx(chances, rel=0.02)


def test_years_without_their_flood_season_do_not_count():
    flows = snowmelt(40)
    is_gapped = flows.index.year % 3 == 0
    gapped, without = (
        ts.analyse(flows[~gone]) for gone in (is_gapped & (flows.index.month <= 7), is_gapped)
    )
    assert gapped.return_level(10).value == pytest.approx(without.return_level(10).value, rel=0.03)
    assert any("by the season of its extremes" in sentence for sentence in gapped.assumptions)


def test_a_flood_in_a_year_with_gaps_still_counts():
    flows = river(25)
    flows = flows[(flows.index.year != 2010) | (flows.index.month == 4)]
    with_flood = flows.mask(flows.index == "2010-04-15", 1.5 * flows.max())
    usual, higher = (ts.analyse(x).return_level(100).value for x in (flows, with_flood))
    assert higher > 1.1 * usual


def test_a_known_quantity_limits_how_far_its_tail_steepens():
    heat = pd.Series(25 + 3 * draw("normal", 3000), name="temperature")
    known, unknown = (ts.analyse(heat, quantity=q).tail_quantile(1e-6) for q in (None, "unknown"))
    assert covers(known, stats.norm(25, 3).isf(1e-6))
    assert known.upper < min(25 + 3 * 8, unknown.upper)


def test_an_exact_gpd_is_seldom_thought_to_end():
    answers = [ts.analyse(draw("gpd", 2000, seed, xi=0.2)) for seed in range(6)]
    assert np.mean([answer.truncation.probability for answer in answers]) < 0.15


def test_the_xi_of_the_levels_is_named_where_it_is_another():
    values = stats.pareto(1).isf(0.01 + 0.99 * np.random.default_rng(0).random(1500))
    answer = ts.analyse(values, years=15)
    near, far = np.diff(answer.return_level(15 * np.sqrt([1, 20, 400])).value)
    assert answer.xi_of_levels.value == pytest.approx(max(np.log(far / near) / 1.498, -1), abs=0.01)
    assert "the levels grow as if ξ were" in answer.xi.note


@pytest.mark.parametrize("name", ["loss", "flow", "x"])
def test_one_spike_in_a_list_is_cautioned(name):
    values = pd.Series(65 + 30 * draw("gpd", 90, xi=0.2), name=name)
    spiked = values.mask(values.index == 7, 10 * values.max())
    for x, is_lone in (values, False), (spiked, True):
        assert ("lone-value" in {one.kind for one in ts.analyse(x, years=30).cautions}) == is_lone


def test_a_record_of_nearly_all_zeros_is_refused_for_that():
    with pytest.raises(ts.InputError, match="996 of the 1,000 values are 0"):
        ts.analyse(np.append(np.zeros(996), [3.1, 4.7, 8.2, 20.5]))
