"""The evidence for a figure: which figure is meant, and the evidence as tables and a plot."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from operator import methodcaller
from typing import Any

import numpy as np

from estimators import checks
from estimators.automatic import Answer, Estimate
from estimators.automatic.results.figures import FIGURES, figures_for
from estimators.errors import InputError
from estimators.evidence.result import Evidence
from estimators.fitting import Progress
from tailsight.data import Data
from tailsight.data.hints import plain
from tailsight.figures.conditional import rows_in
from tailsight.figures.description import (
    ANSWER_STYLE,
    DATA_STYLE,
    Curve,
    Figure,
    Guide,
    Section,
    TextTable,
)
from tailsight.figures.questions import LAYER_QUESTIONS, QUESTIONS, Questions
from tailsight.figures.readings import ask, figures_of, leading
from tailsight.figures.wording import cell, digits_for, number, sentences, with_unit

Tail = Callable[[Answer], Any]

_RESULTS = {True: "Passed", False: "Failed", None: "Cannot tell"}
_WIDEST = 4  # times the span of the estimates and the answer's interval, where others' are cut


def figure_asked(data: Data, given: Collection[str]) -> str:
    """Return the key of the figure that these questions ask for, or else that of the main one."""
    figures = figures_of(data)
    if "treaty" in figures and "given" not in given and not set(given).isdisjoint(LAYER_QUESTIONS):
        return "treaty"
    for name in filter(given.__contains__, QUESTIONS):
        for key in filter(None, (QUESTIONS[name].shows, *figures)):
            if name in figures[key].takes and (
                data.years or name == "period" or not figures[key].needs_years
            ):
                return key
    return "quantile" if "given" in given else leading(data)[0]


def key_of_evidence(data: Data, questions: Questions) -> str:
    """Return the key of the figure that the page and the report give the evidence for."""
    return questions.evidence_of or figure_asked(data, ["given"] if questions.given else [])


def evidence_for(
    answer: Answer, questions: Questions, progress: Progress | None = None, of: Tail | None = None
) -> Evidence:
    """Return the evidence for one of the answer's usual figures, or say why it has none."""
    data, key = answer.data, key_of_evidence(answer.data, questions)
    if questions.given and not of and key in figures_for("", data.years):  # a row has no total
        rows = rows_in(questions.given, answer.effects.covariates)
        of = methodcaller("given", {name: column[0] for name, column in rows.items()})
    figure, tail = FIGURES[key], of(answer) if of else answer
    # A default such as the largest value is that of the whole record, whatever is left out.
    asked = questions.filled(data.values, figure.takes)
    try:
        figure.of(tail, asked)  # whose error says what the figure needs
    except AttributeError as error:
        raise InputError(
            f"{figure.title} is not to be had of {tail!r}. Name another figure."
        ) from error
    if key not in figures_of(data):
        raise InputError(f'{figure.title} is for losses. If these are, set quantity="claims".')
    named = ask(answer, data, questions, own_sign=True)[key]
    names = [getattr(tail, "name", ""), *getattr(tail, "names", ())]
    return Evidence(
        answer=answer,
        title=", ".join(filter(None, [named.title, *names])),
        unit=named.unit,
        _find=lambda other: figure.of(other, asked),
        _tail=of or (lambda other: other),
        _is_level=figure.is_level,
        _period=questions.period if key == "return_level" and not of else None,
        _progress=progress,
    )


def evidence(
    answer: Answer,
    figure: str | Callable[[Any], Estimate] | None,
    of: Tail | None = None,
    own_sign: bool = False,
    **asked: Any,
) -> Evidence:
    """Return what `answer.evidence` does."""
    if not (of is None or callable(of)):
        raise InputError('of must be a function, such as lambda answer: answer.by("month")[7].')
    if callable(figure):
        if asked:
            raise InputError(f"Give a function or {next(iter(asked))}, and not both.")
        found = Evidence(
            answer=answer, title="The figure", _find=figure, _tail=of or (lambda other: other)
        )
    else:
        if of and not asked:  # a part has no year's total, which may be the main figure
            figure = figure or ("return_level" if answer.years else "quantile")
        key = checks.one_of("figure", figure or figure_asked(answer.data, asked), FIGURES)
        questions = Questions.of(**{"evidence_of": key} | asked)
        questions = answer.spec.side.turned(questions) if own_sign else questions
        found = evidence_for(answer, questions, of=of)
    found = replace(found, own_sign=own_sign)
    found.figure  # noqa: B018  so that a figure that cannot be had fails here
    return found


def _parameters(found: Evidence) -> TextTable:
    law, side = found.law, found.answer.spec.side
    spread = float(np.ptp(law.targets))
    rows = [
        (name, number(value, digits_for(value, spread, 4) + 1 if name != "xi" else 4))
        for name, value in law.parameters.items()
        if name != "law"
    ]
    for period, level, own in zip(
        law.periods, *side.own(np.array([law.levels, law.targets])), strict=True
    ):
        digits = digits_for(own, spread, 4)
        rows.append(
            (
                f"Level at T = {period:,.0f}",
                f"{number(level, digits)} (the answer: {number(own, digits)})",
            )
        )
    each = "a year" if law.unit == "years" else "for each value"
    return TextTable(
        key="parameters",
        title=with_unit(f"The nearest plain {law.parameters['law']}", found.answer.unit),
        header=("", "Value"),
        rows=tuple(rows),
        note=sentences(
            f"The level that a single value passes once in T {law.unit} is",
            f"{law.formula(own_sign=True)}.",
            f"The rate is the number beyond the threshold, {each}." * ("rate" in law.parameters),
            "The parameters are those of the values with their signs reversed." * law.negated,
            law.note,
        ),
    )


def _sensitivity(found: Evidence) -> TextTable:
    rows = [(name, cell(one), one.note) for name, one in found.figures(own_sign=True).items()]
    rows += [(name, "No fit", plain(why)) for name, why in found.failures.items()]
    return TextTable(
        key="changes",
        title=with_unit(f"Sensitivity: {found.title}", found.unit),
        header=("Change", "Estimate", "What it is"),
        rows=tuple(rows),
        note=f"In brackets, {100 * found.answer.level:g}% intervals.",
    )


def _p_value(p: float) -> str:
    return "below 0.001" if p < 0.001 else number(p, 2)


def _checks(found: Evidence) -> TextTable:
    return TextTable(
        key="checks",
        title="Checks of the record",
        header=("Check", "Result", "p-value", "What it means"),
        rows=tuple(
            (name, _RESULTS[one.passed], _p_value(one.p_value), plain(one.meaning))
            for name, one in found.verdicts.items()
        ),
        note="Up to one sound record in ten fails some check by chance. A short record may pass "
        "in spite of a fault.",
    )


def sensitivity_figure(found: Evidence) -> Figure:
    """Return the plot of the figure under each change, with its interval."""
    figures = found.figures(own_sign=True)
    numbers = np.array([(one.value, one.lower, one.upper) for one in figures.values()])
    (x, lower, upper), y = numbers.T, -np.arange(len(numbers), dtype=float)
    kept = np.append(x, numbers[0])
    kept = kept[np.isfinite(kept)] if np.isfinite(kept).any() else np.zeros(1)
    is_log = bool(kept.min() > 0 and kept.max() > 5 * kept.min())
    forth, back = (np.log, np.exp) if is_log else (np.asarray, np.asarray)
    span = np.ptp(forth(kept)) or 1.0
    with np.errstate(divide="ignore"):
        ends = forth(np.array([max(lower.min(), 0) if is_log else lower.min(), upper.max()]))
    ends = ends.clip(forth(kept).min() - span / _WIDEST, forth(kept).max() + span / _WIDEST)
    low, high = back(ends + np.array([-0.03, 0.03]) * span).tolist()
    names = np.array(list(figures))
    curves = tuple(
        Curve(
            name,
            x[rows],
            y[rows],
            style,
            "intervals",
            (lower[rows], upper[rows]),
            {"change": names[rows]},
        )
        for name, style, rows in (
            ("The answer", ANSWER_STYLE, slice(1)),
            ("With one change", DATA_STYLE, slice(1, None)),
        )
        if x[rows].size
    )
    is_cut = lower.min() < low or upper.max() > high
    return Figure(
        key="sensitivity",
        title=f"What moves it: {found.title}",
        x_label=with_unit("Estimate", found.unit),
        y_label="",
        curves=curves,
        guides=(Guide("x", x[0]),) if math.isfinite(x[0]) else (),
        x_range=(low, high),
        y_range=(y[-1] - 0.6, 0.6),
        x_log=is_log,
        y_ticks=tuple(zip(y.tolist(), figures, strict=True)),
        legend=False,
        note=sentences(
            found.sentence,
            f"Lines are {100 * found.answer.level:g}% intervals"
            + (", and some run beyond the plot." if is_cut else "."),
        ),
    )


def evidence_section(found: Evidence) -> Section:
    """Return all that is shown of the evidence."""
    tables = _checks(found), _parameters(found), _sensitivity(found)
    return Section("The evidence", tables, (sensitivity_figure(found),))


def evidence_sections(answer: Answer, data: Data, questions: Questions) -> list[Section]:
    """Return the report's section, or one that says why the figure has no evidence."""
    try:
        return [evidence_section(evidence_for(answer, questions))]
    except InputError as error:
        return [Section("The evidence", sentences=(plain(str(error)),))]
