"""The automatic method: weigh the models that suit the record, and take the posterior median."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from estimators.arrays import ramp
from estimators.automatic import model
from estimators.automatic.diagnostics import margin_at_top, quoted
from estimators.automatic.fit import Fit, Truncation
from estimators.automatic.methods.mixture import mixed
from estimators.automatic.model import DRAWS, maxima
from estimators.automatic.model.bands import Bands
from estimators.automatic.model.candidates import RHO
from estimators.automatic.model.populations import upper_population
from estimators.automatic.model.posterior import Posterior
from estimators.automatic.model.prior import Prior
from estimators.cautions import Caution
from estimators.sample import Sample
from estimators.timing.counts import RecordYears

# What a reader is told of, by judgement. Most long records bend a little by chance.
_NOTABLE_CHANGE, _PROBABLE = 0.2, 0.75
_NOTABLE_ROUGHNESS = 0.15
_FEWEST_USABLE_SHARE = 0.02
# By judgement, where each weight goes from 0 to 1. A series needs years to be fitted by them, and
# a very long record can choose its own threshold.
_ENOUGH_YEARS, _NOT_TOO_MANY_YEARS = (6, 16), (600, 200)
_FITS_THE_TOP = math.log(0.4), math.log(1.4)  # in the logarithm of `margin_at_top`
# A fit that misses the top is tried again on this share of its values, while this many are left.
_RETRY_SHARE, _ENOUGH_TO_RETRY = 0.25, (9, 15)
_NOTABLE_WEIGHT = 0.2
_RUNS_ON = Truncation(probability=0.0, endpoint=math.inf, lower=math.inf, upper=math.inf)

Parts = list[tuple[float, Fit]]


def fit(
    sample: Sample,
    prior: Prior,
    seed: int = 0,
    k: int | None = None,
    *,
    upper_limit: float = math.inf,
    independent_share: float = 1.0,
    years: RecordYears | None = None,
) -> Fit:
    """Return the mixture of an upper population, a GEV by years, and a GPD over every threshold.

    Each takes its share of the weight that those before it leave, and most records need only one.
    `years` are those of the values, if these are the events of a series.
    """
    over_thresholds = partial(_fit_thresholds, sample, prior, seed, upper_limit, independent_share)
    if k is not None:
        return over_thresholds(k=k)
    parts: Parts = []
    # Historical values are large because they were remembered, and are no population of their own.
    gauged = replace(sample, history=None) if sample.history else sample
    weight, top = upper_population(sample, Bands.of(gauged, independent_share=independent_share))
    if weight:
        parts += _with_retries(over_thresholds, weight, top)
    left = 1 - weight

    length = years.watched.sum() if years else sample.n
    share = ramp(length, *_NOT_TOO_MANY_YEARS) * (ramp(length, *_ENOUGH_YEARS) if years else 1)
    ends_at_zero = upper_limit == 0 and sample.never_negative
    if left * share and (annual := maxima.Maxima.of(sample, years, ends_at_zero=ends_at_zero)):
        gev = _fit_gev(sample, annual, prior, seed, upper_limit)
        parts.append((left * share * _fit_at_top(gev), gev))
        left -= parts[-1][0]
    if left:
        parts += _with_retries(over_thresholds, left, None)

    found = mixed(parts)
    found = replace(found, reason=" ".join([found.reason, *_about_parts(parts)]))
    if weight < _NOTABLE_WEIGHT:
        return found
    return replace(found, cautions=(*found.cautions, _two_populations(sample, weight, top)))


def _about_parts(parts: Parts) -> list[str]:
    """Say how much weight the leading fit has, and whether another gave way to it."""
    (lead, _), *others = sorted(parts, key=lambda part: -part[0])
    sentences = []
    if lead < 1 - _NOTABLE_WEIGHT / 4:
        sentences.append(f"That fit has {lead:.0%} of the weight, and other fits have the rest.")
    if others and any(margin_at_top(found) < 1 for _, found in parts):
        sentences.append("A fit that missed the largest values was set aside, wholly or in part.")
    return sentences


def _fit_at_top(found: Fit) -> float:
    return ramp(math.log(margin_at_top(found)), *_FITS_THE_TOP)


def _with_retries(over_thresholds: Callable[..., Fit], weight: float, top: int | None) -> Parts:
    """Fit the `top` values. As far as that misses the largest, fits to fewer take the weight."""
    first = found = over_thresholds(top=top)
    kept = weight * _fit_at_top(first)
    parts, left = [], weight - kept
    passed_on = left
    while passed_on * DRAWS > 1:
        fewer = _RETRY_SHARE * found.k
        passed_on *= ramp(fewer * found.independent_share, *_ENOUGH_TO_RETRY)
        if passed_on:
            found = over_thresholds(top=round(fewer))
            taken = passed_on * _fit_at_top(found)
            parts.append((taken, found))
            passed_on, left = passed_on - taken, left - taken
    return [(kept + left, first), *parts]


def _two_populations(sample: Sample, weight: float, top: int) -> Caution:
    level = quoted(sample, int(np.flatnonzero(~sample.censored_descending)[top - 1]), 4)
    how = "The tail is fitted to those alone."
    if weight < 0.99:
        how = f"A fit to those alone has {weight:.0%} of the weight."
    message = (
        f"The record {'seems to' if weight > 0.5 else 'may'} hold two populations: the {top:,} "
        f"values from {level} {sample.side.up} stand apart from the rest, as rare storms do "
        f"from ordinary days. {how} Check that they are genuine, and in the same unit."
    )
    return Caution("two-populations", message)


def _fit_gev(
    sample: Sample, annual: maxima.Maxima, prior: Prior, seed: int, upper_limit: float
) -> Fit:
    posterior = maxima.fit(sample, annual, prior, seed, upper_limit=upper_limit)
    k, threshold, side = annual.k, float(sample.descending[annual.k]), sample.side
    fitted = f"the {side.largest} {annual.watched.size:,}"
    if annual.others is not None and annual.others.size:
        fitted += f", and to the {annual.others.size:,} other peaks that are as {side.high}"
    return Fit(
        sample=sample,
        tail=posterior.tabulate().median(threshold),
        tail_draws=posterior,
        seed=seed,
        is_posterior=True,
        repeats=posterior.repeats,
        truncation=None if sample.is_yearly else _RUNS_ON,
        k=k,
        k_range=(k, k),
        threshold=threshold,
        method="ml",
        model="GEV",
        label="Automatic",
        reason=f"{'Annual' if annual.offset is None else 'The logarithms of the annual'} "
        f"{side.maxima} follow the generalised extreme value law (GEV), which is fitted to "
        f"{fitted}. The other years count only as lying {side.below} them.",
        interval_note="The intervals include the error in the GEV's three parameters, and allow "
        "for a tail that changes beyond the data.",
    )


def _fit_thresholds(
    sample: Sample,
    prior: Prior,
    seed: int,
    upper_limit: float,
    independent_share: float,
    k: int | None = None,
    top: int | None = None,
) -> Fit:
    """Fit the model over its thresholds, or at a given k, and describe what carries the weight."""
    posterior = model.fit(
        sample,
        prior,
        seed,
        k,
        upper_limit=upper_limit,
        independent_share=independent_share,
        top=top,
    )
    drawn, threshold = posterior.drawn, float(sample.descending[posterior.k])
    extended = float(np.mean(drawn.model > 0))
    if 0.3 < extended < 0.7:
        models = f"the plain and the extended GPD both fit, and the extended has {extended:.0%}"
    elif extended > 0.5:
        models = f"the data curve away from a plain GPD, so the extended one has {extended:.0%}"
    else:
        models = f"the data show little curve, so the plain GPD has {1 - extended:.0%}"
    allowance = "and allow for a tail that bends, ends or changes beyond the data."
    if k is None:
        low, high = np.quantile(drawn.k, [0.1, 0.9], method="lower").tolist()
        low, high, label = min(low, posterior.k), max(high, posterior.k), "Automatic"
        span = f"{low:,}" if low == high else f"{low:,} to {high:,}"
        reason = (
            "A generalised Pareto distribution (GPD) is fitted above every threshold, and most of "
            f"the weight goes to the top {span} values; {models} of the weight."
        )
        note = f"The intervals include the choice of k and of the model, {allowance}"
    else:
        low, high, label = posterior.k, posterior.k, f"Automatic at k = {posterior.k:,}"
        reason = f"You chose k = {posterior.k:,}; there {models} of the weight."
        note = f"The intervals leave out the choice of k. They include the model's, {allowance}"
    return Fit(
        sample=sample,
        tail=posterior.tabulate().median(threshold),
        tail_draws=posterior,
        seed=seed,
        independent_share=independent_share,
        rate_factors=posterior.rate_factors,
        is_posterior=True,
        k=posterior.k,
        k_range=(low, high),
        threshold=threshold,
        method="extended" if extended > 0.5 else "ml",
        model="extended GPD" if extended > 0.5 else "GPD",
        tuning={"rho": RHO[1 + np.bincount(drawn.model)[1:].argmax()]} if extended > 0.5 else {},
        label=label,
        reason=reason + _about_bend(posterior),
        interval_note=note,
        cautions=_cautions(posterior),
        truncation=_truncation(posterior),
    )


def _about_bend(posterior: Posterior) -> str:
    drawn = posterior.drawn
    for word, sign in ("steepens", 1), ("flattens", -1):
        among = sign * posterior.parameters.change > _NOTABLE_CHANGE
        if among.mean() > _PROBABLE:
            rank = np.quantile(drawn.bands.k[drawn.bend[among]], 0.5, method="lower")
            return f" The tail probably {word} among about the top {rank:,} values."
    return ""


def _truncation(posterior: Posterior) -> Truncation | None:
    endpoints = posterior.endpoints[np.isfinite(posterior.endpoints)]
    if not endpoints.size:
        return None
    lower, endpoint, upper = np.quantile(endpoints, [0.025, 0.5, 0.975]).tolist()
    probability = endpoints.size / posterior.endpoints.size
    return Truncation(probability=probability, endpoint=endpoint, lower=lower, upper=upper)


def _cautions(posterior: Posterior) -> tuple[Caution, ...]:
    cautions = []
    if posterior.sample.history and posterior.usable_share < _FEWEST_USABLE_SHARE:
        message = (
            "The historical period disagrees with the gauged record: its level was passed far more "
            "or far less often than the record suggests. Check its length, its level and its unit. "
            "As it stands, the intervals are too narrow."
        )
        cautions.append(Caution("history-conflict", message))
    if posterior.candidates.bands.roughness > _NOTABLE_ROUGHNESS:
        message = (
            "The values gather in heaps, as rounded or negotiated figures do, and no smooth tail "
            "fits them closely."
        )
        cautions.append(Caution("rough", message))
    return tuple(cautions)
