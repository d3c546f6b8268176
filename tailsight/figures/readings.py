"""The questions put to an answer, and their figures in words."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from estimators.automatic import Answer, Estimate
from estimators.errors import InputError
from tailsight.data import Data
from tailsight.figures.options import Questions
from tailsight.figures.wording import bearable, number, with_interval

TITLES = {
    "return_level": "Return level",
    "quantile": "Value at risk",
    "probability": "Tail probability",
    "xi": "Tail index ξ",
    "shortfall": "Expected shortfall",
    "premium": "Layer premium",
    "period": "Return period",
}


@dataclass(frozen=True)
class Asked:
    """One question, with its estimate or the reason why there is none."""

    title: str
    unit: str
    found: Estimate | str


@dataclass(frozen=True)
class Reading:
    title: str
    value: str = "–"
    unit: str = ""
    interval: str = ""
    note: str = ""
    aside: str = ""
    """The same in other terms, such as the chance in any year."""


def leading(data: Data) -> tuple[str, ...]:
    """The readings that suit these data, the main one first."""
    if data.kind == "claims":
        first = ("quantile", "shortfall", "premium")
        return ("return_level", "quantile", "premium", "xi") if data.years else (*first, "xi")
    if not data.years:
        return "quantile", "probability", "return_level", "xi"
    if data.kind == "nature":
        return "return_level", "period", "xi"
    return "return_level", "quantile", "probability", "xi"


def ask(answer: Answer, data: Data, questions: Questions) -> dict[str, Asked]:
    """Every question, the leading ones first."""

    def asked(title: str, unit: str, find: Callable[[], Estimate], yearly: bool = False) -> Asked:
        if yearly and not answer.years:
            return Asked(title, unit, "This needs the years of record.")
        try:
            return Asked(title, unit, find())
        except InputError as error:
            return Asked(title, unit, str(error))

    p, period, unit = questions.p, questions.period, data.unit
    c, retention = questions.level(data.values), questions.layer_start(data.values)
    level = bearable(c, data.values) if questions.c is None else number(c, 7)
    width = number(questions.limit, 7) if questions.limit else "all"
    share = f"{number(100 * (1 - p), 12)}%"
    all_asked = {
        "return_level": asked(
            f"Once in {number(period, 7)} years", unit, lambda: answer.return_level(period), True
        ),
        "quantile": asked(f"Value at risk, {share}", unit, lambda: answer.tail_quantile(p)),
        "probability": asked(f"P(X > {level})", "", lambda: answer.tail_probability(c)),
        "xi": asked(TITLES["xi"], "", lambda: answer.xi),
        "shortfall": asked(
            f"Expected shortfall, {share}", unit, lambda: answer.expected_shortfall(1 - p)
        ),
        "premium": asked(
            f"Pure premium, {width} in excess of {number(retention, 7)}",
            f"{unit} per {'year' if answer.years else 'observation'}".strip(),
            lambda: answer.layer_premium(
                retention, questions.limit or math.inf, per_year=bool(answer.years)
            ),
        ),
        "period": asked(
            f"Return period of {level}", "years", lambda: answer.return_period(c), True
        ),
    }
    return {key: all_asked[key] for key in (*leading(data), *all_asked)}


def read(
    answer: Answer, data: Data, questions: Questions, intervals: bool = True
) -> dict[str, Reading]:
    """The same, rounded and in words."""

    def in_words(asked: Asked) -> Reading:
        found = asked.found
        if isinstance(found, str):
            return Reading(asked.title, note=found)
        if not intervals:
            return Reading(asked.title, number(found.value), asked.unit, "Computing the interval…")
        value, ends = with_interval(found.value, found.lower, found.upper)
        interval = f"{100 * answer.level:g}% interval {ends}"
        return Reading(asked.title, value, asked.unit, interval, note=found.note)

    return {key: in_words(asked) for key, asked in ask(answer, data, questions).items()}
