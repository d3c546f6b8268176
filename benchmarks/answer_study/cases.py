"""The samples of the study: the target cases, those used in tuning, and those kept aside."""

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
    xi: float
    lowest_share: float = 0.0  # of EQD's candidate thresholds
    published_rmse: tuple[float, float] | None = None

    @property
    def p(self):
        return np.array([1, 0.1]) / self.n

    def sample(self, seed, replicate):
        key = zlib.crc32(f"{self.name} {self.n}".encode())
        return self.draw(np.random.default_rng([seed, key, replicate]))


def plain(name, n, lowest_share=0.0, published_rmse=None, **parameters):
    known = law(name, **parameters)
    title = " ".join([name, *(f"{value:g}" for value in parameters.values())])
    return Case(
        title, n, lambda rng: known.sample(rng, n), known.tail_quantile, known.xi,
        lowest_share, published_rmse,
    )  # fmt: skip


def uniform_then_gpd(name, below, above, xi, published_rmse=None):
    tail, n = law("gpd", xi=xi, sigma=0.5), below + above
    return Case(
        name,
        n,
        lambda rng: np.append(rng.uniform(0.5, 1, below), 1 + tail.sample(rng, above)),
        lambda p: 1 + tail.tail_quantile(p * n / above),
        xi,
        published_rmse=published_rmse,
    )


def partly_observed():
    """GPD values that exceed a Beta(1, 2) draw: 721 at or below 1, and 279 above."""
    whole, tail = law("gpd", xi=0.1, sigma=0.5), law("gpd", xi=0.1, sigma=0.6)

    def draw(rng):
        values = whole.sample(rng, 5000)
        seen = values[(values > rng.beta(1, 2, values.size)) & (values <= 1)]
        return np.append(seen[:721], 1 + tail.sample(rng, 279))

    return Case(
        "case 4", 1000, draw, lambda p: 1 + tail.tail_quantile(p / 0.279), 0.1,
        published_rmse=(0.677, 1.563),
    )  # fmt: skip


def from_quantiles(name, n, tail_quantile, xi):
    return Case(name, n, lambda rng: tail_quantile(1 - rng.random(n)), tail_quantile, xi)


def spliced(n, share, xi):
    """A lognormal body, with a Pareto tail for the top `share`."""
    body = law("lognormal", sigma=0.6).tail_quantile

    def tail_quantile(p):
        return np.where(p < share, body(share) * (p / share) ** -xi, body(p))

    return from_quantiles(f"lognormal, top {share:.0%} Pareto {xi:g}", n, tail_quantile, xi)


def exponential_mixture(n, share, scale):
    def draw(rng):
        return rng.exponential(size=n) * np.where(rng.random(n) < share, scale, 1)

    @np.vectorize
    def tail_quantile(p):
        return optimize.brentq(
            lambda x: share * np.exp(-x / scale) + (1 - share) * np.exp(-x) - p, 0, 100 * scale
        )

    return Case(f"exponential, {share:.0%} scaled by {scale:g}", n, draw, tail_quantile, 0.0)


def inverse_gaussian(n):
    def density(x):
        return np.exp(-((x - 1) ** 2) / (2 * x)) / np.sqrt(2 * np.pi * x**3)

    @np.vectorize
    def tail_quantile(p):
        return optimize.brentq(lambda x: integrate.quad(density, x, 200)[0] - p, 1, 100)

    return Case("inverse Gaussian", n, lambda rng: rng.wald(1, 1, n), tail_quantile, 0.0)


def rounded_rain(n):
    """Half of the days dry, the rest gamma, read to a tenth of the mean wet day."""
    wet = law("gamma", shape=0.7)
    return Case(
        "rounded rain",
        n,
        lambda rng: np.round(wet.sample(rng, n) / 0.07) * 0.07 * (rng.random(n) < 0.5),
        lambda p: wet.tail_quantile(2 * p),
        0.0,
    )


def gev(n, xi):
    return from_quantiles(
        f"GEV {xi:g}", n, lambda p: -special.boxcox(-np.log1p(-p), -xi), float(xi)
    )


PAPER_LAWS = ("burr", "frechet", "normal", "exponential", "reversed-burr", "ev-weibull")

TARGET = [
    uniform_then_gpd("case 1", 200, 1000, 0.1, (0.563, 1.258)),
    uniform_then_gpd("case 2", 80, 400, 0.1, (0.599, 1.488)),
    uniform_then_gpd("case 3", 400, 2000, -0.05, (0.190, 0.323)),
    partly_observed(),
    plain("normal", 2000, 0.5, (0.214, 0.430)),
    *(plain(name, 200) for name in PAPER_LAWS),
]

TUNING = [
    *(plain(name, 1000) for name in PAPER_LAWS if name != "normal"),
    *(plain(name, 60) for name in ("frechet", "normal", "exponential")),
    plain("pareto", 500, alpha=1),
    plain("pareto", 200, alpha=3),
    plain("gpd", 300, xi=-0.3),
    plain("gpd", 2000, xi=0.25),
    plain("gpd", 200, xi=-0.7),
    plain("burr", 500, tau=2, lam=1),
    plain("burr", 1000, tau=0.5, lam=4),
    plain("burr", 300, tau=4, lam=0.5),
    plain("student-t", 500, df=4),
    plain("student-t", 3000, df=3),
    plain("student-t", 200, df=2),
    plain("lognormal", 200, sigma=1),
    plain("lognormal", 2000, sigma=1),
    plain("lognormal", 500, sigma=0.4),
    plain("gamma", 500, shape=3),
    plain("gamma", 2000, shape=0.5),
    plain("weibull", 300, shape=2),
    plain("weibull", 1000, shape=0.6),
    plain("beta", 500, alpha=2, beta=4),
    plain("log-gamma", 500, shape=2, rate=3),
    spliced(1000, 0.15, 0.5),
    plain("beta", 1000, alpha=2, beta=2),
    plain("beta", 200, alpha=5, beta=3),
    plain("beta", 2000, alpha=2, beta=6),
    plain("ev-weibull", 500, alpha=2),
    plain("reversed-burr", 500, tau=2, lam=2),
    plain("lognormal", 600, sigma=1.4),
    plain("gpd", 500, xi=0.8),
    exponential_mixture(600, 0.25, 4),
]

ASIDE = [
    *(plain(name, 5000) for name in ("frechet", "normal", "exponential", "ev-weibull")),
    plain("burr", 100),
    plain("reversed-burr", 100),
    plain("gamma", 30, shape=2),
    plain("student-t", 400, df=1),
    plain("student-t", 1500, df=8),
    plain("frechet", 150, alpha=1),
    plain("frechet", 750, alpha=5),
    plain("pareto", 400, alpha=0.6),
    plain("lognormal", 750, sigma=2),
    plain("weibull", 1500, shape=4),
    plain("beta", 400, alpha=1, beta=1),
    plain("beta", 1500, alpha=3, beta=2),
    gev(50, 0.1),
    gev(400, 0),
    from_quantiles("logistic", 750, lambda p: -special.logit(p), 0.0),
    inverse_gaussian(400),
    exponential_mixture(1500, 0.1, 3),
    spliced(2500, 0.05, 0.4),
    uniform_then_gpd("uniform, top 40% GPD 0.3", 450, 300, 0.3),
    rounded_rain(3000),
]

GROUPS = {"target": TARGET, "tuning": TUNING, "aside": ASIDE}
