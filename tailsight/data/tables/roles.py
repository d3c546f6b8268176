"""What a column is for, judged by its name and a sample of its cells."""

import re
import unicodedata

import numpy as np

from tailsight.data.parsing.dates import is_clock, is_spelled_date, parse_dates
from tailsight.data.parsing.grid import as_text
from tailsight.data.parsing.numbers import is_missing, is_number

_DATE_PARTS = {
    "year": "year yr yyyy yy annee an aaaa jahr jaar ano anno",
    "month": "month mo mon mm mois monat maand mes mese",
    "day": "day dy dd jour jj tag dag dia giorno",
    "hour": "hour hr hh heure stunde uur hora",
    "minute": "minute min mn mm",
}
_DATE = "date datum fecha data dt day time timestamp datetime aaaammjj aaaamm yyyymmdd yyyymm"
_STATION = "station stations site poste gauge gage stn staid nom location ticker symbol"
_LABEL = (
    "id no nr num number numero index idx row rownames unnamed key code cd ref policy zip postcode "
    "lat latitude lon long longitude alt alti altitude flag quality qc count time week quarter"
)
# The earlier group wins.
_MEASURES = (
    "adj",
    "loss losses amount size cost costs paid incurred severity damage montant schaden betrag "
    "rr rain rainfall precip precipitation prcp pluie niederschlag flow discharge debit va close",
    "claim claims value values peak level height wave speed spd wspd price",
)
_PRICE = "close open price prices adj cours kurs"


def _words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    plain = unicodedata.normalize("NFD", spaced.lower()).encode("ascii", "ignore").decode()
    return re.findall("[a-z]+", plain)


def _mentions(name: str, vocabulary: str) -> bool:
    return not set(_words(name)).isdisjoint(vocabulary.split())


def names_a_station(name: str) -> bool:
    return _mentions(name, _STATION)


def names_a_period(name: str) -> bool:
    return _mentions(
        name, " ".join(["time hhmm week quarter season period", *_DATE_PARTS.values()])
    )


def names_a_price(name: str) -> bool:
    return _mentions(name, _PRICE)


def order_in_name(name: str) -> str | None:
    """The date order that a name such as "Date (dd/mm/yyyy)" declares."""
    for order, form in (("ymd", "yy.mm.dd"), ("dmy", r"(dd|jj|tt).mm\b"), ("mdy", "mm.dd.yy")):
        if re.search(form, name.lower()):
            return order
    return None


def unit_in_name(name: str) -> str:
    bracketed = re.search(r"[(\[]([^\d()\[\]][^()\[\]]{0,14})[)\]]$", name)
    return bracketed[1] if bracketed else ""


def _present(cells: list[str]) -> list[str]:
    return [cell for cell in cells if not is_missing(cell)]


def _whole_numbers(cells: list[str]) -> list[int] | None:
    texts = [as_text(cell).removesuffix(".0") for cell in _present(cells)]
    whole = texts and all(re.fullmatch("[0-9]{1,18}", text) for text in texts)
    return list(map(int, texts)) if whole else None


def is_numeric(cells: list[str]) -> bool:
    present = _present(cells)
    with_digits = sum(any(map(str.isdigit, cell)) for cell in present)
    numbers = sum(map(is_number, present))
    return numbers > with_digits / 2 and numbers >= len(present) / 5


def is_time_of_day(cells: list[str]) -> bool:
    return bool(cells) and all(map(is_clock, cells))


def date_form(name: str, cells: list[str]) -> str | None:
    """How a column holds dates: "spelled", Excel "serial" days, "unix" time or "year"; or None."""
    present = _present(cells)
    if not present:
        return None
    if sum(map(is_spelled_date, present)) > len(present) / 2:
        return "spelled"
    texts = [as_text(cell).replace(",", ".") for cell in present]
    if not all(re.fullmatch(r"[0-9]{1,18}(\.[0-9]+)?", text) for text in texts):
        return None
    low, high = min(map(float, texts)), max(map(float, texts))
    named, whole = _mentions(name, _DATE), _whole_numbers(cells) is not None
    if whole and (low > 1e7 or (named and low > 1e5)):
        years = parse_dates(present, "ymd", str)[0].astype("datetime64[Y]")
        plausible = (years >= np.datetime64("1600")) & (years < np.datetime64("2200"))
        if plausible.mean() > 0.95 and not _mentions(name, " ".join(_MEASURES) * (not named)):
            return "spelled"
    if _mentions(name, "date datum fecha datetime timestamp") and low > 2200 and high < 80_000:
        return "serial"
    if named and (1e8 < low <= high < 5e9 or 1e11 < low <= high < 5e12):
        return "unix"
    if whole and (_mentions(name, _DATE_PARTS["year"]) or named) and 1000 <= low <= high <= 2200:
        return None if _mentions(" ".join(_words(name)[-1:]), _MEASURES[1]) else "year"
    return "year" if whole and high < 100 and _is_part(name, "year") else None


def _is_part(name: str, part: str) -> bool:
    return "".join(_words(name)) in _DATE_PARTS[part].split()


def date_parts(samples: dict[str, list[str]]) -> list[str]:
    """Columns of year and month, then of day, hour and minute as far as there are any."""
    parts: list[str] = []
    for part, highest in zip(_DATE_PARTS, (2200, 12, 31, 24, 59), strict=True):
        for name, cells in samples.items():
            numbers = _whole_numbers(cells) if _is_part(name, part) and name not in parts else None
            if numbers and max(numbers) <= highest:
                parts.append(name)
                break
        else:
            break
    return parts if len(parts) > 1 else []


def value_rank(name: str, cells: list[str]) -> int:
    """Lower for a column that is more likely the one to analyse."""
    numbers = _whole_numbers(cells)
    if len(cells) > 2 and len(set(_present(cells))) == 1:
        return 7
    measure = next((i for i, group in enumerate(_MEASURES) if _mentions(name, group)), None)
    last_word = " ".join(_words(name)[-1:])
    if _mentions(last_word if measure is not None else name, f"{_LABEL} {_STATION}") or name == "#":
        return 6
    if numbers and (_mentions(last_word, _DATE_PARTS["year"]) or _mentions(name, "month day hour")):
        return 6 if measure is None else 3
    if numbers and len(numbers) > 2 and numbers[0] <= 1 and (np.diff(numbers) > 0).all():
        return 4  # numbers the rows, even if it is called "claim"
    if measure is not None:
        return measure
    if numbers and len(numbers) > 2:
        steps = np.diff(numbers)
        counts_rows = (steps > 0).all() and steps.max() <= 5 * steps.mean()
        same_length = len({len(str(number)) for number in numbers}) == 1
        if min(numbers) >= 1800 and max(numbers) <= 2100:
            return 5
        if counts_rows or (same_length and numbers[0] > 9999):
            return 4
    return 3
