"""From a sample to its answer: take out any trend, find the clusters, and fit what is left."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from estimators import checks
from estimators.automatic import assumptions
from estimators.automatic.at_least import at_least
from estimators.automatic.choosing import Choice, choose_fit
from estimators.automatic.fitted_tail import FittedTail, limit_or_natural
from estimators.automatic.results.annual_maxima import AnnualMaxima
from estimators.automatic.results.answer import Answer
from estimators.automatic.results.intervals import FitIntervals, Intervals
from estimators.automatic.results.moved import MovedIntervals, Moves
from estimators.automatic.results.notes import Reach
from estimators.automatic.results.trend import Trend
from estimators.cautions import Caution, heaps, ranked
from estimators.errors import InputError
from estimators.fitting import Progress
from estimators.sample import Sample
from estimators.timing.clusters import Clusters, Peaks, find_peaks
from estimators.trends.fitted import FittedTrend

_FEWEST_PEAKS = 15
_UNEVEN = 3.0


@dataclass(frozen=True, kw_only=True)
class Answering:
    """One sample's way to its answer."""

    sample: Sample
    choice: Choice
    confidence: float
    trend: FittedTrend | None
    count: str
    year_start: int
    unit: str

    def answer(self, cautions: list[Caution], progress: Progress | None) -> Answer:
        """`cautions` are those of the data."""
        adjusted = self._adjusted()
        if peaks := find_peaks(adjusted):
            answer = self._clustered(adjusted, peaks, progress)
        else:
            answer = self._answer(adjusted, *choose_fit(adjusted, self.choice, progress))
        events, trend = answer.events, None
        if self.trend:
            trend = Trend(
                _fitted=self.trend,
                _rate=events._rate,
                _intervals=events._fitted,
                _bounds=self._bounds,
            )
            cautions = [caution for caution in cautions if caution.kind != "trend"]
            cautions += _about_the_trend(self.trend)
        if self.sample.history is not None and events.adjusted_sample.history is None:
            why = "has no dates to adjust by" if trend else "lists events, which were not fitted"
            message = f"The historical period is left out, because it {why}."
            cautions = [*cautions, Caution("history-unused", message)]
        sentences = [
            *assumptions.about_the_record(self.sample, adjusted, self.choice.method),
            *assumptions.about_history(events.adjusted_sample),
            *(part.note for part in (answer.clusters, trend) if part),
            *assumptions.about_limit(self.choice.upper_limit, self.sample),
        ]
        return replace(
            answer,
            sample=self.sample,
            trend=trend,
            cautions=ranked([*cautions, *answer.cautions]),
            assumptions=tuple(sentences),
            _find_maxima=self._maxima_finder(adjusted),
        )

    def _adjusted(self) -> Sample:
        if self.trend is None:
            return self.sample
        adjusted, limit = self.trend.adjusted(), self.choice.upper_limit
        if limit is not None and adjusted.descending[0] > limit:
            raise InputError(
                f"upper_limit is {limit:.10g}, but the trend carries the data to "
                f"{adjusted.descending[0]:.6g} {self.trend.now_phrase}. Raise it, or leave it out."
            )
        return adjusted

    def _maxima_finder(self, adjusted: Sample) -> Callable[[], AnnualMaxima | None] | None:
        """None if the years have unlike numbers of events, and so unlike maxima."""
        if self.trend and self.trend.changes_number:
            return None
        remark = (
            "The maxima are adjusted by the trend, whose uncertainty these intervals leave out."
        )
        return partial(
            AnnualMaxima.of,
            with_cap_marked(adjusted),
            year_start=self.year_start,
            confidence=self.confidence,
            bounds=self._bounds,
            remark=remark if self.trend else "",
        )

    def _clustered(self, adjusted: Sample, peaks: Peaks, progress: Progress | None) -> Answer:
        # A history lists events, not days.
        values = replace(adjusted, history=None)
        fit, cautions = choose_fit(values, self.choice, progress, peaks.extremal_index)
        of_peaks = events = self._of_peaks(adjusted, peaks, fit)
        if of_peaks and self.choice.is_automatic:
            events_in_record = of_peaks.sample.implied_count * of_peaks._fit.rate_factor
            fit = at_least(fit, of_peaks._fit, values.implied_count / events_in_record)
        if self.count != "events":
            events = None
        elif of_peaks:
            said = {caution.kind for caution in of_peaks.cautions}
            cautions = [*of_peaks.cautions, *(c for c in cautions if c.kind not in said)]
        else:
            fewer = replace(values, years=values.years and values.years / peaks.extremal_index)
            events = replace(self._answer(fewer, fit, cautions), sample=values)
        clusters = Clusters(
            run=peaks.run,
            extremal_index=peaks.extremal_index,
            per_year=adjusted.years and peaks.rows.size / adjusted.years,
            note=assumptions.about_clusters(
                adjusted, peaks, counted=bool(events), fitted=bool(of_peaks)
            ),
        )
        return replace(self._answer(values, fit, cautions), _events=events, clusters=clusters)

    def _of_peaks(self, adjusted: Sample, peaks: Peaks, fit: FittedTail) -> Answer | None:
        """None if too few peaks are extreme for a fit. `fit` is that of all the values."""
        if peaks.rows.size < _FEWEST_PEAKS:
            return None
        events = with_cap_marked(adjusted).take(peaks.rows, declustered=True)

        def among_peaks(k: Any) -> int:
            """A number of top values sets a threshold, which the peaks keep."""
            threshold = adjusted.descending[checks.whole("k", k, 1, adjusted.n - 1)]
            above = np.count_nonzero(events.values > threshold)
            return int(min(above, np.count_nonzero(events.values > events.values.min()) - 1))

        choice = self.choice
        tuning = {name: value for name, value in choice.tuning.items() if name != "k_range"}
        if tuning.get("k_star") is not None:
            tuning["k_star"] = among_peaks(tuning["k_star"])
        choice = replace(choice, k=choice.k and among_peaks(fit.k), tuning=tuning)
        try:
            return self._answer(events, *choose_fit(events, choice, None))
        except InputError:
            return None

    @property
    def _bounds(self) -> tuple[float, float]:
        sample, limit = self.sample, limit_or_natural(self.sample, self.choice.upper_limit)
        return (0.0 if sample.never_negative and not sample.negated else -math.inf), limit

    def _answer(self, sample: Sample, fit: FittedTail, cautions: list[Caution]) -> Answer:
        fitted, trend = FitIntervals(fit, self.confidence), self.trend
        for_one_value: Intervals = fitted
        for_a_year: Intervals = fitted
        if trend:
            for_a_year = MovedIntervals(fitted, Moves.of(trend, trend.now), self._bounds)
            # Above a threshold that hides values, the total is fixed by the data whatever the
            # slopes, and a change in number is a change in each value's law.
            in_number = not sample.is_complete and sample.reporting_threshold is not None
            moves = Moves.of(trend, trend.now, in_number)
            for_one_value = MovedIntervals(fitted, moves, self._bounds)
        is_beyond = trend and trend.beyond_the_record
        return Answer(
            sample=sample,
            adjusted_sample=sample,
            seed=self.choice.seed,
            rule=self.choice.method,
            count=self.count,
            cautions=tuple(cautions),
            unit=self.unit,
            _fitted=fitted,
            _for_one_value=for_one_value,
            _for_a_year=for_a_year,
            _reach=Reach.of(
                sample, "This carries the trend beyond the record." if is_beyond else ""
            ),
            _rate=sample.years and fit.rate_factor * sample.implied_count / sample.years,
        )


def _about_the_trend(trend: FittedTrend) -> list[Caution]:
    cautions = []
    if trend.beyond_the_record:
        cautions.append(Caution("beyond-record", trend.beyond_the_record))
    if trend.slopes.unevenness > _UNEVEN:
        message = (
            "The years stray far from a steady trend, in the size or the number of events. The "
            "figures follow the trend, and any one year may lie well off it. Look at the series."
        )
        cautions.append(Caution("uneven-trend", message))
    return cautions


def with_cap_marked(sample: Sample) -> Sample:
    """A heap at the maximum is known for a cap only while it is whole, so it is marked first."""
    is_at_zero = sample.never_negative and sample.descending[0] == 0
    return sample if is_at_zero else heaps.with_cap_censored(sample)
