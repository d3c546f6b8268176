"""Every model's log-likelihood, with analytic gradient and Hessian.

Each log density is −log σ − (1 + ξ)s + φ(s, δ), where s = −log u. The models differ in φ, and
in how s follows from the excess.
"""

import math
from typing import NamedTuple

from estimators.kernels.bernstein import density
from estimators.kernels.elementary import exp_and_expm1, log
from estimators.kernels.integrals import SMALL_GAP, close_quotient, h_derivatives, inverse_h
from estimators.kernels.jit import inline, kernel
from estimators.kernels.lanes import (
    WIDTH,
    Lanes,
    all_lanes,
    lane_numbers,
    load,
    splat,
    store,
    total,
    where,
)
from estimators.kernels.problem import (
    BASE,
    EXTENDED_PARETO,
    EXTENDED_QUANTILE,
    EXTENDED_SURVIVAL,
    Derivatives,
    Model,
    Point,
    Workspace,
)
from estimators.kernels.second_order import (
    invert_quantile,
    pareto_term,
    quantile_endpoint,
    survival_terms,
)

_IMPOSSIBLE = Derivatives(-math.inf, *[0.0] * 9)


class _Correction(NamedTuple):
    """φ and its derivatives in s and δ."""

    value: Lanes
    s: Lanes
    ss: Lanes
    d: Lanes
    sd: Lanes
    dd: Lanes


@inline
def _log_factor(
    sign: float, factor: Lanes, delta: float, b: Lanes, b_s: Lanes, b_ss: Lanes
) -> _Correction:
    """φ = sign·log(factor), where factor = 1 + δ·b(s)."""
    over = 1.0 / factor
    by_s, by_delta = delta * b_s * over, b * over
    return _Correction(
        sign * log(factor),
        sign * by_s,
        sign * (delta * b_ss * over - by_s * by_s),
        sign * by_delta,
        sign * b_s * over * over,
        -sign * by_delta * by_delta,
    )


@inline
def _no_sums() -> Derivatives:
    zero = splat(0.0)
    return Derivatives(zero, zero, zero, zero, zero, zero, zero, zero, zero, zero)


@inline
def _add(sums: Derivatives, live: Lanes, xi: float, s: Derivatives, c: _Correction) -> Derivatives:
    """The chain rule, given the derivatives of s in the parameters, added to the running sums."""
    slope = c.s - (1.0 + xi)
    cross = c.ss * s.d + c.sd
    return Derivatives(
        sums.value + live * (c.value - (1.0 + xi) * s.value),
        sums.l + live * (slope * s.l),
        sums.x + live * (slope * s.x - s.value),
        sums.d + live * (slope * s.d + c.d),
        sums.ll + live * (c.ss * s.l * s.l + slope * s.ll),
        sums.lx + live * (c.ss * s.l * s.x + slope * s.lx - s.l),
        sums.xx + live * (c.ss * s.x * s.x + slope * s.xx - 2.0 * s.x),
        sums.ld + live * (cross * s.l + slope * s.ld),
        sums.xd + live * (cross * s.x + slope * s.xd - s.d),
        sums.dd + live * ((cross + c.sd) * s.d + slope * s.dd + c.dd),
    )


@inline
def _finish(sums: Derivatives, model: Model, k: int, point: Point) -> Derivatives:
    log_sigma, _, delta = point
    return Derivatives(
        total(sums.value) - k * log_sigma - 0.5 * model.penalty * delta * delta,
        total(sums.l) - k,
        total(sums.x),
        total(sums.d) - model.penalty * delta,
        total(sums.ll),
        total(sums.lx),
        total(sums.xx),
        total(sums.ld),
        total(sums.xd),
        total(sums.dd) - model.penalty,
    )


@inline
def _live(start: int, k: int) -> Lanes:
    """1 in the lanes that hold an excess, 0 in the padding."""
    return where(lane_numbers() < k - start, 1.0, 0.0)


@inline
def base_exponent(pareto: bool, xi: float, z: Lanes) -> Derivatives:
    """s = −log u under the base, at z = Y/σ, with its derivatives."""
    zero = splat(0.0)
    if pareto:
        return Derivatives(z, -z, zero, zero, z, zero, zero, zero, zero, zero)
    s, by_xi, by_xi_twice, reciprocal = inverse_h(xi, z)
    damped = z * reciprocal
    return Derivatives(
        s, -damped, by_xi, zero, damped * reciprocal, damped * damped, by_xi_twice, zero, zero, zero
    )


@kernel
def _density_factor_model(model: Model, work: Workspace, k: int, point: Point) -> Derivatives:
    """The base density times 1 + δ·b(u). The transformed model is b = g − 1 with δ = 1."""
    log_sigma, xi, delta = point
    over_sigma = math.exp(-log_sigma)
    if not xi * (work.excesses[0] * over_sigma) > -1.0:
        return _IMPOSSIBLE
    sums = _no_sums()
    for start in range(0, k, WIDTH):
        s = base_exponent(model.pareto, xi, load(work.excesses, start) * over_sigma)
        if model.kind == EXTENDED_PARETO:
            b, b_s, b_ss = pareto_term(model.rho, s.value)
        elif model.kind == EXTENDED_SURVIVAL:
            b, b_s, b_ss, _ = survival_terms(model.xi0, model.rho, s.value)
        else:
            u, less_one = exp_and_expm1(-s.value)
            g, slope, curvature = density(work.g, u, -less_one)
            b, b_s, b_ss = g - 1.0, -u * slope, u * (slope + u * curvature)
        factor = 1.0 + delta * b
        if not all_lanes(factor > 1e-100):
            return _IMPOSSIBLE
        sums = _add(sums, _live(start, k), xi, s, _log_factor(1.0, factor, delta, b, b_s, b_ss))
    return _finish(sums, model, k, point)


@kernel
def _quantile_model(model: Model, work: Workspace, k: int, point: Point) -> Derivatives:
    """Ep's quantile form. The derivatives of s follow from Q(s) = z, implicitly."""
    log_sigma, xi, delta = point
    rho, over_sigma = model.rho, math.exp(-log_sigma)
    if not work.excesses[0] * over_sigma < quantile_endpoint(xi, delta, rho):
        return _IMPOSSIBLE
    sums = _no_sums()
    for start in range(0, k, WIDTH):
        z = load(work.excesses, start) * over_sigma
        settled, s, terms = invert_quantile(xi, delta, rho, z, load(work.inverse, start))
        _, factor, grown, decayed, h_xi, h_rho, h_sum = terms
        if not (settled and all_lanes(factor > 1e-100)):
            return _IMPOSSIBLE
        store(work.inverse, start, s)

        first, second, _ = h_derivatives(xi, s, grown, h_xi)
        if -rho < SMALL_GAP:
            q_d, q_xd, q_xxd = close_quotient(xi, rho, s)
            q_x, q_xx = first + delta * q_xd, second + delta * q_xxd
        else:
            first_sum, second_sum, _ = h_derivatives(xi + rho, s, grown * decayed, h_sum)
            share = delta / rho
            q_d, q_xd = (h_sum - h_xi) * (1.0 / rho), (first_sum - first) * (1.0 / rho)
            q_x = (1.0 - share) * first + share * first_sum
            q_xx = (1.0 - share) * second + share * second_sum

        c = _log_factor(-1.0, factor, delta, h_rho, decayed, rho * decayed)
        bend = xi - c.s  # Q″/Q′
        over = -1.0 / (grown * factor)
        s_l, s_x, s_d = z * over, q_x * over, q_d * over
        exponent = Derivatives(
            s,
            s_l,
            s_x,
            s_d,
            -s_l * (1.0 + bend * s_l),
            -s_l * (s + bend * s_x),
            q_xx * over - s_x * (2.0 * s + bend * s_x),
            s_l * (c.d - bend * s_d),
            q_xd * over - s * s_d + s_x * (c.d - bend * s_d),
            s_d * (2.0 * c.d - bend * s_d),
        )
        sums = _add(sums, _live(start, k), xi, exponent, c)
    return _finish(sums, model, k, point)


@kernel
def profile_scale(work: Workspace, k: int, tau: float) -> tuple[float, float, float]:
    """The σ that is best for the GPD when ξ/σ = τ, and its first two derivatives in τ."""
    value = slope = curvature = splat(0.0)
    for start in range(0, k, WIDTH):
        s, first, second, _ = inverse_h(tau, load(work.excesses, start))
        live = _live(start, k)
        value += live * s
        slope += live * first
        curvature += live * second
    return total(value) / k, total(slope) / k, total(curvature) / k


@inline
def gpd_profile(work: Workspace, k: int, t: float) -> Derivatives:
    """The GPD's profile log-likelihood in t = log(1 + τ), which may be any real number."""
    grown = math.exp(t)
    tau = grown - 1.0
    sigma, slope, curvature = profile_scale(work, k, tau)
    relative = slope / sigma
    first = -k * grown * (relative + sigma + tau * slope)
    second = curvature / sigma - relative * relative + 2.0 * slope + tau * curvature
    value = -k * (math.log(sigma) + tau * sigma + 1.0)
    return Derivatives(
        value, first, 0.0, 0.0, first - k * grown * grown * second, 0.0, 0.0, 0.0, 0.0, 0.0
    )


@inline
def evaluate(model: Model, work: Workspace, k: int, point: Point) -> Derivatives:
    """For BASE the only parameter is the profile's t, in the place of log σ."""
    if model.kind == BASE:
        return gpd_profile(work, k, point[0])
    if model.kind == EXTENDED_QUANTILE:
        return _quantile_model(model, work, k, point)
    return _density_factor_model(model, work, k, point)
