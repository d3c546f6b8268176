"""`make screenshot` renews the README's picture: the page as it opens, on a laptop's screen."""

import tempfile

from tests.browser.page import Dashboard
from tests.harness import ROOT, chromium, serving


def main() -> None:
    with tempfile.TemporaryDirectory() as cache, serving(cache) as server, chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        Dashboard(page, server).open()
        page.wait_for_selector("#applications-plot-return_level .js-line")
        page.screenshot(path=ROOT / "docs" / "screenshot.png")


if __name__ == "__main__":
    main()
