"""Prices: noticing them, and turning them into losses."""

from typing import Any

import numpy as np

from estimators.arrays import Floats
from estimators.cautions import Caution
from estimators.cautions.clustering import is_sorted
from estimators.errors import InputError
from tailsight.data.preparation.record import Record
from tailsight.data.tables.roles import names_a_price

_LONGEST_RETURN = 6  # time steps; a change over a longer gap is not one period's loss
_SPLITS = (1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100)
_SAME_DAY_MOVE = 0.08


def turn_into_losses(record: Record) -> None:
    schedule = record.schedule
    if not record.recipe.to_losses:
        trading = schedule is not None and schedule.kind == "trading"
        if (trading or names_a_price(record.column.column)) and _wanders(record.values):
            message = (
                "These look like prices. The tail of interest is usually that of the losses from "
                "one price to the next."
            )
            fix: dict[str, Any] = {"to_losses": True}
            if odd := np.unique(record.values[record.values <= 0]).tolist():
                message += " A price of 0 or less has no return, and is then left out."
                fix["drop_values"] = odd
            record.found(Caution("prices", message, fix))
        return
    record.need_one_series("turning prices into losses")
    if record.values.min() <= 0:
        at, where = record.first(record.values <= 0)
        raise InputError(
            f"Losses need positive prices, but there is a value of {record.values[at]:g} {where}. "
            "Choose the column of prices, or drop that value (drop_values)."
        )
    if schedule is None:
        record.notes.append("Without dates, the prices were taken to run from oldest to newest.")
    record.values = 0.0 - np.diff(np.log(record.values), prepend=np.nan)
    usable = ~np.isnan(record.values)
    if schedule and schedule.is_regular:
        usable[1:] = np.diff(record.steps_in_time) <= _LONGEST_RETURN
    record.keep(usable, "Turn prices into losses (minus the log return; none across a gap)")
    record.found(_split(record))


def _split(record: Record) -> Caution | None:
    """Point out changes that stand apart from all others, by a ratio at which shares are split."""
    sizes = np.abs(record.values)
    large = np.flatnonzero(sizes > np.log(_SPLITS[0]) - _SAME_DAY_MOVE)
    off = np.abs(sizes[large, None] - np.log(_SPLITS)).min(axis=1, initial=np.inf)
    like_splits = np.zeros(len(sizes), dtype=bool)
    like_splits[large[off < _SAME_DAY_MOVE]] = True
    if not like_splits.any() or like_splits.all():
        return None
    like_splits &= sizes > 3 * np.quantile(sizes[~like_splits], 0.99)
    if not like_splits.any():
        return None
    at, where = record.first(like_splits)
    return Caution(
        "split",
        f"The price changes by a factor of {np.exp(sizes[at]):.3g} {where}, which stands apart "
        "from the other changes, as a split of the shares would. If so, use adjusted prices.",
    )


def _wanders(values: Floats) -> bool:
    """Tell whether each value is close to the one before. A few may be 0 or less."""
    odd = np.count_nonzero(values <= 0)
    if len(values) < 30 or odd > min(0.02 * len(values), 20) or is_sorted(values):
        return False
    levels = np.log(values[values > 0])
    return bool(np.var(np.diff(levels)) <= 0.2 * np.var(levels))
