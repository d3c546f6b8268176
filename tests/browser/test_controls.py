"""Quick hands: what the visitor did last is what the page shows."""

import pytest
from playwright.sync_api import expect

import tailsight as ts
from tests.browser.page import expect_figure
from tests.product.test_figures import pdf_text

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("browser")]

NIDD = "?v=1&tab=applications&source=nidd-flow&show=answer&methods=ml"


def is_callback(response):
    return response.request.method == "POST"


def test_menus_lists_and_boxes_all_take_edits(visit):
    app = visit("?v=1&tab=applications&source=danish-fire&show=data&methods=ml")
    app.unfold("Filter, thin, decluster")

    app.choose("applications-sampling", "a time without events")
    app.expect_address("sampling=events")
    app.page.get_by_label("Clear A date with no row is").click()
    app.expect_address("sampling", present=False)
    app.page.press("#applications-sampling", "ArrowDown")
    app.page.get_by_role("option").first.wait_for()
    for key in ("ArrowDown", "Enter"):
        app.page.press("#applications-sampling", key)
    app.expect_address("sampling=")

    app.page.locator("[data-control=applications-months] .mantine-Input-input").click()
    for month in ("Jan", "Mar"):
        app.page.get_by_role("option", name=month).click()
    app.expect_address("months=1,3")
    app.page.get_by_role("button", name="Undo months").click()
    app.expect_address("months", present=False)

    app.type("applications-drop_values", -999)
    app.page.press("#applications-drop_values", "Enter")
    app.expect_address("drop_values=-999")
    app.page.locator("[data-control=applications-drop_values] .mantine-Pill-remove").click()
    app.expect_address("drop_values", present=False)

    app.show("estimators")
    app.page.locator("#applications-extended-label").click()
    app.expect_address("methods=ml,extended")


def test_a_setting_that_was_replaced_at_once_does_not_come_back(visit):
    app = visit("?v=1&tab=simulations")
    app.page.click("#simulations-preset-6")
    app.expect_address("law=normal")
    boxes = app.page.locator("#simulations-panel [data-control] input")

    def shown():
        app.outlast_late_reports()
        app.settle()
        return app.page.url, boxes.evaluate_all("boxes => boxes.map((box) => box.value)")

    before = shown()
    for pause in (0, 100):
        app.page.evaluate(
            """async (pause) => {
                document.getElementById("simulations-preset-2").click();
                await new Promise((resolve) => setTimeout(resolve, pause));
                document.getElementById("simulations-preset-6").click();
            }""",
            pause,
        )
        assert shown() == before


def test_a_download_just_after_typing_has_what_was_typed(visit):
    app = visit(NIDD.replace("answer", "estimators"))
    button = app.save_button("applications-plot-probability", "PDF")
    app.type("applications-estimators-c", 432)
    with app.page.expect_download() as started:
        button.evaluate("(button) => { button.focus(); button.click(); }")
    assert "432" in pdf_text(started.value.path().read_bytes())


def test_a_reply_does_not_take_a_button_from_under_the_pointer(visit):
    app = visit(NIDD + "&answer_method=ml&answer_k=50")
    app.page.get_by_role("button", name="Back to automatic").hover()
    app.type("applications-answer_k", 100)
    with app.page.expect_response(is_callback):
        app.page.mouse.down()
    app.outlast_late_reports()
    app.page.mouse.up()
    app.expect_address("answer_method", present=False)
    expect_figure(app.reading("xi"), ts.analyse(ts.dataset("nidd-flow")).xi.value)
    expect(app.page.locator("#applications-answer_k")).to_have_value("")


def test_a_late_reply_leaves_the_address_that_back_went_to(visit):
    app = visit(NIDD)
    first = app.page.url
    app.type("applications-c", 400)
    app.expect_address("c=400")

    withheld, slow = [], True
    app.page.route(
        "**/_dash-update-component*",
        lambda route: withheld.append(route) if slow else route.continue_(),
    )
    app.type("applications-c", 500)
    app.wait_until(lambda: withheld)
    app.page.go_back()
    app.wait_until(lambda: len(withheld) > 1)
    with app.page.expect_response(is_callback):
        withheld[0].continue_()
    app.outlast_late_reports()
    assert app.page.url == first

    # The request for the view in that address is lost too, so the page must ask again.
    slow = False
    for request in withheld[1:]:
        request.fulfill(status=204)
    expect(app.page.locator("#applications-c")).to_have_value("")
    app.settle()
    app.page.go_forward()
    expect(app.page.locator("#applications-c")).to_have_value("400")
    app.settle()
    app.page.unroute_all()
