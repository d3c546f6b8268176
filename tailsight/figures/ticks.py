"""Ticks for a logarithmic axis whose labels keep apart, on screen and on paper."""

import math
from collections.abc import Iterator

import numpy as np

from tailsight.figures.description import Range
from tailsight.figures.wording import number

NARROWEST_PLOT = 40
"""In letters: what fits across a phone."""
_LABELS_UP = 9


def tick_label(value: float) -> str:
    return number(value, 9)


def _ever_sparser(low: float, high: float) -> Iterator[list[float]]:
    first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
    if high < 4 * low:
        unit = 10.0 ** math.floor(math.log10((high - low) / 4))
        for step in unit * np.array([1, 2, 5, 10, 20]):
            yield [step * i for i in range(math.ceil(low / step), math.floor(high / step) + 1)]
    yield [digit * 10.0**power for power in range(first, last + 1) for digit in (1, 2, 5)]
    if last - first <= 2:  # where the powers of ten alone would leave one label
        yield [digit * 10.0**power for power in range(first, last + 1) for digit in (1, 3)]
    for stride in range(1, last - first + 2):
        yield [10.0**power for power in range(first, last + 1) if power % stride == 0]


def _keep_apart(ticks: list[float], extent: Range, letters: float) -> bool:
    widths = np.array([len(tick_label(tick)) for tick in ticks])
    room = letters * np.diff(np.log(ticks)) / math.log(extent[1] / extent[0])
    return bool((room >= (widths[:-1] + widths[1:]) / 2 + 1).all())


def log_ticks(extent: Range, letters: float | None = None) -> list[float]:
    """Return the densest round values that fit across so many `letters`, or else upright."""
    low, high = extent
    if not 0 < low < high < 1e300:
        return []
    for candidates in _ever_sparser(low, high):
        ticks = [float(f"{tick:.12g}") for tick in candidates if low <= tick <= high]
        if len(ticks) <= _LABELS_UP if letters is None else _keep_apart(ticks, extent, letters):
            break
    return ticks
