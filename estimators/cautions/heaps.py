"""Heaps of equal values near the top, as policy and instrument limits make."""

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.cautions.kinds import Caution
from estimators.sample import Sample

_CAP_FACTOR = 3  # times the usual number of ties, which makes the maximum a cap
_HEAP_FACTOR = 6
_NEIGHBOURS = 10


def ends_of_ties(descending: Floats) -> Integers:
    """The last rank of each run of equal values, allowing for the error of arithmetic on them."""
    apart = -np.diff(descending) > 1e-11 * np.abs(descending[1:] - descending[descending.size // 2])
    return np.append(np.flatnonzero(apart) + 1, descending.size)


def capped_count(descending: Floats) -> int:
    """How many values are heaped at the maximum, as at a cap; 0 if there is no such heap."""
    ties = np.diff(ends_of_ties(descending)[: _NEIGHBOURS + 2], prepend=0)
    # The last run may be a heap at the minimum, such as the dry days.
    below = ties[1:-1] if len(ties) > 2 else ties[1:]
    return int(ties[0]) if below.size and ties[0] >= _CAP_FACTOR * np.median(below) else 0


def detect_heaps(sample: Sample) -> Caution | None:
    if sample.censored_descending[0]:
        return None
    if not (count := capped_count(sample.descending)):
        return None
    level = float(0.0 - sample.descending[0] if sample.negated else sample.descending[0])
    return Caution(
        "cap",
        f"The data look capped: the {count:,} most extreme values equal {level:.10g}, as at a "
        "policy or instrument limit. If the true values lie beyond it, treat them as censored "
        "(setting: censored_at).",
        {"censored_at": level},
    )
