"""From a column of values to the series that is analysed, one recorded step at a time."""

from dataclasses import replace

import numpy as np

from estimators.arrays import Floats
from estimators.automatic.spec import AS_SET, form_of, in_form
from estimators.cautions import Caution, detect, ranked
from estimators.sample import Sample
from tailsight.data import covariates
from tailsight.data.column import Column
from tailsight.data.companions import Companions
from tailsight.data.origin import Origin
from tailsight.data.preparation import adjusting, bunches, development, incomplete, levels
from tailsight.data.preparation.incomplete import historical_period
from tailsight.data.preparation.markets import (
    are_returns,
    guarded,
    say_which_tail,
    turn_into_losses,
)
from tailsight.data.preparation.quantity import is_never_negative, kind_of_data, quantity_of
from tailsight.data.preparation.record import Record
from tailsight.data.preparation.timeline import Timeline, thin
from tailsight.data.preparation.windows import slide, undo_running_total
from tailsight.data.recipe import Recipe, idle_in_recipe
from tailsight.data.series import Data, Step

# What a caution says is mere noise while one of these others stands.
_EXPLAINED_BY = {
    "cap": {"prices", "flags", "limit-column", "running-total", "repeats"},
    "clustered": {"prices", "repeats"},
    "trend": {
        *("prices", "split", "running-total", "regulated"),
        *("unsettled", "repeats", "rates", "pooled"),
    },
    "volatility": {"prices", "split", "repeats", "pooled", "stacked"},
    "copies": {"repeats", "pooled", "stacked"},
    "bunches": {"repeats", "pooled", "stacked"},
    "other-tail": {"missing-code"},
    "duplicate-dates": {"repeats", "pooled"},
    "stacked": {"pooled"},
    "irregular": {"filtered-series"},
}


def prepare_column(column: Column, recipe: Recipe, companions: Companions | None = None) -> Data:
    record = Record(column, companions or Companions(), recipe)
    timeline = Timeline(record)
    levels.drop_missing(record)
    as_read = _possible_codes(record)
    undo_running_total(record)
    turn_into_losses(record)
    say_which_tail(record)
    never_negative = is_never_negative(record)
    quantity, quantity_reason = quantity_of(record)
    timeline.select_period()
    timeline.count_years()
    development.count_whole_years(record, timeline.dates)
    del timeline  # which holds every row's date
    adjusting.choose_year(record)
    adjusting.adjust_exposure(record)
    thin(record)
    incomplete.mark_thresholds(record)
    incomplete.mark_censored(record)
    # Overlapping windows tie, so a cap is sought before them.
    single = _exact_as_written(record) if recipe.window else None
    slide(record, adds_up=quantity in ("rain", "claims"), is_rain=quantity == "rain")
    unbroken = _as_written(record) if record.dates is None and not record.is_series else None
    levels.apply_floor_and_cap(record)
    adjusting.adjust_money(record)
    development.develop(record)
    levels.decluster(record)
    levels.spread(record)
    sample = _sample(record, never_negative)
    differs = any(one is not None for one in (record.factor, record.deductible, column.at_most))
    kind = kind_of_data(record)
    kind = "returns" if are_returns(record, kind) else kind
    if recipe.combine_bunches:
        before, sample = sample.n, bunches.combined(sample)
        record.steps.append(Step("Add up each bunch of claims to one event", before, sample.n))
    elif kind == "claims":
        record.found(bunches.detect_bunches(sample))
    form, form_reason = (
        (recipe.record_form, AS_SET) if recipe.record_form else form_of(sample, kind)
    )
    sample = in_form(sample, form)
    detected = detect(
        sample,
        as_read=as_read,
        unbroken=None if sample.declustered else unbroken,
        unadjusted=single or (_exact_as_written(record) if differs else None),
    )
    return Data.of(
        sample,
        notes=tuple(record.notes),
        name=column.name,
        column=column.column,
        window_name=record.window_name,
        one_of_several="series" if record.stacked else column.one_of_several,
        date_column=column.date_column,
        unit="" if recipe.to_losses else column.unit,
        extremal_index=record.extremal_index,
        steps=tuple(record.steps),
        findings=_cautions(record, guarded(record, sample, kind, detected)),
        covariate_column=record.companions.names.get("covariate", ""),
        index_year=record.index_year,
        form_reason=form_reason,
        kind=kind,
        quantity=quantity,
        quantity_reason=quantity_reason,
        roles=column.roles,
        origin=column.origin or _in_memory(record),
        inspected=True,
    )


def _in_memory(record: Record) -> Origin:
    """Return the call of `from_values`, with a name for each array that it was given."""
    dates = [] if record.column.dates is None else ["dates"]
    roles = [*record.companions.arrays, *(["covariates"] if record.companions.covariates else [])]
    names = ["values", *dates, *(f"{role}={role}" for role in roles)]
    return Origin(source=", ".join(names), recipe=record.recipe)


def _possible_codes(record: Record) -> Floats:
    """Return the values that may be codes. A limit is none; a negative one is, below any floor."""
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


def _exact_as_written(record: Record) -> Sample:
    """Leave out upper bounds, whose heap would pass for a cap."""
    sample, at_most = _as_written(record), record.column.at_most
    if at_most is None or at_most[record.positions].all():
        return sample
    return sample.take(np.flatnonzero(~at_most[record.positions]))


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
        at_most=incomplete.upper_bounds(record),
        reporting_threshold=threshold,
        dates=record.dates,
        ticks=ticks,
        years=record.years,
        exposure=record.exposure,
        covariate=adjusting.covariate(record),
        covariates=covariates.kept(record.companions.covariates, record.positions, record.notes),
        history=historical_period(record),
        listing=development.listing(record),
        declustered=record.extremal_index is not None,
        window=record.window,
        negated=record.recipe.lower_tail,
        never_negative=never_negative,
    )


def _cautions(record: Record, detected: tuple[Caution, ...]) -> tuple[Caution, ...]:
    """Return the cautions, without those that a setting or a weightier caution answers."""
    recipe, cautions = record.recipe, [*record.cautions, *detected]
    cautions += idle_in_recipe(recipe)
    kinds = {caution.kind for caution in cautions}
    answered = {kind for kind, causes in _EXPLAINED_BY.items() if kinds & causes}
    if "limit" in record.companions.arrays or recipe.count_column:
        answered.add("cap")
    if recipe.count_column:  # the copies of a value stand together
        answered |= {"clustered", "bunches"}
    if recipe.sampling == "events":
        answered |= {"clustered", "irregular"}
    if record.stacked:  # stations that share their extremes would pass for evidence
        answered.add("trend")
    if recipe.spread_ties or recipe.window:
        answered.add("rounded")
    return ranked(_adding_to(recipe, c) for c in cautions if c.kind not in answered)


def _adding_to(recipe: Recipe, caution: Caution) -> Caution:
    """Return the caution with a fix that adds to the list in force, and does not replace it."""
    fix = dict(caution.fix or {})
    for field in fix.keys() & {"drop_values", "censored_values"}:
        fix[field] = [*getattr(recipe, field), *fix[field]]
    return replace(caution, fix=fix or None)
