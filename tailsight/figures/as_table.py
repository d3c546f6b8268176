"""The numbers of figures as CSV, a row for each plotted point."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

from tailsight.figures.description import Figure


def cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe. NaN is left empty."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return "" if isinstance(value, float) and math.isnan(value) else value


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(cell, row) for row in rows)
    return text.getvalue()


def to_csv(figures: Sequence[Figure]) -> bytes:
    """One figure's columns are named after its axes. Several figures share x and y."""
    rows = []
    for figure in figures:
        several = {"figure": figure.title, "x is": figure.x_label, "y is": figure.y_label}
        for curve in figure.curves:
            band = dict(zip(("lower", "upper"), curve.band, strict=True)) if curve.band else {}
            columns = {"x": curve.x, "y": curve.y, **band, **curve.details}
            for values in zip(*(column.tolist() for column in columns.values()), strict=True):
                row = {"curve": curve.name, **dict(zip(columns, values, strict=True))}
                rows.append(several | row if len(figures) > 1 else row)

    names = list(dict.fromkeys(name for row in rows for name in row))
    header = {name: name for name in names}
    if len(figures) == 1:
        header |= {
            "x": "k" if figures[0].against_k else figures[0].x_label,
            "y": figures[0].y_label,
        }
    text = csv_text([row.get(name) for name in names] for row in [header, *rows])
    # Without the byte-order mark, Excel garbles ξ.
    return text.encode("utf-8-sig")
