"""From a network to one gauge, and from its data to a simulation."""

from playwright.sync_api import expect

import tailsight as ts
from tests.browser.page import expect_figure
from tests.related.test_many import long, network


def test_gauges_are_compared_sorted_and_opened(visit):
    rows = long(network(5)).assign(lat=[1, 2, 3, 4, 5] * 30, lon=[5, 3, 1, 4, 2] * 30)
    levels = ts.analyse_many(rows, pool=True).to_frame(200).value.sort_values()
    app = visit()
    app.upload("gauges.csv", rows.to_csv(index=False).encode())
    app.click("Compare them")
    app.page.click("#applications-pool")
    app.expect_address("pool=1")
    app.click("200-year level (mm)")
    expect(app.page.locator(".compared tbody th")).to_have_text(list(levels.index[::-1]))

    darkest = app.page.locator("#applications-plot-series_map .scatterlayer .point").last
    darkest.hover(force=True)
    app.page.locator(".hovertext").wait_for()
    darkest.click(force=True)
    app.expect_address(f"series={levels.index[-1]}")
    expect_figure(app.reading("return_level"), levels.iloc[-1])


def test_an_estimated_rho_goes_along_to_a_simulation_of_like_data(visit):
    tuning = {"method": "extended", "base": "pareto", "rho": "estimated"}
    app = visit(
        "?v=1&tab=applications&source=nidd-flow&show=estimators&base=pareto&methods=extended"
    )
    app.page.click("#applications-rho-estimated")
    floods = ts.dataset("nidd-flow")
    app.expect_curve(
        "applications-plot-xi", "extended", lambda k: ts.estimate(floods, k=k, **tuning).xi
    )
    app.click("Simulate data like these →")
    app.expect_text("That law is an estimate")
    expected = ts.simulate(ts.analyse(floods), replicates=200, **tuning)["xi_rmse"]
    app.expect_curve("simulations-plot-xi_error", "extended", lambda k: expected)


def test_a_long_comparison_fills_in_and_can_be_cancelled_and_resumed(visit):
    app = visit()
    app.upload("many.csv", network(900).to_csv().encode())
    app.click("Compare them")
    app.expect_text("still to be done")
    app.click("Cancel")
    app.settle()
    app.expect_text("Stopped.")
    app.click("Resume")
    app.expect_text("Comparing:")
