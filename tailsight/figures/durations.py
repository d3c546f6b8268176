"""What is shown of rain by duration: the classic plot, its table, and one storm's rarity."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from estimators.related.durations import PERIODS, DurationCurves
from tailsight.data import Data
from tailsight.data.preparation.windows import wet_step
from tailsight.figures.description import (
    DATA_STYLE,
    SCALE_COLOURS,
    Curve,
    Figure,
    Section,
    Style,
    TextTable,
)
from tailsight.figures.provenance import of_durations
from tailsight.figures.wording import cell_of, number, sentences, with_unit

_MOST_TICKS = 9


def has_durations(data: Data) -> bool:
    """Tell whether these data are offered curves by duration."""
    if data.one_of_several:
        return data.one_of_several == "durations"
    if data.quantity != "rain" or not data.is_plain or data.dates is None or data.sample.is_yearly:
        return False
    return data.ticks is not None or wet_step(data.dates, data.values) > 0


def periods_with(asked: Iterable[float] = ()) -> list[float]:
    """Return the customary return periods, with those that were asked for."""
    return sorted({*PERIODS, *(period for period in asked if period > 1)})


def _label(curves: DurationCurves, intensity: bool) -> str:
    if not intensity:
        return with_unit("Depth", curves.unit)
    return f"Intensity ({curves.unit}/h)" if curves.unit else "Depth per hour"


def curves_figure(
    curves: DurationCurves, periods: list[float], intensity: bool, storm: pd.DataFrame
) -> Figure:
    """Return a curve for each return period against the duration, with a band for the longest."""
    found, hours, names = curves.return_level(periods, intensity=intensity), curves.hours, [*curves]
    colours = np.round(np.linspace(0, len(SCALE_COLOURS) - 2 + (len(periods) > 6), len(periods)))
    lines = [
        Curve(
            f"{number(period, 7)} years",
            hours,
            found.value[:, at],
            Style(SCALE_COLOURS[int(colours[at])]),
            "line" if len(curves) > 1 else "mark",
            band=(found.lower[:, at], found.upper[:, at]) if period == periods[-1] else None,
        )
        for at, period in enumerate(periods)
    ]
    own = hours[np.isin(names, storm.index)]
    depths = storm["depth"].to_numpy() / (own if intensity else 1)
    points = Curve(
        storm.attrs["name"].split()[-1],
        own[depths > 0],
        depths[depths > 0],
        DATA_STYLE,
        "historical",
    )
    every = -(-len(names) // _MOST_TICKS)
    return Figure(
        key="durations",
        title=f"{'Intensity' if intensity else 'Depth'}, duration and frequency",
        x_label="Duration (hours)",
        y_label=_label(curves, intensity),
        curves=(*lines[::-1], *([points] if points.x.size else [])),
        x_log=True,
        y_log=True,
        x_ticks=tuple(zip(hours.tolist(), names, strict=True))[::every],
        note=f"The band is the {100 * curves.level:g}% interval of the highest curve. "
        f"Squares: {storm.attrs['name'].lower()}.",
    )


def curves_table(curves: DurationCurves, periods: list[float], intensity: bool) -> TextTable:
    """Return a row for each duration, and a column for each return period."""
    found = curves.return_level(periods, intensity=intensity)
    ends = np.stack([found.value, found.lower, found.upper], axis=-1)
    frame = curves.to_frame(periods, intensity).reset_index()
    return TextTable(
        key="duration_table",
        title=f"{_label(curves, intensity)} by return period",
        header=("Duration", *(f"{number(period, 7)} years" for period in periods)),
        rows=tuple(
            (name, *(cell_of(*one) for one in row)) for name, row in zip(curves, ends, strict=True)
        ),
        note=sentences(f"In brackets, {100 * curves.level:g}% intervals.", found.note),
        numbers=(
            (*frame, "unit"),
            *((*row, _label(curves, intensity)) for row in frame.itertuples(index=False)),
        ),
    )


def _years(period: float) -> str:
    return "over 10,000" if period > 1e4 else number(period, 2)


def storm_table(curves: DurationCurves, storm: pd.DataFrame, is_rarest: bool) -> TextTable:
    """Return how rare a storm was at each duration."""
    return TextTable(
        key="storm",
        title=storm.attrs["name"],
        header=("Duration", with_unit("Depth", curves.unit), "Once in so many years"),
        rows=tuple(
            (name, number(depth, 4), "{} ({} to {})".format(*map(_years, periods)))
            for name, depth, *periods in storm.itertuples()
        ),
        note=sentences(
            "The rarest in the record." if is_rarest else "",
            "Windows of few steps are corrected." if np.max(curves.maxima.factors) > 1 else "",
        ),
        numbers=(("duration", *storm), *storm.itertuples(name=None)),
    )


def durations_section(
    curves: DurationCurves,
    periods: Iterable[float] = (),
    intensity: bool = False,
    storm: Any = None,
) -> Section:
    """Return all that is shown of the curves."""
    periods = tuple(periods)
    shown, rated = periods_with(periods), curves.storm(storm)
    asked = {"period": list(periods), "intensity": intensity, "storm": storm and str(storm)}
    asked = {name: value for name, value in asked.items() if value}
    return Section(
        "Rain by duration",
        tables=(curves_table(curves, shown, intensity), storm_table(curves, rated, storm is None)),
        figures=(curves_figure(curves, shown, intensity, rated),),
        sentences=curves.assumptions,
        cautions=curves.cautions,
        provenance=curves.origin and of_durations(curves.origin, curves.keywords, asked),
    )
