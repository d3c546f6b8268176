"""From checked arguments to the automatic rule, EQD or the user's own estimator."""

import dataclasses
from typing import Any

import numpy as np

from estimators import checks
from estimators.arrays import Floats
from estimators.automatic.eqd.bootstrap import eqd_fit
from estimators.automatic.fitted_tail import FittedTail
from estimators.automatic.override import override_fit
from estimators.automatic.posterior.bands import Bands
from estimators.automatic.posterior.rule import Rule
from estimators.errors import InputError
from estimators.fitting import Progress
from estimators.methods import BASES, METHODS, Estimator
from estimators.sample import Sample

RULES = ("auto", "eqd", *METHODS)
_TUNING = (*(field.name for field in dataclasses.fields(Estimator)[2:]), "k_range", "threads")
_FEW_EXCEEDANCES = 30
_FEW_LEVELS = 15
_NOTABLE_ROUGHNESS = 0.15
_CENSORED = (
    "They are taken to have reached at least that level, so the answer is for the values before "
    "the cap."
)
_TAKEN_AS_THEY_ARE = "This method takes them as they are, so the tail will look too light."


def choose_fit(
    sample: Sample,
    seed: int,
    method: str,
    base: str,
    k: int | None,
    tuning: dict[str, Any],
    progress: Progress | None,
) -> FittedTail:
    _check(method, base, tuning)
    descending = sample.descending.copy()
    rule = Rule.of(sample, seed)
    if method == "auto":
        fit = (rule if k is None else Rule.of(sample, seed, k)).fit()
    elif method == "eqd":
        fit = eqd_fit(descending, seed, k)
    else:
        at = rule.k if k is None else k
        fit = override_fit(descending, seed, method, base, at, k is not None, tuning, progress)

    bands = rule.posterior.candidates.bands
    warnings = [*fit.warnings, *_about_the_sample(descending[: fit.k], bands)]
    if bands.censored:
        warnings.append(
            f"The data look capped: the {bands.censored:,} most extreme values are equal. "
            + (_CENSORED if method == "auto" else _TAKEN_AS_THEY_ARE)
        )
    if (method != "auto" or k is not None) and rule.rejects(fit.distribution):
        warnings.append(
            "The methods disagree: this choice puts rare levels outside the automatic answer's "
            "95% interval, so it may be biased by more than its own interval shows."
        )
    return dataclasses.replace(fit, warnings=tuple(warnings))


def _check(method: str, base: str, tuning: dict[str, Any]) -> None:
    checks.one_of("method", method, RULES)
    checks.one_of("base", base, BASES)
    for name in tuning:
        if name not in _TUNING:
            raise InputError(f"Unknown setting {name!r}. The tuning is {', '.join(_TUNING)}.")
    given = [name for name, value in tuning.items() if value is not None and name != "threads"]
    given += ["base"] * (base != "gpd")
    if method not in METHODS and given:
        raise InputError(
            f"{given[0]} does not apply to the {method} method. To set it, choose one of "
            f"{', '.join(METHODS)}."
        )


def _about_the_sample(top: Floats, bands: Bands) -> list[str]:
    warnings, k, distinct = [], top.size, np.count_nonzero(np.diff(top)) + 1
    if k < _FEW_EXCEEDANCES:
        warnings.append(
            f"Too few exceedances: only {k} values lie above the threshold, so the answer owes "
            "much to its assumptions."
        )
    elif distinct < _FEW_LEVELS:
        warnings.append(
            f"The top {k:,} values take only {distinct} distinct levels. They are treated as a "
            "continuous quantity that was rounded."
        )
    if bands.roughness > _NOTABLE_ROUGHNESS:
        warnings.append(
            "The values gather in heaps, as rounded or negotiated figures do, and no smooth tail "
            "fits them closely."
        )
    return warnings


def warm_up() -> None:
    """Compile EQD's kernel, or load it from disk. The automatic rule needs no kernel."""
    eqd_fit(np.arange(1.0, 21.0) ** -0.5, 0, None)
