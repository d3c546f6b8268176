"""When each caution is raised, and when it is not."""

import numpy as np
import pandas as pd
import pytest

from estimators.cautions import Caution, fix_label, ranked
from tailsight.data import from_values, read

pytestmark = pytest.mark.filterwarnings("ignore::tailsight.data.DataWarning")
RNG = np.random.default_rng(5)
LOSSES = np.round(RNG.lognormal(10, 1.5, 3000))
LIMITS = RNG.choice([1e5, 2.5e5, 3e5, 1e9], 3000)
PAID = np.minimum(LOSSES, LIMITS)


def fixes(data):
    return {caution.kind: caution.fix for caution in data.cautions}


def test_a_cap_is_censored_and_then_bounds_nothing():
    capped = np.minimum(LOSSES, 2e5)
    assert fixes(from_values(capped)) == {"cap": {"censored_at": 2e5}}
    fixed = from_values(capped, censored_at=2e5)
    assert fixes(fixed) == {"all-censored": None}
    assert "do not bound the tail" in fixed.cautions[0].message
    assert fixes(from_values(-capped, lower_tail=True)) == {"cap": {"censored_at": -2e5}}


@pytest.mark.parametrize(
    "recipe",
    [
        {"inflation": 0.05},
        {"spread_ties": True},
        {"reporting_threshold": LIMITS / 1e3, "net_of_threshold": True},
    ],
)
def test_a_cap_shows_through_the_steps_that_would_smear_it(recipe):
    data = from_values(np.minimum(LOSSES, 2e5), np.repeat(range(2000, 2020), 150), **recipe)
    assert fixes(data)["cap"] == {"censored_at": 2e5}


def test_nines_are_a_cap_only_if_the_values_run_up_to_them():
    capped = np.minimum(LOSSES, 99999)
    assert fixes(from_values(capped)) == {"cap": {"censored_at": 99999}}
    coded = np.random.default_rng(0).permutation(np.r_[LOSSES[LOSSES < 8e4], [99999] * 50])
    assert fixes(from_values(coded)) == {"missing-code": {"drop_values": [99999]}}
    assert fixes(from_values(coded, limit=99999)) == {"all-censored": None}


def test_heaps_at_several_limits():
    assert fixes(from_values(PAID)) == {"cap": {"censored_values": [1e5, 2.5e5, 3e5]}}
    partly = fixes(from_values(PAID, censored_values=1e5))
    assert partly == {"cap": {"censored_values": [1e5, 2.5e5, 3e5]}}
    assert fixes(from_values(PAID, **partly["cap"])) == {}


def test_rounding_and_a_liking_for_round_figures_are_no_limits():
    rng, alarms = np.random.default_rng(6), 0
    for scale in [3, 30, 300] * 10:
        values = scale * rng.exponential(size=1000)
        step = np.where(rng.random(1000) < 0.3, 10 if scale > 3 else 1, 1)
        alarms += "cap" in fixes(from_values(np.round(values / step) * step))
    assert alarms <= 2


def test_cutting_off_the_tail_is_cautioned():
    assert fixes(from_values(LOSSES, cap=2e5)) == {"cut-off": {"cap": None}}
    assert fixes(from_values(LOSSES, floor=500, lower_tail=True))["cut-off"] == {"floor": None}
    dropped_heap = from_values(np.minimum(LOSSES, 2e5), cap=2e5)
    assert fixes(dropped_heap) == {"cut-off": {"cap": None, "censored_at": 2e5}}
    for harmless in {"cap": 1e9}, {"floor": 500}, {"cap": 2e5, "lower_tail": True}:
        assert "cut-off" not in fixes(from_values(LOSSES, **harmless))


@pytest.mark.parametrize(
    ("name", "entries", "expected"),
    [
        ("capped", 1 * (PAID < LOSSES), {"flags": {"censored_column": "capped"}}),
        ("S", np.where(PAID < LOSSES, "open", "closed"), {"flags": {"censored_column": "S"}}),
        ("Policy limit", LIMITS, {"limit-column": {"limit_column": "Policy limit"}}),
        ("V3", LIMITS, {"limit-column": {"limit_column": "V3"}}),
        ("male", 1 * (PAID < LOSSES), {"cap": {"censored_values": [1e5, 2.5e5, 3e5]}}),
    ],
)
def test_a_column_that_explains_the_heaps_is_offered(name, entries, expected):
    frame = pd.DataFrame({"Loss": PAID, name: entries})
    assert fixes(read(frame, column="Loss")) == expected
    (fix,) = expected.values()
    fixed = read(frame, column="Loss", **fix)
    assert (fixed.censored.sum(), fixed.cautions) == ((PAID < LOSSES).sum(), ())


def test_deductibles_are_offered_as_gross_or_net():
    frame = pd.DataFrame({"Loss": LOSSES, "Deductible": np.minimum(LIMITS / 10, 5e4)})
    frame = frame[frame.Loss > frame.Deductible]
    gross = {"reporting_threshold_column": "Deductible"}
    assert fixes(read(frame, column="Loss")) == {"threshold-column": gross}
    net = read(frame.assign(Loss=frame.Loss - frame.Deductible), column="Loss")
    assert fixes(net) == {"threshold-column": gross | {"net_of_threshold": True}}


def test_opening_prices_and_daily_maxima_are_neither_flags_nor_limits():
    low = RNG.integers(0, 20, 400)
    frame = pd.DataFrame({"tmin": low, "tmax": np.maximum(low, 12), "Open": low + 0.5})
    assert not {"flags", "limit-column"} & set(fixes(read(frame, column="tmin")))


def test_only_undated_values_need_a_caution_for_clusters():
    runs = np.repeat(LOSSES[:500], 4) + RNG.random(2000)
    assert fixes(from_values(runs, floor=1e4)) == {"clustered": {"sampling": "regular"}}
    assert fixes(from_values(runs, sampling="regular")) == {}
    assert fixes(from_values(runs, sampling="events")) == {}
    assert "clustered" not in fixes(from_values(runs, pd.date_range("2000", periods=2000)))


def test_cautions_are_ranked_by_their_effect():
    cautions = [
        Caution(kind, "") for kind in ("rounded", "unheard-of", "cap", "missing-code", "cap")
    ]
    assert [c.kind for c in ranked(cautions)] == ["missing-code", "cap", "unheard-of", "rounded"]
    assert fix_label(cautions[2]) == "Treat as censored"
