"""Among columns of money, the whole loss comes before its parts."""

from itertools import combinations

import numpy as np

from estimators.arrays import Floats
from tailsight.data.tables.columns import Columns
from tailsight.data.tables.measurements import Rank
from tailsight.data.tables.roles import mentions, names_money, without_unit, words
from tailsight.data.words import vocabulary

INCURRED = vocabulary("incurred ultimate aufwand gesamtaufwand schadenaufwand charge incurrido")
_PART_OF_INCURRED = vocabulary(
    "paid payment payments outstanding os reserve reserves recovery recoveries bezahlt zahlung "
    "zahlungen paye reglement provision pagado"
)
_TOTAL = vocabulary("total totale totaal totalt gesamt summe sum somme")
_MOST_COLUMNS = 12


def with_totals_first(table: Columns, ranks: dict[str, Rank]) -> dict[str, Rank]:
    """Return the ranks with a total raised to those of its parts, and the parts set aside."""
    ranks = dict(ranks)
    likely = [column for column in ranks if ranks[column] < Rank.SIDE]
    wholes = [c for c in likely if mentions(c, INCURRED) and not mentions(c, _PART_OF_INCURRED)]
    if paid := [c for c in likely if wholes and mentions(c, _PART_OF_INCURRED)]:
        ranks |= dict.fromkeys(paid, Rank.SIDE) | dict.fromkeys(wholes, Rank.USUAL)
    totals = [c for c in likely if mentions(c, _TOTAL | INCURRED) or names_money(c)]
    addends = [column for column in ranks if ranks[column] < Rank.NEVER][:_MOST_COLUMNS]
    samples = {c: table.sampled(c) for c in addends} if totals and len(addends) > 2 else {}
    for total in totals:
        if total in samples and (parts := _parts_of(total, samples)):
            best = min(Rank.GENERAL, *(ranks[column] for column in (total, *parts)))
            ranks |= {part: max(ranks[part], Rank.SIDE) for part in parts} | {total: best}
    for total in totals:
        if ranks[total] == Rank.UNKNOWN and _TOTAL.issuperset(words(without_unit(total))):
            ranks[total] = Rank.GENERAL
    return ranks


def is_whole(name: str) -> bool:
    """Whether the name is that of a whole loss, which goes first among equals."""
    return names_money(name) and mentions(name, _TOTAL | INCURRED)


def _parts_of(total: str, samples: dict[str, Floats]) -> tuple[str, ...]:
    """Return the neighbouring columns, or any two, that add up to `total` in nearly every row."""
    whole = samples[total]
    rows = whole != 0
    # A column that is always 0, or a copy, makes no sum.
    others = [c for c, x in samples.items() if x.any() and not np.array_equal(x, whole)]
    runs = [tuple(others[i : j + 1]) for i, j in combinations(range(len(others)), 2)]
    for parts in (*runs, *combinations(others, 2)) if rows.sum() >= 5 else ():
        added = np.array([samples[part][rows] for part in parts])
        fits = np.isclose(added.sum(axis=0), whole[rows], rtol=0.005, atol=0).mean() > 0.9
        if fits and (added.max(axis=0) < 0.98 * whole[rows]).any():
            return parts
    return ()
