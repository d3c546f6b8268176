"""From a column of values to the series that is analysed, one recorded step at a time."""

from dataclasses import replace

import numpy as np

from estimators.arrays import Floats
from estimators.cautions import Caution, detect, ranked
from estimators.sample import Sample
from tailsight.data.column import Column
from tailsight.data.companions import Companions
from tailsight.data.preparation import adjusting, incomplete, levels
from tailsight.data.preparation.history import historical_period
from tailsight.data.preparation.prices import turn_into_losses
from tailsight.data.preparation.quantity import is_never_negative, kind_of_data
from tailsight.data.preparation.record import Record
from tailsight.data.preparation.timeline import Timeline, thin
from tailsight.data.recipe import Recipe
from tailsight.data.series import Data

# What a caution says is mere noise while one of these others stands.
_EXPLAINED_BY = {
    "cap": {"prices", "flags", "limit-column"},
    "clustered": {"prices"},
    "trend": {"prices"},
}


def prepare_column(column: Column, recipe: Recipe, companions: Companions | None = None) -> Data:
    record = Record(column, companions or Companions(), recipe)
    timeline = Timeline(record)
    levels.drop_missing(record)
    as_read = _possible_codes(record)
    turn_into_losses(record)
    never_negative = is_never_negative(record)
    timeline.select_period()
    timeline.count_years()
    del timeline  # which holds every row's date
    adjusting.choose_year(record)
    adjusting.adjust_exposure(record)
    thin(record)
    incomplete.mark_thresholds(record)
    incomplete.mark_censored(record)
    unbroken = _as_written(record) if record.dates is None and not record.is_series else None
    levels.apply_floor_and_cap(record)
    adjusting.adjust_money(record)
    levels.decluster(record)
    levels.spread(record)
    sample = _sample(record, never_negative)
    adjusted = record.factor is not None or record.deductible is not None
    detected = detect(
        sample,
        as_read=as_read,
        unbroken=None if sample.declustered else unbroken,
        unadjusted=_as_written(record) if adjusted else None,
    )
    return Data.of(
        sample,
        notes=tuple(record.notes),
        name=column.name,
        column=column.column,
        date_column=column.date_column,
        unit="" if recipe.to_losses else column.unit,
        extremal_index=record.extremal_index,
        steps=tuple(record.steps),
        findings=_cautions(record, detected),
        covariate_column=record.companions.names.get("covariate", ""),
        index_year=record.index_year,
        kind=kind_of_data(record),
        inspected=True,
    )


def _possible_codes(record: Record) -> Floats:
    """A limit is no code. A negative code counts even below the floor, as it is no dry day."""
    values, floor = record.values, record.recipe.floor
    if limits := {record.recipe.censored_at, *record.recipe.censored_values} - {None}:
        values = values[~np.isin(values, np.array(list(limits), dtype=float))]
    if (own := record.companion("limit")) is not None:
        values = values[~np.isin(values, own)]
    return values if floor is None else values[(values > floor) | (values < 0)]


def _as_written(record: Record) -> Sample:
    return Sample(
        record.turned(record.values), censored=record.censored, negated=record.recipe.lower_tail
    )


def _sample(record: Record, never_negative: bool) -> Sample:
    values, every = record.analysed(record.values), record.recipe.every
    threshold = ticks = None
    if record.threshold is not None:
        # Arithmetic may have left a value a hair short of its threshold.
        threshold = np.minimum(record.analysed(record.threshold), values)
    if record.is_series:
        ticks = record.steps_in_time if every == 1 else record.steps_in_time // every
    return Sample(
        values,
        censored=record.censored,
        reporting_threshold=threshold,
        dates=record.dates,
        ticks=ticks,
        years=record.years,
        exposure=record.exposure,
        covariate=adjusting.covariate(record),
        history=historical_period(record),
        declustered=record.extremal_index is not None,
        negated=record.recipe.lower_tail,
        never_negative=never_negative,
    )


def _cautions(record: Record, detected: tuple[Caution, ...]) -> tuple[Caution, ...]:
    """Without those that the user's settings, or a weightier caution, already answer."""
    recipe, cautions = record.recipe, [*record.cautions, *detected]
    kinds = {caution.kind for caution in cautions}
    answered = {kind for kind, causes in _EXPLAINED_BY.items() if kinds & causes}
    if "limit" in record.companions.arrays:
        answered.add("cap")
    if recipe.sampling == "events":
        answered |= {"clustered", "irregular"}
    if record.stacked:  # stations that share their extremes would pass for evidence
        answered.add("trend")
    if recipe.spread_ties:
        answered.add("rounded")
    return ranked(_adding_to(recipe, c) for c in cautions if c.kind not in answered)


def _adding_to(recipe: Recipe, caution: Caution) -> Caution:
    """A fix that lists values must not undo the list in force."""
    fix = dict(caution.fix or {})
    for field in fix.keys() & {"drop_values", "censored_values"}:
        fix[field] = [*getattr(recipe, field), *fix[field]]
    return replace(caution, fix=fix or None)
