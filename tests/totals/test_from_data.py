"""Totals and treaties from an answer: counts, adjustments, burning costs and bad input."""

import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailsight as ts
from estimators.timing.counts import Contagion
from tests.automatic.records import covers

LAW = stats.lognorm(0.8, scale=10)


def claims(counts, seed=0, growth=0.0):
    rng = np.random.default_rng(seed)
    year = np.repeat(np.arange(len(counts)), counts)
    days = pd.to_timedelta(rng.integers(0, 365, year.size), unit="D")
    dates = pd.to_datetime((2026 - len(counts) + year).astype(str)) + days
    sizes = LAW.rvs(year.size, random_state=rng) * np.exp(growth * (year - year.max()))
    return pd.Series(sizes, dates, name="loss").sort_index()


@pytest.fixture(scope="module")
def steady():
    return claims(stats.poisson(40).rvs(15, random_state=1))


@pytest.fixture(scope="module")
def answer(steady):
    return ts.analyse(steady)


def test_the_total_covers_that_of_the_true_law(answer):
    rng = np.random.default_rng(0)
    year = np.repeat(np.arange(50_000), rng.poisson(40, 50_000))
    totals = np.bincount(year, LAW.rvs(year.size, random_state=rng))
    total = answer.annual_total()
    assert covers(total.mean, totals.mean())
    assert covers(total.value_at_risk(0.99), np.quantile(totals, 0.99))
    assert covers(total.tail_probability(700), np.mean(totals > 700))
    assert "is Poisson" in total.assumptions[0]


def test_the_interval_is_that_of_all_the_draws_simulated_plainly(answer):
    """With 40 losses a year, the median total is near the mean of a capped sum."""
    draws = answer.draws
    means = draws.per_year(draws.layer_premium(0, 100))
    median = answer.annual_total().value_at_risk(0.5)
    assert [median.lower, median.upper] == pytest.approx(np.quantile(means, [0.025, 0.975]), 0.03)


def test_the_parts_add_up_and_the_plain_treaty_is_the_layer(answer):
    plain, treaty = answer.treaty(30, 40), answer.treaty(30, 40, 10, 1)
    assert plain.expected_loss.to_dict() == answer.layer_premium(30, 40, per_year=True).to_dict()
    assert treaty.premium.value < treaty.expected_loss.value < plain.expected_loss.value
    assert treaty.rate_on_line.value == pytest.approx(treaty.premium.value / 40)
    total = answer.annual_total()
    assert treaty.ceded.mean.value + treaty.retained.mean.value == pytest.approx(total.mean.value)
    assert treaty.retained.value_at_risk(0.995).upper <= total.value_at_risk(0.995).upper
    assert treaty.ceded.value_at_risk(0.9999).value == 80
    free = answer.treaty(30, 40, 10, 1, reinstatement_rate=0)
    assert free.premium.value == treaty.expected_loss.value


def test_the_burning_cost_is_the_plain_mean_of_the_years(steady, answer):
    by_year = (steady - 30).clip(0, 40).groupby(steady.index.year).sum()
    ceded, treaty = (by_year - 10).clip(0, 80), answer.treaty(30, 40, 10, 1)
    assert treaty.burning_cost.value == pytest.approx(ceded.mean())
    assert treaty.ceded.observed.totals == pytest.approx(ceded.to_numpy())
    assert answer.annual_total().observed.largest[0] == steady["2011"].max()
    assert "proves little" in answer.treaty(1000, 10).burning_cost.note


def test_a_tower_is_its_treaties(answer):
    tower = answer.tower("40 xs 30; 10 xs 20, unlimited xs 1,000")
    assert [str(one.terms) for one in tower] == ["10 xs 20", "40 xs 30", "unlimited xs 1,000"]
    joined = answer.tower([(20, 10), {"retention": 30, "limit": 40}]).expected_loss
    whole = answer.treaty(20, 50).expected_loss
    assert [joined.value, joined.upper] == pytest.approx([whole.value, whole.upper])
    assert tower.to_frame().loc["40 xs 30", "expected_loss"] == tower[1].expected_loss.value


def test_the_contagion_is_found_and_poisson_counts_are_seldom_taken_for_more():
    counts = stats.nbinom(25, 25 / 125).rvs(400, random_state=0)
    assert Contagion.of(counts, np.ones(400)).median == pytest.approx(1 / 25, rel=0.2)
    years = stats.poisson(30).rvs((200, 12), random_state=0)
    assert np.mean([Contagion.of(one, np.ones(12)).median > 0 for one in years]) < 0.2


def test_uneven_years_widen_the_total_and_the_rate_unless_poisson_is_set():
    series = claims(stats.nbinom(8, 8 / 68).rvs(15, random_state=0))
    learnt, poisson = ts.analyse(series), ts.analyse(series, dispersion=1)
    counts = series.groupby(series.index.year).size()
    assert covers(learnt.annual_total().dispersion, counts.var() / counts.mean())
    assert learnt.draws.rate.std() == pytest.approx(counts.sem(), rel=0.25)
    assert poisson.draws.rate.std() == pytest.approx(np.sqrt(counts.mean() / 15), rel=0.05)
    assert "negative binomial" in learnt.annual_total().assumptions[0]
    assert "as you set" in poisson.annual_total().assumptions[0]


def test_exposure_and_inflation_carry_through():
    exposure = dict(zip(range(2011, 2026), np.linspace(1, 4, 15), strict=True))
    counts = stats.poisson(25 * np.array([*exposure.values()])).rvs(random_state=0)
    data = ts.from_values(
        claims(counts, growth=0.05), exposure_table=exposure, inflation=math.expm1(0.05)
    )
    total = ts.analyse(data).annual_total()
    assert total.mean.value == pytest.approx(100 * LAW.mean(), rel=0.08)
    assert total.dispersion.value == 1
    assert total.observed.totals.mean() == pytest.approx(100 * LAW.mean(), rel=0.08)


def test_a_trend_carries_through():
    total = ts.analyse(claims([60] * 15, growth=0.08), trend="scale").annual_total()
    assert covers(total.mean, 60 * LAW.mean())
    assert total.mean.value == pytest.approx(60 * LAW.mean(), rel=0.12)


def test_limits_and_deductibles_carry_through(steady):
    deductibles = np.resize([0.0, 12.0], steady.size)
    seen = steady[steady > deductibles]
    data = ts.from_values(
        seen.clip(upper=35), censored_at=35, reporting_threshold=deductibles[steady > deductibles]
    )
    in_full, capped = ts.analyse(data, policy_limits="none"), ts.analyse(data)
    total = in_full.annual_total()
    assert total.mean.value == pytest.approx(steady.sum() / 15, rel=0.1)
    assert "before any policy limit" in " ".join(total.assumptions)
    assert "too low" in in_full.treaty(30, 20).burning_cost.note
    paid = steady.clip(upper=35).sum() / 15
    assert capped.annual_total().mean.value == pytest.approx(paid, rel=0.05)
    assert "too low" not in capped.treaty(30, 20).burning_cost.note


def test_a_known_limit_bounds_the_total_and_a_threshold_is_named(steady):
    total = ts.analyse(steady[steady > 20], upper_limit=300).annual_total()
    assert total.largest_loss(1 - 1e-6).upper <= 300
    assert total.expected_shortfall(0.99).upper < math.inf
    assert "leaves out losses below 20" in total.assumptions[1]


def test_daily_amounts_have_a_fixed_number():
    days = pd.date_range("2016", "2025-12-31")
    series = pd.Series(stats.gamma(4).rvs(days.size, random_state=0), days, name="loss")
    year = ts.analyse(series).annual_total()
    spread = np.diff(year.value_at_risk([0.025, 0.975]).value)[0]
    assert spread == pytest.approx(np.diff(stats.gamma(4 * 365.25).interval(0.95))[0], rel=0.05)


def test_results_pickle_display_and_plot(answer):
    treaty = answer.treaty(30, 40, 10, 1)
    for result in answer.annual_total(), treaty, treaty.retained, answer.tower([(30, 40)]):
        assert "<table" in result._repr_html_()
        assert result.plot().data
        assert pickle.loads(pickle.dumps(result)).to_frame().equals(result.to_frame())
    assert json.loads(json.dumps(answer.treaty(30, math.inf).to_dict()))["limit"] == "Infinity"


@pytest.mark.parametrize(
    ("ask", "remedy"),
    [
        (lambda a: a.treaty(10, math.inf, reinstatements=1), "Give a limit"),
        (lambda a: a.treaty(-1, 5), "retention cannot be negative"),
        (lambda a: a.treaty(1, 0), "must be above 0"),
        (lambda a: a.treaty(1, 5, -2), "Give 0 for none"),
        (lambda a: a.treaty(1, 5, 0, 1.5), "whole number"),
        (lambda a: a.treaty(1, 5, 0, 1, -1), "Give 0 for free"),
        (lambda a: a.treaty([1, 6], [5, 5]), "use tower"),
        (lambda a: a.tower("20 xs 10; 50 xs 25"), "20 xs 10 and 50 xs 25 overlap"),
        (lambda a: a.tower("1,5 xs 2"), "decimals with a point"),
        (lambda a: a.tower("twenty"), "20 xs 10"),
        (lambda a: a.tower([10, 20]), r"as \(retention, limit\)"),
        (lambda a: a.annual_total().value_at_risk(99.5), "such as 0.995"),
        (lambda a: ts.analyse(a.sample.values).annual_total(), "Give years="),
        (lambda a: ts.analyse(a.data, dispersion=0.5), "Give 1 for Poisson"),
        (lambda a: ts.analyse(a.data, quantity="temperature").annual_total(), "add up"),
        (lambda a: ts.analyse(ts.dataset("bmw-losses"), years=24).annual_total(), "negative"),
        (lambda a: ts.analyse(a.sample.values[:30], years=30).annual_total(), "one value a year"),
        (lambda a: ts.analyse(a.sample.values, years=9).treaty(9, 9, 9).burning_cost, "dates"),
    ],
)
def test_bad_input_gets_its_remedy(answer, ask, remedy):
    with pytest.raises(ts.InputError, match=remedy):
        ask(answer)


def with_storms(series):
    storms = pd.to_datetime(["2013-02-09", "2018-10-22", "2018-10-23", "2023-01-11"]).repeat(20)
    return pd.concat([series, pd.Series(LAW.rvs(80, random_state=0), storms, name="loss")])


def test_bunches_are_cautioned_and_the_fix_adds_them_up(steady):
    series = with_storms(steady)
    (caution,) = (one for one in ts.from_values(series).cautions if one.kind == "bunches")
    assert "3 spells" in caution.message
    events = ts.from_values(series, **caution.fix)
    assert events.values.sum() == pytest.approx(series.sum())
    assert events.values.max() == pytest.approx(
        series.sort_index()["2018-10-22":"2018-10-23"].sum()
    )
    assert not any(one.kind == "bunches" for one in events.cautions)


def test_busy_weekdays_and_dates_without_a_day_are_no_bunches():
    busy = claims([3000] * 4)
    monthly = busy.set_axis(busy.index.to_period("M").to_timestamp())
    quarterly = claims([60] * 8).pipe(lambda x: x.set_axis(x.index.to_period("Q").end_time))
    for series in busy[busy.index.day_of_week < 5], monthly, quarterly, claims([5] * 30):
        assert not any(one.kind == "bunches" for one in ts.from_values(series).cautions)
