"""The selected rows that have a value, for the checks that look at the columns beside them."""

import contextlib
from collections.abc import Callable
from functools import cached_property

import numpy as np

from estimators.arrays import Booleans, Floats, Integers
from estimators.cautions import Caution
from estimators.errors import InputError
from tailsight.data.column import Column
from tailsight.data.companions import numbers_beside
from tailsight.data.recipe import Recipe
from tailsight.data.tables import roles
from tailsight.data.tables.table import PREVIEW_ROWS, Table

_TOP = 30


class SelectedRows:
    """The selected rows that have a value. Names decide which columns are parsed."""

    def __init__(self, table: Table, column: Column, recipe: Recipe, censored: Booleans) -> None:
        assert column.rows is not None
        self.table, self.column, self.recipe = table, column, recipe
        self.is_money = roles.names_money(column.column) or roles.mentions(
            column.column, roles.CURRENCIES | {"claim", "claims"}
        )
        taken = {column.column, *recipe.companion_columns()}
        self.names = [c for c in table.columns if c not in taken and not table.is_dating(c)]
        self.valued = ~np.isnan(column.values) & ~np.isin(column.values, recipe.drop_values)
        self._rows, self._censored = column.rows, censored

    @property
    def positions(self) -> Integers:
        return self._rows[self.valued]

    @property
    def values(self) -> Floats:
        return self.column.values[self.valued]

    def are_censored(self, marked: Booleans) -> bool:
        """Tell whether the marked values are all treated as censored already."""
        return bool(self._censored[self.valued][marked].all())

    def beside(self, name: str) -> Floats:
        """Return a column's numbers in these rows."""
        return numbers_beside(self.table, name, self._rows, self.valued, self.recipe)[self.valued]

    def first_entries(self, name: str) -> list[str]:
        """Return the entries of the first rows, which rule out most columns without parsing."""
        at = self.table.columns.index(name)
        return sorted({cells[at].strip() for cells in self.table.preview(PREVIEW_ROWS)})

    @cached_property
    def tied_at_top(self) -> list[Integers]:
        """The rows of each value that recurs among the largest."""
        values = self.values
        top = np.argpartition(-values, min(_TOP, len(values) - 1))[:_TOP]
        tied = (top[values[top] == level] for level in np.unique(values[top]))
        return [self.positions[rows] for rows in tied if len(rows) > 1]

    def first(self, detect: Callable[["SelectedRows", str], Caution | None]) -> Caution | None:
        """Return the caution that `detect` gives for the first unused column that has one."""
        for name in self.names:
            with contextlib.suppress(InputError):  # a column that cannot be read shows nothing
                if caution := detect(self, name):
                    return caution
        return None
