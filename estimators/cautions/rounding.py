"""The interval that values were rounded to, and whether it is coarse enough to show."""

import numpy as np

from estimators.arrays import Floats
from estimators.cautions.kinds import Caution
from estimators.sample import Sample

_COARSE = 0.02  # rounding interval over median excess, from which ties show in the curves
_ENOUGH = 1_000_000  # values to judge the interval by
_MOST = 2 / 3  # records often mix a coarse and a fine precision


def detect_rounding(sample: Sample) -> Caution | None:
    values = sample.values if sample.censored is None else sample.values[~sample.censored]
    descending = sample.descending if sample.censored is None else np.sort(values)[::-1]
    nonzero = descending != 0
    top = descending[np.flatnonzero(nonzero)[: max(20, int(nonzero.sum()) // 5)]][::-1]
    if len(top) < 20:
        return None
    _, counts = np.unique(top, return_counts=True)
    # The largest heap is left out, since a cap is not rounding.
    if (len(top) - len(counts) - (counts.max() - 1)) < len(top) / 4:
        return None
    interval = rounding_interval(values)
    if interval is None or interval < _COARSE * (np.median(top) - top[0]):
        return None
    return Caution(
        "rounded",
        f"The values are rounded to about {interval:g}, and {counts[counts > 1].sum():,} of the "
        f"{len(top):,} most extreme are tied, which makes curves against k saw-toothed. "
        "Spreading the ties smooths them.",
        {"spread_ties": True},
    )


def rounding_interval(values: Floats) -> float | None:
    """Return the coarsest step of 1, 2, 2.5 or 5 times a power of ten that most values lie on."""
    nonzero = values[values != 0]
    nonzero = nonzero[:: 1 + len(nonzero) // _ENOUGH]
    if len(nonzero) > 200:  # small values are often written more finely, and matter less
        nonzero = nonzero[np.abs(nonzero) >= np.median(np.abs(nonzero))]
    distinct, counts = np.unique(nonzero, return_counts=True)
    if len(distinct) < 2 or len(distinct) == len(nonzero):
        return None
    # One heap, such as a cap, says nothing about how the other values were rounded.
    weights = np.minimum(counts, max(1, len(nonzero) // 10))
    typical = np.median(np.abs(distinct))
    if not 1e-100 < typical < 1e100:
        return None
    top = int(np.floor(np.log10(typical)))
    for power in range(top, top - 8, -1):
        for step in (float(f"{factor}e{power}") for factor in (5, 2.5, 2, 1)):
            on_grid = np.abs((distinct + step / 2) % step - step / 2) < 1e-4 * step
            if weights[on_grid].sum() >= _MOST * weights.sum() and _fills(distinct, on_grid, step):
                return _converted_step(distinct, counts, step)
    return None


def _fills(distinct: Floats, on_grid: np.ndarray, step: float) -> bool:
    """Tell whether the grid is in real use, rather than being a few round heaps."""
    return bool(on_grid.sum() >= min(5, len(distinct)) and step <= np.ptp(distinct) * 1.001)


def _converted_step(distinct: Floats, counts: np.ndarray, step: float) -> float:
    """Return the step of values rounded in another unit: 0.254 for 0.3, 0.5 and 0.8 mm."""
    crowded = (counts[:-1] >= 5) & (counts[1:] >= 5)
    gaps = np.diff(distinct)[crowded]
    if len(gaps) < 10 or np.quantile(gaps, 0.25) < 1.5 * step:
        return step
    usual = gaps[np.abs(gaps - np.median(gaps)) <= 1.01 * step]
    return float(f"{usual.mean():.3g}") if len(usual) >= _MOST * len(gaps) else step
