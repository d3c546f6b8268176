"""What the Applications tab shows for a view."""

from typing import Any

from dash import html

from estimators.errors import InputError
from estimators.estimate import estimate
from estimators.methods import METHODS
from estimators.path import TailPath
from estimators.pp_plot import transformed_pp
from tailsight.dashboard.jobs import Job, JobBoard, Visit
from tailsight.dashboard.scene import Request, Scene, alert
from tailsight.dashboard.tabs import curve_controls
from tailsight.dashboard.tabs.applications import answer_pane, data_pane
from tailsight.dashboard.tabs.applications.loading import Loaded, load
from tailsight.dashboard.warming import wait_for_kernels
from tailsight.data import Data, ExpiredUpload
from tailsight.figures import applications as figures
from tailsight.figures.answer import Answered
from tailsight.figures.description import Figure, Sheet
from tailsight.figures.wording import about_data, number
from tailsight.views import calls
from tailsight.views.settings import ApplicationsView, checked
from tailsight.views.snippets import applications_snippet

TAB = "applications"
CURVES = ("xi", "sigma", "probability")
EXPLORATION = ("series", "mean_excess", "exponential_qq", "pareto_qq")
PLOTS = (*CURVES, *answer_pane.PLOTS, "hill", "pp", *EXPLORATION)

_board = JobBoard(most_running=24, most_weight=150_000_000)


def _start_path(
    view: ApplicationsView, loaded: Loaded, visit: Visit, arguments: dict[str, Any]
) -> Job[TailPath]:
    data = loaded.data
    assert data is not None
    k = calls.plotted_k(view, data, arguments["base"])

    def fit(job: Job[TailPath]) -> TailPath:
        wait_for_kernels(job)
        return estimate(data, k=k, progress=job.report, **arguments)

    return visit.start(("path", loaded.key, int(k[-1]), *arguments.items()), fit, 16 * len(data))


def _start_pp(
    view: ApplicationsView, loaded: Loaded, visit: Visit
) -> Job[tuple[Figure, dict[str, Any]]]:
    data = loaded.data
    assert data is not None

    def draw(job: Job[Any]) -> tuple[Figure, dict[str, Any]]:
        wait_for_kernels(job)
        arguments = calls.pp_arguments(view, data)
        return figures.pp_figure(transformed_pp(data, **arguments), arguments), arguments

    return visit.start(
        ("pp", loaded.key, view.base, view.k_max, view.pp_xi, view.pp_sigma, view.pp_a), draw
    )


def _show_curves(
    scene: Scene,
    view: ApplicationsView,
    data: Data,
    jobs: dict[str, Job[TailPath]],
    answered: Answered | None,
) -> None:
    paths = [job.result for job in jobs.values() if job.result]
    if paths:
        scene.plots["xi"] = figures.xi_figure(view, paths, answered.mark if answered else None)
        scene.plots["sigma"] = figures.sigma_figure(view, data, paths)
        scene.plots["probability"] = figures.probability_figure(view, data, paths)
    elif not any(job.pending for job in jobs.values()):
        scene.plots |= dict.fromkeys(
            CURVES, "No fits: see above." if jobs else "Choose an estimator."
        )
    errors = [
        f"{METHODS[name].label(view.base)}: {job.error}" for name, job in jobs.items() if job.error
    ]
    scene.set("errors", children=[alert(error) for error in errors])

    failed = sum(int((~path.fitted).sum()) for path in paths)
    flagged = sum(int((path.fitted & (path.status != "ok")).sum()) for path in paths)
    scene.set(
        "fits-title", children=f"{failed:,} fits failed and are gaps; {flagged:,} are flagged"
    )
    scene.set("fits", children=[html.Li(note) for note in figures.fit_notes(paths)])
    chosen = {name: (path.tuning[name], "") for path in paths for name in path.chosen}
    curve_controls.show_choices(scene, view, chosen)


def _show_estimates(scene: Scene, view: ApplicationsView, loaded: Loaded, visit: Visit) -> None:
    data = loaded.data
    assert data is not None
    jobs = {
        method: _start_path(view, loaded, visit, calls.estimate_arguments(view, data, method))
        for method in view.methods
    }
    hill = [_start_path(view, loaded, visit, one) for one in calls.hill_arguments(view)]
    pp = _start_pp(view, loaded, visit)
    answering = answer_pane.start_answer(view, loaded, visit)
    visit.wait()
    # Decided before any result is read, or a job that ends meanwhile would never be shown.
    scene.pending = bool(visit.pending)

    answered = answering.result
    answer_pane.show_answer(scene, view, data, answered, answering.error)
    _show_curves(scene, view, data, jobs, answered)
    if all(job.result for job in hill):
        scene.plots["hill"] = figures.hill_figure(view, [job.result for job in hill if job.result])
    if pp.result:
        scene.plots["pp"], theta = pp.result
        scene.set("pp_xi", placeholder=number(theta["xi0"], 6))
        scene.set("pp_sigma", placeholder=number(theta["sigma0"], 6) if "sigma0" in theta else "")
    scene.set("pp_sigma", disabled=view.base == "pareto")
    for key, error in [*(("hill", job.error) for job in hill), ("pp", pp.error)]:
        if error:
            scene.plots[key] = str(error)

    scene.plots |= {figure.key: figure for figure in loaded.figures}
    drawn = tuple(plot for plot in scene.plots.values() if isinstance(plot, Figure))
    scene.sheet = Sheet(data.name, f"{about_data(data)} Seed {view.seed}.", drawn)
    scene.answered = (data, answered) if answered else None
    scene.set("snippet", children=applications_snippet(view, data, loaded.file_name))
    scene.set("k_max", placeholder=str(calls.largest_k(view, data)))


def scene(request: Request) -> Scene:
    result = Scene(TAB, plots=dict.fromkeys(PLOTS, "Computing…"))
    with Visit(_board, request.visitor, 0.3 if request.digests else 0.12) as visit:
        try:
            view = result.view = checked(ApplicationsView, request.view)
        except InputError as error:
            view, loaded = ApplicationsView(), Loaded(error=error)
            result.set("problems", children=[alert(str(error))])
        else:
            loaded = load(view, visit, request.fetch)
            data_pane.show_data(result, view, loaded)
            largest_k = calls.largest_k(view, loaded.data) if loaded.data and loaded.key else 199
            curve_controls.follow_view(result, view, largest_k)

        if loaded.key:
            _show_estimates(result, view, loaded, visit)
        else:
            result.pending = loaded.error is None
            result.plots = dict.fromkeys(
                PLOTS, "Reading the data…" if result.pending else "See the message above."
            )
            answer_pane.show_answer(result, view, None, None, None)
            for name in ("errors", "fits", "fits-title", "snippet"):
                result.set(name, children="")
    result.for_client["expired"] = isinstance(loaded.error, ExpiredUpload)
    share = sum(job.share if job.pending else 1 for job in visit.jobs) / max(1, len(visit.jobs))
    result.show_progress(visit.jobs, "Computing…" if loaded.key else "Reading the data…", share)
    return result
