"""What keeps the page working on other machines, and with other versions of Dash."""

import logging
import re
from pathlib import PurePosixPath

import dash
import flask

_REACT = "19.2.4"
_MEDIA_TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}


def choose_react() -> None:
    """Choose React 19, which the Mantine components need, by Dash's private switch.

    Its public one, the REACT_VERSION variable, is read when Dash is imported, so it may be too
    late to set it here.
    """
    try:
        dash._dash_renderer._set_react_version(_REACT)
    except (AttributeError, AssertionError):
        logging.getLogger(__name__).warning(
            "Dash %s keeps its own choice of React. If the page is blank, set REACT_VERSION to a "
            "version 19 that it offers, or install the Dash in constraints.txt.",
            dash.__version__,
        )


def with_true_media_type(response: flask.Response) -> flask.Response:
    """Correct a script's media type, which Windows may give as text/plain."""
    media_type = _MEDIA_TYPES.get(PurePosixPath(flask.request.path).suffix)
    # Dash answers any path that it does not know with the page.
    if media_type and response.status_code == 200 and response.mimetype != "text/html":
        response.mimetype = media_type
    return response


def _without_query(record: logging.LogRecord) -> bool:
    record.msg, record.args = re.sub(r"\?\S*", "", record.getMessage()), ()
    return True


def keep_queries_out_of_logs() -> None:
    """Keep queries, which hold upload keys, out of the log of the server that Windows uses."""
    logging.getLogger("werkzeug").addFilter(_without_query)
