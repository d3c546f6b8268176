"""Tails that end or bend, and what is known beside the record."""

import dataclasses

import numpy as np
import pytest
from scipy import stats

import tailsight as ts
from estimators.automatic import model
from estimators.automatic.diagnostics import check_top
from estimators.automatic.methods import Choice, fit_tail
from estimators.automatic.model.prior import GENERAL_PRIOR
from estimators.automatic.quantile_table import QuantileTable, nodes_from
from estimators.sample import History, Sample
from tests.automatic.test_accuracy import covers
from tests.core.cases import draw

RIVER = stats.genextreme(-0.1, 100, 35)


def ending_pareto(p, top=100):
    return stats.pareto(1).isf(1 / top + p * (1 - 1 / top))


def ending_sample(seed=0):
    return ending_pareto(np.random.default_rng(seed).random(1500))


def kinds(answer):
    return {caution.kind for caution in answer.cautions}


def test_a_cut_curve_is_the_truncated_law():
    s = nodes_from(1000, 1000)
    whole = QuantileTable(s, stats.pareto(1).isf(np.exp(-s))[None], np.ones(1))
    assert whole.limited(100, reached=False).x[0] == pytest.approx(
        ending_pareto(np.exp(-s)), rel=0.003
    )


def test_a_tail_that_ends_is_found_with_its_endpoint():
    answers = [ts.analyse(ending_sample(seed)) for seed in range(5)]
    assert sum(answer.truncation.is_likely for answer in answers) >= 4
    for answer in answers:
        assert answer.truncation.endpoint == pytest.approx(100, rel=0.2)
        assert answer.tail_quantile(1 / 15_000).value == pytest.approx(100, rel=0.25)
        assert answer.expected_shortfall(0.999).value < 150
    assert sum(a.truncation.lower < 100 < a.truncation.upper for a in answers) >= 4


def test_a_tail_that_runs_on_is_not_said_to_end():
    assert not ts.analyse(draw("pareto", 2000)).truncation.is_likely


def test_a_smooth_tail_is_seldom_said_to_bend():
    assert sum("probably" in ts.analyse(draw("pareto", 3000, s)).reason for s in range(8)) <= 1


def test_a_top_that_steepens_is_followed():
    body, u = stats.expon(), stats.expon.isf(0.03)
    p = np.random.default_rng(1).random(5000)
    values = np.where(p < 0.03, u + stats.genpareto.isf(np.minimum(p / 0.03, 1), 0.5), body.isf(p))
    answer = ts.analyse(values)
    assert covers(answer.tail_quantile(2e-5), u + stats.genpareto.isf(2e-5 / 0.03, 0.5))
    assert answer.xi.lower > 0


@pytest.mark.parametrize("settings", [{}, {"method": "eqd", "k": 300}, {"method": "ml", "k": 300}])
def test_a_known_limit_is_never_passed(settings):
    answer = ts.analyse(ending_sample(), upper_limit=100, **settings)
    assert answer.tail_quantile([1e-3, 1e-6, 1e-14]).upper.max() <= 100
    assert answer.tail_probability(100.001).upper == 0
    assert answer.expected_shortfall(0.9999).upper <= 100 + 1e-6


def test_a_known_limit_sharpens_the_answer():
    free, held = (
        ts.analyse(ending_sample(), upper_limit=limit).tail_quantile(1e-3) for limit in (None, 100)
    )
    assert covers(held, ending_pareto(1e-3))
    assert held.upper - held.lower < 0.7 * (free.upper - free.lower)


def test_a_far_limit_changes_next_to_nothing():
    values = draw("exponential", 1000)
    free, held = (ts.analyse(values, upper_limit=u).tail_quantile(1e-4) for u in (None, 1e6))
    assert (held.lower, held.value) == pytest.approx((free.lower, free.value), rel=0.03)


def test_a_limit_below_the_data_is_refused():
    with pytest.raises(ts.InputError, match="upper_limit is 2, but the data reach"):
        ts.analyse(ending_sample(), upper_limit=2)


def test_the_interval_of_xi_narrows_as_data_grow():
    def width(n, seed):
        xi = ts.analyse(draw("gpd", n, seed, xi=0.2)).xi
        return xi.upper - xi.lower

    small, large = (np.median([width(n, seed) for seed in range(5)]) for n in (500, 20_000))
    assert large < min(0.18, small / 2)


@pytest.mark.parametrize(("scale", "words"), [(1.5, "too high"), (1.0, None), (0.5, "too low")])
def test_a_fit_is_checked_against_the_top(scale, words):
    sample, s = Sample(stats.expon.isf(np.arange(1, 1001) / 1001)), nodes_from(1000, 200)
    tail = QuantileTable(s, (s[0] + scale * (s - s[0]))[None], np.zeros(1))
    law = dataclasses.replace(fit_tail(sample, ts.Spec(), Choice()), tail=tail)
    assert [words in caution.message for caution in check_top(law)] == ([True] if words else [])


def test_a_plain_fit_to_a_tail_that_ends_is_cautioned():
    assert "top-misfit" in kinds(ts.analyse(ending_sample(), method="ml", base="pareto", k=1000))
    assert "top-misfit" not in kinds(ts.analyse(ending_sample()))


def river(seed, **history):
    return ts.from_values(RIVER.rvs(50, random_state=seed), years=50, **history)


def test_a_long_history_pins_the_level_that_it_speaks_of():
    """20 floods in 2,000 years put the 100-year level at theirs, whatever the gauge says."""
    level, floods = RIVER.isf(0.01), RIVER.isf(0.01 * (np.arange(20) + 0.5) / 20)
    history = {"history_years": 2000, "history_level": level, "history_values": floods.tolist()}
    alone, joined = (ts.analyse(river(4, **past)).return_level(100) for past in ({}, history))
    assert joined.value == pytest.approx(level, rel=0.05)
    assert joined.upper - joined.lower < (alone.upper - alone.lower) / 3


def test_a_history_without_floods_lowers_the_answer():
    quiet = {"history_years": 500, "history_level": RIVER.isf(0.005)}
    alone, joined = (ts.analyse(river(4, **past)).return_level(500) for past in ({}, quiet))
    assert joined.upper < alone.upper
    assert joined.value < alone.value


def test_a_history_that_contradicts_the_record_is_cautioned():
    quiet = {"history_years": 3000, "history_level": RIVER.isf(0.3)}
    assert "history-conflict" in kinds(ts.analyse(river(4, **quiet)))


def test_a_history_informs_the_yearly_number_of_events():
    """With its level at the record's floor, it is a count of events and nothing else."""
    values, old = 1 + draw("exponential", 100), 1 + draw("exponential", 300, 1)
    sample = Sample(values, years=20, history=History(40, 1.0, tuple(old)))
    assert ts.analyse(sample).per_year == pytest.approx(400 / 60, rel=0.02)


@pytest.mark.parametrize("settings", [{}, {"method": "ml", "k": 400}])
def test_the_answer_is_for_the_loss_before_its_limit(settings):
    loss = draw("gpd", 3000, xi=0.5)
    limit = np.random.default_rng(0).choice([3, 8, 20, np.inf], 3000)
    answer = ts.analyse(ts.from_values(np.minimum(loss, limit), censored=loss > limit), **settings)
    p = np.array([0.3, 0.01, 1e-3])
    assert covers(answer.tail_quantile(p), stats.genpareto.isf(p, 0.5))
    assert answer.tail_quantile(0.01).value == pytest.approx(18, rel=0.2)
    assert covers(answer.layer_premium(0, 48), 2 - 2 / 25)


def test_eqd_declines_censored_values():
    with pytest.raises(ts.InputError, match="censored"):
        ts.analyse(ts.dataset("loss-alae"), method="eqd")


def test_dependence_widens_the_interval_as_fewer_values_would():
    sample = Sample(draw("exponential", 8000))
    spreads = [
        np.std(
            model.fit(sample, GENERAL_PRIOR, 0, 4000, independent_share=share).tabulate().x[:, 12]
        )
        for share in (1.0, 0.25)
    ]
    assert spreads[1] / spreads[0] == pytest.approx(2, rel=0.15)
