"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from typing import TYPE_CHECKING

import numpy as np

from estimators.errors import InputError
from tailsight.data.errors import shown
from tailsight.data.grid import CELL, Grid, as_cell, cells_of, find_name, spread_sample
from tailsight.data.limits import check_cell_count, check_column_count, check_value_count
from tailsight.data.numbers import is_number
from tailsight.data.unpacking import read_member

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_ODS_TAG = re.compile(rb"<(?:\w+:)?(table|table-row|(?:covered-)?table-cell)(\s[^<>]*)?>")


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return any(name == "content.xml" or name.startswith("xl/") for name in archive.namelist())


def check_extent(archive: zipfile.ZipFile) -> None:
    """Refuse sheets that are small on disk and huge in memory, before the parser allocates them."""
    for name in archive.namelist():
        xml = read_member(archive, name)  # also proves the declared size of every member
        if name == "content.xml":
            _check_ods_extent(xml)
        elif re.search(rb"<(?:\w+:)?sheetData", xml):
            _check_xlsx_extent(xml)


def _check_xlsx_extent(xml: bytes) -> None:
    height, letters = 0, set()
    # Cells that close themselves carry only formatting.
    for cell in re.finditer(rb"""\sr\s*=\s*["']([A-Za-z]{1,9})(\d{1,12})["'][^<>/]*>""", xml):
        letters.add(cell[1])
        height = max(height, int(cell[2]))
    widths = (
        sum((letter - 64) * 26**power for power, letter in enumerate(name.upper()[::-1]))
        for name in letters
    )
    check_cell_count(height * max(widths, default=0))


def _check_ods_extent(xml: bytes) -> None:
    row = column = width = height = cells = 0
    for tag in _ODS_TAG.finditer(xml):
        attributes = tag[2] or b""
        repeated = re.search(rb"""-repeated\s*=\s*["']\+?0*(\d{1,18})""", attributes)
        count = int(repeated[1]) if repeated else 1
        if tag[1] == b"table":
            cells += width * height
            row = width = height = 0
        elif tag[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in attributes or b"formula" in attributes:
                width, height = max(width, column), row
    check_cell_count(cells + width * height)


def read_workbook(content: bytes, sheet: str | None) -> Grid:
    """The sheet named, or else the first visible one that holds a series."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = tuple(workbook.sheet_names)
        by_visibility = sorted(
            workbook.sheets_metadata, key=lambda about: about.visible != SheetVisibleEnum.Visible
        )
        candidates = (
            [find_name(sheet, names, "sheet")] if sheet else [s.name for s in by_visibility]
        )
        grids = []
        for name in candidates:
            grids.append(_sheet_grid(workbook, name))
            if _numeric_rows(grids[-1]) >= 10:
                break
        grid = max(grids, key=_numeric_rows)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust parser is no Exception
        raise InputError(
            "The workbook cannot be opened: it is damaged or protected by a password. "
            "Save it again without one, or as CSV."
        ) from error
    grid.sheets = names
    if len(names) > 1 and not sheet:
        grid.notes.append(f"Read sheet {shown(grid.sheet or '')}, one of {len(names)}.")
    return grid


def _sheet_grid(workbook: "CalamineWorkbook", name: str) -> Grid:
    sheet = workbook.get_sheet_by_name(name)
    check_value_count(sheet.height, allowance=1000)
    check_column_count(sheet.width)
    check_cell_count(sheet.height * sheet.width)
    rows = [CELL.join(map(as_cell, cells)) for cells in sheet.to_python()]
    top = sheet.start[0] if sheet.start else 0
    return Grid(rows, np.arange(len(rows)) + top + 1, sheet=name)


def _numeric_rows(grid: Grid) -> int:
    return sum(any(map(is_number, cells_of(row))) for row in spread_sample(grid.rows))
