"""Finding the table in a file's cells: its names and units, and the rows that are not data."""

import re

import numpy as np

from estimators.arrays import Integers
from estimators.errors import InputError
from tailsight.data.errors import counted, shown
from tailsight.data.limits import check_column_count, check_value_count
from tailsight.data.parsing.grid import Frame, Grid, Provenance, as_text, cells_of
from tailsight.data.parsing.number_spellings import is_number
from tailsight.data.parsing.separators import CHARACTERS, is_datum
from tailsight.data.parsing.texts import CELL, Texts, spread_sample
from tailsight.data.tables.body import Body, distinct_names
from tailsight.data.tables.headers import find_header
from tailsight.data.tables.other_rows import without_other_rows
from tailsight.data.tables.pattern import Pattern

_NO_DATA = "There are no data here. Check that this is the right file and sheet."
_LONGEST_PROSE = 1000


def find_body(cells: Grid | Frame, header: int | None) -> Body:
    """`header` is the line of the names, 0 if there is none, or None to look for it."""
    found = Provenance(
        notes=list(cells.notes),
        sheets=cells.sheets,
        sheet=cells.sheet,
        separator=cells.separator,
        coverage=cells.coverage,
        cautions=list(cells.cautions),
    )
    return _of_frame(cells, found) if isinstance(cells, Frame) else _of_grid(cells, header, found)


def _of_frame(frame: Frame, found: Provenance) -> Body:
    if not frame.columns or not len(frame.columns[0]):
        raise InputError(_NO_DATA)
    count, names = len(frame.columns[0]), distinct_names(frame.names)
    check_value_count(count)
    given = dict(zip(names, frame.names, strict=True))
    return Body(
        names=names,
        units=tuple(frame.units.get(given[name], "")[:40] for name in names),
        data=frame.columns,
        lines=np.arange(1, count + 1, dtype=np.int32) if frame.lines is None else frame.lines,
        found=found,
        descriptions={name: frame.descriptions.get(given[name], "") for name in names},
        flags=frame.flags,
    )


def _of_grid(grid: Grid, header_line: int | None, found: Provenance) -> Body:
    rows, lines, notes = grid.rows, grid.lines, found.notes
    if not (filled := rows.first_marks() > 0).all():
        rows, lines = rows.take(filled), lines[filled]
    if not rows:
        raise InputError(_NO_DATA)
    header, pattern = find_header(rows, lines, grid.comments, header_line)
    for at in range(header.titles + 1, header.start) if header.row is not None else ():
        if rows[at] != header.row:
            notes.append(f"Skipped line {lines[at]}, units or formats: {shown(rows[at])}.")
    if header.titles:
        notes.append(f"Skipped {counted(header.titles, 'line')} above the table: {shown(rows[0])}.")
    between = CHARACTERS.get(grid.separator or "", " ")
    prose = {int(lines[at]): rows[at] for at in range(header.titles)} | grid.comments
    rows, lines, possible_totals = without_other_rows(
        rows.take(slice(header.start, None)), lines[header.start :], header.row, pattern, notes
    )
    if not rows:
        raise InputError("There are no rows of data below the column names. Check the header.")
    check_value_count(len(rows))
    names, units = header.names, header.units
    if names and _has_row_names(names, rows, grid.separator):
        names, units = ["row", *names], ["", *units]
    width = _width(rows, lines, names, pattern, found)
    names, units = ((cells + [""] * width)[:width] for cells in (names, units))
    totals = np.searchsorted(lines, [line for line in possible_totals if line <= lines[-1]])
    return Body(
        names=distinct_names(names),
        units=tuple("" if re.fullmatch(r"\d+[sdn]|[-.]", u) else u.strip("()[]") for u in units),
        data=rows,
        lines=lines,
        found=found,
        is_named=bool(header.names),
        aliases={
            name: at
            for level in header.other_names
            for at, name in enumerate(distinct_names(level[:width]))
        },
        prose=tuple(
            as_text(prose[line][:_LONGEST_PROSE].replace(CELL, between)) for line in sorted(prose)
        ),
        possible_totals=tuple(totals.tolist()),
    )


def _has_row_names(names: list[str], rows: Texts, separator: str | None) -> bool:
    """R's write.table leaves the column of row names without a name."""
    sample = [row.split(CELL) for row in spread_sample(rows)]
    if separator is None or {len(cells) for cells in sample} != {len(names) + 1}:
        return False
    labels = [cells[0].strip() for cells in sample]
    if len(set(labels)) < len(labels) or not any(cells[-1].strip() for cells in sample):
        return False
    # An unquoted decimal comma also makes one cell too many.
    return separator != "," or not all(cells[-1].isdigit() for cells in sample)


def _width(
    rows: Texts, lines: Integers, names: list[str], pattern: Pattern, found: Provenance
) -> int:
    """The number of columns. Refuses rows whose cells may be in the wrong ones."""
    separator, counts = found.separator, rows.cell_counts()
    usual = int(np.bincount(counts).argmax())
    width = max(len(names), 1 if names else usual)
    if separator not in (",", "space"):
        width = max(width, max(pattern.typed, default=0) + 1, usual if separator is None else 0)
    check_column_count(width)
    if len(short := np.flatnonzero(counts < min(usual, width))):
        found.notes.append(
            f"The last cells were taken as empty in {counted(len(short), 'short line')}, "
            f"first line {lines[short[0]]}."
        )
    long = counts > width
    long[long] = rows.take(long).column(width, to_the_end=True).first_marks() > 0
    # A row that ends in an empty cell may still have one cell too many.
    overfull = (counts > max(usual, width)) & (separator == ",")
    suspects = long | overfull | ((counts < width) & (separator == "space"))
    remarks = []
    for at, row in zip(np.flatnonzero(suspects).tolist(), rows.take(suspects), strict=True):
        cells = cells_of(row)
        if not any(map(is_datum, cells)) or (overfull[at] and len(cells) <= pattern.width):
            continue
        if not _ends_in_remark(cells, width, pattern, separator):
            remedy = (
                "Write NA for a missing value and put quotes around text with spaces"
                if separator == "space"
                else "Put quotes around cells that contain the separator, such as 1,5 or 1,500"
            )
            raise InputError(
                f"Line {lines[at]} has {counted(int(counts[at]), 'cell')} where {width} were "
                f"expected: {shown(row, 60)}. {remedy}, or set separator or header."
            )
        remarks.append(at)
    if remarks:
        found.notes.append(
            f"Skipped remarks beside the table on {counted(len(remarks), 'line')}, first "
            f"{shown(' '.join(cells_of(rows[remarks[0]])[width:]))} on line {lines[remarks[0]]}."
        )
    return width


def _ends_in_remark(cells: list[str], width: int, pattern: Pattern, separator: str | None) -> bool:
    """Whether the cells beyond the table cannot have been pushed there from inside it."""
    if len(cells) <= width or pattern.words(cells):
        return False
    if not cells[width] or separator is None:
        return True
    if separator == "space" and is_number(" ".join(cells[width - 1 : width + 1])):  # "2 million"
        return False
    last = width - 1
    beside_remarks = last > 0 and not cells[last - 1] and last - 1 > max(pattern.full, default=0)
    return (last in pattern.typed and not is_datum(cells[width])) or beside_remarks
