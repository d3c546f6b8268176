"""exp and log on lanes, good to a few units in the last place."""

import math

from estimators.kernels.jit import inline
from estimators.kernels.lanes import (
    Lanes,
    binary_exponent,
    floor,
    maximum,
    minimum,
    polynomial,
    power_of_two,
)

_LOG2 = math.log(2)
# log 2 in two parts, the first so short that its product with an exponent is exact.
_LOG2_HIGH = 372130559 / 2**29
_LOG2_LOW = -4.2009150726810846e-11
_SQRT2 = math.sqrt(2)
_EXP_SERIES = tuple(1 / math.factorial(i) for i in range(2, 14))
_ATANH_SERIES = tuple(2 / (2 * i + 1) for i in range(1, 10))


@inline
def exp_and_expm1(x: Lanes) -> tuple[Lanes, Lanes]:
    """Both for the price of one. x is held to ±700."""
    x = minimum(maximum(x, -700.0), 700.0)
    n = floor(x * (1 / _LOG2) + 0.5)
    r = x - n * _LOG2_HIGH - n * _LOG2_LOW
    small = r + r * r * polynomial(r, _EXP_SERIES)
    scale = power_of_two(n)
    return scale * small + scale, scale * small + (scale - 1.0)


@inline
def log(x: Lanes) -> Lanes:
    """For positive, normal x only: callers check."""
    n = binary_exponent(x * _SQRT2)
    mantissa = x * power_of_two(-n)
    f = (mantissa - 1.0) / (mantissa + 1.0)
    square = f * f
    return n * _LOG2 + (f + f + f * square * polynomial(square, _ATANH_SERIES))


@inline
def log1p_and_reciprocal(x: Lanes) -> tuple[Lanes, Lanes]:
    """log(1 + x) and 1/(1 + x), for x > −1."""
    rounded = x + 1.0
    reciprocal = 1.0 / rounded
    return log(rounded) + (x - (rounded - 1.0)) * reciprocal, reciprocal
