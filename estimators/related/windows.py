"""Durations by name, and sliding sums over them."""

import re

import numpy as np

from estimators.arrays import Booleans, Floats, Integers
from estimators.errors import InputError

MINUTE, HOUR, DAY = 60, 3600, 86_400
MONTH = round(365.25 * DAY / 12)
LONGEST = 1200 * MONTH
_UNITS = {
    MINUTE: "m|min|mins|mn|minutes?|minuten|minut[oi]s?",
    HOUR: "h|hr|hrs|hours?|heures?|stunden?|std|horas?|or[ae]",
    DAY: "d|days?|jours?|tage?|dias?|giorn[oi]",
    7 * DAY: "w|weeks?",
    MONTH: "months?",
    12 * MONTH: "years?",
}
_ANY_UNIT = "|".join(f"({words})" for words in _UNITS.values())
_DURATION = re.compile(
    rf"(?<![\d.])(\d+(?:[.,]\d+|/[1-9])?)[ _-]?(?:{_ANY_UNIT})(?![a-z])", re.IGNORECASE
)
_APART = 1e6  # times the usual size of a value, from which it would swamp a running sum


def seconds_in(text: str) -> int | None:
    """Return the one duration that a name such as "max_24h_mm" holds, in seconds.

    One that is too long to be real comes back as `LONGEST` + 1.
    """
    found = list(_DURATION.finditer(text))
    if len(found) != 1:
        return None
    written, *units = found[0].groups()
    unit = next(seconds for seconds, word in zip(_UNITS, units, strict=True) if word)
    number, _, parts = re.sub(r"(?<=[1-9]),(?=\d{3}$)", "", written).partition("/")
    return round(min(float(number.replace(",", ".")) / int(parts or 1) * unit, LONGEST + 1)) or None


def seconds_of(duration: object) -> int:
    """Return a duration such as "10min", "1h" or "7D", or a timedelta, in seconds."""
    if hasattr(duration, "total_seconds") and duration.total_seconds() >= 1:
        return round(duration.total_seconds())
    text = str(duration).strip()
    if not (_DURATION.fullmatch(text) and (seconds := seconds_in(text))) or text.endswith("M"):
        raise InputError(
            f"Cannot read the duration {text[:40]!r}. Give a number with its unit, such as 10min, "
            "6h, 7D or 3months."
        )
    if seconds > LONGEST:
        raise too_long(text)
    return seconds


def too_long(duration: str) -> InputError:
    """Return the error for a duration beyond `LONGEST`."""
    return InputError(f"The duration {duration[:40]!r} is too long. Give at most 100 years.")


def name_of(seconds: float) -> str:
    """Return a duration's usual name."""
    if seconds >= MONTH and not seconds % MONTH:
        return "1month" if seconds == MONTH else f"{seconds / MONTH:g}months"
    for unit, length, least in ("D", DAY, 2 * DAY), ("h", HOUR, HOUR), ("min", MINUTE, MINUTE):
        if seconds >= least and not seconds % length:
            return f"{seconds / length:g}{unit}"
    return f"{seconds:g}s"


def steps_in(seconds: int, step: int) -> int:
    """Return the number of time steps in a window, which must be whole."""
    if seconds < step:
        raise InputError(
            f"A window of {name_of(seconds)} is shorter than the time step, {name_of(step)}. "
            "Choose a longer one, or use data at finer steps."
        )
    if seconds % step:
        below = seconds // step * step
        raise InputError(
            f"A window of {name_of(seconds)} is no multiple of the time step, {name_of(step)}. "
            f"Choose {name_of(below)} or {name_of(below + step)}."
        )
    return seconds // step


def sliding_sums(values: Floats, ticks: Integers, steps: int) -> tuple[Floats, Booleans]:
    """Return the sum over the window that ends at each value, and whether it has every step."""
    if steps == 1:
        return values, np.ones(values.size, bool)
    first = np.searchsorted(ticks, ticks - steps, side="right")
    is_whole = np.arange(1, values.size + 1) - first == steps
    sizes = np.abs(values)
    apart = sizes > _APART * np.median(sizes[sizes > 0]) if sizes.any() else sizes > 0
    sums = _sums_from(first, np.where(apart, 0.0, values), steps)
    return (sums + _sums_from(first, values * apart, steps) if apart.any() else sums), is_whole


def _sums_from(first: Integers, values: Floats, steps: int) -> Floats:
    # Extra precision and rounding keep equal windows equal, and dry ones at 0.
    so_far = np.append(np.longdouble(0), np.cumsum(values, dtype=np.longdouble))
    digits = 10 - int(np.log10(np.abs(values).max() * steps or 1))
    return np.round((so_far[1:] - so_far[first]).astype(float), digits) + 0.0
