"""The ways in: a file, a DataFrame, or values already in memory."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimators.arrays import Floats
from estimators.cautions import Caution, detect, ranked
from estimators.cautions.kinds import kind_of
from estimators.errors import InputError
from estimators.sample import Dates, Sample, checked_values
from tailsight.data import companions, limits
from tailsight.data.column import Column
from tailsight.data.errors import DataWarning, counted
from tailsight.data.formats.frames import as_cells, clock_times
from tailsight.data.loading import Source, load_table, read_source, table_from_frame
from tailsight.data.names import unit_of_heading, words_of
from tailsight.data.origin import of_file
from tailsight.data.parsing.calendars import calendar_dates, has_calendar, in_standard_time
from tailsight.data.parsing.dates import parse_dates
from tailsight.data.parsing.grid import as_cell
from tailsight.data.preparation.development import with_status
from tailsight.data.preparation.preparing import prepare_column
from tailsight.data.preparation.yearly_covariate import names_global_temperature
from tailsight.data.progress import Progress
from tailsight.data.recipe import FILE_FIELDS, Recipe, describes_recipe, fields_of
from tailsight.data.series import Data
from tailsight.data.tables.assigning import assign_roles
from tailsight.data.tables.selecting import select_column
from tailsight.data.tables.table import Table
from tailsight.data.tables.unused import unused_columns
from tailsight.data.units import Unit

_TABLE_FIELDS = (
    *FILE_FIELDS,
    *(field for field in fields_of("column") if field != "date_order"),
    *(f"{role}_column" for role in companions.ROLES),
    *("filter_column", "filter_value", "combine_column", "combine", "count_column"),
    "covariates",
)


@describes_recipe()
def read(
    source: Source | pd.DataFrame,
    *,
    name: str | None = None,
    progress: Progress | None = None,
    **recipe_fields: Any,
) -> Data:
    """Read a file or a DataFrame, and prepare one of its columns for estimation.

    Warns with DataWarning of cautions that usually mean the wrong values are being analysed.
    Each keyword below is automatic or off unless given. Levels are in the data's own sign.

    Args:
        source: a path, bytes, an open file or a DataFrame.
        name: what to call the data; by default the file's name.
        progress: called now and then with the share of the file read.

    Raises:
        InputError: the data or a keyword cannot be used. An AmbiguityError lists the choices.
    """
    recipe = Recipe().updated(**recipe_fields)
    if isinstance(source := as_series(source), pd.Series):
        label, unit = "value" if source.name is None else source.name, source.attrs.get("units")
        source = source.to_frame(f"{label} ({unit})" if unit else label)
    if isinstance(source, pd.DataFrame):
        _refuse(recipe, FILE_FIELDS, "applies to files, not to a DataFrame. Leave it out.")
        table = table_from_frame(source, name or "")
    else:
        content, own_name = read_source(source)
        table = load_table(content, name or own_name, recipe, progress=progress)
        table.file = table.file and table.file._replace(name=own_name or table.name)
        del content
    return _with_warnings(prepare(table, recipe))


@describes_recipe(but=(*_TABLE_FIELDS, "reporting_threshold"))
def from_values(
    values: ArrayLike,
    dates: ArrayLike | None = None,
    *,
    name: str = "",
    censored: ArrayLike | None = None,
    limit: ArrayLike | None = None,
    reporting_threshold: ArrayLike | None = None,
    expense: ArrayLike | None = None,
    index: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
    covariate: ArrayLike | None = None,
    covariates: Any = None,
    **recipe_fields: Any,
) -> Data:
    """Prepare values in memory, as `read` prepares a file's column.

    Args:
        values: numbers in an array, list or Series. NaN, None and masked mean missing.
        dates: a date or year for each value. A Series with an index of dates brings its own.
        name: what to call the data.
        censored: a flag for each value, true where it is at least as large as written.
        limit: a number, or one for each value. A value at its limit is censored.
        reporting_threshold: a deductible or reporting level, or one for each value.
        expense: the cost of settling each claim, which a treaty may cover.
        index: a price index at each value's date, to adjust by.
        exposure: the exposure at each value's date, which scales the yearly rate.
        covariate: a number for each value, which a trend follows in place of time.
        covariates: a DataFrame, or a mapping from names to arrays, that the tail may depend on.

    Raises:
        InputError: the data or a keyword cannot be used.
    """
    arrays = {
        "censored": censored,
        "limit": limit,
        "reporting_threshold": reporting_threshold,
        "expense": expense,
        "index": index,
        "exposure": exposure,
        "covariate": covariate,
        "covariates": covariates,
    }
    for role, field in (("limit", "censored_at"), ("reporting_threshold", "reporting_threshold")):
        if np.isscalar(arrays[role]) and (level := arrays.pop(role)) != np.inf:
            recipe_fields[field] = level
    recipe = Recipe().updated(**recipe_fields)
    refuse_for_values(recipe)
    values = as_series(values)
    column = column_of(values, own_dates(values) if dates is None else dates, name, recipe)
    limits.check_value_count(len(column.values))
    given = {role: array for role, array in arrays.items() if array is not None}
    return _with_warnings(
        prepare_column(column, recipe, companions.from_arrays(given, values, column))
    )


def prepare(table: Table, recipe: Recipe | None = None) -> Data:
    """Choose the column and apply the recipe's steps, without parsing the file again."""
    origin = of_file(table.file, recipe or Recipe())
    recipe = with_status(table, origin.recipe)
    column = select_column(table, recipe)
    column.origin = origin
    column.description = table.legend.description(column.column)
    beside = companions.from_table(table, column, recipe)
    column.findings += unused_columns(table, column, recipe, beside)
    column.roles = assign_roles(table, recipe, column)
    return prepare_column(column, recipe, beside)


def as_data(given: Any) -> Data:
    """Return what `analyse` or `estimate` is given as `Data`, with the usual cautions."""
    if isinstance(given, Sample):
        given = Data.of(given)
    if isinstance(given, Data):
        if given.inspected:
            return given
        checked_values(given)
        cautions = ranked([*given.cautions, *detect(given.sample)])
        return replace(given, findings=cautions, inspected=True)
    values = _one_column(as_series(given))
    dates, recipe = own_dates(values), Recipe()
    undated = dates is not None and dates.hasnans
    column = column_of(values, None if undated else dates, "", recipe)
    if undated:
        message = "Some dates in the Series' index are missing, so no dates are used."
        column.findings.append(Caution("undated", message))
    missing = np.isnan(column.values)
    checked_values(column.values[~missing] if missing.any() else column.values)
    return _with_warnings(prepare_column(column, recipe), stacklevel=4)


def _one_column(given: Any) -> Any:
    """Return a Series or an array of one dimension. Numbers written as text are accepted."""
    if isinstance(given, pd.DataFrame):
        if given.shape[1] != 1:
            raise InputError(
                f"The data must be one column of numbers; got shape {given.shape}. "
                "Choose a column, or call read(frame, column=...)."
            )
        given = given.iloc[:, 0]
    if isinstance(given, pd.Series) and given.dtype.kind in "fiuO":
        return given
    try:
        array = np.asanyarray(given)
    except ValueError:  # rows of different lengths
        return checked_values(given)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    return array if array.ndim == 1 and array.dtype.kind in "fiuO" else checked_values(given)


def refuse_for_values(recipe: Recipe) -> None:
    """Raise an error if the recipe has a setting that only a table can follow."""
    tables_only = [field for field in _TABLE_FIELDS if field != "skip_unreadable"]
    if names_global_temperature(recipe.covariate_column):
        tables_only.remove("covariate_column")
    _refuse(recipe, tables_only, "applies to files, not to values in memory. Leave it out.")


def _refuse(recipe: Recipe, fields: Any, why: str) -> None:
    for field in fields:
        if getattr(recipe, field) != Recipe.model_fields[field].default:
            raise InputError(f"{field} {why}")


def _with_warnings(data: Data, stacklevel: int = 3) -> Data:
    for caution in data.cautions:
        if kind_of(caution).misread:
            settings = ", ".join(f"{key}={value!r}" for key, value in (caution.fix or {}).items())
            remedy = f" (Set {settings}.)" if settings else ""
            warnings.warn(caution.message + remedy, DataWarning, stacklevel=stacklevel)
    return data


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
    """Return the index of a Series, if it holds dates, or years under a name that says so."""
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
