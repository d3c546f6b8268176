"""From a sample to its answer: take out any trend, find the clusters, and fit what is left."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from estimators import checks
from estimators.automatic import assumptions
from estimators.automatic.choosing import Choice, choose_fit
from estimators.automatic.fitted_tail import FittedTail
from estimators.automatic.results.answer import Answer
from estimators.automatic.results.intervals import FitIntervals, Intervals
from estimators.automatic.results.moved import MovedIntervals, Moves
from estimators.automatic.results.notes import Reach
from estimators.automatic.results.trend import Trend
from estimators.cautions import Caution, ranked
from estimators.cautions.heaps import capped_count
from estimators.errors import InputError
from estimators.fitting import Progress
from estimators.sample import Sample
from estimators.timing.clusters import Clusters, Peaks, find_peaks
from estimators.trends.fitted import FittedTrend

_FEWEST_PEAKS = 15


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
        adjusted = self.trend.adjusted() if self.trend else self.sample
        if peaks := find_peaks(adjusted):
            answer = self._clustered(adjusted, peaks, progress)
        else:
            answer = self._answer(adjusted, *choose_fit(adjusted, self.choice, progress))
        events = answer.events

        trend = None
        if self.trend:
            trend = Trend(
                _fitted=self.trend,
                _rate=events._rate,
                _intervals=events._fitted,
                _bounds=self._bounds,
            )
            cautions = [caution for caution in cautions if caution.kind != "trend"]
            if remark := self.trend.beyond_the_record:
                cautions.append(Caution("beyond-record", remark))
        if self.sample.history is not None and events.adjusted_sample.history is None:
            why = "has no dates to adjust by" if trend else "counts events, and this fit does not"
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
        )

    def _clustered(self, adjusted: Sample, peaks: Peaks, progress: Progress | None) -> Answer:
        # A history lists events, not days.
        values = replace(adjusted, history=None)
        fit, cautions = choose_fit(values, self.choice, progress, peaks.extremal_index)
        answer, fitted_peaks = self._answer(values, fit, cautions), None
        if self.count == "events":
            if events := self._of_peaks(adjusted, peaks, fit):
                fitted_peaks, kinds = events.sample, {caution.kind for caution in events.cautions}
                cautions = [*events.cautions, *(c for c in cautions if c.kind not in kinds)]
            else:
                fewer = replace(values, years=values.years and values.years / peaks.extremal_index)
                events = replace(self._answer(fewer, fit, cautions), sample=values)
            answer = replace(answer, _events=events, cautions=tuple(cautions))
        clusters = Clusters(
            run=peaks.run,
            extremal_index=peaks.extremal_index,
            per_year=adjusted.years and peaks.rows.size / adjusted.years,
            note=assumptions.about_clusters(adjusted, peaks, fitted_peaks, self.count == "events"),
        )
        return replace(answer, clusters=clusters)

    def _of_peaks(self, adjusted: Sample, peaks: Peaks, fit: FittedTail) -> Answer | None:
        """None if too few peaks are extreme for a fit. `fit` is that of all the values."""
        if peaks.rows.size < _FEWEST_PEAKS:
            return None
        events = with_cap_censored(adjusted).take(peaks.rows, declustered=True)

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
        sample, limit = self.sample, self.choice.upper_limit
        if limit is None:
            limit = 0.0 if sample.never_negative and sample.negated else math.inf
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
            _rate=sample.years and sample.implied_count / sample.years,
            _year_start=self.year_start,
            _bounds=self._bounds,
        )


def with_cap_censored(sample: Sample) -> Sample:
    """A heap at the maximum is known for a cap only while it is whole, so it is marked first."""
    is_at_zero = sample.never_negative and sample.descending[0] == 0
    if sample.censored is not None or is_at_zero or not (heap := capped_count(sample.descending)):
        return sample
    return replace(sample, censored=sample.values >= sample.descending[heap - 1])
