"""What one Monte Carlo study draws and fits, and the keys under which its results are kept."""

import functools
import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import estimators
from estimators import checks
from estimators.arrays import Floats, Integers
from estimators.errors import InputError
from estimators.methods import Estimator
from estimators.sample import FEWEST_VALUES, Sample
from estimators.working_sample import k_grid
from simulation.automatic import AutomaticEstimator
from simulation.laws import Law, uniforms
from simulation.own import OwnEstimator, UsersCode

PAPER_PROBABILITIES = (0.003, 0.005)
MOST_CENSORING = 0.9
_EVERY_K_UP_TO = 500


@functools.cache
def numerics_version(whole: bool = False) -> str:
    """Return a digest of the code behind a study, so that changed code gets no old result.

    If `whole`, it also covers the automatic answer.
    """
    core, here = Path(estimators.__file__).parent, Path(__file__).parent
    inner = core.glob("*/**/*.py" if whole else "kernels/*.py")
    files = sorted({*core.glob("*.py"), *inner} - {core / "display.py"})
    own = "laws", "fitted_law", "automatic", "own", "design", "blocks", "summary"
    files += [here / f"{name}.py" for name in own]
    code = b"".join(file.read_bytes().replace(b"\r\n", b"\n") for file in files)
    return hashlib.sha256(code).hexdigest()[:16]


@dataclass(frozen=True)
class Design:
    """Everything about a study except how many replicates it has."""

    law: Law
    n: int
    seed: int
    estimator: Estimator
    p: float
    censoring: float = 0.0
    """The chance that a value is censored, by a limit that is independent of it."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "n", checks.whole("n", self.n, FEWEST_VALUES))
        object.__setattr__(self, "seed", checks.whole("seed", self.seed, 0))
        object.__setattr__(self, "p", checks.number("p", self.p, 0, 1))
        object.__setattr__(self, "censoring", checks.number("censoring", self.censoring) + 0.0)
        if not 0 <= self.censoring <= MOST_CENSORING:
            raise InputError(
                f"censoring is the share of values that are censored, from 0 to "
                f"{MOST_CENSORING:g}; got {self.censoring:g}."
            )
        if self.estimator.pareto and self.law.xi <= 0:
            raise InputError(
                f"The pareto base needs ξ > 0, and the {self.law.name} law has "
                f"ξ = {self.law.xi:g}. Use the gpd base."
            )
        estimator = self.estimator
        if estimator.k_star is not None and estimator.k_star >= self.n:
            raise InputError(f"k_star must be below n = {self.n:,}; got {estimator.k_star:,}.")
        if self.censoring and isinstance(estimator, OwnEstimator) and not estimator.takes_censored:
            raise InputError(
                f"{estimator.label} would take censored values for exact ones. Give it a parameter "
                "named censored, for their flags, or leave out censoring."
            )

    @property
    def can_be_cached(self) -> bool:
        """Whether the key covers all the code behind a result, as it cannot cover a user's."""
        return not any(isinstance(part, UsersCode) for part in (self.law, self.estimator))

    @property
    def k(self) -> Integers:
        return k_grid(self.n - 1, _EVERY_K_UP_TO)

    @property
    def block_size(self) -> int:
        """Replicates in a block: few enough for a block to take a second or two at most."""
        if isinstance(self.estimator, AutomaticEstimator):
            return 5
        return next((size for size in (20, 10, 5, 2) if size * self.n**2 <= 1_000_000), 1)

    @property
    def probabilities(self) -> tuple[float, ...]:
        """The p that a block covers. The paper's two go together, so switching costs nothing."""
        together = self.p in PAPER_PROBABILITIES and self.can_be_cached
        return PAPER_PROBABILITIES if together else (self.p,)

    def sample(self, replicate: int) -> Floats:
        """Return one replicate's values, before any censoring."""
        return self.law.sample(self._generator(replicate), self.n)

    def observed(self, replicate: int) -> Sample:
        """Return what the estimator is given: those values, each cut off at its own limit.

        The limits' survival function is a power of the law's (the Koziol–Green model), so the
        same share is censored at every height.
        """
        if not self.censoring:
            return Sample(self.sample(replicate))
        rng = self._generator(replicate)
        of_values = uniforms(rng, self.n)
        of_limits = uniforms(rng, self.n) ** (1 / self.censoring - 1)
        values = self.law.tail_quantile(np.maximum(of_values, of_limits))
        return Sample(values, censored=of_limits > of_values)

    def _generator(self, replicate: int) -> np.random.Generator:
        seeds = np.random.SeedSequence(self.seed, spawn_key=(replicate,))
        return np.random.Generator(np.random.PCG64(seeds))

    def block_key(self, index: int) -> str:
        return self._key("block", self.probabilities, index)

    def summary_key(self, replicates: int) -> str:
        return self._key("summary", self.p, replicates)

    def _key(self, *parts: object) -> str:
        e = self.estimator
        setting = (*vars(self.law).values(), self.n, self.seed, e.method, e.base, e.tuning)
        version = numerics_version(isinstance(e, AutomaticEstimator))
        described = repr((version, setting, self.censoring, parts))
        return hashlib.sha256(described.encode()).hexdigest()[:40]
