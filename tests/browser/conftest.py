import os
import warnings

import pytest

from tests.browser.page import Dashboard
from tests.harness import chromium, find_chromium, serving


@pytest.fixture(scope="package")
def browser():
    if not find_chromium():
        message = "NO BROWSER: THE PAGES ARE UNTESTED. Install Chromium or set TAILSIGHT_CHROMIUM."
        if os.environ.get("CI"):
            pytest.fail(message)
        warnings.warn(message, stacklevel=1)
        pytest.skip(message)
    with chromium() as started:
        yield started


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    with serving(tmp_path_factory.mktemp("cache"), workers=2) as started:
        yield started


@pytest.fixture
def visit(browser, server):
    """Opens the dashboard for a new visitor. A script error or a request to another host fails."""
    opened = []

    def start(query="", at=server, width=1366):
        context = browser.new_context(viewport={"width": width, "height": 768})
        opened.append(Dashboard(context.new_page(), at))
        return opened[-1].open(query)

    yield start
    faults = [fault for dashboard in opened for fault in dashboard.faults]
    for dashboard in opened:
        dashboard.page.context.close()
    assert faults == []
