"""The answer: figures with intervals, all read from one estimated law."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from estimators import checks
from estimators.arrays import Floats
from estimators.automatic.fitted_tail import FittedTail
from estimators.automatic.quantiles.distribution import Uncertainty
from estimators.automatic.results import notes, reporting
from estimators.automatic.results.estimate import Estimate
from estimators.errors import InputError
from estimators.fitting import Progress


def _between(name: str, value: ArrayLike, low: float, high: float, rule: str) -> Floats:
    numbers = checks.reals(name, value)
    outside = (numbers <= low) | (numbers >= high)
    if outside.any():
        raise InputError(f"{name} {rule}; got {numbers[outside][0]:g}.")
    return numbers


def _tail_share(level: ArrayLike) -> Floats:
    return 1 - _between("level", level, 1e-15, 1, "must be above 0 and below 1, such as 0.995")


def _each(function: Callable[..., Any], *arguments: Floats, ends: bool = False) -> Floats:
    """`function` of each set of arguments. If it gives two `ends`, they are the first axis."""
    together = np.broadcast(*arguments)
    results = np.array([function(*map(float, items)) for items in together], dtype=np.float64)
    return results.T.reshape((2,) * ends + together.shape)


@dataclass(frozen=True, eq=False, repr=False)
class Answer:
    """Estimates for one tail. For a lower tail, levels are negated, as the data are."""

    _fit: FittedTail
    n: int
    years: float | None
    seed: int
    level: float
    """Of the intervals."""
    rule: str
    """What was asked for: "auto", "eqd" or an estimator's name."""
    warnings: tuple[str, ...]
    unit: str = ""
    negated: bool = False
    _found: list[Uncertainty] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<Answer {self.label}: n = {self.n:,}, k = {self.k:,}, ξ = {self.xi.value:.3f}>"

    @property
    def k(self) -> int:
        """The chosen, or the most typical, number of top values."""
        return self._fit.k

    @property
    def k_range(self) -> tuple[int, int]:
        """The k that carry the middle 80% of the weight."""
        return self._fit.k_range

    @property
    def threshold(self) -> float:
        """Below it, the answer is the empirical one."""
        return self._fit.threshold

    @property
    def method(self) -> str:
        """The estimator used, or the one nearest to the model with most weight."""
        return self._fit.method

    @property
    def base(self) -> str:
        return self._fit.base

    @property
    def tuning(self) -> dict[str, Any]:
        """Of `method`, as `estimate` takes it."""
        return dict(self._fit.tuning)

    @property
    def label(self) -> str:
        return self._fit.label

    @property
    def reason(self) -> str:
        return self._fit.reason

    @property
    def interval_note(self) -> str:
        """What the intervals include, and what they leave out."""
        return self._fit.interval_note

    def compute_intervals(self, progress: Progress | None = None) -> None:
        """Do now the work that the first `.lower` or `.upper` would. `progress` may raise."""
        if not self._found:
            curves = self._fit.draw_curves(progress)
            self._found.append(Uncertainty(self._fit.distribution, curves, self.level))

    @property
    def _uncertainty(self) -> Uncertainty:
        self.compute_intervals()
        return self._found[0]

    @property
    def xi(self) -> Estimate:
        """The extreme value index: above 0 for a heavy tail, below for a bounded one."""

        def ends() -> tuple[Floats, Floats]:
            return self._uncertainty.xi[0], self._uncertainty.xi[1]

        return Estimate(np.array(self._fit.distribution.xi), ends, notes.about_xi)

    def tail_quantile(self, p: ArrayLike) -> Estimate:
        """The x with P(X > x) = p."""
        shares = _between("p", p, 0, 1, "is P(X > x) and must be above 0 and below 1")
        s = -np.log(shares)

        def ends() -> tuple[Floats, Floats]:
            lower, upper = self._uncertainty.band
            return lower.level(s), upper.level(s)

        value = self._fit.distribution.pieces.level(s)
        return Estimate(value, ends, partial(notes.about_level, shares, self.n))

    def tail_probability(self, c: ArrayLike) -> Estimate:
        """P(X > c). It is 0 beyond the estimated endpoint of a bounded tail."""
        levels = checks.reals("c", c)  # a copy, since the interval reads it later

        def ends() -> tuple[Floats, Floats]:
            lower, upper = self._uncertainty.band
            return lower.probability(levels), upper.probability(levels)

        value = self._fit.distribution.pieces.probability(levels)
        return Estimate(value, ends, partial(notes.about_level, value, self.n))

    @property
    def _per_year(self) -> float:
        if self.years is None:
            raise InputError(
                "Figures per year need the length of the record. Give years=, or data with dates."
            )
        return self.n / self.years

    def return_level(self, years: ArrayLike) -> Estimate:
        """The level exceeded once in so many years, on average."""
        spacing = 1 / self._per_year
        rule = f"must be finite and above {spacing:.3g}, the mean time between values"
        return self.tail_quantile(spacing / _between("years", years, spacing, math.inf, rule))

    def return_period(self, c: ArrayLike) -> Estimate:
        """The mean number of years between values above c."""
        rate, chance = self._per_year, self.tail_probability(c)

        def period(p: Floats) -> Floats:
            with np.errstate(divide="ignore", over="ignore"):
                return 1 / (rate * np.asarray(p))

        return Estimate(
            period(chance.value),
            lambda: (period(chance.upper), period(chance.lower)),
            lambda _: chance.note,
        )

    def value_at_risk(self, level: ArrayLike) -> Estimate:
        """The x with P(X ≤ x) = level, for one observation."""
        return self.tail_quantile(_tail_share(level))

    def expected_shortfall(self, level: ArrayLike) -> Estimate:
        """The mean of the worst 1 − level of the values."""
        p, distribution = _tail_share(level), self._fit.distribution

        def ends() -> tuple[Floats, Floats]:
            lower, upper = _each(self._uncertainty.shortfall, p, ends=True)
            return lower, upper

        note = partial(notes.about_mean, p, self.n, distribution.xi)
        return Estimate(_each(distribution.shortfall, p), ends, note)

    def layer_premium(
        self, retention: ArrayLike, limit: ArrayLike = math.inf, *, per_year: bool = False
    ) -> Estimate:
        """The pure premium of `limit` in excess of `retention`, per observation or per year.

        It is the mean of min(max(X − retention, 0), limit): `limit` is the width of the layer.
        """
        retentions = _between("retention", retention, -math.inf, math.inf, "must be finite")
        limits = checks.reals("limit", limit)
        if (limits <= 0).any():
            raise InputError(f"limit is the layer's width, and must be above 0; got {limit!r}.")
        try:
            np.broadcast(retentions, limits)
        except ValueError as error:
            raise InputError("Give one limit, or one for each retention.") from error
        rate, distribution = self._per_year if per_year else 1.0, self._fit.distribution

        def ends() -> tuple[Floats, Floats]:
            lower, upper = rate * _each(self._uncertainty.premium, retentions, limits, ends=True)
            return lower, upper

        reached = distribution.pieces.probability(retentions)
        note = partial(notes.about_mean, reached, self.n, distribution.xi)
        return Estimate(rate * _each(distribution.premium, retentions, limits), ends, note)

    def summary(self) -> str:
        """The main figures, the reason and the warnings, as text."""
        return reporting.summary(self)

    def to_dict(self) -> dict[str, Any]:
        """The same for strict JSON, in which ±∞ are the strings "Infinity" and "-Infinity"."""
        return reporting.to_dict(self)
