"""What the server does beside Dash: uploads, health, headers, and a path prefix."""

import functools
import os
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import flask
from werkzeug.exceptions import RequestEntityTooLarge

from estimators.errors import InputError
from tailsight.dashboard import plotly_core, portability
from tailsight.dashboard.tabs.applications.drawing import draw_the_opening_view
from tailsight.dashboard.warming import start_warming
from tailsight.data import MAX_UPLOAD_BYTES, recognise, save_upload
from tailsight.version import __version__
from tailsight.views.settings import OWN_DATA, ApplicationsView

TOO_LARGE = (
    f"The file is larger than {MAX_UPLOAD_BYTES // 10**6} MB, which is all that can be sent, "
    "compressed or not. Keep only the columns you need, or use the command line."
)
SCRIPTS = Path(__file__).with_name("scripts")
_LARGEST_CALLBACK_BYTES = 200_000


def _upload() -> tuple[dict[str, Any], int]:
    # A form on another site cannot set a header, so it cannot post here.
    name = flask.request.headers.get("X-File-Name")
    if name is None:
        return {"error": "An upload needs an X-File-Name header."}, 400
    flask.request.max_content_length = MAX_UPLOAD_BYTES + 1
    try:
        content = flask.request.get_data(cache=False)
        key = save_upload(content, unquote(name))
    except RequestEntityTooLarge:
        return {"error": TOO_LARGE}, 413
    except InputError as error:
        return {"error": str(error)}, 400
    view = ApplicationsView(source=OWN_DATA, show="data")
    if case_study := recognise(content):
        view = ApplicationsView.opening(case_study.key)
        if case_study.adopt(content):
            return {"view": view.model_dump(mode="json")}, 200
    return {"view": view.model_dump(mode="json") | {"upload": key}}, 200


@functools.cache
def _draw_ahead(process: int) -> None:
    """Once in each process, while the first visitor's browser is still loading its scripts."""
    threading.Thread(target=draw_the_opening_view, daemon=True).start()


def add_routes(server: flask.Flask, script_hashes: Sequence[str]) -> None:
    server.config["MAX_CONTENT_LENGTH"] = _LARGEST_CALLBACK_BYTES
    policy = (
        f"default-src 'self'; script-src 'self' {' '.join(script_hashes)}; "
        # plotly and the controls style their elements inline.
        "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
        "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    )

    server.add_url_rule("/upload", "upload", _upload, methods=["POST"])
    server.add_url_rule(f"/{plotly_core.ADDRESS}", "plotly", plotly_core.serve)

    @server.get("/healthz")
    def health() -> dict[str, Any]:
        return {"status": "ok", "version": __version__, "kernels_ready": start_warming().is_set()}

    @server.get("/scripts/<name>")
    def script(name: str) -> flask.Response:
        return flask.send_from_directory(SCRIPTS, name, mimetype="text/javascript")

    server.after_request(portability.with_true_media_type)

    @server.before_request
    def warm() -> None:
        start_warming()
        _draw_ahead(os.getpid())

    @server.after_request
    def protect(response: flask.Response) -> flask.Response:
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["X-Frame-Options"] = "DENY"
        # The address holds the key to an upload.
        response.headers["Referrer-Policy"] = "no-referrer"
        response.headers["Cross-Origin-Opener-Policy"] = "same-origin"
        if flask.request.method == "POST":
            response.headers["Cache-Control"] = "no-store"
        return response


def under_prefix(application: Callable[..., Any], prefix: str) -> Callable[..., Any]:
    """Some proxies strip the prefix and some pass it on. Both work."""

    def strip(environment: dict[str, Any], respond: Any) -> Any:
        path = environment.get("PATH_INFO", "")
        if f"{path}/".startswith(prefix):
            environment["PATH_INFO"] = path[len(prefix) - 1 :] or "/"
        return application(environment, respond)

    return strip
