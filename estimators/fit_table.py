"""What the kernels found for one estimator, at a set of k."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.kernels import paths, problem
from estimators.kernels.bins import Bins, allocate_bins
from estimators.kernels.tails import tail_rows
from estimators.methods import Estimator
from estimators.working_sample import WorkingSample


@dataclass(frozen=True, eq=False)
class FitTable:
    """One estimator's table of fits, in the kernels' own terms."""

    sample: WorkingSample
    estimator: Estimator
    k: Integers
    degrees: Integers
    pilot: Floats
    table: Floats

    @cached_property
    def model(self) -> problem.Model:
        e = self.estimator
        xi0 = e.xi0 if isinstance(e.xi0, float) else math.nan
        return problem.Model(e.kind, e.pareto, e.rho or -1.0, xi0)

    @property
    def flags(self) -> Integers:
        return self.table[:, paths.FLAGS].astype(np.int64)

    @property
    def largest_excess(self) -> Floats:
        return self.sample.working[0] - self.sample.working[self.k]

    @property
    def working_scale(self) -> Floats:
        return np.exp(self.table[:, paths.LOG_SIGMA]) * self.largest_excess

    @property
    def xi(self) -> Floats:
        return self.working_scale if self.sample.pareto else self.table[:, paths.XI]

    @property
    def largest_m(self) -> int:
        return max(int(self.degrees[-1]), self.pilot.size)

    def tail(self, arguments: Floats, inverse: bool, bins: Bins | None = None) -> Floats:
        """P(Y > y), or its inverse, on the working scale. `arguments` has a row for each k."""
        out = np.empty(arguments.shape)
        tail_rows(
            self.model, self.sample.ranked, self.k, self.degrees, self.pilot, self.table,
            inverse, np.ascontiguousarray(arguments), bins or allocate_bins(self.largest_m), out,
        )  # fmt: skip
        return out

    def weights(self, row: int) -> Floats:
        """The Bernstein weights behind one fit that did not fail."""
        if self.estimator.kind != problem.TRANSFORMED:
            return self.pilot.copy()
        one = self.select(np.array([row]))
        bins = allocate_bins(one.largest_m)
        one.tail(np.empty((1, 0)), False, bins)
        return np.diff(bins.cumulative[: one.largest_m], prepend=0.0)

    def select(self, rows: Integers) -> "FitTable":
        return replace(self, k=self.k[rows], degrees=self.degrees[rows], table=self.table[rows])
