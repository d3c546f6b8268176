"""What the Applications tab shows for a view. Only the pane in sight is computed."""

import functools
import time
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from dash import html

from estimators.adjustments import not_dealt_with
from estimators.cautions import bears_on_answer, ranked
from estimators.errors import InputError
from tailsight.dashboard.controls import Form, action
from tailsight.dashboard.jobs import JobBoard, Visit
from tailsight.dashboard.scene import NO_PLOT, Request, Scene, doubt_alert, refusal
from tailsight.dashboard.tabs.applications import (
    answer_pane,
    answering,
    durations_pane,
    notices,
)
from tailsight.dashboard.tabs.applications.loading import Loaded, load
from tailsight.dashboard.tabs.applications.pane import Pane, PaneState
from tailsight.dashboard.tabs.applications.panes import PANES
from tailsight.data import ExpiredUpload, catalogue
from tailsight.data.errors import counted
from tailsight.figures.description import Figure, Sheet
from tailsight.figures.wording import about_data
from tailsight.views import calls
from tailsight.views.settings import ApplicationsView
from tailsight.views.snippets import applications_snippet, comparison_snippet
from tailsight.views.typed import checked, doubts

TAB = "applications"
# Where the page goes if the pane that was asked for is not to be had.
_FALLBACK = "answer"
_EXPLAINING = ("data", _FALLBACK)  # the panes that say why another is not offered

_board = JobBoard(most_running=24, most_weight=150_000_000)


@functools.cache
def labels() -> dict[str, str]:
    """Return the label of each setting's control."""
    form = Form(TAB)
    for pane in PANES.values():
        pane.layout(form)
    return form.labels


def _placeholders(panes: Iterable[Pane], text: str) -> dict[str, Figure | str]:
    return {key: text for pane in panes for key in pane.plots}


def _is_offered(pane: Pane, loaded: Loaded) -> bool:
    return pane.offered is None or pane.offered(loaded)


def _state(view: ApplicationsView, loaded: Loaded, found: answering.Found | None) -> PaneState:
    of_data = loaded.data.cautions if loaded.data else ()
    raised = ranked([*of_data, *(found.answered.cautions if found else ())])
    # The data do not know that the answer allows for their trend.
    cautions = not_dealt_with(raised, view.trend)
    return PaneState(view=view, loaded=loaded, found=found, cautions=cautions)


def _compute(
    scene: Scene, state: PaneState, panes: dict[str, Pane], visit: Visit
) -> tuple[PaneState, Exception | None]:
    """Start what these panes need, wait a moment, and draw the plots that are ready.

    Returns the state of the pane in sight, and the error if the answer has failed.
    """
    view, loaded, data = state.view, state.loaded, state.loaded.data
    assert data is not None
    asking, plotting = answering.start(view, loaded, visit, whole=False), None
    waiting = {key: pane for key, pane in panes.items() if pane.waits_for_answer(view)}
    work = {key: pane.start(state, visit) for key, pane in panes.items() if key not in waiting}
    if waiting:
        visit.wait(asking)
    is_found = not asking.pending
    if is_found and asking.result:
        if any(pane.needs_whole_answer for pane in waiting.values()):
            plotting = answering.start(view, loaded, visit, whole=True)
        state = _state(view, loaded, asking.result)
        work |= {key: pane.start(state, visit) for key, pane in waiting.items()}
    visit.wait()
    # Decided before any result is read, or a job that ends meanwhile would never be shown.
    scene.pending = bool(visit.pending) or (bool(waiting) and not is_found)

    state = _state(view, loaded, (plotting and plotting.result) or asking.result)
    error = asking.error or (plotting.error if plotting else None)
    scene.plots = _placeholders(panes.values(), "Computing…")
    if error:
        scene.plots |= _placeholders(waiting.values(), NO_PLOT)
    for key, pane in panes.items():
        if key in work:
            pane.draw(scene, replace(state, work=work[key]))

    drawn = tuple(plot for plot in scene.plots.values() if isinstance(plot, Figure))
    scene.sheet = Sheet(data.name, f"{about_data(data)} Seed {view.seed}.", drawn)
    scene.answered = (data, state.answered) if state.answered else None
    scene.adjusted = state.found.adjusted if state.found else None
    return replace(state, work=work.get(view.show)), error


def _compare(scene: Scene, state: PaneState, visit: Visit) -> PaneState:
    """Start and draw the pane that shows all the series."""
    pane = PANES[state.view.show]
    state = replace(state, work=pane.start(state, visit))
    visit.wait()
    scene.pending = bool(visit.pending)
    scene.plots = _placeholders([pane], "Computing…")
    pane.draw(scene, state)
    return state


def _headline(state: PaneState) -> list[Any]:
    answered, data = state.answered, state.loaded.data
    # Stacked gauges give a figure that belongs to none of them.
    if answered is None or data is None or data.one_of_several == "series":
        return []
    if not PANES[state.view.show].has_headline:
        return []
    main = answered.readings[answered.leading[0]]
    value: list[Any] = [html.Strong(main.value), f" {main.unit} ", html.Span(main.interval)]
    parts: list[Any] = [html.Div([html.Small(main.title), html.P(value)], title=main.note)]
    count = sum(map(bears_on_answer, state.cautions))
    if count and not PANES[state.view.show].lists_cautions:
        label = counted(count, "caution")
        parts.append(action(label, "patch", {"show": "answer"}, "small cautioned"))
    return parts


def _show(
    scene: Scene, state: PaneState, answer_error: Exception | None, unclear: list[html.Div]
) -> None:
    """Set the bar, the problems, the snippet and the pane in sight."""
    view, loaded, data = state.view, state.loaded, state.loaded.data
    case_study = catalogue().get(view.source)
    name = case_study.title if case_study else loaded.file_name or "Your own data"
    opened = calls.opened_series(view, loaded.by) if data else None
    scene.set("name", children=name if opened is None else f"{opened} · {name}")
    scene.set("headline", children=_headline(state))

    problems = [notices.problem(loaded.error, loaded, view)] if loaded.error else []
    if answer_error:
        problems.append(answer_pane.failure(view, answer_error))
    scene.set("problems", children=[*problems, *unclear])
    usable, adjusted = data if loaded.key else None, scene.adjusted
    snippet = usable and applications_snippet(view, usable, loaded.file_name, adjusted, loaded.by)
    if loaded.comparison:
        snippet = comparison_snippet(view, loaded.file_name, loaded.by)
    scene.set("snippet", children=snippet or "")

    for key, pane in PANES.items():
        if pane.offered:
            scene.set(f"show-{key}", hidden=key != view.show and not _is_offered(pane, loaded))
    missing = durations_pane.what_is_missing(data) if data and view.show in _EXPLAINING else ""
    scene.set("not-offered", children=missing)
    pane = PANES[view.show]
    if data is None or _is_offered(pane, loaded):
        pane.show(scene, state)
        scene.show_optional_plots(pane.optional_plots)
    else:  # the other pane may not be on the page yet, so the page must ask for it
        scene.directions.patch = {"show": _FALLBACK}


def _refused(request: Request, error: InputError) -> Scene:
    """Say why the settings cannot be used, and clear all results of the last good ones."""
    pane = PANES.get(str(request.view.get("show")), PANES[_FALLBACK])
    result = Scene(TAB, plots=_placeholders([pane], NO_PLOT))
    result.set("problems", children=[refusal(error)])
    for name in "headline", "snippet", "not-offered", *pane.results:
        result.set(name, children="")
    result.show_optional_plots(pane.optional_plots)
    result.show_progress([], "", 0)
    return result


def _show_progress(scene: Scene, loaded: Loaded, visit: Visit) -> None:
    if loaded.key:
        text, jobs = "Computing…", visit.jobs
    elif comparison := loaded.comparison:
        text = f"Comparing: {comparison.done:,} of {len(comparison.series.members):,} series"
        text, jobs = "Pooling…" if comparison.pool and not comparison.done else text, visit.pending
    else:
        text = "Reading the file…" if loaded.table is None else "Preparing the data…"
        jobs = visit.pending
    scene.set("cancel", hidden=loaded.comparison is None)
    share = sum(job.share if job.pending else 1 for job in jobs) / max(1, len(jobs))
    scene.show_progress(jobs, text, share)


def scene(request: Request) -> Scene:
    """Return what the page should show for this request, as far as the work has got."""
    with Visit(_board, request.visitor, 0.3 if request.digests else 0.12) as visit:
        named = labels() | (
            {"upper_limit": "Lower limit"} if request.view.get("lower_tail") else {}
        )
        try:
            view = checked(ApplicationsView, request.view, named, PANES)
        except InputError as error:
            return _refused(request, error)
        result = Scene(TAB, view=view)
        loaded = load(view, visit, request.fetch)
        if loaded.data and view.trend == "volatility":  # whatever they seemed, as in the answer
            loaded = replace(loaded, data=replace(loaded.data, kind="returns"))
        state, failure = _state(view, loaded, None), None
        # A download of all plots has those of the data last.
        keys = sorted(PANES, key=lambda key: key == "data") if request.whole else [view.show]
        keys = [key for key in PANES if PANES[key].in_report(view)] if request.report else keys
        panes = {key: PANES[key] for key in keys}
        if loaded.key:
            offered = {
                key: pane
                for key, pane in panes.items()
                if _is_offered(pane, loaded) and not pane.of_all_series
            }
            state, failure = _compute(result, state, offered, visit)
        elif loaded.comparison:
            state = _compare(result, replace(state, stopped=request.stopped), visit)
        else:
            result.pending = loaded.error is None
            text = "Reading the data…" if result.pending else NO_PLOT
            result.plots = _placeholders(panes.values(), text)
        if request.report:
            if result.answered and not result.pending:
                answering.report(result, loaded, visit, request.report == "report_against_k")
            return result
    unit = loaded.data.unit if loaded.data else ""
    unclear = [
        doubt_alert(one, "info") for one in doubts(ApplicationsView, request.view, named, unit)
    ]
    _show(result, state, failure, unclear)
    result.use_labels(named)
    result.directions.expired = isinstance(loaded.error, ExpiredUpload)
    _show_progress(result, loaded, visit)
    return result


def draw_the_opening_view() -> None:
    """Compute the opening view, so that the first visitor finds its results on the board."""
    view = ApplicationsView.opening().model_dump()
    request = Request(serial=0, visitor="firstvisitor", tab=TAB, view=view)
    while scene(request).pending:
        time.sleep(0.005)
