"""Observed values as points, with marks of their own for the censored and the historical."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimators.arrays import Booleans, Floats, Integers
from estimators.working_sample import k_grid
from tailsight.figures.description import (
    CENSORED_STYLE,
    DATA_STYLE,
    HISTORICAL_STYLE,
    Curve,
    Kind,
    Style,
)

_MOST_POINTS = 600
THINNED = f"Only the highest and lowest value in each of {_MOST_POINTS // 2} stretches are drawn."


def thinned_downwards(size: int) -> Integers:
    """Return rows of a descending array: all the highest, and ever fewer further down."""
    return k_grid(size, _MOST_POINTS) - 1


def extremes_of_stretches(values: Floats, censored: Booleans | None = None) -> Integers:
    """Return the rows of each stretch's lowest and highest, which is all that a screen shows."""
    if values.size <= _MOST_POINTS:
        return np.arange(values.size)
    stretches = np.array_split(np.arange(values.size), _MOST_POINTS // 2)
    rows = np.unique([s[pick(values[s])] for s in stretches for pick in (np.argmin, np.argmax)])
    if censored is None:
        return rows
    marked = np.flatnonzero(censored)
    return np.union1d(rows, marked[extremes_of_stretches(values[marked])])


def marked_points(
    x: NDArray[Any],
    y: Floats,
    rows: Integers,
    censored: Booleans | None = None,
    historical: Booleans | None = None,
) -> tuple[Curve, ...]:
    """Return a curve for each kind of point among these rows."""
    none = np.zeros(y.size, bool)
    at_least = none if censored is None else censored
    old = none if historical is None else historical
    marks: tuple[tuple[str, Style, Kind, Booleans], ...] = (
        ("Data", DATA_STYLE, "points", ~at_least & ~old),
        ("Censored", CENSORED_STYLE, "censored", at_least),
        ("Historical", HISTORICAL_STYLE, "historical", old & ~at_least),
    )
    return tuple(
        Curve(name, x[own], y[own], style, kind)
        for name, style, kind, belongs in marks
        if (own := rows[belongs[rows]]).size
    )
