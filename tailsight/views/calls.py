"""The library calls behind a view. The page makes them, and the snippet prints them."""

from typing import Any

from estimators.arrays import Integers
from estimators.errors import InputError
from estimators.estimate import estimate
from estimators.methods import METHODS, Estimator
from estimators.path import TailPath
from estimators.sample import Sample
from estimators.working_sample import k_grid
from simulation.automatic import AUTOMATIC, AutomaticEstimator
from simulation.design import Design
from simulation.laws import Law
from tailsight.api.analysis import AnswerSettings
from tailsight.data import Data, Recipe
from tailsight.figures.curves import EVERY_K_UP_TO, curves_beside_answer, last_k, tuning_range
from tailsight.figures.description import Curve, Figure
from tailsight.views.settings import ApplicationsView, SimulationsView

_AUTOMATIC_REPLICATES = 200


def largest_k(view: ApplicationsView, data: Data | Sample, base: str | None = None) -> int:
    """Where the curves end: as asked, or where the threshold reaches the least usable value."""
    return last_k(data, base or view.base, view.k_max)


def estimate_arguments(view: ApplicationsView, data: Data | Sample, method: str) -> dict[str, Any]:
    """All but `k`, for which see `plotted_k`."""
    arguments = {"method": method, "base": view.base, **view.tuning(method)}
    return arguments | (tuning_range(largest_k(view, data)) if None in arguments.values() else {})


def plotted_k(view: ApplicationsView, data: Data | Sample, base: str | None = None) -> Integers:
    return k_grid(largest_k(view, data, base), EVERY_K_UP_TO)


def fit_paths(
    view: ApplicationsView, data: Data | Sample, k: Integers | None = None
) -> list[TailPath]:
    """Return each of the view's estimators at these k, by default those that it plots."""
    k = plotted_k(view, data) if k is None else k
    return [estimate(data, k=k, **estimate_arguments(view, data, m)) for m in view.methods]


def against_k(
    data: Data, adjusted: Sample | None, mark: Curve, view: ApplicationsView
) -> list[Figure]:
    """Return the view's curves that go beside its answer in the report."""
    tunings = {method: view.tuning(method) for method in view.methods}
    return curves_beside_answer(data, adjusted, mark, view.base, tunings, view.k_max, view.axes)


def hill_arguments(view: ApplicationsView) -> list[dict[str, Any]]:
    """Hill, then Ep⁺ at each ρ."""
    extended = [{"method": "extended", "base": "pareto", "rho": rho} for rho in view.hill_rhos]
    return [{"method": "ml", "base": "pareto"}, *extended]


def pp_arguments(view: ApplicationsView, data: Data | Sample) -> dict[str, Any]:
    """Unless it is given, θ₀ is the ML fit to half of the plotted k."""
    xi, sigma = view.pp_xi, view.pp_sigma
    if xi is None or (sigma is None and view.base == "gpd"):
        fit = estimate(data, base=view.base, k=(largest_k(view, data) + 1) // 2, threads=1)
        if not fit.fitted[0]:
            raise InputError("ML gives no θ₀ for these data. Enter ξ₀ and σ₀, or click the ξ plot.")
        # The plot starts below this threshold, so σ₀ is what gives a bounded tail the same end.
        reach = -min(fit.xi[0], 0) * (fit.threshold[0] - min(data.values.min(), 0))
        xi = float(f"{fit.xi[0]:.4g}") if xi is None else xi
        sigma = float(f"{fit.sigma[0] + reach:.4g}") if sigma is None else sigma
    scale = {"sigma0": sigma} if view.base == "gpd" else {}
    return {"xi0": xi, **scale, "a": view.pp_a, "base": view.base}


def answer_settings(view: ApplicationsView) -> dict[str, Any]:
    """Return the arguments of `analyse` that hold for any series and any method."""
    names = filter(view.is_set, AnswerSettings.model_fields)
    return {"seed": view.seed} | {name: getattr(view, name) for name in names}


def recipe_for_all(view: ApplicationsView, by: str | None) -> Recipe:
    """Return the view's recipe, without a filter that keeps only one of the series."""
    is_one = by is not None and view.filter_column == by
    return view.recipe.updated(filter_column=None, filter_value=None) if is_one else view.recipe


def opened_series(view: ApplicationsView, by: str | None) -> str | None:
    """Return the name of the one series that is taken from among several, if any."""
    is_kept = view.pool and by is not None and view.filter_column == by
    return view.filter_value if view.series is None and is_kept else view.series


def analyse_arguments(view: ApplicationsView, data: Data | Sample) -> dict[str, Any]:
    arguments = answer_settings(view)
    if view.answer_method in METHODS:
        arguments |= estimate_arguments(view, data, view.answer_method)
    elif view.answer_method != "auto":
        arguments["method"] = view.answer_method
    return arguments | ({"k": view.answer_k} if view.answer_k else {})


def durations_arguments(view: ApplicationsView) -> dict[str, Any]:
    names = "durations", "table_holds", "year_start", "seed", "level"
    return {name: getattr(view, name) for name in names if view.is_set(name)}


def designs(view: SimulationsView, law: Law | None = None) -> dict[str, Design]:
    """Return a study for each method. `law` is the fitted one, if the view has that."""
    estimators = [Estimator(method, view.base, **view.tuning(method)) for method in view.methods]
    return {
        one.method: Design(law or view.chosen_law(), view.n, view.seed, one, view.p, view.censoring)
        for one in (*estimators, *([AutomaticEstimator()] if view.automatic else ()))
    }


def replicates_of(view: SimulationsView, method: str) -> int:
    """Return how many samples a method gets. The automatic answer is slow, and gets fewer."""
    return min(view.replicates, _AUTOMATIC_REPLICATES) if method == AUTOMATIC else view.replicates
