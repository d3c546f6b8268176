"""From a column of values to the series that is analysed, one recorded step at a time."""

import calendar

import numpy as np

from estimators.arrays import Booleans, Floats, Integers
from estimators.cautions import detect, ranked
from estimators.cautions.rounding import rounding_interval
from estimators.errors import InputError
from estimators.sample import Sample
from tailsight.data.column import Column
from tailsight.data.diagnostics import cluster_starts
from tailsight.data.errors import counted, shown
from tailsight.data.preparation import findings
from tailsight.data.preparation.observed_time import in_period, observed_years
from tailsight.data.preparation.rounding import spread_ties
from tailsight.data.preparation.schedule import Schedule, find_schedule
from tailsight.data.recipe import Recipe
from tailsight.data.series import Data, Dates, Finding, Step
from tailsight.data.tables.roles import names_a_price

_LONGEST_RETURN = 6  # time steps; a change over a longer gap is not one period's loss


def prepare_column(column: Column, recipe: Recipe) -> Data:
    work = _Preparation(column, recipe)
    work.drop_missing_codes()
    work.turn_into_losses()
    work.select_period()
    work.count_years()
    work.thin()
    work.apply_limits()
    work.decluster()
    work.spread()
    return work.result()


class _Preparation:
    """`rows` are the positions, in time order, of the `values` that are still kept."""

    def __init__(self, column: Column, recipe: Recipe) -> None:
        self.column, self.recipe = column, recipe
        self.notes, self.steps, self.findings = column.notes, column.steps, column.findings
        self.years: float | None = None
        self.extremal_index: float | None = None
        self.dates: Dates | None = None
        self.schedule: Schedule | None = None
        self.stacked = False
        self.sign = -1.0 if recipe.lower_tail else 1.0
        if np.isnan(column.values).all():
            where = f"Column {shown(column.column)} has" if column.column else "There are"
            raise InputError(f"{where} no numbers in the rows read. Choose other data.")
        values = column.values if column.dates is None else self._order_by_time(column.dates)
        self.ticks = self.schedule.ticks if self.schedule else np.arange(len(values))
        self.rows = np.flatnonzero(~np.isnan(values))
        self.values = values[self.rows]

    def _order_by_time(self, dates: Dates) -> Floats:
        order = np.argsort(dates, kind="stable")
        if (dates[1:] < dates[:-1]).any():
            self.notes.append("The rows were sorted by date.")
        self.dates = dates[order]
        repeats = int((self.dates[1:] == self.dates[:-1]).sum())
        stations = self.column.stations
        if stations is None and repeats:
            stations = _ascending_runs(dates)
        if stations is not None:
            self.schedule = find_schedule(self.dates, stations[order], self.recipe.sampling)
            self.stacked = self.schedule.is_regular
        if self.schedule is None or not self.stacked:
            self.schedule = find_schedule(self.dates, None, self.recipe.sampling)
        series = len(np.unique(stations)) if self.stacked and stations is not None else 1
        self._found(findings.in_dates(self.schedule, series, repeats, self.column.station_fix))
        return self.column.values[order]

    def _found(self, finding: Finding | None) -> None:
        if finding:
            self.findings.append(finding)

    def _keep(self, kept: Booleans | Integers, description: str) -> None:
        before = len(self.rows)
        self.rows, self.values = self.rows[kept], self.values[kept]
        self.steps.append(Step(description, before, len(self.rows)))
        if not len(self.rows):
            raise InputError(
                f"No values are left after this step: {description}. Relax or undo it."
            )

    def _need_one_series(self, purpose: str) -> None:
        if self.stacked:
            raise InputError(
                f"Several series are stacked in these rows, and {purpose} needs one. "
                "Select one with filter_column and filter_value."
            )

    def drop_missing_codes(self) -> None:
        if codes := self.recipe.drop_values:
            named = ", ".join(f"{code:.12g}" for code in codes)
            self._keep(~np.isin(self.values, codes), f"Drop {named} as missing")
            if 0 in codes:
                self.notes.append(
                    "Zeros were taken as unobserved. For dry days, use floor instead."
                )
        suspects = self.values
        if self.recipe.floor is not None:
            suspects = suspects[(suspects > self.recipe.floor) | (suspects < 0)]
        self.as_read = suspects

    def turn_into_losses(self) -> None:
        if not self.recipe.to_losses:
            trading = self.schedule is not None and self.schedule.kind == "trading"
            if trading or names_a_price(self.column.column):
                self._found(findings.prices(self.values))
            return
        self._need_one_series("turning prices into losses")
        if self.values.min() <= 0:
            raise InputError(
                f"Losses need positive prices, but there is a value of {self.values.min():g}. "
                "Choose the column of prices, or drop that value (drop_values)."
            )
        if self.schedule is None:
            self.notes.append("Without dates, the prices were taken to run from oldest to newest.")
        self.values = 0.0 - np.diff(np.log(self.values), prepend=np.nan)
        usable = ~np.isnan(self.values)
        if self.schedule and self.schedule.is_regular:
            usable[1:] = np.diff(self.ticks[self.rows]) <= _LONGEST_RETURN
        self._keep(usable, "Turn prices into losses (minus the log return; none across a gap)")

    def select_period(self) -> None:
        recipe = self.recipe
        if not (recipe.months or recipe.year_from or recipe.year_to):
            return
        if self.dates is None or (recipe.months and self.column.years_only):
            raise InputError(
                "Selecting months or years needs a date for every value, with the month if months "
                "are selected. Choose a date column, or clear months, year_from and year_to."
            )
        parts = [calendar.month_abbr[month] for month in recipe.months]
        if recipe.year_from or recipe.year_to:
            parts.append(f"{recipe.year_from or 'the start'} to {recipe.year_to or 'the end'}")
        self._keep(in_period(self.dates[self.rows], recipe), f"Keep {', '.join(parts)}")

    def count_years(self) -> None:
        """Before any step that drops values which were observed, such as dry days."""
        notes: list[str] = []
        if self.dates is not None and self.schedule is not None:
            observed = np.zeros(len(self.dates), dtype=bool)
            observed[self.rows] = True
            self.years, notes = observed_years(
                self.schedule, self.dates, observed, self.column.years_only, self.recipe
            )
        if self.recipe.years is None:
            self.notes += notes
            return
        if self.years is not None:
            self.notes.append(
                f"The {self.recipe.years:g} years given were used; the dates give {self.years:.4g}."
            )
        self.years = self.recipe.years

    def thin(self) -> None:
        every, offset, before = self.recipe.every, self.recipe.offset, len(self.rows)
        if every == 1:
            return
        self._need_one_series("thinning")
        kept = np.arange(offset, before, every)
        self._keep(kept, f"Keep one observation in {every}, from number {offset + 1}")
        if self.years is not None:
            self.years *= len(kept) / before
            self.notes.append(
                "Thinning shortens the observed time in proportion, so return periods are those "
                "of the full series."
            )

    def apply_limits(self) -> None:
        if (floor := self.recipe.floor) is not None:
            self._keep(self.values > floor, f"Drop values at or below {floor:.10g}")
        if (cap := self.recipe.cap) is not None:
            self._keep(self.values < cap, f"Drop values at or above {cap:.10g}")
        if self.recipe.lower_tail:
            self.values = 0.0 - self.values
            self.steps.append(Step("Change the sign, for the lower tail", *[len(self.rows)] * 2))

    def decluster(self) -> None:
        threshold, run = self.recipe.decluster_threshold, self.recipe.decluster_run
        if threshold is None:
            return
        self._need_one_series("declustering")
        peaks = exceeding = np.flatnonzero(self.values > self.sign * threshold)
        if len(exceeding):
            # Counted in time, so that dropped dry days and gaps still separate clusters.
            ticks = self.ticks[self.rows[exceeding]]
            starts = cluster_starts(ticks, run + self.recipe.every - 1)
            cluster = np.searchsorted(starts, np.arange(len(exceeding)), side="right")
            peaks = exceeding[np.lexsort((-self.values[exceeding], cluster))[starts]]
            self.extremal_index = len(peaks) / len(exceeding)
        unit = "day" if self.schedule and not self.schedule.is_regular else "step"
        self._keep(
            peaks,
            f"Keep the peak of each cluster {'below' if self.recipe.lower_tail else 'above'} "
            f"{threshold:.10g}, ended by {counted(run, f'quiet {unit}')}",
        )

    def spread(self) -> None:
        if not self.recipe.spread_ties:
            return
        interval = self.recipe.rounding or rounding_interval(self.values)
        if interval is None:
            self.notes.append("No rounding was found, so no ties were spread (setting: rounding).")
            return
        self.values = spread_ties(self.values, interval)
        self.steps.append(
            Step(f"Spread ties over intervals of {interval:g}", *[len(self.rows)] * 2)
        )

    def result(self) -> Data:
        in_time = self.schedule.is_regular if self.schedule else self.recipe.sampling == "regular"
        sample = Sample(
            self.values,
            dates=None if self.dates is None else self.dates[self.rows],
            ticks=self.ticks[self.rows] // self.recipe.every
            if in_time and not self.stacked
            else None,
            years=self.years,
            declustered=self.extremal_index is not None,
            negated=self.recipe.lower_tail,
        )
        return Data.of(
            sample,
            notes=tuple(self.notes),
            name=self.column.name,
            column=self.column.column,
            date_column=self.column.date_column,
            unit="" if self.recipe.to_losses else self.column.unit,
            extremal_index=self.extremal_index,
            steps=tuple(self.steps),
            findings=ranked([*self.findings, *detect(sample, as_read=self.as_read)]),
            inspected=True,
        )


def _ascending_runs(dates: Dates) -> Integers | None:
    """Series pasted one below another show as dates that start again."""
    restarts = dates[1:] < dates[:-1]
    if not 0 < restarts.sum() <= len(dates) / 10:
        return None
    runs = np.concatenate([[0], np.cumsum(restarts)])
    repeated = 1 - len(np.unique(dates)) / len(dates)
    return runs if repeated > 0.1 else None
