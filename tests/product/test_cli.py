"""The command line, and the installed wheel."""

import io
import json
import os
import shlex
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import typer.main

import tailsight as ts
from tailsight.api.analysis import AnswerSettings
from tailsight.cli import loading, main
from tailsight.cli.commands import app
from tailsight.cli.options import with_fix
from tailsight.data import Recipe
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
        "analyse",
        "nidd-flow",
        "--years",
        35,
        "--period",
        100,
        "--json",
        "--report",
        report,
        "--against-k",
    )
    level = ts.analyse(ts.dataset("nidd-flow", years=35)).return_level(100)
    asked = json.loads(out)["asked"]["return_level"]
    assert code == 0
    assert (asked["value"], asked["upper"]) == (level.value, level.upper)
    text = pdf_text(report.read_bytes())
    assert f"Once in 100 years {level.value:.0f} m³/s" in text
    assert "Davison and Smith" in text
    assert "Extreme value index" in text


def test_every_setting_is_a_flag():
    options = {option.name for option in typer.main.get_command(app).commands["analyse"].params}
    assert options >= {*Recipe.model_fields, *AnswerSettings.model_fields}


def test_the_flags_of_a_warning_deal_with_it(tailsight, tmp_path):
    file = tmp_path / "claims.csv"
    pd.read_csv(ROOT / "datasets/lossalae.csv").rename(columns={"capped": "is capped"}).to_csv(
        file, index=False
    )
    _, out, err = tailsight("analyse", file, "--column", "Loss")
    first_warning = next(line for line in err.splitlines() if line.startswith("Warning"))
    assert first_warning in out
    flags = shlex.split(first_warning.partition("Add: ")[2])
    assert flags == ["--censored-column=is capped"]
    _, out, err = tailsight("analyse", file, "--column", "Loss", *flags)
    assert "34 censored" in err
    assert first_warning not in err


def test_each_kind_of_fix_is_written_as_flags():
    fix = {"cap": None, "history_values": (410.0, -5.5), "spread_ties": False, "months": ()}
    assert with_fix(ts.Caution("any", "Hm.", fix)) == (
        "Hm. Leave out --cap. Add: --history-values=410,-5.5 --no-spread-ties"
    )


def test_a_trend_reaches_the_json_and_the_curves(tailsight):
    flags = ["fremantle", "--trend", "shift", "--as-of", 1980]
    answer = ts.analyse(ts.dataset("fremantle"), trend="shift", as_of=1980)
    _, out, err = tailsight("analyse", *flags, "--period", 50, "--json")
    asked = json.loads(out)["asked"]
    assert asked["return_level"]["value"] == answer.return_level(50).value
    assert asked["larger_by"]["value"] == answer.trend.larger_by(50).value
    assert "Add: --trend" not in err
    _, out, err = tailsight("fit", *flags, "--k", 40)
    assert "adjusted for the trend" in err
    assert pd.read_csv(io.StringIO(out)).xi[0] == pytest.approx(
        ts.estimate(answer.adjusted_sample, k=40).xi[0]
    )


def test_simulate_takes_censoring(tailsight):
    out = tailsight("simulate", "frechet", "--n", 50, "--replicates", 20, "--censoring", 0.3)[1]
    study = ts.simulate("frechet", n=50, replicates=20, censoring=0.3)
    np.testing.assert_allclose(pd.read_csv(io.StringIO(out)).xi_rmse, study["xi_rmse"])


def test_a_long_file_shows_its_progress(tailsight, tmp_path, monkeypatch):
    file = tmp_path / "[red]nidd.csv"
    file.write_bytes((ROOT / "datasets/nidd.csv").read_bytes())
    assert "100%" not in tailsight("fit", file, "--k", 50)[2]
    monkeypatch.setattr(loading, "_LONG_FILE_BYTES", 100)
    first_line = tailsight("fit", file, "--k", 50)[2].splitlines()[0]
    assert first_line.startswith("Reading [red]nidd.csv")
    assert "100%" in first_line


@pytest.fixture
def stations(tmp_path):
    rng = np.random.default_rng(0)
    sizes = {"North": 120, "=1+1": 90, "short": 3}
    frame = pd.concat(
        pd.DataFrame({"station": name, "flow": 10 + 5 * rng.pareto(4, size)})
        for name, size in sizes.items()
    )
    frame.iloc[:5, 0] = "north"
    frame.to_csv(tmp_path / "stations.csv", index=False)
    return tmp_path / "stations.csv", frame


def test_each_group_gets_a_row_and_a_failure_its_reason(tailsight, stations):
    file, frame = stations
    code, out, err = tailsight(
        "analyse", file, "--by", "station", "--years", 30, "--period", 50, "--workers", 2
    )
    rows = pd.read_csv(io.StringIO(out))
    level = ts.analyse(frame.flow[frame.station == "=1+1"], years=30).return_level(50)
    assert code == 0
    assert rows.station.tolist() == ["north", "'=1+1", "short"]
    assert rows.n[:2].tolist() == [120, 90]
    found = rows.return_level[1], rows.return_level_upper[1]
    assert found == pytest.approx((level.value, level.upper))
    assert rows.error.isna().tolist() == [True, True, False]
    assert "3" in rows.error[2]
    assert np.isnan(rows.return_level[2])
    assert "3/3" in err
    assert "1 of 3 failed" in err


def test_groups_are_taken_within_the_users_own_filter(tailsight, stations):
    file, frame = stations
    frame.assign(kind=["a", "b", "b"] * 71).to_csv(file, index=False)
    words = ["--by", "station", "--filter-column", "kind", "--filter-value", "b", "--workers", 1]
    rows = pd.read_csv(io.StringIO(tailsight("analyse", file, *words)[1]))
    assert rows.n[:2].tolist() == [80, 60]


def test_several_files_are_analysed_one_by_one(tailsight):
    code, out, _ = tailsight("analyse", "missing.csv", "nidd-flow", "--json", "--workers", 1)
    missing, nidd = json.loads(out)
    assert (code, missing["file"], nidd["file"], nidd["n"]) == (0, "missing.csv", "nidd-flow", 154)
    assert "Cannot read" in missing["error"]
    assert tailsight("analyse", "missing.csv", "absent.csv", "--workers", 1)[0] == 2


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
        (["analyse", "wave-heights", "--period", "100"], "--years"),
        (["analyse", "nidd-flow", "--by", "station"], "station"),
        (["analyse", "danish-fire", "--by", "Loss"], "too few for each"),
        (["analyse", "nidd-flow", "port-pirie", "--report", "r.pdf"], "for one series"),
        (["analyse", "nidd-flow", "--as-of", "2000"], "needs a trend"),
        (["analyse", "nidd-flow", "--p", "2"], "p must be"),
        (["simulate", "burr", "--censoring", "1"], "censoring"),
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
    assert all((site / package / "py.typed").exists() for package in packages)

    # The slow kernels are lent from the checkout. One is left out, so this is a first start too.
    for file in ROOT.glob("estimators/**/*.nb[ic]"):
        if "tail_rows" not in file.name:
            copy = site / file.relative_to(ROOT)
            copy.parent.mkdir(exist_ok=True)
            copy.write_bytes(file.read_bytes())
    command = [sys.executable, "-m", "tailsight"]
    variables = {"PYTHONPATH": os.fspath(site), "NUMBA_CACHE_DIR": ""}
    with serving(tmp_path / "cache", command=command, cwd=tmp_path, **variables) as server:
        visitor = Visitor(server)
        reply, props = visitor.ask("simulations", {})
        assert not reply["pending"]
        assert len(curves_of(figures_in(props)["simulations-plot-xi_bias"])) == 4
        assert server.fetch("/assets/style.css")[0] == server.fetch("/scripts/1-state.js")[0] == 200
        assert "Theorem 1" in json.dumps(visitor.settle("methods", {}))

        view = {"source": "nidd-flow", "methods": ["ml"], "show": "estimators"}
        curve = curves_of(figures_in(visitor.settle("applications", view))["applications-plot-xi"])[
            "ml"
        ]
        assert curve["y"][99] == pytest.approx(ts.estimate(ts.dataset("nidd-flow"), k=100).xi[0])
    assert any(site.rglob("*tail_rows*.nbc"))
