"""What a column's name, and a sample of its cells, suggest that it holds."""

import functools
import re
import unicodedata

import numpy as np

from estimators.related.windows import seconds_in
from tailsight.data.parsing.grid import as_text
from tailsight.data.parsing.numbers import is_missing, is_number
from tailsight.data.units import Unit, unit_in_name


def vocabulary(words: str) -> frozenset[str]:
    return frozenset(words.split())


def words_of(name: str) -> frozenset[str]:
    """Return the set of a name's words. "SeaLevel" and "sea_level" have two each."""
    return frozenset(_words(name))


def plain(text: str) -> str:
    decomposed = unicodedata.normalize("NFD", text.casefold())
    return "".join(c for c in decomposed if not unicodedata.combining(c))


DATE_PARTS = {
    "year": vocabulary(
        "year yr yyyy yy annee an aaaa jahr jaar ano anno wy ar aar rok vuosi ev yil tahun 年 год"
    ),
    "month": vocabulary(
        "month mo mon mm mois monat maand mes mese manad mnth mth "
        "maaned maned mesic miesiac kuukausi kk bulan 月 месяц"
    ),
    "day": vocabulary("day dy dd jour jj tag tg dag dia giorno den dzien paiva pv 日 день"),
    "hour": vocabulary("hour hr hh heure stunde uur hora ora timme godzina 時 时 час"),
    "minute": vocabulary("minute min mn mm mi"),
}
STATION = vocabulary("station stations site poste gauge gage stn staid nom location ticker symbol")
MONEY = vocabulary(
    "loss losses amount size cost costs paid incurred severity damage damages montant schaden "
    "betrag"
)
CURRENCIES = vocabulary(
    "usd eur gbp chf jpy cad aud nzd sek nok dkk cny inr brl zar pln czk huf mxn hkd sgd krw"
)
_GAINS = vocabulary(
    "pl profit profits gain gains return returns ret logret logreturn earnings income cashflow "
    "rendite rendement rendimiento retorno gewinn guv resultat ergebnis winst beneficio lucro"
)
_PROFIT_AND_LOSS = re.compile(
    r"pnl|pandl|(?<![a-z])(p[ _]?(&|/|_|and|n)[ _]?l|guv|g ?[&/] ?v)(?![a-z])"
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
# Also at the end of a longer word, as in "basedamage" or "Gesamtschaden".
_MONEY_ENDINGS = (
    *("damage", "damages", "loss", "losses", "cost", "amount", "paid", "incurred", "payment"),
    *("payments", "ultimate", "indemnity", "schaden", "betrag", "aufwand", "zahlung", "schade"),
    *("bedrag", "importe", "importo", "cout", "reglement", "belopp", "schadenhohe", "schadensumme"),
)
DIRECTION = vocabulary(
    "direction dir wdir drct richtung windrichtung windrichting riktning vindriktning direccion "
    "direcao bearing azimuth heading"
)
IDENTIFIER = vocabulary("id no nr num number numero nummer ref reference key code identifier")
_EVENT = (
    "claim|clm|cl|loss|event|evt|storm|hurricane|cyclone|episode|occurrence|incident|accident|case"
    "|file|flood|schadens?|sinistre|siniestro|sinistro|skade|dossier|ereignis|evenement"
)
_LABEL = "|".join(sorted(IDENTIFIER))
_EVENT_ID = re.compile(
    rf"(.* )?({_EVENT}) ?(({_LABEL}) ?)+|({_LABEL}|n) ?(de |du )?({_EVENT})|ucr|sid"
)
_EVENT_NAME = re.compile(rf"({_EVENT})( ?name)?")
_COUNT = vocabulary(
    "count counts cnt freq frequency anzahl aantal effectif nombre nb weight haufigkeit"
)
_COUNTED = vocabulary("claims losses events cases sinistres observations occurrences")
_PERIOD = vocabulary("time hhmm week quarter season period").union(*DATE_PARTS.values())
_FEWEST_STEPS = 20
_WHOLE = re.compile("[0-9]{1,18}")
_PRICE = vocabulary("close open price prices adj cours kurs")
_AMOUNT = MONEY | vocabulary("claim claims value usd eur gbp volume")


def words(name: str) -> list[str]:
    """Return a name's words in order, in lower case and without accents."""
    return list(_words(name))


@functools.lru_cache(1024)
def _words(name: str) -> tuple[str, ...]:
    return tuple(re.findall("[a-z]+", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))))


def mentions(name: str, known: frozenset[str], stems: tuple[str, ...] = ()) -> bool:
    return any(word in known or word.startswith(stems) for word in words(name))


def names_a_station(name: str) -> bool:
    return mentions(name, STATION)


def names_a_period(name: str) -> bool:
    return mentions(name, _PERIOD)


def names_a_price(name: str) -> bool:
    return mentions(name, _PRICE)


def names_money(name: str) -> bool:
    return any(word in MONEY or word.endswith(_MONEY_ENDINGS) for word in words(name))


def names_gains(name: str) -> bool:
    """Tell whether it is like "P&L" or "return": signed, with the losses below 0."""
    return mentions(name, _GAINS) or _PROFIT_AND_LOSS.search(plain(name)) is not None


def numbers_events(name: str) -> bool:
    """Tell whether it is like "Claim No" or "Insurer's event reference"."""
    return _EVENT_ID.fullmatch(" ".join(words(name))) is not None


def names_events(name: str) -> bool:
    """Tell whether it is like "Storm" or "Event name"."""
    return _EVENT_NAME.fullmatch(" ".join(words(name))) is not None


def names_a_count(name: str) -> bool:
    """Tell whether it is like "Number of claims" or "frequency", and unlike "Claim number"."""
    own = words(without_unit(name))
    how_many = own[:1] in (["n"], ["no"], ["num"], ["number"]) and not _COUNTED.isdisjoint(own)
    return how_many or own in (["n"], ["nclaims"], ["numclaims"]) or not _COUNT.isdisjoint(own)


def names_an_amount(name: str) -> bool:
    return mentions(name, _AMOUNT) or names_money(name) or any(sign in name for sign in "$€£¥")


def names_rain(name: str) -> bool:
    return mentions(name, RAIN | {"snow", "snowfall"}, RAIN_STEMS)


def names_a_temperature(name: str) -> bool:
    return mentions(name, TEMPERATURE, ("temperatur",))


def unit_of_heading(name: str) -> Unit:
    """Return the unit in a heading's brackets, or a depth among its words, as in "rain_mm"."""
    is_depth = names_rain(name) or bool(seconds_in(name) or re.match(r"[pP][ _]mm", name))
    return unit_in_name(name, is_depth)


def without_unit(name: str) -> str:
    return re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", name) or name


def present(cells: list[str]) -> list[str]:
    return [cell for cell in cells if not is_missing(cell)]


def whole_numbers(cells: list[str]) -> list[int] | None:
    """Return the numbers present, if all are whole and not negative, but for a stray word."""
    texts = [as_text(cell).removesuffix(".0") for cell in present(cells)]
    numbers = [text for text in texts if not text.isalpha()]
    whole = len(numbers) > 0.95 * len(texts) and all(map(_WHOLE.fullmatch, numbers))
    return list(map(int, numbers)) if whole else None


def is_numeric(cells: list[str]) -> bool:
    filled = present(cells)
    with_digits = sum(any(map(str.isdigit, cell)) for cell in filled)
    numbers = sum(map(is_number, filled))
    return numbers > with_digits / 2 and numbers >= len(filled) / 5


def is_axis(first_cells: list[str], cells: list[str]) -> bool:
    """Tell whether the first cells go up or down in equal steps, and all the rest the same way."""
    try:
        first, spread = (
            np.diff([float(as_text(cell).replace(",", ".")) for cell in part])
            for part in (first_cells, cells)
        )
    except ValueError:
        return False
    if len(first) < _FEWEST_STEPS or not np.isfinite([*first, *spread]).all():
        return False
    step = np.median(first)
    even = np.mean(np.abs(first - step) < 0.03 * abs(step)) > 0.9
    return bool(even and (np.sign(spread) == np.sign(step)).all())
