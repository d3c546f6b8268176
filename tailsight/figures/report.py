"""The answer as a PDF report."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure as Page
from matplotlib.lines import Line2D

from estimators.cautions import bears_on_answer
from tailsight.data import Data, catalogue
from tailsight.data.hints import plain
from tailsight.figures import on_paper
from tailsight.figures.description import GUIDE_COLOUR, Figure, ReportInputs, Section, TextTable
from tailsight.figures.exploration import series_figure
from tailsight.figures.presentation import Answered
from tailsight.figures.readings import Reading
from tailsight.figures.typesetting import GAP, TableBlock, laid_out, lines_of
from tailsight.figures.wording import about_data, sentences
from tailsight.version import __version__

_WIDTH, _HEIGHT, _MARGIN = 8.27, 11.69, 0.75  # A4, in inches
_TEXT_WIDTH = _WIDTH - 2 * _MARGIN
_DEEP, _MUTED, _CAUTION = "#003b5c", "#57636f", "#7a4b00"
_LONG_TABLE = 25  # rows, from which a table follows the plots
_LONGEST_UNBROKEN = 3.5  # inches of a table, a row or some code
_LEADING = 1.35 / 72  # inches from line to line, for each point of type
_INDEPENDENT = "The values are taken as independent, and alike over time."


class _Pages:
    """Writes down the page, and starts another when it is full."""

    def __init__(self) -> None:
        self.pages: list[Page] = []
        self._top = 0.0

    def _keep_room(self, inches: float) -> None:
        if self._top - inches < _MARGIN:
            self.pages.append(Page((_WIDTH, _HEIGHT)))
            self._top = _HEIGHT - _MARGIN

    def _take(self, inches: float) -> float:
        """The top of a strip of this height."""
        self._keep_room(inches)
        self._top -= inches
        return self._top + inches

    def row(
        self,
        cells: Sequence[Sequence[str]],
        widths: Sequence[float],
        size: float,
        after: float,
        left: float = _MARGIN,
        **look: Any,
    ) -> None:
        """Cells side by side, each as its lines. A very long row goes on to the next page."""
        count, leading = max(map(len, cells)), size * _LEADING
        self._keep_room(min(count * leading, _LONGEST_UNBROKEN))
        places = []
        for _ in range(count):
            baseline = self._take(leading) - 0.65 * leading
            places.append((self.pages[-1], baseline / _HEIGHT))
        for lines, width in zip(cells, widths, strict=True):
            for line, (page, y) in zip(lines, places, strict=False):
                page.text(left / _WIDTH, y, line, size=size, **look)
            left += width + GAP
        self._top -= after

    def text(self, text: str, size: float = 8.5, **look: Any) -> None:
        lines = lines_of(text, _TEXT_WIDTH, size, look.get("weight", "normal"))
        self.row([lines], [_TEXT_WIDTH], size, 0.07, **look)

    def heading(self, text: str, room: float = 0.4) -> None:
        """`room` is the inches that must follow on the same page."""
        self._keep_room(0.4 + room)
        self._take(0.12)
        self.text(text, 11, weight="bold", color=_DEEP)

    def rule(self) -> None:
        y, x = self._top / _HEIGHT, _MARGIN / _WIDTH
        self.pages[-1].add_artist(Line2D([x, 1 - x], [y, y], color=GUIDE_COLOUR, linewidth=0.3))
        self._top -= 0.06

    def table(self, table: TextTable) -> None:
        for at, block in enumerate(laid_out([table.header, *table.rows], _TEXT_WIDTH, 8)):
            self._block(block, f"{table.title}, continued" if at else table.title)
        if table.note:
            self.text(table.note, 7, color=_MUTED)

    def _block(self, block: TableBlock, title: str) -> None:
        header, *rows = map(block.lines, block.rows)
        heights = [max(map(len, row)) * block.size * _LEADING + 0.08 for row in (header, *rows)]
        whole = sum(heights)
        self.heading(
            title,
            room=whole if whole < _LONGEST_UNBROKEN else min(sum(heights[:5]), _LONGEST_UNBROKEN),
        )
        for at, row in enumerate(rows):
            pages = len(self.pages)
            self._keep_room(min(heights[at + 1], _LONGEST_UNBROKEN))
            if at == 0 or len(self.pages) > pages:
                self.row(header, block.widths, block.size, 0.02, color=_MUTED)
                self.rule()
            self.row(row, block.widths, block.size, 0.02)
            self.rule()

    def readings(self, heading: str, readings: Sequence[Reading]) -> None:
        if not readings:
            return
        rows = [(one.title, f"{one.value} {one.unit}", one.interval) for one in readings]
        blocks = laid_out([("", "", ""), *rows], _TEXT_WIDTH, 8.5, may_turn=False)
        self.heading(heading, room=1.0)
        self.rule()
        for at, reading in enumerate(readings, 1):
            self._keep_room(0.5)
            for block in blocks:
                self.row(block.lines(block.rows[at]), block.widths, block.size, 0.03)
            aside = reading.aside and f"{reading.aside[0].upper()}{reading.aside[1:]}."
            if remarks := lines_of(sentences(aside, reading.note), _TEXT_WIDTH - GAP, 7):
                self.row([remarks], [_TEXT_WIDTH], 7, 0.03, _MARGIN + GAP, color=_MUTED)
            self.rule()

    def section(self, heading: str, texts: Sequence[str], **look: Any) -> None:
        if texts:
            self.heading(heading)
        for text in texts:
            self.text(text, **look)

    def plots(self, figures: Sequence[Figure], height: float = 2.0) -> None:
        """Side by side, each above its note."""
        width = _TEXT_WIDTH / len(figures)
        if all(figure.y_ticks for figure in figures):  # named rows need only a line each
            height = min(height, 0.4 + 0.2 * max(len(figure.y_ticks) for figure in figures))
        notes = [lines_of(sentences(f.settings, f.note), width - GAP, 7) for f in figures]
        header = 0.45 + 0.16 * max(on_paper.legend_rows(figure, width) for figure in figures)
        self._keep_room(header + height + 0.5 + max(map(len, notes)) * 7 * _LEADING)
        top = self._take(header + height + 0.5)
        for i, figure in enumerate(figures):
            left = on_paper.left_margin(figure)
            box = (
                (_MARGIN + i * width + left) / _WIDTH,
                (top - header - height) / _HEIGHT,
                (width - left - 0.2) / _WIDTH,
                height / _HEIGHT,
            )
            on_paper.draw(self.pages[-1].add_axes(box), figure, width)
        self.row(notes, [width - GAP] * len(notes), 7, 0.07, color=_MUTED)

    def whole_section(self, section: Section) -> None:
        self.section("Warnings", [plain(c.message) for c in section.cautions], color=_CAUTION)
        if not section.tables:
            self.heading(section.title, room=4.2 if section.figures else 0.4)
        long = [table for table in section.tables if len(table.rows) > _LONG_TABLE]
        for table in section.tables:
            if table not in long:
                self.table(table)
        for first in range(0, len(section.figures), 2):
            self.plots(section.figures[first : first + 2], 2.0 if len(section.figures) > 1 else 3.0)
        for sentence in section.sentences:
            self.text(sentence)
        for table in long:
            self.table(table)

    def provenance(self, made_from: ReportInputs) -> None:
        self.table(made_from.settings)
        self.heading("To reproduce this", room=1.2)
        for sentence in made_from.sentences:
            self.text(sentence)
        fonts = ["DejaVu Sans Mono", *mpl.rcParams["font.family"]]
        self.row([made_from.code.splitlines()], [_TEXT_WIDTH], 7.5, 0.07, family=fonts)

    def as_pdf(self, title: str) -> bytes:
        for number, page in enumerate(self.pages, 1):
            footer = f"Tailsight {__version__} · page {number} of {len(self.pages)}"
            page.text(0.5, 0.4 / _HEIGHT, footer, ha="center", size=7, color=_MUTED)
        return on_paper.as_pdf(self.pages, title)


def render_section(name: str, section: Section) -> bytes:
    """Return a report that holds one section."""
    title = name if name.startswith(section.title) else f"{section.title}: {name}".rstrip(": ")
    with on_paper.drawing():
        out = _Pages()
        out.text(title, 15, weight="bold", color=_DEEP)
        _credit(out, name)
        out.whole_section(section)
        if section.provenance:
            out.provenance(section.provenance)
        return out.as_pdf(title)


def _credit(out: _Pages, name: str) -> None:
    for case_study in catalogue().values():
        if f"{name}: ".startswith(f"{case_study.title}: "):  # a gauge's name may follow
            out.text(case_study.attribution, color=_MUTED)


def render_report(
    data: Data,
    answer: Answered,
    curves: Sequence[Figure],
    sections: Sequence[Section] = (),
    appended: Sequence[Section] = (),
    provenance: ReportInputs | None = None,
) -> bytes:
    """Return the PDF report. `curves` are plots against k, which follow the answer's own."""
    figures = {figure.key: figure for figure in answer.figures}
    title = f"Tail analysis: {data.name or data.column or 'unnamed data'}"
    with on_paper.drawing():
        out = _Pages()
        out.text(title, 15, weight="bold", color=_DEEP)
        out.text(about_data(data), color=_MUTED)
        _credit(out, data.name)

        out.readings("The answer", [answer.readings[key] for key in answer.leading])
        out.section("Warnings", [plain(c.message) for c in answer.cautions], color=_CAUTION)
        out.section("What was assumed", answer.assumptions or (_INDEPENDENT,))
        out.table(answer.spec)
        for section in sections:
            out.whole_section(section)
        out.plots([figures.pop("return_level")])
        for table in answer.tables:
            out.table(table)
        qq = figures.pop("tail_qq")
        for figure in figures.values():
            out.plots([figure])
        out.readings("Other figures", answer.reported_readings)
        for section in appended:
            out.whole_section(section)

        how = sentences(answer.reason, answer.interval_note)
        out.section("How the answer was found", [how])
        others = [c.message for c in data.cautions if not bears_on_answer(c)]
        out.section("How the data were read", [plain(line) for line in (*data.notes, *others)])
        out.plots([series_figure(data), qq])
        for figure in curves:
            out.plots([figure], 1.1 if figure.key == "censored" else 1.7)
        for one in filter(None, [provenance, *(section.provenance for section in sections)]):
            out.provenance(one)
        return out.as_pdf(title)
