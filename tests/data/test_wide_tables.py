"""A series that is spread over many columns is read whole, and in order."""

import calendar
import re

import numpy as np
import pandas as pd
import pytest

from tailsight.data import AmbiguityError, load_table, read

pytestmark = pytest.mark.filterwarnings("ignore::tailsight.data.DataWarning")


def series(start, end, step):
    dates = pd.date_range(start, end, freq=step)
    values = np.random.default_rng(0).integers(1, 900, len(dates))
    parts = {"Year": dates.year, "Month": dates.month, "Day": dates.day, "Hour": dates.hour}
    return pd.DataFrame({"date": dates, "value": values, **parts})


HOURLY = series("2004-02-01", "2004-03-10 23:00", "h")
DAILY = series("2003", "2005-12-31", "D")
MONTHLY = series("1990", "2009-12-31", "MS")
WATER_YEARS = MONTHLY[9:-3].assign(WY=lambda rows: rows.Year + (rows.Month > 9))
MONTH = calendar.month_abbr.__getitem__


def spread(long, rows, across, name=str):
    return long.pivot(index=rows, columns=across, values="value").rename(columns=name)


def ghcn(elements, flagged=()):
    months = spread(DAILY, ["Year", "Month"], "Day").fillna(-9999).astype(int)
    return "".join(
        f"ZZC00099001{year}{month:02}{element}"
        + "".join(f"{x:5} {'X' if x in flagged else ' '}0" for x in values)
        + "\n"
        for (year, month), values in months.iterrows()
        for element in elements
    )


BY_MONTH = spread(MONTHLY, "Year", "Month", MONTH)
BY_DAY = spread(DAILY, ["Year", "Month"], "Day", "FLOW{}".format)
BY_WATER_YEAR = spread(WATER_YEARS, "WY", "Month", MONTH).iloc[:, np.roll(np.arange(12), 3)]
FORMS = {
    "year by month": (BY_MONTH.assign(Annual=BY_MONTH.sum(axis=1)).to_csv(), MONTHLY),
    "with a row of means": (BY_MONTH.to_csv() + "Mean" + ",450.5" * 12, MONTHLY),
    "months by the alphabet": (BY_MONTH.sort_index(axis=1).to_csv(), MONTHLY),
    "numbered months": (spread(MONTHLY, "Year", "Month").to_csv(), MONTHLY),
    "without names": (BY_MONTH.to_csv(header=False, sep=" "), MONTHLY),
    "between its years and its code": (
        "1990 2009\n" + BY_MONTH.to_csv(header=False, sep=" ") + "-99.9\nMade in Elm\n",
        MONTHLY,
    ),
    "GHCN monthly": (
        "".join(
            f"ZZ000099001{year}TAVG" + "".join(f"{value:5}  k" for value in values) + "\n"
            for year, values in BY_MONTH.iterrows()
        ),
        MONTHLY,
    ),
    "month by year": (BY_MONTH.T.to_csv(), MONTHLY),
    "water years": (BY_WATER_YEAR.to_csv(), WATER_YEARS),
    "spans of years": (
        BY_WATER_YEAR.rename(lambda year: f"{year - 1}/{year % 100:02}").to_csv(),
        WATER_YEARS,
    ),
    "month by day": (BY_DAY.assign(MAX=BY_DAY.max(axis=1)).to_csv(), DAILY),
    "numbered days": (spread(DAILY, ["Year", "Month"], "Day").to_csv(), DAILY),
    "Hidroweb": (
        spread(DAILY, ["Year", "Month"], "Day", "Chuva{:02}".format)
        .assign(EstacaoCodigo=1, **{f"Chuva{day:02}Status": 1 for day in range(1, 32)})
        .to_csv(sep=";", decimal=","),
        DAILY,
    ),
    "dated months": (
        BY_DAY.set_axis([f"01/{month:02}/{year}" for year, month in BY_DAY.index])[::-1].to_csv(),
        DAILY,
    ),
    "day by month": (spread(DAILY, ["Year", "Day"], "Month", MONTH).to_csv(), DAILY),
    "a year to a block": (
        re.sub(r"(?m)^\d+(?=,(?!1,))", "", spread(DAILY, ["Year", "Day"], "Month", MONTH).to_csv()),
        DAILY,
    ),
    "day by month without names": (
        spread(DAILY, ["Year", "Day"], "Month").fillna(-999).to_csv(header=False, sep=" "),
        DAILY,
    ),
    "day by year": (spread(DAILY, ["Month", "Day"], "Year").to_csv(), DAILY),
    "day by hour": (
        spread(HOURLY.assign(Date=HOURLY.date.dt.date), "Date", "Hour", "{:02}:00".format).to_csv(),
        HOURLY,
    ),
    "GHCN": (ghcn(["PRCP"]), DAILY),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_whole_series_is_read(form):
    text, long = FORMS[form]
    data = read(text.encode())
    assert data.values.tolist() == long.value.tolist()
    assert np.array_equal(data.dates, long.date.to_numpy())
    assert read(text.encode(), column=data.column).years == data.years


def test_a_dataframe_may_be_wide():
    assert read(BY_MONTH).values.tolist() == MONTHLY.value.tolist()


def test_one_column_can_still_be_named():
    content = FORMS["year by month"][0].encode()
    assert read(content, column="Jan").values.tolist() == BY_MONTH.Jan.tolist()
    assert read(content, column="Annual").years == 20
    whole = load_table(content).candidates()[0]
    assert (whole.name, whole.greatest) == ("Jan to Dec", MONTHLY.value.max())


def test_a_triangle_of_claims_is_no_series():
    triangle = spread(MONTHLY, "Year", "Month")[:12].where(np.tri(12, dtype=bool)[::-1])
    assert load_table(triangle.to_csv().encode()).wide == {}


def test_the_element_is_asked_for():
    content = ghcn(["TMAX", "PRCP"]).encode()
    with pytest.raises(AmbiguityError) as raised:
        read(content)
    assert (raised.value.field, raised.value.choices) == ("element", ("TMAX", "PRCP"))
    data = read(content, element="prcp")
    assert (len(data), data.unit) == (len(DAILY), "0.1 mm")
    assert len(read(content, filter_column="ELEMENT", filter_value="TMAX")) == len(DAILY)


def test_elements_of_a_long_table():
    text = "".join(
        f"ZZC00099001,{day:%Y%m%d},{element},{value + shift},,,0,\n"
        for day, value in zip(DAILY.date, DAILY.value, strict=True)
        for element, shift in (("TMAX", 1000), ("PRCP", 0))
    )
    assert load_table(text.encode()).elements == ("TMAX", "PRCP")
    assert read(text.encode(), element="PRCP").values.tolist() == DAILY.value.tolist()


def test_each_day_has_its_own_flag():
    largest = DAILY.value.max()
    data = read(ghcn(["PRCP"], flagged=[largest]).encode())
    assert data.values.tolist() == DAILY.value[DAILY.value < largest].tolist()


def test_stacked_stations_are_told_apart():
    content = pd.concat({"A": BY_MONTH, "B": BY_MONTH[:5]}, names=["station"]).to_csv().encode()
    pooled = read(content)
    assert pooled.years == 25
    assert read(content, **pooled.findings[0].fix).years == 20


def test_values_in_a_row_without_a_year_are_not_lost_unasked():
    with pytest.raises(AmbiguityError, match="without a real date"):
        read(BY_MONTH.to_csv().replace("\n1995", "\n").encode())
