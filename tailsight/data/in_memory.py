"""A column from an array or a Series, as a table gives one from a file."""

from typing import Any

import numpy as np
import pandas as pd

from estimators.arrays import Floats
from estimators.errors import InputError
from estimators.sample import Dates
from tailsight.data.column import Column
from tailsight.data.errors import counted
from tailsight.data.formats.frames import as_cells, clock_times
from tailsight.data.names import unit_of_heading, words_of
from tailsight.data.parsing.calendars import calendar_dates, has_calendar, in_standard_time
from tailsight.data.parsing.dates import parse_dates
from tailsight.data.parsing.grid import as_cell
from tailsight.data.recipe import Recipe
from tailsight.data.units import Unit


def as_series(values: Any) -> Any:
    """Return a DataArray as a Series with its dates, name and unit, and anything else as it is."""
    if not (hasattr(values, "dims") and hasattr(values, "to_series")):
        return values
    values = values.squeeze() if values.size > 1 else values
    if values.ndim != 1:
        raise InputError(
            f"The array has the dimensions {', '.join(map(str, values.dims))}. Select one series "
            "from it, or use analyse_many."
        )
    series = values.to_series()
    if series.dtype == np.float32:
        series = pd.Series(as_cells(series), series.index, name=series.name)
    series.attrs = dict(values.attrs)
    return series


def column_of(values: Any, dates: Any, name: str, recipe: Recipe) -> Column:
    column = Column(_as_floats(values), name=name)
    if isinstance(values, pd.Series) and values.name is not None:
        column.column = str(values.name)
    about = values.attrs if isinstance(values, pd.Series) else {}
    column.unit = Unit(str(about.get("units", ""))) or unit_of_heading(column.column)
    column.description = str(about.get("long_name") or about.get("standard_name", ""))
    if (missing := np.isnan(column.values)).any():
        column.notes.append(
            f"Skipped {counted(int(missing.sum()), 'missing value')}, "
            f"first at position {missing.argmax()}."
        )
    if dates is not None:
        column.dates = _as_dates(dates, column, recipe)
    return column


def own_dates(values: Any) -> pd.Index | None:
    """The index of a Series, if it holds dates, or years under a name that says so."""
    if not isinstance(values, pd.Series):
        return None
    index = values.index
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return index
    if index.inferred_type in ("date", "datetime") or has_calendar(index):
        return index
    named = not {"year", "years", "date"}.isdisjoint(words_of(str(index.name)))
    if named and index.inferred_type == "integer" and 1000 <= index.min() <= index.max() <= 2200:
        return index
    return None


def _as_floats(values: Any) -> Floats:
    try:
        given = np.ma.asarray(values.to_numpy() if isinstance(values, pd.Series) else values)
        if given.dtype.kind not in "fiuO":
            raise TypeError(given.dtype)
        missing = np.ma.getmaskarray(given) | pd.isna(given.data)
        floats = np.where(missing, np.nan, given.data).astype(float, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError("The values must be real numbers. For text, use read.") from error
    if floats.ndim != 1:
        raise InputError(
            f"The values have shape {floats.shape}. Give one series, in one dimension."
        )
    if np.isinf(floats).any():
        at = int(np.isinf(floats).argmax())
        raise InputError(f"The value at position {at} is infinite. Correct or remove it.")
    return floats


def _as_dates(dates: Any, column: Column, recipe: Recipe) -> Dates:
    if np.shape(dates) != column.values.shape:
        raise InputError(f"There are {len(column.values):,} values. Give as many dates.")
    index = pd.Index(dates)
    if isinstance(index, pd.PeriodIndex):
        column.years_only = index.freqstr.startswith("Y-DEC")
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        parsed = clock_times(index, column.notes)
    elif has_calendar(index):
        parsed, notes = calendar_dates(index)
        column.notes += notes
    else:
        cells = [as_cell(date).strip().removesuffix(".0") for date in index.tolist()]
        column.years_only = all(len(cell.lstrip("\x01")) == 4 for cell in cells)
        if column.years_only:
            cells = [cell[-4:] + "-01" for cell in cells]
        parsed, notes = parse_dates(cells, recipe.date_order, "position {}".format)
        column.notes += notes
    if np.isnat(parsed).any():
        at = int(np.isnat(parsed).argmax())
        raise InputError(f"The date at position {at} cannot be read. Correct or remove it.")
    return in_standard_time(parsed, column.notes)
