"""The survival function of a fitted model's excesses, and its inverse."""

import math

from estimators.arrays import Floats, Integers
from estimators.kernels.bernstein import distribution
from estimators.kernels.bins import Bins, fill_bins, set_cumulative, start_bins
from estimators.kernels.jit import entry_point, inline, kernel
from estimators.kernels.lanes import lane, splat
from estimators.kernels.paths import ANCHOR_LOG_SIGMA, ANCHOR_XI, DELTA, LOG_SIGMA, XI
from estimators.kernels.problem import (
    BASE,
    EXTENDED_BERNSTEIN,
    EXTENDED_PARETO,
    EXTENDED_QUANTILE,
    EXTENDED_SURVIVAL,
    TRANSFORMED,
    Model,
    Ranked,
)
from estimators.kernels.second_order import (
    invert_quantile,
    quantile_endpoint,
    quantile_terms,
    survival_terms,
)

# exp(−s) underflows soon after this.
_LARGEST_S = 700.0


@kernel
def _survival_at(model: Model, fit: Floats, cumulative: Floats, m: int, s: float) -> float:
    if s >= _LARGEST_S:
        return 0.0
    u, delta = math.exp(-s), fit[DELTA]
    if model.kind == TRANSFORMED:
        return distribution(cumulative, m, s)
    if model.kind == EXTENDED_BERNSTEIN:
        u = (1.0 - delta) * u + delta * distribution(cumulative, m, s)
    elif model.kind == EXTENDED_PARETO:
        u *= 1.0 + delta * math.expm1(model.rho * s)
    elif model.kind == EXTENDED_SURVIVAL and delta != 0:
        u *= 1.0 + delta * lane(survival_terms(fit[ANCHOR_XI], model.rho, splat(s))[3], 0)
    return min(max(u, 0.0), 1.0)


@inline
def _survival(model: Model, fit: Floats, cumulative: Floats, m: int, z: float) -> float:
    xi, delta = fit[XI], fit[DELTA]
    if model.kind == EXTENDED_QUANTILE:
        if z >= quantile_endpoint(xi, delta, model.rho):
            return 0.0
        settled, solution, _ = invert_quantile(xi, delta, model.rho, splat(z), splat(min(z, 1.0)))
        s = lane(solution, 0)
        if not settled and s < _LARGEST_S:
            return math.nan
    elif xi * z <= -1.0 or z == math.inf:
        return 0.0
    else:
        s = math.log1p(xi * z) / xi if abs(xi) > 1e-100 else z
    return _survival_at(model, fit, cumulative, m, s)


@inline
def _quantile(model: Model, fit: Floats, cumulative: Floats, m: int, share: float) -> float:
    xi, s = fit[XI], -math.log(share)
    if model.kind == EXTENDED_QUANTILE:
        return lane(quantile_terms(xi, fit[DELTA], model.rho, splat(s))[0], 0)
    if model.kind != BASE and share < 1:
        low, high = 0.0, _LARGEST_S
        for _ in range(64):
            s = 0.5 * (low + high)
            if _survival_at(model, fit, cumulative, m, s) > share:
                low = s
            else:
                high = s
    return math.expm1(xi * s) / xi if abs(xi) > 1e-100 else s


@entry_point
def tail_rows(
    model: Model,
    ranked: Ranked,
    ks: Integers,
    degrees: Integers,
    pilot: Floats,
    fits: Floats,
    inverse: bool,
    arguments: Floats,
    bins: Bins,
    out: Floats,
) -> None:
    """P(Y > y) for each y in a row of `arguments`; or, if `inverse`, y for each probability.

    NaN arguments and failed fits give NaN. A_T's weights are binned again rather than kept, since
    for a long sample they would fill the memory; the last row's stay in `bins`.
    """
    descending, cumulative, m = ranked.descending, bins.cumulative, pilot.size
    set_cumulative(bins, pilot)
    for row in range(ks.size):
        fit, k = fits[row], ks[row]
        sigma = math.exp(fit[LOG_SIGMA]) * (descending[0] - descending[k])
        if model.kind == TRANSFORMED and not math.isnan(sigma):
            m = degrees[row]
            start_bins(bins, k, m)
            fill_bins(ranked, bins, k, m, (fit[ANCHOR_LOG_SIGMA], fit[ANCHOR_XI], 0.0))
        for column in range(arguments.shape[1]):
            argument = arguments[row, column]
            if math.isnan(sigma) or math.isnan(argument):
                out[row, column] = math.nan
            elif inverse:
                out[row, column] = sigma * _quantile(model, fit, cumulative, m, argument)
            else:
                out[row, column] = _survival(model, fit, cumulative, m, argument / sigma)
