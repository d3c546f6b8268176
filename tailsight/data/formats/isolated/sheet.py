"""One sheet of a workbook."""

import io
from typing import Any

from python_calamine import CalamineWorkbook, SheetVisibleEnum

_ENOUGH_ROWS = 10


def _rows_with_numbers(sheet: Any) -> int:
    def is_numeric(cell: Any) -> bool:
        return isinstance(cell, int | float) or (isinstance(cell, str) and cell[-1:].isdigit())

    return min(_ENOUGH_ROWS, sum(any(map(is_numeric, row)) for row in sheet.to_python(nrows=500)))


def read(content: bytes, wanted: str | None, max_rows: int, max_cells: int) -> dict[str, Any]:
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    answer: dict[str, Any] = {"names": tuple(workbook.sheet_names)}
    if wanted is None:
        visible = [
            s.name for s in workbook.sheets_metadata if s.visible == SheetVisibleEnum.Visible
        ]
        candidates = visible or workbook.sheet_names
    elif wanted in workbook.sheet_names:
        candidates = [wanted]
    else:
        return answer
    best, most = None, -1
    for name in candidates:
        sheet = workbook.get_sheet_by_name(name)
        if sheet.height > max_rows or sheet.height * sheet.width > max_cells:
            return answer | {"size": (sheet.height, sheet.width)}
        if (count := _rows_with_numbers(sheet)) > most:
            best, most = sheet, count
        if most == _ENOUGH_ROWS:
            break
    if best is not None:
        answer |= {"name": best.name, "corner": best.start or (0, 0), "rows": best.to_python()}
    return answer
