"""The cautions about columns that were left unused, and could change the figures."""

import contextlib
import functools
import re
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from estimators.arrays import Booleans, Floats, Integers
from estimators.cautions import Caution
from estimators.cautions.clustering import is_sorted
from estimators.errors import InputError
from tailsight.data.column import Column
from tailsight.data.companions import Companions, may_be_flags, numbers_beside, read_flags
from tailsight.data.errors import counted, listed, shown
from tailsight.data.hints import Hint
from tailsight.data.names import (
    CURRENCIES,
    IDENTIFIER,
    mentions,
    names_a_count,
    names_an_amount,
    names_events,
    names_money,
    names_rain,
    numbers_events,
    vocabulary,
    whole_numbers,
    without_unit,
    words,
    words_of,
)
from tailsight.data.recipe import Recipe
from tailsight.data.tables.dating import dates_the_event
from tailsight.data.tables.measurements import INCURRED, rank_name
from tailsight.data.tables.regrouping import VALUATION, WAYS, group_numbers, history_order
from tailsight.data.tables.table import PREVIEW_ROWS, Table

_TOP = 30


class SelectedRows:
    """The selected rows that have a value. Names decide which columns are parsed."""

    def __init__(self, table: Table, column: Column, recipe: Recipe, censored: Booleans) -> None:
        assert column.rows is not None
        self.table, self.column, self.recipe = table, column, recipe
        self.is_money = names_money(column.column) or mentions(
            column.column, CURRENCIES | {"claim", "claims"}
        )
        taken = {column.column, *recipe.companion_columns()}
        self.names = [c for c in table.columns if c not in taken and not table.is_dating(c)]
        self.valued = recipe.are_present(column.values)
        self._rows, self._censored = column.rows, censored

    @property
    def positions(self) -> Integers:
        return self._rows[self.valued]

    @property
    def values(self) -> Floats:
        return self.column.values[self.valued]

    def are_censored(self, marked: Booleans) -> bool:
        """Tell whether the marked values are all treated as censored already."""
        return bool(self._censored[self.valued][marked].all())

    def beside(self, name: str) -> Floats:
        """Return a column's numbers in these rows."""
        return numbers_beside(self.table, name, self._rows, self.valued, self.recipe)[self.valued]

    def first_entries(self, name: str) -> list[str]:
        """Return the entries of the first rows, which rule out most columns without parsing."""
        at = self.table.columns.index(name)
        return sorted({cells[at].strip() for cells in self.table.preview(PREVIEW_ROWS)})

    @cached_property
    def tied_at_top(self) -> list[Integers]:
        """The rows of each value that recurs among the largest."""
        values = self.values
        top = np.argpartition(-values, min(_TOP, len(values) - 1))[:_TOP]
        tied = (top[values[top] == level] for level in np.unique(values[top]))
        return [self.positions[rows] for rows in tied if len(rows) > 1]

    def first(self, detect: Callable[["SelectedRows", str], Caution | None]) -> Caution | None:
        """Return the caution that `detect` gives for the first unused column that has one."""
        for name in self.names:
            with contextlib.suppress(InputError):  # a column that cannot be read shows nothing
                if caution := detect(self, name):
                    return caution
        return None


def unused_columns(
    table: Table, column: Column, recipe: Recipe, beside: Companions
) -> list[Caution]:
    """Return a caution for each unused column that could change the figures.

    Naming a role's column, even as "", settles that role.
    """
    if column.rows is None:
        return []
    censored = np.isin(column.values, [*recipe.censored_values, recipe.censored_at or np.nan])
    if "censored" in beside.arrays:
        censored |= beside.arrays["censored"] == 1
    if "limit" in beside.arrays:
        censored |= beside.arrays["limit"] == column.values
    rows = SelectedRows(table, column, recipe, censored)
    if not rows.valued.any():
        return []
    found = [rows.first(pooled)]
    if recipe.keeps_sign:
        settings: dict[Any, list[Any]] = {
            unused_flags: [recipe.censored_column],
            unused_limits: [recipe.limit_column, recipe.censored_at],
            unused_deductibles: [recipe.reporting_threshold_column, recipe.reporting_threshold],
        }
        found += [rows.first(check) for check, given in settings.items() if set(given) == {None}]
    if recipe.count_column is None:
        found.append(rows.first(unused_rates) or rows.first(unused_counts))
    if recipe.combine_column is None and not recipe.count_column:
        # Unlike kinds must be told apart before any rows are combined.
        found.append(rows.first(functools.partial(repeats, with_fix=not found[0])))
    return [*filter(None, found), *unsettled_claims(table, column, recipe)]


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
            "include reserves, and were taken as final. To allow for growth, give development "
            "factors"
        )
        return Caution("flags", Hint(message, "development_table"))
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


_CURRENCY = vocabulary("currency ccy curr cur devise wahrung waehrung moneda moeda valuta divisa")
_CONVERTED = CURRENCIES | vocabulary("converted base reporting euro euros dollars")
_SAMPLE = re.compile(r"sample(id|no|type|index)|sidx|(simulation|realization|realisation|run)(id)?")
_UNIT = re.compile(r"units?(ofmeasure)?|einheit|unite|uom")
_TYPE = vocabulary("type typ tipo art kind category")
_OF_THE_AMOUNT = vocabulary("transaction trans txn record amount value entry movement measure ep")
_MOST_TYPES = 12
_UNLIKE = 10  # the ratio of two types' medians


def pooled(rows: SelectedRows, name: str) -> Caution | None:
    """Return a caution if this column tells unlike rows apart. Like types get a note."""
    what = _pooled_thing(rows, name)
    if what is None:
        return None
    labels = rows.table.labels(name)
    codes = labels.codes[rows.positions]
    counts = np.bincount(codes, minlength=len(labels.categories)) * (labels.categories != "")
    used = [at for at in np.argsort(-counts, kind="stable").tolist() if counts[at]]
    entries = [labels.categories[at] for at in used]
    if len({entry.casefold() for entry in entries}) < 2:
        return None
    found = f"Column {shown(name)} holds {len(used):,} {what}: {listed(entries, 4)}."
    if what == "types":
        if len(used) > _MOST_TYPES or not _are_unlike(rows, name, codes, used):
            rows.column.notes.append(Hint(f"{found} Their rows are pooled", "filter_column"))
            return None
        sentence = f"{found} Their rows are pooled, though they seem unlike. Keep one"
        return Caution("pooled", Hint(sentence, "filter_column"))
    if what == "samples" and len(used) == len(codes):  # each row is a specimen
        return None
    effect = {
        "samples": "Pooled, they count each event several times. Keep one",
        "units": "Their values were pooled as written. Convert them, or keep one",
        "currencies": "Their amounts were pooled as written. Convert them in the file, or keep "
        "one and have figures for that part alone",
    }[what]
    # Catastrophe models keep their means under negative sample numbers.
    kept = next((entry for entry in entries if not entry.startswith("-")), entries[0])
    if "".join(words(name)) == "sampletype" and "2" in entries:
        kept = "2"
        effect = "Type 1 is the analytical mean, without the loss's spread. Keep the sampled type 2"
    fix = None if rows.recipe.filter_column else {"filter_column": name, "filter_value": kept}
    return Caution("pooled", Hint(f"{found} {effect}", "filter_column"), fix)


def _pooled_thing(rows: SelectedRows, name: str) -> str | None:
    letters, cells = "".join(words(name)), rows.table.samples[name]
    is_text = name not in rows.table.numeric_columns
    coded = any(cells) and all(cell.lower() in CURRENCIES for cell in cells if cell)
    if is_text and (coded or mentions(name, _CURRENCY)):
        converted = mentions(f"{rows.column.column} {rows.column.unit}", _CONVERTED)
        return None if converted else "currencies"
    if _SAMPLE.fullmatch(letters) and rows.is_money:
        return "samples"
    if is_text and _UNIT.fullmatch(letters) and not rows.is_money:
        return "units"
    return "types" if mentions(name, _TYPE) else None


def _are_unlike(rows: SelectedRows, name: str, codes: Integers, used: list[int]) -> bool:
    """Tell whether the types are kinds of amount, such as payments and reserves, or far apart."""
    if mentions(name, _OF_THE_AMOUNT):
        return True
    values = rows.values
    groups = [values[codes == code] for code in used]
    medians = [np.median(group) for group in groups if len(group) >= len(values) / 10]
    if len(medians) < 2 or 0 in medians:
        return False
    opposite = min(medians) < 0 < max(medians)
    return bool(opposite or max(np.abs(medians)) > _UNLIKE * min(np.abs(medians)))


_INCREMENTS = vocabulary("payment payments transaction movement incremental increment zahlung")
_CLAIM = vocabulary("claim clm cl ucr")
_LONGEST_EVENT = np.timedelta64(90, "D")
_FEWEST_EVENTS = 5
_MOST_CLASSES = 12


def repeats(rows: SelectedRows, name: str, with_fix: bool) -> Caution | None:
    """Return a caution if this column names claims or events, and some of them recur."""
    letters = "".join(words(name))
    is_bare = letters in ("id", "ref", "reference") and rows.is_money
    is_numbered = is_bare or numbers_events(name)
    is_named = is_numbered or (names_events(name) and not _is_measure(rows, name))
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
    is_label = name not in table.numeric_columns or mentions(name, IDENTIFIER)
    if not is_label or name in table.series_columns or len(set(cells)) < 0.7 * len(cells):
        return False
    entries = ([table.cell(name, row) for row in tied.tolist()] for tied in rows.tied_at_top)
    return any(all(tied) and len(set(tied)) < len(tied) for tied in entries)


def _is_measure(rows: SelectedRows, name: str) -> bool:
    """Tell whether a column called "loss" or "claim" holds amounts."""
    return name in rows.table.numeric_columns and (
        names_money(name) or not whole_numbers(rows.table.samples[name])
    )


def _lasting(rows: SelectedRows, groups: Integers) -> Booleans:
    """Return for each group of several rows whether it lasts too long to be one event."""
    if rows.column.dates is None:
        return np.zeros(1, dtype=bool)
    dates = pd.Series(rows.column.dates[rows.valued]).groupby(groups)
    return (dates.max() - dates.min() > _LONGEST_EVENT)[dates.size() > 1].to_numpy()


def _starts_again(rows: SelectedRows, name: str, groups: Integers) -> bool:
    """Tell whether rows that share a number are on different dates of loss, and so other events."""
    dates, dated_by = rows.column.dates, rows.column.date_column or ""
    simulated = mentions(name, vocabulary("event")) and "year" in words(dated_by)
    if dates is None or not (dates_the_event(dated_by) or simulated):
        return False
    pairs = np.column_stack([groups, dates[rows.valued].view(np.int64)])
    return len(np.unique(pairs, axis=0)) == len(groups)


def _way_to_combine(rows: SelectedRows, name: str, groups: Integers) -> str | None:
    """Return the way that the names and the values agree on, if any."""
    values_name = rows.column.column
    if not (rows.is_money or mentions(name, _CLAIM)):
        # Rain may be added up or not, and an unknown quantity may be money.
        is_open = names_rain(values_name) or names_an_amount(values_name)
        return "max" if rank_name(values_name).is_recognised and not is_open else None
    order, timed_by = history_order(rows.table, groups, rows.positions, rows.recipe)
    values, same = rows.values[order], np.diff(groups[order]) == 0
    earlier, later = values[:-1][same], values[1:][same]
    rising = np.mean(later >= earlier) > 0.85
    close = np.mean(np.abs(later - earlier) <= 0.3 * np.abs(earlier)) > 0.6
    if mentions(values_name, _INCREMENTS):
        return None if np.mean(later > earlier) > 0.85 else "sum"
    if mentions(timed_by or "", VALUATION):
        return "last" if rising or close else None
    if rising and (later > earlier).mean() > 0.3 and len(later) >= 20:
        return "last"
    return None if rising or close or len(later) < 20 else "sum"


_RATE = vocabulary(
    "rate freq frequency frequenz frequence lambda weight probability prob aep oep eintrittsrate"
)
_OTHER_RATE = vocabulary(
    "exchange fx interest tax premium discount inflation commission share conversion line damage"
)


def unused_rates(rows: SelectedRows, name: str) -> Caution | None:
    """Return a caution if this column gives each row a rate, as a model's event table does."""
    letters = "".join(words(without_unit(name)))
    is_curve = letters == "returnperiod" and rows.is_money
    is_rate = mentions(name, _RATE) and not mentions(name, _OTHER_RATE)
    # Beside floods, a probability is a plotting position.
    if not (is_curve or (is_rate and (rows.is_money or letters in ("rate", "weight")))):
        return None
    rates = rows.table.numbers(name, rows.recipe.decimal).values[rows.positions]
    rates = 1 / rates[rates > 0] if is_curve else rates[~np.isnan(rates)]
    if not len(rates) or rates.min() < 0 or np.median(rates) >= 1 or not (rates % 1).any():
        return None
    is_dated = rows.column.dates is not None
    if rates.min() == rates.max():
        if is_dated or rows.recipe.years:
            return None
        sentence = (
            f"Column {shown(name)} gives every row a rate of {rates[0]:.6g}. If that is a "
            f"yearly rate, the rows stand for {1 / rates[0]:,.6g} years"
        )
        return Caution("years", Hint(sentence, "years"), {"years": float(1 / rates[0])})
    if is_dated and not (rows.is_money and np.median(rates) < 0.01):
        rows.column.notes.append(f"The rates in column {shown(name)} were not used.")
        return None
    return Caution(
        "rates",
        f"Column {shown(name)} gives each row its own rate or weight, which was not used. Such "
        "a table, like a catastrophe model's events, is no sample: rare rows count as much as "
        "common ones, so the figures are wrong. Use a table of simulated years.",
    )


def unused_counts(rows: SelectedRows, name: str) -> Caution | None:
    """Return a caution if this column counts values. Only bands get the fix that expands them."""
    is_pair = len(rows.table.columns) == 2
    may_count = is_pair and name.lower() in ("claims", "losses", "number", "events")
    if not (may_count or names_a_count(name)):
        return None
    if not whole_numbers(rows.table.samples[name]):
        return None
    counts, values = (
        rows.table.numbers(name, rows.recipe.decimal).values[rows.positions],
        rows.values,
    )
    if not (counts > 1).any():
        return None
    found = f"Column {shown(name)} looks like counts, and was not used: each row counts once"
    dates = rows.column.dates
    is_series = dates is not None and len(np.unique(dates)) > len(dates) / 2
    # Bands are listed in order, in one block or in one for each year or class.
    steps = np.sign(np.diff(values))
    in_order = is_sorted(values) or (len(steps) >= 20 and abs(steps.mean()) > 0.6)
    is_alone = is_pair and not may_count and len(np.unique(values)) == len(values)
    if not is_series and (in_order or is_alone) and not _grows_with(values, counts):
        return Caution("counts", Hint(found, "count_column"), {"count_column": name})
    if rows.is_money and not may_count:
        after = "If a row holds the total of several claims, the figures are for such totals."
        return Caution("counts", Hint(found, "count_column", after))
    rows.column.notes.append(Hint(found, "count_column"))
    return None


def _grows_with(values: Floats, counts: Floats) -> bool:
    """Tell whether the largest values have the largest counts, as totals of several claims do."""
    top = values >= np.quantile(values, 0.9)
    return bool(np.mean(counts[top]) > np.mean(counts))


_SETTLED = vocabulary("closed close closing closure paid payment fin cierre")
_SETTLED_STEMS = ("settle", "finali", "clotur", "reglement", "abschluss", "erledig", "regulier")
_FEWEST_CLAIMS = 30
_YEAR = 365.25 * 86400
_NEGLIGIBLE = 0.1  # of the record, in which large claims may still be open
_FEWEST_YEARS = 3


def unsettled_claims(table: Table, column: Column, recipe: Recipe) -> list[Caution]:
    """Return a caution if every claim has a date of settlement, and the large ones take long."""
    if column.rows is None or column.dates is None or len(column.rows) < _FEWEST_CLAIMS:
        return []
    for name in table.date_columns:
        if name != column.date_column and mentions(name, _SETTLED, _SETTLED_STEMS):
            with contextlib.suppress(InputError):
                settled = table.dates(name, recipe.date_order)[0][column.rows]
                if not np.isnat(settled).any():
                    return _late_settlement(
                        name, column, settled.view(np.int64) / _YEAR + 1970, recipe
                    )
    return []


def _late_settlement(
    name: str, column: Column, settled: np.ndarray, recipe: Recipe
) -> list[Caution]:
    assert column.dates is not None
    occurred, values = column.dates.view(np.int64) / _YEAR + 1970, np.nan_to_num(column.values)
    # The early claims have had the longest to settle.
    early = occurred <= np.quantile(occurred, 1 / 3)
    large = early & (values >= np.quantile(values[early], 0.9))
    delay = float(np.quantile((settled - occurred)[large], 0.9))
    complete = settled.max() - delay
    end = min(occurred.max(), (recipe.year_to or np.inf) + 1)
    if end - complete <= _NEGLIGIBLE * (end - occurred.min()):
        return []
    last_year = int(complete) - 1
    enough = last_year + 1 - max(occurred.min(), recipe.year_from or 0) > _FEWEST_YEARS - 0.5
    sentence = (
        f"Every claim has a date in column {shown(name)}, so those still open seem to be missing. "
        f"Large claims take up to {delay:.2g} years to settle: the years after {last_year} lack "
        "some, which makes the tail too light and feigns a falling trend. Add the open claims, or "
        "keep the earlier years"
    )
    return [
        Caution("unsettled", Hint(sentence, "year_to"), {"year_to": last_year} if enough else None)
    ]
