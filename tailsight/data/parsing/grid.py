"""Rows of cells, the form that every file format is brought into."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from estimators.arrays import Integers
from estimators.errors import InputError
from tailsight.data.errors import listed, shown

# A row is one string, with this between its cells: a million rows of sixty columns then cost
# a million objects, and only the columns in use are ever split out.
CELL = "\x1f"
# Put before a number that the file stored as a number, so that no decimal mark is guessed for it.
STORED = "\x01"

_TO_SHAPE = str.maketrans("012345678", "9" * 9)
FULL_WIDTH = str.maketrans("０１２３４５６７８９．－", "0123456789.-")
_CONTROLS = str.maketrans({CELL: " ", STORED: " ", "\n": " ", "\r": " "}) | FULL_WIDTH


@dataclass
class Grid:
    rows: list[str]
    lines: Integers  # where each row is in the file, from 1
    notes: list[str] = field(default_factory=list)
    comments: dict[int, str] = field(default_factory=dict)  # the first ones, by line, as rows
    separator: str | None = None  # None unless the file is text
    sheets: tuple[str, ...] = ()
    sheet: str | None = None


def cells_of(row: str) -> list[str]:
    """Trimmed, and without the empty ones at the end."""
    return [cell.strip() for cell in row.rstrip().split(CELL)]


def as_text(cell: str) -> str:
    return cell.replace(STORED, "").replace(CELL, " ").strip()


def as_cell(value: object) -> str:
    """A value from a spreadsheet or from R."""
    if isinstance(value, float):
        return "" if value != value else STORED + repr(value).removesuffix(".0")
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if type(value) is int:
        return f"{STORED}{value}"
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return str(value).translate(_CONTROLS)


def spread_sample(items: Sequence[str], size: int = 600) -> list[str]:
    """Items from the whole length, in order. The irregular stride avoids locking onto a cycle."""
    if len(items) <= size:
        return list(items)
    positions = np.unique((np.arange(size) * 0.6180339887 % 1 * len(items)).astype(int))
    return [items[position] for position in positions]


def shape_of(text: str) -> str:
    return text.translate(_TO_SHAPE)


def by_shape(cells: Sequence[str]) -> Iterator[tuple[str, Integers]]:
    """Group cells that differ only in their digits, so that each spelling is analysed once."""
    if not cells:
        return
    shapes = shape_of("\n".join(cells)).split("\n")
    codes, distinct = pd.factorize(np.array(shapes, dtype=object))
    order = np.argsort(codes, kind="stable")
    ends = np.cumsum(np.bincount(codes)).tolist()
    for shape, start, end in zip(distinct, [0, *ends], ends, strict=False):
        yield shape, order[start:end]


def find_name(wanted: str, names: Sequence[str], noun: str) -> str:
    """The name meant by `wanted`, allowing for letter case and spacing."""
    if wanted in names:
        return wanted
    for name in names:
        if name.casefold().split() == wanted.casefold().split():
            return name
    raise InputError(f"There is no {noun} {shown(wanted)}. Choose from {listed(names, 60)}.")
