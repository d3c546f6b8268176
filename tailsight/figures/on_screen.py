"""A figure as plotly's JSON. Plain dicts, because plotly's own classes take 50 ms a figure."""

import html
import math
import textwrap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailsight.figures.description import (
    BAND_OPACITY,
    GRID_COLOUR,
    GUIDE_COLOUR,
    Curve,
    Figure,
    Guide,
    Range,
)
from tailsight.figures.ticks import NARROWEST_PLOT, log_ticks, tick_label
from tailsight.figures.wording import number, with_interval

_LINE_WIDTH = 1.8
_LETTERS_IN_A_NAME = 14  # of a row, so that a phone has room for the plot beside it
_MARKERS: dict[str, dict[str, Any]] = {
    "points": {"size": 4.5, "opacity": 0.8},
    "censored": {"size": 8, "symbol": "triangle-up-open", "line": {"width": 1.2}},
    "at_most": {"size": 8, "symbol": "triangle-down-open", "line": {"width": 1.2}},
    "historical": {"size": 8, "symbol": "square"},
    "intervals": {"size": 6},
    "places": {"size": 12, "line": {"color": "white", "width": 1}},
    "mark": {"size": 13, "symbol": "diamond", "line": {"color": "white", "width": 1.5}},
}
_FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, 'DejaVu Sans', sans-serif"


def literal(text: str) -> str:
    """plotly would read tags, $…$ and %{…}."""
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%", "&#37;")


def _values(array: NDArray[Any]) -> list[Any]:
    if array.dtype.kind == "M":
        return array.astype(str).tolist()
    if array.dtype.kind == "f":
        return [value if math.isfinite(value) else None for value in array.tolist()]
    return array.tolist()


def _band(curve: Curve) -> dict[str, Any]:
    """Return a closed outline for each unbroken stretch, so that gaps are not painted over."""
    assert curve.band is not None
    lower, upper = curve.band
    rows = np.flatnonzero(np.isfinite(lower) & np.isfinite(upper))
    x: list[Any] = []
    y: list[Any] = []
    for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1):
        x += [*curve.x[run].tolist(), *curve.x[run[::-1]].tolist(), None]
        y += [*lower[run].tolist(), *upper[run[::-1]].tolist(), None]
    return {
        "type": "scatter",
        "x": x,
        "y": y,
        "name": f"Band of {literal(curve.name)}",
        "mode": "none",
        "fill": "toself",
        "fillcolor": curve.style.colour,
        "opacity": BAND_OPACITY,
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _trace(figure: Figure, curve: Curve) -> dict[str, Any]:
    name, colour = literal(curve.name), curve.style.colour
    trace: dict[str, Any] = {
        "type": "scatter",
        "name": name,
        "x": _values(curve.x),
        "y": _values(curve.y),
        "meta": curve.method,
    }
    if curve.kind == "line":
        dash = ",".join(f"{length * _LINE_WIDTH:g}px" for length in curve.style.dashes)
        trace |= {
            "mode": "lines",
            "line": {"color": colour, "width": _LINE_WIDTH, "dash": dash or "solid"},
        }
    elif curve.kind == "text":
        texts = list(map(literal, curve.details["text"].tolist()))
        trace |= {"mode": "text", "text": texts, "showlegend": False, "textfont": {"size": 11}}
    elif curve.kind == "bars":  # as thick upright lines, which need no further kind of trace
        trace |= {
            "mode": "markers",
            "marker": {"color": colour, "symbol": "line-ew-open", "size": 9},
        }
        stems = {"array": [0] * curve.y.size, "arrayminus": trace["y"], "symmetric": False}
        trace["error_y"] = stems | {"color": colour, "thickness": 9, "width": 0}
    else:
        trace |= {"mode": "markers", "marker": {"color": colour, **_MARKERS[curve.kind]}}
    if not figure.has_axes:
        return trace | {"hoverinfo": "skip"}
    if curve.kind == "mark":  # which may lie at the last k
        trace["cliponaxis"] = False

    if curve.kind == "intervals" and curve.band:
        along, at = ("error_x", curve.x) if figure.y_ticks else ("error_y", curve.y)
        lower, upper = figure.in_sight(curve.band)
        trace[along] = {"array": _values(upper - at), "arrayminus": _values(at - lower)}
        trace[along] |= {"symmetric": False, "color": colour, "thickness": 1, "width": 0}
    if figure.y_ticks and curve.band:
        numbers = np.transpose([curve.x, *curve.band]).tolist()
        texts = ["<b>{}</b> ({})".format(*with_interval(*row)) for row in numbers]
        return trace | {"hovertext": texts, "hoverinfo": "text"}
    if "series" in curve.details:  # a click opens the series that `customdata` names
        names, levels = curve.details["series"].tolist(), curve.details.get("level", curve.y)
        texts = [
            f"{literal(one)}: <b>{number(y)}</b>" for one, y in zip(names, levels, strict=True)
        ]
        return trace | {"customdata": names, "hovertext": texts, "hoverinfo": "text"}

    if figure.against_k:
        hover = f"{name}: <b>%{{y:.4~g}}</b>"
    else:
        x = "%{x}" if curve.x.dtype.kind == "M" else "%{x:,.4~g}"
        x = "%{x:.1f}" if figure.x_is_year else x
        digits = 4 if curve.kind == "line" else 7  # data are exact, and estimates are not
        hover = f"{literal(figure.x_label)}: {x}<br>{name}: <b>%{{y:,.{digits}~g}}</b>"
    if curve.kind == "intervals" and figure.x_ticks:
        hover = f"{name}: <b>%{{y:,.4~g}}</b>"
    if "status" in curve.details:
        flags = ["" if s == "ok" else f" ({s})" for s in curve.details["status"].tolist()]
        trace |= {"text": flags}
        hover += "%{text}"
    if "threshold" in curve.details:
        trace["customdata"] = _values(curve.details["threshold"])
        hover += ", threshold %{customdata:,.7~g}"
    return trace | {"hovertemplate": hover + "<extra></extra>"}


def _axis(label: str, limits: Range | None, log: bool, zoomable: bool) -> dict[str, Any]:
    axis: dict[str, Any] = {
        "title": {"text": literal(label), "standoff": 8, "font": {"size": 12}},
        "gridcolor": GRID_COLOUR,
        "zeroline": False,
        "showline": True,
        "linecolor": GUIDE_COLOUR,
        "ticks": "outside",
        "ticklen": 4,
        "tickcolor": GUIDE_COLOUR,
        "automargin": True,
        "exponentformat": "power",
        "minexponent": 4,
        "tickfont": {"size": 11},
        "separatethousands": True,
        # A zoom is written into the view, so that downloads and links keep it.
        "fixedrange": not zoomable,
    }
    if log:
        axis |= {"type": "log", "tickformat": ",.12~r", "nticks": 7, "minorloglabels": "complete"}
    if limits:
        axis["range"] = [math.log10(limit) if log else limit for limit in limits]
    return axis


def _ticks(extent: Range, letters: int | None = None) -> dict[str, Any]:
    values = log_ticks(extent, letters)
    return {"tickvals": values, "ticktext": list(map(tick_label, values)), "tickangle": 0}


def _written_out(extent: Range) -> dict[str, str]:
    """Return the format that writes 500,000 in place of 0.5×10⁶, unless that is too long."""
    return {"exponentformat": "none"} if 1 <= max(map(abs, extent)) < 1e12 else {}


def _shape(figure: Figure, guide: Guide) -> dict[str, Any]:
    shape: dict[str, Any] = {
        "type": "line",
        "layer": "above",  # or a grid line at the same place would hide it
        "line": {"color": GUIDE_COLOUR, "width": 1},
    }
    if guide.axis == "diagonal":
        low, high = figure.x_extent
        return shape | {"x0": low, "y0": low, "x1": high, "y1": high}
    own, other = ("x", "y") if guide.axis == "x" else ("y", "x")
    shape |= {f"{own}0": guide.value, f"{own}1": guide.value}
    shape |= {f"{other}0": 0, f"{other}1": 1, f"{other}ref": "paper"}
    label = {"text": literal(guide.label), "textposition": "end", "yanchor": "bottom"}
    return shape | ({"label": label} if guide.label else {})


def to_plotly(figure: Figure) -> dict[str, Any]:
    x_axis = _axis(figure.x_label, figure.x_range, figure.x_log, figure.against_k)
    if figure.against_k:
        x_axis |= {
            "unifiedhovertitle": {"text": "k = %{x:,}"},
            "spikethickness": 1,
            "spikedash": "solid",
        }
    elif figure.x_log and figure.curves:
        letters = NARROWEST_PLOT - (_LETTERS_IN_A_NAME if figure.y_ticks else 0)
        x_axis |= _ticks(figure.x_range or figure.x_extent, letters)
    if figure.x_ticks:
        places, names = zip(*figure.x_ticks, strict=True)
        x_axis |= {"tickvals": places, "ticktext": list(map(literal, names)), "tickangle": None}
        x_axis["title"]["text"] = literal(figure.x_label.partition(" (")[0])
    if figure.x_is_year:
        x_axis |= {"separatethousands": False, "tickformat": ".6~g"}
    y_axis = _axis(figure.y_label, figure.y_range, figure.y_log, figure.y_adjustable)
    if figure.y_log and figure.curves:
        y_axis |= _ticks(figure.y_extent)
    if figure.curves and figure.curves[0].x.dtype.kind != "M":
        x_axis |= _written_out(figure.x_range or figure.x_extent)
    if figure.curves:
        y_axis |= _written_out(figure.y_range or figure.y_extent)
    if figure.y_ticks:
        places, names = zip(*figure.y_ticks, strict=True)
        lines = (map(literal, textwrap.wrap(name, _LETTERS_IN_A_NAME)) for name in names)
        y_axis |= {"tickvals": places, "ticktext": list(map("<br>".join, lines))}
    if figure.aspect:
        y_axis |= {"scaleanchor": "x", "scaleratio": figure.aspect}
    x_axis["visible"] = y_axis["visible"] = figure.has_axes
    bands = [_band(curve) for curve in figure.curves if curve.band and curve.kind != "intervals"]
    return {
        "data": [*(_trace(figure, curve) for curve in figure.curves), *bands],
        "layout": {
            "font": {"family": _FONT, "size": 12, "color": "#323f4b"},
            "margin": {"l": 52, "r": 14, "t": 8, "b": 44},
            "xaxis": x_axis,
            "yaxis": y_axis,
            "shapes": [_shape(figure, guide) for guide in figure.guides if figure.curves],
            "showlegend": figure.legend,
            # A curve hidden by a click on the legend would still be in the PDF.
            "legend": {
                "orientation": "h",
                "x": 0,
                "y": 1.01,
                "yanchor": "bottom",
                "itemwidth": 36,
                "font": {"size": 11},
                "itemclick": False,
                "itemdoubleclick": False,
            },
            "hovermode": "x unified" if figure.against_k else "closest",
            "hoverlabel": {"bgcolor": "white", "font": {"family": _FONT, "size": 12}},
        },
    }
