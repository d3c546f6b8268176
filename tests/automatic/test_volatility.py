"""The next day's risk, and backtests."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailsight as ts
from tailsight.figures.presentation import present
from tailsight.figures.questions import Questions
from tests.automatic.returns import SHOCK, simulated

pytestmark = pytest.mark.filterwarnings("ignore::tailsight.data.DataWarning")
LOSSES, TRUTH = simulated(2000)


@pytest.fixture(scope="module")
def answer():
    return ts.analyse(LOSSES, trend="volatility")


@pytest.fixture(scope="module")
def test():
    return ts.backtest(LOSSES, p=[0.05, 0.01], window=1000, refit=500, trend="volatility")


def test_the_next_days_figures_cover_the_truth(answer):
    level = SHOCK.isf(0.01)
    for found, truth in (
        (answer.volatility, 1),
        (answer.value_at_risk(0.99), level),
        (answer.expected_shortfall(0.99), SHOCK.expect(lb=level, conditional=True)),
    ):
        assert found.lower < truth * TRUTH[-1] < found.upper < 1.6 * found.lower
    assert (answer.cautions, answer.trend) == ((), None)
    assert pickle.loads(pickle.dumps(answer)).volatility.value == answer.volatility.value


def test_neither_the_unit_nor_the_sign_matters(answer):
    profits = ts.analyse((-2e6 * LOSSES).rename("P&L"), lower_tail=True, trend="volatility")
    expected = -2e6 * answer.value_at_risk(0.99).value
    assert profits.own_sign.value_at_risk(0.99).value == pytest.approx(expected, rel=0.01)


def test_returns_lead_with_the_value_at_risk_and_show_nothing_by_years(answer):
    steady = ts.analyse(LOSSES)
    for one, ending in (answer, "99.5%, for the next day"), (steady, "99.5%"):
        shown = present(one, one.data, Questions())
        assert list(shown.readings) == ["quantile", "shortfall", "xi", "probability"]
        assert shown.readings["quantile"].title == f"Value at risk, {ending}"
        assert shown.tables == ()
    assert "return_level" in present(steady, steady.data, Questions(period=50)).readings
    with pytest.raises(ts.InputError, match="none is for a year"):
        answer.return_level(200)


def test_prices_that_have_stopped_moving_get_a_caution():
    stale = ts.analyse(LOSSES.mask(LOSSES.index > LOSSES.index[-9], 0), trend="volatility")
    assert "The last 8 returns are 0" in stale.warnings[0]


def test_steady_returns_get_no_caution():
    assert ts.from_values(LOSSES / TRUTH[:-1]).cautions == ()


@pytest.mark.parametrize(
    ("values", "remedy"),
    [
        (100 * np.exp(-LOSSES.cumsum()), "to_losses=True"),
        (LOSSES.cumsum() - LOSSES.cumsum().median(), "each follow the one before"),
        (LOSSES[:60], "100 returns or more"),
        (LOSSES.set_axis(LOSSES.index[:1000].repeat(2)), "one return for each date"),
    ],
)
def test_what_is_no_series_of_returns_is_refused(values, remedy):
    with pytest.raises(ts.InputError, match=remedy):
        ts.analyse(values, trend="volatility")


def test_forecasts_follow_the_true_volatility_between_fits(test):
    ratios = test.value_at_risk[0.01] / (SHOCK.isf(0.01) * TRUTH[1000:-1])
    assert 0.75 < ratios.min() <= ratios.max() < 1.3
    assert np.std(np.log(ratios)) < 0.4 * np.std(np.log(TRUTH[1000:]))
    assert test.value_at_risk.index.equals(LOSSES.index[1000:])


def test_no_forecast_sees_its_own_day_or_a_later_one(test):
    altered = LOSSES[:1100] * np.where(np.arange(1100) < 1020, 1, 5)
    other = ts.backtest(altered, [0.05, 0.01], 1000, 500, trend="volatility").value_at_risk
    pd.testing.assert_frame_equal(other[:21], test.value_at_risk[:21])
    assert (other.iloc[22] > test.value_at_risk.iloc[22]).all()


def test_the_tests_are_the_likelihood_ratios_of_the_breaches(test):
    row, hits = test.to_frame().loc[0.05], test.breaches[0.05].to_numpy()
    counts = hits.sum(), (~hits).sum()
    number = stats.power_divergence(counts, [50, 950], lambda_="log-likelihood")
    pairs = pd.crosstab(hits[:-1], hits[1:])
    runs = stats.chi2_contingency(pairs, correction=False, lambda_="log-likelihood")
    assert row["breaches"] == (LOSSES[1000:] > test.value_at_risk[0.05]).sum()
    assert row["kupiec_p_value"] == pytest.approx(number.pvalue)
    assert row["christoffersen_p_value"] == pytest.approx(runs.pvalue)
    assert len(pickle.loads(pickle.dumps(test)).plot().data[-1].x) == row["breaches"]
    assert "Kupiec" in test._repr_html_()


def test_any_method_can_be_tested_and_a_failed_fit_is_shown():
    values = np.append(np.ones(100), np.arange(2.0, 202))
    test = ts.backtest(values, window=100, refit=100, method="ml", base="pareto", k=30)
    hill = np.log(values[170:200] / values[169]).mean()
    assert test.value_at_risk[:100].isna().all(axis=None)
    assert test.value_at_risk.iloc[-1, 0] == pytest.approx(values[169] * 30**hill, rel=0.01)
    assert (len(test.failures), test.verdicts) == (1, ("fails: too many, in runs",))


def test_a_backtest_reports_progress_and_can_be_cancelled():
    def stop(share):
        if share:
            raise KeyboardInterrupt(share)

    with pytest.raises(KeyboardInterrupt, match=r"0\.1"):
        ts.backtest(LOSSES, progress=stop)
