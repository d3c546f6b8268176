"""Small tables of a number by year, written as text: "2019:100 2020:104"."""

import re
from typing import Any

from estimators.errors import InputError
from tailsight.data.errors import shown

_PAIR = re.compile(
    r"[\s,;]*(\d{4})(?:\s*[:=,;]\s*|\s+)([-+]?[\d.]+(?:e[-+]?\d+)?)(?=[\s,;]|$)", re.I
)


def table_text(table: Any) -> str:
    """From a mapping or a Series, whose keys are years or dates."""
    try:
        pairs = [(float(getattr(key, "year", key)), float(value)) for key, value in table.items()]
    except (TypeError, ValueError):
        raise ValueError("Give one number for each year") from None
    return " ".join(f"{year:g}:{value:.15g}" for year, value in pairs)


def parse_table(field: str, text: str) -> dict[int, float]:
    """Positive numbers by year, ascending. Two columns pasted from a sheet are read too."""
    table: dict[int, float] = {}
    text, at = text.strip(" \t\r\n,;"), 0
    while at < len(text) or not table:
        pair = _PAIR.match(text, at)
        if not pair or pair[2].count(".") > 1 or not any(map(str.isdigit, pair[2])):
            raise InputError(
                f"{field} cannot be read at {shown(text[at:], 20)}. Write each year with its "
                "number, with a decimal point: 2019:100 2020:104.5"
            )
        year, value = int(pair[1]), float(pair[2])
        if year in table:
            raise InputError(f"{field} has {year} twice. Give one number for each year.")
        if not 1e-100 < value < 1e100:
            raise InputError(f"{field} has {value:g} for {year}. Give a positive number.")
        table[year], at = value, pair.end()
    return dict(sorted(table.items()))
