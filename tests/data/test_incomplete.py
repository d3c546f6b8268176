"""What the user can say of censoring, thresholds and history, and how it meets the other steps."""

import numpy as np
import pandas as pd
import pytest

from estimators.errors import InputError
from estimators.sample import History
from tailsight.data import from_values, read

CLAIMS = """Loss,Status,Limit,Deductible
500,closed,1000,100
1000,closed,1000,100
700,Open,unlimited,500
90,closed,,
,,1000,100
2500,closed,5000,2500
"""


def claims(text=CLAIMS, **recipe):
    return read(text.encode(), column="Loss", **recipe)


def censored(data):
    return [] if data.censored is None else data.values[data.censored].tolist()


@pytest.mark.parametrize(
    ("heading", "yes", "no"),
    [
        ("flag", "1", "0"),
        ("flag", "1.0", "0.0"),
        ("flag", "TRUE", "FALSE"),
        ("flag", "Yes", "no"),
        ("flag", "x", ""),
        ("flag", "open", "Closed"),
        ("flag", "", "settled"),
        ("status", "O", "C"),
        ("is_closed", "0", "1"),
        ("not closed", "1", "0"),
    ],
)
def test_flags_as_people_write_them(heading, yes, no):
    text = f"Loss,{heading}\n5,{no}\n7,{yes}\n9,{no}\n"
    assert censored(claims(text, censored_column=heading)) == [7]


@pytest.mark.parametrize(
    "flags",
    [
        [False, True, None, False],
        np.array([0, 1, np.nan, 0]),
        ["closed", "open", "?", "closed"],
        pd.array([False, True, pd.NA, False]),
        np.ma.array([0, 1, 1, 0], mask=[0, 0, 1, 0]),
    ],
)
def test_flags_in_memory_may_be_missing_where_the_value_is(flags):
    assert censored(from_values([5, 7, np.nan, 9], censored=flags)) == [7]


def test_a_series_of_flags_is_matched_by_its_index():
    values = pd.Series([5.0, 7, 9], index=list("abc"))
    assert censored(from_values(values, censored=(values == 5)[::-1])) == [5]


def test_flags_and_limits_add_up():
    assert censored(claims(limit_column="limit")) == [1000]
    assert censored(claims(limit_column="Limit", censored_column="Status")) == [1000, 700]
    assert censored(claims(censored_at=2500)) == [2500]
    assert censored(claims(censored_values=[500, 1000])) == [500, 1000]
    assert censored(from_values([1, 0.1 + 0.2, 0.2], limit=[np.inf, 0.3, np.nan])) == [0.1 + 0.2]
    assert censored(from_values([1, 3, 3], limit=3)) == [3, 3]


def test_a_code_may_mean_no_limit():
    text = "Loss,Limit\n5,-99\n7,7\n"
    with pytest.raises(InputError, match=r"line 2.*-99 means no limit"):
        claims(text, limit_column="Limit")
    assert censored(claims(text, limit_column="Limit", drop_values=-99)) == [7]


def test_gross_amounts_keep_their_thresholds():
    data = claims(reporting_threshold_column="Deductible")
    assert data.reporting_threshold.tolist() == [100, 100, 500, 0, 2500]
    assert from_values([3, 4], reporting_threshold=2).reporting_threshold.tolist() == [2, 2]


def test_net_amounts_meet_their_limit_and_floor_before_the_deductible_is_added():
    net = {"reporting_threshold_column": "Deductible", "net_of_threshold": True}
    data = claims(limit_column="Limit", **net)
    assert (data.values.tolist(), censored(data)) == ([600, 1100, 1200, 90, 5000], [1100])
    assert claims(floor=600, **net).reporting_threshold.tolist() == [700, 1100, 3100]
    unpaid = from_values([0, 0, 4], reporting_threshold=[10, 0, 10], net_of_threshold=True)
    assert unpaid.values.tolist() == [0, 14]


def test_marks_follow_their_values_through_sorting_and_selecting():
    dates = ["2003-01-05", "2001-06-01", "2002-01-09", "2000-01-01"]
    given = {"censored": [1, 1, 0, 0], "reporting_threshold": [3, 1, 2, 0]}
    data = from_values([30, 10, 20, 5], dates, months=[1], year_from=2001, **given)
    assert (data.values.tolist(), censored(data)) == ([20, 30], [30])
    assert data.reporting_threshold.tolist() == [2, 3]


def test_a_cluster_with_a_censored_member_has_a_censored_peak():
    flows, flags = [9, 8, 0, 7, 0, 6, 1], [0, 1, 0, 0, 0, 0, 1]
    data = from_values(flows, censored=flags, decluster_threshold=5)
    assert (data.values.tolist(), censored(data)) == ([9, 7, 6], [9])
    assert data.sample.implied_count == 3


def test_spreading_leaves_censored_values_and_keeps_all_above_their_threshold():
    given = {"reporting_threshold": 1, "limit": 9, "spread_ties": True, "rounding": 1}
    data = from_values([1, 1, 2, 2, 9, 9], **given)
    assert (sorted(data.values), censored(data)) == ([0.75, 1.25, 1.75, 2.25, 9, 9], [9, 9])
    assert data.reporting_threshold.tolist() == [0.5] * 6


def test_a_lower_tail_uses_lower_limits_only():
    lows = [0.1, 0.1, 3, 5, 8]
    assert censored(from_values(lows, censored_at=0.1, lower_tail=True)) == [-0.1, -0.1]
    assert censored(from_values(lows, censored=[1, 1, 0, 0, 0], lower_tail=True)) == [-0.1, -0.1]
    assert censored(from_values(lows, censored_at=8, lower_tail=True)) == []
    assert censored(from_values(lows, censored=[0, 0, 0, 0, 1], lower_tail=True)) == []
    droughts = from_values(lows, cap=6, lower_tail=True)
    assert droughts.reporting_threshold.tolist() == [-6] * 4


def test_a_limit_on_losses_applies_to_the_losses():
    prices = 100 * np.exp(-np.cumsum([0, 0.01, 0.1, -0.03]))
    assert censored(from_values(prices, to_losses=True, censored_at=0.1)) == [pytest.approx(0.1)]


def test_a_history_may_have_no_event_or_equal_ones():
    past = {"years": 3, "history_years": 250, "history_level": 350}
    assert from_values([1, 2, 3], **past).history == History(250, 350, ())
    twice = from_values([1, 2, 3], history_values=np.array([410, 350, 410]), **past)
    assert twice.history.values == (410, 350, 410)
    lows = from_values([400, 500], history_values=300, lower_tail=True, **past)
    assert lows.history == History(250, -350, (-300,))


PAST = {"years": 3, "history_years": 99, "history_level": 5}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"limit": [5, 1, 1]}, r"2 at position 1 \(and 1 more\) is above its limit of 1"),
        ({"limit": 2.5}, "3 at position 2 is above its limit of 2.5"),
        ({"limit": [5, "high", 5]}, "'high' at position 1, which is not a number"),
        ({"reporting_threshold": [0, 2.5, 0]}, "position 1 is below its reporting threshold"),
        ({"reporting_threshold": 2.5, "lower_tail": True}, "position 2 is above its reporting"),
        ({"reporting_threshold": [0, -1, 0], "net_of_threshold": True}, "position 1 is -1"),
        ({"net_of_threshold": True}, "needs the deductible"),
        ({"censored": [0, 2, 1]}, "flag '2' at position 1 cannot be read"),
        ({"censored": [0, np.nan, 1]}, "flag at position 1 is missing"),
        ({"censored": [0, 1]}, "3 values, but the length of censored is 2"),
        ({"limit": [[9, 9, 9]]}, "3 values, but the length of limit"),
        ({"censored": [1, 1, 1]}, "Every value is censored"),
        ({"censored_column": "open"}, "applies to files"),
        (PAST | {"history_values": [7, 4]}, r"4 \(number 2 of history_values\) is below"),
        (PAST | {"history_level": None}, "Give history_level"),
        (PAST | {"years": None}, "Give dates, or years"),
    ],
)
def test_bad_input_in_memory(given, message):
    with pytest.raises(InputError, match=message):
        from_values([1, 2, 3], **given)


@pytest.mark.parametrize(
    ("old", "new", "recipe", "message"),
    [
        ("Open", "maybe", {"censored_column": "Status"}, "'maybe' on line 4 cannot be read"),
        ("Open", "o", {"censored_column": "Limit"}, "'1000' on line 2 cannot be read"),
        ("unlimited", "600", {"limit_column": "Limit"}, "700 on line 4 is above its limit of 600"),
        ("unlimited", "ask", {"limit_column": "Limit"}, "'ask' on line 4 in column 'Limit'"),
        (",500", ",800", {"reporting_threshold_column": "Deductible"}, "line 4.*net_of_threshold"),
        ("", "", {"limit_column": "Loss"}, "both the values and limit_column"),
        ("", "", {"limit_column": "Cover"}, "no column 'Cover'"),
    ],
)
def test_bad_input_in_a_file(old, new, recipe, message):
    with pytest.raises(InputError, match=message):
        claims(CLAIMS.replace(old, new), **recipe)
