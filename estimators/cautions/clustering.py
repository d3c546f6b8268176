"""Extremes that come in runs, among values that are not known to be a series in time."""

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.cautions.kinds import Caution
from estimators.sample import Sample


def detect_clustering(sample: Sample) -> Caution | None:
    """Dated values need no caution: the answer finds a series' clusters, and events have none."""
    if sample.ticks is not None or sample.dates is not None or sample.declustered:
        return None
    values = sample.values
    threshold = float(np.quantile(values, 0.95, method="lower"))
    exceeding = np.flatnonzero(values > threshold)
    if len(exceeding) < 30 or is_sorted(values):
        return None
    index = intervals_estimate(exceeding)
    # Independent values give estimates this far below 1 by chance.
    if index > min(0.75, 1 - 3 / np.sqrt(len(exceeding))):
        return None
    level = sample.side.own(threshold)
    return Caution(
        "clustered",
        f"If the rows are in time order, extremes come in clusters (extremal index {index:.2f} "
        f"beyond {level:.6g}), so intervals are too narrow, and return periods count observations "
        "rather than events. Treat them as a series in time.",
        {"sampling": "regular"},
    )


def intervals_estimate(times: Integers) -> float:
    """Ferro and Segers's (2003) extremal index, from the ascending times of exceedances."""
    waits = np.diff(times).astype(float)
    if waits.max() <= 2:
        return min(1.0, float(2 * waits.mean() ** 2 / np.mean(waits**2)))
    return min(1.0, float(2 * np.mean(waits - 1) ** 2 / np.mean((waits - 1) * (waits - 2))))


def is_sorted(values: Floats) -> bool:
    """Tell whether nearly all changes go one way, so that the order is not that of time."""
    rises, falls = int(np.sum(values[1:] > values[:-1])), int(np.sum(values[1:] < values[:-1]))
    return bool(abs(rises - falls) >= 0.8 * (rises + falls))
