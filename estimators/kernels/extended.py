"""The extended models: one ascent from the ML fit, with δ inside its bounds."""

import math

from estimators.arrays import Floats
from estimators.kernels import flags
from estimators.kernels.bernstein import density_range, set_weights
from estimators.kernels.bins import Bins, set_cumulative, set_mean_density
from estimators.kernels.condensing import FEWEST_TERMS, condense
from estimators.kernels.jit import inline, kernel, pasted
from estimators.kernels.lanes import WIDTH, load, store
from estimators.kernels.likelihood import base_exponent
from estimators.kernels.newton import Ascent, maximise
from estimators.kernels.problem import (
    ENTRIES,
    EXTENDED_BERNSTEIN,
    EXTENDED_PARETO,
    EXTENDED_QUANTILE,
    EXTENDED_SURVIVAL,
    Derivatives,
    Model,
    Point,
    Workspace,
)
from estimators.kernels.second_order import survival_bounds


@kernel
def with_pilot(model: Model, work: Workspace, bins: Bins, pilot: Floats, complete: bool) -> Model:
    """Install Ēp's fixed G, and bound δ so that 1 + δ(g − 1) ≥ 0."""
    set_weights(work.g, pilot, pilot.size, math.inf, math.inf)
    if not complete:
        set_cumulative(bins, pilot)
        set_mean_density(work, bins, pilot.size, math.inf, math.inf)
    least, greatest = density_range(work.g)
    low = high = 0.0
    if greatest - least > 1e-9:
        # The margin covers the error of the table from which the range is read.
        low, high = -(1.0 - 1e-8) / (greatest - 1.0), (1.0 - 1e-8) / (1.0 - least)
    return Model(model.kind, model.pareto, model.rho, 0.0, 0.0, low, high)


@inline
def _bounded(model: Model, xi0: float, penalty: float) -> Model:
    low, high = model.delta_low, model.delta_high
    if model.kind == EXTENDED_PARETO:
        low, high = 1.0 / model.rho, 1.0
    elif model.kind == EXTENDED_SURVIVAL:
        low, high = survival_bounds(xi0, model.rho)
    elif model.kind == EXTENDED_QUANTILE:
        low, high = model.rho, math.inf
    return Model(model.kind, model.pareto, model.rho, xi0, penalty, low, high)


@pasted
def _ascend(model: Model, work: Workspace, observed: int, ml: Point, start: Point) -> Ascent:
    if model.kind == EXTENDED_QUANTILE:
        over_sigma = math.exp(-ml[0])
        for i in range(0, work.ends[ENTRIES], WIDTH):
            s = base_exponent(model.pareto, ml[1], load(work.excesses, i) * over_sigma)
            store(work.inverse, i, s.value)
    return maximise(model, work, observed, start, 0.0)


@inline
def _xi_variance(model: Model, point: Point, f: Derivatives) -> float:
    """From the observed information; NaN unless that is positive definite."""
    ll, lx, xx = -f.ll, -f.lx, -f.xx
    if model.delta_low < model.delta_high:
        if not f.dd < 0:
            return math.nan
        ll, lx, xx = ll + f.ld * f.ld / f.dd, lx + f.ld * f.xd / f.dd, xx + f.xd * f.xd / f.dd
    information = ll * math.exp(-2.0 * point[0]) if model.pareto else xx - lx * lx / ll
    return 1.0 / information if ll > 0 and information > 0 else math.nan


@pasted
def fit_extended(
    unbounded: Model,
    exact: Workspace,
    nodes: Workspace,
    observed: int,
    ml: Point,
    xi0: float,
    penalty: float,
) -> tuple[int, Point, float, float]:
    """Flags, the fit, its log-likelihood, and the variance of ξ̂ by the observed information."""
    model = _bounded(unbounded, xi0, penalty)
    degree = float(exact.g.shape[0]) if model.kind == EXTENDED_BERNSTEIN else 1.0 + model.rho**2
    near, long = ml, exact.ends[ENTRIES] >= FEWEST_TERMS
    hurried = long and condense(model.pareto, exact, ml, degree, 1.0, nodes)
    if hurried:
        rough = _ascend(model, nodes, observed, ml, ml)
        near, hurried = (rough.point if rough.found else ml), rough.found
    ascent = _ascend(model, exact, observed, ml, near)
    if hurried and not ascent.found:
        ascent = _ascend(model, exact, observed, ml, ml)
    point, delta = ascent.point, ascent.point[2]
    if not ascent.found:
        return flags.NO_MAXIMUM, point, math.nan, math.nan
    outcome = flags.DELTA_AT_BOUND if delta == model.delta_low or delta == model.delta_high else 0
    if model.kind == EXTENDED_BERNSTEIN and 1.0 + delta * (exact.g.coefficients[0] - 1.0) < 1e-6:
        outcome |= flags.EMPTY_FIRST_BIN
    value = ascent.value + 0.5 * penalty * delta * delta
    return outcome, point, value, _xi_variance(model, point, ascent.last)
