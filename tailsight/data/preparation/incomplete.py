"""What is known only in part: censored values, reporting thresholds and historical periods.

Under a lower tail, limits and thresholds that lie on the other side of the values are turned too.
"""

import math
import re

import numpy as np

from estimators.arrays import Booleans, Floats
from estimators.errors import InputError
from estimators.sample import History
from tailsight.data.errors import counted, shown
from tailsight.data.preparation.development import flags_are_status
from tailsight.data.preparation.record import Record
from tailsight.data.recipe import Recipe

_SAME = 1e-9  # relative difference that arithmetic on an amount may leave


def _equal(values: Floats, levels: Floats | float) -> Booleans:
    return np.isclose(values, levels, rtol=_SAME, atol=0)


def mark_censored(record: Record) -> None:
    recipe, marks = record.recipe, {}
    if record.column.censored is not None and not recipe.keeps_sign:
        record.notes.append("Cells that say 'at least' a number were taken as that number.")
    elif record.column.censored is not None:
        marks["written as at least a number"] = record.column.censored[record.positions]
    if record.column.at_most is not None and recipe.lower_tail and not recipe.to_losses:
        marks["written as less than a number"] = record.column.at_most[record.positions]
    if (flags := _flagged(record)) is not None:
        name = record.companions.names.get("censored")
        marks[f"flagged in column {shown(name)}" if name else "flagged"] = flags
    if (limits := record.companion("limit")) is not None:
        marks["at their limit"] = _at_limit(record, limits)
    if (limit := recipe.censored_at) is not None:
        marks[f"at {limit:.10g}"] = _at_limit(record, np.broadcast_to(limit, len(record)))
    if recipe.censored_values:
        named = ", ".join(f"{value:.10g}" for value in recipe.censored_values)
        equal = (_equal(record.values, value) for value in recipe.censored_values)
        marks[f"at {named}"] = np.logical_or.reduce(list(equal))
    for description, marked in marks.items():
        record.did(f"Treat as censored {counted(int(marked.sum()), 'value')} {description}")
        record.censored = marked if record.censored is None else record.censored | marked
    if record.censored is not None and record.censored.all():
        raise InputError(
            "Every value is censored, so the data say nothing of the tail. Check the flags and "
            "limits: 1, true, yes or open marks a value known only to be at least what is written."
        )


def upper_bounds(record: Record) -> Booleans | None:
    """Return which values are known only to be at most what is written, in an upper tail."""
    at_most, recipe = record.column.at_most, record.recipe
    if at_most is None or not recipe.keeps_amounts:
        return None
    return at_most[record.positions]


def _flagged(record: Record) -> Booleans | None:
    if (given := record.companion("censored")) is None:
        return None
    if record.recipe.development_table and flags_are_status(record):
        return None  # open claims are developed instead
    flags = given == 1
    if not record.recipe.lower_tail or not flags.any():
        return flags
    if np.median(record.values[flags]) > np.median(record.values):
        record.notes.append(
            "The flagged values are large, so the lower tail takes them as written."
        )
        return None
    record.notes.append("For the lower tail, a flagged value is at most what is written.")
    return flags


def _at_limit(record: Record, limits: Floats) -> Booleans:
    values, reached = record.values, _equal(record.values, limits)
    if record.recipe.lower_tail and not ((values > limits) & ~reached).any():
        record.notes.append("The limits are upper ones, so the lower tail does not use them.")
        return np.zeros(len(record), dtype=bool)
    if (beyond := (record.turned(values) > record.turned(limits)) & ~reached).any():
        at, where = record.first(beyond)
        remedy = "Correct the value or the limit, which applies to the amounts as written."
        if limits[at] <= 0 < values[at] and "limit" in record.companions.names:
            remedy = f"If {limits[at]:g} means no limit, leave it blank or list it in drop_values."
        raise InputError(
            f"The value {values[at]:.10g} {where} is {record.side.above} its limit of "
            f"{limits[at]:.10g}. {remedy}"
        )
    return reached


def mark_thresholds(record: Record) -> None:
    recipe, thresholds = record.recipe, record.companion("reporting_threshold")
    if thresholds is not None and recipe.reporting_threshold is not None:
        raise InputError("Give one reporting threshold for all or one for each row, not both.")
    if thresholds is None and recipe.reporting_threshold is None:
        if recipe.net_of_threshold:
            raise InputError(
                "net_of_threshold needs the deductible that the amounts are net of. "
                "Give reporting_threshold or reporting_threshold_column."
            )
        return
    if thresholds is None:
        thresholds = np.broadcast_to(np.float64(recipe.reporting_threshold), len(record))
    elif (blank := np.isnan(thresholds) | (thresholds == -record.side.sign * np.inf)).any():
        record.notes.append(f"{counted(int(blank.sum()), 'row')} had no reporting threshold.")
        unbinding = record.values.max() if recipe.lower_tail else min(0.0, record.values.min())
        thresholds = np.where(blank, 0.0 if recipe.net_of_threshold else unbinding, thresholds)
    if recipe.net_of_threshold:
        _add_deductibles(record, thresholds)
        return
    values = record.values
    if (
        short := (record.side.sign * (values - thresholds) < 0) & ~_equal(values, thresholds)
    ).any():
        at, where = record.first(short)
        remedy = (
            "For a lower tail, a threshold is the level below which values were recorded."
            if recipe.lower_tail
            else "If the amounts are net of it, set net_of_threshold; otherwise correct the row."
        )
        raise InputError(
            f"The value {values[at]:.10g} {where} is {record.side.below} "
            f"its reporting threshold of {thresholds[at]:.10g}. {remedy}"
        )
    record.require_reaching(thresholds)
    record.did("Allow for values that went unreported short of their threshold")


def _add_deductibles(record: Record, deductibles: Floats) -> None:
    if not record.recipe.keeps_sign:
        raise InputError(
            "net_of_threshold is for claims: it cannot go with lower_tail or to_losses."
        )
    if (negative := record.values < 0).any():
        at, where = record.first(negative)
        raise InputError(
            f"The amount {record.values[at]:.10g} {where} is negative, so the loss is below its "
            "deductible. Correct or remove the row."
        )
    if (unusable := (deductibles < 0) | np.isinf(deductibles)).any():
        at, where = record.first(unusable)
        raise InputError(
            f"The deductible {where} is {deductibles[at]:.10g}. Give an amount of 0 or more."
        )
    record.deductible = deductibles
    record.require_reaching(0.0)
    record.did("Add each deductible to its amount, and allow for the losses below it")
    if (unpaid := (record.values == 0) & (deductibles > 0)).any():
        record.keep(~unpaid, "Drop amounts of 0, whose loss did not pass the deductible")


_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?"
_EVENT = rf"({_NUMBER})(?:(?:\s+to\s+|[-–])({_NUMBER}))?"
# A comma needs a space after it, or 1,200 would pass for two events.
_PERIOD = re.compile(
    rf"(?P<years>{_NUMBER})(?:\s*years?)?\s+(?P<side>above|below|beyond)\s+(?P<level>{_NUMBER})"
    rf"(?:\s*:\s*(?P<values>{_EVENT}(?:,?\s+{_EVENT})*)?)?",
    re.IGNORECASE,
)
_MOST_YEARS, _MOST_PERIODS = 1e6, 30


def historical_period(record: Record) -> History | None:
    """Return the history that the recipe gives, as analysed, or None if it gives none."""
    recipe = record.recipe
    periods = [*_single_period(recipe), *_further_periods(recipe)]
    if not periods:
        return None
    if record.years is None:
        raise InputError(
            "A historical period is weighed against the length of the record, which is unknown. "
            "Give dates, or years."
        )
    side = recipe.side
    for period in periods:
        events = f"{counted(len(period.values), 'event')} {side.above} {period.perception:.10g}"
        record.did(f"Add {period.years:g} earlier years, with {events}")
    if record.index_year is not None:
        record.notes.append(
            f"The historical level, values and years were taken as adjusted to {record.index_year}."
        )
    return History.of([side.turned(period) for period in periods])


def _single_period(recipe: Recipe) -> list[History]:
    years, level, values = recipe.history_years, recipe.history_level, recipe.history_values
    if years is None and level is None and not values:
        return []
    if years is None or level is None:
        absent = [f for f in ("history_years", "history_level") if getattr(recipe, f) is None]
        raise InputError(
            "A historical period needs its length, and the level beyond which an event would have "
            f"been recorded. Give {' and '.join(absent)}."
        )
    return [_checked(History(years, level, values), recipe, "history_values", "history_level")]


def _further_periods(recipe: Recipe) -> list[History]:
    texts = [text.strip() for text in (recipe.history_periods or "").split(";") if text.strip()]
    if len(texts) > _MOST_PERIODS:
        raise InputError(
            f"history_periods has {len(texts)} periods, and may have {_MOST_PERIODS}. Join those "
            "with the same level."
        )
    return [_parsed(text, recipe) for text in texts]


def _parsed(text: str, recipe: Recipe) -> History:
    side, found = recipe.side, _PERIOD.fullmatch(text.replace("−", "-"))
    if not found:
        raise InputError(
            f"The historical period {shown(text)} cannot be read. Write its length, its level and "
            f"any events, without thousands marks, as in '300 years {side.above} 500: "
            f"{'420 310' if recipe.lower_tail else '620 710'}'. Put a semicolon between periods."
        )
    if found["side"].lower() == side.below:
        raise InputError(
            f"The historical period {shown(text)} is for the other tail. Write '{side.above}', or "
            "change lower_tail."
        )
    years, level = float(found["years"]), float(found["level"])
    events = re.findall(_EVENT, found["values"] or "", re.IGNORECASE)
    ends = [sorted((float(first), float(last or first))) for first, last in events]
    values = tuple(least / 2 + most / 2 for least, most in ends)
    bounds = tuple((least, most) for least, most in ends) if any(e[1] for e in events) else ()
    if not 0 < years <= _MOST_YEARS or not all(map(math.isfinite, (level, *values))):
        raise InputError(
            f"The historical period {shown(text)} is out of range. Give a length above 0 and of at "
            f"most {_MOST_YEARS:,.0f} years, and finite levels."
        )
    return _checked(History(years, level, values, bounds=bounds), recipe, shown(text), "level")


def _checked(period: History, recipe: Recipe, values_name: str, level_name: str) -> History:
    side = recipe.side
    for number, ends in enumerate(period.intervals, 1):
        value = min(ends, key=side.own)
        if side.own(value) < side.own(period.perception):
            raise InputError(
                f"The historical value {value:.10g} (number {number} of {values_name}) is "
                f"{side.below} the {level_name} of {period.perception:.10g}. Leave it out, or give "
                f"the level {side.above} which every event would have been recorded."
            )
    return period
