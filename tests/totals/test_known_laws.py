"""Totals and treaties from a known law, against published figures, theory and simulation."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from tests.totals.known import known, simulated

LEVELS = np.array([0.5, 0.9, 0.99, 0.995])


def test_the_premium_in_gemacts_paper():
    answer = known(stats.genpareto(1 / 1.2, scale=100 / 1.2), 0.5)
    treaty = answer.treaty(0, 100, aggregate_deductible=100, reinstatements=2)
    assert treaty.premium.value == pytest.approx(4.31935, abs=5e-6)


def test_the_rate_in_bear_and_nemlicks_first_table():
    """Two classes of Pareto claims, whose expected losses to 160 xs 40 are 360 and 90."""
    classes = [stats.pareto(alpha, scale=40) for alpha in (0.9, 0.95)]
    means = [40 * (5 ** (1 - alpha) - 1) / (1 - alpha) for alpha in (0.9, 0.95)]
    rates = np.array([360, 90]) / means

    class Mixture:
        @staticmethod
        @np.vectorize
        def isf(p):
            def gap(log_x):
                return np.log(rates @ [one.sf(np.exp(log_x)) for one in classes] / rates.sum() / p)

            return np.exp(optimize.brentq(gap, 3, 60))

        ppf = classes[0].ppf

    treaty = known(Mixture, rates.sum()).treaty(40, 160, aggregate_deductible=360)
    assert 100 * treaty.expected_loss.value / 0.75 / 12_000 == pytest.approx(1.58, abs=0.005)


@pytest.mark.parametrize("dispersion", [1, 3])
@pytest.mark.parametrize("rate", [0.3, 12, 700, 100_000])
def test_exponential_claims_add_up_to_a_mixture_of_gammas(rate, dispersion):
    counts = stats.poisson(rate) if dispersion == 1 else stats.nbinom(rate / 2, 1 / 3)
    n = np.arange(max(counts.ppf(1e-14), 1), counts.isf(1e-14))
    year, levels = known(stats.expon(), rate, dispersion).annual_total(), [0.9, 0.995, 1 - 1e-6]
    totals, p = year.value_at_risk(levels).value, 1 - np.array(levels)

    def passing(x):
        return stats.gamma.sf(x[:, None], n) @ counts.pmf(n)

    error = 0.01 * math.sqrt(rate * (1 + dispersion))  # a hundredth of a standard deviation
    assert (passing(totals - error) > p).all()
    assert (passing(totals + error) < p).all()
    assert year.tail_probability(totals).value == pytest.approx(p, rel=1e-6)
    in_tail = stats.gamma.sf(totals[:, None], n + 1) @ (n * counts.pmf(n)) / passing(totals)
    assert year.expected_shortfall(levels).value == pytest.approx(in_tail, abs=error)
    assert year.mean.value == pytest.approx(rate)
    assert year.grid_error < 1e-3


def test_a_year_without_a_loss_has_a_total_of_zero():
    year = known(stats.pareto(2), 0.3).annual_total()
    assert year.value_at_risk(0.7).value == 0
    assert year.tail_probability([-1, 0]).value == pytest.approx([1, 1 - math.exp(-0.3)])


def test_one_huge_loss_decides_a_far_total_and_an_infinite_mean_is_reported():
    year = known(stats.pareto(0.8), 20).annual_total()
    assert year.value_at_risk(1 - 1e-6).value == pytest.approx(2e7**1.25, rel=2e-3)
    for figure in year.mean, year.expected_shortfall(0.99):
        assert figure.value == math.inf
        assert "The mean is infinite" in figure.note


TREATIES = {
    "plain": (8, 1, (4, 10, 0, None)),
    "a deductible and a reinstatement": (8, 2.5, (3, 5, 2.5, 1)),
    "one limit": (8, 1, (2, 3, 0, 0)),
    "unlimited": (8, 1, (3, math.inf, 4, None)),
    "a wide layer": (8, 1, (2, 300, 3, 1)),
    "a working layer": (60, 2, (1, 2, 40, 9)),
}


@pytest.mark.parametrize(("rate", "dispersion", "terms"), TREATIES.values(), ids=TREATIES)
def test_a_treaty_against_a_plain_simulation(rate, dispersion, terms):
    law, (retention, limit, deductible, count) = stats.genpareto(0.2, 0.5, 1.5), terms
    losses, by_year = simulated(law, rate, dispersion, round(3e6 / rate))
    cover = math.inf if count is None else (count + 1) * limit
    ceded = np.clip(by_year(np.clip(losses - retention, 0, limit)) - deductible, 0, cover)
    answer = known(law, rate, dispersion)
    treaty = answer.treaty(*terms, reinstatement_rate=0.5)

    reinstated = np.minimum(ceded, math.inf if count is None else count * limit)
    paid = 0.5 * reinstated.mean() / limit
    assert treaty.expected_loss.value == pytest.approx(ceded.mean(), rel=0.01)
    assert treaty.premium.value == pytest.approx(ceded.mean() / (1 + paid), rel=0.01)
    assert treaty.standard_deviation.value == pytest.approx(ceded.std(), rel=0.015)
    assert treaty.attachment_probability.value == pytest.approx(np.mean(ceded > 0), abs=0.006)
    assert treaty.exhaustion_probability.value == pytest.approx(np.mean(ceded >= cover), abs=0.006)
    gross = by_year(losses)
    pairs = (answer.annual_total(), gross), (treaty.ceded, ceded), (treaty.retained, gross - ceded)
    for total, years in pairs:
        assert total.mean.value == pytest.approx(years.mean(), rel=0.01)
        quantiles = np.quantile(years, LEVELS)
        assert total.value_at_risk(LEVELS).value == pytest.approx(quantiles, rel=0.015, abs=0.03)
        worst = np.sort(years)[-years.size // 100 :].mean()
        assert total.expected_shortfall(0.99).value == pytest.approx(worst, rel=0.02)


@pytest.mark.parametrize(
    ("law", "rate"), [(stats.pareto(0.8), 20), (stats.expon(), 0.5), (stats.lognorm(1.5), 1e5)]
)
def test_a_stop_loss_retains_the_total_up_to_its_deductible(law, rate):
    """The total comes from a transform, and what is retained from a simulation."""
    answer, levels = known(law, rate, 2), [0.1, 0.9, 0.995, 0.999]
    totals = answer.annual_total().value_at_risk(levels).value
    retained = answer.treaty(0, math.inf, 2 * totals[-1]).retained
    simulated_alone = replace(retained, whole=None)
    assert simulated_alone.value_at_risk(levels).value == pytest.approx(totals, rel=0.02)
    assert "rough" in retained.value_at_risk(0.9999).note


def test_the_largest_loss_of_a_year():
    law = stats.pareto(2)
    level = known(law, 5, 3).annual_total().largest_loss(0.9).value
    n = np.arange(200)
    assert stats.nbinom(2.5, 1 / 3).pmf(n) @ law.cdf(level) ** n == pytest.approx(0.9)


def test_a_remote_layer_keeps_its_digits():
    """Two losses in the layer are so rare that one with its deductible is all there is."""
    treaty = known(stats.pareto(2), 2).treaty(1e5, 1e5, aggregate_deductible=5e4, reinstatements=1)
    assert treaty.expected_loss.value == pytest.approx(2 / 1.5e5 - 2 / 2e5, rel=1e-4)
    assert treaty.attachment_probability.value == pytest.approx(2 / 1.5e5**2, rel=1e-3)
