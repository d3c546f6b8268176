"""One case: `analyse` and EQD on the same samples. Pairs are for p = 1/n and 1/(10n)."""

from dataclasses import dataclass

import numpy as np

from estimators.automatic.eqd.threshold import CANDIDATE_SHARES, fit_eqd
from tailsight.analysis import analyse


@dataclass(frozen=True)
class Result:
    ratio: np.ndarray  # of mean absolute errors
    ratio_error: np.ndarray
    coverage: np.ndarray
    width: np.ndarray  # the median
    too_low: np.ndarray
    eqd_too_low: np.ndarray
    eqd_rmse: np.ndarray
    xi_bias: float
    xi_coverage: float
    disagreed: float


def measure(case, replicates, seed, method="auto", k_share=None):
    shares = CANDIDATE_SHARES[case.lowest_share <= CANDIDATE_SHARES]
    k = None if k_share is None else round(k_share * case.n)
    levels, indices, baseline, disagreed = [], [], [], []
    for replicate in range(replicates):
        values = case.sample(seed, replicate)
        answer = analyse(values, seed=replicate, method=method, k=k)
        for figures, found in ((levels, answer.tail_quantile(case.p)), (indices, answer.xi)):
            figures.append((found.value, found.lower, found.upper))
        disagreed.append(any("disagree" in warning for warning in answer.warnings))
        fit = fit_eqd(np.sort(values)[::-1], np.random.default_rng(replicate), shares)
        baseline.append(fit.level(-np.log(case.p)))

    truth = case.tail_quantile(case.p)
    value, lower, upper = np.moveaxis(levels, 1, 0)
    xi, xi_lower, xi_upper = np.transpose(indices)
    error, eqd_error = value - truth, np.array(baseline) - truth
    eqd_mean = np.abs(eqd_error).mean(axis=0)
    ratio = np.abs(error).mean(axis=0) / eqd_mean
    return Result(
        ratio,
        (np.abs(error) - ratio * np.abs(eqd_error)).std(axis=0) / eqd_mean / np.sqrt(replicates),
        ((lower <= truth) & (truth <= upper)).mean(axis=0),
        np.median(upper - lower, axis=0),
        (error < 0).mean(axis=0),
        (eqd_error < 0).mean(axis=0),
        np.sqrt((eqd_error**2).mean(axis=0)),
        xi.mean() - case.xi,
        ((xi_lower <= case.xi) & (case.xi <= xi_upper)).mean(),
        np.mean(disagreed),
    )
