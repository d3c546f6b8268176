"""Prices, returns and signed money: their losses, their tail, and which trends make sense."""

from typing import Any

import numpy as np

from estimators.adjustments.volatility import Volatility, detect_volatility, has_both_signs
from estimators.arrays import Floats
from estimators.automatic.quantities import UNKNOWN
from estimators.automatic.spec import RETURNS
from estimators.cautions import Caution
from estimators.cautions.clustering import is_sorted
from estimators.errors import InputError
from estimators.sample import Sample
from tailsight.data.names import mentions, names_a_price, names_gains, names_money, vocabulary
from tailsight.data.preparation.record import Record

Cautions = tuple[Caution, ...]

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


_LOSSES = vocabulary("loss losses verlust perte pertes")
_BOTH_SIGNS = 0.1  # the least share of each
_EVEN = 0.3


def say_which_tail(record: Record) -> None:
    """Offer the lower tail where the losses seem to be the negative values."""
    name, values = record.column.column, record.values
    if record.recipe.to_losses or values.min() >= 0:
        return
    negative = np.count_nonzero(values < 0) / np.count_nonzero(values)
    are_gains = names_gains(name)
    if not (are_gains or (negative >= _BOTH_SIGNS and (names_money(name) or _is_traded(record)))):
        return
    if record.recipe.lower_tail:
        record.notes.append("The lower tail is analysed: the most negative values.")
    elif mentions(name, _LOSSES) and not are_gains and negative < 0.7:
        record.notes.append("The upper tail is analysed, with losses taken to be positive.")
    elif are_gains or _is_traded(record) or -values.min() > values.max() or negative > 0.4:
        largest = "the gains" if are_gains else "the positive amounts"
        share = f"{negative:.0%}" if negative >= 0.01 else "A few"
        message = (
            f"The upper tail is analysed, so figures such as the value at risk are for {largest}. "
            f"{share} of the values are negative: if those are the losses, use the "
            "lower tail."
        )
        record.found(Caution("other-tail", message, {"lower_tail": True}))


def guarded(record: Record, sample: Sample, kind: str, found: Cautions) -> Cautions:
    """Return the cautions, with no offer of a trend where one would mislead."""
    trend = next((one for one in found if one.kind == "trend"), None)
    if kind == RETURNS or record.recipe.to_losses:
        if volatility := detect_volatility(sample, trend is not None):
            return (*(one for one in found if one.kind not in Volatility.deals_with), volatility)
    elif trend and kind == "claims" and _extremes_come_early(record, sample.covariate is not None):
        message = (
            f"{trend.message} But recent claims may be still open, undeveloped or not yet "
            "reported, which looks the same. Allow for the trend only if those years are complete."
        )
        return tuple(Caution(one.kind, message) if one is trend else one for one in found)
    return found


def _is_traded(record: Record) -> bool:
    return record.schedule is not None and record.schedule.kind == "trading"


def are_returns(record: Record, kind: str) -> bool:
    """Tell whether the values are a market's gains and losses. `kind` is what else they seem."""
    name = record.column.column
    if record.recipe.quantity not in (None, UNKNOWN) or not has_both_signs(record.values):
        return False
    if record.recipe.to_losses or (_is_traded(record) and kind != "nature"):
        return True
    # Without dates, only an even balance tells returns from claims and their recoveries.
    is_series = record.is_series or (record.dates is None and has_both_signs(record.values, _EVEN))
    return is_series and (names_gains(name) or names_money(name))


def _extremes_come_early(record: Record, has_covariate: bool) -> bool:
    """Tell whether the largest tenth lies mostly in the first half of the time."""
    if record.dates is None or has_covariate:
        return False
    values, times = record.analysed(record.values), record.dates.view(np.int64)
    return bool(times[values >= np.quantile(values, 0.9)].mean() < (times[0] + times[-1]) / 2)
