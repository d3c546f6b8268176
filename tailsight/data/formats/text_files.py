"""Text files: delimited, aligned, or a bare list."""

import csv
import re
from collections import defaultdict

import numpy as np
import pandas as pd

from estimators.arrays import Integers
from estimators.errors import InputError
from tailsight.data import limits
from tailsight.data.errors import counted
from tailsight.data.formats.comments import take_comments
from tailsight.data.formats.number_lists import is_list, read_list
from tailsight.data.parsing.decoding import decode
from tailsight.data.parsing.grid import Frame, Grid, cells_of
from tailsight.data.parsing.separators import find_separator, split_line
from tailsight.data.parsing.splitting import split_rows
from tailsight.data.parsing.texts import CELL, Texts, positions_of
from tailsight.data.recipe import Recipe
from tailsight.data.tables.legends import ZRXP_FIELD, zrxp_invalid

# Formats that are not read, by how they begin, with their name and the way out.
_REFUSED = {
    rb"\s*<[!?a-zA-Z]\w(?!\w*>[,;\t])": "HTML or XML. Save the table as CSV or xlsx",
    # As in the sample header of the Matlab function donar.read_header.
    rb"\s*\[IDT;\*DIF\*": "in Rijkswaterstaat's DIA format. Export the series as CSV",
}
_ZRXP_LAYOUT = re.compile(r"LAYOUT\(([\w, ]+)\)[|;*\s]*")
_ZRXP_SAID = re.compile(r"\b(SANR|SNAME|CNAME|CUNIT|TSPATH|REXCHANGE)([^|;]*)")
_MAX_LINE_LENGTH = 100_000
_KEPT_COMMENTS = 2000


def read_text(content: bytes, recipe: Recipe) -> Grid | Frame:
    lines, notes = read_lines(content, recipe.encoding)
    for start, refusal in _REFUSED.items():
        if re.match(start, lines.buffer[:1000]):
            raise InputError(f"The file is {refusal}.")
    separator: str | None = recipe.separator
    marks = lines.first_marks()
    if declared := re.fullmatch(r'"?sep=([,;|\t])"?\s*', lines[0], re.IGNORECASE):
        separator, marks[0] = separator or declared[1].replace("\t", "tab"), 0
    filled = marks > 0
    comments, cautions = take_comments(lines, np.isin(marks, list(b"#%/")), filled, recipe.header)
    lines, numbers = lines.take(filled), positions_of(filled) + 1
    limits.check_value_count(len(lines), allowance=1000)
    if comments:
        notes.append(f"Skipped {counted(len(comments), 'comment line')}.")
    if not lines:
        raise InputError("The file has no data in it. Check that it is the right one.")
    try:
        if recipe.layout == "list" or (recipe.layout is None and is_list(lines, separator)):
            return read_list(lines, numbers, separator, notes)
        _check_lengths(lines, numbers)
        separator = separator or find_separator(lines)
        rows = split_rows(lines, numbers, separator, notes)
        if blocks := _zrxp_blocks(rows, numbers, comments):
            return Frame(*blocks, lines=numbers, notes=notes, separator=separator)
        above = {
            number: CELL.join(_comment_cells(comment, separator))
            for number, comment in list(comments.items())[:_KEPT_COMMENTS]
        }
    except csv.Error as error:
        raise InputError("A quoted cell is too long. Check the file's quotation marks.") from error
    return Grid(rows, numbers, notes=notes, comments=above, cautions=cautions, separator=separator)


def read_lines(content: bytes, encoding: str | None) -> tuple[Texts, list[str]]:
    """All lines, also the blank ones, and notes on the encoding."""
    text, notes = decode(content, encoding)
    if (breaks := text.count(b"\n")) > limits.MAX_VALUES:
        # Some files are double-spaced.
        limits.check_value_count(breaks, allowance=2 * limits.MAX_VALUES)
        limits.check_value_count(breaks - 2 * text.count(b"\n\n"), allowance=limits.MAX_VALUES // 2)
    return Texts.split(text), notes


def _zrxp_blocks(
    rows: Texts, numbers: Integers, comments: dict[int, str]
) -> tuple[list[str], list[Texts]] | None:
    """Return a ZRXP file's blocks as one table, with each row's station, parameter and unit."""
    headers: dict[int, str] = defaultdict(str)
    for number, comment in comments.items():
        if ZRXP_FIELD.search(comment):
            headers[int(numbers.searchsorted(number))] += comment
    headers.pop(len(rows), None)
    if len(headers) < 2 or 0 not in headers:
        return None
    blocks = []
    seen: dict[tuple[str, str], str] = {}
    for (start, header), end in zip(headers.items(), [*headers, len(rows)][1:], strict=True):
        said = {key: text.strip() for key, text in _ZRXP_SAID.findall(header)}
        layout = _ZRXP_LAYOUT.search(header)
        names = re.findall(r"\w+", layout[1].lower()) if layout else ["timestamp", "value"]
        block = pd.DataFrame([cells_of(row)[: len(names)] for row in rows[start:end]])
        block = block.reindex(columns=range(len(names))).set_axis(names, axis=1)
        if "value" in block:
            numeric = pd.to_numeric(block["value"], errors="coerce")
            block["value"] = block["value"].mask(numeric.isin(zrxp_invalid(header)))
        series = said.get("TSPATH") or said.get("REXCHANGE", "")
        station, parameter = said.get("SANR") or said.get("SNAME", ""), said.get("CNAME", series)
        # Daily means and maxima of one parameter are two series.
        is_first = seen.setdefault((station, parameter), series) == series
        parameter = parameter if is_first else f"{parameter} {series}"
        blocks.append(block.assign(station=station, parameter=parameter, unit=said.get("CUNIT")))
    table = pd.concat(blocks).fillna("")
    return list(table.columns), [Texts.of(table[name]) for name in table]


def _comment_cells(comment: str, separator: str) -> list[str]:
    """Return a comment's cells, which may be the names of the columns."""
    text = comment[:_MAX_LINE_LENGTH].lstrip("#%/ ")
    layout = _ZRXP_LAYOUT.fullmatch(text)
    return re.findall(r"\w+", layout[1]) if layout else split_line(text, separator)


def _check_lengths(lines: Texts, numbers: Integers) -> None:
    longest = int(lines.lengths.argmax())
    if len(lines[longest]) > _MAX_LINE_LENGTH:
        raise InputError(
            f"Line {numbers[longest]} is too long for a row of a table. "
            "If it is a list of numbers, set layout to 'list'."
        )
