"""Finding a second population, such as rare storms, above the ordinary values.

Within one population the local scale dx/ds changes smoothly with s, even where ξ changes. Where
another takes over, it jumps. Both accounts are gamma regressions of the bands' scales on s, and
their Bayes factor sets the weight of a fit to the upper population alone.
"""

import numpy as np
import scipy

from estimators.arrays import Floats, Integers, ramp
from estimators.automatic.model.bands import FEWEST_DISTINCT, Bands
from estimators.sample import Sample

# All by judgement. The upper population is at most this share, and this many, of the values.
_LARGEST_SHARE, _MOST_VALUES = 0.25, 500
# Of more than 200 values it must be rare, too. Otherwise it is the tail above a heap, such as that
# of claims settled at a fixed sum, and the thresholds deal with it.
_RARE_SHARE, _ALWAYS_RARE = 0.05, 50
# Where the weight goes from 0 to 1: in the log Bayes factor, in the log of the jump in scale, and
# in the population's size over what counts as rare.
_EVIDENCE, _JUMP, _RARITY = np.log([1, 25]), np.log([1.5, 3]), (1.3, 0.8)
# Normal priors for the log scale's level, slope (which is ξ) and curvature below the split; and
# for its jump and its slope above. In one population that slope is a change, and nothing jumps.
_ONE_MEAN, _ONE_SD = np.array([0, 0.2, 0, 0, 0]), np.array([10, 1, 0.05, 1e-3, 0.5])
_TWO_MEAN, _TWO_SD = np.array([0, 0.2, 0, 2, -0.2]), np.array([10, 1, 0.05, 1, 0.5])
_NEWTON_STEPS = 12
_WORTH_A_LOOK = 2.0  # a smaller rise is not tested, which only saves time


def upper_population(sample: Sample, bands: Bands) -> tuple[float, int]:
    """Return the weight for a population of its own at the top, and its number of exact values."""
    rank = bands.exact_above / bands.independent_share
    most = min(_LARGEST_SHARE * bands.count, _MOST_VALUES)
    # The highest band is left out, since one wild value is no population.
    used = np.flatnonzero((rank[:-1] > 0) & (rank[1:] <= 3 * most))
    splits = used[(rank[used] >= 2) & (rank[used] <= most)]
    is_possible = bands.exact_above[splits] >= FEWEST_DISTINCT - 1
    if not is_possible.any():
        return 0.0, 0
    if _rise_above(bands, used)[splits - used[0] - 1].max() < _WORTH_A_LOOK:
        return 0.0, 0
    s = bands.positions[used] - bands.positions[used].mean()
    at = (bands.positions + bands.spans / 2)[splits, None] - bands.positions[used].mean()
    above, beyond = 1.0 * (s > at), np.maximum(s - at, 0)
    log_scales = bands.log_scales[used] - np.median(bands.log_scales[used])

    def evidence(trend: Floats, mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
        design = np.stack([np.ones_like(trend), trend, trend**2, above, beyond], axis=-1)
        return _gamma_regression(design, log_scales, bands.sizes[used], mean, sd)

    one, _ = evidence(s + 0 * at, _ONE_MEAN, _ONE_SD)
    two, fitted = evidence(np.minimum(s, at), _TWO_MEAN, _TWO_SD)
    rare = max(_RARE_SHARE * bands.count, _ALWAYS_RARE)
    allowed = [
        ramp(jump, *_JUMP) * ramp(size / rare, *_RARITY)
        for jump, size in zip(fitted[:, 3], rank[splits], strict=True)
    ] * is_possible
    if not allowed.any():
        return 0.0, 0
    # The odds of two populations, and the share of them that goes to splits which are allowed.
    shares = scipy.special.softmax(np.where(is_possible, two, -np.inf)) * allowed
    log_factor = scipy.special.logsumexp(two[is_possible]) - scipy.special.logsumexp(one)
    weight = ramp(log_factor, *_EVIDENCE) * ramp(shares.sum(), 0.1, 0.9)
    if not weight:
        return 0.0, 0

    # Within the last two bands above the split, the population ends at the widest gap.
    split, exact = splits[shares.argmax()], sample.descending[~sample.censored_descending]
    first, last = max(round(rank[split - 2]), FEWEST_DISTINCT - 1), round(rank[split]) + 1
    gaps = -np.diff(exact[first : last + 1])
    return (weight, first + int(gaps.argmax()) + 1) if gaps.size else (0.0, 0)


def _rise_above(bands: Bands, used: Integers) -> Floats:
    """Return the mean scale down to each of these bands, over that of the rest of them."""
    weighted = np.stack([-np.diff(bands.levels) * bands.exposures, bands.sizes])[:, used]
    above = np.cumsum(weighted, axis=1)[:, :-1]
    below = weighted.sum(axis=1, keepdims=True) - above
    return np.append(above[0] / above[1] * below[1] / below[0], 0.0)


def _gamma_regression(
    design: Floats, log_scales: Floats, sizes: Floats, mean: Floats, sd: Floats
) -> tuple[Floats, Floats]:
    """Return each design's log evidence by Laplace's method, and its coefficients at the mode."""
    precision, transposed = np.diag(sd**-2.0), design.swapaxes(1, 2)
    # Weighted least squares on the logarithms gives the start.
    weights, score = np.broadcast_to(sizes, design.shape[:2]), sizes * (log_scales - design @ mean)
    beta = np.tile(mean, (len(design), 1)).astype(float)
    for done in range(_NEWTON_STEPS):
        information = transposed @ (weights[..., None] * design) + precision
        gradient = transposed @ score[..., None] - precision @ (beta - mean)[..., None]
        step = np.linalg.solve(information, gradient)
        longest = np.abs(design @ step).max(axis=1) if done else 1.0
        beta += step[..., 0] / np.maximum(longest, 1.0)
        residuals = np.minimum(log_scales - (design @ beta[..., None])[..., 0], 20.0)
        weights = sizes * np.exp(residuals)
        score = weights - sizes
    log_prior = -0.5 * (((beta - mean) / sd) ** 2).sum(axis=1) - np.log(sd).sum()
    log_likelihood = (sizes * residuals - weights).sum(axis=1)
    return log_likelihood + log_prior - 0.5 * np.linalg.slogdet(information)[1], beta
