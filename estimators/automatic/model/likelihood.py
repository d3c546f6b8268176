"""The likelihood of the bands, and of the number of historical events.

Each likelihood of bands is divided by that of the saturated model, in which every band has a scale
of its own. Bands below a threshold are left to that model, so they cancel, and all thresholds can
be compared on the same data.
"""

from typing import NamedTuple

import numpy as np
import scipy

from estimators import gpd
from estimators.arrays import Floats
from estimators.automatic.model.bands import Bands
from estimators.automatic.model.candidates import Candidates
from estimators.errors import InputError
from estimators.sample import Sample


class Transformed(NamedTuple):
    """The bands on the scale W = log(1 + τy)/τ, with an axis each for candidates, τ and bands."""

    widths: Floats
    log_slopes: Floats
    """log dy/dW = log(1 + τy), at the top of each band."""

    @classmethod
    def of(cls, candidates: Candidates, tau: Floats) -> "Transformed":
        """Transform the excesses y, which are in units of the largest."""
        logs = np.log1p(tau[..., None] * candidates.excesses[:, None])
        return cls(np.diff(logs) / -tau[..., None], logs[..., :-1])


def log_likelihood(
    candidates: Candidates, transformed: Transformed, delta: Floats
) -> tuple[Floats, Floats]:
    """Return the log-likelihood of (τ, δ) with σ integrated out under 1/σ, and σ's estimate.

    Band b has the width w on the scale W, and Δ on the scale y. It holds a values, with e at risk,
    and t is its second-order term. Then w is gamma with shape a and rate e·exp(−δt)/σ. With
    A = Σa and T = Σ e·w·exp(−δt), over the bands that the model covers,

        log L = Σ [(a − 1)·log w − log(1 + τy) − δ·a·t] + log Γ(A) − A·log T    the model
              + Σ [log Δ + a·log(e/a)] + A                       less the saturated model
              − ½·log(dx/ds in the lowest band)                  the threshold's Jacobian

    and σ's estimate is T/A. The term −log(1 + τy) is the Jacobian of W. The saturated model has no
    ξ, so its own Jacobian misses half of the change in scale across each band below the threshold.
    Those halves add up to the last line; without it, low thresholds would lose in proportion to ξ.
    """
    bands, sizes, (widths, log_slopes) = candidates.bands, candidates.sizes, transformed
    inside, size = sizes > 0, sizes.sum(axis=1, keepdims=True)
    weighted, extended = widths * candidates.exposures[:, None], candidates.model > 0
    weighted[extended] *= np.exp(-delta[extended, :, None] * candidates.terms[extended, None])
    total = np.maximum(weighted.sum(axis=2), 1e-300)

    log_widths = np.log(np.where(inside[:, None], np.maximum(widths, 1e-300), 1.0))
    model = (
        (log_widths @ (sizes - inside)[..., None] - log_slopes @ (1.0 * inside)[..., None])[..., 0]
        - delta * (sizes * candidates.terms).sum(axis=1, keepdims=True)
        + scipy.special.gammaln(size)
        - size * np.log(total)
    )
    saturated = -np.log(-np.diff(bands.levels) / candidates.largest_excess[:, None]) * inside
    saturated -= sizes * np.log(np.where(inside, candidates.exposures / np.fmax(sizes, 1e-300), 1))
    jacobian = -0.5 * bands.log_scales[candidates.knot - 1]
    return model - (saturated.sum(axis=1) - jacobian)[:, None] + size, total / size


def log_likelihood_above_bend(bands: Bands, bend: int, scale: Floats, xi: Floats) -> Floats:
    """Return the log-likelihood of the bands above an edge, under GPDs that start there.

    There is a scale for each row of ξ. The formula is that of `log_likelihood` at a known σ.
    """
    z = (bands.levels[: bend + 1] - bands.levels[bend]) / scale[:, None, None]
    sizes, exposures = bands.sizes[:bend], bands.exposures[:bend]
    full = sizes > 0
    with np.errstate(all="ignore"):
        hazards = gpd.cumulative_hazard(xi[..., None], z)
        widths = -np.diff(hazards)
        value = (
            np.log(widths[..., full]) @ (sizes[full] - 1)
            - widths @ exposures
            - xi * hazards[..., :-1][..., full].sum(axis=2)
            + np.log(-np.diff(z)[..., full]).sum(axis=2)
            + sizes[full] @ (1 - np.log(bands.spans[:bend][full]))
        )
    # Below −1 the density is infinite at the endpoint.
    return np.where(np.isfinite(value) & (xi > -1), value, -1e300)


def log_likelihood_of_history(sample: Sample, passing: Floats) -> tuple[Floats, Floats]:
    """Return the log-likelihood of the number of historical events, and its effect on the rate.

    `passing` has a row for each period, with each law's chance that a value passes its level. The
    second result is the factor by which those numbers change the yearly rate of all values.
    """
    history = sample.history
    assert history is not None
    if sample.years is None:
        raise InputError("A historical period needs the length of the gauged record. Give years.")
    years, counts = np.array([(one.years, len(one.values)) for one in history.periods]).T
    passing = np.clip(np.atleast_2d(passing), 1e-300, 1 - 1e-9)
    seen, count = counts @ np.log(passing), len(history.values)
    if sample.is_yearly:  # binomial
        return seen + np.maximum(years - counts, 0.0) @ np.log1p(-passing), np.ones(seen.size)
    # Poisson, with the yearly rate integrated out under the posterior that the record gives it.
    relative = years / sample.years @ passing * sample.implied_count / sample.n
    return seen - (sample.n + count) * np.log1p(relative), (1 + count / sample.n) / (1 + relative)
