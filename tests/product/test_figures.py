"""Ranges, smoothing, and files that show what the screen shows."""

import csv
import io
import itertools
import json
from xml.etree import ElementTree

import numpy as np
import pytest
from pypdf import PdfReader

import tailsight as ts
from tailsight.dashboard.downloads import file_name
from tailsight.figures import on_paper
from tailsight.figures import paths as drawn
from tailsight.figures.against_k import Axes
from tailsight.figures.as_text import to_csv
from tailsight.figures.description import DATA_STYLE, Curve, Figure, Sheet
from tailsight.figures.exploration import exploration_figures
from tailsight.figures.on_screen import to_plotly
from tailsight.figures.ticks import log_ticks
from tailsight.figures.wording import about_data, bearable, number, to_same_decimals, with_interval
from tailsight.views import calls
from tailsight.views.settings import ApplicationsView


def pdf_text(content):
    return " ".join(
        " ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages).split()
    )


def xi_figure(**axes):
    data = ts.dataset("nidd-flow")
    paths = [ts.estimate(data), ts.estimate(data, "extended", rho=-1)]
    return drawn.xi_figure(paths, Axes(**axes)), paths


def test_a_moving_average_leaves_failed_fits_as_gaps():
    smoothed = ts.moving_average([1, 2, np.nan, 4, 8, np.inf], 3)
    np.testing.assert_array_equal(smoothed, [1.5, 1.5, np.nan, 6, 6, np.inf])
    assert ts.moving_average([1, 3], 51).tolist() == [2, 2]


def test_wild_estimates_at_small_k_do_not_flatten_the_plot():
    x = np.append(ts.law("frechet").sample(np.random.default_rng(0), 600), 1e12)
    path = ts.estimate(x)
    low, high = drawn.xi_figure([path], Axes()).y_range
    assert np.nanmax(path.xi) > 5 > 2 > high - low
    assert ((low < path.xi) & (path.xi < high))[60:].all()


def test_the_default_theta_never_cuts_off_the_data():
    data = ts.dataset("swedish-old-age")
    theta, _ = calls.pp_arguments(ApplicationsView(), data)
    assert theta["xi0"] < 0
    assert ts.transformed_pp(data, **theta).beyond_endpoint == 0


def test_screen_paper_and_csv_hold_the_same_numbers_and_ranges():
    limits = {"xi": (-1, 2), "k": (10, None)}
    figure, paths = xi_figure(smooth=5, band=True, log_k=True, limits=limits)
    expected = ts.moving_average(paths[1].xi, 5)

    screen = to_plotly(figure)
    np.testing.assert_array_equal(np.array(screen["data"][1]["y"], float), expected)
    assert screen["layout"]["yaxis"]["range"] == [-1, 2]
    assert screen["layout"]["xaxis"]["range"][0] == 1

    with on_paper.drawing():
        (axes,) = on_paper.page([figure], "").axes
    np.testing.assert_array_equal(axes.lines[1].get_ydata(), expected)
    assert (axes.get_ylim(), axes.get_xlim()[0], axes.get_xscale()) == ((-1, 2), 10, "log")
    assert len(axes.collections) == 2

    rows = list(csv.DictReader(io.StringIO(to_csv([figure]).decode("utf-8-sig"))))[153:]
    np.testing.assert_array_equal([float(row["ξ"] or "nan") for row in rows], expected)
    assert float(rows[99]["upper"]) == pytest.approx(paths[1].xi_interval()[1][97:102].mean())


def test_a_pdf_is_vector_with_embedded_fonts_and_a_full_caption():
    content = on_paper.render(Sheet("Nidd", "Data: Nidd. Seed 0.", (xi_figure(smooth=3)[0],)))
    (page,) = PdfReader(io.BytesIO(content)).pages
    assert not page.images
    for font in page["/Resources"]["/Font"].values():
        assert "/FontFile2" in font["/DescendantFonts"][0]["/FontDescriptor"]
    for words in ("Data: Nidd", "Seed 0", "GPD-ML", "= −1", "average of 3", ts.__version__):
        assert words in pdf_text(content)


@pytest.mark.parametrize("name", ["<b>x</b>", r"$\frac$", "=1+1", "Débit à Štěchovice", "%{y}"])
def test_users_text_stays_text(name):
    data = ts.Data(np.arange(1.0, 31.0) ** 2, name=f"{name}.csv", column=name)
    series = exploration_figures(data)[0]
    sheet = Sheet(data.name, about_data(data), (series,))
    assert pdf_text(on_paper.render(sheet)).count(name) == 3
    assert ElementTree.fromstring(on_paper.render(sheet, "svg")).tag.endswith("svg")
    assert on_paper.render(sheet, "png").startswith(b"\x89PNG")
    screen = json.dumps(to_plotly(series)).replace("<b>%{y:", "")
    assert not any(markup in screen for markup in ("<b>x", "$", "%{y}"))
    header = next(csv.reader(io.StringIO(to_csv([series]).decode("utf-8-sig"))))
    assert header[2] == ("'=1+1" if name == "=1+1" else name)


@pytest.mark.parametrize(
    ("subject", "expected"),
    [
        ("<b>x</b>.csv", "b-x-b"),
        ("../=1+1.csv.gz", "1-1"),
        ("Débit été.xlsx", "Débit-été"),
        ("$\\frac$", "frac"),
    ],
)
def test_download_names_are_harmless(subject, expected):
    assert file_name(subject, "xi", "pdf") == f"tailsight-{expected}-xi.pdf"


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (1613.7, 3, "1,610"),
        (7898639, 10, "7,898,639"),
        (-1234.5, 7, "−1,234.5"),
        (120, 1, "100"),
        (-3.541e-5, 3, "−3.54×10⁻⁵"),
        (2e15, 3, "2×10¹⁵"),
        (np.inf, 3, "∞"),
        (0, 3, "0"),
    ],
)
def test_numbers_in_words(value, digits, text):
    assert number(value, digits) == text


def test_figures_are_rounded_to_what_they_can_bear():
    assert bearable(263.2504, ts.dataset("danish-fire").values) == "263"
    assert bearable(1043.27, np.array([990, 1013, 1043.27])) == "1,043"
    assert with_interval(2.0012, 1.934, 2.2) == ("2.00", "1.93 to 2.20")
    assert with_interval(1040.24, 1038.51, 1044.5) == ("1,040.2", "1,038.5 to 1,044.5")
    assert with_interval(0, 0, np.inf) == ("0", "0 to ∞")
    assert to_same_decimals(-0.0012, -0.397, 0.2951) == ("0.00", "−0.40 to 0.30")


@pytest.mark.parametrize(
    "extent", [(0.3, 400), (0.004, 2e9), (1.4, 3000), (2e5, 9e6), (1.2e6, 3e6), (1e-9, 1e15)]
)
@pytest.mark.parametrize("panels", [1, 2])
def test_log_ticks_keep_apart_on_paper(extent, panels):
    x = np.geomspace(*extent)
    curves = (Curve("Data", x, x, DATA_STYLE),)
    figure = Figure("a", "A", "x", "y", curves, x_log=True, y_log=True)
    with on_paper.drawing():
        page = on_paper.page([figure] * panels, "")
        page.draw_without_rendering()
        for labels in page.axes[0].get_xticklabels(), page.axes[0].get_yticklabels():
            boxes = [label.get_window_extent() for label in labels]
            assert len(boxes) >= 2
            assert not any(left.overlaps(right) for left, right in itertools.pairwise(boxes))
    assert to_plotly(figure)["layout"]["xaxis"]["tickvals"] == log_ticks(extent, 40)


@pytest.mark.parametrize(
    ("start", "days", "label"),
    [("1950", 9000, "1960"), ("0001", 40_000, "100"), ("2020", 90, "Feb")],
)
def test_a_series_on_paper_is_labelled_with_its_dates(start, days, label):
    dates = np.datetime64(f"{start}-01-01") + np.linspace(0, days, 30).astype(int)
    series = exploration_figures(ts.Data(np.arange(30.0), dates))[0]
    with on_paper.drawing():
        page = on_paper.page([series], "")
        page.draw_without_rendering()
        assert label in [text.get_text() for text in page.axes[0].get_xticklabels()]


def test_the_xi_plot_says_when_minimum_variance_ends_on_its_grid():
    data = ts.dataset("danish-fire")
    chosen, given = (ts.estimate(data, "extended", "pareto", k=100, rho=rho) for rho in (None, -3))
    assert "end of its grid for Ep⁺ (ρ = −3)" in drawn.xi_figure([chosen], Axes()).note
    assert "grid" not in drawn.xi_figure([given], Axes()).note


def test_without_years_the_plot_of_a_clustered_series_agrees_with_its_quantiles():
    answer = ts.analyse(ts.dataset("wave-heights"))
    assert answer.clusters
    assert not answer.years
    line = next(t for t in answer.plot().data if (t.name or "").startswith("Estimate"))
    assert line.y == pytest.approx(answer.tail_quantile(1 / np.array(line.x)).value, rel=1e-3)


def test_letters_that_no_font_has_are_explained():
    def text_of_plot(name):
        curve = Curve("a", np.arange(3.0), np.arange(3.0), DATA_STYLE)
        figure = Figure("key", "Title", "x", name, (curve,))
        return pdf_text(on_paper.render(Sheet("name", "Data.", (figure,))))

    assert "no installed font" in text_of_plot("\U00012000")  # cuneiform
    assert "no installed font" not in text_of_plot("Débit ξ")
