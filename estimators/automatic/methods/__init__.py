"""The ways to a fit: the posterior, the EQD threshold rule, or one estimator at a fixed k."""

from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

from estimators import checks
from estimators.automatic import diagnostics
from estimators.automatic.fit import Fit
from estimators.automatic.methods import eqd, fixed_k, posterior
from estimators.automatic.model.shape import Borrowed
from estimators.automatic.quantities import prior_for
from estimators.automatic.spec import Spec
from estimators.cautions import Caution
from estimators.errors import InputError
from estimators.fitting import Progress
from estimators.methods import BASES, METHODS, TUNING_FIELDS
from estimators.sample import Sample
from estimators.timing.counts import RecordYears

RULES = ("auto", "eqd", *METHODS)
_TUNING = (*(field.name for field in TUNING_FIELDS), "k_range", "threads")
_HISTORY_LEFT_OUT = Caution(
    "history-unused", "This method leaves the historical period out. The automatic one uses it."
)


@dataclass(frozen=True, kw_only=True)
class Choice:
    """How a tail is to be fitted."""

    seed: int = 0
    method: str = "auto"
    base: str = "gpd"
    k: int | None = None
    tuning: dict[str, Any] = field(default_factory=dict)
    borrowed: Borrowed | None = None
    """What other series say of the tail, for the prior of the automatic method."""
    is_brief: bool = False
    """For one of many refits: a short bootstrap, and no comparison with the automatic fit."""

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


def fit_tail(
    sample: Sample,
    spec: Spec,
    choice: Choice,
    progress: Progress | None = None,
    independent_share: float = 1.0,
    years: RecordYears | None = None,
) -> Fit:
    """Fit the tail by the chosen method, and check the fit against the data.

    `years` are those of the values, if these are the events of a series.
    """
    seed, k, prior = choice.seed, choice.k, prior_for(spec.known_quantity, choice.borrowed)
    known: dict[str, Any] = {
        "upper_limit": spec.upper_limit,
        "independent_share": independent_share,
    }
    automatic = cache(partial(posterior.fit, sample, prior, seed, **known, years=years))
    if choice.is_automatic:
        fit = automatic()
    elif choice.method == "eqd":
        fit = eqd.fit(sample, seed, k, **known)
    elif choice.method != "auto":
        fit = fixed_k.fit(
            sample,
            seed,
            method=choice.method,
            base=choice.base,
            k=automatic().k if k is None else k,
            k_is_users=k is not None,
            tuning=choice.tuning,
            progress=progress,
            is_brief=choice.is_brief,
            **known,
        )
    else:
        fit = posterior.fit(sample, prior, seed, k, **known)

    fit = replace(fit, spec=spec)
    cautions = [*fit.cautions, *diagnostics.check_top(fit), *diagnostics.check_exceedances(fit)]
    if choice.method != "auto":
        cautions += [_HISTORY_LEFT_OUT] if sample.history else []
    if not (choice.is_automatic or choice.is_brief):
        if choice.method != "auto":
            cautions += [caution for caution in automatic().cautions if caution.kind == "rough"]
        cautions += diagnostics.check_agreement(fit, automatic())
    return replace(fit, cautions=tuple(cautions))
