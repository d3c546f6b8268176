"""What sort of quantity the values are, judged by their name, unit and shape."""

import numpy as np

from estimators.arrays import Floats
from tailsight.data.column import Column
from tailsight.data.preparation.record import Record
from tailsight.data.series import DataKind
from tailsight.data.tables.roles import MONEY, RAIN, TEMPERATURE
from tailsight.data.words import vocabulary, words_of

_MONEY = MONEY | vocabulary(
    "claim claims amounts payment payments indemnity alae ultimate reserve sinistre sinistres "
    "usd eur gbp chf dkk dkm sek nok jpy cad aud"
)
_OF_ANYTHING = vocabulary("amount amounts size")
_NATURAL_AMOUNTS = RAIN | vocabulary(
    "niederschlag neerslag lluvia snow snowfall flow flows streamflow discharge debit abfluss "
    "caudal runoff flood floods river cfs cumecs wind gust gusts wspd gst spd awnd wave waves "
    "wvht hs swh pm ozone"
)
# Their zero is a convention.
_NATURAL_LEVELS = TEMPERATURE | vocabulary(
    "temperatures temperatur tm tg txx tnn wtmp dewp celsius fahrenheit degc degf stage surge tide "
    "sea sealevel water gage gauge pegel mag magnitude"
)
_SIGNED = _NATURAL_LEVELS | vocabulary(
    "level levels elevation anomaly anomalies return returns change diff difference residual "
    "profit pnl margin balance log score rate yield"
)
_NATURAL_UNITS = vocabulary("mm in cm m ft m³/s m3/s ft3/s ft³/s cfs l/s m/s km/h mph kt kts hpa")
_AMOUNT_UNITS = _NATURAL_UNITS - {"m", "ft", "cm"}
_CURRENCY_SIGNS = "$€£¥₹"
_SKEWED = 1.3  # upper over lower half of the central 80%, as for an amount that 0 holds up


def _names(column: Column) -> list[frozenset[str]]:
    """The words of all that names the values, the most telling first."""
    texts = (f"{column.column} {column.unit}", column.description, column.name)
    return [words_of(text) for text in texts]


def kind_of_data(record: Record) -> DataKind:
    column, recipe = record.column, record.recipe
    if recipe.to_losses or any(sign in column.unit for sign in _CURRENCY_SIGNS):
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
    return "nature" if on_the_clock or recipe.history_years else ""


def is_never_negative(record: Record) -> bool:
    """To be asked before a floor or cap hides the values that would say no."""
    values, column = record.values, record.column
    if record.recipe.to_losses or values.min() < 0 or "°" in column.unit:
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
