"""Bringing values to one year's money, and the yearly rate to one year's exposure."""

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.errors import InputError
from estimators.sample import Dates, Sample
from tailsight.data.errors import shown
from tailsight.data.hints import Hint
from tailsight.data.preparation.record import Record
from tailsight.data.preparation.yearly_covariate import (
    ABOUT_GLOBAL_TEMPERATURE,
    GLOBAL_TEMPERATURE,
    global_temperature,
    in_years,
)
from tailsight.data.recipe import idle, parse_table

_WIDEST_YEAR = 3  # an exposure that varies by more than this factor within a year is not the year's
_SURELY_AN_EVENT = 12  # events a year, from which a year without any was not observed
_LARGEST_FACTOR = 1e30
_FEWEST_FOR_A_FLOOR = 50
_NEGLIGIBLE = 0.03  # of the median: a floor this low hides too little to matter
_MOST_UNDERCUT = 20  # values of one period that may lie below all those of another, by chance


def choose_year(record: Record) -> None:
    """Set the year that figures are for, if anything is adjusted."""
    recipe, roles = record.recipe, record.companions.arrays
    prices = {"inflation": recipe.inflation is not None, "index_table": bool(recipe.index_table)}
    prices["an index for each row"] = "index" in roles
    exposures = {"exposure_table": bool(recipe.exposure_table)}
    exposures["an exposure for each row"] = "exposure" in roles
    for alternatives in (prices, exposures):
        if sum(alternatives.values()) > 1:
            named = " and ".join(name for name, given in alternatives.items() if given)
            raise InputError(f"{named} would adjust for the same thing twice. Give only one.")
    asked = next((name for name, given in (prices | exposures).items() if given), None)
    if asked is None:
        if recipe.index_year is not None:
            record.found(idle("index_year", "without inflation, an index or an exposure"))
        return
    if record.dates is None:
        raise InputError(
            f"Adjusting by {asked} needs the date or year of each value. Choose a date column, "
            "or give dates."
        )
    if recipe.to_losses and any(prices.values()):
        raise InputError(f"Losses from prices are ratios, not money. Leave out {asked}.")
    record.index_year = recipe.index_year or int(years_of(record.dates[-1:])[0])


def adjust_money(record: Record) -> None:
    recipe, year = record.recipe, record.index_year
    if year is None or record.dates is None:
        return
    if (rate := recipe.inflation) is not None:
        record.factor = _compounded(record, rate, year)
        means = f"{100 * rate:.4g}% inflation a year"
    elif recipe.index_table:
        years = years_of(record.dates)
        table = _covering("index_table", recipe.index_table, years, year)
        record.factor = table[year] / np.interp(years, list(table), list(table.values()))
        means = "the table of the index"
    elif "index" in record.companions.arrays:
        record.factor = _of_index_year(record, "index") / _positive(record, "index")
        means = _named(record, "index")
    else:
        return
    record.did(f"Bring the values to the money of {year}, by {means}")
    if (floor := unspoken_floor(record)) is not None:
        record.require_reaching(floor)
        record.notes.append(
            Hint(
                f"The record evidently keeps only values from {floor:.10g} up, in the money of "
                "their day. That was taken as a reporting threshold",
                "reporting_threshold",
            )
        )
    if record.threshold is not None and np.ptp(record.analysed(record.threshold)) > 0:
        record.notes.append(
            "Adjusted like the values, the reporting threshold moves. Probabilities are for "
            "values beyond its lowest level."
        )


def _compounded(record: Record, rate: float, year: int) -> Floats:
    if rate >= 1:
        raise InputError(
            f"An inflation of {rate:g} means {100 * rate:g}% a year. For {rate:g}%, give "
            f"{rate / 100:g}; if prices did rise that fast, give an index."
        )
    assert record.dates is not None
    times = Sample(record.values, dates=record.dates).times
    assert times is not None
    if record.column.years_only:
        times = np.floor(times) + 0.5
    exponents = (year + 0.5 - times) * np.log1p(rate)
    if np.abs(exponents).max() > np.log(_LARGEST_FACTOR):
        raise InputError(
            f"The dates lie too far from {year} for an inflation of {rate:g}. Check index_year."
        )
    return np.exp(exponents)


def _evident_floor(sample: Sample) -> float | None:
    """Return the least value if the values start abruptly there, both early and late."""
    if sample.n < _FEWEST_FOR_A_FLOOR:
        return None
    values, ascending = sample.values, sample.descending[::-1]
    least, step = float(ascending[0]), max(8, sample.n // 25)
    if least <= _NEGLIGIBLE * ascending[sample.n // 2] or least <= 0:
        return None
    # Where a law fades out by itself, its lowest values lie much further apart than the next.
    lowest, following = ascending[step] - least, (ascending[4 * step] - ascending[step]) / 3
    if lowest > (1 + 2.5 / np.sqrt(step)) * following:
        return None
    third = sample.n // 3
    early, late = values[:third], values[-third:]
    undercut = max(np.sum(early < late.min()), np.sum(late < early.min()))
    return least if undercut <= min(_MOST_UNDERCUT, third // 4) else None


def unspoken_floor(record: Record) -> float | None:
    """Return the level at which the values evidently start, unless the user gave one above 0."""
    recipe = record.recipe
    said = (
        recipe.reporting_threshold is not None or "reporting_threshold" in record.companions.arrays
    )
    if said or recipe.lower_tail or (recipe.floor or 0) > 0.9 * record.values.min() > 0:
        return None
    return _evident_floor(Sample(record.values, dates=record.dates))


def adjust_exposure(record: Record) -> None:
    """Scale the years to one year's exposure. Call it before any observed value is dropped."""
    text, year = record.recipe.exposure_table, record.index_year
    if year is None or record.dates is None or not (text or "exposure" in record.companions.arrays):
        return
    years = years_of(record.dates)
    if text:
        table = _covering("exposure_table", text, years, year)
        known, levels, reference = (
            np.array(list(table)),
            np.array(list(table.values())),
            table[year],
        )
    else:
        known, levels = _exposure_by_year(record, years)
        reference = _of_index_year(record, "exposure")
    record.exposure = np.interp(years, known, levels) / reference
    if record.schedule and record.schedule.is_regular:
        relative = float(record.exposure.mean())
    else:
        span, shares = _shares_of_years(record, years)
        relative = float(np.average(np.interp(span, known, levels), weights=shares) / reference)
        if (guessed := span[(shares > 0) & ~np.isin(span, known)]).size:
            record.notes.append(f"The exposure of {_some(guessed)}, with no row, was interpolated.")
    record.did(f"Scale the yearly rate to the exposure of {year}")
    if record.years is not None:
        record.notes.append(
            f"The {record.years:.4g} years observed count as {record.years * relative:.4g} at the "
            f"exposure of {year}."
        )
        record.years *= relative


def _exposure_by_year(record: Record, years: Integers) -> tuple[Integers, Floats]:
    exposure = _positive(record, "exposure")
    known, starts, counts = np.unique(years, return_index=True, return_counts=True)
    assert record.dates is not None
    odd = exposure > _WIDEST_YEAR * np.repeat(np.minimum.reduceat(exposure, starts), counts)
    odd[1:] |= (record.dates[1:] == record.dates[:-1]) & ~np.isclose(exposure[1:], exposure[:-1])
    if odd.any():
        at, where = record.first(odd)
        raise InputError(
            f"The exposure {exposure[at]:.10g} {where} is at odds with other rows of {years[at]}. "
            "Give each row the exposure of the whole portfolio at its date, or give exposure_table."
        )
    return known, np.add.reduceat(exposure, starts) / counts


def _shares_of_years(record: Record, years: Integers) -> tuple[Integers, Floats]:
    """Return each calendar year of a list of events, and how much of it was observed."""
    span = np.arange(years[0], years[-1] + 1)
    shares = np.ones(len(span))
    assert record.dates is not None
    if record.period and record.period.year_start:
        span, shares = record.period.years()
    elif not record.column.years_only and len(span) > 1:
        ends = Sample(record.values[[0, -1]], dates=record.dates[[0, -1]]).times
        assert ends is not None
        half_wait = (ends[1] - ends[0]) / (len(years) - 1) / 2
        shares[[0, -1]] = np.minimum(
            1, np.array([span[0] + 1 - ends[0], ends[1] - span[-1]]) + half_wait
        )
    if len(years) >= _SURELY_AN_EVENT * len(span):
        shares[~np.isin(span, years)] = 0
    return span, shares


def _covariate_by_year(record: Record) -> Floats | None:
    """Return the user's table or the global temperature at each value's year, if one is asked."""
    recipe, has_column = record.recipe, "covariate" in record.companions.arrays
    if recipe.covariate_table and (recipe.covariate_column or has_column):
        raise InputError("A trend follows one covariate. Give covariate_column or covariate_table.")
    if has_column or not (recipe.covariate_table or recipe.covariate_column):
        return None
    if recipe.covariate_table:
        name, table = "covariate", parse_table("covariate_table", recipe.covariate_table, True)
    else:
        name, table = GLOBAL_TEMPERATURE, global_temperature()
        record.notes.append(ABOUT_GLOBAL_TEMPERATURE)
    if record.dates is None:
        raise InputError(f"The {name} goes by year, and these values have none. Give their dates.")
    record.companions.names["covariate"] = name
    values, caution = in_years(table, years_of(record.dates), name)
    record.found(caution)
    return values


def covariate(record: Record) -> Floats | None:
    by_year = _covariate_by_year(record)
    if (given := record.companion("covariate") if by_year is None else by_year) is None:
        return None
    if (absent := ~np.isfinite(given)).any():
        raise InputError(
            f"The covariate is missing {record.first(absent)[1]}. Fill it in, or keep only the "
            "years that it covers (year_from, year_to)."
        )
    if given.min() == given.max():
        raise InputError(
            f"The covariate is {given[0]:.10g} in every row, so no trend can follow it. "
            "Choose one that varies."
        )
    return given


def years_of(dates: Dates) -> Integers:
    return dates.astype("datetime64[Y]").astype(np.int64) + 1970


def _named(record: Record, role: str) -> str:
    name = record.companions.names.get(role)
    return f"column {shown(name)}" if name else f"the {role} given"


def _some(years: Integers) -> str:
    more = f" and {len(years) - 8:,} more years" if len(years) > 8 else ""
    return ", ".join(map(str, years[:8])) + more


def _covering(field: str, text: str, years: Integers, index_year: int) -> dict[int, float]:
    table = parse_table(field, text)
    if (absent := np.setdiff1d(years, list(table))).size:
        raise InputError(
            f"{field} has no entry for {_some(absent)}, where there are values. Add the missing "
            "years, or keep only those that it covers (year_from, year_to)."
        )
    if index_year not in table:
        raise InputError(
            f"{field} has no entry for the index_year {index_year}. Add it, or choose one of "
            f"{min(table)} to {max(table)}."
        )
    return table


def _positive(record: Record, role: str) -> Floats:
    given = record.companion(role)
    assert given is not None
    assert record.dates is not None
    if (unusable := ~((given > 0) & np.isfinite(given))).any():
        at, where = record.first(unusable)
        entry = "missing" if np.isnan(given[at]) else f"{given[at]:g}"
        raise InputError(
            f"The {role} is {entry} {where}, "
            f"in {years_of(record.dates[[at]])[0]}. Give a positive number, or keep only the "
            "years that it covers (year_from, year_to)."
        )
    return given


def _of_index_year(record: Record, role: str) -> float:
    """Return the mean over that year's rows, also if they are not among those selected."""
    _positive(record, role)
    assert record.column.dates is not None
    given = record.companions.arrays[role][years_of(record.column.dates) == record.index_year]
    if not (usable := (given > 0) & np.isfinite(given)).any():
        raise InputError(
            f"No row gives the {role} of the index_year {record.index_year}. Choose a year of the "
            f"record, or give {role}_table."
        )
    return float(given[usable].mean())
