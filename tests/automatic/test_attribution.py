"""An observed event, then and now."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import tailsight as ts
from tailsight.cli.commands import app

pytestmark = pytest.mark.filterwarnings("ignore::tailsight.data.DataWarning")
YEARS = np.arange(1624, 2024)
WARMING = np.linspace(0, 1, YEARS.size) ** 2
TABLE = dict(zip(YEARS, WARMING - 0.25, strict=True))
LAW = stats.genextreme(0.1, 30, 1.5)
HEAT = pd.Series(LAW.rvs(YEARS.size, np.random.default_rng(0)) + 2 * WARMING, name="heat")
GLOBAL = {"covariate_column": "global temperature"}


@pytest.fixture(scope="module")
def answer():
    return ts.analyse(ts.from_values(HEAT, YEARS, covariate_table=TABLE), trend="shift")


def test_every_figure_covers_the_truth(answer):
    found = pickle.loads(pickle.dumps(answer.attribution(35, then=-0.25)))
    now, then = 1 / LAW.sf([33, 35])
    truths = pd.Series([now, then, then / now, 2], found.to_frame().index)
    assert (truths > found.to_frame()["lower"]).all()
    assert (truths < found.to_frame()["upper"]).all()
    periods = found.return_period_then.value / found.return_period_now.value
    assert found.probability_ratio.value == pytest.approx(periods)
    assert "no climate model" in found._repr_html_()
    mark = next(found.plot().select_traces({"name": "The event"}))
    assert mark.x == pytest.approx([found.return_period_now.value], rel=1e-3)


def test_an_event_was_then_as_rare_as_one_larger_by_its_change_is_now():
    rain = np.exp(HEAT / 8).rename("rain")
    answer = ts.analyse(ts.from_values(rain, YEARS, covariate_table=TABLE), trend="scale")
    found = answer.attribution(70, then=0)
    larger = answer.return_period(70 * (1 + found.intensity_change.value))
    assert found.return_period_then.value == pytest.approx(larger.value)
    assert found.intensity_change.lower < np.expm1(0.75 * 2 / 8) < found.intensity_change.upper


def test_cold_that_eases_becomes_rarer():
    cold = ts.from_values(4 * WARMING - HEAT, YEARS, covariate_table=TABLE, lower_tail=True)
    found = ts.analyse(cold, trend="shift").own_sign.attribution(-32)
    assert (found.level, found.intensity_change.value) == pytest.approx((-32, 2), abs=0.5)
    assert found.probability_ratio.upper < 1


def test_then_beyond_the_record_is_remarked_on(answer):
    notes = [answer.attribution(35, then).probability_ratio.note for then in (-0.3, -1)]
    assert ["beyond the record" in note for note in notes] == [False, True]


@pytest.mark.parametrize(
    ("level", "then", "remedy"), [(35, 1900, "value of the covariate"), (350, 0, "its unit")]
)
def test_a_slip_is_refused(answer, level, then, remedy):
    with pytest.raises(ts.InputError, match=remedy):
        answer.attribution(level, then)


def test_the_global_temperature_is_the_mean_of_four_years_and_is_held_past_its_end():
    data = ts.read(pd.DataFrame({"year": YEARS[-60:] + 2, "heat": HEAT[:60]}), **GLOBAL)
    # GISTEMP for 2020 to 2023.
    assert data.covariate[-3:] == pytest.approx(np.mean([1.01, 0.85, 0.89, 1.17]))
    assert any("1880 to 2023, and the record from 1966 to 2025" in c.message for c in data.cautions)
    with pytest.raises(ts.InputError, match="Give a longer table"):
        ts.from_values(HEAT[:60], YEARS[-60:] + 40, **GLOBAL)
    with pytest.raises(ts.InputError, match="Give their dates"):
        ts.from_values(HEAT, **GLOBAL)


def test_a_caution_quotes_values_as_recorded():
    heat = HEAT.round(1).mask(HEAT.index == 0, 50)
    answer = ts.analyse(ts.from_values(heat, YEARS, covariate_table=TABLE), trend="shift")
    lone = next(one.message for one in answer.cautions if one.kind == "lone-value")
    second = heat[answer.adjusted_sample.order[1]]
    assert f"50 as recorded, stands far beyond the next, {second:g} as recorded" in lone


def test_the_commands_give_the_librarys_figures():
    flags = ["--trend=shift", "--covariate-column=global temperature", "--c=1.8", "--then=-0.3"]
    printed = CliRunner().invoke(app, ["analyse", "fremantle", *flags, "--json"]).stdout
    found = ts.analyse(ts.dataset("fremantle", **GLOBAL), trend="shift").attribution(1.8, -0.3)
    assert json.loads(printed)["attribution"] == found.to_dict()

    printed = CliRunner().invoke(app, ["backtest", "fremantle", "--p=0.2", "--refit=30", "--csv"])
    tests = ts.backtest(ts.dataset("fremantle"), 0.2, refit=30).to_frame()
    assert f"\n0.2,43,{tests['breaches'].iloc[0]}," in printed.stdout


def test_a_year_and_a_temperature_are_not_taken_for_each_other():
    sea = ts.dataset("fremantle", covariate_column="global temperature")
    with pytest.raises(ts.InputError, match="at is a value of the covariate, and 2050"):
        ts.analyse(sea, trend="shift", at=2050)
    with pytest.raises(ts.InputError, match="then is a year"):
        ts.analyse(ts.dataset("fremantle"), trend="shift").attribution(1.9, then=-0.3)
