"""The checks of a record, passed and failed. Each that fails is one of the answer's cautions."""

import math
from dataclasses import replace
from typing import Any

from estimators.adjustments.trend import TREND_LEVEL, detect_trend, trend_p_value
from estimators.automatic import Answer
from estimators.automatic.diagnostics import p_value_at_top
from estimators.automatic.results.given import CovariateEffects, Given
from estimators.cautions.kinds import Check
from estimators.cautions.order import FEWEST

# Each check, with the kinds of caution by which it fails beside those of its own test.
_FAILED_BY = {
    "Fit of the tail": ("top-misfit", "lone-value", "cross-check"),
    "Independence": ("clustered", "bunches", "volatility"),
    "Trend": ("trend", "uneven-trend"),
    "Step": (),
    "Prediction": (),
}


def _fit(answer: Answer) -> Check:
    fit = answer.events.fit
    p, side = p_value_at_top(fit), fit.sample.side
    if math.isnan(p):
        return Check.untested(
            f"The {side.largest} values are censored or tied, so they cannot tell."
        )
    if any(caution.kind == "top-misfit" for caution in fit.cautions):
        return Check(p, False, "")
    if fit.sample.n < FEWEST:
        return Check.untested(
            f"The record is too short to tell: it has {fit.sample.n} values, and needs {FEWEST}."
        )
    return Check(p, True, f"The fit expects about as many of the {side.largest} values as came.")


def _trend(answer: Answer) -> Check:
    p, adjustment = trend_p_value(answer.sample), answer.fit.adjustment
    if math.isnan(p):
        return Check.untested(
            "The record has too few years, or too few distinct extremes, to tell."
        )
    found = detect_trend(answer.sample)
    if adjustment and "trend" in adjustment.deals_with:
        has = "have a trend" if found else "show no clear trend"
        return Check(p, True, f"The extremes {has}, and the answer allows for a change in time.")
    if found:
        return Check(p, False, found.message).explained()
    slight = "The extremes have a trend, but it is too slight to matter."
    return Check(p, True, slight if p < TREND_LEVEL else "No trend shows in the extremes.")


def _covariates(effects: CovariateEffects) -> Check:
    p = min(float(effects.checks["p_value"].min()) * len(effects.checks), 1.0)
    for caution in effects.cautions:
        if caution.kind == "effects-misfit":
            return Check(p, False, caution.message, caution)
    return Check(
        p, True, "Each range of each covariate has about as many large values as it should."
    )


def checks_of(answer: Answer, tail: Any) -> dict[str, Check]:
    """Return every check by its name. `tail` is the answer, or the part that is asked about."""
    checks = {"Fit of the tail": _fit(answer), **answer._checks}
    if answer.sample.dates is not None or answer.sample.covariate is not None:
        checks["Trend"] = _trend(answer)
    if answer.clusters:
        allowed = "Extremes come in clusters, and the answer allows for that."
        own = checks["Independence"]
        checks["Independence"] = replace(own, meaning=f"{allowed} {own.meaning}")
    for name, kinds in _FAILED_BY.items():
        if caution := next((one for one in answer.cautions if one.kind in kinds), None):
            # The p-value is that of the check's own test, which need not be the one that failed.
            p = checks[name].p_value if checks[name].passed is False else math.nan
            checks[name] = Check(p, False, caution.message, caution)
    of_effects = {"Covariates": _covariates(tail.effects)} if isinstance(tail, Given) else {}
    return {name: checks[name] for name in _FAILED_BY} | of_effects
