"""The files of NOAA's GHCN that have no column names: .dly, monthly .dat, and daily CSV."""

import re
from itertools import pairwise

import numpy as np

from estimators.arrays import Integers
from estimators.errors import InputError
from tailsight.data.errors import shown
from tailsight.data.formats.text_files import read_lines
from tailsight.data.parsing.decoding import opening
from tailsight.data.parsing.grid import Frame
from tailsight.data.parsing.splitting import split_rows
from tailsight.data.parsing.texts import Texts
from tailsight.data.recipe import Recipe

_WIDE_LINE = re.compile(
    r"\w{2}[-\w]{9}\d{4}(?P<month>[01]\d)?[A-Z][A-Z\d*]{3}[ \d-]{4}\d.{3}[ \d-]{4}\d"
)
_DAY_LINE = re.compile(r"[A-Z]{2}[-\w]{9},\d{8},[A-Z][A-Z\d*]{3},-?\d+,\w?,\w?,\w?,")
_DAY_NAMES = ("ID", "DATE", "ELEMENT", "DATA_VALUE", "M_FLAG", "Q_FLAG", "S_FLAG", "OBS_TIME")
_ENTRY_WIDTHS = {"VALUE": 5, "MFLAG": 1, "QFLAG": 1, "SFLAG": 1}
_LAST_FLAGS = 3  # editors trim them where they are blank


def is_ghcn(content: bytes) -> bool:
    text = opening(content).lstrip("\r\n")
    return bool(_WIDE_LINE.match(text) or _DAY_LINE.match(text))


def read_ghcn(content: bytes, recipe: Recipe) -> Frame:
    lines, notes = read_lines(content, recipe.encoding)
    filled = lines.first_marks() > 0
    lines, numbers = lines.take(filled), np.flatnonzero(filled) + 1
    if not lines:
        raise InputError("The file has no data in it. Check its encoding.")
    if not (wide := _WIDE_LINE.match(lines[0])):
        rows = split_rows(lines, numbers, ",", notes)
        columns = [rows.column(at) for at in range(len(_DAY_NAMES))]
        return Frame(_DAY_NAMES, columns, lines=numbers, notes=notes, separator=",")
    widths = {"ID": 11, "YEAR": 4, **({"MONTH": 2} if wide["month"] else {}), "ELEMENT": 4}
    for period in range(1, 32 if wide["month"] else 13):
        widths |= {f"{name}{period}": width for name, width in _ENTRY_WIDTHS.items()}
    in_hundredths = not wide["month"] and lines[0][15] == "T"
    return Frame(
        list(widths),
        _cut(lines, numbers, list(widths.values())),
        lines=numbers,
        units={"VALUE1": "0.01 °C"} if in_hundredths else {},
        notes=notes,
        separator="none",
    )


def _cut(lines: Texts, numbers: Integers, widths: list[int]) -> list[Texts]:
    edges = np.cumsum([0, *widths]).tolist()
    broken = lines.lengths < edges[-1] - _LAST_FLAGS
    broken[[at for at, line in enumerate(lines) if not line.isascii()]] = True
    if broken.any():
        at = int(broken.argmax())
        raise InputError(
            f"Line {numbers[at]} is not a whole line of GHCN's layout: {shown(lines[at])}. "
            "Download the file again."
        )
    cut = [np.minimum(lines.starts + edge, lines.ends) for edge in edges]
    return [Texts(lines.buffer, start, end) for start, end in pairwise(cut)]
