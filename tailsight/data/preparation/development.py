"""Steps for a list of claims: whole years, development to ultimate, limits and expenses."""

import contextlib
import re
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from estimators.arrays import Booleans, Floats, Integers
from estimators.cautions import Caution
from estimators.errors import InputError
from estimators.listing import EventListing, Period
from estimators.sample import Dates, Sample
from estimators.timing.calendar import months_of
from tailsight.data.companions import may_be_flags
from tailsight.data.errors import counted, shown
from tailsight.data.hints import Hint
from tailsight.data.names import mentions, vocabulary
from tailsight.data.preparation import adjusting
from tailsight.data.preparation.quantity import kind_of_data
from tailsight.data.preparation.record import Record
from tailsight.data.recipe import Recipe, idle
from tailsight.data.tables.measurements import INCURRED
from tailsight.data.tables.table import Table

_OF_LIMITS = vocabulary("censored censor censoring cens capped cap limit limited")
_PAIR = re.compile(r"[\s,;]*(\d+)(?:\s*[:=,;]\s*|\s+)([-+]?\d*\.?\d+(?:e[-+]?\d+)?)(?=[\s,;]|$)")
_LARGEST_FACTOR = 1e4
_AGREEING = 0.02  # years


def _times(dates: Dates) -> Floats:
    months: Any = months_of(Sample(np.zeros(len(dates)), dates=dates))
    return np.asarray(months / 12)


def count_whole_years(record: Record, dates: Dates | None) -> None:
    """Find the period of a list of events, and for claims count it in whole years.

    `dates` are those of all rows, whether selected or not.
    """
    recipe, schedule = record.recipe, record.schedule
    if dates is None or record.years is None or schedule is None or record.is_series:
        return
    is_known = recipe.years or record.column.years_only or schedule.coverage.record
    if is_known or schedule.is_regular or recipe.months or recipe.every > 1:
        return
    first, last = _times(dates[[0, -1]])
    wait = (last - first) / np.count_nonzero(dates[1:] != dates[:-1])
    start, end = max(first, recipe.year_from or 0), (recipe.year_to or np.inf) + 1
    lost = min(last + wait, end) - start - record.years
    if lost < -_AGREEING:
        return  # the events keep to a season, and each season was counted as a year
    if recipe.reported_table:  # which already allows for the thin end of the last year
        last = np.floor(last) + 1 - 1e-6
    record.period = Period(start, min(last, end - 1e-6), wait)
    is_money = recipe.inflation or recipe.index_table or recipe.development_table
    if is_money or kind_of_data(record) == "claims":
        record.period = replace(record.period, year_start=1)
        names, shares = record.period.years()
        record.years = float(shares.sum() - (lost if lost > 5 * _AGREEING else 0))
        record.notes.append(Hint(_about_years(names, shares), "years"))


def _about_years(names: Integers, shares: Floats) -> str:
    parts = [f"{year} as {x:.2g}" for year, x in zip(names, shares, strict=True) if x < 1]
    but = f", but for {' and '.join(parts)} of a year, going by the dates" if parts else ""
    return f"The years {names[0]} to {names[-1]} count in full{but}"


def with_status(table: Table, recipe: Recipe) -> Recipe:
    """Return the recipe with the column that tells open claims from closed, if they develop."""
    if not recipe.development_table or recipe.censored_column is not None:
        return recipe
    for name in table.columns:
        with contextlib.suppress(InputError):
            seen = sorted({cell.strip() for cell in table.samples[name]})
            if len(seen) <= 8 and not mentions(name, _OF_LIMITS) and may_be_flags(seen, name):
                return recipe.updated(censored_column=name)
    return recipe


def flags_are_status(record: Record) -> bool:
    """Tell whether the censoring flags mark open claims, and not those at a limit."""
    name = record.companions.names.get("censored", "")
    return "censored" in record.companions.arrays and not mentions(name, _OF_LIMITS)


def _open(record: Record) -> Booleans | None:
    flags = record.companion("censored")
    return flags > 0 if flags is not None and flags_are_status(record) else None


def by_age(field: str, text: str) -> dict[int, float]:
    """Read a table such as "1:2.0 2:1.5". Ages that are all multiples of 12 are months."""
    table: dict[int, float] = {}
    text, at = text.strip(" \t\r\n,;").lower(), 0
    while at < len(text) or not table:
        if not (pair := _PAIR.match(text, at)):
            raise InputError(
                f"{field} cannot be read at {shown(text[at:], 20)}. Write each age in years with "
                "its number, with a decimal point: 1:0.6 2:0.9 3:1"
            )
        if (age := int(pair[1])) in table:
            raise InputError(f"{field} has the age {age} twice. Give one number for each age.")
        table[age], at = float(pair[2]), pair.end()
    if 0 in table:
        raise InputError(f"{field} has the age 0. Count from 1, which is the valuation year.")
    step = 1 if any(age % 12 for age in table) else 12
    ages = sorted(table)
    for age, following in pairwise(ages):
        if following > age + step:
            raise InputError(f"{field} lacks the age {age + step}. Give a number for every age.")
    return {age // step: table[age] for age in ages}


def _at_ages(record: Record, field: str, ages: Integers, most: float, remedy: str) -> Floats:
    """Return a table's number at each of these ages, and 1 beyond its last."""
    table = by_age(field, getattr(record.recipe, field))
    for age, number in table.items():
        if not 1 / _LARGEST_FACTOR <= number <= most:
            raise InputError(f"{field} has {number:g} for the age {age}. {remedy}")
    first, last = min(table), max(table)
    if ages.min() < first:
        raise InputError(
            f"{field} starts at the age {first}, and some claims have the age {ages.min()}. Add "
            "the missing ages, or check valuation_year, whose claims have the age 1."
        )
    if ages.max() > last and table[last] != 1:
        record.notes.append(f"Beyond the age {last}, where {field} ends, it is taken as 1.")
    return np.interp(ages, list(table), list(table.values()), right=1.0)


def _ages(record: Record) -> tuple[Integers, int]:
    """Return each claim's age, and the valuation year."""
    recipe = record.recipe
    if record.dates is None or record.column.dates is None:
        raise InputError("Development needs the date or year of each claim. Choose a date column.")
    if not recipe.keeps_amounts:
        raise InputError("Development is for claims. Leave out lower_tail, to_losses and window.")
    years = adjusting.years_of(record.dates)
    valuation = recipe.valuation_year or int(adjusting.years_of(record.column.dates).max())
    if (late := years > valuation).any():
        at, where = record.first(late)
        raise InputError(
            f"The claim of {years[at]} {where} comes after the valuation_year {valuation}. Correct "
            "its date or that year, or keep only the earlier years (year_to)."
        )
    if recipe.valuation_year is None:
        sentence = f"The claims were taken as valued at the end of {valuation}, their last year"
        record.notes.append(Hint(sentence, "valuation_year"))
    return valuation + 1 - years, valuation


def develop(record: Record) -> None:
    """Bring the claims to their ultimates, and shorten the years that are not fully reported."""
    recipe = record.recipe
    if recipe.development_table or recipe.reported_table:
        ages, valuation = _ages(record)
        if recipe.development_table:
            _to_ultimate(record, ages, valuation)
        if recipe.reported_table:
            _shorten_years(record, ages)
    elif recipe.valuation_year:
        record.found(idle("valuation_year", "without development_table or reported_table"))
    record.found(_about_reserves(record))


def _to_ultimate(record: Record, ages: Integers, valuation: int) -> None:
    remedy = "Give the factor from each age to the ultimate, such as 1.5."
    factors = _at_ages(record, "development_table", ages, _LARGEST_FACTOR, remedy)
    is_open, which = _open(record), "claim"
    grows = np.ones(len(record), bool) if is_open is None else is_open
    if is_open is not None:
        name = record.companions.names.get("censored")
        record.notes.append(
            f"Only the claims {f'that column {shown(name)} marks' if name else 'flagged'} as open "
            "were developed. They then count as final, and not as censored."
        )
        which = "open claim"
    censored = np.zeros(len(record), bool) if record.censored is None else record.censored
    grows &= ~censored  # a policy that has paid its limit pays no more
    if record.threshold is None and (floor := adjusting.unspoken_floor(record)) is not None:
        record.require_reaching(floor)
        sentence = f"The record evidently keeps only claims from {floor:.10g} up, as they stand"
        record.notes.append(Hint(sentence, "reporting_threshold"))
    factors = np.where(grows, factors, 1.0)
    if record.threshold is not None:
        record.threshold = record.threshold * factors
    if (limits := _limits(record)) is not None:
        reaching = (factors > 1) & (record.values > 0) & (record.values * factors >= limits)
        factors = np.where(reaching, limits / np.where(reaching, record.values, 1), factors)
        record.censored = censored | reaching
    record.values, record.development = record.values * factors, factors
    developed = counted(int(np.count_nonzero(factors != 1)), which)
    record.did(f"Bring {developed} to the ultimate, from a valuation at the end of {valuation}")


def _shorten_years(record: Record, ages: Integers) -> None:
    remedy = "Give the share of claims reported by then, above 0 and at most 1: 0.8 is 80%."
    record.reported = _at_ages(record, "reported_table", ages, 1.0, remedy)
    assert record.dates is not None
    exposure = np.ones(len(record)) if record.exposure is None else record.exposure
    record.exposure, times = exposure * record.reported, _times(record.dates)
    record.did("Count each year by the share of its claims that has been reported")
    if record.years is None:
        return
    period = record.period or Period(times[0], times[-1], np.inf, 1)
    before = record.years
    record.years *= period.length(times, record.exposure) / period.length(times, exposure)
    record.notes.append(f"With late reports, the {before:.4g} years count as {record.years:.4g}.")


def _about_reserves(record: Record) -> Caution | None:
    """Return a caution if open claims are flagged, and their reserves are censored or final."""
    is_open = _open(record)
    if is_open is None or not is_open.any():
        return None
    claims = counted(int(is_open.sum()), "open claim")
    if record.development is not None:
        sentence = (
            f"No factor differs from 1, so the amounts of {claims} are taken as final. Give the "
            "factor from each age to the ultimate"
        )
        table = by_age("development_table", record.recipe.development_table or "")
        is_idle = set(table.values()) == {1}
        return Caution("reserves", Hint(sentence, "development_table")) if is_idle else None
    if not mentions(record.column.column, INCURRED):
        return None
    sentence = (
        f"The incurred amounts of {claims} are taken as lower bounds. They include reserves, "
        "which may fall as well as rise, so the tail and the prices come out far too high. "
        "Allow for their development instead, with a factor for each age"
    )
    return Caution("reserves", Hint(sentence, "development_table"), {"development_table": "1:1"})


def _limits(record: Record) -> Floats | None:
    """Return each claim's policy limit as written, or None if no claim has one."""
    own, common = record.companion("limit"), record.recipe.censored_at
    limits = np.fmin(np.inf if own is None else own, np.inf if common is None else common)
    return np.broadcast_to(limits, len(record)) if np.isfinite(limits).any() else None


def _expenses(record: Record) -> Floats | None:
    if (given := record.companion("expense")) is None:
        return None
    if record.recipe.combine == "sum":
        raise InputError(
            "Expenses cannot be added up over a claim's rows. Give one row for each claim, or "
            "leave out expense_column."
        )
    if (unusable := (given < 0) | np.isinf(given)).any():
        at, where = record.first(unusable)
        raise InputError(f"The expense {where} is {given[at]:.10g}. Give an amount of 0 or more.")
    if blank := int(np.isnan(given).sum()):
        record.notes.append(f"{counted(blank, 'claim')} had no expense, which counts as 0.")
    expenses = np.nan_to_num(given)
    for factor in record.factor, record.development:
        expenses = expenses if factor is None else expenses * factor
    return expenses


def listing(record: Record) -> EventListing | None:
    """Return what is known of the claims beside their amounts, or None if nothing is."""
    recipe = record.recipe
    if not recipe.keeps_amounts:
        return None
    # A limit is a term of the policy, so inflation does not move it.
    if (limits := _limits(record)) is not None and record.deductible is not None:
        limits = limits + record.deductible
    found = EventListing(
        limits=limits,
        expenses=_expenses(record),
        development=record.development,
        reported=record.reported,
        period=record.period,
    )
    return found if any(one is not None for one in vars(found).values()) else None
