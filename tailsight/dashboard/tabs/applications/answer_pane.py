"""The second pane: the questions, and their figures with intervals."""

from typing import Any

from dash import html

from estimators.automatic.spec import RETURNS
from estimators.cautions import bears_on_answer
from estimators.methods import METHODS
from tailsight.dashboard import frames
from tailsight.dashboard.controls import Form, action, choices, side_by_side
from tailsight.dashboard.scene import Scene, alert
from tailsight.dashboard.tabs.applications import evidence_fold, folds, notices
from tailsight.dashboard.tabs.applications.depends_pane import TREND_PLOTS, TREND_TABLE
from tailsight.dashboard.tabs.applications.fields import (
    controls_for,
    question_control,
    show_defaults,
)
from tailsight.dashboard.tabs.applications.pane import PaneState
from tailsight.data import Data
from tailsight.figures.description import TextTable
from tailsight.figures.presentation import Answered
from tailsight.figures.questions import OF_THE_ANSWER, questions_of
from tailsight.figures.readings import Reading, figures_to_show, leading
from tailsight.views.settings import ApplicationsView

_BACK_TO_AUTOMATIC = action(
    "Back to automatic", "patch", {"answer_k": None, "answer_method": "auto"}, "small"
)
_RULES = {"auto": "Automatic", "eqd": "Expected quantile discrepancy (EQD)"}
# The order of the first controls. The other questions follow in their own.
_FIRST_CONTROLS = ("period", "years", "c")


def _question_controls(form: Form) -> html.Section:
    rows: dict[str, list[Any]] = {name: [] for name in _FIRST_CONTROLS}
    rows["years"].append(
        form.number("years", "Years of record", "Return periods need them.", placeholder="unknown")
    )
    for name, question in OF_THE_ANSWER.items():
        rows.setdefault(question.beside or name, []).append(question_control(form, name))
    boxes = [
        html.Div(side_by_side(*row) if len(row) > 1 else row[0], id=form.id(f"ask-{name}"))
        for name, row in rows.items()
    ]
    return html.Section(boxes, className="group")


def layout(form: Form) -> list[Any]:
    method = [
        form.select("answer_method", "Method", "The paper’s take the Estimators’ tuning.", _RULES),
        form.number("answer_k", "k", "The number of top values.", placeholder="automatic"),
    ]
    controls = [
        _question_controls(form),
        *(one.build(form, *(method if one is folds.METHOD else ())) for one in folds.OF_THE_ANSWER),
    ]
    figures = html.Section(
        [
            html.Div(id=form.id("tiles"), className="tiles"),
            html.Div(id=form.id("answer-cautions"), className="cautions"),
            html.Div(id=form.id("answer-steps"), className="toolbar"),
        ],
        id=form.id("figures"),
        className="card",
    )
    basis = html.Section(
        [
            html.Header(html.H3("What this rests on")),
            html.Div(id=form.id("spec")),
            folds.SPEC.build(form, last=controls_for(form, "trend")),
        ],
        id=form.id("basis"),
        className="card",
    )
    reason = html.Section(
        [
            html.Header(html.H3("The fit in words")),
            html.Div(id=form.id("reason"), className="sentences"),
        ],
        className="card",
    )
    main = html.Div(
        [frames.plot_card(form, "return_level", look="main"), reason], className="stack"
    )
    results = [
        figures,
        frames.pairs(main, basis, look="uneven"),
        frames.pairs(
            html.Div(id=form.id("tables"), className="stack"),
            frames.plot_card(form, "tail_qq"),
            look="top",
        ),
        evidence_fold.layout(form),
    ]
    return frames.controls_and_results(controls, results)


def _spec_table(table: TextTable) -> html.Table:
    rows = [
        html.Tr([html.Th(name, scope="row"), html.Td([words, " ", html.Small(reason)])])
        for name, words, reason, _ in table.rows
    ]
    return html.Table(html.Tbody(rows), className="spec")


def failure(view: ApplicationsView, error: Exception) -> html.Div:
    """Return why there is no answer, with a way back from the settings that may be the cause."""
    buttons = []
    if view.is_set("answer_k") or view.is_set("answer_method"):
        buttons.append(_BACK_TO_AUTOMATIC)
    if view.trend:
        no_trend = {"trend": None, "as_of": None, "at": None, "then": None}
        buttons.append(action("Leave the trend out", "patch", no_trend, "small"))
    return alert(str(error), *buttons)


def _readings_shown(view: ApplicationsView, data: Data) -> list[str]:
    """Return the figures that suit the data, and any that the visitor has asked about."""
    shown, figures = list(leading(data)), figures_to_show(data, view.questions)
    usual = ApplicationsView.usual(view.source)
    for name, question in OF_THE_ANSWER.items():
        asked = getattr(view, name) != getattr(usual, name) and view.is_set(name)
        taking = [key for key, figure in figures.items() if name in figure.takes]
        if asked and taking and not set(taking).intersection(shown):
            shown.append(question.shows or taking[0])
    if view.evidence and view.evidence_of in figures.keys() - shown:
        shown.append(str(view.evidence_of))
    # Beside a treaty, a retention without a limit still asks for the unlimited layer's premium.
    if "treaty" in shown and view.is_set("retention") != view.is_set("limit"):
        shown.append("premium")
    return shown


def _tile(scene: Scene, key: str, reading: Reading, is_index: bool) -> html.Div:
    interval: list[Any] = [reading.interval.removesuffix(reading.ends), html.Span(reading.ends)]
    return html.Div(
        [
            html.H3(reading.title),
            html.P([html.Strong(reading.value), " ", reading.unit], className="value"),
            html.Div(
                [
                    html.P(interval, className="interval"),
                    html.P(reading.aside.capitalize(), className="aside"),
                    html.P(reading.note, className="aside" if is_index else "note"),
                ]
            ),
        ],
        id=f"{scene.tab}-reading-{key}",
        className="tile",
    )


def _show_figures(
    scene: Scene, view: ApplicationsView, data: Data, answered: Answered | None, by: str | None
) -> None:
    first, figures = _readings_shown(view, data), figures_to_show(data, view.questions)
    others = [key for key in figures if key not in first]
    shown = [*first, *others] if view.all_figures else first
    readings = (
        answered.readings if answered else {key: Reading(figures[key].title) for key in shown}
    )
    tiles = [_tile(scene, key, readings[key], figures[key].is_index) for key in shown]
    scene.set("tiles", children=tiles)

    buttons = notices.undo_buttons(view, by)
    if view.trend:
        what = "Backtest it" if view.trend == "volatility" else "Then and now"
        wanted = {"show": "depends", "backtest": view.backtest or view.trend == "volatility"}
        buttons.append(action(what, "patch", wanted, "small"))
    if view.is_set("answer_k") or view.is_set("answer_method"):
        buttons.append(_BACK_TO_AUTOMATIC)
    names = ", ".join(figures[key].title.lower() for key in others)
    label = "Fewer figures" if view.all_figures else f"More figures: {names}"
    more = action(label, "patch", {"all_figures": not view.all_figures}, "link")
    scene.set("answer-steps", children=[more, *buttons] if others else buttons)

    taken = questions_of(name for key in shown for name in figures[key].takes)
    for name, question in OF_THE_ANSWER.items():
        if not question.beside:
            scene.set(f"ask-{name}", hidden=name not in taken)
    show_defaults(scene, view, data, {name: name for name in OF_THE_ANSWER})
    given = view.years not in (None, ApplicationsView.usual(view.source).years)
    scene.set("ask-years", hidden=(bool(data.years) or data.kind == RETURNS) and not given)


def draw(scene: Scene, state: PaneState) -> None:
    """Put in the answer's plots, once it has them."""
    if state.answered:
        scene.plots |= {
            figure.key: figure for figure in state.answered.figures if figure.key not in TREND_PLOTS
        }
    evidence_fold.draw(scene, state)


def show(scene: Scene, state: PaneState) -> None:
    """Set the controls, the tiles, the cautions and the tables."""
    view, loaded, answered = state.view, state.loaded, state.answered
    cautions = list(filter(bears_on_answer, state.cautions))
    labels = {name: method.label(view.base) for name, method in METHODS.items()}
    scene.set("answer_method", data=choices(_RULES | labels))
    scene.set("answer_k", placeholder=str(answered.mark.x[0]) if answered else "automatic")
    has_skew = view.is_set("regional_skew") or view.is_set("regional_skew_mse")
    scene.set("regional_skew-control", hidden=not view.annual_chance and not has_skew)
    scene.set("regional_skew_mse-control", hidden=not has_skew)
    screens = view.annual_chance and not view.lower_tail
    scene.set(
        "low_outlier_threshold-control", hidden=not screens and view.low_outlier_threshold is None
    )
    scene.set("upper_limit", label=f"{view.side.upper.title()} limit")
    folds.follow(scene, view, (*folds.OF_THE_ANSWER, folds.SPEC), cautions)

    evidence_fold.show(scene, state)
    scene.set("figures", hidden=not loaded.key)
    if loaded.key and loaded.data:
        _show_figures(scene, view, loaded.data, answered, loaded.by)
    scene.set("answer-cautions", children=notices.caution_lines(cautions, None, loaded.has_several))
    tables = [one for one in answered.tables if one.key != TREND_TABLE] if answered else []
    scene.set("tables", children=list(map(frames.table_card, tables)))
    basis = [*answered.assumptions, answered.reason, answered.interval_note] if answered else []
    scene.set("reason", children=list(map(html.P, filter(None, basis))))
    scene.set("spec", children=_spec_table(answered.spec) if answered else "")
