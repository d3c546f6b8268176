"""Bias, RMSE and their kin, accumulated block by block in constant memory."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimators.arrays import Floats, Integers, frozen
from estimators.display import Displayable
from simulation.blocks import Block, first_refusal
from simulation.design import Design
from simulation.own import OwnEstimator

if TYPE_CHECKING:
    import pandas as pd

_STATISTICS = ("bias", "rmse", "bias_se", "rmse_se", "median", "median_abs")
COLUMNS = (
    *(f"{target}_{name}" for target in ("xi", "p") for name in _STATISTICS),
    "failed",
    "beyond_endpoint",
)

_MOST_FAILED = 0.1
_SAMPLES_TO_EXPLAIN = 10

# Medians come from a histogram of asinh(error/0.1), whose outer bins stand for ±∞. They are
# within 0.0003 + 0.3% of the exact ones.
_HALF_BINS = 2048
_BIN_WIDTH = 9.7 / _HALF_BINS
_MAGNITUDES = np.append(0.1 * np.sinh((np.arange(_HALF_BINS - 1) + 0.5) * _BIN_WIDTH), np.inf)


class LeastRmse(NamedTuple):
    rmse: float
    k: int
    left_out: float
    """The share of replicates that gave no finite value at that k."""


@dataclass(frozen=True, eq=False, repr=False)
class Study(Displayable):
    """Monte Carlo summaries against k, of ξ̂ − ξ ("xi_…") and of log(p/p̂) ("p_…").

    Means are over the finite values. Medians also count p̂ = 0, as +∞. `failed` and
    `beyond_endpoint` (p̂ = 0) are shares of all the replicates.
    """

    design: Design
    replicates: int
    table: Floats
    """A row for each of COLUMNS."""
    choices: Floats
    """A row for each tuning that minimum variance chose: its values, then how often."""

    def __repr__(self) -> str:
        design = self.design
        return (
            f"<Study of {design.estimator.label}: {self.replicates} × {design.n} from {design.law}>"
        )

    @property
    def k(self) -> Integers:
        return self.design.k

    def __getitem__(self, column: str) -> Floats:
        if column.endswith("_mse"):
            return self[column.replace("_mse", "_rmse")] ** 2
        if column.endswith("_mse_se"):
            rmse = column.replace("_mse_se", "_rmse")
            return 2 * self[rmse] * self[f"{rmse}_se"]
        if column not in COLUMNS:
            raise KeyError(column)
        return frozen(self.table[COLUMNS.index(column)])

    @property
    def chosen(self) -> Mapping[str, Counter[float]]:
        """For each tuning value left to minimum variance, how often each value won."""
        counts: dict[str, Counter[float]] = {}
        for i, name in enumerate(self.design.estimator.undecided):
            counts[name] = Counter()
            for row in self.choices.tolist():
                counts[name][row[i]] += int(row[-1])
        return counts

    def least_rmse(self, target: str) -> LeastRmse | None:
        """Return the least RMSE of "xi" or "p", with its k.

        A few lucky survivors must not win, so only those k count where at most a tenth of the
        fits failed, and at least half of the values are finite.
        """
        left_out = self["failed"] + (self["beyond_endpoint"] if target == "p" else 0)
        rmse = self[f"{target}_rmse"]
        eligible = np.flatnonzero(
            (self["failed"] <= _MOST_FAILED) & (left_out <= 0.5) & np.isfinite(rmse)
        )
        if eligible.size == 0:
            return None
        best = eligible[rmse[eligible].argmin()]
        return LeastRmse(float(rmse[best]), int(self.k[best]), float(left_out[best]))

    @cached_property
    def note(self) -> str:
        """Why a least RMSE is missing, or "" if none is."""
        is_own = isinstance(self.design.estimator, OwnEstimator)
        if self.least_rmse("xi") is None:
            tried = 0 if is_own else min(self.replicates, _SAMPLES_TO_EXPLAIN)
            every = (self["failed"] == 1).all()
            what = "Every fit failed." if every else "Over a tenth of the fits failed at every k."
            return f"{what} {first_refusal(self.design, tried)}".strip()
        if self.least_rmse("p"):
            return ""
        if is_own and not self["beyond_endpoint"].any():
            return "It gives no tail probability."
        return "At every k, most fits failed or gave p̂ = 0."

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        first = ["xi_bias", "xi_rmse", "p_bias", "p_rmse", "failed", "beyond_endpoint"]
        names = dict.fromkeys([*first, "xi_mse", "p_mse", *COLUMNS])
        return pd.DataFrame({"k": self.k, **{name: np.array(self[name]) for name in names}})


@dataclass(frozen=True, eq=False, repr=False)
class Studies(Displayable):
    """Studies of several methods on the same samples, in the order given. They share each plot."""

    studies: tuple[Study, ...]

    def __repr__(self) -> str:
        labels, first = ", ".join(study.design.estimator.label for study in self), self[0]
        return (
            f"<Studies of {labels}: {first.replicates} × {first.design.n} from {first.design.law}>"
        )

    def __len__(self) -> int:
        return len(self.studies)

    def __iter__(self) -> Iterator[Study]:
        return iter(self.studies)

    def __getitem__(self, position: int) -> Study:
        return self.studies[position]

    def to_frame(self) -> "pd.DataFrame":
        """Return each study's rows in turn, with its position in `study` and its `label`."""
        import pandas as pd

        frames = [
            study.to_frame().assign(study=at, label=study.design.estimator.label)
            for at, study in enumerate(self)
        ]
        return pd.concat(frames, ignore_index=True)


class _Errors:
    """Running moments and a histogram of one kind of error, at each k."""

    def __init__(self, size: int) -> None:
        self.powers = np.zeros((5, size))
        self.histogram = np.zeros((size, 2 * _HALF_BINS), np.int32)

    def add(self, errors: Floats) -> None:
        finite = np.isfinite(errors)
        x = np.where(finite, errors, 0)
        square = x * x
        self.powers += np.array([finite, x, square, square * square, np.isinf(errors)]).sum(axis=1)
        known = ~np.isnan(errors)
        places = np.floor(np.arcsinh(errors[known] / 0.1) / _BIN_WIDTH) + _HALF_BINS
        bins = np.clip(places, 0, 2 * _HALF_BINS - 1).astype(np.int64)
        np.add.at(self.histogram, (np.nonzero(known)[1], bins), np.int32(1))

    def statistics(self) -> list[Floats]:
        count = self.powers[0]
        with np.errstate(divide="ignore", invalid="ignore"):
            bias, mse, fourth = self.powers[1:4] / count
            spare = np.where(count > 1, count - 1, np.nan)
            bias_se = np.sqrt(np.maximum(mse - bias**2, 0) / spare)
            rmse_se = np.sqrt(np.maximum(fourth - mse**2, 0) / spare / mse) / 2
        folded = self.histogram[:, _HALF_BINS:] + self.histogram[:, _HALF_BINS - 1 :: -1]
        median = _median(self.histogram, np.concatenate([-_MAGNITUDES[::-1], _MAGNITUDES]))
        return [bias, np.sqrt(mse), bias_se, rmse_se, median, _median(folded, _MAGNITUDES)]


def _median(histogram: NDArray[Any], centres: Floats) -> Floats:
    so_far = histogram.cumsum(axis=1, dtype=np.int32)
    total = so_far[:, -1:]
    middles = [centres[(so_far > rank).argmax(axis=1)] for rank in ((total - 1) // 2, total // 2)]
    with np.errstate(invalid="ignore"):
        return np.where(total[:, 0] > 0, (middles[0] + middles[1]) / 2, np.nan)


class Accumulator:
    """Takes blocks in order, so that its sums do not depend on who computed them, or when."""

    def __init__(self, design: Design, replicates: int) -> None:
        self.design, self.wanted, self.done = design, replicates, 0
        self._xi, self._p = _Errors(design.k.size), _Errors(design.k.size)
        self._choices: Counter[tuple[float, ...]] = Counter()

    def add(self, block: Block) -> None:
        errors = block["errors"][: self.wanted - self.done].astype(np.float64)
        self._xi.add(errors[:, 0])
        self._p.add(errors[:, 1 + self.design.probabilities.index(self.design.p)])
        chosen = block["chosen"][: len(errors)]
        self._choices.update(map(tuple, chosen[~np.isnan(chosen).any(axis=1)].tolist()))
        self.done += len(errors)

    def study(self) -> Study:
        shares = [1 - self._xi.powers[0] / self.done, self._p.powers[4] / self.done]
        table = np.array([*self._xi.statistics(), *self._p.statistics(), *shares])
        choices = np.array([(*values, count) for values, count in sorted(self._choices.items())])
        return Study(self.design, self.done, table, choices)
