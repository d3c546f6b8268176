"""Every model's log-likelihood, with analytic gradient and Hessian.

Each log density is −log σ − (1 + ξ)s + φ(s, δ), where s = −log u, and each log survival
probability is −s + φ(s, δ) with another φ. The models differ in φ, and in how s follows from the
excess. k counts the densities.
"""

import math
from typing import NamedTuple

from estimators.kernels.bernstein import Bernstein, density
from estimators.kernels.elementary import exp_and_expm1, log
from estimators.kernels.integrals import SMALL_GAP, close_quotient, h_derivatives, inverse_h
from estimators.kernels.jit import inline, kernel, pasted
from estimators.kernels.lanes import (
    WIDTH,
    Lanes,
    all_lanes,
    load,
    splat,
    store,
    total,
)
from estimators.kernels.problem import (
    BASE,
    ENTRIES,
    EXTENDED_PARETO,
    EXTENDED_QUANTILE,
    EXTENDED_SURVIVAL,
    OBSERVED,
    Derivatives,
    Model,
    Point,
    Workspace,
    largest_excess,
)
from estimators.kernels.profile import gpd_profile
from estimators.kernels.second_order import (
    invert_quantile,
    pareto_term,
    quantile_endpoint,
    survival_terms,
)

_IMPOSSIBLE = Derivatives(-math.inf, *[0.0] * 9)


class _Correction(NamedTuple):
    """The derivatives of φ in s and δ."""

    s: Lanes
    ss: Lanes
    d: Lanes
    sd: Lanes
    dd: Lanes


@inline
def _log_factor(
    sign: float, factor: Lanes, delta: float, b: Lanes, b_s: Lanes, b_ss: Lanes
) -> _Correction:
    """Of φ = sign·log(factor), where factor = 1 + δ·b(s)."""
    over = 1.0 / factor
    by_s, by_delta = delta * b_s * over, b * over
    return _Correction(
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
def _add(
    sums: Derivatives,
    counts: Lanes,
    of_density: bool,
    pareto: bool,
    xi: float,
    s: Derivatives,
    c: _Correction,
) -> Derivatives:
    """The chain rule, given the derivatives of s in the parameters, added to the running sums."""
    power = 1.0 + xi if of_density else 1.0
    slope = c.s - power
    cross = c.ss * s.d + c.sd
    x, lx, xx, xd = sums.x, sums.lx, sums.xx, sums.xd
    if not pareto:
        by_x, bent = slope * s.x, c.ss * s.x
        by_lx, by_xx = bent * s.l + slope * s.lx, bent * s.x + slope * s.xx
        by_xd = cross * s.x + slope * s.xd
        if of_density:
            by_x, by_lx, by_xx, by_xd = by_x - s.value, by_lx - s.l, by_xx - 2.0 * s.x, by_xd - s.d
        x, lx = x + counts * by_x, lx + counts * by_lx
        xx, xd = xx + counts * by_xx, xd + counts * by_xd
    return Derivatives(
        sums.value - counts * (power * s.value),
        sums.l + counts * (slope * s.l),
        x,
        sums.d + counts * (slope * s.d + c.d),
        sums.ll + counts * (c.ss * s.l * s.l + slope * s.ll),
        lx,
        xx,
        sums.ld + counts * (cross * s.l + slope * s.ld),
        xd,
        sums.dd + counts * ((cross + c.sd) * s.d + slope * s.dd + c.dd),
    )


@inline
def _log_factors(work: Workspace) -> Lanes:
    """In a loop of their own the logarithms overlap, rather than each holding up its term."""
    sums = splat(0.0)
    for start in range(0, work.ends[ENTRIES], WIDTH):
        sums += load(work.counts, start) * log(load(work.inverse, start))
    return sums


@inline
def _finish(sums: Derivatives, phi: Lanes, model: Model, k: int, point: Point) -> Derivatives:
    log_sigma, _, delta = point
    return Derivatives(
        total(sums.value + phi) - k * log_sigma - 0.5 * model.penalty * delta * delta,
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


@pasted
def _second_order_term(
    model: Model, g: Bernstein, s: Lanes, of_density: bool
) -> tuple[Lanes, Lanes, Lanes]:
    """The density's b or the survival function's B, and its first two derivatives in s."""
    if model.kind == EXTENDED_PARETO:
        return pareto_term(model.rho, s, of_density)
    if model.kind == EXTENDED_SURVIVAL:
        terms = survival_terms(model.xi0, model.rho, s)
        return (terms[0], terms[1], terms[2]) if of_density else (terms[3], terms[4], terms[5])
    u, less_one = exp_and_expm1(-s)
    value, slope, curvature = density(g, u, -less_one)
    return value - 1.0, -u * slope, u * (slope + u * curvature)


@kernel
def _density_factor_model(model: Model, work: Workspace, k: int, point: Point) -> Derivatives:
    """The base density times 1 + δ·b(u). The transformed model is b = g − 1 with δ = 1."""
    log_sigma, xi, delta = point
    over_sigma = math.exp(-log_sigma)
    if not xi * (largest_excess(work) * over_sigma) > -1.0:
        return _IMPOSSIBLE
    sums = _no_sums()
    for part in range(2):
        of_density = part == OBSERVED
        g = work.g if of_density else work.mean_g
        first, end = (
            (0, work.ends[OBSERVED]) if of_density else (work.ends[OBSERVED], work.ends[ENTRIES])
        )
        for start in range(first, end, WIDTH):
            s = base_exponent(model.pareto, xi, load(work.excesses, start) * over_sigma)
            b, b_s, b_ss = _second_order_term(model, g, s.value, of_density)
            factor = 1.0 + delta * b
            if not all_lanes(factor > 1e-100):
                return _IMPOSSIBLE
            store(work.inverse, start, factor)
            c = _log_factor(1.0, factor, delta, b, b_s, b_ss)
            sums = _add(sums, load(work.counts, start), of_density, model.pareto, xi, s, c)
    return _finish(sums, _log_factors(work), model, k, point)


@kernel
def _quantile_model(model: Model, work: Workspace, k: int, point: Point) -> Derivatives:
    """Ep's quantile form. The derivatives of s follow from Q(s) = z, implicitly."""
    log_sigma, xi, delta = point
    rho, over_sigma = model.rho, math.exp(-log_sigma)
    if not largest_excess(work) * over_sigma < quantile_endpoint(xi, delta, rho):
        return _IMPOSSIBLE
    sums, phi = _no_sums(), splat(0.0)
    for start in range(0, work.ends[ENTRIES], WIDTH):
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
        of_density = start < work.ends[OBSERVED]
        if not of_density:
            zero = splat(0.0)
            c, factor = _Correction(zero, zero, zero, zero, zero), splat(1.0)
        phi -= load(work.counts, start) * log(factor)
        sums = _add(sums, load(work.counts, start), of_density, model.pareto, xi, exponent, c)
    return _finish(sums, phi, model, k, point)


@pasted
def evaluate(model: Model, work: Workspace, k: int, point: Point) -> Derivatives:
    """For BASE the only parameter is the profile's t, in the place of log σ."""
    if model.kind == BASE:
        return gpd_profile(work, k, point[0])
    if model.kind == EXTENDED_QUANTILE:
        return _quantile_model(model, work, k, point)
    return _density_factor_model(model, work, k, point)
