"""What is shown of changing volatility, and of a backtest."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimators.adjustments.volatility import Volatility
from estimators.automatic import Answer
from estimators.cautions import Caution, bears_on_answer
from tailsight.api.backtest import Backtest
from tailsight.data import Data
from tailsight.data.errors import counted
from tailsight.figures.description import (
    ANSWER_STYLE,
    CENSORED_STYLE,
    FAINT_STYLE,
    SPARE_STYLES,
    THEN_STYLE,
    Curve,
    Figure,
    Section,
    TextTable,
)
from tailsight.figures.observed import THINNED, extremes_of_stretches
from tailsight.figures.provenance import of_result
from tailsight.figures.questions import Questions
from tailsight.figures.wording import cell, number, sentences, value_label, with_unit

_FEW_EXPECTED = 5  # breaches, under which the tests' χ² law is rough


def _level(p: float) -> str:
    return f"{number(100 * (1 - p), 12)}%"


def _under_levels(key: str, title: str, data: Data, first: int, levels: dict[float, Any]) -> Figure:
    """Return the values from row `first`, under each p's value at risk, with the breaches."""
    times: NDArray[Any] = np.arange(1, len(data) + 1) if data.dates is None else data.dates
    times, values = times[first:], data.values[first:]
    rows = extremes_of_stretches(values)
    curves = [Curve("Data", times[rows], values[rows], FAINT_STYLE, "points")]
    styles = (ANSWER_STYLE, THEN_STYLE, *SPARE_STYLES)
    for (p, level), style in zip(levels.items(), styles, strict=False):
        own = extremes_of_stretches(level)
        curves.append(Curve(f"Value at risk, {_level(p)}", times[own], level[own], style))
    breaches = np.flatnonzero(values > levels[max(levels)])
    if breaches.size:
        shown = breaches[extremes_of_stretches(values[breaches])]
        name = f"Breach of {_level(max(levels))}"
        curves.append(Curve(name, times[shown], values[shown], CENSORED_STYLE, "censored"))
    return Figure(
        key=key,
        title=title,
        x_label="Observation" if data.dates is None else "Date",
        y_label=value_label(data),
        curves=tuple(curves),
        note=sentences(
            "Each level is forecast from earlier values alone."
            if first
            else "The model is fitted to all these values, so only a backtest can judge it.",
            THINNED if rows.size < values.size else "",
        ),
    ).in_own_sign(data.side)


def volatility_sections(answer: Answer, data: Data, questions: Questions) -> list[Section]:
    """Return the next step's volatility, and the value at risk along the record."""
    fitted, now = answer.fit.adjustment, answer.volatility
    if not isinstance(fitted, Volatility) or now is None:
        return []
    path = fitted.path()[:-1]
    rows = (
        (f"The next {fitted.step}", cell(now)),
        ("The record’s median", number(float(np.median(path)))),
        ("Its calmest and wildest", f"{number(path.min())} and {number(path.max())}"),
    )
    note = f"The standard deviation of one {fitted.step}’s return."
    name = with_unit("Volatility", data.unit)
    table = TextTable("volatilities", name, ("", "Estimate"), rows, note)
    level = fitted.moved(np.atleast_1d(answer.tail_quantile(questions.p).value))[:-1, 0]
    title = "The value at risk along the record"
    figure = _under_levels("volatility", title, data, 0, {questions.p: level})
    return [Section("Volatility", (table,), (figure,))]


def _p_value(p: float) -> str:
    return "under 0.001" if p < 0.001 else number(p, 2)


def backtest_section(test: Backtest) -> Section:
    """Return a backtest's table, its plot, and what it rests on."""
    data, frame = test.data, test.to_frame()
    own = data.side.own
    rows = {
        "Verdict of the tests, at 5%": test.verdicts,
        "Breaches": (f"{count:,}" for count in frame["breaches"]),
        "Expected": map(number, frame["expected"]),
        "Their number: Kupiec’s p-value": map(_p_value, frame["kupiec_p_value"]),
        "Their independence: Christoffersen’s": map(_p_value, frame["christoffersen_p_value"]),
        "Mean value at a breach": map(number, own(frame["mean_breach"])),
        "Its forecast, the expected shortfall": map(number, own(frame["mean_shortfall"])),
    }
    table = TextTable(
        key="backtest_tests",
        title=f"Backtest of {counted(int(frame['forecasts'].iloc[0]), 'forecast')}",
        header=("Value at risk", *map(_level, test.p)),
        rows=tuple((name, *cells) for name, cells in rows.items()),
        note=sentences(
            f"Each fit sees the last {test.window:,} values, and is renewed after {test.refit:,}.",
            f"Method: {test.method}.",
            "With so few breaches expected, the tests are rough, and can detect little."
            if frame["expected"].min() < _FEW_EXPECTED
            else "",
        ),
        numbers=(("p", *frame.columns), *frame.itertuples(name=None)),
    )
    answered = Volatility.deals_with  # which the backtest itself judges
    cautions = [one for one in data.cautions if bears_on_answer(one) and one.kind not in answered]
    if test.failures:
        message = f"{counted(len(test.failures), 'fit')} failed, and gave no forecasts."
        cautions.append(Caution("fit-status", f"{message} The first: {test.failures[0]}"))
    if not data.sample.is_complete:
        message = "Censored values and thresholds hide some breaches, so the tests are rough."
        cautions.append(Caution("fit-status", message))
    levels = dict(zip(test.p, test.value_at_risk.to_numpy().T, strict=True))
    figure = _under_levels("backtest", "Forecasts and breaches", data, test.window, levels)
    keywords = {"p": list(test.p), "window": test.window, "refit": test.refit} | test.keywords
    made = of_result(data, "test", "backtest", keywords, {})
    # Elsewhere, `window` is the sliding one.
    named = tuple(("Window", *row[1:]) if row[2] == "window" else row for row in made.settings.rows)
    made = replace(made, settings=replace(made.settings, rows=named))
    return Section("Backtest", (table,), (figure,), cautions=tuple(cautions), provenance=made)
