"""Uploading, pasting and preparing data, in Chromium."""

import contextlib
import gzip
import os

import numpy as np
import pandas as pd
import pytest

import tailsight as ts
from tailsight.data import MAX_UPLOAD_BYTES

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("browser")]

XI = "applications-plot-xi"
START = "?v=1&tab=applications&source=upload"
X = np.round(10 * np.random.default_rng(0).pareto(3, 200) + 1, 3)


def ml(values):
    return lambda k: ts.estimate(values, k=k).xi


@contextlib.contextmanager
def upload_limit(app, size):
    script = "(limit) => { Tailsight.configuration.upload.limit = limit; }"
    app.page.evaluate(script, size)
    yield
    app.page.evaluate(script, MAX_UPLOAD_BYTES)


def test_upload_fix_undo_and_expiry(visit, server):
    app = visit(START)
    content = ("<b>x</b>\n" + "\n".join(map(str, [*X, -999, -999, -999]))).encode()
    app.upload("=1+1 <i>.csv", content)
    app.expect_text("=1+1 <i>.csv")
    app.click("Treat as missing")
    app.expect_address("drop_values=-999")
    assert app.page.text_content("#applications-plot-series .ytitle") == "<b>x</b>"
    assert app.page.inner_text("#applications-preview th") == "<b>x</b>"
    app.show("estimators")
    app.expect_curve(XI, "ml", ml(X))

    for file in (server.cache / "uploads").rglob("*"):
        os.utime(file, (0, 0))
    app.go("?" + app.page.url.partition("?")[2])
    app.expect_text("Upload the file again")
    app.upload("again.csv", content)
    app.expect_curve(XI, "ml", ml(X))

    app.show("data")
    app.page.get_by_role("button", name="Undo missing-value codes").click()
    app.expect_address("drop_values", present=False)
    app.expect_text("203")


def test_an_ambiguous_paste_is_settled_by_a_button(visit):
    app = visit(START)
    app.click("Paste")
    app.type("applications-pasted", "loss\n" + "\n".join(f"{x:.3f}".replace(".", ",") for x in X))
    app.click("Use these data")
    choices = app.page.locator("#applications-problems button")
    choices.first.wait_for()
    assert app.figure("applications-plot-series")["data"] == []
    app.click(f"It is {X[0]}")
    app.expect_address("decimal")
    app.show("estimators")
    app.expect_curve("applications-plot-sigma", "ml", lambda k: ts.estimate(X, k=k).sigma)


def test_a_file_over_the_limit_is_refused_and_nothing_is_lost(visit, tmp_path):
    app = visit("?v=1&tab=applications&source=nidd-flow&show=estimators")
    (tmp_path / "large.csv").write_bytes(np.random.default_rng(0).bytes(20_000))
    with upload_limit(app, 10_000):
        app.page.set_input_files("input[type=file]", tmp_path / "large.csv")
        app.expect_text("larger than 50 MB")
    app.expect_curve(XI, "ml", ml(ts.dataset("nidd-flow")))


def test_a_file_over_the_limit_is_sent_compressed(visit, server):
    app = visit(START)
    content = ("station,flow\n" + "".join(f"{'A gauge ' * 20},{x}\n" for x in X)).encode()
    with upload_limit(app, len(content) // 4):
        app.upload("gauge.csv", content)
        app.expect_address("upload=")
    assert app.page.inner_text("#applications-name") == "gauge.csv"
    newest = max((server.cache / "uploads").glob("*/*"), key=os.path.getmtime)
    assert gzip.decompress(newest.read_bytes().partition(b"\n")[2]) == content
    app.expect_text(f"{X.max():g}")


def test_offline_the_case_study_asks_for_its_file(visit):
    days = pd.date_range("1976-01-01", "1990-12-31")
    rain = np.round(np.maximum(0, 12 * np.random.default_rng(1).pareto(5, days.size) - 1), 1)
    rows = [
        f"30339001;MONT AIGOUAL;{day:%Y%m%d};{mm};1" for day, mm in zip(days, rain, strict=True)
    ]
    content = gzip.compress("\n".join(["NUM_POSTE;NOM_USUEL;AAAAMMJJ;RR;QRR", *rows]).encode())
    study = ts.catalogue()["mont-aigoual"]
    series = ts.read(content, **study.recipe.model_dump())

    app = visit("?v=1&tab=applications&source=mont-aigoual")
    app.click("Download it")
    assert study.file in app.page.inner_text("#applications-problems .error")
    app.upload("renamed.gz", content)
    app.expect_address("upload=")
    app.show("estimators")
    app.expect_curve(
        XI,
        "extended-bernstein",
        lambda k: ts.estimate(series, "extended-bernstein", k=k, k_star=43, m=57).xi,
    )
    assert app.page.inner_text("#applications-name") == study.title
    app.settle()
