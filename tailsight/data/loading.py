"""From a path, bytes or a DataFrame to a table."""

import os
from pathlib import Path, PurePosixPath
from typing import IO

import numpy as np
import pandas as pd

from estimators.errors import InputError
from tailsight.data import limits
from tailsight.data.errors import shown
from tailsight.data.formats.r_files import is_r_data, read_r_data
from tailsight.data.formats.text_files import read_text
from tailsight.data.formats.unpacking import open_archive, read_member, unpack
from tailsight.data.formats.workbooks import OLD_EXCEL, is_workbook, read_workbook
from tailsight.data.parsing.grid import CELL, Grid, as_cell, find_name
from tailsight.data.progress import Progress, reporting_to
from tailsight.data.recipe import Recipe
from tailsight.data.tables.structure import find_body
from tailsight.data.tables.table import Table

Source = str | os.PathLike[str] | bytes | IO[bytes] | IO[str]


def load_table(
    content: bytes,
    name: str = "",
    recipe: Recipe | None = None,
    *,
    progress: Progress | None = None,
) -> Table:
    """Find the table in a file, whose format is told by its content. Uses `recipe.file_part()`."""
    recipe = recipe or Recipe()
    limits.check_unpacked_size(len(content))
    with reporting_to(progress):
        grid = _grid(unpack(content), recipe)
    return Table(name, find_body(grid, recipe.header), grid.separator, grid.sheets, grid.sheet)


def table_from_frame(frame: pd.DataFrame, name: str = "") -> Table:
    """A DataFrame's table. An index of dates, or one with a name, counts among the columns."""
    if frame.index.name or isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.reset_index()
    columns = [map(as_cell, [str(label), *column.tolist()]) for label, column in frame.items()]
    rows = list(map(CELL.join, zip(*columns, strict=True)))
    return Table(name, find_body(Grid(rows, np.arange(len(rows))), None))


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
