"""Annual maximum depths by duration, from an agency's table or from a rain series."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.cautions import Caution
from estimators.errors import InputError
from estimators.fitting import Progress
from estimators.related.depths import AnnualDepths, usual_durations
from estimators.related.windows import HOUR, name_of
from tailsight.data.errors import listed
from tailsight.data.preparation.windows import NEEDS_A_SERIES, time_step
from tailsight.data.series import Data
from tailsight.data.tables.table import Table

_PER_HOUR = re.compile(r"(/|\bper |_)(h|hr|hour)\b|h-1|h⁻¹|mmhr?\b|intensit", re.IGNORECASE)
_DEPTH_UNIT = re.compile(r"(?<![a-z])(mm|cm|in|inches)(?![a-z])", re.IGNORECASE)
_ROUNDING = 0.02  # by judgement, the share by which rounding may put two depths out of order
# The world's record depths grow as the duration to the power 0.48, and those of one site more
# slowly. Numbers that would grow faster as intensities are more likely mislabelled depths.
_STEEPEST = 0.55
# These are found again for each duration, or do not concern the maxima.
_NOT_OF_THE_MAXIMA = ("trend", "rounded", "column", "cap")


def of_series(
    data: Data, seconds: Sequence[int] | None, year_start: int, progress: Progress | None
) -> AnnualDepths:
    """Return the maxima of a series of each step's depth."""
    sample = data.sample
    if sample.is_yearly:
        raise InputError(
            "These are the annual maxima of one duration. Give a rain series, or a table with a "
            "column for each duration, named like 10min, 1h and 24h."
        )
    if sample.ticks is None or any(one.kind == "irregular" for one in data.cautions):
        raise InputError(NEEDS_A_SERIES)
    if data.window > 1 or data.negated or data.declustered or data.censored is not None:
        raise InputError(
            "Durations need the plain series. Leave out window, lower_tail, declustering and "
            "censoring."
        )
    if data.values.min() < 0:
        raise InputError(
            f"A depth cannot be negative, and the least is {data.values.min():g}. If that is a "
            "code for missing, list it in drop_values."
        )
    step = time_step(data.dates, sample.ticks, data.years)
    notes: tuple[str, ...] = ()
    if _PER_HOUR.search(f"{data.column} {data.unit}") and step != HOUR:
        sample = sample.take(np.arange(sample.n), values=sample.values * step / HOUR)
        notes = ("The series holds intensities per hour, which were turned into depths.",)
    found = AnnualDepths.of_series(
        sample, step, seconds or usual_durations(step), year_start, progress
    )
    cautions = tuple(one for one in data.cautions if one.kind not in _NOT_OF_THE_MAXIMA)
    return replace(found, notes=notes + found.notes, cautions=cautions)


def depth_unit(label: str) -> str:
    """Return the unit of depth that a label names, also within one of intensity."""
    found = _DEPTH_UNIT.search(label.replace("mmh", "mm/h"))
    return found[1].lower() if found else ""


def of_table(
    table: Table, series: Callable[[str], Data], seconds: Sequence[int] | None, holds: str | None
) -> tuple[AnnualDepths, str]:
    """Return a table's depths, and their unit. `series` prepares one of its columns."""
    columns = table.durations
    if absent := [name_of(one) for one in seconds or () if one not in columns]:
        raise InputError(
            f"The table has no column for {absent[0]}. Choose from "
            f"{listed(list(map(name_of, columns)), 30)}."
        )
    every = [series(name) for name in columns.values()]
    years, values = _by_year(every)
    notes = [f"The table gives the maxima of {years.size:,} years."]
    if (values < 0).any():
        notes.append(f"Negative entries were taken as missing ({np.sum(values < 0):,}).")
        values[values < 0] = np.nan
    label = " ".join([*columns.values(), *(data.unit for data in every)])
    hours = np.array(list(columns)) / HOUR
    cautions = [
        c
        for data in every
        for c in data.cautions
        if c.kind == "missing-code" and data.values.min() >= 0
    ]
    if holds is None and not _PER_HOUR.search(label) and _seem_intensities(values, hours, label):
        message = (
            "The numbers fall as the duration grows, so they were taken as intensities per hour. "
            "If they are depths, the columns are mislabelled."
        )
        cautions.append(Caution("intensities", message, {"table_holds": "intensities"}))
        holds = "intensities"
    if holds == "intensities" or (holds is None and _PER_HOUR.search(label)):
        notes.append("Its intensities per hour were turned into depths.")
        values = values * hours
    cautions += _check_order(years, values, list(columns))
    kept = [at for at, one in enumerate(columns) if not seconds or one in seconds]
    depths = AnnualDepths(
        seconds=np.array(list(columns))[kept],
        years=years,
        depths=values[:, kept],
        notes=tuple(notes),
        cautions=tuple(cautions),
    )
    return depths, depth_unit(label) or every[0].unit


def _by_year(every: list[Data]) -> tuple[Integers, Floats]:
    """Return the years that any column has, and a row of values for each."""
    if any(data.dates is None for data in every) and len({len(data) for data in every}) > 1:
        raise InputError("Some maxima are missing, so the table needs its years. Add that column.")
    own = [
        np.arange(1, len(data) + 1)
        if data.dates is None
        else data.dates.astype("datetime64[Y]").astype(np.int64) + 1970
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


def _seem_intensities(values: Floats, hours: Floats, label: str) -> bool:
    typical = np.nanmedian(values, axis=0)
    if depth_unit(label) or not (typical > 0).all() or (np.diff(typical) > 0).any():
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
