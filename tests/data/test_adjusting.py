"""Inflation, an index, an exposure and a covariate."""

import numpy as np
import pandas as pd
import pytest

from estimators.errors import InputError
from tailsight.data import from_values, read

YEARS = [2019, 2020, 2021]
BOOK = (
    b"year,loss,cpi,policies,gmst\n2020,10,100,50,1.0\n2021,10,110,100,1.1\n2022,10,125,200,1.3\n"
)


def inflated_claims(seed, n=30_000):
    """Pareto claims, at 20 a year above 1,000 in the money of 2025, under 6% inflation."""
    rng = np.random.default_rng(seed)
    time = np.sort(rng.uniform(0, 20, n))
    dates = np.datetime64("2006-01-01") + (time * 365.25).astype("timedelta64[D]")
    real = 1000 * (20 * 20 / n) ** (1 / 1.5) * rng.random(n) ** (-1 / 1.5)
    return real * 1.06 ** (time - 19.5), dates


def yearly_rate_above(data, level):
    return data.sample.empirical_probability(level) * data.sample.implied_count / data.years


def test_inflation_compounds_to_the_middle_of_the_year():
    data = from_values([100, 100, 100], YEARS, inflation=0.1)
    assert (data.values, data.index_year) == (pytest.approx([121, 110, 100]), 2021)
    dated = from_values([100, 100], ["2020-01-01", "2020-07-02"], inflation=0.21, index_year=2021)
    assert dated.values == pytest.approx([133.1, 121])


@pytest.mark.parametrize(
    "recipe",
    [
        {"index_column": "cpi"},
        {"index_table": "2020:100 2021:110 2022:125"},
        {"index_table": "2020=100, 2021=110; 2022=125"},
        {"index_table": "2022\t125\r\n2020\t100\r\n2021\t110\r\n"},
        {"index_table": {2020: 1, 2021: 1.1, 2022: 1.25}},
        {"index_table": pd.Series([100, 110, 125], pd.date_range("2020", periods=3, freq="YS"))},
    ],
)
def test_an_index_in_each_form(recipe):
    assert read(BOOK, column="loss", **recipe).values == pytest.approx([12.5, 12.5 / 1.1, 10])
    earlier = read(BOOK, column="loss", index_year=2020, year_from=2021, **recipe)
    assert earlier.values == pytest.approx([10 / 1.1, 8])


def test_limits_and_thresholds_are_in_the_money_of_their_day():
    data = from_values([50, 80, 80], YEARS, limit=80, reporting_threshold=20, inflation=0.1)
    assert data.values[data.censored] == pytest.approx([88, 80])
    assert data.reporting_threshold == pytest.approx([24.2, 22, 20])


@pytest.mark.parametrize("said", [{"floor": 100}, {"reporting_threshold": 100}, {}, {"floor": 0}])
def test_a_fixed_nominal_threshold_moves_so_that_rates_come_out_right(said):
    nominal, dates = inflated_claims(0)
    kept = nominal > 100
    data = from_values(nominal[kept], dates[kept], inflation=0.06, **said)
    # Below 310 the early years recorded nothing: taken as complete, the rate at 150 is 30% low.
    for level in (150, 400):
        assert yearly_rate_above(data, level) == pytest.approx(20 * (1000 / level) ** 1.5, rel=0.05)


def test_a_record_whose_least_values_inflate_too_gets_no_threshold():
    assert from_values(*inflated_claims(1, 2000), inflation=0.06).reporting_threshold is None
    nominal = np.random.default_rng(2).lognormal(5, 0.5, 2000)
    assert from_values(nominal, inflated_claims(2, 2000)[1], inflation=0.06).sample.is_complete


def test_ties_are_spread_in_the_money_they_were_rounded_in():
    data = from_values(
        [10] * 4, [2020, 2020, 2021, 2021], inflation=0.5, spread_ties=True, rounding=4
    )
    assert sorted(data.values / [1.5, 1.5, 1, 1]) == pytest.approx([8.5, 9.5, 10.5, 11.5])


@pytest.mark.parametrize(
    "recipe", [{"exposure_column": "policies"}, {"exposure_table": "2020:1 2021:2 2022:4"}]
)
def test_years_count_by_their_exposure(recipe):
    data = read(BOOK, column="loss", **recipe)
    assert (data.years, data.exposure.tolist()) == (1.75, [0.25, 0.5, 1])
    assert read(BOOK, column="loss", index_year=2020, **recipe).years == 7


def test_a_growing_book_gives_the_last_years_rate():
    rng, exposure = (
        np.random.default_rng(3),
        {year: 1.2 ** (year - 2020) for year in range(2011, 2021)},
    )
    days = pd.date_range("2011-07-01", "2020-03-31")
    dates = days.repeat(rng.poisson(3000 / 365.25 * days.year.map(exposure)))
    data = from_values(rng.lognormal(size=len(dates)), dates, exposure_table=exposure)
    assert len(data) / data.years == pytest.approx(3000, rel=0.025)


def test_a_year_without_events_has_exposure_too():
    data = from_values([1, 2, 3], [2000, 2000, 2002], exposure=[1, 1, 3])
    assert data.years == pytest.approx(2)


def test_a_covariate_follows_its_values():
    data = read(BOOK, column="loss", covariate_column="gmst", year_from=2021)
    assert (data.covariate.tolist(), data.covariate_column) == ([1.1, 1.3], "gmst")
    assert from_values([1, 2, 3], YEARS[::-1], covariate=[7, 8, 9]).covariate.tolist() == [9, 8, 7]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"dates": None, "inflation": 0.05}, "needs the date or year"),
        ({"dates": None, "exposure": [1, 2, 3]}, "needs the date or year"),
        ({"inflation": 6}, "For 6%, give 0.06"),
        ({"inflation": 0.5, "index_year": 9999}, "too far from 9999"),
        ({"inflation": 0.05, "index": [1, 2, 3]}, "Give only one"),
        ({"inflation": 0.05, "to_losses": True}, "ratios, not money"),
        ({"index_table": "2019:1 2021:3"}, "no entry for 2020.*Add the missing"),
        ({"exposure_table": "2019:1"}, "no entry for 2020, 2021"),
        ({"index_table": "2019:1 2020:2 2021:3", "index_year": 2025}, "index_year 2025"),
        ({"index_table": "2019:1 2020:2,5 2021:3"}, "cannot be read"),
        ({"index_table": "2019:1,2 2020"}, "cannot be read"),
        ({"index_table": "2019:1 2019:2"}, "2019 twice"),
        ({"index_table": "2019:0"}, "positive"),
        ({"index_table": {"then": 1}}, "one number for each year"),
        ({"index": [1, np.nan, 3]}, "index is missing at position 1, in 2020"),
        ({"index": [1, 2, 3], "index_year": 2030}, "No row gives the index"),
        ({"exposure": [1, 0, 3]}, "exposure is 0 at position 1"),
        ({"exposure": [1, 2]}, "as exposure_table"),
        ({"dates": [2019, 2019, 2020], "exposure": [0.5, 1, 1]}, "position 1 is at odds"),
        ({"covariate": [1, None, 2]}, "covariate is missing at position 1"),
        ({"covariate": [2, 2, 2]}, "2 in every row"),
    ],
)
def test_bad_input(given, message):
    with pytest.raises(InputError, match=message):
        from_values([1, 2, 3], **{"dates": YEARS} | given)
