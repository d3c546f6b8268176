"""Where Tailsight finds its bundled files and keeps its cache."""

import os
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parents[1]


def bundled(folder: str) -> Path:
    """Return `datasets` or `assets`: beside the package in a checkout, inside it in a wheel."""
    if (_PACKAGE.parent / "pyproject.toml").is_file() and not (_PACKAGE / "_bundled").is_dir():
        return _PACKAGE.parent / folder
    return _PACKAGE / "_bundled" / folder


def cache_dir() -> Path:
    """Return the cache's root. It may not exist yet, and may not be writable."""
    return Path(os.environ.get("TAILSIGHT_CACHE_DIR") or platformdirs.user_cache_dir("tailsight"))
