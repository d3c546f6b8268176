"""The account of the data: what was read, what was done to them, and what may be wrong."""

import re
from typing import Any

from dash import html

from tailsight.dashboard.controls import action, choices
from tailsight.dashboard.scene import Scene, alert
from tailsight.dashboard.tabs.applications.data_controls import NO_DATES
from tailsight.dashboard.tabs.applications.loading import Loaded, NotDownloaded
from tailsight.data import AmbiguityError, Data, Recipe, catalogue
from tailsight.data.tables.table import Table
from tailsight.figures.wording import number
from tailsight.views.settings import ApplicationsView

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 6, 60
_STEPS = {
    "filter": ("filter_column", "filter_value"),
    "months": ("months",),
    "years": ("year_from", "year_to"),
    "missing-value codes": ("drop_values",),
    "prices to losses": ("to_losses",),
    "thinned (every, offset)": ("every", "offset"),
    "floor": ("floor",),
    "cap": ("cap",),
    "lower tail": ("lower_tail",),
    "declustered (level, run)": ("decluster_threshold", "decluster_run"),
    "ties spread": ("spread_ties",),
}
_FIX_LABELS = {
    "drop_values": "Drop them",
    "cap": "Drop them",
    "spread_ties": "Spread ties",
    "to_losses": "Use losses",
    "decluster_threshold": "Decluster",
    "filter_column": "Keep one",
}


def _undo_buttons(view: ApplicationsView) -> list[html.Button]:
    """One for each preparation step in force."""
    buttons, untouched = [], Recipe()
    for name, fields in _STEPS.items():
        values = [getattr(view, field) for field in fields]
        if all(
            value == getattr(untouched, field) for field, value in zip(fields, values, strict=True)
        ):
            continue
        listed = [
            item for value in values for item in (value if isinstance(value, tuple) else [value])
        ]
        words = [
            str(item).removesuffix(".0") for item in listed if item is not None and item is not True
        ]
        label = f"{name}: {', '.join(words)}" if words else name
        undo: dict[str, Any] = {"aria-label": f"Undo {label}", "title": "Undo this step"}
        patch = {field: getattr(untouched, field) for field in fields}
        buttons.append(action(f"{label[:60]} ×", "patch", patch, "small step", **undo))
    return buttons


def problem_alert(error: Exception) -> html.Div:
    """The error, with buttons for its remedies."""
    if isinstance(error, AmbiguityError):
        options = zip(error.choices, error.labels, strict=True)
        return alert(
            error.cause,
            *(
                action(label[:1].upper() + label[1:], "patch", {error.field: c})
                for c, label in options
            ),
        )
    if isinstance(error, NotDownloaded):
        buttons = action("Download it", "fetch", look="primary"), action("Upload it", "upload")
        return alert(str(error), *buttons, kind="error" if error.failed else "info")
    return alert(str(error))


def _plain(message: str) -> str:
    """Without the library's names for settings, since the page has controls for them."""
    return re.sub(r" \(settings?: [\w, ]+\)", "", message)


def _facts(data: Data) -> html.Dl:
    facts = {
        "Column": data.column,
        "n": f"{len(data):,}",
        "Minimum": number(data.values.min(), 10) if len(data) else "",
        "Maximum": number(data.values.max(), 10) if len(data) else "",
        "Unit": data.unit,
        "Years observed": number(data.years, 4) if data.years else "",
        "Extremal index": number(data.extremal_index) if data.extremal_index else "",
    }
    items = [html.Div([html.Dt(name), html.Dd(value)]) for name, value in facts.items() if value]
    return html.Dl(items, className="facts")


def _preview(table: Table, column: str | None) -> html.Table:
    names = table.columns[:_PREVIEW_COLUMNS]

    def row(cells: Any, cell: Any) -> html.Tr:
        pairs = zip(names, cells, strict=False)
        return html.Tr([cell(text, className="chosen" * (name == column)) for name, text in pairs])

    body = [row(cells, html.Td) for cells in table.preview(_PREVIEW_ROWS)]
    caption = html.Caption(f"The first of {len(table):,} rows, as the file spells them")
    return html.Table(
        [caption, html.Thead(row(names, html.Th)), html.Tbody(body)], className="preview"
    )


def _offer_columns(scene: Scene, view: ApplicationsView, loaded: Loaded) -> None:
    table, data = loaded.table, loaded.data
    columns = list(table.columns[:500]) if table else []
    offered = {
        "sheet": table.sheets if table else (),
        "column": columns,
        "date_column": [*(table.date_columns if table else ()), *columns, NO_DATES],
        "filter_column": columns,
        "filter_value": loaded.filter_values,
    }
    for field, names in offered.items():
        scene.set(field, data=choices(list(filter(None, [*names, getattr(view, field)]))))
    scene.set("sheet-control", hidden=len(offered["sheet"]) < 2 and not view.sheet)
    scene.set("sheet", placeholder=(table and table.sheet) or "automatic")
    scene.set("column", placeholder=data.column if data else "automatic")
    scene.set("date_column", placeholder=(data and data.date_column) or "none found")
    scene.set("years", placeholder=number(data.years, 4) if data and data.years else "unknown")


def show_data(scene: Scene, view: ApplicationsView, loaded: Loaded) -> None:
    study, data = catalogue().get(view.source), loaded.data
    scene.set("name", children=study.title if study else loaded.file_name or "Your own data")
    about: list[Any] = []
    if study:
        credit = html.Span(f" {study.attribution}", className="credit")
        about.append(html.P([study.description, credit]))
    problems = [problem_alert(loaded.error)] if loaded.error else []
    account: list[Any] = []
    if data is not None:
        about.append(_facts(data))
        for finding in data.findings:
            label = next((_FIX_LABELS[f] for f in finding.fix or () if f in _FIX_LABELS), "Apply")
            fix = [action(label, "patch", finding.fix, "small")] if finding.fix else []
            problems.append(alert(_plain(finding.message), *fix, kind="warning"))
        steps = [f"{s.description}: {s.before:,} → {s.after:,} values." for s in data.steps]
        account = [html.Li(_plain(line)) for line in (*data.notes, *steps)]
    scene.set("about", children=about)
    scene.set("problems", children=problems)
    scene.set("account", children=html.Ul(account, className="notes"))
    count = f" ({len(account)} note{'s' * (len(account) > 1)})" if account else ""
    scene.set("reading-title", children=f"Preview and column{count}")
    scene.set("steps", children=_undo_buttons(view))
    column = data.column if data else view.column
    scene.set("preview", children=_preview(loaded.table, column) if loaded.table else "")
    _offer_columns(scene, view, loaded)
