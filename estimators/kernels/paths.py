"""One model fitted at many k. Each k starts afresh, so no result depends on the others."""

import math

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.kernels import flags
from estimators.kernels.bernstein import density_range, set_weights
from estimators.kernels.classical import fit_base
from estimators.kernels.jit import entry_point, inline
from estimators.kernels.lanes import WIDTH, load, store
from estimators.kernels.likelihood import base_exponent
from estimators.kernels.newton import maximise
from estimators.kernels.problem import (
    BASE,
    EXTENDED_BERNSTEIN,
    EXTENDED_PARETO,
    EXTENDED_QUANTILE,
    EXTENDED_SURVIVAL,
    TRANSFORMED,
    Model,
    Point,
    Workspace,
    load_excesses,
)
from estimators.kernels.second_order import survival_bounds
from estimators.kernels.transformed import fit_transformed

# The columns of a table of fits, in the units of `Point`. The ANCHOR is where the model's fixed
# part came from: the parameters that A_T binned at, or the ξ₀ inside the survival form's B.
LOG_SIGMA, XI, DELTA, LOG_LIKELIHOOD, FLAGS, ANCHOR_LOG_SIGMA, ANCHOR_XI = range(7)
COLUMNS = 7


@inline
def _check_excesses(model: Model, descending: Floats, k: int) -> int:
    parameters = (1 if model.pareto else 2) + (1 if model.kind > TRANSFORMED else 0)
    if k <= parameters and not (model.kind == BASE and model.pareto):
        return flags.TOO_FEW
    if descending[(k - 1) // 2] == descending[k]:  # more than half of the excesses are zero
        return flags.MOSTLY_TIED
    return flags.TIED if k > 2 and descending[k - max(2, k // 10 + 1)] == descending[k] else 0


@inline
def _fit_extended(
    model: Model, work: Workspace, k: int, start: Point, xi0: float, penalty: float
) -> tuple[int, Point, float]:
    low, high = model.delta_low, model.delta_high
    if model.kind == EXTENDED_PARETO:
        low, high = 1.0 / model.rho, 1.0
    elif model.kind == EXTENDED_SURVIVAL:
        low, high = survival_bounds(xi0, model.rho)
    elif model.kind == EXTENDED_QUANTILE:
        low, high = model.rho, math.inf
        over_sigma = math.exp(-start[0])
        for i in range(0, k, WIDTH):
            s = base_exponent(False, start[1], load(work.excesses, i) * over_sigma)
            store(work.inverse, i, s.value)
    bounded = Model(model.kind, model.pareto, model.rho, xi0, penalty, low, high)
    found, point, value = maximise(bounded, work, k, start)
    if not found:
        return flags.NO_MAXIMUM, point, value
    outcome = flags.DELTA_AT_BOUND if point[2] == low or point[2] == high else 0
    if model.kind == EXTENDED_BERNSTEIN and 1.0 + point[2] * (work.g.coefficients[0] - 1.0) < 1e-6:
        outcome |= flags.EMPTY_FIRST_BIN
    return outcome, point, value + 0.5 * penalty * point[2] * point[2]


@inline
def _with_pilot(model: Model, work: Workspace, pilot: Floats) -> Model:
    """Install Ēp's fixed g, and bound δ so that 1 + δ(g − 1) ≥ 0."""
    set_weights(work.g, pilot, pilot.size, math.inf)
    least, greatest = density_range(work.g)
    low = high = 0.0
    if greatest - least > 1e-9:
        # The margin covers the error of the table from which the range is read.
        low, high = -(1.0 - 1e-8) / (greatest - 1.0), (1.0 - 1e-8) / (1.0 - least)
    return Model(model.kind, model.pareto, model.rho, 0.0, 0.0, low, high)


@entry_point
def fit_rows(
    model: Model,
    descending: Floats,
    ks: Integers,
    degrees: Integers,
    penalties: Floats,
    pilot: Floats,
    starts: Floats,
    rows: Integers,
    work: Workspace,
    out: Floats,
) -> None:
    """Fill the given `rows` of `out`. `starts` is the base's own table, unless this is the base.

    `degrees` is A_T's m at each k, and `pilot` holds Ēp's weights. A NaN ξ₀ means GPD-ML's ξ.
    """
    if model.kind == EXTENDED_BERNSTEIN:
        model = _with_pilot(model, work, pilot)
    for row in rows:
        k = ks[row]
        point = anchor = (math.nan, math.nan, math.nan)
        value = math.nan
        outcome = _check_excesses(model, descending, k)
        if not outcome & flags.FAILED:
            load_excesses(descending, k, work)
            if model.kind == BASE:
                found, point, value = fit_base(model.pareto, work, k)
                outcome |= 0 if found else flags.NO_MAXIMUM
            elif np.int64(starts[row, FLAGS]) & flags.FAILED:
                outcome |= flags.NO_START
            else:
                start = (starts[row, LOG_SIGMA], starts[row, XI], 0.0)
                if model.kind == TRANSFORMED:
                    more, point, value, anchor = fit_transformed(
                        model.pareto, work, k, degrees[row], start
                    )
                else:
                    anchor = (0.0, start[1] if math.isnan(model.xi0) else model.xi0, 0.0)
                    more, point, value = _fit_extended(
                        model, work, k, start, anchor[1], penalties[row]
                    )
                outcome |= more
        if outcome & flags.FAILED:
            point, value = (math.nan, math.nan, math.nan), math.nan
        out[row, LOG_SIGMA], out[row, XI], out[row, DELTA] = point
        out[row, LOG_LIKELIHOOD], out[row, FLAGS] = value, outcome
        out[row, ANCHOR_LOG_SIGMA], out[row, ANCHOR_XI] = anchor[0], anchor[1]
