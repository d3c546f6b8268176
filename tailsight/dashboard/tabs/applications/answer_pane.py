"""The second pane: the questions, and their figures with intervals."""

from collections.abc import Sequence
from typing import Any

from dash import html

from estimators.cautions import Caution
from estimators.methods import METHODS
from tailsight.dashboard import frames
from tailsight.dashboard.controls import Form, action, choices, side_by_side
from tailsight.dashboard.scene import Scene, alert
from tailsight.dashboard.tabs.applications import folds, notices
from tailsight.dashboard.tabs.applications.loading import Loaded
from tailsight.data import Data
from tailsight.figures.description import TextTable
from tailsight.figures.presentation import Answered
from tailsight.figures.readings import TITLES, Reading, leading
from tailsight.figures.wording import bearable, number
from tailsight.views.settings import ApplicationsView

PLOTS = ("return_level", "tail_qq")
TREND_PLOTS = ("moving_levels", "then_and_now")
_BACK_TO_AUTOMATIC = action(
    "Back to automatic", "patch", {"answer_k": None, "answer_method": "auto"}, "small"
)
_RULES = {"auto": "Automatic", "eqd": "EQD threshold rule"}
# The readings that each question decides.
_READINGS_OF = {
    "period": ("return_level",),
    "c": ("period", "probability"),
    "p": ("quantile", "shortfall"),
    "retention": ("premium",),
}


def _question_controls(form: Form) -> html.Section:
    layer = side_by_side(
        form.number("retention", "Retention", "Where a layer starts."),
        form.number("limit", "Limit", "Its width.", placeholder="none"),
    )
    controls = {
        "period": form.number("period", "Return period", "In years.", placeholder="200"),
        "years": form.number(
            "years", "Years of record", "Return periods need them.", placeholder="unknown"
        ),
        "c": form.number("c", "Level c", "How rare is a value above this?"),
        "p": form.number(
            "p", "Probability p", "That one observation is larger.", placeholder="0.005"
        ),
        "retention": layer,
    }
    boxes = [html.Div(control, id=form.id(f"ask-{name}")) for name, control in controls.items()]
    return html.Section(boxes, className="group")


def layout(form: Form) -> list[Any]:
    method = [
        form.select("answer_method", "Method", "The paper’s take the Estimators’ tuning.", _RULES),
        form.number("answer_k", "k", "The number of top values.", placeholder="automatic"),
        form.number("seed", "Seed", "For the intervals’ random draws.", placeholder="0"),
    ]
    controls = [
        _question_controls(form),
        *(one.build(form, *(method if one is folds.METHOD else ())) for one in folds.OF_THE_ANSWER),
    ]
    report = action("Report (PDF)", "download", {"what": "report", "type": "pdf"}, "small")
    figures = html.Section(
        [
            html.Div(id=form.id("tiles"), className="tiles"),
            html.Div(id=form.id("answer-cautions"), className="cautions"),
            html.Div(
                [html.Div(id=form.id("answer-steps"), className="toolbar"), report],
                className="spread",
            ),
        ],
        id=form.id("figures"),
        className="card",
    )
    basis = html.Section(
        [html.Header(html.H3("What this rests on")), html.Div(id=form.id("reason"))],
        id=form.id("basis"),
        className="card",
    )
    results = [
        figures,
        frames.pairs(frames.plot_card(form, "return_level", look="main"), basis, look="uneven"),
        frames.pairs(*(frames.plot_card(form, key, hidden=True) for key in TREND_PLOTS)),
        frames.pairs(
            html.Div(id=form.id("tables"), className="stack"),
            frames.plot_card(form, "tail_qq"),
            look="top",
        ),
    ]
    return frames.controls_and_results(controls, results)


def failure(view: ApplicationsView, error: Exception) -> html.Div:
    """Why there is no answer, with a way back from the settings that can have caused it."""
    buttons = []
    if view.is_set("answer_k") or view.is_set("answer_method"):
        buttons.append(_BACK_TO_AUTOMATIC)
    if view.trend:
        no_trend = {"trend": None, "as_of": None, "at": None}
        buttons.append(action("Leave the trend out", "patch", no_trend, "small"))
    return alert(str(error), *buttons)


def _readings_shown(view: ApplicationsView, data: Data) -> list[str]:
    """Those that suit the data, and any that the visitor has asked about."""
    shown = list(leading(data))
    usual = ApplicationsView.usual(view.source)
    for question, readings in (_READINGS_OF | {"limit": ("premium",)}).items():
        asked = getattr(view, question) != getattr(usual, question) and view.is_set(question)
        if asked and not set(readings).intersection(shown):
            shown.append(readings[0])
    return shown


def _tile(scene: Scene, key: str, reading: Reading) -> html.Div:
    interval: list[Any] = [reading.interval.removesuffix(reading.ends), html.Span(reading.ends)]
    return html.Div(
        [
            html.H3(reading.title),
            html.P([html.Strong(reading.value), " ", reading.unit], className="value"),
            html.Div(
                [
                    html.P(interval, className="interval"),
                    html.P(reading.aside.capitalize(), className="aside"),
                    html.P(reading.note, className="aside" if key == "xi" else "note"),
                ]
            ),
        ],
        id=f"{scene.tab}-reading-{key}",
        className="tile",
    )


def _table_card(table: TextTable) -> html.Section:
    numbers = html.Div(frames.text_table(table.header, table.rows), className="scrolls", tabIndex=0)
    parts = [html.Header(html.H3(table.title)), numbers, html.P(table.note, className="help")]
    return html.Section(parts, className="card")


def _show_figures(
    scene: Scene, view: ApplicationsView, data: Data, answered: Answered | None
) -> None:
    first = _readings_shown(view, data)
    others = [key for key in TITLES if key not in first]
    shown = [*first, *others] if view.all_figures else first
    readings = answered.readings if answered else {key: Reading(TITLES[key]) for key in shown}
    scene.set("tiles", children=[_tile(scene, key, readings[key]) for key in shown])

    buttons = notices.undo_buttons(view)
    if view.is_set("answer_k") or view.is_set("answer_method"):
        buttons.append(_BACK_TO_AUTOMATIC)
    names = ", ".join(TITLES[key].lower() for key in others)
    label = "Fewer figures" if view.all_figures else f"More figures: {names}"
    more = action(label, "patch", {"all_figures": not view.all_figures}, "link")
    scene.set("answer-steps", children=[more, *buttons] if others else buttons)

    for question, decided in _READINGS_OF.items():
        scene.set(f"ask-{question}", hidden=not set(decided).intersection(shown))
    given = view.years not in (None, ApplicationsView.usual(view.source).years)
    scene.set("ask-years", hidden=bool(data.years) and not given)
    scene.set("c", placeholder=f"{bearable(data.values.max(), data.values)}, the maximum")
    scene.set("retention", placeholder=number(view.questions.layer_start(data.values), 7))


def show(
    scene: Scene,
    view: ApplicationsView,
    loaded: Loaded,
    answered: Answered | None,
    cautions: Sequence[Caution],
) -> None:
    labels = {name: method.label(view.base) for name, method in METHODS.items()}
    scene.set("answer_method", data=choices(_RULES | labels))
    scene.set("answer_k", placeholder=str(answered.mark.x[0]) if answered else "automatic")
    covariates = list(filter(None, [*loaded.columns, view.covariate_column]))
    scene.set("covariate_column", data=choices(covariates))
    scene.set("as_of-control", hidden=not view.trend and view.as_of is None)
    scene.set("at-control", hidden=not (view.trend and view.covariate_column) and view.at is None)
    folds.follow(scene, view, folds.OF_THE_ANSWER, cautions)

    scene.set("figures", hidden=not loaded.key)
    if loaded.key and loaded.data:
        _show_figures(scene, view, loaded.data, answered)
    scene.set("answer-cautions", children=notices.caution_lines(cautions))
    scene.set("tables", children=list(map(_table_card, answered.tables if answered else ())))
    basis = [*answered.assumptions, answered.reason, answered.interval_note] if answered else []
    scene.set("reason", children=[html.P(sentence) for sentence in basis if sentence])
    scene.show_optional_plots(TREND_PLOTS)
