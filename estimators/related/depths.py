"""Each year's greatest depth of rain at several durations."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimators.arrays import Booleans, Floats, Integers
from estimators.cautions import Caution
from estimators.errors import InputError
from estimators.fitting import Progress
from estimators.related.windows import DAY, HOUR, MINUTE, name_of, sliding_sums, steps_in
from estimators.sample import FEWEST_VALUES, Dates, Sample
from estimators.timing.counts import RecordYears
from estimators.timing.maxima import COMPLETE

_USUAL = (
    *(MINUTE * minutes for minutes in (5, 10, 15, 30)),
    *(HOUR * hours for hours in (1, 2, 3, 6, 12, 24, 48, 72)),
)
_USUAL_FOR_DAYS = tuple(DAY * days for days in (1, 2, 3, 5, 7, 10))
# A window of few steps misses the true maximum. These factors are those of DWA-A 531.
_FEW_STEPS = {1: 1.14, 2: 1.07, 3: 1.04, 4: 1.03}
_NOTABLE_GAPS = 0.01  # the share of the steps


def usual_durations(step: int) -> list[int]:
    """Return the customary durations that are multiples of a time step."""
    usual = [one for one in (_USUAL if step < DAY else _USUAL_FOR_DAYS) if not one % step]
    return usual if len(usual) > 1 else [step * count for count in (1, 2, 3, 6)]


@dataclass(frozen=True, eq=False, kw_only=True)
class AnnualDepths:
    """Annual maxima, with a row for each year and a column for each duration. NaN is missing."""

    seconds: Integers
    years: Integers
    depths: Floats
    notes: tuple[str, ...] = ()
    cautions: tuple[Caution, ...] = ()
    days: Dates | None = None
    by_day: Floats | None = None
    """From a dated series: the deepest window whose middle lies on each of `days`."""
    factors: Floats | float = 1.0
    """What corrects each duration's depths for the few time steps in its window."""

    @classmethod
    def of_series(
        cls,
        sample: Sample,
        step: int,
        seconds: Sequence[int],
        year_start: int = 1,
        progress: Progress | None = None,
        *,
        completeness: float = COMPLETE,
        step_correction: bool = True,
    ) -> "AnnualDepths":
        """Slide a window of each duration along a series. It counts in the year of its end."""
        ticks = sample.ticks
        assert ticks is not None
        has_floor = sample.reporting_threshold is not None  # whose dropped rows are no gaps
        filled = 1.0 if has_floor else _usual_fill(ticks, step)
        record, kept, year_start = _complete_years(sample, year_start, completeness / filled)
        if filled < completeness and kept.sum() < FEWEST_VALUES:
            raise InputError(
                f"{1 - filled:.0%} of the time steps are missing, so the years are not complete. "
                "Lower completeness to use them, though their depths will be too low."
            )
        counts = [steps_in(one, step) for one in seconds]
        starts = np.flatnonzero(np.diff(record.of_value, prepend=-1))
        depths, whole = np.full((2, record.names.size, len(counts)), np.nan)
        days = by_day = None
        if sample.dates is not None:
            first, last = sample.dates[[0, -1]].astype("datetime64[D]")
            days = np.arange(first, last + 1)
            clock, by_day = (
                (sample.dates - first).astype(np.int64),
                np.zeros((days.size, len(counts))),
            )
        for column, count in enumerate(counts):
            sums, is_whole = sliding_sums(sample.values, ticks, count)
            rows = record.of_value[starts]
            depths[rows, column] = np.maximum.reduceat(sums, starts)
            whole[rows, column] = np.maximum.reduceat(sums * is_whole, starts)
            if by_day is not None:
                day = np.maximum(clock - (count - 1) * step // 2, 0) // DAY
                edges = np.flatnonzero(np.diff(day, prepend=-1))
                by_day[day[edges], column] = np.maximum.reduceat(sums, edges)
            if progress:
                progress((column + 1) / len(counts))

        notes = [
            f"The maxima are of sliding windows, in {kept.sum():,} years that start in "
            f"{calendar.month_name[year_start]}."
        ]
        if left_out := np.count_nonzero(~kept & (record.watched > 0)):
            notes.append(f"Years under {completeness:.0%} complete are left out ({left_out:,}).")
        if not has_floor and (broken := np.count_nonzero((depths > whole)[kept])):
            notes.append(
                f"{broken:,} of the maxima come from a window with a gap, and may be too small."
            )
        factors = np.array([_FEW_STEPS.get(count, 1.0) for count in counts])
        if few := [(name_of(s), f) for s, f in zip(seconds, factors, strict=True) if f > 1]:
            done = "were multiplied" if step_correction else "are too low, and were not multiplied"
            notes.append(
                "A window of few time steps is nearly fixed, and misses the true maximum. Such "
                f"depths {done} by the factors of DWA-A 531: "
                f"{', '.join(f'{factor:g} at {name}' for name, factor in few)}."
            )
        return cls(
            seconds=np.array(seconds),
            years=record.names[kept],
            depths=depths[kept],
            notes=tuple(notes),
            days=days,
            by_day=by_day,
            factors=factors if step_correction else 1.0,
            cautions=() if has_floor else _scattered_gaps(ticks, max(counts)),
        )

    def without_short_records(self) -> "AnnualDepths":
        """Leave out the durations that have too few years for a curve, unless all have."""
        enough = np.count_nonzero(~np.isnan(self.depths), axis=0) >= FEWEST_VALUES
        if enough.all() or not enough.any():
            return self
        names = ", ".join(map(name_of, self.seconds[~enough]))
        message = f"There is no curve for {names}, with fewer than {FEWEST_VALUES} years of maxima."
        cautions = (*self.cautions, Caution("dropped", message))
        return replace(
            self, seconds=self.seconds[enough], depths=self.depths[:, enough], cautions=cautions
        )

    def storm(self, when: object) -> tuple[str, Floats]:
        """Return the name and the depths of a year, or of the deepest windows around a day."""
        text = str(when).strip()
        if text.isdecimal() and int(text) in self.years:
            return f"The maxima of {text}", self.factors * self.depths[self.years == int(text)][0]
        try:
            day = None if text.isdecimal() else np.datetime64(text[:10], "D")
        except ValueError:
            day = None
        if self.days is None or self.by_day is None or day is None or day not in self.days:
            a_day = (
                "" if self.days is None else f", or a day such as {self.days[self.days.size // 2]}"
            )
            raise InputError(
                f"The record has no storm {text[:30]!r}. Give one of its years, from "
                f"{self.years.min()} to {self.years.max()}{a_day}."
            )
        row, reach = int((day - self.days[0]).astype(int)), np.maximum(self.seconds // DAY // 2, 1)
        depths = [self.by_day[max(row - r, 0) : row + r + 1, j].max() for j, r in enumerate(reach)]
        return f"The storm around {day}", self.factors * np.maximum.accumulate(depths)


def _usual_fill(ticks: Integers, step: int) -> float:
    """Return the share of the steps that a usual month has. Long outages do not count."""
    waits = np.diff(ticks)
    short = waits[waits <= max(7 * DAY // step, 1)]
    months = ticks * step // (30 * DAY)
    by_month = np.bincount(months - months[0]) * step / (30 * DAY)
    return min(1.0, max(float(np.median(by_month[by_month > 0])), short.size / max(short.sum(), 1)))


def _complete_years(
    sample: Sample, year_start: int, needed: float
) -> tuple[RecordYears, Booleans, int]:
    """Return the record's years, those that are complete, and the month that starts them.

    Ten water years hold nine calendar years, so such a record keeps its own first month.
    """
    starts = [year_start]
    if year_start == 1 and sample.dates is not None:
        first = sample.dates[0] + np.timedelta64(15, "D")
        starts.append(int(first.astype("datetime64[M]").astype(np.int64) % 12 + 1))
    for start in [*starts, year_start]:
        record = RecordYears.of(sample, start)
        assert record is not None
        if (kept := record.watched >= needed - 1e-9).sum() >= FEWEST_VALUES:
            break
    assert record is not None
    return record, kept, start


def _scattered_gaps(ticks: Integers, longest: int) -> tuple[Caution, ...]:
    """Return a caution if many steps are missing in gaps that fit inside a window."""
    gaps = np.diff(ticks) - 1
    missing = gaps[gaps <= longest].sum()
    if (share := missing / (missing + ticks.size)) < _NOTABLE_GAPS:
        return ()
    message = (
        f"{share:.0%} of the time steps are missing in short gaps, and count as dry. The depths "
        "are therefore too low, by nearly that share at long durations."
    )
    return (Caution("dropped", message),)
