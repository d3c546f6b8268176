"""Arrays on disk, by key: bounded in size, shared between processes, and never trusted blindly."""

import contextlib
import io
import os
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock
from numpy.typing import NDArray

from simulation.atomic import write_atomically

Arrays = dict[str, NDArray[Any]]

FORMAT_VERSION = 1
_ABANDONED_AFTER_SECONDS = 3600


class ArrayCache:
    """A missing or damaged entry reads as None. A failed write sets `problem`, and nothing else."""

    def __init__(self, folder: Path, limit_bytes: int) -> None:
        self.folder = folder / f"v{FORMAT_VERSION}"
        self.limit_bytes = limit_bytes
        self.problem: str | None = None
        self._unchecked_bytes = limit_bytes
        self._pruning = threading.Lock()

    def _path(self, key: str) -> Path:
        return self.folder / key[:2] / f"{key}.npz"

    def read(self, key: str) -> Arrays | None:
        path = self._path(key)
        try:
            content = path.read_bytes()
            with np.load(io.BytesIO(content), allow_pickle=False) as archive:
                if archive.zip.testzip() is not None:
                    return None
                arrays = dict(archive)
            if arrays.pop("key").tolist() != [key, *sorted(arrays)]:
                return None
        except Exception:  # damage shows as any of a dozen errors, and all mean "compute it again"
            return None
        with contextlib.suppress(OSError):
            os.utime(path)
        return arrays

    def write(self, key: str, arrays: Arrays) -> None:
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, key=np.array([key, *sorted(arrays)]), **arrays)
        try:
            write_atomically(self._path(key), buffer.getvalue())
        except OSError as error:
            self.problem = error.strerror or "it cannot be written"
            return
        self.problem = None
        with self._pruning:
            self._unchecked_bytes += buffer.tell()
            if self._unchecked_bytes > self.limit_bytes / 20:
                self._unchecked_bytes = 0
                self._prune()

    def _prune(self) -> None:
        """Delete the least recently used, leaving room for what is written before the next look."""
        entries = []
        for path in self.folder.glob("??/*"):
            with contextlib.suppress(OSError):  # another process may be pruning too
                status = path.stat()
                if path.suffix == ".npz":
                    entries.append((status.st_mtime, status.st_size, path))
                elif time.time() - status.st_mtime > _ABANDONED_AFTER_SECONDS:
                    path.unlink()
        kept = 0
        for _, size, path in sorted(entries, reverse=True):
            kept += size
            if kept > 0.8 * self.limit_bytes:
                with contextlib.suppress(OSError):
                    path.unlink()

    @contextlib.contextmanager
    def claim(self, key: str) -> Iterator[None]:
        """Wait while another process computes this entry. A process that dies lets go at once."""
        with contextlib.ExitStack() as stack:
            # Without the lock, work may be done twice, and that is all.
            with contextlib.suppress(OSError, NotImplementedError):
                (self.folder / "locks").mkdir(parents=True, exist_ok=True)
                stack.enter_context(FileLock(self.folder / "locks" / key[:3], timeout=60))
            yield
