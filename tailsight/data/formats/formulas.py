"""Finding a workbook's formulas whose results were not saved, as when a program wrote it."""

import contextlib
import posixpath
import re
import zipfile
from collections.abc import Callable
from xml.parsers import expat

from tailsight.data import limits
from tailsight.data.formats.unpacking import open_archive, read_member

Place = tuple[int, int]
Attributes = dict[str, str]


def uncalculated_cells(content: bytes, sheet: str) -> list[Place]:
    """Their rows and columns, from 0."""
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
    """Names come without their prefix."""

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
