"""The ways in: a file, an upload, or values already in memory."""

import os
import warnings
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimators.arrays import Floats
from estimators.cautions import detect, ranked
from estimators.errors import InputError
from estimators.sample import Sample, checked_values
from tailsight.data import limits
from tailsight.data.column import Column
from tailsight.data.errors import DataWarning, counted, shown
from tailsight.data.formats.r_files import is_r_data, read_r_data
from tailsight.data.formats.text_files import read_text
from tailsight.data.formats.unpacking import open_archive, read_member, unpack
from tailsight.data.formats.workbooks import OLD_EXCEL, is_workbook, read_workbook
from tailsight.data.parsing.dates import parse_dates
from tailsight.data.parsing.grid import Grid, as_cell, find_name
from tailsight.data.preparation.preparing import prepare_column
from tailsight.data.recipe import FILE_FIELDS, Recipe
from tailsight.data.series import Data, Dates
from tailsight.data.tables.selecting import select_column
from tailsight.data.tables.structure import find_body
from tailsight.data.tables.table import Table

Source = str | os.PathLike[str] | bytes | IO[bytes] | IO[str]

_TABLE_FIELDS = (*FILE_FIELDS, "column", "date_column", "decimal", "filter_column", "filter_value")
_WARNED_KINDS = ("missing-code", "stacked", "prices", "undated")


def read(source: Source, *, name: str | None = None, **recipe_fields: Any) -> Data:
    """Read a path, bytes or an open file, and prepare it. The keywords are those of `Recipe`.

    Warns with DataWarning of findings that usually mean the wrong values are being analysed.
    """
    recipe = Recipe().updated(**recipe_fields)
    content, own_name = read_source(source)
    return _with_warnings(prepare(load_table(content, name or own_name, recipe), recipe))


def from_values(
    values: ArrayLike, dates: ArrayLike | None = None, *, name: str = "", **recipe_fields: Any
) -> Data:
    """Prepare values in memory. NaN, None and masked mean missing; a Series brings its dates."""
    recipe = Recipe().updated(**recipe_fields)
    if misplaced := [field for field in _TABLE_FIELDS if getattr(recipe, field) is not None]:
        raise InputError(f"{misplaced[0]} applies to files, not to values in memory. Leave it out.")
    column = Column(_as_floats(values), name=name)
    if isinstance(values, pd.Series):
        column.column = "" if values.name is None else str(values.name)
        if dates is None and isinstance(values.index, pd.DatetimeIndex | pd.PeriodIndex):
            dates = values.index
    if missing := int(np.isnan(column.values).sum()):
        column.notes.append(f"Skipped {counted(missing, 'missing value')}.")
    if dates is not None:
        column.dates = _as_dates(dates, column, recipe)
    return _with_warnings(prepare_column(column, recipe))


def as_data(given: Any) -> Data:
    """Whatever `analyse` or `estimate` is given, with the cautions that any other way in gives."""
    if isinstance(given, Data):
        if given.inspected:
            return given
        checked_values(given)
        cautions = ranked([*given.cautions, *detect(given.sample)])
        return replace(given, findings=cautions, inspected=True)
    if isinstance(given, Sample):
        return as_data(Data.of(given))
    if isinstance(given, pd.DataFrame) and given.shape[1] == 1:
        given = given.iloc[:, 0]
    if (
        not isinstance(given, pd.Series | np.ma.MaskedArray)
        and not pd.isna(np.asarray(given)).any()
    ):
        given = checked_values(given)
    return from_values(given)


def load_table(content: bytes, name: str = "", recipe: Recipe | None = None) -> Table:
    """Find the table in a file, whose format is told by its content. Uses `recipe.file_part()`."""
    recipe = recipe or Recipe()
    limits.check_unpacked_size(len(content))
    grid = _grid(unpack(content), recipe)
    return Table(name, find_body(grid, recipe.header), grid.separator, grid.sheets, grid.sheet)


def prepare(table: Table, recipe: Recipe | None = None) -> Data:
    """Choose the column and apply the recipe's steps, without parsing the file again."""
    recipe = recipe or Recipe()
    return prepare_column(select_column(table, recipe), recipe)


def read_source(source: Source) -> tuple[bytes, str]:
    """The content and name of a path, bytes or an open file."""
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source), ""
    if isinstance(source, str | os.PathLike):
        try:
            path = Path(source).expanduser()
            limits.check_unpacked_size(path.stat().st_size)
            with path.open("rb") as file:
                return read_source(file)
        except InputError:
            raise
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or "not a path"
            raise InputError(
                f"Cannot read {shown(str(source), 200)}: {cause}. Give the path of a file."
            ) from error
    if not hasattr(source, "read"):
        raise InputError("Give a path, bytes or an open file. For an array, use from_values.")
    parts, size = [], 0
    try:
        while part := source.read(2**22):
            parts.append(part.encode(errors="replace") if isinstance(part, str) else part)
            size += len(parts[-1])
            limits.check_unpacked_size(size)
    except UnicodeDecodeError as error:
        raise InputError("The file is open in the wrong encoding. Open it with 'rb'.") from error
    name = getattr(source, "name", "")
    return b"".join(parts), Path(name).name if isinstance(name, str) else ""


def _grid(content: bytes, recipe: Recipe, in_archive: bool = False) -> Grid:
    if is_r_data(content):
        return read_r_data(content, recipe.sheet)
    if content.startswith(OLD_EXCEL):
        return read_workbook(content, recipe.sheet)
    if not content.startswith(b"PK\x03\x04"):
        return read_text(content, recipe)
    archive = open_archive(content)
    if is_workbook(archive):
        return read_workbook(content, recipe.sheet)
    sizes = {
        member.filename: member.file_size
        for member in archive.infolist()
        if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
    }
    if in_archive or not sizes:
        raise InputError("The zip file holds no data file. Unpack it, and use the file you need.")
    largest = max(sizes, key=sizes.__getitem__)
    if len(sizes) == 1:
        return _grid(unpack(read_member(archive, largest)), recipe, in_archive=True)
    member = find_name(recipe.sheet, list(sizes), "file") if recipe.sheet else largest
    grid = _grid(unpack(read_member(archive, member)), recipe.updated(sheet=None), in_archive=True)
    grid.sheets, grid.sheet = tuple(sizes), member
    grid.notes.append(f"Read {shown(member)}, one of {len(sizes)} files (setting: sheet).")
    return grid


def _with_warnings(data: Data) -> Data:
    for finding in data.findings:
        if finding.kind in _WARNED_KINDS:
            warnings.warn(finding.message, DataWarning, stacklevel=3)
    return data


def _as_floats(values: Any) -> Floats:
    try:
        given = np.ma.asarray(values.to_numpy() if isinstance(values, pd.Series) else values)
        if given.dtype.kind not in "fiuO":
            raise TypeError(given.dtype)
        missing = np.ma.getmaskarray(given) | pd.isna(given.data)
        floats = np.where(missing, np.nan, given.data).astype(float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError("The values must be real numbers. For text, use read.") from error
    if floats.ndim != 1:
        raise InputError(
            f"The values have shape {floats.shape}. Give one series, in one dimension."
        )
    limits.check_value_count(len(floats))
    if np.isinf(floats).any():
        at = int(np.isinf(floats).argmax())
        raise InputError(f"The value at position {at} is infinite. Correct or remove it.")
    return floats


def _as_dates(dates: Any, column: Column, recipe: Recipe) -> Dates:
    if np.shape(dates) != column.values.shape:
        raise InputError(f"There are {len(column.values):,} values. Give as many dates.")
    index = pd.Index(dates)
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        parsed = index.tz_localize(None).to_numpy().astype("datetime64[s]")
    else:
        cells = [as_cell(date).strip() for date in index.tolist()]
        column.years_only = all(len(cell.lstrip("\x01")) == 4 for cell in cells)
        if column.years_only:
            cells = [cell[-4:] + "-01" for cell in cells]
        parsed, notes = parse_dates(cells, recipe.date_order, "position {}".format)
        column.notes += notes
    if np.isnat(parsed).any():
        at = int(np.isnat(parsed).argmax())
        raise InputError(f"The date at position {at} cannot be read. Correct or remove it.")
    return parsed
