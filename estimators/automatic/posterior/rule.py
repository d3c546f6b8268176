"""The automatic rule: the median of the posterior, with intervals from a more cautious prior."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators import checks
from estimators.arrays import Booleans, Floats
from estimators.automatic.fitted_tail import FittedTail
from estimators.automatic.posterior.bands import Bands
from estimators.automatic.posterior.draws import draw_curves
from estimators.automatic.posterior.priors import CAUTIOUS, SHARP
from estimators.automatic.posterior.weights import Posterior
from estimators.automatic.quantiles.curves import Curves, grid
from estimators.automatic.quantiles.distribution import Distribution
from estimators.errors import InputError
from estimators.fitting import Progress
from estimators.sample import Sample

FEWEST_FIXED_K = 5
_ESTIMATE_DRAWS = 1001
_INTERVAL_DRAWS = 3999
_CHECK_DRAWS = 201
_HIGH_THRESHOLD_SHARE = 0.1
_FEWEST_FOR_A_CHECK = 20


@dataclass(frozen=True, eq=False)
class Rule:
    """The posterior of one sample, over every threshold or at a fixed k."""

    descending: Floats
    posterior: Posterior
    seed: int
    fixed_k: int | None

    @classmethod
    def of(cls, sample: Sample, seed: int, k: int | None = None) -> "Rule":
        descending = sample.descending
        if k is None:
            return cls(descending, Posterior.of(Bands.of(descending)), seed, None)
        k = checks.whole("k", k, 1, descending.size - 1)
        bands = Bands.of(descending, k + 1)
        least, most = int(bands.ranks[0]) + FEWEST_FIXED_K - 1, bands.count - 1
        if not least <= k <= most:
            raise InputError(
                f"For these data the automatic method needs k from {least:,} to {most:,}, leaving "
                f"out values tied at the maximum or the minimum; got {k:,}."
            )
        knot = min(int(np.searchsorted(bands.ranks, k + 1)), bands.ranks.size - 1)
        return cls(descending, Posterior.of(bands, knot), seed, k)

    def _rng(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, purpose])

    @cached_property
    def _weight(self) -> Floats:
        return self.posterior.weight(SHARP)

    @cached_property
    def _extended(self) -> Booleans:
        return np.isfinite(self.posterior.candidates.rho)

    @cached_property
    def extended_share(self) -> float:
        return float(self._weight[self._extended].sum())

    def _k_at(self, share: float, among: Booleans | bool = True) -> int:
        weights = self._weight.sum(axis=1) * among
        k = self.posterior.candidates.k
        return int(np.quantile(k, share, weights=weights, method="inverted_cdf"))

    @cached_property
    def k(self) -> int:
        """The median k of the model that has most of the weight."""
        return self._k_at(0.5, self._extended == (self.extended_share > 0.5))

    @cached_property
    def _s(self) -> Floats:
        return grid(self.descending.size, self.k)

    def _draw(self, weight: Floats, s: Floats, size: int, purpose: int) -> Curves:
        return draw_curves(self.posterior, weight, self.descending, s, size, self._rng(purpose))

    @cached_property
    def _plausible(self) -> Curves:
        curves = self._draw(self.posterior.weight(CAUTIOUS), self._s, _INTERVAL_DRAWS, 1)
        return curves.with_drift(self.descending.size, self._rng(2))

    def plausible_curves(self, progress: Progress | None = None) -> Curves:
        return self._plausible

    @cached_property
    def _check_column(self) -> int:
        return int(np.searchsorted(self._s, math.log(10 * self.descending.size)))

    def rejects(self, other: Distribution) -> bool:
        """Whether its level, ten times rarer than the maximum, is outside the 95% interval."""
        return self._outside(float(other.pieces.level(self._s[self._check_column])))

    def _outside(self, level: float) -> bool:
        return not 0.025 <= np.mean(self._plausible.x[:, self._check_column] < level) <= 0.975

    def _disagreement(self) -> tuple[str, ...]:
        k = self.posterior.candidates.k
        high = k <= max(_HIGH_THRESHOLD_SHARE * self.k, _FEWEST_FOR_A_CHECK)
        parts = {
            "the plain GPD": ~self._extended,
            "the extended GPD": self._extended,
            "the highest thresholds": high,
        }
        s = self._s[: self._check_column + 1]
        dissenting = []
        for name, among in parts.items():
            if among.any() and not among.all():
                curves = self._draw(self.posterior.weight(CAUTIOUS, among), s, _CHECK_DRAWS, 3)
                dissenting += [name] * self._outside(float(np.median(curves.x[:, -1])))
        if not dissenting:
            return ()
        return (
            f"The methods disagree: {' or '.join(dissenting)} alone would put rare levels outside "
            "the 95% interval. Look at the Q-Q plot and the curves against k.",
        )

    def _reason(self, k_range: tuple[int, int]) -> str:
        share = self.extended_share
        if 0.3 < share < 0.7:
            model = f"the plain and the extended GPD both fit, and the extended has {share:.0%}"
        elif share > 0.5:
            model = f"the data bend away from a plain GPD, so the extended one has {share:.0%}"
        else:
            model = f"the data show little bend, so the plain GPD has {1 - share:.0%}"
        if self.fixed_k is not None:
            return f"You chose k = {self.k:,}; there {model} of the weight."
        low, high = k_range
        span = f"{low:,}" if low == high else f"{low:,} to {high:,}"
        return (
            f"Every threshold is weighted by how well its fit explains the data, which favours the "
            f"top {span} values; {model} of the weight."
        )

    def fit(self) -> FittedTail:
        curves = self._draw(self._weight, self._s, _ESTIMATE_DRAWS, 0)
        threshold = float(self.descending[self.k])
        x = np.maximum(np.median(curves.x, axis=0), threshold)
        x[0] = threshold
        k_range = min(self._k_at(0.1), self.k), max(self._k_at(0.9), self.k)
        tuning = {}
        if self.extended_share > 0.5:
            rho = self.posterior.candidates.rho
            tried = np.unique(rho[self._extended]).tolist()
            tuning["rho"] = max(tried, key=lambda value: self._weight[rho == value].sum())
        allowance = "and allow for a change in the tail beyond the data."
        if self.fixed_k is None:
            label = "Automatic"
            note = f"The intervals include the choice of k and of the model, {allowance}"
        else:
            label = f"Automatic at k = {self.k:,}"
            note = f"The intervals leave out the choice of k. They include the model's, {allowance}"
        return FittedTail(
            Distribution(self.descending, self._s, x, float(np.median(curves.xi))),
            self.plausible_curves,
            self.k,
            k_range,
            threshold,
            "extended" if tuning else "ml",
            "gpd",
            tuning,
            label,
            self._reason(k_range),
            note,
            self._disagreement(),
        )
