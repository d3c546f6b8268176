"""What is shown of a year's total and a treaty: two tables and three plots."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from estimators.arrays import Floats
from estimators.automatic import Answer, Estimate
from estimators.automatic.results.figures import DATED_CLAIMS, kind_of_figures
from estimators.cautions import Caution
from estimators.errors import InputError
from estimators.totals.total import AnnualTotal
from estimators.totals.treaty import FIGURES, Tower, Treaty
from tailsight.data import Data
from tailsight.figures.answer_plots import banded, spans_decades
from tailsight.figures.description import (
    ANSWER_STYLE,
    DATA_STYLE,
    FAINT_STYLE,
    THEN_STYLE,
    Curve,
    Figure,
    Guide,
    Section,
    TextTable,
)
from tailsight.figures.questions import Questions
from tailsight.figures.wording import cell, chance, number, sentences, with_unit

_SHARES = ("rate_on_line", "attachment_probability", "exhaustion_probability")
_LONGEST_PERIOD = 1e6  # which a total's tables reach with digits to spare
_TITLE = "A year’s total, and the treaty"


def has_total(data: Data) -> bool:
    """Tell whether these data are offered a year's total."""
    return kind_of_figures(data.kind, data.sample) == DATED_CLAIMS


def _notes(estimates: list[Estimate]) -> str:
    parts = (part for found in estimates for part in found.note.removesuffix(".").split(". "))
    # Of sentences that open alike, such as those on extrapolation, the last says the most.
    distinct = {part.partition(":")[0]: part for part in parts if part}
    return sentences(*(f"{part}." for part in distinct.values()))


def _conditions(tower: Tower) -> str:
    """Say which terms each layer has, beside its retention and limit."""
    layers: dict[str, list[str]] = {}
    for treaty in tower:
        layers.setdefault(treaty.terms.conditions, []).append(treaty.name)
    found = []
    for conditions, names in layers.items():
        if conditions and len(tower) == 1:
            found.append(f"With {conditions}.")
        elif conditions:
            who = f"Each of {' and '.join(names)}" if names[1:] else f"The layer {names[0]}"
            found.append(f"{'Each layer' if len(layers) == 1 else who} has {conditions}.")
    if sum(bool(treaty.terms.aggregate_deductible) for treaty in tower) > 1:
        found.append("The deductible for the year applies to each layer by itself.")
    if all(one.terms.reinstatements is None for one in tower) and tower[0].terms.limit < math.inf:
        found.append("Reinstatements are unlimited and free; for paid ones, give their number.")
    return sentences(*found)


def tower_table(tower: Tower, unit: str) -> TextTable:
    """Return a row for each layer, with its price beside its burning cost."""
    found = [treaty.figures() for treaty in tower]
    names = [name for name in FIGURES if any(name in figures for figures in found)]
    if all(treaty.terms.reinstatements is None for treaty in tower):
        names.remove("premium")
    if all(treaty.terms.cover == math.inf for treaty in tower):
        names.remove("exhaustion_probability")

    def text(name: str, figures: dict[str, Estimate]) -> str:
        if (one := figures.get(name)) is None:
            return "–"
        if name not in _SHARES:
            return cell(one)
        return "{} ({} to {})".format(*map(_percentage, (one.value, one.lower, one.upper)))

    rows = [
        (str(treaty.terms), *(text(name, figures) for name in names))
        for treaty, figures in zip(tower, found, strict=True)
    ]
    if len(tower) > 1:
        rows.append(("Together", *(text(name, tower.figures()) for name in names)))
    frame = tower.to_frame(together=len(tower) > 1).reset_index()
    frame = frame.astype(object).where(frame.notna(), None)
    return TextTable(
        key="treaty",
        title=with_unit("The treaty, for one year", unit),
        header=("Layer", *(FIGURES[name] for name in names)),
        rows=tuple(rows),
        note=sentences(
            _conditions(tower),
            f"In brackets, {100 * tower[0].answer.level:g}% intervals. Prices have no loadings.",
            "The burning cost is the mean of what the record's whole years would have cost."
            if "burning_cost" in names
            else "A burning cost on these terms needs the losses' dates.",
            "Undeveloped, it takes the claims as they stand, and none that are yet to be reported."
            if "undeveloped_burning_cost" in names
            else "",
            _notes([figures[name] for figures in found for name in names if name in figures]),
        ),
        numbers=(tuple(frame), *frame.itertuples(index=False, name=None)),
    )


def _percentage(share: float) -> str:
    return chance(share) if share < 1 else f"{100 * share:,.0f}%"


def total_table(totals: dict[str, AnnualTotal], unit: str, *asked: float) -> TextTable:
    """Return a column for each total."""
    chosen = sorted(set(map(_within_reach, asked or [200])))
    periods = sorted({10, 100, *chosen})
    rows = {"Mean": [total.mean for total in totals.values()]}
    for one in periods:
        levels = [total.value_at_risk(1 - 1 / one) for total in totals.values()]
        rows[f"1 in {number(one, 7)}"] = levels
    for one in chosen:
        shortfalls = [total.expected_shortfall(1 - 1 / one) for total in totals.values()]
        rows[f"Shortfall, 1 in {number(one, 7)}"] = shortfalls
    return TextTable(
        key="totals",
        title=with_unit("A year’s total", unit),
        header=("", *totals),
        rows=tuple((name, *map(cell, row)) for name, row in rows.items()),
        note=sentences(
            "The shortfall is the mean of the years that are at least so bad.",
            _notes([row[0] for row in rows.values()]),
        ),
        numbers=(
            ("figure", "of", "value", "lower", "upper"),
            *(
                (name, part, one.value, one.lower, one.upper)
                for name, row in rows.items()
                for part, one in zip(totals, row, strict=True)
            ),
        ),
    )


def _within_reach(period: float) -> float:
    return period if 1 < period <= _LONGEST_PERIOD else 200


def _gross_name(gross: AnnualTotal) -> str:
    return "Gross with expenses" if gross.expenses else "Gross"


def _observed(name: str, amounts: Floats, is_retained: bool) -> Curve:
    """Return years at Weibull's plotting positions."""
    periods = (amounts.size + 1) / np.arange(amounts.size, 0, -1)
    return Curve(
        name, periods, np.sort(amounts), THEN_STYLE if is_retained else DATA_STYLE, "points"
    )


def period_figure(
    key: str, gross: AnnualTotal, treaty: Treaty | Tower | None, unit: str, period: float = 200
) -> Figure:
    """Return the year's total, or its largest loss, against the return period."""
    is_total, period = key == "annual_total", _within_reach(period)
    periods = np.geomspace(1.1, max(2 * period, 50), 60)

    def levels(total: AnnualTotal) -> Estimate:
        return (total.value_at_risk if is_total else total.largest_loss)(1 - 1 / periods)

    curves = [
        banded(
            f"{_gross_name(gross)}, {100 * gross.answer.level:g}% band",
            periods,
            levels(gross),
            ANSWER_STYLE,
        )
    ]
    parts = {"Observed years": gross}
    if treaty:
        curves.append(Curve("Retained", periods, levels(treaty.retained).value, THEN_STYLE))
        parts["Observed, retained"] = treaty.retained
    for name, total in parts.items():
        if (seen := total.observed) and seen.years.size:
            amounts = seen.totals if is_total else seen.largest
            curves.append(_observed(name, amounts, total is not gross))
    ignores_terms = treaty and not (is_total or all(one.terms.is_plain for one in treaty.layers))
    return Figure(
        key=key,
        title="A year’s total" if is_total else "A year’s largest loss",
        x_label="Return period (years)",
        y_label=with_unit("Total" if is_total else "Largest loss", unit),
        curves=tuple(curves),
        guides=(Guide("x", period),),
        x_log=True,
        y_log=spans_decades(tuple(curves)),
        note=sentences(
            "The amount that one year in so many exceeds.",
            f"Retained is after {treaty.name}." if treaty else "",
            "A single loss is shown without the terms for the year." if ignores_terms else "",
        ),
    )


def cost_figure(treaty: Treaty | Tower, unit: str) -> Figure | None:
    """Return what each year of the record would have ceded. None without whole years."""
    seen = treaty.ceded.observed
    if seen is None or not seen.years.size:
        return None
    span, loss = seen.years[[0, -1]] + np.array([-0.5, 0.5]), treaty.expected_loss
    model = Estimate.known([loss.value] * 2, [loss.lower] * 2, [loss.upper] * 2)
    return Figure(
        key="yearly_cost",
        title=f"Each year’s cost to {treaty.name}",
        x_label="Year",
        y_label=with_unit("Ceded", unit),
        curves=(
            Curve("As if ceded", seen.years, seen.totals, FAINT_STYLE, "bars"),
            banded("Expected loss", span, model, ANSWER_STYLE),
            Curve("Burning cost", span, np.full(2, treaty.burning_cost.value), THEN_STYLE),
        ),
        x_is_year=True,
        note=sentences(
            "The record’s whole years, on these terms, with any adjustments of the data.",
            _notes([treaty.burning_cost]),
        ),
    )


def totals_in_steps(answer: Answer, data: Data, questions: Questions) -> Iterator[Section]:
    """Yield the treaty's table alone, which is quick, and then the whole section.

    Terms that cannot be used leave the gross total, with a caution that says what is wrong.
    """
    gross, tower, unit = answer.annual_total(), None, data.unit
    try:
        tower = answer.tower(questions.layers(data.values))
    except InputError as error:
        first, totals = Section(_TITLE, cautions=(Caution("terms", str(error)),)), {}
    else:
        gross, first = tower.gross, Section(_TITLE, tables=(tower_table(tower, unit),))
        totals = {f"Ceded to {tower.name}": tower.ceded, "Retained": tower.retained}
    yield (first := replace(first, sentences=gross.assumptions))
    periods = questions.period, *questions.periods
    figures = [
        period_figure(key, gross, tower, unit, questions.period)
        for key in ("annual_total", "largest_loss")
    ]
    yield replace(
        first,
        tables=(*first.tables, total_table({_gross_name(gross): gross} | totals, unit, *periods)),
        figures=tuple(filter(None, [*figures, cost_figure(tower, unit) if tower else None])),
    )


def totals_sections(answer: Answer, data: Data, questions: Questions) -> list[Section]:
    """Return the section for a report. Data without a total have none."""
    if not has_total(data):
        return []
    try:
        return [*totals_in_steps(answer, data, questions)][-1:]
    except InputError as error:
        return [Section(_TITLE, sentences=(str(error),))]
