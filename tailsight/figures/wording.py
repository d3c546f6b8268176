"""Numbers and data in words."""

import math

import numpy as np

from estimators.arrays import Floats
from tailsight.data import Data


def number(value: float, digits: int = 3) -> str:
    """To so many significant digits, with thousands marks and a real minus sign."""
    if math.isnan(value):
        return "–"
    rounded = float(f"{value:.{digits}g}")
    if math.isinf(value):
        text = "∞" if value > 0 else "-∞"
    elif 1000 <= abs(rounded) < 1e12:
        text = f"{rounded:,.{max(0, digits - 4)}f}"
        text = text.rstrip("0").rstrip(".") if "." in text else text
    else:
        text = f"{rounded:.{max(digits, 3)}g}"
    mantissa, _, exponent = text.replace("-", "−", text.startswith("-")).partition("e")
    raised = str(int(exponent or 0)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{mantissa}×10{raised}" if exponent else mantissa


def digits_for(value: float, spread: float) -> int:
    """Three, or as many as it takes to show a small spread far from zero."""
    if not (0 < spread < math.inf and 0 < abs(value) < math.inf):
        return 3
    return min(10, max(3, 2 + math.floor(math.log10(abs(value))) - math.floor(math.log10(spread))))


def bearable(value: float, values: Floats) -> str:
    """A level among these values, to the digits that tell it from the other high ones."""
    spread = float(values.max() - np.median(values))
    return number(value, digits_for(value, spread))


def with_interval(value: float, lower: float, upper: float) -> tuple[str, str]:
    """An estimate and its interval, to the digits that the interval can bear."""
    digits = digits_for(value, upper - lower)
    return number(value, digits), f"{number(lower, digits)} to {number(upper, digits)}"


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def percent(share: float) -> str:
    """Never rounds something to nothing."""
    return "<1%" if 0 < share < 0.005 else f"{share:.0%}"


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit and unit not in label else label


def value_label(data: Data) -> str:
    name = data.column or "Value"
    return with_unit(f"minus {name}" if data.negated else name, data.unit)


def about_data(data: Data) -> str:
    """For captions: which data, and what was done to them."""
    parts = [
        data.name or "unnamed",
        f"column {data.column}" if data.column else "",
        f"n = {len(data):,}",
        f"{number(data.years)} years observed" if data.years else "",
    ]
    steps = "".join(f" {step.description}." for step in data.steps)
    return f"Data: {', '.join(filter(None, parts))}.{steps}"
