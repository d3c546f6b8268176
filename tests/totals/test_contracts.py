"""Policy limits, expenses and towers, against hand arithmetic and a plain simulation."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailsight as ts
from tests.automatic.records import covers
from tests.totals.known import known, simulated

LAW = stats.genpareto(0.3, 0.5, 1.5)
LEVELS = np.array([0.5, 0.9, 0.99, 0.995])
PROFILE = {3: 0.5, 8: 0.3, math.inf: 0.2}


def assert_is_the_law_of(total, years, rel=0.015):
    assert total.mean.value == pytest.approx(years.mean(), rel=0.01)
    quantiles = np.quantile(years, LEVELS)
    assert total.value_at_risk(LEVELS).value == pytest.approx(quantiles, rel=rel, abs=0.05)
    worst = np.sort(years)[-years.size // 100 :].mean()
    assert total.expected_shortfall(0.99).value == pytest.approx(worst, rel=0.03)


def test_limits_by_hand():
    """P(X > x) = 1/x², so a layer from a to b takes 1/a − 1/b of each loss."""
    answer = known(stats.pareto(2), 10, policy_limits={2: 0.6, 4: 0.3, 10: 0.1})
    by_hand = 10 * (0.3 * (1 / 2 - 1 / 4) + 0.1 * (1 / 2 - 1 / 8))
    assert answer.treaty(2, 6).expected_loss.value == pytest.approx(by_hand, rel=1e-4)
    mean = 10 * (2 - 0.6 / 2 - 0.3 / 4 - 0.1 / 10)
    assert answer.annual_total().mean.value == pytest.approx(mean, rel=1e-4)
    assert answer.layer_premium(2, 6).value == pytest.approx(1 / 2 - 1 / 8, rel=1e-4)
    assert answer.annual_total().largest_loss(0.999).value == 10
    above = answer.treaty(10, 5, 1, 1)
    assert [one.value for one in (above.expected_loss, above.attachment_probability)] == [0, 0]
    assert "No policy pays more than 10" in above.expected_loss.note
    assert above.retained.mean.value == pytest.approx(mean, rel=1e-4)


def test_a_continuum_of_limits_by_hand():
    """With P(limit > x) = 1/x as well, the layer takes (1/a² − 1/b²)/2."""
    limits = 1 / np.linspace(0, 1, 4001)[1::2]
    answer = known(stats.pareto(2), 1, policy_limits=dict.fromkeys(limits, 1))
    assert answer.treaty(3, 6).expected_loss.value == pytest.approx((1 / 9 - 1 / 81) / 2, rel=0.01)


@pytest.mark.parametrize("expenses", [None, "included", "pro-rata"])
def test_limits_and_expenses_against_a_plain_simulation(expenses):
    def cost(paid, factors=(0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 1, 1, 2, 2)):
        return np.sqrt(paid) * np.resize(factors, paid.size)

    losses, by_year = simulated(LAW, 8, 2, 150_000)
    rng = np.random.default_rng(1)
    paid = np.minimum(losses, rng.choice([*PROFILE], losses.size, p=[*PROFILE.values()]))
    extra = cost(paid) if expenses else 0
    taken = np.clip(paid + (extra if expenses == "included" else 0) - 2, 0, 8)
    taken += taken / paid * extra if expenses == "pro-rata" else 0
    ceded = np.clip(by_year(taken) - 2, 0, 16)
    treaty = known(LAW, 8, 2, PROFILE, cost).treaty(2, 8, 2, 1, expenses=expenses)
    premium = ceded.mean() / (1 + np.minimum(ceded, 8).mean() / 8)
    assert treaty.premium.value == pytest.approx(premium, rel=0.01)
    assert treaty.attachment_probability.value == pytest.approx(np.mean(ceded > 0), abs=0.006)
    gross = by_year(paid + extra)
    for total, years in (
        (treaty.gross, gross),
        (treaty.ceded, ceded),
        (treaty.retained, gross - ceded),
    ):
        assert_is_the_law_of(total, years, rel=0.02)


def test_expenses_of_a_fifth_by_hand():
    answer = known(stats.pareto(2), 1, expenses=lambda paid: paid / 5)
    pro_rata, included = (answer.treaty(3, 3, expenses=how) for how in ("pro-rata", "included"))
    assert pro_rata.expected_loss.value == pytest.approx(1.2 * (1 / 3 - 1 / 6), rel=1e-3)
    assert included.expected_loss.value == pytest.approx(1.2**2 * (1 / 3 - 1 / 6), rel=1e-3)


TOWERS = {
    "plain": (8, 1, [(2, 2), (6, 10)], 0, None),
    "one with terms": (8, 1, [(2, 3), (5, math.inf)], 0, 1),
    "all with terms": (8, 2.5, [(2, 2), (4, 4), (8, math.inf)], 1, 1),
    "working layers": (150, 2, [(1, 1), (2, 4)], 70, 30),
}


@pytest.mark.parametrize(
    ("rate", "dispersion", "layers", "deductible", "count"), TOWERS.values(), ids=TOWERS
)
def test_a_tower_against_a_plain_simulation(rate, dispersion, layers, deductible, count):
    losses, by_year = simulated(LAW, rate, dispersion, round(3e6 / rate))
    ceded = premium = 0
    for retention, limit in layers:
        is_reinstated = count and limit < math.inf
        sums = by_year(np.clip(losses - retention, 0, limit)) - deductible
        own = np.clip(sums, 0, (count + 1) * limit if is_reinstated else math.inf)
        paid = np.minimum(own, count * limit).mean() / limit if is_reinstated else 0
        ceded, premium = ceded + own, premium + own.mean() / (1 + paid)
    answer = known(LAW, rate, dispersion)
    tower = answer.tower(layers, aggregate_deductible=deductible, reinstatements=count)
    assert tower.premium.value == pytest.approx(premium, rel=0.01)
    assert_is_the_law_of(tower.ceded, ceded, rel=0.02)
    assert_is_the_law_of(tower.retained, by_year(losses) - ceded)


def test_a_tower_on_a_fixed_number_of_losses():
    days = pd.date_range("2016", "2025-12-31")
    answer = ts.analyse(pd.Series(stats.gamma(4).rvs(days.size, random_state=0), days, name="loss"))
    # Deductibles that are always used up leave all but a constant as it is without them.
    plain, deducted = (answer.tower("2 xs 1; 2 xs 3", aggregate_deductible=x) for x in (0, 50))
    spreads = [np.ptp(one.retained.value_at_risk([0.05, 0.95]).value) for one in (plain, deducted)]
    assert spreads[1] == pytest.approx(spreads[0], rel=0.03)


def test_unlimited_paid_reinstatements():
    answer = known(stats.pareto(2), 10)
    loss = 10 * (1 / 2 - 1 / 4)
    assert answer.treaty(2, 2).premium.value == pytest.approx(loss, rel=1e-4)
    for rate, terms in [
        (0.5, {"reinstatement_rate": 0.5}),
        (1, {"reinstatement_rate": 1.0}),
        (1, {"reinstatements": math.inf}),
        (1, {"reinstatements": 99}),
    ]:
        premium = answer.treaty(2, 2, **terms).premium.value
        assert premium == pytest.approx(loss / (1 + rate * loss / 2), rel=1e-4)


@pytest.fixture(scope="module")
def danish():
    return ts.analyse(ts.dataset("danish-fire"))


RISING = {
    "limit": [50, 51, 1e3, 1e4, 1.01e4, 1e8, 1e40, math.inf],
    "retention": [1e5, 300, 21, 20.1, 20, 0],
    "aggregate_deductible": [1e40, 1e4, 100, 20, 1e-3, 0],
    "reinstatements": [0, 1, 5, 1e9, None],
}


@pytest.mark.parametrize("name", RISING)
@pytest.mark.parametrize("others", [{"limit": math.inf}, {"limit": 100, "reinstatements": 1}])
def test_more_cover_never_costs_less(danish, name, others):
    if name == "reinstatements" and others["limit"] == math.inf:
        others = {"limit": 1e3}
    terms = [
        {"retention": 20, "aggregate_deductible": 20} | others | {name: x} for x in RISING[name]
    ]
    terms = [one | {"reinstatements": None} if one["limit"] == math.inf else one for one in terms]
    losses = np.array([danish.treaty(**one).expected_loss.value for one in terms])
    assert (np.diff(losses) >= -1e-6 * losses[1:]).all()
    assert losses[-1] > losses[0]


def portfolio(scale_of_high, seed):
    """Return 4,000 claims, a tenth on policies with a high limit, and the mean of 40 xs 10."""
    rng = np.random.default_rng(seed)
    is_high = rng.random(1_000_000) < 0.1
    losses = rng.lognormal(0, 1.2, is_high.size) * np.where(is_high, scale_of_high, 1)
    limits = np.where(is_high, 100.0, 10.0)
    paid = np.minimum(losses, limits)
    data = ts.from_values(paid[:4000], limit=limits[:4000], years=10, quantity="claims")
    return data, 400 * np.clip(paid - 10, 0, 40).mean()


def test_limits_that_tell_nothing_of_the_loss_mix_by_their_shares():
    data, truth = portfolio(1, 0)
    answer = ts.analyse(data)
    treaty, share = answer.treaty(10, 40), np.mean(data.listing.limits == 100)
    by_hand = share * answer.layer_premium(10, 40, per_year=True).value
    assert treaty.expected_loss.value == pytest.approx(by_hand, rel=2e-3)
    assert covers(treaty.expected_loss, truth)
    assert treaty.burning_cost.value == pytest.approx(np.clip(data.values - 10, 0, 40).sum() / 10)
    assert answer.spec.to_frame().loc["Policy limits in totals", "value"] == "own"
    assert "record's own policy limits, 10 to 100" in " ".join(treaty.gross.assumptions)

    given = ts.analyse(data, policy_limits="10:50% 100:50%").treaty(10, 40)
    assert given.expected_loss.value == pytest.approx(by_hand / share / 2, rel=2e-3)
    assert given.burning_cost.value == pytest.approx(treaty.burning_cost.value / 2)
    assert "too low" in given.burning_cost.note
    in_millions = ts.analyse(data, policy_limits="10m").annual_total()
    assert "in the data's unit" in " ".join(in_millions.assumptions)
    assert answer.treaty(100, math.inf, 1).expected_loss.upper == 0


def test_large_losses_that_go_with_large_limits_are_allowed_for():
    data, truth = portfolio(5, 1)
    answer = ts.analyse(data)
    loss = answer.treaty(10, 40).expected_loss
    assert loss.value == pytest.approx(truth, rel=0.15)
    assert covers(loss, truth)
    assert "other limits than the rest" in " ".join(answer.annual_total().assumptions)
    same = ts.analyse(data, policy_limits=pd.Series(data.listing.limits).value_counts())
    assert same.treaty(10, 40).expected_loss.value == pytest.approx(loss.value)


@pytest.mark.parametrize(
    ("ask", "remedy"),
    [
        (lambda a: ts.analyse(a.data, policy_limits={10: 1.5, 20: -0.5}), "cannot be negative"),
        (lambda a: ts.analyse(a.data, policy_limits={-10: 1}), "an amount above 0"),
        (lambda a: ts.analyse(a.data, policy_limits={10: 0.5}), "add up to 0.5"),
        (lambda a: ts.analyse(a.data, policy_limits="high"), "1m:0.9 5m:0.1"),
        (lambda a: a.treaty(1e300, 10), "retention is too large"),
        (lambda a: a.treaty(10, 1e300), "For an unlimited layer, give inf"),
        (lambda a: a.treaty(10, 10, 1e300), "aggregate_deductible is too large"),
        (lambda a: a.treaty(10, 10, 0, 1e300), "reinstatements is too large"),
        (lambda a: a.treaty(10, 1e-300), "Widen it"),
        (lambda a: a.treaty(10, 10, expenses="included"), "Give expense_column"),
        (lambda a: a.treaty(10, 10, expenses="yes"), "included, pro-rata"),
        (lambda a: a.treaty(10, 10).undeveloped_burning_cost, "development_table"),
    ],
)
def test_bad_input_gets_its_remedy(danish, ask, remedy):
    with pytest.raises(ts.InputError, match=remedy):
        ask(danish)
