"""The answer by EQD, with a bootstrap that repeats the choice of threshold."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from estimators import checks
from estimators.arrays import Floats
from estimators.automatic.eqd import threshold as eqd
from estimators.automatic.fitted_tail import FittedTail
from estimators.automatic.quantiles.curves import Curves, empirical_level, grid, shifted_share
from estimators.automatic.quantiles.distribution import Distribution
from estimators.automatic.quantiles.piecewise import growth
from estimators.errors import InputError
from estimators.fitting import Progress
from estimators.threads import available_cores

_CURVES = 400
# Budgets that keep the intervals to seconds: values to choose thresholds on, and to refit.
_CHOOSING_BUDGET = 80_000
_REFITTING_BUDGET = 80_000_000


def _at_fixed_k(descending: Floats, k: int) -> eqd.GpdFit:
    k = checks.whole("k", k, eqd.FEWEST_EXCESSES, descending.size - 1)
    above = descending[descending > descending[k]]
    if above.size < eqd.FEWEST_EXCESSES or above[0] == above[-1]:
        raise InputError(f"Too many of the top {k:,} values are tied to fit a GPD. Raise k.")
    return eqd.fit_above(descending, float(descending[k]))


def eqd_fit(descending: Floats, seed: int, k: int | None) -> FittedTail:
    if k is None:
        fit = eqd.fit_eqd(descending, np.random.default_rng([seed, 0]))
        label = "EQD"
        reason = (
            f"Of the sample quantiles 0%, 5%, … 95%, the GPD's quantiles come closest to the "
            f"data's above the one that {fit.k:,} values exceed."
        )
        note = "The intervals include the choice of k, but leave out any bias of the GPD."
    else:
        fit = _at_fixed_k(descending, k)
        label = f"GPD-ML at k = {fit.k:,}"
        reason = f"You chose k = {k:,} in place of EQD's choice."
        note = "The intervals leave out the choice of k, and any bias of the GPD."
    s = grid(descending.size, fit.k)
    on_edge = (
        "The GPD's likelihood has no maximum with ξ > −1 here, so the tail is taken as uniform, "
        "ending at the largest value.",
    )
    return FittedTail(
        Distribution(descending, s, fit.level(s), fit.xi),
        partial(_bootstrap, descending, fit, s, seed, k is None),
        fit.k,
        (fit.k, fit.k),
        fit.threshold,
        "ml",
        "gpd",
        {},
        label,
        reason,
        note,
        on_edge if fit.xi == -1 else (),
    )


def _bootstrap(
    descending: Floats,
    fit: eqd.GpdFit,
    s: Floats,
    seed: int,
    choose: bool,
    progress: Progress | None,
) -> Curves:
    """Resample the data and choose a threshold again; then simulate and refit the GPD above it."""
    n = descending.size
    choices = int(np.clip(_CHOOSING_BUDGET // n, 10, 100))
    refits = min(_CURVES, max(_REFITTING_BUDGET // n, 80)) // choices

    def replicate(rng: np.random.Generator) -> list[tuple[Floats, float]]:
        chosen = fit
        if choose:
            resample = np.repeat(descending, np.bincount(rng.integers(n, size=n), minlength=n))
            threshold = eqd.choose_threshold(resample, rng)
            chosen = fit if threshold is None else eqd.fit_above(resample, threshold)
        return [_refit(descending, chosen, s, rng) for _ in range(refits)]

    rows: list[tuple[Floats, float]] = []
    pool = ThreadPoolExecutor(available_cores())
    try:
        generators = np.random.default_rng([seed, 1]).spawn(choices)
        for done, more in enumerate(pool.map(replicate, generators), 1):
            rows += more
            if progress:
                progress(done / choices)
    finally:
        pool.shutdown(cancel_futures=True)
    x, xi = zip(*rows, strict=True)
    return Curves.rising(s, np.array(x), np.array(xi))


def _refit(
    descending: Floats, fit: eqd.GpdFit, s: Floats, rng: np.random.Generator
) -> tuple[Floats, float]:
    n, z = fit.n, rng.standard_normal()
    share = max(float(shifted_share(np.array(fit.k / n), z, n)), 1 / n)
    exponentials = np.sort(rng.standard_exponential(fit.k))[::-1]
    sigma, xi = eqd.fit_gpd(fit.sigma * growth(fit.xi, exponentials))
    beyond = s + np.log(share)
    below = np.minimum(empirical_level(descending, shifted_share(np.exp(-s), -z, n)), fit.threshold)
    return np.where(beyond < 0, below, fit.threshold + sigma * growth(xi, beyond)), xi
