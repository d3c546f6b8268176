"""Giving every column of a table one role."""

import contextlib

from estimators.errors import InputError
from estimators.related.windows import name_of
from tailsight.data.column import Column
from tailsight.data.companions import covariate_column
from tailsight.data.names import present
from tailsight.data.recipe import Recipe
from tailsight.data.roles import COVARIATE, FIELDS, UNUSED, VALUES, Role, Roles
from tailsight.data.tables.measurements import Rank, rank_name
from tailsight.data.tables.table import Table

_SET = "as you set"
_TIMES = {"clock": "time", "hhmm": "time"}
_WHY_UNUSED = {
    Rank.SIDE: "seems to go with a measurement, as a limit or a count does",
    Rank.NEVER: "seems to be a label, a coordinate or a constant",
}


def assign_roles(table: Table, recipe: Recipe, read: Column | None = None) -> Roles:
    """Return the roles that the keywords give, and then the structure, and then the names.

    `read` is the column that was taken. Without it, as after an error, what is unsettled is unused.
    """
    found: dict[str, tuple[str, str]] = {}

    def give(role: str, reason: str, *columns: str | None) -> None:
        for column in filter(None, columns):
            found.setdefault(column, (role, reason))

    values = read.column if read else ""
    with contextlib.suppress(InputError):
        wanted = recipe.column or (None if table.element_column else recipe.element)
        values = values or table.value_column(wanted, other_than=recipe.taken_columns())
    if wide := table.wide.get(values):
        give(VALUES, f"one of a run with a column for each {wide.step}", *wide.columns)
        for part, column in (wide.source.columns if wide.source else wide.parts).items():
            give(_TIMES.get(part, part), "dates the rows", column)
    is_named = table.ranks.get(values, Rank.UNKNOWN).is_recognised
    likeliest = "named like a measurement" if is_named else "the likeliest column of numbers"
    give(VALUES, _SET if recipe.column else likeliest, values)
    for role, field in FIELDS.items():
        if field not in ("column", "date_column") and (name := getattr(recipe, field)):
            with contextlib.suppress(InputError):
                parts = [name] if name in table.columns else name.split(" + ")
                give(role, _SET, *map(table.find, parts))
    for entry in recipe.covariates:
        with contextlib.suppress(InputError):
            give(COVARIATE, _SET, covariate_column(table, entry))
    with contextlib.suppress(InputError):
        dates = read.date_column if read else table.date_column(recipe.date_column, values)
        for part, column in table.date_parts(dates).items() if dates and not wide else ():
            give(_TIMES.get(part, part), _SET if recipe.date_column else "holds dates", column)
    give("time zone", "tells summer time from standard time", table.zone_column)
    for seconds, column in table.durations.items():
        give("duration", f"the maxima over {name_of(seconds)}, in a run of durations", column)
    give("element", "says which quantity a row holds", table.element_column)
    give("unit", "gives each element's unit", table.element_column and table.unit_column)
    splitting = read and read.station_fix and read.station_fix["filter_column"]
    give("series", "splits the rows into series", splitting or None, *table.series_columns)
    give("quality flag", "qualifies the values", *(read.flag_columns if read else ()))

    def role_of(column: str) -> Role:
        role, reason = found.get(column) or (UNUSED, _why_unused(table, column))
        is_measured = column in table.numeric_columns and not table.is_dating(column)
        unit = read.unit if read and role == VALUES else table.unit(column) if is_measured else ""
        is_label = column in table.series_columns and reason != _SET
        return Role(
            role, unit, reason, table.only_entry(column, read.rows) if read and is_label else ""
        )

    return Roles({column: role_of(column) for column in table.columns})


def _why_unused(table: Table, column: str) -> str:
    if table.is_dating(column):
        return "dates that were not used"
    if column not in table.numeric_columns:
        return "text" if present(table.samples[column]) else "mostly empty"
    if rank_name(table.legend.convention(column)).is_recognised:
        return "another measurement"
    return _WHY_UNUSED.get(table.ranks.get(column, Rank.UNKNOWN), "another measurement")
