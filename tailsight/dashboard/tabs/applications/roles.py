"""The first rows of the table, under each column's role and unit. A click changes a role."""

from typing import Any

from dash import html

from tailsight.dashboard.controls import action, menu
from tailsight.data import Recipe, Table
from tailsight.data.covariates import as_entry, name_and_kind
from tailsight.data.parsing.grid import as_text
from tailsight.data.roles import COVARIATE, FIELDS, UNUSED, VALUES, Role, Roles

MOST_COLUMNS = 60
_ROWS = 5
_OF_ANY_CELLS = ("series", "claim or event", "censoring flag")
_PARTS = ("year", "month", "day", "hour", "minute")
_OF_THE_DATE = (*_PARTS, "date", "time", "day of year")
# For these, "" says that there is no such column, and None would have one sought again.
_CAN_BE_NONE = ("date_column", "censored_column", "combine_column", "count_column")


def changes(table: Table, roles: Roles, recipe: Recipe, column: str) -> dict[str, dict[str, Any]]:
    """Return the settings that give a column each role that it could have."""
    own, is_numeric = roles[column].role, column in table.numeric_columns
    field = "date_column" if own in _OF_THE_DATE else FIELDS.get(own)
    cleared: dict[str, Any] = {}
    if field and (field in _CAN_BE_NONE or getattr(recipe, field)):
        cleared = {field: None} | ({"filter_value": None} if field == "filter_column" else {})
    offered: dict[str, dict[str, Any]] = {
        role: {setting: column}
        for role, setting in FIELDS.items()
        if is_numeric or role in ("date", *_OF_ANY_CELLS)
    }
    if own == COVARIATE:
        entry = as_entry(column)
        cleared = {"covariates": [x for x in recipe.covariates if name_and_kind(x)[0] != entry]}
        offered[UNUSED] = {}
    elif own != VALUES:
        offered[COVARIATE] = {"covariates": [*recipe.covariates, as_entry(column)]}
    for name, wide in table.wide.items():
        if column in wide.columns and recipe.column not in (None, name):
            offered["values, with its run"] = {"column": name}
    sources = (name for name in table.date_columns if column in table.date_parts(name).values())
    offered["date"] = {"date_column": next(sources, column)}
    # Where the date has a year so far, this column may be its month, and so on.
    parts = {one.role: name for name, one in roles.items() if one.role in _PARTS}
    if (
        own not in _OF_THE_DATE
        and 0 < len(parts) < len(_PARTS)
        and {*_PARTS[: len(parts)]} == {*parts}
    ):
        names = [parts[part] for part in _PARTS[: len(parts)]]
        offered[_PARTS[len(parts)]] = {"date_column": " + ".join([*names, column])}
    entries = (cell for cell in table.first_cells[column] if cell)
    offered["series"]["filter_value"] = as_text(next(entries, ""))[:300]
    if cleared and field and own != VALUES:
        offered[UNUSED] = {field: ""} if field in _CAN_BE_NONE else {}
    # One series can be kept from among those found, and one column from a run.
    if cleared or not (own == "series" or (own == VALUES and table.wide)):
        offered.pop("date" if own in _OF_THE_DATE else own, None)
    return {role: cleared | settings for role, settings in offered.items()}


def _heading(role: Role, column: str, offered: dict[str, dict[str, Any]]) -> html.Td:
    items = [action(name, "patch", settings, "item") for name, settings in offered.items()]
    look = "button role" + {VALUES: " values", UNUSED: " unused"}.get(role.role, "")
    reason = html.P([html.B(column), f": {role.reason}."], className="help")
    label = [html.Span(f"{column}: ", className="unseen"), role.role]
    return html.Td([menu(label, reason, *items, look=look), html.Small(role.unit)])


def roles_table(table: Table, roles: Roles, recipe: Recipe) -> html.Table:
    """Return the first rows, as the file spells them."""
    names = table.columns[:MOST_COLUMNS]
    looks = [{VALUES: "chosen", UNUSED: "unused"}.get(roles[name].role, "") for name in names]

    def row(texts: Any, cell: Any) -> html.Tr:
        return html.Tr([cell(x, className=look) for x, look in zip(texts, looks, strict=False)])

    above = [_heading(roles[name], name, changes(table, roles, recipe, name)) for name in names]
    body = [row(cells, html.Td) for cells in table.preview(_ROWS)]
    return html.Table(
        [html.Thead([html.Tr(above), row(names, html.Th)]), html.Tbody(body)], className="preview"
    )
