"""The tables of an answer: return levels with their cross-check, the trend and the endpoint."""

from functools import partial

from estimators.automatic import Answer, Estimate
from estimators.automatic.results.notes import FAR
from estimators.automatic.spec import RETURNS, Spec
from tailsight.data import Data
from tailsight.data.errors import after_number
from tailsight.figures.description import TextTable
from tailsight.figures.questions import Questions
from tailsight.figures.readings import FRACTION, ask_about_trend, figures_to_show, for_each_period
from tailsight.figures.wording import (
    cell,
    chance,
    now_and_then,
    number,
    percent,
    sentences,
    with_interval,
    with_unit,
)

_PERIODS = (2, 10, 50, 100, 200, 1000)


def by_annual_chance(answer: Answer, questions: Questions) -> bool:
    """Tell whether levels go by annual chance. The log-Pearson III is in no other table."""
    of_pearson = answer.regional_skew, answer.low_outlier_threshold
    return questions.annual_chance or of_pearson != (None, None)


def _annual_chances(answer: Answer, data: Data) -> TextTable:
    table = answer.own_sign.annual_chances()
    rows = tuple(
        (f"{100 * p:g}%", *(cell(one[p]) if p in one else "–" for one in table.levels.values()))
        for p in table.chances
    )
    return TextTable(
        key="annual_chances",
        title=with_unit("Levels by annual chance", data.unit),
        header=("Chance", *(label.replace(" by ", ", ") for label in table.labels.values())),
        rows=rows,
        note=sentences(
            f"The chance is that a year has a value {answer.spec.side.above} the level.",
            f"In brackets, {100 * answer.level:g}% intervals.",
            table.note,
        ),
        numbers=table.to_rows(),
    )


def _return_levels(answer: Answer, data: Data, questions: Questions) -> TextTable | None:
    per_year, history = answer.per_year, answer.sample.history
    if not per_year or not answer.years or "return_level" not in figures_to_show(data, questions):
        return None
    if by_annual_chance(answer, questions):
        return _annual_chances(answer, data)

    def level_cell(level: Estimate) -> str:
        return cell(answer.own_sign.turned(level))

    farthest = FAR * (answer.years + (history.years if history else 0))
    periods = {questions.period, *questions.periods, *(t for t in _PERIODS if t <= farthest)}
    maxima = answer.annual_maxima
    fits, rows = maxima.fits if maxima else (), []
    for period in sorted(period for period in periods if period * per_year > 1):
        share = answer.yearly_chance(period)
        checks = [level_cell(fit.return_level(period)) if period > 1 else "–" for fit in fits]
        own = level_cell(answer.return_level(period))
        rows.append((number(period, 7), chance(share), own, *checks))
    if not rows:
        return None
    return TextTable(
        key="return_levels",
        title=with_unit("Levels by return period", data.unit),
        header=("Years", "Yearly chance", "The answer", *(fit.label for fit in fits)),
        rows=tuple(rows),
        note=sentences(
            f"In brackets, {100 * answer.level:g}% intervals.",
            maxima.note if maxima else "",
        ),
    )


def trend_cells(unit: str, found: Estimate) -> tuple[str, str]:
    """Return a change and its interval, in the data's unit, as a percentage or in "times"."""
    ends = found.value, found.lower, found.upper
    if unit == "times":
        value, lower, upper = map(_times, ends)
        return f"{value} times", f"{lower} to {upper} times"
    factor, suffix = 1, f" {after_number(unit)}".rstrip()
    if unit == FRACTION:
        factor, suffix = 100, "%"
    low, high = factor * found.lower, factor * found.upper
    value, interval = with_interval(factor * found.value, low, high, least_digits=2)
    return value + suffix, interval + suffix


def _times(ratio: float) -> str:
    return "over 10,000" if ratio > 1e4 else number(ratio, 2, zeros=True)


def _trend(answer: Answer, data: Data, questions: Questions) -> TextTable | None:
    if answer.trend is None:
        return None
    figures = for_each_period(partial(ask_about_trend, answer, data, own_sign=True), questions)
    return TextTable(
        key="trend",
        title="The trend: {} against {}".format(*now_and_then(answer.trend, data, questions.then)),
        header=("", "Estimate", f"{100 * answer.level:g}% interval"),
        rows=tuple(
            (asked.title, *trend_cells(asked.unit, asked.found))
            for asked in figures.values()
            if isinstance(asked.found, Estimate)
        ),
        note="Changes are in the data's own sign." if data.negated else "",
    )


def _endpoint(answer: Answer, data: Data, _: Questions) -> TextTable | None:
    truncation = answer.truncation
    if truncation is None or not truncation.is_likely:
        return None
    own = answer.sample.side.own
    ends = sorted(map(own, (truncation.lower, truncation.upper)))
    value, interval = with_interval(own(truncation.endpoint), *ends)
    return TextTable(
        key="endpoint",
        title="The tail may be cut off",
        header=("", "Estimate", "95% interval"),
        rows=(
            ("Probability that it is", percent(truncation.probability), ""),
            (with_unit("Its endpoint, if so", data.unit), value, interval),
        ),
        note="Every figure allows both for a tail that ends and for one that goes on.",
    )


def spec_table(answer: Answer) -> TextTable:
    """Return the decisions about the record, without defaults that cannot matter to it."""
    spec, is_dated = answer.spec, answer.sample.dates is not None
    has_years = is_dated and spec.form != "maxima" and spec.kind != RETURNS
    matters = {
        "year_start": spec.year_start != Spec.year_start or has_years,
        "count": spec.count != Spec.count or answer.clusters is not None,
        "trend": spec.trend is not None or is_dated,
    }
    rows = tuple(
        (row.name, row.words, row.reason, row.keyword)
        for row in spec.decisions
        if matters.get(row.keyword, True)
    )
    return TextTable("spec", "How the record was taken", ("", "Taken as", "Why", "Keyword"), rows)


def answer_tables(answer: Answer, data: Data, questions: Questions) -> tuple[TextTable, ...]:
    """Return the tables that apply."""
    tables = (make(answer, data, questions) for make in (_return_levels, _trend, _endpoint))
    return tuple(table for table in tables if table)
