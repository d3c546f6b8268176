"""The three panes: what is in sight, and the ways from a caution to its fix."""

import threading
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from werkzeug.serving import make_server

import tailsight as ts
from tailsight.dashboard.app import create_app
from tailsight.dashboard.tabs.applications.panes import PANES
from tests.automatic.returns import simulated
from tests.browser.page import Dashboard, expect_figure
from tests.product.test_figures import pdf_text
from tests.product.test_one_entry import CHECK

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("browser")]

START = "?v=1&tab=applications&source=upload"
# What the first release showed for a file of one column, counted in the same way.
CONTROLS_IN_THE_RELEASE = 102
_CONTROLS = """() => [
    ...document.querySelectorAll(
        "#applications-panel :is(input, button, summary, textarea, [role=slider])")
].filter((one) => one.type !== "hidden" && one.checkVisibility()).length"""


def claims(growth=0.0):
    """Twenty years of them."""
    rng = np.random.default_rng(3)
    days = np.sort(rng.choice(20 * 365, 600, replace=False))
    losses = (1000 * (1 + rng.pareto(3, days.size)) * (1 + growth) ** (days / 365)).round(2)
    return pd.DataFrame({"date": np.datetime64("2001-01-01") + days, "loss": losses})


def upload(app, frame):
    content = frame.to_csv(index=False).encode()
    app.upload("claims.csv", content)
    app.expect_address("upload=")
    return content


def expect_in_sight(app, selector, count):
    found = app.page.locator(f"{selector} >> visible=true")
    expect(found).to_have_count(count)
    for one in found.all():
        expect(one).to_be_in_viewport(ratio=0.99)


def test_plots_and_all_their_sliders_fit_a_laptop_screen(visit):
    app = visit("?v=1&tab=simulations")
    app.go("?v=1&tab=applications&source=nidd-flow&a=0.5")
    expect_in_sight(app, "#applications-plot-xi", 1)
    expect_in_sight(app, "aside [role=slider]", 5)
    app.page.locator("#applications-plot-pp").scroll_into_view_if_needed()
    expect_in_sight(app, ":is(#applications-name, #applications-headline strong)", 2)

    app.page.get_by_role("tab", name="Simulations").click()
    app.expect_address("tab=simulations")
    expect_in_sight(app, ".canvas:is([id$=_bias], [id$=_error])", 4)
    expect_in_sight(app, "aside [role=slider]", 5)


def test_a_plain_file_shows_few_controls_and_its_report_is_whole(visit):
    app = visit(START)
    upload(app, claims()[["loss"]].head(150))
    report = pdf_text(app.download(app.export_button("Report (PDF)"))[0])
    assert "Q-Q plot of the fitted tail" in report
    assert "SHA-256" in report
    counts = [app.page.evaluate(_CONTROLS)]
    for pane in ("answer", "estimators"):
        app.show(pane)
        counts.append(app.page.evaluate(_CONTROLS))
    assert sum(counts) <= CONTROLS_IN_THE_RELEASE


def test_a_cap_is_treated_as_censoring_in_one_click(visit):
    app, frame = visit(START), claims()
    content = upload(app, frame.assign(loss=frame.loss.clip(upper=2500)))
    expect(app.page.locator("#applications-censored_at")).to_be_visible()
    expect(app.page.locator("#applications-inflation")).to_be_hidden()
    app.show("answer")
    app.click("Treat as censored")
    app.expect_address("censored_at=2500")
    answer = ts.analyse(ts.read(content, censored_at=2500))
    expect_figure(app.reading("return_level"), answer.return_level(200).value)
    app.show("estimators")
    app.page.wait_for_selector("#applications-plot-censored .js-line")


def test_a_trend_is_noticed_fitted_and_then_replaced_by_known_inflation(visit):
    app = visit(START)
    content = upload(app, claims(growth=0.08))
    app.show("answer")
    app.click("Allow for the trend")
    app.expect_address("trend=scale")
    app.click("Then and now")
    app.type("applications-as_of", 2010)
    app.expect_address("as_of=2010")
    answer = ts.analyse(ts.read(content), trend="scale", as_of=2010)
    expect(app.page.locator("#applications-plot-moving_levels .js-line").first).to_be_attached()
    app.show("answer")
    expect_figure(app.reading("return_level"), answer.return_level(200).value)

    app.page.get_by_role("button", name="Undo trend").click()
    app.expect_address("as_of", present=False)
    expect(app.page.locator("#applications-plot-moving_levels")).to_be_hidden()
    app.show("data")
    app.page.evaluate("document.getElementById('applications-fold-adjust').open = true")
    app.type("applications-inflation", "8%")
    app.expect_address("inflation=0.08")
    answer = ts.analyse(ts.read(content, inflation=0.08))
    headline = app.page.locator("#applications-headline strong")
    expect_figure(headline, answer.annual_total().value_at_risk(0.995).value)


def test_history_and_an_upper_limit_reach_the_answer(visit):
    app = visit("?v=1&tab=applications&source=nidd-flow&show=data")
    app.unfold("Censoring, deductibles, history")
    app.type("applications-history_years", 100)
    app.type("applications-history_level", 320)
    app.page.locator("#applications-history_values").press_sequentially("350, 350 410 ")
    app.expect_address("history_values=350,350,410")
    app.show("answer")
    app.unfold("Change these")
    app.type("applications-upper_limit", 450)
    app.expect_address("upper_limit=450")
    history = {"history_years": 100, "history_level": 320, "history_values": [350, 350, 410]}
    answer = ts.analyse(ts.dataset("nidd-flow", **history), upper_limit=450)
    expect_figure(app.reading("return_level"), answer.return_level(200).value)


def test_an_ambiguous_file_offers_its_columns_with_their_ranges(visit):
    app, x = visit(START), np.random.default_rng(1).exponential(1, (3, 300)).round(3)
    upload(app, pd.DataFrame({"alpha": 10 * x[0], "beta": 5 + x[1], "gamma": x[2]}).round(3))
    beta = app.page.get_by_role("button", name="beta")
    expect(beta).to_contain_text(f"{5 + x[1].min():.4g} to {5 + x[1].max():.4g}")
    app.click("Another column…")
    expect(app.page.locator("#applications-column")).to_be_focused()
    beta.click()
    app.expect_address("column=beta")
    expect(app.page.locator("#applications-facts")).to_contain_text("beta")


def test_a_pane_is_offered_only_for_the_data_that_have_it(browser, monkeypatch):
    monkeypatch.setitem(PANES, "check", CHECK)
    server = make_server("127.0.0.1", 0, create_app().server, threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    page = browser.new_page()
    try:
        app = Dashboard(page, SimpleNamespace(url=f"http://127.0.0.1:{server.port}/"))
        app.open("?v=1&tab=applications&source=nidd-flow&show=check")
        expect(page.locator("#applications-reading-return_level")).to_be_visible()
        expect(page.locator("#applications-show-check")).to_be_hidden()
        assert "show=answer" in page.url
        app.go("?v=1&tab=applications&source=danish-fire")
        page.click("#applications-show-check")
        expect(page.locator("#applications-checked")).to_contain_text("claims")
        assert app.faults == []
    finally:
        page.close()
        server.shutdown()


def test_returns_lead_to_the_next_day_and_a_backtest_can_be_cancelled(visit):
    app = visit(START)
    losses = simulated(1500)[0]
    upload(app, losses.rename_axis("date").reset_index())
    app.click("See the next day’s risk →")
    app.expect_address("trend=volatility")
    level = ts.analyse(losses, trend="volatility").value_at_risk(0.995)
    expect_figure(app.reading("quantile"), level.value)
    app.show("depends")
    app.type("applications-backtest_refit", 1)
    app.expect_address("backtest_refit=1")
    app.page.click("#applications-backtest")
    app.page.locator("#applications-depends-backtest-results").get_by_text("Cancel").click()
    app.expect_address("backtest=", present=False)
