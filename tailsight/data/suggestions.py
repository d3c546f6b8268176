"""Columns beside the values that look like flags, limits or deductibles, and were not used."""

import numpy as np

from estimators.cautions import Caution
from tailsight.data.errors import counted, shown
from tailsight.data.flags import may_be_flags, read_flags
from tailsight.data.rows.selected import SelectedRows
from tailsight.data.tables.roles import mentions
from tailsight.data.tables.totals import INCURRED
from tailsight.data.words import vocabulary, words_of

_LIMIT = vocabulary("limit limits cap ceiling insured tsi cover plafond limite deckungssumme")
_DEDUCTIBLE = vocabulary("deductible deductibles deduct ded retention franchise selbstbehalt")
_MOST_FLAGS, _MOST_LIMITS = 8, 25  # different entries
_MOST_CELLS_UNASKED = 1_000_000  # in a table whose columns are parsed though no name suggests it


def unused_flags(rows: SelectedRows, name: str) -> Caution | None:
    """Return a caution if this column marks values as open or at a limit."""
    seen = rows.first_entries(name)
    if len(seen) > _MOST_FLAGS or not may_be_flags(seen, name):
        return None
    labels = rows.table.labels(name)
    used, codes = np.unique(labels.codes[rows.positions], return_inverse=True)
    entries = list(labels.categories[used])
    if not may_be_flags(entries, name) or set(read_flags(entries, name)) != {True, False}:
        return None
    marked = np.array(read_flags(entries, name), dtype=bool)[codes]
    count = int(marked.sum())
    if rows.are_censored(marked):
        return None
    if mentions(rows.column.column, INCURRED):  # an estimate, which is no lower bound
        message = (
            f"Column {shown(name)} marks {counted(count, 'claim')} as open. Their amounts "
            "include reserves, and were taken as final. To allow for growth, read the amounts "
            "paid, with this column as censoring flags."
        )
        return Caution("flags", message)
    message = (
        f"Column {shown(name)} looks like censoring flags: it marks {counted(count, 'value')} "
        "as open or at a limit. Taken at face value, they make the tail look too light."
    )
    return Caution("flags", message, {"censored_column": name})


def unused_limits(rows: SelectedRows, name: str) -> Caution | None:
    """Return a caution if no value passes this column, and some reach it."""
    table, named = rows.table, not _LIMIT.isdisjoint(words_of(name))
    small = len(table) * len(table.columns) <= _MOST_CELLS_UNASKED and name in table.numeric_columns
    most = min(_MOST_LIMITS, len(table) / 10)
    if not named and not (small and len(rows.first_entries(name)) <= most):
        return None
    values, limits = rows.values, rows.beside(name)
    reached = values == limits
    count = int(reached.sum())
    if (values > limits).any() or count == len(values) or rows.are_censored(reached):
        return None
    # Unnamed, it must be more than a larger measurement that now and then ties with this one.
    if not named and not (3 <= count <= len(values) / 2 and _is_round(limits[reached])):
        return None
    message = (
        f"Column {shown(name)} looks like limits: no value passes it, and {count:,} reach it. "
        "Taken at face value, they make the tail look too light."
    )
    return Caution("limit-column", message, {"limit_column": name})


def unused_deductibles(rows: SelectedRows, name: str) -> Caution | None:
    """Return a caution if this column is named like deductibles that bear on the values."""
    if _DEDUCTIBLE.isdisjoint(words_of(name)):
        return None
    values, levels = rows.values, np.nan_to_num(rows.beside(name))
    if min(values.min(), levels.min()) < 0 or levels.max() <= 1:
        return None
    fix: dict[str, str | bool] = {"reporting_threshold_column": name}
    if (values < levels).any():
        fix["net_of_threshold"] = True
        effect = "Some amounts lie below theirs, so they seem to be net of it."
    elif levels.max() > values.min():
        effect = "Losses below theirs went unreported, so the rest look too large."
    else:
        return None
    message = f"Column {shown(name)} looks like deductibles. {effect}"
    return Caution("threshold-column", message, fix)


def _is_round(limits: np.ndarray) -> bool:
    return all(limit >= 100 and float(f"{limit:.2g}") == limit for limit in np.unique(limits))
