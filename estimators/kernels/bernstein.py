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
    backwards,
    greatest,
    lane,
    lane_numbers,
    least,
    load,
    load_columns,
    maximum,
    minimum,
    polynomial,
    splat,
    sqrt,
    store,
    store_columns,
    where,
)

# 2**-degree is far from underflow up to here, so powers may be taken directly.
_DIRECT_POWERS_UP_TO = 900
_ALL_TERMS_UP_TO = 40
# g varies on the scale 1/(2√m) in √u − √(1 − u). Eight quintic pieces to that scale reproduce
# it to about 1e-9.
_CELLS_PER_ROOT = 32
# So many standard deviations from its mean, a binomial's terms are below 1e-12.
_DEVIATIONS = 7.0
# A table of fineness 1 is good to about 1e-6. The finest has the cells and deviations above.
FINEST_TABLE, _ROUGH_DEVIATIONS = 3.2, 5.5

Triple = tuple[Lanes, Lanes, Lanes]


class Bernstein(NamedTuple):
    """Buffers for g. `shape` holds the number of coefficients, and of table cells (0: no table)."""

    shape: np.ndarray
    coefficients: Floats
    binomials: Floats  # C(n, j + 1)/C(n, j) and log C(n, j), for each j in turn
    table: Floats


def allocate_bernstein(largest_m: int) -> Bernstein:
    size = max(largest_m, 3)
    rows = int(_CELLS_PER_ROOT * math.sqrt(size)) + 2 * WIDTH
    buffers = (np.zeros(length) for length in (size, 2 * size, (WIDTH + 4) * rows))
    return Bernstein(np.zeros(2, np.int64), *buffers)


@kernel
def set_weights(g: Bernstein, weights: Floats, m: int, uses: float, fineness: float) -> None:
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
            g.binomials[2 * j] = (degree - j) / (j + 1)
        if degree > _ALL_TERMS_UP_TO:
            for j in range(degree // 2):
                g.binomials[2 * j + 3] = g.binomials[2 * j + 1] + math.log(g.binomials[2 * j])
    cells = int(min(fineness / FINEST_TABLE, 1.0) * _CELLS_PER_ROOT * math.sqrt(size))
    # A look-up costs about as much as twelve terms of the sum.
    terms = min(size, 6 * math.sqrt(size) + 10)
    g.shape[1] = cells if uses * (terms - 12) > cells * (terms + 20) else 0
    if g.shape[1]:
        _tabulate(g, cells, min(_ROUGH_DEVIATIONS + 0.7 * (fineness - 1.0), _DEVIATIONS))


@inline
def _reach(mean: float, degree: int, deviations: float) -> float:
    """How far from its mean a binomial is summed. The second term allows for its skew."""
    return deviations * (math.sqrt(mean * (1.0 - mean / degree)) + deviations / 6)


@inline
def _binomial_term(g: Bernstein, j: int, p: Lanes, q: Lanes) -> Lanes:
    degree = g.shape[0] - 3
    if j > 0 or degree > _DIRECT_POWERS_UP_TO:
        exponent = g.binomials[2 * j + 1] + j * log(maximum(p, 1e-300)) + (degree - j) * log(q)
        return exp_and_expm1(exponent)[0]
    power = splat(1.0)
    while degree:
        if degree & 1:
            power *= q
        q *= q
        degree >>= 1
    return power


@inline
def _window(degree: int, p: Lanes, deviations: float) -> tuple[int, int]:
    """The first and last term that matter."""
    if degree <= _ALL_TERMS_UP_TO:
        return 0, degree
    low, high = least(p) * degree, greatest(p) * degree
    first = max(0, int(low - _reach(low, degree, deviations)))
    return first, min(degree, int(high + _reach(high, degree, deviations)))


@inline
def _combined(top: int, lead: Lanes, p: Lanes, q: Lanes, sums: Triple) -> Triple:
    """g, g′ and g″ at p, from three shifted polynomials of two degrees less."""
    left, middle, right = sums
    return (
        lead * (q * q * left + 2.0 * p * q * middle + p * p * right),
        lead * top * (q * (middle - left) + p * (right - middle)),
        lead * (top * (top - 1)) * (left - 2.0 * middle + right),
    )


@inline
def _horner_step(sums: Triple, step: Lanes, terms: Triple) -> Triple:
    return sums[0] * step + terms[0], sums[1] * step + terms[1], sums[2] * step + terms[2]


@inline
def _sum_terms(g: Bernstein, u: Lanes, v: Lanes) -> Triple:
    """Lanes with u > ½ read the coefficients backwards, so that the odds never exceed one."""
    c, top = g.coefficients, g.shape[0] - 1
    p, q, mirrored = minimum(u, v), maximum(u, v), u > v
    first, last = _window(top - 2, p, _DEVIATIONS)
    odds = p / q
    sums = terms = (
        where(mirrored, c[top - last], c[last]),
        where(mirrored, c[top - last - 1], c[last + 1]),
        where(mirrored, c[top - last - 2], c[last + 2]),
    )
    for j in range(last - 1, first - 1, -1):
        terms = where(mirrored, c[np.uint64(top - j)], c[np.uint64(j)]), terms[0], terms[1]
        sums = _horner_step(sums, odds * g.binomials[np.uint64(2 * j)], terms)
    value, slope, curvature = _combined(top, _binomial_term(g, first, p, q), p, q, sums)
    return value, where(mirrored, -slope, slope), curvature


@inline
def _sum_on_both_sides(
    g: Bernstein, p: Lanes, q: Lanes, deviations: float
) -> tuple[Triple, Triple]:
    """At p, and mirrored at q. The two share their binomial terms."""
    c, top = g.coefficients, g.shape[0] - 1
    first, last = _window(top - 2, p, deviations)
    odds, lead = p / q, _binomial_term(g, first, p, q)
    low = high = splat(0.0), splat(0.0), splat(0.0)
    one, two = np.uint64(1), np.uint64(2)
    for j in range(last, first - 1, -1):
        # Each coefficient is read three times, since to keep it would exhaust AVX2's registers.
        i, mirror = np.uint64(j), np.uint64(top - j)
        step = odds * g.binomials[two * i]
        low = _horner_step(low, step, (c[i], c[i + one], c[i + two]))
        high = _horner_step(high, step, (c[mirror], c[mirror - one], c[mirror - two]))
    return _combined(top, lead, p, q, low), _combined(top, lead, p, q, high)


@kernel
def _sum_lane_by_lane(g: Bernstein, u: Lanes, v: Lanes) -> Triple:
    value = slope = curvature = splat(0.0)
    for i in range(WIDTH):
        one = _sum_terms(g, splat(lane(u, i)), splat(lane(v, i)))
        rest = lane_numbers() >= i
        value = where(rest, one[0], value)
        slope = where(rest, one[1], slope)
        curvature = where(rest, one[2], curvature)
    return value, slope, curvature


@inline
def _summed(g: Bernstein, u: Lanes, v: Lanes) -> Triple:
    size = g.shape[0]
    if size > _DIRECT_POWERS_UP_TO:
        means = minimum(u, v) * size
        # One window for lanes this far apart would overflow.
        if greatest(means) - least(means) > 6.0 * math.sqrt(greatest(means)):
            return _sum_lane_by_lane(g, u, v)
    return _sum_terms(g, u, v)


@kernel
def _tabulate(g: Bernstein, cells: int, deviations: float) -> None:
    """A row for each cell: its left edge, the coefficients of its quintic piece, and its width."""
    table = g.table
    # Past the rows lie the knots: u, g, g′ and g″/2 at each edge.
    span = table.size // (WIDTH + 4)
    at_u, at_0, at_1, at_2 = WIDTH * span, (WIDTH + 1) * span, (WIDTH + 2) * span, table.size - span
    for i in range(0, cells // 2 + 1, WIDTH):
        t = (lane_numbers() + i) * (2.0 / cells) - 1.0
        root_sum = sqrt(2.0 - t * t)
        root_u, root_v = 0.5 * (root_sum + t), 0.5 * (root_sum - t)
        u, v, opposite = root_u * root_u, root_v * root_v, cells - i - (WIDTH - 1)
        low, high = _sum_on_both_sides(g, u, v, deviations)
        store(table, at_u + i, u)
        store(table, at_0 + i, low[0])
        store(table, at_1 + i, low[1])
        store(table, at_2 + i, 0.5 * low[2])
        store(table, at_u + opposite, backwards(v))
        store(table, at_0 + opposite, backwards(high[0]))
        store(table, at_1 + opposite, backwards(-high[1]))
        store(table, at_2 + opposite, backwards(0.5 * high[2]))
    for i in range(0, cells, WIDTH):
        edge = load(table, at_u + i)
        width = load(table, at_u + i + 1) - edge
        over = 1.0 / width
        c0, c1, c2 = load(table, at_0 + i), load(table, at_1 + i), load(table, at_2 + i)
        miss0 = (((load(table, at_0 + i + 1) - c0) * over - c1) * over - c2) * over
        miss1 = ((load(table, at_1 + i + 1) - c1) * over - 2.0 * c2) * over
        miss2 = (load(table, at_2 + i + 1) - c2) * over
        c3 = 10.0 * miss0 - 4.0 * miss1 + miss2
        c4 = (7.0 * miss1 - 15.0 * miss0 - 2.0 * miss2) * over
        c5 = (6.0 * miss0 - 3.0 * miss1 + miss2) * over * over
        store_columns(table, i, (edge, c0, c1, c2, c3, c4, c5, width))


@inline
def _looked_up(g: Bernstein, u: Lanes, v: Lanes) -> Triple:
    cells = g.shape[1]
    cell = minimum(maximum((sqrt(u) - sqrt(v) + 1.0) * (0.5 * cells), 0.0), cells - 1)
    edge, c0, c1, c2, c3, c4, c5, _ = load_columns(g.table, cell)
    x = u - edge
    return (
        polynomial(x, (c0, c1, c2, c3, c4, c5)),
        polynomial(x, (c1, 2.0 * c2, 3.0 * c3, 4.0 * c4, 5.0 * c5)),
        polynomial(x, (2.0 * c2, 6.0 * c3, 12.0 * c4, 20.0 * c5)),
    )


@inline
def density(g: Bernstein, u: Lanes, v: Lanes) -> Triple:
    """g(u), g′(u) and g″(u). v is 1 − u, passed apart to keep its digits."""
    return _looked_up(g, u, v) if g.shape[1] else _summed(g, u, v)


@kernel
def density_range(g: Bernstein) -> tuple[float, float]:
    """The least and greatest value of g on [0, 1]."""
    size = g.shape[0]
    cells = int(_CELLS_PER_ROOT * math.sqrt(size))
    if not g.shape[1]:
        _tabulate(g, cells, _DEVIATIONS)
    low = high = g.coefficients[size - 1]
    next_slope = g.coefficients[size - 1] - g.coefficients[size - 2]
    for i in range(cells - 1, -1, -1):
        row = g.table[i * WIDTH :]
        low, high = min(low, row[1]), max(high, row[1])
        if row[2] * next_slope < 0:
            piece = row[1], row[2], row[3], row[4], row[5], row[6]
            for step in range(0, 2048, WIDTH):
                values = polynomial((lane_numbers() + step) * (row[7] / 2048), piece)
                low, high = min(low, least(values)), max(high, greatest(values))
        next_slope = row[2]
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
