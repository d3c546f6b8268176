"""Choosing, reading and preparing the data: the controls, and the account of what was read."""

import calendar
from typing import Any

import dash_mantine_components as dmc
from dash import html

from tailsight.dashboard.controls import Form, action, choices, section, side_by_side
from tailsight.dashboard.loading import Loaded, NotDownloaded
from tailsight.dashboard.scene import Scene, alert
from tailsight.data import MAX_UPLOAD_BYTES, AmbiguityError, Data, Recipe, catalogue
from tailsight.data.table import Table
from tailsight.figures.wording import number
from tailsight.views.settings import OWN_DATA, ApplicationsView

NO_DATES = "(no dates)"
_PREVIEW_ROWS, _PREVIEW_COLUMNS = 6, 60
_FIX_LABELS = {
    "drop_values": "Drop them",
    "cap": "Drop them",
    "spread_ties": "Spread ties",
    "to_losses": "Use losses",
    "decluster_threshold": "Decluster",
    "filter_column": "Keep one",
}


def source_controls(form: Form) -> html.Section:
    sources = {key: study.title for key, study in catalogue().items()} | {OWN_DATA: "Your own data"}
    paste = html.Div(
        [
            dmc.Textarea(
                id=form.id("pasted"),
                label="Paste a table or a list of numbers",
                minRows=4,
                maxRows=8,
                autosize=True,
                size="xs",
                debounce=True,
            ),
            action("Use these data", "paste", form.id("pasted")),
        ],
        id=form.id("paste"),
        className="paste",
        hidden=True,
    )
    return section(
        "Data",
        form.select("source", "Case study", "", sources),
        side_by_side(
            action("Upload a file", "upload", look="primary"), action("Paste", "toggle", "paste")
        ),
        html.P(
            f"Text, Excel, ODS or R files, up to {MAX_UPLOAD_BYTES // 10**6} MB.", className="help"
        ),
        paste,
    )


def _help(field: str) -> str:
    return Recipe.model_fields[field].description or ""


def _reading_controls(form: Form) -> list[Any]:
    separators = {
        ",": "comma",
        ";": "semicolon",
        "tab": "tab",
        "|": "bar",
        "space": "spaces",
        "none": "one column",
    }
    orders = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
    encodings = [
        "utf-8",
        "utf-16",
        "cp1252",
        "cp1250",
        "cp1251",
        "mac_roman",
        "cp850",
        "shift_jis",
        "gb18030",
    ]
    layouts = {"table": "a table", "list": "one list of numbers"}
    return [
        form.automatic_select("column", "Column", "The values to analyse."),
        form.automatic_select("date_column", "Dates", "They give the years of record."),
        html.Div(
            form.automatic_select("sheet", "Sheet", _help("sheet")), id=form.id("sheet-control")
        ),
        form.automatic_select(
            "decimal", "Decimal mark", "Settles 1,234.", {".": "point", ",": "comma"}
        ),
        form.automatic_select("date_order", "Date order", "Settles 01/02/2020.", orders),
        form.automatic_select("separator", "Separator", _help("separator"), separators),
        form.automatic_select("encoding", "Encoding", "If accents look wrong.", encodings),
        form.automatic_select("layout", "Layout", "A list may run over several columns.", layouts),
        form.number("header", "Header line", _help("header"), placeholder="automatic"),
        form.switch("skip_unreadable", "Skip unreadable rows", "They are counted in the notes."),
    ]


def _preparing_controls(form: Form) -> list[Any]:
    def optional(field: str, label: str, placeholder: str = "off") -> Any:
        return form.number(field, label, _help(field), placeholder=placeholder)

    months = {str(month): calendar.month_abbr[month] for month in range(1, 13)}
    sampling = {"regular": "a gap in the record", "events": "a time without events"}
    return [
        form.automatic_select(
            "filter_column", "Filter by", _help("filter_column"), placeholder="off"
        ),
        form.automatic_select("filter_value", "Keep", _help("filter_value"), placeholder="all"),
        form.several("months", "Months", "Keep only these months.", months),
        optional("year_from", "From year", "first"),
        optional("year_to", "To year", "last"),
        form.tags("drop_values", "Missing-value codes", "Type one, such as -999, and press Enter."),
        optional("floor", "Floor"),
        optional("cap", "Cap"),
        optional("every", "Every j-th", "1"),
        optional("offset", "Offset", "0"),
        optional("decluster_threshold", "Decluster above"),
        optional("decluster_run", "Run length", "1"),
        form.automatic_select(
            "sampling", "A date with no row is", "Decides the observed time.", sampling
        ),
        optional("rounding", "Rounding", "automatic"),
        form.switch("spread_ties", "Spread ties", _help("spread_ties")),
        form.switch("lower_tail", "Lower tail", _help("lower_tail")),
        form.switch("to_losses", "Prices to losses", _help("to_losses")),
    ]


def data_card(form: Form, toolbar: html.Div) -> html.Section:
    preparation = [
        html.Summary("Read and prepare", id=form.id("preparation-title")),
        html.Div(id=form.id("account")),
        html.Div(id=form.id("preview"), className="scrolls", tabIndex=0),
        html.H3("Reading"),
        html.Div(_reading_controls(form), className="fields"),
        html.H3("Preparing"),
        html.Div(_preparing_controls(form), className="fields"),
    ]
    return html.Section(
        [
            html.Header([html.H2(id=form.id("name")), toolbar]),
            html.Div(id=form.id("about")),
            html.Div(id=form.id("problems")),
            html.Details(preparation, id=form.id("preparation"), className="more"),
        ],
        className="card",
    )


def problem_alert(error: Exception) -> html.Div:
    """The error, with buttons for its remedies."""
    if isinstance(error, AmbiguityError):
        options = zip(error.choices, error.labels, strict=True)
        return alert(
            error.cause, *(action(label, "patch", {error.field: c}) for c, label in options)
        )
    if isinstance(error, NotDownloaded):
        buttons = action("Download it", "fetch", look="primary"), action("Upload it", "upload")
        return alert(str(error), *buttons, kind="error" if error.failed else "info")
    return alert(str(error))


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
        credit = f" Credit: {study.credit}. From {study.source}; licence: {study.licence}."
        about.append(html.P([study.description, html.Span(credit, className="credit")]))
    problems = [problem_alert(loaded.error)] if loaded.error else []
    account: list[Any] = []
    if data is not None:
        about.append(_facts(data))
        for finding in data.findings:
            label = next((_FIX_LABELS[f] for f in finding.fix or () if f in _FIX_LABELS), "Apply")
            fix = [action(label, "patch", finding.fix, "small")] if finding.fix else []
            problems.append(alert(finding.message, *fix, kind="warning"))
        steps = [f"{s.description}: {s.before:,} → {s.after:,} values." for s in data.steps]
        account = [html.Li(line) for line in (*data.notes, *steps)]
    scene.set("about", children=about)
    scene.set("problems", children=problems)
    scene.set("account", children=html.Ul(account, className="notes"))
    count = f" ({len(account)} note{'s' * (len(account) > 1)})" if account else ""
    scene.set("preparation-title", children=f"Read and prepare{count}")
    column = data.column if data else view.column
    scene.set("preview", children=_preview(loaded.table, column) if loaded.table else "")
    _offer_columns(scene, view, loaded)
