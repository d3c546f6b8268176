"""Reads one sheet, as a process of its own.

A workbook of a few kilobytes can make the parser claim gigabytes, and abort when it gets none.
Here that ends only this process. It is run by path and imports nothing of Tailsight's, to start
quickly. A pickled request comes on standard input, and the answer goes to standard output.
"""

import contextlib
import io
import pickle
import sys
from typing import Any

_ENOUGH_ROWS = 10


def _limit_memory(size: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not on every system
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (size, size))


def _rows_with_numbers(sheet: Any) -> int:
    def is_numeric(cell: Any) -> bool:
        return isinstance(cell, int | float) or (isinstance(cell, str) and cell[-1:].isdigit())

    return min(_ENOUGH_ROWS, sum(any(map(is_numeric, row)) for row in sheet.to_python(nrows=500)))


def _read(content: bytes, wanted: str | None, max_rows: int, max_cells: int) -> dict[str, Any]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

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
        answer |= {"name": best.name, "top": (best.start or (0, 0))[0], "rows": best.to_python()}
    return answer


if __name__ == "__main__":
    memory, *request = pickle.load(sys.stdin.buffer)
    _limit_memory(memory)
    pickle.dump(_read(*request), sys.stdout.buffer)
