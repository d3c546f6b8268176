"""The result of an estimator: its fits against k."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from statistics import NormalDist
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from estimators import checks, status
from estimators.arrays import Booleans, Floats, Integers, frozen
from estimators.display import Displayable
from estimators.errors import InputError
from estimators.fit_table import FitTable
from estimators.intervals import why_no_interval, xi_variance
from estimators.kernels import flags, paths
from estimators.sample import Sample

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class TailPath(Displayable):
    """Fits at each k, ascending. A failed fit is NaN throughout, and `status` says why.

    ξ > 0 is a heavy tail and ξ < 0 a bounded one, as in `scipy.stats.genpareto`.
    """

    _fits: FitTable = field(repr=False)
    chosen: tuple[str, ...] = ()
    """The tuning values that the minimum variance principle chose."""
    notes: tuple[str, ...] = ()
    """Sentences on what was left out or assumed."""
    at_grid_end: tuple[str, ...] = ()
    """Those of `chosen` that are the first or last value of their grid."""
    estimated: tuple[str, ...] = ()
    """The tuning values that were estimated from the data."""

    def __getstate__(self) -> dict[str, Any]:
        # What was cached would come back writable.
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def __repr__(self) -> str:
        return (
            f"<TailPath {self.label} {dict(self.tuning)}: n = {self.n}, k = {self.k[0]} to "
            f"{self.k[-1]}, {self.fitted.sum()} of {self.k.size} fitted>"
        )

    @property
    def method(self) -> str:
        """One of "ml", "transformed", "extended" or "extended-bernstein"."""
        return self._fits.estimator.method

    @property
    def base(self) -> str:
        """Either "gpd" or "pareto"."""
        return self._fits.estimator.base

    @property
    def label(self) -> str:
        """The paper's name for the estimator."""
        return self._fits.estimator.label

    @property
    def tuning(self) -> dict[str, Any]:
        """What was given or chosen. Passed back to `estimate`, it gives the same fits."""
        return self._fits.estimator.tuning

    @property
    def sample(self) -> Sample:
        """The values that were fitted, with all that is known of how they were observed."""
        return self._fits.sample.source

    @property
    def n(self) -> int:
        """The number of values."""
        return self._fits.sample.n

    @property
    def k(self) -> Integers:
        """The numbers of top values, ascending. Every other array has an entry for each."""
        return frozen(self._fits.k)

    @cached_property
    def threshold(self) -> Floats:
        """t, the (k + 1)-th largest value."""
        return frozen(self._fits.sample.descending[self.k])

    @cached_property
    def censored_share(self) -> Floats:
        """The share of the top k values that are censored."""
        return frozen(1 - self._fits.sample.observed_in_top(self.k) / self.k)

    @cached_property
    def xi(self) -> Floats:
        """The extreme value index ξ̂."""
        return frozen(self._fits.xi)

    @cached_property
    def sigma(self) -> Floats:
        """The scale of X − t. On the pareto base it is ξ·t, the scale of the equivalent GPD."""
        return frozen(self._fits.working_scale * (self.threshold if self.base == "pareto" else 1))

    @property
    def delta(self) -> Floats:
        """The weight of the second-order term: 0 in the models that have none."""
        return frozen(self._fits.table[:, paths.DELTA])

    @cached_property
    def log_likelihood(self) -> Floats:
        """Of the k excesses X − t, in the data's units, without any shrinkage penalty."""
        fits, top = self._fits, slice(self.k[-1])
        densities = fits.sample.observed_in_top(self.k)
        with np.errstate(divide="ignore", invalid="ignore"):
            value = fits.table[:, paths.LOG_LIKELIHOOD] - densities * np.log(fits.largest_excess)
        if fits.sample.pareto:
            logs = np.log(self.sample.descending[top])
            value -= np.cumsum(np.where(self.sample.censored_descending[top], 0, logs))[self.k - 1]
        return frozen(value)

    @cached_property
    def fitted(self) -> Booleans:
        """False where the fit failed."""
        return frozen(self._fits.flags & flags.FAILED == 0)

    @cached_property
    def status(self) -> NDArray[np.str_]:
        """Either "ok", or words from `STATUS_MEANINGS` joined by "+"."""
        return frozen(np.array([status.words(bits) for bits in self._fits.flags.tolist()]))

    def bernstein_weights(self, k: int) -> Floats:
        """The bin weights of the Bernstein density g in one fit.

        Args:
            k: one of the path's k, at which the fit did not fail.
        """
        if self.method not in ("transformed", "extended-bernstein"):
            raise InputError(f"The {self.method} method has no Bernstein weights.")
        return self._fits.weights(self._row(k))

    def _row(self, k: int) -> int:
        rows = np.flatnonzero((self.k == k) & self.fitted)
        if rows.size == 0:
            raise InputError(f"This path has no fit at k = {k}. See its k and status.")
        return int(rows[0])

    def theta0(self, k: int) -> dict[str, Any]:
        """Return one fit's ξ and σ as the keywords of `transformed_pp`.

        The fit describes the values above its threshold t. These keywords continue its base below
        t, down to the level where P(X > x) reaches 1.

        Args:
            k: one of the path's k, at which the fit did not fail.
        """
        row, usable = self._row(k), self._fits.sample.largest_k + 1
        shares = np.append(self.sample.share_above, 1.0)
        log_share = math.log(shares[self.k[row]] / shares[usable])
        xi, sigma, t = (float(one[row]) for one in (self.xi, self.sigma, self.threshold))
        shrinking = math.exp(xi * log_share)
        if self.base == "pareto":
            return {"xi0": xi, "threshold": t * shrinking, "base": "pareto"}
        start = t + sigma * (math.expm1(xi * log_share) / xi if xi else log_share)
        return {"xi0": xi, "sigma0": sigma * shrinking, "threshold": start, "base": "gpd"}

    def tail_probability(self, c: ArrayLike) -> Floats:
        """P(X > c) at each k; for several c, a row for each k.

        It is 0 beyond a fitted endpoint, and the empirical share where c is below the threshold.
        For an incomplete sample, empirical shares are product-limit estimates.

        Args:
            c: a level in the data's units, or several.
        """
        levels = checks.reals("c", c)
        sample, row = self._fits.sample, levels.reshape(1, -1)
        above = row >= self.threshold[:, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            working = np.log(row / sample.descending[0]) if sample.pareto else row
        excesses = np.maximum(working - sample.working[self.k][:, None], 0)
        modelled = self._fits.tail(np.where(above, excesses, np.nan), False)
        modelled *= self.sample.share_above[self.k][:, None]
        return self._over_k(
            np.where(above, modelled, self.sample.empirical_probability(row)), levels
        )

    def tail_quantile(self, p: ArrayLike) -> Floats:
        """The x with P(X > x) = p at each k; for several p, a row for each k.

        Where x is below the threshold it is the empirical quantile, which for an incomplete sample
        is that of the product-limit law.

        Args:
            p: a probability above 0 and below 1, or several.
        """
        probabilities = checks.reals("p", p)
        outside = (probabilities <= 0) | (probabilities >= 1)
        if outside.any():
            raise InputError(
                f"p is P(X > x) and must be above 0 and below 1; got {probabilities[outside][0]:g}."
            )
        sample, row = self._fits.sample, probabilities.reshape(1, -1)
        shares = row / self.sample.share_above[self.k][:, None]
        excesses = self._fits.tail(np.where(shares <= 1, shares, np.nan), True)
        threshold = self.threshold[:, None]
        with np.errstate(over="ignore"):
            modelled = threshold * np.exp(excesses) if sample.pareto else threshold + excesses
        rank = np.searchsorted(self.sample.share_above, row + 1e-9 / sample.n, side="right") - 1
        return self._over_k(np.where(shares <= 1, modelled, sample.descending[rank]), probabilities)

    def _over_k(self, values: Floats, argument: Floats) -> Floats:
        return np.where(self.fitted[:, None], values, np.nan).reshape(self.k.shape + argument.shape)

    @cached_property
    def interval_note(self) -> str | None:
        """Why `xi_interval` is NaN at fits that did not fail, or None if it never is."""
        return why_no_interval(self._fits)

    @cached_property
    def xi_standard_error(self) -> Floats:
        """By Theorem 1, or where the top k are incomplete by the observed information."""
        return frozen(np.sqrt(xi_variance(self._fits) / self.k))

    def xi_interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """The asymptotic interval (lower, upper) at each k, for the tuning taken as fixed.

        It is NaN where no theory applies, and `interval_note` then says why.

        Args:
            level: the confidence, above 0 and below 1.
        """
        z = NormalDist().inv_cdf(0.5 + checks.number("level", level, 0, 1) / 2)
        if self.interval_note and np.isnan(self.xi_standard_error).all():
            warnings.warn(f"No interval for ξ: {self.interval_note}.", stacklevel=2)
        return self.xi - z * self.xi_standard_error, self.xi + z * self.xi_standard_error

    def to_frame(self) -> "pd.DataFrame":
        """A row for each k, with `censored_share` if any value is censored.

        `attrs` holds the method, base and tuning.
        """
        import pandas as pd

        names = ("k", "threshold", "xi", "sigma", "delta", "log_likelihood", "status")
        frame = pd.DataFrame({name: np.array(getattr(self, name)) for name in names})
        if self.sample.censored is not None:
            frame["censored_share"] = np.array(self.censored_share)
        frame.attrs.update(method=self.method, base=self.base, tuning=self.tuning)
        return frame


STATUS_MEANINGS: Mapping[str, str] = MappingProxyType(status.MEANINGS)
