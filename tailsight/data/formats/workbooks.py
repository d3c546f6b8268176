"""Excel and OpenDocument workbooks, with the formulas whose results were not saved."""

import contextlib
import posixpath
import re
import zipfile
from collections.abc import Callable
from typing import Any
from xml.parsers import expat

import numpy as np

from estimators.errors import InputError
from tailsight.data import limits
from tailsight.data.errors import shown
from tailsight.data.formats import isolated
from tailsight.data.formats.archives import ZIP, open_archive, read_member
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
    """Return the sheet named, or else the first visible one that holds a series."""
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
    """Mark the formulas without a result, which the parser takes as empty or leaves out."""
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


Place = tuple[int, int]
Attributes = dict[str, str]


def uncalculated_cells(content: bytes, sheet: str) -> list[Place]:
    """Return the row and column, from 0, of each formula whose result was not saved."""
    archive = open_archive(content)
    # The workbook has been read by now, so what is odd here is no reason to refuse it.
    with contextlib.suppress(expat.ExpatError, LookupError, UnicodeError, _NotPlainXml):
        if "content.xml" in archive.namelist():
            return _in_open_document(read_member(archive, "content.xml"), sheet)
        return _in_excel(archive, sheet)
    return []


class _NotPlainXml(Exception):
    """It defines entities, which can make a small file huge."""


def _scan(
    xml: bytes,
    on_element: Callable[[str, Attributes], None],
    on_text: Callable[[str], None] | None = None,
) -> None:
    """Call the handlers on each element and text. Names come without their prefix."""

    def refuse(*_: object) -> None:
        raise _NotPlainXml

    def start(name: str, attributes: Attributes) -> None:
        on_element(_local(name), {_local(key): value for key, value in attributes.items()})

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler, parser.StartElementHandler = refuse, start
    parser.CharacterDataHandler = on_text
    parser.Parse(xml, True)


def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _elements(xml: bytes) -> list[Attributes]:
    found: list[Attributes] = []
    _scan(xml, lambda _, attributes: found.append(attributes))
    return found


def _in_excel(archive: zipfile.ZipFile, sheet: str) -> list[Place]:
    book = _elements(read_member(archive, "xl/workbook.xml"))
    links = _elements(read_member(archive, "xl/_rels/workbook.xml.rels"))
    link = {e.get("name"): e["id"] for e in book if "sheetId" in e}[sheet]
    target = {e.get("Id"): e.get("Target", "") for e in links}[link]
    xml = read_member(archive, posixpath.normpath(posixpath.join("xl", target)).lstrip("/"))
    if not re.search(rb"<(\w+:)?f[ >/]", xml):
        return []
    results: dict[str, str] = {}
    cell: Attributes = {}
    element = ""

    def on_element(name: str, attributes: Attributes) -> None:
        nonlocal cell, element
        element = name
        if name == "c":
            cell = attributes
        elif name == "f" and cell.get("t") != "str":  # text, and so perhaps empty
            results[cell["r"]] = ""

    def on_text(text: str) -> None:
        if element == "v" and cell.get("r") in results:
            results[cell["r"]] += text.strip()

    _scan(xml, on_element, on_text)
    # Some writers save 0 for every result, and ask for the workbook to be calculated on opening.
    stale = any("fullCalcOnLoad" in e for e in book) and set(results.values()) == {"0"}
    references = (
        re.fullmatch(r"([A-Z]{1,3})([0-9]{1,7})", reference)
        for reference, result in results.items()
        if stale or not result
    )
    return [(int(found[2]) - 1, _column_number(found[1])) for found in references if found]


def _column_number(letters: str) -> int:
    return sum(26**at * (ord(letter) - 64) for at, letter in enumerate(reversed(letters))) - 1


def _in_open_document(xml: bytes, sheet: str) -> list[Place]:
    if b":formula=" not in xml:
        return []
    places: list[Place] = []
    inside, row, next_row, column = False, 0, 0, 0

    def repeats(attributes: Attributes, axis: str) -> int:
        count = attributes.get(f"number-{axis}-repeated", "")
        return int(count) if re.fullmatch("[0-9]{1,8}", count) else 1

    def on_element(name: str, attributes: Attributes) -> None:
        nonlocal inside, row, next_row, column
        if name == "table":
            inside, next_row = attributes.get("name") == sheet, 0
        elif name == "table-row":
            row, next_row, column = next_row, next_row + repeats(attributes, "rows"), 0
        elif name.endswith("table-cell"):
            if inside and "formula" in attributes and "value-type" not in attributes:
                places.append((row, min(column, limits.MAX_COLUMNS)))
            column += repeats(attributes, "columns")

    # An office suite writes no type for a result that is empty text, but it names itself.
    if b"calcext:" not in xml:
        _scan(xml, on_element)
    return places
