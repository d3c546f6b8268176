"""What each pane of Applications computes and offers, without a browser."""

import ast
import json
import pickle
import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from plotly.io.json import to_json_plotly

import tailsight as ts
from tailsight.api.analysis import AnswerSettings
from tailsight.dashboard import warming
from tailsight.dashboard.app import create_app
from tailsight.dashboard.scene import Request
from tailsight.dashboard.tabs.applications import drawing
from tailsight.dashboard.tabs.applications.panes import PANES
from tailsight.data import Recipe, from_values, save_upload
from tailsight.views.links import VIEWS, decode, encode
from tailsight.views.settings import ApplicationsView
from tailsight.views.snippets import applications_snippet
from tests.harness import ROOT, eventually

SETTINGS = [*Recipe.model_fields, *AnswerSettings.model_fields]
# Fields whose control is a button.
BUTTONS = {"source", "upload", "show", "all_figures", "sort", "like", "pp_method", "pp_k"}
CANDIDATES = [True, 2, (2,), "2019:100", "cp1252", ",", "list", "dmy", "events", "observations"]
CANDIDATES += ["last", "rain", "sum", 0.9]


def settled(**view):
    request = Request(serial=1, visitor="testpanes", tab=drawing.TAB, view=view)
    return eventually(lambda: not (scene := drawing.scene(request)).pending and scene)


def text_of(scene, name):
    as_json = to_json_plotly(scene.props[f"applications-{name}"])
    return json.dumps(json.loads(as_json), ensure_ascii=False)


def tiles(scene):
    return [tile.id.rpartition("-")[2] for tile in scene.props["applications-tiles"]["children"]]


def test_every_field_of_a_view_has_a_control():
    bindings = create_app().layout["configuration"].data["bindings"]
    for tab, kind in VIEWS.items():
        bound = {binding["field"] for binding in bindings if binding["tab"] == tab}
        assert bound == set(kind.model_fields) - BUTTONS
    assert len({binding["id"] for binding in bindings}) == len(bindings)


def view_that_sets(field):
    for value in [*CANDIDATES, "scale"]:
        try:
            view = ApplicationsView(source="upload", upload="a" * 32, **{"every": 3, field: value})
        except ValueError:
            continue
        if view.is_set(field):
            return view
    raise AssertionError(f"add a value for {field} to CANDIDATES")


@pytest.mark.parametrize("field", SETTINGS)
def test_every_setting_reaches_the_link_and_the_snippet(field):
    view = view_that_sets(field)
    assert decode(encode("applications", view)).view == view
    snippet = applications_snippet(view, from_values(np.arange(1.0, 50)), "a.csv")
    keywords = {
        keyword.arg: ast.literal_eval(keyword.value)
        for node in ast.walk(ast.parse(snippet))
        if isinstance(node, ast.Call) and ast.unparse(node.func) in ("ts.read", "ts.analyse")
        for keyword in node.keywords
    }
    assert keywords[field] == getattr(view, field)


@pytest.mark.parametrize("pane", ["data", "answer"])
def test_the_estimators_are_not_fitted_for_another_pane(pane, monkeypatch):
    failing = replace(PANES["estimators"], start=lambda *_: pytest.fail("fitted"))
    monkeypatch.setitem(PANES, "estimators", failing)
    scene = settled(source="nidd-flow", show=pane)
    assert ("series" in scene.plots) == (pane == "data")
    assert ("return_level" in scene.plots) == (pane == "answer")
    assert "Once in 200 years" in text_of(scene, "headline")
    assert bool(scene.answered[1].tables) == (pane == "answer")


def test_cards_fit_the_data_and_the_rest_are_a_click_away():
    river = settled(source="nidd-flow")
    assert tiles(river)[0] == "return_level"
    assert not {"quantile", "premium"} & set(tiles(river))
    assert river.props["applications-ask-p"]["hidden"]
    assert {"quantile", "premium"} <= set(tiles(settled(source="loss-alae")))
    assert "premium" in tiles(settled(source="nidd-flow", retention=200))
    assert len(tiles(settled(source="nidd-flow", all_figures=True))) == 7


def test_a_case_study_keeps_its_facts_in_a_bare_link():
    scene = settled(**decode("?v=1&tab=applications&source=english-rain").view.model_dump())
    main = scene.answered[1].readings["return_level"]
    assert (main.unit, 80 < float(main.value) < 250) == ("mm", True)
    assert scene.props["applications-ask-years"]["hidden"]
    assert "sampling" not in text_of(scene, "answer-steps")


def test_folds_open_only_when_used_or_called_for():
    losses = np.random.default_rng(0).pareto(2, 400).round(4) + 1

    def opened(values, **view):
        key = save_upload("\n".join(["loss", *map(str, values)]).encode(), "a.csv")
        return settled(source="upload", upload=key, show="data", **view).directions.unfold

    assert opened(losses) == []
    assert opened(np.minimum(losses, 4)) == ["applications-fold-incomplete"]
    assert opened(losses, years=40, history_years=50, history_level=60) == [
        "applications-fold-incomplete"
    ]


def test_a_message_that_names_a_keyword_leads_to_its_control():
    rows = "".join(f"Café,{flow:.2f}\n" for flow in np.random.default_rng(0).gamma(2, 30, 60))
    content = f"site,flow\n{rows}".encode("cp1252")
    notes = pickle.loads(pickle.dumps(ts.read(content))).notes
    assert any(note.endswith("(setting: encoding).") for note in notes)
    view = {"source": "upload", "upload": save_upload(content, "a.csv"), "show": "data"}
    for name, more, setting in [
        ("account", {}, "encoding"),
        ("problems", {"column": "flow", "limit_column": "flow"}, "column"),
    ]:
        shown = text_of(settled(**view, **more), name)
        assert "setting:" not in shown
        assert rf'"data-argument": "\"{setting}\""' in shown


def test_while_the_kernels_compile_the_page_says_so_and_gives_the_answer(monkeypatch):
    compiled = threading.Event()
    monkeypatch.setattr(warming, "start_warming", lambda: compiled)
    monkeypatch.setattr(warming, "missing_from_disk", lambda: True)
    view = {"source": "port-pirie", "show": "estimators", "methods": ["ml"], "k_max": 41}
    request = Request(serial=1, visitor="testpanes", tab=drawing.TAB, view=view)

    def waits_with_an_answer():
        scene = drawing.scene(request)
        return scene.answered and "Compiling the numerical" in text_of(scene, "progress-text")

    eventually(waits_with_an_answer)
    compiled.set()
    assert settled(**view).plots["xi"].curves


def test_a_weather_file_offers_a_few_columns_and_keeps_tenths_apart_from_the_number():
    names = ["rain (0.1 mm)", *(f"wind{i} (m/s)" for i in range(12))]
    values = np.random.default_rng(0).gamma(2, 30, (200, len(names))).round(2)
    key = save_upload(pd.DataFrame(values, columns=names).to_csv(index=False).encode(), "a.csv")
    scene = settled(source="upload", upload=key, show="data")
    offered = text_of(scene, "data-cautions")
    assert offered.count("button choice") == 7
    assert "Another column" in offered
    assert " × 0.1 mm" in offered
    assert " × 0.1 mm" in text_of(scene, "headline")


def test_value_at_risk_says_that_it_is_not_for_a_year():
    assert "not of a year’s total" in text_of(settled(source="loss-alae"), "tiles")


def test_saw_teeth_are_explained():
    scene = settled(source="loss-alae", show="estimators", methods=["ml"], k_max=600)
    assert "saw-teeth" in scene.plots["xi"].note


def test_only_hints_name_a_setting():
    files = [*ROOT.glob("tailsight/**/*.py"), *ROOT.glob("estimators/**/*.py")]
    assert [file.name for file in files if b"(setting: " in file.read_bytes()] == ["hints.py"]


def test_settings_that_are_refused_leave_no_figure_on_screen():
    scene = settled(source="nidd-flow", period=-1)
    assert "period cannot be" in text_of(scene, "problems")
    for name in ("headline", "tiles", "tables"):
        assert not scene.props[f"applications-{name}"]["children"]


def test_the_page_says_what_it_assumed_of_the_quantity_and_one_setting_ends_that():
    assumed, free = (
        text_of(settled(source="port-pirie", **given), "reason")
        for given in ({}, {"quantity": "unknown"})
    )
    assert "taken to be sea level" in assumed
    assert "going by their name" in text_of(settled(source="port-pirie"), "spec")
    assert "sea level" not in free
