"""The questions put to an answer, and their figures in words."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from estimators.automatic import Answer, Estimate
from estimators.automatic.results.figures import (
    DATED_CLAIMS,
    AnswerFigure,
    figures_for,
    kind_of_figures,
    leading_figures,
)
from estimators.automatic.spec import RETURNS
from estimators.errors import InputError
from estimators.sides import UPPER, Side
from estimators.totals.scope import least_loss
from estimators.totals.terms import Terms
from tailsight.data import Data
from tailsight.data.errors import after_number
from tailsight.figures.questions import Questions
from tailsight.figures.wording import (
    chance,
    now_and_then,
    number,
    to_same_decimals,
    with_interval,
)

FRACTION = "fraction"
"""The unit of a relative change: 0.06 is 6%."""


@dataclass(frozen=True)
class Asked:
    """One question, with its estimate or the reason why there is none."""

    title: str
    unit: str
    found: Estimate | str
    rounded: Callable[[float, float, float], tuple[str, str]] = with_interval
    aside: str = ""

    def mirrored(self) -> "Asked":
        """Return the same with the sign of its estimate reversed."""
        return self if isinstance(self.found, str) else replace(self, found=self.found.mirrored())


@dataclass(frozen=True)
class Reading:
    """One figure as text, ready to show."""

    title: str
    value: str = "–"
    unit: str = ""
    interval: str = ""
    note: str = ""
    aside: str = ""
    """The same in other terms, such as the chance in any year."""
    ends: str = ""
    """The interval without its name."""


def figures_of(data: Data) -> dict[str, AnswerFigure]:
    """Return the figures that apply to these data, in the order of their table."""
    return figures_for(kind_of_figures(data.kind, data.sample), data.years)


def figures_to_show(data: Data, questions: Questions) -> dict[str, AnswerFigure]:
    """Return the same, without those that do not suit returns, unless they are asked for."""
    usual = Questions()
    return {
        key: figure
        for key, figure in figures_of(data).items()
        if data.kind != RETURNS
        or figure.suits_returns
        or any(getattr(questions, x) != getattr(usual, x) for x in figure.takes if x != "c")
    }


def leading(data: Data) -> tuple[str, ...]:
    """Return the keys of the figures that suit these data best, the main one first."""
    return leading_figures(kind_of_figures(data.kind, data.sample), data.years)


def _asked(title: str, unit: str, find: Callable[[], Estimate]) -> Asked:
    try:
        return Asked(title, unit, find())
    except InputError as error:
        return Asked(title, unit, str(error))


def _words(data: Data, questions: Questions, side: Side, is_limited: bool) -> dict[str, str]:
    """Return the text for each name that a figure's `Wording` may use, but for `chance`."""
    numbers = questions.filled(data.values)
    words = {name: questions.in_words(name, x, data.values, side) for name, x in numbers.items()}
    p, least = questions.p, least_loss(data.sample)
    try:
        layers = [Terms(**layer) for layer in questions.layers(data.values)]
    except InputError:  # which the figure's own note gives
        layers = []
    losses = f"all losses from {number(least)} up" if least else "all losses"
    who = "each limited layer " if layers and layers[-1].limit == math.inf else "each layer "
    who = who if len(layers) > 1 else ""
    conditions = layers and layers[0].conditions
    return words | {
        "layers": str(layers[0]) if len(layers) == 1 else "the tower" if layers else "the treaty",
        "conditions": f"{who}with {conditions}" if conditions else "",
        "losses": losses + (", within the policy limits" if is_limited else ""),
        "before_limits": "of the loss before policy limits" if is_limited else "",
        "level": f"{number(100 * (1 - p), 12)}%",
        "top": f"{number(100 * p, 7)}%",
        "one_in": number(1 / p, 4),
        "up_to_limit": f", up to {words['limit']} more" if questions.limit else "",
    }


def _when(answer: Answer, data: Data) -> str:
    """Return the end of a title, where figures are for one year or one value of a covariate."""
    if trend := answer.trend:
        return f", {'as of' if trend.at is None else 'at'} {now_and_then(trend, data)[0]}"
    if answer.spec.trend and answer.fit.adjustment:
        return f", {answer.fit.adjustment.footing}"
    return f", as of {data.index_year}" if data.index_year else ""


def ask(
    answer: Answer, data: Data, questions: Questions, own_sign: bool = False
) -> dict[str, Asked]:
    """Return every figure that applies to these data, the leading ones first."""
    side = data.side if own_sign else UPPER
    kind = kind_of_figures(data.kind, data.sample)
    is_limited = kind == DATED_CLAIMS and answer.spec.policy_limits != "none"
    words = _words(data, questions, side, is_limited)
    words["of_the_record"] = "" if answer.spec.trend else "of the whole record, not of the next day"
    when, span = _when(answer, data), "year" if answer.years else "observation"

    def ask_for(figure: AnswerFigure) -> Asked:
        wording = figure.wording_for(kind, side)
        title = wording.heading.format(**words) + ("" if figure.is_index else when)
        unit = figure.unit.format(unit=data.unit, span=span).strip()
        if figure.needs_years and not answer.years and not answer.volatility:
            return Asked(title, unit, "This needs the years of record: set “years”.")
        try:
            found = figure.of(answer, questions.filled(data.values, figure.takes))
        except InputError as error:
            return Asked(title, unit, str(error))
        found = side.turned(found) if figure.is_level else found
        period = found.value if figure.unit == "years" else questions.period
        share = answer.yearly_chance(period) if 0 < period < math.inf else 0.0
        rounded = to_same_decimals if figure.is_index else with_interval
        aside = wording.aside.format(**words, chance=chance(share)).removesuffix("; ")
        return Asked(title, unit, found, rounded, aside)

    figures = figures_of(data)
    return {key: ask_for(figures[key]) for key in dict.fromkeys([*leading(data), *figures])}


def ask_about_trend(
    answer: Answer, data: Data, questions: Questions, own_sign: bool = False
) -> dict[str, Asked]:
    """Return the figures of the trend, if there is one."""
    trend = answer.trend
    if trend is None:
        return {}
    unit = FRACTION if trend.kind == "scale" else data.unit
    each = (
        f"per unit of {data.covariate_column or 'the covariate'}"
        if trend.in_covariate
        else "a year"
    )
    asked = {"trend": Asked(f"Change in size, {each}", unit, trend.change)}
    if trend.count_change is not None:
        title = f"Change in the yearly number, {each}"
        asked["count_trend"] = Asked(title, FRACTION, trend.count_change)
    if answer.years:
        period, larger = questions.period, "higher" if data.negated else "larger"
        event = f"A {number(period, 7)}-year event"
        asked["times_likelier"] = _asked(
            f"{event}: how much likelier",
            "times",
            partial(trend.times_likelier, period, questions.then),
        )
        asked["larger_by"] = _asked(
            f"{event}: how much {larger}",
            unit,
            partial(trend.larger_by, period, questions.then),
        )
    if own_sign and trend.kind == "shift":
        asked |= {
            key: data.side.turned(asked[key]) for key in ("trend", "larger_by") if key in asked
        }
    return asked


def period_key(key: str, period: float) -> str:
    """Return the key of a figure at one of several return periods."""
    return f"{key}_{period:.15g}"


def for_each_period(
    find: Callable[[Questions], dict[str, Asked]], questions: Questions
) -> dict[str, Asked]:
    """Return the figures, with one for each return period in place of any that names a period."""
    if not questions.periods:
        return find(questions)
    each = {period: find(replace(questions, period=period)) for period in questions.periods}
    asked = {}
    for key, one in each[questions.period].items():
        if all(found[key].title == one.title for found in each.values()):
            asked[key] = one
        else:
            asked |= {period_key(key, period): found[key] for period, found in each.items()}
    return asked


def _ask_all(answer: Answer, data: Data, questions: Questions, own_sign: bool) -> dict[str, Asked]:
    asked, side = ask(answer, data, questions, own_sign), data.side if own_sign else UPPER
    if answer.years:
        c = questions.value("c", data.values)
        level = questions.in_words("c", c, data.values, side)
        asked["annual_exceedance_probability"] = _asked(
            f"Chance of {side.exceeding} {level} in a year",
            "",
            partial(answer.annual_exceedance_probability, c),
        )
    if maxima := answer.annual_maxima:
        for key, fit in ("gev_likelihood", maxima.likelihood), ("gev_l_moments", maxima.l_moments):
            if fit:
                title = f"{asked['return_level'].title}: {fit.label}"
                one = _asked(title, data.unit, partial(fit.return_level, questions.period))
                asked[key] = side.turned(one)
    return asked | ask_about_trend(answer, data, questions, own_sign)


def ask_all(
    answer: Answer, data: Data, questions: Questions, own_sign: bool = False
) -> dict[str, Asked]:
    """Return every figure for JSON and CSV, with those that people see only in tables.

    With several return periods the plain keys stay, for the last.
    """
    find = partial(_ask_all, answer, data, own_sign=own_sign)
    return find(questions) | (for_each_period(find, questions) if questions.periods else {})


def in_words(asked: Asked, confidence: float | None) -> Reading:
    """Round a figure for reading. Without a confidence, the interval is left for later."""
    found = asked.found
    if isinstance(found, str):
        return Reading(asked.title, note=found)
    unit = after_number(asked.unit)
    if confidence is None:
        value, _ = asked.rounded(found.value, -math.inf, math.inf)
        return Reading(asked.title, value, unit, "Computing the interval…", aside=asked.aside)
    value, ends = asked.rounded(found.value, found.lower, found.upper)
    interval = f"{100 * confidence:g}% interval {ends}"
    return Reading(asked.title, value, unit, interval, found.note, asked.aside, ends)


def read(
    answer: Answer, data: Data, questions: Questions, intervals: bool = True
) -> dict[str, Reading]:
    """Return every figure that applies, rounded and in words, in the data's own sign."""
    confidence = answer.level if intervals else None
    shown = figures_to_show(data, questions)

    def find(each: Questions) -> dict[str, Asked]:
        return {key: one for key, one in ask(answer, data, each, True).items() if key in shown}

    asked = for_each_period(find, questions)
    return {key: in_words(one, confidence) for key, one in asked.items()}
