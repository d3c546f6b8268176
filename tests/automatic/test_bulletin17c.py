"""The log-Pearson III against PeakFQ's published output, and against quadrature.

The peaks are the USGS's, in cubic feet a second. The moments of the Bulletin's examples are as the
tests of RMC-BestFit record them.
"""

import json
import pickle

import numpy as np
import pytest
from scipy import stats

import tailsight as ts
from estimators import bulletin17c


def peaks(text):
    return np.array(text.split(), dtype=float)


GAUGE_08165300 = peaks(
    "3200 44 5270 26300 1230 55 38400 8710 143 23200 39300 1890 27800 21000 21000 124 21 21500 "
    "57000 53700 5720 50 10700 4050 4890 1110 10500 475 1590 26300 16600 2370 53 20900 21400 "
    "313 10800 51 35 8910 57.4 617 6360 59 2640 164 297 3150 2690"
)
BIG_SANDY = peaks(
    "9100 2060 7820 3220 5580 17000 6740 13800 4270 5940 1680 1200 10100 3780 5340 5630 12000 "
    "3980 6130 4740 9880 5230 4260 5000 3320 5480 11800 5150 3350 2400 1460 3770 7480 2740 3100 "
    "7180 1920 9060 3080 2800 4330 5080 12000 7640"
)
ARKANSAS = peaks(
    "6100 16500 4300 7500 8800 7600 11100 30000 10500 8500 8000 11000 6600 7600 5800 8400 3700 "
    "10500 7800 7500 17000 8900 6800 9600 6300 8500 8850 25600 6510 4930 4520 12400 7800 10500 "
    "6050 3560 4380 8630 2580 9880 11200 9300 11200 2910 3860 7560 10300 3320 5980 9290 7050 "
    "7280 10900 12800 8700 9300 4740 6770 10200 11100 8010 9070 4540 2820 5260 5760 3540 8360 "
    "2840 23500 10600 5870 5190 6620 6300 3360 3360 6760 5440 10200 12800"
)
BEAR_CREEK = peaks(
    "4000 1180 2880 1310 1420 3130 1180 1620 1570 2060 705 3340 3530 2010 1830 2240 2770 4030 "
    "2180 1780 1610 1910 990 899 1820 3120 1850 1840 2410 1400 1560 3130 714 1940 2840 3520 "
    "2430 2670 560 3000 859 710 2390 3160 2520 3750 2600 1450 3850 1200"
)


def fit_of(values, settings=None, **recipe):
    data = ts.from_values(values, **{"years": len(values)} | recipe)
    return ts.analyse(data, **settings or {}).annual_maxima.log_pearson


def moments(fit):
    return [fit.location, fit.scale, fit.shape]


@pytest.mark.parametrize("skew", [-1.4, -0.01, 0, 0.5, 2.5])
def test_partial_moments_agree_with_quadrature(skew):
    law = stats.pearson3(skew)
    expected = [law.expect(lambda z, k=k: z**k, lb=-0.6, ub=1.3) for k in (0, 1, 3, 6)]
    found = bulletin17c._partial_moments(np.array(-0.6), np.array(1.3), skew, 6)
    assert found[[0, 1, 3, 6]] == pytest.approx(expected)


def test_the_low_flood_test_agrees_with_peakfq():
    """PeakFQ 7.1's output is quoted in the manual of the R package MGBT."""
    p = bulletin17c.low_flood_p_values(np.log10(GAUGE_08165300))
    published = [8243, 7680, 6349, 4461, 2150, 806, 218, 42, 5, 34, 10, 3, 15, 3, 7, 7]
    assert 1e4 * p[:16] == pytest.approx(published, abs=1)
    fit = fit_of(np.append(GAUGE_08165300, [0, 1]))
    assert (fit.low_outliers, fit.low_outlier_threshold) == (18, 1110)
    in_other_unit = fit_of(np.append(GAUGE_08165300, [0, 1]) * 1e-9)
    assert moments(in_other_unit) == pytest.approx(np.add(moments(fit), [-9, 0, 0]))


def test_a_history_and_a_regional_skew_agree_with_peakfq():
    """The references are PeakFQ 8.1's, which weights the skews a little differently."""
    history = {"history_years": 40, "history_level": 18000, "history_values": [25000, 21000, 18500]}
    fit = fit_of(BIG_SANDY, {"regional_skew": -0.5, "level": 0.9}, **history)
    assert [*moments(fit), fit.station_skew] == pytest.approx(
        [3.717508, 0.291043, -0.156306, 0.006601], abs=0.005
    )
    found = pickle.loads(pickle.dumps(fit)).annual_chance_level([0.1, 0.02, 0.01])
    assert found.value == pytest.approx([12169.84, 19523.97, 22959.39], rel=0.002)
    assert found.lower == pytest.approx([10170.10, 15650.11, 17903.45], rel=0.02)
    assert found.upper == pytest.approx([14646.38, 26088.55, 32590.70], rel=0.02)


def test_flow_intervals_and_perception_thresholds_give_the_fourth_example():
    periods = (
        "694 years above 150000; 34 years above 40000: 41000 to 60000; 28 years above 20000; "
        "2 years above 19900: 20000-25000, 35000-40000"
    )
    fit = fit_of(ARKANSAS, history_periods=f"{periods}; 1 year above 0: 80000 to 103000")
    assert moments(fit) == pytest.approx([3.885777, 0.245921, 0.817850], abs=1e-5)
    assert "840 years, 759 of them historical" in fit.note
    listed = ts.from_values(ARKANSAS, years=81, history_periods=[(34, 4e4, [(41e3, 6e4), 7e4])])
    assert listed.history.intervals == [(41e3, 6e4), (7e4, 7e4)]
    with pytest.raises(ts.InputError, match=r"30000 .* is below"):
        ts.from_values(ARKANSAS, years=81, history_periods="34 above 40000: 30000 to 60000")


def test_the_fifth_example_is_the_same_by_bounds_and_by_either_threshold():
    cells = (f"<{x:g}" if x in (560, 705, 710, 714, 1180) else f"{x:g}" for x in BEAR_CREEK)
    text = "year,peak\n" + "\n".join(f"{1965 + i},{cell}" for i, cell in enumerate(cells))
    answer = ts.analyse(ts.read(text.encode()))
    law = json.loads(json.dumps(answer.annual_chances().to_dict()))["laws"]["log_pearson"]
    assert (law["low_outliers"], law["low_outlier_threshold"]) == (9, 1200)
    for fit in (
        answer.annual_maxima.log_pearson,
        fit_of(BEAR_CREEK, {"low_outlier_threshold": 1200}),
        fit_of(
            BEAR_CREEK[BEAR_CREEK >= 1200], {"form": "maxima"}, years=50, reporting_threshold=1200
        ),
    ):
        assert moments(fit) == pytest.approx([3.278686, 0.233135, -0.925407], abs=1e-5)


def test_without_the_test_only_zeros_are_low():
    fit = fit_of(np.append(GAUGE_08165300, 0), {"low_outlier_threshold": 0})
    assert (fit.low_outliers, fit.low_outlier_threshold) == (1, 21)
    assert fit_of(BIG_SANDY, {"low_outlier_threshold": 12500}) is None


def test_the_covariance_is_that_of_simulated_fits():
    rng, truth, ones = np.random.default_rng(0), np.array([0, 1, 0.3]), np.ones(400)
    fits = []
    for x in stats.pearson3(truth[2]).rvs((200, ones.size), random_state=rng):
        ends = np.minimum(x, 2), np.where(x > 2, np.inf, x)
        seen = bulletin17c.AnnualPeaks(ones, *ends, -np.inf * ones, 2 * ones).censored_below(-1)
        fits.append(bulletin17c.expected_moments(seen, -np.inf))
    errors = np.sqrt(np.diag(bulletin17c._covariance(seen, truth)))
    assert np.mean(fits, axis=0) == pytest.approx(truth, abs=0.03)
    assert np.std(fits, axis=0) == pytest.approx(errors, rel=0.12)
