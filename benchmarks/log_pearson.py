"""How often the log-Pearson III's 95% interval holds the true 1% flood.

Run it as `python -m benchmarks.log_pearson`.
"""

import numpy as np
from scipy import stats

from estimators.bulletin17c import LEAST_SKEW, AnnualPeaks, PearsonFit, low_flood_threshold

SAMPLES, CHANCE = 500, np.array(0.01)


def interval(logarithms):
    top = np.full(logarithms.size, np.inf)
    threshold = low_flood_threshold(logarithms)
    peaks = AnnualPeaks(np.ones(top.size), logarithms, logarithms, -top, top).censored_below(
        threshold
    )
    fit = PearsonFit.of(peaks, None, threshold > -np.inf, LEAST_SKEW)
    return fit.interval(CHANCE, 0.95) if fit else (np.nan, np.nan)


def main():
    rng = np.random.default_rng(0)
    print("years  skew  holds  too low  failed  largest upper end over the truth")
    for n in 20, 50, 100:
        for skew in -1, -0.3, 0.5:
            law = stats.pearson3(skew, scale=0.3)
            truth = law.isf(CHANCE)
            lower, upper = np.array([interval(x) for x in law.rvs((SAMPLES, n), rng)]).T
            print(
                f"{n:5} {skew:5} {np.mean((lower < truth) & (truth < upper)):6.1%} "
                f"{np.mean(upper < truth):8.1%} {np.isnan(upper).mean():7.1%} "
                f"{10 ** (np.nanmax(upper) - truth):8.3g}"
            )


if __name__ == "__main__":
    main()
