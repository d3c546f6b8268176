"""plotly.js with scatter traces only, which is all that the page draws.

The bundle ends by registering its other trace types: maps, 3D and so on. Setting those up takes
most of the time that it needs to start, and none is set up unless it is registered.
"""

import functools
import re
from importlib.resources import files

import flask
import plotly

# Where Dash's graphs look for it, so that no browser fetches it twice.
ADDRESS = "_dash-component-suites/plotly/package_data/plotly.min.js"
_KNOWN_VERSIONS = ("7.2.",)
_REGISTRATION = re.compile(rb";[\w$]+\.register\(\[(?:[\w$]+\(\),?){20,}\]\);")


def without_other_traces(bundle: bytes, version: str) -> bytes:
    """Return the bundle with scatter traces only, or whole if it is not of a known build."""
    if not version.startswith(_KNOWN_VERSIONS):
        return bundle
    edited, places = _REGISTRATION.subn(b";", bundle, count=2)
    return edited if places == 1 else bundle


@functools.cache
def _script() -> bytes:
    bundle = (files(plotly) / "package_data/plotly.min.js").read_bytes()
    return without_other_traces(bundle, plotly.__version__)


def serve() -> flask.Response:
    response = flask.Response(_script(), mimetype="text/javascript")
    response.set_etag(f"core-{plotly.__version__}")
    response.cache_control.no_cache = True
    return response
