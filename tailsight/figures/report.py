"""The answer as a PDF report."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure as Page
from matplotlib.lines import Line2D

from tailsight.data import Data, catalogue
from tailsight.figures import on_paper
from tailsight.figures.description import GUIDE_COLOUR, Figure
from tailsight.figures.presentation import Answered
from tailsight.figures.wording import about_data
from tailsight.version import __version__

_WIDTH, _HEIGHT, _MARGIN = 8.27, 11.69, 0.75  # A4, in inches
_TEXT_WIDTH = _WIDTH - 2 * _MARGIN
_DEEP, _MUTED, _CAUTION = "#003b5c", "#57636f", "#7a4b00"


class _Pages:
    """Writes down the page, and starts another when it is full."""

    def __init__(self) -> None:
        self.pages: list[Page] = []
        self._top = 0.0

    def _take(self, inches: float) -> float:
        """The top of a strip of this height."""
        if self._top - inches < _MARGIN:
            self.pages.append(Page((_WIDTH, _HEIGHT)))
            footer = f"Tailsight {__version__} · page {len(self.pages)}"
            self.pages[-1].text(0.5, 0.4 / _HEIGHT, footer, ha="center", size=7, color=_MUTED)
            self._top = _HEIGHT - _MARGIN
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
        top = self._take((1 + max(text.count("\n") for text in texts)) * size * 1.35 / 72 + after)
        left = _MARGIN
        for text, (_, share) in zip(texts, cells, strict=True):
            self.pages[-1].text(
                left / _WIDTH, top / _HEIGHT, text, size=size, va="top", linespacing=1.3, **look
            )
            left += share * _TEXT_WIDTH

    def text(self, text: str, size: float = 8.5, **look: Any) -> None:
        self.row([(text, 1)], size, 0.07, **look)

    def heading(self, text: str) -> None:
        self._take(0.12)
        self.text(text, 11, weight="bold", color=_DEEP)

    def rule(self) -> None:
        y, x = self._take(0.06) / _HEIGHT, _MARGIN / _WIDTH
        self.pages[-1].add_artist(Line2D([x, 1 - x], [y, y], color=GUIDE_COLOUR, linewidth=0.3))

    def plots(self, figures: Sequence[Figure]) -> None:
        top, width = self._take(2.9), _TEXT_WIDTH / len(figures)
        for i, figure in enumerate(figures):
            box = (
                (_MARGIN + i * width + 0.75) / _WIDTH,
                (top - 2.42) / _HEIGHT,
                (width - 0.85) / _WIDTH,
                1.75 / _HEIGHT,
            )
            on_paper.draw(self.pages[-1].add_axes(box), figure, width)


def render_report(data: Data, answer: Answered, curves: Sequence[Figure]) -> bytes:
    """`curves` are plots against k, to follow the answer's own."""
    with on_paper.drawing():
        out = _Pages()
        out.text(f"Tail analysis: {data.name or 'unnamed data'}", 15, weight="bold", color=_DEEP)
        out.text(f"{about_data(data)} Seed {answer.seed}.", color=_MUTED)
        for study in catalogue().values():
            if study.title == data.name:
                out.text(study.attribution, color=_MUTED)

        out.heading("The answer")
        for reading in answer.readings.values():
            out.rule()
            value = f"{reading.value} {reading.unit}"
            out.row([(reading.title, 0.36), (value, 0.28), (reading.interval, 0.36)], after=0.03)
            if reading.note:
                out.row([("", 0.02), (reading.note, 0.98)], 7, 0.03, color=_CAUTION)
        out.rule()
        out.text(f"{answer.reason} {answer.interval_note}")
        for sentence in answer.assumptions:
            out.text(sentence)
        if answer.warnings:
            out.heading("Warnings")
            for warning in answer.warnings:
                out.text(warning, color=_CAUTION)

        out.plots(answer.figures)
        for figure in curves:
            out.plots([figure])
            out.text(f"{figure.settings} {figure.note}", 7, color=_MUTED)
        others = [f.message for f in data.findings if f.message not in answer.warnings]
        if data.notes or others:
            out.heading("How the data were read")
            for note in (*data.notes, *others):
                out.text(note)
        return on_paper.as_pdf(out.pages, f"Tail analysis: {data.name}")
