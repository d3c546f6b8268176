"""A real server, a visitor without a browser, and Chromium. The benchmarks use these too."""

import contextlib
import http.client
import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

import psutil

ROOT = Path(__file__).parent.parent


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def eventually(condition, seconds=120):
    """A limit on patience, not a test of speed."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return result


@dataclass
class Server:
    process: subprocess.Popen
    port: int
    cache: Path
    prefix: str = ""

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}{self.prefix}/"

    def workers(self):
        return psutil.Process(self.process.pid).children()

    def fetch(self, path, body=None, headers=None):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        with contextlib.closing(connection):
            connection.request(
                "GET" if body is None else "POST", self.prefix + path, body, headers or {}
            )
            response = connection.getresponse()
            return response.status, response.headers, response.read()

    def has_page(self):
        assert self.process.poll() is None, "the server has stopped"
        with contextlib.suppress(OSError):
            return self.fetch("/")[0] == 200

    def health(self):
        assert self.process.poll() is None, "the server has stopped"
        with contextlib.suppress(OSError):
            return json.loads(self.fetch("/healthz")[2])


@contextlib.contextmanager
def serving(cache, workers=1, command=None, cwd=ROOT, wait=True, **variables):
    port = free_port()
    command = command or [sys.executable, "-m", "tailsight", "serve", "--workers", str(workers)]
    environment = {**os.environ, "PORT": str(port), "TAILSIGHT_CACHE_DIR": str(cache), **variables}
    process = subprocess.Popen(
        [word.format(port=port) for word in command], env=environment, cwd=cwd
    )
    server = Server(process, port, Path(cache), variables.get("TAILSIGHT_URL_PREFIX", ""))
    try:
        if wait:
            eventually(server.health)
        yield server
    finally:
        started = psutil.Process(process.pid).children(True) if process.poll() is None else []
        process.terminate()
        process.wait(30)
        # Kernels that are still compiling would slow whatever is measured next.
        for child in started:
            with contextlib.suppress(psutil.NoSuchProcess):
                child.kill()


class Visitor:
    """Speaks the page's protocol. Each request is a new connection, so any worker may take it."""

    def __init__(self, server):
        self.server, self.name = server, secrets.token_hex(8)

    def call(self, source, targets, value):
        outputs = [{"id": target, "property": "data"} for target in targets]
        names = [f"{target}.data" for target in targets]
        body = {
            "output": names[0] if len(names) == 1 else f"..{'...'.join(names)}..",
            "outputs": outputs[0] if len(names) == 1 else outputs,
            "inputs": [{"id": source, "property": "data", "value": value}],
            "changedPropIds": [f"{source}.data"],
        }
        status, _, content = self.server.fetch(
            "/_dash-update-component", json.dumps(body), {"Content-Type": "application/json"}
        )
        assert status in (200, 204), (status, content[:300])
        return json.loads(content) if status == 200 else None

    def request(self, tab, view, **more):
        return {"serial": 1, "visitor": self.name, "tab": tab, "view": view, **more}

    def ask(self, tab, view, **more):
        """The reply, and the props of each component."""
        answer = self.call("request", ["reply"], self.request(tab, view, **more))
        reply = answer["response"]["reply"]["data"]
        return reply, reply["updates"]

    def settle(self, tab, view, **more):
        def finished():
            reply, props = self.ask(tab, view, polling=True, **more)
            return not reply["pending"] and props

        return eventually(finished, 300)

    def upload(self, content, name="data.csv"):
        return json.loads(self.server.fetch("/upload", content, {"X-File-Name": name})[2])

    def download(self, tab, view, what, file_type):
        asked = {"request": self.request(tab, view), "what": what, "type": file_type}

        def made():
            as_json = {"Content-Type": "application/json"}
            status, headers, content = self.server.fetch("/download", json.dumps(asked), as_json)
            return status != 202 and (content, unquote(headers["X-File-Name"]))

        return eventually(made)


def figures_in(props):
    """The plotly figure of each card that was sent a new graph."""
    children = {name: one.get("children") for name, one in props.items()}
    return {
        name: child["props"]["figure"]
        for name, child in children.items()
        if isinstance(child, dict) and child["type"] == "Graph"
    }


def curves_of(figure):
    """Each method's trace in a plotly figure."""
    return {trace["meta"]: trace for trace in figure["data"] if trace.get("meta")}


def find_chromium():
    names = (os.environ.get("TAILSIGHT_CHROMIUM"), "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, (shutil.which(name) for name in names if name)), None)


@contextlib.contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=find_chromium(), args=[f"--disable-{feature}" for feature in quiet]
        )
        with contextlib.closing(browser):
            yield browser
