"""The controls for choosing, reading and preparing the data."""

import calendar
from typing import Any

import dash_mantine_components as dmc
from dash import html

from tailsight.dashboard.controls import Form, action, section, side_by_side
from tailsight.data import MAX_UPLOAD_BYTES, Recipe, catalogue
from tailsight.views.settings import OWN_DATA

NO_DATES = "(no dates)"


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


def _column_controls(form: Form) -> list[Any]:
    return [
        form.automatic_select("column", "Column", "The values to analyse."),
        form.automatic_select("date_column", "Dates", "They give the years of record."),
        html.Div(
            form.automatic_select("sheet", "Sheet", _help("sheet")), id=form.id("sheet-control")
        ),
    ]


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
    def folded(summary: html.Summary, *content: Any, **props: Any) -> html.Details:
        return html.Details([summary, *content], className="more", **props)

    folds = [
        folded(
            html.Summary("Preview and column", id=form.id("reading-title")),
            html.Div(_column_controls(form), className="fields"),
            html.Div(id=form.id("preview"), className="scrolls", tabIndex=0),
            html.Div(id=form.id("account")),
            id=form.id("reading"),
        ),
        folded(html.Summary("File format"), html.Div(_reading_controls(form), className="fields")),
        folded(
            html.Summary("Filter, thin, decluster"),
            html.Div(_preparing_controls(form), className="fields"),
        ),
    ]
    return html.Section(
        [
            html.Header([html.H2(id=form.id("name")), toolbar]),
            html.Div(id=form.id("about")),
            html.Div(id=form.id("steps"), className="toolbar"),
            html.Div(id=form.id("problems")),
            html.Div(folds, className="folds"),
        ],
        className="card",
    )
