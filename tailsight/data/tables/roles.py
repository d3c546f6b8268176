"""What a column's name and a sample of its cells suggest that it is for."""

import re

from tailsight.data.parsing.grid import as_text
from tailsight.data.parsing.numbers import is_missing, is_number
from tailsight.data.words import plain, vocabulary

DATE_PARTS = {
    "year": vocabulary("year yr yyyy yy annee an aaaa jahr jaar ano anno wy"),
    "month": vocabulary("month mo mon mm mois monat maand mes mese manad"),
    "day": vocabulary("day dy dd jour jj tag dag dia giorno"),
    "hour": vocabulary("hour hr hh heure stunde uur hora"),
    "minute": vocabulary("minute min mn mm mi"),
}
STATION = vocabulary("station stations site poste gauge gage stn staid nom location ticker symbol")
MONEY = vocabulary(
    "loss losses amount size cost costs paid incurred severity damage damages montant schaden "
    "betrag"
)
RAIN = vocabulary("rr rain rainfall precip precipitation prcp prec pcp ppt pluie chuva")
# Languages that join words are matched by the beginning.
RAIN_STEMS = (
    "lluvia",
    "niederschlag",
    "neerslag",
    "nederbord",
    "nedbor",
    "precipita",
    "pioggia",
    "prectot",
)
TEMPERATURE = vocabulary("temp temperature tmax tmin tavg tmean tx tn tas tasmax tasmin sst atmp")
_PERIOD = vocabulary("time hhmm week quarter season period").union(*DATE_PARTS.values())
_WHOLE = re.compile("[0-9]{1,18}")
_PRICE = vocabulary("close open price prices adj cours kurs")
_AMOUNT = MONEY | vocabulary("claim claims value usd eur gbp volume")


def words(name: str) -> list[str]:
    """In order, in lower case and without accents."""
    return re.findall("[a-z]+", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))


def mentions(name: str, known: frozenset[str], stems: tuple[str, ...] = ()) -> bool:
    return any(word in known or word.startswith(stems) for word in words(name))


def names_a_station(name: str) -> bool:
    return mentions(name, STATION)


def names_a_period(name: str) -> bool:
    return mentions(name, _PERIOD)


def names_a_price(name: str) -> bool:
    return mentions(name, _PRICE)


def names_an_amount(name: str) -> bool:
    return mentions(name, _AMOUNT) or any(sign in name for sign in "$€£¥")


def names_rain(name: str) -> bool:
    return mentions(name, RAIN | {"snow", "snowfall"}, RAIN_STEMS)


def names_a_temperature(name: str) -> bool:
    return mentions(name, TEMPERATURE, ("temperatur",))


def unit_in_name(name: str) -> str:
    bracketed = re.search(
        r"[(\[]((?:0\.0*1 ?(?=[^\W\d]|°))?[^\d()\[\]][^()\[\]]{0,14})[)\]]$", name
    )
    return bracketed[1] if bracketed else ""


def without_unit(name: str) -> str:
    return re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", name) or name


def present(cells: list[str]) -> list[str]:
    return [cell for cell in cells if not is_missing(cell)]


def whole_numbers(cells: list[str]) -> list[int] | None:
    """Those present, if all are whole and not negative, but for a stray word."""
    texts = [as_text(cell).removesuffix(".0") for cell in present(cells)]
    numbers = [text for text in texts if not text.isalpha()]
    whole = len(numbers) > 0.95 * len(texts) and all(map(_WHOLE.fullmatch, numbers))
    return list(map(int, numbers)) if whole else None


def is_numeric(cells: list[str]) -> bool:
    filled = present(cells)
    with_digits = sum(any(map(str.isdigit, cell)) for cell in filled)
    numbers = sum(map(is_number, filled))
    return numbers > with_digits / 2 and numbers >= len(filled) / 5
