"""How boxes are read, what errors call them, and what one bad entry leaves."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import tailsight as ts
from tailsight.dashboard import downloads
from tailsight.dashboard.app import create_app
from tailsight.dashboard.scene import Request
from tailsight.dashboard.tabs.applications import drawing
from tailsight.dashboard.tabs.simulations import drawing as simulations
from tailsight.data import save_upload
from tailsight.figures.wording import number
from tailsight.views.links import VIEWS, decode
from tailsight.views.resets import IN_DATA_UNIT, resets
from tailsight.views.settings import ApplicationsView
from tailsight.views.typed import SettingError, checked, readings, with_labels
from tests.harness import eventually
from tests.product.test_panes import BUTTONS, settled, text_of


def read(**typed):
    return checked(ApplicationsView, typed, drawing.labels())


def uploaded(frame, name="a.csv"):
    return {"source": "upload", "upload": save_upload(frame.to_csv(index=False).encode(), name)}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("60,000", 6e4), ("1,000", 1000), ("40m", 4e7), ("2.5 bn", 2.5e9), ("€250k", 2.5e5),
        ("1 234,5", 1234.5), ("1,5", 1.5), ("0,005", 0.005), ("0.500", 0.5), ("4.688", 4.688),
        ("1.000.000", 1e6), ("−3", -3), ("1e-4", 1e-4), ("1E+100", 1e100), ("7%", 0.07),
    ],
)  # fmt: skip
def test_a_box_reads_numbers_as_files_spell_them(text, value):
    assert read(c=text).c == value


def test_a_box_reads_every_number_that_the_page_shows():
    for value in np.random.default_rng(0).normal(size=300) * 10.0 ** np.arange(-15, 15, 0.1):
        assert read(c=number(value, 7)).c == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize("text", ["", "abc", "1,2,3", ">5", "50 cm", "nan", "1 2", "\x00"])
def test_what_is_no_plain_amount_is_not_guessed(text):
    assert readings(text) == []


@pytest.mark.parametrize(
    ("typed", "changes"),
    [
        ({"retention": "60.000"}, [{"retention": 60}, {"retention": 6e4}]),
        ({"c": "1.500", "lower_tail": True}, [{"c": -1.5}, {"c": -1500}]),
        ({"cap": "1,234", "decimal": ","}, [{"cap": 1234}, {"cap": 1.234}]),
        ({"tower": "60.000 xs 5"}, [{"tower": "60 xs 5"}, {"tower": "60000 xs 5"}]),
        ({"drop_values": ["9", "x", "99"]}, [{"drop_values": ["9", "99"]}]),
        ({"floor": 5, "cap": 2}, [{"floor": None}, {"cap": None}]),
    ],
)
def test_what_is_unclear_or_wrong_is_asked_about_and_nothing_else_is_changed(typed, changes):
    with pytest.raises(SettingError) as raised:
        read(**typed)
    assert list(raised.value.doubt.remedies.values()) == changes


def test_metres_are_not_taken_for_millions_without_a_word():
    assert "'5m' was read as millions" in text_of(settled(source="port-pirie", c="5m"), "problems")
    assert not settled(source="danish-fire", c="5m").props["applications-problems"]["children"]


@pytest.mark.parametrize("tab", [drawing, simulations])
def test_errors_name_the_label_and_no_keyword(tab):
    kind, labels = VIEWS[tab.TAB], tab.labels()
    assert set(labels) == set(kind.model_fields) - BUTTONS
    refusals = []
    for field, label in labels.items():
        for value in "?" * 6000, -1e300, 1e300, 0.5, ["?"]:
            try:
                checked(kind, {field: value}, labels)
            except SettingError as error:
                refusals.append((label, str(error)))
    assert len(refusals) > 3 * len(labels)
    for label, message in refusals:
        assert message.startswith(label)
        assert not re.search(r"\w_\w|Input should|String should|valid", message)


def test_the_librarys_messages_are_put_in_the_pages_words():
    shown = text_of(settled(source="nidd-flow", regional_skew_mse=0.3), "problems")
    assert "needs a “Regional skew”" in shown
    assert "set “Years of record”" in text_of(settled(source="loss-alae", period=50), "tiles")
    said = with_labels("Column 'index_year' has years. Set years, or as_of.", drawing.labels())
    assert said == "Column 'index_year' has years. Set “Years of record”, or “As of year”."


def test_a_link_loses_only_the_bad_item_of_a_list():
    link = decode("?v=1&tab=applications&source=nidd-flow&drop_values=9,x,99")
    assert link.view.drop_values == (9, 99)
    assert "part of drop_values" in link.notice


def test_every_amount_is_cleared_with_its_column_or_sheet():
    amounts = {
        name
        for name, field in ApplicationsView.model_fields.items()
        if "float" in str(field.annotation)
    }
    without_unit = {"a", "rho", "rho_tilde", "xi0", "hill_rhos", "pp_a", "p", "period", "years"}
    without_unit |= {"inflation", "regional_skew", "regional_skew_mse", "dispersion", "at"}
    without_unit |= {"reinstatements", "reinstatement_rate", "drop_values", "level", "completeness"}
    cleared = resets(ApplicationsView)
    for change in "column", "sheet", "element":
        assert amounts - without_unit <= set(cleared[change])
    assert set(IN_DATA_UNIT) <= set(drawing.labels())


def test_only_the_same_file_takes_the_place_of_an_expired_one():
    client = create_app().server.test_client()

    def upload(content, replaces=""):
        headers = {"X-File-Name": "a.csv", "X-Replaces": replaces}
        return client.post("/upload", data=content, headers=headers).json

    key = upload(b"1\n2\n")["view"]["upload"]
    assert [upload(content, key)["again"] for content in (b"1\n2\n", b"1\n3\n")] == [True, False]


def test_a_bad_storm_or_duration_leaves_the_table_and_rain_without_dates_says_so():
    rng, days = np.random.default_rng(0), pd.date_range("2001", "2012-12-31")
    depths = rng.exponential(6, days.size) * (rng.random(days.size) < 0.4)
    rain = pd.DataFrame({"date": days, "rain (mm)": depths.round(1)})
    asked = {"durations": ["1D", "soon", "1h", "3D"], "storm": "1850-01-01"}
    scene = settled(**uploaded(rain), show="durations", **asked)
    assert [row[0] for row in scene.sections[0].tables[0].rows] == ["24h", "3D"]
    for words in "'soon' is left out", "'1h' is left out", "The rarest is shown instead":
        assert words in text_of(scene, "duration-cautions")
    undated = settled(**uploaded(rain[["rain (mm)"]]))
    assert "needs the date of each value" in text_of(undated, "not-offered")


def test_a_gauge_opened_from_compare_has_its_own_durations():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"station": np.repeat(["A", "B"], 30), "year": [*range(1990, 2020)] * 2})
    depths = rng.gumbel(15, 4, 60)
    for name, factor in ("10min", 1), ("1h", 2), ("24h", 4):
        rows[name] = (factor * depths + rng.random(60)).round(1)
    table = settled(**uploaded(rows), series="B", show="durations").sections[0].tables[0]
    alone = ts.durations(rows[30:].drop(columns="station"))
    assert table.rows[0][1].numbers[0] == pytest.approx(alone.to_frame().value.iloc[0])


def test_compare_is_in_the_order_that_its_arrow_says():
    rng, names = np.random.default_rng(0), ["G10", "b", "G2", "A"]
    rows = pd.DataFrame({"station": np.repeat(names, 30), "year": [*range(1990, 2020)] * 4})
    rows = rows.rename(columns={"station": "station name"})
    rows["station id"] = np.repeat(["001", "002", "003", "004"], 30)
    view = uploaded(rows.assign(flow=rng.gumbel(100, 30, 120).round(2))) | {"show": "compare"}
    view["by"] = "station name"
    for sort, step in ("name", 1), ("-name", -1):
        table = settled(**view, sort=sort).sections[0].tables[0]
        assert [row[0] for row in table.rows] == ["A", "b", "G2", "G10"][::step]
        in_csv = pd.DataFrame(table.numbers[1:], columns=table.numbers[0])
        assert in_csv["station id"].tolist() == ["004", "002", "003", "001"][::step]


def simulated(**view):
    request = Request(serial=1, visitor="testtyped", tab=simulations.TAB, view=view)
    scene = eventually(lambda: not (scene := simulations.scene(request)).pending and scene)
    return scene, str(scene.props["simulations-problems"]["children"])


def test_an_estimator_that_cannot_run_says_why_and_leaves_the_others():
    both = {"methods": ["ml", "extended-bernstein"], "k_star": 190, "m": 20, "replicates": 20}
    scene, problems = simulated(law="frechet", n=100, **both)
    assert [curve.method for curve in scene.plots["xi_error"].curves] == ["ml"]
    assert "its k*, 190, must be below n" in problems
    _, problems = simulated(law="student-t", base="pareto", **both)
    assert "Ēp⁺ has no curve. Every fit failed. “k*” must be at most" in problems
    assert "α cannot be 100" in simulated(law="frechet", parameter1=100)[1]


def test_all_numbers_has_the_answers_figures_and_its_table_in_full():
    view = {"source": "port-pirie", "methods": ["ml"]}
    request = Request(serial=1, visitor="testtyped", tab=drawing.TAB, view=view)
    content, _ = eventually(lambda: downloads.export(drawing.scene, request, "all", "csv"))
    rows, answer = pd.read_csv(io.BytesIO(content)), ts.analyse(ts.dataset("port-pirie"))
    in_table = rows.figure.str.startswith("Levels by return") & (rows["y is"] == "The answer")
    for period, row in (200, rows.iloc[0]), (50, rows[in_table].iloc[2]):
        level = answer.return_level(period)
        found = float(row.y), row.lower, row.upper
        assert found == pytest.approx((level.value, level.lower, level.upper), rel=1e-12)
