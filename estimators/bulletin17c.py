"""The log-Pearson III as Bulletin 17C fits it (England and others 2018).

Everything here is in base-10 logarithms of annual peaks. Moments travel as the last axis of an
array: mean, variance and skew.
"""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from estimators.arrays import Floats

NATIONAL_SKEW_MSE = 0.302
"""The mean square error of Bulletin 17B's map of skews."""
LEAST_SKEW = -1.41
"""Below this, the expected moments of low floods may run away."""

_OUTWARD, _INWARD = 0.005, 0.10  # the levels of the low-flood test's two sweeps
_ZERO = -12.0  # in that test, the logarithm of a flow of 0 over the largest
_NODES = 128
_FAR = 1e3  # standard deviations, for an open end
_NEARLY_NORMAL = 1e-3  # a skew below which the gamma functions lose their digits
_TRIES, _ROUNDS, _SETTLED = 20, 100, 1e-10
_RARE = np.array([0.5, 0.3, 0.2, 0.1, 0.04, 0.02, 0.01, 0.005, 0.002, 0.001, 1e-4])
_LADDER = np.append(_RARE, 1 - _RARE)  # the chances along which an interval's ends keep order
_STEP = 3e-3  # for slopes in the standardised moments
# The rest are PeakFQ's.
_MANY_DEGREES = 20
_LONGEST_CALIBRATED = 150
_MOST_SKEW_FOR_VARIANCE = 1.5
_FEWEST_DEGREES = 5.0
_LEAST_DIVISOR = 0.5


class RegionalSkew(NamedTuple):
    """The skew of the logarithms at similar gauges, and its mean square error."""

    skew: float
    mse: float = NATIONAL_SKEW_MSE


@dataclass(frozen=True, eq=False)
class AnnualPeaks:
    """A row for each peak, or for several years of which the same is known."""

    years: Floats
    lower: Floats
    upper: Floats
    """The flow interval. Its ends are equal for a peak that was measured."""
    seen_from: Floats
    seen_to: Floats
    """The perception thresholds: a peak between them would have been measured."""

    def censored_below(self, threshold: float) -> "AnnualPeaks":
        """Return the peaks with those below a threshold known only to be below it."""
        is_low = self.upper < threshold
        return replace(
            self,
            lower=np.where(is_low, -np.inf, self.lower),
            upper=np.maximum(self.upper, threshold),
            seen_from=np.maximum(self.seen_from, threshold),
        )


def _partial_moments(lower: Floats, upper: Floats, skew: float, order: int) -> Floats:
    """Return E[Zᵏ; lower < Z < upper] of the standard Pearson III, for k from 0 to `order`.

    Its density f has ((1 + skew·z/2)·f)′ = −z·f, so integration by parts gives a recursion.
    """
    ends = np.clip([lower, upper], -_FAR, _FAR)
    if abs(skew) < _NEARLY_NORMAL:
        below, above = scipy.special.ndtr([ends, -ends])
        edge = np.exp(-(ends**2) / 2) / math.sqrt(2 * math.pi)
    else:
        shape = 4 / skew**2
        x = np.maximum(shape + 2 * ends / skew, 0)
        tails = scipy.special.gammainc(shape, x), scipy.special.gammaincc(shape, x)
        below, above = tails if skew > 0 else tails[::-1]
        edge = np.exp(scipy.special.xlogy(shape, x) - x - math.lgamma(shape)) / math.sqrt(shape)
    moments = [np.where(ends[0] > 0, above[0] - above[1], below[1] - below[0]), edge[0] - edge[1]]
    for k in range(1, order):
        edge = edge * ends
        moments.append(edge[0] - edge[1] + k * (moments[k - 1] + skew / 2 * moments[k]))
    return np.array(moments)


def _expected_powers(lower: Floats, upper: Floats, moments: Floats, centre: float) -> Floats:
    """Return E[(X − centre)ᵏ | lower < X < upper] for k = 1, 2 and 3."""
    mean, deviation = moments[0], math.sqrt(moments[1])
    ends = (lower - mean) / deviation, (upper - mean) / deviation
    share, *parts = _partial_moments(*ends, moments[2], 3)
    # Where the law cannot reach an interval, the peak is taken at the nearer end.
    nearest = np.clip(np.clip(0, *ends), -_FAR, _FAR) ** np.arange(1, 4)[:, None]
    z = np.divide(parts, share, out=nearest, where=share > 1e-100)
    first, second, third = (deviation**k * z[k - 1] for k in (1, 2, 3))
    d = mean - centre
    return np.array(
        [first + d, second + 2 * d * first + d**2, third + 3 * d * (second + d * first) + d**3]
    )


def _noncentral_t_tail(t: Floats, degrees: Floats, shift: Floats) -> Floats:
    """Return P(T > t) as PeakFQ does, by Abramowitz and Stegun's 26.7.10 if degrees are many.

    The exact law would find 38 low floods in the Bulletin's second example, which has 30.
    """
    tail = scipy.special.ndtr((shift - t + t / (4 * degrees)) / np.sqrt(1 + t**2 / (2 * degrees)))
    few = degrees <= _MANY_DEGREES
    tail[few] = scipy.stats.nct.sf(t[few], degrees[few], shift[few])
    return tail


def low_flood_p_values(peaks: Floats) -> Floats:
    """Return the Grubbs–Beck p-value of each peak in the lower half, from the smallest up.

    The statistic is the peak less the mean of the larger ones, over their standard deviation.
    Given the peak, it is nearly a noncentral t in a normal sample (Cohn and others 2013).
    """
    ordered, n = np.sort(peaks), peaks.size
    rank = np.arange(1, n // 2 + 1)[:, None]
    found = [
        (ordered[r - 1] - ordered[r:].mean()) / max(ordered[r:].std(ddof=1), 1e-12)
        for r in rank[:, 0]
    ]

    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    z = scipy.special.ndtri(scipy.special.betaincinv(rank, n + 1 - rank, (nodes + 1) / 2))
    share, *parts = _partial_moments(z.astype(float), np.full(z.shape, np.inf), 0.0, 4)
    mean, second, third, fourth = np.array(parts) / share
    variance, larger = second - mean**2, n - rank
    third_central = third - 3 * mean * second + 2 * mean**3
    fourth_central = fourth - 4 * mean * third + 6 * mean**2 * second - 3 * mean**4

    # The larger peaks' variance is taken as a gamma, and their mean is regressed on its root.
    spread = (fourth_central - variance**2 + 2 * variance**2 / (larger - 1)) / larger
    shape = variance**2 / spread
    deviation = np.sqrt(variance / shape) * scipy.special.poch(shape, 0.5)
    covariance = third_central / np.sqrt(larger * (larger - 1)) / (2 * deviation)
    slope = covariance / (variance - deviation**2)
    error = np.sqrt(np.maximum(variance / larger - slope * covariance, 1e-12))
    t = -np.sqrt(variance) * (np.array(found)[:, None] + slope) / error
    return _noncentral_t_tail(t, 2 * shape, (mean - slope * deviation - z) / error) @ weights / 2


def low_flood_threshold(peaks: Floats) -> float:
    """Return the least peak that the multiple Grubbs–Beck test keeps, or −∞ if it keeps all.

    A flow of 0, whose logarithm is −∞, is never kept.
    """
    ordered = np.sort(peaks)
    p = low_flood_p_values(np.maximum(ordered - ordered[-1], _ZERO))
    outward = np.flatnonzero(p < _OUTWARD).max(initial=-1) + 1
    inward = np.cumprod(p < _INWARD).sum()
    count = max(outward, inward, np.count_nonzero(ordered == -np.inf))
    return float(ordered[count]) if ordered[0] < ordered[count] else -np.inf


def expected_moments(
    peaks: AnnualPeaks, least_skew: float, regional_skew: float = 0.0, regional_weight: float = 0.0
) -> Floats | None:
    """Return the moments by the expected moments algorithm, or None if it does not settle.

    Each round, a peak that is known only by an interval takes its moments from the last fit.
    """
    is_exact = peaks.lower == peaks.upper
    exact, n = peaks.lower[is_exact], peaks.years.sum()
    lower, upper, years = (part[~is_exact] for part in (peaks.lower, peaks.upper, peaks.years))
    m = exact.size
    unbiased = m / (m - 1), m**2 / ((m - 1) * (m - 2))  # for the measured peaks only
    centre, unit = exact.mean(), exact.std()

    def moments_at(point: Floats) -> Floats:
        """Return the moments at a point whose three axes have like scales, and no ends."""
        return np.array([centre + unit * point[0], unit**2 * np.exp(point[1]), point[2]])

    def step(point: Floats) -> Floats:
        last = moments_at(np.clip(point, -50, 50))
        mean = (exact.sum() + _expected_powers(lower, upper, last, 0.0)[0] @ years) / n
        _, squares, cubes = _expected_powers(lower, upper, last, mean) @ years
        variance = (unbiased[0] * ((exact - mean) ** 2).sum() + squares) / n
        skew = (unbiased[1] * ((exact - mean) ** 3).sum() + cubes) / n / variance**1.5
        skew = max(skew + regional_weight * (regional_skew - skew), least_skew)
        return np.array([(mean - centre) / unit, np.log(variance / unit**2), skew]) - point

    point = np.zeros(3)
    with np.errstate(all="ignore"):
        for _ in range(_TRIES):
            for _ in range(_ROUNDS):
                point = point + (moved := step(point))
                if np.abs(moved).max() < _SETTLED:
                    return moments_at(point)
            # With a long history the rounds crawl, so solve for the point that they approach.
            end = scipy.optimize.root(step, point, tol=_SETTLED).x
            if np.abs(step(end)).max() < _SETTLED:
                slopes = [step(end + d) - step(end - d) for d in _STEP * np.eye(3)]
                if (np.linalg.eigvals(slopes).real < 0).all():
                    return moments_at(end)
    return None


def _covariance(peaks: AnnualPeaks, moments: Floats) -> Floats:
    """Return the asymptotic covariance of the expected moments (Cohn and others 2001)."""
    deviation = math.sqrt(moments[1])
    skew = float(np.clip(moments[2], -_MOST_SKEW_FOR_VARIANCE, _MOST_SKEW_FOR_VARIANCE))
    windows, which = np.unique([peaks.seen_from, peaks.seen_to], axis=1, return_inverse=True)
    years = np.bincount(which.ravel(), peaks.years)
    low, high = (windows - moments[0]) / deviation
    unseen = np.append(np.full_like(low, -np.inf), high), np.append(low, np.full_like(low, np.inf))
    unseen_years = np.tile(years, 2) * _partial_moments(*unseen, skew, 1)[0]

    def imbalance(at: Floats) -> Floats:
        """Return what the unseen years' powers are expected to add, less the law's own."""
        whole = _expected_powers(np.array([-np.inf]), np.array([np.inf]), at, 0.0)[:, 0]
        return _expected_powers(*unseen, at, 0.0) @ unseen_years - years.sum() * whole

    standard = np.array([0.0, 1.0, skew])
    slopes = [imbalance(standard + d) - imbalance(standard - d) for d in _STEP * np.eye(3)]
    filled, orders = _expected_powers(*unseen, standard, 0.0), np.arange(1, 4)
    seen = _partial_moments(low, high, skew, 6) @ years
    scatter = seen[orders + orders[:, None]] + (filled * unseen_years) @ filled.T
    scatter -= years.sum() * np.outer(standard, standard)
    inverse = np.linalg.pinv(np.transpose(slopes) / (2 * _STEP))
    units = np.array([deviation, moments[1], 1])
    return inverse @ scatter @ inverse.T * np.outer(units, units)


def station_skew_mse(skew: Floats | float, n: float) -> Floats:
    """Return the mean square error of the skew of n values, by Bulletin 17B's formula."""
    size = np.abs(skew)
    a = np.where(size <= 0.9, -0.33 + 0.08 * size, -0.52 + 0.30 * size)
    b = np.where(size <= 1.5, 0.94 - 0.26 * size, 0.55)
    return 10 ** (a - b * math.log10(n / 10))


def _level(moments: Floats, chance: Floats) -> Floats:
    """Return the level that is passed with this chance. Any axes of `chance` come last."""
    axes = (3, *moments.shape[:-1]) + (1,) * np.ndim(chance)
    mean, variance, skew = np.moveaxis(moments, -1, 0).reshape(axes)
    return mean + np.sqrt(variance) * scipy.stats.pearson3.isf(chance, skew)


@dataclass(frozen=True, eq=False, kw_only=True)
class PearsonFit:
    """A Pearson III fitted to the logarithms of peaks."""

    peaks: AnnualPeaks
    moments: Floats
    station_skew: float
    regional: RegionalSkew | None
    is_screened: bool
    """Whether the test found low floods."""

    @classmethod
    def of(
        cls, peaks: AnnualPeaks, regional: RegionalSkew | None, is_screened: bool, least_skew: float
    ) -> "PearsonFit | None":
        """Return the fit with the station's skew, or a weighted one. None if the fit fails."""
        if (own := expected_moments(peaks, least_skew)) is None:
            return None
        fit = cls(
            peaks=peaks,
            moments=own,
            station_skew=own[2],
            regional=regional,
            is_screened=is_screened,
        )
        if regional:
            weighted = expected_moments(peaks, least_skew, regional.skew, fit._regional_weight(own))
            if weighted is None:
                return None
            fit = replace(fit, moments=weighted)
        try:
            return fit if np.isfinite(fit._nearby[1]).all() else None
        except np.linalg.LinAlgError:  # the thresholds leave too little of the law in sight
            return None

    def skew_mse(self, moments: Floats) -> float:
        """Return the mean square error of the station's skew, were these the true moments.

        It is Bulletin 17B's, scaled by what the perception thresholds do to the skew's variance.
        A threshold that the test chose is not fixed, so PeakFQ then leaves the scaling out.
        """
        years = self.peaks.years.sum()
        if self.is_screened:
            return float(station_skew_mse(moments[2], years))
        n, top = min(years, _LONGEST_CALIBRATED), np.array([np.inf])
        complete = AnnualPeaks(np.array([n]), -top, top, -top, top)
        scaling = _covariance(self.peaks, moments)[2, 2] / _covariance(complete, moments)[2, 2]
        return float(station_skew_mse(moments[2], n) * scaling)

    def _regional_weight(self, moments: Floats) -> float:
        if self.regional is None:
            return 0.0
        own = self.skew_mse(moments)
        return own / (own + self.regional.mse)

    def _around(self, moments: Floats) -> Floats:
        """Return eight equally likely fits, were these the true moments."""
        weight = self._regional_weight(moments)
        kept = np.array([1, 1, 1 - weight])
        covariance = _covariance(self.peaks, moments) * np.outer(kept, kept)
        covariance[2, 2] += weight**2 * self.regional.mse if self.regional else 0
        # The variance moves by a factor, so that it stays positive.
        units = np.array([1, moments[1], 1])
        order = np.ix_([1, 0, 2], [1, 0, 2])
        root = np.linalg.cholesky((covariance / np.outer(units, units))[order])[order]
        moves = np.array(list(itertools.product((-1, 1), repeat=3))) @ root.T
        moves[:, 1] = np.expm1(np.arcsinh(moves[:, 1]))
        return moments + moves * units

    def level(self, chance: Floats) -> Floats:
        """Return the level that a year passes with this chance."""
        return _level(self.moments, chance)

    @cached_property
    def _nearby(self) -> tuple[Floats, Floats]:
        """The fits around this one, and those around each of them."""
        near = self._around(self.moments)
        return near, np.array([self._around(one) for one in near])

    def interval(self, chance: Floats, confidence: float) -> tuple[Floats, Floats]:
        """Return the level's interval. From the median outwards, neither end turns back."""
        chance = np.asarray(chance)
        own = np.array(self._ends(chance, confidence))
        ladder = np.reshape(self._ends(_LADDER, confidence), (2, *(1,) * chance.ndim, -1))
        is_between = (_LADDER - chance[..., None]) * (0.5 - _LADDER) >= 0
        outwards = np.where(chance < 0.5, 1, -1)
        passed = np.where(is_between, outwards[..., None] * ladder, -np.inf).max(axis=-1)
        lower, upper = outwards * np.maximum(outwards * own, passed)
        return lower, upper

    def _ends(self, chance: Floats, confidence: float) -> tuple[Floats, Floats]:
        """Return Cohn's interval, which allows for the standard error rising with the level."""
        levels, errors = (
            _level(self._nearby[0], chance),
            _level(self._nearby[1], chance).std(axis=1),
        )
        variance = levels.var(axis=0)
        slope = ((levels - levels.mean(axis=0)) * errors).mean(axis=0) / variance
        unexplained = np.maximum(errors.var(axis=0) - slope**2 * variance, 1e-9 * variance)
        degrees = np.maximum(variance / (2 * unexplained), _FEWEST_DEGREES)
        t = scipy.special.stdtrit(degrees, (1 + confidence) / 2)
        lower, upper = (
            self.level(chance) + np.sqrt(variance) * s / np.maximum(1 - slope * s, _LEAST_DIVISOR)
            for s in (-t, t)
        )
        return lower, upper
