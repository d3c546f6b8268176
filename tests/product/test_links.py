"""Links: every view survives one, and links of format 1 keep their meaning."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tailsight as ts
from simulation.presets import PRESETS
from tailsight.views.links import VIEWS, decode, encode
from tailsight.views.settings import ApplicationsView, SimulationsView


def test_format_1_keeps_its_names_and_defaults():
    """A link leaves defaults out, so changing one would change what old links show."""
    released = json.loads(Path(__file__).with_name("link_format_1.json").read_text())
    for tab, defaults in released.items():
        assert VIEWS[tab]().model_dump(mode="json").items() >= defaults.items()


def test_a_format_1_link():
    link = decode(
        "?v=1&tab=applications&source=english-rain&months=1,2,12&date_column=&methods=extended"
        "&rho_tilde=-0.5&band=1&xi_from=-0.2&column=pr%C3%A9cip"
    )
    assert link.notice is None
    assert link.view == ApplicationsView(
        source="english-rain", months=(12, 1, 2), date_column="", methods=("extended",),
        rho_tilde=-0.5, band=True, xi_from=-0.2, column="précip", show="estimators",
    )  # fmt: skip


@pytest.mark.parametrize(
    ("settings", "pane"),
    [
        ("source=danish-fire&column=Loss&base=pareto", "answer"),
        ("source=english-rain&column=rain_mm&years=48&k_max=3000&p=0.0001", "answer"),
        ("source=danish-fire&column=Loss&base=pareto&floor=2", "data"),
        ("source=danish-fire&floor=2&period=50", "answer"),
        ("source=danish-fire&floor=2&period=50&a=0.5", "estimators"),
        ("source=danish-fire&band=1", "estimators"),
        ("source=mont-aigoual&rho_tilde=-1&k_star=43&m=57", "estimators"),
        ("source=upload", "data"),
        (f"source=upload&upload={'a' * 32}", "answer"),
        ("source=danish-fire&a=0.5&show=data", "data"),
    ],
)
def test_a_link_opens_on_the_pane_that_its_settings_concern(settings, pane):
    assert decode(f"?v=1&tab=applications&{settings}").view.show == pane


def test_a_link_that_only_names_a_case_study_prepares_it_as_it_opens():
    for key in ts.catalogue():
        opened, usual = decode(f"?v=1&tab=applications&source={key}"), ApplicationsView.opening(key)
        assert (opened.view.recipe, opened.view.trend) == (usual.recipe, usual.trend)
        undone = ApplicationsView(source=key)
        assert decode(encode("applications", undone)).view == undone


def test_every_opening_view_survives():
    for key in ts.catalogue():
        view = ApplicationsView.opening(key)
        assert decode(encode("applications", view)).view == view
    for view in [*map(SimulationsView.opening, PRESETS), SimulationsView(methods=())]:
        assert decode(encode("simulations", view)).view == view


@given(st.text(max_size=40), st.floats(-1e100, 1e100), st.lists(st.floats(-1e9, 1e9), max_size=3))
def test_any_text_and_number_survive(column, c, codes):
    view = ApplicationsView(column=column, c=c, drop_values=codes)
    assert decode(encode("applications", view)).view == view


def test_a_damaged_setting_takes_its_default_and_is_named():
    link = decode("?v=1&tab=simulations&law=frechet&n=12%&rho=3&colour=red&seed=5")
    assert link.view == SimulationsView(law="frechet", seed=5)
    assert "colour, n, rho" in link.notice


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("?v=2&tab=applications", "another version"),
        ("?tab=applications&a=0.5", "damaged"),
        pytest.param(f"?v=1&tab=applications&column={'x' * 70_000}&floor=1", "too long", id="long"),
        ("?v=1&tab=applic", "damaged"),
        ("?v=1&tab=applications&source=../../etc&a=0.5", "damaged"),
        ("?v=1&tab=applications&floor=5&cap=1", "damaged"),
    ],
)
def test_an_unusable_link_opens_the_default_view(query, words):
    link = decode(query)
    assert link.view is None
    assert words in link.notice
