"""The unit of work: one estimator on one block of replicates."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimators import minimum_variance
from estimators.arrays import Floats
from estimators.errors import InputError
from estimators.fitting import PathFitter
from estimators.methods import Estimator
from estimators.path import TailPath
from estimators.rho import with_rho
from estimators.working_sample import WorkingSample
from simulation.automatic import AutomaticEstimator, automatic_estimates
from simulation.design import Design, numerics_version
from simulation.own import OwnCodeError, OwnEstimator

Block = dict[str, NDArray[Any]]
"""`errors`: replicates × (ξ̂ − ξ, then log(p/p̂) for each p) × k, NaN where the fit failed.
`chosen`: replicates × the tuning values that minimum variance chose."""
Estimates = tuple[Floats, Floats, Estimator]
"""ξ̂ at each k, p̂ with a row for each k, and the estimator with the tuning that it used."""


def compute_block(design: Design, index: int, version: str | None = None) -> Block:
    """Return the errors of one block of replicates.

    `version` is the caller's numerics, when this may be running on another machine.
    """
    if version not in (None, numerics_version()):
        raise InputError("A Dask worker has another version of Tailsight. Install the same one.")
    size, undecided = design.block_size, design.estimator.undecided
    errors = np.full((size, 1 + len(design.probabilities), design.k.size), np.nan, np.float32)
    chosen = np.full((size, len(undecided)), np.nan)
    for row in range(size):
        found = _estimate_or_error(design, index * size + row)
        if isinstance(found, InputError):
            continue
        xi, probabilities, used = found
        chosen[row] = [getattr(used, name) for name in undecided]
        errors[row, 0, : xi.size] = xi - design.law.xi
        with np.errstate(divide="ignore"):
            errors[row, 1:, : xi.size] = (np.log(design.probabilities) - np.log(probabilities)).T
    return {"errors": errors, "chosen": chosen}


def first_refusal(design: Design, replicates: int) -> str:
    """Return why the estimator cannot run on one of the first samples, or "" if it can."""
    for replicate in range(replicates):
        if isinstance(found := _estimate_or_error(design, replicate), InputError):
            return str(found)
    return ""


def _estimate_or_error(design: Design, replicate: int) -> Estimates | InputError:
    try:
        return _estimate(design, replicate)
    except OwnCodeError:
        raise
    except InputError as error:  # such as too few positive values for the pareto base to reach k*
        return error


def _estimate(design: Design, replicate: int) -> Estimates:
    """Return what the design's estimator gives on one sample. The paper's are as in `estimate`."""
    estimator, ks, observed = design.estimator, design.k, design.observed(replicate)
    levels = design.law.tail_quantile(design.probabilities)
    if isinstance(estimator, OwnEstimator):
        which = f"sample {replicate} of {design.law} (n = {design.n:,}, seed {design.seed})"
        xi, tail = estimator.estimates(observed, ks, float(levels[0]), which)
        return xi, tail[:, None], estimator
    if isinstance(estimator, AutomaticEstimator):
        one_xi, tail = automatic_estimates(design.law, observed, levels, estimator.method)
        return np.full(ks.size, one_xi), np.tile(tail, (ks.size, 1)), estimator
    sample = WorkingSample.of(observed, estimator.pareto)
    fitter = PathFitter(sample, ks[ks <= sample.largest_k])
    estimator = with_rho(estimator, sample)
    if estimator.undecided:
        k_range = minimum_variance.checked_range(sample, None)
        estimator = minimum_variance.search(fitter, estimator, k_range).chosen
    fits = fitter.fit(estimator)
    return fits.xi, TailPath(fits).tail_probability(levels), fits.estimator
