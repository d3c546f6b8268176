"""Names for the array types, and small operations on arrays that NumPy lacks."""

import dataclasses
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Booleans = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=np.ndarray)


def frozen(array: _Array) -> _Array:
    """Return a view that cannot be written to, so that no result is changed by accident."""
    view = array.view()
    view.flags.writeable = False
    return view


def ranks(values: Floats) -> Integers:
    """Return each value's place in ascending order, from 0. Ties keep their order."""
    places = np.empty(len(values), np.int64)
    places[np.argsort(values, kind="stable")] = np.arange(len(values))
    return places


def central(draws: Floats, confidence: float) -> Floats:
    """Return a central interval along the first axis. Its ends are draws, which may be ±∞."""
    rank = max(int((len(draws) + 1) * (1 - confidence) / 2 + 1e-9) - 1, 0)
    return np.sort(draws, axis=0)[[rank, -1 - rank]]


def ramp(x: float, start: float, end: float) -> float:
    """Return a weight that goes smoothly from 0 at `start` to 1 at `end`, and then stays."""
    t = min(max((x - start) / (end - start), 0.0), 1.0)
    return t * t * (3 - 2 * t)


def count_at_most(table: Floats, values: Floats) -> Integers:
    """Count, for each row of `values`, the entries of that ascending row of `table` at or below."""
    if len(table) == 1:
        return np.searchsorted(table[0], values, side="right")
    count, width = np.zeros((len(table), values.shape[1]), np.int64), table.shape[1]
    for power in range(width.bit_length() - 1, -1, -1):
        tried = np.minimum(count + 2**power, width)
        count = np.where(np.take_along_axis(table, tried - 1, 1) <= values, tried, count)
    return count


def interpolate_rows(nodes: Floats, table: Floats, at: Floats) -> Floats:
    """Interpolate each row of `table`, whose columns stand at `nodes`, at its own row of `at`."""
    left = np.clip(np.searchsorted(nodes, at) - 1, 0, nodes.size - 2)
    low, high = (np.take_along_axis(table, columns, 1) for columns in (left, left + 1))
    return low + np.clip((at - nodes[left]) / (nodes[left + 1] - nodes[left]), 0, 1) * (high - low)


class PicklesFieldsOnly:
    """A dataclass that leaves its cached arrays out of a pickle, and computes them again."""

    def __getstate__(self: Any) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
