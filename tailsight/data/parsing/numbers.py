"""Numbers as people write them: one cell's sign, marks, unit and multiple, and a column's."""

import functools
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimators.arrays import Booleans, Floats, Integers
from tailsight.data.errors import AmbiguityError, shown
from tailsight.data.hints import Hint
from tailsight.data.parsing.grid import STORED, UNCALCULATED
from tailsight.data.parsing.texts import Shaped, by_shape, digits_value, shape_of
from tailsight.data.progress import report, stage

_MISSING = re.compile(
    r"""["']?(?:|-?nan|n\.?/?[ad]\.?|<na>|null|none|nil|nat|missing|unknown|\\n|[-–—.?*_/]+"""
    r"""|\#[a-z/]+[!?]?|\#div/\d!)["']?""",
    re.IGNORECASE,
)
_CURRENCY = (
    r"[A-Z]{0,3}[$€£¥₹₩₽₺₪₫฿₦₱]|EUR|USD|GBP|CHF|DKK|SEK|NOK|JPY|CNY|CAD|AUD|NZD|INR|BRL|ZAR|PLN"
    r"|CZK|HUF|MXN|HKD|SGD|RUB|TRY|KRW|kr\.?|Fr\.?|zł|Kč|Rs\.?|euros?|円|元"
)
_SAME_CURRENCY = {"us$": "$", "usd": "$", "eur": "€", "euro": "€", "euros": "€", "gbp": "£"}
_UNIT = r"%|[mck]?m|in|ft|cfs|m[9³]/s|m/s|km/h|mph|kts?|kg|hPa|°[CF]?"
GAPS = " \u00a0\u202f\u2009'’"
_SPELLING = re.compile(
    rf"""(?:=?"|')?(?P<bound>(?:[<>]=?|[≤≥])\s*)?(?P<open>\()?(?P<sign>[-+−–])?\s*(?P<prefix>{_CURRENCY})?\s*
    (?P<late_open>\()?(?P<late_sign>[-+−–])?
    (?P<digits>[.,]?9(?:[9.,{GAPS}]*9)?(?:\.|,(?=-))?)(?P<exponent>[ed][-+]?9+)?
    (?P<no_cents>(?<=[.,])[-–]+)?(?P<last_sign>-)?(?P<close>\))?
    (?:\s?(?P<multiple>[kmb]|(?(prefix)mm|(?!))|bn|mn|mln|mio\.?|mrd\.?|
    [mb]illions?|thousand)(?![a-z/9³]))?
    \s*(?P<suffix>{_CURRENCY}|{_UNIT})?(?P<late_close>\))?(?P<plus>\+)?(?P<footnote>[*\#]+)?["']?""",
    re.IGNORECASE | re.VERBOSE,
)
_POWERS = {"k": 3, "thousand": 3, "mrd": 9, "mrd.": 9}
_LONGEST = 60


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    group = f"[{thousands}{GAPS}]"
    western, indian = f"9{{1,3}}(?:{group}999)+", f"9{{1,2}}(?:{group}99)+{group}999"
    return re.compile(f"(?:9*|{western}|{indian})(?:[{decimal}]9*)?")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


@dataclass(frozen=True)
class Spelling:
    start: int
    end: int
    marks: str  # the decimal marks under which it is a number
    ambiguous: bool = False
    negative: bool = False
    unit: str = ""
    at_least: bool = False
    at_most: bool = False
    multiple: str = ""  # such as the K of 250K
    footnote: str = ""

    @property
    def power(self) -> int:
        word = self.multiple.lower()
        return _POWERS.get(word, 9 if word.startswith("b") else 6) if word else 0


def same_unit(unit: str) -> str:
    """Return one spelling for all of a unit's, such as "$", "US$" and "USD"."""
    return _SAME_CURRENCY.get(unit.casefold(), unit.casefold())


def currency_of(cell: str) -> str:
    """Return the currency that a number is written with, or ""."""
    spelling = spelling_of(shape_of(cell[: _LONGEST + 1]))
    return spelling.unit if spelling and re.fullmatch(_CURRENCY, spelling.unit, re.I) else ""


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    return spelling_of(shape_of(cell[: _LONGEST + 1])) is not None


def evident_marks(cells: Sequence[str]) -> set[str]:
    """Return the decimal marks that these cells prove to be in use."""
    marks = set()
    for cell in cells:
        spelling = spelling_of(shape_of(cell[: _LONGEST + 1]))
        if spelling is None or cell.startswith(STORED):
            continue
        if len(spelling.marks) == 1:
            marks.add(spelling.marks)
        elif spelling.ambiguous and cell[spelling.start] == "0":
            marks.add("," if "," in cell else ".")
    return marks


@functools.lru_cache(maxsize=4096)
def spelling_of(shape: str) -> Spelling | None:
    if shape.startswith(STORED):
        return Spelling(1, len(shape), ".,")
    match = _SPELLING.fullmatch(shape) if len(shape) <= _LONGEST else None
    if match is None:
        return None
    opened = bool(match["open"]) + bool(match["late_open"])
    signs = [match[name] for name in ("sign", "late_sign", "last_sign") if match[name]]
    if opened != bool(match["close"]) + bool(match["late_close"]) or opened + len(signs) > 1:
        return None
    digits = match["digits"]
    marks = "".join(mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(digits))
    punctuated = "." in digits or "," in digits
    if match["exponent"] and punctuated:
        marks = marks.replace("." if "," in digits else ",", "")
    if not marks:
        return None
    return Spelling(
        start=match.start("digits"),
        end=max(match.end("digits"), match.end("exponent")),
        marks=marks,
        ambiguous=punctuated and len(marks) == 2,
        negative=bool(opened) or signs not in ([], ["+"]),
        unit=" ".join(filter(None, (match["prefix"], match["suffix"]))).replace("9", "³"),
        at_least=(match["bound"] or "").startswith((">", "≥")) or bool(match["plus"]),
        at_most=(match["bound"] or "").startswith(("<", "≤")),
        multiple=match["multiple"] or "",
        footnote=match["footnote"] or "",
    )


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
    """Return the groups with K, M and B as multiples, or as units where they may be metres."""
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
    """Return the column's unit, and those that cells may carry. Euros and dollars do not mix."""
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
    """Return the mark of a column that does not decide it by itself."""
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
