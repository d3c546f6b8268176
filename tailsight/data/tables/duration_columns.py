"""Recognising a table of annual maxima, with a column for each duration."""

import re
from collections.abc import Callable, Iterable

import numpy as np

from estimators.arrays import Floats
from estimators.related.windows import DAY, HOUR, LONGEST, MINUTE, seconds_in

# Bare numbers are durations only if they are all among the customary ones.
_BARE = {
    HOUR: {1, 2, 3, 4, 6, 8, 9, 12, 18, 24, 36, 48, 72, 96},
    MINUTE: {1, 2, 5, 10, 15, 20, 30, 45, 60, 90, 120, 180, 240, 360, 540, 720, 1080, 1440, 2880},
}
_MOST_YEARS = 1000
_IN_ORDER = 0.85


def bare_durations(names: Iterable[str]) -> list[tuple[int, str]]:
    """Return these names with their seconds, if they are all customary hours or minutes."""
    bare = {int(name) if name.isdecimal() and len(name) < 5 else 0: name for name in names}
    for unit, usual in _BARE.items():
        if len(bare) > 2 and bare.keys() <= usual and max(bare) >= 24:
            return [(number * unit, name) for number, name in bare.items()]
    return []


def duration_columns(
    names: list[str], rows: int, numbers: Callable[[str], Floats]
) -> dict[int, str]:
    """Return the columns by their durations in seconds, shortest first, if there are several.

    Names may deceive, as gauges' codes that end in H or D do, so the sampled `numbers` decide.
    """

    def are_in_order(run: Iterable[str]) -> bool:
        """Tell whether nearly all rows rise along the run, as depths do, or fall."""
        table = np.array([numbers(name) for name in run])
        steps = np.diff(table, axis=0)[(table[1:] > 0) & (table[:-1] > 0)]
        return bool(steps.size and max(np.mean(steps >= 0), np.mean(steps <= 0)) > _IN_ORDER)

    bare = bare_durations(filter(str.isdecimal, names))
    timed = bare or [(seconds, name) for name in names if (seconds := seconds_in(name))]
    columns = dict(sorted(timed))
    if not columns or len(columns) < len(timed) or rows > _MOST_YEARS:  # a long table is a series
        return {}
    stems = {re.split(r"\d", name)[0] for name in columns.values()}
    run = [name for name in names if re.search(r"\d", name) and re.split(r"\d", name)[0] in stems]
    has_others = not bare and len(run) > len(columns)
    if has_others and are_in_order(run) and (whole := _continued(run)):
        return whole
    is_clock = {hour * HOUR for hour in range(1, 24)} <= columns.keys()
    if has_others or is_clock or max(columns) > 31 * DAY:
        return columns if len(columns) > 1 + has_others and are_in_order(columns.values()) else {}
    return columns if len(columns) > 1 else {}


def _continued(run: list[str]) -> dict[int, str]:
    """Give a name without a known unit the least one that makes it longer than the last."""
    columns, last, unit = {}, 0, MINUTE
    for name in run:
        number = float(re.findall(r"\d+(?:[.,]\d+)?", name)[0].replace(",", "."))
        fitting = (number * u for u in (MINUTE, HOUR, DAY) if u >= unit and number * u > last)
        seconds = seconds_in(name) or round(min(next(fitting, 0), LONGEST + 1))
        if seconds <= last or (not seconds_in(name) and 31 * DAY < seconds <= LONGEST):
            return {}
        columns[seconds], last, unit = name, seconds, round(seconds / number)
    return columns
