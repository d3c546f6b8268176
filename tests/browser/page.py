"""The dashboard as a visitor uses it."""

import json

import numpy as np
from playwright.sync_api import expect

from tailsight import InputError
from tailsight.dashboard.controls import TYPING_PAUSE_MS
from tests.harness import curves_of, eventually

PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)

_GO = """(address) => {
    document.activeElement.blur();
    for (const one of document.querySelectorAll("details:not(.settings)")) one.open = false;
    Tailsight.views = structuredClone(Tailsight.configuration.openings);
    scrollTo(0, 0);
    for (const one of document.querySelectorAll("aside")) one.scrollTo(0, 0);
    history.pushState(null, "", address);
    dispatchEvent(new PopStateEvent("popstate"));
}"""
_OUTLAST = """async (pause) => {
    const idle = () => new Promise((resolve) => requestIdleCallback(resolve, {timeout: 5000}));
    await idle();
    await new Promise((resolve) => setTimeout(resolve, pause + 50));
    await idle();
}"""


def expect_figure(shown, value):
    """The element shows this value, to as many digits as it has."""

    def matches():
        text = shown.inner_text().replace(",", "").replace("−", "-")
        if text == "–":
            return False
        if "." in text:
            return text == f"{value:.{len(text.partition('.')[2])}f}"
        return float(text) == float(f"{value:.{max(2, len(text.strip('-0')))}g}")

    eventually(matches, 60)


class Dashboard:
    def __init__(self, page, server):
        self.page, self.server, self.faults = page, server, []
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on(
            "console", lambda message: message.type == "error" and self.faults.append(message.text)
        )
        page.on("request", self._note_other_hosts)

    def _note_other_hosts(self, request):
        if not request.url.startswith((self.server.url, "blob:", "data:")):
            self.faults.append(request.url)

    def open(self, query=""):
        self.page.goto(self.server.url + query)
        self.settle()
        return self

    def go(self, query):
        """As Back and Forward do, without loading the page again."""
        self.page.mouse.move(0, 0)
        self.page.evaluate(_GO, self.server.url + query)
        self.settle()
        return self

    def outlast_late_reports(self):
        """A box reports after a pause. The page's own timers keep their order under any load."""
        self.page.evaluate(_OUTLAST, TYPING_PAUSE_MS)

    def settle(self):
        self.page.wait_for_selector("body[data-state=ready]")

    def wait_until(self, condition):
        """Playwright delivers the page's events only while it is being called."""
        eventually(lambda: self.page.wait_for_timeout(1) or condition(), 60)

    def expect_address(self, text, present=True):
        self.page.wait_for_function(
            "([t, p]) => location.search.includes(t) === p", arg=[text, present]
        )
        self.settle()

    @property
    def panel(self):
        return self.page.get_by_role("tabpanel")

    def click(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def show(self, pane):
        self.page.click(f"#applications-show-{pane}")
        self.expect_address(f"show={pane}")

    def unfold(self, title):
        self.page.locator("summary:visible").get_by_text(title, exact=True).click()

    def choose_source(self, title):
        self.page.click("#applications-name")
        self.click(title)

    def save_button(self, plot, file_type):
        card = self.page.locator(f"#{plot}-card")
        card.locator(".menu > summary").click()
        return card.get_by_role("button", name=file_type)

    def export_button(self, name):
        self.unfold("Export")
        return self.panel.locator(".bar").get_by_role("button", name=name)

    def reading(self, key):
        return self.page.locator(f"#applications-reading-{key} strong")

    def choose(self, name, option):
        self.page.locator(f"#{name}").click()
        self.page.get_by_role("option", name=option, exact=True).click()

    def type(self, name, text):
        self.page.locator(f"#{name}").fill(str(text))

    def slide(self, name, key, times=1):
        thumb = self.page.locator(f"#{name}-control [role=slider]")
        thumb.wait_for()
        for _ in range(times):
            thumb.press(key)

    def upload(self, name, content):
        self.page.set_input_files(
            "input[type=file]", {"name": name, "mimeType": "text/csv", "buffer": content}
        )

    def expect_text(self, text):
        self.page.get_by_text(text).locator("visible=true").first.wait_for()

    def figure(self, plot):
        script = """id => {
            const plot = document.querySelector(`#${id} .js-plotly-plot`);
            return JSON.stringify({data: plot?.data || [], layout: plot?.layout || null});
        }"""
        # As text, since Playwright is slow to hand over thousands of numbers.
        return json.loads(self.page.evaluate(script, plot))

    def expect_curve(self, plot, method, expected, tolerance=1e-12):
        """`expected` gives the values for the plotted k."""

        def matches():
            trace = curves_of(self.figure(plot)).get(method)
            if not trace:
                return False
            try:
                drawn, wanted = np.array(trace["y"], float), expected(trace["x"])
            except InputError:  # the k of other data, still on screen
                return False
            wanted = np.where(np.isfinite(wanted), wanted, np.nan)
            return drawn.shape == wanted.shape and np.allclose(
                drawn, wanted, 0, tolerance, equal_nan=True
            )

        eventually(matches, 60)

    def download(self, button):
        with self.page.expect_download() as started:
            button.click()
        return started.value.path().read_bytes(), started.value.suggested_filename
