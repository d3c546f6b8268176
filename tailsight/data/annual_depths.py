"""Annual maximum depths by duration, from an agency's table or from a rain series."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.cautions import Caution
from estimators.cautions.codes import are_fill_values
from estimators.errors import InputError
from estimators.related.depths import AnnualDepths, usual_durations
from estimators.related.windows import DAY, HOUR, LONGEST, name_of, too_long
from estimators.sample import Dates, Sample
from tailsight.data.errors import listed
from tailsight.data.preparation.record import NEEDS_ONE_SERIES
from tailsight.data.preparation.windows import NEEDS_A_SERIES, DrySteps, time_step
from tailsight.data.series import Data
from tailsight.data.tables.table import Table
from tailsight.data.units import MILLIMETRES, Unit, depth_in, rain_unit

MOST_DURATIONS = 24  # a budget
_ROUNDING = 0.02  # by judgement, the share by which rounding may put two depths out of order
# The world's record depths grow as the duration to the power 0.48, and those of one site more
# slowly. Numbers that would grow faster as intensities are more likely mislabelled depths.
_STEEPEST = 0.55
# These are found again for each duration, or do not concern the maxima.
_NOT_OF_THE_MAXIMA = ("trend", "rounded", "column", "cap")


def of_series(data: Data, seconds: Sequence[int], **settings: Any) -> tuple[AnnualDepths, str]:
    """Return the maxima of a rain series, and their unit. `settings` go to `AnnualDepths`."""
    sample, unit = data.sample, rain_unit(data.column, data.unit)
    if sample.is_yearly:
        raise InputError(
            "These are the annual maxima of one duration. Give a rain series, or a table with a "
            "column for each duration, named like 10min, 1h and 24h."
        )
    if not data.is_plain or data.censored is not None:
        raise InputError(
            "Durations need the plain series. Leave out window, lower_tail, declustering and "
            "censoring."
        )
    notes, cautions = [], [one for one in data.cautions if one.kind not in _NOT_OF_THE_MAXIMA]
    if (fills := are_fill_values(sample.values)).any():
        notes.append(f"The fill value {sample.values[fills][0]:.6g} was taken as missing.")
        sample = sample.take(np.flatnonzero(~fills))
    if sample.values.min() < 0:
        raise InputError(
            f"A depth cannot be negative, and the least is {sample.values.min():g}. If that is a "
            "code for missing, list it in drop_values."
        )
    if data.one_of_several == "series":
        raise InputError(NEEDS_ONE_SERIES.format("a window"))
    if sample.ticks is None or any(one.kind == "irregular" for one in cautions):
        if not (full := DrySteps.of(sample.dates, sample.values)):
            raise InputError(NEEDS_A_SERIES)
        sample = Sample(full.values, dates=full.dates, ticks=full.ticks, years=data.years)
        notes.append("Only wet steps are listed, so the others were taken as dry.")
    assert sample.ticks is not None
    step = time_step(sample.dates, sample.ticks, data.years)
    if (factor := unit.amount_in(step)) != 1:
        sample = sample.take(np.arange(sample.n), values=sample.values * factor)
        notes.append(_converted(unit))
    seconds = seconds or usual_durations(step)
    found = AnnualDepths.of_series(sample, step, seconds, **settings)
    return replace(
        found, notes=(*notes, *found.notes), cautions=(*cautions, *found.cautions)
    ), unit.base


def _converted(unit: Unit) -> str:
    what = "intensities" if unit.per else "values"
    return f"The {what} ({unit}) were turned into depths{f' in {unit.base}' * bool(unit.base)}."


def of_table(
    table: Table, series: Callable[[str], Data], seconds: Sequence[int], holds: str | None
) -> tuple[AnnualDepths, str]:
    """Return a table's depths, and their unit. `series` prepares one of its columns."""
    columns = table.durations
    for length, name in columns.items():
        if length > LONGEST:
            raise too_long(name)
    if absent := [name_of(one) for one in seconds if one not in columns]:
        raise InputError(
            f"The table has no column for {absent[0]}. Choose from "
            f"{listed(list(map(name_of, columns)), 30)}."
        )
    if len(seconds or columns) > MOST_DURATIONS:
        raise InputError(
            f"The table has {len(columns):,} durations, and at most {MOST_DURATIONS} are fitted. "
            "Choose some with durations."
        )
    every = [series(name) for name in columns.values()]
    years, values = _by_year(every)
    notes = [f"The table gives the maxima of {years.size:,} years."]
    if (unreal := (values < 0) | are_fill_values(values)).any():
        notes.append(f"Negative entries and fill values were taken as missing ({unreal.sum():,}).")
        values[unreal] = np.nan
    cautions = [
        c
        for data in every
        for c in data.cautions
        if c.kind == "duration-names" or (c.kind == "missing-code" and data.values.min() >= 0)
    ]
    # A unit that is given once, in one heading or in the title, holds for every column.
    own = [rain_unit(data.column, data.unit) for data in every]
    shared = next(filter(None, own), None) or depth_in(table.legend.title)
    units = [unit or shared for unit in own]
    if holds is None and not any(units) and _seem_intensities(values, np.array([*columns]) / HOUR):
        message = (
            "The numbers fall as the duration grows, so they were taken as intensities per hour. "
            "If they are depths, the columns are mislabelled."
        )
        cautions.append(Caution("intensities", message, {"table_holds": "intensities"}))
        holds = "intensities"
    for at, (length, unit) in enumerate(zip(columns, units, strict=True)):
        if holds == "intensities" and not unit.per:
            unit = rain_unit("per hour", unit)
        if (factor := unit.factor if holds == "depths" else unit.amount_in(length)) != 1:
            notes.append(_converted(unit))
        if {unit.base, shared.base} <= MILLIMETRES.keys():
            factor *= MILLIMETRES[unit.base] / MILLIMETRES[shared.base]
        values[:, at] *= factor
    cautions += _check_order(years, values, list(columns))
    base = shared.base
    # An annual maximum over a day is some tens of millimetres, and some inches.
    daily = np.nanmedian(values[:, -1]) * (DAY / max(columns)) ** 0.3
    if not base and 20 < daily < 150:
        base = "mm"
        notes.append("The table names no unit. Its depths were labelled mm, going by their size.")
    kept = [at for at, one in enumerate(columns) if not seconds or one in seconds]
    depths = AnnualDepths(
        seconds=np.array(list(columns))[kept],
        years=years,
        depths=values[:, kept],
        notes=tuple(dict.fromkeys(notes)),
        cautions=tuple(cautions),
    )
    return depths, base


def _by_year(every: list[Data]) -> tuple[Integers, Floats]:
    """Return the years that any column has, and a row of values for each."""
    if any(data.dates is None for data in every) and len({len(data) for data in every}) > 1:
        raise InputError("Some maxima are missing, so the table needs its years. Add that column.")
    own = [
        np.arange(1, len(data) + 1) if data.dates is None else _years_of(data.dates)
        for data in every
    ]
    if any(np.unique(years).size < years.size for years in own):
        raise InputError(
            "A table of annual maxima has one row for each year, and here years repeat. Select one "
            "gauge with filter_column and filter_value. For a series, name its column."
        )
    years = np.unique(np.concatenate(own))
    values = np.full((years.size, len(every)), np.nan)
    for column, data in enumerate(every):
        values[np.searchsorted(years, own[column]), column] = data.values
    return years, values


def _years_of(dates: Dates) -> Integers:
    """Return each date's year: the calendar's, or else a water year in which none shares one."""
    months = dates.astype("datetime64[M]").astype(np.int64)
    choices = [(months + lead) // 12 + 1970 for lead in range(12)]
    return max(choices, key=lambda years: np.unique(years).size)


def _seem_intensities(values: Floats, hours: Floats) -> bool:
    typical = np.nanmedian(values, axis=0)
    if not (typical > 0).all() or (np.diff(typical) > 0).any():
        return False
    return bool(np.polyfit(np.log(hours), np.log(typical * hours), 1)[0] < _STEEPEST)


def _check_order(years: Integers, depths: Floats, seconds: list[int]) -> list[Caution]:
    falls = depths[:, 1:] < (1 - _ROUNDING) * depths[:, :-1]
    compared = np.count_nonzero(~np.isnan(depths[:, 1:] + depths[:, :-1]), axis=0)
    if (mostly := falls.sum(axis=0) > compared / 3).any():
        shorter, longer = map(name_of, seconds[mostly.argmax() :][:2])
        raise InputError(
            f"The depths fall from {shorter} to {longer}, though a longer window holds all of a "
            "shorter one. Check the columns' names and units. If these are intensities per hour, "
            'set table_holds="intensities".'
        )
    if not falls.any():
        return []
    odd = listed(list(map(str, years[falls.any(axis=1)])), 6)
    return [
        Caution("disorder", f"A longer duration has a smaller depth in {odd}. Check those years.")
    ]
