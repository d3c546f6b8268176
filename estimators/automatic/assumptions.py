"""What an answer took its data to be, in sentences."""

import math

import numpy as np

from estimators.automatic.fit import Fit
from estimators.automatic.model.shape import Borrowed
from estimators.automatic.quantities import QUANTITIES
from estimators.automatic.spec import Spec
from estimators.cautions.heaps import capped_count
from estimators.sample import Sample
from estimators.timing.calendar import months_of, months_per_step
from estimators.timing.clusters import Peaks

_OVERRULED = 3  # scales from the centre, beyond which the prior has 4% of its weight
_NOTABLE = 0.02  # by judgement, a change in the record's length that a reader is told of
_DAYS_A_MONTH = 365.25 / 12
_UNITS_IN_DAYS = {"month": _DAYS_A_MONTH, "day": 1.0, "hour": 1 / 24, "minute": 1 / 1440}


def about_prior(fit: Fit, borrowed: Borrowed | None, offered: Borrowed | None) -> list[str]:
    """Say where the prior of ξ comes from. `offered` is what pooling gave, used or not."""
    spec, sentences = fit.spec, []
    if known := QUANTITIES.get(spec.known_quantity):
        shape = borrowed.shape if borrowed else known.shape
        usual = f"{shape.centre:z.2f} ± {2 * shape.scale:.2f}".replace("-", "−")
        taken = ["The values are taken to be " + known.noun, spec.reasons.get("quantity")]
        is_overruled = abs(fit.tail.xi[0] - shape.centre) > _OVERRULED * shape.scale
        sentences.append(
            f"{', '.join(filter(None, taken))}. Such tails are usually {known.tail}, "
            f"{'and with the other series' if borrowed else 'so'} ξ starts from {usual}"
            + (
                ", but these data overrule that."
                if is_overruled
                else "; the data can overrule that."
            )
        )
    if borrowed:
        what = "shape and spread are" if borrowed.spread else "shape is"
        sentences.append(
            f"The tail's {what} partly learnt from {borrowed.others:,} other series, which "
            f"removes about {borrowed.share:.0%} of the variance there. Since they share their "
            f"years, all of them count as {borrowed.worth:,.1f} independent series."
        )
    elif offered:
        sentences.append(
            "Nothing is borrowed from the other series, since they were pooled under another "
            "quantity. To borrow under this one, pool them again."
        )
    return sentences


def about_the_record(given: Sample, fitted: Sample, method: str) -> list[str]:
    """Say how the record was observed. `fitted` is what the fit saw of the `given` sample."""
    sentences, side = [], given.side
    if given.is_yearly:
        sentences.append(
            "With one value a year, each is taken as its year's most extreme: the T-year level "
            "has a chance of 1/T in any year."
        )
    if given.covariates:
        names = ", ".join(one.name for one in given.covariates)
        sentences.append(
            f"Unless covariates are given, figures are for the record's mix of {names}."
        )
    if fitted.censored is not None:
        sentences.append(
            f"Censored values ({fitted.censored.sum():,} of {fitted.n:,}) are taken to be "
            f"{side.at_least} their level, for reasons unrelated to how much {side.high}er they "
            "were. Every figure of a single value is for the value before its limit."
        )
    elif fitted.window == 1 and not _is_zero_heap(fitted) and capped_count(fitted.descending):
        sentences.append(
            f"The equal values at the {side.maximum} are taken to have reached at least that "
            "level, so the answer is for the values before the cap."
            if method == "auto"
            else f"The equal values at the {side.maximum} are taken as they are, so the tail will "
            "look too light if they are capped."
        )
    if fitted.reporting_threshold is not None and fitted.implied_count >= fitted.n + 0.5:
        sentences.append(_about_thresholds(given, fitted))
    if given.exposure is not None:
        is_late = given.listing is not None and given.listing.reported is not None
        what = "the share reported, and any exposure" if is_late else "the exposure"
        sentences.append(f"The yearly number of values is taken to follow {what}.")
    return sentences


def _is_zero_heap(sample: Sample) -> bool:
    return sample.never_negative and sample.descending[0] == 0


def _about_thresholds(given: Sample, fitted: Sample) -> str:
    side = given.side
    cause = f"Values {side.below} their reporting threshold went unrecorded."
    if given.reporting_threshold is None:
        end = side.own(given.values.min())
        cause = f"The values stop at {end:,.6g}, as at a fixed reporting threshold."
    return (
        f"{cause} Probabilities refer to values {side.above} the {side.low}est threshold, "
        f"{side.own(fitted.entry_descending.min()):,.6g}, and the {fitted.n:,} recorded stand for "
        f"about {fitted.implied_count:,.0f} of those."
    )


def about_seasons(given: Sample, fitted: Sample) -> list[str]:
    """Say so if gaps fall in the season of the extremes, or outside it, more than by chance."""
    if not (given.years and fitted.years) or abs(fitted.years / given.years - 1) < _NOTABLE:
        return []
    return [
        f"The gaps do not fall evenly on the seasons. Counted by the season of its extremes, the "
        f"record has {fitted.years:.3g} years, in place of {given.years:.3g}."
    ]


def about_history(sample: Sample) -> list[str]:
    if (history := sample.history) is None:
        return []
    clauses: list[str] = []
    for period in history.periods:
        count, when = len(period.values), "other" if clauses else "earlier"
        events = "no event" if not count else "1 event" if count == 1 else f"{count:,} events"
        level = sample.side.own(period.perception)
        clauses.append(
            f"{period.years:,.6g} {when} years, {events} {sample.side.exceeded} {level:,.6g}"
        )
    has_ranges = any(period.bounds for period in history.periods)
    return [
        f"In {'; in '.join(clauses)}, and none went unnoticed. Those years are taken to be like "
        "the recorded ones.",
        *(["The answer takes an event that has a range at its middle."] if has_ranges else []),
    ]


def about_limit(spec: Spec) -> list[str]:
    """Say where policy limits apply, and what level no value can pass."""
    sentences = []
    if spec.policy_limits != "none":
        sentences.append(
            "Totals and treaties are within the policy limits. Return levels and the pure premium "
            "of a layer are of the loss itself."
        )
    if spec.upper_limit == 0 and spec.never_negative:
        sentences.append("The quantity is taken to be one that cannot fall below 0.")
    elif spec.upper_limit < math.inf:
        limit = spec.side.own(spec.upper_limit)
        sentences.append(f"No value can {spec.side.exceed} {limit:,.10g}.")
    return sentences


def about_clusters(sample: Sample, peaks: Peaks, *, counted: bool, fitted: bool) -> str:
    """Say whether return periods are `counted` in events, and the peaks could be `fitted`."""
    opening = f"Extremes come in clusters (extremal index {peaks.extremal_index:.2g})."
    closing = "Figures for one observation count every value, and allow for the dependence."
    if not counted:
        return (
            f"{opening} Return periods count observations, as you chose, so one event may count "
            "several times. The intervals allow for the dependence."
        )
    found = f"{peaks.rows.size:,}"
    if sample.years is not None:
        found += f", or {peaks.rows.size / sample.years:,.3g} events a year"
    definition = (
        f"Return periods count events, each the peak of a run of {_span(sample, peaks.run)} "
        f"on either side: there are {found}."
    )
    if not fitted:
        definition += (
            " Too few are extreme to fit alone, so the yearly number of extreme values is "
            "multiplied by the extremal index."
        )
    return f"{opening} {definition} {closing}"


def _span(sample: Sample, steps: int) -> str:
    months = months_of(sample)
    if months is None or sample.ticks is None:
        return f"{steps:,} steps"
    days = months_per_step(sample.ticks, months) * _DAYS_A_MONTH
    for unit, length in _UNITS_IN_DAYS.items():
        if np.isclose(days, length, rtol=0.05):
            return f"{steps:,} {unit}s"
    return f"{steps:,} steps ({steps * days:.3g} days)"
