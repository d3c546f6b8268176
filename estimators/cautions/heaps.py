"""Heaps of equal values near the top, as policy and instrument limits make."""

import dataclasses

import numpy as np

from estimators.arrays import Booleans, Floats, Integers
from estimators.cautions.kinds import Caution
from estimators.sample import Sample

_CAP_FACTOR = 3  # times the usual number of ties, which makes the maximum a cap
_HEAP_FACTOR = 6
_FEWEST_IN_HEAP = 4
_FEWEST_FAR_DOWN = 6
_LEAST_SHARE = 0.04  # of the values that reach a limit, those that it stops
_MOST_LIMITS = 12
_NEIGHBOURS = 10
_ROUNDING_ERROR = 1e-11


def ends_of_ties(descending: Floats) -> Integers:
    """Return the last rank of each run of values that are equal but for rounding error."""
    ends = np.flatnonzero(descending[1:] != descending[:-1]) + 1
    below = descending[ends]
    middle = descending[descending.size // 2]
    apart = descending[ends - 1] - below > _ROUNDING_ERROR * np.abs(below - middle)
    return np.append(ends[apart], descending.size)


def capped_count(descending: Floats) -> int:
    """How many values are heaped at the maximum, as at a cap; 0 if there is no such heap."""
    top, middle = descending[:2], descending[descending.size // 2]
    if top[0] - top[-1] > _ROUNDING_ERROR * abs(top[-1] - middle):
        return 0
    ties = np.diff(ends_of_ties(descending)[: _NEIGHBOURS + 2], prepend=0)
    # The last run may be a heap at the minimum, such as the dry days.
    below = ties[1:-1] if len(ties) > 2 else ties[1:]
    return int(ties[0]) if below.size and ties[0] >= _CAP_FACTOR * np.median(below) else 0


def with_cap_censored(sample: Sample) -> Sample:
    """Return the sample with any heap at its maximum marked as censored."""
    # Overlapping windows make a heap of their own, from one storm.
    heap = (
        0 if sample.censored_descending[0] or sample.window > 1 else capped_count(sample.descending)
    )
    if not heap or _are_copies(sample, heap):
        return sample
    censored = sample.values >= sample.descending[heap - 1]
    already = False if sample.censored is None else sample.censored
    return dataclasses.replace(sample, censored=censored | already)


def _are_copies(sample: Sample, count: int) -> bool:
    """Tell whether the largest values share one date, at a level too uneven for a limit."""
    top = float(sample.descending[0])
    if sample.dates is None or float(f"{top:.2g}") == top:
        return False
    dates = sample.dates[sample.values >= sample.descending[count - 1]]
    return bool(dates.min() == dates.max() and np.mean(sample.dates == dates[0]) < 0.05)


def detect_heaps(sample: Sample) -> Caution | None:
    """Detect a cap at the maximum, and heaps at round values below it, as limits make."""
    if sample.negated and sample.descending[0] == 0:  # a river that runs dry has met no limit
        return None
    capped = 0 if sample.censored_descending[0] else capped_count(sample.descending)
    if capped and _are_copies(sample, capped):
        message = (
            f"The {capped:,} most extreme values are equal and have the same date, so one event "
            "seems to be listed several times. If so, remove the copies."
        )
        return Caution("copies", message)
    heaps = ({float(sample.descending[0]): capped} if capped else {}) | _lower_heaps(sample)
    if not heaps:
        return None
    levels = sorted(map(sample.side.own, heaps))
    if capped and len(heaps) == 1:
        message = (
            f"The data look capped: the {capped:,} most extreme values equal {levels[0]:.10g}, as "
            "at a policy or instrument limit. If the true values lie beyond it, treat them as "
            "censored."
        )
        return Caution("cap", message, {"censored_at": levels[0]})
    message = (
        f"The data look capped: {sum(heaps.values()):,} of the most extreme values are heaped at "
        f"{', '.join(f'{level:.10g}' for level in levels)}. If these are limits, the tail looks "
        "too light until they are treated as censored. If they are only round figures, leave them."
    )
    return Caution("cap", message, {"censored_values": levels})


def _lower_heaps(sample: Sample) -> dict[float, int]:
    """Return the top fifth's heaps and sizes. Very many show only a liking for round figures."""
    descending = sample.descending
    ends = ends_of_ties(descending[: max(100, sample.n // 2)])
    ties, levels = np.diff(ends, prepend=0), descending[ends - 1]
    starts = ends - ties
    # Where most values are 0, as in a dry river, the top fifth of all reaches the least readings.
    wet = np.count_nonzero(descending) if descending[-1] == 0 else sample.n
    near_top = starts[:-1] <= (max(30, sample.n // 5) if wet > sample.n / 2 else wet // 5)
    heaps = {}
    for at in np.flatnonzero(near_top & (ties[:-1] >= _FEWEST_IN_HEAP))[:1000].tolist():
        if at == 0 or sample.censored_descending[starts[at] : ends[at]].mean() >= 1 / 3:
            continue
        just_below_top = at < 5 and ties[at] >= _HEAP_FACTOR * np.median(ties[at + 1 : at + 11])
        if (just_below_top and ties[:at].max() < 3) or _stands_alone(levels, ties, at):
            heaps[float(levels[at])] = int(ties[at])
    return heaps if len(heaps) <= _MOST_LIMITS else {}


def _stands_alone(levels: Floats, ties: Integers, at: int) -> bool:
    """Tell whether this is a round value with far more ties than its neighbours, round or not."""
    level = levels[at]
    if level == 0 or ties[at] < _LEAST_SHARE * ties[: at + 1].sum():
        return False
    steps = 10 ** np.floor(np.log10(abs(level))) * np.array([1, 0.5, 0.25, 0.1, 0.05])
    step = steps[(steps <= abs(level) / 4) & _is_multiple(level, steps)].max(initial=0)
    around = np.r_[max(0, at - _NEIGHBOURS) : at, at + 1 : min(at + 1 + _NEIGHBOURS, len(ties) - 1)]
    # Where all values are about as round as this one, its roundness says nothing.
    if step < 8 * np.abs(np.diff(levels[around])).min(initial=np.inf):
        return False
    # Far below the top, chance and rating tables make a few ties, above all at less round values.
    if at >= _NEIGHBOURS and ties[at] < (_FEWEST_FAR_DOWN if step >= steps[2] else _NEIGHBOURS):
        return False
    less_round = np.sort(np.append([1, 1], ties[around][~_is_multiple(levels[around], step)]))
    others = level + step * np.array([-2, -1, 1, 2])
    as_round = sorted(ties[np.isclose(levels, other, rtol=1e-9, atol=0)].sum() for other in others)
    # Each time the second largest, since the largest may be another limit.
    return bool(ties[at] >= max(_FEWEST_IN_HEAP * less_round[-2], _HEAP_FACTOR * as_round[-2]))


def _is_multiple(levels: Floats, steps: Floats) -> Booleans:
    return np.isclose(np.round(levels / steps) * steps, levels, rtol=1e-9, atol=0)


def detect_censored_top(sample: Sample) -> Caution | None:
    if sample.censored is None:
        return None
    exact = sample.values[~sample.censored]
    count = int(np.sum(sample.values[sample.censored] >= exact.max(initial=-np.inf)))
    if count < 2 or not exact.size:
        return None
    level = sample.side.own(exact.max())
    return Caution(
        "all-censored",
        f"The {count:,} most extreme values are all censored, so the data do not bound the tail "
        f"beyond {level:.6g}. Figures there rest on the model alone.",
    )
