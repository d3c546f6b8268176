"""Units as values: a factor, a base, and the time that a rate is per."""

import re
from typing import Self

from estimators.related.windows import DAY, HOUR, MINUTE, MONTH

MILLIMETRES = {"mm": 1.0, "cm": 10.0, "in": 25.4, "m": 1000.0}

_LONGEST = 16  # characters of a unit; more are a remark
_SQUARE = r"m(?:\^|\*\*)?[-⁻]?[2²]"
_BASES = {
    "mm": rf"mm|millim[eè]t(?:er|re|ro|r)[si]?|(?:kg|l)[ ._/]*{_SQUARE}",  # a kilogram of water
    "cm": "cm|centimet(?:er|re)s?",
    "in": "inch(?:es)?|in",
    "m³": r"m(?:\^|\*\*)?[3³]",
    "ft³": r"ft(?:\^|\*\*)?[3³]",
    "m": "met(?:er|re)s?|m",
}
_TIMES = {
    1: "s|sec|second",
    MINUTE: "min|minute",
    HOUR: "h|hr|hour|heure|hora|ora|std",
    DAY: "d|day|j|jour|tag|dia",
    MONTH: "month",
    12 * MONTH: "a|yr|year",
}
_TIME = "|".join(_TIMES.values())
_UNIT = re.compile(
    rf"""(?<![^\W\d_])
    (?:(?P<factor>0[.,]0*1|1/10+|tenths?|hundredths?|dixi[eè]mes?|zehntel)(?:th)?s?
       [ _]*(?:(?:of|de)[ _])?(?:an?[ _])?)?
    (?P<base>{"|".join(_BASES.values())})
    (?:(?:\ ?/\ ?|[ _]per[ _])(?P<count>[1-9]\d{{0,3}})?\ ?(?P<time>{_TIME})s?
      |[ .·]?(?P<power>{_TIME})(?:\^|\*\*)?[-⁻][1¹]
      |(?<![^cm]m)[_.]?(?P<joined>hr?|hour|day))?
    (?![^\W\d_])""",
    re.IGNORECASE | re.VERBOSE,
)
_OTHERS = {
    "cfs": (1.0, "ft³", 1),
    "cumecs": (1.0, "m³", 1),
    "l/sha": (1e-4, "mm", 1),
    "perhour": (1.0, "", HOUR),
}
_BRACKETED = re.compile(r"[(\[]((?:[^()\[\]]|\([^()]*\))+)[)\]]$")


class Unit(str):
    """A unit as it is written, which means `factor` × `base`, per `per` seconds if that is not 0.

    A text that is not understood is its own base.
    """

    factor: float
    base: str
    per: int

    def __new__(cls, text: str = "") -> Self:
        if isinstance(text, cls):
            return text
        unit = super().__new__(cls, text)
        found = _UNIT.fullmatch(text.strip())
        other = _OTHERS.get(re.sub(r"[^a-z/]|(?<=s)/", "", text.lower()), (1.0, str(text), 0))
        unit.factor, unit.base, unit.per = _meaning(found) if found else other
        return unit

    def amount_in(self, seconds: float) -> float:
        """Return the amount, in the base, that a value of 1 stands for over this time."""
        return self.factor * (seconds / self.per if self.per else 1)


def _meaning(found: re.Match[str]) -> tuple[float, str, int]:
    written = (found["factor"] or "1").lower().replace(",", ".")
    if written[0].isdigit():
        factor = 1 / int(written[2:]) if "/" in written else float(written)
    else:
        factor = 0.01 if written.startswith("h") else 0.1
    base = next(base for base, form in _BASES.items() if re.fullmatch(form, found["base"], re.I))
    time = (found["time"] or found["power"] or found["joined"] or "").lower()
    per = next((seconds for seconds, words in _TIMES.items() if time in words.split("|")), 0)
    return factor, base, per * int(found["count"] or 1)


def depth_in(text: str) -> Unit:
    """Return the one unit of depth or intensity among a text's words, or an empty unit."""
    units = set()
    for found in _UNIT.finditer(text):
        factor, base, per = _meaning(found)
        # Among words, "m" may be minutes, and "in" is inches only if no other word follows.
        is_word = found[0].lower() == "in" and not re.match(r"[)\]]|\W*$", text[found.end() :])
        if base in ("mm", "cm", "in") and not is_word:
            times = {1: "s", MINUTE: "min", HOUR: "h", DAY: "day"}
            rate = f"/{times.get(per) or found[0].rpartition('/')[2]}" if per else ""
            units.add(f"{factor:g} {base}{rate}".removeprefix("1 "))
    return Unit(units.pop() if len(units) == 1 else "")


def unit_in_name(name: str, is_depth: bool = False) -> Unit:
    """Return the unit in a heading's brackets or, for a depth, among its words."""
    found = _BRACKETED.search(name)
    text = found[1] if found else ""
    if _UNIT.fullmatch(text) and len(text) <= _LONGEST:
        return Unit(text)
    if (is_depth or _UNIT.fullmatch(text)) and (depth := depth_in(text) or depth_in(name)):
        return depth
    is_unit = len(text) <= _LONGEST and re.match(r"0\.0*1 ?([^\W\d]|°)|\D", text)
    return Unit(text if is_unit else "")


def rain_unit(name: str, unit: str) -> Unit:
    """Return the unit of rain under this heading. An intensity without its time is per hour."""
    known = Unit(unit) if unit else unit_in_name(name, is_depth=True)
    if known.per or not re.search(r"(/|(?<![a-z])per[ _])(h|hr|hour)\b|intensi", name, re.I):
        return known
    return Unit(f"{known}/h" if known.base in MILLIMETRES else "per hour")
