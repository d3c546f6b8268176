"""A sample: its values, and all that is known of how they were observed."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimators.arrays import Booleans, Floats, Integers, frozen
from estimators.covariates import Covariate
from estimators.errors import InputError
from estimators.listing import EventListing
from estimators.sides import Side, side_of

FEWEST_VALUES = 10
_MOST_HIDDEN = 1e9  # values below their thresholds, for each one reported

Dates = NDArray[np.datetime64]

_ROW_TYPES = {
    "values": "float64",
    "censored": "bool",
    "at_most": "bool",
    "reporting_threshold": "float64",
    "dates": "datetime64[s]",
    "ticks": "int64",
    "covariate": "float64",
    "exposure": "float64",
    "recorded": "float64",
}


def checked_values(data: Any) -> Floats:
    """Return one column of finite, varying numbers, or raise an error that says what is wrong."""
    if isinstance(data, str | bytes):
        raise InputError("The data must be numbers, not text. To use a file, call read() on it.")
    if np.ma.is_masked(data):
        raise InputError("The data have masked values. Remove them, with .compressed().")
    try:
        raw = np.asarray(data)
        if raw.dtype.kind in "cmMb":
            raise TypeError(f"their type is {raw.dtype}")
        values = raw.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"The data must be real numbers, but {error}.") from error
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1:
        raise InputError(f"The data must be one column of numbers; got shape {values.shape}.")
    low, high = float(values.min(initial=math.inf)), float(values.max(initial=-math.inf))
    if not (low > -math.inf and high < math.inf):
        missing = np.isnan(values)
        bad, kind = (missing, "NaN (missing)") if missing.any() else (np.isinf(values), "infinite")
        raise InputError(
            f"{bad.sum():,} of the {values.size:,} values are {kind}, the first at position "
            f"{bad.argmax()}. Remove them first."
        )
    if values.size < FEWEST_VALUES:
        raise InputError(f"Too few values: got {values.size}, and need at least {FEWEST_VALUES}.")
    if low == high:
        raise InputError(f"The data are constant (every value is {low:g}), so they have no tail.")
    if not 1e-290 < high - low < 1e290:
        raise InputError("The data's range is too near the limits of floating point. Rescale them.")
    return values


@dataclass(frozen=True)
class History:
    """In `years` before the record, these `values` and no others passed the `perception` level.

    A history of several `periods` has all their years and values, and the highest of their levels.
    """

    years: float
    perception: float
    values: tuple[float, ...] = ()
    _periods: tuple["History", ...] = ()
    _: KW_ONLY
    bounds: tuple[tuple[float, float], ...] = ()
    """If some of one period's values are known only by a range, the ends of each value."""

    @classmethod
    def of(cls, periods: Sequence["History"]) -> "History":
        """Join periods that do not overlap, each with its own level."""
        parts = tuple(part for period in periods for part in period.periods)
        if len(parts) == 1:
            return parts[0]
        values = tuple(value for part in parts for value in part.values)
        return cls(sum(p.years for p in parts), max(p.perception for p in parts), values, parts)

    @property
    def periods(self) -> tuple["History", ...]:
        """The periods that have one level each."""
        return self._periods or (self,)

    @property
    def intervals(self) -> list[tuple[float, float]]:
        """The least and the most that each value may be. A range's middle is in `values`."""
        return [ends for p in self.periods for ends in p.bounds or [(x, x) for x in p.values]]

    def mirrored(self) -> "History":
        """Return the history with the signs of its levels reversed."""
        values = tuple(0.0 - value for value in self.values)
        periods = tuple(period.mirrored() for period in self._periods)
        bounds = tuple((0.0 - most, 0.0 - least) for least, most in self.bounds)
        return History(self.years, 0.0 - self.perception, values, periods, bounds=bounds)


@dataclass(frozen=True, eq=False, repr=False)
class Sample:
    """Values in the order observed. Each array has an entry for each value, or is None.

    All levels are as analysed: for a lower tail they are negated. `of` checks the values.
    """

    values: Floats
    _: KW_ONLY
    censored: Booleans | None = None
    """True where the value is known only to be at least this. None if none is."""
    at_most: Booleans | None = None
    """True where the value is an upper bound. Only the log-Pearson III allows for that."""
    reporting_threshold: Floats | None = None
    """A value was recorded only because it reached this."""
    dates: Dates | None = None
    ticks: Integers | None = None
    """For one series on a regular schedule, each value's time in steps. None for events."""
    years: float | None = None
    """The time observed, at the exposure of the year that figures are for."""
    exposure: Floats | None = None
    """At each value's date, as a multiple of that year's."""
    recorded: Floats | None = None
    """If an adjustment has moved the values, what they were before it."""
    covariate: Floats | None = None
    """What a trend follows, in place of time."""
    covariates: tuple[Covariate, ...] = ()
    """What the tail may depend on, for conditional figures and for parts."""
    history: History | None = None
    listing: EventListing | None = None
    """For a list of events, its period. For claims, also their limits, expenses and development."""
    declustered: bool = False
    """Whether the values are already the peaks of clusters."""
    window: int = 1
    """Each value is a sliding sum or mean over so many steps."""
    negated: bool = False
    never_negative: bool = False
    """Whether the quantity, in its own sign, cannot fall below 0."""
    form: str = ""
    """As the spec has it: "series", "events" or "maxima". It is "" until that is settled."""

    def __post_init__(self) -> None:
        for name, dtype in _ROW_TYPES.items():
            if (given := getattr(self, name)) is not None:
                rows = frozen(np.asarray(given, dtype=dtype))
                if rows.shape != np.shape(self.values):
                    raise InputError(
                        f"There are {np.size(self.values):,} values, but {rows.size:,} entries in "
                        f"{name}. Give one for each value."
                    )
                object.__setattr__(self, name, rows)
        if self.censored is not None and not self.censored.any():
            object.__setattr__(self, "censored", None)

    @classmethod
    def of(cls, data: Any) -> "Sample":
        """A sample fit for estimation, from one, from what holds one, or from bare numbers."""
        sample = data if isinstance(data, cls) else getattr(data, "sample", None)
        if not isinstance(sample, cls):
            return cls(checked_values(data).copy())
        checked_values(sample.values)
        if not sample.is_complete and sample.implied_count > _MOST_HIDDEN * sample.n:
            raise InputError(
                "Nearly every value lies just above its own reporting threshold, so the values "
                "cannot be compared with each other. Check that column."
            )
        return sample

    def __repr__(self) -> str:
        return f"<Sample of {self.n:,} values>"

    def take(self, rows: Booleans | Integers, **changes: Any) -> "Sample":
        """Only these rows, with any other fields changed."""
        arrays = {name: getattr(self, name) for name in _ROW_TYPES}
        taken = {name: array[rows] for name, array in arrays.items() if array is not None}
        taken["covariates"] = tuple(one.take(rows) for one in self.covariates)
        taken["listing"] = self.listing and self.listing.take(rows)
        return dataclasses.replace(self, **taken | changes)

    @property
    def n(self) -> int:
        return self.values.size

    @property
    def side(self) -> Side:
        """The sign and the words in which people read this tail."""
        return side_of(self.negated)

    @property
    def is_yearly(self) -> bool:
        """Whether each value is its year's maximum."""
        return self.form == "maxima"

    @property
    def is_unbroken(self) -> bool:
        """Whether every step that was observed has a row, so that a missing row is a gap."""
        return self.ticks is not None and self.reporting_threshold is None and not self.declustered

    @cached_property
    def is_complete(self) -> bool:
        """Whether nothing is censored, and every value had the same chance of being reported."""
        entry = self.reporting_threshold
        return self.censored is None and (entry is None or bool(entry.max() <= self.values.min()))

    @cached_property
    def order(self) -> Integers:
        """The rows from the largest value down. At a tie, a censored value ranks higher."""
        keys = (self.values,) if self.censored is None else (self.censored, self.values)
        return frozen(np.lexsort(keys)[::-1])

    @cached_property
    def descending(self) -> Floats:
        return frozen(np.sort(self.values)[::-1].copy())

    @cached_property
    def censored_descending(self) -> Booleans:
        return frozen(
            np.zeros(self.n, bool) if self.censored is None else self.censored[self.order]
        )

    @cached_property
    def entry_descending(self) -> Floats:
        """The level above which each of `descending` could be seen; −∞ where there is none."""
        if self.reporting_threshold is None:
            return frozen(np.full(self.n, -np.inf))
        entry = np.minimum(self.reporting_threshold[self.order], self.descending)
        # One value at its threshold shows that reaching a threshold was enough, in every row.
        return frozen(np.nextafter(entry, -np.inf) if (entry == self.descending).any() else entry)

    @cached_property
    def at_risk(self) -> Integers:
        """At each of `descending`, how many values rank as high and could have been seen there."""
        entered = np.searchsorted(np.sort(self.entry_descending), self.descending)
        return frozen(entered - np.arange(self.n)[::-1])

    @cached_property
    def share_above(self) -> Floats:
        """The product-limit P(X > descending[k]), with ties in rank order: k/n if complete."""
        if self.is_complete:
            return frozen(np.arange(self.n) / self.n)
        # A value alone at risk below others would take all the probability, and leave them none.
        at_risk = np.append(1, np.maximum(self.at_risk[1:], 2))
        passing = 1 - ~self.censored_descending / at_risk
        return frozen(np.cumprod(passing[::-1])[::-1])

    def empirical_probability(self, c: Floats) -> Floats:
        """The product-limit P(X > c)."""
        above = self.n - np.searchsorted(self.descending[::-1], c, side="right")
        return np.append(self.share_above, 1.0)[above]

    @cached_property
    def implied_count(self) -> float:
        """How many values there would be, had all been reported from the lowest threshold up."""
        if self.reporting_threshold is None:
            return float(self.n)
        return float(
            (1 / np.maximum(self.empirical_probability(self.entry_descending), 1e-200)).sum()
        )

    @cached_property
    def times(self) -> Floats | None:
        """The dates as years with a fraction: 2020.5 is the middle of 2020."""
        if self.dates is None:
            return None
        year = self.dates.astype("datetime64[Y]")
        start, end = year.astype("datetime64[s]"), (year + 1).astype("datetime64[s]")
        return frozen(1970 + year.astype(np.int64) + (self.dates - start) / (end - start))
