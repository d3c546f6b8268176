"""Excel and OpenDocument workbooks."""

from typing import Any

import numpy as np

from estimators.errors import InputError
from tailsight.data import limits
from tailsight.data.errors import shown
from tailsight.data.formats import isolated
from tailsight.data.formats.formulas import uncalculated_cells
from tailsight.data.formats.unpacking import ZIP, open_archive
from tailsight.data.parsing.grid import UNCALCULATED, Grid, as_cell, find_name
from tailsight.data.parsing.texts import CELL, Texts
from tailsight.data.recipe import Recipe

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_TITLE_ROWS = 1000


def is_workbook(content: bytes) -> bool:
    if not content.startswith(ZIP):
        return content.startswith(_OLD_EXCEL)
    names = open_archive(content).namelist()
    return any(name == "content.xml" or name.startswith("xl/") for name in names)


def read_workbook(content: bytes, recipe: Recipe) -> Grid:
    """The sheet named, or else the first visible one that holds a series."""
    sheet = recipe.sheet or None
    answer = _ask_parser(content, sheet)
    names = answer["names"]
    if sheet and sheet not in names:
        answer = _ask_parser(content, find_name(sheet, names, "sheet"))
    if "size" in answer:
        height, width = answer["size"]
        limits.check_value_count(height)
        limits.check_cell_count(height * width)
    if "rows" not in answer:
        raise InputError("The workbook has no sheets. Check that it is the right file.")
    rows, (top, left) = answer["rows"], answer["corner"]
    if content.startswith(ZIP):
        _mark(rows, [(r - top, c - left) for r, c in uncalculated_cells(content, answer["name"])])
    chosen = len(names) > 1 and not sheet
    return Grid(
        Texts.of(CELL.join(map(as_cell, cells)) for cells in rows),
        np.arange(len(rows)) + top + 1,
        notes=[f"Read sheet {shown(answer['name'])}, one of {len(names)}."] if chosen else [],
        sheets=names,
        sheet=answer["name"],
    )


def _mark(rows: list[list[Any]], places: list[tuple[int, int]]) -> None:
    """The parser takes such cells as empty, and leaves out rows and columns of nothing else."""
    if not places:
        return
    height, width = np.max(places, axis=0) + 1
    limits.check_cell_count(int(max(height, len(rows)) * width))
    rows += [[] for _ in range(height - len(rows))]
    for row, column in places:
        if row >= 0 and column >= 0:
            rows[row] += [None] * (column + 1 - len(rows[row]))
            rows[row][column] = UNCALCULATED


def _ask_parser(content: bytes, sheet: str | None) -> dict[str, Any]:
    return isolated.ask(
        "sheet",
        content,
        sheet,
        limits.MAX_VALUES + _TITLE_ROWS,
        limits.MAX_SHEET_CELLS,
        damaged="The workbook cannot be opened: it is damaged, protected by a password, or spans "
        "too many cells. Save it again without a password, or as CSV.",
        too_large="The workbook spans too many cells to read. "
        "Copy the columns you need to a new file, or save them as CSV.",
    )
