"""Signs in the values that an estimate from them would mislead."""

import numpy as np

from estimators.arrays import Floats
from tailsight.data.diagnostics import extremal_index_intervals
from tailsight.data.errors import counted, shown
from tailsight.data.preparation.rounding import rounding_interval
from tailsight.data.preparation.schedule import Schedule
from tailsight.data.recipe import Recipe
from tailsight.data.series import Finding
from tailsight.data.tables.roles import names_a_station

_NINES = [float(f"{'9' * whole}.{'9' * part}") for whole in range(1, 11) for part in range(4)]
_OTHER_CODES = [888, 8888, 7777, 9998, 32767, 32768, 65535, 2147483647, 2147483648]
_FILL_VALUES = [1e20, 1e30, 1e35, 1e36, 9.96921e36, 9.969209968386869e36, 3.4028235e38]
_COARSE = 0.02  # rounding interval over median excess, from which ties show in the curves
_CODES = np.array([*_NINES, *_OTHER_CODES, *_FILL_VALUES])


def missing_codes(values: Floats, recipe: Recipe) -> Finding | None:
    """Numbers such as −999 or 99.0 that stand apart from the rest."""
    distinct, counts = np.unique(values, return_counts=True)
    code_like = np.isin(np.abs(distinct), _CODES) | (distinct == -1)
    ordinary = distinct[~code_like]
    if len(ordinary) < 3:
        return None
    codes = {}
    for at in np.flatnonzero(code_like).tolist():
        code, count = float(distinct[at]), int(counts[at])
        factor = 1.5 if count > 1 else 3
        if code < 0:
            apart = ordinary[0] >= 0 or (code < -1 and code < factor * ordinary[0])
        else:
            apart = code > 10 and code > factor * ordinary[-1]
        around = slice(max(0, at - 10), at + 11)
        usual = counts[around][~code_like[around]].max(initial=1)
        if apart or (abs(code) >= 99 and count >= 5 * usual):
            codes[code] = count
    if not codes:
        return None
    named = " and ".join(f"{code:.12g} ({counted(count, 'time')})" for code, count in codes.items())
    return Finding(
        "missing-code",
        f"{named} may mean 'missing': the other values run from {ordinary[0]:.6g} to "
        f"{ordinary[-1]:.6g}. If so, drop such codes (setting: drop_values).",
        {"drop_values": [*recipe.drop_values, *codes]},
    )


def in_dates(
    schedule: Schedule, series: int, repeats: int, station_fix: dict[str, str] | None
) -> Finding | None:
    """`series` regular series are stacked, and `repeats` rows share a date with an earlier one."""
    if series > 1:
        message = (
            f"{series:,} series, such as stations, are stacked in these rows. They are pooled and "
            "their years added up, although they may share their extremes. "
            "Select one (settings: filter_column, filter_value)."
        )
        return Finding("stacked", message, station_fix)
    if station_fix and names_a_station(station_fix["filter_column"]):
        message = (
            f"The rows of every {shown(station_fix['filter_column'])} are pooled, so return "
            "periods are for all together. If that is not meant, set filter_column."
        )
        return Finding("stacked", message, station_fix)
    if schedule.is_regular and repeats:
        message = (
            f"An earlier row's date recurs in {counted(repeats, 'row')}. "
            "All were kept; remove any that are copies."
        )
        return Finding("duplicate-dates", message)
    if not schedule.is_regular and schedule.on_schedule >= 0.5 and not repeats:
        message = (
            "Many dates have no row. They were counted as observed and uneventful, like dry days. "
            "If they were not observed, treat the series as regular (setting: sampling)."
        )
        return Finding("irregular", message, {"sampling": "regular"})
    return None


def pile_up(values: Floats, negated: bool) -> Finding | None:
    """Many values equal to one of the most extreme. `values` are as analysed."""
    distinct, counts = (array[::-1] for array in np.unique(values, return_counts=True))
    for at in range(min(5, len(distinct) - 1)):
        usual = np.median(counts[at + 1 : at + 11])
        if counts[at] >= (3 if at == 0 else 6) * usual:
            level = 0.0 - float(distinct[at]) if negated else float(distinct[at])
            return Finding(
                "cap",
                f"{counts[at]:,} of the most extreme values equal {level:.10g}, as at a policy or "
                "instrument limit. The true values lie beyond it, so the tail will look too "
                "light, whether they are kept or dropped.",
                {"floor" if negated else "cap": level} if at == 0 else None,
            )
    return None


def coarse_rounding(values: Floats) -> Finding | None:
    nonzero = values[values != 0]
    top = np.sort(nonzero)[-max(20, len(nonzero) // 5) :]
    if len(top) < 20:
        return None
    _, counts = np.unique(top, return_counts=True)
    # The largest heap is left out, since a cap is not rounding.
    if (len(top) - len(counts) - (counts.max() - 1)) < len(top) / 4:
        return None
    interval = rounding_interval(values)
    if interval is None or interval < _COARSE * (np.median(top) - top[0]):
        return None
    return Finding(
        "rounded",
        f"The values are rounded to about {interval:g}, and {counts[counts > 1].sum():,} of the "
        f"{len(top):,} most extreme are tied, which makes curves against k saw-toothed. "
        "Spreading the ties smooths them (setting: spread_ties).",
        {"spread_ties": True},
    )


def prices(values: Floats) -> Finding | None:
    """A level that wanders, where each value is close to the one before."""
    if len(values) < 30 or values.min() <= 0 or _is_sorted(values):
        return None
    levels = np.log(values)
    if np.var(np.diff(levels)) > 0.2 * np.var(levels):
        return None
    return Finding(
        "prices",
        "These look like prices. The tail of interest is usually that of the losses from one "
        "price to the next (setting: to_losses).",
        {"to_losses": True},
    )


def clustering(values: Floats, negated: bool, dated: bool) -> Finding | None:
    """`values` are as analysed, and include the quiet ones that a floor drops."""
    threshold = float(np.quantile(values, 0.95, method="lower"))
    exceeding = np.flatnonzero(values > threshold)
    if len(exceeding) < 30 or _is_sorted(values):
        return None
    index = extremal_index_intervals(values, threshold)
    # Independent values give estimates this far below 1 by chance.
    if index > min(0.75, 1 - 3 / np.sqrt(len(exceeding))):
        return None
    # Ferro and Segers's run length: the one that leaves as many clusters as the index implies.
    waits = np.sort(np.diff(exceeding))[::-1]
    run = int(waits[min(int(index * len(exceeding)), len(waits) - 1)])
    level = 0.0 - threshold if negated else threshold
    return Finding(
        "clustered",
        f"{'Extremes' if dated else 'If the rows are in time order, extremes'} come in clusters "
        f"(extremal index {index:.2f} beyond {level:.6g}), so intervals are too narrow, and return "
        "periods count observations rather than episodes. Declustering keeps each cluster's peak.",
        {"decluster_threshold": level, "decluster_run": run},
    )


def _is_sorted(values: Floats) -> bool:
    changes = np.sign(np.diff(values))
    return bool(abs(changes.sum()) >= 0.8 * np.abs(changes).sum())
