"""The second-order terms of the extended models, as functions of s = −log u."""

import math

from estimators.kernels.elementary import exp_and_expm1
from estimators.kernels.integrals import SMALL_GAP, close_quotient, exp_and_h
from estimators.kernels.jit import inline, kernel
from estimators.kernels.lanes import Lanes, all_lanes, lane, maximum, splat, where


@inline
def pareto_term(rho: float, s: Lanes, of_density: bool) -> tuple[Lanes, Lanes, Lanes]:
    """Ep⁺'s b = (1 − ρ)u^−ρ − 1, or else B = u^−ρ − 1, and its first two derivatives in s."""
    grown, less_one = exp_and_expm1(rho * s)
    shift = rho if of_density else 0.0
    slope = (1.0 - shift) * rho * grown
    return (1.0 - shift) * less_one - shift, slope, rho * slope


@kernel
def survival_terms(xi: float, rho: float, s: Lanes) -> tuple[Lanes, ...]:
    """The survival form's b and then B, each with its first two derivatives in s."""
    grown, h_rho = exp_and_h(rho, s)
    gap = xi + rho
    if abs(gap) < SMALL_GAP:
        big = close_quotient(-xi, gap, s)[0]
    else:
        big = (h_rho - exp_and_h(-xi, s)[1]) * (1.0 / gap)
    big_slope = h_rho - xi * big
    big_curvature = grown - xi * big_slope
    return (
        (1.0 + xi) * big - h_rho,
        (1.0 + xi) * big_slope - grown,
        (1.0 + xi) * big_curvature - rho * grown,
        big,
        big_slope,
        big_curvature,
    )


@kernel
def survival_bounds(xi: float, rho: float) -> tuple[float, float]:
    """The δ for which 1 + δ·b ≥ 0. b falls from 0 to one trough, then rises to its limit."""
    ratio = -(xi + rho) / (1.0 + xi)
    trough = (math.log1p(ratio) / ratio if ratio != 0 else 1.0) / (1.0 + xi)
    return min(xi * rho, 0.0), -1.0 / lane(survival_terms(xi, rho, splat(trough))[0], 0)


@inline
def quantile_terms(
    xi: float, delta: float, rho: float, s: Lanes
) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]:
    """Q(s), 1 + δ·h_ρ̃(s), exp(ξs), exp(ρ̃s), h_ξ(s), h_ρ̃(s) and h_{ξ+ρ̃}(s)."""
    grown, h_xi = exp_and_h(xi, s)
    decayed, h_rho = exp_and_h(rho, s)
    if -rho < SMALL_GAP:
        quotient = close_quotient(xi, rho, s)[0]
        h_sum = h_xi + rho * quotient
        return h_xi + delta * quotient, 1.0 + delta * h_rho, grown, decayed, h_xi, h_rho, h_sum
    if abs(xi + rho) > 0.05 and xi < 0.05:
        h_sum = (xi * h_xi + rho * grown * h_rho) * (1.0 / (xi + rho))
    else:
        h_sum = exp_and_h(xi + rho, s)[1]
    # Written as mixtures, neither cancels as δ nears ρ̃.
    share = delta / rho
    value = (1.0 - share) * h_xi + share * h_sum
    return value, (1.0 - share) + share * decayed, grown, decayed, h_xi, h_rho, h_sum


@inline
def quantile_endpoint(xi: float, delta: float, rho: float) -> float:
    """Q(∞)."""
    if xi < 0:
        return (delta / (xi + rho) - 1.0) / xi
    return -1.0 / (xi + rho) if delta <= rho and xi + rho < 0 else math.inf


@inline
def invert_quantile(
    xi: float, delta: float, rho: float, z: Lanes, s: Lanes
) -> tuple[bool, Lanes, tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]]:
    """Solve Q(s) = z from the guess s, by Halley's method inside a shrinking bracket.

    Returns whether every lane settled, s, and `quantile_terms` there.
    """
    low, high = splat(0.0), splat(math.inf)
    last_move = splat(math.inf)
    attempts = 0
    while True:
        terms = quantile_terms(xi, delta, rho, s)
        value, factor, grown, decayed = terms[:4]
        miss = z - value
        slope = grown * factor
        settled = abs(miss) <= maximum(1e-11 * s * slope, (2e-15 * (1.0 + delta)) * z)
        settled = settled | (high - low <= 1e-13 * s)
        attempts += 1
        if all_lanes(settled) or attempts > 200:
            return attempts <= 200, s, terms
        below = miss > 0.0
        low, high = where(below, s, low), where(below, high, s)
        bend = (xi * factor + delta * decayed) * (0.5 * miss)
        move = miss * factor / maximum(slope * factor + bend, 0.25 * slope * factor)
        proposal = s + move
        fallback = where(high < math.inf, 0.5 * (low + high), 2.0 * s + 1.0)
        crawling = (abs(move) > 0.75 * last_move) & (abs(move) > 1e-3)
        inside = (proposal >= low) & (proposal <= high) & (move < s + 4.0)
        proposal = where(crawling, fallback, where(inside, proposal, fallback))
        last_move = abs(proposal - s)
        s = where(settled, s, proposal)
