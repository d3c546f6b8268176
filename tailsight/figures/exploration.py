"""The figures for looking at data before any model is fitted."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from estimators.arrays import Booleans, Floats, Integers
from estimators.automatic.results.points import Points
from tailsight.data import Data
from tailsight.figures.description import DATA_STYLE, Curve, Figure
from tailsight.figures.observed import (
    THINNED,
    extremes_of_stretches,
    marked_points,
    thinned_downwards,
)
from tailsight.figures.wording import sentences, value_label, with_unit


@dataclass(frozen=True)
class MeanExcess:
    """Mean of the `count` excesses over each threshold, with a pointwise 95% normal band."""

    threshold: Floats
    mean: Floats
    lower: Floats
    upper: Floats
    count: Integers


def mean_excess(values: ArrayLike, min_count: int = 3) -> MeanExcess:
    """Return the mean excess over each distinct value that `min_count` or more exceed."""
    descending = np.sort(np.asarray(values, dtype=float))[::-1]
    count = np.flatnonzero(np.diff(descending) < 0)[::-1] + 1
    count = count[count >= max(min_count, 2)]
    # Measured from the maximum in units of the range, so squares neither cancel nor overflow.
    scale = np.ptp(descending) if len(count) else 1.0
    depth = (descending[:1] - descending) / scale
    mean_depth = np.cumsum(depth)[count - 1] / count
    variance = (np.cumsum(depth**2)[count - 1] - count * mean_depth**2) / (count - 1)
    mean = scale * (depth[count] - mean_depth)
    margin = scipy.special.ndtri(0.975) * scale * np.sqrt(np.maximum(variance, 0) / count)
    return MeanExcess(descending[count], mean, mean - margin, mean + margin, count)


def _spans_decades(values: Floats) -> bool:
    """Tell whether a linear axis would flatten all but the largest values, as with claims."""
    return bool(values.min() > 0 and values.max() > 30 * np.median(values))


def series_figure(data: Data) -> Figure:
    rows = extremes_of_stretches(data.values, data.censored)
    times = np.arange(1, len(data) + 1) if data.dates is None else data.dates
    curves = marked_points(times, data.values, rows, data.censored)
    return Figure(
        key="series",
        title="The series",
        x_label="Observation" if data.dates is None else "Date",
        y_label=value_label(data),
        curves=curves,
        y_log=_spans_decades(data.values),
        legend=len(curves) > 1,
        note=sentences("Look for trends, gaps and caps.", THINNED if rows.size < len(data) else ""),
    ).in_own_sign(data.side)


def _mean_excess_figure(data: Data) -> Figure:
    excess = mean_excess(data.values)
    rows = excess.mean.size - 1 - thinned_downwards(excess.mean.size)[::-1]
    name = f"Mean {data.side.excess}"
    rising = "rising to the left" if data.negated else "rising"
    curve = Curve(
        name,
        excess.threshold[rows],
        excess.mean[rows],
        DATA_STYLE,
        band=(excess.lower[rows], excess.upper[rows]),
        details={"exceedances": excess.count[rows]},
    )
    return Figure(
        key="mean_excess",
        title=name,
        x_label=with_unit("Threshold", data.unit),
        y_label=with_unit(name, data.unit),
        curves=(curve,) if rows.size else (),
        legend=False,
        note=sentences(
            f"A GPD tail is a straight line, {rising} if ξ > 0.",
            "The band is 95%, at each threshold.",
            "" if data.sample.is_complete else "This plot takes incomplete values as written.",
        ),
    ).in_own_sign(data.side, "x")


def _qq_figure(law: str, points: Points, heights: Floats, label: str, note: str) -> Figure:
    """Return a Q-Q plot of the first points, which have these `heights`."""
    size = heights.size
    marks: list[Booleans] = [points.censored[:size], points.historical[:size]]
    rows = np.union1d(thinned_downwards(size), np.flatnonzero(marks[1]))[::-1]
    curves = marked_points(-np.log(points.probability[:size]), heights, rows, *marks)
    return Figure(
        key=f"{law}_qq",
        title=f"{law.title()} Q-Q plot",
        x_label="Exponential quantile",
        y_label=label,
        curves=curves,
        legend=len(curves) > 1,
        note=note,
    )


def exploration_figures(data: Data) -> tuple[Figure, ...]:
    label, points = value_label(data), Points.of(data.sample)
    logarithms = np.log(points.level[points.level > 0])
    end, heavy, light = data.side.top, data.side.up, data.side.down
    minus, usable = ("minus ", "Negative") if data.negated else ("", "Positive")
    return (
        series_figure(data),
        _mean_excess_figure(data),
        _qq_figure(
            "exponential", points, points.level, label,
            f"At the {end}, straight for ξ = 0, bending {heavy} for ξ > 0 and {light} for ξ < 0.",
        ).in_own_sign(data.side),
        _qq_figure(
            "pareto", points, logarithms, f"log of {minus}{label}",
            f"A heavy tail is straight at the top, with slope ξ. {usable} values only.",
        ),
    )  # fmt: skip
