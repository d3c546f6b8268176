"""What the server does beside Dash: uploads, downloads, health, and getting ready."""

import functools
import os
import threading
import time
from typing import Any, Literal
from urllib.parse import quote, unquote

import flask
from pydantic import BaseModel, ValidationError
from werkzeug.exceptions import RequestEntityTooLarge

from estimators.errors import InputError
from tailsight.dashboard import downloads
from tailsight.dashboard.callbacks import SCENES
from tailsight.dashboard.scene import Request, Short
from tailsight.dashboard.tabs.applications.drawing import draw_the_opening_view, labels
from tailsight.dashboard.warming import start_warming
from tailsight.data import MAX_UPLOAD_BYTES, recognise, save_upload
from tailsight.data.uploads import was_key_of
from tailsight.version import __version__
from tailsight.views.settings import OWN_DATA, ApplicationsView
from tailsight.views.typed import with_labels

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
    again = was_key_of(flask.request.headers.get("X-Replaces", ""), content)
    return {"view": view.model_dump(mode="json") | {"upload": key}, "again": again}, 200


class DownloadRequest(BaseModel):
    """A view, and which file is wanted of it."""

    request: Request
    what: Short
    type: Literal["pdf", "svg", "png", "csv"]


def _download() -> flask.Response | tuple[dict[str, Any], int]:
    """Return the file, or 202 while its plots are being computed, or why there is none."""
    try:
        asked = DownloadRequest.model_validate(flask.request.get_json(silent=True))
        make_scene = SCENES[asked.request.tab]
    except (ValidationError, KeyError):
        return {"error": "The request for this download is damaged. Reload the page."}, 400
    try:
        file = downloads.export(make_scene, asked.request, asked.what, asked.type)
    except InputError as error:
        return {"error": with_labels(str(error), labels())}, 200
    if file is None:
        return {}, 202
    content, name = file
    media_type = downloads.MEDIA_TYPES[name.rpartition(".")[2]]
    return flask.Response(content, mimetype=media_type, headers={"X-File-Name": quote(name)})


def work_ahead() -> None:
    """Compute the opening view once in each process, while the first browser loads its scripts."""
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
    server.add_url_rule("/download", "download", _download, methods=["POST"])

    @server.get("/healthz")
    def health() -> dict[str, Any]:
        return {"status": "ok", "version": __version__, "kernels_ready": start_warming().is_set()}

    server.before_request(work_ahead)
