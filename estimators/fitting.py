"""Running the kernels: fits of one sample at a set of k, for fully tuned estimators."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.errors import InputError
from estimators.fit_table import FitTable
from estimators.kernels import flags, paths, problem
from estimators.kernels.buffers import buffers_for
from estimators.methods import Estimator
from estimators.threads import share_rows
from estimators.working_sample import WorkingSample

Progress = Callable[[float], None]

# Rough cost of one excess beside GPD-ML, by model; it only sizes the threads' shares.
_RELATIVE_COST = {problem.BASE: 1.0, problem.TRANSFORMED: 20.0, problem.EXTENDED_QUANTILE: 6.0}


def bernstein_degree(k: Integers | int, a: float) -> Integers:
    """⌊k^a⌋, also where the power is a whole number that rounding puts just below it."""
    return np.maximum(1, np.floor(np.power(k, a) * (1 + 1e-12))).astype(np.int64)


@dataclass(eq=False)
class PathFitter:
    """Fits estimators to one sample at one set of k. No fit is made twice."""

    sample: WorkingSample
    k: Integers
    threads: int = 1
    _tables: dict[Estimator, FitTable] = field(default_factory=dict, init=False)
    _at_k_star: dict[int, "PathFitter"] = field(default_factory=dict, init=False)

    def fit(
        self, estimator: Estimator, progress: Progress | None = None, rows: Integers | None = None
    ) -> FitTable:
        """The estimator's table, filled at least in these rows. By default that is all of them."""
        fits = self._tables.get(estimator)
        if fits is None:
            fits = self._tables[estimator] = self._empty_table(estimator)
        empty = np.isnan(fits.table[:, paths.FLAGS])
        self._fill(fits, empty.nonzero()[0] if rows is None else rows[empty[rows]], progress)
        return fits

    def _empty_table(self, estimator: Estimator) -> FitTable:
        if estimator.a is not None:
            degrees = bernstein_degree(self.k, estimator.a)
        else:
            degrees = np.full(self.k.size, estimator.m or 1)
        table = np.full((self.k.size, paths.COLUMNS), np.nan)
        pilot = np.empty(0)
        if estimator.kind == problem.EXTENDED_BERNSTEIN:
            pilot = self._pilot(estimator)
            if pilot.size == 0:
                table[:, paths.FLAGS] = flags.NO_PILOT
        return FitTable(self.sample, estimator, k=self.k, degrees=degrees, pilot=pilot, table=table)

    def _pilot(self, estimator: Estimator) -> Floats:
        """Ēp's weights: those of the transformed fit at k*, or none if that failed."""
        assert estimator.k_star is not None
        if estimator.k_star > self.sample.largest_k:
            why = "the largest k with a positive threshold" if self.sample.pareto else "n − 1"
            most = self.sample.largest_k
            raise InputError(f"k_star must be at most {most:,}, {why}; got {estimator.k_star:,}.")
        if estimator.k_star not in self._at_k_star:
            self._at_k_star[estimator.k_star] = PathFitter(
                self.sample, np.array([estimator.k_star])
            )
        transformed = Estimator("transformed", estimator.base, m=estimator.m)
        fits = self._at_k_star[estimator.k_star].fit(transformed)
        return np.empty(0) if fits.flags[0] & flags.FAILED else fits.weights(0)

    @cached_property
    def _classical(self) -> FitTable:
        """The ML fits that the other methods start from."""
        return self.fit(Estimator("ml", "pareto" if self.sample.pareto else "gpd"))

    def _fill(self, fits: FitTable, rows: Integers, progress: Progress | None) -> None:
        k, estimator = self.k, fits.estimator
        penalties = np.zeros(k.size)
        if estimator.shrink and estimator.rho is not None:
            penalties = np.exp(np.minimum(2 * estimator.rho * np.log(k / self.sample.n), 200.0))
        starts = fits.table if estimator.kind == problem.BASE else self._classical.table
        most_terms = self.sample.most_terms(int(k[-1]))

        def fit_share(share: Integers) -> None:
            paths.fit_rows(
                fits.model, self.sample.ranked, k, fits.degrees, penalties, fits.pilot, starts,
                rows[share], buffers_for(most_terms, fits.largest_m), fits.table,
            )  # fmt: skip

        cost = float(k[rows].sum()) * _RELATIVE_COST.get(estimator.kind, 3.0)
        share_rows(fit_share, rows.size, cost, self.threads, progress)
