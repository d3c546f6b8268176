"""Conditional figures and parts, against the laws that the data were drawn from."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailsight as ts
from tests.automatic.records import covers, days, parts, river

pytestmark = pytest.mark.filterwarnings("ignore::tailsight.DataWarning", "error::RuntimeWarning")
FACTORS = {"home": 1.0, "shop": 1.5, "mill": 3.0}
ROWS = pd.DataFrame({"size": [0.4, 1.0, 4.0], "use": ["home", "mill", "shop"], "noise": 0.0})


def law(rows):
    return stats.fisk(2.5, scale=(100 * rows["size"] ** 0.6 * rows["use"].map(FACTORS)).to_numpy())


def policies(n=2500, seed=0):
    rng = np.random.default_rng(seed)
    use = rng.choice(list(FACTORS), n, p=[0.6, 0.3, 0.1])
    rows = pd.DataFrame({"size": rng.lognormal(0, 1, n), "use": use, "noise": rng.normal(size=n)})
    return rows.assign(loss=law(rows).rvs(random_state=rng))


def answer_for(frame, covariates=tuple(ROWS), column="loss", **recipe):
    return ts.analyse(ts.read(frame, column=column, covariates=covariates, **recipe))


@pytest.fixture(scope="module")
def claims():
    frame = policies()
    frame.loc[::20, "size"] = np.nan
    return answer_for(frame, years=10)


def test_figures_are_those_of_each_rows_law(claims):
    given, true = claims.given(ROWS), law(ROWS)
    assert given.tail_quantile(0.01).value == pytest.approx(true.isf(0.01), rel=0.15)
    assert covers(given.tail_quantile(0.001), true.isf(0.001))
    assert covers(given.tail_probability(1500), true.sf(1500))
    assert covers(given.return_level(2), true.isf(1 / 500))
    by_chance = given.annual_chance_level(1 - np.exp(-1 / 2))
    assert by_chance.value == pytest.approx(given.return_level(2).value)
    x = np.linspace(500, 2500, 400)[:, None]
    assert covers(given.layer_premium(500, 2000), np.trapezoid(true.sf(x), x, axis=0))
    shares = np.geomspace(1e-9, 0.05, 3000)[:, None]
    assert covers(
        given.expected_shortfall(0.95), np.trapezoid(true.isf(shares), shares, axis=0) * 20
    )


def test_a_row_has_the_same_figures_alone_and_among_others(claims):
    among = np.array(parts(claims.given(ROWS).tail_quantile(0.002)))[:, 1]
    alone = pickle.loads(pickle.dumps(claims.given({"size": 1, "use": "Mill ", "noise": 0})))
    assert parts(alone.tail_quantile(0.002)) == pytest.approx(among)
    assert alone.tail_probability(among[1]).value == pytest.approx(0.002)


def test_without_given_the_answer_is_the_records_own(claims):
    plain = ts.analyse(ts.from_values(pd.Series(claims.sample.values, name="loss"), years=10))
    assert claims.n == 2500
    assert parts(claims.return_level(100)) == pytest.approx(parts(plain.return_level(100)))


def test_effects_are_found_and_one_of_nothing_vanishes(claims):
    effects = claims.effects.to_frame().set_index(["covariate", "at"])["value"]
    assert effects["use", "mill"] / effects["use", "home"] == pytest.approx(3, rel=0.15)
    sizes = effects["size"]
    power = np.polyfit(np.log(sizes.index.astype(float)), np.log(sizes), 1)[0]
    assert power == pytest.approx(0.6, abs=0.06)
    assert effects["noise"].between(0.95, 1.05).all()
    assert not claims.effects.cautions
    assert len(claims.plot("effects").data) >= 3


def test_censoring_and_deductibles_carry_through():
    frame = policies(5000, seed=1)
    frame["deductible"] = 70 * frame["size"] ** 0.1 * np.where(frame["use"] == "home", 2.5, 1)
    frame["limit"] = np.where(frame["use"] == "mill", 400, 5000)
    frame = frame[frame["loss"] > frame["deductible"]]
    frame = frame.assign(loss=np.minimum(frame["loss"], frame["limit"]))
    answer = answer_for(frame, reporting_threshold_column="deductible", limit_column="limit")
    levels, true = answer.given(ROWS).tail_quantile(0.01).value, law(ROWS).isf(0.01)
    assert levels / levels[0] == pytest.approx(true / true[0], rel=0.3)


@pytest.mark.parametrize("full_circle", [360, 2 * np.pi])
def test_a_direction_wraps_round_in_either_unit(full_circle):
    rng = np.random.default_rng(0)
    angle = rng.uniform(0, 2 * np.pi, 1500)
    heat = -5 + 3 * np.cos(angle) + rng.gumbel(size=angle.size)
    frame = pd.DataFrame({"from": angle * full_circle / (2 * np.pi), "x": heat})
    given = answer_for(frame, ["from"], "x").given({"from": [0, full_circle, "S"]})
    north, again, south = given.tail_quantile(0.01).value
    assert north == pytest.approx(again)
    assert [north, south] == pytest.approx(np.array([-2, -8]) + stats.gumbel_r.isf(0.01), abs=0.6)


def test_the_chance_of_a_dry_day_depends_on_the_month():
    rng, dates = np.random.default_rng(0), days(8)
    wet = 0.3 + 0.25 * np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 15) / 365)
    rain = pd.Series(rng.exponential(8, dates.size) * (rng.random(dates.size) < wet), dates)
    given = ts.analyse(ts.from_values(rain, covariates="month")).given({"month": ["Jan", 7]})
    assert given.tail_probability(8).value == pytest.approx(np.array([0.55, 0.05]) / np.e, rel=0.35)


def test_low_flows_stay_positive_and_clusters_are_counted():
    flow = river(20).rename("flow")
    answer = ts.analyse(ts.from_values(flow, covariates="month", lower_tail=True))
    given = answer.given({"month": [4, 10]})
    spring, autumn = given.own_sign.tail_quantile(0.01).value
    assert [spring, autumn] == pytest.approx(100 * np.exp([-0.72, -2.08]), rel=0.2)
    levels = given.own_sign.return_level(1000)
    assert (levels.lower > 0).all()
    assert given.per_year < 50


def test_a_class_with_a_tail_of_another_shape_is_pointed_out():
    rng = np.random.default_rng(0)
    is_wild = rng.random(20_000) < 0.2
    x = np.where(is_wild, stats.lomax(1.2).rvs(is_wild.size, rng), rng.uniform(size=is_wild.size))
    effects = answer_for(pd.DataFrame({"x": x, "wild": is_wild}), ["wild"], "x").effects
    assert "effects-misfit" in [caution.kind for caution in effects.cautions]


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (lambda rows: 7, "is constant"),
        (lambda rows: 1000 * rows["size"], "says the same as 'size'"),
        (lambda rows: rows["use"].str[0], "says the same as 'use'"),
        (lambda rows: "P" + rows.index.astype(str), "as an identifier does"),
    ],
)
def test_a_useless_covariate_is_refused(extra, message):
    frame = policies(200)
    with pytest.raises(ts.InputError, match=message):
        answer_for(frame.assign(extra=extra(frame)), [*ROWS, "extra"])


def test_other_bad_input_gets_its_remedy(claims):
    with pytest.raises(ts.InputError, match="40 values cannot tell the effects of 3 covariates"):
        answer_for(policies(40))
    with pytest.raises(ts.InputError, match=r"use = 'barn'.*Choose from home, mill, shop"):
        claims.given(ROWS.assign(use="barn"))
    with pytest.raises(ts.InputError, match="no value for 'noise'"):
        claims.given({"size": 1, "use": "home"})
    with pytest.raises(ts.InputError, match="name that column in covariates"):
        claims.by("region")
    with pytest.raises(ts.InputError, match="needs a date"):
        claims.by("month")
    assert (
        "outside the record's range" in claims.given(ROWS.assign(size=1e4)).value_at_risk(0.99).note
    )


def test_classes_share_the_years_and_add_up(claims):
    by_use, frame = claims.by("use"), policies()
    for level in 50, 1000, 1e5:
        rates = [1 / part.return_period(level).value for part in by_use.values()]
        assert sum(rates) == pytest.approx(1 / claims.return_period(level).value, rel=1e-6)
    for use, part in by_use.items():
        assert covers(part.return_period(1000), 10 / law(frame[frame["use"] == use]).sf(1000).sum())
        assert part.return_period(part.return_level(30).value).value == pytest.approx(30)


def test_months_add_up_and_follow_the_season():
    flow = river(30).rename("flow")
    answer = ts.analyse(flow)
    months, whole = answer.by("month"), answer.return_level([2, 50]).value
    rates = sum(1 / months[month].return_period(whole).value for month in range(1, 13))
    assert rates == pytest.approx([1 / 2, 1 / 50])
    table = months.to_frame(period=10)
    assert (table["value"] <= answer.return_level(10).value).all()
    many = river(600, seed=1)
    maxima = many.groupby([many.index.year, many.index.month]).max().unstack()
    assert table["value"].to_numpy() == pytest.approx(maxima.quantile(0.9).to_numpy(), rel=0.2)
    assert months["Jul"].n == (flow.index.month == 7).sum()


def test_a_part_without_events_has_no_level():
    rng = np.random.default_rng(0)
    dates = pd.to_datetime("1990-06-01") + pd.to_timedelta(
        rng.integers(0, 150, 200) + np.round(365.25 * rng.integers(0, 30, 200)), "D"
    )
    seasons = ts.analyse(pd.Series(rng.pareto(2, 200), dates, name="loss")).by("season")
    assert seasons.to_frame()["value"].isna().tolist() == [True, True, False, False]
    assert seasons["DJF"].return_period(1).value == np.inf
    with pytest.raises(ts.InputError, match="DJF has no events"):
        seasons["DJF"].return_level(10)


def test_a_covariate_without_an_effect_leaves_the_answer_and_its_interval():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"loss": 1 + rng.pareto(1.6, 3000), "noise": rng.normal(size=3000)})
    answer = answer_for(frame, ["noise"])
    given = answer.given({"noise": 0.5}).tail_quantile(0.01)
    assert parts(given) == pytest.approx(parts(answer.tail_quantile(0.01)), rel=0.12)


@pytest.mark.parametrize("seed", [7, 18])
def test_deductibles_of_which_the_lowest_is_0(seed):
    rng, frame = np.random.default_rng(seed), policies(3000, seed)
    scale = frame["size"] ** 0.5 * frame["use"].map(FACTORS)
    frame = frame.assign(loss=scale * rng.pareto(2.5, 3000), kept=rng.choice([0, 0.1, 0.4], 3000))
    answer = answer_for(frame.query("loss > kept"), reporting_threshold_column="kept")
    found = answer.given({"size": 4, "use": "mill", "noise": 0}).tail_quantile([0.1, 0.01])
    assert found.value == pytest.approx(6 * stats.lomax(2.5).isf([0.1, 0.01]), rel=0.25)


def test_a_drought_counts_in_every_month_that_it_reaches():
    flow = river(60, persistence=0.985).rename("flow")
    months = ts.analyse(flow, lower_tail=True).by("month")
    lowest = flow.groupby([flow.index.year, flow.index.month]).min().unstack()
    reached, peaking = (one.to_frame(period=10)["value"] for one in (months.reached, months))
    assert (lowest < reached).to_numpy().mean() == pytest.approx(0.1, abs=0.03)
    assert (lowest < peaking).to_numpy().mean() > 0.13
    assert "see `reached`" in months[10].return_level(10).note


def test_units_and_the_order_of_rows_do_not_matter():
    frame = policies(600)
    expected = answer_for(frame).given(ROWS).to_frame(0.002).to_numpy()
    other = frame.sample(frac=1, random_state=0)
    other = other.assign(loss=other["loss"] / 1e6, size=other["size"] * 1e3)
    found = answer_for(other).given(ROWS.assign(size=ROWS["size"] * 1e3)).to_frame(0.002)
    assert 1e6 * found.to_numpy() == pytest.approx(expected, rel=0.01)
