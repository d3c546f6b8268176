"""Theorem 1: the asymptotic variance of ξ̂, as the inverse Fisher information at δ = 0.

It is computed in (ξ, log σ), where nothing is singular at ξ = 0. It does not describe a fit to
censored or truncated values, which takes the observed information.
"""

import numpy as np
import scipy
from numpy.polynomial.legendre import leggauss

from estimators.arrays import Floats
from estimators.fit_table import FitTable
from estimators.kernels import paths, problem


def why_no_interval(fits: FitTable) -> str | None:
    """Why some or all of the fits have no interval, or None if they all have one."""
    if fits.estimator.kind == problem.TRANSFORMED:
        return "no asymptotic theory is known for the transformed model"
    if fits.estimator.shrink:
        return "Theorem 1 does not describe the shrunk estimator"
    if (_least_index(fits) <= -0.5).any():
        return "the theory needs ξ > −1/2, so there is no interval at the k where that fails"
    observed = fits.table[:, paths.XI_VARIANCE]
    if (np.isfinite(fits.xi) & np.isnan(observed) & ~fits.sample.is_complete_at(fits.k)).any():
        return "at some k the observed information is not positive definite"
    return None


def _least_index(fits: FitTable) -> Floats:
    if fits.estimator.kind == problem.EXTENDED_SURVIVAL:
        return np.minimum(fits.xi, fits.table[:, paths.ANCHOR_XI])
    return fits.xi


def xi_variance(fits: FitTable) -> Floats:
    """k·Var(ξ̂) at each fit, and NaN where the theory does not apply."""
    if fits.estimator.kind == problem.TRANSFORMED or fits.estimator.shrink:
        return np.full(fits.k.size, np.nan)
    regular = _least_index(fits) > -0.5
    expected = _by_theorem(fits, np.where(regular, fits.xi, np.nan))
    observed = np.where(regular, fits.k * fits.table[:, paths.XI_VARIANCE], np.nan)
    if fits.estimator.pareto:
        observed *= fits.largest_excess**2
    return np.where(fits.sample.is_complete_at(fits.k), expected, observed)


def _by_theorem(fits: FitTable, xi: Floats) -> Floats:
    estimator, kind = fits.estimator, fits.estimator.kind
    classical = xi**2 if estimator.pareto else (1 + xi) ** 2
    rho = estimator.rho
    if rho is not None and kind == problem.EXTENDED_SURVIVAL:
        return survival_form_variance(xi, fits.table[:, paths.ANCHOR_XI], rho)
    if rho is not None:
        return classical * ((1 - rho) / rho) ** 2
    if fits.pilot.size and np.ptp(fits.pilot) > 1e-12:
        return bernstein_variance(xi, fits.pilot, estimator.pareto)
    return classical


def _gpd_variance(xi: Floats, with_xi: Floats, with_scale: Floats, own: Floats | float) -> Floats:
    """Return the ξ entry of the inverse information, from δ's row of it."""
    first = (1 + xi) * ((1 + xi) * with_xi - with_scale)
    second = (1 + xi) * (2 * with_scale - with_xi)
    unexplained = own - first * with_xi - second * with_scale
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(
            unexplained > 1e-12 * own, (1 + xi) ** 2 + first**2 / unexplained, np.inf * (1 + xi)
        )


def survival_form_variance(xi: Floats, xi0: Floats, rho: float) -> Floats:
    """Return ξ's variance for the parametric B with ξ₀ inside it. At ξ₀ = ξ this is Remark 1."""
    # The Laplace transform of B in s = −log u is 1/P(q), with P(q) = q(q − ρ̃)(q + ξ₀).
    q = 1 + xi
    mean_b, mean_c = 1 / ((1 - rho) * (1 + xi0)), 1 / (q * (q - rho) * (q + xi0))
    p_quotient = q * q + q + 1 + (xi0 - rho) * (q + 1) - rho * xi0
    with np.errstate(divide="ignore"):
        square = 2 / ((1 + 2 * xi0) * (1 - 2 * rho) * (xi0 - rho + 1))
    return _gpd_variance(xi, mean_b * (q * p_quotient * mean_c - 1), q * mean_c, square)


def bernstein_variance(xi: Floats, weights: Floats, pareto: bool) -> Floats:
    """Return ξ's variance for b = g − 1, from the scores' integrals against b."""
    m = weights.size
    # Gauss–Legendre in √s, on panels narrow enough for the features of g.
    edges = np.concatenate([np.linspace(0, 4, 20 + 4 * int(m**0.5)), np.linspace(4, 9, 11)[1:]])
    nodes, masses = leggauss(8)
    half = np.diff(edges)[:, None] / 2
    roots = (edges[:-1, None] + half * (1 + nodes)).ravel()
    s, ds = roots**2, 2 * roots * (half * masses).ravel()

    j = np.arange(m)
    log_terms = (
        np.log(m)
        + scipy.special.gammaln(m)
        - scipy.special.gammaln(j + 1)
        - scipy.special.gammaln(m - j)
    )
    b = np.concatenate(
        [
            np.exp(log_terms - j * part + (m - 1 - j) * np.log(-np.expm1(-part))) @ weights - 1
            for part in np.array_split(s[:, None], 1 + s.size * m // 1_000_000)
        ]
    )
    b_du = b * np.exp(-s) * ds
    square = float(b @ b_du)
    if pareto:
        return xi**2 * square / (square - float(s @ b_du) ** 2)

    x = -xi[:, None] * s
    h = s * scipy.special.exprel(x)  # h_{−ξ}(s)
    with np.errstate(divide="ignore", invalid="ignore"):
        curvature = np.where(
            np.abs(x) < 1e-4, 0.5 + x / 6 + x * x / 24, (scipy.special.exprel(x) - 1) / x
        )
    with_xi = (1 + xi) * ((s * s * curvature) @ b_du) - s @ b_du
    return _gpd_variance(xi, with_xi, (1 + xi) * (h @ b_du), square)
