"""Cautions that need more than the values: their dates, or their column's name."""

import numpy as np

from estimators.arrays import Floats
from estimators.cautions import Caution
from estimators.cautions.clustering import detect_clustering, is_sorted
from estimators.cautions.heaps import detect_heaps
from estimators.sample import Sample
from tailsight.data.errors import counted, shown
from tailsight.data.preparation.schedule import Schedule
from tailsight.data.tables.roles import names_a_station


def in_dates(
    schedule: Schedule, series: int, repeats: int, station_fix: dict[str, str] | None
) -> Caution | None:
    """`series` regular series are stacked, and `repeats` rows share a date with an earlier one."""
    if series > 1:
        message = (
            f"{series:,} series, such as stations, are stacked in these rows. They are pooled and "
            "their years added up, although they may share their extremes. "
            "Select one (settings: filter_column, filter_value)."
        )
        return Caution("stacked", message, station_fix)
    if station_fix and names_a_station(station_fix["filter_column"]):
        message = (
            f"The rows of every {shown(station_fix['filter_column'])} are pooled, so return "
            "periods are for all together. If that is not meant, set filter_column."
        )
        return Caution("stacked", message, station_fix)
    if schedule.is_regular and repeats:
        message = (
            f"An earlier row's date recurs in {counted(repeats, 'row')}. "
            "All were kept; remove any that are copies."
        )
        return Caution("duplicate-dates", message)
    if not schedule.is_regular and schedule.on_schedule >= 0.5 and not repeats:
        message = (
            "Many dates have no row. They were counted as observed and uneventful, like dry days. "
            "If they were not observed, treat the series as regular (setting: sampling)."
        )
        return Caution("irregular", message, {"sampling": "regular"})
    return None


def prices(values: Floats) -> Caution | None:
    """A level that wanders, where each value is close to the one before."""
    if len(values) < 30 or values.min() <= 0 or is_sorted(values):
        return None
    levels = np.log(values)
    if np.var(np.diff(levels)) > 0.2 * np.var(levels):
        return None
    return Caution(
        "prices",
        "These look like prices. The tail of interest is usually that of the losses from one "
        "price to the next (setting: to_losses).",
        {"to_losses": True},
    )


def pile_up(values: Floats, negated: bool) -> Caution | None:
    return detect_heaps(Sample(values, negated=negated))


def clustering(values: Floats, negated: bool, dated: bool) -> Caution | None:
    return detect_clustering(Sample(values, negated=negated))
