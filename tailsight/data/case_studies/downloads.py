"""Fetching a case study's file from its fixed source."""

import datetime
import os
import sys
import time
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING

from tailsight.data.errors import DownloadError
from tailsight.data.limits import MAX_UPLOAD_BYTES
from tailsight.version import __version__

if TYPE_CHECKING:
    from urllib.request import OpenerDirector

SILENCE_SECONDS = 20.0
TOTAL_SECONDS = 300.0
_GONE = (403, 404, 410)  # an object store answers 403 for a name that it does not hold


@dataclass(frozen=True)
class Remote:
    """Where a file is published. A file that changes over time has no checksum."""

    url: str
    file: str
    if_moved: str
    sha256: str | None = None
    # Text by which an edition of a file without a checksum is recognised: all of it must occur.
    marks: tuple[str, ...] = ()
    _: KW_ONLY
    # A year in the file's name that the publisher moves on. The stored copy keeps the name `file`.
    moving_year: int | None = None

    def address(self) -> str:
        """The source, or the same file name on the mirror that the operator has set."""
        mirror = os.environ.get("TAILSIGHT_DATA_MIRROR")
        return f"{mirror.rstrip('/')}/{self.file}" if mirror else self.url

    def addresses(self) -> list[str]:
        """That address, then those of the later editions that there may be by now."""
        folder, _, name = self.address().rpartition("/")
        if self.moving_year is None:
            return [self.address()]
        years = range(self.moving_year, max(self.moving_year, datetime.date.today().year) + 1)
        return [f"{folder}/{name.replace(str(self.moving_year), str(year))}" for year in years]

    def failure(self, cause: str) -> DownloadError:
        return DownloadError(
            f"{cause} Get {self.file} from {self.url} and upload or read that file. {self.if_moved}"
        )


def fetch(remote: Remote) -> bytes:
    """Download the first edition that is there, within the limits of time and size."""
    import urllib.error

    deadline = time.monotonic() + TOTAL_SECONDS
    for address in remote.addresses():
        try:
            return _body(remote, address, deadline)
        except urllib.error.HTTPError as error:
            error.close()
            status = error.code
            if status not in _GONE:
                break
    raise remote.failure(f"The source answered with HTTP status {status}.")


def _opener() -> "OpenerDirector":
    import urllib.request

    # Asking macOS for its proxies can crash a forked process, so there only variables are read.
    proxies = urllib.request.getproxies_environment() if sys.platform == "darwin" else None
    return urllib.request.build_opener(urllib.request.ProxyHandler(proxies))


def _body(remote: Remote, address: str, deadline: float) -> bytes:
    import http.client
    import urllib.error
    import urllib.request

    body = bytearray()
    try:
        request = urllib.request.Request(
            address, headers={"User-Agent": f"tailsight/{__version__}"}
        )
        with _opener().open(request, timeout=SILENCE_SECONDS) as response:
            announced = int(response.headers.get("Content-Length") or 0)
            while max(announced, len(body)) <= MAX_UPLOAD_BYTES and (part := response.read1(2**16)):
                body += part
                if time.monotonic() > deadline:
                    raise TimeoutError
    except urllib.error.HTTPError:
        raise
    except http.client.IncompleteRead as error:
        raise remote.failure("The download was cut off.") from error
    except (OSError, ValueError, http.client.HTTPException) as error:
        timed_out = isinstance(getattr(error, "reason", error), TimeoutError)
        cause = "The download timed out." if timed_out else "The source could not be reached."
        raise remote.failure(cause) from error
    if max(announced, len(body)) > MAX_UPLOAD_BYTES:
        raise remote.failure(f"The download is larger than {MAX_UPLOAD_BYTES / 1e6:g} MB.")
    if len(body) < announced:
        raise remote.failure("The download was cut off.")
    return bytes(body)
