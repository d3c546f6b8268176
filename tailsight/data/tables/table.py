"""A file's table. Columns are parsed when first asked for, and then kept."""

import numpy as np
import pandas as pd

from estimators.arrays import Booleans, Floats
from estimators.errors import InputError
from tailsight.data.errors import listed, shown
from tailsight.data.parsing.dates import assemble, full_years, parse_clock, parse_dates
from tailsight.data.parsing.grid import CELL, STORED, as_text, find_name, spread_sample
from tailsight.data.parsing.numbers import Numbers, evident_marks, parse_numbers
from tailsight.data.series import Dates
from tailsight.data.tables import roles
from tailsight.data.tables.structure import Body

_EXCEL_EPOCH_DAYS = 25569  # Excel's serial number of 1970-01-01


class Table:
    """`date_columns` may hold combined names, such as "year + month + day"."""

    def __init__(
        self,
        name: str,
        body: Body,
        separator: str | None = None,
        sheets: tuple[str, ...] = (),
        sheet: str | None = None,
    ) -> None:
        self.name, self.sheets, self.sheet, self.separator = name, sheets, sheet, separator
        self.columns, self.notes = body.names, body.notes
        self.possible_totals = body.possible_totals
        self._body = body
        self._numbers: dict[tuple[str, str | None], Numbers] = {}
        self._dates: dict[tuple[str, str | None], tuple[Dates, list[str]]] = {}
        self._labels: dict[str, pd.Categorical] = {}
        rows = [row.split(CELL) for row in spread_sample(body.rows, 300)]
        self._samples = {c: [row[i].strip() for row in rows] for i, c in enumerate(self.columns)}
        self._forms = {c: roles.date_form(c, cells) for c, cells in self._samples.items()}
        self._date_sources = self._find_dates()
        self.date_columns = tuple(self._date_sources)
        self.numeric_columns = tuple(c for c in self.columns if roles.is_numeric(self._samples[c]))

    def __len__(self) -> int:
        return len(self._body.rows)

    def preview(self, rows: int = 10) -> list[list[str]]:
        """The first rows as the file spells them, one cell for each of `columns`."""
        width = len(self.columns)
        return [
            [as_text(c)[:200] for c in row.split(CELL)[:width]] for row in self._body.rows[:rows]
        ]

    def distinct(self, column: str, limit: int = 200) -> list[str]:
        """The column's first `limit` different entries, in the order of the file."""
        return [label for label in self.labels(column).categories[: limit + 1] if label][:limit]

    def place(self, row: int) -> str:
        return f"{'line' if self.separator else 'row'} {self._body.lines[row]}"

    def cell(self, column: str, row: int) -> str:
        cells = self._body.rows[row].split(CELL)
        parts = self._date_sources.get(column, [column])
        return " ".join(as_text(cells[self.columns.index(part)]) for part in parts)

    def value_column(self, wanted: str | None) -> str:
        """The column named, or else the one most like a measurement."""
        if wanted:
            return find_name(wanted, self.columns, "column")
        dating = {part for parts in self._date_sources.values() for part in parts}
        candidates = [c for c in self.numeric_columns if c not in dating]
        if not candidates:
            raise InputError(
                f"None of the columns ({listed(self.columns)}) holds numbers to analyse. "
                "Choose a column, or check the sheet, separator and header."
            )
        return min(candidates, key=lambda c: roles.value_rank(c, self._samples[c]))

    def date_column(self, wanted: str | None, value_column: str) -> str | None:
        if wanted is not None:
            names = [*self.date_columns, *(c for c in self.columns if c not in self.date_columns)]
            return find_name(wanted, names, "date column") if wanted else None
        return next(
            (c for c, parts in self._date_sources.items() if value_column not in parts), None
        )

    def grouping_columns(self) -> list[str]:
        """Columns with few different entries, those most like a station first."""
        dating = {part for parts in self._date_sources.values() for part in parts}
        found = [
            column
            for column, cells in self._samples.items()
            if column not in dating and not roles.names_a_period(column)
            if 1 < len(set(cells)) <= len(cells) / 2 and all(cells)
        ]
        return sorted(
            found, key=lambda c: (not roles.names_a_station(c), c in self.numeric_columns)
        )

    def unit(self, column: str) -> str:
        return self._body.units[self.columns.index(column)] or roles.unit_in_name(column)

    def labels(self, column: str) -> pd.Categorical:
        column = find_name(column, self.columns, "column")
        if column not in self._labels:
            texts = [cell.removeprefix(STORED) for cell in self._cells(column)]
            codes, labels = pd.factorize(np.array(texts, dtype=object))
            self._labels[column] = pd.Categorical.from_codes(codes, pd.Index(labels, dtype=object))
        return self._labels[column]

    def matching(self, column: str, value: str) -> Booleans:
        """Rows with this entry, whatever its letter case or leading zeros."""
        labels, wanted = self.labels(column), _comparable(value)
        matches = np.array([_comparable(label) == wanted for label in labels.categories])
        if not matches.any():
            raise InputError(
                f"No row has {shown(value)} in column {shown(column)}. "
                f"Choose from {listed(self.distinct(column, 1000))}."
            )
        return matches[labels.codes]

    def numbers(self, column: str, decimal: str | None = None) -> Numbers:
        def marks_elsewhere() -> set[str]:
            others = (c for c in self.numeric_columns if c != column)
            return evident_marks([cell for c in others for cell in self._samples[c]])

        if (column, decimal) not in self._numbers:
            self._numbers[column, decimal] = parse_numbers(
                self._cells(column), decimal, self.place, marks_elsewhere, self.separator
            )
        return self._numbers[column, decimal]

    def dates(self, column: str, order: str | None = None) -> tuple[Dates, list[str]]:
        """NaT where a row has no readable date, and notes on what was assumed."""
        if (column, order) not in self._dates:
            self._dates[column, order] = self._parse_dates(column, order)
        return self._dates[column, order]

    def has_years_only(self, date_column: str) -> bool:
        return self._forms.get(date_column) == "year"

    def _cells(self, column: str) -> list[str]:
        at = self.columns.index(column)
        return [row.split(CELL, at + 1)[at].strip() for row in self._body.rows]

    def _find_dates(self) -> dict[str, list[str]]:
        """The columns behind each source of dates: the fullest first, and bare years last."""
        dated = [c for c in self.columns if self._forms[c]]
        dated.sort(key=lambda c: self._samples[c].count("") > len(self._samples[c]) / 2)
        sources = [[c] for c in dated if self._forms[c] != "year"]
        clocks = [c for c in self.columns if roles.is_time_of_day(self._samples[c])]
        if sources and clocks and ":" not in self._samples[sources[0][0]][0]:
            sources.insert(0, [sources[0][0], clocks[0]])
        sources.append(roles.date_parts(self._samples))
        sources += [[c] for c in dated if self._forms[c] == "year" and all(self._samples[c])]
        return {" + ".join(parts): parts for parts in sources if parts}

    def _parse_dates(self, column: str, order: str | None) -> tuple[Dates, list[str]]:
        first, *rest = self._date_sources.get(column, [column])
        form = self._forms[first]
        if form == "year" or (rest and form is None):
            return self._dates_from_parts([self.numbers(c).values for c in (first, *rest)])
        if form in ("serial", "unix"):
            dates, notes = _counted_dates(self.numbers(first).values, form)
        else:
            order = order or roles.order_in_name(f"{first} {self.unit(first)}")
            dates, notes = parse_dates(self._cells(first), order, self.place)
        if rest:
            dates = dates + np.nan_to_num(parse_clock(self._cells(rest[0]))).astype(int)
        return dates, notes

    def _dates_from_parts(self, parts: list[Floats]) -> tuple[Dates, list[str]]:
        ones, zeros = np.ones(len(self)), np.zeros(len(self))
        year, month, day, hour, minute = parts + [ones, ones, ones, zeros, zeros][len(parts) :]
        short = year < 100
        notes = ["Two-digit years were put in the last hundred years."] if short.any() else []
        year = np.where(short, full_years(year), year)
        return assemble(year, month, day, 3600 * hour + 60 * minute), notes


def _counted_dates(counts: Floats, form: str) -> tuple[Dates, list[str]]:
    if form == "serial":
        seconds, meaning = (counts - _EXCEL_EPOCH_DAYS) * 86400, "Excel's serial day numbers"
    else:
        seconds, meaning = np.where(counts > 1e11, counts / 1000, counts), "Unix time, in UTC"
    seconds = np.where(np.abs(seconds) < 1e10, np.round(seconds), np.nan)
    return seconds.astype("datetime64[s]"), [f"Dates were read as {meaning}."]


def _comparable(label: str) -> str:
    text = " ".join(label.casefold().split())
    whole = text.removesuffix(".0")
    return whole.lstrip("0") or "0" if whole.isdigit() else text
