"""One of the paper's estimators at a fixed k, with intervals from a bootstrap."""

import contextlib
import dataclasses
import math
from functools import partial
from typing import Any

import numpy as np

from estimators import checks, stratified
from estimators.arrays import Floats
from estimators.automatic.fit import Bootstrap, Fit
from estimators.automatic.methods import eqd
from estimators.automatic.quantile_table import LARGEST, QuantileTable, nodes_above
from estimators.automatic.spliced import EmpiricalLaw, SplicedLaws
from estimators.cautions import Caution
from estimators.errors import InputError
from estimators.estimate import estimate, fit_at
from estimators.fitting import Progress
from estimators.methods import Estimator
from estimators.path import STATUS_MEANINGS, TailPath
from estimators.sample import FEWEST_VALUES, Sample
from estimators.working_sample import WorkingSample

_REPLICATES, _BRIEF_REPLICATES = 399, 119
_FEWEST_REFITS = 40  # which give a 95% interval an end on each side
# A fit to more values than this is simulated at this size, and its errors are scaled down.
_MOST_SIMULATED = 5000
# One estimator has no bends to allow for, so its drift starts a little before the data end.
_DRIFT_FROM_RANK = 3


def fit(
    sample: Sample,
    seed: int,
    *,
    method: str,
    base: str,
    k: int,
    k_is_users: bool,
    tuning: dict[str, Any],
    progress: Progress | None = None,
    is_brief: bool = False,
    upper_limit: float = math.inf,
    independent_share: float = 1.0,
) -> Fit:
    """Fit one estimator to the top k values. Open tuning is chosen as in `estimate`."""
    k = checks.whole("k", k, 1, sample.n - 1)
    if not k_is_users:
        k = min(k, WorkingSample.of(sample, base == "pareto").largest_k)
    if sample.n > eqd.MOST_VALUES and tuning.get("k_range") is None:
        tuning = _tuned_on_fewer(sample, method, base, tuning, progress)
        progress = None
    path = estimate(sample, method, base, k=[k], progress=progress, **tuning)
    statuses = [STATUS_MEANINGS[word] for word in path.status[0].split("+") if word != "ok"]
    if not path.fitted[0]:
        raise InputError(
            f"{path.label} has no fit at k = {k:,}: {statuses[0]}. Try another k or method."
        )
    s, reached = nodes_above(sample, k), bool(sample.descending[0] >= upper_limit)
    tail = QuantileTable.monotone(s, _levels(path, s)[None], np.array(path.xi))
    estimator = Estimator(method, base, **path.tuning)
    count = _BRIEF_REPLICATES if is_brief else _REPLICATES
    replicates = partial(_bootstrap, sample, tail, estimator, k, independent_share, seed, count)
    whose = " and" if k_is_users else "; the automatic rule gave"
    return Fit(
        sample=sample,
        tail=tail.limited(upper_limit, reached),
        tail_draws=Bootstrap(replicates, upper_limit, reached),
        seed=seed,
        independent_share=independent_share,
        k=k,
        k_range=(k, k),
        threshold=float(path.threshold[0]),
        method=method,
        model=path.label,
        base=base,
        tuning=path.tuning,
        label=f"{path.label} at k = {k:,}",
        reason=f"You chose {path.label}{whose} k = {k:,}.",
        interval_note="The intervals allow for a change in the tail beyond the data, but leave "
        "out the choice of k, method and tuning, and any bias of the model at this k.",
        cautions=tuple(Caution("fit-status", f"In this fit, {meaning}.") for meaning in statuses),
    )


def _tuned_on_fewer(
    sample: Sample, method: str, base: str, tuning: dict[str, Any], progress: Progress | None
) -> dict[str, Any]:
    """Choose the open tuning on a thinned sample, since on millions of values it takes minutes."""
    given = {name: value for name, value in tuning.items() if value is not None}
    stride, scaled = sample.n / eqd.MOST_VALUES, dict(tuning)
    if "k_star" in given:
        scaled["k_star"] = max(int(checks.whole("k_star", given["k_star"], 3) / stride), 3)
    fewer = sample.take(eqd.thinned(sample.order))
    chosen = estimate(fewer, method, base, k=[1], progress=progress, **scaled).tuning
    if "k_star" in chosen:
        chosen["k_star"] = int(chosen["k_star"] * stride)
    return chosen | given


def _levels(path: TailPath, s: Floats) -> Floats:
    """Return the levels of a path with one k, at these cumulative hazards."""
    # The margin keeps the first node above the threshold, whatever the rounding.
    levels = path.tail_quantile(np.exp(-s) * (1 - 1e-12))[0]
    # A NaN is the difference of two terms that both overflowed.
    return np.maximum.accumulate(np.fmin(levels, LARGEST))


def _bootstrap(
    sample: Sample,
    tail: QuantileTable,
    estimator: Estimator,
    k: int,
    independent_share: float,
    seed: int,
    count: int,
    progress: Progress | None,
) -> QuantileTable:
    """Refit new samples, and reflect each refit's error about the fit: the basic bootstrap.

    Reflecting log dx/ds keeps the levels monotone. It also undoes the estimator's small-sample
    bias, which plain percentiles would double.
    """
    rng, s, levels = np.random.default_rng([seed, 1]), tail.s, tail.x[0]
    law = SplicedLaws(EmpiricalLaw.of(sample), tail, None)
    thinning = min(1.0, _MOST_SIMULATED / k)
    n, k = round(sample.n * thinning), round(k * thinning)
    if estimator.k_star is not None:
        k_star = min(max(round(estimator.k_star * thinning), 3), n - 1)
        estimator = dataclasses.replace(estimator, k_star=k_star)
    top = min(max(k + 1, (estimator.k_star or 0) + 1, FEWEST_VALUES), n)

    starts, rises, xi = [], [], []
    for done in range(1, count + 1):
        if sample.is_complete:
            again = _simulated(law, n, top, padded=estimator.shrink, rng=rng)
        else:  # how values come to be censored is not modelled, so the rows are drawn again
            again = sample.take(rng.integers(sample.n, size=n))
        with contextlib.suppress(InputError):  # the base cannot reach k
            path = fit_at(again, estimator, k)
            if path.fitted[0]:
                x = _levels(path, s - s[0] - math.log(again.share_above[k]))
                start = x[0] if sample.is_complete else EmpiricalLaw.of(again).level(np.exp(-s[0]))
                starts.append(start)
                rises.append(np.diff(x))
                xi.append(path.xi[0])
        if progress:
            progress(done / count)
    if len(xi) < _FEWEST_REFITS:
        raise InputError(
            f"{estimator.label} failed on nearly every sample simulated from its own fit, so it "
            "has no interval here. Try a larger k or another method."
        )

    error_scale = math.sqrt(thinning / independent_share)
    # Near an endpoint the rises vanish into rounding error.
    own, least = np.diff(levels), 1e-12 * (sample.descending[0] - levels[0])
    with np.errstate(over="ignore"):
        reflected = own * ((own + least) / (np.array(rises) + least)) ** error_scale
    first = levels[0] + error_scale * (levels[0] - np.array(starts))
    x = np.cumsum(np.column_stack([first, np.minimum(reflected, LARGEST)]), axis=1)
    table = QuantileTable.monotone(s, x, tail.xi + error_scale * (tail.xi - np.array(xi)))
    data_end = -math.log(law.body.above[min(_DRIFT_FROM_RANK, law.body.above.size - 1)])
    return table.with_drift(data_end, stratified.normals(rng, len(xi)))


def _simulated(
    law: SplicedLaws, n: int, top: int, *, padded: bool, rng: np.random.Generator
) -> Sample:
    """Draw the `top` largest of n values from the law. If `padded`, the least is repeated to n."""
    sums = np.cumsum(rng.standard_exponential(top))
    values = law.level(-np.log(sums / (sums[-1] + rng.gamma(n + 1 - top)))[None])[0]
    return Sample(np.pad(np.minimum(values, LARGEST), (0, n - top if padded else 0), mode="edge"))
