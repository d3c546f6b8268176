"""The one solver: Newton ascent in (log σ, ξ, δ), safeguarded so as to stay on its own hill."""

import math
from typing import NamedTuple

from estimators.kernels.endpoint import bend, hugs_endpoint, unbend
from estimators.kernels.jit import inline, kernel
from estimators.kernels.likelihood import evaluate
from estimators.kernels.problem import (
    BASE,
    EXTENDED_PARETO,
    EXTENDED_QUANTILE,
    TRANSFORMED,
    Derivatives,
    Model,
    Point,
    Workspace,
)

_MAX_STEPS = 200
# Nearly every ascent has ended by then. One that has not is crawling along the endpoint.
_STRAIGHT_STEPS = 25
_MAX_HALVINGS = 30
# Twice the gain that a Newton step promises. Convergence is quadratic, so after one more step
# the parameters are within about this many standard errors of the maximum.
_CONVERGED = 1e-8
# A round of A_T need not be finer than the rule that ends the rounds.
ROUND_CONVERGED = 1e-6
# Gains this small, for each 10,000 excesses, drown in rounding, and the quadratic model is trusted.
_TRUSTED = 1e-5
# An ascent this near ξ = −1 is crawling into a corner, where rounding can pass for a maximum.
_LEAST_XI = -1.0 + 1e-6


class Ascent(NamedTuple):
    found: bool  # whether it reached a local maximum
    point: Point
    value: float
    gain: float  # that its last step promised
    last: Derivatives  # from which that step was taken


@inline
def _step_limits(model: Model, point: Point) -> Point:
    if model.kind == BASE:
        return 1.5 + 0.1 * abs(point[0]), 1.0, 1.0
    unit = 1.0
    if model.kind == EXTENDED_QUANTILE:
        unit = max(-model.rho, 0.25)
    elif model.kind == EXTENDED_PARETO and point[2] < 0:
        unit = max(-0.25 / model.rho, 1.0)
    return 0.5, 0.3 * (1.0 + abs(point[1])), 0.3 * (unit + abs(point[2]))


@inline
def _has_run_off(model: Model, point: Point) -> bool:
    """Whether the ascent is bound for an edge of the model, where there is no maximum."""
    if model.kind == BASE:
        return not -30.0 < point[0] < 200.0
    if model.kind == EXTENDED_QUANTILE and point[2] > 1e4 * max(1.0, -model.rho):
        return True
    return not (_LEAST_XI < point[1] < 100.0 and abs(point[0]) < 250.0)


@inline
def _direction(model: Model, point: Point, f: Derivatives) -> tuple[Point, float, bool]:
    """A step uphill, its promised gain, and whether it is Newton's own step to a maximum.

    log σ is eliminated, then ξ, so δ moves along its profile likelihood. That makes δ's bounds
    a plain clip. Where a profile is not concave, the step is as long as its limit allows.
    """
    limit_l, limit_x, limit_d = _step_limits(model, point)
    exact = f.ll < 0
    pivot_l = -f.ll if exact else max(abs(f.l) / limit_l, f.ll, 1e-100)
    x_on_l, d_on_l = f.lx / pivot_l, f.ld / pivot_l
    slope_x, slope_d = f.x + x_on_l * f.l, f.d + d_on_l * f.l
    pivot_d = -f.dd - d_on_l * f.ld

    step_x = d_on_x = 0.0
    if model.kind != BASE and not model.pareto:
        pivot_x = -f.xx - x_on_l * f.lx
        if not pivot_x > 0:
            exact = False
            pivot_x = max(abs(slope_x) / limit_x, -pivot_x, 1e-100)
        coupling = f.xd + x_on_l * f.ld
        step_x, d_on_x = slope_x / pivot_x, coupling / pivot_x
        slope_d += d_on_x * slope_x
        pivot_d -= d_on_x * coupling

    step_d = slope_d / pivot_d if pivot_d > 0 else math.copysign(math.inf, slope_d)
    step_d = min(max(step_d, model.delta_low - point[2]), model.delta_high - point[2])
    if abs(step_d) > limit_d:
        exact = False
        step_d = math.copysign(limit_d, step_d)
    step_x += d_on_x * step_d
    step_l = f.l / pivot_l + x_on_l * step_x + d_on_l * step_d

    excess = max(abs(step_l) / limit_l, abs(step_x) / limit_x)
    if excess > 1:
        exact = False
        step_l, step_x, step_d = step_l / excess, step_x / excess, step_d / excess
    return (step_l, step_x, step_d), f.l * step_l + f.x * step_x + f.d * step_d, exact


@inline
def _moved(model: Model, point: Point, step: Point, length: float) -> Point:
    delta = point[2] + length * step[2]
    # A step that was clipped lands on the bound exactly, whatever the rounding.
    if length == 1 and step[2] == model.delta_low - point[2]:
        delta = model.delta_low
    if length == 1 and step[2] == model.delta_high - point[2]:
        delta = model.delta_high
    return point[0] + length * step[0], point[1] + length * step[1], delta


@kernel
def maximise(model: Model, work: Workspace, k: int, point: Point, enough: float) -> Ascent:
    """Climb from `point`, to convergence or until a Newton step promises less than `enough`."""
    f = evaluate(model, work, k, point)
    if not math.isfinite(f.value):
        return Ascent(False, point, math.nan, math.nan, f)
    tolerance = ROUND_CONVERGED if model.kind == TRANSFORMED else _CONVERGED
    for steps in range(_MAX_STEPS):
        bent = steps >= _STRAIGHT_STEPS and hugs_endpoint(model, point)
        step, gain, exact = _direction(model, point, unbend(model, point, f) if bent else f)
        # On a slope that flattens towards an edge the gain vanishes too, but the step does not.
        settled = max(abs(step[0]), abs(step[1]), abs(step[2]) / (1.0 + abs(point[2]))) < 1e-3
        if exact and (gain < enough or (settled and gain < tolerance)):
            point = _moved(model, point, step, 1.0)
            return Ascent(not _has_run_off(model, point), point, f.value + 0.5 * gain, gain, f)
        trusted = _TRUSTED * max(1.0, k / 10_000)
        slack = trusted if exact and settled and gain < trusted else 0.0
        length = 1.0
        for halvings in range(_MAX_HALVINGS + 1):
            if halvings == _MAX_HALVINGS:
                return Ascent(False, point, math.nan, math.nan, f)
            trial = _moved(model, point, step, length)
            if bent:
                trial = bend(model, point, trial)
            reached = evaluate(model, work, k, trial)
            if reached.value >= f.value + 0.1 * length * gain - slack:
                break
            length *= 0.5
        point, f = trial, reached
        if _has_run_off(model, point):
            break
    return Ascent(False, point, math.nan, math.nan, f)
