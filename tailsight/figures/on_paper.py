"""Figures as PDF, SVG or PNG, drawn by matplotlib with no browser."""

import contextlib
import io
import threading
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import dates, font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure as Page
from matplotlib.text import Text

from tailsight.figures.description import (
    BAND_OPACITY,
    GRID_COLOUR,
    GUIDE_COLOUR,
    Curve,
    Figure,
    Range,
    Sheet,
)
from tailsight.figures.ticks import log_ticks, tick_label
from tailsight.figures.typesetting import lines_of
from tailsight.figures.wording import number
from tailsight.version import __version__

# DejaVu Sans comes with matplotlib. The others, where installed, cover East Asian names.
_FALLBACK_FONTS = ("Noto Sans CJK JP", "Noto Sans CJK SC", "Microsoft YaHei", "Arial Unicode MS")
_BOXES = (
    "Boxes stand for letters that no installed font has. For Chinese, Japanese or Korean, install "
    "Noto Sans CJK."
)
_SETTINGS: dict[Any, Any] = {
    "font.size": 8.5,
    "text.parse_math": False,
    "text.usetex": False,
    "pdf.fonttype": 42,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": GRID_COLOUR,
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "savefig.dpi": 300,
}
_HOLLOW = {"markerfacecolor": "none", "markeredgewidth": 0.6}
_CAPTION_SIZE = 7.0
_DIGITS_AN_INCH = 14
_EPOCH = np.datetime64("1970-01-01")
_lock = threading.Lock()


@contextlib.contextmanager
def drawing() -> Iterator[None]:
    """matplotlib's settings and fonts are global, so one thread draws at a time."""
    installed = font_manager.fontManager.get_font_names()
    fonts = ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]
    with _lock, mpl.rc_context({**_SETTINGS, "font.family": fonts}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def wrapped(text: str, inches: float, size: float) -> str:
    return "\n".join(lines_of(text, inches, size))


def caption(subject: str, figures: Sequence[Figure]) -> str:
    sentences = [
        sentence.rstrip(".") + "."
        for text in (*(f.settings for f in figures), *(f.note for f in figures))
        for sentence in text.strip().split(". ")
        if sentence
    ]
    return " ".join([subject, *dict.fromkeys(sentences), f"Tailsight {__version__}."])


def _draw_curve(axes: Axes, figure: Figure, curve: Curve) -> None:
    colour, y = curve.style.colour, np.where(np.isfinite(curve.y), curve.y, np.nan)
    if curve.band and figure.y_ticks:
        axes.hlines(y, *figure.in_sight(curve.band), color=colour, linewidth=0.7)
    elif curve.band and curve.kind == "intervals":
        axes.vlines(curve.x, *curve.band, color=colour, linewidth=0.5)
    elif curve.band:
        axes.fill_between(curve.x, *curve.band, color=colour, alpha=BAND_OPACITY, linewidth=0)
    if curve.kind == "text":
        for place in zip(curve.x, y, curve.details["text"], strict=True):
            axes.text(*place, size=7.5, ha="center", va="center")
        return
    if curve.kind == "bars":
        axes.bar(curve.x, y, 0.6, color=colour, label=curve.name)
        return
    look: dict[str, Any] = {
        "line": {"linewidth": 1.1, "linestyle": (0, curve.style.dashes)},
        "points": {"linestyle": "", "marker": "o", "markersize": 2.4, "markeredgewidth": 0},
        "censored": {"linestyle": "", "marker": "^", "markersize": 4, **_HOLLOW},
        "at_most": {"linestyle": "", "marker": "v", "markersize": 4, **_HOLLOW},
        "historical": {"linestyle": "", "marker": "s", "markersize": 4, "markeredgewidth": 0},
        "intervals": {"linestyle": "", "marker": "o", "markersize": 3, "markeredgewidth": 0},
        "places": {"linestyle": "", "marker": "o", "markersize": 5.5, "markeredgewidth": 0},
        "mark": {"linestyle": "", "marker": "D", "markersize": 6, "markeredgecolor": "white"},
    }[curve.kind]
    axes.plot(curve.x, y, color=colour, label=curve.name, **look)


def _in_years(figure: Figure) -> Figure:
    """Turn dates that span years into numbers, as matplotlib leaves no margin before year 1."""
    if not figure.curves or figure.curves[0].x.dtype.kind != "M":
        return figure
    day = np.timedelta64(1, "D")
    curves = [replace(c, x=1970 + (c.x - _EPOCH) / day / 365.2425) for c in figure.curves]
    in_years = replace(figure, curves=tuple(curves), x_is_year=True)
    first, last = in_years.x_extent
    return figure if last - first < 5 and 2 < first < 9990 else in_years


def _set_scales(axes: Axes, figure: Figure, inches: float) -> None:
    if figure.x_log:
        axes.set_xscale("log")
    if figure.y_log:
        axes.set_yscale("log")
    if figure.aspect:
        axes.set_aspect(figure.aspect, "datalim")
    if figure.x_range:
        axes.set_xlim(figure.x_range)
    if figure.y_range:
        axes.set_ylim(figure.y_range)
    for axis, letters in (axes.xaxis, (inches - 1) * _DIGITS_AN_INCH), (axes.yaxis, None):
        axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: tick_label(value)))
        axis.set_minor_formatter(ticker.NullFormatter())
        low, high = axis.get_view_interval()
        if isinstance(axis.get_major_locator(), dates.AutoDateLocator):
            locator = dates.AutoDateLocator(minticks=3, maxticks=7)
            axis.set_major_locator(locator)
            axis.set_major_formatter(dates.ConciseDateFormatter(locator))
        elif axis.get_scale() == "log":
            axis.set_major_locator(ticker.FixedLocator(log_ticks((low, high), letters)))
        else:
            most = 6 if letters is None else min(6, int(letters / (_widest((low, high)) + 1)))
            axis.set_major_locator(ticker.MaxNLocator(max(most, 2), steps=[1, 2, 5, 10]))
    if figure.x_ticks:
        axes.set_xticks(*zip(*figure.x_ticks, strict=True))
    if figure.y_ticks:
        axes.set_yticks(*zip(*figure.y_ticks, strict=True), size=7.5)
    if figure.x_is_year:
        axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))


def _widest(extent: Range) -> int:
    """About the letters of the longest label in this range."""
    return max(len(number(end, 2)) for end in extent)


def left_margin(figure: Figure) -> float:
    """Return the inches that the upright axis needs for its labels."""
    letters = _widest(figure.y_range or figure.y_extent) if figure.curves else 0
    letters = max([letters, *(len(name) - 5 for _, name in figure.y_ticks)])
    return 0.4 + max(letters, 5) / _DIGITS_AN_INCH


def draw(axes: Axes, figure: Figure, inches: float, legend: bool = True) -> None:
    """Draw a figure on these axes. `inches` is the plot's width, for wrapping its text."""
    figure = _in_years(figure)
    for curve in figure.curves:
        _draw_curve(axes, figure, curve)
    line: dict[str, Any] = {"color": GUIDE_COLOUR, "linewidth": 0.6, "zorder": 1.5}
    for guide in figure.guides if figure.curves else ():
        if guide.axis == "diagonal":
            axes.plot(figure.x_extent, figure.x_extent, **line)
        else:
            (axes.axvline if guide.axis == "x" else axes.axhline)(guide.value, **line)
        if guide.label:
            place = axes.get_yaxis_transform()
            axes.annotate(f" {guide.label}", (1, guide.value), xycoords=place, va="center")

    _set_scales(axes, figure, inches)
    if not figure.has_axes:
        axes.set_axis_off()
    # Named ticks carry their own unit.
    x_label = figure.x_label.partition(" (")[0] if figure.x_ticks else figure.x_label
    axes.set_xlabel(wrapped(x_label, inches, 8.5))
    axes.set_ylabel(wrapped(figure.y_label[:120], 2.6, 8.5))

    rows = legend_rows(figure, inches) if legend else 0
    if rows:
        columns = _legend_columns(figure, inches - 0.9)
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), borderpad=0, **_legend(columns))
    first, *more = lines_of(figure.title, inches - left_margin(figure) + 0.2, 10.5) or [""]
    title = first + " …" * bool(more)
    axes.set_title(title, loc="left", fontsize=9.5, fontweight="bold", pad=7 + 11.5 * rows)


def legend_rows(figure: Figure, inches: float) -> int:
    if not (figure.legend and figure.curves):
        return 0
    return -(-len(figure.curves) // _legend_columns(figure, inches - 0.9))


def _legend(columns: int) -> dict[str, Any]:
    return {"ncols": columns, "handlelength": 2.6, "columnspacing": 1.2}


def _legend_columns(figure: Figure, inches: float) -> int:
    widths = [0.48 + 0.055 * len(curve.name) for curve in figure.curves]
    return len(widths) if sum(widths) <= inches else max(1, int(inches / max(widths)))


def page(figures: Sequence[Figure], subject: str) -> Page:
    """Return a page of figures, two abreast, above their caption. Call it inside `drawing`."""
    columns = min(len(figures), 2)
    rows, width = -(-len(figures) // columns), 6.3 if columns == 1 else 7.2
    text = wrapped(caption(subject, figures), width - 0.3, _CAPTION_SIZE)
    below = 0.2 + (text.count("\n") + 1) * _CAPTION_SIZE * 1.35 / 72
    height = below + (3.9 if columns == 1 else 0.3 + 2.6 * rows)
    sheet = Page((width, height))
    sheet.set_layout_engine("constrained", rect=(0.01, below / height, 0.98, 0.99 - below / height))
    names = [[curve.name for curve in figure.curves] for figure in figures]
    shared = columns > 1 and names[0] == names[1]
    for i, figure in enumerate(figures):
        own_legend = not (shared and names[i] == names[0])
        draw(sheet.add_subplot(rows, columns, i + 1), figure, width / columns, own_legend)
    if shared:
        lines, labels = sheet.axes[0].get_legend_handles_labels()
        legend = _legend(_legend_columns(figures[0], width))
        sheet.legend(lines, labels, loc="outside upper center", **legend)
    sheet.text(0.15 / width, 0.1 / height, text, size=_CAPTION_SIZE, va="bottom", linespacing=1.3)
    return sheet


def _explain_boxes(sheet: Page) -> Page:
    """Say at the top of the page why, if some letters have no font and print as boxes."""
    letters = {letter for text in sheet.findobj(Text) for letter in text.get_text()}
    files = (font_manager.findfont(name) for name in mpl.rcParams["font.family"])
    fonts = list(map(font_manager.get_font, files))
    shown = (ord(letter) for letter in letters if letter.isprintable())
    if not all(any(font.get_char_index(code) for font in fonts) for code in shown):
        inches = sheet.get_figheight()
        margin = 0.4 if inches > 11 else 0.02  # a report's page may be printed
        sheet.text(0.5, 1 - margin / inches, _BOXES, size=6, ha="center", va="top")
    return sheet


def as_pdf(pages: Iterable[Page], title: str) -> bytes:
    buffer = io.BytesIO()
    about = {"Title": title, "Creator": f"Tailsight {__version__}", "CreationDate": None}
    with PdfPages(buffer, metadata=about) as document:
        for one in pages:
            document.savefig(_explain_boxes(one))
    return buffer.getvalue()


def render(sheet: Sheet, file_type: str = "pdf", together: bool = False) -> bytes:
    """Return a sheet as a file. A PDF has a page for each figure, unless they go `together`."""
    groups = [sheet.figures] if together or file_type != "pdf" else [(f,) for f in sheet.figures]
    with drawing():
        pages = (page(group, sheet.subject) for group in groups)
        if file_type == "pdf":
            return as_pdf(pages, sheet.name)
        buffer = io.BytesIO()
        _explain_boxes(next(pages)).savefig(buffer, format=file_type)
        return buffer.getvalue()
