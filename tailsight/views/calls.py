"""The library calls behind a view. The page makes them, and the snippet prints them."""

from typing import Any

from estimators.arrays import Integers
from estimators.errors import InputError
from estimators.estimate import estimate
from estimators.fitting import Progress
from estimators.methods import METHODS, Estimator
from estimators.path import TailPath
from estimators.sample import Sample
from estimators.working_sample import k_grid
from simulation.automatic import AUTOMATIC, EQD, OWN_K, AutomaticEstimator
from simulation.design import Design
from simulation.laws import Law
from tailsight.api import durations
from tailsight.api.analysis import AnswerSettings
from tailsight.data import Data, Recipe
from tailsight.figures.curves import EVERY_K_UP_TO, curves_beside_answer, last_k, tuning_range
from tailsight.figures.description import Curve, Figure
from tailsight.views.settings import ApplicationsView, SimulationsView

_AUTOMATIC_REPLICATES = 200


def largest_k(view: ApplicationsView, data: Data | Sample, base: str | None = None) -> int:
    """Return the curves' last k: as asked, or where the threshold is the least usable value."""
    return last_k(data, base or view.base, view.k_max)


def estimate_arguments(view: ApplicationsView, data: Data | Sample, method: str) -> dict[str, Any]:
    """Return the keywords of `estimate` for one method, but for `k`: see `plotted_k`."""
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
    """Return the keywords of `estimate` for Hill, and then for Ep⁺ at each ρ."""
    extended = [{"method": "extended", "base": "pareto", "rho": rho} for rho in view.hill_rhos]
    return [{"method": "ml", "base": "pareto"}, *extended]


def clicked_fit(view: ApplicationsView) -> tuple[str, int] | None:
    """Return the method and k of the fit that was clicked, while its curve is shown."""
    return (view.pp_method, view.pp_k) if view.pp_k and view.pp_method in view.methods else None


def pp_arguments(
    view: ApplicationsView, data: Data | Sample, progress: Progress | None = None
) -> tuple[dict[str, Any], TailPath | None]:
    """Return the keywords of `transformed_pp`, and the fit that gives θ₀ unless some was typed.

    That is the fit that was clicked, or else ML at half of the plotted k.
    """
    typed = {"xi0": view.pp_xi} | ({"sigma0": view.pp_sigma} if view.base == "gpd" else {})
    given = {name: value for name, value in typed.items() if value is not None}
    clicked, rest = clicked_fit(view), {"a": view.pp_a, "base": view.base}
    if given == typed and not clicked:
        return given | rest, None
    method, k = clicked or ("ml", (largest_k(view, data) + 1) // 2)
    fit = estimate(data, k=k, progress=progress, **estimate_arguments(view, data, method))
    if not fit.fitted[0]:
        raise InputError(
            f"{fit.label} has no fit at k = {k:,} to give θ₀. Click a curve of the ξ plot, or "
            "enter θ₀."
        )
    theta = fit.theta0(k)
    if "sigma0" in given and not clicked:  # as in the paper, and in links that give it
        del theta["threshold"]
    return theta | given | rest, None if given else fit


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


def backtest_arguments(view: ApplicationsView, data: Data) -> dict[str, Any]:
    """Return the keywords of `backtest`. Each window's figures are for its own end."""
    arguments = analyse_arguments(view, data) | {"p": view.questions.p}
    arguments |= {"window": view.backtest_window, "refit": view.backtest_refit}
    whole = "as_of", "at", "k_range"
    return {name: x for name, x in arguments.items() if x is not None and name not in whole}


def durations_arguments(view: ApplicationsView) -> dict[str, Any]:
    names = "durations", "table_holds", *durations.SETTINGS
    return {name: getattr(view, name) for name in names if view.is_set(name)}


def with_own_k(view: SimulationsView) -> list[str]:
    """Return the view's methods that choose their own k."""
    return [name for name, on in ((AUTOMATIC, view.automatic), (EQD, view.eqd)) if on]


def designs(view: SimulationsView, law: Law | None = None) -> dict[str, Design]:
    """Return a study for each method. `law` is the fitted one, if the view has that."""
    estimators = [Estimator(method, view.base, **view.tuning(method)) for method in view.methods]
    return {
        one.method: Design(law or view.chosen_law(), view.n, view.seed, one, view.p, view.censoring)
        for one in (*estimators, *map(AutomaticEstimator, with_own_k(view)))
    }


def replicates_of(view: SimulationsView, method: str) -> int:
    """Return how many samples a method gets. Those that choose their own k are slow."""
    return min(view.replicates, _AUTOMATIC_REPLICATES) if method in OWN_K else view.replicates
