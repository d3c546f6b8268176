"""Results as text: lines for a terminal, and CSV with a row for each point or cell."""

import csv
import io
import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from tailsight.figures.description import Figure, Section, TextTable
from tailsight.figures.presentation import Answered
from tailsight.figures.readings import Reading
from tailsight.figures.wording import Rounded

_LETTERS_IN_A_LINE = 100


def _reading_lines(readings: Iterable[Reading]) -> list[str]:
    lines = []
    for reading in readings:
        line = f"{reading.title}: {reading.value} {reading.unit}".rstrip()
        line += f" ({reading.interval})" if reading.interval else ""
        lines.append(f"{line}; {reading.aside}" if reading.aside else line)
        if reading.note:
            lines.append(f"    {reading.note}")
    return lines


def _table_lines(table: TextTable) -> list[str]:
    table = table.fitting(_LETTERS_IN_A_LINE)
    rows, widths = [table.header, *table.rows], table.widths
    # A last column of sentences runs on beneath itself.
    indent, lines = " " * (2 + sum(widths[:-1]) + 3 * len(widths[:-1])), []
    for *cells, last in rows:
        line = "  " + "   ".join(map(str.ljust, [*cells, last], widths)).rstrip()
        width = max(_LETTERS_IN_A_LINE, len(indent) + 40) if last.endswith(".") else len(line) + 1
        lines += textwrap.wrap(line, width, subsequent_indent=indent)
    return [table.title, *lines, *([f"  {table.note}"] if table.note else [])]


def section_lines(section: Section) -> list[list[str]]:
    """Return a section's paragraphs, each as lines."""
    return [*map(_table_lines, section.tables), list(section.sentences)]


def answer_text(answered: Answered, sections: Iterable[Section] = ()) -> str:
    """Return the answer as text, without the cautions, which each caller words for itself."""
    paragraphs = [
        _reading_lines(answered.readings[key] for key in answered.leading),
        *map(_table_lines, answered.tables),
        *(lines for section in sections for lines in section_lines(section)),
        _reading_lines(answered.other_readings),
        _table_lines(answered.spec),
        [*answered.assumptions, answered.reason, answered.interval_note],
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def _spreadsheet_cell(value: Any) -> Any:
    """Put an apostrophe before text that would be run as a formula, and leave NaN empty."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return "" if isinstance(value, float) and math.isnan(value) else value


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_spreadsheet_cell, row) for row in rows)
    return text.getvalue()


def _as_number(text: str) -> Any:
    is_number = re.fullmatch(r"−?\d{1,3}(,\d{3})*(\.\d+)?", text)
    return float(text.replace(",", "").replace("−", "-")) if is_number else text


def _csv_rows(table: TextTable) -> Iterator[dict[str, Any]]:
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
    rows = [row for table in tables for row in _csv_rows(table)]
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
