"""Conditions that the page meets on other systems, and with other versions of its libraries."""

import logging
import mimetypes
import re
import threading
import urllib.request

import dash
import pytest
from werkzeug.serving import make_server

from tailsight.dashboard import plotly_core, routes
from tailsight.dashboard.app import create_app


@pytest.fixture(autouse=True)
def no_warming(monkeypatch):
    monkeypatch.setattr(routes, "start_warming", threading.Event)
    monkeypatch.setattr(routes, "draw_the_opening_view", lambda: None)


def test_scripts_and_styles_that_the_system_calls_plain_text(monkeypatch):
    mimetypes.init()
    for ending in (".js", ".css", ".svg"):
        monkeypatch.setitem(mimetypes.types_map, ending, "text/plain")
    assert mimetypes.guess_type("a.js")[0] == "text/plain"
    client = create_app().server.test_client()
    addresses = re.findall(r'(?:src|href)="(/[^"]+)"', client.get("/").text)
    served = {
        (address.partition("?")[0].rpartition(".")[2], client.get(address).mimetype)
        for address in addresses
    }
    assert served == {("js", "text/javascript"), ("css", "text/css"), ("svg", "image/svg+xml")}


def test_the_development_server_logs_no_upload_key(caplog):
    server = make_server("127.0.0.1", 0, create_app().server)
    serving = threading.Thread(target=server.handle_request)
    serving.start()
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with caplog.at_level(logging.INFO, "werkzeug"):
        direct.open(f"http://127.0.0.1:{server.port}/?v=1&upload=0123abcd&column=100%25").read()
        serving.join()
    server.server_close()
    assert "GET / HTTP" in caplog.text
    assert "0123abcd" not in caplog.text


@pytest.mark.parametrize("gone", ["_set_react_version", "_available_react_versions"])
def test_a_dash_without_the_react_switch_still_serves(monkeypatch, caplog, gone):
    if gone == "_set_react_version":
        monkeypatch.delattr(dash._dash_renderer, gone)
    else:
        monkeypatch.setattr(dash._dash_renderer, gone, {"20.0.0"})
    assert create_app().server.test_client().get("/").status_code == 200
    assert "set REACT_VERSION" in caplog.text


def test_an_unknown_plotly_bundle_stays_whole():
    registration = b";p.register([" + b"t()," * 30 + b"]);"
    assert plotly_core.without_other_traces(b"a" + registration + b"b", "7.2.0") == b"a;b"
    for bundle, version in [
        (registration, "8.0.0"),
        (registration + b"x" + registration, "7.2.0"),
        (b";p.registerAll(traces);", "7.2.0"),
    ]:
        assert plotly_core.without_other_traces(bundle, version) == bundle
