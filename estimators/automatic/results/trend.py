"""A trend as the answer reports it: how fast, and what it makes of then and now."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from estimators import checks
from estimators.arrays import Floats
from estimators.automatic.quantiles.curves import STEP
from estimators.automatic.quantiles.piecewise import Pieces, far_shape
from estimators.automatic.results.estimate import Estimate
from estimators.automatic.results.intervals import FitIntervals
from estimators.automatic.results.moved import Moves, combined
from estimators.automatic.results.notes import joined
from estimators.automatic.results.tail import share_once_in
from estimators.timing.calendar import dated_times
from estimators.trends.fitted import FittedTrend, central, position_in
from estimators.trends.kinds import percent
from estimators.trends.record import positions_of

_MOST_POINTS = 400


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Trend:
    """The drift of the extremes. "Now" is what the answer is for; "then" is the record's start."""

    _fitted: FittedTrend
    _rate: float | None
    """Events a year."""
    _intervals: FitIntervals
    """Of the fit to the events."""
    _bounds: tuple[float, float]

    def __repr__(self) -> str:
        return f"<Trend {self.kind}, {self._fitted.now_phrase}: {self.change}>"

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
        return then if self.in_covariate else then + 0.5

    def _label(self, position: float) -> str:
        return f"covariate {position:.4g}" if self.in_covariate else f"{math.floor(position)}"

    @property
    def now_label(self) -> str:
        """The year or covariate value of the answer, for a legend."""
        return self._label(self._fitted.now)

    @property
    def then_label(self) -> str:
        """The same for the record's start."""
        return self._label(self._position(None))

    def _estimate(self, value: Floats | float, draws: Floats) -> Estimate:
        return Estimate.known(value, *central(draws, self._intervals.confidence))

    @property
    def change(self) -> Estimate:
        """In size, a year or for each unit of the covariate. For "scale", 0.06 means 6%."""
        drift, slopes = self._fitted.drift, self._fitted.slopes
        return self._estimate(drift.change(slopes.size), drift.change(slopes.size_draws))

    @property
    def count_change(self) -> Estimate | None:
        """In the yearly number of events recorded, as a fraction. None for an unbroken series."""
        figures = self._fitted.recorded_interval(self._intervals.confidence)
        return None if figures is None else Estimate.known(*figures)

    @property
    def note(self) -> str:
        """The trend in words, with what it assumes."""
        fitted, confidence = self._fitted, self._intervals.confidence
        sentences = [
            f"Every figure is {fitted.now_phrase}, by a {self.kind} trend, and its interval "
            "includes the trend's uncertainty.",
            fitted.rates(confidence),
        ]
        count_change = self.count_change
        if fitted.changes_number:
            sentences.append(
                "Apart from what their sizes bring, the number of events is taken to change by "
                f"{percent(math.expm1(fitted.slopes.number))}."
            )
        elif count_change and not count_change.lower < 0 < count_change.upper:
            sentences.append(
                "The change in number is put down to sizes that move past the threshold."
            )
        return joined(*sentences)

    @property
    def dated(self) -> bool:
        """Whether `positions` are times. Without dates they are values of the covariate."""
        return self._fitted.sample.dates is not None

    @property
    def positions(self) -> Floats:
        """Where each value of the sample belongs on a plot of the series."""
        times = dated_times(self._fitted.sample)
        return positions_of(self._fitted.sample) if times is None else times

    @property
    def _pieces(self) -> Pieces:
        return self._intervals.fit.distribution.pieces

    def _levels_at(self, position: Floats | float, pieces: Pieces, s: Floats) -> Floats:
        fitted, later = self._fitted, position - self._fitted.now
        s = s + fitted.slopes.number * later
        return fitted.drift.moved(pieces.level(s), fitted.slopes.size * later).clip(*self._bounds)

    def moving_level(self, years: float) -> tuple[Floats, Floats]:
        """Some of `positions`, ascending, and the return level at each.

        Args:
            years: the return period.
        """
        s = -np.log(share_once_in(checks.number("years", years), self._rate))
        order = np.argsort(self.positions, kind="stable")
        rows = order[np.unique(np.linspace(0, order.size - 1, _MOST_POINTS).astype(np.int64))]
        levels = self._levels_at(positions_of(self._fitted.sample)[rows], self._pieces, s)
        return self.positions[rows], levels

    def then_return_level(self, years: ArrayLike, then: float | None = None) -> Estimate:
        """The return level at the record's start, or at another time.

        Args:
            years: one return period or several.
            then: the year, or the value of the covariate if the trend is in one.
        """
        s, position = -np.log(share_once_in(years, self._rate)), self._position(then)
        value = self._levels_at(position, self._pieces, s)

        def ends() -> tuple[Floats, Floats]:
            own = np.array([self._levels_at(position, side, s) for side in self._intervals.band])
            draws = Moves.of(self._fitted, position).levels(self._pieces, s)
            moved = central(draws, self._intervals.confidence)
            lower, upper = combined(value, own, moved).clip(*self._bounds)
            return lower, upper

        return Estimate(value, ends, lambda _: "")

    def _plausible_tails(self) -> list[tuple[Pieces, float, float]]:
        """Quantile functions, each with plausible slopes of size and number."""
        pieces, slopes = self._pieces, self._fitted.slopes
        curves = self._intervals.curves()
        rng, body = np.random.default_rng(0), np.arange(0.0, curves.s[0] - 0.05, 0.1)
        s, shapes = np.append(body, curves.s), np.zeros(body.size + curves.s.size - 1)
        picks = rng.integers(curves.xi.size, size=slopes.size_draws.size)
        tails = []
        for row, size, number in zip(picks, slopes.size_draws, slopes.number_draws, strict=True):
            x = np.append(np.minimum(pieces.level(body), curves.x[row, 0]), curves.x[row])
            far = far_shape(x, STEP, self._bounds[1])
            tails.append((Pieces.through(s, x, shapes, far), size, number))
        return tails

    def _compared(self, years: float, then: float | None) -> tuple[Estimate, Estimate]:
        s = -np.log(share_once_in(checks.number("years", years), self._rate))
        drift, slopes = self._fitted.drift, self._fitted.slopes
        since = self._fitted.now - self._position(then)

        def compare(pieces: Pieces, size: float, number: float) -> tuple[float, float]:
            now, before = pieces.level(s), pieces.level(s - number * since)
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                chance = pieces.probability(drift.moved(now, size * since))
                grown = np.nan_to_num(drift.linear(now) - drift.linear(before))
                likelier = np.exp(number * since - s) / chance
                return float(likelier), float(drift.change(size * since + grown))

        likelier, larger = compare(self._pieces, slopes.size, slopes.number)
        draws = np.array([compare(*tail) for tail in self._plausible_tails()])
        return self._estimate(likelier, draws[:, 0]), self._estimate(larger, draws[:, 1])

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
        """For strict JSON, with then and now compared at each return period in `years`."""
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
