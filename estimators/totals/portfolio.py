"""What the policies make of the fitted losses: their limits, and the expenses that go with them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.automatic.draws import Draws, known_rate
from estimators.automatic.fit import Fit
from estimators.listing import EventListing
from estimators.sample import Sample
from estimators.totals.claims import Claims, hazards
from estimators.totals.terms import limit_shares

_MOST_LIMITS = 48  # more are put in classes, which only trades time for digits
# By judgement: the fewest claims that stand for the large ones, in an estimate and in a test.
_FEWEST_LARGE, _FEWEST_TESTED = 15, 30
_STRATA, _IN_STRATUM = 21, 19  # of the draws that prices use
# The expenses of like claims are summed up by the means between these quantiles.
_EXPENSE_QUANTILES = np.array([0, 0.3, 0.6, 0.8, 0.92, 0.97, 0.99, 0.998, 1])


def _classes(limits: Floats, weights: Floats) -> tuple[Floats, Integers]:
    """Return the mean limit of each class, rising, and the class of each of these limits."""
    levels, place = np.unique(limits, return_inverse=True)
    if levels.size <= _MOST_LIMITS:
        return levels, place
    shares, finite = np.bincount(place, weights), levels[levels < np.inf]
    even = np.searchsorted(np.cumsum(shares), np.linspace(0, shares.sum(), _MOST_LIMITS // 3)[:-1])
    steps = np.geomspace(finite[finite > 0][0], finite[-1], 2 * _MOST_LIMITS // 3)
    starts = np.unique([*levels[even], *steps, levels[0], levels[-1]])
    group = np.unique(np.searchsorted(starts, levels, side="right"), return_inverse=True)[1]
    return np.bincount(group, shares * levels) / np.bincount(group, shares), group[place]


@dataclass(frozen=True, eq=False)
class Limits:
    """The policy limits that losses meet, as a product-limit law."""

    levels: Floats
    """In rising order. The last is ∞ if some policies have no limit."""
    passing: Floats
    """Of the losses that reach each level on a policy that goes so far, the share not capped."""
    sizes: Floats | None = None
    """How many claims each of those shares rests on. None if the shares were given."""
    goes_with_size: bool = False
    """Whether the record's large losses have other limits than the rest."""

    @classmethod
    def of_shares(cls, limits: Floats, shares: Floats) -> "Limits":
        """Return the limits of policies that have these shares of the losses, of any size."""
        levels, place = _classes(limits, shares)
        reaching = np.cumsum(np.bincount(place, shares)[::-1], dtype=float)[::-1]
        return cls(levels, np.append(reaching[1:], 0) / reaching, reaching)

    @classmethod
    def of_record(cls, values: Floats, limits: Floats) -> "Limits":
        """Estimate which limits cap the losses that reach them.

        The fit knows each size of loss from the policies that cover it, so a limit's share must be
        its share among the losses that reach it. Where few do, the largest stand in. Unless a
        log-rank test tells those from the rest, all claims give the shares.
        """
        plain = cls.of_shares(limits, np.ones(limits.size))
        assert plain.sizes is not None
        place = _classes(limits, np.ones(limits.size))[1]
        # Scaled so that a capped loss is at the level of its class.
        with np.errstate(invalid="ignore", divide="ignore"):
            values = values * np.nan_to_num(plain.levels[place] / limits, nan=1.0, posinf=1.0)
        order = np.argsort(-values, kind="stable")
        values, place = values[order], place[order]
        counts = np.zeros((4, plain.levels.size))
        for at, level in enumerate(plain.levels):
            own, capped = place[place >= at], -values[place >= at]
            reach = np.searchsorted(capped, -level * (1 - 1e-9), side="right")
            for row, fewest in enumerate([_FEWEST_LARGE, max(_FEWEST_TESTED, values.size // 10)]):
                # Equal losses go in together, so that the order of the rows does not matter.
                last = capped[min(max(reach, fewest), own.size) - 1]
                chosen = own[: np.searchsorted(capped, last, side="right")]
                counts[2 * row : 2 * row + 2, at] = chosen.size, np.count_nonzero(chosen > at)
        large, passed, tested, tested_passed = counts
        p, unsampled = plain.passing, 1 - tested / plain.sizes
        variance = np.sum(tested * p * (1 - p) * unsampled)
        z = abs(np.sum(tested_passed - tested * p)) / math.sqrt(variance) if variance else 0.0
        weight = min(max(z - 2, 0.0), 1.0)  # so that one claim more cannot make the price jump
        passing = p + weight * ((passed + p) / (large + 1) - p)
        sizes = 1 / (weight / large + (1 - weight) / plain.sizes)
        return cls(plain.levels, passing, sizes, weight > 0)

    def tilted_like(self, plain: "Limits", record: "Limits") -> "Limits":
        """Return these shares, with high limits as overrepresented as they are in the record.

        `plain` are the record's limits by their shares of all claims.
        """
        before, after = (np.append(1.0, np.cumprod(one.passing))[::-1] for one in (plain, record))
        above = np.interp(np.cumprod(self.passing), before, after)
        return Limits(self.levels, above / np.append(1.0, above[:-1]), None, True)

    def reaching(self, laws: int = 1, rng: np.random.Generator | None = None) -> Floats:
        """Return the share of limits at or above each level, and a last column of zeros.

        With `rng`, each of so many laws gets shares of its own, as uncertain as the record's are.
        """
        passing = self.passing[None]
        if rng is not None and self.sizes is not None:
            a, b = np.maximum([passing * self.sizes, (1 - passing) * self.sizes], 1e-3)
            passing = np.where(passing > 0, rng.beta(a, b, (laws, self.levels.size)), 0.0)
        return np.hstack([np.ones((len(passing), 1)), np.cumprod(passing, axis=1, dtype=float)])


@dataclass(frozen=True, eq=False)
class Expenses:
    """The law of expenses: a power of the loss, times the ratio that a claim of like size had."""

    starts: Floats
    """The least loss of each class of sizes."""
    powers: Floats
    ratios: Floats
    """For each class, the mean ratios between `_EXPENSE_QUANTILES`."""
    error: float
    """The relative standard error of the mean ratio of the largest claims."""

    @classmethod
    def of(cls, paid: Floats, expenses: Floats) -> "Expenses":
        """Estimate the law, in classes that are narrow at both ends of the record."""
        order = np.argsort(paid, kind="stable")
        paid, expenses = np.maximum(paid[order], paid[paid > 0].min()), expenses[order]
        n, fewest = paid.size, max(_FEWEST_TESTED, round(3 * math.sqrt(paid.size)))
        counts = fewest * 2 ** np.arange(max(math.floor(math.log2(n / fewest)), 0))
        counts = counts[counts <= n / 2]
        starts = np.unique(paid[[0, *counts[counts <= n / 3], *(n - counts)]])
        edges, powers, ratios = [*np.searchsorted(paid, starts), n], [], []
        for at in range(starts.size):
            # A class alone is too narrow to tell its power, so two on either side help.
            near = slice(edges[max(at - 2, 0)], edges[min(at + 3, starts.size)])
            powers.append(_power(paid[near], expenses[near]))
            own = np.sort((expenses / paid ** powers[-1])[edges[at] : edges[at + 1]])
            sums = np.append(0.0, np.cumsum(own)) / own.size
            between = np.interp(_EXPENSE_QUANTILES, np.linspace(0, 1, own.size + 1), sums)
            ratios.append(np.diff(between) / np.diff(_EXPENSE_QUANTILES))
        error = own.std() / own.mean() / math.sqrt(own.size) if own.any() else 0.0
        return cls(starts, np.array(powers), np.array(ratios), float(error))

    def added_to(self, claims: Claims, rng: np.random.Generator | None) -> Claims:
        """Split each amount into several, each with its expenses. `rng` varies their level."""
        laws, shares = len(claims.amounts), np.diff(_EXPENSE_QUANTILES)
        paid = np.clip(claims.amounts, self.starts[0], 1e150)
        place = np.searchsorted(self.starts, paid, side="right") - 1
        expenses = self.ratios[place] * (paid ** self.powers[place])[..., None]
        if rng is not None:
            expenses *= rng.lognormal(-(self.error**2) / 2, self.error, (laws, 1, 1))
        return replace(
            claims,
            amounts=np.repeat(claims.amounts, shares.size, axis=1),
            numbers=(claims.numbers[..., None] * shares).reshape(laws, -1),
            expenses=expenses.reshape(laws, -1),
        )


def _power(paid: Floats, expenses: Floats) -> float:
    """Return the slope of log expenses on log losses, held between 0 and 1."""
    x, y = np.log(paid[expenses > 0]), np.log(expenses[expenses > 0])
    if x.size < 3 or x.min() == x.max():
        return 0.0
    return float(np.clip(np.cov(x, y)[0, 1] / np.var(x, ddof=1), 0, 1))


@dataclass(frozen=True, eq=False)
class Portfolio:
    """A fit, with the limits and expenses that turn its losses into what the insurer pays."""

    fit: Fit

    @property
    def observed(self) -> Sample:
        """The values before any trend."""
        return (self.fit.adjustment or self.fit).sample

    @property
    def listing(self) -> EventListing:
        return self.observed.listing or EventListing()

    @property
    def has_own_limits(self) -> bool:
        """Whether the record's own limits apply."""
        return self.fit.spec.policy_limits == "own" and self.listing.limits is not None

    @cached_property
    def limits(self) -> Limits | None:
        """The limits that the spec chooses. None if losses count in full."""
        chosen, own = self.fit.spec.policy_limits, self.listing.limits
        if chosen == "none":
            return None
        record = None if own is None else Limits.of_record(self.fit.sample.values, own)
        if chosen == "own":
            return record
        given = replace(Limits.of_shares(*np.array(limit_shares(chosen)).T), sizes=None)
        if own is None or record is None or not record.goes_with_size or given.levels.size == 1:
            return given
        return given.tilted_like(Limits.of_shares(own, np.ones(own.size)), record)

    @property
    def highest_limit(self) -> float:
        return float(self.limits.levels[-1]) if self.limits else math.inf

    @cached_property
    def record_expenses(self) -> Floats:
        """Each claim's expenses, moved by any trend in proportion as its loss is."""
        expenses = self.listing.expenses
        assert expenses is not None
        before, after = self.observed.values, self.fit.sample.values
        if self.fit.spec.trend != "scale":
            return expenses
        return expenses * np.divide(after, before, out=np.ones(before.size), where=before != 0)

    @cached_property
    def _expenses(self) -> Expenses:
        return Expenses.of(self.fit.sample.values, self.record_expenses)

    @cached_property
    def rows(self) -> Integers:
        """Draws that stand for all in a price, spread over both a far level and a usual one.

        Every treaty has the same ones, so that wider terms never cost less by chance.
        """
        draws, count = self.fit.draws, self.fit.sample.implied_count
        relative = known_rate(draws.rate) / known_rate(self.fit.estimate.rate)
        far, usual = draws.row_levels(np.log(relative[:, None] * [3 * count, max(count / 10, 2)])).T
        strata, chosen = np.array_split(np.argsort(far, kind="stable"), min(_STRATA, far.size)), []
        for at, rows in enumerate(strata):
            places = (np.arange(_IN_STRATUM) + (0.5 + 0.618 * at) % 1) * rows.size / _IN_STRATUM
            chosen.append(rows[np.argsort(usual[rows], kind="stable")][places.astype(int)])
        return np.unique(np.concatenate(chosen))

    def claims(
        self,
        draws: Draws,
        edges: Floats,
        *,
        top: float = math.inf,
        with_expenses: bool = False,
        varied: bool = False,
    ) -> Claims:
        """Return what the policies pay, up to `top`, for the losses in these cells.

        If `varied`, each law has its own draw of what the record says of limits and expenses.
        """
        rng = np.random.default_rng([self.fit.seed, 11]) if varied else None
        if self.limits is None:
            claims = Claims.of(draws, edges, top)
        else:
            claims = _limited(draws, edges, min(top, self.highest_limit), self.limits, rng)
        return self._expenses.added_to(claims, rng) if with_expenses else claims


def _limited(
    draws: Draws, edges: Floats, top: float, limits: Limits, rng: np.random.Generator | None
) -> Claims:
    """Thin each cell to the policies that cover it, and add the losses capped at each limit."""
    reaching = limits.reaching(len(draws), rng)
    inside = np.flatnonzero(limits.levels < top)
    inside = inside[(hazards(draws, limits.levels[inside]) >= edges[:, :1]).any(axis=0)]
    levels = limits.levels[inside]
    at_limits = hazards(draws, levels)
    more = np.clip(at_limits, edges[:, :1], edges[:, -1:])
    claims = Claims.of(draws, np.sort(np.hstack([edges, more])), top)
    covering = np.take_along_axis(reaching, np.searchsorted(limits.levels, claims.amounts), 1)
    capped = known_rate(draws.rate)[:, None] * np.exp(-at_limits) * -np.diff(reaching)[:, inside]
    return replace(
        claims,
        amounts=np.hstack([np.broadcast_to(levels, capped.shape), claims.amounts]),
        numbers=np.hstack([capped, claims.numbers * covering]),
    )
