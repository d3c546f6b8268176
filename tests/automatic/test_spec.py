"""Each decision about a record is made once, shown, and can be overruled."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import tailsight as ts
from estimators import adjustments
from estimators.adjustments.protocol import Effects
from estimators.automatic.methods import Choice
from estimators.automatic.pipeline import analyse_sample
from estimators.sample import Sample
from tailsight.cli.commands import app
from tailsight.views.links import decode
from tests.automatic.records import days, parts, river

LOSSES = pd.Series(np.random.default_rng(1).lognormal(0, 1.3, 80), name="loss")


def test_small_losses_are_still_losses():
    large, small = (ts.analyse(LOSSES / unit, years=10) for unit in (1, 1000))
    assert small.spec == large.spec
    premium = small.layer_premium(0.02, 0.05, per_year=True)
    assert 1000 * parts(premium) == pytest.approx(parts(large.layer_premium(20, 50, per_year=True)))


def test_as_many_claims_as_years_are_still_a_list():
    prices = [ts.analyse(LOSSES[:30], years=t).treaty(2, 5).expected_loss.value for t in (30, 30.6)]
    assert prices[0] == pytest.approx(1.02 * prices[1])


def test_the_form_is_shown_and_overruled():
    floods = LOSSES[:30].rename("flow")
    guessed, told = (ts.analyse(floods, years=30, form=form) for form in (None, "events"))
    assert list(guessed.spec.to_frame().loc["Form"]) == [
        *("maxima", "there are as many values as years", "form")
    ]
    assert list(told.spec.to_frame().loc["Form"]) == ["events", "as you set", "form"]
    assert guessed.yearly_chance(2) == 0.5
    assert told.yearly_chance(2) == pytest.approx(1 - np.exp(-0.5))
    assert ts.analyse(floods, form="maxima").years == 30
    assert ts.analyse(ts.from_values(floods, years=30, record_form="events")).spec == told.spec


def test_every_row_names_a_keyword_that_sets_it():
    answer = ts.analyse(LOSSES, years=10)
    rows = answer.spec.to_frame()
    again = ts.analyse(LOSSES, years=10, **dict(zip(rows["keyword"], rows["value"], strict=True)))
    assert again.spec == answer.spec
    assert parts(again.return_level(100)) == pytest.approx(parts(answer.return_level(100)))


def test_a_spec_carries_over_to_values_that_have_no_name():
    lows = ts.analyse(ts.from_values(river(12).rename("flow"), lower_tail=True), year_start=4)
    other = ts.analyse(river(12), spec=lows.spec)
    assert other.spec == lows.spec
    assert parts(other.return_level(20)) == pytest.approx(parts(lows.return_level(20)))
    assert ts.analyse(river(12), spec=lows.spec, year_start=1).spec.year_start == 1


@pytest.mark.parametrize(
    ("data", "keywords", "words"),
    [
        (LOSSES, {"years": 8, "form": "maxima"}, "one value a year, and these data have 80 values"),
        (river(3), {"form": "maxima"}, "one value a year"),
        (river(9).sample(200, random_state=0), {"form": "series"}, "needs dates at regular steps"),
        (LOSSES, {"form": "list"}, "form must be one of series, events, maxima"),
        (LOSSES, {"spec": {"form": "events"}}, "spec must be an answer's spec"),
        (LOSSES, {"spec": ts.Spec(reporting_threshold=1)}, "of the values are below it"),
        (LOSSES - 1, {"spec": ts.Spec(never_negative=True)}, "cannot be negative"),
        (ts.from_values(LOSSES), {"spec": ts.Spec(lower_tail=True)}, "with lower_tail=True"),
    ],
)
def test_a_spec_that_does_not_fit_says_why(data, keywords, words):
    with pytest.raises(ts.InputError, match=words):
        ts.analyse(data, **keywords)


def test_form_reaches_the_command_line_the_json_and_links():
    result = CliRunner().invoke(app, ["analyse", "port-pirie", "--form", "events", "--json"])
    assert json.loads(result.stdout)["spec"]["form"] == {"value": "events", "reason": "as you set"}
    view = decode("?v=1&tab=applications&source=port-pirie&form=events").view
    assert (view.record_form, view.form) == ("events", "quantile")


@pytest.mark.parametrize("command", ["analyse", "fit", "durations", "simulate"])
def test_help_shows_the_common_options_and_help_all_every_one(command):
    def shown(flag):
        text = CliRunner().invoke(app, [command, flag], env={"COLUMNS": "200"}).stdout
        return set(re.findall(r"(?m)^\W+--([\w-]+)", text))

    assert len(shown("--help")) <= 30
    assert shown("--help-all") >= shown("--help") | {"history-periods", "encoding"}


def test_a_pooled_prior_gives_way_to_another_quantity():
    law = stats.genextreme(-0.1, 50, 15)
    gauges = {n: pd.Series(law.rvs(25, random_state=n), range(2000, 2025)) for n in range(6)}
    pooled = ts.analyse_many(gauges, pool=True, quantity="rain")[0]
    assert f"starts from {pooled.data.borrowed.shape.centre:.2f}" in pooled.assumptions[0]
    other, alone = (ts.analyse(x, quantity="wind") for x in (pooled.data, gauges[0]))
    assert other.xi.value == alone.xi.value != pooled.xi.value
    assert "Nothing is borrowed" in other.assumptions[1]


def test_the_draws_and_the_events_of_a_clustered_series_agree_with_its_answer():
    answer = ts.analyse(river(12).rename("rain"))
    level, draws = answer.return_level(100), answer.draws.return_level(100)
    assert answer.clusters
    assert np.quantile(draws, [0.025, 0.5, 0.975]) == pytest.approx(parts(level), rel=0.02)
    assert (answer.events.quantity, answer.events.assumptions) == ("rain", answer.assumptions)
    with pytest.raises(ts.InputError, match="for losses that add up"):
        answer.events.annual_total()


def test_a_caution_about_the_dates_reaches_the_answer():
    dated = LOSSES.set_axis(days(1)[:80].where(np.arange(80) != 3))
    with pytest.warns(ts.DataWarning):
        assert "undated" in {caution.kind for caution in ts.analyse(dated).cautions}


class Doubling:
    """An adjustment of a new kind: the values are doubled, give or take a tenth."""

    footing, remark, cautions, changes_number = "doubled", "Doubled.", (), False
    deals_with = frozenset()

    def __init__(self, sample, *_):
        self.sample = sample

    def note(self, confidence):
        return "The values are doubled."

    def adjusted(self):
        return self.sample.take(np.arange(self.sample.n), values=2 * self.sample.values)

    def activity(self, sample):
        return np.ones(sample.n)

    def estimate(self):
        return Effects.none(factor=2.0)

    def draw(self, size, rng):
        errors = rng.uniform(0.9, 1.1, size)
        return Effects(errors, np.zeros(size), np.zeros(size), {"factor": 2 * errors})


def test_a_new_kind_of_adjustment_needs_only_the_protocol(monkeypatch):
    monkeypatch.setitem(adjustments.ADJUSTMENTS, "doubling", Doubling)
    sample = Sample(LOSSES.to_numpy(), years=10)
    plain, doubled = (
        analyse_sample(sample, ts.Spec(trend=t), Choice()) for t in (None, "doubling")
    )
    assert doubled.return_level(50).value == pytest.approx(2 * plain.return_level(50).value)
    assert doubled.draws.return_level(50) == pytest.approx(
        doubled.draws.parameter("factor") * plain.draws.return_level(50)
    )
    assert doubled.return_level(50).note == "Doubled."
    assert "The values are doubled." in doubled.assumptions
