"""The Applications tab, in Chromium."""

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.stats import genpareto

import tailsight as ts
from tests.browser.page import expect_figure
from tests.harness import eventually
from tests.product.test_figures import pdf_text

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("browser")]

XI = "applications-plot-xi"
DANISH = "?v=1&tab=applications&source=danish-fire"
NIDD = "?v=1&tab=applications&source=nidd-flow&show=estimators"


def library(name, method, base="gpd", **tuning):
    data = ts.dataset(name)
    return lambda k: ts.estimate(data, method, base, k=k, **tuning).xi


def test_a_narrow_screen_and_the_methods_page(visit):
    app = visit(load=True, width=375)
    expect(app.reading("total")).to_be_in_viewport()
    app.go(NIDD)
    for tab in ("Simulations", "Methods", "Applications"):
        app.page.get_by_role("tab", name=tab).click()
        app.expect_address(f"tab={tab.lower()}")
        if tab == "Methods":
            app.page.wait_for_selector("mjx-container svg")
        app.page.wait_for_function("() => document.documentElement.scrollWidth <= 375")
    assert not app.page.locator("#applications-a-control").is_visible()
    app.page.locator(".settings > summary:visible").press("Enter")
    assert app.page.locator("#applications-a-control").is_visible()


def test_each_slider_changes_the_numbers_to_the_librarys(visit):
    app = visit(DANISH + "&a=0.5&rho=-1&rho_tilde=-1&k_star=300&m=20")
    for slider, method, tuning in [
        ("a", "transformed", {"a": 0.52}),
        ("rho_tilde", "extended", {"rho": -0.9}),
        ("k_star", "extended-bernstein", {"k_star": 302, "m": 20}),
        ("m", "extended-bernstein", {"k_star": 302, "m": 22}),
    ]:
        app.slide(f"applications-{slider}", "ArrowRight", 2)
        app.expect_curve(XI, method, library("danish-fire", method, **tuning))
    assert not app.page.locator("#applications-rho-control").is_visible()

    app.panel.get_by_text("Pareto", exact=True).click()
    app.slide("applications-rho", "ArrowLeft", 2)
    app.expect_curve(XI, "extended", library("danish-fire", "extended", "pareto", rho=-1.1))
    assert not app.page.locator("#applications-rho_tilde-control").is_visible()


def test_minimum_variance_shows_its_choice_and_yields_to_the_slider(visit):
    app = visit(NIDD)
    path = ts.estimate(ts.dataset("nidd-flow"), "extended")
    chosen, remark = path.tuning["rho"], ", grid’s end" if path.at_grid_end else ""
    shown = app.page.locator("#applications-rho_tilde-shown")
    expect(shown).to_have_text(f"{chosen:g}{remark}".replace("-", "−"))
    switch = app.page.locator("#applications-rho_tilde-automatic")
    app.slide("applications-rho_tilde", "ArrowRight")
    app.expect_address(f"rho_tilde={chosen + 0.05:g}")
    assert not switch.is_checked()
    switch.press("Space")
    app.expect_curve(XI, "extended", library("nidd-flow", "extended"))


def test_reload_back_and_a_damaged_link(visit):
    app = visit()
    app.show("estimators")
    app.choose_source("Floods of the River Nidd")
    app.expect_address("nidd-flow&show=estimators")
    app.type("applications-estimators-c", 300)
    app.expect_address("c=300")
    app.page.reload()
    flows = ts.dataset("nidd-flow")
    app.expect_curve(
        "applications-plot-probability",
        "ml",
        lambda k: ts.estimate(flows, k=k).tail_probability(300),
    )
    assert app.page.input_value("#applications-estimators-c") == "300"
    app.page.go_back()
    app.page.go_back()
    app.expect_curve(XI, "ml", library("danish-fire", "ml", "pareto"))
    assert app.page.input_value("#applications-estimators-c") == ""
    app.page.go_back()
    expect(app.reading("return_level")).to_be_visible()
    expect(app.page.locator(f"#{XI}")).to_be_hidden()

    app.go(NIDD + "&a=oops")
    app.expect_text("Defaults stand in for: a.")
    app.type("applications-estimators-c", "1,5,0")
    app.expect_text("Level c cannot be '1,5,0'")
    eventually(lambda: app.figure(XI)["data"] == [])
    app.click("Reset it")
    app.expect_curve(XI, "ml", library("nidd-flow", "ml"))


def test_a_click_sets_theta_and_offers_to_override_the_answer(visit):
    app, nidd = visit(NIDD + "&methods=ml&smooth=15"), ts.dataset("nidd-flow")
    area = app.page.locator(f"#{XI} .nsewdrag")
    offer = app.page.get_by_role("button", name="for the answer")

    area.hover(position={"x": 500, "y": 100})
    app.page.wait_for_selector(f"#{XI} .hoverlayer .legend")
    assert "threshold" in app.page.text_content(f"#{XI} .hoverlayer")
    area.click(position={"x": 500, "y": 100})
    expect(offer).to_be_visible()
    app.settle()
    app.panel.get_by_text("Pareto", exact=True).click()
    expect(app.page.locator("#applications-offer")).to_be_empty()
    app.expect_address("base=pareto")
    app.page.go_back()
    expect(offer).to_be_visible()
    app.type("applications-pp_xi", 0.1)
    expect(app.page.locator("#applications-offer")).to_be_empty()
    app.type("applications-pp_xi", "")
    k = int(offer.inner_text().split()[5])
    path = ts.estimate(nidd, k=k)  # and not its moving average
    app.expect_text(f"θ₀ is GPD-ML at k = {k}")
    app.settle()
    excesses = np.sort(nidd.values)[::-1][:k] - path.threshold
    fitted = k / len(nidd) * genpareto.sf(excesses, path.xi, scale=path.sigma)
    points = pytest.approx(-np.log(fitted))
    eventually(lambda: app.figure("applications-plot-pp")["data"][0]["y"][:k] == points)

    offer.click()
    app.expect_address(f"answer_k={k}")
    app.show("answer")
    expect_figure(app.reading("xi"), path.xi[0])
    app.click("Back to automatic")
    app.expect_address("answer_k", present=False)
    expect_figure(app.reading("xi"), ts.analyse(nidd).xi.value)


def test_downloads_carry_the_settings_on_screen(visit):
    app = visit(NIDD + "&methods=ml,extended&rho_tilde=-1&band=1&years=35")
    app.slide("applications-smooth", "ArrowRight", 2)
    app.slide("applications-rho_tilde", "ArrowLeft", 5)
    button = app.save_button(XI, "PDF")
    app.type("applications-xi_to", 7)
    app.expect_address("xi_to=7")
    content, name = app.download(button)
    assert name == "tailsight-Floods-of-the-River-Nidd-xi.pdf"
    for words in (
        "River Nidd",
        "= −1.25",
        "Moving average of 5",
        "95% asymptotic",
        "0 2 4 6",
        "Seed 0",
    ):
        assert words in pdf_text(content)
    everything, _ = app.download(app.export_button("All plots (PDF)"))
    assert pdf_text(everything).count(f"Tailsight {ts.__version__}") == 11
    app.show("answer")
    report = pdf_text(app.download(app.export_button("Report with plots against k"))[0])
    assert app.page.inner_text("#applications-reading-return_level .interval") in report
    assert "= −1.25" in report


def test_plotly_sets_up_the_traces_that_are_drawn_and_no_others(visit):
    app = visit(NIDD + "&band=1")
    expect(app.page.locator(".js-plotly-plot:visible .main-svg:first-child")).to_have_count(5)
    set_up, drawn = app.page.evaluate("""() => [
        Object.keys(Plotly.PlotSchema.get().traces),
        [...document.querySelectorAll(".js-plotly-plot")].flatMap((p) => p.data.map((t) => t.type)),
    ]""")
    assert set(set_up) == set(drawn)
