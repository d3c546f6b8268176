"""The FILE argument and the options that commands share."""

import io
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from tailsight.cli import main

VALUES = "x\n" + "".join(f"{x:.4f}\n" for x in np.random.default_rng(0).exponential(size=40))


@pytest.fixture
def run(monkeypatch, capsys):
    def fit(*arguments, text=""):
        monkeypatch.setattr(sys, "argv", ["tailsight", "fit", *arguments])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        with pytest.raises(SystemExit) as ending:
            main()
        stdout, stderr = capsys.readouterr()
        return SimpleNamespace(exit_code=ending.value.code, stdout=stdout, stderr=stderr)

    return fit


def test_a_case_study_keeps_its_recipe_and_reports_on_stderr(run):
    result = run("english-rain", "--floor", "30")
    assert "n = 152" in result.stderr
    assert "48 years" in result.stderr
    assert "48 years" not in result.stdout


def test_a_file_comes_before_a_case_study_of_the_same_name(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "danish-fire").write_text(VALUES)
    assert "n = 40" in run("danish-fire").stderr


def test_cautions_and_ambiguities_give_the_option_to_add(run):
    text = VALUES + "-999\n9999\n"
    assert "--drop-values=-999" in run("-", text=text).stderr
    assert "n = 40" in run("-", "--drop-values=-999.0,9999.0", text=text).stderr
    result = run("-", text="x\n1,234\n850")
    assert result.exit_code == 2
    assert "--decimal=. (it is 1234)" in result.stderr


def test_a_bad_option_is_a_message(run):
    result = run("danish-fire", "--months", "1,13")
    assert result.exit_code == 2
    assert "months cannot be '13'" in result.stderr


def test_roles_are_printed_on_request_also_beside_a_question(run):
    result = run("-", "--roles", text="year,rain_mm\n2001,3.5\n2002,7\n2003,1\n")
    rows = [line.split()[:3] for line in result.stdout.splitlines()]
    assert rows[1:] == [["year", "year", "holds"], ["rain_mm", "values", "mm"]]
    asked = run("-", "--roles", text="a,b,c\n1.5,2.5,3.1\n4.2,1.1,6.3\n2.2,8.5,0.4\n")
    assert (asked.stdout.count("unused"), "--column" in asked.stderr) == (3, True)
