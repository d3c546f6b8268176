"""An identifier that repeats, which means several rows to one claim or event."""

import numpy as np
import pandas as pd

from estimators.arrays import Booleans, Integers
from estimators.cautions import Caution
from tailsight.data.errors import shown
from tailsight.data.hints import Hint
from tailsight.data.rows.regrouping import VALUATION, WAYS, group_numbers, history_order
from tailsight.data.rows.selected import SelectedRows
from tailsight.data.tables import roles
from tailsight.data.tables.date_sources import dates_the_event
from tailsight.data.tables.measurements import rank_name
from tailsight.data.words import vocabulary

_INCREMENTS = vocabulary("payment payments transaction movement incremental increment zahlung")
_CLAIM = vocabulary("claim clm cl ucr")
_LONGEST_EVENT = np.timedelta64(90, "D")
_FEWEST_EVENTS = 5
_MOST_CLASSES = 12


def repeats(rows: SelectedRows, name: str, with_fix: bool) -> Caution | None:
    """Return a caution if this column names claims or events, and some of them recur."""
    letters = "".join(roles.words(name))
    is_bare = letters in ("id", "ref", "reference") and rows.is_money
    is_numbered = is_bare or roles.numbers_events(name)
    is_named = is_numbered or (roles.names_events(name) and not _is_measure(rows, name))
    if not is_named and not _repeats_at_top(rows, name):
        return None
    if not rows.table.may_repeat(name):
        return None
    groups = group_numbers(rows.table, name, rows.positions)
    sizes = np.bincount(groups)
    # A few large groups are classes, such as perils.
    fewest = max(_FEWEST_EVENTS, 0 if letters.endswith(("id", "no", "nr")) else _MOST_CLASSES)
    if not fewest <= len(sizes) < len(groups) or sizes.max() > len(groups) / 3:
        return None
    if not is_named:  # then only copies of a value tell
        different = pd.Series(rows.values).groupby(groups).nunique()[sizes > 1]
        if np.mean(different == 1) < 0.8:
            return None
    lasting = np.zeros(1) if is_numbered or letters == "claim" else _lasting(rows, groups)
    if _starts_again(rows, name, groups) or lasting.mean() > 0.5:
        return None
    with_fix &= not lasting.any()  # a storm's name may be used again
    found = (
        f"Column {shown(name)} has {len(sizes):,} different entries in {len(groups):,} rows, "
        "so one claim or event has several rows. Each was taken as a value of its own"
    )
    if with_fix and (way := _way_to_combine(rows, name, groups) if is_named else "max"):
        fix = {"combine_column": name, "combine": way}
        return Caution("repeats", Hint(f"{found}. Take {WAYS[way]}", "combine"), fix)
    return Caution(
        "repeats", Hint(f"{found}. Keep one kind of row, or combine them", "combine_column")
    )


def _repeats_at_top(rows: SelectedRows, name: str) -> bool:
    """Tell whether a column of nearly unique labels has one twice among equal large values."""
    table, cells = rows.table, rows.table.samples[name]
    is_label = name not in table.numeric_columns or roles.mentions(name, roles.IDENTIFIER)
    if not is_label or len(set(cells)) < 0.7 * len(cells):
        return False
    entries = ([table.cell(name, row) for row in tied.tolist()] for tied in rows.tied_at_top)
    return any(all(tied) and len(set(tied)) < len(tied) for tied in entries)


def _is_measure(rows: SelectedRows, name: str) -> bool:
    """Whether a column called "loss" or "claim" holds amounts."""
    return name in rows.table.numeric_columns and (
        roles.names_money(name) or not roles.whole_numbers(rows.table.samples[name])
    )


def _lasting(rows: SelectedRows, groups: Integers) -> Booleans:
    """Return for each group of several rows whether it lasts too long to be one event."""
    if rows.column.dates is None:
        return np.zeros(1, dtype=bool)
    dates = pd.Series(rows.column.dates[rows.valued]).groupby(groups)
    return (dates.max() - dates.min() > _LONGEST_EVENT)[dates.size() > 1].to_numpy()


def _starts_again(rows: SelectedRows, name: str, groups: Integers) -> bool:
    """Whether rows that share a number are on different dates of loss, and so other events."""
    dates, dated_by = rows.column.dates, rows.column.date_column or ""
    simulated = roles.mentions(name, vocabulary("event")) and "year" in roles.words(dated_by)
    if dates is None or not (dates_the_event(dated_by) or simulated):
        return False
    pairs = np.column_stack([groups, dates[rows.valued].view(np.int64)])
    return len(np.unique(pairs, axis=0)) == len(groups)


def _way_to_combine(rows: SelectedRows, name: str, groups: Integers) -> str | None:
    """Return the way that the names and the values agree on, if any."""
    values_name = rows.column.column
    if not (rows.is_money or roles.mentions(name, _CLAIM)):
        # Rain may be added up or not, and an unknown quantity may be money.
        is_open = roles.names_rain(values_name) or roles.names_an_amount(values_name)
        return "max" if rank_name(values_name).is_recognised and not is_open else None
    order, timed_by = history_order(rows.table, groups, rows.positions, rows.recipe)
    values, same = rows.values[order], np.diff(groups[order]) == 0
    earlier, later = values[:-1][same], values[1:][same]
    rising = np.mean(later >= earlier) > 0.85
    close = np.mean(np.abs(later - earlier) <= 0.3 * np.abs(earlier)) > 0.6
    if roles.mentions(values_name, _INCREMENTS):
        return None if np.mean(later > earlier) > 0.85 else "sum"
    if roles.mentions(timed_by or "", VALUATION):
        return "last" if rising or close else None
    if rising and (later > earlier).mean() > 0.3 and len(later) >= 20:
        return "last"
    return None if rising or close or len(later) < 20 else "sum"
