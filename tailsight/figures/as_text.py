"""An answer as lines for a terminal."""

import textwrap
from collections.abc import Iterable

from tailsight.figures.description import Section, TextTable
from tailsight.figures.presentation import Answered
from tailsight.figures.readings import Reading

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
    """All but the cautions, whose fixes each caller words in its own way."""
    paragraphs = [
        _reading_lines(answered.readings[key] for key in answered.leading),
        *map(_table_lines, answered.tables),
        *(lines for section in sections for lines in section_lines(section)),
        _reading_lines(answered.other_readings),
        _table_lines(answered.spec),
        [*answered.assumptions, answered.reason, answered.interval_note],
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)
