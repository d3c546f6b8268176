"""Annual maxima, lists of large losses and records with storms, against theory and plain twins."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailsight as ts
from estimators.automatic import diagnostics
from estimators.automatic.methods import Choice, fit_tail
from estimators.automatic.model import maxima
from estimators.automatic.model.bands import Bands
from estimators.automatic.model.populations import upper_population
from estimators.automatic.model.prior import GENERAL_PRIOR
from estimators.automatic.model.shape import ANY_SHAPE, ShapePrior
from estimators.sample import History, Sample
from estimators.timing.maxima import yearly_maxima
from tests.automatic.records import covers, days
from tests.core.cases import draw


def yearly(law, n, seed, name=None):
    index = pd.Index(range(2026 - n, 2026), name="year")
    return pd.Series(law.rvs(n, random_state=seed), index, name=name)


def kinds(answer):
    return [caution.kind for caution in answer.cautions]


@pytest.mark.parametrize("history", [None, History(100, 210.0, (230.0, 305.0))])
def test_the_gev_posterior_is_that_of_a_plain_grid(history):
    x = np.sort(stats.genextreme(-0.1, 100, 30).rvs(40, random_state=0))
    sample = Sample(x, years=40, history=history, form="maxima")
    annual = maxima.Maxima.of(sample)
    known = replace(GENERAL_PRIOR, known_shape=ShapePrior(0.1, 0.1), any_shape=ANY_SHAPE)
    found = maxima.proposals(annual, known.log_shape, 0, size=40_000)
    levels = (
        found.threshold + found.sigma * ((found.rate / -np.log(0.98)) ** found.xi - 1) / found.xi
    )

    xi, scale, location = np.meshgrid(
        np.linspace(-0.6, 1.0, 64), np.geomspace(14, 70, 48), np.linspace(75, 135, 48)
    )
    law = stats.genextreme(-xi, location, scale)
    log_weight = sum(map(law.logpdf, x[-annual.k :])) + (40 - annual.k) * law.logcdf(
        annual.threshold
    )
    if history:
        log_weight += sum(map(law.logpdf, history.values)) + 98 * law.logcdf(210)
    prior = 0.85 * stats.t.pdf(xi, 4, 0.1, 0.1) + 0.15 * stats.t.pdf(xi, 4, 0.1, 0.3)
    weights, shares = prior * np.exp(log_weight - log_weight.max()), [0.025, 0.5, 0.975]
    plain = np.quantile(law.isf(0.02), shares, weights=weights, method="inverted_cdf")
    assert np.quantile(levels, shares) == pytest.approx(plain, rel=0.02)


def test_hot_summers_get_a_bounded_answer_that_one_keyword_undoes():
    heat = yearly(stats.genextreme(0.2, 97, 2.5), 30, 1, "tmax")
    known, free = ts.analyse(heat), ts.analyse(heat, quantity="unknown")
    assert (known.quantity, known.model, free.quantity) == ("temperature", "GEV", "unknown")
    assert "taken to be temperature, going by their name" in known.assumptions[0]
    assert not any("taken to be temperature" in sentence for sentence in free.assumptions)
    assert covers(known.return_level(100), stats.genextreme(0.2, 97, 2.5).isf(0.01))
    assert known.return_level(100).upper < free.return_level(100).upper


def test_annual_maxima_are_covered_even_under_a_wrong_name():
    law = stats.genextreme(-0.3, 100, 20)
    answers = [ts.analyse(yearly(law, 50, seed, "temperature")) for seed in range(40)]
    hits = sum(covers(answer.return_level(100), law.isf(0.01)) for answer in answers)
    assert hits >= stats.binom.ppf(0.01, 40, 0.9)


def test_the_answer_says_when_the_data_overrule_the_name():
    answer = ts.analyse(pd.Series(draw("pareto", 2000), name="temperature"))
    assert covers(answer.xi, 0.5)
    assert "these data overrule that" in answer.assumptions[0]


def test_a_dry_year_does_not_steer_the_top():
    floods = yearly(stats.genextreme(-0.1, 100, 25), 40, 2, "flow")
    with_drought = floods.where(floods > floods.min(), 0.5)
    usual, dry = (ts.analyse(x).return_level(100).value for x in (floods, with_drought))
    assert dry == pytest.approx(usual)


def test_a_list_of_large_losses_gets_about_the_true_price():
    """For P(X > x) = x^−1.5, the layer 2r in excess of r costs 2(1 − 3^−0.5)/√r."""
    retention = (80 / 1.5) ** (1 / 1.5)
    truth = 2 * (1 - 3**-0.5) / np.sqrt(retention)
    lists = (pd.Series(draw("pareto", 80, seed, alpha=1.5), name="loss") for seed in range(40))
    found = [ts.analyse(x).layer_premium(retention, 2 * retention) for x in lists]
    assert np.mean([one.value for one in found]) == pytest.approx(truth, rel=0.25)
    assert sum(covers(one, truth) for one in found) >= stats.binom.ppf(0.01, 40, 0.95)


def test_premiums_add_up_and_grow_with_the_limit():
    answer = ts.analyse(pd.Series(draw("pareto", 80), name="loss"))
    edges = np.array([3, 10, 100, 1e4, 1e8])
    parts = answer.layer_premium(edges[:-1], np.diff(edges)).value
    assert answer.layer_premium(3, edges[1:] - 3).value == pytest.approx(np.cumsum(parts))
    assert parts.sum() <= answer.layer_premium(3).value < np.inf


def floods_in_some_summers(seed):
    rng, dates = np.random.default_rng(seed), days(30)
    flows = stats.lognorm(0.3, scale=40).rvs(dates.size, random_state=rng)
    is_storm = rng.random(dates.size) < 1 / 365.25
    flows[is_storm] = stats.gumbel_r(400, 90).rvs(is_storm.sum(), random_state=rng)
    return pd.Series(flows, dates), is_storm.sum()


def test_storms_that_stand_apart_are_fitted_alone():
    truth, levels = stats.gumbel_r(400, 90).isf(0.01), []
    for flows, storms in map(floods_in_some_summers, range(7)):
        answer = ts.analyse(flows)
        (caution,) = (caution for caution in answer.cautions if caution.kind == "two-populations")
        assert f"the {storms} values" in caution.message
        levels.append(answer.return_level(100))
    # One record has three floods at about the true level or above, which 1 in 300 would have.
    assert sum(covers(level, truth) for level in levels) >= 6
    assert np.median([level.value for level in levels]) == pytest.approx(truth, rel=0.15)


@pytest.mark.parametrize("name", ["pareto", "lognormal", "normal"])
def test_one_population_is_seldom_taken_for_two(name):
    samples = [Sample(draw(name, 1000, seed)) for seed in range(100)]
    assert sum(upper_population(one, Bands.of(one))[0] for one in samples) <= 2


def test_a_fit_that_misses_the_top_gives_way_to_one_that_does_not(monkeypatch):
    monkeypatch.setattr(
        "estimators.automatic.methods.posterior.upper_population", lambda *_: (0.0, 0)
    )
    answer = ts.analyse(floods_in_some_summers(4)[0].to_numpy(), years=30)
    assert "set aside" in answer.reason
    assert "top-misfit" not in kinds(answer)
    assert covers(answer.return_level(100), stats.gumbel_r(400, 90).isf(0.01))


def test_a_level_far_from_the_annual_maximas_is_cautioned():
    sample = ts.from_values(floods_in_some_summers(0)[0]).sample
    across_the_gap = fit_tail(sample, ts.Spec(), Choice(method="ml", k=100))
    (caution,) = diagnostics.check_annual_maxima(across_the_gap, yearly_maxima(sample, 1))
    level = ts.analyse(sample).annual_maxima.l_moments.return_level(100).value
    assert f"{float(f'{level:.3g}'):,.0f} of a GEV" in caution.message
    assert "cross-check" not in kinds(ts.analyse(ts.dataset("english-rain")))


def test_a_lone_spike_is_kept_and_the_answer_without_it_is_shown():
    rain = pd.Series(8 * draw("gamma", days(20).size, shape=0.4), days(20), name="rain_mm")
    spiked = rain.where(rain.index != "2010-06-01", 420)
    answer, without = ts.analyse(spiked), ts.analyse(spiked[spiked < 420])
    (caution,) = (caution for caution in answer.cautions if caution.kind == "lone-value")
    assert answer.adjusted_sample.values.max() == 420
    assert f"would be {without.return_level(100).value:.3g} in place of" in caution.message
    assert "lone-value" not in kinds(without)


def test_a_heavy_tails_own_maximum_is_seldom_called_lone():
    alarms = ["lone-value" in kinds(ts.analyse(draw("pareto", 100, seed))) for seed in range(60)]
    assert sum(alarms) <= stats.binom.ppf(0.99, 60, 0.02)
