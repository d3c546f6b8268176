"""Excel and OpenDocument workbooks."""

import pickle
import re
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from estimators.errors import InputError
from tailsight.data import limits
from tailsight.data.errors import shown
from tailsight.data.parsing.grid import CELL, Grid, as_cell, find_name

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MEMORY_BYTES = 3 * 2**30
_SECONDS = 120
_TITLE_ROWS = 1000


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return any(name == "content.xml" or name.startswith("xl/") for name in archive.namelist())


def read_workbook(content: bytes, sheet: str | None) -> Grid:
    """The sheet named, or else the first visible one that holds a series."""
    answer = _ask_parser(content, sheet or None)
    names = answer["names"]
    if sheet and sheet not in names:
        answer = _ask_parser(content, find_name(sheet, names, "sheet"))
    if "size" in answer:
        height, width = answer["size"]
        limits.check_value_count(height)
        limits.check_cell_count(height * width)
    if "rows" not in answer:
        raise InputError("The workbook has no sheets. Check that it is the right file.")
    rows = [CELL.join(map(as_cell, cells)) for cells in answer["rows"]]
    chosen = len(names) > 1 and not sheet
    notes = [f"Read sheet {shown(answer['name'])}, one of {len(names)}."] if chosen else []
    lines = np.arange(len(rows)) + answer["top"] + 1
    return Grid(rows, lines, notes, sheets=names, sheet=answer["name"])


def _ask_parser(content: bytes, sheet: str | None) -> dict[str, Any]:
    max_rows = limits.MAX_VALUES + _TITLE_ROWS
    request = pickle.dumps((_MEMORY_BYTES, content, sheet, max_rows, limits.MAX_SHEET_CELLS))
    # -P keeps this folder off the path, where numbers.py would hide the standard library's.
    command = [sys.executable, "-P", str(Path(__file__).with_name("sheet_process.py"))]
    too_large = InputError(
        "The workbook spans too many cells to read. "
        "Copy the columns you need to a new file, or save them as CSV."
    )
    try:
        process = subprocess.run(command, input=request, capture_output=True, timeout=_SECONDS)
    except subprocess.TimeoutExpired:
        raise too_large from None
    if process.returncode == 0:
        limits.check_unpacked_size(len(process.stdout))
        return pickle.loads(process.stdout)
    if re.search(rb"memory|too large|limit exceeded", process.stderr, re.IGNORECASE):
        raise too_large
    raise InputError(
        "The workbook cannot be opened: it is damaged or protected by a password. "
        "Save it again without one, or as CSV."
    ) from RuntimeError(process.stderr[-500:].decode(errors="replace"))
