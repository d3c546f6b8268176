import os
import socket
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
    """It is offline: its mirror is a port that is held, but not listened on."""
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        with serving(
            tmp_path_factory.mktemp("cache"),
            workers=2,
            TAILSIGHT_DATA_MIRROR=f"http://127.0.0.1:{unanswered.getsockname()[1]}",
            TAILSIGHT_SIMULATION_THREADS="1",
            no_proxy="*",
        ) as started:
            yield started


@pytest.fixture(scope="package")
def kept():
    """The page that the last test left in good order, if it did."""
    return []


@pytest.fixture
def visit(request, browser, server, kept):
    """Opens an address. A script error or a request to another host fails the test.

    Loading the scripts costs more than most tests, so they share a page unless they `load` it.
    """
    app = kept.pop() if kept else Dashboard(browser.new_page(), server)
    failed_before = request.session.testsfailed

    def start(query="", load=False, width=1366):
        app.page.set_viewport_size({"width": width, "height": 768})
        return app.open(query) if load or app.page.url == "about:blank" else app.go(query)

    yield start
    if not app.faults and request.session.testsfailed == failed_before:
        kept.append(app)
    else:
        app.page.close()
    assert app.faults == []
