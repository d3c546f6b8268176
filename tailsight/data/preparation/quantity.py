"""What quantity the values are, by their name and unit. A wrong guess is worse than none."""

import re
from dataclasses import dataclass

import numpy as np

from estimators.arrays import Floats
from estimators.automatic.quantities import UNKNOWN
from estimators.automatic.spec import AS_SET
from tailsight.data.column import Column
from tailsight.data.names import (
    CURRENCIES,
    MONEY,
    RAIN,
    RAIN_STEMS,
    TEMPERATURE,
    names_gains,
    vocabulary,
    words,
    words_of,
)
from tailsight.data.preparation.record import Record
from tailsight.data.series import DataKind
from tailsight.data.units import Unit

CURRENCY_SIGNS = "$€£¥₹"
WAVES = vocabulary("wave waves wvht hs swh")


@dataclass(frozen=True)
class Naming:
    telling: frozenset[str]
    """Words that say it after any other, as in "Heathrow rain"."""
    vague: frozenset[str]
    """Words that other fields use too, as in "heat loss". They count only among known words."""
    beside: frozenset[str]
    """Words that go with it, and say nothing alone."""
    units: frozenset[str]
    stems: tuple[str, ...] = ()
    """Beginnings of telling words, for languages that join or inflect them."""

    def is_told_by(self, word: str) -> bool:
        return word in self.telling or word.startswith(self.stems)

    def has_unit(self, unit: str) -> bool:
        return unit.casefold() in self.units or Unit(unit).base in self.units


# The first that fits wins: flood damage is a loss, and sea temperature a temperature.
NAMINGS = {
    "claims": Naming(
        vocabulary(
            "claim claims incurred indemnity alae sinistre sinistres siniestro siniestros sinistro "
            "schaden schadenhohe schadenaufwand schadensumme schadenbetrag schade schadelast"
        ),
        vocabulary(
            "loss losses cost costs paid payment payments damage damages severity ultimate reserve"
        ),
        CURRENCIES
        | vocabulary(
            "gross net insured uninsured economic property building buildings contents crop crops "
            "fire flood storm wind hail hurricane earthquake cat catastrophe motor auto liability "
            "large event ground up reported settled outstanding adjusted indexed normalized "
            "normalised size montant betrag importe importo cout dkm us million millions mn bn "
            "thousand thousands billion mio keur meur kusd musd euro euros dollars"
        ),
        frozenset(CURRENCY_SIGNS),
    ),
    "temperature": Naming(
        TEMPERATURE | vocabulary("txx tnn wtmp"),
        vocabulary("tm tg celsius fahrenheit degc degf"),
        vocabulary("air water sea surface hottest warmest deg degrees"),
        vocabulary("°c °f ℃"),
        ("temperatur", "lufttemperatur"),
    ),
    "rain": Naming(
        RAIN - {"rr", "ppt"},
        vocabulary("rr ppt"),
        vocabulary("depth height rate intensity accumulation flux pr tp rx hauteur"),
        vocabulary("mm"),
        RAIN_STEMS,
    ),
    "sea": Naming(
        vocabulary("sealevel"),
        vocabulary("sea surge tide"),
        vocabulary("level levels height storm skew high water surface"),
        frozenset(),
    ),
    "wind": Naming(
        vocabulary("wind windspeed gust gusts wspd awnd rafale rafales windsnelheid"),
        vocabulary("vent boe viento"),
        vocabulary("speed spd velocity sustained surface vitesse velocidad fx ff ws gst"),
        vocabulary("m/s km/h mph kt kts knots"),
        ("windgeschw", "vindhast"),
    ),
    "flow": Naming(
        vocabulary(
            "streamflow abfluss durchfluss caudal vazao afvoer runoff qobs cfs cumecs floods"
        ),
        vocabulary("flow flows discharge inflow flood portata"),
        vocabulary("river stream water rate instantaneous debit cms"),
        vocabulary("m³/s m3/s ft3/s ft³/s cfs l/s") | {"m3 s-1"},
    ),
}
_OF_ANY = vocabulary(
    "value values data obs observed measured max maximum maxima min minimum mean avg average peak "
    "amax highest largest total sum amount amounts annual yearly monthly daily hourly year month "
    "day hour hr of to the du de la del di mm cm inch inches ft km kmh ms mph kt kts knots"
)
# With one of these, the values are something else than the other words suggest.
_SOMETHING_ELSE = WAVES | vocabulary(
    "price prices direction dir wdir count counts number nombre anzahl days duration ratio index "
    "log change difference anomaly probability stage snow snowfall ice pressure evaporation "
    "precipitable solar cpu gpu body power energy output chill"
)
_OTHER_ENDINGS = ("dauer", "tage", "form", "art", "duur")  # as in "Niederschlagsdauer"
# What follows says where, when or in which unit.
_ASIDE = re.compile(r"[,;(\[]|[\W_](?:in|at|for|from|over|per)[\W_]", re.IGNORECASE)
# A bare "speed" is as often a car's.
_NEEDS_A_SUBJECT = vocabulary("speed spd velocity vitesse velocidad depth height hauteur gross net")


def speaks_of_something_else(text: str) -> bool:
    """Tell whether the text rules out every quantity, as "wind direction" and "P&L" do."""
    return names_gains(text) or any(
        word in _SOMETHING_ELSE or (word.startswith(RAIN_STEMS) and word.endswith(_OTHER_ENDINGS))
        for word in words(text)
    )


def quantity_in_words(text: str, unit: str, *, is_title: bool = False) -> str:
    """Return the quantity that a name or description tells. A title may go on to name a place."""
    own = words(_ASIDE.split(text)[0])
    for quantity, naming in NAMINGS.items():
        strange = [at for at, word in enumerate(own) if not _is_known(word, naming)]
        told = [at for at, word in enumerate(own) if naming.is_told_by(word)]
        # A currency is the unit of much besides claims.
        in_own_unit = quantity != "claims" and naming.has_unit(unit)
        # The last noun says what is measured: "claim age" is an age.
        if told and (in_own_unit or is_title or max(strange, default=-1) < told[-1]):
            return quantity
        # "Loss (dB)" and "Flow (veh/h)" are of other fields.
        is_familiar = not strange and all(_is_known(word, naming) for word in words(unit.lower()))
        if not naming.vague.isdisjoint(own) and (in_own_unit or (is_familiar and unit != "%")):
            return quantity
    return UNKNOWN


def quantity_in_unit(name: str, unit: str) -> str:
    """Return the quantity that has this unit, unless the name is that of another thing."""
    own = words(_ASIDE.split(name)[0])
    for quantity, naming in NAMINGS.items():
        fits = all(_is_known(word, naming) and word not in _NEEDS_A_SUBJECT for word in own)
        if fits and naming.has_unit(unit):
            return quantity
    return UNKNOWN


def _is_known(word: str, naming: Naming) -> bool:
    is_listed = word in naming.vague or word in naming.beside or word in _OF_ANY
    return len(word) == 1 or is_listed or naming.is_told_by(word)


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
    """Return the words of all that names the values, the most telling first."""
    texts = (f"{column.column} {column.unit}", column.description, column.name)
    return [words_of(text) for text in texts]


def kind_of_data(record: Record) -> DataKind:
    """Return "claims", "nature" or "", which decides the figures that are shown first."""
    column, recipe = record.column, record.recipe
    if recipe.quantity not in (None, UNKNOWN):
        return "claims" if recipe.quantity == "claims" else "nature"
    if recipe.to_losses or any(sign in column.unit for sign in CURRENCY_SIGNS):
        return "claims"
    for own in _names(column):
        natural = not (_NATURAL_AMOUNTS | _NATURAL_LEVELS).isdisjoint(own)
        money = own & _MONEY
        if money - _OF_ANYTHING or (money and not natural):
            return "claims"
        if natural or column.unit.casefold() in _NATURAL_UNITS or "°" in column.unit:
            return "nature"
    if any(one is not None for one in (record.factor, record.deductible, record.development)):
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
    for own in _names(column):
        amount = bool(own & (_MONEY | _NATURAL_AMOUNTS))
        if own & (_SIGNED - {"water", "sea", "gage", "gauge", "rate"} if amount else _SIGNED):
            return False
        if amount or column.unit.casefold() in _AMOUNT_UNITS:
            return True
    return _is_held_up_by_zero(values)


def _is_held_up_by_zero(values: Floats) -> bool:
    few = values[:: 1 + len(values) // 100_000]
    low, middle, high = np.quantile(few, [0.1, 0.5, 0.9])
    return bool(np.count_nonzero(few == 0) > 2 or high - middle > _SKEWED * (middle - low))
