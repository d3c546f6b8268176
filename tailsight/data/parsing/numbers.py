"""A column of numbers as people write them."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimators.arrays import Booleans, Floats, Integers
from tailsight.data.errors import AmbiguityError, shown
from tailsight.data.hints import Hint
from tailsight.data.parsing.grid import STORED, UNCALCULATED
from tailsight.data.parsing.number_spellings import (
    GAPS,
    Spelling,
    evident_marks,
    is_missing,
    same_unit,
    spelling_of,
)
from tailsight.data.parsing.shapes import Shaped, by_shape, digits_value
from tailsight.data.progress import report, stage

_EXACT_DIGITS = 15
_Groups = list[tuple[Spelling, Shaped]]


@dataclass(frozen=True)
class Context:
    """What the rest of the file says about a column's numbers."""

    place: Callable[[int], str]
    """Says where a cell is, for messages."""
    marks_in_table: Callable[[], set[str]] = set
    marks_in_prose: Callable[[], set[str]] = set
    separator: str | None = None
    is_amount: bool = False
    is_temperature: bool = False


@dataclass(frozen=True)
class Numbers:
    """A column's values, NaN where there is none."""

    values: Floats
    words: Booleans  # text without digits that is no usual sign for "missing"
    unreadable: Booleans  # might stand for a number, perhaps the largest: "about 90", "Inf"
    at_least: Booleans  # the cell gives a lower bound: ">100"
    at_most: Booleans  # it gives an upper bound, short of the largest values: "<31"
    unit: str = ""
    notes: tuple[str, ...] = ()

    def take(self, rows: Integers) -> "Numbers":
        """Return those of these rows."""
        return replace(
            self,
            values=self.values[rows],
            words=self.words[rows],
            unreadable=self.unreadable[rows],
            at_least=self.at_least[rows],
            at_most=self.at_most[rows],
        )


def stored_numbers(values: Floats) -> Numbers:
    infinite, none = np.isinf(values), np.zeros(len(values), dtype=bool)
    finite = np.where(infinite, np.nan, values) if infinite.any() else values
    return Numbers(finite, words=none, unreadable=infinite, at_least=none, at_most=none)


def parse_numbers(cells: Sequence[str], decimal: str | None, context: Context) -> Numbers:
    """Read a column under one decimal mark."""
    values = np.full(len(cells), np.nan)
    words, unreadable, at_least, at_most = np.zeros((4, len(cells)), dtype=bool)
    groups: _Groups = []
    with stage(0, 0.5):
        for group in by_shape(cells):
            if spelling := spelling_of(group.shape):
                groups.append((spelling, group))
            elif not is_missing(group.shape):
                (unreadable if _may_be_number(group.shape) else words)[group.rows] = True
    notes: list[str] = []
    groups = _with_multiples_settled(groups, context, notes)
    mark = decimal or _decimal_mark(groups, context, notes)
    unit, accepted_units = _units(groups)
    for spelling, group in groups:
        report(0.5 + 0.5 * int(group.rows[0]) / len(cells))
        own_mark = mark if mark in spelling.marks else spelling.marks
        if (decimal and own_mark != decimal) or same_unit(spelling.unit) not in accepted_units:
            unreadable[group.rows] = True
        else:
            values[group.rows] = _convert(group, spelling, own_mark)
            at_least[group.rows], at_most[group.rows] = spelling.at_least, spelling.at_most
    if marked := [group for spelling, group in groups if spelling.footnote]:
        notes.append(f"Values with a footnote's mark, such as {shown(marked[0].text())}, are used.")
    unreadable |= np.isinf(values)
    if at_most.any():  # a bound among the largest values may hide one of them
        exact = values[~at_most & np.isfinite(values)]
        unreadable |= at_most & (values > (np.quantile(exact, 0.9) if exact.size else -np.inf))
    values[unreadable] = np.nan
    bounds = at_least & ~unreadable, at_most & ~unreadable
    return Numbers(values, words, unreadable, *bounds, unit, tuple(notes))


def _may_be_number(shape: str) -> bool:
    infinite = re.match(r"[-+]?(inf|∞)", shape.lower())
    return any(map(str.isdigit, shape)) or bool(infinite) or shape == UNCALCULATED


def _convert(group: Shaped, spelling: Spelling, mark: str) -> Floats:
    characters = group.characters()
    skipped = "" if group.shape.startswith(STORED) else GAPS + ("," if mark == "." else ".")
    kept = [at for at in range(spelling.start, spelling.end) if group.shape[at] not in skipped]
    bare = re.fullmatch("(9*)[.,]?(9*)", "".join(group.shape[at] for at in kept))
    if bare and len(bare[0]) <= _EXACT_DIGITS:
        # Both operands are exact, so this rounds once, as float() does.
        whole = digits_value(characters, [at for at in kept if group.shape[at] == "9"])
        power = spelling.power - len(bare[2])
        values = whole * 10.0**power if power >= 0 else whole / 10.0**-power
    else:
        text = characters[:, kept].tobytes().translate(bytes.maketrans(b",dD", b".ee"))
        with np.errstate(over="ignore"):
            values = np.frombuffer(text, f"S{len(kept)}").astype(float) * 10.0**spelling.power
    return 0.0 - values if spelling.negative else values


def _with_multiples_settled(groups: _Groups, context: Context, notes: list[str]) -> _Groups:
    """A lone M or B may be metres or a flag, and K kelvin. Then it counts as a unit."""
    multiples = [(spelling, group) for spelling, group in groups if spelling.multiple]
    if not multiples:
        return groups
    letters = {spelling.multiple.upper() for spelling, _ in multiples}
    throughout = sum(len(group.rows) for _, group in multiples) > 0.9 * sum(
        len(group.rows) for _, group in groups
    )
    may_be_metres = {spelling.multiple for spelling, _ in multiples} == {"m"}
    if not context.is_temperature and (
        letters - {"M", "B"}
        or any(spelling.unit for spelling, _ in multiples)
        or (throughout and not may_be_metres and (context.is_amount or len(letters) > 1))
    ):
        spelling, group = multiples[0]
        notes.append(
            f"Amounts such as {shown(group.text())} were multiplied out: {spelling.multiple} is "
            f"{10**spelling.power:,}."
        )
        return groups
    return [
        (replace(spelling, multiple="", unit=spelling.multiple or spelling.unit), group)
        for spelling, group in groups
    ]


def _units(groups: _Groups) -> tuple[str, set[str]]:
    """The column's unit, and those that cells may carry. Euros and dollars do not mix."""
    counts: Counter[str] = Counter()
    for spelling, group in groups:
        counts[spelling.unit] += len(group.rows)
    alike = {
        unit: sum(n for u, n in counts.items() if same_unit(u) == same_unit(unit))
        for unit in counts
    }
    ranked = sorted(counts, key=lambda unit: (-alike[unit], -counts[unit])) or [""]
    usual = next(filter(None, ranked), "")
    # Beside bare numbers, "m" may mean millions and "%" hundredths.
    if usual.casefold() in ("m", "b", "%") or " " in usual:
        return ranked[0], {same_unit(ranked[0])}
    return usual, {"", same_unit(usual)}


def _decimal_mark(groups: _Groups, context: Context, notes: list[str]) -> str:
    evident = {spelling.marks for spelling, _ in groups if len(spelling.marks) == 1}
    doubtful = [(spelling, group) for spelling, group in groups if spelling.ambiguous]
    for spelling, group in doubtful:
        if (zero_led := group.characters()[:, spelling.start] == ord("0")).any():
            evident |= evident_marks([group.text(int(zero_led.argmax()))])
    if len(evident) == 1:
        if evident == {","}:
            notes.append("The comma was read as the decimal mark.")
        return evident.pop()
    if not doubtful:
        if evident:
            notes.append("Both the point and the comma occur as the decimal mark.")
        return "."
    spelling, group = min(doubtful, key=lambda pair: int(pair[1].rows[0]))
    example = shown(group.text())
    if not evident and (mark := _implied_mark(groups, context, example, notes)):
        return mark
    raise AmbiguityError(
        f"{example} on {context.place(int(group.rows[0]))} may have a decimal mark or a "
        "thousands mark.",
        "decimal",
        {mark: f"it is {_convert(group, spelling, mark)[0]:.10g}" for mark in ".,"},
    )


def _implied_mark(groups: _Groups, context: Context, example: str, notes: list[str]) -> str | None:
    """The mark of a column that does not decide it by itself."""
    elsewhere = context.marks_in_table()
    if len(elsewhere) == 1:
        notes.append(f"{example} was read with decimal mark '{min(elsewhere)}', as other columns.")
        return min(elsewhere)
    # 850 beside 12.500 is how thousands are written, and not how three decimals are.
    suggests_grouping = any(
        spelling.unit or (not spelling.ambiguous and (group.characters() != ord("0")).any())
        for spelling, group in groups
        if not group.shape.startswith(STORED)
    )
    only_points = all("," not in group.shape for spelling, group in groups if spelling.ambiguous)
    if elsewhere or suggests_grouping or not only_points:
        return None
    if context.separator == ";" and context.marks_in_prose() != {"."}:
        return None
    notes.append(Hint(f"The point in {example} was taken as decimal", "decimal"))
    return "."
