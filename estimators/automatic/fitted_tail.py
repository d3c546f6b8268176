"""What each way of choosing an answer hands over."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from estimators.automatic.quantiles.curves import Curves
from estimators.automatic.quantiles.distribution import Distribution
from estimators.fitting import Progress


@dataclass(frozen=True, eq=False)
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
    warnings: tuple[str, ...] = ()
