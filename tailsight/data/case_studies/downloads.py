"""Fetching a case study's file from its fixed source."""

import os
import time
from dataclasses import dataclass

from tailsight.data.errors import DownloadError
from tailsight.data.limits import MAX_UPLOAD_BYTES
from tailsight.version import __version__

SILENCE_SECONDS = 20.0
TOTAL_SECONDS = 300.0


@dataclass(frozen=True)
class Remote:
    """Where a file is published. A file that changes over time has no checksum."""

    url: str
    file: str
    if_moved: str
    sha256: str | None = None
    # Text by which an edition of a file without a checksum is recognised: all of it must occur.
    marks: tuple[str, ...] = ()

    def address(self) -> str:
        """The source, or the same file name on the mirror that the operator has set."""
        mirror = os.environ.get("TAILSIGHT_DATA_MIRROR")
        return f"{mirror.rstrip('/')}/{self.file}" if mirror else self.url

    def failure(self, cause: str) -> DownloadError:
        return DownloadError(
            f"{cause} Get {self.file} from {self.url} and upload or read that file. {self.if_moved}"
        )


def fetch(remote: Remote) -> bytes:
    """The whole body, within the limits of time and size."""
    import http.client
    import urllib.error
    import urllib.request

    deadline = time.monotonic() + TOTAL_SECONDS
    body = bytearray()
    try:
        request = urllib.request.Request(
            remote.address(), headers={"User-Agent": f"tailsight/{__version__}"}
        )
        with urllib.request.urlopen(request, timeout=SILENCE_SECONDS) as response:
            announced = int(response.headers.get("Content-Length") or 0)
            while max(announced, len(body)) <= MAX_UPLOAD_BYTES and (part := response.read1(2**16)):
                body += part
                if time.monotonic() > deadline:
                    raise TimeoutError
    except urllib.error.HTTPError as error:
        error.close()
        raise remote.failure(f"The source answered with HTTP status {error.code}.") from error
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
