"""What each release offered and stored still works. Their own output is in this folder."""

import importlib
import json
import runpy
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import tailsight as ts
from simulation.cache import ArrayCache
from tailsight.cli.commands import app
from tailsight.data import load_upload, read
from tailsight.views.links import decode
from tests.released.surface import surface

HERE = Path(__file__).parent
RELEASES = (1, 2, 3)
OFFERED, STORED = (
    {n: json.loads((HERE / f"{kind}_{n}.json").read_text(encoding="utf-8")) for n in RELEASES}
    for kind in ("release", "stored")
)


@pytest.fixture(scope="module")
def today():
    return surface()


def assert_accepts_the_same_calls(old, new):
    by_position = [p for p in old if p[1].startswith("POSITIONAL")]
    assert new[: len(by_position)] == by_position
    assert all(p in new for p in old)
    assert all(p[2] is not None or p[1].startswith("VAR") for p in new if p not in old)


def assert_still_offers(old, new):
    if "parameters" in old:
        assert_accepts_the_same_calls(old["parameters"], new["parameters"])
    for name, member in old.get("members", {}).items():
        assert_still_offers(member, new["members"][name])


@pytest.mark.parametrize(
    ("release", "name"), [(n, name) for n in RELEASES for name in OFFERED[n]["names"]]
)
def test_names_and_signatures(today, release, name):
    assert_still_offers(OFFERED[release]["names"][name], today["names"][name])


@pytest.mark.parametrize("release", RELEASES)
def test_flags_and_routes(today, release):
    for command, flags in OFFERED[release]["flags"].items():
        assert set(flags) <= set(today["flags"][command])
    assert set(OFFERED[release]["routes"]) <= set(today["routes"])


@pytest.mark.parametrize(
    ("module", "name"),
    [("analysis", "analyse"), ("estimating", "estimate"), ("simulating", "simulate")],
)
def test_functions_are_still_at_their_released_paths(module, name):
    assert getattr(importlib.import_module(f"tailsight.{module}"), name) is getattr(ts, name)


def test_the_tower_keeps_its_released_module():
    assert importlib.import_module("estimators.totals.tower").Tower is ts.Tower


def test_a_moved_module_still_runs_by_its_released_name():
    assert "precompile" in runpy.run_module("tailsight.prepare")


def assert_has_the_same_keys(old, new):
    if isinstance(old, dict):
        for key, value in old.items():
            if key != "tuning":  # whose keys are those of the model that won
                assert_has_the_same_keys(value, new[key])
    elif isinstance(old, list) and old and isinstance(old[0], dict):
        for pair in zip(old, new, strict=True):
            assert_has_the_same_keys(*pair)
    else:
        assert isinstance(new, type(old)) or "Infinity" in (old, new)


@pytest.mark.parametrize(
    "stored",
    [STORED[1], *STORED[2]["documents"], *STORED[3]["documents"]],
    ids=lambda stored: stored["command"][1],
)
def test_the_json_keeps_its_keys(stored):
    result = CliRunner().invoke(app, stored["command"])
    assert_has_the_same_keys(stored["json"], json.loads(result.stdout))


@pytest.mark.parametrize("release", [2, 3])
def test_the_csv_of_many_series_keeps_its_columns(release):
    stored = STORED[release]["many"]
    assert CliRunner().invoke(app, stored["command"]).stdout.splitlines()[0] == stored["header"]


@pytest.mark.parametrize(
    ("release", "file_name"), [(1, "débit.csv"), (2, "Schäden.csv"), (3, "sinistres.csv")]
)
def test_a_link_to_a_stored_upload_opens(cache_dir, release, file_name):
    shutil.copytree(HERE / f"cache_{release}", cache_dir, copy_function=shutil.copy)
    stored = STORED[release]
    link = decode(stored["link"])
    assert link.notice is None
    assert link.view.model_dump(mode="json").items() >= stored["view"].items()
    content, name = load_upload(link.view.upload)
    assert name == file_name
    values = read(content, **link.view.recipe.model_dump()).values
    assert values.tolist() == pytest.approx(stored["values"], rel=1e-14)


@pytest.mark.parametrize("release", [2, 3])
def test_a_stored_simulation_opens(cache_dir, release):
    shutil.copytree(HERE / f"cache_{release}", cache_dir, copy_function=shutil.copy)
    cache = ArrayCache(cache_dir / "simulations", 10**6)
    entries = [cache.read(file.stem) for file in cache_dir.rglob("*.npz")]
    assert len(entries) == 2
    assert all(entries)
