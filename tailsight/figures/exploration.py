"""The figures for looking at data before any model is fitted."""

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.working_sample import k_grid
from tailsight.data import Data, diagnostics
from tailsight.figures.description import DATA_STYLE, Curve, Figure
from tailsight.figures.wording import value_label, with_unit

_MOST_POINTS = 600


def from_the_top(size: int) -> Integers:
    """Rows of an ascending array: all the highest, and ever fewer further down."""
    return size - k_grid(size, _MOST_POINTS)[::-1]


def _extremes(values: Floats) -> Integers:
    """The lowest and highest of each stretch, which is all that a screen could show of it."""
    if values.size <= _MOST_POINTS:
        return np.arange(values.size)
    stretches = np.array_split(np.arange(values.size), _MOST_POINTS // 2)
    return np.unique([s[pick(values[s])] for s in stretches for pick in (np.argmin, np.argmax)])


def exploration_figures(data: Data) -> tuple[Figure, ...]:
    label, rows = value_label(data), _extremes(data.values)
    times = rows + 1 if data.dates is None else data.dates[rows]
    thinned = f"The highest and lowest value of each of {_MOST_POINTS // 2} stretches."
    series = Figure(
        "series",
        "The series",
        "Observation" if data.dates is None else "Date",
        label,
        (Curve("Data", times, data.values[rows], DATA_STYLE, "points"),),
        legend=False,
        note="Look for trends, gaps and caps. " + thinned * (rows.size < len(data)),
    )

    excess = diagnostics.mean_excess(data.values)
    rows = from_the_top(excess.mean.size)
    band = excess.lower[rows], excess.upper[rows]
    curve = Curve(
        "Mean excess", excess.threshold[rows], excess.mean[rows], DATA_STYLE,
        band=band, details={"exceedances": excess.count[rows]},
    )  # fmt: skip
    mean_excess = Figure(
        "mean_excess",
        "Mean excess",
        with_unit("Threshold", data.unit),
        with_unit("Mean excess", data.unit),
        (curve,) if rows.size else (),
        legend=False,
        note="A GPD tail is a straight line, rising if ξ > 0. The band is 95%, at each threshold.",
    )
    return (
        series,
        mean_excess,
        _qq_figure(
            "exponential", diagnostics.exponential_qq(data.values), label,
            "At the top, straight for ξ = 0, bending up for ξ > 0 and down for ξ < 0.",
        ),
        _qq_figure(
            "pareto", diagnostics.pareto_qq(data.values), f"log of {label}",
            "A heavy tail is straight at the top, with slope ξ. Positive values only.",
        ),
    )  # fmt: skip


def _qq_figure(law: str, plot: diagnostics.QuantilePlot, label: str, note: str) -> Figure:
    rows = from_the_top(plot.empirical.size)
    curve = Curve("Data", plot.theoretical[rows], plot.empirical[rows], DATA_STYLE, "points")
    title, curves = f"{law.title()} Q-Q plot", (curve,) if rows.size else ()
    return Figure(
        f"{law}_qq", title, "Exponential quantile", label, curves, legend=False, note=note
    )
