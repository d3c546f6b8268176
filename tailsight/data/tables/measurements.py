"""How likely each column is to be the one that was measured."""

import re
from enum import IntEnum
from itertools import combinations, pairwise

import numpy as np

from estimators.arrays import Floats
from tailsight.data.names import (
    DATE_PARTS,
    DIRECTION,
    MONEY,
    RAIN,
    RAIN_STEMS,
    STATION,
    TEMPERATURE,
    is_axis,
    mentions,
    names_a_count,
    names_money,
    numbers_events,
    present,
    vocabulary,
    whole_numbers,
    without_unit,
    words,
)
from tailsight.data.tables.columns import Columns


class Rank(IntEnum):
    ADJUSTED_PRICE = 0
    USUAL = 1
    """Losses, rain and flow: what most files are fetched for."""
    GENERAL = 2
    OTHER_QUANTITY = 3
    UNKNOWN = 4
    SIDE = 5
    """A limit, an error, a duration: beside the measurement, or made from it."""
    NEVER = 6
    """A direction, a coordinate, a code, a time or a forecast."""

    @property
    def is_recognised(self) -> bool:
        return self < Rank.UNKNOWN


_MEASURES = {
    Rank.ADJUSTED_PRICE: (vocabulary("adj"), ()),
    Rank.USUAL: (
        MONEY | RAIN | vocabulary("flow discharge debit va close streamflow runoff vazao caudal"),
        (*RAIN_STEMS, "abfluss", "durchfluss", "afvoer", "vattenforing", "portata", "sinistre"),
    ),
    Rank.GENERAL: (
        vocabulary(
            "claim claims value values peak level height wave speed spd wspd price verified"
        ),
        (),
    ),
    Rank.OTHER_QUANTITY: (
        TEMPERATURE
        | vocabulary(
            "mag magnitude wind gust gst wvht hs swh surge stage snow snowfall observed ozone "
            "valeur wert waarde valor deaths fatalities return returns concentration load demand "
            "cota hm vhm hsig pnl"
        ),
        ("temperatur", "lufttemp", "windgeschw", "vindhast", "wasserstand", "pegel", "hauteur"),
    ),
}
# Whatever else the name says: "wind direction", "cause of damage", "predicted level".
_NEVER = DIRECTION | vocabulary(
    "lat latitude lon lng longitude easting northing breite laenge "
    "latitud longitud flag flags qflag mflag sflag qc quality qual kvalitet qualite qualitaet "
    "attributes fips zip postcode cause indicator predicted prediction predictions forecast "
    "astronomical uurvak hhmm"
)
# Only as the last word, or with no word for a measurement: "claim no", but not "site rainfall".
_LABELS = STATION | vocabulary(
    "id no nr num number numero idx row rownames unnamed key code cd ref policy alt alti altitude "
    "elevation elev time tm hour week quarter status type class category zone version param sym "
    "qn souid source county state region district codigo long member realization expver"
)
_ALSO_AFTER_MEASURES = STATION | vocabulary("hour week quarter time region state")
_SIDE = vocabulary(
    "limit limits deductible retention premium exposure coverage error err sigma std "
    "uncertainty nst duration count preliminary probability prob chance likelihood aep sd stddev "
    "stdev"
)
# "Flow rate" is a measurement; "rate" and "loss ratio" are not.
_RATES = vocabulary("rate rates ratio lambda pct percent share")
_DISCHARGE = re.compile(r"q(obs|mm|ls|m|ms|cms|cfs|day|mean|max|peak|sim)?")
_FORMULA = re.compile(r"(?<![A-Za-z])([A-Za-z]{2}_?\d|NO)(?![A-Za-z.])")
_SECONDS = vocabulary("s sec secs second seconds")
_SURFACES = vocabulary("water sea surface tide tidal lake river flood stage")
_SIDE_IF_LAST = vocabulary("cpi index period days excess threshold")
_MANY_QUANTITIES = 3
_PERIODS = DATE_PARTS["year"] | vocabulary("month day hour")
_DIRECTION_UNITS = vocabulary("degt degn degree degrees deg ° degrees_true")


def is_contested(best: Rank, others: list[Rank]) -> bool:
    """Tell whether a user may well have meant one of the others."""
    if best >= Rank.SIDE:
        return bool(others)
    # "speed" or "value" does not outweigh "wind", nor "wind" a name that is not known.
    vague = best in (Rank.GENERAL, Rank.OTHER_QUANTITY)
    quantities = sum(rank.is_recognised for rank in others)
    is_weather = best == Rank.USUAL and quantities >= _MANY_QUANTITIES
    return is_weather or any(rank <= (best + 1 if vague else best) for rank in others)


def rank_column(table: Columns, column: str) -> Rank:
    cells = table.samples[column]
    if (len(cells) > 2 and len(set(present(cells))) == 1) or column == "#":
        return Rank.NEVER
    rank, about = rank_name(column), ""
    for about in (table.legend.convention(column), table.legend.description(column)):
        if rank == Rank.UNKNOWN and about:
            # A description goes on to name what the column belongs to.
            rank = rank_name(" ".join(words(about)[:5]), is_description=True)
    if rank == Rank.UNKNOWN and not about and (flow := _DISCHARGE.fullmatch(_letters(column))):
        rank = Rank.GENERAL if flow[1] in ("sim", None) else Rank.USUAL
    if table.stated_unit(column).lower() in _SECONDS:  # such as a wave's period
        rank = max(rank, Rank.SIDE)
    if not rank.is_recognised and is_axis(table.first_cells[column], cells):
        return Rank.NEVER
    if rank == Rank.UNKNOWN and column in ("pr", "tp"):  # rain, to climate models
        rank = Rank.OTHER_QUANTITY
    if table.legend.convention(column) in ("code", "hour", "direction"):
        return Rank.NEVER
    if rank == Rank.NEVER and _is_label_by_name_only(column, cells):
        return Rank.UNKNOWN
    if rank == Rank.UNKNOWN and table.stated_unit(column).lower() in _DIRECTION_UNITS:
        return Rank.NEVER
    numbers = whole_numbers(cells)
    return max(rank, _least_rank_of(numbers, column, rank, len(table))) if numbers else rank


def rank_name(name: str, is_description: bool = False) -> Rank:
    name = without_unit(name)
    own = words(name)
    rank = next((r for r, known in _MEASURES.items() if mentions(name, *known)), Rank.UNKNOWN)
    if numbers_events(name) and not is_description:
        return Rank.NEVER
    is_money = names_money(name)
    rank = min(rank, Rank.USUAL) if is_money else rank
    if own[-1:] in (["elevation"], ["elev"]) and not _SURFACES.isdisjoint(own):
        return Rank.GENERAL
    telling = own[:1] if is_description else own[-1:] if rank.is_recognised else own
    if mentions(name, _NEVER) or not _LABELS.isdisjoint(telling) or "division" in own:
        return Rank.NEVER
    if (
        own == ["depth"]
        or mentions(name, _SIDE, ("duur", "dauer", "duree"))
        or not _SIDE_IF_LAST.isdisjoint(telling)
        or ("wave" in own and not {"period", "tp", "tz"}.isdisjoint(own))
        or (names_a_count(name) and not is_description and own not in (["weight"], ["n"]))
        or (not _RATES.isdisjoint(own) and (is_money or not rank.is_recognised))
    ):
        return Rank.SIDE
    return rank


def _letters(name: str) -> str:
    return "".join(words(without_unit(name)))


def _is_label_by_name_only(name: str, cells: list[str]) -> bool:
    """Tell whether the cells belie the name, as measured "NO2" and "rain gauge" do."""
    *first, last = words(without_unit(name)) or [""]
    if not whole_numbers(cells) and last in _ALSO_AFTER_MEASURES:
        return rank_name(" ".join(first)).is_recognised
    if not (formula := _FORMULA.search(name)) or rank_name(name) != Rank.NEVER:
        return False
    rest = name[: formula.start()] + name[formula.end() :]
    # A number that labels rows or events is whole, and comes once or in blocks.
    filled = present(cells)
    runs = 1 + sum(a != b for a, b in pairwise(filled))
    is_scattered = runs > 1.1 * len(set(filled)) > 15 or not whole_numbers(cells)
    return is_scattered and not numbers_events(name) and rank_name(rest) < Rank.SIDE


def _least_rank_of(numbers: list[int], name: str, by_name: Rank, rows: int) -> Rank:
    """Return the best rank that a column of these whole numbers can have."""
    like_days = min(numbers) >= 1 and max(numbers) <= 31
    if like_days and mentions(name, DATE_PARTS["day"] | {"dom"}) and "per" not in words(name):
        return Rank.NEVER
    if mentions(" ".join(words(name)[-1:]), _PERIODS) or mentions(name, _PERIODS - {"an"}):
        in_years = min(numbers) >= 1800 and max(numbers) <= 2100
        return Rank.UNKNOWN if by_name.is_recognised and not in_years else Rank.NEVER
    if len(numbers) <= 2:
        return by_name
    steps = np.diff(numbers)
    is_sorted_measure = by_name.is_recognised and numbers[-1] > 3 * rows
    if numbers[0] <= 1 and (steps > 0).all() and not is_sorted_measure:
        return Rank.NEVER  # numbers the rows, even if it is called "claim"
    in_years = min(numbers) >= 1800 and max(numbers) <= 2100
    in_days = min(numbers) >= 18_000_101 and max(numbers) <= 21_001_231
    if len(numbers) >= 20 and (in_years or in_days) and (steps >= 0).all():
        return Rank.SIDE
    if len(numbers) >= 50 and max(numbers) < 10 and min(numbers) > 0 and len(set(numbers)) <= 5:
        return Rank.SIDE
    if by_name.is_recognised:
        return by_name
    if like_days and len(numbers) >= 50 and max(numbers) >= 30 and 13 < np.mean(numbers) < 18:
        return Rank.SIDE
    counts_rows = (steps > 0).all() and steps.max() <= 5 * steps.mean()
    same_length = len({len(str(number)) for number in numbers}) == 1 and numbers[0] > 9999
    return Rank.SIDE if counts_rows or same_length or in_years or _is_compass(numbers) else by_name


def _is_compass(numbers: list[int]) -> bool:
    """Tell whether the values look like compass bearings."""
    angles = [number for number in numbers if number not in (990, 999)]
    return (
        len(angles) >= 50 and 350 <= max(angles) <= 360 and float(np.quantile(angles, 0.75)) > 180
    )


INCURRED = vocabulary("incurred ultimate aufwand gesamtaufwand schadenaufwand charge incurrido")
_PART_OF_INCURRED = vocabulary(
    "paid payment payments outstanding os reserve reserves recovery recoveries bezahlt zahlung "
    "zahlungen paye reglement provision pagado"
)
_TOTAL = vocabulary("total totale totaal totalt gesamt summe sum somme")
_MOST_COLUMNS = 12


def with_totals_first(table: Columns, ranks: dict[str, Rank]) -> dict[str, Rank]:
    """Return the ranks with a total raised to those of its parts, and the parts set aside."""
    ranks = dict(ranks)
    likely = [column for column in ranks if ranks[column] < Rank.SIDE]
    wholes = [c for c in likely if mentions(c, INCURRED) and not mentions(c, _PART_OF_INCURRED)]
    if paid := [c for c in likely if wholes and mentions(c, _PART_OF_INCURRED)]:
        ranks |= dict.fromkeys(paid, Rank.SIDE) | dict.fromkeys(wholes, Rank.USUAL)
    totals = [c for c in likely if mentions(c, _TOTAL | INCURRED) or names_money(c)]
    addends = [column for column in ranks if ranks[column] < Rank.NEVER][:_MOST_COLUMNS]
    samples = {c: table.sampled(c) for c in addends} if totals and len(addends) > 2 else {}
    for total in totals:
        if total in samples and (parts := _parts_of(total, samples)):
            best = min(Rank.GENERAL, *(ranks[column] for column in (total, *parts)))
            ranks |= {part: max(ranks[part], Rank.SIDE) for part in parts} | {total: best}
    for total in totals:
        if ranks[total] == Rank.UNKNOWN and _TOTAL.issuperset(words(without_unit(total))):
            ranks[total] = Rank.GENERAL
    return ranks


def is_whole(name: str) -> bool:
    """Tell whether the name is that of a whole loss, which goes first among equals."""
    return names_money(name) and mentions(name, _TOTAL | INCURRED)


def _parts_of(total: str, samples: dict[str, Floats]) -> tuple[str, ...]:
    """Return the neighbouring columns, or any two, that add up to `total` in nearly every row."""
    whole = samples[total]
    rows = whole != 0
    # A column that is always 0, or a copy, makes no sum.
    others = [c for c, x in samples.items() if x.any() and not np.array_equal(x, whole)]
    runs = [tuple(others[i : j + 1]) for i, j in combinations(range(len(others)), 2)]
    for parts in (*runs, *combinations(others, 2)) if rows.sum() >= 5 else ():
        added = np.array([samples[part][rows] for part in parts])
        fits = np.isclose(added.sum(axis=0), whole[rows], rtol=0.005, atol=0).mean() > 0.9
        if fits and (added.max(axis=0) < 0.98 * whole[rows]).any():
            return parts
    return ()
