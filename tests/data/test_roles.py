"""Each column gets a role, and nothing that could matter is left unused in silence."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import rdata

import tailsight as ts
from tailsight.data.several.sources import series_of

pytestmark = pytest.mark.filterwarnings("ignore::tailsight.data.DataWarning")
DAYS = pd.date_range("2019-01-01", periods=400)
X = np.random.default_rng(0).lognormal(3, 1, 400).round(2)


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False).encode()


def cautions(data):
    return {one.kind: one for one in data.cautions if one.kind not in ("rounded", "trend")}


def names(source):
    return [member.name for member in series_of(source, None, {}).members]


def scattered_days(count, years, seed=1, start="2010-01-01"):
    days = np.sort(np.random.default_rng(seed).integers(0, 365 * years, count))
    return pd.Timestamp(start) + pd.to_timedelta(days, "D")


def network(gauges=8, years=30):
    """Each gauge's peak of each water year, on a day in winter."""
    rng = np.random.default_rng(0)
    starts = np.tile(pd.date_range("1980-10-02", periods=years, freq="12MS"), gauges)
    return pd.DataFrame(
        {
            "Date": starts + pd.to_timedelta(rng.integers(-25, 200, starts.size), "D"),
            "Flow": rng.gumbel(50, 10, starts.size).round(2),
            "k": np.repeat(4100 + 7 * np.arange(gauges), years),
        }
    )


def test_every_column_has_one_role_with_its_unit():
    parts = {"Year": DAYS.year, "Month": DAYS.month, "Day": DAYS.day}
    content = csv(station=["A", "B"] * 200, **parts, rain_mm=X, quality="good", lat=48.5, top=9e3)
    data = ts.read(content, filter_column="station", filter_value="B", limit_column="top")
    frame = pickle.loads(pickle.dumps(data)).roles.to_frame()
    assert frame["role"].tolist() == [
        *("series", "year", "month", "day", "values", "quality flag", "unused", "limit")
    ]
    assert (frame.loc["rain_mm", "unit"], frame.loc["top", "reason"]) == ("mm", "as you set")


def test_the_date_of_the_event_is_used_among_two_in_parts():
    bound, hit = scattered_days(400, 20, start="2000"), scattered_days(400, 2, start="2021")
    parts = {
        f"{what}_{part}": getattr(dates, part)
        for what, dates in (("policy", bound), ("incident", hit))
        for part in ("day", "month", "year")
    }
    data = ts.read(csv(**parts, amount=X))
    assert data.years == pytest.approx(2, rel=0.02)
    assert data.roles["policy_year"].role == "unused"


def test_other_dates_with_another_span_get_a_caution():
    content = csv(first=scattered_days(400, 20), second=scattered_days(400, 2), amount=X)
    fix = cautions(ts.read(content))["other-dates"].fix
    assert ts.read(content, **fix).years == pytest.approx(2, rel=0.02)
    alike = csv(first=scattered_days(400, 9), second=scattered_days(400, 9, 2), amount=X)
    assert not cautions(ts.read(alike))


def test_complete_dates_come_before_those_with_blanks():
    start = scattered_days(400, 8)
    end = pd.Series(start + pd.Timedelta(days=9)).mask(np.arange(400) % 9 == 0)
    assert ts.read(csv(area=X, out=end, lit=start)).date_column == "lit"


def test_joined_files_may_change_the_order_of_day_and_month():
    texts = [*DAYS[:185].strftime("%m/%d/%Y"), *DAYS[185:].strftime("%d/%m/%Y")]
    data = ts.read(csv(date=texts, height=X))
    assert (data.dates == DAYS).all()
    assert any("from line 187 day first" in note for note in data.notes)


@pytest.mark.parametrize(
    "spelling", ["%Y-%m-%d/%H", "%Y%m%d/%H%M", "%d.%m.%Y/%H:%M", "%d.%m.%Y / %H:%M:%S", "%d%b%Y/%H"]
)
def test_a_time_may_follow_a_slash(spelling):
    hours = pd.date_range("2019-01-01", periods=400, freq="h")
    assert (ts.read(csv(time=hours.strftime(spelling), height=X)).dates == hours).all()


@pytest.mark.parametrize("heads", [("Jahr", "Mo", "Tg"), ("Jahr", "Mo", "Tx"), ("Jr", "Mo", "Tg")])
def test_parts_of_a_date_are_told_by_how_they_count(heads):
    parts = dict(zip(heads, (DAYS.year, DAYS.month, DAYS.day), strict=True))
    assert (ts.read(csv(**parts, Abfluss=X)).dates == DAYS).all()


@pytest.mark.parametrize("order", ["k", "Date"])
def test_one_odd_year_does_not_lose_a_network(order):
    table = network()
    table.loc[3, "Date"] = table.loc[4, "Date"] - pd.Timedelta(days=3)
    table = table.sort_values(order, kind="stable")
    data = ts.read(table)
    assert (cautions(data)["stacked"].fix["filter_column"], data.roles["k"].role) == ("k", "series")
    assert len(names(table)) == 8


def test_peaks_listed_gauge_by_gauge_are_not_pooled_in_silence():
    dates = np.concatenate([scattered_days(100, 20, seed) for seed in range(4)])
    assert "stacked" in cautions(ts.read(csv(date=dates, flow=X, k=np.repeat([*"abcd"], 100))))


@pytest.mark.parametrize("order", [["cod", "anno"], ["anno", "cod"]])
def test_a_number_that_tells_series_apart_is_no_measurement(order):
    table = pd.DataFrame({"cod": np.repeat(range(1, 9), 50), "anno": [*range(1960, 2010)] * 8})
    assert ts.read(table.assign(dato=X).sort_values(order)).column == "dato"


def test_series_are_told_apart_by_their_identifier():
    table = network(4).rename(columns={"k": "station_id"})
    table.insert(0, "station_name", np.repeat(["Elm", "Ash", "Oak", "Yew"], 30))
    answers = ts.analyse_many(table, workers=1)
    assert answers.to_frame()["station_id"].to_dict() == {
        "Elm": "4100", "Ash": "4107", "Oak": "4114", "Yew": "4121"
    }  # fmt: skip
    assert names(table.replace("Yew", "Elm")) == ["4100", "4107", "4114", "4121"]


def test_a_measurement_named_like_a_site_is_no_station():
    rain = np.where(X > 60, X, 0)
    data = ts.read(csv(time=DAYS, site_mean=rain, site_max=2 * rain), column="site_mean")
    assert "stacked" not in cautions(data)


def test_codes_that_end_like_durations_are_gauges():
    gauges = ["R4101", "R4120H", "R4133", "R4140D"]
    rain = np.random.default_rng(0).gamma(2, 30, (4, 400)).round(1)
    assert names(csv(Date=DAYS, **dict(zip(gauges, rain, strict=True)))) == gauges


def test_a_fuller_measurement_is_taken_or_pointed_out():
    sparse = np.where(np.arange(400) % 15, np.nan, X.round())
    assert ts.read(csv(Acres=X, Engines=sparse + 1, Fatalities=sparse)).column == "Acres"
    assert "'Acres'" in cautions(ts.read(csv(Acres=X, Damage=sparse)))["column"].message


def test_a_formula_is_not_taken_for_a_number():
    data = ts.read(csv(date=DAYS, O3=X[::-1].round(), NO2=X.round()))
    assert "'NO2'" in cautions(data)["column"].message


def test_the_row_above_tells_repeated_names_apart():
    content = b",AAA,BBB\n" + csv(Date=DAYS, a=X, b=2 * X).replace(b"a,b", b"Close,Close")
    data = ts.read(content, column="BBB")
    assert (data.column, data.values.max()) == ("BBB Close", 2 * X.max())


def test_flags_under_a_row_of_stations_still_count():
    table = csv(Date=DAYS, a=X, b=np.where(X > 100, "suspect", "good"), c=X, d="good")
    content = b",AAA,,BBB,\n" + table.replace(b"a,b,c,d", b"flow,flag,flow,flag")
    assert ts.read(content, column="AAA flow").values.max() <= 100


def test_one_peak_on_the_first_day_of_a_year_leaves_annual_maxima():
    days = pd.date_range("1981-03-01", periods=30, freq="12MS").to_numpy().copy()
    days[[3, 4, 9]] = pd.to_datetime(["1984-10-01", "1984-10-20", "1990-09-28"])
    data = ts.read(csv(date=days, flow=X[:30]))
    assert (data.sample.form, data.years) == ("maxima", 30)


def test_dates_in_another_object_of_an_r_workspace_are_used(tmp_path):
    objects = {"wind": X, "days": DAYS.strftime("%Y-%m-%d").to_numpy(str)}
    rdata.write_rda(tmp_path / "wind.RData", objects)
    assert (ts.read(tmp_path / "wind.RData").dates == DAYS).all()


def test_ghcn_means_missing_by_minus_9999():
    rain = np.where(np.arange(400) < 9, -9999, X)
    assert len(ts.read(csv(STATION="GHCND:1", STATION_NAME="ELM", DATE=DAYS, PRCP=rain))) == 391


def test_one_negative_price_leaves_the_rest_prices():
    prices = 60 * np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.02, 400)))
    prices[200] = -37.63
    content = csv(Date=pd.bdate_range("2019", periods=400), Close=prices)
    assert len(ts.read(content, **cautions(ts.read(content))["prices"].fix)) == 398


def test_one_event_listed_four_times_is_no_limit():
    rows = [*range(400), *[X.argmax()] * 3]
    fires = {"date": scattered_days(400, 8)[rows], "area": X[rows]}
    assert set(cautions(ts.read(csv(**fires)))) == {"copies"}
    content = csv(**fires, tag=[f"f{row:x}z" for row in rows])
    (caution,) = cautions(ts.read(content)).values()
    assert sorted(ts.read(content, **caution.fix).values) == sorted(X)


@pytest.mark.parametrize("lower_tail", [False, True])
def test_a_dry_river_has_met_no_limit(lower_tail):
    flow = np.zeros(400)
    flow[:60] = [*[0.1] * 25, *X[:35]]
    assert "cap" not in cautions(ts.read(csv(date=DAYS, flow=flow), lower_tail=lower_tail))


@pytest.mark.parametrize("given", [{"limit_column": "limit"}, {"censored_column": "capped"}])
def test_what_is_censored_is_not_offered_censoring_again(given):
    content = csv(loss=np.minimum(X, 100), limit=100, capped=(X >= 100).astype(int))
    assert not {"flags", "limit-column", "cap"} & set(cautions(ts.read(content, **given)))


def test_signs_of_one_currency_agree_and_several_currencies_are_named():
    assert ts.read(b"loss\n$350k\nUS$1.2m\nUSD 2bn\n").values.tolist() == [35e4, 12e5, 2e9]
    with pytest.raises(ts.InputError, match="several currencies"):
        ts.read("loss\n$350k\n€1.2m\n$2bn\n".encode())


def test_the_blocks_of_a_zrxp_file_stay_apart():
    def block(name, unit, invalid, values):
        head = f"#SANR7|*|CNAME{name}|*|CUNIT{unit}|*|RINVAL{invalid}|*|\n"
        head += "#LAYOUT(timestamp,value)|*|\n"
        rows = zip(DAYS, [invalid, *values], strict=False)
        return head + "".join(f"{day:%Y%m%d}000000 {value}\n" for day, value in rows)

    content = (block("Q", "m3/s", -999, X[:50]) + block("W", "cm", -777, X[50:90])).encode()
    with pytest.raises(ts.AmbiguityError, match="element"):
        ts.read(content)
    stage = ts.read(content, element="W")
    assert (stage.values.tolist(), stage.unit) == (X[50:90].tolist(), "cm")


def test_usgs_gives_one_stage_a_year_and_says_which_peaks_are_daily_means():
    def peak(day, value, *qualifier):
        about = {"monitoring_location_id": "USGS-1", "parameter_code": "00065"}
        return about | {"time": day, "value": value, "qualifier": qualifier}

    peaks = [peak(f"{1990 + at}-03-01", X[at]) for at in range(20)]
    peaks += [peak("2009-11-06", 6.9, "NOTMAXGH"), peak("2010-05-19", 7.3, "GHNOTASSCPKQ")]
    data = ts.read(json.dumps([*peaks, peak("2011-04-01", 5.0, "MAXDAILYMEAN")]).encode())
    assert (data.values.tolist(), data.years) == ([*X[:20], 7.3, 5.0], 22)
    assert any("daily mean" in note for note in data.notes)


def test_oasis_tables_are_offered_their_sampled_losses():
    fix = cautions(ts.read(csv(SampleType=[1, 2] * 200, MeanLoss=X)))["pooled"].fix
    assert fix == {"filter_column": "SampleType", "filter_value": "2"}
