"""A table's columns. Each is parsed when first asked for, and then kept."""

import re
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from estimators.arrays import Booleans, Floats, Integers
from estimators.errors import InputError
from tailsight.data.errors import listed, shown
from tailsight.data.names import is_numeric, names_a_temperature, names_an_amount, unit_of_heading
from tailsight.data.parsing.grid import STORED, Cells, as_cell, as_text, find_name
from tailsight.data.parsing.numbers import (
    Context,
    Numbers,
    evident_marks,
    parse_numbers,
    stored_numbers,
)
from tailsight.data.parsing.texts import Texts, as_categories, spread_positions
from tailsight.data.tables.legends import Legend
from tailsight.data.tables.structure import Body
from tailsight.data.units import Unit

_SAMPLED_ROWS = 300
_FIRST_ROWS = 60


class Columns:
    def __init__(self, body: Body) -> None:
        self._body = body
        self.columns, self.is_named = body.names, body.is_named
        self.separator = body.found.separator
        self.declared_flags = body.flags
        self.legend = Legend(body.names, body.prose, body.descriptions)
        self.samples = self._cells_in(spread_positions(len(self), _SAMPLED_ROWS).tolist())
        """Cells from the whole length of each column."""
        self.numeric_columns = tuple(c for c in self.columns if is_numeric(self.samples[c]))
        self._numbers: dict[tuple[str, str | None], Numbers] = {}
        self._labels: dict[str, pd.Categorical] = {}
        self._may_repeat: dict[str, bool] = {}
        self._units: dict[str, Unit] = {}
        self._preview: tuple[int, list[list[str]]] = 0, []

    def __len__(self) -> int:
        return len(self._body.lines)

    @cached_property
    def first_cells(self) -> dict[str, list[str]]:
        return self._cells_in(list(range(min(len(self), _FIRST_ROWS))))

    def _cells_in(self, rows: list[int]) -> dict[str, list[str]]:
        columns = zip(*map(self._body.row, rows), strict=True)
        return dict(zip(self.columns, map(list, columns), strict=True))

    def sampled(self, column: str) -> Floats:
        """Return the numbers of a column's sample, with 0 where there is none."""
        context = Context(place=str, marks_in_table=lambda: self.decimal_marks)
        try:
            return np.nan_to_num(parse_numbers(self.samples[column], None, context).values)
        except InputError:
            return np.zeros(len(self.samples[column]))

    def sample_rows(self) -> "Columns":
        """Return a table of the sampled rows alone."""
        return Columns(self._body.take(spread_positions(len(self), _SAMPLED_ROWS)))

    def is_in_blocks(self, column: str) -> bool:
        """Tell whether the entries come in blocks or in a fixed cycle, as those of series do."""
        first, cells = self.first_cells[column], self.samples[column]
        changes = [(a, b) for a, b in pairwise(first) if a != b]
        if len(changes) > 0.9 * len(first):
            return len(set(changes)) <= 1.2 * len(set(first)) <= 0.6 * len(first)
        runs = 1 + sum(a != b for a, b in pairwise(cells))
        return len(changes) <= len(first) / 5 and 1 < runs <= 1.2 * len(set(cells))

    def preview(self, rows: int = 10) -> list[list[str]]:
        """Return the first rows as the file spells them, one cell for each of `columns`."""
        if self._preview[0] < rows:  # it is kept, since each of a network's series asks for it
            first = map(self._body.row, range(min(rows, len(self))))
            self._preview = rows, [[as_text(cell)[:200] for cell in cells] for cells in first]
        return self._preview[1][:rows]

    def distinct(self, column: str, limit: int = 200) -> list[str]:
        """Return the column's first `limit` different entries, in the order of the file."""
        return [label for label in self.labels(column).categories[: limit + 1] if label][:limit]

    def place(self, row: int) -> str:
        return f"{'line' if self.separator else 'row'} {self._body.lines[row]}"

    def cell(self, column: str, row: int) -> str:
        return as_text(self._body.row(row)[self.columns.index(column)])

    def cells(self, column: str) -> Cells:
        return self._body.column(self.columns.index(column))

    def texts(self, column: str) -> Texts:
        cells = self.cells(column)
        return cells if isinstance(cells, Texts) else Texts.of(map(as_cell, cells))

    def find(self, wanted: str, others: tuple[str, ...] = (), noun: str = "column") -> str:
        """Return the column meant, also by its position or by another row of the header."""
        names = (*others, *(c for c in self.columns if c not in others))
        numbered = re.fullmatch(r"column ([1-9][0-9]{0,3})", wanted)
        at = int(numbered[1]) - 1 if numbered else self._body.aliases.get(wanted)
        if wanted not in names and at is not None and at < len(self.columns):
            return self.columns[at]
        return find_name(wanted, names, noun)

    def stated_unit(self, column: str) -> Unit:
        if column not in self._units:
            stated = self._body.units[self.columns.index(column)] or unit_of_heading(column)
            self._units[column] = Unit(stated or self.legend.unit(column))
        return self._units[column]

    def labels(self, column: str) -> pd.Categorical:
        column = self.find(column)
        if column not in self._labels:
            cells = self.cells(column)
            if isinstance(cells, Texts):
                spelled = as_categories(cells)
                codes, distinct = spelled.codes, spelled.categories.tolist()
            else:
                codes, values = pd.factorize(cells, use_na_sentinel=False)
                distinct = list(map(as_cell, values))
            merged, labels = pd.factorize(np.array([d.removeprefix(STORED) for d in distinct], "O"))
            self._labels[column] = pd.Categorical.from_codes(
                merged[codes], pd.Index(labels, dtype=object)
            )
        return self._labels[column]

    def only_entry(self, column: str, rows: Booleans | Integers | None) -> str:
        """Return the entry that all of these rows have, or "". None stands for every row."""
        labels = self.labels(column)
        codes = pd.unique(labels.codes if rows is None else labels.codes[rows])
        return labels.categories[codes[0]] if len(codes) == 1 else ""

    def may_repeat(self, column: str) -> bool:
        """Tell whether two rows may have the same entry. This is much quicker than `labels`."""
        if column not in self._may_repeat:
            cells = self.cells(column)
            keys = np.sort(cells.hashes() if isinstance(cells, Texts) else cells)
            self._may_repeat[column] = bool((keys[1:] == keys[:-1]).any())
        return self._may_repeat[column]

    def matching(self, column: str, value: str) -> Booleans:
        """Mark the rows with this entry, whatever its letter case or leading zeros."""
        labels, wanted = self.labels(column), _comparable(value)
        matches = np.array([_comparable(label) == wanted for label in labels.categories])
        if not matches.any():
            raise InputError(
                f"No row has {shown(value)} in column {shown(column)}. "
                f"Choose from {listed(self.distinct(column, 1000))}."
            )
        return matches[labels.codes]

    def groups(self, column: str) -> dict[str, Integers]:
        """Return the rows of each entry. Entries that `matching` takes for the same come once."""
        labels = self.labels(column)
        same, _ = pd.factorize(np.array(list(map(_comparable, labels.categories)), dtype=object))
        codes = same[labels.codes]
        parts = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        return dict(zip(labels.categories[np.unique(same, True)[1]], parts, strict=True))

    def numbers(self, column: str, decimal: str | None = None) -> Numbers:
        """Return a column's numbers, with NaN for the codes that its file declares missing."""
        if (column, decimal) not in self._numbers:
            self._numbers[column, decimal] = self.declared(column, self.parse(column, decimal))
        return self._numbers[column, decimal]

    def parse(self, column: str, decimal: str | None = None) -> Numbers:
        """Return the numbers as written. They are not kept."""
        cells = self.cells(column)
        if not isinstance(cells, Texts) and cells.dtype.kind != "M":
            return stored_numbers(cells.astype(float))
        about = f"{column} {self.legend.description(column)}"
        context = Context(
            place=self.place,
            marks_in_table=lambda: self._marks_beside(column),
            marks_in_prose=self.legend.decimal_marks,
            separator=self.separator,
            is_amount=names_an_amount(about),
            is_temperature=names_a_temperature(about),
        )
        return parse_numbers(
            cells if isinstance(cells, Texts) else self.texts(column), decimal, context
        )

    def declared(self, column: str, numbers: Numbers) -> Numbers:
        """Return the numbers with NaN for the declared missing codes."""
        codes = [c for c in self.legend.missing_codes(column) if (numbers.values == c).any()]
        if not codes:
            return numbers
        named = " and ".join(f"{code:.12g}" for code in codes)
        return replace(
            numbers,
            values=np.where(np.isin(numbers.values, codes), np.nan, numbers.values),
            notes=(*numbers.notes, f"In this file {named} means missing, and was taken so."),
        )

    @cached_property
    def decimal_marks(self) -> set[str]:
        return self._marks_beside("")

    def _marks_beside(self, column: str) -> set[str]:
        others = (c for c in self.numeric_columns if c != column)
        return evident_marks([cell for c in others for cell in self.samples[c]])


def _comparable(label: str) -> str:
    text = " ".join(label.casefold().split())
    whole = text.removesuffix(".0")
    return whole.lstrip("0") or "0" if whole.isdigit() else text
