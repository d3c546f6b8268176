"""Fit a sample: adjust it, find clusters, then estimate the tail."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from estimators import checks
from estimators.adjustments import Adjustment, fit_adjustment
from estimators.adjustments.covariates import FittedCovariates
from estimators.arrays import ranks
from estimators.automatic import assumptions, diagnostics
from estimators.automatic.fit import Fit, TailDraws
from estimators.automatic.methods import Choice, fit_tail
from estimators.automatic.quantile_table import BEYOND_THE_DATA, QuantileTable
from estimators.automatic.results.answer import Answer
from estimators.automatic.spec import Spec
from estimators.cautions import Caution, heaps, ranked
from estimators.cautions.order import check_order
from estimators.covariates import Covariate
from estimators.errors import InputError
from estimators.fitting import Progress
from estimators.sample import Sample
from estimators.timing.clusters import Clusters, Peaks, find_peaks
from estimators.timing.counts import RecordYears
from estimators.timing.maxima import yearly_maxima

_FEWEST_PEAKS = 15  # by judgement, for a fit of their own


def analyse_sample(
    sample: Sample,
    spec: Spec,
    choice: Choice,
    *,
    confidence: float = 0.95,
    cautions: tuple[Caution, ...] = (),
    progress: Progress | None = None,
) -> Answer:
    """Return the answer for a sample, as its spec has it. `cautions` are those of its data."""
    is_auto, offered = choice.method == "auto", choice.borrowed
    if offered and not (is_auto and offered.quantity == spec.known_quantity):
        choice = replace(choice, borrowed=None)
    adjusted, adjustment = adjusted_by_spec(sample, spec)
    peaks, years = find_peaks(adjusted), None
    are_alike = not (adjustment and adjustment.changes_number)
    if spec.form == "series" and are_alike:
        rows = peaks.rows if peaks else np.arange(adjusted.n)
        years = RecordYears.of_series(adjusted, rows, spec.year_start)
    if peaks:
        values, events, clusters = _fit_clustered(adjusted, spec, peaks, years, choice, progress)
    else:
        values = fit_tail(_observed_for(adjusted, years), spec, choice, progress, years=years)
        events, clusters = None, None
    values = replace(values, adjustment=adjustment)
    events = events and replace(events, adjustment=adjustment)
    counted = events or values

    raised = list(cautions)
    if adjustment:
        raised = [caution for caution in raised if caution.kind not in adjustment.deals_with]
        raised += adjustment.cautions
    raised += diagnostics.check_likeness(choice.borrowed)
    if sample.history is not None and counted.sample.history is None:
        why = "has no dates to adjust by" if adjustment else "lists events, which were not fitted"
        message = f"The historical period is left out, because it {why}."
        raised.append(Caution("history-unused", message))
    of_events = events.cautions if events else ()
    raised += of_events
    if sample.window == 1 or not events:  # overlapping windows repeat each event, and look odd
        kinds = {caution.kind for caution in of_events}
        raised += [caution for caution in values.cautions if caution.kind not in kinds]
    by_year = with_cap_marked(adjusted) if are_alike else None
    if choice.is_automatic:
        raised += _about_lone_value(counted, choice, years, None if peaks else adjusted)
    maxima = yearly_maxima(by_year, spec.year_start) if by_year else None
    if choice.is_automatic and maxima and (spec.count == "events" or not clusters):
        raised += diagnostics.check_annual_maxima(counted, maxima)
    separate = adjusted.take(peaks.rows, declustered=True) if peaks else adjusted
    contagion = values.contagion.median if values.contagion else 0.0
    verdicts = check_order(
        separate, maxima, values.activity, contagion, {caution.kind for caution in raised}
    )
    raised += [check.caution for check in verdicts.values() if check.caution]

    sentences = [
        *(assumptions.about_prior(counted, choice.borrowed, offered) if is_auto else ()),
        *assumptions.about_the_record(sample, adjusted, choice.method),
        *assumptions.about_seasons(adjusted, counted.sample),
        *assumptions.about_history(counted.sample),
        *([clusters.note] if clusters else ()),
        *([adjustment.note(confidence)] if adjustment else ()),
        *assumptions.about_limit(spec),
    ]
    return Answer(
        sample=sample,
        spec=spec,
        rule=choice.method,
        level=confidence,
        cautions=ranked(raised),
        assumptions=tuple(sentences),
        clusters=clusters,
        _fit=values,
        _events=events,
        _by_year=by_year,
        _choice=choice,
        _standardised=standardised,
        _checks=verdicts,
    )


def adjusted_by_spec(sample: Sample, spec: Spec) -> tuple[Sample, Adjustment | None]:
    """Return the sample that the tail is fitted to, and the adjustment that made it, if any."""
    if spec.trend is None:
        return sample, None
    adjustment = fit_adjustment(with_cap_marked(sample), spec.trend, spec.as_of, spec.at)
    adjusted = adjustment.adjusted()
    how = f"the trend carries the data to {{}} {adjustment.footing}"
    spec.check_limit(adjusted.descending[0], how)
    return adjusted, adjustment


def standardised(
    answer: Answer, sample: Sample, covariates: tuple[Covariate, ...], by_rule: bool = True
) -> tuple[FittedCovariates, Answer]:
    """Return the covariates' effects on a sample, and the answer once they are taken out.

    That is found by the first answer's own rule, or else automatically.
    """
    sample, spec = with_cap_marked(sample), answer.spec
    if (at_limit := sample.values >= spec.upper_limit).any():  # they might have gone further
        censored = at_limit if sample.censored is None else at_limit | sample.censored
        sample = replace(sample, censored=censored)
    fitted = FittedCovariates.of(sample, covariates)
    spec = replace(spec, form=sample.form, trend=None, as_of=None, at=None)
    if not fitted.keeps_zero:
        spec = replace(spec, never_negative=False, upper_limit=math.inf)
    choice = replace(answer._choice, borrowed=None) if by_rule else Choice(seed=answer.seed)
    return fitted, analyse_sample(fitted.adjusted(), spec, choice, confidence=answer.level)


def with_cap_marked(sample: Sample) -> Sample:
    """Mark a heap at the maximum as censored. A trend or declustering would hide it."""
    is_at_zero = sample.never_negative and sample.descending[0] == 0
    return sample if is_at_zero else heaps.with_cap_censored(sample)


def _observed_for(sample: Sample, years: RecordYears | None) -> Sample:
    """Return the sample with its length counted by the seasons of its extremes."""
    if years is None or math.isclose(length := float(years.watched.sum()), sample.years or 0):
        return sample
    return replace(sample, years=length)


def _about_lone_value(
    fit: Fit, choice: Choice, years: RecordYears | None, record: Sample | None
) -> tuple[Caution, ...]:
    """Refit without the largest value if it stands far above the rest, and compare.

    `record` is the sample as it was observed, unless the fit is to the peaks of its clusters.
    """
    sample = record or fit.sample
    if not diagnostics.may_be_lone(fit):
        return ()
    kept = np.arange(sample.n) != sample.order[0]
    rest = sample.take(kept, years=sample.years and sample.years * (1 - 1 / sample.n))
    if years and record:
        years = RecordYears.of_series(rest, np.arange(rest.n), fit.spec.year_start)
        rest = _observed_for(rest, years)
    elif years:
        is_of_fit = years.of_value.size == sample.n
        years = replace(years, of_value=years.of_value[kept]) if is_of_fit else None
    try:
        without = fit_tail(rest, fit.spec, choice, None, fit.independent_share, years)
    except InputError:
        return ()
    return diagnostics.check_lone_value(fit, replace(without, adjustment=fit.adjustment))


def _fit_clustered(
    sample: Sample,
    spec: Spec,
    peaks: Peaks,
    years: RecordYears | None,
    choice: Choice,
    progress: Progress | None,
) -> tuple[Fit, Fit | None, Clusters]:
    """Return the fit to all values, that to the events if they are counted, and the clusters."""
    # A history lists events, not days.
    values = fit_tail(replace(sample, history=None), spec, choice, progress, peaks.extremal_index)
    events = of_peaks = _fit_peaks(sample, spec, peaks, years, choice, values.k)
    if of_peaks and choice.is_automatic:
        in_record = of_peaks.sample.implied_count * float(np.median(of_peaks.rate_factors))
        in_record *= (sample.years or 1) / (of_peaks.sample.years or 1)
        log_size = math.log(sample.implied_count / in_record) - 0.01  # for interpolation's error
        values = replace(
            values,
            tail=_at_least(values.tail, of_peaks.tail, log_size),
            tail_draws=_AtLeastEvents(values.tail_draws, of_peaks.tail_draws, log_size),
        )
    if spec.count != "events":
        events = None
    elif of_peaks is None:
        events = replace(values, rate_factors=np.array([peaks.extremal_index]))
    clusters = Clusters(
        run=peaks.run,
        extremal_index=peaks.extremal_index,
        per_year=sample.years and peaks.rows.size / sample.years,
        note=assumptions.about_clusters(sample, peaks, counted=bool(events), fitted=bool(of_peaks)),
    )
    return values, events, clusters


def _fit_peaks(
    sample: Sample, spec: Spec, peaks: Peaks, years: RecordYears | None, choice: Choice, k: int
) -> Fit | None:
    """Fit the peaks, or return None if too few are extreme. `k` is that of all the values."""
    if peaks.rows.size < _FEWEST_PEAKS:
        return None
    events = _observed_for(with_cap_marked(sample).take(peaks.rows, declustered=True), years)

    def among_peaks(top: Any) -> int:
        """Count the peaks above the threshold that a number of top values sets."""
        threshold = sample.descending[checks.whole("k", top, 1, sample.n - 1)]
        above = np.count_nonzero(events.values > threshold)
        return int(min(above, np.count_nonzero(events.values > events.values.min()) - 1))

    tuning = {name: value for name, value in choice.tuning.items() if name != "k_range"}
    if tuning.get("k_star") is not None:
        tuning["k_star"] = among_peaks(tuning["k_star"])
    choice = replace(choice, k=choice.k and among_peaks(k), tuning=tuning)
    try:
        return fit_tail(events, spec, choice, years=years)
    except InputError:
        return None


def _at_least(values: QuantileTable, events: QuantileTable, log_size: float) -> QuantileTable:
    """Raise each law of single values wherever the same row of the events' would pass it.

    Each event is a value, so no level is passed by more events than values. `log_size` is the
    logarithm of the number of values to an event.
    """
    s = values.s - log_size
    applies = s >= events.s[0]
    applies[0] = False
    return replace(
        values, x=np.maximum(values.x, np.where(applies, events.level(s[None]), -np.inf))
    )


@dataclass(frozen=True, eq=False)
class _AtLeastEvents:
    """Draws for single values, each paired with the draw for events of the same rank."""

    values: TailDraws
    events: TailDraws
    log_size: float

    def tabulate(self, progress: Progress | None = None) -> QuantileTable:
        values, events = self.values.tabulate(progress), self.events.tabulate()
        far = np.array([[values.s[-1] - BEYOND_THE_DATA]])  # ranks are taken where the data end
        order = np.argsort(values.level(far)[:, 0], kind="stable")
        places = (ranks(events.level(far - self.log_size)[:, 0]) + 0.5) / len(events.x)
        rows = order[(places * order.size).astype(np.int64)]
        paired = replace(values, x=values.x[rows], xi=values.xi[rows])
        return _at_least(paired, events, self.log_size)
