"""`estimate`: from data and a choice of method to a path of fits."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from estimators import checks, minimum_variance
from estimators.fitting import PathFitter, Progress
from estimators.methods import ESTIMATED, Estimator
from estimators.minimum_variance import within
from estimators.path import TailPath
from estimators.rho import RANGE, with_rho
from estimators.sample import Sample
from estimators.threads import available_cores
from estimators.working_sample import WorkingSample


def estimate(
    data: Any,
    method: str = "ml",
    base: str = "gpd",
    *,
    k: ArrayLike | None = None,
    a: float | None = None,
    m: int | None = None,
    rho: float | str | None = None,
    k_star: int | None = None,
    form: str = "quantile",
    xi0: float | str | None = "ml",
    shrink: bool = False,
    k_range: tuple[int, int] | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> TailPath:
    """Fit a tail model to the top k values, for many k.

    A tuning value left as None is chosen to minimise the variance of ξ̂ over k. Censoring and
    reporting thresholds are allowed for. A historical period is left out.

    Args:
        data: numbers in an array, list or Series, or what `read`, `from_values` or `dataset`
            returned.
        method: "ml", "transformed", "extended" or "extended-bernstein".
        base: "gpd" for any tail, or "pareto" for a heavy one.
        k: the numbers of top values. By default every k, or a grid above 3,000 values.
        a: for "transformed", the Bernstein degree is ⌊k^a⌋.
        m: the Bernstein degree of "extended-bernstein", or a fixed one for "transformed".
        rho: the second-order parameter of "extended": ρ̃ on the gpd base, ρ on the pareto base.
            There "estimated" takes it from the data, by Fraga Alves, Gomes and de Haan (2003).
        k_star: the k at which "extended-bernstein" estimates its second-order term.
        form: Ep on the gpd base, as a "quantile" function or as the printed "survival" function.
        xi0: the ξ inside the survival form's B. "ml" takes GPD-ML's at each k.
        shrink: for "extended", pull δ towards 0 where k is small.
        k_range: the lowest and highest k over which the minimum variance is taken.
        threads: how many to use. By default, one for each core.
        progress: called now and then with the share done. It may raise, to stop the work.

    Raises:
        InputError: the data or an argument cannot be used.
    """
    estimator = Estimator(
        method, base, a=a, m=m, rho=rho, k_star=k_star, form=form, xi0=xi0, shrink=shrink
    )
    sample = WorkingSample.of(data, estimator.pareto)
    threads = available_cores() if threads is None else checks.whole("threads", threads, 1)
    fitter = PathFitter(sample, sample.choose_k(k), threads)
    notes, estimator = _sample_notes(sample), with_rho(estimator, sample)
    if estimator.rho != rho and estimator.rho in RANGE:
        notes.append(f"The estimate of ρ was held to {estimator.rho:g}, and may lie beyond it.")

    undecided, ends = estimator.undecided, {}
    if undecided or k_range is not None:
        k_range = minimum_variance.checked_range(sample, k_range)
    if undecided and k_range:
        search = minimum_variance.search(fitter, estimator, k_range, within(progress, 0, 0.7))
        estimator, progress = search.chosen, within(progress, 0.7, 0.3)
        if not search.compared:
            notes.append("Too few fits succeeded to compare variances, so the tuning is arbitrary.")
        elif ends := minimum_variance.at_grid_end(estimator, undecided, k_range):
            notes.append(_grid_end_note(estimator, ends))
    fits = fitter.fit(estimator, progress)
    estimated = ("rho",) if rho == ESTIMATED else ()
    return TailPath(fits, undecided, tuple(notes), at_grid_end=tuple(ends), estimated=estimated)


def _sample_notes(sample: WorkingSample) -> list[str]:
    """Return what the fits leave out of the sample, or cannot learn from it."""
    notes, source = [], sample.source
    if sample.largest_k < sample.n - 1:
        notes.append(
            f"The pareto base needs a positive threshold, so only k ≤ {sample.largest_k:,} "
            f"of the {sample.n:,} values is used."
        )
    if source.censored is not None and source.censored_descending[0]:
        count = sample.n if source.censored.all() else int(source.censored_descending.argmin())
        which = f"{count:,} largest values are all" if count > 1 else "largest value is"
        notes.append(
            f"The {which} censored, so the data do not bound the tail there: figures for it rest "
            "on the model alone."
        )
    if source.history is not None:
        notes.append("The fits against k leave out the historical period.")
    return notes


def _grid_end_note(estimator: Estimator, ends: dict[str, float]) -> str:
    symbols = {"rho": "ρ" if estimator.pareto else "ρ̃", "k_star": "k*", "xi0": "ξ₀"}
    values = " and ".join(
        f"{symbols.get(name, name)} = {value:,.10g}" for name, value in ends.items()
    )
    return (
        f"For {estimator.label}, minimum variance chose {values.replace('-', '−')}, at the end of "
        "its grid, so a value beyond might be steadier."
    )


def fit_at(sample: Sample, estimator: Estimator, k: int) -> TailPath:
    """Fit one fully tuned estimator at one k, for callers that fit many samples of their own.

    Raises InputError if the values are constant, or the base cannot reach k or k*.
    """
    working = WorkingSample.of(sample, estimator.pareto)
    return TailPath(PathFitter(working, working.choose_k(k)).fit(estimator))


def warm_up() -> None:
    """Compile the kernels, or load them from disk, so that the first real call is quick."""
    estimate(np.arange(1.0, 21.0) ** -0.5, threads=1).tail_probability(1.0)
