"""Steps that follow the endpoint of a bounded tail.

In a long sample the largest excess can lie so near the fitted endpoint that the likelihood is a
narrow, curved ridge, which straight steps leave at once. With the log of the endpoint,
log σ + L(ξ, δ), in the place of log σ, the ridge is straight. L is −log(−ξ), and for the
quantile form also log((ξ + ρ̃ − δ)/(ξ + ρ̃)).
"""

import math

from estimators.kernels.jit import inline
from estimators.kernels.problem import BASE, EXTENDED_QUANTILE, Derivatives, Model, Point
from estimators.kernels.second_order import quantile_endpoint

# In units of the largest excess.
_NEAR = 1.1


@inline
def hugs_endpoint(model: Model, point: Point) -> bool:
    log_sigma, xi, delta = point
    if model.kind == BASE or not xi < 0:
        return False
    delta = delta if model.kind == EXTENDED_QUANTILE else 0.0
    return math.exp(log_sigma) * quantile_endpoint(xi, delta, model.rho) < _NEAR


@inline
def unbend(model: Model, point: Point, f: Derivatives) -> Derivatives:
    """f with the Hessian that it has along bent steps."""
    _, xi, delta = point
    by_xi, mixed = 1.0 / xi**2, 0.0
    if model.kind == EXTENDED_QUANTILE:
        mixed = 1.0 / (xi + model.rho - delta) ** 2
        by_xi += 1.0 / (xi + model.rho) ** 2 - mixed
    xx, xd, dd = f.xx - f.l * by_xi, f.xd - f.l * mixed, f.dd + f.l * mixed
    return Derivatives(f.value, f.l, f.x, f.d, f.ll, f.lx, xx, f.ld, xd, dd)


@inline
def _beyond_tangent(old: float, new: float) -> float:
    return math.log(new / old) - (new - old) / old


@inline
def bend(model: Model, point: Point, trial: Point) -> Point:
    """The trial point, with log σ moved so that the log of the endpoint changes linearly."""
    (_, xi, delta), (log_sigma, new_xi, new_delta) = point, trial
    if not new_xi < 0:
        return trial
    log_sigma += _beyond_tangent(xi, new_xi)
    if model.kind == EXTENDED_QUANTILE:
        old, new = xi + model.rho, new_xi + model.rho
        log_sigma += _beyond_tangent(old, new) - _beyond_tangent(old - delta, new - new_delta)
    return log_sigma, new_xi, new_delta
