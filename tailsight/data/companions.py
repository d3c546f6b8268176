"""What is known of each value besides its date: its flag, limit, threshold, index and so on."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from estimators.arrays import Booleans, Floats, Integers
from estimators.covariates import MONTH, Covariate
from estimators.errors import InputError
from tailsight.data import covariates
from tailsight.data.column import Column
from tailsight.data.errors import counted, shown
from tailsight.data.hints import Hint
from tailsight.data.names import plain, vocabulary, words_of
from tailsight.data.preparation.yearly_covariate import names_global_temperature
from tailsight.data.recipe import Recipe
from tailsight.data.tables.table import Table

_YES = vocabulary("1 true t yes y x oui ja si")
_NO = vocabulary("0 false f no n non nein nee")
_AT_LEAST = {"at limit", "at least", "in progress", "en cours"} | vocabulary(
    "open opened reopened re-opened pending outstanding active ongoing censored capped ouvert "
    "offen abierto aperto > >= ≥ +"
)
_EXACT = vocabulary(
    "closed reclosed settled paid final finalised finalized uncensored uncapped exact observed "
    "clos ferme geschlossen erledigt cerrado chiuso ="
)
# A yes under such a heading says that the value is known.
_HEADS_EXACT = vocabulary("closed settled uncensored")
_HEADS_CENSORED = vocabulary("censored censor censoring cens capped open limit limited")
_NEGATIONS = vocabulary("not non no")


def yes_means_exact(heading: str) -> bool:
    words = words_of(heading)
    if words & _HEADS_CENSORED:
        return bool(words & _NEGATIONS)
    return bool(words & _HEADS_EXACT) and not words & _NEGATIONS


def read_flags(entries: list[str], heading: str) -> list[bool | None]:
    """Return whether each entry of a column means censored, or None if it is unreadable.

    A blank is the opposite of the other entries where they all mean the same, as with ticks.
    """
    meanings = dict.fromkeys(_AT_LEAST, True) | dict.fromkeys(_EXACT, False)
    inverted = yes_means_exact(heading)
    meanings |= dict.fromkeys(_YES, not inverted) | dict.fromkeys(_NO, inverted)
    if {"status", "open"} & words_of(heading):  # elsewhere they may be observed and censored
        meanings |= {"o": True, "c": False}
    texts = [re.sub(r"[.,]0+$", "", plain(entry).strip()) for entry in entries]
    for text in set(texts) - set(meanings):
        if (meaning := _phrase(text)) is not None:
            meanings[text] = meaning
    written = {meanings.get(text) for text in texts if text}
    if len(written - {None}) == 1 and not _NO & set(texts):
        meanings[""] = True not in written
    return [meanings.get(text) for text in texts]


def _phrase(text: str) -> bool | None:
    """Tell whether a status such as "non settled" or "closed without payment" means censored."""
    found = re.match(r"(?:(not yet|not|non|nicht|un)[\W_]*)?([a-z]+)", text)
    if not found or found[2] not in _AT_LEAST | _EXACT:
        return None
    return (found[2] in _AT_LEAST) != bool(found[1])


def may_be_flags(entries: list[str], heading: str) -> bool:
    """Tell whether the heading or the entries speak of censoring, and all can be read so."""
    spelled_out = any(_phrase(plain(entry)) is not None for entry in entries)
    named = not (_HEADS_CENSORED | _HEADS_EXACT).isdisjoint(words_of(heading))
    return (spelled_out or named) and None not in read_flags(list(filter(None, entries)), heading)


# Each is a keyword of from_values and, with "_column" added, a field of the recipe.
ROLES = ("censored", "limit", "reporting_threshold", "expense", "index", "exposure", "covariate")
_NOT_SET = frozenset({"unlimited", "no limit", "nolimit", "no", "inf", "+inf", "infinity", "∞"})
_FLAG_REMEDY = "Use 1 or 0, true or false, yes or no, or open or closed."


def _position(at: int) -> str:
    return f"position {at}"


@dataclass
class Companions:
    """Arrays by role, each with an entry for each of a Column's values. NaN means none."""

    arrays: dict[str, Floats] = field(default_factory=dict)
    """Flags are 1 for censored and 0 for exact."""
    names: dict[str, str] = field(default_factory=dict)
    covariates: tuple[Covariate, ...] = ()
    place: Callable[[int], str] = _position
    """Where the user finds the value at this position."""

    def at(self, position: int) -> str:
        place = self.place(int(position))
        return f"at {place}" if self.place is _position else f"on {place}"


def from_table(table: Table, column: Column, recipe: Recipe) -> Companions:
    """Return the columns that the recipe names."""
    wanted = {role: name for role in ROLES if (name := getattr(recipe, f"{role}_column"))}
    if (
        names_global_temperature(wanted.get("covariate"))
        and wanted["covariate"] not in table.columns
    ):
        del wanted["covariate"]
    beside = tuple(_covariate(table, column, entry, recipe) for entry in recipe.covariates)
    if (rows := column.rows) is None:
        if wanted:
            raise _needs_rows(f"{next(iter(wanted))}_column")
        return Companions(covariates=beside)
    companions = Companions(covariates=beside, place=lambda at: table.place(int(rows[at])))
    valued = ~np.isnan(column.values)
    for role, given in wanted.items():
        name = companions.names[role] = table.find(given)
        if name == column.column:
            raise InputError(
                Hint(
                    f"Column {shown(name)} cannot be both the values and {role}_column. "
                    "Choose the column of the values",
                    "column",
                )
            )
        if role == "censored":
            labels = table.labels(name)[rows]
            companions.arrays[role] = _flags(labels, name, valued, companions.at)
            if yes_means_exact(name):
                column.notes.append(f"In column {shown(name)}, 1 or yes was read as not censored.")
        else:
            companions.arrays[role] = numbers_beside(table, name, rows, valued, recipe)
    return companions


def _needs_rows(keyword: str) -> InputError:
    return InputError(
        f"{keyword} needs a table with one row for each value, and this one holds several values "
        "in a row. Put the values in one column."
    )


def covariate_column(table: Table, entry: str) -> str | None:
    """Return the column that an entry of `covariates` names, or None for the time of year."""
    wanted = covariates.name_and_kind(entry)[0]
    name = next((c for c in table.columns if covariates.as_entry(c) == wanted), wanted)
    is_time_of_year = wanted == MONTH and (name not in table.columns or table.is_dating(name))
    return None if is_time_of_year else table.find(name)


def _covariate(table: Table, column: Column, entry: str, recipe: Recipe) -> Covariate:
    name, kind = covariate_column(table, entry), covariates.name_and_kind(entry)[1]
    if name is None:
        return covariates.of_dates(column.dates, not column.years_only)
    if column.rows is None:
        raise _needs_rows("covariates")
    if name == column.column:
        sentence = f"Column {shown(name)} cannot be both the values and a covariate. Leave it out"
        raise InputError(Hint(sentence, "covariates"))
    if kind == "class" or name not in table.numeric_columns:
        return covariates.of_labels(name, table.labels(name)[column.rows], kind)
    numbers = numbers_beside(table, name, column.rows, ~np.isnan(column.values), recipe)
    about = table.legend.convention(name)
    return covariates.of_numbers(name, numbers, kind, str(table.stated_unit(name)), about)


def numbers_beside(
    table: Table, name: str, rows: Integers, valued: Booleans, recipe: Recipe
) -> Floats:
    """Return a column's numbers in these rows. Blanks, "unlimited" and missing codes are NaN."""
    numbers = table.numbers(name, recipe.decimal)
    odd = rows[(numbers.unreadable | numbers.words)[rows] & valued]
    if odd.size:
        labels = table.labels(name)
        means_none = np.array([label.casefold() in _NOT_SET for label in labels.categories])
        if (bad := odd[~means_none[labels.codes[odd]]]).size:
            row = int(bad[0])
            raise InputError(
                f"{shown(table.cell(name, row))} on {table.place(row)} in column {shown(name)} is "
                f"not a number ({counted(bad.size, 'such cell')}). Correct it, or leave it blank."
            )
    values = numbers.values[rows]
    return np.where(np.isin(values, recipe.drop_values), np.nan, values)


def from_arrays(given: dict[str, Any], values: Any, column: Column) -> Companions:
    """Return the arrays that `from_values` was given. A Series is matched by its index."""
    companions = Companions()
    if (columns := given.pop("covariates", None)) is not None:
        companions.covariates = _covariates_in_memory(columns, values, column)
    for role, entries in given.items():
        if isinstance(entries, pd.Series):
            companions.names[role] = "" if entries.name is None else str(entries.name)
            entries = _aligned(role, entries, values)
        array = _one_for_each(role, entries, len(column.values))
        if role == "censored":
            codes, distinct = pd.factorize(array, use_na_sentinel=False)
            texts = np.array(["" if pd.isna(entry) else str(entry) for entry in distinct], object)
            labels = pd.Categorical(texts)[codes]
            companions.arrays[role] = _flags(labels, "", ~np.isnan(column.values), companions.at)
        else:
            companions.arrays[role] = _floats(role, array)
    return companions


def _covariates_in_memory(columns: Any, values: Any, column: Column) -> tuple[Covariate, ...]:
    if not hasattr(columns, "items") or isinstance(columns, pd.Series):
        if np.ravel(columns).tolist() != [MONTH]:
            raise InputError(
                "For values in memory, covariates is a DataFrame or a mapping from names to arrays."
            )
        return (covariates.of_dates(column.dates, not column.years_only),)
    aligned = {
        name: _aligned(str(name), one, values) if isinstance(one, pd.Series) else one
        for name, one in columns.items()
    }
    Recipe().updated(covariates=aligned)
    return covariates.of_frame(aligned, len(column.values))


def _aligned(role: str, entries: pd.Series, values: Any) -> pd.Series:
    if not isinstance(values, pd.Series) or len(values) != len(entries):
        return entries
    if values.index.equals(entries.index):
        return entries
    if entries.index.is_unique and values.index.isin(entries.index).all():
        return entries.reindex(values.index)
    if values.index.isin(entries.index).any():
        raise InputError(
            f"The values and {role} are Series with different indexes. Give them the same index, "
            "or pass arrays in the same order."
        )
    return entries


def _one_for_each(role: str, entries: Any, count: int) -> np.ndarray:
    if np.ma.isMaskedArray(entries):
        entries = np.where(np.ma.getmaskarray(entries), None, entries.data.astype(object))  # type: ignore[call-overload]
    try:
        array = np.asarray(entries)
    except ValueError as error:
        raise InputError(f"{role} must have one entry for each value.") from error
    if array.shape != (count,):
        by_year = f", or one for each year as {role}_table" if role in ("index", "exposure") else ""
        size = f"{array.size:,}" if array.ndim < 2 else f"shape {array.shape}"
        raise InputError(
            f"There are {count:,} values, but the length of {role} is {size}. "
            f"Give one entry for each value{by_year}."
        )
    return array


def _floats(role: str, array: np.ndarray) -> Floats:
    if array.dtype.kind in "fiu":
        return array.astype(float)
    entries = array.astype(object)
    floats = np.asarray(pd.to_numeric(entries, errors="coerce"), dtype=float)
    bad = ~pd.isna(entries) if array.dtype.kind in "bcmM" else np.isnan(floats) & ~pd.isna(entries)
    if bad.any():
        at = int(bad.argmax())
        raise InputError(
            f"{role} has {shown(str(array[at]))} at position {at}, which is not a number. "
            "Correct it."
        )
    return floats


def _flags(labels: pd.Categorical, name: str, valued: Booleans, at: Callable[[int], str]) -> Floats:
    entries = list(labels.categories)
    used = np.unique(labels.codes[valued])
    meanings = np.full(len(entries), np.nan)
    meanings[used] = np.array(read_flags([entries[code] for code in used], name), dtype=float)
    flags = meanings[labels.codes]
    if (unreadable := np.isnan(flags) & valued).any():
        first = int(unreadable.argmax())
        entry = entries[labels.codes[first]]
        problem = (
            f"{shown(entry)} {at(first)} cannot be read" if entry else f"{at(first)} is missing"
        )
        raise InputError(
            f"The censoring flag {problem} ({counted(int(unreadable.sum()), 'such row')}). "
            f"{_FLAG_REMEDY}"
        )
    return flags
