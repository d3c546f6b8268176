"""Files, DataFrames, Series and arrays give the same Data."""

import inspect
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from estimators.errors import InputError
from estimators.sample import Sample
from tailsight.data import Data, DataWarning, Recipe, dataset, from_values, read
from tailsight.data.reading import as_data

pytestmark = pytest.mark.filterwarnings("ignore::tailsight.data.DataWarning")
VALUES = np.round(5 * np.random.default_rng(0).exponential(size=730), 6)
DAYS = pd.date_range("2001-01-01", periods=730)


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        (np.r_[VALUES, 9999], "missing-code"),
        (np.minimum(VALUES, 15), "cap"),
        (np.round(VALUES), "rounded"),
        (np.repeat(VALUES, 4) + np.tile([0, 1e-3, 2e-3, 3e-3], 730), "clustered"),
    ],
)
def test_the_same_values_get_the_same_cautions(values, kind):
    frame = pd.DataFrame({"x": values})
    ways = [values, list(values), frame, frame.x, Sample(values), Data(values)]
    found = [*map(as_data, ways), from_values(values), read(frame)]
    found.append(read(frame.to_csv(index=False).encode()))
    assert {tuple(c.message for c in data.cautions) for data in found} == {
        (found[0].findings[0].message,)
    }
    assert found[0].cautions[0].kind == kind


def test_a_warning_says_what_to_set():
    with pytest.warns(DataWarning, match=r"drop_values=\[9999"):
        as_data(np.r_[VALUES, 9999])


def test_a_series_brings_its_dates_and_skips_what_is_missing():
    series = pd.Series(VALUES, DAYS, name="rain (mm)").mask(DAYS.day == 3)
    for data in as_data(series), read(series.to_frame()), as_data(series.set_axis(DAYS.date)):
        assert (len(data), data.unit, data.kind) == (706, "mm", "nature")
        assert data.years == pytest.approx(706 / 365.25, rel=0.002)
        assert any("Skipped 24 missing values" in note for note in data.notes)


def test_an_index_of_years_counts_only_under_such_a_name():
    maxima = pd.Series(VALUES[:40], range(1981, 2021))
    assert (as_data(maxima).years, as_data(maxima.rename_axis("year")).years) == (None, 40)


def test_a_missing_date_in_the_index_loses_no_value():
    data = as_data(pd.Series(VALUES, DAYS.where(DAYS[5] != DAYS)))
    assert (len(data), data.dates, data.cautions[0].kind) == (730, None, "undated")


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ("claims.csv", "call read"),
        (pd.DataFrame({"a": VALUES, "b": VALUES}), "Choose a column"),
        ([[1, 2], [3]], "real numbers"),
        (VALUES > 1, "real numbers"),
        ([np.nan] * 20, "Too few values"),
        (np.r_[np.nan, VALUES, np.inf], "position 731 is infinite"),
    ],
)
def test_what_is_no_sample(values, message):
    with pytest.raises(InputError, match=message):
        as_data(values)


def test_ticks_count_time_through_every_selection():
    def waits(*dates, **recipe):
        return set(np.diff(from_values(VALUES, *dates, **recipe).ticks).tolist())

    assert waits(DAYS) == waits(DAYS, every=3, offset=1) == waits(sampling="regular") == {1}
    assert waits(DAYS, months=[1]) == {1, 335}
    wet = from_values(VALUES, DAYS, floor=5)
    assert (wet.ticks - wet.ticks[0]).tolist() == (DAYS[VALUES > 5] - wet.dates[0]).days.tolist()
    assert from_values(VALUES).ticks is None
    assert from_values(VALUES, DAYS, sampling="events").ticks is None


@pytest.mark.parametrize(
    ("name", "shift", "kind", "never_negative"),
    [
        ("Discharge", 100, "nature", True),
        ("precip_amount", 0, "nature", True),
        ("Wasser (m³/s)", 100, "nature", True),
        ("PaidAmount", 0, "claims", True),
        ("TMIN", 0, "nature", False),
        ("x (°C)", 0, "nature", False),
        ("SeaLevel", 0, "nature", False),
        ("gage height", 0, "nature", False),
        ("log_return", 0, "", False),
        ("loss", -1, "claims", False),
        ("x", 0, "", True),
    ],
)
def test_what_the_values_are(name, shift, kind, never_negative):
    data = from_values(pd.Series(VALUES + shift, name=name), floor=0)
    assert (data.kind, data.never_negative) == (kind, never_negative)


def test_unnamed_symmetric_values_may_be_negative():
    assert not from_values(np.random.default_rng(1).normal(10, 2, 500)).never_negative


def test_data_pickle_and_stay_read_only():
    mine = VALUES.copy()
    data = from_values(mine, DAYS, censored=mine > 20, floor=1, inflation=0.02)
    copy = pickle.loads(pickle.dumps(data))
    for field in ("values", "dates", "censored", "reporting_threshold", "ticks"):
        assert np.array_equal(getattr(copy.sample, field), getattr(data, field))
        assert not getattr(copy, field).flags.writeable
    assert (copy.steps, copy.years, copy.index_year) == (data.steps, data.years, 2002)
    for own in Data(mine), from_values(mine), as_data(mine), Data(pd.Series(mine).to_numpy()):
        assert not np.shares_memory(own.values, mine)


def test_help_describes_every_keyword():
    for field, about in Recipe.model_fields.items():
        for function in read, dataset:
            assert f"{field}: {about.description}" in " ".join(function.__doc__.split())
    assert "'regular', 'events'" in " ".join(read.__doc__.split())
    for keyword in [*list(inspect.signature(from_values).parameters)[:-1], "floor", "inflation"]:
        assert f"\n    {keyword}: " in from_values.__doc__
    assert "sheet" not in from_values.__doc__


SETTINGS = {
    "floor": [0, 2, 1e3],
    "cap": [1e-9, 8.5],
    "lower_tail": [True],
    "to_losses": [True],
    "months": [[1], [2, 7]],
    "every": [2, 59, 500],
    "decluster_threshold": [3, 1e3],
    "spread_ties": [True],
    "rounding": [5],
    "sampling": ["regular", "events"],
    "limit": [9, 1],
    "censored_values": [[1, 2]],
    "reporting_threshold": [1, 9, -1],
    "net_of_threshold": [True],
    "inflation": [0, 0.3, -0.5],
    "index_year": [2001, 1900],
    "exposure_table": ["2001:1 2002:3"],
}


@settings(max_examples=150)
@given(
    chosen=st.lists(st.sampled_from([(k, v) for k in SETTINGS for v in SETTINGS[k]]), max_size=6),
    n=st.sampled_from([1, 2, 60]),
    dates=st.sampled_from([None, DAYS[::12], DAYS[:1].repeat(60), [2001] * 30 + [2002] * 30]),
)
def test_any_settings_give_a_consistent_sample_or_our_own_error(chosen, n, dates):
    values = np.clip(np.round(VALUES[:n]), 1, 9)
    try:
        data = from_values(values, None if dates is None else dates[:n], **dict(chosen))
    except InputError:
        return
    assert np.isfinite(data.values).all()
    assert data.years is None or data.years > 0
    assert data.reporting_threshold is None or (data.reporting_threshold <= data.values).all()
    assert data.ticks is None or (np.diff(data.ticks) >= 0).all()
