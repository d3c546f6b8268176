"""Numbers as people write them."""

import functools
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from estimators.arrays import Booleans, Floats, Integers
from tailsight.data.errors import AmbiguityError, shown
from tailsight.data.parsing.grid import STORED, by_shape, shape_of

_MISSING = re.compile(
    r"""["']?(?:|-?nan|n\.?/?[ad]\.?|<na>|null|none|nil|nat|missing|unknown|\\n|[-–—.?*_/]+"""
    r"""|\#[a-z/]+[!?]?|\#div/\d!)["']?""",
    re.IGNORECASE,
)
_CURRENCY = (
    r"[A-Z]{0,3}[$€£¥₹₩₽₺₪₫฿₦₱]|EUR|USD|GBP|CHF|DKK|SEK|NOK|JPY|CNY|CAD|AUD|NZD|INR|BRL|ZAR|PLN"
    r"|CZK|HUF|MXN|HKD|SGD|RUB|TRY|KRW|kr\.?|Fr\.?|zł|Kč|Rs\.?|euros?|円|元"
)
_UNIT = r"%|[mck]?m|in|ft|cfs|m[9³]/s|m/s|km/h|mph|kts?|kg|hPa|°[CF]?"
_GAPS = " \u00a0\u202f\u2009'’"
_SPELLING = re.compile(
    rf"""(?:=?"|')?(?P<open>\()?(?P<sign>[-+−–])?\s*(?P<prefix>{_CURRENCY})?\s*
    (?P<late_open>\()?(?P<late_sign>[-+−–])?
    (?P<digits>[.,]?9(?:[9.,{_GAPS}]*9)?(?:\.|,(?=-))?)(?P<exponent>[ed][-+]?9+)?
    (?P<no_cents>(?<=[.,])[-–]+)?(?P<last_sign>-)?(?P<close>\))?
    \s*(?P<suffix>{_CURRENCY}|{_UNIT})?(?P<late_close>\))?["']?""",
    re.IGNORECASE | re.VERBOSE,
)
_LONGEST = 60


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    group = f"[{thousands}{_GAPS}]"
    western, indian = f"9{{1,3}}(?:{group}999)+", f"9{{1,2}}(?:{group}99)+{group}999"
    return re.compile(f"(?:9*|{western}|{indian})(?:[{decimal}]9*)?")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


@dataclass(frozen=True)
class _Spelling:
    start: int
    end: int
    marks: str  # the decimal marks under which it is a number
    ambiguous: bool = False
    negative: bool = False
    unit: str = ""
    plain: bool = False  # float() reads it as it stands


@dataclass(frozen=True)
class Numbers:
    """A column's values, NaN where there is none."""

    values: Floats
    words: Booleans  # text without digits that is no usual sign for "missing"
    unreadable: Booleans  # might stand for a number, perhaps the largest: ">100", "1.2M", "Inf"
    at_least: Booleans  # the cell gives a lower bound: ">100"
    unit: str = ""
    notes: tuple[str, ...] = ()


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    return _spelling(shape_of(cell[: _LONGEST + 1])) is not None


def evident_marks(cells: Sequence[str]) -> set[str]:
    """Decimal marks that these cells prove to be in use."""
    marks = set()
    for cell in cells:
        spelling = _spelling(shape_of(cell[: _LONGEST + 1]))
        if spelling is None or cell.startswith(STORED):
            continue
        if len(spelling.marks) == 1:
            marks.add(spelling.marks)
        elif spelling.ambiguous and cell[spelling.start] == "0":
            marks.add("," if "," in cell else ".")
    return marks


@functools.lru_cache(maxsize=4096)
def _spelling(shape: str) -> _Spelling | None:
    if shape.startswith(STORED):
        return _Spelling(1, len(shape), ".,", plain=True)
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
    return _Spelling(
        start=match.start("digits"),
        end=max(match.end("digits"), match.end("exponent")),
        marks=marks,
        ambiguous=punctuated and len(marks) == 2,
        negative=bool(opened) or signs not in ([], ["+"]),
        unit=" ".join(filter(None, (match["prefix"], match["suffix"]))).replace("9", "³"),
        plain=set(digits) <= {"9"},
    )


def parse_numbers(
    cells: Sequence[str],
    decimal: str | None,
    place: Callable[[int], str],
    marks_elsewhere: Callable[[], set[str]] = set,
    separator: str | None = None,
) -> Numbers:
    """Read a column under one decimal mark. `place` says where a cell is, for messages."""
    values = np.full(len(cells), np.nan)
    words, unreadable = np.zeros((2, len(cells)), dtype=bool)
    groups = []
    for shape, rows in by_shape(cells):
        if spelling := _spelling(shape):
            groups.append((spelling, rows))
        elif not is_missing(shape):
            suspect = any(map(str.isdigit, shape)) or re.match(r"[-+]?(inf|∞)", shape.lower())
            (unreadable if suspect else words)[rows] = True
    notes: list[str] = []
    mark = decimal or _decimal_mark(cells, groups, place, marks_elsewhere, separator, notes)
    unit, accepted_units = _units(groups)
    for spelling, rows in groups:
        own_mark = mark if mark in spelling.marks else spelling.marks
        if (decimal and own_mark != decimal) or spelling.unit.casefold() not in accepted_units:
            unreadable[rows] = True
        else:
            values[rows] = _convert([cells[row] for row in rows.tolist()], spelling, own_mark)
    unreadable |= np.isinf(values)
    values[unreadable] = np.nan
    return Numbers(values, words, unreadable, np.zeros_like(words), unit, tuple(notes))


def _convert(cells: list[str], spelling: _Spelling, mark: str) -> Floats:
    start, end = spelling.start, spelling.end
    texts = [cell[start:end] for cell in cells]
    if not spelling.plain or "d" in texts[0].lower():
        grouping = _GAPS + ("," if mark == "." else ".")
        to_plain = str.maketrans(mark + "dD", ".ee", grouping)
        texts = "\n".join(texts).translate(to_plain).split("\n")
    values = np.fromiter(map(float, texts), float, len(texts))
    return 0.0 - values if spelling.negative else values


def _units(groups: list[tuple[_Spelling, Integers]]) -> tuple[str, set[str]]:
    """The column's unit, and those that cells may carry. Euros and dollars do not mix."""
    counts: Counter[str] = Counter()
    for spelling, rows in groups:
        counts[spelling.unit] += len(rows)
    ranked = [unit for unit, _ in counts.most_common()] or [""]
    usual = next(filter(None, ranked), "")
    # Beside bare numbers, "m" may mean millions and "%" hundredths.
    if usual.casefold() in ("m", "%") or " " in usual:
        return ranked[0], {ranked[0].casefold()}
    return usual, {"", usual.casefold()}


def _decimal_mark(
    cells: Sequence[str],
    groups: list[tuple[_Spelling, Integers]],
    place: Callable[[int], str],
    marks_elsewhere: Callable[[], set[str]],
    separator: str | None,
    notes: list[str],
) -> str:
    evident = {spelling.marks for spelling, _ in groups if len(spelling.marks) == 1}
    doubtful = [(spelling, rows) for spelling, rows in groups if spelling.ambiguous]
    for spelling, rows in doubtful:
        zero_led = (cells[row] for row in rows.tolist() if cells[row][spelling.start] == "0")
        evident |= evident_marks([next(zero_led, "")])
    if len(evident) == 1:
        if evident == {","}:
            notes.append("The comma was read as the decimal mark.")
        return evident.pop()
    if not doubtful:
        if evident:
            notes.append("Both the point and the comma occur as the decimal mark.")
        return "."
    first = min(int(rows[0]) for _, rows in doubtful)
    example = cells[first]
    if not evident:
        # 850 beside 12.500 is how thousands are written, and not how three decimals are.
        suggests_grouping = any(
            spelling.unit
            or (not spelling.ambiguous and any(cells[row].strip("0") for row in rows[:50]))
            for spelling, rows in groups
            if not cells[rows[0]].startswith(STORED)
        )
        only_points = all("," not in cells[rows[0]] for _, rows in doubtful)
        elsewhere = marks_elsewhere()
        if len(elsewhere) == 1:
            mark = elsewhere.pop()
            notes.append(f"{shown(example)} was read with decimal mark '{mark}', as other columns.")
            return mark
        if only_points and not elsewhere and not suggests_grouping and separator != ";":
            notes.append(f"The point in {shown(example)} was taken as decimal (setting: decimal).")
            return "."
    spelling = next(spelling for spelling, rows in doubtful if rows[0] == first)
    raise AmbiguityError(
        f"{shown(example)} on {place(first)} may have a decimal mark or a thousands mark.",
        "decimal",
        {mark: f"it is {_convert([example], spelling, mark)[0]:.10g}" for mark in ".,"},
    )
