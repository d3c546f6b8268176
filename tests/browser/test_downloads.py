"""Downloads that overlap, or that find no server."""

import pytest

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("browser")]


def test_two_downloads_both_come_and_a_lost_one_says_so(visit):
    app = visit("?v=1&tab=applications&source=nidd-flow&show=answer&methods=ml")
    withheld, names = [], []

    def note(download):
        names.append(download.suggested_filename.rpartition("-")[2])

    def withhold_two(route):
        # A worker that has yet to draw the view is asked again.
        return route.continue_() if withheld[1:] else withheld.append(route)

    app.page.on("download", note)
    app.page.route("**/download", withhold_two)
    for plot in "return_level", "tail_qq":
        app.save_button(f"applications-plot-{plot}", "CSV").click()
    app.wait_until(lambda: len(withheld) == 2)
    withheld[1].continue_()
    withheld[0].fulfill(status=202)
    app.wait_until(lambda: sorted(names) == ["level.csv", "qq.csv"])
    app.page.remove_listener("download", note)

    assert app.faults == []
    app.page.route("**/download", lambda route: route.abort())
    app.export_button("Report (PDF)").click()
    app.expect_text("nothing was downloaded")
    assert app.page.locator("[aria-busy]").count() == 0
    app.wait_until(lambda: app.faults)  # the browser logs the request that was cut off
    app.faults.clear()
    app.page.unroute_all()
