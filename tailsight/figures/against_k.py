"""What all plots against k share: smoothing, ranges, and the names of curves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from estimators import checks
from estimators.arrays import Floats
from estimators.methods import ESTIMATED
from tailsight.figures.description import Curve, Figure, Range

BASE_NAMES = {"gpd": "GPD", "pareto": "Pareto"}


Limits = tuple[float | None, float | None]


@dataclass(frozen=True)
class Axes:
    """How a plot against k is drawn."""

    smooth: int = 1
    """The window of a moving average, in plotted points."""
    log_k: bool = False
    band: bool = False
    limits: Mapping[str, Limits] = field(default_factory=dict)
    """The ends of "k", and of each figure's own axis by its key. None is automatic."""

    def limits_of(self, key: str) -> Limits:
        return self.limits.get(key, (None, None))


def moving_average(values: ArrayLike, window: int) -> Floats:
    """Return the mean of the finite values in a centred window, which is shorter at the ends.

    Args:
        values: such as a path's `xi`.
        window: how many values each mean takes. An even number counts as the next odd one.
    """
    y = np.asarray(values, dtype=np.float64)
    half, finite = checks.whole("window", window, 1) // 2, np.isfinite(y)
    sums, counts = (
        np.convolve(part, np.ones(2 * half + 1))[half : half + y.size]
        for part in (np.where(finite, y, 0), finite)
    )
    return np.where(finite, sums / np.maximum(counts, 1), y)


def symbol(name: str, base: str) -> str:
    if name == "rho":
        return "ρ" if base == "pareto" else "ρ̃"
    return {"k_star": "k*", "xi0": "ξ₀"}.get(name, name)


def curve_name(label: str, base: str, tuning: Mapping[str, Any]) -> str:
    """Return a name such as "Ep (ρ̃ = −1, shrunk)", without values that vary by sample."""
    parts = [
        f"{symbol(name, base)} = {value:g}".replace("-", "−")
        for name, value in tuning.items()
        if isinstance(value, int | float) and name != "shrink"
    ]
    if tuning.get("rho") == ESTIMATED:
        parts.append("ρ estimated")
    if tuning.get("form") == "survival":
        parts.append("survival form")
    if tuning.get("shrink"):
        parts.append("shrunk")
    return f"{label} ({', '.join(parts)})" if parts else label


def on_axes(figure: Figure, axes: Axes, floor: float = -np.inf, least_span: float = 0) -> Figure:
    """Return the figure, smoothed and with its ranges.

    An automatic range stops at `floor`, and spans at least `least_span`.
    """
    curves = tuple(_smoothed(curve, axes.smooth) for curve in figure.curves)
    if not curves:
        return replace(figure, against_k=True)
    last = max(float(curve.x[-1]) for curve in curves)
    x_range = _overridden((1.0 if axes.log_k else 0.0, max(last, 2.0)), axes.limits_of("k"))
    if axes.log_k:
        x_range = (max(x_range[0], 1.0), max(x_range[1], 2.0))
    y_range = figure.y_range
    if y_range is None:
        heights = [guide.value for guide in figure.guides if guide.axis == "y"]
        low, high = steady_range(curves, heights, x_range, axes.log_k)
        spare = max(0, least_span - (high - low)) / 2
        y_range = _overridden((max(low - spare, floor), high + spare), axes.limits_of(figure.key))
    smoothing = f" Moving average of {axes.smooth} plotted points." if axes.smooth > 1 else ""
    return replace(
        figure,
        curves=curves,
        x_range=x_range,
        y_range=y_range,
        x_log=axes.log_k,
        against_k=True,
        y_adjustable=figure.y_range is None,
        settings=figure.settings + smoothing,
    )


def _smoothed(curve: Curve, window: int) -> Curve:
    if window == 1 or curve.kind != "line":
        return curve
    band = curve.band and (
        moving_average(curve.band[0], window),
        moving_average(curve.band[1], window),
    )
    return replace(curve, y=moving_average(curve.y, window), band=band)


def _overridden(automatic: Range, given: Limits) -> Range:
    span = automatic[1] - automatic[0]
    low, high = given
    if low is None:
        low = automatic[0] if high is None or high > automatic[0] else high - span
    if high is None or high == low:
        high = automatic[1] if automatic[1] > low else low + span
    return min(low, high), max(low, high)


def steady_range(
    curves: Sequence[Curve], heights: list[float], x_range: Range, log_k: bool
) -> Range:
    """Return a vertical range that holds the body of every curve, but not its wild ends."""
    start = min(15, x_range[1] / 3) if log_k else 0.06 * x_range[1]
    spacing = np.geomspace if log_k else np.linspace
    places = spacing(max(start, x_range[0]), x_range[1], 200)
    edges = list(heights)
    for curve in curves:
        # Sampled evenly across the screen, since a grid of k is denser at the wild end.
        rows = np.minimum(np.searchsorted(curve.x, places), curve.x.size - 1)
        parts = [(curve.y, (0.02, 0.93)), *((edge, (0.5,)) for edge in curve.band or ())]
        for values, shares in parts:
            finite = values[rows][np.isfinite(values[rows])]
            edges += np.quantile(finite, shares).tolist() if finite.size else []
    low, high = min(edges, default=0.0), max(edges, default=1.0)
    margin = 0.22 * (high - low) or 0.1 * abs(high) or 0.1
    return low - margin, high + margin
