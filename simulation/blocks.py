"""The unit of work: one estimator on one block of replicates."""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimators import minimum_variance
from estimators.arrays import Floats
from estimators.errors import InputError
from estimators.fitting import FitTable, PathFitter
from estimators.methods import Estimator
from estimators.path import TailPath
from estimators.working_sample import WorkingSample
from simulation.design import Design, numerics_version

Block = dict[str, NDArray[Any]]
"""`errors`: replicates × (ξ̂ − ξ, then log(p/p̂) for each p) × k, NaN where the fit failed.
`chosen`: replicates × the tuning values that minimum variance chose."""


def compute_block(design: Design, index: int, version: str | None = None) -> dict[Estimator, Block]:
    """The design's own block, and those of the candidates that its search fitted on the way.

    `version` is the caller's numerics, when this may be running on another machine.
    """
    if version not in (None, numerics_version()):
        raise InputError("A Dask worker has another version of Tailsight. Install the same one.")
    size, estimator = design.block_size, design.estimator
    levels, ks = design.law.tail_quantile(design.probabilities), design.k
    errors: dict[Estimator, list[Floats]] = defaultdict(list)
    chosen = np.full((size, len(estimator.undecided)), np.nan)
    for row in range(size):
        try:
            own, candidates = _fit_replicate(design, index * size + row)
        except InputError:  # such as too few positive values for the pareto base to reach k*
            errors[estimator].append(np.full((1 + levels.size, ks.size), np.nan))
            continue
        chosen[row] = [getattr(own.estimator, name) for name in estimator.undecided]
        for name, fits in {estimator: own, **{one.estimator: one for one in candidates}}.items():
            error = np.full((1 + levels.size, ks.size), np.nan)
            error[0, : fits.k.size] = fits.xi - design.law.xi
            with np.errstate(divide="ignore"):
                log_estimates = np.log(TailPath(fits).tail_probability(levels))
            error[1:, : fits.k.size] = (np.log(design.probabilities) - log_estimates).T
            errors[name].append(error)
    return {
        name: {
            "errors": np.array(rows, dtype=np.float32),
            "chosen": chosen if name == estimator else np.empty((size, 0)),
        }
        for name, rows in errors.items()
        if len(rows) == size
    }


def _fit_replicate(design: Design, replicate: int) -> tuple[FitTable, tuple[FitTable, ...]]:
    """The fits that `estimate` would give, and any candidates' fits that cover the same k."""
    estimator = design.estimator
    sample = WorkingSample.of(design.observed(replicate), estimator.pareto)
    ks = design.k
    fitter = PathFitter(sample, ks[ks <= sample.largest_k])
    if not estimator.undecided:
        return fitter.fit(estimator), ()
    k_range = minimum_variance.checked_range(sample, None)
    compared = minimum_variance.compared_k(k_range)
    if compared.size == k_range[1] - k_range[0] + 1 == np.isin(compared, fitter.k).sum():
        search = minimum_variance.search(fitter, estimator, k_range)
        return search.fits[search.best], search.fits
    search = minimum_variance.search(PathFitter(sample, compared), estimator, k_range)
    return fitter.fit(search.chosen), ()
