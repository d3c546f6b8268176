"""Delimited text, aligned text and bare lists of numbers."""

import csv
import re
from collections import Counter
from itertools import compress

import numpy as np

from estimators.arrays import Integers
from estimators.errors import InputError
from tailsight.data.errors import AmbiguityError, counted, shown
from tailsight.data.limits import MAX_VALUES, check_value_count
from tailsight.data.parsing.dates import is_clock, is_spelled_date
from tailsight.data.parsing.decoding import decode
from tailsight.data.parsing.grid import CELL, Grid, spread_sample
from tailsight.data.parsing.numbers import is_missing, is_number
from tailsight.data.parsing.separators import CHARACTERS, find_separator, is_datum, split_line
from tailsight.data.recipe import Recipe

_COMMENT_MARKS = ("#", "%", "//")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|[A-Z]+[!?])")
_LIST_SYNTAX = re.compile(r"^\s*\[\d+\] |^\s*(?:\w+\s*(?:<-|=)\s*)?(?:c\(|\[)|\]\s*$")
_MAX_CELL_LINES = 200
_MAX_LINE_LENGTH = 100_000


def read_text(content: bytes, recipe: Recipe) -> Grid:
    text, notes = decode(content, recipe.encoding)
    if re.match(r'\s*(<[!?a-zA-Z]\w|\[?\s*\{\s*")', text[:1000]):
        raise InputError("The file is HTML, XML or JSON. Save the table as CSV or xlsx.")
    check_value_count(text.count("\n"), allowance=2 * MAX_VALUES)  # some files are double-spaced
    lines = text.split("\n")
    del text
    separator: str | None = recipe.separator
    if declared := re.fullmatch(r'"?sep=([,;|\t])"?\s*', lines[0], re.IGNORECASE):
        separator, lines[0] = separator or declared[1].replace("\t", "tab"), ""
    comments = _take_comments(lines, recipe.header)
    filled = [bool(line.strip()) for line in lines]
    lines, numbers = list(compress(lines, filled)), np.flatnonzero(filled) + 1
    check_value_count(len(lines), allowance=1000)
    if comments:
        notes.append(f"Skipped {counted(len(comments), 'comment line')}.")
    if not lines:
        raise InputError("The file has no data in it. Check that it is the right one.")
    try:
        if recipe.layout == "list" or (recipe.layout is None and _is_list(lines, separator)):
            return _list_grid(lines, numbers, separator, notes)
        _check_lengths(lines, numbers)
        separator = separator or find_separator(lines)
        rows = _rows(lines, numbers, separator, notes)
        above = {
            number: CELL.join(split_line(comment[:_MAX_LINE_LENGTH].lstrip("#%/ "), separator))
            for number, comment in list(comments.items())[:2000]
        }
    except csv.Error as error:
        raise InputError("A quoted cell is too long. Check the file's quotation marks.") from error
    return Grid(rows, numbers, notes, above, separator)


def _check_lengths(lines: list[str], numbers: Integers) -> None:
    longest = max(lines, key=len)
    if len(longest) > _MAX_LINE_LENGTH:
        raise InputError(
            f"Line {numbers[lines.index(longest)]} is too long for a row of a table. "
            "If it is a list of numbers, set layout to 'list'."
        )


def _take_comments(lines: list[str], header: int | None) -> dict[int, str]:
    """Blank the comment lines, and return them by line number."""
    marked = [i for i, line in enumerate(lines) if line.lstrip().startswith(_COMMENT_MARKS)]
    if sum(lines[i][1:2].isdigit() for i in marked) > sum(map(bool, lines)) / 2:
        marked = [i for i in marked if not lines[i][1:2].isdigit()]  # rows labelled #1, #2, …
    comments = {}
    for i in marked:
        if i + 1 == header:
            lines[i] = re.sub(r"^[#%/\s]+(?=\w)", "", lines[i])
        elif not _SPREADSHEET_ERROR.match(lines[i]) and not re.match(r"#[,;|\t]\w", lines[i]):
            comments[i + 1], lines[i] = lines[i], ""
    return comments


def _is_list(lines: list[str], separator: str | None) -> bool:
    """Numbers that run along the lines, rather than down columns."""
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


def _list_grid(
    lines: list[str], numbers: Integers, separator: str | None, notes: list[str]
) -> Grid:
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
    pieces, count = [], 0
    for line in lines:
        cells = line.split(between, MAX_VALUES + 1)
        count += len(cells)
        check_value_count(count, allowance=1)
        pieces.append([cell.strip(", ") for cell in cells])
    notes.append("All the numbers were read as one list, line by line.")
    rows = [cell for cells in pieces for cell in cells]
    return Grid(rows, np.repeat(numbers, list(map(len, pieces))), notes, {}, separator)


def _rows(lines: list[str], numbers: Integers, separator: str, notes: list[str]) -> list[str]:
    if separator == "none":
        return [line.strip().strip('"') for line in lines]
    if separator == "space":
        return _spaced_rows(lines)
    character = CHARACTERS[separator]
    rows = [line.replace(character, CELL) for line in lines]
    joined_until, joined = 0, 0
    for i in [i for i, line in enumerate(lines) if '"' in line]:
        if i < joined_until:
            continue
        record = lines[i]
        if record.count('"') % 2 and split_line(record + "\n", separator)[-1].endswith("\n"):
            joined_until = _end_of_quotation(lines, i, character, int(numbers[i]))
            record = " ".join(lines[i:joined_until])
            rows[i:joined_until] = [""] * (joined_until - i)
            joined += 1
        rows[i] = CELL.join(split_line(record, separator))
    if joined:
        notes.append(f"Quoted text runs over several lines in {counted(joined, 'row')}.")
    if separator == "tab":
        # Editors turn some tabs into spaces.
        width = Counter(row.count(CELL) for row in spread_sample(rows)).most_common(1)[0][0] + 1
        for i, row in enumerate(rows):
            if CELL not in row and len(cells := row.split()) == width:
                rows[i] = CELL.join(cells) if i == 0 or any(map(is_datum, cells)) else row
    return rows


def _end_of_quotation(lines: list[str], start: int, character: str, number: int) -> int:
    for end in range(start + 1, min(start + _MAX_CELL_LINES, len(lines))):
        if lines[end].count('"') % 2:
            if re.match(rf'(?:[^"]|"")*" *(?:[{character}]|$)', lines[end]):
                return end + 1
            break
    raise InputError(
        f"A quotation mark on line {number} is never closed: {shown(lines[start])}. "
        "Close or remove it."
    )


def _spaced_rows(lines: list[str]) -> list[str]:
    sample = [split_line(line, "space") for line in spread_sample(lines)]
    widths = Counter(len(cells) for cells in sample if any(map(is_datum, cells[:40])))
    if not widths:
        return lines
    width = widths.most_common(1)[0][0]
    rows = [
        CELL.join(line.split() if line.isascii() and '"' not in line else split_line(line, "space"))
        for line in lines
    ]
    uneven = [i for i, row in enumerate(rows) if row.count(CELL) != width - 1]
    slices = _aligned_columns(lines, width) if uneven else None
    for i in uneven:
        widely_spaced = re.split(r"\s{2,}|\t", lines[i].strip())
        if len(widely_spaced) == width:  # a name with a space in it
            rows[i] = CELL.join(widely_spaced)
        elif slices and (cells := _cut(lines[i], slices)):
            rows[i] = CELL.join(cells)
    typical = next(cells for cells in reversed(sample) if len(cells) == width)
    for at in range(width - 1):
        if is_spelled_date(typical[at]) and is_clock(typical[at + 1]):
            return [_join_time(row, at, width) for row in rows]
    return rows


def _aligned_columns(lines: list[str], width: int) -> list[tuple[int, int]] | None:
    """Where the columns lie, if the complete lines agree on that."""
    complete = [line for line in spread_sample(lines) if len(line.split()) == width]
    spans = np.array([[word.span() for word in re.finditer(r"\S+", line)] for line in complete])
    if len(complete) < 2:
        return None
    starts, ends = spans[:, :, 0].min(axis=0), spans[:, :, 1].max(axis=0)
    return list(zip(starts, ends, strict=True)) if (starts[1:] > ends[:-1]).all() else None


def _cut(line: str, slices: list[tuple[int, int]]) -> list[str] | None:
    """Each word in the one column it overlaps. Blank cells become '.', to keep their place."""
    cells = ["."] * len(slices)
    for word in re.finditer(r"\S+", line):
        columns = [i for i, (lo, hi) in enumerate(slices) if word.start() < hi and word.end() > lo]
        if len(columns) != 1 or cells[columns[0]] != ".":
            return None
        cells[columns[0]] = word[0]
    # With single spaces, the words line up by chance.
    return cells if "  " in line else None


def _join_time(row: str, at: int, width: int) -> str:
    """Make one cell of a date and its time of day, and one name of their names."""
    cells = row.split(CELL)
    if len(cells) == width:
        cells[at : at + 2] = [" ".join(cells[at : at + 2])]
    return CELL.join(cells)
