"""Layouts that once gave a plausible wrong number are read right, or get a caution."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from estimators.errors import InputError
from tailsight.data import from_values, read

pytestmark = pytest.mark.filterwarnings("ignore::tailsight.data.DataWarning")
RNG = np.random.default_rng(5)
DAYS = pd.date_range("2001", periods=400)
FLOW = RNG.lognormal(3, 0.7, 400).round(2)
EVENTS = pd.Timestamp("2001") + pd.to_timedelta(np.sort(RNG.choice(3650, 400, replace=False)), "D")


def found(data):
    return {caution.kind: caution for caution in data.cautions}


def text(header, row, days=DAYS, values=FLOW):
    rows = (row.format(d=day, v=value) for day, value in zip(days, values, strict=True))
    return "\n".join([header, *rows]).strip().encode()


def with_cells(cells, at):
    return np.where(np.isin(np.arange(400), at), cells, FLOW.astype(str))


def test_dropping_many_rows_or_a_large_value_is_a_caution():
    def cautions(cell, at):
        content = text("date,flow", "{d:%F},{v}", values=with_cells(cell, at))
        return found(read(content, skip_unreadable=True))

    assert "dropped" not in cautions("Eqp", [3, 4, 5]) | cautions("about 9", [3])
    assert "10%" in cautions("Eqp", range(5, 45))["dropped"].message
    assert "900" in cautions("about 900", [3])["dropped"].message
    assert "900" in cautions(">900", [3])["dropped"].message


def test_events_without_a_value_lower_the_rate():
    blanks = with_cells("", range(5, 45))
    assert "dropped" in found(read(text("date,loss", "{d:%F},{v}", EVENTS, blanks)))
    assert "dropped" not in found(read(text("date,flow", "{d:%F},{v}", DAYS, blanks)))


def test_skipping_is_not_offered_where_it_loses_the_largest():
    frame = pd.DataFrame({"date": EVENTS.strftime("%F"), "mag": FLOW})
    frame.loc[FLOW.argmax(), "date"] = ""
    assert found(read(frame))["undated"].fix is None
    assert f"{FLOW.max()}" in found(read(frame, skip_unreadable=True))["dropped"].message


@pytest.mark.parametrize("cell", ["", "NA", "{}", "{}-03-", "{}-??-??"])
def test_an_event_without_a_day_keeps_its_year(cell):
    at, year = FLOW.argmax(), EVENTS[FLOW.argmax()].year
    frame = pd.DataFrame({"date": EVENTS.strftime("%F"), "mag": FLOW})
    frame.loc[at, "date"] = cell.format(year)
    parts = pd.DataFrame({"Year": EVENTS.year, "Month": EVENTS.month, "mag": FLOW})
    parts["Day"] = np.where(np.arange(400) == at, "NA", EVENTS.day.astype(str))
    for table in (frame if "{" in cell else frame.assign(Year=EVENTS.year)), parts:
        data = read(table)
        assert (len(data), str(data.dates[data.values.argmax()])[:4]) == (400, str(year))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time;flow", "{d:%Y-%m-%d-%H};{v}"),
        ("time,flow", "{d:%Y/%m/%d/%H},{v}"),
        ("time,flow", "{d:%Y.%m.%d.%H.%M},{v}"),
        ("time,flow", "{d:%Y-%m-%d-%H:%M},{v}"),
        ("", "9001\t{d.day}\t{d.month}\t{d.year}\t{v}"),
        ("", "{d.month} {d.day} {d.year} {v}"),
        ("Rok,Mesic,Den,flow", "{d:%Y,%m,%d},{v}"),
        ("nap,honap,esztendo,flow", "{d:%d,%m,%Y},{v}"),
        ("年,月,日,flow", "{d:%Y,%m,%d},{v}"),
        (" 41.1\n 210.0\n 123456\nYear Mnth Day Hr flow T", "{d:%Y %m %d} 00\t{v}\t1.5"),
        ("lat\nYear Mnth Day Hr\tflow\tT", "{d:%Y %m %d} 00\t{v}\t1.5"),
    ],
)
def test_dates_in_more_spellings(header, row):
    data = read(text(header, row))
    assert data.values.tolist() == FLOW.tolist()
    assert np.array_equal(data.dates, DAYS.to_numpy())


@pytest.mark.parametrize("spelling", ["%d%m%Y", "%Y-%j", "%d_%m_%Y", "%d%b%Y:%H:%M:%S", "D%Y%m%d"])
def test_unused_dates_are_offered_with_their_format(spelling):
    content = text("Datum,flow", f"{{d:{spelling}}},{{v}}")
    if (data := read(content)).dates is None:
        data = read(content, **found(data)["unused-dates"].fix)
    assert np.array_equal(data.dates, DAYS.to_numpy())


def test_dates_and_formats_that_cannot_be_used():
    content = text("when,flow", "{d.year}Q{d.quarter},{v}")
    assert "years" in found(read(content))["unused-dates"].message
    with pytest.raises(InputError, match="%Y for the year"):
        read(content, date_column="when", date_format="yyyy")


def test_any_columns_can_be_named_as_the_parts_of_a_date():
    content = text("flow,a,b,c", "{v},{d.day},{d.year},{d.month}")
    assert np.array_equal(read(content, date_column="b + c + a").dates, DAYS.to_numpy())
    with pytest.raises(InputError, match="does not hold the month"):
        read(content, date_column="b + a + c")


@pytest.mark.parametrize("code", [-777, -100, -5, -2])
def test_a_repeated_value_on_the_wrong_side_of_zero(code):
    data = from_values(np.where(np.arange(400) % 20, FLOW, code))
    assert found(data)["missing-code"].fix == {"drop_values": [code]}


def test_temperatures_just_below_zero_are_no_code():
    values = np.maximum(RNG.normal(4, 3, 400).round(1), -0.1)
    assert "missing-code" not in found(from_values(values))


def test_a_code_that_a_zrxp_header_declares():
    header = "#SANR1|*|CUNITcm|*|\n#RINVAL-777.0|*|"
    data = read(text(header, "{d:%Y%m%d%H%M} {v}", values=with_cells("-777.0", [7])))
    assert (len(data), data.unit) == (399, "cm")


@pytest.mark.parametrize(("step", "cycle", "late"), [("h", "D", 1), ("3h", "D", 0), ("D", "M", 0)])
def test_running_totals_are_undone(step, cycle, late):
    times = pd.date_range("2001", periods=2000, freq=step)
    rain = pd.Series((RNG.exponential(2, 2000) * (RNG.random(2000) < 0.4)).round(1), times)
    totals = rain.groupby((times - pd.Timedelta(hours=late)).to_period(cycle)).cumsum()
    data = from_values(totals, **found(from_values(totals))["running-total"].fix)
    assert data.values == pytest.approx(rain.to_numpy()[-len(data) :])
    assert len(data) >= 1999
    assert "running-total" not in found(from_values(rain))


def test_a_daily_cycle_is_no_running_total():
    for step in (1, 6, 12):
        hours = np.arange(2000) * step
        warmth = 15 - 5 * np.cos(2 * np.pi * hours / 24) + RNG.normal(0, 0.5, 2000)
        data = from_values(warmth, pd.Timestamp("2001") + pd.to_timedelta(hours, "h"))
        assert "running-total" not in found(data)


def test_an_axis_that_is_analysed():
    assert "axis" in found(
        read(text("", "{d.dayofyear}.5 {v}", DAYS[:99], FLOW[:99]), column="column 1")
    )


@pytest.mark.parametrize("name", ["PnL", "P&L", "Profit and loss", "log_return", "Rendite"])
def test_signed_gains_point_to_the_lower_tail(name):
    series = pd.Series(RNG.normal(size=400), name=name)
    assert "the gains" in found(from_values(series))["other-tail"].message
    assert "other-tail" not in found(from_values(series, lower_tail=True))


def test_which_other_signed_values_do():
    def offers(name, values):
        return "other-tail" in found(from_values(pd.Series(values, name=name)))

    signed = RNG.normal(size=400)
    assert offers("Amount", np.where(np.arange(400) % 9, -FLOW, FLOW))
    assert not any(offers(name, signed) for name in ("loss", "temperature", "surge"))


def test_no_trend_is_offered_for_returns_or_for_claims_that_seem_to_shrink():
    returns = RNG.normal(size=4000) * np.linspace(0.005, 0.03, 4000)
    prices = pd.Series(100 * np.exp(returns.cumsum()), pd.bdate_range("2001", periods=4000))
    cautions = found(from_values(prices, to_losses=True))
    assert ("trend" in cautions, cautions["volatility"].fix) == (False, {"trend": "volatility"})
    claims = pd.Series(FLOW * np.geomspace(10, 1, 400), EVENTS, name="loss")
    trend = found(from_values(claims))["trend"]
    assert (trend.fix, "still open" in trend.message) == (None, True)


@pytest.mark.parametrize("ratio", [1, 2, 10, 1 / 5])
def test_a_split_of_the_shares(ratio):
    prices = 100 * np.exp(RNG.normal(0, 0.02, 400).cumsum()) / np.repeat([1, ratio], 200)
    assert ("split" in found(from_values(prices, to_losses=True))) == (ratio != 1)


@pytest.mark.parametrize(
    "idle",
    [
        {"place": "48,2"},
        {"sheet": "a"},
        {"filter_value": "a"},
        {"combine": "sum"},
        {"decluster_run": 3},
        {"index_year": 2001},
    ],
)
def test_a_setting_without_effect(idle):
    content = text("date,flow", "{d:%F},{v}")
    fix = found(read(content, **idle))["idle-setting"].fix
    assert fix.keys() == idle.keys()
    assert "idle-setting" not in found(read(content, **fix))


def test_naming_the_only_file_of_an_archive_is_no_idle_setting():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("a.csv", text("date,flow", "{d:%F},{v}"))
    assert "idle-setting" not in found(read(buffer.getvalue(), sheet="a.csv"))


@pytest.mark.parametrize(("cell", "value"), [("Trace", 0), ("<3", 3), ("≤ 3", 3)])
def test_traces_and_small_bounds_are_observed(cell, value):
    data = read(text("date,Value", "{d:%F},{v}", values=with_cells(cell, range(5, 300))))
    assert (len(data), data.values[5], data.years) == (400, value, pytest.approx(400 / 365.25))


def test_an_upper_bound_is_censored_only_for_the_lower_tail():
    content = text("date,flow", "{d:%F},{v}", values=with_cells("<3", range(5, 25)))
    assert (read(content).censored, read(content, lower_tail=True).censored.sum()) == (None, 20)


@pytest.mark.parametrize(("peak_month", "years"), [(1, 3 + 9 * 92 / 365.25), (7, 12)])
def test_full_years_show_whether_winter_is_closed(peak_month, years):
    days = pd.date_range("2001", "2012-12-31")
    days = days[(days.year > 2009) | days.month.isin([6, 7, 8])]
    waves = RNG.gamma(9, size=len(days)) * (2 + np.cos((days.month - peak_month) * np.pi / 6)) ** 2
    data = from_values(waves.to_numpy(), days)
    assert data.years == pytest.approx(years, rel=0.02)
    assert ("uneven-seasons" in found(data)) == (peak_month == 1)


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("ref,loss\nA1,5\n#A2,900\n# checked\nA3,7\n#1044,8", [5, 900, 7, 8]),
        ("ref,loss\n#A1,5\n#A2,900\n#A3,7", [5, 900, 7]),
        ('loss,remark\n5,"see\n#2 pump"\n# checked\n7,x', [5, 7]),
        ('loss,remark\n5,6" pipe\n# checked\n7,x', [5, 7]),
        ("loss\n$350k\n$60.7m\n$2.1bn\n$3b\n$4MM", [350e3, 60.7e6, 2.1e9, 3e9, 4e6]),
        ("loss\n£1.5m\n£20m\n£900", [1.5e6, 20e6, 900]),
        ("loss\n350k\n1.5m\n80k", [350e3, 1.5e6, 80e3]),
        ("value\n1.5m\n2.5m\n3m", [1.5, 2.5, 3]),
        ("s,flow,a,b,c\nX,7,M,M,M\nX,8,1,M,3\nX,9,M,2,3\nX,5,1,2,3\nX,4,1,2,4", [7, 8, 9, 5, 4]),
    ],
)
def test_ordinary_text(content, values):
    assert read(content.encode()).values.tolist() == values


def test_a_row_that_was_made_a_comment_is_pointed_out():
    data = read(b"date,loss\n2001-01-01,5\n#2001-02-01,900\n2001-05-01,7")
    assert (data.values.tolist(), "line 3" in found(data)["dropped"].message) == ([5, 7], True)


def test_a_format_is_refused_by_its_name():
    with pytest.raises(InputError, match="DIA format"):
        read(b"[IDT;*DIF*;A;CENT;20200101]\n[WRD]\n84/0:73/0:")


def test_false_alarms():
    assert "column" not in found(read(text("date,Elevation [m]", "{d:%F},{v}")))
    flows = np.append(np.linspace(300, 9400, 300).round() + 7 * RNG.random(300).round(), [9000] * 4)
    assert "cap" not in found(from_values(flows))
