"""R's .RData and .rds files. Objects that are no tables, such as functions, are passed over."""

import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from estimators.errors import InputError
from tailsight.data import limits
from tailsight.data.errors import shown
from tailsight.data.formats.frames import as_cells
from tailsight.data.formats.r_objects import RValue
from tailsight.data.formats.r_parsing import parse_r
from tailsight.data.formats.r_times import as_times, series_times
from tailsight.data.hints import Hint
from tailsight.data.parsing.dates import is_spelled_date
from tailsight.data.parsing.grid import Frame, find_name
from tailsight.data.recipe import Recipe

_WORKSPACE = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"RDB2\n", b"RDB3\n")
_OBJECT = (b"X\n\x00\x00\x00", b"B\n\x02\x00", b"B\n\x03\x00", b"A\n2\n1", b"A\n3\n2")

Named = list[tuple[str, Any]]


def is_r_data(content: bytes) -> bool:
    return content.startswith(_WORKSPACE + _OBJECT)


def read_r_data(content: bytes, recipe: Recipe) -> Frame:
    """The object named, or else the longest one with numbers."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about parts of the file that are not used
            return _chosen(dict(_tables(RValue(parse_r(content)), "", 0)), recipe.sheet)
    except InputError:
        raise
    except Exception as error:  # the parser has no error type of its own
        raise InputError(
            "The R file is damaged or holds objects that cannot be read. "
            "Save a data frame or numeric vector with saveRDS(), or use write.csv()."
        ) from error


def _tables(value: RValue, name: str, depth: int) -> Iterator[tuple[str, RValue]]:
    limits.check_nesting(depth)
    if value.inherits("data.frame"):
        if any(column.is_measured for _, column in value.items()) and value.height:
            yield name, value
    elif value.is_measured or _holds_dates(value):
        if value.height and len(value.shape) <= 2:
            yield name, value
    elif not value.inherits("POSIXlt"):
        for at, (key, item) in enumerate(value.items(), 1):
            if not key.startswith("."):  # such as .Random.seed
                path = f"{name}${key}" if name and key else key or f"{name}[[{at}]]"
                yield from _tables(item, path, depth + 1)


def _holds_dates(value: RValue) -> bool:
    if value.is_text:
        return is_spelled_date(next(filter(None, value.texts()), ""))
    return value.is_array and value.inherits("Date", "POSIXct")


def _chosen(found: dict[str, RValue], wanted: str | None) -> Frame:
    dates = {name: value for name, value in found.items() if _holds_dates(value)}
    tables = {name or "data": (name, value) for name, value in found.items() if name not in dates}
    if not tables:
        raise InputError("The R file has no numbers in it. Save a data frame or numeric vector.")
    longest = max(tables, key=lambda name: (tables[name][1].height, -name.count("$")))
    sheet = find_name(wanted, list(tables), "object") if wanted else longest
    name, value = tables[sheet]
    notes = [f"Read object {shown(sheet)}, one of {len(tables)}."]
    notes = notes if len(tables) > 1 and not wanted else []
    limits.check_value_count(value.height)
    if value.inherits("data.frame"):
        named = [pair for key, column in value.items() for pair in _columns(column, key, notes)]
    else:
        is_series = value.inherits("ts") or not name
        named = _columns(value, "value" if is_series else name, notes, prefixed=False)
        if (times := series_times(value, notes)) is not None:
            named.insert(0, ("date", times))
    labels = value.row_names
    if labels and (is_spelled_date(labels[0] or "") or _are_years(labels)):
        named.append(("year" if _are_years(labels) else "row", np.array(labels, dtype=object)))
        if value.attribute("row.names").is_array:  # a subset keeps its row numbers so, too
            notes.append(
                Hint("The row names look like years, and can date the rows", "date_column")
            )
    for key, vector in dates.items():
        if vector.height == value.height:
            named += _columns(vector, key, notes)
            notes.append(f"Object {shown(key)} has as many dates, and was added as a column.")
    named = [(label, column) for label, column in named if len(column) == value.height]
    limits.check_table_size(value.height, len(named))
    return Frame(
        [label for label, _ in named],
        [as_cells(column) for _, column in named],
        notes=list(dict.fromkeys(notes)),
        sheets=tuple(tables),
        sheet=sheet,
    )


def _are_years(labels: list[str | None]) -> bool:
    """As tapply() names yearly maxima."""
    return all(re.fullmatch("(18|19|20)[0-9]{2}", label or "") for label in labels)


def _columns(value: RValue, name: str, notes: list[str], prefixed: bool = True) -> Named:
    """One column, or those of a matrix. A data frame's are `prefixed` with the matrix's name."""
    if (times := as_times(value, notes)) is not None:
        return [(name, times)]
    if value.is_text:
        return [(name, np.array(value.texts(), dtype=object))]
    if not value.is_array or len(value.shape) > 2:
        return []
    values = value.array()
    if len(value.shape) < 2:
        return [(name, values)]
    limits.check_column_count(value.shape[1])
    labels = value.column_names
    if value.shape[1] == 1 and (prefixed or (not labels and value.inherits("zoo"))):
        return [(name, values)]  # as scale() makes
    labels = labels or [f"V{at + 1}" for at in range(value.shape[1])]
    return [
        (f"{name}.{label}" if prefixed else str(label), column)
        for label, column in zip(labels, values.reshape(value.shape[::-1]), strict=True)
    ]
