"""Agencies' files, as they are downloaded, give the series that was put in."""

import numpy as np
import pandas as pd
import pytest

from estimators.errors import InputError
from tailsight.data import AmbiguityError, DataWarning, load_table, read
from tests.data.agency_files import ANGLES, DAILY, DAYS, OTHERS, TENTHS, VALUES, lines

pytestmark = pytest.mark.filterwarnings("ignore::tailsight.data.DataWarning")


def read_text(text, **recipe):
    return read(text.encode(), **recipe)


def caution(data, kind):
    return next((found for found in data.cautions if found.kind == kind), None)


@pytest.mark.parametrize("form", DAILY)
def test_daily_files(form):
    text, column = DAILY[form]
    data = read_text(text)
    assert (data.column, data.values.tolist()) == (column, VALUES.tolist())
    assert np.array_equal(data.dates, DAYS.to_numpy())
    assert data.years == pytest.approx(121 / 365.25)
    assert caution(data, "flagged") is None


@pytest.mark.parametrize(
    "decoy",
    ["wind direction", "Latitude", "QC flag", "county FIPS", "Predicted level", "hhmm", "id"],
)
def test_what_is_never_the_measurement(decoy):
    data = read_text(f"{decoy},reading\n" + lines("{a},{v}"))
    assert (data.column, caution(data, "column")) == ("reading", None)


def test_a_choice_among_measurements_is_pointed_out():
    with pytest.warns(DataWarning, match="'contents loss'"):
        data = read_text("building loss,contents loss,limit\n" + lines("{v},{o},{a}"))
    assert caution(data, "column").fix == {"column": "building loss"}


def test_unknown_names_are_asked_about_with_their_ranges():
    text = "lat,p1,p2,p3\n" + lines("{o},{v},{o},{t}")
    with pytest.raises(AmbiguityError) as raised:
        read_text(text)
    assert (raised.value.field, raised.value.choices) == ("column", ("p1", "p2", "p3"))
    ranges = [(c.least, c.greatest) for c in load_table(text.encode()).candidates()]
    assert ranges == [(min(x), max(x)) for x in (VALUES, OTHERS, TENTHS)]


def test_a_named_column_keeps_its_meaning():
    knmi, yfinance = DAILY["KNMI service"][0], DAILY["yfinance"][0]
    assert read_text(knmi, column="DDVEC").values.tolist() == ANGLES.tolist()
    assert read_text(knmi, column="column 3").column == "DDVEC"
    assert read_text(yfinance, column="ZZR").values.tolist() == OTHERS.tolist()


def test_units_come_from_the_legend():
    assert read_text(DAILY["KNMI service"][0]).unit == "0.1 m/s"


def with_flags(header, template, good, bad):
    """The largest value is flagged."""
    rows = lines(template).splitlines()
    flags = np.where(VALUES.max() == VALUES, bad, good)
    return header + "\n" + "\n".join(map(str.replace, rows, ["@"] * len(rows), flags))


FLAGGED = {
    "ECA&D": ("STAID, SOUID, DATE, RR, Q_RR", "1,100,{d:%Y%m%d},{v},@", "0", "1"),
    "GHCN": ("ID,DATE,ELEMENT,DATA_VALUE,Q_FLAG", "Z,{d:%Y%m%d},PRCP,{v},@", "", "X"),
    "GHCN search": ("DATE,PRCP,PRCP_ATTRIBUTES", '{d:%Y%m%d},{v},"@"', "T,,7", ",O,7,0700"),
    "Météo-France": ("NUM_POSTE;AAAAMMJJ;RR;QRR", "1;{d:%Y%m%d};{v};@", "9", "2"),
    "in words": ("date,flow,quality", "{d:%Y-%m-%d},{v},@", "Good", "Suspect"),
    "QARTOD": ("date,wave,wave_qc", "{d:%Y-%m-%d},{v},@", "1", "4"),
    "a legend": ("# Flag: A = accepted, R = rejected\ndate,flow,flag", "{d:%F},{v},@", "A", "R"),
    "a listed legend": (
        "# Quality codes:\n#  10 - not suspect\n#  255 - doubtful\ndate,flow,Quality",
        "{d:%F},{v},@",
        "10",
        "255",
    ),
}


@pytest.mark.parametrize("form", FLAGGED)
def test_flagged_values_are_left_out_until_they_are_asked_for(form):
    text = with_flags(*FLAGGED[form])
    data = read_text(text)
    assert data.values.tolist() == VALUES[VALUES.max() > VALUES].tolist()
    assert data.years == pytest.approx(120 / 365.25)
    flagged = caution(data, "flagged")
    assert "1 value" in flagged.message
    assert f"{VALUES.max():g}" in flagged.message
    assert read_text(text, **flagged.fix).values.tolist() == VALUES.tolist()


def test_the_status_of_a_claim_is_no_quality_flag():
    text = with_flags("date,loss,status", "{d:%F},{v},@", "Paid", "Rejected")
    assert len(read_text(text)) == len(VALUES)


def test_totals_of_several_days_are_pointed_out():
    header = DAILY["Bureau of Meteorology"][0].partition("\n")[0]
    data = read_text(with_flags(header, "I,1,{d:%Y,%m,%d},{v},@,Y", "1", "3"))
    assert f"{VALUES.max():g}" in caution(data, "accumulated").message


@pytest.mark.parametrize(
    ("legend", "code", "missing"),
    [
        ("MISSING VALUE CODE = -9999", "-9999", True),
        ("missing values are indicated by -999.000", "-999.0", True),
        ("Fehlwert: 999.9", "999.9", True),
        ("flow: in cumecs, missing = -1", "-1", True),
        ("other: missing = 999", "999", False),
        ("Number of missing values: 999", "999", False),
    ],
)
def test_a_declared_code_is_missing(legend, code, missing):
    text = f"# {legend}\nflow,other\n" + lines("{v},{o}") + f"{code},1"
    assert len(read_text(text)) == len(VALUES) + (0 if missing else 1)


def test_a_buoy_has_waves_once_an_hour():
    text = "#YY  MM DD hh mm WDIR WSPD WVHT DPD\n#yr  mo dy hr mn degT m/s m sec\n" + "".join(
        f"{t:%Y %m %d %H %M} 10 5.5 {VALUES[t.hour] if t.minute == 40 else 99:.2f} 99.00\n"
        for t in pd.date_range("2021", periods=6 * 48, freq="10min")
    )
    data = read_text(text, column="WVHT")
    assert (len(data), data.years) == (48, pytest.approx(2 / 365.25))


def test_traces_of_rain_are_dry_days():
    knmi = (
        "RH = precipitation (-1 for <0.05 mm)\n\n# YYYYMMDD,RH\n20200101,5\n20200102,-1\n20200103,7"
    )
    assert read_text(knmi).values.tolist() == [5, 0, 7]
    assert read_text(knmi, drop_values=[-1]).values.tolist() == [5, 7]
    assert read_text("day,precip\n1,5\n2,T\n3,7").values.tolist() == [5, 0, 7]


PEAKS = (
    "agency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd\n5s\t15s\t10d\t8s\t33s\n"
    "USGS\t1\t1884-00-00\t900\t7,Bm\nUSGS\t1\t1913-03-22\t700\t2,7\n"
    + "".join(f"USGS\t1\t{1950 + n}-03-11\t{100 + 7 * n % 31}\t\n" for n in range(20))
)


def test_historic_peaks_are_offered_as_history():
    data = read_text(PEAKS)
    assert (len(data), data.years, data.values.max()) == (20, 20, 129)
    fix = caution(data, "historic-peaks").fix
    assert fix == {"history_years": 66, "history_level": 700, "history_values": [700, 900]}
    used = read_text(PEAKS, **fix)
    assert (len(used), used.sample.history.years, caution(used, "historic-peaks")) == (20, 66, None)


def test_lower_bounds_are_censored():
    assert read_text(PEAKS.replace("100\t", "100\t8")).sample.censored.nonzero()[0].tolist() == [0]
    data = read_text('loss\n5.5\n>100\n"≥ 2,000"\n30+\n7')
    assert data.values.tolist() == [5.5, 100, 2000, 30, 7]
    assert data.sample.censored.tolist() == [False, True, True, True, False]
    assert read_text("loss\n5\n>100\n7", skip_unreadable=True).values.tolist() == [5, 7]


def nrfa(kind, details, peaks):
    values = "".join(f"{day:%d %b %Y},{flow:9.3f},-9999.000\n" for day, flow in peaks.items())
    return f"[STATION NUMBER]\n99001\n[END]\n{details}[{kind} Values]\n{values}[END]\n"


PEAKS_OVER_THRESHOLD = nrfa(
    "POT",
    "[POT Details]\nRecord Period,01 Oct 1980,30 Sep 2000\nThreshold, 1.500\n[End]\n"
    "[POT Gaps]\n01 Jan 1985,31 Dec 1986\n01 Jul 1986,31 Dec 1987\n[End]\n"
    "[POT Rejected]\n01 Jan 1990,31 Dec 1990\n[End]\n",
    pd.Series([3.5, 2.25, 90, 4], pd.to_datetime(["1982-02", "1989-11", "1990-06", "1999-01"])),
)


def test_declared_periods_give_the_time_observed():
    text = PEAKS_OVER_THRESHOLD
    data = read_text(text)
    assert (data.values.tolist(), data.unit) == ([3.5, 2.25, 4], "m³/s")
    assert data.years == pytest.approx(16, abs=0.01)
    assert read_text(text, year_from=1991).years == pytest.approx(9.75, abs=0.01)
    assert read_text(text, keep_flagged=True).years == pytest.approx(17, abs=0.01)
    with pytest.raises(InputError, match="Line 9 should give a first and a last date"):
        read_text(text.replace("01 Jan 1985,", ""))


def test_rejected_water_years():
    details = "[AM Details]\nYear Type,Water Year,Oct\n[End]\n[AM Rejected]\n1983,1984\n[End]\n"
    peaks = pd.Series(np.arange(10.0) + 1, pd.date_range("1981", periods=10, freq="YS"))
    data = read_text(nrfa("AM", details, peaks))
    assert (data.values.tolist(), data.years) == ([1, 2, 3, 6, 7, 8, 9, 10], 8)


def test_met_office_months_with_footnotes():
    text = (
        "Orme\nLocation 507800E 176700N, Lat 51.479 Lon -0.449, 25m amsl\n"
        "Estimated data is marked with a * after the value.\n"
        "Missing data (more than 2 days missing in month) is marked by  ---.\n"
        "   yyyy  mm   tmax    tmin      af    rain     sun\n"
        "              degC    degC    days      mm   hours\n"
        + lines(
            "   {d.year}{d.month:4}{o:7}     3.3     ---{v:8}    50.1#",
            pd.date_range("1990", periods=121, freq="MS"),
        ).replace(f"{VALUES[0]:8} ", f"{VALUES[0]:8}*", 1)[:-1]
        + "  Provisional\nSite closed\n"
    )
    data = read_text(text)
    assert (data.column, data.unit, data.values.tolist()) == ("rain", "mm", VALUES.tolist())
    assert data.years == pytest.approx(121 / 12)


@pytest.mark.parametrize(
    ("cells", "amounts"),
    [
        ("damage 250K 1.1M 2B 850 0.00K", [250e3, 1.1e6, 2e9, 850, 0]),
        ("x $1.5M $20 $3bn", [1.5e6, 20, 3e9]),
        ("loss 1.5M 12M 3M", [1.5e6, 12e6, 3e6]),
        ("level 1.5M 12M 3M", [1.5, 12, 3]),
        ("temp 271K 280.5K 275K", [271, 280.5, 275]),
    ],
)
def test_thousands_millions_and_billions(cells, amounts):
    assert read_text(cells.replace(" ", "\n")).values.tolist() == amounts


@pytest.mark.parametrize("cell", ["1.2M", "12.5B"])
def test_a_lone_letter_may_be_a_flag(cell):
    with pytest.raises(AmbiguityError, match="not a finite number"):
        read_text(f"flow\n5.5\n{cell}\n7.5")


def test_three_decimals_among_semicolons_need_evidence():
    table = "date;value\n2020-01-01;27.248\n2020-01-02;35.000\n"
    assert read_text("# Latitude: 50.1234\n" + table).values.tolist() == [27.248, 35]
    with pytest.raises(AmbiguityError, match="thousands mark"):
        read_text(table)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", "日期,降水量"),
        ("gbk", "年,流量"),
        ("gbk", "时间,损失金额(万元)"),
        ("big5", "日期,降雨量"),
        ("cp932", "年月日,降水量の合計(mm)"),
        ("cp949", "날짜,강수량(mm)"),
        ("cp1253", "Ημερομηνία,Βροχή"),
        ("cp1253", "έτος,ζημιά"),
        ("cp1253", "ΗΜΕΡΟΜΗΝΙΑ,ΒΡΟΧΟΠΤΩΣΗ"),
        ("cp1251", "Дата,Осадки"),
        ("cp1251", "год,расход воды"),
        ("koi8-r", "Дата,Осадки"),
        ("cp1252", "Situação,Größe (°C)"),
    ],
)
def test_legacy_encodings(encoding, names):
    table = load_table(f"{names}\n2020-01-01,5\n2020-01-02,7".encode(encoding))
    assert ",".join(table.columns) == names
