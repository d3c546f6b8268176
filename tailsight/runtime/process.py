"""Setting up a process, so that it starts sooner, stays small and ends with its parent."""

import contextlib
import ctypes
import functools
import gc
import os
import platform
import threading
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def quick_imports() -> Iterator[None]:
    """Pause garbage collection, which would take a quarter of the imports' time."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


@functools.cache
def _glibc() -> ctypes.CDLL | None:
    return ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


def share_memory_between_threads() -> None:
    """glibc gives threads their own pools, and each pool keeps the most that it ever held."""
    if library := _glibc():
        arena_max = -8
        library.mallopt(arena_max, 2)


def return_free_memory() -> None:
    if library := _glibc():
        library.malloc_trim(0)


def end_with_parent(read: Callable[[], object]) -> None:
    """End this process as soon as its parent has ended, however that happens.

    `read` waits on a pipe that the parent holds open and never writes to.
    """

    def watch() -> None:
        with contextlib.suppress(EOFError, OSError):
            read()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
