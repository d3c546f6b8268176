"""The k at which the paper's estimators are drawn, and the curves that go beside an answer."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from estimators.cautions.heaps import ends_of_ties
from estimators.estimate import estimate
from estimators.methods import METHODS
from estimators.minimum_variance import SMALLEST_K
from estimators.sample import Sample
from estimators.working_sample import k_grid
from tailsight.data import Data
from tailsight.figures.against_k import Axes
from tailsight.figures.description import Curve, Figure
from tailsight.figures.paths import censored_figure, curves_remark, xi_figure

EVERY_K_UP_TO = 1000
"""Beyond this a plot has more k than pixels."""
_DEFAULT_K_MAX = 20_000
_TIMES_THE_CHOSEN_K, _FEWEST_K = 2, 400  # by judgement, how far the curves beside an answer go


def last_k(data: Data | Sample, base: str, k_max: int | None = None) -> int:
    """Return where curves end: as asked, or where the threshold reaches the least usable value."""
    values = data.values[data.values > 0] if base == "pareto" else data.values
    if k_max is not None or values.size < 2:
        return max(1, min(k_max or 1, values.size - 1))
    return max(1, min(_DEFAULT_K_MAX, int(np.count_nonzero(values > values.min()))))


def tuning_range(last: int) -> dict[str, Any]:
    """Return the keyword that has open tuning chosen on the k that are drawn."""
    return {"k_range": (min(SMALLEST_K, last // 2), last)} if last > 2 else {}


def curves_beside_answer(
    data: Data,
    adjusted: Sample | None,
    mark: Curve,
    base: str,
    tunings: Mapping[str, Mapping[str, Any]] | None = None,
    k_max: int | None = None,
    axes: Axes | None = None,
) -> list[Figure]:
    """Return ξ against k around the answer's, and the censored share if there is one.

    `adjusted` are the values without their trend. `tunings` names the methods, by default all.
    """
    sample, axes = adjusted or data.sample, axes or Axes()
    reach = k_max or max(_TIMES_THE_CHOSEN_K * int(mark.x[0]), _FEWEST_K)
    last = min(last_k(sample, base, k_max), reach)
    k = k_grid(last, EVERY_K_UP_TO)
    # Inside a run of equal values the excesses gain zeros, which would make saw-teeth.
    if (ends := ends_of_ties(sample.descending[: last + 1])[:-1])[9:].size:
        k = np.unique(ends[np.minimum(np.searchsorted(ends, k), ends.size - 1)])
    tunings = {method: {} for method in METHODS} if tunings is None else tunings
    paths = [
        estimate(sample, method, base, k=k, **tuning, **tuning_range(last))
        for method, tuning in tunings.items()
    ]
    if not paths:
        return []
    xi = xi_figure(paths, axes, mark, curves_remark(data, adjusted is not None))
    return [xi, *filter(None, [censored_figure(paths[0], axes)])]
