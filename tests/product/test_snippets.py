"""“Show as Python” reproduces the view."""

import shlex

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import tailsight as ts
from tailsight.cli.commands import app
from tailsight.dashboard.scene import Request
from tailsight.dashboard.tabs.applications import drawing as applications
from tailsight.dashboard.tabs.simulations import drawing as simulations
from tailsight.data import save_upload
from tailsight.views.settings import ApplicationsView, SimulationsView
from tailsight.views.snippets import PASTED, simulate_command
from tests.harness import ROOT, eventually

pytestmark = pytest.mark.filterwarnings("ignore:.*non-interactive", "ignore:No interval")


def settled(tab, view):
    request = Request(serial=1, visitor="snippets", tab=tab.TAB, view=view.model_dump(), whole=True)
    return eventually(lambda: not (scene := tab.scene(request)).pending and scene)


def run_snippet(scene):
    mpl.use("agg")
    names = {}
    exec(scene.props[f"{scene.tab}-snippet"]["children"], names)
    drawn = [line.get_ydata() for line in names["plt"].gca().lines]
    names["plt"].close("all")
    return names, drawn


@pytest.mark.parametrize("own_file", [False, True])
def test_applications(own_file, tmp_path, monkeypatch):
    settings = {
        "a": 0.4,
        "form": "survival",
        "smooth": 5,
        "band": True,
        "floor": 70,
        "years": 35,
        "c": 250,
    }
    if own_file:
        name = 'it\'s "mine".csv'
        content = (ROOT / "datasets/nidd.csv").read_bytes()
        (tmp_path / name).write_bytes(content)
        monkeypatch.chdir(tmp_path)
        settings |= {"source": "upload", "upload": save_upload(content, name), "answer_k": 60}
    scene = settled(applications, ApplicationsView(**{"source": "nidd-flow"} | settings))
    names, drawn = run_snippet(scene)
    assert len(drawn) == 4
    for line, curve in zip(drawn, scene.plots["xi"].curves, strict=False):
        np.testing.assert_array_equal(line, curve.y)
    for curve in scene.plots["probability"].curves:
        smoothed = names["ts"].moving_average(names["probabilities"][curve.method], 5)
        np.testing.assert_array_equal(smoothed, curve.y)
    level = names["answer"].return_level(200).value
    assert float(scene.answered[1].readings["return_level"].value) == pytest.approx(level, rel=5e-3)


def test_curves_and_answer_under_a_trend():
    view = ApplicationsView(source="fremantle", methods=("ml",), trend="shift", as_of=1950)
    scene = settled(applications, view)
    names, (drawn,) = run_snippet(scene)
    np.testing.assert_array_equal(drawn, scene.plots["xi"].curves[0].y)
    assert not np.allclose(drawn, names["ts"].estimate(names["data"], k=names["k"]).xi)
    assert names["answer"].trend.as_of == 1950
    assert {"moving_levels", "then_and_now"} <= set(scene.plots)


VIEW = SimulationsView(
    law="frechet", parameter1=3, n=60, replicates=30, p=0.01, rho_tilde=-0.6, m=7, censoring=0.2
)


def test_simulations():
    scene = settled(simulations, VIEW)
    for line, curve in zip(run_snippet(scene)[1], scene.plots["xi_error"].curves, strict=True):
        np.testing.assert_array_equal(line, curve.y)


def test_the_command_that_a_refusal_names(tmp_path):
    words = [
        *shlex.split(simulate_command(VIEW))[1:],
        "--no-cache",
        "-o",
        str(tmp_path / "out.csv"),
    ]
    assert CliRunner().invoke(app, words).exit_code == 0
    frame = pd.read_csv(tmp_path / "out.csv")
    for curve in settled(simulations, VIEW).plots["p_bias"].curves:
        np.testing.assert_allclose(frame[frame.method == curve.method].p_bias, curve.y)


def test_pasted_data_are_in_the_code_and_a_trend_is_printed(capsys):
    content = (ROOT / "datasets/fremantle.csv").read_bytes()
    pasted = {"source": "upload", "upload": save_upload(content, PASTED)}
    view = ApplicationsView(
        **pasted, column=ts.dataset("fremantle").column, trend="shift", methods=()
    )
    scene = settled(applications, view)
    with pytest.warns(UserWarning, match="No artists"):
        names, _ = run_snippet(scene)
    np.testing.assert_array_equal(names["data"].values, ts.dataset("fremantle").values)
    assert f"Change in size {names['answer'].trend.change}" in capsys.readouterr().out
