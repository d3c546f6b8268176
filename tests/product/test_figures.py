"""Ranges, smoothing, and files that show what the screen shows."""

import csv
import io
import json
from xml.etree import ElementTree

import numpy as np
import pytest
from pypdf import PdfReader

import tailsight as ts
from tailsight.dashboard.downloads import file_name
from tailsight.figures import applications, on_paper
from tailsight.figures.as_table import to_csv
from tailsight.figures.description import Sheet
from tailsight.figures.exploration import exploration_figures
from tailsight.figures.on_screen import to_plotly
from tailsight.figures.wording import about_data, number
from tailsight.views import calls
from tailsight.views.settings import ApplicationsView


def pdf_text(content):
    return " ".join(
        " ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages).split()
    )


def xi_figure(**settings):
    view = ApplicationsView(**{"methods": ("ml", "extended"), "rho_tilde": -1} | settings)
    paths = calls.fit_paths(view, ts.dataset("nidd-flow"))
    return applications.xi_figure(view, paths), paths


def test_a_moving_average_leaves_failed_fits_as_gaps():
    smoothed = ts.moving_average([1, 2, np.nan, 4, 8, np.inf], 3)
    np.testing.assert_array_equal(smoothed, [1.5, 1.5, np.nan, 6, 6, np.inf])
    assert ts.moving_average([1, 3], 51).tolist() == [2, 2]


def test_wild_estimates_at_small_k_do_not_flatten_the_plot():
    view = ApplicationsView(methods=("ml",))
    x = np.append(ts.law("frechet").sample(np.random.default_rng(0), 600), 1e12)
    (path,) = calls.fit_paths(view, ts.from_values(x))
    low, high = applications.xi_figure(view, [path]).y_range
    assert np.nanmax(path.xi) > 5 > 2 > high - low
    assert ((low < path.xi) & (path.xi < high))[60:].all()


def test_the_default_theta_never_cuts_off_the_data():
    data = ts.dataset("swedish-old-age")
    theta = calls.pp_arguments(ApplicationsView(), data)
    assert theta["xi0"] < 0
    assert ts.transformed_pp(data, **theta).beyond_endpoint == 0


def test_screen_paper_and_csv_hold_the_same_numbers_and_ranges():
    figure, paths = xi_figure(smooth=5, band=True, log_k=True, xi_from=-1, xi_to=2, k_from=10)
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
