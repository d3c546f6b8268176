"""The cells under one name: a column, or all the columns of a wide table's series."""

from dataclasses import replace
from typing import Any

import numpy as np

from estimators.arrays import Booleans
from tailsight.data.errors import shown
from tailsight.data.limits import check_value_count
from tailsight.data.parsing.numbers import Numbers
from tailsight.data.tables.agencies import Verdict
from tailsight.data.tables.flags import flag_columns, verdicts
from tailsight.data.tables.table import Table


class Entries:
    """They are numbered down each column in turn."""

    def __init__(self, table: Table, name: str) -> None:
        self.table, self.name, self.wide = table, name, table.wide.get(name)
        self.columns = list(self.wide.columns) if self.wide else [name]
        check_value_count(len(self))
        self.flags = [flag_columns(table, c, is_wide=self.wide is not None) for c in self.columns]

    def __len__(self) -> int:
        return len(self.columns) * len(self.table)

    def spread(self, by_row: Any) -> Any:
        """For each entry, what holds for its row."""
        return np.tile(by_row, len(self.columns)) if self.wide else by_row

    def place(self, at: int) -> str:
        return self.table.place(at % len(self.table))

    def cell(self, at: int) -> str:
        column, row = divmod(at, len(self.table))
        return self.table.cell(self.columns[column], row)

    def example(self, among: Booleans) -> str:
        at = int(among.argmax())
        return f"{shown(self.cell(at))} on {self.place(at)}"

    def numbers(self, decimal: str | None) -> Numbers:
        each = [self.table.numbers(column, decimal) for column in self.columns]
        if not self.wide:
            return each[0]
        arrays: dict[str, Any] = {
            field: np.concatenate([getattr(numbers, field) for numbers in each])
            for field in ("values", "words", "unreadable", "at_least", "at_most")
        }
        notes = max((numbers.notes for numbers in each), key=len)
        return replace(each[0], notes=notes, **arrays)

    def spelled(self, *spellings: str) -> Booleans:
        """The entries that are one of these lower-case texts."""
        found = []
        for labels in map(self.table.labels, self.columns):
            found.append(labels.categories.str.lower().isin(spellings)[labels.codes])
        return np.concatenate(found)

    def verdicts(self) -> tuple[dict[Verdict, Booleans], dict[Verdict, str]]:
        """The entries under each verdict of the quality flags, and a column that gives it."""
        found: dict[Verdict, Booleans] = {}
        given_by: dict[Verdict, str] = {}
        for at, attached in enumerate(self.flags):
            own = slice(at * len(self.table), (at + 1) * len(self.table))
            for flags in attached:
                for verdict, rows in verdicts(self.table, flags).items():
                    found.setdefault(verdict, np.zeros(len(self), dtype=bool))[own] |= rows
                    given_by.setdefault(verdict, flags)
        return found, given_by
