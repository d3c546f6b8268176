"""The files of NOAA's GHCN-Daily that have no column names: .dly, and CSV by station or year."""

import re
from itertools import pairwise

import numpy as np

from estimators.errors import InputError
from tailsight.data.errors import shown
from tailsight.data.formats.text_files import read_lines
from tailsight.data.parsing.decoding import opening
from tailsight.data.parsing.grid import Frame
from tailsight.data.parsing.splitting import split_rows
from tailsight.data.parsing.texts import Texts
from tailsight.data.recipe import Recipe

_MONTH_LINE = re.compile(r"[A-Z]{2}[-\w]{9}\d{4}[01]\d[A-Z][A-Z\d*]{3}[ \d-]{4}\d.{3}[ \d-]{4}\d")
_DAY_LINE = re.compile(r"[A-Z]{2}[-\w]{9},\d{8},[A-Z][A-Z\d*]{3},-?\d+,\w?,\w?,\w?,")
_DAY_NAMES = ("ID", "DATE", "ELEMENT", "DATA_VALUE", "M_FLAG", "Q_FLAG", "S_FLAG", "OBS_TIME")
_MONTH_WIDTHS = {"ID": 11, "YEAR": 4, "MONTH": 2, "ELEMENT": 4} | {
    f"{name}{day}": width
    for day in range(1, 32)
    for name, width in (("VALUE", 5), ("MFLAG", 1), ("QFLAG", 1), ("SFLAG", 1))
}
_LAST_FLAGS = 3  # editors trim them where they are blank


def is_ghcn(content: bytes) -> bool:
    text = opening(content).lstrip("\r\n")
    return bool(_MONTH_LINE.match(text) or _DAY_LINE.match(text))


def read_ghcn(content: bytes, recipe: Recipe) -> Frame:
    lines, notes = read_lines(content, recipe.encoding)
    filled = lines.first_marks() > 0
    lines, numbers = lines.take(filled), np.flatnonzero(filled) + 1
    if lines and _DAY_LINE.match(lines[0]):
        rows = split_rows(lines, numbers, ",", notes)
        names, columns = _DAY_NAMES, [rows.column(at) for at in range(len(_DAY_NAMES))]
        return Frame(names, columns, lines=numbers, notes=notes, separator=",")
    edges = np.cumsum([0, *_MONTH_WIDTHS.values()]).tolist()
    broken = lines.lengths < edges[-1] - _LAST_FLAGS
    broken[[at for at, line in enumerate(lines) if not line.isascii()]] = True
    if broken.any():
        at = int(broken.argmax())
        raise InputError(
            f"Line {numbers[at]} is not a whole month in GHCN's layout: {shown(lines[at])}. "
            "Download the file again."
        )
    cut = [np.minimum(lines.starts + edge, lines.ends) for edge in edges]
    columns = [Texts(lines.buffer, start, end) for start, end in pairwise(cut)]
    return Frame(list(_MONTH_WIDTHS), columns, lines=numbers, notes=notes, separator="none")
