"""What the first release offered and stored still works. Its own output is in this folder."""

import json
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from tailsight.cli.commands import app
from tailsight.data import load_upload, read
from tailsight.views.links import decode
from tests.released.surface import surface

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "release_1.json").read_text(encoding="utf-8"))
STORED = json.loads((HERE / "stored_1.json").read_text(encoding="utf-8"))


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


@pytest.mark.parametrize("name", RELEASED["names"])
def test_names_and_signatures(today, name):
    assert_still_offers(RELEASED["names"][name], today["names"][name])


def test_flags_and_routes(today):
    for command, flags in RELEASED["flags"].items():
        assert set(flags) <= set(today["flags"][command])
    assert set(RELEASED["routes"]) <= set(today["routes"])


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


def test_the_json_keeps_its_keys():
    result = CliRunner().invoke(app, STORED["command"])
    assert_has_the_same_keys(STORED["json"], json.loads(result.stdout))


def test_a_link_to_a_stored_upload_opens(cache_dir):
    shutil.copytree(HERE / "cache_1", cache_dir, copy_function=shutil.copy)
    link = decode(STORED["link"])
    assert link.notice is None
    assert link.view.model_dump(mode="json").items() >= STORED["view"].items()
    content, name = load_upload(link.view.upload)
    assert name == "débit.csv"
    assert read(content, **link.view.recipe.model_dump()).values.tolist() == STORED["values"]
