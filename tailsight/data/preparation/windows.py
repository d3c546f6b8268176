"""From a time step's amount to that of a sliding window, and from running totals to it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from estimators.arrays import Booleans, Floats, Integers
from estimators.cautions import Caution
from estimators.errors import InputError
from estimators.related.windows import DAY, HOUR, MONTH, name_of, seconds_of, sliding_sums, steps_in
from estimators.sample import Dates
from tailsight.data.limits import check_value_count
from tailsight.data.preparation.observed_time import day_of_year, in_period, unwatched
from tailsight.data.preparation.record import Record
from tailsight.data.recipe import idle
from tailsight.data.series import Step
from tailsight.data.tables.entries import FEW
from tailsight.data.units import Unit, rain_unit

_MANY_LOST = 0.05  # by judgement, the share of the windows from which their loss is a caution
# By judgement, for rain that lists only wet steps: so many rows, the largest share of zeros, the
# least share that follow another at once, the fewest spells a year, and the most time that is wet.
_FEWEST_WET, _FEW_ZEROS, _IN_SPELLS, _SPELLS_A_YEAR, _MOST_WET = 50, 0.1, 0.15, 12, 0.85
NEEDS_A_SERIES = (
    "A window needs one series at regular steps, and these values are not. A list of events has "
    'no windows. If dates without a row were not observed, set sampling="regular"; if they were '
    "dry, add them with a 0."
)


@dataclass(frozen=True)
class DrySteps:
    """Rain that lists only its wet steps, with the dry ones put in."""

    values: Floats
    dates: Dates
    ticks: Integers
    latest: Integers
    """For each step, the place of the last listed one."""

    @classmethod
    def of(cls, dates: Dates | None, values: Floats) -> "DrySteps | None":
        """Return None unless the rows are wet steps. A long outage stays a gap."""
        if dates is None or not (step := wet_step(dates, values)):
            return None
        seconds = (dates - dates[0]).astype(np.int64)
        listed = np.round(seconds / step).astype(np.int64)
        check_value_count(int(listed[-1]))
        watched = np.ones(listed[-1] + 1, dtype=bool)
        for gap in unwatched(dates, seconds / DAY):
            watched[listed[gap] + 1 : listed[gap + 1]] = False
        ticks = np.flatnonzero(watched)
        latest = listed.searchsorted(ticks, side="right") - 1
        return cls(
            np.bincount(listed, values).astype(float)[ticks], dates[0] + ticks * step, ticks, latest
        )


def wet_step(dates: Dates, values: Floats) -> int:
    """Return the time step in seconds if the rows are wet spells with no dry step, and else 0."""
    if len(values) < _FEWEST_WET or np.mean(values == 0) > _FEW_ZEROS:
        return 0
    waits = np.diff(dates).astype(np.int64)
    lengths, counts = np.unique(waits[waits > 0], return_counts=True)
    if not counts.size or (step := int(lengths[counts.argmax()])) > DAY:
        return 0
    on_grid = np.mean(waits % min(step, HOUR) == 0) > 0.95 and np.mean(waits < step / 2) < FEW
    spells = np.count_nonzero(waits > 1.5 * step) * 12 * MONTH / waits.sum()
    in_spells = counts.max() > _IN_SPELLS * waits.size and spells >= _SPELLS_A_YEAR
    return step if on_grid and in_spells and waits.size * step < _MOST_WET * waits.sum() else 0


def time_step(dates: Dates | None, ticks: Integers, years: float | None) -> int:
    """Return a regular series' step in seconds. Without dates, it must be a day or an hour."""
    if (np.diff(ticks) < 1).any():
        raise InputError(
            "Some dates repeat, so a window would count them twice. Remove the copies."
        )
    follows = np.flatnonzero(np.diff(ticks[:100_000]) == 1)
    if dates is not None and follows.size:
        step = int(np.median((dates[follows + 1] - dates[follows]).astype(np.int64)))
        return round(step / MONTH) * MONTH if step >= 28 * DAY else step
    for step in DAY, HOUR:
        if years and abs(12 * MONTH * years / (ticks.size * step) - 1) < 0.02:
            return step
    raise InputError("A window needs the time step. Choose a date column, or give dates.")


def slide(record: Record, adds_up: bool, is_rain: bool) -> None:
    """Replace each value by that of the window that ends there. One with a gap is dropped."""
    recipe = record.recipe
    if not recipe.window:
        if recipe.window_statistic:
            record.found(idle("window_statistic", "without a window"))
        return
    record.need_one_series("a window")
    if recipe.every > 1:
        raise InputError("A window needs every value, so it cannot go with thinning. Clear every.")
    is_regular = record.schedule.is_regular if record.schedule else record.is_series
    if not is_regular:
        _add_dry_steps(record, is_rain)
    if record.threshold is not None:
        raise InputError("A window needs every value, so it cannot go with a reporting threshold.")
    seconds, ticks = seconds_of(recipe.window), record.steps_in_time
    steps = steps_in(seconds, step := time_step(record.dates, ticks, record.years))
    statistic = recipe.window_statistic or ("sum" if adds_up else "mean")
    sums, is_whole = sliding_sums(record.values, ticks, steps)
    if record.censored is not None:
        record.censored = sliding_sums(record.censored.astype(float), ticks, steps)[0] > 0
    _account_for_gaps(record, sums, is_whole, steps)
    record.values, record.window = sums / (steps if statistic == "mean" else 1), steps
    unit = rain_unit(record.column.column, record.column.unit)
    if statistic == "sum" and unit.per:
        record.values, record.column.unit = sums * unit.amount_in(step), Unit(unit.base)
        record.notes.append(f"Each rate ({unit}) was turned into its step's amount before the sum.")
    record.window_name = f"{name_of(seconds)} {statistic}"
    record.years = record.years and record.years * is_whole.mean()
    record.keep(is_whole, f"Take the sliding {statistic} over {name_of(seconds)}, dated by its end")


def _add_dry_steps(record: Record, is_rain: bool) -> None:
    if not is_rain or not (full := DrySteps.of(record.dates, record.values)):
        raise InputError(NEEDS_A_SERIES)
    column, before = record.column, len(record)
    assert column.dates is not None
    missing = ~record.recipe.are_present(column.values)
    record.take(full.latest)
    record.values, record.dates, record.ticks = full.values, full.dates, full.ticks
    if record.censored is not None:
        record.censored &= full.values > 0
    record.take(in_period(full.dates, record.recipe) & ~np.isin(full.dates, column.dates[missing]))
    record.is_series = True
    record.steps.append(Step("Add the steps without a row, as dry", before, len(record)))


def _account_for_gaps(record: Record, sums: np.ndarray, is_whole: np.ndarray, steps: int) -> None:
    lost = ~is_whole
    lost[: steps - 1] = False  # the record's start is no gap
    if not lost.any() or not is_whole.any():
        return
    message = f"Windows with a gap are left out, and add no time ({lost.sum():,})."
    # Even with its gap, such a window may hold more than any that is whole.
    is_record = not record.recipe.lower_tail and sums[lost].max() > sums[is_whole].max() > 0
    if is_record:
        record.found(Caution("dropped", f"{message} One of them would have been the largest."))
    elif lost.mean() > _MANY_LOST:
        record.found(Caution("dropped", f"{message} That is {lost.mean():.0%} of them."))
    else:
        record.notes.append(message)


_ENOUGH = 200_000  # rows to judge by
_NOISE = 1e-4  # of the largest value: packed numbers wobble by less
_FEWEST_RESTARTS = 3
_FEWEST_RISES = 30


def undo_running_total(record: Record) -> None:
    """Take differences if the recipe asks; otherwise offer that, if the values call for it."""
    if not record.recipe.running_total:
        if record.is_series and record.dates is not None and not record.recipe.to_losses:
            record.found(_running_total(record.values[:_ENOUGH], record.dates[:_ENOUGH]))
        return
    record.need_one_series("undoing a running total")
    values = record.values
    _, falls = _changes(values)
    cycle = None if record.dates is None else _restarts(falls, record.dates)
    restarts = falls if cycle is None else cycle[1]
    amounts: Floats = np.where(restarts, values, np.maximum(np.diff(values, prepend=values[0]), 0))
    # After a gap, or a fall that is no restart, one step's amount is unknown.
    follows = np.append(False, np.diff(record.steps_in_time) == 1) & ~falls
    if not record.is_series:
        follows[1:] = ~falls[1:]
    record.values = np.round(amounts, 12 - int(np.log10(np.abs(values).max() or 1)))
    record.keep(follows | restarts, "Turn running totals into the amount of each step")


def _changes(values: Floats) -> tuple[Booleans, Booleans]:
    """Return where the values rise, and where they fall."""
    steps, noise = np.diff(values, prepend=values[0]), _NOISE * np.abs(values).max()
    return steps > noise, steps < -noise


def _phases(dates: Dates) -> Iterator[tuple[str, Integers]]:
    seconds = dates.view(np.int64) % DAY
    yield "day", seconds
    yield "month", (dates - dates.astype("datetime64[M]")).astype(np.int64)
    yield "year", day_of_year(dates) * DAY + seconds


def _restarts(falls: Booleans, dates: Dates) -> tuple[str, Booleans] | None:
    """Return the cycle at one point of which nearly all falls lie, and the rows at that point."""
    if falls.sum() < _FEWEST_RESTARTS:
        return None
    for cycle, phase in _phases(dates):
        points, counts = np.unique(phase[falls], return_counts=True)
        rows = phase == points[counts.argmax()]
        if counts.max() >= 0.9 * counts.sum() and rows.mean() < 0.3:
            return cycle, rows
    return None


def _running_total(values: Floats, dates: Dates) -> Caution | None:
    rises, falls = _changes(values)
    if values.min() < -_NOISE * values.max() or rises.sum() < _FEWEST_RISES or falls.mean() > 0.3:
        return None
    if cycle := _restarts(falls, dates):
        course = f"only rise, and start again each {cycle[0]}"
    elif not falls.any():
        course = "only rise"
    elif _drop_to_nothing(values, falls) and rises.sum() > 5 * falls.sum():
        course = "only rise, until they start again"
    else:
        return None
    message = (
        f"The values {course}, so they look like running totals. Each was taken as the amount of "
        "one time step, which makes the amounts too large."
    )
    return Caution("running-total", message, {"running_total": True})


def _drop_to_nothing(values: Floats, falls: Booleans) -> bool:
    at = np.flatnonzero(falls)
    return bool(np.mean(values[at] < 0.2 * values[at - 1]) > 0.9)
