"""The pane for the paper's estimators against k, beside their sliders."""

from dataclasses import dataclass
from typing import Any

from dash import html

from estimators.estimate import estimate
from estimators.methods import ESTIMATED, METHODS
from estimators.minimum_variance import GRIDS
from estimators.path import TailPath
from estimators.pp_plot import transformed_pp
from estimators.sample import Sample
from tailsight.dashboard import frames
from tailsight.dashboard.controls import Form, action, side_by_side
from tailsight.dashboard.jobs import Job, Visit
from tailsight.dashboard.scene import NO_PLOT, Scene, alert
from tailsight.dashboard.tabs import curve_controls
from tailsight.dashboard.tabs.applications import notices
from tailsight.dashboard.tabs.applications.pane import PaneState
from tailsight.dashboard.warming import wait_for_kernels
from tailsight.data import Data
from tailsight.figures import paths as figures
from tailsight.figures.description import Figure
from tailsight.figures.wording import bearable, number
from tailsight.views import calls
from tailsight.views.links import simulation_like
from tailsight.views.settings import ApplicationsView, simulation_limits

CURVES = ("xi", "sigma", "probability")


def layout(form: Form) -> list[Any]:
    def card(key: str, *extra: Any, **props: Any) -> html.Section:
        return frames.plot_card(form, key, *extra, adjustable=key in (*CURVES, "hill"), **props)

    largest_k = form.number(
        "k_max", "Largest k", "Where the curves, and the search for minimum variance, end."
    )
    rhos = {f"{rho:g}": number(rho) for rho in GRIDS["rho"]}
    beside_hill = form.several(
        "hill_rhos", "ρ beside Hill", "Ep⁺ is drawn at each.", rhos, maxValues=6
    )
    controls = [
        curve_controls.method_controls(form),
        curve_controls.tuning_controls(form),
        curve_controls.display_controls(
            form, ("Confidence band", "A 95% interval for ξ at each k."), largest_k, beside_hill
        ),
    ]
    theta = side_by_side(
        form.number("pp_xi", "ξ₀", "Or click the ξ plot."),
        form.number("pp_sigma", "σ₀", "GPD base only."),
        form.slider("pp_a", "a", "The degree is m = ⌊nᵃ⌋.", (0.05, 0.99, 0.01)),
    )
    fits = html.Details(
        [html.Summary(id=form.id("fits-title")), html.Ul(id=form.id("fits"), className="notes")],
        id=form.id("fits-fold"),
        className="more",
        hidden=True,
    )
    cautions = html.Div(id=form.id("curve-cautions"), className="cautions")
    offer = html.Div(id=form.id("offer"), className="offer")
    hint = "Which estimator suits them best, and at what k?"
    simulate = action(
        "Simulate data like these →", "simulate", look="link", id=form.id("simulate"), title=hint
    )
    results = [
        html.Div(id=form.id("errors")),
        card(
            "xi",
            html.Div([offer, simulate], className="spread"),
            cautions,
            fits,
            look="tall",
        ),
        frames.pairs(
            card("sigma"),
            card("probability", html.Div(form.number("c", "Level c"), className="inline")),
            card("hill"),
            card("pp", theta),
            card("censored", hidden=True),
        ),
    ]
    return frames.controls_and_results(controls, results)


@dataclass(frozen=True)
class PPResult:
    """The P-P plot, with the θ₀ that it was drawn at."""

    figure: Figure
    theta: dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Fitting:
    """The jobs behind the pane's plots."""

    paths: dict[str, Job[TailPath]]
    hill: list[Job[TailPath]]
    pp: Job[PPResult]


def _values(state: PaneState) -> Data | Sample | None:
    """Return the values that the curves are of, or None unless they can be fitted."""
    if state.found and state.found.adjusted is not None:
        return state.found.adjusted
    return state.loaded.data if state.loaded.key else None


def _remark(state: PaneState) -> str:
    assert state.loaded.data is not None
    return figures.curves_remark(state.loaded.data, detrended=bool(state.view.trend))


def start(state: PaneState, visit: Visit) -> Fitting:
    """Start to fit each curve, and the P-P plot."""
    view, values, key = state.view, _values(state), state.loaded.key
    assert values is not None
    if view.trend and state.loaded.data:
        key = (key, *calls.analyse_arguments(view, state.loaded.data).items())

    def start_path(arguments: dict[str, Any]) -> Job[TailPath]:
        k = calls.plotted_k(view, values, arguments["base"])

        def fit(job: Job[TailPath]) -> TailPath:
            wait_for_kernels(job)
            return estimate(values, k=k, progress=job.report, **arguments)

        weight = 16 * values.values.size
        return visit.start(("path", key, int(k[-1]), *arguments.items()), fit, weight)

    def draw_pp(job: Job[Any]) -> PPResult:
        wait_for_kernels(job)
        theta, fit = calls.pp_arguments(view, values, job.report)
        plot = transformed_pp(values, **theta)
        return PPResult(figures.pp_figure(plot, theta, fit, _remark(state)), theta)

    clicked = calls.clicked_fit(view)
    tuning = view.tuning(clicked[0]) if clicked else {}
    typed = view.pp_xi, view.pp_sigma, view.pp_a
    pp_key = ("pp", key, view.base, view.k_max, typed, clicked, *tuning.items())
    return Fitting(
        paths={m: start_path(calls.estimate_arguments(view, values, m)) for m in view.methods},
        hill=[start_path(arguments) for arguments in calls.hill_arguments(view)],
        pp=visit.start(pp_key, draw_pp),
    )


def _show_fits(scene: Scene, view: ApplicationsView, jobs: dict[str, Job[TailPath]]) -> None:
    paths = [job.result for job in jobs.values() if job.result]
    errors = [
        f"{METHODS[name].label(view.base)}: {job.error}" for name, job in jobs.items() if job.error
    ]
    scene.set("errors", children=[alert(error) for error in errors])
    failed = sum(int((~path.fitted).sum()) for path in paths)
    flagged = sum(int((path.fitted & (path.status != "ok")).sum()) for path in paths)
    scene.set(
        "fits-title", children=f"{failed:,} fits failed and are gaps; {flagged:,} are flagged"
    )
    notes = figures.fit_notes(paths)
    scene.set("fits", children=[html.Li(note) for note in notes])
    scene.set("fits-fold", hidden=not notes)
    chosen = {
        name: (path.tuning[name], ", grid’s end" if name in path.at_grid_end else "")
        for path in paths
        for name in path.chosen
    }
    for path in paths:
        if view.tuning(path.method).get("rho") == ESTIMATED:
            chosen["rho"] = path.tuning["rho"], ", estimated"
    curve_controls.show_choices(scene, view, chosen)


def draw(scene: Scene, state: PaneState) -> None:
    """Put in the curves that have been fitted."""
    view, data, fitting = state.view, state.loaded.data, state.work
    assert data is not None
    mark = state.answered.mark if state.answered else None
    axes, remark = view.axes, _remark(state)
    paths = [job.result for job in fitting.paths.values() if job.result]
    if paths:
        scene.plots["xi"] = figures.xi_figure(paths, axes, mark, remark)
        scene.plots["sigma"] = figures.sigma_figure(paths, axes, data.unit, remark)
        scene.plots["probability"] = figures.probability_figure(
            paths, axes, view.questions.c, remark
        )
        if censored := figures.censored_figure(paths[0], axes):
            scene.plots["censored"] = censored
    elif not any(job.pending for job in fitting.paths.values()):
        why = NO_PLOT if fitting.paths else "Choose an estimator."
        scene.plots |= dict.fromkeys(CURVES, why)

    hill = [job.result for job in fitting.hill if job.result]
    if len(hill) == len(fitting.hill):
        scene.plots["hill"] = figures.hill_figure(hill, axes, remark)
    if pp := fitting.pp.result:
        scene.plots["pp"], sigma = pp.figure, pp.theta.get("sigma0")
        scene.set("pp_xi", placeholder=number(pp.theta["xi0"], 4))
        # Without a click, a σ₀ that is typed starts elsewhere, so this one is no number to copy.
        is_comparable = sigma and calls.clicked_fit(view)
        scene.set("pp_sigma", placeholder=number(sigma or 0, 4) if is_comparable else "")
    for key, error in [*(("hill", job.error) for job in fitting.hill), ("pp", fitting.pp.error)]:
        if error:
            scene.plots[key] = str(error)


def _offer(view: ApplicationsView, fitting: Fitting | None) -> list[Any]:
    """Return which fit was clicked and a button to answer by it, while it is the P-P plot's θ₀."""
    clicked = calls.clicked_fit(view)
    is_typed = view.pp_xi is not None or (view.base == "gpd" and view.pp_sigma is not None)
    if not clicked or is_typed or not fitting or fitting.pp.error:
        return []
    method, k = clicked
    fit = f"{METHODS[method].label(view.base)} at k = {k:,}"
    said = html.Span(f"θ₀ of the P-P plot is now {fit}.")
    if (view.answer_method, view.answer_k) == clicked:
        return [said, html.Span("The answer uses it too.")]
    use = {"answer_method": method, "answer_k": k}
    return [said, action(f"Use {fit} for the answer", "patch", use, "small")]


def show(scene: Scene, state: PaneState) -> None:
    """Set the controls and the notes."""
    view, data, fitting = state.view, _values(state), state.work
    largest_k = 199 if data is None else calls.largest_k(view, data)
    curve_controls.follow_view(scene, view, largest_k)
    scene.set("pp_sigma", disabled=view.base == "pareto")
    scene.set("offer", children=_offer(view, fitting))
    scene.set("simulate", hidden=data is None)
    if data is not None:
        like = simulation_like(view, min(data.values.size, simulation_limits()[0]))
        scene.directions.simulation = like.model_dump(mode="json")
        scene.set("k_max", placeholder=str(largest_k))
        extreme = data.side.own(data.values.max())
        scene.set("estimators-c", placeholder=bearable(extreme, data.values))
    _show_fits(scene, view, fitting.paths if fitting else {})
    ties = [caution for caution in state.cautions if caution.kind == "rounded"]
    scene.set("curve-cautions", children=notices.caution_lines(ties))
