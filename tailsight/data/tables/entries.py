"""The cells under one name, their quality flags, and the account of those that give no value."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from estimators.arrays import Booleans, Floats
from estimators.cautions import Caution
from tailsight.data.column import Column
from tailsight.data.errors import AmbiguityError, counted, shown
from tailsight.data.limits import check_value_count
from tailsight.data.names import plain, whole_numbers, without_unit
from tailsight.data.parsing.grid import UNCALCULATED
from tailsight.data.parsing.numbers import Numbers, currency_of
from tailsight.data.recipe import Recipe
from tailsight.data.tables.columns import Columns
from tailsight.data.tables.legends import Verdict, look_up
from tailsight.data.tables.table import Table

# A column of one of these names holds the flags of the values before it.
_FOR_ANY = re.compile(
    r"(?:data|value)?(?:quality|qualite|qualitae?t|qualidade|calidad|kvalitet|kwaliteit|qual|qc|qa"
    r"|q?flags?|qualifiers?|qualification|grade|suspect|peakcd)(?:code|flag|control)?"
)
# These only beside the name of the values, as in Q_RR: a claim's "status" is no quality.
_AFFIX = re.compile(rf"{_FOR_ANY.pattern}|q|qf|cd|status|symbol|attributes|qcagg|qartod.*")
_DAYS_ADDED_UP = re.compile(r"periodoverwhich.*measured|daysofaccumulation.*")
_MEANINGS: dict[Verdict, re.Pattern[str]] = {
    "unrepresentative": re.compile(r"dam ?failure|opportunistic"),
    "daily mean": re.compile(r"^maxdailymean$|maximum daily (average|mean)"),
    "second peak": re.compile(r"^(notmaxgh|ghnotasscpkq)$"),
    "maybe regulated": re.compile(r"unknown.*regulat|regulat.*unknown|unknown degree"),
    "regulated": re.compile(r"(?<!un)regulat|urbani[sz]|^urban$"),
    "at least": re.compile(r"^greater ?than$|greater than (indicated|stated|reported)"),
    "at most": re.compile(r"^less ?than$|less than (indicated|stated|reported)"),
    "suspect": re.compile(
        r"suspect|suspici|doubt|dubious|question|fail|invalid|erron|reject|\bbad\b|wrong|unreliab"
        r"|improbab|implausib|douteu|duvidos|dudos|sospe|verdacht|zweifel|fehlerhaft|twijfel"
        r"|\bfault|nonfunctional|outside (the )?valid"
    ),
    "missing": re.compile(r"missing|manquant|fehlend|ontbre|faltante"),
    "accumulated": re.compile(r"ac+umula"),
    "historic": re.compile(r"historic(al)? (peak|flood)|^historic(al)?$"),
}
_NEGATED = re.compile(r"\b(no|not|non|never)\b|did ?n")
# The scale of QARTOD, OceanSITES and Argo, on which 1 is good.
_OCEAN_SCALE: dict[str, Verdict] = {"3": "suspect", "4": "suspect", "9": "missing"}
_GHCN_ATTRIBUTES = re.compile(r"\w?,\w,\w?(,\d*)?")


def flag_columns(table: Columns, column: str, *, is_wide: bool) -> list[str]:
    """Return the columns of flags for this one. In a wide table they bear its day or month."""
    own, position = _squashed(column, is_wide).removesuffix("va"), table.columns.index(column)
    attached = [name for name in table.declared_flags.get(column, ()) if name in table.columns]
    general: dict[str, int] = {}
    for at, other in enumerate(table.columns):
        if other == column or other in attached or (is_wide and _period(other) != _period(column)):
            continue
        name = _squashed(other, is_wide)
        rests = {name.removeprefix(own), name.removesuffix(own)} - {name}
        if any(map(_AFFIX.fullmatch, rests)):
            attached.append(other)
        elif general.get(name, -1) < position and (  # the first after the values
            _FOR_ANY.fullmatch(name) or _DAYS_ADDED_UP.fullmatch(name)
        ):
            general[name] = at
    return attached + [table.columns[at] for at in general.values()]


def verdicts(table: Columns, flags: str) -> dict[Verdict, Booleans]:
    """Return the rows under each verdict that occurs in this column of flags."""
    labels = table.labels(flags)
    known = _known_codes(table, flags)
    by_label = [_verdicts_of(label, flags, known) for label in labels.categories]
    return {
        verdict: np.array([verdict in found for found in by_label])[labels.codes]
        for verdict in sorted(set().union(*by_label))
    }


def _period(name: str) -> list[int]:
    return [int(digits[:9]) for digits in re.findall("[0-9]+", without_unit(name))[-1:]]


def _squashed(name: str, without_digits: bool = False) -> str:
    return re.sub(r"[\W_\d]" if without_digits else r"[\W_]", "", plain(without_unit(name)))


def _known_codes(table: Columns, flags: str) -> dict[str, Verdict | None]:
    """Return what each flag means, by the file's legend or else by its agency's convention."""
    last_word = re.findall(r"[A-Z]?[a-z]{3,}|$", flags)[-2:][0]
    titles = (flags, last_word if _AFFIX.fullmatch(last_word.lower()) else "")
    explained = table.legend.code_meanings(*titles)
    known: dict[str, Verdict | None] = dict(look_up(table.legend.agency.flags, flags) or {})
    codes = whole_numbers(table.samples[flags]) or [0]
    ocean = re.search(r"qc|qartod", flags, re.IGNORECASE) and codes.count(1) > len(codes) / 2
    if ocean and not known and not explained and set(codes) <= {0, 1, 2, 3, 4, 5, 8, 9}:
        return dict(_OCEAN_SCALE)
    return known | {code: _meaning(text) or known.get(code) for code, text in explained.items()}


def _meaning(text: str) -> Verdict | None:
    text = plain(text).strip(" '\"")
    if _NEGATED.search(text):
        return "suspect" if re.search("not (recommended|valid|reliable)", text) else None
    return next((verdict for verdict, words in _MEANINGS.items() if words.search(text)), None)


def _verdicts_of(label: str, flags: str, known: dict[str, Verdict | None]) -> set[Verdict]:
    name = _squashed(flags)
    if _DAYS_ADDED_UP.fullmatch(name):
        return {"accumulated"} if (whole_numbers([label]) or [1])[0] > 1 else set()
    if name.endswith("attributes") and not known:  # GHCN's second entry is the check that failed
        return {"suspect"} if _GHCN_ATTRIBUTES.fullmatch(label) else set()
    if name.endswith("suspect") and label.lower() in ("1", "true", "yes", "y"):
        return {"suspect"}
    label = label.removesuffix(".0")
    # The codes of a peak may run together, as in 27.
    codes = re.findall(r"B[dm]|\w", label) if name == "peakcd" else re.split(r"[,:;\s]+", label)
    found = [*map(known.get, codes), *map(_meaning, label.split(","))]
    return {verdict for verdict in found if verdict}


class Entries:
    """They are numbered down each column in turn."""

    def __init__(self, table: Table, name: str) -> None:
        self.table, self.name, self.wide = table, name, table.wide.get(name)
        self.columns = list(self.wide.columns) if self.wide else [name]
        check_value_count(len(self))
        self.flags = [flag_columns(table, c, is_wide=self.wide is not None) for c in self.columns]

    def __len__(self) -> int:
        return len(self.columns) * len(self.table)

    def spread(self, by_row: Any) -> Any:
        """Return for each entry what holds for its row."""
        return np.tile(by_row, len(self.columns)) if self.wide else by_row

    def place(self, at: int) -> str:
        return self.table.place(at % len(self.table))

    def cell(self, at: int) -> str:
        column, row = divmod(at, len(self.table))
        return self.table.cell(self.columns[column], row)

    def example(self, among: Booleans) -> str:
        at = int(among.argmax())
        return f"{shown(self.cell(at))} on {self.place(at)}"

    def numbers(self, decimal: str | None) -> Numbers:
        each = [self.table.numbers(column, decimal) for column in self.columns]
        if not self.wide:
            return each[0]
        arrays: dict[str, Any] = {
            field: np.concatenate([getattr(numbers, field) for numbers in each])
            for field in ("values", "words", "unreadable", "at_least", "at_most")
        }
        notes = max((numbers.notes for numbers in each), key=len)
        return replace(each[0], notes=notes, **arrays)

    def spelled(self, *spellings: str) -> Booleans:
        """Mark the entries that are one of these lower-case texts."""
        found = []
        for labels in map(self.table.labels, self.columns):
            found.append(labels.categories.str.lower().isin(spellings)[labels.codes])
        return np.concatenate(found)

    def verdicts(self) -> tuple[dict[Verdict, Booleans], dict[Verdict, str]]:
        """Return the entries under each verdict of the flags, and a column that gives it."""
        found: dict[Verdict, Booleans] = {}
        given_by: dict[Verdict, str] = {}
        for at, attached in enumerate(self.flags):
            own = slice(at * len(self.table), (at + 1) * len(self.table))
            for flags in attached:
                for verdict, rows in verdicts(self.table, flags).items():
                    found.setdefault(verdict, np.zeros(len(self), dtype=bool))[own] |= rows
                    given_by.setdefault(verdict, flags)
        return found, given_by


FEW = 0.03  # the share of rows that may be dropped with only a note
_LARGEST = 10
_MOST_GUESSED = 1000


def find_sums(table: Table, values: Floats, notes: list[str]) -> Booleans:
    """Mark the rows that add up others: the last one, or those with a word such as "total"."""
    sums = np.zeros(len(values), dtype=bool)
    running = np.concatenate([[0], np.cumsum(np.nan_to_num(values))])
    filled = np.concatenate([[0], np.cumsum(np.nan_to_num(values) != 0)])
    last = int(np.searchsorted(filled, filled[-1])) - 1
    labelled = set(table.possible_totals)
    start, subtotals = 0, 0.0
    for row in sorted(labelled | {max(last, 0)}):
        needed = 2 if row in labelled else 6
        block = running[row] - running[start] if filled[row] - filled[start] >= needed else np.nan
        above = running[row] - subtotals if filled[row] >= needed else np.nan
        below = running[-1] - running[1] if row == 0 and filled[-1] > needed else np.nan
        if any(abs(values[row] - total) < 1e-7 * abs(total) for total in (block, above, below)):
            sums[row], start, subtotals = True, row + 1, subtotals + values[row]
    if sums.any():
        notes.append(
            f"Skipped {counted(int(sums.sum()), 'row')} holding the sum of other rows, "
            f"from {table.place(int(sums.argmax()))}."
        )
    return sums


def harm_of_dropping(dropped: Booleans, values: Floats, recipe: Recipe) -> str:
    """Return a sentence on why these rows matter, or "" if they are few and none is extreme."""
    signed = recipe.side.sign * values
    kept = signed[~dropped & ~np.isnan(values)]
    worst = np.fmax.reduce(signed[dropped])
    if (kept > worst).sum() < np.clip(len(kept) // 20, 1, _LARGEST) and not np.isnan(worst):
        return f"One of them, {recipe.side.sign * worst:.10g}, is among the most extreme values."
    count = int(dropped.sum())
    share = count / (count + len(kept))
    return f"They are {share:.0%} of the rows." if share > FEW and count > 2 else ""


def report_dropped(column: Column, sentence: str, harm: str) -> None:
    """Add a note, and a caution too if there is harm."""
    column.notes.append(sentence)
    if harm:
        column.findings.append(Caution("dropped", f"{sentence} {harm}"))


def account_for_skipped(
    entries: Entries, numbers: Numbers, selected: Booleans, recipe: Recipe, column: Column
) -> None:
    """Report the selected entries without a value. Refuse those that may hide an extreme."""
    unreadable, words = numbers.unreadable & selected, numbers.words & selected
    missing = np.isnan(numbers.values) & selected & ~unreadable & ~words
    if unreadable.any() and not recipe.skip_unreadable:
        _refuse(entries, unreadable, has_values=not np.isnan(numbers.values).all())
    for among, noun in ((unreadable, "unreadable value"), (words, "text cell")):
        if among.any():
            values = np.where(selected, numbers.values, np.nan)
            for at in np.flatnonzero(among & unreadable)[:_MOST_GUESSED].tolist():
                values[at] = _guess(entries.cell(at))
            if harm := harm_of_dropping(among, values, recipe):
                harm += " If they stand for values, write those in the file."
            what = f"{counted(int(among.sum()), noun)}, first {entries.example(among)}"
            report_dropped(column, f"Skipped {what}.", harm)
    if missing.any():
        column.notes.append(
            f"Skipped {counted(int(missing.sum()), 'missing value')}, "
            f"first on {entries.place(int(missing.argmax()))}."
        )


def _guess(cell: str) -> float:
    """Return the number in a cell such as "about 1,200", or NaN."""
    found = re.search(r"-?[0-9]+(\.[0-9]+)?", re.sub(r"[, ](?=[0-9]{3})", "", cell[:100]))
    return float(found[0]) if found else np.nan


def _refuse(entries: Entries, unreadable: Booleans, has_values: bool) -> None:
    first, count = int(unreadable.argmax()), int(unreadable.sum())
    if entries.cell(first) == UNCALCULATED:
        formulas = int((entries.spelled(UNCALCULATED) & unreadable).sum())
        cause = (
            f"Column {shown(entries.name)} has {counted(formulas, 'formula')} whose result is not "
            f"stored in the workbook, first on {entries.place(first)}. Open the workbook in Excel "
            "or LibreOffice, recalculate it and save it."
        )
    elif has_values and currency_of(entries.cell(first)):
        cause = (
            f"Column {shown(entries.name)} holds amounts in several currencies, such as "
            f"{entries.example(unreadable)} ({counted(count, 'such cell')}). They cannot be "
            "compared as written, so convert them in the file."
        )
    elif has_values:
        cause = (
            f"{entries.example(unreadable)} is not a finite number like the others in column "
            f"{shown(entries.name)} ({counted(count, 'such cell')}). "
            "It may be an extreme, so it is best corrected in the file."
        )
    else:
        return
    raise AmbiguityError(cause, "skip_unreadable", {True: "to go on without such rows"})
