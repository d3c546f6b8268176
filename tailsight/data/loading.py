"""From a path, bytes or a DataFrame to a table."""

import contextlib
import io
import os
import sys
from pathlib import Path
from typing import IO

import pandas as pd

from estimators.errors import InputError
from tailsight.data import limits
from tailsight.data.errors import shown
from tailsight.data.formats import read_cells
from tailsight.data.formats.frames import from_pandas
from tailsight.data.origin import Checksum
from tailsight.data.progress import Progress, reporting_to, stage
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
    """Find the table in a file, whose format is told by its content. Uses `recipe.file_part()`.

    `progress` is called with the share done, from 0 to 1. So that it covers the wait, the recipe's
    values and dates are then parsed here, and not when they are first used.
    """
    recipe = recipe or Recipe()
    limits.check_unpacked_size(len(content))
    with reporting_to(progress):
        with stage(0, 0.25):
            cells = read_cells(content, recipe)
        with stage(0.25, 0.4):
            body = find_body(cells, recipe.header)
            table = Table(name, body, may_be_wide=recipe.layout is None)
        del cells
        table.file = Checksum.of(name, content)
        if progress:
            parse_ahead(table, recipe)
            progress(1.0)
    return table


def parse_ahead(table: Table, recipe: Recipe) -> None:
    """Parse the recipe's values and dates, which the table then keeps."""
    with contextlib.suppress(InputError):  # preparing raises it again, with the table at hand
        column = table.value_column(recipe.column, other_than=recipe.taken_columns())
        if column in table.columns:
            with stage(0.4, 0.65):
                table.numbers(column, recipe.decimal)
            if dated_by := table.date_column(recipe.date_column, column):
                with stage(0.65, 1):
                    table.dates(dated_by, recipe.date_order, recipe.date_format)


def table_from_frame(frame: pd.DataFrame, name: str = "") -> Table:
    """Return a DataFrame's table, with its index unless that only numbers the rows."""
    return Table(name, find_body(from_pandas(frame), None))


def read_file_or_stdin(source: Source) -> tuple[bytes, str]:
    """Return a source's content and name. As on a command line, "-" is standard input."""
    if source == "-":
        return read_source(sys.stdin.buffer)[0], "standard input"
    return read_source(source)


def read_source(source: Source) -> tuple[bytes, str]:
    """Return the content and name of a path, bytes or an open file."""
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
    content = io.BytesIO()
    try:
        while part := source.read(2**22):
            content.write(part.encode(errors="replace") if isinstance(part, str) else part)
            limits.check_unpacked_size(content.tell())
    except UnicodeDecodeError as error:
        raise InputError("The file is open in the wrong encoding. Open it with 'rb'.") from error
    name = getattr(source, "name", "")
    return content.getvalue(), Path(name).name if isinstance(name, str) else ""
