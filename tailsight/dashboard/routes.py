"""What the server does beside Dash: uploads, health, and getting ready."""

import functools
import os
import threading
import time
from typing import Any
from urllib.parse import unquote

import flask
from werkzeug.exceptions import RequestEntityTooLarge

from estimators.errors import InputError
from tailsight.dashboard.tabs.applications.drawing import draw_the_opening_view
from tailsight.dashboard.warming import start_warming
from tailsight.data import MAX_UPLOAD_BYTES, recognise, save_upload
from tailsight.version import __version__
from tailsight.views.settings import OWN_DATA, ApplicationsView

_FIRST_PAGE_SECONDS = 2
TOO_LARGE = (
    f"The file is larger than {MAX_UPLOAD_BYTES // 10**6} MB, which is all that can be sent, "
    "compressed or not. Keep only the columns you need, or use the command line."
)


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


def work_ahead() -> None:
    """Once in each process, while the first visitor's browser is still busy with its scripts."""
    _work_ahead(os.getpid())


@functools.cache
def _work_ahead(process: int) -> None:
    def work() -> None:
        draw_the_opening_view()
        # That needs no kernel, and loading them would slow it. A page that does starts at once.
        time.sleep(_FIRST_PAGE_SECONDS)
        start_warming()

    threading.Thread(target=work, daemon=True).start()


def add_routes(server: flask.Flask) -> None:
    server.add_url_rule("/upload", "upload", _upload, methods=["POST"])

    @server.get("/healthz")
    def health() -> dict[str, Any]:
        return {"status": "ok", "version": __version__, "kernels_ready": start_warming().is_set()}

    server.before_request(work_ahead)
