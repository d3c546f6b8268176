"""The evidence for a figure: which figure is meant, and the evidence as tables and a plot."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import numpy as np

from estimators import checks
from estimators.automatic import Answer, Estimate
from estimators.automatic.results.figures import FIGURES
from estimators.errors import InputError
from estimators.evidence.result import Evidence
from estimators.fitting import Progress
from tailsight.data import Data
from tailsight.data.hints import plain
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

_RESULTS = {True: "Passed", False: "Failed", None: "Cannot tell"}
_WIDEST = 4  # times the span of the estimates and the answer's interval, where others' are cut


def figure_asked(data: Data, given: Collection[str]) -> str:
    """Return the key of the figure that these questions ask for, or else that of the main one."""
    figures = figures_of(data)
    if "treaty" in figures and not set(given).isdisjoint(LAYER_QUESTIONS):
        return "treaty"
    for name in filter(given.__contains__, QUESTIONS):
        for key in filter(None, (QUESTIONS[name].shows, *figures)):
            if name in figures[key].takes and (
                data.years or name == "period" or not figures[key].needs_years
            ):
                return key
    return leading(data)[0]


def evidence_for(
    answer: Answer, key: str, questions: Questions, progress: Progress | None = None
) -> Evidence:
    """Return the evidence for one of the answer's usual figures, or say why it has none."""
    data, figure = answer.data, FIGURES[checks.one_of("figure", key, FIGURES)]
    # A default such as the largest value is that of the whole record, whatever is left out.
    asked = questions.filled(data.values, figure.takes)
    figure.of(answer, asked)  # whose error says what the figure needs
    if key not in figures_of(data):
        raise InputError(f'{figure.title} is for losses. If these are, set quantity="claims".')
    named = ask(answer, data, questions, own_sign=True)[key]
    return Evidence(
        answer=answer,
        title=named.title,
        unit=named.unit,
        _find=lambda other: figure.of(other, asked),
        _is_level=figure.is_level,
        _period=questions.period if key == "return_level" else None,
        _progress=progress,
    )


def evidence(
    answer: Answer,
    figure: str | Callable[[Any], Estimate] | None,
    own_sign: bool = False,
    **asked: Any,
) -> Evidence:
    """Return what `answer.evidence` does."""
    if not callable(figure):
        questions = Questions.of(**asked)
        questions = questions.mirrored() if own_sign and answer.negated else questions
        key = figure_asked(answer.data, asked) if figure is None else figure
        return replace(evidence_for(answer, key, questions), own_sign=own_sign)
    if asked:
        raise InputError(f"Give a function or {next(iter(asked))}, and not both.")
    found = Evidence(answer=answer, title="The figure", own_sign=own_sign, _find=figure)
    found.figure  # noqa: B018  so that a wrong function fails here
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
            f"The level passed once in T {law.unit} is {law.formula(own_sign=True)}.",
            f"The rate is the number beyond the threshold, {each}." * ("rate" in law.parameters),
            "The parameters are those of the values with their signs reversed." * law.negated,
            law.note,
        ),
    )


def _sensitivity(found: Evidence) -> TextTable:
    rows = [(name, cell(one), one.note) for name, one in found.figures(own_sign=True).items()]
    rows += [(name, "No fit", plain(why)) for name, why in found.failures.items()]
    return TextTable(
        key="sensitivity",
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
        note="About one sound record in ten fails some check by chance. A short record may pass "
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
        title="What moves the figure",
        x_label=with_unit(found.title, found.unit),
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
        key = leading(data)[0]
        return [evidence_section(evidence_for(answer, key, questions))]
    except InputError as error:
        return [Section("The evidence", sentences=(plain(str(error)),))]
