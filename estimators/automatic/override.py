"""The answer by an estimator and a k that the user chose."""

from functools import partial
from typing import Any

from estimators import checks
from estimators.automatic.eqd.threshold import MOST_VALUES, thinned
from estimators.automatic.fitted_tail import FittedTail, checked_limit
from estimators.automatic.plain_fits import plain_fit_cautions, within_limit
from estimators.automatic.quantiles.curves import grid_above
from estimators.automatic.quantiles.distribution import Distribution
from estimators.automatic.refitting import bootstrap, levels_of
from estimators.cautions import Caution
from estimators.errors import InputError
from estimators.estimate import estimate
from estimators.fitting import Progress
from estimators.methods import Estimator
from estimators.path import STATUS_MEANINGS
from estimators.sample import Sample
from estimators.working_sample import WorkingSample


def _tuned_on_fewer(
    sample: Sample, method: str, base: str, tuning: dict[str, Any], progress: Progress | None
) -> dict[str, Any]:
    """The search for the least variance fits at hundreds of k, which on millions takes minutes."""
    given = {name: value for name, value in tuning.items() if value is not None}
    stride, scaled = sample.n / MOST_VALUES, dict(tuning)
    if "k_star" in given:
        scaled["k_star"] = max(int(checks.whole("k_star", given["k_star"], 3) / stride), 3)
    fewer = sample.take(thinned(sample.order))
    chosen = estimate(fewer, method, base, k=[1], progress=progress, **scaled).tuning
    if "k_star" in chosen:
        chosen["k_star"] = int(chosen["k_star"] * stride)
    return chosen | given


def override_fit(
    sample: Sample,
    seed: int,
    *,
    method: str,
    base: str,
    k: int,
    k_is_users: bool,
    tuning: dict[str, Any],
    progress: Progress | None = None,
    upper_limit: float | None = None,
    independent_share: float = 1.0,
) -> FittedTail:
    k, limit = checks.whole("k", k, 1, sample.n - 1), checked_limit(sample, upper_limit)
    if not k_is_users:
        k = min(k, WorkingSample.of(sample, base == "pareto").largest_k)
    if sample.n > MOST_VALUES and tuning.get("k_range") is None:
        tuning = _tuned_on_fewer(sample, method, base, tuning, progress)
        progress = None
    path = estimate(sample, method, base, k=[k], progress=progress, **tuning)
    statuses = [STATUS_MEANINGS[word] for word in path.status[0].split("+") if word != "ok"]
    if not path.fitted[0]:
        raise InputError(
            f"{path.label} has no fit at k = {k:,}: {statuses[0]}. Try another k or method."
        )
    s = grid_above(sample, k)
    fitted = Distribution(
        sample=sample,
        s=s,
        x=levels_of(path, s),
        xi=float(path.xi[0]),
        independent_share=independent_share,
    )
    limited, estimator = within_limit(fitted, limit), Estimator(method, base, **path.tuning)
    whose = " and" if k_is_users else "; the automatic rule gave"
    return FittedTail(
        distribution=limited,
        draw_curves=partial(bootstrap, fitted, limited, estimator, k, seed),
        k=k,
        k_range=(k, k),
        threshold=float(path.threshold[0]),
        method=method,
        base=base,
        tuning=path.tuning,
        label=f"{path.label} at k = {k:,}",
        reason=f"You chose {path.label}{whose} k = {k:,}.",
        interval_note="The intervals allow for a change in the tail beyond the data, but leave "
        "out the choice of k, method and tuning, and any bias of the model at this k.",
        cautions=(
            *(Caution("fit-status", f"In this fit, {meaning}.") for meaning in statuses),
            *plain_fit_cautions(limited),
        ),
    )
