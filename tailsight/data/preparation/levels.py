"""Steps that go by a value's level: codes, floor and cap, declustering, and spreading ties."""

import numpy as np

from estimators.arrays import Floats
from estimators.cautions import Caution
from estimators.cautions.codes import look_like_codes
from estimators.cautions.heaps import capped_count
from estimators.cautions.rounding import rounding_interval
from tailsight.data.errors import counted
from tailsight.data.hints import Hint
from tailsight.data.preparation.record import Record

_GOLDEN = 0.6180339887498949


def drop_missing(record: Record) -> None:
    record.take(~np.isnan(record.values))
    if codes := record.recipe.drop_values:
        named = ", ".join(f"{code:.12g}" for code in codes)
        record.keep(~np.isin(record.values, codes), f"Drop {named} as missing")
        if 0 in codes:
            record.notes.append("Zeros were taken as unobserved. For dry days, use floor instead.")


def apply_floor_and_cap(record: Record) -> None:
    """Drop the values past floor and cap. One acts as a threshold; the other cuts the tail."""
    for field, side, direction in (("floor", "below", 1.0), ("cap", "above", -1.0)):
        if (level := getattr(record.recipe, field)) is None:
            continue
        kept = record.values > level if field == "floor" else record.values < level
        if direction == record.side.sign:
            _note_censored_dropped(record, ~kept, f"the {field}")
            record.require_reaching(level)
        elif kept.any():
            record.found(_cut_off(record, record.values[~kept], field, level))
        record.keep(kept, f"Drop values at or {side} {level:.10g}")
    if record.recipe.lower_tail:
        record.did("Change the sign, for the lower tail")


def _cut_off(record: Record, dropped: Floats, field: str, level: float) -> Caution | None:
    dropped = dropped[~look_like_codes(dropped) | (np.abs(dropped) < 1.5 * abs(level))]
    if not dropped.size:
        return None
    fix: dict[str, float | None] = {field: None}
    remedy = "Keep them, unless they are errors."
    if dropped.size >= 3 and dropped.min() == dropped.max():
        fix["censored_at"] = float(dropped[0])
        remedy = "They are equal, as at a limit: keep them, as censored."
    side = record.side
    message = (
        f"The {field} has cut off the {side.top} of the data ({counted(dropped.size, 'value')}). "
        f"Figures then describe only values {side.below} {level:.10g}, and the tail looks too "
        f"light. {remedy}"
    )
    return Caution("cut-off", message, fix)


def _note_censored_dropped(record: Record, dropped: np.ndarray, level: str) -> None:
    if record.censored is not None and (count := int((record.censored & dropped).sum())):
        record.notes.append(
            f"{counted(count, 'censored value')} short of {level} went with the rest. Some may "
            "truly lie beyond it, so the yearly rate may be a little low."
        )


def decluster(record: Record) -> None:
    recipe = record.recipe
    if (level := recipe.decluster_threshold) is None:
        return
    record.need_one_series("declustering")
    values = record.analysed(record.values)
    beyond = values > record.side.own(level)
    _note_censored_dropped(record, ~beyond, "the declustering level")
    peaks = exceeding = np.flatnonzero(beyond)
    censored = None
    if len(exceeding):
        # Counted in time, so that dropped dry days and gaps still separate clusters.
        run = recipe.decluster_run + recipe.every - 1
        starts = np.append(0, np.flatnonzero(np.diff(record.steps_in_time[exceeding]) > run) + 1)
        cluster = np.searchsorted(starts, np.arange(len(exceeding)), side="right")
        peaks = exceeding[np.lexsort((-values[exceeding], cluster))[starts]]
        record.extremal_index = len(peaks) / len(exceeding)
        if record.censored is not None:  # any censored member may be the true peak
            censored = np.logical_or.reduceat(record.censored[exceeding], starts)
    unit = "day" if record.schedule and not record.schedule.is_regular else "step"
    record.keep(
        peaks,
        f"Keep the peak of each cluster {record.side.above} "
        f"{level:.10g}, ended by {counted(recipe.decluster_run, f'quiet {unit}')}",
    )
    record.censored = censored
    as_written = level if record.factor is None else level / record.factor
    record.require_reaching(
        as_written if record.deductible is None else as_written - record.deductible
    )


def spread(record: Record) -> None:
    """Spread the ties of rounded values. Censored ones, and a heap at a cap, stay."""
    if not record.recipe.spread_ties:
        return
    values = record.turned(record.values).copy()
    rounded = np.ones(len(values), bool) if record.censored is None else ~record.censored
    if capped_count(np.sort(values)[::-1]):
        rounded &= values < values.max()
    interval = record.recipe.rounding or rounding_interval(values[rounded])
    if interval is None or not rounded.any():
        record.notes.append(Hint("No rounding was found, so no ties were spread", "rounding"))
        return
    values[rounded] = spread_ties(values[rounded], interval)
    record.values = record.turned(values)
    if record.threshold is not None and (values < record.turned(record.threshold)).any():
        # Values that were rounded up to their threshold were reported too.
        record.threshold = record.threshold - record.side.sign * interval / 2
    record.did(f"Spread ties over intervals of {interval:g}")


def spread_ties(values: Floats, interval: float) -> Floats:
    """Put m equal values at the midpoints of m equal parts of the interval around them.

    Zeros stay where they are the end of the range, since a dry day is not a rounded one.
    """
    distinct, counts = np.unique(values, return_counts=True)
    # Shuffled without randomness, so that tied values do not rise with time.
    order = np.argsort(np.arange(len(values)) * _GOLDEN % 1)
    # Small whole numbers sort many times faster than the values would.
    groups = np.searchsorted(distinct, values).astype(np.min_scalar_type(len(distinct)))
    order = order[np.argsort(groups[order], kind="stable")]
    widths = np.full(len(distinct), interval)
    if distinct[0] >= 0 or distinct[-1] <= 0:
        # Nor may a value finer than the interval be pushed across zero.
        widths = np.minimum(interval, 2 * np.abs(distinct))
    shift = np.arange(0.5, len(values))
    shift -= np.repeat(np.cumsum(counts) - counts / 2, counts)
    shift *= np.repeat(widths / counts, counts)
    spread = values.copy()
    spread[order] += shift
    return spread
