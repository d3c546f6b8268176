"""What each way of choosing an answer hands over."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from estimators.automatic.quantiles.curves import Curves
from estimators.automatic.quantiles.distribution import Distribution
from estimators.cautions import Caution
from estimators.errors import InputError
from estimators.fitting import Progress
from estimators.sample import Sample


@dataclass(frozen=True, kw_only=True)
class Truncation:
    """Whether the tail is cut off near the largest values, and where it then ends."""

    probability: float
    endpoint: float
    """If it is cut off: the posterior median."""
    lower: float
    """With `upper`, the endpoint's 95% interval."""
    upper: float

    @property
    def is_likely(self) -> bool:
        return self.probability > 0.5


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedTail:
    distribution: Distribution
    draw_curves: Callable[[Progress | None], Curves]
    """Makes the curves behind the intervals, which may take seconds."""
    k: int
    k_range: tuple[int, int]
    threshold: float
    method: str
    base: str
    tuning: dict[str, Any]
    label: str
    reason: str
    interval_note: str
    cautions: tuple[Caution, ...] = ()
    truncation: Truncation | None = None
    rate_factor: float = 1.0
    """What a historical period multiplies the yearly number of values by."""


def limit_or_natural(sample: Sample, upper_limit: float | None) -> float:
    """The level that no value can pass, as analysed; ∞ if there is none."""
    if upper_limit is not None:
        return upper_limit
    return 0.0 if sample.negated and sample.never_negative else math.inf


def checked_limit(sample: Sample, upper_limit: float | None) -> float:
    upper_limit = limit_or_natural(sample, upper_limit)
    largest = largest_known(sample)
    if not upper_limit >= largest:
        raise InputError(
            f"upper_limit is {upper_limit:.10g}, but the data reach {largest:.10g}. "
            "Raise it, or leave it out."
        )
    return float(upper_limit)


def largest_known(sample: Sample) -> float:
    """Of the record and of any historical period."""
    return float(max([sample.descending[0], *(sample.history.values if sample.history else ())]))
