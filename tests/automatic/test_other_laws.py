"""The Gumbel, log-Pearson III and generalised logistic, and the table by annual chance."""

import numpy as np
import pytest
from scipy import stats

import tailsight as ts
from estimators.bulletin17c import station_skew_mse
from estimators.flood_laws import GUMBEL, LOGISTIC

CHANCES = np.array([0.5, 0.01, 0.002])
FLOWS = 10 ** stats.pearson3(0.3, 1, 0.2).rvs(40, random_state=1)


def maxima_of(values, regional_skew=None, **recipe):
    data = ts.from_values(values, years=len(values), **recipe)
    return ts.analyse(data, regional_skew=regional_skew).annual_maxima


def test_port_pirie_agrees_with_lmoments3():
    """The references are from lmoments3 1.0.8, by `distr.gum` and `distr.glo`."""
    maxima = ts.analyse(ts.dataset("port-pirie")).annual_maxima
    gumbel, logistic = (f.annual_chance_level(CHANCES) for f in (maxima.gumbel, maxima.logistic))
    assert gumbel.value == pytest.approx([3.93968626, 4.76207250, 5.07548763])
    assert logistic.value == pytest.approx([3.95045903, 4.78651002, 5.23102000])
    assert maxima.logistic.shape == pytest.approx(0.13743314)
    assert len(maxima.fits) == 2


@pytest.mark.parametrize("lower_tail", [False, True])
def test_the_log_pearson_agrees_with_scipy(lower_tail):
    logs = np.log10(FLOWS)
    law = stats.pearson3(stats.skew(logs, bias=False), logs.mean(), logs.std(ddof=1))
    expected = -(10 ** law.ppf(CHANCES)) if lower_tail else 10 ** law.isf(CHANCES)
    maxima = maxima_of(FLOWS, lower_tail=lower_tail)
    found = maxima.log_pearson.return_level(1 / CHANCES)
    assert found.value == pytest.approx(expected)
    assert ((found.lower < found.value) & (found.value < found.upper)).all()
    assert ("not all of Bulletin 17C" in maxima.laws_note) == lower_tail


def test_a_regional_skew_is_weighted_by_mean_square_errors():
    errors = station_skew_mse(np.array([0.0, 1.0, 2.0]), 100)
    assert errors == pytest.approx([10**-1.27, 10**-0.9, 10**-0.47])
    own = stats.skew(np.log10(FLOWS), bias=False)
    weights = 1 / station_skew_mse(own, 40), 1 / 0.302
    found = maxima_of(FLOWS, regional_skew=-0.4).log_pearson
    assert found.shape == pytest.approx(np.average([own, -0.4], weights=weights))
    with pytest.raises(ts.InputError, match="needs a regional_skew"):
        ts.analyse(FLOWS, regional_skew_mse=0.1)


@pytest.mark.parametrize(("law", "shape"), [(GUMBEL, 0), (LOGISTIC, 0.2)])
def test_intervals_cover_the_truth(law, shape):
    rng, truth, chance = np.random.default_rng(0), np.array([0, 1.0, shape]), np.array(0.01)
    ranks = []
    for _ in range(30):
        fit = law.fit(law.level(truth, rng.random(30)))
        levels = law.plausible_levels(fit, law.refits(fit, 30), chance)
        ranks.append(np.mean(levels < law.level(truth, chance)))
    assert stats.kstest(ranks, "uniform").pvalue > 0.01


def test_a_law_that_cannot_apply_says_why():
    dry = maxima_of(np.append(FLOWS, 0), lower_tail=True)
    assert dry.log_pearson is None
    assert dry.gumbel
    assert "some minima are 0 or less (1)" in dry.laws_note
    censored = maxima_of(FLOWS, censored=np.arange(40) == 3)
    assert list(censored.laws) == ["gev_likelihood", "log_pearson"]
    assert "do not apply" in censored.laws_note


def test_an_annual_chance_is_the_same_from_days_and_from_their_maxima():
    daily = ts.analyse(ts.dataset("english-rain"))
    maxima = daily.annual_maxima.maxima
    yearly = ts.analyse(ts.from_values(maxima, years=maxima.size), quantity="rain")
    days, years = (one.annual_chances([0.5, 0.1]).to_frame() for one in (daily, yearly))
    assert days["answer"].to_numpy() == pytest.approx(years["answer"].to_numpy(), rel=0.04)
    for law in "gev_l_moments", "gumbel", "log_pearson", "logistic":
        assert days[law].to_numpy() == pytest.approx(years[law].to_numpy())
    for answer in daily, yearly:
        level = answer.annual_chance_level(0.1).value
        assert answer.annual_exceedance_probability(level).value == pytest.approx(0.1, rel=0.02)


def test_chances_that_no_level_has_are_left_out():
    rare = ts.analyse(FLOWS, years=100)
    table = rare.annual_chances()
    assert min(table.to_frame().dropna().index) == 0.002
    assert 0.5 not in table.levels["answer"]
    assert "only for chances below 33.0%" in table.note
    with pytest.raises(ts.InputError, match="1% is 0"):
        rare.annual_chance_level(1)
