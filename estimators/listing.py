"""What a list of claims holds beside its amounts, and the period that it covers."""

import math
from dataclasses import dataclass, replace

import numpy as np

from estimators.arrays import Booleans, Floats, Integers

# A year is whole if the wait at its edge is under a month, or under so many mean waits, which
# chance passes once in a hundred times.
_CHANCE_WAIT = math.log(100)
_FOR_EACH_CLAIM = ("limits", "expenses", "development", "reported")


@dataclass(frozen=True)
class Period:
    """The time that a list of events covers, in years: 2020.5 is the middle of 2020."""

    first: float
    last: float
    """The times of the first and the last event."""
    wait: float
    """The mean time between events."""
    year_start: int | None = None
    """The month that starts a treaty year. None if the period is not counted in whole years."""

    @property
    def _lead(self) -> float:
        return (13 - (self.year_start or 1)) % 12 / 12

    def years(self) -> tuple[Integers, Floats]:
        """Return the years, each named for the one in which it ends, and the share of each covered.

        A part year runs to half a mean wait beyond its outermost event.
        """
        first, last = self.first + self._lead, self.last + self._lead
        names = np.arange(math.floor(first + 1e-9), math.floor(last + 1e-9) + 1)
        start, end = first - self.wait / 2, last + self.wait / 2
        if self.year_start is not None:
            by_chance = max(_CHANCE_WAIT * self.wait, 1 / 12)
            start = names[0] if first - names[0] <= by_chance else start
            end = names[-1] + 1 if names[-1] + 1 - last <= by_chance else end
        edges = np.concatenate([[start], names[1:], [end]])
        return names, np.diff(edges)

    def length(self, times: Floats, exposure: Floats | None = None) -> float:
        """Return its length in years, each weighted by the exposure of the events at `times`."""
        names, shares = self.years()
        if exposure is None:
            return float(shares.sum())
        return float(shares @ yearly_means(names, np.floor(times + self._lead), exposure))


def yearly_means(names: Integers, years: Floats | Integers, amounts: Floats) -> Floats:
    """Return the mean amount in each of the named years. Years without any are interpolated."""
    seen, place = np.unique(years.astype(np.int64), return_inverse=True)
    return np.interp(names, seen, np.bincount(place, amounts) / np.bincount(place))


@dataclass(frozen=True, eq=False, kw_only=True)
class EventListing:
    """Each array has an entry for each claim, or is None."""

    limits: Floats | None = None
    """The most that each claim's policy pays, with any deductible added. ∞ for no limit."""
    expenses: Floats | None = None
    """The cost of settling each claim, adjusted as its amount is."""
    development: Floats | None = None
    """What each amount was multiplied by, to bring it to its ultimate."""
    reported: Floats | None = None
    """The share of the claims of its year that had been reported by the valuation."""
    period: Period | None = None
    """None unless the length of the record was found from the dates of its events."""

    def take(self, rows: Booleans | Integers) -> "EventListing":
        """Return only these claims."""
        arrays = {name: getattr(self, name) for name in _FOR_EACH_CLAIM}
        return replace(self, **{name: x[rows] for name, x in arrays.items() if x is not None})

    def added_up(self, starts: Integers, amounts: Floats) -> "EventListing":
        """Return the listing of events, each the claims from one of `starts` up to the next.

        An event has several policies, and so no limit of its own.
        """
        sums = np.add.reduceat(amounts, starts)
        expenses, development = self.expenses, self.development
        if development is not None:
            before = np.add.reduceat(amounts / development, starts)
            development = np.divide(sums, before, out=np.ones_like(sums), where=before != 0)
        expenses = None if expenses is None else np.add.reduceat(expenses, starts)
        return replace(self.take(starts), limits=None, expenses=expenses, development=development)
