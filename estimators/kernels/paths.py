"""One model fitted at many k. Each k starts afresh, so no result depends on the others."""

import math

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.kernels import flags
from estimators.kernels.buffers import Buffers
from estimators.kernels.classical import fit_base
from estimators.kernels.extended import fit_extended, with_pilot
from estimators.kernels.jit import entry_point, inline
from estimators.kernels.problem import (
    BASE,
    EXTENDED_BERNSTEIN,
    TRANSFORMED,
    Model,
    Ranked,
    Workspace,
    load_terms,
    observed_count,
)
from estimators.kernels.transformed import fit_transformed

# The columns of a table of fits, in the units of `Point`. The ANCHOR is where the model's fixed
# part came from: the parameters that A_T binned at, or the ξ₀ inside the survival form's B.
# XI_VARIANCE is by the observed information; on the pareto base it is that of σ, which is ξ there.
LOG_SIGMA, XI, DELTA, LOG_LIKELIHOOD, FLAGS, ANCHOR_LOG_SIGMA, ANCHOR_XI, XI_VARIANCE = range(8)
COLUMNS = 8


@inline
def _check_excesses(model: Model, ranked: Ranked, k: int) -> int:
    count, values, threshold = observed_count(ranked, k), ranked.observed, ranked.descending[k]
    if count == 0:
        return flags.ALL_CENSORED
    parameters = (1 if model.pareto else 2) + (1 if model.kind > TRANSFORMED else 0)
    if count <= parameters and not (model.kind == BASE and model.pareto):
        return flags.TOO_FEW
    if values[(count - 1) // 2] == threshold:  # more than half of the excesses are zero
        return flags.MOSTLY_TIED
    return flags.TIED if count > 2 and values[count - max(2, count // 10 + 1)] == threshold else 0


@entry_point
def fit_rows(
    model: Model,
    ranked: Ranked,
    ks: Integers,
    degrees: Integers,
    penalties: Floats,
    pilot: Floats,
    starts: Floats,
    rows: Integers,
    buffers: Buffers,
    out: Floats,
) -> None:
    """Fill the given `rows` of `out`. `starts` is the base's own table, unless this is the base.

    `degrees` is A_T's m at each k, and `pilot` holds Ēp's weights. A NaN ξ₀ means GPD-ML's ξ.
    """
    exact, (excesses, counts, ends), rounds = buffers
    nodes = Workspace(excesses, counts, ends, exact.inverse, exact.g, exact.mean_g)
    if model.kind == EXTENDED_BERNSTEIN:
        model = with_pilot(model, exact, rounds.bins, pilot, ranked.shares.size == 0)
    for row in rows:
        k = ks[row]
        point = anchor = (math.nan, math.nan, math.nan)
        value = variance = math.nan
        outcome = _check_excesses(model, ranked, k)
        if not outcome & flags.FAILED:
            load_terms(ranked, k, exact)
            observed = observed_count(ranked, k)
            if model.kind == BASE:
                more, point, value, variance = fit_base(model.pareto, exact, observed)
            elif np.int64(starts[row, FLAGS]) & flags.FAILED:
                more = flags.NO_START
            else:
                ml = (starts[row, LOG_SIGMA], starts[row, XI], 0.0)
                if model.kind == TRANSFORMED:
                    more, point, value, anchor = fit_transformed(
                        model.pareto, ranked, exact, nodes, rounds, k, degrees[row], ml
                    )
                else:
                    anchor = (0.0, ml[1] if math.isnan(model.xi0) else model.xi0, 0.0)
                    more, point, value, variance = fit_extended(
                        model, exact, nodes, observed, ml, anchor[1], penalties[row]
                    )
            outcome |= more
        if outcome & flags.FAILED:
            point, value, variance = (math.nan, math.nan, math.nan), math.nan, math.nan
        out[row, LOG_SIGMA], out[row, XI], out[row, DELTA] = point
        out[row, LOG_LIKELIHOOD], out[row, FLAGS], out[row, XI_VARIANCE] = value, outcome, variance
        out[row, ANCHOR_LOG_SIGMA], out[row, ANCHOR_XI] = anchor[0], anchor[1]
