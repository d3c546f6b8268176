"""What a figure shows, apart from how it is drawn. All text is plain text."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from estimators.arrays import Floats
from estimators.cautions import Caution
from estimators.sides import Side

Range = tuple[float, float]
Kind = Literal[
    "line",
    "points",
    "censored",
    "at_most",
    "historical",
    "mark",
    "bars",
    "intervals",
    "places",
    "text",
]


@dataclass(frozen=True)
class Style:
    """`dashes` alternates the lengths of ink and gap, in line widths. Empty is a full line."""

    colour: str
    dashes: tuple[float, ...] = ()


# Okabe and Ito's colours, which colour-blind readers can tell apart, with the paper's dashes
# for greyscale.
METHOD_STYLES = {
    "ml": Style("#1a1a1a"),
    "transformed": Style("#D55E00", (1, 1.3)),
    "extended": Style("#0072B2", (5, 1.5, 1, 1.5)),
    "extended-bernstein": Style("#009E73", (3.5, 1.8)),
    "auto": Style("#8e3b76"),
    "eqd": Style("#b37a00", (8, 2)),
}
# For users' own methods, and for a second curve of one of the paper's.
SPARE_STYLES = tuple(
    Style(colour, dashes)
    for dashes in ((), (3.5, 1.8), (1, 1.3))
    for colour in ("#E69F00", "#56B4E9", "#CC79A7", "#003b5c")
)
DATA_STYLE = Style("#3d4a57")
FAINT_STYLE = Style("#9aa5b1")
ANSWER_STYLE = METHOD_STYLES["auto"]
THEN_STYLE = Style("#0072B2", (3.5, 1.8))
CENSORED_STYLE = Style("#D55E00")
HISTORICAL_STYLE = Style("#009E73")
GEV_STYLES = (Style("#0072B2", (3.5, 1.8)), Style("#b37a00", (1, 1.3)))
# From light to dark, so that they keep their order in greyscale.
SCALE_COLOURS = ("#e0a93b", "#5db56f", "#2a9d8f", "#2f74b5", "#5b4b9e", "#8e3b76", "#3b1230")
GUIDE_COLOUR = "#7b8794"
GRID_COLOUR = "#e9edf1"
BAND_OPACITY = 0.13


@dataclass(frozen=True, eq=False)
class Curve:
    """NaN leaves a gap. `details` are further columns, for hovering and for the CSV."""

    name: str
    x: NDArray[Any]
    y: Floats
    style: Style
    kind: Kind = "line"
    band: tuple[Floats, Floats] | None = None
    details: dict[str, NDArray[Any]] = field(default_factory=dict)
    method: str | None = None

    def mirrored(self, axes: str) -> "Curve":
        """Return the curve with the signs reversed along "x", "y" or "xy"."""
        curve = replace(self, x=0.0 - self.x) if "x" in axes else self
        if "y" not in axes:
            return curve
        band = self.band and (0.0 - self.band[1], 0.0 - self.band[0])
        kind: Kind = "at_most" if self.kind == "censored" else self.kind
        return replace(curve, y=0.0 - self.y, band=band, kind=kind)


@dataclass(frozen=True)
class Guide:
    """A line across the plot at one value of x or y, or the diagonal."""

    axis: Literal["x", "y", "diagonal"]
    value: float = 0.0
    label: str = ""


@dataclass(frozen=True, eq=False)
class Figure:
    """A range of None fits the curves. `note` is for what a reader must know about this plot."""

    key: str
    title: str
    x_label: str
    y_label: str
    curves: tuple[Curve, ...] = ()
    guides: tuple[Guide, ...] = ()
    x_range: Range | None = None
    y_range: Range | None = None
    x_log: bool = False
    y_log: bool = False
    x_is_year: bool = False
    x_ticks: tuple[tuple[float, str], ...] = ()
    """Places with their names, in place of numbers."""
    y_ticks: tuple[tuple[float, str], ...] = ()
    """Named rows. Their intervals lie along x."""
    has_axes: bool = True
    """False for a rose, whose places are no numbers to read."""
    aspect: float | None = None
    """For a map, the length of a unit of y over that of a unit of x."""
    against_k: bool = False
    y_adjustable: bool = False
    legend: bool = True
    note: str = ""
    settings: str = ""
    """What the caption says about how this plot was made."""

    def in_own_sign(self, side: Side, axes: str = "y") -> "Figure":
        """Return the figure with a lower tail's levels, on these axes, in the data's own sign."""
        if not side.negated:
            return self
        return replace(
            self,
            curves=tuple(curve.mirrored(axes) for curve in self.curves),
            x_log=self.x_log and "x" not in axes,
            y_log=self.y_log and "y" not in axes,
        )

    def in_sight(self, band: tuple[Floats, Floats]) -> Floats:
        """Return the ends of intervals. Those of named rows stop at the edges, even if infinite."""
        return np.clip(band, *self.x_range) if self.y_ticks and self.x_range else np.array(band)

    @property
    def x_extent(self) -> Range:
        return min(c.x.min().item() for c in self.curves), max(
            c.x.max().item() for c in self.curves
        )

    @property
    def y_extent(self) -> Range:
        heights = np.concatenate([part for c in self.curves for part in (c.y, *(c.band or ()))])
        finite = heights[np.isfinite(heights)]
        return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)


@dataclass(frozen=True)
class TextTable:
    """Cells of plain text, already rounded. The first column names the rows."""

    key: str
    title: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    note: str = ""
    numbers: tuple[tuple[Any, ...], ...] = ()
    """The same in full precision, with a header, if it can be saved as CSV."""

    @property
    def widths(self) -> list[int]:
        """The letters in the longest cell of each column."""
        return [max(map(len, column)) for column in zip(self.header, *self.rows, strict=True)]

    def fitting(self, letters: int) -> "TextTable":
        """Return the table, with rows and columns exchanged if it is too wide and that helps."""
        header, *rows = zip(self.header, *self.rows, strict=True)
        turned = replace(self, header=header, rows=tuple(rows))
        return turned if sum(self.widths) > max(letters, sum(turned.widths)) else self


@dataclass(frozen=True)
class ReportInputs:
    """What a report was made from: its settings, its files' checksums, and its code."""

    settings: TextTable
    sentences: tuple[str, ...]
    code: str


@dataclass(frozen=True)
class Section:
    """A part of a report, or what one view shows."""

    title: str
    tables: tuple[TextTable, ...] = ()
    figures: tuple[Figure, ...] = ()
    sentences: tuple[str, ...] = ()
    cautions: tuple[Caution, ...] = ()
    provenance: ReportInputs | None = None
    """For a section that does not come from the answer."""


@dataclass(frozen=True)
class Sheet:
    """Figures about one subject: the data, or the simulated law."""

    name: str
    subject: str
    figures: tuple[Figure, ...]
