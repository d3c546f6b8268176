"""The answer as a PDF report."""

from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.figure import Figure as Page
from matplotlib.lines import Line2D

from estimators.cautions import bears_on_answer
from tailsight.data import Data, catalogue
from tailsight.data.hints import plain
from tailsight.figures import on_paper
from tailsight.figures.description import GUIDE_COLOUR, Figure, Section, TextTable
from tailsight.figures.exploration import series_figure
from tailsight.figures.presentation import Answered
from tailsight.figures.readings import Reading
from tailsight.figures.wording import about_data, sentences
from tailsight.version import __version__

_WIDTH, _HEIGHT, _MARGIN = 8.27, 11.69, 0.75  # A4, in inches
_TEXT_WIDTH = _WIDTH - 2 * _MARGIN
_DEEP, _MUTED, _CAUTION = "#003b5c", "#57636f", "#7a4b00"
_LETTERS_IN_A_TABLE = 110
_LONG_TABLE = 25  # rows, from which a table follows the plots
_LONGEST_UNBROKEN = 3.5  # inches of a table
_INDEPENDENT = "The values are taken as independent, and alike over time."


class _Pages:
    """Writes down the page, and starts another when it is full."""

    def __init__(self) -> None:
        self.pages: list[Page] = []
        self._top = 0.0

    def _keep_room(self, inches: float) -> None:
        if self._top - inches < _MARGIN:
            self.pages.append(Page((_WIDTH, _HEIGHT)))
            footer = f"Tailsight {__version__} · page {len(self.pages)}"
            self.pages[-1].text(0.5, 0.4 / _HEIGHT, footer, ha="center", size=7, color=_MUTED)
            self._top = _HEIGHT - _MARGIN

    def _take(self, inches: float) -> float:
        """The top of a strip of this height."""
        self._keep_room(inches)
        self._top -= inches
        return self._top + inches

    def row(
        self,
        cells: Sequence[tuple[str, float]],
        size: float = 8.5,
        after: float = 0.07,
        **look: Any,
    ) -> None:
        """Texts side by side, each with its share of the width."""
        bold = 1.15 if "weight" in look else 1
        texts = [on_paper.wrapped(text, share * _TEXT_WIDTH / bold, size) for text, share in cells]
        leading = size * 1.35 / 72
        top = self._take((1 + max(text.count("\n") for text in texts)) * leading + after)
        left = _MARGIN
        for text, (_, share) in zip(texts, cells, strict=True):
            for i, line in enumerate(text.splitlines()):
                baseline = top - (i + 0.65) * leading
                self.pages[-1].text(left / _WIDTH, baseline / _HEIGHT, line, size=size, **look)
            left += share * _TEXT_WIDTH

    def text(self, text: str, size: float = 8.5, **look: Any) -> None:
        self.row([(text, 1)], size, 0.07, **look)

    def heading(self, text: str, room: float = 0.4) -> None:
        """`room` is the inches that must follow on the same page."""
        self._keep_room(0.4 + room)
        self._take(0.12)
        self.text(text, 11, weight="bold", color=_DEEP)

    def rule(self) -> None:
        y, x = self._take(0.06) / _HEIGHT, _MARGIN / _WIDTH
        self.pages[-1].add_artist(Line2D([x, 1 - x], [y, y], color=GUIDE_COLOUR, linewidth=0.3))

    def table(self, table: TextTable) -> None:
        table = table.fitting(_LETTERS_IN_A_TABLE)
        rows, widths = [table.header, *table.rows], [4 + width for width in table.widths]
        line = 0.22  # inches
        if sum(widths) > _LETTERS_IN_A_TABLE:  # then intervals go under their estimates
            columns = zip(*table.rows, strict=True)
            parts = ([part for text in column for part in text.split(" (")] for column in columns)
            widths, line = [4 + min(max(map(len, column)), 40) for column in parts], 0.39
        shares = [width / sum(widths) for width in widths]
        self.heading(table.title, room=min(line * len(rows), _LONGEST_UNBROKEN))
        for at, row in enumerate(table.rows):
            pages = len(self.pages)
            self._keep_room(line + 0.06)
            if at == 0 or len(self.pages) > pages:
                self.row(list(zip(table.header, shares, strict=True)), 8, 0.03, color=_MUTED)
            self.rule()
            self.row(list(zip(row, shares, strict=True)), 8, 0.02)
        self.rule()
        if table.note:
            self.text(table.note, 7, color=_MUTED)

    def readings(self, readings: Iterable[Reading]) -> None:
        for reading in readings:
            self.rule()
            value = f"{reading.value} {reading.unit}"
            cells = [(reading.title, 0.38), (value, 0.26), (reading.interval, 0.36)]
            self.row(cells, after=0.03)
            aside = reading.aside and f"{reading.aside.capitalize()}."
            if remarks := sentences(aside, reading.note):
                self.row([("", 0.02), (remarks, 0.98)], 7, 0.03, color=_MUTED)
        self.rule()

    def section(self, heading: str, texts: Sequence[str], **look: Any) -> None:
        if texts:
            self.heading(heading)
        for text in texts:
            self.text(text, **look)

    def plots(self, figures: Sequence[Figure], height: float = 2.0) -> None:
        """Side by side, each above its note."""
        width = _TEXT_WIDTH / len(figures)
        notes = [(sentences(f.settings, f.note), 1 / len(figures)) for f in figures]
        header = 0.45 + 0.16 * max(on_paper.legend_rows(figure, width) for figure in figures)
        self._keep_room(header + height + 1.0)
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
        self.row(notes, 7, color=_MUTED)

    def whole_section(self, section: Section) -> None:
        self.section("Warnings", [plain(c.message) for c in section.cautions], color=_CAUTION)
        long = [table for table in section.tables if len(table.rows) > _LONG_TABLE]
        for table in section.tables:
            if table not in long:
                self.table(table)
        for first in range(0, len(section.figures), 2):
            self.plots(section.figures[first : first + 2], 2.0 if len(section.figures) > 1 else 3.0)
        if not section.tables:
            self.heading(section.title)
        for sentence in section.sentences:
            self.text(sentence)
        for table in long:
            self.table(table)


def render_section(name: str, section: Section) -> bytes:
    """Return a report that holds one section."""
    title = f"{section.title}: {name}" if name else section.title
    with on_paper.drawing():
        out = _Pages()
        out.text(title, 15, weight="bold", color=_DEEP)
        _credit(out, name)
        out.whole_section(section)
        return on_paper.as_pdf(out.pages, title)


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
) -> bytes:
    """`curves` are plots against k, to follow the answer's own."""
    figures = {figure.key: figure for figure in answer.figures}
    title = f"Tail analysis: {data.name or data.column or 'unnamed data'}"
    with on_paper.drawing():
        out = _Pages()
        out.text(title, 15, weight="bold", color=_DEEP)
        out.text(about_data(data), color=_MUTED)
        _credit(out, data.name)

        out.heading("The answer")
        out.readings(answer.readings[key] for key in answer.leading)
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
        out.heading("Other figures", room=1.0)
        out.readings(reading for reading in answer.other_readings if reading.interval)
        for section in appended:
            out.whole_section(section)

        how = sentences(answer.reason, answer.interval_note, f"Seed {answer.seed}.")
        out.section("How the answer was found", [how])
        others = [c.message for c in data.cautions if not bears_on_answer(c)]
        out.section("How the data were read", [plain(line) for line in (*data.notes, *others)])
        # Plots come last, so that the last page never holds only a few lines.
        out.plots([series_figure(data), qq])
        for figure in curves:
            out.plots([figure], 1.1 if figure.key == "censored" else 1.7)
        return on_paper.as_pdf(out.pages, title)
