"""One case: `analyse`, EQD and a plain Bayesian GPD on the same samples, at two levels."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from estimators.automatic.methods.eqd import CANDIDATE_SHARES, fit_eqd
from tailsight.api.analysis import analyse


@dataclass(frozen=True, kw_only=True)
class Result:
    ratio: np.ndarray  # of mean absolute log ratios
    over_plain: np.ndarray
    typical: np.ndarray  # the median of estimate over truth
    coverage: np.ndarray
    too_low: np.ndarray
    eqd_rmse: np.ndarray
    misfits: float


def plain_bayes(values, p):
    """Return the posterior median levels of one GPD on the top 3√n values, found on a grid."""
    k = int(3 * np.sqrt(values.size))
    threshold, *top = np.sort(values)[-k - 1 :]
    excesses = np.array(top) - threshold
    xi, scale = np.mgrid[-0.6:1.6:70j, -1.2:1.5:50j].reshape(2, -1, 1)
    law = stats.genpareto(xi, scale=max(np.median(excesses), 1e-9) * np.exp(scale))
    log_weight = law.logpdf(excesses).sum(axis=1) + stats.t(4, 0.1, 0.25).logpdf(xi[:, 0])
    weights = np.exp(log_weight - log_weight.max())
    levels = threshold + law.isf(p * values.size / k)
    return np.quantile(levels, 0.5, axis=0, weights=weights, method="inverted_cdf")


def measure(case, replicates, seed, method="auto", k_share=None):
    shares = CANDIDATE_SHARES[case.lowest_share <= CANDIDATE_SHARES]
    k = None if k_share is None else round(k_share * case.n)
    levels, by_eqd, by_plain, misfits = [], [], [], []
    for replicate in range(replicates):
        values = case.draw(np.random.default_rng([seed, replicate]))
        answer = analyse(values, seed=replicate, method=method, k=k)
        found = answer.tail_quantile(case.p)
        levels.append((found.value, found.lower, found.upper))
        misfits.append(any(caution.kind == "top-misfit" for caution in answer.cautions))
        fit = fit_eqd(np.sort(values)[::-1], np.random.default_rng([replicate, 0]), shares)
        by_plain.append(plain_bayes(values, case.p))
        by_eqd.append(fit.level(-np.log(case.p)))

    truth = case.tail_quantile(case.p)
    value, lower, upper = np.moveaxis(levels, 1, 0)
    error, eqd_error = case.log_ratio(value), case.log_ratio(np.array(by_eqd))
    return Result(
        ratio=np.abs(error).mean(axis=0) / np.abs(eqd_error).mean(axis=0),
        over_plain=np.abs(error).mean(0) / np.abs(case.log_ratio(np.array(by_plain))).mean(0),
        typical=np.exp(np.median(error, axis=0)),
        coverage=((lower <= truth) & (truth <= upper)).mean(axis=0),
        too_low=(error < 0).mean(axis=0),
        eqd_rmse=np.sqrt(((np.array(by_eqd) - truth) ** 2).mean(axis=0)),
        misfits=np.mean(misfits),
    )
