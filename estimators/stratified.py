"""Stratified random draws, whose quantiles vary less with the seed than plain ones."""

import numpy as np
import scipy

from estimators.arrays import Floats, Integers, ranks

_STEPS = np.sqrt([1.25, 2, 3, 7]) + np.array([0.5, 0, 0, 0])  # their multiples fill a cube evenly


def uniforms(rng: np.random.Generator, size: int, axis: int | None = None) -> Floats:
    """Draw one uniform from each of `size` equal strata, in random order.

    With an `axis`, every short run of them is evenly spread too, which suits draws that are sorted.
    Each quantity of one draw needs an axis of its own, or they would depend on each other.
    """
    if axis is None:
        strata = rng.permutation(size)
    else:
        strata = ranks((np.arange(size) * _STEPS[axis] + rng.random()) % 1)
    return (strata + rng.uniform(0.001, 0.999, size)) / size


def normals(rng: np.random.Generator, size: int, axis: int | None = None) -> Floats:
    """Draw stratified standard normals."""
    return scipy.special.ndtri(uniforms(rng, size, axis))


def gammas(
    rng: np.random.Generator, shape: Floats | float, size: int, axis: int | None = None
) -> Floats:
    """Draw stratified gamma variables of scale 1."""
    shares, shapes = uniforms(rng, size, axis), np.broadcast_to(shape, size).astype(float)
    # Wilson and Hilferty's cube is twenty times as fast, and from here on errs by about 0.01 sd.
    is_small, ninth = shapes < 9, 1 / (9 * shapes)
    found = shapes * (1 - ninth + scipy.special.ndtri(shares) * np.sqrt(ninth)) ** 3
    found[is_small] = scipy.special.gammaincinv(shapes[is_small], shares[is_small])
    return np.asarray(found, np.float64)


def resample(log_weight: Floats, size: int, rng: np.random.Generator) -> Integers:
    """Draw ascending indices into the flattened weights, in proportion to them."""
    so_far = np.cumsum(np.exp(log_weight.ravel() - log_weight.max()))
    return np.searchsorted(so_far, so_far[-1] * np.sort(uniforms(rng, size)))
