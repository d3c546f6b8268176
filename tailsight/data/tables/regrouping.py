"""Tables whose rows are not one value each: several rows to a claim, or many claims to a row."""

import contextlib

import numpy as np
import pandas as pd

from estimators.arrays import Booleans, Floats, Integers
from estimators.errors import InputError
from tailsight.data.column import Column
from tailsight.data.errors import AmbiguityError, shown
from tailsight.data.hints import Hint
from tailsight.data.limits import check_value_count
from tailsight.data.names import mentions, vocabulary
from tailsight.data.parsing.numbers import is_missing
from tailsight.data.parsing.texts import Texts
from tailsight.data.recipe import Recipe
from tailsight.data.series import Step
from tailsight.data.tables.table import Table

VALUATION = vocabulary(
    "valuation val evaluation eval development dev dy lag asof as snapshot maturity stichtag "
    "abwicklungsjahr entwicklungsjahr bewertungsjahr inventaire developpement"
)
WAYS = {
    "last": "the latest row, as for valuations",
    "sum": "the sum, as for payments",
    "max": "the largest, as for a storm's readings",
}


def regroup(table: Table, column: Column, recipe: Recipe) -> bool:
    """Combine or repeat the column's values as the recipe asks. Return whether it asks."""
    if not (recipe.combine_column or recipe.count_column):
        return False
    if recipe.combine_column and recipe.count_column:
        raise InputError("Give combine_column or count_column, not both.")
    if column.rows is None:
        raise InputError(
            "Combining or counting needs a table with one value in a row, and this one holds "
            "several. Put the values in one column."
        )
    # A code for "missing" must not be added up, or pass for the latest value.
    valued = recipe.are_present(column.values)
    if not valued.any():
        return False
    _take(column, np.flatnonzero(valued))
    before = len(column.values)
    if recipe.combine_column:
        description = _combine(table, column, recipe.combine_column, recipe)
    else:
        description = _repeat(table, column, _beside(table, column, recipe.count_column), recipe)
    column.steps.append(Step(description, before, len(column.values)))
    return True


def group_numbers(table: Table, name: str, rows: Integers) -> Integers:
    """Return a number for each row's entry, from 0. Each blank is a group by itself."""
    cells = table.cells(name)
    if isinstance(cells, Texts):  # `labels` is made for few different entries, and slow for these
        codes, labels = pd.factorize(np.array(list(map(str.strip, cells)), dtype=object)[rows])
        blank = [
            at for at, text in enumerate(labels) if not text[-1:].isdigit() and is_missing(text)
        ]
        codes[np.isin(codes, blank)] = -1
    else:
        codes = pd.factorize(cells[rows])[0]
    return pd.factorize(np.where(codes < 0, -1 - np.arange(len(rows)), codes))[0]


def history_order(
    table: Table, groups: Integers, rows: Integers, recipe: Recipe
) -> tuple[Integers, str | None]:
    """Return the order by group and then time, and the column that gives the time, if any."""
    by_group = np.argsort(groups, kind="stable")
    same = np.diff(groups[by_group]) == 0
    names = [c for c in (*table.date_columns, *table.numeric_columns) if mentions(c, VALUATION)]
    names = [c for c in names if c in table.date_columns or _is_small_whole(table, c, rows)]
    for name in (*names, *table.date_columns):
        with contextlib.suppress(InputError):
            if name in table.date_columns:
                dates = table.dates(name, recipe.date_order)[0][rows]
                times = np.where(np.isnat(dates), np.nan, dates.view(np.int64))
            else:
                times = table.numbers(name).values[rows]
            if not np.isnan(times).any() and np.diff(times[by_group])[same].any():
                return np.lexsort((times, groups)), name
    return by_group, None


def _is_small_whole(table: Table, name: str, rows: Integers) -> bool:
    """Tell whether it can count years or months, unlike an amount named "valuation"."""
    with contextlib.suppress(InputError):
        numbers = table.numbers(name).values[rows]
        return bool((numbers % 1 == 0).all() and len(np.unique(numbers)) <= 1000)
    return False


def _beside(table: Table, column: Column, wanted: str | None) -> str:
    name = table.find(wanted or "")
    if name == column.column:
        sentence = f"Column {shown(name)} cannot both hold the values and group or count them"
        raise InputError(Hint(f"{sentence}. Choose the column of the values", "column"))
    return name


def _take(column: Column, chosen: Integers) -> None:
    for field in ("values", "rows", "dates", "censored", "at_most"):
        if (array := getattr(column, field)) is not None:
            setattr(column, field, array[chosen])


def _combine(table: Table, column: Column, wanted: str, recipe: Recipe) -> str:
    assert column.rows is not None
    names = [wanted] if wanted in table.columns else wanted.split(" + ")
    groups = np.zeros(len(column.rows), np.int64)
    for name in names:
        own = group_numbers(table, _beside(table, column, name), column.rows)
        groups = pd.factorize(groups * len(groups) + own)[0]
    if recipe.combine is None:
        cause = f"The rows of each {shown(wanted)} can make one value in several ways."
        raise AmbiguityError(cause, "combine", dict(WAYS.items()))
    order, timed_by = history_order(table, groups, column.rows, recipe)
    if recipe.combine == "max":
        order = np.lexsort((column.values, groups))
    starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    _take(column, order)
    values, dates, censored = column.values, column.dates, column.censored
    # The last row stands for its group, also with its status and limit.
    _take(column, np.append(starts[1:], len(order)) - 1)
    if recipe.combine == "sum":
        column.values = _sums(values, starts)
    if recipe.combine != "last" and censored is not None:
        column.censored = np.logical_or.reduceat(censored, starts)
    if recipe.combine != "max" and dates is not None:
        column.dates = np.minimum.reduceat(dates, starts)
    if recipe.combine == "last":
        latest = f"by {timed_by}" if timed_by else "in the file"
        return f"Keep the last row of each {wanted}, {latest}"
    return f"Take the {'sum' if recipe.combine == 'sum' else 'largest'} of each {wanted}"


def _sums(values: Floats, starts: Integers) -> Floats:
    """Return each group's sum. Payments that were reversed add up to exactly 0."""
    sums = np.add.reduceat(values, starts)
    return np.where(np.abs(sums) < 1e-12 * np.maximum.reduceat(np.abs(values), starts), 0.0, sums)


def _repeat(table: Table, column: Column, name: str, recipe: Recipe) -> str:
    assert column.rows is not None
    counts = table.numbers(name, recipe.decimal).values[column.rows]
    unusable: Booleans = ~(counts >= 0) | (counts != np.round(counts))
    if unusable.any():
        row = int(column.rows[unusable.argmax()])
        raise InputError(
            f"{shown(table.cell(name, row))} on {table.place(row)} in column {shown(name)} is not "
            "a count. Give a whole number, 0 or more, for each value; rates cannot serve."
        )
    check_value_count(int(np.minimum(counts, 1e12).sum()))
    _take(column, np.repeat(np.arange(len(counts)), counts.astype(np.int64)))
    return f"Repeat each value as often as {name} says"
