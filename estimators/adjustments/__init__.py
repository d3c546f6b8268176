"""Ways to bring a record's values to one footing before the tail is fitted."""

from collections.abc import Callable, Iterable

from estimators import checks
from estimators.adjustments.protocol import Adjustment
from estimators.adjustments.trend import FittedTrend
from estimators.adjustments.volatility import VOLATILITY, Volatility
from estimators.cautions.kinds import Caution
from estimators.sample import Sample

ADJUSTMENTS: dict[str, Callable[[Sample, str, int | None, float | None], Adjustment]] = {
    "scale": FittedTrend.of,
    "shift": FittedTrend.of,
    VOLATILITY: Volatility.of,
}
"""What fits each kind, given the sample, the kind, and the year or covariate to adjust to."""


def fit_adjustment(sample: Sample, kind: str, as_of: int | None, at: float | None) -> Adjustment:
    """Fit the adjustment of this kind."""
    return ADJUSTMENTS[checks.one_of("trend", kind, ADJUSTMENTS)](sample, kind, as_of, at)


def not_dealt_with(cautions: Iterable[Caution], kind: str | None) -> tuple[Caution, ...]:
    """Return the data's cautions, without those that an adjustment of this kind answers."""
    answered = (Volatility if kind == VOLATILITY else FittedTrend).deals_with if kind else ()
    return tuple(caution for caution in cautions if caution.kind not in answered)
