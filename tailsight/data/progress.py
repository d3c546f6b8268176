"""Telling whoever waits for a large file how far the reading is."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Progress = Callable[[float], object]
"""Takes the share of the work that is done, from 0 to 1. It may raise, to stop the work."""

_listener: ContextVar[Progress | None] = ContextVar("listener", default=None)


@contextmanager
def reporting_to(progress: Progress | None) -> Iterator[None]:
    """Send the reports made inside to `progress`, or where they already go if that is None."""
    token = _listener.set(_rising(progress) if progress else _listener.get())
    try:
        yield
    finally:
        _listener.reset(token)


def _rising(progress: Progress) -> Progress:
    """Return a listener whose share never falls, though work may pass over the rows again."""
    highest = 0.0

    def listener(share: float) -> None:
        nonlocal highest
        highest = max(highest, share)
        progress(highest)

    return listener


@contextmanager
def stage(start: float, end: float) -> Iterator[None]:
    """Report the work inside as the part of the whole from `start` to `end`."""
    outer = _listener.get()
    with reporting_to(outer and (lambda share: outer(start + share * (end - start)))):
        yield
    report(end)


def report(share: float) -> None:
    if listener := _listener.get():
        listener(share)
