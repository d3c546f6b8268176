"""The two forms that every file format is brought into: rows of cells, or named columns."""

import datetime
import decimal
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from estimators.arrays import Integers
from estimators.cautions import Caution
from estimators.errors import InputError
from tailsight.data.errors import listed, shown
from tailsight.data.hints import Hint
from tailsight.data.parsing.texts import CELL, Texts

Period = tuple[np.datetime64, np.datetime64]
"""A first and a last day."""


@dataclass(frozen=True)
class Coverage:
    record: Period | None = None
    gaps: tuple[Period, ...] = ()
    rejected: tuple[Period, ...] = ()
    """Their values are flagged. They are gaps unless those are kept."""


# Put before a number that the file stored as a number, so that no decimal mark is guessed for it.
STORED = "\x01"
# Stands for a spreadsheet's formula whose result was not saved.
UNCALCULATED = "=formula"

FULL_WIDTH = str.maketrans("０１２３４５６７８９．－", "0123456789.-")
_CONTROLS = str.maketrans(dict.fromkeys((CELL, STORED, "\n", "\r", "\0"), " ")) | FULL_WIDTH

Cells = Texts | NDArray[Any]
"""A column: text, or an array of numbers or of dates."""


@dataclass(kw_only=True)
class Provenance:
    """What is known of a table besides its cells."""

    notes: list[str] = field(default_factory=list)
    sheets: tuple[str, ...] = ()
    sheet: str | None = None
    separator: str | None = None
    """None unless the file is text."""
    coverage: Coverage = field(default_factory=Coverage)
    cautions: list[Caution] = field(default_factory=list)
    is_placed: bool = False
    """Whether the recipe's place chose the rows."""


@dataclass
class Grid(Provenance):
    """Rows as they stand in the file, with any titles, names and totals among them."""

    rows: Texts
    lines: Integers
    """Where each row is in the file, from 1."""
    _: KW_ONLY
    comments: dict[int, str] = field(default_factory=dict)
    """The first comment lines, by their number, as rows."""


@dataclass
class Frame(Provenance):
    """Columns of equal length, whose names the format gives."""

    names: Sequence[str]
    columns: Sequence[Cells]
    _: KW_ONLY
    lines: Integers | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    descriptions: Mapping[str, str] = field(default_factory=dict)
    flags: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The columns of quality flags that the file declares for each column."""


def cells_of(row: str) -> list[str]:
    """Return a row's trimmed cells, without the empty ones at the end."""
    return [cell.strip() for cell in row.rstrip().split(CELL)]


def as_text(cell: str) -> str:
    return cell.replace(STORED, "").replace(CELL, " ").strip()


def as_cell(value: object) -> str:
    """Return the cell for a value that a file or a DataFrame stores with its type."""
    if isinstance(value, float | decimal.Decimal):
        return "" if value != value else STORED + repr(float(value)).removesuffix(".0")
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if type(value) is int:
        return f"{STORED}{value}"
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, np.datetime64):
        return "" if np.isnat(value) else str(value).removesuffix("T00:00:00")
    if isinstance(value, np.number):
        return as_cell(value.item())
    return str(value).translate(_CONTROLS)


def find_name(wanted: str, names: Sequence[str], noun: str) -> str:
    """Return the name meant by `wanted`, allowing for letter case and spacing."""
    if wanted in names:
        return wanted
    for name in names:
        if name.casefold().split() == wanted.casefold().split():
            return name
    raise InputError(f"There is no {noun} {shown(wanted)}. Choose from {listed(names, 60)}.")


_MOST_NAMED = 5


def rival_tables(quantities: dict[str, str]) -> list[Caution]:
    """Return a caution if there are several tables. Each has what it holds; the first was read."""
    read, *others = (
        f"{shown(quantity)} in {shown(table, 100)}" if quantity else shown(table, 100)
        for table, quantity in quantities.items()
    )
    more = " and more" if len(others) > _MOST_NAMED else ""
    sentence = f"Read {read}, but the file also holds {', '.join(others[:_MOST_NAMED])}{more}"
    return [Caution("sheet", Hint(sentence, "sheet"))] if others else []
