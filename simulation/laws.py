"""Laws whose tails are known. To add one, add an entry to FAMILIES."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from estimators import checks
from estimators.arrays import Floats
from estimators.errors import InputError

EXACT = -math.inf
"""The second-order parameter of a law that the base fits exactly."""


@dataclass(frozen=True)
class Parameter:
    symbol: str
    default: float
    least: float
    most: float


@dataclass(frozen=True)
class Family:
    """The functions take the parameters in order, after p where there is one."""

    title: str
    definition: str
    """With exponents written as ^{…}."""
    parameters: dict[str, Parameter]
    tail_quantile: Callable[..., Any]
    xi: Callable[..., float]
    rho_tilde: Callable[..., float]
    rho: Callable[..., float] | None = None


def _shape(symbol: str, default: float) -> Parameter:
    return Parameter(symbol, default, 0.25, 50)


def _zero(*_: float) -> float:
    return 0.0


def _exact_at_one(shape: float, *_: float) -> float:
    return EXACT if shape == 1 else 0.0


FAMILIES = {
    "burr": Family(
        "Burr",
        "P(X > x) = (1 + x^{τ})^{−λ}",
        {"tau": _shape("τ", 1), "lam": _shape("λ", 2)},
        lambda p, tau, lam: np.expm1(-np.log(p) / lam) ** (1 / tau),
        xi=lambda tau, lam: 1 / (tau * lam),
        rho_tilde=lambda tau, lam: EXACT if tau == 1 else -1 / lam,
        rho=lambda tau, lam: -1 / lam,
    ),
    "frechet": Family(
        "Fréchet",
        "P(X ≤ x) = exp(−x^{−α})",
        {"alpha": _shape("α", 2)},
        lambda p, alpha: (-np.log1p(-p)) ** (-1 / alpha),
        xi=lambda alpha: 1 / alpha,
        # At α = 1 the first correction is a mere shift, which the GPD absorbs.
        rho_tilde=lambda alpha: -2.0 if alpha == 1 else -1.0,
        rho=lambda alpha: -1.0,
    ),
    "normal": Family(
        "Normal",
        "mean μ, standard deviation σ",
        {"mean": Parameter("μ", 0, -1000, 1000), "sd": Parameter("σ", 1, 0.001, 1000)},
        lambda p, mean, sd: mean - sd * scipy.special.ndtri(p),
        xi=_zero,
        rho_tilde=_zero,
    ),
    "exponential": Family(
        "Exponential",
        "P(X > x) = exp(−λx)",
        {"rate": Parameter("λ", 1, 0.001, 1000)},
        lambda p, rate: -np.log(p) / rate,
        xi=_zero,
        rho_tilde=lambda rate: EXACT,
    ),
    "reversed-burr": Family(
        "Reversed Burr",
        "P(X > x) = (1 + (1 − x)^{−τ})^{−λ}",
        {"tau": Parameter("τ", 5, 1, 50), "lam": Parameter("λ", 1, 0.5, 50)},
        lambda p, tau, lam: 1 - np.expm1(-np.log(p) / lam) ** (-1 / tau),
        xi=lambda tau, lam: -1 / (tau * lam),
        rho_tilde=lambda tau, lam: -1 / lam,
    ),
    "ev-weibull": Family(
        "Extreme value Weibull",
        "P(X ≤ x) = exp(−(1 − x)^{α})",
        {"alpha": Parameter("α", 4, 1, 50)},
        lambda p, alpha: 1 - (-np.log1p(-p)) ** (1 / alpha),
        xi=lambda alpha: -1 / alpha,
        rho_tilde=lambda alpha: -1.0,
    ),
    "pareto": Family(
        "Pareto",
        "P(X > x) = x^{−α}",
        {"alpha": _shape("α", 2)},
        lambda p, alpha: p ** (-1 / alpha),
        xi=lambda alpha: 1 / alpha,
        rho_tilde=lambda alpha: EXACT,
        rho=lambda alpha: EXACT,
    ),
    "gpd": Family(
        "Generalised Pareto",
        "P(X > x) = (1 + ξx/σ)^{−1/ξ}",
        {"xi": Parameter("ξ", 0.25, -1, 4), "sigma": Parameter("σ", 1, 0.001, 1000)},
        lambda p, xi, sigma: -sigma * np.log(p) * scipy.special.exprel(-xi * np.log(p)),
        xi=lambda xi, sigma: xi,
        rho_tilde=lambda xi, sigma: EXACT,
        rho=lambda xi, sigma: -xi,
    ),
    "student-t": Family(
        "Student t",
        "ν degrees of freedom",
        {"df": Parameter("ν", 4, 0.5, 100)},
        lambda p, df: -scipy.special.stdtrit(df, p),
        xi=lambda df: 1 / df,
        rho_tilde=lambda df: -2 / df,
        rho=lambda df: -2 / df,
    ),
    "log-gamma": Family(
        "Log-gamma",
        "log X is gamma with shape α and rate λ",
        {"shape": _shape("α", 2), "rate": Parameter("λ", 2, 0.5, 50)},
        lambda p, shape, rate: np.exp(scipy.special.gammainccinv(shape, p) / rate),
        xi=lambda shape, rate: 1 / rate,
        rho_tilde=_exact_at_one,
        rho=_exact_at_one,
    ),
    "lognormal": Family(
        "Lognormal",
        "log X is normal with mean 0 and standard deviation σ",
        {"sigma": Parameter("σ", 1, 0.01, 10)},
        lambda p, sigma: np.exp(-sigma * scipy.special.ndtri(p)),
        xi=_zero,
        rho_tilde=_zero,
    ),
    "gamma": Family(
        "Gamma",
        "shape α, scale 1",
        {"shape": _shape("α", 2)},
        lambda p, shape: scipy.special.gammainccinv(shape, p),
        xi=_zero,
        rho_tilde=_exact_at_one,
    ),
    "weibull": Family(
        "Weibull",
        "P(X > x) = exp(−x^{τ})",
        {"shape": _shape("τ", 2)},
        lambda p, shape: (-np.log(p)) ** (1 / shape),
        xi=_zero,
        rho_tilde=_exact_at_one,
    ),
    "beta": Family(
        "Beta",
        "density ∝ x^{α − 1}(1 − x)^{β − 1}",
        {"alpha": _shape("α", 2), "beta": Parameter("β", 4, 1, 50)},
        lambda p, alpha, beta: scipy.special.betainccinv(alpha, beta, p),
        xi=lambda alpha, beta: -1 / beta,
        rho_tilde=lambda alpha, beta: EXACT if alpha == 1 else -1 / beta,
    ),
}


@dataclass(frozen=True)
class Law:
    """A family with its parameters. Make one with `law`."""

    name: str
    values: tuple[float, ...]

    @property
    def family(self) -> Family:
        return FAMILIES[self.name]

    @property
    def parameters(self) -> dict[str, float]:
        return dict(zip(self.family.parameters, self.values, strict=True))

    @property
    def xi(self) -> float:
        return float(self.family.xi(*self.values))

    @property
    def rho_tilde(self) -> float:
        """The second-order parameter on the gpd base; −∞ if the law is exactly GPD."""
        return self.family.rho_tilde(*self.values)

    @property
    def rho(self) -> float | None:
        """The same on the pareto base, or None unless ξ > 0."""
        return self.family.rho(*self.values) if self.family.rho and self.xi > 0 else None

    def __str__(self) -> str:
        pairs = zip(self.family.parameters.values(), self.values, strict=True)
        return f"{self.family.title} ({', '.join(f'{p.symbol} = {v:g}' for p, v in pairs)})"

    def tail_quantile(self, p: ArrayLike) -> Floats:
        """Return the x with P(X > x) = p."""
        return self.family.tail_quantile(np.asarray(p, dtype=np.float64), *self.values)

    def sample(self, rng: np.random.Generator, n: int) -> Floats:
        """Return n values drawn by inversion, so that a seed gives every law the same uniforms."""
        return self.tail_quantile(uniforms(rng, n))


def uniforms(rng: np.random.Generator, n: int) -> Floats:
    """Return n uniform values, none of which is 0 or 1."""
    return (rng.integers(0, 2**52, n) + 0.5) / 2**52


def law(name: str, /, **parameters: float) -> Law:
    """Return a law whose tail is known, to simulate from.

    Args:
        name: a family such as "burr", "frechet", "normal" or "student-t".
        **parameters: of that family, such as alpha=3. Those left out take their defaults, which
            for the paper's six laws are the paper's.

    Raises:
        InputError: the name or a parameter is unknown, or a value is out of its range.
    """
    known = FAMILIES[checks.one_of("law", name, FAMILIES)].parameters
    for key in parameters.keys() - known.keys():
        raise InputError(f"The {name} law has no parameter {key!r}. It takes {', '.join(known)}.")
    values = []
    for key, parameter in known.items():
        value = checks.number(key, parameters.get(key, parameter.default))
        if not parameter.least <= value <= parameter.most:
            raise InputError(
                f"{key} ({parameter.symbol}) of the {name} law must be from "
                f"{parameter.least:g} to {parameter.most:g}; got {value:g}."
            )
        values.append(value)
    return Law(name, tuple(values))
