"""The Simulations tab, in Chromium."""

import pytest

import tailsight as ts
from estimators.methods import Estimator
from simulation.presets import PRESETS, shipped_study
from tests.harness import eventually
from tests.product.test_figures import pdf_text

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("browser")]

RMSE = "simulations-plot-xi_error"
TAB = "?v=1&tab=simulations"


def rmse_of(study):
    return lambda k: study["xi_rmse"]


def shipped(figure, method, **tuning):
    preset = PRESETS[figure]
    return rmse_of(shipped_study(preset.design(Estimator(method, preset.base, **tuning)), 1000))


def replicates_shown(app):
    return int(app.page.inner_text("#simulations-table td").replace(",", ""))


def test_a_preset_a_slider_and_a_linked_zoom(visit):
    app = visit(TAB)
    app.page.click("#simulations-preset-4")
    app.expect_curve(RMSE, "extended", shipped(4, "extended", rho=-2))
    app.expect_curve(
        RMSE, "extended-bernstein", shipped(4, "extended-bernstein", k_star=190, m=150)
    )

    app.type("simulations-replicates", 40)
    app.expect_address("replicates=40")
    app.slide("simulations-rho_tilde", "ArrowRight")
    app.expect_curve(
        RMSE, "extended", rmse_of(ts.simulate("frechet", 200, 40, 1, "extended", rho=-1.95))
    )

    app.settle()
    app.page.locator(f"#{RMSE} .nsewdrag").hover()
    box = app.page.locator(f"#{RMSE} .nsewdrag").bounding_box()
    app.page.mouse.move(box["x"] + 100, box["y"] + 30)
    app.page.mouse.down()
    app.page.mouse.move(box["x"] + 300, box["y"] + 120, steps=4)
    app.page.mouse.up()
    app.expect_address("k_from")
    limits = [float(app.page.input_value(f"#simulations-k_{end}")) for end in ("from", "to")]
    eventually(lambda: app.figure("simulations-plot-p_bias")["layout"]["xaxis"]["range"] == limits)
    # A busy browser gets to the second click late, and it is a double click all the same.
    app.page.mouse.click(box["x"] + 200, box["y"] + 100)
    app.page.wait_for_timeout(600)
    app.page.mouse.down(click_count=2)
    app.page.mouse.up(click_count=2)
    app.expect_address("k_from", present=False)


def test_progress_cancel_resume_and_killed_workers(visit, server):
    app = visit(TAB + "&methods=transformed&a=0.9")
    app.type("simulations-replicates", 10_000)
    # Until the new study's first curves come, the page shows the preset's 1,000 replicates.
    app.page.wait_for_selector("#simulations-progress")
    app.page.wait_for_function(
        "() => (v => v > 0 && v < 1)(document.getElementById('simulations-progress-bar').value)"
    )
    app.click("Cancel")
    app.expect_text("Stopped.")
    app.settle()
    done = replicates_shown(app)
    assert 0 < done < 10_000
    content, _ = app.download(app.save_button(RMSE, "PDF"))
    assert f"{done:,}." in pdf_text(content).partition("Unfinished")[2]
    assert f"Data: {done:,} samples" in pdf_text(content)

    app.click("Resume")
    eventually(lambda: replicates_shown(app) > done)
    assert app.faults == []
    for worker in server.workers():
        worker.kill()
    app.type("simulations-replicates", 30)
    study = ts.simulate("burr", replicates=30, method="transformed", a=0.9)
    app.expect_curve(RMSE, "transformed", rmse_of(study))
    app.settle()
    app.faults.clear()  # the browser logs the request that was cut off


def test_a_light_tail_leaves_the_pareto_base(visit):
    app = visit(TAB + "&base=pareto")
    app.choose("simulations-law", "Normal")
    app.expect_curve(RMSE, "ml", shipped(6, "ml"))
    assert app.panel.get_by_role("radio", name="Pareto", include_hidden=True).is_disabled()
