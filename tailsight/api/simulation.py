"""`simulate`: a Monte Carlo study of one estimator or several, cached on disk."""

import functools
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, overload

from estimators import checks
from estimators.automatic import Answer
from estimators.errors import InputError
from estimators.methods import METHODS, Estimator
from estimators.threads import available_cores
from simulation import laws
from simulation.automatic import OWN_K, AutomaticEstimator
from simulation.cache import ArrayCache
from simulation.cluster import dask_pool
from simulation.design import Design
from simulation.fitted_law import FittedLaw
from simulation.own import OwnEstimator, OwnLaw, inverse_survival
from simulation.runner import run_study, thread_pool
from simulation.summary import Accumulator, Studies, Study
from tailsight.runtime.environment import positive_setting
from tailsight.runtime.locations import cache_dir


class _NotGiven(int):
    """A default that can be told from the same number when that is given."""


USUAL_N = _NotGiven(200)
LARGEST_USUAL_N = 2000

OneMethod = str | Callable[..., Any]


def simulation_cache() -> ArrayCache:
    return _cache_at(cache_dir() / "simulations", int(positive_setting("CACHE_MB", 1000) * 1e6))


@functools.cache
def _cache_at(folder: Path, limit_bytes: int) -> ArrayCache:
    return ArrayCache(folder, limit_bytes)


def tuning_of_each(methods: Sequence[Any], given: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Hand each tuning value to the methods that take it. One that none takes goes to all."""
    takes = [
        set(METHODS[one].arguments) if isinstance(one, str) and one in METHODS else set()
        for one in methods
    ]
    if "extended-bernstein" in methods:  # m is then its degree, and not that of "transformed"
        takes = [
            names - {"m"} if one == "transformed" else names
            for one, names in zip(methods, takes, strict=True)
        ]
    unclaimed = given.keys() - set().union(*takes)
    return [{name: given[name] for name in given if name in names | unclaimed} for names in takes]


def _estimator(method: Any, base: str, tuning: Mapping[str, Any]) -> Estimator:
    if isinstance(method, Mapping):
        own = {"method": "ml", "base": base, **tuning, **method}
        return _estimator(own.pop("method"), own.pop("base"), own)
    if callable(method):
        if tuning:
            raise InputError(f"To give your function {min(tuning)}, use functools.partial.")
        return OwnEstimator(code=method)
    if checks.one_of("method", method, (*METHODS, *OWN_K)) in METHODS:
        return Estimator.from_tuning(method, base, tuning)
    if tuning:
        raise InputError(f"The {method} method has nothing to tune. Leave out {min(tuning)}.")
    return AutomaticEstimator(method)


def _law(given: Any, parameters: Mapping[str, float] | None, xi: float | None) -> laws.Law:
    is_own = inverse_survival(given) is not None
    if xi is not None and not is_own:
        raise InputError(
            "xi is the true ξ of a SciPy law. Leave it out here, where the law knows its own. "
            'The gpd law takes parameters={"xi": …}.'
        )
    if not is_own and not isinstance(given, Answer | laws.Law):
        return laws.law(given, **(parameters or {}))
    if parameters:
        raise InputError("Give the parameters either to the law or to simulate(), not to both.")
    if is_own:
        return OwnLaw.of(given, xi)
    return FittedLaw.of(given) if isinstance(given, Answer) else given


@overload
def simulate(
    law: Any, n: int = ..., replicates: int = ..., seed: int = ..., method: OneMethod = ...,
    base: str = ..., **keywords: Any,
) -> Study: ...  # fmt: skip
@overload
def simulate(
    law: Any, n: int = ..., replicates: int = ..., seed: int = ...,
    method: list[Any] | tuple[Any, ...] = ..., base: str = ..., **keywords: Any,
) -> Studies: ...  # fmt: skip
def simulate(
    law: Any,
    n: int = USUAL_N,
    replicates: int = 1000,
    seed: int = 1,
    method: OneMethod | list[Any] | tuple[Any, ...] = "ml",
    base: str = "gpd",
    *,
    p: float = 0.003,
    censoring: float = 0.0,
    parameters: Mapping[str, float] | None = None,
    xi: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    cache: bool = True,
    progress: Callable[[float], None] | None = None,
    **tuning: Any,
) -> Study | Studies:
    """Return the bias and RMSE against k, of ξ̂ and of log(p/p̂), over samples from a known law.

    Args:
        law: a name such as "frechet", or what `law()` returned. Or any SciPy law, or other object
            with `isf`, along with `xi`. Or an answer, to simulate data like its own: the law is
            then the fitted one, and the true ξ is `answer.xi`.
        n: the size of each sample. For an answer, by default that of its data, up to 2,000.
        replicates: how many samples. Sample r depends only on the seed and r.
        seed: a whole number, 0 or more.
        method: "ml", "transformed", "extended" or "extended-bernstein". Or "auto" or "eqd", which
            choose their own k and so have the same error at each. Or a function
            `own(descending, k)` of the sorted values and an array of k. It returns ξ at each k, or
            a tuple of that and a function that gives P(X > c) at each k for a level c. Or a list
            of these, which gives `Studies`; an item may be a dict of `method`, `base` and tuning.
        base: "gpd" for any tail, or "pareto" for a heavy one.
        p: the true tail probability that is estimated.
        censoring: the share of values, up to 0.9, that are cut off at independent limits.
        parameters: of the law, such as {"alpha": 3}.
        xi: the true ξ of a SciPy law.
        workers: how many threads. By default, one for each core.
        scheduler: the address of a Dask scheduler to compute on instead.
        cache: whether to keep and reuse results on disk. Those of your own code are never kept.
        progress: called with the share done. It may raise, to stop; finished blocks are kept.
        **tuning: `a`, `m`, `rho`, `k_star`, `form`, `xi0` and `shrink`, as in `estimate`. In a
            list, each goes to the methods that take it.

    Raises:
        InputError: an argument cannot be used, your function fails on a sample, or the Dask
            cluster cannot do the work.
    """
    if isinstance(law, Answer) and n is USUAL_N:
        n = min(law.n, LARGEST_USUAL_N)
    law, is_list = _law(law, parameters, xi), isinstance(method, list | tuple)
    methods = list(method) if isinstance(method, list | tuple) else [method]
    if not methods:
        raise InputError('method is an empty list. Give one or more, such as ["ml", "extended"].')
    names = [one.get("method", "ml") if isinstance(one, Mapping) else one for one in methods]
    designs = [
        Design(law, n, seed, _estimator(one, base, its_tuning), p, censoring)
        for one, its_tuning in zip(methods, tuning_of_each(names, tuning), strict=True)
    ]
    workers = available_cores() if workers is None else checks.whole("workers", workers, 1)
    studies: list[Study] = []

    def report(so_far: Accumulator) -> None:
        if progress:
            progress((len(studies) + so_far.done / so_far.wanted) / len(designs))

    with dask_pool(scheduler) if scheduler else thread_pool(workers) as pool:
        for design in designs:
            kept = simulation_cache() if cache else None
            studies.append(run_study(design, replicates, pool, kept, report))
    return Studies(tuple(studies)) if is_list else studies[0]
