"""What is typed is kept, and means what it says."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import tailsight as ts
from tests.browser.page import expect_figure
from tests.harness import Visitor

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("browser")]

FLOWS = np.random.default_rng(4).gumbel(20_000, 6000, 40).round()
GAUGE = pd.DataFrame({"year": range(1980, 2020), "flow": FLOWS, "stage": (FLOWS / 7000).round(2)})


def test_typed_floods_are_read_kept_and_cleared_with_their_column(visit, server):
    content = GAUGE.to_csv(index=False).encode()
    key = Visitor(server).upload(content)["view"]["upload"]
    app = visit(f"?v=1&tab=applications&source=upload&upload={key}&show=data&column=flow")
    app.unfold("Censoring, deductibles, history")
    app.type("applications-history_years", "1,000")
    app.type("applications-history_level", "60.000")
    app.click("It is 60,000")
    floods = app.page.locator("#applications-history_values")
    floods.press_sequentially("70,000 high ")
    app.expect_text("Historical events cannot include 'high'")
    app.click("Remove it")
    app.expect_address("history_values=70000")

    # As a tap, which need not take the focus from the box.
    floods.press_sequentially("0.09m")
    app.page.locator("#applications-show-answer").dispatch_event("click")
    app.expect_address("history_values=70000,90000")
    history = {"history_years": 1000, "history_level": 6e4, "history_values": [7e4, 9e4]}
    answer = ts.analyse(ts.read(content, column="flow", **history))
    expect_figure(app.reading("return_level"), answer.return_level(200).value)

    app.show("data")
    floods.press_sequentially("80000")
    app.show("answer")
    app.expect_address("history_values=70000,90000,80000")
    app.show("data")
    tags = app.page.locator("[data-control=applications-history_values] .mantine-Pill-label")
    expect(tags).to_have_text(["70,000", "0.09m", "80000"])

    app.page.locator("#applications-preview summary", has_text="stage").click()
    app.click("values")
    app.expect_address("history", present=False)
    expect(app.page.locator("#notice")).to_contain_text("Remembered above")
    expect(tags).to_have_count(0)


def test_a_level_is_typed_in_the_datas_own_sign_and_never_changes_it(visit):
    app = visit("?v=1&tab=applications&source=port-pirie&show=answer&lower_tail=1&c=-3.6")
    box = app.page.locator("#applications-c")
    expect(box).to_have_value("3.6")
    for typed, level in ("3.7", "3.7"), ("3,65", "3.65"):
        box.fill(typed)
        app.expect_address(f"c=-{level}")
        expect(app.page.locator("#applications-reading-period")).to_contain_text(f"below {level}")
        expect(box).to_have_value(typed)
    app.page.get_by_role("button", name="Undo lower tail").click()
    app.expect_address("&c=", present=False)
    expect(box).to_have_value("")


def test_a_zoom_ends_with_its_quantity_and_largest_k_ends_the_axis(visit):
    zoomed = "&k_to=150&probability_from=0.01&probability_to=0.02&xi_to=3"
    app = visit(f"?v=1&tab=applications&source=nidd-flow&show=estimators&methods=ml{zoomed}")
    app.type("applications-estimators-c", 400)
    app.expect_address("probability_", present=False)
    app.unfold("Display")
    app.type("applications-k_max", 12)
    app.expect_address("k_max=12")
    app.wait_until(
        lambda: app.figure("applications-plot-xi")["layout"]["xaxis"]["range"] == [0, 12]
    )
    assert "xi_to=3" in app.page.url
