"""Joint draws of the whole law of one value, of the yearly rate, and of any adjustment."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from estimators import checks
from estimators.adjustments.protocol import Effects
from estimators.arrays import Floats, Integers, frozen
from estimators.automatic.spliced import SplicedLaws
from estimators.errors import InputError
from estimators.timing.counts import yearly_hazard, yearly_number


def known_rate(rate: Floats | None) -> Floats:
    """Return the yearly rate, or say how to give it."""
    if rate is None:
        raise InputError(
            "Figures per year need the length of the record. Give years=, or data with dates."
        )
    return rate


def tail_share(level: ArrayLike) -> Floats:
    """Return 1 − level, for the level of a risk measure."""
    return 1 - checks.between(
        "level", level, 1e-15, 1, "must be above 0 and below 1, such as 0.995"
    )


def checked_chances(chance: ArrayLike) -> Floats:
    """Return annual chances as an array, or say what is wrong with them."""
    return checks.between("chance", chance, 0, 1, "must be above 0 and below 1: 1% is 0.01")


def layer_terms(retention: ArrayLike, limit: ArrayLike) -> tuple[Floats, Floats]:
    """Return checked retentions and limits, of one shape."""
    retentions = checks.between("retention", retention, -math.inf, math.inf, "must be finite")
    limits = checks.reals("limit", limit)
    if (limits <= 0).any():
        raise InputError(f"limit is the layer's width, and must be above 0; got {limit!r}.")
    try:
        retentions, limits = np.broadcast_arrays(retentions, limits)
    except ValueError as error:
        raise InputError("Give one limit, or one for each retention.") from error
    return retentions, limits


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Draws:
    """Equally likely laws of one value, each with its own yearly rate and adjustment.

    Every result has a row for each draw, and then the shape of the argument. Row i is the same
    law in all of them, so any function of several figures gets its interval from its quantiles.
    """

    rate: Floats | None
    """The number of values a year. None if the length of the record is unknown."""
    dispersion: Floats
    """The yearly number's variance over its mean: 1 if Poisson, and 0 if a schedule fixes it."""
    repeats: Floats
    """A year's further events above a level, beside its largest: 1 if Poisson, and 0 if none."""
    bounds: tuple[float, float]
    """The lowest and highest level that can be reported."""
    _laws: SplicedLaws
    _effects: Effects = field(default_factory=Effects.none)
    _events: "Draws | None" = None
    """Those of the peaks of clusters, if return periods count these."""

    def __len__(self) -> int:
        return len(self._laws.tail.x)

    def __repr__(self) -> str:
        return f"<Draws of {len(self):,} laws>"

    def take(self, rows: Integers) -> "Draws":
        """Return only these draws."""
        return replace(
            self,
            rate=None if self.rate is None else self.rate[rows],
            dispersion=self.dispersion[rows],
            repeats=self.repeats[rows],
            _laws=self._laws.take(rows),
            _effects=self._effects.take(rows),
            _events=self._events and self._events.take(rows),
        )

    def parameter(self, name: str) -> Floats:
        """Return each draw's value of a parameter of the adjustment, or 0 if it has no such."""
        return np.broadcast_to(self._effects.parameters.get(name, 0.0), len(self))

    @property
    def size_slope(self) -> Floats:
        """A trend's β: the yearly change in the values, or in their logarithms."""
        return self.parameter("size_slope")

    @property
    def number_slope(self) -> Floats:
        """A trend's γ: the yearly change in the logarithm of `rate`."""
        return self.parameter("number_slope")

    @property
    def _columns(self) -> tuple[Floats, Floats, Floats]:
        effects = self._effects
        return effects.stretch[:, None], effects.shift[:, None], effects.log_frequency[:, None]

    @property
    def contagion(self) -> Floats:
        """c, where the yearly number has the variance λ·(1 + cλ). It is −1/n for a fixed n."""
        rate = known_rate(self.rate)
        return np.where(self.dispersion > 0, (self.dispersion - 1) / rate, -1 / np.ceil(rate))

    @property
    def xi(self) -> Floats:
        """The extreme value index among the largest values."""
        return frozen(self._laws.tail.xi)

    @property
    def far_xi(self) -> Floats:
        """The extreme value index far beyond the data. From 1 up, the mean is infinite."""
        return frozen(self._laws.tail.far_xi)

    def row_levels(self, s: Floats) -> Floats:
        """Return the x with −log P(X > x) = s, where s has one row, or a row for each draw."""
        stretch, shift, log_frequency = self._columns
        x = self._laws.level(np.maximum(s, 0) + log_frequency)
        with np.errstate(over="ignore"):
            return np.clip(stretch * x + shift, *self.bounds)

    def row_probabilities(self, c: Floats) -> Floats:
        """Return P(X > c), where c has one row, or a row for each draw."""
        stretch, shift, log_frequency = self._columns
        p = self._laws.probability((c - shift) / stretch)
        if not self._effects.are_none:
            p = np.where(c < self._least, 1.0, np.minimum(p * np.exp(log_frequency), 1.0))
        return np.where(c < self.bounds[0], 1.0, np.where(c < self.bounds[1], p, 0.0))

    @property
    def _least(self) -> Floats:
        return self.row_levels(np.zeros((1, 1)))

    def row_layer(self, low: Floats, high: Floats) -> Floats:
        """Integrate P(X > x) from `low` to `high`, which are single columns."""
        stretch, shift, log_frequency = self._columns
        high = np.maximum(np.minimum(high, self.bounds[1]), low)
        start = low if self._effects.are_none else np.clip(self._least, low, high)
        inner = self._laws.layer(*((x - shift) / stretch for x in (start, high)))
        return start - low + stretch * np.exp(log_frequency) * inner

    def _shaped(self, rows: Floats, like: Floats) -> Floats:
        return rows.reshape(len(self), *like.shape)

    def _each(self, column: Callable[..., Floats], *arguments: Floats) -> Floats:
        """Apply a function of single numbers to each set of arguments in turn."""
        rows = np.empty((len(self), arguments[0].size))
        for at, items in enumerate(zip(*(a.reshape(-1, 1, 1) for a in arguments), strict=True)):
            rows[:, [at]] = column(*items)
        return self._shaped(rows, arguments[0])

    def tail_quantile(self, p: ArrayLike) -> Floats:
        """Return the x with P(X > x) = p."""
        shares = checks.tail_probabilities(p)
        return self._shaped(self.row_levels(-np.log(shares).reshape(1, -1)), shares)

    def tail_probability(self, c: ArrayLike) -> Floats:
        """Return P(X > c)."""
        levels = checks.reals("c", c)
        return self._shaped(self.row_probabilities(levels.reshape(1, -1)), levels)

    def return_level(self, years: ArrayLike) -> Floats:
        """Return the level that one event in so many years exceeds, on average."""
        if self._events:
            return self._events.return_level(years)
        periods = checks.periods(years, above=0)
        s = np.log(known_rate(self.rate))[:, None] + np.log(periods).reshape(1, -1)
        return self._shaped(self.row_levels(s), periods)

    def annual_chance_level(self, chance: ArrayLike) -> Floats:
        """Return the level that a year passes with this chance."""
        if self._events:
            return self._events.annual_chance_level(chance)
        chances = checked_chances(chance)
        number = yearly_number(-np.log1p(-chances).reshape(1, -1), self.repeats[:, None])
        return self._shaped(
            self.row_levels(np.log(known_rate(self.rate)[:, None] / number)), chances
        )

    def chance_of_any(self, number: Floats) -> Floats:
        """Return the chance that a year has an event, from each draw's mean number a year."""
        return -np.expm1(-yearly_hazard(number.T, self.repeats).T)

    def expected_shortfall(self, level: ArrayLike) -> Floats:
        """Return the mean of the largest 1 − level of the values."""

        def shortfall(p: Floats) -> Floats:
            quantile = self.row_levels(-np.log(p))
            excess = self.row_layer(quantile, np.full((1, 1), np.inf)) / p
            return np.minimum(quantile + excess, self.bounds[1])

        return self._each(shortfall, tail_share(level))

    def layer_premium(self, retention: ArrayLike, limit: ArrayLike = math.inf) -> Floats:
        """Return the mean of min(max(X − retention, 0), limit), for one value."""
        terms = layer_terms(retention, limit)
        return self._each(lambda low, width: self.row_layer(low, low + width), *terms)

    def per_year(self, for_one_value: Floats) -> Floats:
        """Multiply each row of a result by that draw's number of values a year."""
        return (known_rate(self.rate) * for_one_value.T).T
