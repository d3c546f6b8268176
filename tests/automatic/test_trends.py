"""Trends, against simulated truths and published fits."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailsight as ts
from estimators.adjustments.trend import FittedTrend, detect_trend
from estimators.adjustments.trend_events import TrendEvents
from estimators.adjustments.trend_slopes import Residuals
from estimators.errors import InputError
from estimators.sample import Sample
from tailsight.api.analysis import analyse
from tailsight.data import dataset, from_values
from tests.automatic.records import covers, events, parts, river

CLAIMS = stats.lomax(2.5, scale=1000)
HEAT = stats.genextreme(0.2, 34, 1.6)
YEARS = np.arange(1956, 2026)


def claims(seed, inflation=0.06, per_year=100, law=CLAIMS):
    rng = np.random.default_rng(seed)
    dates, ago = events(rng, 20, per_year)
    return law.rvs(ago.size, random_state=rng) * np.exp(-inflation * ago), dates, ago


def heat(seed, warming=0.05):
    return HEAT.rvs(YEARS.size, random_state=seed) + warming * (YEARS - 2025)


@pytest.fixture(scope="module")
def inflated():
    return from_values(*claims(0)[:2])


@pytest.fixture(scope="module")
def today(inflated):
    return analyse(inflated, trend="scale")


def test_figures_are_as_of_the_last_year(today):
    assert today.trend.as_of == 2025
    assert covers(today.trend.change, np.expm1(0.06))
    assert covers(today.trend.count_change, 0)
    p = np.array([0.5, 0.01, 0.001])
    assert covers(today.tail_quantile(p), CLAIMS.isf(p))
    premium = 100 * 1000 / 1.5 * (4**-1.5 - 14**-1.5)
    assert covers(today.layer_premium(3000, 10_000, per_year=True), premium)
    assert covers(today.expected_shortfall(0.9), (2.5 * CLAIMS.isf(0.1) + 1000) / 1.5)
    assert "trend" not in [caution.kind for caution in today.cautions]


def test_intervals_include_the_trend_and_still_invert(today):
    known = analyse(today.adjusted_sample)
    for name, argument in [
        ("tail_quantile", 0.1),
        ("expected_shortfall", 0.5),
        ("layer_premium", 0),
    ]:
        ours, theirs = (parts(getattr(answer, name)(argument)) for answer in (today, known))
        # A premium is a posterior mean, so the slope's error moves it a little.
        assert ours[1] == pytest.approx(theirs[1], rel=0.01 if name == "layer_premium" else 1e-6)
        assert ours[0] < theirs[0] < theirs[2] < ours[2]
    upper = today.tail_quantile([0.3, 1e-3]).upper
    assert today.tail_probability(upper).upper == pytest.approx([0.3, 1e-3])


def test_a_year_beyond_the_record_is_scaled_wider_and_noted(inflated, today):
    later = analyse(inflated, trend="scale", as_of=2040)
    now, then = (parts(answer.tail_quantile(0.01)) for answer in (today, later))
    assert then[1] / now[1] == pytest.approx((1 + today.trend.change.value) ** 15, rel=1e-3)
    assert then[2] / then[0] > 1.2 * now[2] / now[0]
    assert "beyond the record" in later.return_level(10).note
    assert "beyond-record" in [caution.kind for caution in later.cautions]
    assert not today.return_level(10).note


def test_then_and_now_agree_with_an_answer_for_then(inflated, today):
    trend, first = today.trend, analyse(inflated, trend="scale", as_of=2006)
    level, before = today.return_level(10).value, first.return_level(10)
    assert parts(trend.then_return_level(10)) == pytest.approx(parts(before), rel=0.02)
    assert trend.larger_by(10).value == pytest.approx(level / before.value - 1, rel=0.01)
    period = first.return_period(level).value
    assert trend.times_likelier(10).value == pytest.approx(period / 10, rel=0.02)
    truth = CLAIMS.isf(1e-3)
    assert covers(trend.times_likelier(10), 1e-3 / CLAIMS.sf(truth * np.exp(0.06 * 19)))
    times, levels = trend.moving_level(10)
    assert np.interp([2006.5, 2025.5], times, levels) == pytest.approx([before.value, level], 0.01)


def test_a_trend_survives_json_and_pickle(today):
    record = json.loads(json.dumps(today.to_dict(), allow_nan=False))
    assert record["trend"]["change"]["value"] == today.trend.change.value
    assert pickle.loads(pickle.dumps(today)).summary() == today.summary()


@pytest.mark.parametrize("declared", [None, 1.0])
def test_a_fixed_nominal_threshold_under_inflation(declared):
    x, dates, _ = claims(1, law=stats.pareto(1.5))
    data = from_values(x[x > 1], dates[x > 1], reporting_threshold=declared)
    assert detect_trend(data.sample).fix == {"trend": "scale"}
    answer = analyse(data, trend="scale")
    assert answer.trend.change.value == pytest.approx(0.06, abs=0.015)
    assert covers(answer.trend.count_change, np.expm1(1.5 * 0.06))
    assert answer.per_year == pytest.approx(100, rel=0.12)
    assert answer.return_level(1).value == pytest.approx(100 ** (1 / 1.5), rel=0.25)
    assert covers(answer.return_level([0.1, 1, 20]), (100 * np.array([0.1, 1, 20])) ** (1 / 1.5))


@pytest.mark.parametrize("declared", [None, 1.0])
@pytest.mark.parametrize("recorded_from", [0.95, 1.0])
def test_claims_of_exactly_the_threshold_do_not_swell_the_count(recorded_from, declared):
    """Claims are rounded to 0.1, before or after those under 1 are dropped."""
    law = stats.pareto(1.5, scale=0.5)

    def rounded(seed):
        x, dates, _ = claims(seed, per_year=400, law=law)
        kept = x >= recorded_from
        return from_values(np.round(x[kept], 1), dates.year[kept], reporting_threshold=declared)

    adjusted = [
        FittedTrend.of(rounded(r).sample, "scale", None, None).adjusted() for r in range(20)
    ]
    # One sample's rate has a standard error of 4%, and so this mean one of 1%.
    rate = np.mean([sample.implied_count / sample.years for sample in adjusted])
    assert rate == pytest.approx(400 * law.sf(recorded_from), rel=0.03)
    answer = analyse(rounded(0), trend="scale")
    assert answer.per_year == pytest.approx(400 * law.sf(recorded_from), rel=0.1)
    assert answer.return_level(0.1).value == pytest.approx(law.isf(10 / 400), rel=0.1)


def test_open_claims_and_limits_do_not_hide_inflation():
    x, dates, ago = claims(2)
    paid = np.minimum(np.where(ago < 3, 1000 * (ago + 1), np.inf), 4000)
    answer = analyse(from_values(np.minimum(x, paid), dates, censored=x > paid), trend="scale")
    assert covers(answer.trend.change, np.expm1(0.06))
    assert covers(answer.tail_quantile(0.01), CLAIMS.isf(0.01))


def test_growth_in_number_is_told_from_size_and_from_exposure():
    x, dates, _ = claims(3, inflation=0, per_year=200)
    exposure = np.exp(0.08 * (dates.year.to_numpy() - 2025))
    kept = np.random.default_rng(0).random(x.size) < exposure
    grown = from_values(x[kept], dates[kept])
    answer = analyse(grown, trend="scale")
    assert covers(answer.trend.change, 0)
    assert covers(answer.trend.count_change, np.expm1(0.08))
    assert answer.annual_maxima is None
    assert detect_trend(grown.sample) is not None

    explained = from_values(x[kept], dates[kept], exposure=exposure[kept])
    assert detect_trend(explained.sample) is None
    for found in (answer, analyse(explained, trend="scale")):
        assert found.per_year == pytest.approx(200, rel=0.12)


def test_small_events_that_came_to_be_reported_seldom_pass_for_a_trend():
    def alarm(seed):
        x, dates, ago = claims(seed, inflation=0, per_year=100, law=stats.pareto(1.5))
        reported = x > np.where(ago > 10, 1.3, 1.0)
        return detect_trend(Sample(x[reported], dates=dates[reported], years=20))

    # The caution's level is 5%. At that rate this bound is passed once in a hundred.
    assert sum(alarm(seed) is not None for seed in range(300)) <= stats.binom.ppf(0.99, 300, 0.05)


def test_a_covariate_takes_the_place_of_time():
    warmth = np.linspace(0, 1.2, YEARS.size) ** 2
    x = HEAT.rvs(YEARS.size, random_state=4) + 2 * warmth
    answer = analyse(from_values(x, YEARS, covariate=warmth), trend="shift", at=1.0)
    assert covers(answer.trend.change, 2)
    assert covers(answer.return_level([2, 20]), HEAT.isf([0.5, 0.05]) + 2)
    assert answer.trend.larger_by(20).value == pytest.approx(answer.trend.change.value)
    undated = analyse(from_values(x, covariate=warmth, years=70), trend="shift")
    assert undated.trend.at == warmth[-1]


def test_a_lower_tail_keeps_its_own_sign():
    flows = stats.weibull_min(3).rvs(YEARS.size, random_state=5) * np.exp(-0.02 * (YEARS - 2025))
    data = from_values(flows, YEARS, lower_tail=True)
    answer = analyse(data, trend="scale")
    assert covers(answer.trend.change, np.expm1(-0.02))
    assert covers(answer.return_level(10), -stats.weibull_min(3).ppf(0.1))
    assert "change by −" in answer.trend.note
    assert analyse(data, trend="shift", as_of=2040).return_level(1000).upper <= 0


def test_fremantle_agrees_with_the_reference_fit():
    answer = analyse(dataset("fremantle"), trend="shift")
    assert answer.trend.change.value == pytest.approx(0.002032, abs=0.0005)  # a standard error
    reference = stats.genextreme(0.1253, 1.3802 + 0.002032 * (1989 - 1896), 0.1243)
    assert answer.return_level([10, 100]).value == pytest.approx(reference.isf([0.1, 0.01]), 0.03)
    assert detect_trend(dataset("port-pirie").sample) is None


def test_english_rain_agrees_with_the_reference_fit():
    rain = dataset("english-rain").values
    series = pd.Series(rain, pd.date_range("1914-01-01", periods=rain.size))
    answer = analyse(series, trend="scale")
    reference = stats.genpareto(0.1978, 30, np.exp(1.8044 + 0.3433))
    assert covers(answer.return_level(100), reference.isf(48 / 152 / 100))
    assert detect_trend(answer.sample) is None


def test_a_seasonal_clustered_series_has_only_the_trend_it_was_given():
    alarms = [detect_trend(from_values(river(20, seed)).sample) for seed in range(20)]
    assert sum(alarm is not None for alarm in alarms) <= 2
    steady, with_trend = analyse(river(40)), analyse(river(40), trend="scale")
    assert covers(with_trend.trend.change, 0)
    assert covers(with_trend.return_level(10), steady.return_level(10).value)
    grown = analyse(river(40, growth=0.02), trend="scale")
    assert grown.return_level(10).value == pytest.approx(with_trend.return_level(10).value, 0.05)
    assert grown.clusters.run == pytest.approx(steady.clusters.run, abs=5)


def test_a_long_series_is_judged_by_the_maxima_of_blocks():
    daily = river(30, growth=0.03)
    hours = np.arange(24 * daily.size)
    dates = np.datetime64("1996-01-01T00") + hours.astype("timedelta64[h]")
    hourly = Sample(np.repeat(daily.to_numpy(), 24), dates=dates, ticks=hours, years=30)
    found = [detect_trend(sample) for sample in (hourly, from_values(daily).sample)]
    moves = [float(caution.message.split()[-1].rstrip("%.")) for caution in found]
    assert moves[0] == pytest.approx(moves[1], rel=0.1)


def test_trends_are_noticed_and_seldom_imagined():
    def noticed(warming):
        return [detect_trend(from_values(heat(r, warming), YEARS).sample) for r in range(25)]

    assert sum(c is not None and c.fix == {"trend": "shift"} for c in noticed(0.05)) >= 22
    assert sum(c is not None for c in noticed(0.0)) <= 2


def test_the_caution_says_how_far_the_fix_moves_the_answer(inflated, today):
    steady = analyse(inflated)
    (caution,) = (caution for caution in steady.cautions if caution.kind == "trend")
    moved = today.return_level(1).value / steady.return_level(1).value - 1
    assert float(caution.message.split()[-1].rstrip("%.")) == pytest.approx(100 * moved, rel=0.25)
    assert steady.tail_quantile(0.01).value == analyse(inflated.values).tail_quantile(0.01).value


def test_the_score_is_a_plain_weighted_log_rank():
    x, dates, _ = claims(6, per_year=5)
    entry = np.where(np.arange(x.size) % 2, 0.0, 100.0)
    kept = x > entry
    data = from_values(
        x[kept], dates[kept], censored=x[kept] > 2000, reporting_threshold=entry[kept]
    )
    record = TrendEvents.of(data.sample, FittedTrend.of(data.sample, "scale", None, None).drift)
    residuals, drift = Residuals(record, 0.03), 0.03 * record.position
    residual, score, variance = record.size - drift, 0.0, 0.0
    for row, weight in zip(residuals.order, residuals._weight * residuals.known, strict=True):
        at_risk = record.contrast[
            (residual >= residual[row]) & (record.entry - drift < residual[row])
        ]
        score += weight * (at_risk.mean() - record.contrast[row])
        variance += weight**2 * at_risk.var()
    assert residuals.log_rank_score() == pytest.approx(score / variance**0.5)


def test_a_history_cannot_follow_a_trend_and_says_so():
    data = from_values(heat(0), YEARS, history_years=100, history_level=40)
    assert "history-unused" in [caution.kind for caution in analyse(data, trend="shift").cautions]


@pytest.mark.parametrize(
    ("given", "settings", "message"),
    [
        ({"dates": None}, {"trend": "shift"}, "needs a date or a covariate"),
        ({"values": heat(0) - 33}, {"trend": "scale"}, 'positive values.*trend="shift"'),
        ({"dates": pd.date_range("2020", periods=70, freq="2W")}, {"trend": "shift"}, "too short"),
        ({"values": heat(0)[:12], "dates": YEARS[:12]}, {"trend": "shift"}, "12 separate events"),
        ({"covariate": heat(1)}, {"trend": "shift", "as_of": 2050}, "not known in 2050"),
        ({}, {"trend": "linear"}, "trend must be one of scale, shift"),
        ({}, {"as_of": 2020}, "as_of needs a trend"),
        ({}, {"trend": "shift", "at": 1.0}, "these data have none"),
        ({}, {"trend": "shift", "at": 1.0, "as_of": 2020}, "not both"),
        ({}, {"trend": "scale", "as_of": 99_999}, "so far from the record"),
        ({}, {"trend": "shift", "as_of": 2200, "upper_limit": 40}, "the trend carries the data"),
    ],
)
def test_bad_input_names_the_remedy(given, settings, message):
    data = from_values(**{"values": heat(0), "dates": YEARS} | given)
    with pytest.raises(InputError, match=message):
        analyse(data, **settings)


def test_a_lone_value_is_cautioned_under_a_trend_too():
    rng = np.random.default_rng(0)
    days = np.datetime64("2000-01-01") + np.sort(rng.integers(0, 7300, 400))
    losses = rng.exponential(10, 400) * np.linspace(1, 2, 400)
    losses[200] = 3000
    answer = ts.analyse(ts.from_values(losses, days), trend="scale")
    assert "lone-value" in [caution.kind for caution in answer.cautions]
