"""The page's HTML, scripts and headers. They need none of the numerical libraries."""

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import dash_mantine_components  # noqa: F401  Dash sends the scripts of what has been imported.
import flask
from dash import Dash, html
from flask_compress import Compress

from estimators.errors import InputError
from tailsight.dashboard import plotly_core, portability
from tailsight.runtime.locations import bundled
from tailsight.runtime.process import share_memory_between_threads

_SCRIPTS = Path(__file__).with_name("scripts")
_LARGEST_CALLBACK_BYTES = 200_000
# plotly.js is asked for at once: left to the first graph, it would load after everything else.
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="PREFIXassets/icon.svg">{%css%}
<script async src="PREFIXPLOTLY"></script></head>
<body><noscript>Tailsight needs JavaScript.</noscript>{%app_entry%}
<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""


def url_prefix() -> str:
    given = os.environ.get("TAILSIGHT_URL_PREFIX", "").strip("/")
    if not re.fullmatch(r"[\w.~/-]*", given, re.ASCII):
        raise InputError(f"TAILSIGHT_URL_PREFIX must be a path such as /tailsight; got {given!r}.")
    return f"/{given}/" if given else "/"


def _under_prefix(application: Callable[..., Any], prefix: str) -> Callable[..., Any]:
    """Return the application, which then answers whether or not a proxy strips the prefix."""

    def strip(environment: dict[str, Any], respond: Any) -> Any:
        path = environment.get("PATH_INFO", "")
        if f"{path}/".startswith(prefix):
            environment["PATH_INFO"] = path[len(prefix) - 1 :] or "/"
        return application(environment, respond)

    return strip


def _add_routes(server: flask.Flask, script_hashes: Sequence[str]) -> None:
    server.config["MAX_CONTENT_LENGTH"] = _LARGEST_CALLBACK_BYTES
    policy = (
        f"default-src 'self'; script-src 'self' {' '.join(script_hashes)}; "
        # plotly and the controls style their elements inline.
        "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
        "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    )

    server.add_url_rule(f"/{plotly_core.ADDRESS}", "plotly", plotly_core.serve)

    @server.get("/scripts/<name>")
    def script(name: str) -> flask.Response:
        return flask.send_from_directory(_SCRIPTS, name, mimetype="text/javascript")

    server.after_request(portability.with_true_media_type)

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


def create_shell() -> Dash:
    """Return an app with nothing on its page yet."""
    portability.choose_react()
    portability.keep_queries_out_of_logs()
    share_memory_between_threads()
    prefix = url_prefix()
    server: Any = flask.Flask(__name__, static_folder=None)
    server.config.update(
        COMPRESS_ALGORITHM=["zstd", "br", "gzip"], COMPRESS_BR_LEVEL=2, COMPRESS_LEVEL=3
    )
    Compress(server)
    app = Dash(
        __name__,
        server=server,
        title="Tailsight",
        update_title="",
        suppress_callback_exceptions=True,
        assets_folder=str(bundled("assets")),
        requests_pathname_prefix=prefix,
        routes_pathname_prefix="/",
        index_string=_PAGE.replace("PLOTLY", plotly_core.ADDRESS).replace("PREFIX", prefix),
        external_scripts=[f"{prefix}scripts/{file.name}" for file in sorted(_SCRIPTS.glob("*.js"))],
    )
    app.layout = html.Div()
    _add_routes(server, app.csp_hashes())
    if prefix != "/":
        server.wsgi_app = _under_prefix(server.wsgi_app, prefix)
    return app
