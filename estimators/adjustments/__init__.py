"""Ways to bring a record's values to one footing before the tail is fitted."""

from collections.abc import Callable

from estimators import checks
from estimators.adjustments.protocol import Adjustment
from estimators.adjustments.trend import FittedTrend
from estimators.sample import Sample

ADJUSTMENTS: dict[str, Callable[[Sample, str, int | None, float | None], Adjustment]] = {
    "scale": FittedTrend.of,
    "shift": FittedTrend.of,
}
"""What fits each kind, given the sample, the kind, and the year or covariate to adjust to."""


def fit_adjustment(sample: Sample, kind: str, as_of: int | None, at: float | None) -> Adjustment:
    """Fit the adjustment of this kind."""
    return ADJUSTMENTS[checks.one_of("trend", kind, ADJUSTMENTS)](sample, kind, as_of, at)
