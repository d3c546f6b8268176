"""The first moments of `tailsight serve`."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor

from tailsight.dashboard import routes, starting
from tailsight.dashboard.app import create_app
from tests.product.test_library import python


def test_the_page_and_its_scripts_come_before_the_rest_has_loaded(monkeypatch):
    monkeypatch.setenv("TAILSIGHT_URL_PREFIX", "/tails")
    monkeypatch.setattr(routes, "work_ahead", lambda: None)
    whole, loaded = create_app().server, threading.Event()
    monkeypatch.setattr(starting, "_whole_server", lambda: loaded.wait() and whole)
    server = starting.start()

    def get(path):
        return server.test_client().get(f"/tails/{path}")

    with ThreadPoolExecutor(1) as pool:
        layout = pool.submit(get, "_dash-layout")
        try:
            early, script = get(""), get("scripts/1-state.js")
            assert not layout.done()
        finally:
            loaded.set()
    assert "Tailsight" in script.text
    assert "configuration" in layout.result().text
    late, token = get(""), re.compile(r'"end_id":"[^"]*"')  # new for each visit
    assert token.sub("", early.text) == token.sub("", late.text)
    assert early.headers["Content-Security-Policy"] == late.headers["Content-Security-Policy"]


def test_the_shell_needs_no_numerical_library():
    code = """
import sys, tailsight.cli.serve, tailsight.dashboard.starting
sys.exit(" ".join({"numba", "pandas", "scipy"} & sys.modules.keys()) or None)
"""
    assert python(code).stderr == b""


def test_a_server_that_cannot_load_stops_and_says_why():
    code = """
import sys, threading
from tailsight.dashboard import starting
sys.modules["pandas"] = None
starting.start()
threading.Event().wait(120)
"""
    ended = python(code)
    assert (ended.returncode, b"import of pandas halted" in ended.stderr) == (3, True)
