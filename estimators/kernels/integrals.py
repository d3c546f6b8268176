"""h_a(s) = expm1(a·s)/a, its inverse and its derivatives in a, through a = 0."""

import math

from estimators.kernels.elementary import exp_and_expm1, log1p_and_reciprocal
from estimators.kernels.jit import inline, kernel
from estimators.kernels.lanes import Lanes, all_lanes, polynomial, splat

# Below these sizes of the argument the closed forms cancel, and the series are exact to rounding.
_INVERSE_SERIES_BELOW = 0.01
_SERIES_BELOW = 0.125
# Below this gap, a difference quotient of h is integrated rather than subtracted.
SMALL_GAP = 0.01

_S0 = tuple((-1) ** i / (i + 1) for i in range(9))
_S1 = tuple(-((-1) ** i) * (i + 1) / (i + 2) for i in range(9))
_S2 = tuple((-1) ** i * (i + 1) * (i + 2) / (i + 3) for i in range(9))
_H3 = tuple(1 / (math.factorial(i) * (i + 4)) for i in range(10))
_GAUSS_NODES = (0.5 - math.sqrt(0.15), 0.5, 0.5 + math.sqrt(0.15))
_GAUSS_WEIGHTS = (5 / 18, 8 / 18, 5 / 18)


@inline
def inverse_h(xi: float, z: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """s = log1p(ξz)/ξ, its first two derivatives in ξ, and 1/(1 + ξz)."""
    x = xi * z
    if all_lanes(abs(x) < _INVERSE_SERIES_BELOW):
        square = z * z
        return (
            z * polynomial(x, _S0),
            square * polynomial(x, _S1),
            square * z * polynomial(x, _S2),
            1.0 / (x + 1.0),
        )
    logarithm, reciprocal = log1p_and_reciprocal(x)
    over_xi = 1.0 / xi
    s = logarithm * over_xi
    damped = z * reciprocal
    first = (damped - s) * over_xi
    return s, first, -(damped * damped + 2.0 * first) * over_xi, reciprocal


@inline
def exp_and_h(a: float, s: Lanes) -> tuple[Lanes, Lanes]:
    """exp(a·s) and h_a(s)."""
    grown, less_one = exp_and_expm1(a * s)
    return grown, (s if abs(a) < 1e-100 else less_one * (1.0 / a))


@inline
def h_derivatives(a: float, s: Lanes, grown: Lanes, h: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The first three derivatives of h_a(s) in a: the integrals of t^j·exp(a·t) up to s."""
    x = a * s
    first_edge = s * grown
    second_edge = s * first_edge
    third_edge = s * second_edge
    # Integration by parts links neighbours. It is stable downwards for small a, else upwards.
    if all_lanes(abs(x) < _SERIES_BELOW):
        square = s * s
        third = square * square * polynomial(x, _H3)
        second = (third_edge - a * third) * (1 / 3)
        return (second_edge - a * second) * 0.5, second, third
    over_a = 1.0 / a
    first = (first_edge - h) * over_a
    second = (second_edge - 2.0 * first) * over_a
    return first, second, (third_edge - 3.0 * second) * over_a


@kernel
def close_quotient(a: float, gap: float, s: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """(h_{a+gap}(s) − h_a(s))/gap and its first two derivatives in a, for |gap| < SMALL_GAP."""
    value = slope = curvature = splat(0.0)
    for i in range(3):
        node = a + gap * _GAUSS_NODES[i]
        grown, h = exp_and_h(node, s)
        first, second, third = h_derivatives(node, s, grown, h)
        value += _GAUSS_WEIGHTS[i] * first
        slope += _GAUSS_WEIGHTS[i] * second
        curvature += _GAUSS_WEIGHTS[i] * third
    return value, slope, curvature
