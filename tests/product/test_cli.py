"""The command line, and the installed wheel."""

import io
import json
import os
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

import tailsight as ts
from tailsight.cli import main
from tests.harness import ROOT, Visitor, curves_of, figures_in, serving
from tests.product.test_figures import pdf_text


@pytest.fixture
def tailsight(monkeypatch, capsys):
    def run(*words):
        monkeypatch.setattr(sys, "argv", ["tailsight", *map(str, words)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return run


def test_fit_prints_the_librarys_numbers(tailsight):
    code, out, err = tailsight(
        "fit", ROOT / "datasets/danish_fire.csv", "--method", "ml", "--method", "extended",
        "--rho", "-1", "--k", "100,500", "--p", "0.001",
    )  # fmt: skip
    path = ts.estimate(ts.dataset("danish-fire"), "extended", rho=-1, k=[100, 500])
    frame = pd.read_csv(io.StringIO(out)).query("method == 'extended'")
    assert code == 0
    assert "n = 2,167" in err
    np.testing.assert_allclose(frame.xi, path.xi)
    np.testing.assert_allclose(frame.tail_quantile, path.tail_quantile(0.001))


def test_analyse_gives_json_and_a_report(tailsight, tmp_path):
    report = tmp_path / "report.pdf"
    code, out, _ = tailsight(
        "analyse", "nidd-flow", "--years", 35, "--period", 100, "--json", "--report", report
    )
    level = ts.analyse(ts.dataset("nidd-flow", years=35)).return_level(100)
    asked = json.loads(out)["asked"]["return_level"]
    assert code == 0
    assert (asked["value"], asked["upper"]) == (level.value, level.upper)
    text = pdf_text(report.read_bytes())
    assert f"Once in 100 years {level.value:.0f} m³/s" in text
    assert "Davison and Smith" in text


def test_figures_offline(tailsight, tmp_path):
    assert tailsight("figures", tmp_path / "out", "--offline")[0] == 0
    texts = {file.name: pdf_text(file.read_bytes()) for file in (tmp_path / "out").iterdir()}
    assert sorted(texts) == [f"figure-{number:02}.pdf" for number in range(1, 12)]
    assert "the Danish fire claims stand in" in texts["figure-01.pdf"]
    assert "the Danish fire claims stand in" in texts["figure-10.pdf"]
    assert "the English rain stands in" in texts["figure-11.pdf"]
    assert "= −2" in texts["figure-04.pdf"]
    assert "k* = 190, m = 150" in texts["figure-04.pdf"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["fit", "nidd-flow", "--rho", "-1"], "rho does not apply"),
        (["fit", "no-such-file.csv"], "Cannot read"),
        (["fit", "nidd-flow", "-o", "no/such/folder.csv"], "Cannot write"),
        (["analyse", "nidd-flow", "--period", "100"], "--years"),
        (["simulate", "burr", "--parameter", "tau"], "such as alpha=3"),
        (["serve", "--port", "70000"], "port must be"),
    ],
)
def test_bad_input_ends_with_a_message(tailsight, words, message):
    code, out, err = tailsight(*words)
    assert (code, out) == (2, "")
    assert message in err


def test_the_wheel_serves_from_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    packages = {path.name for path in site.iterdir() if not path.name.endswith(".dist-info")}
    assert packages == {"estimators", "simulation", "tailsight"}

    # A new folder has no compiled kernels, so this is also a first start.
    command = [sys.executable, "-m", "tailsight"]
    with serving(
        tmp_path / "cache", command=command, cwd=tmp_path, PYTHONPATH=os.fspath(site)
    ) as server:
        visitor = Visitor(server)
        reply, props = visitor.ask("simulations", {})
        assert not reply["pending"]
        assert len(curves_of(figures_in(props)["simulations-plot-xi_bias"])) == 4
        assert server.fetch("/assets/style.css")[0] == server.fetch("/scripts/1-state.js")[0] == 200
        assert "Theorem 1" in json.dumps(visitor.settle("methods", {}))

        view = {"source": "nidd-flow", "methods": ["ml"]}
        waiting = [
            visitor.ask("applications", view)[1]["applications-progress-text"] for _ in range(8)
        ]
        assert "Compiling the numerical kernels" in waiting[-1]["children"]
        curve = curves_of(figures_in(visitor.settle("applications", view))["applications-plot-xi"])[
            "ml"
        ]
        assert curve["y"][99] == pytest.approx(ts.estimate(ts.dataset("nidd-flow"), k=100).xi[0])
