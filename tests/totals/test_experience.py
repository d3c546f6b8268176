"""Treaty years, development and expenses in the record, against hand arithmetic."""

import numpy as np
import pandas as pd
import pytest

import tailsight as ts
from tests.automatic.records import covers

FACTORS = {1: 2.0, 2: 1.5, 3: 1.0}


def listing(count, first="2012-04-01", last="2021-09-15", seed=0):
    rng = np.random.default_rng(seed)
    shares = np.sort([0, *rng.random(count - 2), 1])
    dates = pd.Timestamp(first) + (pd.Timestamp(last) - pd.Timestamp(first)) * pd.Index(shares)
    return pd.DataFrame(
        {
            "Date of loss": dates.normalize(),
            "Incurred": np.round(10 * (1 + rng.pareto(2, count)), 2),
        }
    )


def ceded_by_year(amounts, years):
    """Return what each year cedes to 30 xs 15, with a deductible of 5 and one reinstatement."""
    return ((amounts - 15).clip(0, 30).groupby(years).sum() - 5).clip(0, 60)


def test_few_claims_cover_whole_years_in_the_burning_cost_and_in_the_rate():
    frame = listing(60)
    answer = ts.analyse(ts.read(frame))
    treaty, by_hand = (
        answer.treaty(15, 30, 5, 1),
        ceded_by_year(frame["Incurred"], frame["Date of loss"].dt.year),
    )
    assert (answer.years, answer.per_year) == (10, 6)
    assert treaty.ceded.observed.totals == pytest.approx(by_hand)
    assert treaty.burning_cost.value == pytest.approx(by_hand.mean())

    longer = ts.analyse(ts.read(frame, years=12)).treaty(15, 30, 5, 1).burning_cost
    assert longer.value == pytest.approx(by_hand.sum() / 12)
    assert "2 more years" in longer.note


def test_a_part_year_is_left_out_and_named():
    frame = listing(950, "2012-07-02", "2021-12-30")
    dates, data = frame["Date of loss"], ts.read(frame)
    layer = (frame["Incurred"] - 40).clip(0, 30)
    for start, years, part in (
        (1, dates.dt.year, 2012),
        (7, dates.dt.year + (dates.dt.month > 6), 2022),
    ):
        answer = ts.analyse(data, year_start=start)
        cost = answer.treaty(40, 30).burning_cost
        assert cost.value == pytest.approx(layer.groupby(years).sum().drop(part).mean())
        assert f"leaves out {part}" in cost.note
        assert answer.years == pytest.approx(9.5, abs=0.01)


def test_years_without_a_claim_above_the_floor_still_count():
    frame = listing(200, "2012-01-05", "2021-12-25")
    frame.loc[frame["Date of loss"] < "2014", "Incurred"] = 10.5
    treaty = ts.analyse(ts.read(frame, floor=14)).treaty(15, 30)
    assert treaty.ceded.observed.years.tolist() == list(range(2012, 2022))
    assert treaty.burning_cost.value == pytest.approx(
        (frame["Incurred"] - 15).clip(0, 30).sum() / 10
    )


def test_open_claims_develop_with_their_threshold_and_expenses():
    frame = listing(60).assign(Status=["Open", "Closed", "Closed"] * 20, ALAE=3.0)
    years = frame["Date of loss"].dt.year
    factors = (2022 - years).map(FACTORS).fillna(1).where(frame["Status"] == "Open", 1)
    data = ts.read(
        frame,
        column="Incurred",
        development_table=FACTORS,
        reported_table={1: 0.5, 2: 0.8},
        valuation_year=2021,
        reporting_threshold=10,
        expense_column="ALAE",
    )
    ultimates = frame["Incurred"] * factors
    assert data.values == pytest.approx(ultimates)
    assert data.reporting_threshold == pytest.approx(10 * factors)
    assert data.censored is None
    assert data.years == pytest.approx(8 + 0.8 + 0.5)

    answer, reported = ts.analyse(data), np.array([1] * 8 + [0.8, 0.5])
    treaty = answer.treaty(15, 30, 5, 1)
    before = ceded_by_year(frame["Incurred"], years).mean()
    assert treaty.undeveloped_burning_cost.value == pytest.approx(before)
    taken = (ultimates - 15).clip(0, 30)
    for expenses, each in {
        None: taken,
        "included": (ultimates + 3 * factors - 15).clip(0, 30),
        "pro-rata": taken * (1 + 3 * factors / ultimates),
    }.items():
        by_hand = (each.groupby(years).sum() / reported - 5).clip(0, 60).mean()
        cost = answer.treaty(15, 30, 5, 1, expenses=expenses).burning_cost
        assert cost.value == pytest.approx(by_hand)


def test_without_a_status_every_claim_develops_but_none_passes_its_limit():
    values = np.array([10.0, 30, 40, 20] * 3)
    data = ts.from_values(
        values, [2020] * 4 + [2021] * 8, limit=40, development_table="12:2 24:1.5"
    )
    assert data.values.tolist() == [15, 40, 40, 30] + [20, 40, 40, 40] * 2
    assert (data.censored == (data.values == 40)).all()


def test_development_recovers_the_price_of_a_known_law():
    rng = np.random.default_rng(0)
    years = np.repeat(np.arange(2017, 2022), rng.poisson(1500, 5))
    ages, ultimates = 2021 - years, 10 * (1 + rng.pareto(2, years.size))
    factors, shares = np.array([2, 1.6, 1.3, 1.1, 1]), np.array([0.4, 0.7, 0.9, 1, 1])
    amounts = ultimates / factors[ages]
    seen = (amounts >= 10) & (rng.random(years.size) < shares[ages])
    data = ts.from_values(
        amounts[seen],
        years[seen],
        reporting_threshold=10,
        development_table=dict(enumerate(factors, 1)),
        reported_table=dict(enumerate(shares, 1)),
    )
    treaty, truth = ts.analyse(data).treaty(25, 25), 1500 * 100 * (1 / 25 - 1 / 50)
    assert covers(treaty.expected_loss, truth)
    for figure in treaty.expected_loss, treaty.burning_cost:
        assert figure.value == pytest.approx(truth, rel=0.08)
    assert treaty.undeveloped_burning_cost.value < 0.65 * truth


def test_censoring_incurred_amounts_is_cautioned_and_its_fix_is_development():
    frame = listing(60).assign(Status=["Open", "Closed"] * 30)
    (caution,) = ts.read(frame, censored_column="Status").cautions
    fixed = ts.read(frame, censored_column="Status", **caution.fix)
    assert fixed.censored is None
    assert "Give the factor from each age" in fixed.cautions[0].message
    paid = frame.rename(columns={"Incurred": "Paid"})
    assert not ts.read(paid, censored_column="Status").cautions


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        ({"development_table": {1: 2, 3: 1}}, "lacks the age 2"),
        ({"development_table": {2: 2, 3: 1}}, "Add the missing ages"),
        ({"development_table": {0: 2, 1: 1}}, "Count from 1"),
        ({"development_table": {1: -2}}, "such as 1.5"),
        ({"development_table": "two"}, "Write each age"),
        ({"development_table": FACTORS, "valuation_year": 2020}, "after the valuation_year 2020"),
        ({"development_table": FACTORS, "date_column": ""}, "Choose a date column"),
        ({"reported_table": {1: -0.5}}, "0.8 is 80%"),
        ({"reported_table": {1: 80}}, "0.8 is 80%"),
        ({"expense_column": "ALAE"}, "Give an amount of 0 or more"),
    ],
)
def test_bad_input_gets_its_remedy(settings, remedy):
    with pytest.raises(ts.InputError, match=remedy):
        ts.read(listing(60).assign(ALAE=-1.0), column="Incurred", **settings)
