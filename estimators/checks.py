"""Checks on single arguments."""

import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Floats
from estimators.errors import InputError


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; got {value!r}.")
    return value


def number(name: str, value: Any, above: float = -math.inf, below: float = math.inf) -> float:
    """Return a finite number strictly between the bounds."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and above < value < below:  # type: ignore[operator]
        return float(value)
    limits = {"above": above, "below": below}
    bounds = [f"{side} {limit:g}" for side, limit in limits.items() if math.isfinite(limit)]
    raise InputError(
        f"{name} must be a finite number {' and '.join(bounds)}".strip() + f"; got {value!r}."
    )


def whole(name: str, value: Any, least: int, most: float = math.inf) -> int:
    """Return a whole number from `least` to `most`, both included."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if is_number and least <= value <= most and value % 1 == 0:
        return int(value)
    span = f"from {least:,} to {most:,}" if most < math.inf else f"of at least {least:,}"
    raise InputError(f"{name} must be a whole number {span}; got {value!r}.")


def reals(name: str, value: ArrayLike) -> Floats:
    try:
        values = np.array(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a number or a list of numbers; got {value!r}.") from error
    if np.isnan(values).any():
        raise InputError(f"{name} must be a number, not NaN or None.")
    return values


def between(name: str, value: ArrayLike, low: float, high: float, rule: str) -> Floats:
    """Return one number or several, all strictly between the bounds. `rule` words the error."""
    values = reals(name, value)
    outside = (values <= low) | (values >= high)
    if outside.any():
        raise InputError(f"{name} {rule}; got {values[outside][0]:g}.")
    return values


def periods(years: ArrayLike, above: float) -> Floats:
    """Return one return period or several, in years, each longer than `above`."""
    return between("years", years, above, math.inf, f"must be finite and above {above}")


def tail_probabilities(p: ArrayLike) -> Floats:
    """Return one tail probability or several."""
    return between("p", p, 0, 1, "is P(X > x) and must be above 0 and below 1")
