"""A year's claims under each law, as a few hundred amounts with the number expected of each."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from estimators.arrays import Floats, Integers, count_at_most
from estimators.automatic.draws import Draws, known_rate

Complexes = NDArray[np.complex128]

# In s = −log P(X > x), beyond the claim that comes once a year: most amounts lie before the
# first, and one amount stands for all beyond the second.
_NEAR, _FAR = 9.0, 21.0
_SURELY_ABOVE = 9.0  # standard deviations: the chance of a total so far below its mean is 3e-18


def hazards(draws: Draws, levels: Floats | float) -> Floats:
    """Return −log P(X > level), with a row for each law and a column for each level."""
    if not np.size(levels):
        return np.empty((len(draws), 0))
    return -np.log(np.maximum(draws.row_probabilities(np.reshape(levels, (1, -1))), 1e-300))


def cells(draws: Draws, count: int, low: float = 0.0, high: float = math.inf) -> Floats:
    """Return the edges, in s, of about `count` cells that cover the claims between two levels."""
    start = hazards(draws, low)
    yearly = np.maximum(np.log(known_rate(draws.rate))[:, None], start)
    end = np.minimum(yearly + _FAR, hazards(draws, high) if high < math.inf else np.inf)
    near = np.minimum(yearly + _NEAR, end)
    fine, coarse = np.linspace(0, 1, count), np.linspace(0, 1, max(count // 8, 2))[1:]
    return np.hstack([start + (near - start) * fine, near + (end - near) * coarse])


@dataclass(frozen=True, eq=False, kw_only=True)
class Claims:
    """Claims of a few sizes. Each table has a row for each law, and the largest claims last."""

    amounts: Floats
    numbers: Floats
    """How many claims of each amount a year has, on average."""
    expenses: Floats
    """Those of each amount, or one column of zeros."""
    contagion: Floats
    last_variance: Floats
    """The variance among the claims that the last amount stands for."""

    @classmethod
    def of(cls, draws: Draws, edges: Floats, top: float = math.inf) -> "Claims":
        """Give each cell one amount. The last is the mean of min(X, top) beyond the cells."""
        rate, passing, widths = known_rate(draws.rate), np.exp(-edges), np.diff(edges)
        # To second order, this is the mean of s within a cell.
        amounts = draws.row_levels(edges[:, :-1] + widths * (0.5 - widths / 12))
        level = np.minimum(draws.row_levels(edges[:, -1:]), top)
        excess = draws.row_layer(level, np.full((1, 1), top)) / passing[:, -1:]
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            variance = excess[:, 0] ** 2 / np.maximum(1 - 2 * draws.far_xi, 0)
        return cls(
            amounts=np.clip(np.hstack([amounts, level + excess]), 0, top),
            numbers=rate[:, None] * -np.diff(passing, append=0),
            expenses=np.zeros((len(draws), 1)),
            contagion=draws.contagion,
            last_variance=np.nan_to_num(variance, posinf=np.inf) if top == math.inf else 0 * rate,
        )

    def take(self, rows: Integers) -> "Claims":
        """Return the claims under only these laws."""
        return Claims(**{name: getattr(self, name)[rows] for name in self.__dataclass_fields__})

    def paying(self, amounts: Floats) -> "Claims":
        """Return the same claims with other amounts."""
        return replace(self, amounts=amounts, expenses=self.expenses[:, :1] * 0)

    def passed(self, number: Floats) -> Floats:
        """Return the amounts that so many claims a year pass. `number` has a row for each law."""
        order = np.argsort(-self.amounts, axis=1, kind="stable")
        reaching = np.cumsum(np.take_along_axis(self.numbers, order, 1), axis=1)
        amounts = np.pad(np.take_along_axis(self.amounts, order, 1), ((0, 0), (0, 1)))
        return np.take_along_axis(amounts, count_at_most(reaching, number), 1)

    def _sum(self, amounts: Floats) -> Floats:
        return (self.numbers * np.where(self.numbers > 0, amounts, 0.0)).sum(axis=1)

    @cached_property
    def mean(self) -> Floats:
        """The mean of the year's total."""
        return self._sum(self.amounts)

    @property
    def variance(self) -> Floats:
        """The variance of the year's total."""
        with np.errstate(over="ignore", invalid="ignore"):
            squares = self._sum(self.amounts**2) + self.numbers[:, -1] * self.last_variance
            return np.where(squares < np.inf, squares + self.contagion * self.mean**2, np.inf)

    @cached_property
    def usual_range(self) -> tuple[Floats, Floats]:
        """A total that is surely passed, and the width above it that holds most years."""
        amounts, numbers = self.amounts, self.numbers
        if (amounts[:, 1:] < amounts[:, :-1]).any():
            order = np.argsort(amounts, axis=1, kind="stable")
            amounts, numbers = (np.take_along_axis(one, order, 1) for one in (amounts, numbers))
        positive = numbers * (amounts > 0)
        above = np.cumsum(positive[:, ::-1], axis=1)[:, ::-1]
        # Capped at the claim that comes every other year, even a heavy tail has moments.
        place = np.count_nonzero(above > np.minimum(above[:, :1] / 2, 0.5), axis=1) - 1
        cap = np.take_along_axis(amounts, np.maximum(place, 0)[:, None], 1)
        cap = np.minimum(cap, 1e100)
        capped = np.minimum(self.amounts, cap)
        mean = self._sum(capped)
        sd = np.sqrt(self._sum(capped**2) + np.maximum(self.contagion, 0) * mean**2)
        least = np.maximum(mean - _SURELY_ABOVE * sd, 0)
        return least, mean - least + 4 * sd + 2 * cap[:, 0]

    def log_generating(self, psi: Complexes) -> Complexes:
        """Return the log of the count's generating function, where ψ = λ·(its argument − 1)."""
        if not self.contagion.any():
            return psi
        c = np.where(self.contagion, self.contagion, 1e-100).reshape(-1, *[1] * (psi.ndim - 1))
        # −log(1 − cψ)/c. NumPy's complex log1p loses the digits of small numbers.
        real, imaginary, result = -c * psi.real, -c * psi.imag, np.empty_like(psi)
        result.real = np.log1p(real * (2 + real) + imaginary**2) / (-2 * c)
        result.imag = np.arctan2(imaginary, 1 + real) / -c
        return result
