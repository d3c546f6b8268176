"""Downloads that overlap, or that find no server."""

import pytest

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("browser")]


def test_two_downloads_both_come_and_a_lost_one_says_so(visit):
    app = visit("?v=1&tab=applications&source=nidd-flow&show=answer&methods=ml")
    withheld, names = [], []

    def note(download):
        names.append(download.suggested_filename.rpartition("-")[2])

    app.page.on("download", note)
    app.page.route("**/download", lambda route: withheld.append(route), times=3)
    for plot in "return_level", "tail_qq":
        app.save_button(f"applications-plot-{plot}", "CSV").click()
    app.wait_until(lambda: len(withheld) == 2)
    for request in withheld[::-1]:
        request.continue_()
    app.wait_until(lambda: sorted(names) == ["level.csv", "qq.csv"])
    app.page.remove_listener("download", note)

    assert app.faults == []
    app.export_button("Report (PDF)").click()
    app.wait_until(lambda: len(withheld) == 3)
    withheld[-1].abort()
    app.expect_text("nothing was downloaded")
    assert app.page.locator("[aria-busy]").count() == 0
    app.wait_until(lambda: app.faults)  # the browser logs the request that was cut off
    app.faults.clear()
