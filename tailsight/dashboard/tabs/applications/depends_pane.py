"""The pane for what the tail depends on: a trend, warming, volatility or other columns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from dash import html

from estimators.automatic.results.parts import SEASON
from estimators.automatic.spec import RETURNS
from estimators.cautions import bears_on_answer
from estimators.covariates import MONTH
from estimators.timing.calendar import has_years_only
from tailsight.api.backtest import backtest
from tailsight.dashboard import frames
from tailsight.dashboard.controls import Form, action, choices, fold, side_by_side
from tailsight.dashboard.jobs import Job, Visit
from tailsight.dashboard.scene import Scene, alert
from tailsight.dashboard.tabs.applications import answering, folds, notices
from tailsight.dashboard.tabs.applications.fields import (
    controls_for,
    question_control,
    show_defaults,
)
from tailsight.dashboard.tabs.applications.loading import Loaded
from tailsight.dashboard.tabs.applications.pane import PaneState
from tailsight.dashboard.warming import wait_for_kernels
from tailsight.data.covariates import as_entry
from tailsight.data.preparation.yearly_covariate import GLOBAL_TEMPERATURE
from tailsight.data.roles import UNUSED
from tailsight.figures.attribution import attribution_sections
from tailsight.figures.conditional import (
    EFFECT_PLOTS,
    effects_sections,
    given_sections,
    parts_asked,
    parts_sections,
    typical_row,
)
from tailsight.figures.description import Section
from tailsight.figures.questions import QUESTIONS, Questions
from tailsight.figures.sections import Maker
from tailsight.figures.volatility import backtest_section, volatility_sections
from tailsight.views import calls


@dataclass(frozen=True, kw_only=True)
class Topic:
    """One thing that the pane shows of an answer. Its sections' tables and sentences are shown."""

    sections: Maker
    plots: tuple[str, ...] = ()
    """The keys of all the figures that its sections may have."""
    controls: Callable[[Form], list[Any]] = lambda form: []
    show: Callable[[Scene, PaneState], None] = lambda scene, state: None
    """Sets its controls: their choices, and which are hidden."""


def _conditional_controls(form: Form) -> list[Any]:
    parts = QUESTIONS["parts"]
    boxes = {
        "given": question_control(form, "given"),
        "parts": form.automatic_select("parts", parts.label, parts.hint, placeholder="nothing"),
    }
    controls = (html.Div(one, id=f"{form.id(name)}-control") for name, one in boxes.items())
    return [html.Section([*controls_for(form, "covariates"), *controls], className="group")]


def _show_conditional(scene: Scene, state: PaneState) -> None:
    view, data = state.view, state.loaded.data
    covariates = data.covariates if data else ()
    has_months = bool(data and data.dates is not None and not has_years_only(data.sample))
    free = [name for name, one in data.roles.items() if one.role == UNUSED] if data else []
    names = [*map(as_entry, free), *[MONTH] * has_months, *view.covariates]
    scene.set("covariates", data=choices(names))
    scene.set("covariates-control", hidden=not names)
    scene.set("given", placeholder=typical_row(covariates))
    scene.set("given-control", hidden=not (covariates or view.questions.given))
    splits = [
        *[MONTH, SEASON] * has_months,
        *(one.name for one in covariates),
        view.questions.parts,
    ]
    usual = data and parts_asked(data, Questions())
    scene.set("parts", data=choices(list(filter(None, splits))), placeholder=usual or "nothing")
    scene.set("parts-control", hidden=not any(splits))


# In the order of their controls and results.
TOPICS = {
    "given": Topic(
        sections=given_sections,
        plots=("given",),
        controls=_conditional_controls,
        show=_show_conditional,
    ),
    "parts": Topic(sections=parts_sections, plots=("parts",)),
    "effects": Topic(sections=effects_sections, plots=EFFECT_PLOTS),
    "volatility": Topic(sections=volatility_sections, plots=("volatility",)),
    "attribution": Topic(sections=attribution_sections, plots=("then_and_now",)),
}
TREND_TABLE, TREND_PLOTS = "trend", ("moving_levels", "then_and_now")
PLOTS = ("moving_levels", "backtest", *(key for topic in TOPICS.values() for key in topic.plots))
RESULTS = tuple(f"depends-{key}-results" for key in ("cautions", "drift", "backtest", *TOPICS))
REPEATS = ("trend", "period", "p", "c")


def is_offered(loaded: Loaded) -> bool:
    """Tell whether there is anything that the tail could depend on."""
    data = loaded.data
    return bool(data and (data.dates is not None or data.kind == RETURNS or loaded.columns[1:]))


def _results(form: Form, key: str, plots: tuple[str, ...]) -> list[Any]:
    """Return the places of some tables and plots. A single plot stands beside its tables."""
    tables = html.Div(id=form.id(f"depends-{key}-results"), className="stack")
    cards = [frames.plot_card(form, plot, hidden=True) for plot in plots]
    return (
        [tables, frames.pairs(*cards)]
        if cards[1:]
        else [frames.pairs(tables, *cards, look="beside")]
    )


def layout(form: Form) -> list[Any]:
    questions = {
        "c": form.number("c", "Observed event", "Its size."),
        **{name: question_control(form, name) for name in ("then", "period", "p")},
    }
    testing = fold(
        "Backtest",
        *controls_for(form, "backtest"),
        side_by_side(*controls_for(form, "backtest_window", "backtest_refit")),
        id=form.id("fold-backtest"),
    )
    boxes = [html.Div(one, id=f"{form.id(name)}-control") for name, one in questions.items()]
    controls = [
        *(control for topic in TOPICS.values() for control in topic.controls(form)),
        html.Section([*controls_for(form, *folds.TREND), *boxes], className="group"),
        testing,
    ]
    results = [
        html.Div(id=form.id("depends-cautions-results"), className="cautions"),
        *_results(form, "backtest", ("backtest",)),
        *(one for key, topic in TOPICS.items() for one in _results(form, key, topic.plots)),
        *_results(form, "drift", ("moving_levels",)),
    ]
    return frames.controls_and_results(controls, results)


Work = dict[str, Job[list[Section]]]
"""A job for each topic, and for the backtest if it was asked for."""


def start(state: PaneState, visit: Visit) -> Work:
    """Start each topic by itself, so that none waits for another, or fails with it."""
    view, loaded, data = state.view, state.loaded, state.loaded.data
    assert data is not None
    key = answering.key_of(view, loaded)

    def finding(topic: Topic) -> Callable[[Job[Any]], list[Section]]:
        def find(job: Job[Any]) -> list[Section]:
            answer = answering.find_answer(view, loaded, job)
            return list(topic.sections(answer, data, view.questions))

        return find

    def test(job: Job[Any]) -> list[Section]:
        if view.answer_method != "auto":
            wait_for_kernels(job)
        return [backtest_section(backtest(data, progress=job.report, **arguments))]

    work = {
        name: visit.start((name, key, view.questions), finding(topic))
        for name, topic in TOPICS.items()
    }
    if view.backtest:
        arguments = calls.backtest_arguments(view, data)
        work["backtest"] = visit.start(("backtest", loaded.key, *arguments.items()), test)
    return work


def draw(scene: Scene, state: PaneState) -> None:
    """Put in the plots that are ready."""
    figures = state.answered.figures if state.answered else ()
    scene.plots |= {figure.key: figure for figure in figures if figure.key in TREND_PLOTS}
    for job in state.work.values():
        for section in job.result or ():
            scene.add_section(section)


def _cards(job: Job[list[Section]] | None) -> list[Any]:
    cards: list[Any] = [alert(str(job.error))] if job and job.error else []
    for section in (job and job.result) or ():
        cards += notices.caution_lines(section.cautions)
        cards += map(frames.table_card, section.tables)
        cards += [frames.basis_card(section.sentences)] if section.sentences else []
    return cards


def _show_controls(scene: Scene, state: PaneState) -> None:
    view, data = state.view, state.loaded.data
    is_dated = bool(data and data.dates is not None)
    drifts = view.trend in ("scale", "shift")
    follows = bool(view.covariate_column or view.covariate_table)
    is_series = bool(data and (data.kind == RETURNS or (is_dated and data.form == "series")))
    shown = {
        "covariate_column": drifts,
        "covariate_table": drifts and is_dated,
        "as_of": drifts,
        "at": drifts and follows,
        "then": drifts,
    }
    for name, is_shown in shown.items():
        scene.set(f"{name}-control", hidden=not (is_shown or view.is_set(name)))
    is_given, is_split = view.questions.given, data and parts_asked(data, view.questions)
    is_yearly = data and data.years and data.kind != RETURNS
    asked = {
        "c": drifts or is_given,
        "period": drifts or (is_yearly and (is_given or is_split)),
        "p": view.trend == "volatility"
        or view.backtest
        or is_given
        or (is_split and not is_yearly),
    }
    for name, is_used in asked.items():
        scene.set(f"depends-{name}-control", hidden=not is_used)
    names = [*([GLOBAL_TEMPERATURE] * is_dated), *state.loaded.columns, view.covariate_column]
    scene.set("covariate_column", data=choices(list(filter(None, names))))
    if data:
        show_defaults(scene, view, data, {"c": "depends-c"})
        scene.set("depends-c", description="Its size.")
    scene.set("then", description=f"A {'value of the covariate' if follows else 'year'}.")
    scene.set("fold-backtest", hidden=not (is_series or view.backtest))
    if view.backtest or (data and data.kind == RETURNS):
        scene.directions.unfold.append(f"{scene.tab}-fold-backtest")


def show(scene: Scene, state: PaneState) -> None:
    """Set the controls, the cautions and the tables."""
    work = state.work or {}
    _show_controls(scene, state)
    for topic in TOPICS.values():
        topic.show(scene, state)
    for key in *TOPICS, "backtest":
        scene.set(f"depends-{key}-results", children=_cards(work.get(key)))
    if "backtest" in work and work["backtest"].pending:
        cancel = action("Cancel", "patch", {"backtest": False}, "small")
        running = alert("The backtest is running.", cancel, kind="info")
        scene.set("depends-backtest-results", children=[running])
    tables = (
        [one for one in state.answered.tables if one.key == TREND_TABLE] if state.answered else []
    )
    scene.set("depends-drift-results", children=list(map(frames.table_card, tables)))

    lines = notices.caution_lines(filter(bears_on_answer, state.cautions))
    is_idle = work and not any(job.pending or job.result or job.error for job in work.values())
    if is_idle and not state.view.trend:
        text = "The answer takes all values as alike. Choose what they may depend on."
        lines.append(alert(text, kind="info"))
    scene.set("depends-cautions-results", children=lines)
