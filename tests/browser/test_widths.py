"""The page fits every window from a phone's up."""

import numpy as np
import pandas as pd
import pytest

from tests.harness import Visitor, eventually

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("browser")]

WIDTHS = (360, 861, 1181, 1280, 1361)
# What sticks out of the window or is cut off, unless it scrolls and has a shadow to say so.
_OUT_OF_SIGHT = """() => {
    const shown = (selector) =>
        [...document.querySelectorAll(selector)].filter((one) => one.checkVisibility());
    const hasSign = (one) => getComputedStyle(one).backgroundAttachment.includes("local");
    const isCut = (one) => one.scrollWidth > one.clientWidth + 1 && !hasSign(one);
    return [
        ...[document.documentElement].filter(isCut),
        ...shown(".bar, .bar > *, .headline p, .scrolls, .card").filter(isCut),
        ...shown(".bar > *, .card").filter((one) => one.getBoundingClientRect().right > innerWidth),
        ...shown(".bar > *").filter((one) => one.offsetHeight > one.parentElement.offsetHeight),
    ].map((one) => one.id || one.className || one.tagName);
}"""


def test_six_views_and_a_headline_in_millions_fit_at_every_width(visit, server):
    rng, days = np.random.default_rng(0), pd.date_range("2001", "2012", freq="20D")
    rows = pd.DataFrame({"date": days.repeat(2), "station": ["North", "South"] * days.size})
    rows["loss (EUR)"] = (3e7 * (1 + rng.pareto(2, len(rows)))).round()
    name = "all the large losses of the property book, as at the end of the year.csv"
    key = Visitor(server).upload(rows.to_csv(index=False).encode(), name)["view"]["upload"]
    app = visit(f"?v=1&tab=applications&source=upload&upload={key}&series=North&show=total")
    assert app.page.locator(".bar .pane:visible").count() == 6
    for query in None, "?v=1&tab=simulations":
        if query:
            app.go(query)
        for width in WIDTHS:
            app.page.set_viewport_size({"width": width, "height": 768})
            eventually(lambda: app.page.evaluate(_OUT_OF_SIGHT) == [], 30)  # plots resize late
