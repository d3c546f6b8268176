"""`durations`: rain by duration and return period."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd
from pydantic import BaseModel

from estimators import checks
from estimators.automatic.quantities import UNKNOWN
from estimators.errors import InputError
from estimators.fitting import Progress
from estimators.related.durations import DurationCurves, fit_durations
from estimators.related.windows import name_of, seconds_of
from estimators.timing.maxima import COMPLETE
from tailsight.api.analysis import AnswerSettings
from tailsight.data import Data, annual_depths, from_values
from tailsight.data.declarations import checked_keyword, setting
from tailsight.data.opening import Opened, open_source
from tailsight.data.reading import as_series

__all__ = ["DurationCurves", "DurationSettings", "durations"]


class DurationSettings(BaseModel):
    """How a series gives its annual maxima. Each field is a keyword, a flag and a control."""

    completeness: float = setting(
        "A year must be this complete",
        "Share of a year's time steps that must have a value, for the year to count.",
        COMPLETE,
        gt=0,
        le=1,
    )
    step_correction: bool = setting(
        "Correct windows of few steps",
        "Raise the maxima of windows of one to four time steps, by 14% to 3%.",
        True,
    )


SETTINGS = {
    **DurationSettings.model_fields,
    **{name: AnswerSettings.model_fields[name] for name in ("year_start", "seed", "level")},
}


def durations(
    source: Any,
    durations: Iterable[Any] | None = None,
    *,
    table_holds: str | None = None,
    year_start: int = SETTINGS["year_start"].default,
    completeness: float = SETTINGS["completeness"].default,
    step_correction: bool = SETTINGS["step_correction"].default,
    seed: int = SETTINGS["seed"].default,
    level: float = SETTINGS["level"].default,
    progress: Progress | None = None,
    **recipe_fields: Any,
) -> DurationCurves:
    """Estimate the depth of rain by duration and return period, as curves that never cross.

    Args:
        source: a rain series, or a table of annual maxima with a column for each duration. Give a
            file, a DataFrame, a Series, a DataArray, a case study's key or a `Data`.
        durations: such as ["10min", "1h", "24h"]. By default the table's, or else the usual ones
            that the time step allows.
        table_holds: "depths", or "intensities" per hour. By default, as its names or numbers say.
        year_start: the month, from 1 to 12, that starts the year of a series.
        completeness: the share of a year's time steps that must have a value.
        step_correction: whether to raise the maxima of windows of one to four time steps.
        seed: the same seed gives the same curves.
        level: the confidence level of the intervals.
        progress: called now and then with the share done. It may raise, to stop the work.
        recipe_fields: the keywords of `read`.

    Raises:
        InputError: the data or an argument cannot be used.
    """
    if isinstance(source, Data):
        if recipe_fields:
            raise InputError(
                "These data are already prepared. Give the keywords to read() instead."
            )
        data, opened = source, None
    elif isinstance(source := as_series(source), pd.Series):
        data, opened = from_values(source, **recipe_fields), None
    else:
        opened = open_source(source, recipe_fields)
        data = opened.series()
    return curves_of(
        data,
        opened,
        durations=durations,
        table_holds=table_holds,
        progress=progress,
        year_start=year_start,
        completeness=completeness,
        step_correction=step_correction,
        seed=seed,
        level=level,
    )


def curves_of(
    data: Data,
    opened: Opened | None,
    *,
    durations: Iterable[Any] | None = None,
    table_holds: str | None = None,
    progress: Progress | None = None,
    **given: Any,
) -> DurationCurves:
    """Fit the curves of a series, or of the opened table if `data` is one of its durations."""
    settings = {
        name: checked_keyword(name, declared, given.get(name, declared.default))
        for name, declared in SETTINGS.items()
    }
    stated = {name: x for name, x in settings.items() if x != SETTINGS[name].default}
    seed, level = settings.pop("seed"), settings.pop("level")
    names = [durations] if isinstance(durations, str) else durations or ()
    seconds = sorted(set(map(seconds_of, names)))
    if len(seconds) > annual_depths.MOST_DURATIONS:
        raise InputError(
            f"Give at most {annual_depths.MOST_DURATIONS} durations; got {len(seconds)}."
        )
    if table_holds is not None:
        checks.one_of("table_holds", table_holds, ("depths", "intensities"))
    if data.quantity not in ("rain", UNKNOWN):
        raise InputError(
            f"Durations are for rain, and these values seem to be of {data.quantity}. For one "
            'duration of them use window=. If they are rain, set quantity="rain".'
        )
    if opened is not None and data.one_of_several == "durations":
        maxima, unit = annual_depths.of_table(
            opened.table, lambda name: opened.series(column=name), seconds, table_holds
        )
    elif table_holds:
        raise InputError("table_holds is for a table of annual maxima. Leave it out for a series.")
    else:
        sliding = progress and (lambda share: progress(0.9 * share))
        maxima, unit = annual_depths.of_series(data, seconds, progress=sliding, **settings)
    curves = fit_durations(
        maxima,
        quantity=data.quantity if data.quantity_reason else "rain",
        seed=seed,
        confidence=level,
        name=data.name,
        unit=unit,
    )
    stated |= {"durations": list(map(name_of, seconds))} if seconds else {}
    stated |= {"table_holds": table_holds} if table_holds else {}
    return replace(curves, origin=data.origin, keywords=stated)
