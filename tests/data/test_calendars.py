"""Dates that take more than one column, or that the real calendar lacks."""

import numpy as np
import pandas as pd
import pytest

from tailsight.data import from_values, read


def table(names, cells):
    values = np.round(np.random.default_rng(0).exponential(size=len(cells)), 4)
    rows = [f"{cell},{value}" for cell, value in zip(cells, values, strict=True)]
    return "\n".join([f"{names},value", *rows]).encode()


def kinds(data):
    return {caution.kind for caution in data.cautions} - {"rounded"}


HOURS = pd.date_range("2015-01-01 01:00", periods=96, freq="h")
ENDING = HOURS - pd.Timedelta(hours=1)


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("YYYYMMDD,HH", [f"{t:%Y%m%d},{t.hour + 1}" for t in ENDING]),
        ("date,hour", HOURS.strftime("%Y-%m-%d,%H")),
        ("date,time", HOURS.strftime("%Y-%m-%d,%H00")),
        ("Data,Hora UTC", HOURS.strftime("%Y/%m/%d,%H00 UTC")),
        ("year,doy,hour", HOURS.strftime("%Y,%j,%H")),
        ("MESS_DATUM", HOURS.strftime("%Y%m%d%H:00")),
        ("start year,start month,start day,start hour", HOURS.strftime("%Y,%m,%d,%H")),
    ],
)
def test_hours(names, cells):
    data = read(table(names, cells))
    assert np.array_equal(data.dates, HOURS.to_numpy())
    assert kinds(data) == set()


def test_a_named_date_column_is_used_alone():
    data = read(table("date,hour", HOURS.strftime("%Y-%m-%d,%H")), date_column="date")
    assert np.array_equal(data.dates, HOURS.normalize().to_numpy())


@pytest.mark.parametrize(
    ("name", "cells", "first", "years"),
    [
        ("year", range(1850, 2301), "1850", 451),
        ("year", range(1, 501), "0001", 500),
        ("year", range(60), "0000", 60),
        ("year", [f"{year % 100:02}" for year in range(1990, 2010)], "1990", 20),
        ("season", [f"{year}-{(year + 1) % 100:02}" for year in range(1990, 2010)], "1990", 20),
        ("time", [f"{year:04}-07-02" for year in range(1, 41)], "0001-07-02", 40),
        ("year", [f"{1950 + (month + 0.5) / 12:.4f}" for month in range(60)], "1950-01-01", 5),
    ],
)
def test_years(name, cells, first, years):
    data = read(table(name, cells))
    assert (str(data.dates[0])[: len(first)], data.years) == (first, years)


def test_simulated_years_past_9999_are_offered():
    content = table("year", range(1, 50_001, 7))
    fix = next(caution.fix for caution in read(content).cautions if caution.kind == "years")
    assert read(content, **fix).years == 49_995


def test_an_unknown_day_or_month_is_put_in_the_middle():
    cells = [f"{year}-03-11" for year in range(1950, 1960)]
    cells[3], cells[8] = "1953-00-00", "1958-04-00"
    data = read(table("date", cells))
    assert data.dates[[3, 8]].astype("datetime64[D]").astype(str).tolist() == [
        "1953-07-01",
        "1958-04-15",
    ]
    assert data.years == 10


def test_a_yearly_total_is_not_taken_for_a_month():
    cells = [
        f"{year}-{month:02}-{min(month, 1):02}" for year in (2001, 2002) for month in range(13)
    ]
    data = read(table("date", cells), skip_unreadable=True)
    assert (len(data), data.years) == (24, 2)


@pytest.mark.parametrize("hours", [["12"], ["00", "06", "12", "18"]])
def test_twelve_months_of_thirty_days(hours):
    cells = [
        f"{year}-{month:02}-{day:02} {hour}:00"
        for year in range(2043, 2046)
        for month in range(1, 13)
        for day in range(1, 31)
        for hour in hours
    ]
    data = read(table("time", cells))
    assert (len(data), kinds(data)) == (len(cells), set())
    assert data.years == pytest.approx(3, rel=1e-3)
    assert set(np.diff(data.sample.ticks)) == {1}
    february = read(table("time", cells), months=[2])
    assert len(february) == 90 * len(hours)
    assert february.years == pytest.approx(3, rel=0.01)


def test_a_stray_30_february_ends_its_month():
    cells = pd.date_range("2001", periods=200, freq="9D").strftime("%Y-%m-%d").tolist()
    data = read(table("date", [*cells, "2011-02-30"]))
    assert str(data.dates[-1]) == "2011-02-28T00:00:00"


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/New_York", "Australia/Sydney"])
@pytest.mark.parametrize("step", ["h", "15min"])
def test_the_autumn_clock_change_is_no_duplicate(zone, step):
    times = pd.date_range("2021", "2022", freq=step, tz=zone, inclusive="left").tz_localize(None)
    values = np.random.default_rng(0).exponential(size=len(times))
    data = from_values(values, times)
    assert "duplicate-dates" not in kinds(data)
    assert data.years == pytest.approx(365 / 365.25)


def test_a_copied_hour_is_still_a_duplicate():
    times = pd.date_range("2021-06-01", periods=500, freq="h")
    assert "duplicate-dates" in kinds(
        from_values(np.sqrt(np.arange(501) % 89), times.append(times[:1]))
    )
