"""The automatic rule: the median of one posterior, with its central intervals."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from estimators import checks
from estimators.arrays import Floats
from estimators.automatic.fitted_tail import FittedTail, Truncation, checked_limit
from estimators.automatic.posterior.bands import Bands
from estimators.automatic.posterior.candidates import RHO, Candidates
from estimators.automatic.posterior.draws import Draws
from estimators.automatic.posterior.ensemble import Ensemble, draw_pool, ensemble_of
from estimators.automatic.posterior.priors import PRIOR
from estimators.automatic.posterior.weights import Posterior
from estimators.automatic.quantiles.curves import Curves, grid_above
from estimators.automatic.quantiles.distribution import Distribution
from estimators.automatic.top_check import check_top
from estimators.cautions import Caution
from estimators.errors import InputError
from estimators.fitting import Progress
from estimators.sample import Sample

FEWEST_FIXED_K = 5
_DRAWS = 2999
_FEWEST_USABLE_SHARE = 0.02
# Most long records bend a little by chance, so only a clear change of ξ is told.
_NOTABLE_CHANGE, _PROBABLE = 0.2, 0.75


@dataclass(frozen=True, eq=False, kw_only=True)
class Rule:
    """The posterior of one sample, over every threshold or at a fixed k."""

    sample: Sample
    bands: Bands
    seed: int
    fixed_k: int | None
    upper_limit: float

    @classmethod
    def of(
        cls,
        sample: Sample,
        seed: int,
        k: int | None = None,
        *,
        upper_limit: float | None = None,
        independent_share: float = 1.0,
    ) -> "Rule":
        """`independent_share` is what each value is worth, if the values depend on each other."""
        k = None if k is None else checks.whole("k", k, 1, sample.n - 1)
        bands = Bands.of(sample, k, independent_share)
        enough = bands.exact_above >= FEWEST_FIXED_K * independent_share
        least, most = int(bands.k[enough.argmax() if enough.any() else -1]), int(bands.k[-1])
        if k is not None and not least <= k <= most:
            raise InputError(
                f"For these data the automatic method needs k from {least:,} to {most:,}, leaving "
                f"out values that are censored, or tied at the maximum or the minimum; got {k:,}."
            )
        limit = checked_limit(sample, upper_limit)
        return cls(sample=sample, bands=bands, seed=seed, fixed_k=k, upper_limit=limit)

    def __getstate__(self) -> dict[str, Any]:
        """Without the megabytes of draws, which the seed gives again."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def _rng(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, purpose])

    @cached_property
    def _posterior(self) -> Posterior:
        k = self.fixed_k
        knot = None if k is None else int(np.searchsorted(self.bands.k, k))
        return Posterior.of(Candidates.of(self.bands, knot), PRIOR)

    @cached_property
    def _pool(self) -> Draws:
        return draw_pool(self._posterior, self.sample, self.upper_limit, _DRAWS, self._rng(0))

    @cached_property
    def _drawn(self) -> Candidates:
        return self._posterior.candidates.take(self._pool.row)

    @cached_property
    def _extended_share(self) -> float:
        return float(np.mean(self._drawn.model > 0))

    @cached_property
    def k(self) -> int:
        """The median k of the model that has most of the weight."""
        leading = (self._drawn.model > 0) == (self._extended_share > 0.5)
        return self.fixed_k or int(np.quantile(self._drawn.k[leading], 0.5, method="lower"))

    @cached_property
    def _s(self) -> Floats:
        return grid_above(self.sample, self.k)

    @cached_property
    def _ensemble(self) -> Ensemble:
        return ensemble_of(
            self._pool,
            self._posterior,
            self.sample,
            s=self._s,
            upper_limit=self.upper_limit,
            rng=self._rng(1),
        )

    def plausible_curves(self, progress: Progress | None = None) -> Curves:
        return self._ensemble.curves

    def rejects(self, other: Distribution) -> bool:
        """Whether its level, ten times rarer than the maximum, is outside the 95% interval."""
        column = int(np.searchsorted(self._s, math.log(10 * self.sample.n)))
        level = float(other.pieces.level(self._s[column]))
        return not 0.025 <= np.mean(self._ensemble.curves.x[:, column] < level) <= 0.975

    def _truncation(self) -> Truncation | None:
        endpoints = self._ensemble.endpoints[np.isfinite(self._ensemble.endpoints)]
        if not endpoints.size:
            return None
        lower, endpoint, upper = np.quantile(endpoints, [0.025, 0.5, 0.975]).tolist()
        probability = endpoints.size / self._ensemble.endpoints.size
        return Truncation(probability=probability, endpoint=endpoint, lower=lower, upper=upper)

    def _reason(self, k_range: tuple[int, int]) -> str:
        share = self._extended_share
        if 0.3 < share < 0.7:
            model = f"the plain and the extended GPD both fit, and the extended has {share:.0%}"
        elif share > 0.5:
            model = f"the data curve away from a plain GPD, so the extended one has {share:.0%}"
        else:
            model = f"the data show little curve, so the plain GPD has {1 - share:.0%}"
        if self.fixed_k is not None:
            return f"You chose k = {self.k:,}; there {model} of the weight.{self._bend()}"
        low, high = k_range
        span = f"{low:,}" if low == high else f"{low:,} to {high:,}"
        return (
            f"Every threshold is weighted by how well its fit explains the data, which favours the "
            f"top {span} values; {model} of the weight.{self._bend()}"
        )

    def _bend(self) -> str:
        for word, sign in ("steepens", 1), ("flattens", -1):
            among = sign * self._pool.change > _NOTABLE_CHANGE
            if among.mean() > _PROBABLE:
                rank = np.quantile(self.bands.k[self._drawn.bend[among]], 0.5, method="lower")
                return f" The tail probably {word} among about the top {rank:,} values."
        return ""

    def _conflict(self) -> tuple[Caution, ...]:
        if self.sample.history is None or self._ensemble.usable_share >= _FEWEST_USABLE_SHARE:
            return ()
        message = (
            "The historical period disagrees with the gauged record: its level was passed far more "
            "or far less often than the record suggests. Check its length, its level and its unit. "
            "As it stands, the intervals are too narrow."
        )
        return (Caution("history-conflict", message),)

    def fit(self) -> FittedTail:
        curves, threshold = self._ensemble.curves, float(self.sample.descending[self.k])
        x = np.maximum(np.median(curves.x, axis=0), threshold)
        x[0] = threshold
        distribution = Distribution(
            sample=self.sample,
            s=self._s,
            x=x,
            xi=float(np.median(curves.xi)),
            final_xi=float(np.median(curves.far_shapes(self.upper_limit))),
            upper_limit=self.upper_limit,
            independent_share=self.bands.independent_share,
        )
        tuning = {}
        if self._extended_share > 0.5:
            tuning["rho"] = RHO[1 + np.bincount(self._drawn.model)[1:].argmax()]
        allowance = "and allow for a tail that bends, ends or changes beyond the data."
        if self.fixed_k is None:
            low, high = np.quantile(self._drawn.k, [0.1, 0.9], method="lower").tolist()
            k_range, label = (min(low, self.k), max(high, self.k)), "Automatic"
            note = f"The intervals include the choice of k and of the model, {allowance}"
        else:
            k_range, label = (self.k, self.k), f"Automatic at k = {self.k:,}"
            note = f"The intervals leave out the choice of k. They include the model's, {allowance}"
        return FittedTail(
            distribution=distribution,
            draw_curves=self.plausible_curves,
            k=self.k,
            k_range=k_range,
            threshold=threshold,
            method="extended" if tuning else "ml",
            base="gpd",
            tuning=tuning,
            label=label,
            reason=self._reason(k_range),
            interval_note=note,
            cautions=(*self._conflict(), *check_top(distribution)),
            truncation=self._truncation(),
            rate_factor=self._ensemble.rate_factor,
        )
