"""Visitors' files, kept on disk for a while under keys that cannot be guessed."""

import contextlib
import hashlib
import re
import secrets
import time
from pathlib import Path

from estimators.errors import InputError
from simulation.atomic import write_atomically
from tailsight.data.errors import ExpiredUpload
from tailsight.data.limits import check_upload_size
from tailsight.runtime.environment import positive_setting
from tailsight.runtime.locations import cache_dir

_FORMAT = "v1"  # a file holds the upload's name, a newline, and its content
_KEY = re.compile(r"[0-9a-f]{32}")
_DISK_BLOCK = 4096
_WRITE_SECONDS = 600
_GONE = "This upload has expired or is not on this server. Upload the file again."


def save_upload(content: bytes, name: str) -> str:
    """Store a file and return its key. The oldest uploads give way when the store is full."""
    check_upload_size(len(content))
    base_name = re.split(r"[/\\]", name)[-1]
    record = "".join(filter(str.isprintable, base_name))[-200:].encode() + b"\n" + content
    key = _key_of(secrets.token_hex(12), content)
    try:
        _make_room(len(record))
        write_atomically(_path(key), record)
    except OSError as error:
        raise InputError(
            f"The server could not store the file ({error.strerror}). Its operator should free "
            "disk space or point TAILSIGHT_CACHE_DIR at a writable folder."
        ) from error
    return key


def _key_of(secret: str, content: bytes) -> str:
    return secret + hashlib.sha256(secret.encode() + content).hexdigest()[:8]


def was_key_of(key: str, content: bytes) -> bool:
    """Tell whether a key was given for this content, even if that upload has expired."""
    return key == _key_of(key[:24], content)


def check_upload(key: str) -> int:
    """Return the size of the upload under `key`, without reading it. Raises if it is gone."""
    if isinstance(key, str) and _KEY.fullmatch(key):
        with contextlib.suppress(OSError):
            status = _path(key).stat()
            if time.time() - status.st_mtime < _lifetime():
                return status.st_size
            _path(key).unlink()
    raise ExpiredUpload(_GONE)


def load_upload(key: str) -> tuple[bytes, str]:
    """Return the content and name stored under `key`."""
    check_upload(key)
    try:
        name, _, content = _path(key).read_bytes().partition(b"\n")
    except OSError:
        raise ExpiredUpload(_GONE) from None
    return content, name.decode(errors="replace")


def _folder() -> Path:
    return cache_dir() / "uploads" / _FORMAT


def _path(key: str) -> Path:
    # Hashed, so that a listing of the folder does not give the keys away.
    return _folder() / hashlib.sha256(key.encode()).hexdigest()


def _lifetime() -> float:
    return 3600 * positive_setting("UPLOAD_HOURS", 24)


def _make_room(needed: int) -> None:
    room = 1e6 * positive_setting("UPLOAD_STORE_MB", 2000) - needed
    if room < 0:
        raise InputError(
            "The file is larger than this server's store for uploads. "
            "Send a smaller one, or ask the operator to raise TAILSIGHT_UPLOAD_STORE_MB."
        )
    stored = []
    for path in _folder().glob("*"):
        with contextlib.suppress(FileNotFoundError):  # another worker is tidying too
            status = path.stat()
            stored.append((time.time() - status.st_mtime, status.st_size, path))
    lifetime = _lifetime()
    for age, size, path in sorted(stored):
        room -= max(size, _DISK_BLOCK)
        being_written = path.suffix == ".partial" and age < _WRITE_SECONDS
        if (room < 0 or age >= lifetime) and not being_written:
            path.unlink(missing_ok=True)
