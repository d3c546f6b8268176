"""The first pane: what was read, what was done to it, and what may be wrong."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dash import html

from tailsight.dashboard import frames
from tailsight.dashboard.controls import Form, action, choices
from tailsight.dashboard.jobs import Job, Visit
from tailsight.dashboard.scene import Scene
from tailsight.dashboard.tabs.applications import folds, notices
from tailsight.dashboard.tabs.applications.fields import NO_DATES, controls_for
from tailsight.dashboard.tabs.applications.loading import Loaded
from tailsight.dashboard.tabs.applications.pane import PaneState
from tailsight.dashboard.tabs.applications.roles import MOST_COLUMNS, roles_table
from tailsight.data import AmbiguityError, Data, Step, catalogue
from tailsight.data.hints import plain
from tailsight.data.recipe import CLAIMS_FIELDS
from tailsight.data.roles import Roles
from tailsight.data.tables.assigning import assign_roles
from tailsight.figures.description import Figure
from tailsight.figures.exploration import exploration_figures
from tailsight.figures.wording import number
from tailsight.views.settings import ApplicationsView

PLOTS = ("series", "mean_excess", "exponential_qq", "pareto_qq")
_COLUMN_MENUS = [
    name for one in folds.OF_THE_DATA for name in one.fields if name.endswith("_column")
]


def layout(form: Form) -> list[Any]:
    controls = [
        html.Section(controls_for(form, *folds.IN_SIGHT), className="group"),
        *(one.build(form) for one in folds.OF_THE_DATA),
    ]
    onward = html.Div(id=form.id("onward"))
    summary = html.Section(
        [
            html.Div([html.Div(id=form.id("facts")), onward], className="spread"),
            html.P(id=form.id("about")),
            html.Div(id=form.id("data-steps"), className="toolbar"),
            html.Div(id=form.id("data-cautions"), className="cautions"),
        ],
        id=form.id("summary-card"),
        className="card",
    )
    columns = html.Section(
        [
            html.Header([html.H3("Columns"), html.P(id=form.id("rows"), className="help")]),
            html.Div(id=form.id("preview"), className="scrolls", tabIndex=0),
        ],
        id=form.id("columns"),
        className="card",
    )
    reading = html.Section(
        [html.Header(html.H3("How the file was read")), html.Div(id=form.id("account"))],
        id=form.id("reading"),
        className="card",
    )
    series, *others = (frames.plot_card(form, key) for key in PLOTS)
    results = [columns, summary, series, reading, frames.pairs(*others, look="three")]
    return frames.controls_and_results(controls, results)


def start(state: PaneState, visit: Visit) -> Job[tuple[Figure, ...]]:
    """Start to make the exploratory plots."""
    data = state.loaded.data
    assert data is not None
    return visit.start(("exploration", state.loaded.key), lambda job: exploration_figures(data))


def draw(scene: Scene, state: PaneState) -> None:
    """Put in the exploratory plots, or why there are none."""
    if state.work.error:
        scene.plots |= dict.fromkeys(PLOTS, str(state.work.error))
    scene.plots |= {figure.key: figure for figure in state.work.result or ()}


def _facts(data: Data) -> html.Dl:
    censored = 0 if data.censored is None else int(data.censored.sum())
    ends = [] if data.dates is None else [*data.dates[:1], *data.dates[-1:]]
    span = [str(date.astype("datetime64[Y]")) for date in ends]
    values = data.side.own(data.values)
    facts = {
        "Column": data.column,
        "Values": f"{len(data):,}",
        "Censored": f"{censored:,}" if censored else "",
        "Minimum": number(values.min(), 6) if len(data) else "",
        "Maximum": number(values.max(), 6) if len(data) else "",
        "Unit": data.unit,
        "Dates": "–".join(dict.fromkeys(span)),
        "Years observed": number(data.years, 3 + (data.years >= 1000)) if data.years else "",
        "Extremal index": number(data.extremal_index) if data.extremal_index else "",
    }
    items = [html.Div([html.Dt(name), html.Dd(value)]) for name, value in facts.items() if value]
    return html.Dl(items, className="facts")


def _step_in_words(step: Step) -> str:
    if step.before == step.after:
        return f"{step.description}."
    return f"{step.description}: {step.before:,} → {step.after:,} values."


def _show_table(scene: Scene, view: ApplicationsView, loaded: Loaded) -> None:
    """Set the first rows with their roles. Boxes name the columns only where those cannot."""
    table, data = loaded.table, loaded.data
    needs_boxes = len(table.columns) > MOST_COLUMNS if table else loaded.has_several
    for field in "column", "date_column", *_COLUMN_MENUS:
        is_asked = isinstance(loaded.error, AmbiguityError) and loaded.error.field == field
        scene.set(f"{field}-control", hidden=not (needs_boxes or is_asked))
    scene.set("filter_value-control", hidden=not (needs_boxes or view.filter_column))
    scene.set("columns", hidden=table is None)
    if table is None:
        scene.set("preview", children="")
        return
    is_own = data is not None and tuple(data.roles) == table.columns
    roles = data.roles if data and is_own else assign_roles(table, view.recipe)
    if (
        data and data.column in roles and not roles[data.column].unit and not data.window_name
    ):  # a case study has its own
        roles = Roles({**roles, data.column: replace(roles[data.column], unit=data.unit)})
    scene.set("preview", children=roles_table(table, roles, view.recipe))
    scene.set("rows", children=f"The first of {len(table):,} rows. Click a role to change it.")


def _fill_menus(scene: Scene, view: ApplicationsView, loaded: Loaded) -> None:
    table, data = loaded.table, loaded.data
    offered: dict[str, Sequence[str]] = dict.fromkeys(_COLUMN_MENUS, loaded.columns)
    offered |= {
        "sheet": table.sheets if table else (),
        "element": table.elements if table else (),
        "date_column": [*(table.date_columns if table else ()), *loaded.columns, NO_DATES],
        "filter_value": loaded.entries(view.filter_column) if loaded.data or loaded.error else (),
    }
    for field, names in offered.items():
        scene.set(field, data=choices(list(filter(None, [*names, getattr(view, field)]))))
    measured = {one.name: f"{one.name} ({notices.range_of(one)})" for one in loaded.candidates}
    others = {
        name: name for name in (*loaded.columns, view.column) if name and name not in measured
    }
    scene.set("column", data=choices(measured | others))

    asked = loaded.error.field if isinstance(loaded.error, AmbiguityError) else None
    for field in "sheet", "element", "place":
        needed = len(offered.get(field, ())) > 1 or view.is_set(field) or field == asked
        scene.set(f"{field}-control", hidden=not needed)
    for field in CLAIMS_FIELDS:
        is_offered = view.is_set(field) or bool(data and data.kind == "claims" and data.date_column)
        scene.set(f"{field}-control", hidden=not is_offered)
    is_measured = bool(data and data.kind == "nature" and data.form == "series")
    scene.set("fold-adjust", hidden=is_measured and not any(map(view.is_set, folds.ADJUST.fields)))
    scene.set("sheet", placeholder=(table and table.sheet) or "automatic")
    scene.set("column", placeholder=data.column if data else "automatic")
    scene.set("date_column", placeholder=(data and data.date_column) or "none found")
    scene.set("years", placeholder=number(data.years, 3) if data and data.years else "unknown")


def show(scene: Scene, state: PaneState) -> None:
    """Set the facts, the cautions, the account of the reading and the menus."""
    view, loaded, cautions = state.view, state.loaded, state.cautions
    case_study, data = catalogue().get(view.source), loaded.data
    about: list[Any] = []
    if case_study:
        about = [
            case_study.description,
            html.Span(f" {case_study.attribution}", className="credit"),
        ]
    undo = notices.undo_buttons(view, loaded.by)
    onward = action("See the answer →", "patch", {"show": "answer"}, "primary")
    if fix := next((one.fix for one in cautions if one.kind == "volatility"), None):
        onward = action("See the next day’s risk →", "patch", {"show": "answer", **fix}, "primary")
    scene.set("onward", children=onward)
    scene.set("about", children=about)
    scene.set("facts", children="" if data is None else _facts(data))
    scene.set("data-steps", children=undo)
    columns = notices.candidate_buttons(loaded.candidates, data.column if data else "")
    scene.set(
        "data-cautions", children=notices.caution_lines(cautions, columns, loaded.has_several)
    )
    scene.set("summary-card", hidden=data is None and not about and not undo)

    lines = () if data is None else (*data.notes, *map(_step_in_words, data.steps))
    account = [html.Li([plain(line), " ", *notices.way_to_setting(line, "link")]) for line in lines]
    scene.set("account", children=html.Ul(account, className="notes"))
    scene.set("reading", hidden=not lines)
    _show_table(scene, view, loaded)
    _fill_menus(scene, view, loaded)
    folds.follow(scene, view, folds.OF_THE_DATA, cautions)
