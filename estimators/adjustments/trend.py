"""A trend in time or in a covariate: noticing it, fitting it, and adjusting a sample by it."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from estimators import stratified
from estimators.adjustments.protocol import Effects
from estimators.adjustments.trend_events import (
    Drift,
    TrendEvents,
    WatchedMonths,
    percent,
    positions_of,
    unrounded,
)
from estimators.adjustments.trend_slopes import Residuals, Slopes, recorded_growth, student_factor
from estimators.arrays import Floats, central, frozen
from estimators.cautions.kinds import Caution
from estimators.errors import InputError
from estimators.sample import Sample
from estimators.timing.calendar import dated_times

# All are set by judgement.
_HIDDEN_SHARE = 0.03  # of the values, from which an undeclared threshold is allowed for
_FEWEST_HIDDEN = 5
_MOST_RANGES = 50  # from the record to a value of the covariate, which is otherwise a slip
_NOTABLE_GROWTH = 0.1  # over the record, in the log of the number of events
_UNEVEN = 3.0  # a caution comes if the years widen the slopes' errors so many times
_FARTHEST = 50.0  # the log of the largest factor by which sizes or numbers may be moved


@dataclass(frozen=True, eq=False)
class FittedTrend:
    """A sample with its estimated trend, and the time or covariate that figures are for."""

    deals_with = frozenset({"trend"})

    sample: Sample
    drift: Drift
    slopes: Slopes
    recorded: tuple[float, float] | None
    """The trend in the log of the number recorded, and its standard error."""
    timeline: WatchedMonths | None
    as_of: int | None
    now: float
    """The position that figures are for."""

    @classmethod
    def of(cls, sample: Sample, kind: str, as_of: int | None, at: float | None) -> "FittedTrend":
        """Fit a trend of this kind to a sample."""
        drift = Drift.of(sample, kind)
        positions_of(sample)
        if kind == "scale" and (below := np.count_nonzero(drift.sign * sample.values < 0)):
            raise InputError(
                f"A scale trend needs positive values, and {below:,} of these are negative. Use "
                'trend="shift", or drop them with floor=0.'
            )
        return cls.of_events(sample, drift, TrendEvents.of(sample, drift), as_of, at)

    @classmethod
    def of_events(
        cls,
        sample: Sample,
        drift: Drift,
        events: TrendEvents,
        as_of: int | None = None,
        at: float | None = None,
    ) -> "FittedTrend":
        """Fit the trend to the sample's events, once they have been found."""
        if at is not None and sample.covariate is None:
            raise InputError(
                "at is a value of the covariate, and these data have none. Give covariate_column, "
                "or name a year with as_of."
            )
        times, z = dated_times(sample), positions_of(sample)
        if at is not None and abs(at - z.mean()) > _MOST_RANGES * np.ptp(z):
            raise InputError(
                f"at is a value of the covariate, and {at:g} lies far outside the record's, which "
                f"run from {z.min():.4g} to {z.max():.4g}. Give one nearer to those."
            )
        if at is None and as_of is None and times is not None:
            as_of = int(times.max())
        if at is None:
            at = float(positions_of(sample)[-1]) if as_of is None else position_in(sample, as_of)
        return cls(
            sample=sample,
            drift=drift,
            slopes=Slopes.of(events),
            recorded=recorded_growth(events),
            timeline=events.timeline,
            as_of=as_of,
            now=at,
        )

    @property
    def footing(self) -> str:
        if self.sample.covariate is None:
            return f"as of {self.as_of}"
        in_year = "" if self.as_of is None else f", as in {self.as_of}"
        return f"at a covariate of {self.now:.4g}{in_year}"

    @property
    def beyond_the_record(self) -> str:
        """Return a note if `now` lies outside the record, and otherwise an empty string."""
        positions = positions_of(self.sample)
        low, high = float(positions.min()), float(positions.max())
        span = f"{low:.4g} to {high:.4g}"
        if self.sample.covariate is None:
            low, high, span = int(low), int(high) + 1, f"{int(low)} to {int(high)}"
        if low <= self.now <= high:
            return ""
        return (
            f"Figures {self.footing} lie beyond the record, which runs from {span}. They "
            "assume that the trend goes on as it was, and their intervals do not doubt that."
        )

    @property
    def remark(self) -> str:
        return "This carries the trend beyond the record." if self.beyond_the_record else ""

    @property
    def cautions(self) -> tuple[Caution, ...]:
        found = [Caution("beyond-record", self.beyond_the_record)] if self.beyond_the_record else []
        if self.slopes.unevenness > _UNEVEN:
            message = (
                "The years stray far from a steady trend, in the size or the number of events. The "
                "figures follow the trend, and any one year may lie well off it. Look at the "
                "series."
            )
            found.append(Caution("uneven-trend", message))
        return tuple(found)

    @property
    def changes_number(self) -> bool:
        """Return whether the number of events changes notably, beyond what their sizes bring."""
        span = 0.0 if self.timeline is None else float(np.ptp(self.timeline.position))
        return abs(self.slopes.number) * span > _NOTABLE_GROWTH

    def recorded_interval(self, confidence: float) -> Floats | None:
        """Return the change in the number recorded, as a fraction, and its interval's ends."""
        if self.recorded is None:
            return None
        rate, error = self.recorded
        margin = error * scipy.special.ndtri(0.5 + confidence / 2)
        return np.expm1(np.minimum([rate, rate - margin, rate + margin], _FARTHEST))

    def rates(self, confidence: float) -> str:
        """Say in a sentence how fast the sizes and the number change."""
        per = "a year" if self.sample.covariate is None else "for each unit of the covariate"
        size = self.drift.in_words(self.slopes.size)
        low, high = self.drift.ends_in_words(central(self.slopes.size_draws, confidence))
        sentence = f"Sizes change by {size} {per} ({low} to {high})"
        recorded = self.recorded_interval(confidence)
        if recorded is None or recorded[1] < 0 < recorded[2]:
            return f"{sentence}."
        number, low, high = map(percent, recorded)
        return f"{sentence}, and the number recorded by {number} ({low} to {high})."

    def note(self, confidence: float) -> str:
        """Describe the trend and what it assumes."""
        sentences = [
            f"Every figure is {self.footing}, by a {self.drift.kind} trend, and its interval "
            "includes the trend's uncertainty.",
            self.rates(confidence),
        ]
        recorded = self.recorded_interval(confidence)
        if self.changes_number:
            sentences.append(
                "Apart from what their sizes bring, the number of events is taken to change by "
                f"{percent(math.expm1(self.slopes.number))}."
            )
        elif recorded is not None and not recorded[1] < 0 < recorded[2]:
            sentences.append(
                "The change in number is put down to sizes that move past the threshold."
            )
        return " ".join(sentences)

    def activity(self, sample: Sample) -> Floats:
        """Return the yearly rate at each of these values, over that at `now`."""
        return np.exp(self.slopes.number * (positions_of(sample) - self.now))

    def estimate(self) -> Effects:
        """Return the estimated slopes. The adjusted sample is already at `now`."""
        return Effects.none(size_slope=self.slopes.size, number_slope=self.slopes.number)

    def draw(self, size: int, rng: np.random.Generator) -> Effects:
        """Draw the slopes, with what their errors do at `now`."""
        # The slopes are independent of the fit, which describes the middle of the extremes. From
        # there to the year of the figures, an error in a slope moves all levels alike.
        slopes, span = self.slopes, self.now - self.slopes.centre
        rows = (stratified.uniforms(rng, size) * slopes.size_draws.size).astype(np.int64)
        in_size, in_number = frozen(slopes.size_draws[rows]), frozen(slopes.number_draws[rows])
        return Effects(
            *self.drift.stretch_and_shift((in_size - slopes.size) * span),
            (in_number - slopes.number) * span,
            {"size_slope": in_size, "number_slope": in_number},
        )

    def adjusted(self) -> Sample:
        """Return the sample with values and thresholds brought to `now`, and without a history."""
        sample, slopes = self.sample, self.slopes
        ago = self.now - positions_of(sample)
        in_size = slopes.size if self.drift.kind == "scale" else 0.0
        if np.abs(ago).max() * max(abs(in_size), abs(slopes.number)) > _FARTHEST:
            raise InputError(
                f"The trend cannot be carried so far from the record ({self.footing}). Choose "
                "an as_of or at nearer to it."
            )

        def moved(levels: Floats) -> Floats:
            there = self.drift.moved(levels, slopes.size * ago)
            if not sample.never_negative:
                return there
            return np.where((levels == 0) | (self.drift.sign * there < 0), 0.0, there)

        adjusted = replace(
            sample,
            values=moved(sample.values),
            recorded=sample.values,
            reporting_threshold=None,
            years=sample.years and sample.years * self._mean_number(),
            history=None,
        )
        declared = sample.reporting_threshold is not None
        if sample.is_unbroken and not declared:
            return adjusted
        smooth = unrounded(sample)
        thresholds = smooth.reporting_threshold
        if thresholds is None:  # the least value may be one all the same
            thresholds = np.full(ago.size, smooth.values.min())
        floored = replace(
            adjusted, values=moved(smooth.values), reporting_threshold=moved(thresholds)
        )
        if declared:
            return floored
        hidden = floored.implied_count - sample.n
        return floored if hidden > max(_HIDDEN_SHARE * sample.n, _FEWEST_HIDDEN) else adjusted

    def _mean_number(self) -> float:
        """Return the record's events a year, as a multiple of those at `now`."""
        if self.timeline is None:
            return 1.0
        factors = np.exp(self.slopes.number * (self.timeline.position - self.now))
        return float(np.average(factors, weights=self.timeline.weight))


def position_in(sample: Sample, year: int) -> float:
    """Return the z of a year: its middle, or the covariate's mean in it."""
    if sample.covariate is None:
        return year + 0.5
    times = dated_times(sample)
    if times is None or not int(times.min()) <= year <= int(times.max()):
        raise InputError(
            f"The covariate is not known in {year}, since the data have no dates then. Give its "
            "value with at, in place of as_of."
        )
    years, at = np.unique(np.floor(times), return_inverse=True)
    return float(np.interp(year, years, np.bincount(at, sample.covariate) / np.bincount(at)))


# The levels of the two tests. They add up to the customary 5%; the split is by judgement.
_FALSE_ALARMS_IN_SIZE = 0.04
_FALSE_ALARMS_IN_NUMBER = 0.01
TREND_LEVEL = _FALSE_ALARMS_IN_SIZE + _FALSE_ALARMS_IN_NUMBER
# The rest are by judgement.
_AGREEMENT = 1.0  # standard errors by which a short list's sizes and number must point one way
_FEWEST_EVENTS = 20
_MOST_ROWS = 100_000  # beyond which a sample is shortened, for speed
_NARROW = 0.12  # the extremes' coefficient of variation, under which they are taken to shift
_LEAST_MOVE = 0.05  # in mean excesses, and so about 5% in a return period


def suitable_kind(sample: Sample) -> str:
    """Return the kind of trend that suits these values: "scale" or "shift"."""
    has_negatives = sample.side.own(sample.values).min() < 0
    return "shift" if has_negatives or _is_narrow(sample) else "scale"


def _tested(sample: Sample) -> tuple[Sample, Drift, TrendEvents] | None:
    """Return what the test of no trend works on, or None if the record is too short."""
    if (sample.dates is None and sample.covariate is None) or sample.n < _FEWEST_EVENTS:
        return None
    if sample.values.max() == 0:  # the extremes are at their limit, as a dry river's are
        return None
    sample = _shortened(sample)
    drift = Drift.of(sample, suitable_kind(sample))
    try:
        events = TrendEvents.of(sample, drift)
    except InputError:
        return None
    return (sample, drift, events) if events.size.size >= _FEWEST_EVENTS else None


def trend_p_value(sample: Sample) -> float:
    """Return the p-value of the test of no trend, or NaN if the record is too short."""
    tested = _tested(sample)
    return _p_value(tested[2]) if tested else math.nan


def detect_trend(sample: Sample) -> Caution | None:
    """Return a caution if the extremes have a trend. Its fix is the kind of trend that suits."""
    tested = _tested(sample)
    if tested is None or _p_value(tested[2]) >= TREND_LEVEL:
        return None
    sample, drift, events = tested
    try:
        trend = FittedTrend.of_events(sample, drift, events)
    except InputError:
        return None

    # A steady fit takes the mean rate of extremes over the record, in which the high years lead.
    slopes = trend.slopes
    if slopes.tail_scale <= 0:
        return None
    growth = (slopes.size / slopes.tail_scale + slopes.number) * (events.position - trend.now)
    move = math.log(growth.size) - float(scipy.special.logsumexp(growth))
    if abs(move) < _LEAST_MOVE:
        return None
    return Caution(
        "trend",
        f"The extremes have a trend. {trend.rates(0.95)} Without it the answer is for the record "
        f"as a whole; {trend.footing}, return levels would change by about "
        f"{drift.in_words(move * slopes.tail_scale)}.",
        {"trend": drift.kind},
    )


def _shortened(sample: Sample) -> Sample:
    """Return every so many events of a long list, or the block maxima of a long series."""
    block = math.ceil(sample.n / _MOST_ROWS)
    if block == 1:
        return sample
    rows = np.arange(sample.n // block) * block
    if sample.ticks is None or sample.declustered:
        return sample.take(rows)
    rows += sample.values[: rows.size * block].reshape(-1, block).argmax(axis=1)
    return sample.take(rows, ticks=sample.ticks[rows] // block)


def _is_narrow(sample: Sample) -> bool:
    """Return whether the largest values vary little beside their level."""
    # Money and rain vary by large factors. Temperatures and sea levels sit far from their zero.
    count = max(sample.n // (2 if sample.ticks is None else 10), 100)
    top = np.abs(sample.descending[:count])
    return bool(np.std(top) < _NARROW * np.mean(top))


def _p_value(events: TrendEvents) -> float:
    """Test for no trend in size or in the number of extremes, by Bonferroni's weighted bound."""
    in_size = _log_rank_score(events)
    of_size = 2 * scipy.special.ndtr(-abs(in_size)) * TREND_LEVEL / _FALSE_ALARMS_IN_SIZE
    extremes = events.extremes()
    if (growth := recorded_growth(extremes)) is None:
        return min(float(of_size), 1.0)
    in_number = growth[0] / growth[1]
    of_number = 2 * scipy.special.ndtr(-abs(in_number)) * TREND_LEVEL / _FALSE_ALARMS_IN_NUMBER
    # Sizes also seem to change if small events came to be recorded, but the large ones then do not.
    # The test on all sizes is then sure to reject, so the one on the extremes must hold the level.
    among_extremes = (in_number + _log_rank_score(extremes)) / math.sqrt(2)
    has_small_events = events.top < events.size.size
    needed = _FALSE_ALARMS_IN_SIZE if has_small_events else scipy.special.ndtr(-_AGREEMENT)
    agreeing = scipy.special.ndtr(-math.copysign(1, in_size) * among_extremes)
    return float(min(max(of_size, agreeing * TREND_LEVEL / needed), of_number, 1.0))


def _log_rank_score(events: TrendEvents) -> float:
    """Return the score at β = 0, allowing for overdispersion between years."""
    steady = Residuals(events, 0.0)
    return steady.log_rank_score() / (student_factor(events) * math.sqrt(steady.size_dispersion()))
