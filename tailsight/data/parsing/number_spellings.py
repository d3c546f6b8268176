"""How one number is written: its sign, marks, unit and multiple."""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass

from tailsight.data.parsing.grid import STORED
from tailsight.data.parsing.shapes import shape_of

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
    """Decimal marks that these cells prove to be in use."""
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
