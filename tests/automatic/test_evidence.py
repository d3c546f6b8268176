"""The evidence, against the formulas that it states and against analyses made by hand."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailsight as ts
from estimators.cautions.order import check_order
from tests.automatic.records import events, parts, river

YEARS = 1941 + np.arange(80)
PERIODS = np.array([10, 25, 50, 100, 200])


def maxima(seed=0, n=80):
    return stats.genextreme.rvs(-0.1, 100, 30, size=n, random_state=seed)


def row(evidence, name):
    return evidence.sensitivity.loc[name, ["lower", "value", "upper"]].to_numpy(float)


@pytest.fixture(scope="module")
def floods():
    history = {"history_years": 100, "history_level": 250, "history_values": [400, 300]}
    answer = ts.analyse(ts.from_values(maxima(), YEARS, quantity="flow", **history))
    return answer, answer.evidence(period=100), history


def test_a_spreadsheet_gives_the_levels_of_annual_maxima(floods):
    answer, evidence, _ = floods
    law = evidence.parameters
    assert list(law) == ["law", "mu", "sigma", "xi"]
    levels = stats.genextreme.isf(1 / PERIODS, -law["xi"], law["mu"], law["sigma"])
    assert levels == pytest.approx(answer.return_level(PERIODS).value, rel=0.02)
    typed = eval(evidence.formula.replace("^", "**"), law | {"T": PERIODS, "LN": np.log})
    assert typed == pytest.approx(levels)


def test_and_those_of_a_lower_tail_in_a_series():
    answer = ts.analyse(river(12), lower_tail=True)
    evidence, expected = answer.own_sign.evidence(period=50), answer.own_sign.return_level(PERIODS)
    law = evidence.parameters
    assert list(law) == ["law", "threshold", "sigma", "xi", "rate"]
    shares = 1 / (law["rate"] * PERIODS)
    levels = -stats.genpareto.isf(shares, law["xi"], law["threshold"], law["sigma"])
    assert levels == pytest.approx(expected.value, rel=0.05)
    assert eval(evidence.formula.replace("^", "**"), law | {"T": PERIODS}) == pytest.approx(levels)
    assert evidence.figure.value == expected.value[2] == -answer.evidence(period=50).figure.value


def test_a_law_that_cannot_follow_the_answer_says_where():
    values = np.append(maxima(n=76), [1500, 1510, 1520, 1530])
    law = ts.analyse(values, years=80, upper_limit=1540).evidence().law
    missed = law.periods[np.abs(law.levels / law.targets - 1) > 0.05]
    assert missed.size
    assert f"within 5%: at {missed[0]:.0f}" in law.note


def test_each_change_is_the_analysis_that_a_user_would_make(floods):
    answer, evidence, history = floods
    values, known = maxima(), {"quantity": "flow", **history}
    kept = values < values.max()
    by_hand = {
        "The answer": answer,
        "Without the prior": ts.analyse(answer.data, quantity="unknown"),
        "Without the history": ts.analyse(ts.from_values(values, YEARS, quantity="flow")),
        "With a trend": ts.analyse(answer.data, trend="scale"),
        "Without the largest value": ts.analyse(ts.from_values(values[kept], YEARS[kept], **known)),
        "Second half": ts.analyse(ts.from_values(values[40:], YEARS[40:], **known)),
        "Higher threshold": ts.analyse(answer.data, k=answer.k // 2),
        "GEV by likelihood": answer.annual_maxima.likelihood,
    }
    for name, other in by_hand.items():
        assert row(evidence, name) == pytest.approx(parts(other.return_level(100))), name
    extended = ts.analyse(answer.data, method="extended").return_level(100)
    assert row(evidence, "Ep")[1] == pytest.approx(extended.value)
    moves = np.abs(np.log(evidence.sensitivity.value / evidence.figure.value))
    assert f"moves most under “{moves.idxmax()}”" in evidence.sentence


def test_it_pickles_plots_and_makes_strict_json(floods):
    evidence = pickle.loads(pickle.dumps(floods[1]))
    pd.testing.assert_frame_equal(evidence.sensitivity, floods[1].sensitivity)
    assert json.loads(json.dumps(evidence.to_dict(), allow_nan=False))["checks"][0]["passed"]
    plotted = [x for trace in evidence.plot().data for x in trace.x]
    assert plotted == evidence.sensitivity.value.tolist()
    assert "Without the history" in evidence._repr_html_()


def test_halves_of_a_treaty_with_a_trend_keep_its_year_and_its_terms():
    rng = np.random.default_rng(1)
    dates, ago = events(rng, 12, 12)
    losses = (1 + rng.pareto(2, dates.size)) * 1.05**-ago
    answer = ts.analyse(ts.from_values(losses, dates, quantity="claims"), trend="scale")
    evidence = answer.evidence(lambda one: one.treaty(3, 5).expected_loss)
    early = ts.from_values(losses[ago > 5.5], dates[ago > 5.5], quantity="claims")
    expected = ts.analyse(early, trend="scale", as_of=2025).treaty(3, 5).expected_loss
    assert row(evidence, "First half") == pytest.approx(parts(expected), rel=0.03)
    assert answer.evidence(retention=3, limit=5).figure.value == evidence.figure.value


def test_a_conditional_figure_has_its_own_parameters_and_check():
    rng = np.random.default_rng(0)
    size = rng.lognormal(size=400)
    data = ts.from_values(size * rng.lognormal(size=400), covariates={"size": size}, years=20)
    answer, large = ts.analyse(data), lambda one: one.given({"size": 5})
    evidence = answer.evidence(period=100, of=large)
    law, expected = evidence.parameters, large(answer).return_level(100).value
    level = stats.genpareto.isf(0.01 / law["rate"], law["xi"], law["threshold"], law["sigma"])
    assert (evidence.figure.value, level) == pytest.approx((expected, expected), rel=0.05)
    assert evidence.checks.passed["Covariates"]
    assert answer.evidence(period=100, given="size = 5").figure.value == expected


def test_a_step_fails_its_check_and_is_the_answers_caution():
    answer = ts.analyse(ts.from_values(maxima(3) * np.repeat([1, 1.5], 40), YEARS))
    step = answer.evidence().checks.loc["Step"]
    assert (step.passed, step.p_value < 0.001) == (False, True)
    assert step.meaning in answer.warnings
    assert "the year 198" in step.meaning


def test_one_fault_raises_one_caution():
    answer = ts.analyse(ts.from_values(maxima(1) * np.linspace(1, 2.5, 80), YEARS))
    assert (~answer.evidence().checks.passed).sum() > 2
    assert [caution.kind for caution in answer.cautions] == ["trend"]


@pytest.mark.parametrize("incomplete", [False, True])
def test_p_values_hold_their_level_under_thresholds_and_limits_that_change(incomplete):
    rng, p = np.random.default_rng(0), []
    for _ in range(300):
        sample = ts.Sample(rng.gumbel(size=80).round(1), form="maxima")
        if incomplete:
            entry, limit = np.repeat([0.0, 0.5], 60), np.repeat([1.5, 4.0], 60)
            values = entry + rng.exponential(size=120)
            known = {"censored": values > limit, "reporting_threshold": entry}
            sample = ts.Sample(np.minimum(values, limit), **known)
        p.append([one.p_value for one in check_order(sample, None, None, 0, ()).values()])
    rejected = np.mean(np.array(p) < 0.1, axis=0)
    assert rejected.max() < 0.145
    assert incomplete or rejected.min() > 0.04


def test_short_or_sorted_records_are_not_passed():
    short = ts.analyse(ts.from_values(maxima(n=14), YEARS[:14])).evidence()
    assert short.checks.passed.isna().all()
    assert short.checks.meaning.str.contains("short|too few").all()
    assert "Too few values" in short.failures["First half"]
    ordered = ts.analyse(np.sort(maxima()), years=80).evidence().checks
    assert ordered.passed.isna().tolist() == [False, True, True, True, True]


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"period": 100}, "need the length of the record"),
        ({"figure": "flood"}, "figure must be one of"),
        ({"figure": lambda one: one.tail_quantile([0.1, 0.01])}, "one figure"),
        ({"figure": lambda one: one.xi, "p": 0.1}, "not both"),
    ],
)
def test_a_figure_that_cannot_be_had_is_refused(asked, message):
    with pytest.raises(ts.InputError, match=message):
        ts.analyse(maxima()).evidence(**asked)
