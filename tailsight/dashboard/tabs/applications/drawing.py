"""What the Applications tab shows for a view. Only the pane in sight is computed."""

import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, get_args

from dash import html

from estimators.cautions import Caution, bears_on_answer, ranked
from estimators.errors import InputError
from estimators.sample import Sample
from tailsight.dashboard.controls import action
from tailsight.dashboard.jobs import JobBoard, Visit
from tailsight.dashboard.scene import NO_PLOT, Request, Scene
from tailsight.dashboard.tabs.applications import (
    answer_pane,
    answering,
    data_pane,
    estimators_pane,
    notices,
)
from tailsight.dashboard.tabs.applications.loading import Loaded, load
from tailsight.data import ExpiredUpload, catalogue
from tailsight.data.errors import counted
from tailsight.figures.description import Figure, Sheet
from tailsight.figures.presentation import Answered
from tailsight.figures.wording import about_data
from tailsight.views import calls
from tailsight.views.settings import ApplicationsView, Pane, checked
from tailsight.views.snippets import applications_snippet

TAB = "applications"
_PLOTS = {
    "answer": answer_pane.PLOTS,
    "estimators": estimators_pane.PLOTS,
    "data": data_pane.PLOTS,
}

_board = JobBoard(most_running=24, most_weight=150_000_000)


@dataclass(frozen=True, kw_only=True)
class _Results:
    """As far as the work has got."""

    answered: Answered | None = None
    adjusted: Sample | None = None
    answer_error: Exception | None = None
    fitting: estimators_pane.Fitting | None = None


def _placeholders(panes: Collection[str], text: str) -> dict[str, Figure | str]:
    return {key: text for pane, keys in _PLOTS.items() if pane in panes for key in keys}


def _compute(
    scene: Scene, view: ApplicationsView, loaded: Loaded, panes: Collection[str], visit: Visit
) -> _Results:
    """Start what these panes need, wait a moment, and draw the plots that are ready."""
    data = loaded.data
    assert data is not None
    exploring = data_pane.start(loaded, visit) if "data" in panes else None
    asking = answering.start(view, loaded, visit, whole=False)
    plotting = fitting = None
    if "estimators" in panes and not view.trend:
        fitting = estimators_pane.start(view, data, loaded.key, visit)
    # The answer's plots, and curves without their trend, cannot start before the answer is found.
    following = {"answer", "estimators"} if view.trend else {"answer"}
    if following := following.intersection(panes):
        visit.wait(asking)
    is_found = not asking.pending
    if is_found and asking.result:
        if "answer" in following:
            plotting = answering.start(view, loaded, visit, whole=True)
        if "estimators" in following and asking.result.adjusted is not None:
            key = (loaded.key, *calls.analyse_arguments(view, data).items())
            fitting = estimators_pane.start(view, asking.result.adjusted, key, visit)
    visit.wait()
    # Decided before any result is read, or a job that ends meanwhile would never be shown.
    scene.pending = bool(visit.pending) or (bool(following) and not is_found)

    found = (plotting and plotting.result) or asking.result
    error = asking.error or (plotting.error if plotting else None)
    answered = found.answered if found else None
    scene.plots = _placeholders(panes, "Computing…")
    if error:
        scene.plots |= _placeholders(following, NO_PLOT)
    if answered and "answer" in panes:
        scene.plots |= {figure.key: figure for figure in answered.figures}
    if fitting:
        estimators_pane.draw(scene, view, data, fitting, answered.mark if answered else None)
    if exploring and exploring.error:
        scene.plots |= _placeholders(["data"], str(exploring.error))
    elif exploring:
        scene.plots |= {figure.key: figure for figure in exploring.result or ()}

    drawn = tuple(plot for plot in scene.plots.values() if isinstance(plot, Figure))
    scene.sheet = Sheet(data.name, f"{about_data(data)} Seed {view.seed}.", drawn)
    scene.answered = (data, answered) if answered else None
    return _Results(
        answered=answered,
        adjusted=found.adjusted if found else None,
        answer_error=error,
        fitting=fitting,
    )


def _headline(
    view: ApplicationsView, answered: Answered | None, cautions: Sequence[Caution]
) -> list[Any]:
    if answered is None:
        return []
    main = answered.readings[answered.leading[0]]
    value: list[Any] = [html.Strong(main.value), f" {main.unit} ", html.Span(main.interval)]
    parts: list[Any] = [html.Div([html.Small(main.title), html.P(value)], title=main.note)]
    if cautions and view.show == "estimators":  # the other panes spell them out
        label = counted(len(cautions), "caution")
        parts.append(action(label, "patch", {"show": "answer"}, "small cautioned"))
    return parts


def _show(scene: Scene, view: ApplicationsView, loaded: Loaded, results: _Results) -> None:
    case_study, data, answered = catalogue().get(view.source), loaded.data, results.answered
    raised = ranked([*(data.cautions if data else ()), *(answered.cautions if answered else ())])
    # The data do not know that the answer allows for their trend.
    cautions = [caution for caution in raised if not (view.trend and caution.kind == "trend")]
    bearing = [caution for caution in cautions if bears_on_answer(caution)]
    scene.set(
        "name", children=case_study.title if case_study else loaded.file_name or "Your own data"
    )
    scene.set("headline", children=_headline(view, answered, bearing))

    problems = [notices.problem(loaded.error, loaded, view)] if loaded.error else []
    if results.answer_error:
        problems.append(answer_pane.failure(view, results.answer_error))
    scene.set("problems", children=problems)
    usable = data if loaded.key else None
    snippet = usable and applications_snippet(view, usable, loaded.file_name, results.adjusted)
    scene.set("snippet", children=snippet or "")
    if view.show == "data":
        data_pane.show(scene, view, loaded, cautions)
    elif view.show == "answer":
        answer_pane.show(scene, view, loaded, answered, bearing)
    else:
        values = usable if results.adjusted is None else results.adjusted
        estimators_pane.show(scene, view, values, results.fitting, cautions)


def _refused(request: Request, error: InputError) -> Scene:
    """Nothing of the last good view may stay on screen beside settings that it does not fit."""
    pane = next((one for one in get_args(Pane) if one == request.view.get("show")), "answer")
    result = Scene(TAB, plots=_placeholders([pane], NO_PLOT))
    result.set("problems", children=[notices.refusal(error)])
    stale = {
        "data": ("facts", "data-cautions", "account"),
        "answer": ("tiles", "answer-cautions", "tables", "reason"),
        "estimators": ("errors", "fits", "fits-title", "curve-cautions"),
    }
    for name in "headline", "snippet", *stale[pane]:
        result.set(name, children="")
    optional = {"answer": answer_pane.TREND_PLOTS, "estimators": estimators_pane.OPTIONAL_PLOTS}
    result.show_optional_plots(optional.get(pane, ()))
    result.show_progress([], "", 0)
    return result


def _show_progress(scene: Scene, loaded: Loaded, visit: Visit) -> None:
    if loaded.key:
        text, jobs = "Computing…", visit.jobs
    else:
        text = "Reading the file…" if loaded.table is None else "Preparing the data…"
        jobs = visit.pending
    share = sum(job.share if job.pending else 1 for job in jobs) / max(1, len(jobs))
    scene.show_progress(jobs, text, share)


def scene(request: Request) -> Scene:
    with Visit(_board, request.visitor, 0.3 if request.digests else 0.12) as visit:
        try:
            view = checked(ApplicationsView, request.view)
        except InputError as error:
            return _refused(request, error)
        result = Scene(TAB, view=view)
        panes = get_args(Pane) if request.whole else (view.show,)
        loaded, results = load(view, visit, request.fetch), _Results()
        if loaded.key:
            results = _compute(result, view, loaded, panes, visit)
        else:
            result.pending = loaded.error is None
            result.plots = _placeholders(panes, "Reading the data…" if result.pending else NO_PLOT)
    _show(result, view, loaded, results)
    result.for_client["expired"] = isinstance(loaded.error, ExpiredUpload)
    _show_progress(result, loaded, visit)
    return result


def draw_the_opening_view() -> None:
    """So that its results are kept on the board."""
    view = ApplicationsView.opening().model_dump()
    request = Request(serial=0, visitor="firstvisitor", tab=TAB, view=view)
    while scene(request).pending:
        time.sleep(0.005)
