"""What sort of quantity the values are, judged by their name, unit and shape."""

import numpy as np

from estimators.arrays import Floats
from estimators.automatic.quantities import UNKNOWN
from estimators.automatic.spec import AS_SET
from tailsight.data.column import Column
from tailsight.data.preparation.quantity_names import (
    CURRENCY_SIGNS,
    WAVES,
    quantity_in_unit,
    quantity_in_words,
    speaks_of_something_else,
)
from tailsight.data.preparation.record import Record
from tailsight.data.series import DataKind
from tailsight.data.tables.roles import MONEY, RAIN, TEMPERATURE, names_gains
from tailsight.data.words import vocabulary, words_of

_MONEY = MONEY | vocabulary(
    "claim claims amounts payment payments indemnity alae ultimate reserve sinistre sinistres "
    "usd eur gbp chf dkk dkm sek nok jpy cad aud"
)
_OF_ANYTHING = vocabulary("amount amounts size")
_FLOW = vocabulary(
    "flow flows streamflow discharge debit abfluss durchfluss caudal vazao portata afvoer runoff "
    "inflow flood floods qobs cfs cumecs"
)
_WIND = vocabulary("wind windspeed gust gusts wspd gst awnd vent rafale boe viento")
_HEAT = TEMPERATURE | vocabulary(
    "temperatures temperatur tm tg txx tnn wtmp celsius fahrenheit degc degf"
)
_SEA = vocabulary("surge tide sea sealevel")
_NATURAL_AMOUNTS = RAIN | _FLOW | _WIND | WAVES
_NATURAL_AMOUNTS |= vocabulary("niederschlag neerslag lluvia snow snowfall river spd pm ozone")
# Their zero is a convention.
_NATURAL_LEVELS = _HEAT | _SEA | vocabulary("dewp stage water gage gauge pegel mag magnitude")
_SIGNED = _NATURAL_LEVELS | vocabulary(
    "level levels elevation anomaly anomalies return returns change diff difference residual "
    "profit pnl margin balance log score rate yield"
)
_NATURAL_UNITS = vocabulary("mm in cm m ft m³/s m3/s ft3/s ft³/s cfs l/s m/s km/h mph kt kts hpa")
_AMOUNT_UNITS = _NATURAL_UNITS - {"m", "ft", "cm"}
_SKEWED = 1.3  # upper over lower half of the central 80%, as for an amount that 0 holds up
# A column with no other word leaves the naming to its file.
_NAMELESS = vocabulary("value values x v data obs max maximum maxima annual peak amax column")
_FEW_GAINS = 0.05  # recoveries make a few losses negative; market returns make about half


def _names(column: Column) -> list[frozenset[str]]:
    """The words of all that names the values, the most telling first."""
    texts = (f"{column.column} {column.unit}", column.description, column.name)
    return [words_of(text) for text in texts]


def kind_of_data(record: Record) -> DataKind:
    """Return "claims", "nature" or "", which decides the figures that are shown first."""
    column, recipe = record.column, record.recipe
    if recipe.quantity not in (None, UNKNOWN):
        return "claims" if recipe.quantity == "claims" else "nature"
    if recipe.to_losses or any(sign in column.unit for sign in CURRENCY_SIGNS):
        return "claims"
    for words in _names(column):
        natural = not (_NATURAL_AMOUNTS | _NATURAL_LEVELS).isdisjoint(words)
        money = words & _MONEY
        if money - _OF_ANYTHING or (money and not natural):
            return "claims"
        if natural or column.unit.casefold() in _NATURAL_UNITS or "°" in column.unit:
            return "nature"
    if record.factor is not None or record.deductible is not None:
        return "claims"
    on_the_clock = record.schedule is not None and record.schedule.kind in ("fixed", "yearly")
    return "nature" if on_the_clock or recipe.has_history else ""


def quantity_of(record: Record) -> tuple[str, str]:
    """Return the quantity, and a clause that says why. Ask before a floor hides any gains."""
    recipe, values = record.recipe, record.values
    if recipe.quantity:
        return recipe.quantity, AS_SET
    named, source = _named_quantity(record.column)
    is_market = recipe.to_losses or np.mean(values < 0) > _FEW_GAINS
    if named == UNKNOWN or (named == "claims" and is_market):
        return UNKNOWN, ""
    return named, f"going by their {source}"


def _named_quantity(column: Column) -> tuple[str, str]:
    """Return the quantity that the column's words or its unit name, and which of them does."""
    texts = {"name": column.column, "legend": column.description}
    is_nameless = words_of(column.column) <= _NAMELESS
    if is_nameless:
        texts["file's name"] = column.name
    for source, text in texts.items():
        if speaks_of_something_else(text):
            return UNKNOWN, ""
        found = quantity_in_words(text, column.unit, is_title=source == "file's name")
        if found != UNKNOWN:
            return found, source
    name = column.description if is_nameless else column.column
    if (found := quantity_in_unit(name, column.unit)) != UNKNOWN:
        return found, "unit"
    is_amount = words_of(column.column) <= {"amount", "amounts", "gross", "net", "total"}
    return "claims" if is_amount and "amount" in column.column.casefold() else UNKNOWN, "name"


def is_never_negative(record: Record) -> bool:
    """Tell whether the quantity cannot fall below 0. Ask before a floor or cap hides any values."""
    values, column = record.values, record.column
    if record.recipe.to_losses or values.min() < 0 or "°" in column.unit:
        return False
    if names_gains(column.column):
        return False
    for words in _names(column):
        amount = bool(words & (_MONEY | _NATURAL_AMOUNTS))
        if words & (_SIGNED - {"water", "sea", "gage", "gauge", "rate"} if amount else _SIGNED):
            return False
        if amount or column.unit.casefold() in _AMOUNT_UNITS:
            return True
    return _is_held_up_by_zero(values)


def _is_held_up_by_zero(values: Floats) -> bool:
    few = values[:: 1 + len(values) // 100_000]
    low, middle, high = np.quantile(few, [0.1, 0.5, 0.9])
    return bool(np.count_nonzero(few == 0) > 2 or high - middle > _SKEWED * (middle - low))
