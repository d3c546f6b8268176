"""The checks that the rows are like values, one to each event."""

import functools
from typing import Any

import numpy as np

from estimators.cautions import Caution
from tailsight.data.column import Column
from tailsight.data.companions import Companions
from tailsight.data.recipe import Recipe
from tailsight.data.rows.pooling import pooled
from tailsight.data.rows.repeats import repeats
from tailsight.data.rows.selected import SelectedRows
from tailsight.data.rows.settlement import unsettled_claims
from tailsight.data.rows.weights import unused_counts, unused_rates
from tailsight.data.suggestions import unused_deductibles, unused_flags, unused_limits
from tailsight.data.tables.table import Table


def unused_columns(
    table: Table, column: Column, recipe: Recipe, beside: Companions
) -> list[Caution]:
    """Return a caution for each unused column that could change the figures.

    Naming a role's column, even as "", settles that role.
    """
    if column.rows is None:
        return []
    censored = np.isin(column.values, [*recipe.censored_values, recipe.censored_at or np.nan])
    if "censored" in beside.arrays:
        censored |= beside.arrays["censored"] == 1
    if "limit" in beside.arrays:
        censored |= beside.arrays["limit"] == column.values
    rows = SelectedRows(table, column, recipe, censored)
    if not rows.valued.any():
        return []
    found = [rows.first(pooled)]
    if not (recipe.lower_tail or recipe.to_losses):
        settings: dict[Any, list[Any]] = {
            unused_flags: [recipe.censored_column],
            unused_limits: [recipe.limit_column, recipe.censored_at],
            unused_deductibles: [recipe.reporting_threshold_column, recipe.reporting_threshold],
        }
        found += [rows.first(check) for check, given in settings.items() if set(given) == {None}]
    if recipe.count_column is None:
        found.append(rows.first(unused_rates) or rows.first(unused_counts))
    if recipe.combine_column is None and not recipe.count_column:
        # Unlike kinds must be told apart before any rows are combined.
        found.append(rows.first(functools.partial(repeats, with_fix=not found[0])))
    return [*filter(None, found), *unsettled_claims(table, column, recipe)]
