"""Steps that concern time: the order, the period, the years observed and thinning."""

import calendar
import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from estimators.arrays import Booleans, Integers
from estimators.automatic.quantities import UNKNOWN
from estimators.cautions import Caution
from estimators.errors import InputError
from estimators.sample import Dates
from tailsight.data.errors import counted
from tailsight.data.hints import Hint
from tailsight.data.preparation.observed_time import day_of_year, in_period, observed_years
from tailsight.data.preparation.quantity import quantity_of
from tailsight.data.preparation.record import Record
from tailsight.data.preparation.schedule import Schedule, find_schedule
from tailsight.data.preparation.windows import wet_step
from tailsight.data.tables.entries import FEW

_MOSTLY = 0.5  # share of the rows that are one step apart
# By judgement, for annual maxima with many years missing.
_FEWEST_MAXIMA, _MOST_MAXIMA, _LEAST_FILLED, _TOO_EVEN = 10, 1000, 0.15, 0.01


class Timeline:
    """The dates of all rows, with a value or not, since the time observed depends on both."""

    def __init__(self, record: Record) -> None:
        self.record, self.recipe = record, record.recipe
        if record.dates is None:
            record.is_series = self.recipe.sampling == "regular"
        else:
            self._put_in_order(record.dates)
        self.dates, self.positions = record.dates, record.positions

    def _put_in_order(self, dates: Dates) -> None:
        record, stations = self.record, self.record.column.stations
        if (dates[1:] < dates[:-1]).any():
            record.notes.append("The rows were sorted by date.")
            record.take(np.argsort(dates, kind="stable"))
        assert record.dates is not None
        present = self.recipe.are_present(record.values)
        schedule_of = functools.partial(
            find_schedule,
            record.dates,
            sampling=self.recipe.sampling,
            present=present,
            coverage=record.column.coverage,
        )
        if stations is None:
            stations = _ascending_runs(dates, int((record.dates[1:] == record.dates[:-1]).sum()))
        series, schedule = 1, None
        if stations is not None:
            schedule = schedule_of(stations[record.positions])
            if schedule.is_regular:
                record.stacked, series = True, len(np.unique(stations))
        if schedule is None or not record.stacked:
            schedule = schedule_of(None)
            if not schedule.is_regular and not self.recipe.sampling:
                schedule = _as_annual_maxima(record, schedule, schedule_of) or schedule
            elif schedule.kind == "fixed" and not self.recipe.sampling and _is_wet_only(record):
                schedule = replace(schedule_of(None, sampling="events"), on_schedule=1.0)
        record.schedule, record.ticks = schedule, schedule.ticks
        record.is_series = not record.stacked and (
            schedule.is_regular or _is_sparse_series(schedule)
        )
        if series > 1:  # which says more than that the rows are pooled
            record.cautions = [one for one in record.cautions if one.kind != "stacked"]
        record.found(_caution(schedule, series, record.column.station_fix))
        if not schedule.is_regular and not record.is_series:
            record.found(_events_without_values(np.isnan(record.values)))

    def select_period(self) -> None:
        record, recipe = self.record, self.recipe
        if not (recipe.months or recipe.year_from or recipe.year_to):
            return
        if record.dates is None or (recipe.months and record.column.years_only):
            raise InputError(
                "Selecting months or years needs a date for every value, with the month if months "
                "are selected. Choose a date column, or clear months, year_from and year_to."
            )
        parts = [calendar.month_abbr[month] for month in recipe.months]
        if recipe.year_from or recipe.year_to:
            parts.append(f"{recipe.year_from or 'the start'} to {recipe.year_to or 'the end'}")
        record.keep(in_period(record.dates, recipe), f"Keep {', '.join(parts)}")

    def count_years(self) -> None:
        """Count the years observed. Call it before any observed value is dropped."""
        record, given = self.record, self.recipe.years
        notes: list[str] = []
        if self.dates is not None and record.schedule is not None:
            kept = np.zeros(len(self.dates), dtype=bool)
            kept[record.positions] = True
            record.years, notes = observed_years(
                record.schedule,
                self.dates,
                kept[self.positions],
                record.column.years_only,
                self.recipe,
                self._has_extremes_in,
            )
        if given is None:
            record.notes += notes
            return
        if record.years is not None:
            record.notes.append(
                f"The {given:g} years given were used; the dates give {record.years:.4g}."
            )
        record.years = given

    def _has_extremes_in(self, closed: Booleans) -> bool:
        """Tell whether years that cover these days show them to have extremes. If so, say so."""
        record = self.record
        assert record.dates is not None
        days, values = day_of_year(record.dates), record.turned(record.values)
        inside = closed[days]
        # The ragged ends of a season never cover all of the break.
        if inside.all() or len(np.unique(days[inside])) < 0.9 * closed.sum():
            return False
        extreme = values > np.quantile(values, 0.95)
        if extreme[inside].mean() <= 0.5 * extreme[~inside].mean():
            return False
        sentence = (
            f"Some {closed.sum()} days of the year are missing in most years, yet that season has "
            f"{extreme[inside].sum() / extreme.sum():.0%} of the extremes. Only the time with "
            "values was counted, and the other seasons weigh too much in it. Keep the full years"
        )
        record.found(Caution("uneven-seasons", Hint(sentence, "year_from")))
        return True


def thin(record: Record) -> None:
    every, offset, before = record.recipe.every, record.recipe.offset, len(record)
    if every == 1:
        return
    record.need_one_series("thinning")
    description = f"Keep one observation in {every}, from number {offset + 1}"
    record.keep(np.arange(offset, before, every), description)
    if record.years is not None:
        record.years *= len(record) / before
        record.notes.append(
            "Thinning shortens the observed time in proportion, so return periods are those "
            "of the full series."
        )


def _ascending_runs(dates: Dates, repeats: int) -> Integers | None:
    """Return each row's series, if the dates start again as where series are pasted together."""
    restarts = dates[1:] < dates[:-1]
    if not 0 < restarts.sum() <= len(dates) / 10 or repeats <= len(dates) / 10:
        return None
    return np.concatenate([[0], np.cumsum(restarts)])


def _as_annual_maxima(
    record: Record, events: Schedule, schedule_of: Callable[..., Schedule]
) -> Schedule | None:
    """Return a yearly schedule if these are more likely annual maxima, with many years missing."""
    if events.coverage.record or not _FEWEST_MAXIMA <= len(record) <= _MOST_MAXIMA:
        return None
    yearly = schedule_of(None, sampling="regular")
    count, span = len(record), int(np.ptp(yearly.ticks)) + 1
    if yearly.kind != "yearly" or count < _LEAST_FILLED * span:
        return None
    quantity = quantity_of(record)[0]
    is_natural = quantity not in ("claims", UNKNOWN) and record.column.years_only
    # Events that come at random would often put two in one year.
    never_two = np.prod(1 - np.arange(count) / span)
    if quantity == "claims" or not (is_natural or never_two < _TOO_EVEN):
        return None
    message = (
        f"Only {count:,} of the {span:,} years have a row, and none has two. The values were taken "
        "as annual maxima, and the other years as not observed. If those years were observed and "
        "had no event, return periods are too short."
    )
    record.found(Caution("missing-years", message, {"sampling": "events"}))
    return yearly


def _is_wet_only(record: Record) -> bool:
    """Tell whether this is rain without its dry steps, whose long spells pass for a series."""
    assert record.dates is not None
    return quantity_of(record)[0] == "rain" and wet_step(record.dates, record.values) > 0


def _events_without_values(blank: Booleans) -> Caution | None:
    """Return a caution if many events have no value, which leaves their rate too low."""
    if blank.mean() <= FEW or blank.sum() <= 2:
        return None
    return Caution(
        "dropped",
        f"{blank.sum():,} of the {len(blank):,} dated rows have no value. If they are events of "
        "unknown size, the yearly rate is too low and return periods are too long.",
    )


def _is_sparse_series(schedule: Schedule) -> bool:
    """Tell whether the events look like a series with its quiet rows left out, such as wet days."""
    return not schedule.is_regular and schedule.on_schedule >= _MOSTLY and not schedule.repeats


def _caution(schedule: Schedule, series: int, station_fix: dict[str, str] | None) -> Caution | None:
    """Return the caution that a schedule calls for, where so many `series` are stacked."""
    if series > 1:
        message = (
            f"{series:,} series, such as stations, are stacked in these rows. They are taken as "
            "one long record, which belongs to none of them. Select one, or analyse each."
        )
        return Caution("stacked", message, station_fix)
    if schedule.is_regular and schedule.repeats:
        message = (
            f"An earlier row's date recurs in {counted(schedule.repeats, 'row')}. "
            "All were kept; remove any that are copies."
        )
        return Caution("duplicate-dates", message)
    if _is_sparse_series(schedule):
        message = (
            "Many dates have no row. They were counted as observed and uneventful, like dry days. "
            "If they were not observed, treat them as gaps in a regular series."
        )
        return Caution("irregular", message, {"sampling": "regular"})
    return None
