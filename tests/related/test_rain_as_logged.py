"""One record of rain gives the same windows and depths, however it is written down."""

import numpy as np
import pandas as pd
import pytest
import xarray

import tailsight as ts
from tailsight.data.units import Unit
from tests.related.test_durations import HOURS, maxima

pytestmark = pytest.mark.filterwarnings("ignore::tailsight.data.DataWarning")


@pytest.fixture(scope="module")
def rain():
    hours, rng = pd.date_range("2011", "2021-12-31 23:00", freq="h"), np.random.default_rng(0)
    is_wet = np.convolve(rng.random(hours.size) < 0.01, np.ones(14), "same") > 0
    return pd.Series(is_wet * (0.1 + rng.gamma(0.6, 3, hours.size)).round(1), hours, name="rain_mm")


def yearly(rain):
    return rain.rolling(24).sum().groupby(rain.index.year).max().to_numpy()


def on_the_clock(rain):
    return rain.tz_localize("Etc/GMT-1").tz_convert("Europe/Berlin")


def with_zones(rain):
    local = on_the_clock(rain)
    zones = np.where(local.index.tz_localize(None) > rain.index, "CEST", "CET")
    return pd.DataFrame(
        {"time": local.index.tz_localize(None), "tz": zones, "rain_mm": rain.values}
    )


def as_flux(rain):
    about = {"units": "kg m-2 s-1", "standard_name": "precipitation_flux"}
    return (rain / 3600).rename("pr").rename_axis("time").to_xarray().assign_attrs(about)


DRESSES = {
    "tenths": lambda rain: (10 * rain).rename("rain (0.1 mm)"),
    "the word in": lambda rain: rain.rename("Rainfall in mm"),
    "per day": lambda rain: (24 * rain).rename("rain (mm/day)"),
    "a flux": as_flux,
    "a zone": on_the_clock,
    "a column of zones": with_zones,
    "no zone": lambda rain: on_the_clock(rain).tz_localize(None),
    "wet steps": lambda rain: rain[rain > 0],
    "a fill value": lambda rain: rain.mask(rain.index == rain.idxmin(), 9.97e36),
}


@pytest.mark.parametrize("dress", DRESSES)
def test_the_maxima_are_the_same(rain, dress):
    curves = ts.durations(DRESSES[dress](rain), ["24h"])
    assert curves.unit == "mm"
    assert curves["24h"].annual_maxima.to_numpy() == pytest.approx(yearly(rain))


@pytest.mark.parametrize("dress", ["per day", "a flux", "a zone", "no zone", "wet steps"])
def test_a_window_sums_depths(rain, dress):
    data = ts.from_values(DRESSES[dress](rain), window="24h")
    assert (data.unit, data.values.max()) == ("mm", pytest.approx(yearly(rain).max()))
    assert data.years == pytest.approx(11, rel=0.01)


def test_a_fill_value_leaves_the_other_windows_alone(rain):
    data = ts.from_values(rain.mask(np.arange(rain.size) == 30, 9.97e36), window="24h")
    assert data.values[40:] == pytest.approx(rain.rolling(24).sum().to_numpy()[63:], abs=1e-6)
    assert data.cautions[0].fix == {"drop_values": [9.97e36]}


def test_a_calendar_without_29_february_has_no_gap(rain):
    daily = rain.resample("D").sum()
    daily = daily[daily.index.strftime("%m%d") != "0229"]
    sums = ts.from_values(daily, window="3D").values
    assert sums == pytest.approx(np.convolve(daily, np.ones(3), "valid"))


def test_every_second_day_is_no_calendar_without_29_february(rain):
    daily = rain["2011":"2013"].resample("D").sum()
    halved = daily[daily.index.get_loc("2012-02-28") % 2 :: 2]
    assert (np.diff(ts.from_values(halved).ticks) == 1).all()


def test_ten_water_years_are_ten_years(rain):
    curves = ts.durations(rain["2011-10":"2021-09"], ["24h"])
    assert curves.maxima.years.tolist() == [*range(2012, 2022)]
    assert "October" in curves.assumptions[0]


def test_scattered_gaps_are_cautioned_and_completeness_can_be_set(rain):
    chance = np.random.default_rng(1).random(rain.size)
    assert "too low" in ts.durations(rain.mask(chance < 0.05), ["24h"]).cautions[0].message
    with pytest.raises(ts.InputError, match="completeness"):
        ts.durations(rain.mask(chance < 0.2), ["24h"])
    assert ts.durations(rain.mask(chance < 0.2), ["24h"], completeness=0.7).maxima.years.size == 11


def test_a_window_of_few_steps_is_corrected_unless_that_is_turned_off(rain):
    def depth(duration, **settings):
        return ts.durations(rain, [duration], **settings)[duration].return_level(10).value

    for duration, factor in ("1h", 1.14), ("3h", 1.04), ("6h", 1):
        assert depth(duration) == pytest.approx(factor * depth(duration, step_correction=False))


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("0.1 mm", (0.1, "mm", 0)),
        ("1/100 in", (0.01, "in", 0)),
        ("mm hr-1", (1, "mm", 3600)),
        ("mm/10min", (1, "mm", 600)),
        ("kg m**-2 s**-1", (1, "mm", 1)),
        ("l/(s·ha)", (1e-4, "mm", 1)),
        ("m3/s", (1, "m³", 1)),
        ("ms", (1, "ms", 0)),
    ],
)
def test_a_unit_is_a_factor_a_base_and_a_time(text, meaning):
    unit = Unit(text)
    assert (unit, (unit.factor, unit.base, unit.per)) == (text, meaning)


@pytest.mark.parametrize(
    ("heads", "factor"),
    [
        (["10_min", "1_hr", "6_hr", "24_hr"], 1),
        ([f"{name} in mm" for name in HOURS], 1),
        ([f"{name} (tenths of a millimetre)" for name in HOURS], 10),
        (["10min", "1ora", "6ore", "24ore"], 1),
        (["10min", "1 godz", "6 godz", "24 godz"], 1),
        (["1/6 h", "1,0 h", "6 h", "1,440 min"], 1),
    ],
)
def test_a_table_gives_depths_under_any_headings(heads, factor):
    table = maxima(0)
    dressed = (factor * table[[*HOURS]]).set_axis(heads, axis=1).assign(year=table["year"])
    curves = ts.durations(dressed)
    assert (list(curves), curves.unit) == ([*HOURS], "mm")
    assert curves.maxima.depths == pytest.approx(table[[*HOURS]].to_numpy())
    assert any(c.kind == "duration-names" for c in curves.cautions) == ("godz" in heads[1])


def test_a_short_column_is_left_out_with_a_caution():
    table = maxima(0)
    table.loc[7:, "10min"] = np.nan
    curves = ts.durations(table)
    assert list(curves) == ["1h", "6h", "24h"]
    assert any("no curve for 10min" in caution.message for caution in curves.cautions)


def test_too_many_durations_and_too_long_a_one_are_refused_for_that(rain):
    many = pd.DataFrame({f"{hours}h": maxima(0)["1h"] * hours**0.3 for hours in range(1, 31)})
    with pytest.raises(ts.InputError, match="30 durations, and at most 24"):
        ts.durations(many)
    for source, asked in (
        (rain, ["9" * 400 + "h"]),
        (many.iloc[:, :4].rename(columns={"4h": "9" * 400 + "h"}), None),
    ):
        with pytest.raises(ts.InputError, match="too long"):
            ts.durations(source, asked)


@pytest.mark.parametrize("as_file", [False, True])
def test_a_grid_keeps_its_mapping_and_says_that_a_lower_tail_is_negated(as_file, tmp_path):
    values = np.random.default_rng(0).gumbel(20, 3, (30, 1, 2))
    times = pd.date_range("1990", periods=30, freq="YS")
    source = xarray.Dataset(
        {
            "low": (("time", "y", "x"), values, {"grid_mapping": "crs"}),
            "crs": ((), 0, {"grid_mapping_name": "transverse_mercator"}),
        },
        {"time": times, "y": [0.0], "x": [0.0, 1.0]},
    )
    if as_file:
        source.to_netcdf(tmp_path / "grid.nc")
    answers = ts.analyse_many(
        tmp_path / "grid.nc" if as_file else source, lower_tail=True, workers=1
    )
    found = answers.to_xarray()
    assert found[found["value"].grid_mapping].grid_mapping_name == "transverse_mercator"
    assert "negated" in found["value"].comment
    assert "comment" not in answers.to_xarray(own_sign=True)["value"].attrs
