"""A trend as the answer reports it: how fast, and what it makes of then and now."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from estimators import checks
from estimators.adjustments.trend import FittedTrend, position_in
from estimators.adjustments.trend_events import percent, positions_of
from estimators.arrays import Floats, central
from estimators.automatic.draws import Draws, known_rate
from estimators.automatic.fit import Fit
from estimators.automatic.results.attribution import Attribution, what_it_is_not
from estimators.automatic.results.estimate import Estimate
from estimators.automatic.results.notes import joined
from estimators.automatic.results.tail import figure, return_periods
from estimators.errors import InputError
from estimators.timing.calendar import dated_times

_MOST_POINTS = 400
_MOST_YEARS = 500  # by judgement, between a record and a year that it is compared with
# In lengths of the record, by judgement: how far `then` may lie outside it unremarked, and at all.
_NEAR, _FARTHEST = 0.15, 20


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Trend:
    """The drift of the extremes. "Now" is what the answer is for; "then" is the record's start."""

    _fitted: FittedTrend
    _fit: Fit
    """The fit to the events."""
    _confidence: float

    def __repr__(self) -> str:
        return f"<Trend {self.kind}, {self._fitted.footing}: {self.change}>"

    @property
    def kind(self) -> str:
        """Whether values grow by a factor ("scale") or by an amount ("shift")."""
        return self._fitted.drift.kind

    @property
    def in_covariate(self) -> bool:
        """Whether the trend is in a covariate, and not in time."""
        return self._fitted.sample.covariate is not None

    @property
    def as_of(self) -> int | None:
        """The year that figures are for. None if they are for a value of the covariate alone."""
        return self._fitted.as_of

    @property
    def at(self) -> float | None:
        """The value of the covariate that figures are for, if there is a covariate."""
        return self._fitted.now if self.in_covariate else None

    @property
    def then(self) -> float:
        """The record's first year, or the covariate's value at its start."""
        sample = self._fitted.sample
        if (times := dated_times(sample)) is None:
            return float(positions_of(sample)[0])
        first = int(times.min())
        return position_in(sample, first) if self.in_covariate else first

    def _position(self, then: float | None) -> float:
        then = self.then if then is None else checks.number("then", then)
        position = then if self.in_covariate else then + 0.5
        outside, span = self._outside(position), np.ptp(positions_of(self._fitted.sample))
        if outside > _FARTHEST or (not self.in_covariate and outside * span > _MOST_YEARS):
            what = "a value of the covariate" if self.in_covariate else "a year"
            raise InputError(
                f"then is {what}, and {then:g} lies far outside the record, which starts at "
                f"{self.then:.4g}. Give one nearer to it."
            )
        return position

    def _outside(self, position: float) -> float:
        """Return how far a position lies outside the record, in lengths of that."""
        positions = positions_of(self._fitted.sample)
        return max(positions.min() - position, position - positions.max()) / np.ptp(positions)

    def _label(self, position: float) -> str:
        return f"covariate {position:.4g}" if self.in_covariate else f"{math.floor(position)}"

    @property
    def now_label(self) -> str:
        """The year or covariate value of the answer, for a legend."""
        return self._label(self._fitted.now)

    @property
    def then_label(self) -> str:
        """The year or covariate value of the record's start, for a legend."""
        return self._label(self._position(None))

    @property
    def change(self) -> Estimate:
        """The change in size, a year or per unit of the covariate. For "scale", 0.06 is 6%."""
        drift, slopes = self._fitted.drift, self._fitted.slopes
        ends = central(drift.change(slopes.size_draws), self._confidence)
        return Estimate.known(drift.change(slopes.size), *ends)

    @property
    def count_change(self) -> Estimate | None:
        """The relative change in the yearly number recorded. None for an unbroken series."""
        figures = self._fitted.recorded_interval(self._confidence)
        return None if figures is None else Estimate.known(*figures)

    @property
    def note(self) -> str:
        """The trend in words, with what it assumes."""
        return self._fitted.note(self._confidence)

    @property
    def dated(self) -> bool:
        """Whether `positions` are times. Without dates they are values of the covariate."""
        return self._fitted.sample.dates is not None

    @property
    def positions(self) -> Floats:
        """Where each value of the sample belongs on a plot of the series."""
        times = dated_times(self._fitted.sample)
        return positions_of(self._fitted.sample) if times is None else times

    def _levels(self, draws: Draws, years: Floats, later: Floats | float) -> Floats:
        """Return each draw's return levels, so much later than now, with a column for each."""
        rate, size, number = (
            column[:, None]
            for column in (known_rate(draws.rate), draws.size_slope, draws.number_slope)
        )
        levels = draws.row_levels(np.log(rate * years) + number * later)
        return self._fitted.drift.moved(levels, size * later).clip(*draws.bounds)

    def moving_level(self, years: float) -> tuple[Floats, Floats]:
        """Some of `positions`, ascending, and the return level at each.

        Args:
            years: the return period.
        """
        period = return_periods(checks.number("years", years), self._fit)
        order = np.argsort(self.positions, kind="stable")
        rows = order[np.unique(np.linspace(0, order.size - 1, _MOST_POINTS).astype(np.int64))]
        later = positions_of(self._fitted.sample)[rows] - self._fitted.now
        return self.positions[rows], self._levels(self._fit.estimate, period, later)[0]

    def then_return_level(self, years: ArrayLike, then: float | None = None) -> Estimate:
        """The return level at the record's start, or at another time.

        Args:
            years: one return period or several.
            then: the year, or the value of the covariate if the trend is in one.
        """
        later = self._position(then) - self._fitted.now

        def levels(draws: Draws, periods: Floats) -> Floats:
            return self._levels(draws, periods.ravel(), later).reshape(-1, *periods.shape)

        return figure(self._fit, self._confidence, levels, return_periods(years, self._fit))

    def _period(self, draws: Draws, level: Floats, since: float) -> Floats:
        """Return each draw's return period of its level, so long before now."""
        moved = self._fitted.drift.moved(level, draws.size_slope * since)
        number = draws.per_year(draws.row_probabilities(moved[:, None])[:, 0])
        with np.errstate(divide="ignore", over="ignore"):
            return np.exp(draws.number_slope * since) / number

    def _likelier(self, draws: Draws, level: Floats, since: float) -> Floats:
        """Return each draw's probability ratio. Beyond both ends it is 0 or ∞, as the ends move."""
        with np.errstate(invalid="ignore", over="ignore"):
            ratio = self._period(draws, level, since) / self._period(draws, level, 0.0)
        limit = np.array([0, 1, np.inf])[np.sign(draws.size_slope * since).astype(np.int64) + 1]
        return np.where(np.isnan(ratio), limit, ratio)

    def _larger(self, draws: Draws, period: Floats, since: float) -> Floats:
        """Return the change in each draw's level of this return period."""
        drift, s = self._fitted.drift, np.log(known_rate(draws.rate) * period)[:, None]
        now, before = draws.row_levels(s - np.outer(draws.number_slope, [0, since])).T
        with np.errstate(invalid="ignore", over="ignore"):
            by_number = np.nan_to_num(drift.linear(now) - drift.linear(before))
            return drift.change(draws.size_slope * since + by_number)

    def _compared(self, years: float, then: float | None) -> tuple[Estimate, Estimate]:
        """Estimate how much likelier today's return level is than then, and how much larger."""
        period = return_periods(checks.number("years", years), self._fit)
        since = self._fitted.now - self._position(then)
        of_draws = partial(figure, self._fit, self._confidence)
        return (
            of_draws(lambda draws: self._likelier(draws, draws.return_level(period), since)),
            of_draws(lambda draws: self._larger(draws, period, since)),
        )

    def _attribution(self, answer: Any, level: float, then: float | None) -> Attribution:
        level, position = checks.number("level", level), self._position(then)
        size, since, now = np.array(level), self._fitted.now - position, answer.return_period(level)
        beyond = "“Then” lies beyond the record, so the trend is taken to have held there too."
        beyond = beyond if self._outside(position) > _NEAR else ""
        note = joined(self._fitted.remark, beyond)
        of_draws = partial(figure, self._fit, self._confidence, note=lambda _: note)
        before = of_draws(lambda draws: self._period(draws, size, since))
        if min(now.value, before.value) == math.inf or level < self._fitted.sample.values.min():
            own = self._fitted.sample.side.own
            raise InputError(
                f"An event of {own(level):g} lies outside all that the record allows, whose most "
                f"extreme value is {own(self._fitted.sample.descending[0]):g}. Check its unit and "
                "its sign."
            )
        period = np.array(min(now.value, 1e12))
        return Attribution(
            level=level,
            now=self._fitted.now if self.in_covariate else math.floor(self._fitted.now),
            then=position if self.in_covariate else position - 0.5,
            return_period_now=now,
            return_period_then=before,
            probability_ratio=of_draws(
                lambda draws: self._likelier(draws, size, since),
                note=lambda _: joined(what_it_is_not(answer.kind), now.note, beyond),
            ),
            intensity_change=of_draws(lambda draws: self._larger(draws, period, since)),
            answer=answer,
        )

    def times_likelier(self, years: float, then: float | None = None) -> Estimate:
        """How many times more often today's event comes than it did. ∞ if it could not, then.

        Args:
            years: the event's return period now.
            then: the year or covariate value to compare with. By default, the record's start.
        """
        return self._compared(years, then)[0]

    def larger_by(self, years: float, then: float | None = None) -> Estimate:
        """How much the return level has risen: a fraction for "scale", an amount for "shift".

        Args:
            years: the return period.
            then: the year or covariate value to compare with. By default, the record's start.
        """
        return self._compared(years, then)[1]

    def comparison(self, years: float, then: float | None = None) -> str:
        """`times_likelier` and `larger_by` in a sentence. The arguments are theirs."""
        likelier, larger = self._compared(years, then)
        changes, drift = [larger.value, larger.lower, larger.upper], self._fitted.drift
        if self.kind == "scale":
            change, low, high = map(percent, changes)
        else:
            change, (low, high) = drift.in_words(changes[0]), drift.ends_in_words(changes[1:])
        times, fewest, most = map(_times, (likelier.value, likelier.lower, likelier.upper))
        return (
            f"From {self._label(self._position(then))} to {self.now_label}, the {years:,.6g}-year "
            f"level has changed by {change} ({low} to {high}). An event beyond it has become "
            f"{times} times as likely ({fewest} to {most})."
        )

    def to_dict(self, years: tuple[int, ...] = ()) -> dict[str, Any]:
        """The trend for strict JSON, with then and now compared at each period in `years`."""
        count_change, compared = self.count_change, []
        for period in years:
            likelier, larger = self._compared(period, None)
            compared.append(
                {
                    "years": period,
                    "then_return_level": self.then_return_level(period).to_dict(),
                    "times_likelier": likelier.to_dict(),
                    "larger_by": larger.to_dict(),
                }
            )
        return {
            **{name: getattr(self, name) for name in ("kind", "as_of", "at", "then", "note")},
            "change": self.change.to_dict(),
            "count_change": count_change and count_change.to_dict(),
            "comparisons": compared,
        }


def _times(ratio: float) -> str:
    if ratio > 1e4:
        return "over 10,000"
    return f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.2g}"
