"""Numbers that stand for a missing value."""

import numpy as np

from estimators.arrays import Booleans, Floats, Integers
from estimators.cautions.kinds import Caution

_NINES = [float(f"{'9' * whole}.{'9' * part}") for whole in range(1, 11) for part in range(4)]
_OTHER_CODES = [888, 8888, 7777, 9998, 32767, 32768, 65535, 2147483647, 2147483648]
_FILL_VALUES = [1e20, 1e30, 1e35, 1e36, 9.96921e36, 3.4028235e38]
_CODES = np.array([*_NINES, *_OTHER_CODES])
_MOST_CODES = 3
_MUCH_REPEATED = 5
_FEWEST_OTHERS = 10


def look_like_codes(values: Floats) -> Booleans:
    return np.isin(np.abs(values), _CODES) | (values == -1) | are_fill_values(values)


def are_fill_values(values: Floats) -> Booleans:
    """Mark the numbers that fill the gaps of grids, also where they are rounded, as 9.97e36 is."""
    huge = np.abs(values) > 1e19
    huge[huge] = np.isclose(np.abs(values[huge, None]), _FILL_VALUES, rtol=1e-3).any(axis=1)
    return huge


def detect_missing_codes(values: Floats) -> Caution | None:
    """Detect numbers such as −999 or 99.0 that stand apart from the rest."""
    distinct, counts = np.unique(values, return_counts=True)
    astray = _astray_below_zero(distinct, counts)
    code_like = look_like_codes(distinct) | astray
    ordinary = distinct[~code_like]
    if len(ordinary) < 3:
        return None
    codes = {}
    for at in np.flatnonzero(code_like).tolist():
        code, count = float(distinct[at]), int(counts[at])
        factor = 1.5 if count > 1 else 3
        if code < 0:
            apart = ordinary[0] >= 0 or (code < -1 and code < factor * ordinary[0])
        else:
            apart = code > 10 and code > factor * ordinary[-1]
        around = slice(max(0, at - 10), at + 11)
        usual = counts[around][~code_like[around]].max(initial=1)
        heaped = abs(code) >= 99 and count >= 5 * usual
        if (
            apart
            or astray[at]
            or (heaped and not (at == len(distinct) - 1 and _runs_up_to(distinct, counts)))
        ):
            codes[code] = count
    if not codes:
        return None
    named = " and ".join(f"{code:.12g} ({_times(count)})" for code, count in codes.items())
    return Caution(
        "missing-code",
        f"{named} may mean 'missing': the other values run from {ordinary[0]:.6g} to "
        f"{ordinary[-1]:.6g}. If so, treat such codes as missing.",
        {"drop_values": list(codes)},
    )


def _astray_below_zero(distinct: Floats, counts: Integers) -> Booleans:
    """Mark the lowest values if they are negative, much repeated, and far from all the rest."""
    astray = np.zeros(len(distinct), dtype=bool)
    for at in range(min(_MOST_CODES, len(distinct) - _FEWEST_OTHERS)):
        if distinct[at] >= 0:
            break
        gap, rest = distinct[at + 1] - distinct[at], distinct[at + 1 :]
        # Where the rest is signed too, only a gap as wide as all of it tells.
        wide = rest[_FEWEST_OTHERS - 1] - rest[0] if rest[0] >= 0 else rest[-1] - rest[0]
        if gap > wide or (rest[0] == 0 and gap > 2 * (rest[1] - rest[0])):
            astray[: at + 1] = counts[: at + 1] >= _MUCH_REPEATED
    return astray


def _runs_up_to(distinct: Floats, counts: Integers) -> bool:
    """Tell whether the values reach the heap at their maximum with no gap, as at a cap."""
    heap, below = counts[-1], distinct[-2::-1]
    # Under a cap, as many values again lie close below, and the gap is like those among them.
    as_many = min(np.searchsorted(np.cumsum(counts[-2::-1]), heap), len(below) - 1)
    widest = max(8 * (below[0] - below[as_many]) / heap, 1.01 * (below[0] - below[1]))
    return bool(distinct[-1] - below[0] <= widest)


def _times(count: int) -> str:
    return "1 time" if count == 1 else f"{count:,} times"
