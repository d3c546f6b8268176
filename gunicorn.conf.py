"""Read by `gunicorn app:server` in this folder."""

from tailsight.cli.serve import GUNICORN_SETTINGS

globals().update(GUNICORN_SETTINGS)
