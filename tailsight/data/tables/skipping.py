"""The cells that give no value: sums, text and blanks. Each is accounted for."""

import re

import numpy as np

from estimators.arrays import Booleans, Floats
from estimators.cautions import Caution
from tailsight.data.column import Column
from tailsight.data.errors import AmbiguityError, counted, shown
from tailsight.data.parsing.grid import UNCALCULATED
from tailsight.data.parsing.number_spellings import currency_of
from tailsight.data.parsing.numbers import Numbers
from tailsight.data.recipe import Recipe
from tailsight.data.tables.entries import Entries
from tailsight.data.tables.table import Table

FEW = 0.03  # the share of rows that may be dropped with only a note
_LARGEST = 10
_MOST_GUESSED = 1000


def find_sums(table: Table, values: Floats, notes: list[str]) -> Booleans:
    """Rows that add up others: the last one, or those with a word such as "total"."""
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
    signed = -values if recipe.lower_tail else values
    kept = signed[~dropped & ~np.isnan(values)]
    worst = np.fmax.reduce(signed[dropped])
    if (kept > worst).sum() < np.clip(len(kept) // 20, 1, _LARGEST) and not np.isnan(worst):
        value = -worst if recipe.lower_tail else worst
        return f"One of them, {value:.10g}, is among the most extreme values."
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
