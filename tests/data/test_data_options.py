"""The options that commands share."""

import typer
from typer.testing import CliRunner

from tailsight.cli.data_options import with_data
from tailsight.data import Data

app = typer.Typer()


@app.command()
@with_data
def largest(data: Data, times: int = 1) -> None:
    print(len(data), times * data.values.max())


def run(*arguments, text=None):
    return CliRunner().invoke(app, list(arguments), input=text)


def test_a_case_study_keeps_its_recipe_and_reports_on_stderr():
    result = run("english-rain", "--floor", "30", "--times", "10")
    assert result.stdout == "152 866.0\n"
    assert "48 years" in result.stderr


def test_a_file_comes_before_a_case_study_of_the_same_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "danish-fire").write_text("3\n4\n")
    assert run("danish-fire").stdout == "2 4.0\n"


def test_findings_and_ambiguities_give_the_option_to_add():
    text = "x\n1\n2\n3\n-999\n9999\n"
    assert "--drop-values=-999.0,9999.0" in run("-", text=text).stderr
    assert run("-", "--drop-values=-999.0,9999.0", text=text).stdout == "3 3.0\n"
    result = run("-", text="x\n1,234\n850")
    assert result.exit_code == 2
    assert "--decimal=. (it is 1234)" in result.stderr


def test_a_bad_option_is_a_message():
    result = run("danish-fire", "--months", "1,13")
    assert result.exit_code == 2
    assert "months cannot be '13'" in result.stderr
