"""The answer by EQD, with a bootstrap that repeats the choice of threshold."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from estimators import checks
from estimators.arrays import Floats
from estimators.automatic.eqd import threshold as eqd
from estimators.automatic.fitted_tail import FittedTail, checked_limit
from estimators.automatic.plain_fits import held_to_limit, plain_fit_cautions, within_limit
from estimators.automatic.quantiles.body import shifted_share
from estimators.automatic.quantiles.curves import Curves, grid
from estimators.automatic.quantiles.distribution import Distribution
from estimators.automatic.quantiles.piecewise import growth
from estimators.cautions import Caution
from estimators.errors import InputError
from estimators.fitting import Progress
from estimators.sample import Sample
from estimators.threads import available_cores

_CURVES = 400
# Budgets that keep the intervals to seconds: values to choose thresholds on, and to refit.
_CHOOSING_BUDGET = 80_000
_REFITTING_BUDGET = 80_000_000
_ON_EDGE = Caution(
    "fit-status",
    "The GPD's likelihood has no maximum with ξ > −1 here, so the tail is taken as uniform, "
    "ending at the largest value.",
)


def _at_fixed_k(descending: Floats, k: int) -> eqd.GpdFit:
    k = checks.whole("k", k, eqd.FEWEST_EXCESSES, descending.size - 1)
    above = descending[descending > descending[k]]
    if above.size < eqd.FEWEST_EXCESSES or above[0] == above[-1]:
        raise InputError(f"Too many of the top {k:,} values are tied to fit a GPD. Raise k.")
    return eqd.fit_above(descending, float(descending[k]))


def eqd_fit(
    sample: Sample,
    seed: int,
    k: int | None,
    *,
    upper_limit: float | None = None,
    independent_share: float = 1.0,
) -> FittedTail:
    if not sample.is_complete:
        raise InputError(
            "EQD compares sample quantiles, which censored values and reporting thresholds "
            "distort. Use the automatic method, or one of the estimators."
        )
    descending, limit = sample.descending.copy(), checked_limit(sample, upper_limit)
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
    distribution = within_limit(
        Distribution(
            sample=sample, s=s, x=fit.level(s), xi=fit.xi, independent_share=independent_share
        ),
        limit,
    )
    return FittedTail(
        distribution=distribution,
        draw_curves=partial(_bootstrap, distribution, fit, seed, k is None),
        k=fit.k,
        k_range=(fit.k, fit.k),
        threshold=fit.threshold,
        method="ml",
        base="gpd",
        tuning={},
        label=label,
        reason=reason,
        interval_note=note,
        cautions=(*([_ON_EDGE] if fit.xi == -1 else []), *plain_fit_cautions(distribution)),
    )


def _bootstrap(
    fitted: Distribution, fit: eqd.GpdFit, seed: int, choose: bool, progress: Progress | None
) -> Curves:
    """Resample the data and choose a threshold again; then simulate and refit the GPD above it."""
    descending = fitted.sample.descending
    n = descending.size
    choices = int(np.clip(_CHOOSING_BUDGET // n, 10, 100))
    refits = min(_CURVES, max(_REFITTING_BUDGET // n, 80)) // choices

    def replicate(rng: np.random.Generator) -> list[tuple[Floats, float]]:
        chosen = fit
        if choose:
            resample = np.repeat(descending, np.bincount(rng.integers(n, size=n), minlength=n))
            threshold = eqd.choose_threshold(resample, rng)
            chosen = fit if threshold is None else eqd.fit_above(resample, threshold)
        return [_refit(fitted, chosen, rng) for _ in range(refits)]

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
    return held_to_limit(Curves.rising(fitted.s, np.array(x), np.array(xi)), fitted)


def _refit(fitted: Distribution, fit: eqd.GpdFit, rng: np.random.Generator) -> tuple[Floats, float]:
    s, z, worth = fitted.s, rng.standard_normal(), fitted.independent_share
    share = max(float(shifted_share(np.array(fit.k / fit.n), z, fit.n * worth)), 1 / fit.n)
    count = max(round(fit.k * worth), eqd.FEWEST_EXCESSES)
    exponentials = np.sort(rng.standard_exponential(count))[::-1]
    sigma, xi = eqd.fit_gpd(fit.sigma * growth(fit.xi, exponentials))
    beyond = s + np.log(share)
    below = np.minimum(fitted.body.level(np.exp(-s), -z), fit.threshold)
    return np.where(beyond < 0, below, fit.threshold + sigma * growth(xi, beyond)), xi
