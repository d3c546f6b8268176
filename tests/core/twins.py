"""Slow, plain versions of every model, from the paper's formulas. They share no code with ours."""

import numpy as np
from scipy import optimize, special, stats


def h(a, s):
    return s if a == 0 else np.expm1(a * s) / a


def excesses(x, k):
    top = np.sort(x)[::-1]
    return top[:k] - top[k], top[k]


def base(y, xi, sigma):
    """The survival function and log density. A Pareto tail is the GPD with σ = ξ·t."""
    return stats.genpareto.sf(y, xi, scale=sigma), stats.genpareto.logpdf(y, xi, scale=sigma)


def bernstein_g(u, weights):
    m = len(weights)
    j, u = np.arange(1, m + 1), np.asarray(u)[..., None]
    # The beta densities, written out: SciPy's take several times as long.
    logs = special.xlogy(j - 1, u) + special.xlog1py(m - j, -u) - special.betaln(j, m - j + 1)
    return np.exp(logs) @ weights


def bernstein_cdf(u, weights):
    m = len(weights)
    return stats.binom.pmf(np.arange(1, m + 1), m, np.asarray(u)[..., None]) @ np.cumsum(weights)


def bin_shares(u, m):
    return np.bincount(np.clip(np.ceil(u * m).astype(int), 1, m) - 1, minlength=m) / len(u)


def small_b(u, xi, rho):
    """The paper's b, with its misprint corrected."""
    return (
        u**-rho * (1 - rho) / (rho * (xi + rho))
        + u**xi * (1 + xi) / (xi * (xi + rho))
        - 1 / (xi * rho)
    )


def big_b(u, xi, rho):
    s = -np.log(u)
    return u**xi * (h(xi + rho, s) - h(xi, s)) / rho


def quantile_function(s, xi, delta, rho):
    plain = h(xi, s)
    return plain + delta * (h(xi + rho, s) - plain) / rho


def solve_for_s(z, xi, delta, rho):
    low, high = np.zeros_like(z), np.full_like(z, 100.0)
    for _ in range(70):
        middle = (low + high) / 2
        under = quantile_function(middle, xi, delta, rho) < z
        low, high = np.where(under, middle, low), np.where(under, high, middle)
    return np.where(low > 99, np.nan, low)


def log_density(model, y, xi, sigma, delta, rho=None, xi0=None, weights=None):
    with np.errstate(all="ignore"):
        if model == "quantile":
            s = solve_for_s(y / sigma, xi, delta, rho)
            return -np.log(sigma) - (1 + xi) * s - np.log(1 + delta * h(rho, s))
        u, log_base = base(y, xi, sigma)
        factor = {
            "ml": lambda: 1.0,
            "transformed": lambda: bernstein_g(u, weights),
            "pareto": lambda: 1 + delta * ((1 - rho) * u**-rho - 1),
            "survival": lambda: 1 + delta * small_b(u, xi0, rho),
            "extended-bernstein": lambda: 1 + delta * (bernstein_g(u, weights) - 1),
        }[model]()
        return log_base + np.log(factor)


def log_survival(model, y, xi, sigma, delta, rho=None, xi0=None, weights=None):
    with np.errstate(all="ignore"):
        if model == "quantile":
            return -solve_for_s(y / sigma, xi, delta, rho)
        u = base(y, xi, sigma)[0]
        survival = {
            "ml": lambda: u,
            "transformed": lambda: bernstein_cdf(u, weights),
            "pareto": lambda: u * (1 + delta * (u**-rho - 1)),
            "survival": lambda: u * (1 + delta * big_b(u, xi0, rho)),
            "extended-bernstein": lambda: u + delta * (bernstein_cdf(u, weights) - u),
        }[model]()
        return np.log(survival)


def climb(objective, start, size=0.02):
    """A local maximum near the start, by a method that uses no derivatives."""
    start = np.asarray(start, float)
    result = optimize.minimize(
        lambda theta: np.nan_to_num(-objective(theta), nan=1e300, posinf=1e300),
        start,
        method="Nelder-Mead",
        options={
            "initial_simplex": np.vstack([start, start + size * np.eye(start.size)]),
            "xatol": 1e-8,
            "fatol": 1e-11,
            "maxfev": 4000,
        },
    )
    return result.x, -result.fun


def algorithm_at(y, threshold, m, pareto):
    """A_T, step by step. Returns ξ, σ and the weights."""

    def unpack(theta):
        return (theta[0], theta[0] * threshold) if pareto else (theta[0], np.exp(theta[1]))

    start = [0.5] if pareto else [0.1, np.log(y.mean())]
    theta, _ = climb(lambda t: base(y, *unpack(t))[1].sum(), start)
    rounds = []
    while True:
        weights = bin_shares(base(y, *unpack(theta))[0], m)
        for first, earlier in enumerate(rounds):
            if np.array_equal(earlier[2], weights):
                _, theta, weights = max(rounds[first:], key=lambda member: member[0])
                return *unpack(theta), weights
        theta, value = climb(
            lambda t, w=weights: log_density("transformed", y, *unpack(t), 0, weights=w).sum(),
            theta,
        )
        if rounds and abs(value - rounds[-1][0]) < 1e-6:
            return *unpack(theta), weights
        rounds.append((value, theta, weights))
