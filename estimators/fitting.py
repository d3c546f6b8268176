"""Running the kernels: fits of one sample at a set of k, for fully tuned estimators."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.errors import InputError
from estimators.kernels import flags, paths, problem
from estimators.kernels.tails import tail_rows
from estimators.methods import Estimator
from estimators.threads import share_rows
from estimators.working_sample import WorkingSample

Progress = Callable[[float], None]

_NO_PILOT = np.empty(0)
# Rough cost of one excess beside GPD-ML, by model; it only sizes the threads' shares.
_RELATIVE_COST = {problem.BASE: 1.0, problem.TRANSFORMED: 30.0, problem.EXTENDED_QUANTILE: 15.0}


def bernstein_degree(k: Integers | int, a: float) -> Integers:
    """⌊k^a⌋, also where the power is a whole number that rounding puts just below it."""
    return np.maximum(1, np.floor(np.power(k, a) * (1 + 1e-12))).astype(np.int64)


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

    def workspace(self) -> problem.Workspace:
        return problem.allocate(int(self.k[-1]), max(int(self.degrees[-1]), self.pilot.size))

    def tail(
        self, arguments: Floats, inverse: bool, work: problem.Workspace | None = None
    ) -> Floats:
        """P(Y > y), or its inverse, on the working scale. `arguments` has a row for each k."""
        out = np.empty(arguments.shape)
        tail_rows(
            self.model, self.sample.working, self.k, self.degrees, self.pilot, self.table,
            inverse, np.ascontiguousarray(arguments), work or self.workspace(), out,
        )  # fmt: skip
        return out

    def weights(self, row: int) -> Floats:
        """The Bernstein weights behind one fit that did not fail."""
        if self.estimator.kind != problem.TRANSFORMED:
            return self.pilot.copy()
        one = self.select(np.array([row]))
        work = one.workspace()
        one.tail(np.empty((1, 0)), False, work)
        return np.diff(np.rint(work.weights * one.k[0]), prepend=0.0) / one.k[0]

    def select(self, rows: Integers) -> "FitTable":
        k, degrees, table = self.k[rows], self.degrees[rows], self.table[rows]
        return FitTable(self.sample, self.estimator, k, degrees, self.pilot, table)


@dataclass(eq=False)
class PathFitter:
    """Fits estimators to one sample at one set of k, sharing the ML fits that they start from."""

    sample: WorkingSample
    k: Integers
    threads: int = 1
    _classical: FitTable | None = field(default=None, init=False)

    def classical(self, progress: Progress | None = None) -> FitTable:
        if self._classical is None:
            estimator = Estimator("ml", "pareto" if self.sample.pareto else "gpd")
            self._classical = self._run(estimator, _NO_PILOT, progress)
        return self._classical

    def fit(self, estimator: Estimator, progress: Progress | None = None) -> FitTable:
        if estimator.kind == problem.BASE:
            return self.classical(progress)
        if estimator.kind != problem.EXTENDED_BERNSTEIN:
            return self._run(estimator, _NO_PILOT, progress)
        pilot = self._pilot(estimator)
        if pilot is not None:
            return self._run(estimator, pilot, progress)
        table = np.full((self.k.size, paths.COLUMNS), np.nan)
        table[:, paths.FLAGS] = flags.NO_PILOT
        return FitTable(self.sample, estimator, self.k, np.ones_like(self.k), _NO_PILOT, table)

    def _pilot(self, estimator: Estimator) -> Floats | None:
        """Ēp's weights: those of the transformed fit at k*, unless that failed."""
        assert estimator.k_star is not None
        if estimator.k_star > self.sample.largest_k:
            why = "the largest k with a positive threshold" if self.sample.pareto else "n − 1"
            most = self.sample.largest_k
            raise InputError(f"k_star must be at most {most:,}, {why}; got {estimator.k_star:,}.")
        at_k_star = PathFitter(self.sample, np.array([estimator.k_star]))
        fits = at_k_star.fit(Estimator("transformed", estimator.base, m=estimator.m))
        return None if fits.flags[0] & flags.FAILED else fits.weights(0)

    def _run(self, estimator: Estimator, pilot: Floats, progress: Progress | None) -> FitTable:
        k, kind = self.k, estimator.kind
        if estimator.a is not None:
            degrees = bernstein_degree(k, estimator.a)
        else:
            degrees = np.full(k.size, estimator.m or 1)
        penalties = np.zeros(k.size)
        if estimator.shrink and estimator.rho is not None:
            penalties = np.exp(np.minimum(2 * estimator.rho * np.log(k / self.sample.n), 200.0))
        fits = FitTable(
            self.sample, estimator, k, degrees, pilot, np.empty((k.size, paths.COLUMNS))
        )
        starts = fits.table if kind == problem.BASE else self.classical().table

        def fit_share(rows: Integers) -> None:
            paths.fit_rows(
                fits.model, self.sample.working, k, degrees, penalties, pilot, starts, rows,
                fits.workspace(), fits.table,
            )  # fmt: skip

        cost = float(k.sum()) * _RELATIVE_COST.get(kind, 6.0)
        share_rows(fit_share, k.size, cost, self.threads, progress)
        return fits


Fitter = PathFitter
