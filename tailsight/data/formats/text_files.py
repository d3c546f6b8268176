"""Text files: delimited, aligned, or a bare list of numbers, with their comment lines."""

import csv
import re
from collections import defaultdict

import numpy as np
import pandas as pd

from estimators.arrays import Booleans, Integers
from estimators.cautions import Caution
from estimators.errors import InputError
from tailsight.data import limits
from tailsight.data.errors import AmbiguityError, counted, shown
from tailsight.data.parsing.dates import is_spelled_date
from tailsight.data.parsing.decoding import decode
from tailsight.data.parsing.grid import Frame, Grid, cells_of
from tailsight.data.parsing.numbers import is_missing, is_number
from tailsight.data.parsing.splitting import (
    CHARACTERS,
    find_separator,
    is_datum,
    split_line,
    split_rows,
)
from tailsight.data.parsing.texts import CELL, Texts, positions_of, spread_sample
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
    """Return all lines, also the blank ones, and notes on the encoding."""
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


_MARKS = ("#", "%", "//")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|[A-Z]+[!?])")
_LONGEST_ROW = 20_000


def take_comments(
    lines: Texts, suspects: Booleans, filled: Booleans, header: int | None
) -> tuple[dict[int, str], list[Caution]]:
    """Return the comment lines by their number, and take them out of `filled`.

    Rows of the table that were made comments get a caution.
    """
    marked = {
        at: line
        for at, line in zip(np.flatnonzero(suspects).tolist(), lines.take(suspects), strict=True)
        if line.lstrip().startswith(_MARKS)
    }
    numbered = [at for at, line in marked.items() if line[1:2].isdigit()]
    if len(numbered) > filled.sum() / 2:  # rows labelled #1, #2, …
        for at in numbered:
            del marked[at]
    plain = filled.copy()
    plain[list(marked)] = False
    first = int(plain.argmax()) if plain.any() else len(lines)
    struck_out = []
    if below := [at for at in marked if at > first]:
        for at in _inside_quotations(lines, below, first):
            del marked[at]
        rows = _like_rows({at: marked[at] for at in below if at in marked}, lines[first])
        for at, cell in rows.items():
            if re.match(r"#\w", cell) and not is_spelled_date(cell[1:]) and "." not in cell:
                del marked[at]  # a reference, such as #A1023
            else:
                struck_out.append(at)
    comments = {}
    for at, line in marked.items():
        if at + 1 == header:
            if mark := re.match(r"[#%/\s]+(?=\w)", line):
                lines.starts[at] += len(mark[0].encode())
        elif not _SPREADSHEET_ERROR.match(line) and not re.match(r"#[,;|\t]\w", line):
            comments[at + 1], filled[at] = line, False
    return comments, _cautions(
        {at + 1: comments[at + 1] for at in struck_out if at + 1 in comments}
    )


def _inside_quotations(lines: Texts, suspects: list[int], first: int) -> list[int]:
    """Return those that go on with a quoted cell, which a later mark closes."""
    if b'"' not in lines.buffer:
        return []
    quotes = np.flatnonzero(lines.characters == ord('"'))
    before = quotes.searchsorted(lines.starts[[first, *suspects]])
    inside = []
    for at, count in zip(suspects, before[1:].tolist(), strict=True):
        if (count - before[0]) % 2 and count < len(quotes):
            # An opening mark follows a separator or a doubled mark; that of 5" does not.
            last = int(quotes[count - 1])
            if last == 0 or lines.buffer[last - 1] in b',;|\t\n "':
                inside.append(at)
    return inside


def _like_rows(marked: dict[int, str], names: str) -> dict[int, str]:
    """Return the first cell of each line that has as many cells as `names`, and data in them."""
    separator = max(CHARACTERS, key=lambda name: names.count(CHARACTERS[name]))
    width = len(split_line(names[:_LONGEST_ROW], separator))
    split = {at: split_line(line[:_LONGEST_ROW], separator) for at, line in marked.items()}
    return {
        at: cells[0].strip()
        for at, cells in split.items()
        if len(cells) == width and any(is_datum(cell.strip()) for cell in cells[1:])
    }


def _cautions(rows: dict[int, str]) -> list[Caution]:
    if not rows:
        return []
    number = min(rows)
    message = (
        f"Skipped {counted(len(rows), 'row')} of the table marked as a comment, first "
        f"{shown(rows[number])} on line {number}. Remove the mark from any that are data."
    )
    return [Caution("dropped", message)]


_HEAD = 10  # lines
_LIST_SYNTAX = re.compile(r"^\s*\[\d+\] |^\s*(?:\w+\s*(?:<-|=)\s*)?(?:c\(|\[)|\]\s*$")


def is_list(lines: Texts, separator: str | None) -> bool:
    """Tell whether the numbers run along the lines, rather than down columns."""
    if re.match(r"\s*\[1\] ", lines[0]) or re.match(r"\s*(\w+\s*(<-|=)\s*)?c\(", lines[0]):
        return True
    if re.match(r"\s*(\w+\s*=\s*)?\[\s*[-\d]", lines[0]) and lines[-1].rstrip().endswith("]"):
        return not re.match(r"\s*\[\d+,\]", lines[0]) and "]" not in "".join(lines[:-1])
    sample = [line[:2000].strip(",; \t") for line in spread_sample(lines, 100)]
    rows = [re.split(r"[,;\s]+", line) for line in sample]
    if len(lines) == 1 or (len(lines) == 2 and len(rows[0]) < len(rows[1]) / 3):
        return len(rows[-1]) > 2 and all(map(_is_entry, rows[-1][1:-1]))
    if not all(_is_entry(cell) for cells in rows for cell in cells):
        return False
    if any(len(re.findall(r"[^\W\d]{3,}", line[:2000])) > 2 for line in lines[1:_HEAD]):
        return False  # names, below a few lone numbers
    separator = separator or find_separator(lines)
    widths = [
        len(split_line(line, separator)) for line in (*sample, lines[-1][:2000].strip(",; \t"))
    ]
    holes = any(re.search(r"(^|[,;\t]) *[,;\t]", line) for line in spread_sample(lines, 100))
    if len(set(widths)) == 1 or holes or max(map(len, sample)) >= 1990:
        return False
    raise AmbiguityError(
        "The lines hold different numbers of values, and there are no column names.",
        "layout",
        {"list": "all the numbers are one series", "table": "each column is a series"},
    )


def _is_entry(cell: str) -> bool:
    return is_missing(cell) or (is_number(cell) and cell[-1] in "0123456789.")


def read_list(texts: Texts, numbers: Integers, separator: str | None, notes: list[str]) -> Grid:
    lines = list(texts)
    if "c(" in lines[0]:
        lines[-1] = lines[-1].rstrip().removesuffix(")")
    lines = [_LIST_SYNTAX.sub("", line).strip() for line in lines]
    head = "\n".join(line[:2000] for line in lines[:200])
    spaced_commas, tight_commas = re.search(r", ", head), re.search(r"\d,\d", head)
    if separator is None and spaced_commas and tight_commas and ";" not in head:
        raise AmbiguityError(
            "Some commas in the list are followed by a space and some are not.",
            "separator",
            {",": "every comma ends a number", "space": "only a space ends a number"},
        )
    if separator is None:
        found = (name for name in (";", "tab") if CHARACTERS[name] in head)
        separator = next(found, "space" if re.search(r"\d,? +[-\d.]", head) else ",")
    between = CHARACTERS.get(separator)
    counts = []
    buffer, total = bytearray(), 0
    for line in lines:
        cells = line.split(between, limits.MAX_VALUES + 1)
        total += len(cells)
        limits.check_value_count(total, allowance=1)
        counts.append(len(cells))
        buffer += "".join([cell.strip(", ") + "\n" for cell in cells]).encode()
    notes.append("All the numbers were read as one list, line by line.")
    rows = Texts.split(buffer).take(slice(-1))
    return Grid(rows, np.repeat(numbers, counts), notes=notes, separator=separator)
