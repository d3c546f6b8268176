"""Laws with known far quantiles, each with a sample size."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import integrate, optimize, special

from simulation.laws import law


@dataclass(frozen=True)
class Case:
    name: str
    n: int
    draw: Callable  # (rng) -> sample
    tail_quantile: Callable
    rarer: float = 10  # than the largest value: the farther of the two levels that are scored
    weight: float = 1.0  # of its error, in tuning
    least_coverage: float = 0.92  # that tuning allows unpunished
    most_one_sided: float = 0.75  # likewise: the share of estimates on one side of the truth
    lowest_share: float = 0.0  # of EQD's candidate thresholds
    is_gpd: bool = False
    published_rmse: tuple[float, float] | None = None

    @property
    def p(self):
        return np.array([1, 1 / self.rarer]) / self.n

    def sample(self, seed, replicate):
        key = zlib.crc32(f"{self.name} {self.n}".encode())
        return self.draw(np.random.default_rng([seed, key, replicate]))

    def log_ratio(self, levels):
        """Of levels at `p` to the true ones, both measured from the median."""
        median = self.tail_quantile(np.array([0.5]))
        return np.log(np.maximum((levels - median) / (self.tail_quantile(self.p) - median), 1e-3))


def plain(name, n, **parameters):
    known = law(name, **parameters)
    title = " ".join([name, *(f"{value:g}" for value in parameters.values())])
    is_gpd = name in ("gpd", "pareto", "exponential")
    return Case(title, n, lambda rng: known.sample(rng, n), known.tail_quantile, is_gpd=is_gpd)


def from_quantiles(name, n, tail_quantile):
    return Case(name, n, lambda rng: tail_quantile(1 - rng.random(n)), tail_quantile)


def population(name, values):
    """Small samples from a large real one, whose far quantiles are therefore known."""
    n = min(1500, values.size // 50)
    return Case(
        name, n, lambda rng: rng.choice(values, n), lambda p: np.quantile(values, 1 - p), rarer=5
    )


def uniform_then_gpd(name, below, above, xi, published_rmse=None):
    tail, n = law("gpd", xi=xi, sigma=0.5), below + above
    return Case(
        name,
        n,
        lambda rng: np.append(rng.uniform(0.5, 1, below), 1 + tail.sample(rng, above)),
        lambda p: 1 + tail.tail_quantile(np.minimum(p * n / above, 1)),
        published_rmse=published_rmse,
    )


def partly_observed():
    """GPD values that exceed a Beta(1, 2) draw: 721 at or below 1, and 279 above."""
    whole, tail = law("gpd", xi=0.1, sigma=0.5), law("gpd", xi=0.1, sigma=0.6)

    def draw(rng):
        values = whole.sample(rng, 5000)
        seen = values[(values > rng.beta(1, 2, values.size)) & (values <= 1)]
        return np.append(seen[:721], 1 + tail.sample(rng, 279))

    def tail_quantile(p):
        return 1 + tail.tail_quantile(np.minimum(p / 0.279, 1))

    return Case("case 4", 1000, draw, tail_quantile, published_rmse=(0.677, 1.563))


def bent(case, top, xi):
    """Its `top` largest values follow a GPD of shape xi, joined with a continuous density."""
    body, share = case.tail_quantile, top / case.n
    level, scale = body(share), (body(share * 0.999) - body(share * 1.001)) / 0.002

    def tail_quantile(p):
        return np.where(p < share, level + scale * special.boxcox(share / p, xi), body(p))

    return from_quantiles(f"{case.name}, top {top} at ξ = {xi:g}", case.n, tail_quantile)


def cut(case, lost):
    """Truncated where it loses this many values of a sample, on average."""
    share = lost / case.n
    return from_quantiles(
        f"{case.name}, {lost:g} cut off",
        case.n,
        lambda p: case.tail_quantile(share + p * (1 - share)),
    )


def from_survival(name, n, survival, low, high):
    @np.vectorize
    def solve(p):
        return optimize.brentq(lambda x: survival(x) - p, low, high)

    s = np.append(np.geomspace(1e-6, 0.2, 40), np.linspace(0.25, 16, 400))
    logs = np.log(solve(np.exp(-s)))
    return from_quantiles(name, n, lambda p: np.exp(np.interp(-np.log(p), s, logs)))


def tapered(n, alpha, corner):
    """A Pareto tail times an exponential one, which takes over near the corner."""

    def survival(x):
        return x**-alpha * np.exp((1 - x) / corner)

    return from_survival(f"Pareto {alpha:g} tapered at {corner:g}", n, survival, 1, 50 * corner)


def lognormal_mixture(n, share, factor, sigmas):
    """Ordinary claims, and a share of larger ones."""

    def survival(x):
        parts = special.ndtr(-np.log([x, x / factor]) / np.array(sigmas))
        return parts @ [1 - share, share]

    return from_survival(f"lognormals, {share:.0%} times {factor:g}", n, survival, 1e-9, 1e9)


def exponential_mixture(n, share, scale):
    def survival(x):
        return share * np.exp(-x / scale) + (1 - share) * np.exp(-x)

    return from_survival(
        f"exponential, {share:.0%} scaled by {scale:g}", n, survival, 0, 50 * scale
    )


def wandering(n, xi, number):
    """Its local ξ wanders about a mean by 0.15, and changes much within two decades."""
    rng, s = np.random.default_rng(number), np.geomspace(1e-5, 16, 2000)
    waves = np.sin(np.outer(s, rng.uniform(0.3, 1.2, 4)) + rng.uniform(0, 2 * np.pi, 4))
    growth = integrate.cumulative_trapezoid(xi + 0.106 * waves.sum(axis=1), s, initial=0)
    slope = np.exp(growth) * (-np.expm1(-s)) ** -rng.uniform(0, 0.7)
    x = integrate.cumulative_trapezoid(slope, s, initial=0)
    return from_quantiles(f"wandering {xi:g} ({number})", n, lambda p: np.interp(-np.log(p), s, x))


def rounded_rain(n):
    """Half of the days dry, the rest gamma, read to a tenth of the mean wet day."""
    wet = law("gamma", shape=0.7)
    return Case(
        "rounded rain",
        n,
        lambda rng: np.round(wet.sample(rng, n) / 0.07) * 0.07 * (rng.random(n) < 0.5),
        lambda p: wet.tail_quantile(np.minimum(2 * p, 1)),
    )


def gev(n, xi):
    return from_quantiles(f"GEV {xi:g}", n, lambda p: -special.boxcox(-np.log1p(-p), -xi))
