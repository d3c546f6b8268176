"""The library as a notebook or a script meets it."""

import os
import pickle
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from plotly import graph_objects

import tailsight as ts
from tests.harness import ROOT
from tests.product.test_figures import pdf_text


@pytest.fixture(scope="module")
def nidd():
    return ts.analyse(ts.dataset("nidd-flow"))


def python(code, cwd=ROOT, **variables):
    environment = os.environ | {"PYTHONPATH": os.fspath(ROOT)} | variables
    command = [sys.executable, "-c", code]
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True)


class Shown(HTMLParser):
    """What a notebook shows of a result."""

    def __init__(self, result):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(result._repr_html_())

    def handle_starttag(self, tag, _):
        self.tags.add(tag)

    def handle_data(self, text):
        self.texts.append(text)


def test_an_answer_plots_its_own_return_levels(nidd):
    figure = nidd.plot()
    curve, points = figure.data[:2]
    assert isinstance(figure, graph_objects.Figure)
    np.testing.assert_allclose(curve.y, nidd.return_level(curve.x).value)
    assert (max(points.y), max(points.x)) == (305.75, pytest.approx(35 * 155 / 154))


@pytest.mark.parametrize("which", ["tail_qq", "series", "exponential_qq"])
def test_an_answer_has_other_plots(nidd, which):
    assert max(nidd.plot(which).data[0].y) == 305.75


def test_a_path_and_a_study_plot_and_tabulate_their_own_numbers():
    path = ts.estimate(ts.dataset("nidd-flow"))
    study = ts.simulate("frechet", n=50, replicates=20)
    for figure, expected in (
        (path.plot(), path.xi),
        (path.plot("probability", c=200), path.tail_probability(200)),
        (study.plot(), study["xi_rmse"]),
        (study.plot("xi_bias", summary="median"), study["xi_median"]),
    ):
        np.testing.assert_array_equal(np.array(figure.data[0].y, float), expected)
    assert f"{path.sigma[-1]:.3g}" in Shown(path).texts
    assert f"{study['xi_rmse'][9]:.3g}" in Shown(study).texts


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"which": "levels"}, "one of return_level, tail_qq"),
        ({"which": "then_and_now"}, "needs a trend"),
        ({"peroid": 100}, "one of period, p"),
        ({"period": -1}, "period must be"),
    ],
)
def test_a_wrong_plot_is_refused_with_the_choices(nidd, arguments, message):
    with pytest.raises(ts.InputError, match=message):
        nidd.plot(**arguments)


def test_a_notebook_table_keeps_users_text_as_text():
    name = "<script>x</script>"
    answer = ts.analyse(pd.Series(ts.dataset("nidd-flow").values, name=name), years=35)
    shown = Shown(answer)
    assert "table" in shown.tags
    assert "script" not in shown.tags
    assert name in "".join(shown.texts)
    assert f"{answer.return_level(200):.0f}" in shown.texts


def test_a_report_is_written_from_python_after_pickling(nidd, tmp_path):
    content = pickle.loads(pickle.dumps(nidd)).report(
        tmp_path / "nidd.pdf", period=50, retention=90
    )
    text = pdf_text(content)
    assert (tmp_path / "nidd.pdf").read_bytes() == content
    assert f"Once in 50 years {nidd.return_level(50):.0f} m³/s" in text
    assert text.index("Return period of 306") < text.index("Other figures") < text.index("excess")


@pytest.mark.parametrize("wrap", [np.array, pd.Series, lambda x: pd.Series(x, dtype="Float64")])
def test_estimates_skip_missing_values_with_a_note(wrap):
    values = ts.dataset("nidd-flow").values
    gappy = wrap(np.insert(values, [3, 50], np.nan))
    path, plot = ts.estimate(gappy), ts.transformed_pp(gappy, 0.2, 30)
    np.testing.assert_array_equal(path.xi, ts.estimate(values).xi)
    assert plot.correlation == ts.transformed_pp(values, 0.2, 30).correlation
    assert path.notes[0] == plot.notes[0] == "Skipped 2 missing values, first at position 3."


def test_functions_can_be_sent_to_other_processes():
    assert pickle.loads(pickle.dumps(ts.estimate)) is ts.estimate


@pytest.mark.parametrize("file", ["simulation.py", "estimators.py", "estimators/__init__.py"])
def test_a_users_module_in_the_way_is_named(tmp_path, file):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("raise SystemExit('It was run.')")
    error = python("import tailsight", tmp_path).stderr.decode().splitlines()[-1]
    assert error.startswith(f"ImportError: {tmp_path / file.removesuffix('/__init__.py')} hides")


def test_a_folder_of_results_is_not_in_the_way(tmp_path):
    (tmp_path / "simulation").mkdir()
    assert python("import tailsight", tmp_path).returncode == 0


def test_results_print_on_a_cp1252_console():
    code = """
import sys, tailsight as ts
from tailsight.cli import main
answer = ts.analyse(ts.dataset("nidd-flow"))
print(answer, answer.summary(), ts.estimate(answer.sample, "extended-bernstein", m=5, k_star=50))
print("Débit 雨 2×10⁻⁵ 2×10¹⁵")
sys.argv = ["tailsight", "analyse", "nidd-flow"]
main()
"""
    done = python(code, PYTHONIOENCODING="cp1252")
    printed = done.stdout.decode("cp1252")
    assert done.returncode == 0, done.stderr
    for words in "xi = ", "<TailPath Ebarp", r"Débit \u96e8 2×10^-5", "Tail index xi: ", "m³/s":
        assert words in printed


def test_the_api_reference_lists_every_public_name():
    lines = (ROOT / "docs" / "api.md").read_text("utf-8").splitlines()
    listed = {line.rpartition(".")[2] for line in lines if line.startswith(":::")}
    assert listed >= set(ts.__all__) - {"__version__"}


def test_a_report_of_capped_claims_says_so():
    answer = ts.analyse(ts.dataset("loss-alae"))
    text = pdf_text(answer.report(retention=500_000, limit=1_500_000, against_k=True))
    assert text.index("Value at risk") < text.index("Other figures") < text.index("P(X >")
    assert text.index("How the answer was found") < text.index("Censored share")
    assert "34" in text.partition("What was assumed")[2][:500]


def test_rounded_rain_agrees_with_coles_and_its_curves_have_no_saw_teeth():
    rain = ts.dataset("english-rain")
    answer = ts.analyse(rain)
    level = answer.return_level(100)
    assert level.lower < 106.3 < level.upper  # Coles (2001), by the GPD above 30 mm
    k, descending = np.array(answer.plot("xi").data[0].x), np.sort(rain.values)[::-1]
    assert (descending[k - 1] > descending[k]).all()
    assert k[-1] <= 2 * answer.k
