"""Covariates and parts give the library's numbers on the command line, the page and in reports."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import tailsight as ts
from tailsight.cli.commands import app
from tailsight.dashboard.tabs.applications import drawing
from tailsight.data import save_upload
from tailsight.views.links import decode, encode
from tailsight.views.settings import ApplicationsView
from tests.product.test_panes import text_of
from tests.product.test_snippets import run_snippet, settled

NAMES = ["Wind dir", "Hull, value", "Ship"]
GIVEN = "wind dir = W; ship = =tanker<b>; Hull, value = 2.5m"


@pytest.fixture(scope="module")
def storms():
    rng, n = np.random.default_rng(0), 500
    ships = rng.choice(["ferry", "=tanker<b>"], n)
    columns = rng.uniform(0, 360, n).round(), rng.lognormal(14, 1, n).round(), ships
    frame = pd.DataFrame(dict(zip(NAMES, columns, strict=True)))
    frame["Hs (m)"] = (rng.weibull(2, n) * (3 - np.sin(np.radians(columns[0])))).round(2)
    answer = ts.analyse(ts.read(frame, column="Hs (m)", covariates=NAMES, years=20))
    given = answer.given(dict(zip(NAMES, [270, 2.5e6, "=tanker<b>"], strict=True)))
    return frame.to_csv(index=False), answer, given.tail_quantile(0.005).value


def test_the_command_line(storms, tmp_path):
    content, answer, level = storms
    (file := tmp_path / "storms.csv").write_text(content)
    flags = ["--column", "Hs (m)", "--years", "20", "--covariates", "Wind dir,Hull value"]
    asked = ["--parts", "Ship", "--given", GIVEN, "--json"]
    found = json.loads(CliRunner().invoke(app, ["analyse", str(file), *flags, *asked]).stdout)
    assert found["given"][0]["value"] == pytest.approx(level)
    expected = answer.by("Ship").to_frame(200)["value"].tolist()
    assert [row["value"] for row in found["parts"]] == pytest.approx(expected)
    assert {row["covariate"] for row in found["effects"]} == set(NAMES)


def test_the_page_its_link_and_its_snippet(storms, tmp_path, monkeypatch):
    content, answer, level = storms
    (tmp_path / "storms.csv").write_text(content)
    monkeypatch.chdir(tmp_path)
    source = {"source": "upload", "upload": save_upload(content.encode(), "storms.csv")}
    asked = {"column": "Hs (m)", "years": 20, "covariates": NAMES, "given": GIVEN}
    view = ApplicationsView(**source, **asked, show="depends", methods=("ml",))
    assert decode(encode("applications", view)).view == view
    scene = settled(drawing, view)
    assert f"{level:.3g}" in text_of(scene, "depends-given-results")
    assert f"{answer.by('Wind dir')['W'].return_level(200).value:.3g}" in text_of(
        scene, "depends-parts-results"
    )
    assert {"given", "parts", "effect_3"} <= scene.plots.keys()
    assert run_snippet(scene)[0]["given"].tail_quantile(0.005).value == pytest.approx([level])


def test_a_class_stays_text(storms):
    _, answer, _ = storms
    parts = answer.by("Ship")
    assert "<b>" not in parts._repr_html_().partition("tanker")[2][:3]
    assert "tanker<b>" not in json.dumps(parts.plot().to_dict(), default=str)
