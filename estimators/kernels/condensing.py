"""A few hundred weighted terms that stand in for many excesses, on the way to a maximum.

Neighbours, over which the log-likelihood is nearly a quintic, give way to the three points that
share their first five moments: Gauss's rule for the sample's own law.
"""

import math

from estimators.kernels.jit import inline, kernel
from estimators.kernels.problem import ENTRIES, OBSERVED, Point, Workspace, close_part

FEWEST_TERMS = 256
_NODES = 3
# A group spans at most this much of s = −log u, and so many of a Bernstein polynomial's own scale.
_WIDEST = 0.28
_DENSITY_WIDTH, _SURVIVAL_WIDTH = 0.85, 1.3


@inline
def _width(pareto: bool, at: Point, excess: float, degree: float, span: float) -> float:
    """How far below `excess` its neighbours may lie."""
    sigma, xi = math.exp(at[0]), at[1]
    z = excess / sigma
    u = math.exp(-math.log1p(xi * z) / xi if abs(xi) > 1e-100 else -z)
    # A Bernstein polynomial varies over √(u(1 − u)/m) in u.
    by_degree = span * math.sqrt((1.0 - u + 1.0 / degree) / (u * degree))
    width = min(_WIDEST / max(1.0, abs(xi)), by_degree) * (sigma + xi * excess)
    # The endpoint of a bounded tail may come as near as the largest excess.
    return width if pareto else min(width, _WIDEST * max(1.0 - excess, 0.0))


@inline
def _gauss_rule(work: Workspace, first: int, end: int, nodes: Workspace, used: int) -> int:
    """Append the nodes for these terms, and return how many nodes there are then."""
    excesses, counts = work.excesses[first:end], work.counts[first:end]
    count = mean = m2 = m3 = m4 = m5 = 0.0
    for i in range(end - first):
        count += counts[i]
        mean += counts[i] * excesses[i]
    mean /= count
    spread = excesses[0] - excesses[-1]
    if spread <= 1e-9 * excesses[0]:
        nodes.excesses[used], nodes.counts[used] = min(mean, excesses[0]), count
        return used + 1
    over_spread = 1.0 / spread
    for i in range(end - first):
        x = (excesses[i] - mean) * over_spread
        square = counts[i] * x * x
        m2, m3, m4, m5 = m2 + square, m3 + square * x, m4 + square * x * x, m5 + square * x * x * x
    sd = math.sqrt(m2 / count)
    skew, fourth, fifth = m3 / (m2 * sd), m4 / (m2 * sd**2), m5 / (m2 * sd**3)
    sd *= spread
    low, high = (excesses[-1] - mean) / sd, (excesses[0] - mean) / sd

    # The orthogonal polynomials are x, q = x² − skew·x − 1, and (x − centre)·q − norm·x. The
    # norm is 0 for two distinct values; its floor leaves them a third node of no weight.
    norm = max(fourth - skew * skew - 1.0, 1e-6)
    centre = min(max((fifth - 2.0 * skew * fourth + skew**3) / norm, low), high)
    shift = (skew + centre) / 3.0
    radius = math.sqrt(shift * shift + (1.0 + norm - centre * skew) / 3.0)
    at_shift = (shift - centre) * (shift * (shift - skew) - 1.0) - norm * shift
    angle = math.acos(min(max(-0.5 * at_shift / radius**3, -1.0), 1.0))
    for j in range(_NODES):
        x = shift + 2.0 * radius * math.cos((angle - 2.0 * math.pi * j) / 3.0)
        q = x * (x - skew) - 1.0
        nodes.excesses[used + j] = min(max(mean + sd * x, excesses[-1]), excesses[0])
        nodes.counts[used + j] = count / (1.0 + x * x + q * q / norm)
    return used + _NODES


@kernel
def condense(
    pareto: bool, work: Workspace, at: Point, degree: float, fineness: float, nodes: Workspace
) -> bool:
    """Fill `nodes` for fits near `at` whose terms have this degree, unless that would not pay."""
    excesses, most = work.excesses, work.ends[ENTRIES] * 2 // 3
    if work.ends[ENTRIES] < FEWEST_TERMS:
        return False
    i = used = int(0.0)  # numba would compile each callee once more for a literal 0
    for part in range(ENTRIES + 1):
        end = work.ends[part]
        while i < end and work.counts[end - 1] == 0:
            end -= 1
        # Survival functions are integrals, and vary more gently.
        span = _DENSITY_WIDTH if part == OBSERVED else _SURVIVAL_WIDTH
        while i < end:
            first, lowest = (
                i,
                excesses[i] - _width(pareto, at, excesses[i], degree, span) / fineness,
            )
            i += 1
            while i < end and excesses[i] >= lowest:
                i += 1
            if used + _NODES > most:
                return False
            if i - first > _NODES:
                used = _gauss_rule(work, first, i, nodes, used)
                continue
            for term in range(first, i):
                nodes.excesses[used], nodes.counts[used] = excesses[term], work.counts[term]
                used += 1
        i, used = work.ends[part], close_part(nodes, part, used)
    return True
