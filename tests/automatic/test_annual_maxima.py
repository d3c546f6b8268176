"""The GEV cross-check, against published fits and SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from estimators import gev
from estimators.automatic.results.annual_maxima import AnnualMaxima
from estimators.sample import Sample
from tailsight.api.analysis import analyse
from tailsight.data import dataset, from_values
from tests.automatic.records import events, river

LAW = stats.genextreme(-0.1, 100, 30)


def cross_check(sample, year_start=1):
    bounds = (-np.inf, np.inf)
    return AnnualMaxima.of(
        sample,
        year_start=year_start,
        confidence=0.95,
        bounds=bounds,
        remark="",
        repeats=float(not sample.is_yearly),
    )


def test_port_pirie_agrees_with_the_reference_fit():
    fit = analyse(dataset("port-pirie")).annual_maxima.likelihood
    assert [fit.location, fit.scale, fit.xi] == pytest.approx([3.8747, 0.19804, -0.0501], abs=2e-4)
    level = fit.return_level(100)
    assert [level.value, level.lower, level.upper] == pytest.approx([4.688, 4.49, 5.26], abs=3e-3)


def test_yearly_maxima_have_the_hydrologists_chance():
    answer = analyse(LAW.rvs(60, random_state=1), years=60)
    level = answer.return_level([2, 100]).value
    assert level == pytest.approx(answer.tail_quantile([0.5, 0.01]).value)
    assert answer.annual_exceedance_probability(level).value == pytest.approx([0.5, 0.01])
    assert answer.yearly_chance(2) == 0.5


@pytest.mark.parametrize(("n", "seed"), [(25, 1), (80, 2)])
def test_the_interval_ends_where_the_profile_likelihood_has_fallen(n, seed):
    x = LAW.rvs(n, random_state=seed)
    fit = cross_check(Sample(x, years=n, form="maxima")).likelihood
    top = stats.genextreme.logpdf(x, -fit.xi, fit.location, fit.scale).sum()

    def fall(theta, level):
        location = level - stats.genextreme.isf(0.02, theta[0], 0, theta[1])
        return min(top - stats.genextreme.logpdf(x, theta[0], location, theta[1]).sum(), 1e9)

    level = fit.return_level(50)
    for end, start in ((level.lower, fit.xi - 0.1), (level.upper, fit.xi + 0.3)):
        least = optimize.minimize(fall, [-start, 1.3 * fit.scale], (end,), "Nelder-Mead").fun
        assert least == pytest.approx(stats.chi2.ppf(0.95, 1) / 2, abs=0.04)


def test_l_moments_of_the_fit_are_the_samples():
    x = LAW.rvs(40, random_state=3)
    location, scale, xi = gev.by_l_moments(x)
    p = (np.arange(200_000) + 0.5) / 200_000
    fitted = stats.lmoment(stats.genextreme.ppf(p, -xi, location, scale), [1, 2, 3])
    assert fitted == pytest.approx(stats.lmoment(x, [1, 2, 3]), rel=2e-3)


def test_censored_maxima_enter_the_likelihood():
    x = LAW.rvs(60, random_state=4)
    censored = x > 160
    found = cross_check(Sample(np.minimum(x, 160), censored=censored, years=60, form="maxima"))
    data = stats.CensoredData.right_censored(np.minimum(x, 160), censored)
    shape, location, scale = stats.genextreme.fit(data, -0.1, loc=100, scale=30)
    fit = found.likelihood
    assert [fit.xi, fit.location, fit.scale] == pytest.approx([-shape, location, scale], abs=0.01)
    assert found.l_moments is None


def test_years_without_an_event_lie_below_the_least_one():
    rng = np.random.default_rng(5)
    dates, _ = events(rng, 60, 1)
    x = stats.genpareto(0.1, 50, 10).rvs(60, random_state=rng)
    found = cross_check(from_values(x, dates, sampling="events").sample)
    count = round(1 / found.points().probability[0]) - 1
    assert found.maxima.size < 45 < 56 < count <= 60
    data = stats.CensoredData(found.maxima, left=np.full(count - found.maxima.size, x.min()))
    shape = stats.genextreme.fit(data, -0.1, loc=50, scale=10)[0]
    assert found.likelihood.xi == pytest.approx(-shape, abs=0.01)


def test_the_year_starts_in_the_month_chosen():
    flows = river(20)
    found = analyse(flows, year_start=10).annual_maxima
    expected = flows.groupby(flows.index.year + (flows.index.month >= 10)).max().iloc[1:-1]
    assert found.years.tolist() == expected.index.tolist()
    assert found.maxima.tolist() == expected.tolist()
    assert "October" in found.note


@pytest.mark.parametrize("floor", [None, 30])
def test_incomplete_years_are_left_out(floor):
    flows = river(20)
    for start, end in [("2008-03", "2008-04"), ("2012-06", "2013-12"), ("2020-10", "2020-10")]:
        flows = flows.drop(flows[start:end].index)
    found = cross_check(from_values(flows, floor=floor).sample)
    assert set(range(2006, 2026)) - set(found.years.tolist()) == {2008, 2012, 2013}


@pytest.mark.filterwarnings("ignore:2 series")
def test_pooled_or_thinned_years_have_no_maxima_to_compare():
    one, other = river(20), river(20, seed=1)
    for data in (from_values(pd.concat([one, other])), from_values(one, every=3)):
        assert cross_check(data.sample) is None
    assert cross_check(from_values(one, months=[3, 4]).sample).years.size == 20


def test_levels_of_a_series_are_passed_once_in_the_period_on_average():
    fit = cross_check(from_values(river(15)).sample).l_moments
    level = stats.genextreme.ppf(np.exp(-1 / 5), -fit.xi, fit.location, fit.scale)
    assert fit.return_level(5).value == pytest.approx(level)
    assert cross_check(from_values(river(14)).sample) is None


def test_a_likelihood_without_a_maximum_is_shown_as_failed():
    found = cross_check(Sample(-(np.linspace(0.01, 1, 20) ** 3), years=20, form="maxima"))
    assert found.likelihood is None
    assert "failed" in found.note
    assert found.fits == (found.l_moments,)
