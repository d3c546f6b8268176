"""The Bernstein density g of a set of bin weights, with its first two derivatives."""

import math
from typing import NamedTuple

import numpy as np

from estimators.arrays import Floats
from estimators.kernels.elementary import exp_and_expm1, log
from estimators.kernels.jit import inline, kernel
from estimators.kernels.lanes import (
    WIDTH,
    Lanes,
    floor,
    gather,
    greatest,
    lane,
    lane_numbers,
    least,
    load,
    maximum,
    minimum,
    polynomial,
    splat,
    sqrt,
    store,
    where,
)

# 2**-degree is far from underflow up to here, so powers may be taken directly.
_DIRECT_POWERS_UP_TO = 900
_ALL_TERMS_UP_TO = 40
# g varies on the scale 1/(2√m) in √u − √(1 − u). Eight quintic pieces to that scale reproduce
# it to about 1e-9.
_CELLS_PER_ROOT = 32
_TABLE_ROWS = 7
# So many standard deviations from its mean, a binomial's terms are below 1e-12.
_DEVIATIONS = 7.0
# A rough table is good to about 1e-6.
_ROUGH_CELLS_PER_ROOT, _ROUGH_DEVIATIONS = 10, 5.5


class Bernstein(NamedTuple):
    """Buffers for g. `shape` holds the number of coefficients, and of table cells (0: no table)."""

    shape: np.ndarray
    coefficients: Floats
    ratios: Floats
    log_binomials: Floats
    table: Floats


def allocate_bernstein(largest_m: int) -> Bernstein:
    size = max(largest_m, 3)
    columns = int(_CELLS_PER_ROOT * math.sqrt(size)) + 2 * WIDTH
    buffers = (np.zeros(length) for length in (size, size, size, _TABLE_ROWS * columns))
    return Bernstein(np.zeros(2, np.int64), *buffers)


@kernel
def set_weights(g: Bernstein, weights: Floats, m: int, uses: float, roughly: bool) -> None:
    """Make g the density of these m weights, tabulated if `uses` evaluations repay that."""
    size = max(m, 3)
    if m >= 3:
        for j in range(m):
            g.coefficients[j] = m * weights[j]
    else:  # the same polynomial, written in degree two
        g.coefficients[0] = m * weights[0]
        g.coefficients[1] = 0.5 * m * (weights[0] + weights[m - 1])
        g.coefficients[2] = m * weights[m - 1]
    if g.shape[0] != size:
        g.shape[0] = size
        degree = size - 3
        for j in range(degree):
            g.ratios[j] = (degree - j) / (j + 1)
        if degree > _ALL_TERMS_UP_TO:
            for j in range(degree // 2):
                g.log_binomials[j + 1] = g.log_binomials[j] + math.log(g.ratios[j])
    cells = int((_ROUGH_CELLS_PER_ROOT if roughly else _CELLS_PER_ROOT) * math.sqrt(size))
    # A look-up costs about as much as twelve terms of the sum.
    terms = min(size, 6 * math.sqrt(size) + 10)
    g.shape[1] = cells if uses * (terms - 12) > cells * (terms + 20) else 0
    if g.shape[1]:
        _tabulate(g, cells, _ROUGH_DEVIATIONS if roughly else _DEVIATIONS)


@inline
def _reach(mean: float, degree: int, deviations: float) -> float:
    """How far from its mean a binomial is summed. The second term allows for its skew."""
    return deviations * (math.sqrt(mean * (1.0 - mean / degree)) + deviations / 6)


@inline
def _binomial_term(g: Bernstein, j: int, p: Lanes, q: Lanes) -> Lanes:
    degree = g.shape[0] - 3
    if j > 0 or degree > _DIRECT_POWERS_UP_TO:
        exponent = g.log_binomials[j] + j * log(maximum(p, 1e-300)) + (degree - j) * log(q)
        return exp_and_expm1(exponent)[0]
    power = splat(1.0)
    while degree:
        if degree & 1:
            power *= q
        q *= q
        degree >>= 1
    return power


@inline
def _sum_terms(g: Bernstein, u: Lanes, v: Lanes, deviations: float) -> tuple[Lanes, Lanes, Lanes]:
    """Horner's rule on three shifted polynomials of two degrees less, which give g, g′ and g″.

    Lanes with u > ½ read the coefficients backwards, so that the odds never exceed one.
    """
    top = g.shape[0] - 1
    degree = top - 2
    p, q, mirrored = minimum(u, v), maximum(u, v), u > v
    first, last = 0, degree
    if degree > _ALL_TERMS_UP_TO:
        low, high = least(p) * degree, greatest(p) * degree
        first = max(0, int(low - _reach(low, degree, deviations)))
        last = min(degree, int(high + _reach(high, degree, deviations)))
    c = g.coefficients
    odds = p / q
    left = next_one = where(mirrored, c[top - last], c[last])
    middle = next_two = where(mirrored, c[top - last - 1], c[last + 1])
    right = where(mirrored, c[top - last - 2], c[last + 2])
    for j in range(last - 1, first - 1, -1):
        step = odds * g.ratios[np.uint64(j)]
        current = where(mirrored, c[np.uint64(top - j)], c[np.uint64(j)])
        left = left * step + current
        middle = middle * step + next_one
        right = right * step + next_two
        next_one, next_two = current, next_one
    lead = _binomial_term(g, first, p, q)
    slope = lead * top * (q * (middle - left) + p * (right - middle))
    return (
        lead * (q * q * left + 2.0 * p * q * middle + p * p * right),
        where(mirrored, -slope, slope),
        lead * (top * (top - 1)) * (left - 2.0 * middle + right),
    )


@kernel
def _sum_lane_by_lane(g: Bernstein, u: Lanes, v: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    value = slope = curvature = splat(0.0)
    for i in range(WIDTH):
        one = _sum_terms(g, splat(lane(u, i)), splat(lane(v, i)), _DEVIATIONS)
        rest = lane_numbers() >= i
        value = where(rest, one[0], value)
        slope = where(rest, one[1], slope)
        curvature = where(rest, one[2], curvature)
    return value, slope, curvature


@inline
def _summed(g: Bernstein, u: Lanes, v: Lanes, deviations: float) -> tuple[Lanes, Lanes, Lanes]:
    size = g.shape[0]
    if size > _DIRECT_POWERS_UP_TO:
        means = minimum(u, v) * size
        # One window for lanes this far apart would overflow.
        if greatest(means) - least(means) > 6.0 * math.sqrt(greatest(means)):
            return _sum_lane_by_lane(g, u, v)
    return _sum_terms(g, u, v, deviations)


@kernel
def _tabulate(g: Bernstein, cells: int, deviations: float) -> None:
    """Rows: each cell's left edge, then the six coefficients of its quintic Hermite piece."""
    table, row = g.table, g.table.size // _TABLE_ROWS
    for i in range(0, cells + 1, WIDTH):
        t = minimum((lane_numbers() + i) * (2.0 / cells) - 1.0, 1.0)
        root_sum = sqrt(2.0 - t * t)
        root_u, root_v = 0.5 * (root_sum + t), 0.5 * (root_sum - t)
        value, slope, curvature = _summed(g, root_u * root_u, root_v * root_v, deviations)
        store(table, i, root_u * root_u)
        store(table, row + i, value)
        store(table, 2 * row + i, slope)
        store(table, 3 * row + i, 0.5 * curvature)
    for i in range(0, cells, WIDTH):
        width = load(table, i + 1) - load(table, i)
        over = 1.0 / width
        c0, c1, c2 = load(table, row + i), load(table, 2 * row + i), load(table, 3 * row + i)
        miss0 = (((load(table, row + i + 1) - c0) * over - c1) * over - c2) * over
        miss1 = ((load(table, 2 * row + i + 1) - c1) * over - 2.0 * c2) * over
        miss2 = (load(table, 3 * row + i + 1) - c2) * over
        store(table, 4 * row + i, 10.0 * miss0 - 4.0 * miss1 + miss2)
        store(table, 5 * row + i, (7.0 * miss1 - 15.0 * miss0 - 2.0 * miss2) * over)
        store(table, 6 * row + i, (6.0 * miss0 - 3.0 * miss1 + miss2) * over * over)


@inline
def _looked_up(g: Bernstein, u: Lanes, v: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    table, row, cells = g.table, g.table.size // _TABLE_ROWS, g.shape[1]
    cell = floor((sqrt(u) - sqrt(v) + 1.0) * (0.5 * cells))
    cell = minimum(maximum(cell, 0.0), cells - 1)
    x = u - gather(table, cell, 0)
    value = gather(table, cell, 6 * row)
    slope = half_curvature = splat(0.0)
    for power in range(5, 0, -1):
        half_curvature = half_curvature * x + slope
        slope = slope * x + value
        value = value * x + gather(table, cell, power * row)
    return value, slope, 2.0 * half_curvature


@inline
def density(g: Bernstein, u: Lanes, v: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """g(u), g′(u) and g″(u). v is 1 − u, passed apart to keep its digits."""
    return _looked_up(g, u, v) if g.shape[1] else _summed(g, u, v, _DEVIATIONS)


@kernel
def density_range(g: Bernstein) -> tuple[float, float]:
    """The least and greatest value of g on [0, 1]."""
    cells = int(_CELLS_PER_ROOT * math.sqrt(g.shape[0]))
    if not g.shape[1]:
        _tabulate(g, cells, _DEVIATIONS)
    table, row = g.table, g.table.size // _TABLE_ROWS
    low = high = table[row + cells]
    for i in range(cells):
        low, high = min(low, table[row + i]), max(high, table[row + i])
        if table[2 * row + i] * table[2 * row + i + 1] >= 0:
            continue
        piece = (
            table[row + i],
            table[2 * row + i],
            table[3 * row + i],
            table[4 * row + i],
            table[5 * row + i],
            table[6 * row + i],
        )
        for step in range(0, 2048, WIDTH):
            values = polynomial((lane_numbers() + step) * ((table[i + 1] - table[i]) / 2048), piece)
            low, high = min(low, least(values)), max(high, greatest(values))
    return max(low, 0.0), high


@kernel
def distribution(cumulative: Floats, m: int, s: float) -> float:
    """G(exp(−s)) to full relative accuracy. cumulative[j] is the weight of the first j + 1 bins."""
    if s <= 0:
        return 1.0
    if s > 700:
        return 0.0
    odds = 1.0 / math.expm1(s)
    peak = min(m, max(1, int((m + 1) * math.exp(-s))))
    while cumulative[peak - 1] == 0:
        peak += 1
    log_binomial = math.lgamma(m + 1) - math.lgamma(peak + 1) - math.lgamma(m - peak + 1)
    result, term = cumulative[peak - 1], 1.0
    for j in range(peak, m):
        term *= odds * ((m - j) / (j + 1))
        result += term * cumulative[j]
        if term < 1e-17 * result:
            break
    term = 1.0
    for j in range(peak, 1, -1):
        term *= j / ((m - j + 1) * odds)
        result += term * cumulative[j - 2]
        if term < 1e-17 * result or cumulative[j - 2] == 0:
            break
    log_term = log_binomial - peak * s + (m - peak) * math.log(-math.expm1(-s))
    return min(1.0, result * math.exp(log_term))
