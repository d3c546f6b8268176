"""From checked arguments to the automatic rule, EQD or the user's own estimator."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from estimators import checks
from estimators.arrays import Floats
from estimators.automatic.eqd.bootstrap import eqd_fit
from estimators.automatic.fitted_tail import FittedTail
from estimators.automatic.override import override_fit
from estimators.automatic.posterior.bands import Bands
from estimators.automatic.posterior.rule import Rule
from estimators.cautions import Caution
from estimators.errors import InputError
from estimators.fitting import Progress
from estimators.methods import BASES, METHODS, TUNING_FIELDS
from estimators.sample import Sample

RULES = ("auto", "eqd", *METHODS)
_TUNING = (*(field.name for field in TUNING_FIELDS), "k_range", "threads")
_FEW_EXCEEDANCES = 30
_FEW_LEVELS = 15
_NOTABLE_ROUGHNESS = 0.15


@dataclass(frozen=True, kw_only=True)
class Choice:
    """How a tail is to be fitted."""

    seed: int = 0
    method: str = "auto"
    base: str = "gpd"
    k: int | None = None
    tuning: dict[str, Any] = field(default_factory=dict)
    upper_limit: float | None = None

    def __post_init__(self) -> None:
        checks.one_of("method", self.method, RULES)
        checks.one_of("base", self.base, BASES)
        for name in self.tuning:
            if name not in _TUNING:
                raise InputError(f"Unknown setting {name!r}. The tuning is {', '.join(_TUNING)}.")
        given = [name for name, x in self.tuning.items() if x is not None and name != "threads"]
        if self.base != "gpd":
            given.append("base")
        if self.method not in METHODS and given:
            raise InputError(
                f"{given[0]} does not apply to the {self.method} method. To set it, choose one of "
                f"{', '.join(METHODS)}."
            )

    @property
    def is_automatic(self) -> bool:
        return self.method == "auto" and self.k is None


def choose_fit(
    sample: Sample, choice: Choice, progress: Progress | None, independent_share: float = 1.0
) -> tuple[FittedTail, list[Caution]]:
    seed, method, k = choice.seed, choice.method, choice.k
    known: dict[str, Any] = {
        "upper_limit": choice.upper_limit,
        "independent_share": independent_share,
    }
    rule = Rule.of(sample, seed, **known)
    if method == "auto":
        fit = (rule if k is None else Rule.of(sample, seed, k, **known)).fit()
    elif method == "eqd":
        fit = eqd_fit(sample, seed, k, **known)
    else:
        fit = override_fit(
            sample,
            seed,
            method=method,
            base=choice.base,
            k=rule.k if k is None else k,
            k_is_users=k is not None,
            tuning=choice.tuning,
            progress=progress,
            **known,
        )

    cautions = [*fit.cautions, *_about_the_top(sample.descending[: fit.k], rule.bands)]
    if not choice.is_automatic and rule.rejects(fit.distribution):
        message = (
            "The methods disagree: this choice puts rare levels outside the automatic answer's "
            "95% interval, so it may be biased by more than its own interval shows."
        )
        cautions.append(Caution("disagreement", message))
    return fit, cautions


def _about_the_top(top: Floats, bands: Bands) -> list[Caution]:
    cautions, k, distinct = [], top.size, np.count_nonzero(np.diff(top)) + 1
    if k < _FEW_EXCEEDANCES:
        message = (
            f"Too few exceedances: only {k} values lie above the threshold, so the answer owes "
            "much to its assumptions."
        )
        cautions.append(Caution("few-exceedances", message))
    elif distinct < _FEW_LEVELS:
        message = (
            f"The top {k:,} values take only {distinct} distinct levels. They are treated as a "
            "continuous quantity that was rounded."
        )
        cautions.append(Caution("few-levels", message))
    if bands.roughness > _NOTABLE_ROUGHNESS:
        message = (
            "The values gather in heaps, as rounded or negotiated figures do, and no smooth tail "
            "fits them closely."
        )
        cautions.append(Caution("rough", message))
    return cautions


def warm_up() -> None:
    """Compile EQD's kernel, or load it from disk. The automatic rule needs no kernel."""
    eqd_fit(Sample(np.arange(1.0, 21.0) ** -0.5), 0, None)
