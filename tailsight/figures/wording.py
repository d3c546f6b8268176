"""Numbers and data in words."""

import math

import numpy as np

from estimators.arrays import Floats
from estimators.automatic import Estimate
from estimators.automatic.results.trend import Trend
from tailsight.data import Data


class Rounded(str):
    """An estimate as text. It keeps its value and its interval in full, for a CSV."""

    numbers: tuple[float, float, float]

    @classmethod
    def of(cls, text: str, value: float, lower: float, upper: float) -> "Rounded":
        rounded = cls(text)
        rounded.numbers = float(value), float(lower), float(upper)
        return rounded


def number(value: float, digits: int = 3, zeros: bool = False) -> str:
    """Return a number to so many significant digits, with thousands marks and a real minus.

    With `zeros`, those that end the decimals stay: 2.00 is known better than 2.
    """
    if math.isnan(value):
        return "–"
    sign = "−" if value < 0 else ""
    if math.isinf(value):
        return f"{sign}∞"
    mantissa, _, power = f"{abs(value):.{digits - 1}e}".partition("e")
    exponent, raised = int(power), ""
    if -4 <= exponent < 12:
        mantissa = f"{float(f'{mantissa}e{power}'):,.{max(0, digits - 1 - exponent)}f}"
    else:
        raised = "×10" + str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    if "." in mantissa and not (zeros and value):
        mantissa = mantissa.rstrip("0").rstrip(".")
    return sign + mantissa + raised


def digits_for(value: float, spread: float, least: int = 3) -> int:
    """Return how many digits show a small spread far from zero, and at least `least`."""
    if not (0 < spread < math.inf and 0 < abs(value) < math.inf):
        return least
    decades = math.floor(math.log10(abs(value))) - math.floor(math.log10(spread))
    return min(10, max(least, 2 + decades))


def bearable(value: float, values: Floats) -> str:
    """Return a level among these values, to the digits that tell it from the other high ones."""
    spread = float(values.max() - np.median(values))
    return number(value, digits_for(value, spread))


def with_interval(
    value: float, lower: float, upper: float, least_digits: int = 3
) -> tuple[str, str]:
    """Return an estimate and its interval, to the digits that the interval's width justifies."""
    digits = digits_for(value, upper - lower, least_digits)
    middle, low, high = (number(end, digits, zeros=True) for end in (value, lower, upper))
    return Rounded.of(middle, value, lower, upper), f"{low} to {high}"


def cell(estimate: Estimate) -> str:
    """Return an estimate for a table, with its interval in brackets."""
    return cell_of(estimate.value, estimate.lower, estimate.upper)


def cell_of(value: float, lower: float, upper: float) -> str:
    """Return the same from the three numbers."""
    numbers = float(value), float(lower), float(upper)
    return Rounded.of("{} ({})".format(*with_interval(*numbers)), *numbers)


def to_same_decimals(value: float, lower: float, upper: float) -> tuple[str, str]:
    """Return an index such as ξ and its interval, all to the same decimals."""
    decimals = 3 if upper - lower < 0.1 else 2
    middle, low, high = (
        f"{end:z.{decimals}f}".replace("-", "−") if math.isfinite(end) else number(end)
        for end in (value, lower, upper)
    )
    return Rounded.of(middle, value, lower, upper), f"{low} to {high}"


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def percent(share: float) -> str:
    """Return a percentage that never rounds something to 0%, or nearly all to 100%."""
    if 0 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def chance(share: float) -> str:
    """Return a percentage to two digits, however small."""
    return percent(share) if share >= 0.1 else f"{number(100 * share, 2)}%"


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit and unit not in label else label


def value_label(data: Data) -> str:
    parts = data.column or "Value", "log loss" * data.origin.recipe.to_losses, data.window_name
    return with_unit(", ".join(filter(None, parts)), data.unit)


def now_and_then(trend: Trend, data: Data, then: float | None = None) -> tuple[str, str]:
    """Return two years, or two values of the covariate under its own name."""
    then = trend.then if then is None else then
    if trend.at is None:
        return trend.now_label, f"{then:g}"
    digits, name = digits_for(trend.at, abs(trend.at - then)), data.covariate_column
    now, before = (f"{name or 'covariate'} = {number(x, digits)}" for x in (trend.at, then))
    return now, before


def about_data(data: Data) -> str:
    """Return a caption's sentences on which data these are, and what was done to them."""
    parts = [
        data.name or ("" if data.column else "unnamed"),
        f"column {data.column}" if data.column else "",
        f"n = {len(data):,}",
        f"{number(data.years)} years observed" if data.years else "",
    ]
    steps = "".join(f" {step.description}." for step in data.steps)
    return f"Data: {', '.join(filter(None, parts))}.{steps}"
