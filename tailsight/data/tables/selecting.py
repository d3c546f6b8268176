"""Taking one column of values, with its dates, out of a table."""

import numpy as np

from estimators.arrays import Booleans, Floats, Integers
from tailsight.data.column import Column
from tailsight.data.errors import AmbiguityError, counted, shown
from tailsight.data.parsing.grid import find_name
from tailsight.data.parsing.numbers import Numbers, is_missing
from tailsight.data.recipe import Recipe
from tailsight.data.series import Dates, Finding, Step
from tailsight.data.tables.roles import names_a_station
from tailsight.data.tables.table import Table


def select_column(table: Table, recipe: Recipe) -> Column:
    name = table.value_column(recipe.column)
    numbers = table.numbers(name, recipe.decimal)
    column = Column(
        numbers.values,
        name=table.name,
        column=name,
        unit=table.unit(name) or numbers.unit,
        notes=[*table.notes, *numbers.notes],
    )
    if not recipe.column and len(set(table.numeric_columns) - set(table.date_columns)) > 1:
        column.notes.append(f"Column {shown(name)} was chosen among several (setting: column).")
    valued = ~np.isnan(numbers.values)
    selected = ~_sums(table, numbers.values, column.notes)
    if recipe.filter_column and recipe.filter_value is not None:
        by = find_name(recipe.filter_column, table.columns, "column")
        before = int((selected & valued).sum())
        selected &= table.matching(by, recipe.filter_value)
        description = f"Keep rows where {by} is {recipe.filter_value}"
        column.steps.append(Step(description, before, int((selected & valued).sum())))
    _account_for_skipped(table, column, numbers, selected, recipe)
    dates = _dates(table, column, selected & valued, recipe)
    if dates is not None:
        selected &= ~np.isnat(dates)
        column.dates = dates[selected]
        _find_stations(table, column, selected)
    column.values, column.rows = numbers.values[selected], np.flatnonzero(selected)
    return column


def _sums(table: Table, values: Floats, notes: list[str]) -> Booleans:
    """Rows that add up others: the last one, or those with a word such as "total"."""
    sums = np.zeros(len(values), dtype=bool)
    running = np.concatenate([[0], np.cumsum(np.nan_to_num(values))])
    filled = np.concatenate([[0], np.cumsum(np.nan_to_num(values) != 0)])
    last = int(np.searchsorted(filled, filled[-1])) - 1
    labelled = set(table.possible_totals)
    start, subtotals = 0, 0.0
    for row in sorted(labelled | {max(last, 0)}):
        needed = 2 if row in labelled else 6
        block = running[row] - running[start] if filled[row] - filled[start] >= needed else np.nan
        above = running[row] - subtotals if filled[row] >= needed else np.nan
        below = running[-1] - running[1] if row == 0 and filled[-1] > needed else np.nan
        if any(abs(values[row] - total) < 1e-7 * abs(total) for total in (block, above, below)):
            sums[row], start, subtotals = True, row + 1, subtotals + values[row]
    if sums.any():
        notes.append(
            f"Skipped {counted(int(sums.sum()), 'row')} holding the sum of other rows, "
            f"from {table.place(int(sums.argmax()))}."
        )
    return sums


def _account_for_skipped(
    table: Table, column: Column, numbers: Numbers, selected: Booleans, recipe: Recipe
) -> None:
    def example(rows: Booleans) -> str:
        row = int(rows.argmax())
        return f"{shown(table.cell(column.column, row))} on {table.place(row)}"

    unreadable, words = numbers.unreadable & selected, numbers.words & selected
    missing = np.isnan(numbers.values) & selected & ~unreadable & ~words
    if unreadable.any() and not recipe.skip_unreadable and not np.isnan(numbers.values).all():
        raise AmbiguityError(
            f"{example(unreadable)} is not a finite number like the others in column "
            f"{shown(column.column)} ({counted(int(unreadable.sum()), 'such cell')}). "
            "It may be an extreme, so it is best corrected in the file.",
            "skip_unreadable",
            {True: "to go on without such rows"},
        )
    for rows, noun in ((unreadable, "unreadable value"), (words, "text cell")):
        if rows.any():
            column.notes.append(f"Skipped {counted(int(rows.sum()), noun)}, first {example(rows)}.")
    if missing.any():
        column.notes.append(
            f"Skipped {counted(int(missing.sum()), 'missing value')}, "
            f"first on {table.place(int(missing.argmax()))}."
        )


def _dates(table: Table, column: Column, valued: Booleans, recipe: Recipe) -> Dates | None:
    name = table.date_column(recipe.date_column, column.column)
    if name is None:
        return None
    dates, notes = table.dates(name, recipe.date_order)
    undated = np.isnat(dates) & valued
    if undated.any():
        row, count = int(undated.argmax()), int(undated.sum())
        cell = table.cell(name, row)
        problem = (
            f"{counted(count, 'value')} without a readable date in column {shown(name)}, first "
            f"{'' if is_missing(cell) else shown(cell) + ' '}on {table.place(row)}"
        )
        none_dated = count == valued.sum()
        if none_dated or not recipe.skip_unreadable:
            # Dropping them unasked could lose the largest value.
            message = (
                f"Found {problem}. All values were kept and no dates are used. Correct the dates, "
                "check date_order, or skip those rows (setting: skip_unreadable)."
            )
            fix = None if none_dated else {"skip_unreadable": True}
            column.findings.append(Finding("undated", message, fix))
            return None
        column.notes.append(f"Skipped {problem}.")
    column.notes += notes
    column.date_column, column.years_only = name, table.has_years_only(name)
    return dates


def _find_stations(table: Table, column: Column, selected: Booleans) -> None:
    """Look for a column that tells apart the rows which share a date."""
    if column.dates is None or len(column.dates) < 4:
        return
    distinct, moments = np.unique(column.dates, return_inverse=True)
    repeated = len(distinct) < 0.99 * len(moments)
    for name in table.grouping_columns()[:3]:
        if name == column.column or not (repeated or names_a_station(name)):
            continue
        labels = table.labels(name)
        stations: Integers = labels.codes[selected].astype(np.int64)
        if stations.min() == stations.max():
            if names_a_station(name):
                return
        elif len(np.unique(stations * len(distinct) + moments)) >= 0.99 * len(moments):
            column.stations = stations
            fullest = int(np.bincount(stations, ~np.isnan(column.values[selected])).argmax())
            column.station_fix = {"filter_column": name, "filter_value": labels.categories[fullest]}
            return
