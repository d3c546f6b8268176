"""The command line, the page, its snippet and the report give the library's evidence."""

import json

import pytest
from typer.testing import CliRunner

import tailsight as ts
from tailsight.cli.commands import app
from tailsight.dashboard.tabs.applications import drawing
from tailsight.views.settings import ApplicationsView
from tests.product.test_figures import pdf_text
from tests.product.test_snippets import settled


@pytest.fixture(scope="module")
def evidence():
    return ts.analyse(ts.dataset("port-pirie", lower_tail=True)).own_sign.evidence(c=3.6)


def test_the_command_line_and_its_report(evidence, tmp_path):
    words = ["analyse", "port-pirie", "--lower-tail", "--own-sign", "--c", "3.6", "--evidence"]
    report = tmp_path / "report.pdf"
    printed = CliRunner().invoke(app, [*words, "--json", "--report", str(report)]).stdout
    assert json.loads(printed)["evidence"] == evidence.to_dict()
    assert evidence.title == "Return period below 3.6"
    text = " ".join(pdf_text(report.read_bytes()).split())
    assert f"Sensitivity: {evidence.title}" in text
    assert "Checks of the record" in text


def test_the_page_waits_to_be_asked_and_its_snippet_agrees(evidence):
    closed = ApplicationsView(source="port-pirie", lower_tail=True, c=-3.6, evidence_of="period")
    closed = closed.model_copy(update={"column": ApplicationsView.opening("port-pirie").column})
    assert "sensitivity" not in settled(drawing, closed).plots
    scene = settled(drawing, closed.model_copy(update={"evidence": True}))
    plotted = [x for curve in scene.plots["sensitivity"].curves for x in curve.x]
    assert plotted == evidence.sensitivity.value.tolist()
    snippet = scene.props["applications-snippet"]["children"]
    assert "evidence = answer.own_sign.evidence('period', c=3.6)" in snippet
