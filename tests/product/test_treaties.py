"""A year's total and a treaty reach the command line, the page, links and the report alike."""

import csv
import io
import json

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader
from typer.testing import CliRunner

import tailsight as ts
from tailsight.cli.commands import app
from tailsight.dashboard.downloads import export
from tailsight.dashboard.scene import Request
from tailsight.dashboard.tabs.applications import drawing
from tailsight.figures.wording import cell
from tailsight.views.links import decode, encode
from tailsight.views.settings import ApplicationsView
from tests.harness import eventually
from tests.product.test_panes import settled, text_of, tiles

TERMS = {"retention": 30, "limit": 50, "aggregate_deductible": 10, "reinstatements": 2}


@pytest.fixture(scope="module")
def treaty():
    return ts.analyse(ts.dataset("danish-fire")).treaty(**TERMS)


def test_dated_claims_lead_with_the_total_and_a_finite_layer():
    scene = settled(source="danish-fire")
    assert tiles(scene) == ["total", "treaty", "return_level", "xi"]
    assert "100 xs 40" in text_of(scene, "tiles")
    assert "∞" not in text_of(scene, "tiles")
    assert "all in excess of 50" in text_of(settled(source="danish-fire", retention=50), "tiles")
    for other in "english-rain", "bmw-losses", "loss-alae":
        assert settled(source=other).props["applications-show-total"]["hidden"]


def test_a_link_opens_the_librarys_treaty(treaty):
    view = decode(encode("applications", ApplicationsView(show="total", **TERMS))).view
    scene = settled(**view.model_dump())
    assert cell(treaty.premium).partition(" ")[0] in text_of(scene, "treaty")
    assert set(scene.plots) == {"annual_total", "largest_loss", "yearly_cost"}
    assert scene.plots["yearly_cost"].curves[0].y.tolist() == treaty.ceded.observed.totals.tolist()

    request = Request(serial=1, visitor="testtreaty", tab=drawing.TAB, view=view.model_dump())
    content, _ = eventually(lambda: export(drawing.scene, request, "treaty", "csv"))
    (row,) = csv.DictReader(io.StringIO(content.decode("utf-8-sig")))
    assert float(row["premium"]) == treaty.premium.value


def test_bad_terms_are_explained_on_the_page():
    scene = settled(source="danish-fire", show="total", tower="20 xs 10; 50 xs 20")
    assert "overlap" in text_of(scene, "treaty")
    assert "Gross" in text_of(scene, "totals")
    assert scene.plots["annual_total"].curves


def test_the_command_line_and_the_report_have_it(treaty, tmp_path):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in TERMS.items()]
    words = ["analyse", "danish-fire", "--json", *flags, "--report", tmp_path / "r.pdf"]
    document = json.loads(CliRunner().invoke(app, list(map(str, words))).stdout)
    assert document["treaties"] == [treaty.to_dict()]
    assert document["asked"]["total"]["value"] == treaty.gross.value_at_risk(0.995).value
    assert "Burning cost" in PdfReader(tmp_path / "r.pdf").pages[0].extract_text()


def test_terms_for_data_without_a_total_are_refused():
    result = CliRunner().invoke(app, ["analyse", "english-rain", "--reinstatements", "1"])
    assert "losses that add up" in str(result.exception or "") + result.stderr


def test_a_tower_is_retained_and_exported_as_a_whole(treaty):
    terms = {"aggregate_deductible": 5, "reinstatements": 1}
    view = ApplicationsView(show="total", tower="20 xs 10; unlimited xs 30", **terms)
    scene, tower = settled(**view.model_dump()), treaty.answer.tower(view.tower, **terms)
    assert "applies to each layer" in text_of(scene, "treaty")
    assert cell(tower.retained.mean).partition(" ")[0] in text_of(scene, "totals")
    assert tower.retained.mean.value < tower[0].retained.mean.value
    bars = sum(layer.ceded.observed.totals for layer in tower)
    assert scene.plots["yearly_cost"].curves[0].y == pytest.approx(bars)

    request = Request(serial=1, visitor="testtowers", tab=drawing.TAB, view=view.model_dump())
    content, _ = eventually(lambda: export(drawing.scene, request, "treaty", "csv"))
    *layers, together = csv.DictReader(io.StringIO(content.decode("utf-8-sig")))
    assert (together["layer"], together["retention"]) == ("Together", "")
    assert float(together["burning_cost"]) == pytest.approx(bars.mean())
    assert float(together["premium"]) == pytest.approx(sum(float(x["premium"]) for x in layers))


def test_limits_expenses_and_development_are_flags(tmp_path):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"Year": rng.integers(2012, 2022, 80), "Loss": 10 + 10 * rng.pareto(2, 80)}
    )
    frame.assign(ALAE=frame["Loss"] / 10).to_csv(path := tmp_path / "claims.csv", index=False)
    flags = "--column Loss --expense-column ALAE --development-table 1:2 --policy-limits 30"
    flags += " --retention 20 --limit 50 --expenses pro-rata --reinstatement-rate 1 --json"
    result = CliRunner().invoke(app, ["analyse", str(path), *flags.split()])
    (found,) = json.loads(result.stdout)["treaties"]
    ultimates = frame["Loss"] * np.where(frame["Year"] == 2021, 2, 1)
    paid = ultimates.clip(upper=30)
    by_hand = ((paid - 20).clip(lower=0) * (1 + ultimates / 10 / paid)).sum() / 10
    assert found["burning_cost"]["value"] == pytest.approx(by_hand)
    assert found["reinstatements"] == "Infinity"
    assert found["premium"]["value"] < found["expected_loss"]["value"]
