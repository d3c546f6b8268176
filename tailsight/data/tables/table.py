"""A file's table: which columns hold measurements, and which their dates."""

import copy
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from estimators.arrays import Booleans, Floats, Integers
from estimators.errors import InputError
from estimators.related.windows import DAY
from estimators.sample import Dates
from tailsight.data.errors import AmbiguityError, after_number, listed
from tailsight.data.names import (
    IDENTIFIER,
    mentions,
    names_a_period,
    names_a_station,
    present,
    whole_numbers,
    words,
)
from tailsight.data.origin import Checksum
from tailsight.data.parsing.dates import dates_in_format
from tailsight.data.tables.columns import Columns
from tailsight.data.tables.dating import (
    DateSource,
    find_date_sources,
    given_parts,
    read_dates,
    single_source,
    unlikeliness,
    zone_column,
)
from tailsight.data.tables.duration_columns import duration_columns
from tailsight.data.tables.measurements import (
    Rank,
    is_whole,
    rank_column,
    rank_name,
    with_totals_first,
)
from tailsight.data.tables.structure import Body
from tailsight.data.tables.wide import find_wide
from tailsight.data.units import Unit

_ELEMENT_NAMES = (
    *("element", "elem", "param", "parameter", "variable", "datatype", "obstype"),
    *("parametercode", "parametername", "variablename"),
)
_ANY_QUANTITY = ("value", "datavalue", "val", "obsvalue", "valeur", "wert", "valor", "result")
_UNITS = re.compile("units?(ofmeasure)?|uom|einheit|unite|currency|ccy")
_MOST_CANDIDATES = 40
_ROWS_A_GAUGE = 10
_QUICK = 50_000  # rows, up to which a column is parsed on a mere chance
_SPARSE = 0.25  # of the fullest measurement's entries
PREVIEW_ROWS = 200
"""Those that decide which columns are worth a closer look."""
_CELLS_FOR_RANGES = 100_000_000


@dataclass(frozen=True)
class Candidate:
    """A column, or a wide table's series, that may be the measurement."""

    name: str
    least: float
    greatest: float
    unit: str

    @property
    def extent(self) -> str:
        return f"{self.least:.7g} to {self.greatest:.7g} {after_number(self.unit)}".rstrip()


class Table(Columns):
    """`date_columns` may hold combined names, such as "year + month + day".

    `wide` holds the series that are spread over many columns, by names such as "Jan to Dec".
    """

    def __init__(self, name: str, body: Body, *, may_be_wide: bool = True) -> None:
        super().__init__(body)
        self.name, self.possible_totals, found = name, body.possible_totals, body.found
        self.sheets, self.sheet, self.coverage = found.sheets, found.sheet, found.coverage
        self.notes, self.cautions = tuple(found.notes), tuple(found.cautions)
        self.selected: Booleans | None = None
        self.file: Checksum | None = None
        sources = find_date_sources(self)
        self._sources = {source.name: source for source in sources}
        self.date_columns = tuple(self._sources)
        self.wide = {wide.name: wide for wide in find_wide(self, sources) if may_be_wide}
        self._dates: dict[tuple[str | None, ...], tuple[Dates, list[str]]] = {}
        self._candidates: dict[str, Candidate | None] = {}
        self._dating = {column for source in sources for column in source.columns.values()}
        self._dating |= {column for wide in self.wide.values() for column in wide.dating}

    def within(self, rows: Booleans) -> "Table":
        """Return the same table, of which only these rows are prepared."""
        part = copy.copy(self)
        part.selected = rows if self.selected is None else rows & self.selected
        return part

    def part(self, rows: Integers) -> "Table":
        """Return a table of these rows alone, which keeps what was decided and parsed for all."""
        for decided in "ranks", "first_cells", "element_column", "durations", "series_columns":
            getattr(self, decided)
        self.rival_dates(next(iter(self._sources), ""))
        self.preview(PREVIEW_ROWS)
        part = copy.copy(self)
        part._body = self._body.take(rows)
        part.possible_totals = part._body.possible_totals
        part.selected = None if self.selected is None else self.selected[rows]
        part._numbers = {key: numbers.take(rows) for key, numbers in [*self._numbers.items()]}
        part._dates = {key: (dates[rows], notes) for key, (dates, notes) in [*self._dates.items()]}
        part._labels, part._may_repeat, part._candidates = {}, {}, {}
        for column, labels in [*self._labels.items()]:
            codes, used = pd.factorize(labels.codes[rows])
            part._labels[column] = pd.Categorical.from_codes(codes, labels.categories[used])
        return part

    def narrowed(self, columns: list[str]) -> "Table":
        """Return a table of these columns alone, which keeps what was parsed for them."""
        places = [self.columns.index(name) for name in columns]
        body = replace(
            self._body,
            names=tuple(columns),
            units=tuple(self._body.units[at] for at in places),
            data=list(map(self.cells, columns)),
            aliases={},
        )
        narrow = Table(self.name, body.take(np.arange(len(self))), may_be_wide=False)
        narrow.selected, narrow.file, narrow._dates = self.selected, self.file, dict(self._dates)
        narrow._numbers = {key: x for key, x in [*self._numbers.items()] if key[0] in columns}
        return narrow

    @cached_property
    def ranks(self) -> dict[str, Rank]:
        """The columns and series of numbers that are not dates, the likeliest measurement first."""
        spread = {column for wide in self.wide.values() for column in wide.columns}
        ranks = {
            column: rank_column(self, column)
            for column in self.numeric_columns
            if column not in self._dating and column not in spread
        }
        for column in ranks:
            if ranks[column] == Rank.UNKNOWN and self._sources and self._numbers_series(column):
                ranks[column] = Rank.NEVER
        ranks = with_totals_first(self, ranks)
        filled = self.filled
        fullest = max((filled[column] for column in ranks if ranks[column] < Rank.SIDE), default=0)
        for column in ranks:
            # Only losses, rain and flow are worth their many blanks.
            if Rank.USUAL < ranks[column] < Rank.UNKNOWN and filled[column] < _SPARSE * fullest:
                ranks[column] = Rank.UNKNOWN
        order = sorted(ranks, key=lambda c: (ranks[c], self._is_sparse(c, ranks), not is_whole(c)))
        ranks = {column: ranks[column] for column in order}
        series = {name: min(rank_name(wide.stem), Rank.GENERAL) for name, wide in self.wide.items()}
        return series | {c: max(r, Rank.SIDE) if series else r for c, r in ranks.items()}

    @cached_property
    def filled(self) -> dict[str, float]:
        """The share of the rows in which each column of numbers has an entry."""
        samples = {column: self.samples[column] for column in self.numeric_columns}
        return {c: len(present(cells)) / len(cells) for c, cells in samples.items()}

    def _is_sparse(self, column: str, ranks: dict[str, Rank], share: float = 0.6) -> bool:
        """Tell whether another column of the same rank is much fuller."""
        own = self.filled.get(column, 1)
        return own < share and any(
            own < share * self.filled.get(c, 1) for c in ranks if ranks[c] == ranks[column]
        )

    def _numbers_series(self, column: str) -> bool:
        """Tell whether whole numbers come in blocks or cycles, with time running within each."""
        if not self.is_in_blocks(column) or not whole_numbers(self.samples[column]):
            return False
        days, cells = self._sampled_days[self.date_columns[0]], np.array(self.samples[column])
        same, onward = cells[1:] == cells[:-1], np.diff(days) >= 0
        first = [self.cell(self.date_columns[0], row) for row in range(min(len(self), 20))]
        restarts = (~same & ~onward).sum() > (~same).sum() / 2 and onward[same].mean() > 0.9
        return bool(restarts if same.mean() > 0.5 else len(set(first)) <= len(first) / 2)

    @cached_property
    def _sampled_days(self) -> dict[str, Floats]:
        """Each source's dates in the sampled rows. Any order of day and month gives their span."""
        sample, found = self.sample_rows(), {}
        for name, source in self._sources.items():
            try:
                dates = read_dates(sample, source, None)[0]
            except AmbiguityError as error:
                is_order = error.field == "date_order"
                dates = (
                    read_dates(sample, source, "dmy")[0]
                    if is_order
                    else np.array(["NaT"] * len(sample), "M8[s]")
                )
            found[name] = np.where(np.isnat(dates), np.nan, dates.view(np.int64) / DAY)
        return found

    def rival_dates(self, used: str) -> dict[str, tuple[float, float, bool]]:
        """Return the other dates that span another time, each with both spans in years.

        The last entry tells whether the names show the dates in use to be the right ones.
        """
        if len(self._sources) < 2 or used not in self._sources:
            return {}
        known = {name: days[~np.isnan(days)] for name, days in self._sampled_days.items()}
        spans = {name: np.ptp(days) / 365.25 if days.size else 0 for name, days in known.items()}
        doubts = {
            name: (*unlikeliness(self, source)[:3], source.form == "year")
            for name, source in self._sources.items()
        }
        own = spans[used]
        return {
            name: (own, spans[name], doubts[used] < doubts[name])
            for name, source in self._sources.items()
            if spans[name] and abs(spans[name] - own) > 0.1 * own + (source.form == "year")
            if set(source.columns.values()).isdisjoint(self._sources[used].columns.values())
        }

    @cached_property
    def durations(self) -> dict[int, str]:
        """For a table of annual maxima, each duration in seconds with its column."""
        names = [column for column in self.numeric_columns if column not in self._dating]
        return duration_columns(names, len(self), self.sampled)

    def candidates(self) -> tuple[Candidate, ...]:
        """Return the plausible measurements with their ranges, the likeliest first.

        A range takes reading the whole column, so a very large table gives only the first few.
        """
        names = [name for name, rank in self.ranks.items() if rank < Rank.NEVER] or list(self.ranks)
        affordable = _CELLS_FOR_RANGES // (len(self) * (len(self.columns) + 10))
        found = map(self._candidate, names[: min(max(affordable, 3), _MOST_CANDIDATES)])
        return tuple(filter(None, found))

    def _candidate(self, name: str) -> Candidate | None:
        if name not in self._candidates:
            extremes = []
            for column in self.wide[name].columns if name in self.wide else [name]:
                try:
                    numbers = self._numbers.get((column, None)) or self.parse(column)
                except AmbiguityError:
                    numbers = self.parse(column, ".")
                values = self.declared(column, numbers).values
                extremes += [np.fmin.reduce(values), np.fmax.reduce(values)]
            least, greatest = float(np.fmin.reduce(extremes)), float(np.fmax.reduce(extremes))
            candidate = Candidate(name, least, greatest, self.unit(name) or numbers.unit)
            self._candidates[name] = None if np.isnan(least) else candidate
        return self._candidates[name]

    def value_column(self, wanted: str | None, *, other_than: Collection[str] = ()) -> str:
        """Return the column named, or else the one most like a measurement. Ask if none is."""
        if wanted:
            return self.find(wanted, tuple(self.wide))
        taken = {name.casefold() for name in other_than}
        ranks = {name: rank for name, rank in self.ranks.items() if name.casefold() not in taken}
        if not ranks:
            raise InputError(
                f"None of the columns ({listed(self.columns)}) holds numbers to analyse. "
                "Choose a column, or check the sheet, separator and header."
            )
        best, rank = next(iter(ranks.items()))
        equals = [c for c in ranks if ranks[c] == rank and not self._is_sparse(c, ranks, _SPARSE)]
        if rank.is_recognised or len(equals) <= (1 if rank == Rank.NEVER else 2):
            return best
        if self.durations:  # which are all meant, and a day is the most usual
            return self.durations[min(self.durations, key=lambda seconds: abs(seconds - DAY))]
        offered = [candidate for candidate in self.candidates() if candidate.name in ranks]
        raise AmbiguityError(
            "The table has several columns of numbers, and their names do not tell which column "
            "is the measurement.",
            "column",
            {candidate.name: candidate.extent for candidate in offered[:12]},
        )

    def unit(self, column: str) -> Unit:
        unit = self.stated_unit(
            next(iter(self.wide[column].columns)) if column in self.wide else column
        )
        if unit or column != next(iter(self.ranks), None):
            return unit
        alone = sum(rank < Rank.SIDE for rank in self.ranks.values()) == 1
        return Unit(self.legend.only_unit if alone else "")

    @cached_property
    def unit_column(self) -> str | None:
        """The column that gives each row's unit or currency."""
        return next((c for c in self.columns if _UNITS.fullmatch("".join(words(c)))), None)

    @cached_property
    def zone_column(self) -> str | None:
        """The column that gives each time's zone."""
        return zone_column(self)

    @cached_property
    def element_column(self) -> str | None:
        """In a table with one place for all quantities, the column that says which a row holds."""
        plain = {"".join(words(column)): column for column in self.columns}
        if not self.wide and not any(name in plain for name in _ANY_QUANTITY):
            return None
        return next((plain[name] for name in _ELEMENT_NAMES if name in plain), None)

    @property
    def elements(self) -> tuple[str, ...]:
        """The choices for the recipe's `element`."""
        return tuple(self.distinct(self.element_column)) if self.element_column else ()

    def date_column(self, wanted: str | None, value_column: str) -> str | None:
        if wanted is None:
            fitting = (
                n for n, s in self._sources.items() if value_column not in s.columns.values()
            )
            return next(fitting, None)
        if not wanted:
            return None
        return (
            wanted
            if self._combined(wanted)
            else self.find(wanted, self.date_columns, "date column")
        )

    def dates(
        self, column: str, order: str | None = None, spelling: str | None = None
    ) -> tuple[Dates, list[str]]:
        """Return the dates, with NaT where a row has none, and notes on what was assumed."""
        key = column, order, spelling
        if key not in self._dates:
            if spelling and column in self.columns:
                self._dates[key] = dates_in_format(self.labels(column), spelling), []
            else:
                self._dates[key] = read_dates(self, self._source(column), order)
        return self._dates[key]

    def date_parts(self, date_column: str) -> dict[str, str]:
        """Return the columns that give these dates, by what each holds."""
        return self._source(date_column).columns

    def is_dating(self, column: str) -> bool:
        """Tell whether the column holds dates, or a part of them."""
        return column in self._dating

    def has_years_only(self, date_column: str) -> bool:
        return self._source(date_column).form == "year"

    def cell(self, column: str, row: int) -> str:
        parts = [column] if column in self.columns else self._source(column).columns.values()
        return " ".join(super(Table, self).cell(part, row) for part in parts)

    def grouping_columns(self) -> list[str]:
        """Return the columns with few different entries, those most like a station first."""
        return list(dict.fromkeys([*self.series_columns, *self._grouping]))

    def _has_few_entries(self, column: str) -> bool:
        cells = self.samples[column]
        counts = Counter(filter(None, cells))
        is_varied = len(counts) > len(cells) / 2 and len(self) <= 2 * len(cells)
        if len(counts) < 2 or is_varied or counts.total() < 0.95 * len(cells):
            return False
        if column in self.numeric_columns and not self.is_in_blocks(column):
            # Unlike labels, rounded measurements have fractions or a heap of zeros.
            commonest, most = counts.most_common(1)[0]
            is_even = most <= 3 * np.median([*counts.values()]) and len(counts) <= len(cells) / 5
            if not is_even and not (whole_numbers(cells) and commonest.strip("\x010.")):
                return False
        if len(counts) <= len(cells) / 2:
            return True
        # A large network has more gauges than a sample of its rows can show.
        may_be_large = names_a_station(column) or self.ranks.get(column) == Rank.NEVER
        if not may_be_large:
            return False
        is_likely = names_a_station(column) or len(self) < _QUICK or self.is_in_blocks(column)
        return is_likely and len(self.labels(column).categories) <= len(self) / _ROWS_A_GAUGE

    @cached_property
    def _grouping(self) -> list[str]:
        taken = self._dating.union(*(wide.columns for wide in self.wide.values()))
        found = [
            column
            for column in self.columns
            if column not in taken and column != self.zone_column
            if not names_a_period(column) and self._has_few_entries(column)
        ]
        return sorted(found, key=lambda c: (c in self.numeric_columns, not self.is_in_blocks(c)))

    @cached_property
    def series_columns(self) -> tuple[str, ...]:
        """The column named like a station, and then its twin: an identifier, or a name.

        The identifier comes first, unless the name tells exactly the same rows apart.
        """

        def is_identifier(column: str) -> bool:
            is_code = all(re.fullmatch(r"\S*\d\S*|", cell) for cell in self.samples[column])
            return mentions(column, IDENTIFIER) or is_code

        def order(column: str) -> tuple[bool, int]:
            is_label = column not in self.numeric_columns or self.is_in_blocks(column)
            is_label |= mentions(column, IDENTIFIER)
            return not is_label, -len(set(self.samples[column]))

        labels = [c for c in self._grouping if not self.ranks.get(c, Rank.NEVER).is_recognised]
        stations = sorted(filter(names_a_station, labels), key=order)
        for twin in labels if stations else ():
            is_named = twin in stations or mentions(twin, IDENTIFIER | {"name"})
            if is_named and is_identifier(twin) != is_identifier(stations[0]):
                name, code = sorted([twin, stations[0]], key=is_identifier)
                names, codes = self.labels(name), self.labels(code)
                sizes = len(names.categories), len(codes.categories)
                pairs = len(pd.unique(codes.codes.astype(np.int64) * sizes[0] + names.codes))
                if pairs <= 1.5 * min(sizes):
                    return (name, code) if pairs == min(sizes) else (code, name)
        return tuple(stations[:1])

    def _source(self, name: str) -> DateSource:
        return (
            self._combined(name)
            or single_source(self, name)
            or DateSource("spelled", {"date": name})
        )

    def _combined(self, name: str) -> DateSource | None:
        """Return a source by its name, which may leave out its finest parts."""
        for source in self._sources.values():
            while len(source.columns) > 2 and source.name != name:
                source = source.without_last()
            if source.name == name:
                return source
        return None if name in self.columns else given_parts(self, name)
