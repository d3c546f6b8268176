"""`analyse`: from data to one answer, with nothing to tune."""

import calendar
import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict

from estimators.automatic import Answer, Estimate
from estimators.automatic.methods import Choice
from estimators.automatic.pipeline import adjusted_by_spec, analyse_sample
from estimators.automatic.spec import AS_SET, FORMS, Spec
from estimators.bulletin17c import NATIONAL_SKEW_MSE, RegionalSkew
from estimators.cautions import bears_on_answer
from estimators.errors import InputError
from estimators.fitting import Progress
from estimators.related.pooling import Summary, summarise
from estimators.sample import Sample
from tailsight.data import Data, Recipe, from_values
from tailsight.data.declarations import checked_keyword, keyword_help, setting
from tailsight.data.reading import as_data

__all__ = ["Answer", "AnswerSettings", "Estimate", "Spec", "analyse"]

_MOST_SKEW = 9  # where Bulletin 17B's tables end
_Function = TypeVar("_Function", bound=Callable[..., Any])


class AnswerSettings(BaseModel):
    """What the answer is for. Each field is a keyword, a flag, a control and part of a link."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    count: Literal["events", "observations"] = setting(
        "Return periods count",
        "What return periods count, where extremes come in clusters.",
        "events",
    )
    year_start: int = setting(
        "The year starts in",
        "Month that starts the year, for annual maxima.",
        Spec.year_start,
        ge=1,
        le=12,
        choices={str(month): calendar.month_abbr[month] for month in range(1, 13)},
    )
    regional_skew: float | None = setting(
        "Regional skew",
        "The region's skew of the logarithms, for the log-Pearson III.",
        gt=-_MOST_SKEW,
        lt=_MOST_SKEW,
    )
    regional_skew_mse: float | None = setting(
        "Error of the regional skew",
        f"Its mean square error. By default {NATIONAL_SKEW_MSE}, from Bulletin 17B.",
        gt=0,
        empty=str(NATIONAL_SKEW_MSE),
    )
    low_outlier_threshold: float | None = setting(
        "Low outliers are below",
        "For the log-Pearson III, peaks below this count only as lying below it. By default the "
        "multiple Grubbs–Beck test sets it; 0 keeps every peak above 0.",
        ge=0,
        hint="For the log-Pearson III. 0 is for none.",
        empty="as the test finds",
    )
    upper_limit: float | None = setting(
        "Upper limit",
        "A level that no value can pass; negated for a lower tail.",
        hint="A level that no value can pass.",
        empty="automatic",
    )
    dispersion: float | None = setting(
        "Variance over mean",
        "The yearly count's variance over its mean, by default learnt. Give 1 for Poisson counts.",
        ge=1,
        le=1e6,
        hint="1 is Poisson, and more is negative binomial.",
        empty="automatic",
    )
    policy_limits: str | None = setting(
        "Policy limits",
        "What caps losses in totals and treaties: next year's limits with their shares of the "
        "claims, such as '1m:0.9 5m:0.1', or 'none'. By default, the record's own.",
        max_length=5000,
        hint="Next year’s, with their shares: 1m:0.9 5m:0.1. Or “none”.",
        empty="the record’s own",
    )
    trend: Literal["scale", "shift", "volatility"] | None = setting(
        "Trend",
        "Let values drift by a factor (money, rain) or by an amount (heat, sea level). For "
        "returns, volatility gives the next day's risk.",
        choices={
            "scale": "in proportion (scale)",
            "shift": "by an amount (shift)",
            "volatility": "changing volatility",
        },
    )
    as_of: int | None = setting(
        "As of year",
        "With a trend, the year that figures are for. By default, the last.",
        ge=1,
        le=99_999,
        empty="the last",
    )
    at: float | None = setting(
        "At covariate value",
        "With a trend in a covariate, the value that figures are for.",
        empty="the last",
    )
    seed: int = setting("Seed", "The same seed gives the same answer.", 0, ge=0)
    level: float = setting("Confidence", "The confidence level of the intervals.", 0.95, gt=0, lt=1)


class MethodSettings(BaseModel):
    """How the tail is fitted. Each field is a keyword and a flag."""

    method: str = setting("Method", "auto, eqd, or one of the paper's estimators.", "auto")
    k: int | None = setting("k", "The number of top values, in place of the one chosen.", ge=1)
    base: Literal["gpd", "pareto"] = setting(
        "Base", "For the paper's estimators: gpd for any tail, or pareto for a heavy one.", "gpd"
    )


# Settings for reading that `analyse` takes too, since they are part of the spec.
_OF_THE_DATA = ("years", "quantity", "lower_tail", "reporting_threshold")
_KEYWORDS = {
    **MethodSettings.model_fields,
    **{name: Recipe.model_fields[name] for name in _OF_THE_DATA},
    **AnswerSettings.model_fields,
}


def _with_declared_keywords(function: _Function) -> _Function:
    """Write the declared settings into a function's signature and docstring."""
    *own, _ = inspect.signature(function).parameters.values()
    declared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=one.default)
        for name, one in _KEYWORDS.items()
    ]
    rest = inspect.Parameter("tuning", inspect.Parameter.VAR_KEYWORD)
    function.__signature__ = inspect.Signature([*own, *declared, rest])  # type: ignore[attr-defined]
    lines = [keyword_help(name, one) for name, one in _KEYWORDS.items()]
    function.__doc__ = "\n".join(
        [inspect.cleandoc(function.__doc__ or ""), "", "Keywords:", *lines]
    )
    return function


@_with_declared_keywords
def analyse(
    data: Any,
    *,
    spec: Spec | None = None,
    form: str | None = None,
    progress: Progress | None = None,
    **keywords: Any,
) -> Answer:
    """Estimate the tail, with intervals that include the choice of k and of the model.

    Args:
        data: numbers in an array or a list, a Series with or without dates, or what `read`,
            `from_values` or `dataset` returned. NaN is skipped, with a note.
        spec: another answer's `spec`, so that nothing is guessed. Keywords still overrule it.
        form: "series", "events" or "maxima". By default, as the dates and the years suggest.
            "quantile" and "survival" are the tuning of the extended method.
        progress: called now and then with the share done. It may raise, to stop the work.
        tuning: for the paper's estimators, as in `estimate`.

    Returns:
        The answer, from which every figure is read with its interval.

    Raises:
        InputError: the data or an argument cannot be used, or the method has no fit.
    """
    tuning = {name: x for name, x in keywords.items() if name not in _KEYWORDS}
    if form in ("quantile", "survival"):
        tuning["form"], form = form, None
    given = _given(keywords)
    stated = {
        name: x
        for name, x in given.items()
        if name in Spec.__dataclass_fields__ or x != _KEYWORDS[name].default
    }
    stated |= tuning | {name: x for name, x in (("form", form), ("spec", spec)) if x is not None}
    data, spec = _settled(data, given, spec, form)
    chosen = {name: given.get(name, declared.default) for name, declared in _KEYWORDS.items()}
    choice = Choice(
        **{name: chosen[name] for name in ("seed", *MethodSettings.model_fields)},
        tuning=tuning,
        borrowed=data.borrowed,
    )
    regional = _regional_skew(chosen["regional_skew"], chosen["regional_skew_mse"])
    if spec.lower_tail and chosen["low_outlier_threshold"]:
        raise InputError("low_outlier_threshold is for floods, not a lower tail. Leave it out.")
    if progress:
        progress(0.0)
    answer = analyse_sample(
        data.sample,
        spec,
        choice,
        confidence=chosen["level"],
        cautions=tuple(filter(bears_on_answer, data.cautions)),
        progress=progress,
    )
    if progress:
        progress(1.0)
    return replace(
        answer,
        data=data,
        unit=data.unit,
        keywords=stated,
        regional_skew=regional,
        low_outlier_threshold=chosen["low_outlier_threshold"],
    )


def summary_for_pooling(data: Data, arguments: Mapping[str, Any]) -> Summary:
    """Return what a series says of its tail, under these keywords of `analyse`."""
    given, form = _given(arguments), arguments.get("form")
    data, spec = _settled(data, given, arguments.get("spec"), form if form in FORMS else None)
    return summarise(adjusted_by_spec(data.sample, spec)[0], spec, given.get("seed", 0))


def _given(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Return the declared keywords that were given, checked. None is the same as none given."""
    return {
        name: value
        if (name, value) == ("upper_limit", math.inf)  # which lifts a lower tail's limit of 0
        else checked_keyword(name, _KEYWORDS[name], value)
        for name, value in keywords.items()
        if name in _KEYWORDS and not (value is None and _KEYWORDS[name].default is None)
    }


def _settled(
    values: Any, given: dict[str, Any], spec: Spec | None, form: str | None
) -> tuple[Data, Spec]:
    """Return the spec, and the data as it has them."""
    if not isinstance(spec, Spec | None):
        raise InputError(f"spec must be an answer's spec; got {type(spec).__name__}.")
    decided = {name: x for name, x in given.items() if name in Spec.__dataclass_fields__}
    decided |= {} if form is None else {"form": form}
    is_prepared = isinstance(values, Data | Sample)
    if not is_prepared and given.get("lower_tail", spec and spec.lower_tail):
        values = from_values(values, lower_tail=True)
    data = as_data(values)
    sample = Sample.of(data)
    if "years" in given or sample.years is not None:
        years = checked_keyword("years", _KEYWORDS["years"], given.get("years", sample.years))
        if years != sample.years:  # which then no longer come from the dates
            listing = sample.listing and replace(sample.listing, period=None)
            sample = replace(sample, years=years, listing=listing)
    if spec is None:
        spec = Spec.of(
            sample,
            ({"form": data.form} if data.form_reason == AS_SET else {}) | decided,
            quantity=data.quantity,
            quantity_reason=data.quantity_reason,
            kind=data.kind,
        )
    else:
        carried = dict.fromkeys((row.keyword for row in spec.decisions), "from the spec given")
        spec = replace(spec, reasons=carried).overruled(decided)
    return data.under(spec, spec.applied_to(sample)), spec


def _regional_skew(skew: float | None, mse: float | None) -> RegionalSkew | None:
    if skew is None and mse is not None:
        raise InputError("regional_skew_mse needs a regional_skew. Give both, or neither.")
    return None if skew is None else RegionalSkew(skew, mse or NATIONAL_SKEW_MSE)
