"""Serving the page's scripts at once, so that a browser runs them while the rest is imported."""

import logging
import os
import re
import threading
from concurrent.futures import Future
from typing import Any

import flask

from tailsight.dashboard.shell import create_shell
from tailsight.runtime.process import quick_imports

_IN_THE_SHELL = re.compile(r"/$|/(_dash-component-suites|assets|scripts)/")
# On this status gunicorn stops, rather than start one failing worker after another.
_FAILED_TO_BOOT = 3


def _whole_server() -> flask.Flask:
    shell = create_shell()  # first, since Dash looks through every module that has been imported
    with quick_imports():
        from tailsight.dashboard.app import furnished
        from tailsight.dashboard.routes import work_ahead

        server = furnished(shell).server
    work_ahead()
    return server


def _load(whole: Future[flask.Flask]) -> None:
    try:
        whole.set_result(_whole_server())
    except Exception:
        logging.getLogger(__name__).exception("Tailsight could not start")
        os._exit(_FAILED_TO_BOOT)


def start() -> flask.Flask:
    """Return a server that answers for the shell at once. Other requests wait for the rest."""
    server = create_shell().server
    # Dash imports more for its first page, which must not meet a module that is half imported.
    server.test_client().get("/")
    shell, whole = server.wsgi_app, Future[flask.Flask]()

    def dispatch(environment: dict[str, Any], respond: Any) -> Any:
        early = not whole.done() and _IN_THE_SHELL.search(environment.get("PATH_INFO", ""))
        return (shell if early else whole.result())(environment, respond)

    server.wsgi_app = dispatch
    threading.Thread(target=_load, args=(whole,), daemon=True).start()
    return server
