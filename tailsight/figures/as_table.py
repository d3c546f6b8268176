"""The numbers of plots and tables as CSV, a row for each plotted point or cell."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from tailsight.figures.description import Figure, TextTable
from tailsight.figures.wording import Rounded


def cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe. NaN is left empty."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return "" if isinstance(value, float) and math.isnan(value) else value


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(cell, row) for row in rows)
    return text.getvalue()


def _as_number(text: str) -> Any:
    is_number = re.fullmatch(r"−?\d{1,3}(,\d{3})*(\.\d+)?", text)
    return float(text.replace(",", "").replace("−", "-")) if is_number else text


def _cells(table: TextTable) -> Iterator[dict[str, Any]]:
    """Yield a row for each cell, with an estimate and its interval in full precision."""
    for name, *texts in table.rows:
        for heading, text in zip(table.header[1:], texts, strict=True):
            numbers = text.numbers if isinstance(text, Rounded) else [_as_number(text)]
            if text not in ("", "–"):
                where = {"figure": table.title, "x is": table.header[0], "y is": heading}
                ends = dict(zip(("y", "lower", "upper"), numbers, strict=False))
                yield where | {"curve": None, "x": _as_number(name)} | ends


def to_csv(figures: Sequence[Figure], tables: Sequence[TextTable] = ()) -> bytes:
    """Return the CSV. A lone plot's columns are named after its axes, and others' x and y."""
    rows = [row for table in tables for row in _cells(table)]
    is_alone = len(figures) == 1 and not tables
    for figure in figures:
        several = {"figure": figure.title, "x is": figure.x_label, "y is": figure.y_label}
        for curve in figure.curves:
            band = dict(zip(("lower", "upper"), curve.band, strict=True)) if curve.band else {}
            columns = {"x": curve.x, "y": curve.y, **band, **curve.details}
            for values in zip(*(column.tolist() for column in columns.values()), strict=True):
                row = {"curve": curve.name, **dict(zip(columns, values, strict=True))}
                rows.append(row if is_alone else several | row)

    names = list(dict.fromkeys(name for row in rows for name in row))
    header = {name: name for name in names}
    if is_alone:
        header |= {
            "x": "k" if figures[0].against_k else figures[0].x_label,
            "y": figures[0].y_label,
        }
    text = csv_text([row.get(name) for name in names] for row in [header, *rows])
    # Without the byte-order mark, Excel garbles ξ.
    return text.encode("utf-8-sig")
