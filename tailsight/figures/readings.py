"""The questions put to an answer, and their figures in words."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from estimators.automatic import Answer, Estimate
from estimators.errors import InputError
from tailsight.data import Data
from tailsight.data.errors import after_number
from tailsight.figures.options import Questions
from tailsight.figures.wording import (
    bearable,
    chance,
    now_and_then,
    number,
    to_same_decimals,
    with_interval,
)

TITLES = {
    "return_level": "Return level",
    "quantile": "Value at risk",
    "probability": "Tail probability",
    "xi": "Tail index ξ",
    "shortfall": "Expected shortfall",
    "premium": "Layer premium",
    "period": "Return period",
}
FRACTION = "fraction"
"""The unit of a relative change: 0.06 is 6%."""

# By the kind of data: with the years of record, and without.
_LEADING = {
    "claims": (
        ("quantile", "shortfall", "premium", "return_level"),
        ("quantile", "shortfall", "premium", "xi"),
    ),
    "nature": (("return_level", "period", "xi"), ("quantile", "return_level", "probability", "xi")),
    "": (
        ("return_level", "quantile", "probability", "xi"),
        ("quantile", "return_level", "probability", "xi"),
    ),
}


@dataclass(frozen=True)
class Asked:
    """One question, with its estimate or the reason why there is none."""

    title: str
    unit: str
    found: Estimate | str
    rounded: Callable[[float, float, float], tuple[str, str]] = with_interval


@dataclass(frozen=True)
class Reading:
    title: str
    value: str = "–"
    unit: str = ""
    interval: str = ""
    note: str = ""
    aside: str = ""
    """The same in other terms, such as the chance in any year."""
    ends: str = ""
    """The interval without its name."""


def leading(data: Data) -> tuple[str, ...]:
    """The readings that suit these data, the main one first."""
    with_years, without = _LEADING[data.kind]
    return with_years if data.years else without


def _asked(title: str, unit: str, find: Callable[[], Estimate]) -> Asked:
    try:
        return Asked(title, unit, find())
    except InputError as error:
        return Asked(title, unit, str(error))


def _level_in_words(data: Data, questions: Questions) -> str:
    c = questions.level(data.values)
    return bearable(c, data.values) if questions.c is None else number(c, 7)


def _when(answer: Answer, data: Data) -> str:
    """The end of a title, where figures are for one year or one value of a covariate."""
    if trend := answer.trend:
        return f", {'as of' if trend.at is None else 'at'} {now_and_then(trend, data)[0]}"
    return f", as of {data.index_year}" if data.index_year else ""


def ask(answer: Answer, data: Data, questions: Questions) -> dict[str, Asked]:
    """The questions of `TITLES`, the leading ones first."""

    def yearly(title: str, unit: str, find: Callable[[], Estimate]) -> Asked:
        if not answer.years:
            return Asked(title, unit, "This needs the years of record.")
        return _asked(title, unit, find)

    p, period, unit = questions.p, questions.period, data.unit
    c, retention = questions.level(data.values), questions.layer_start(data.values)
    level, share = _level_in_words(data, questions), f"{number(100 * (1 - p), 12)}%"
    width = number(questions.limit, 7) if questions.limit else "all"
    quantile, shortfall = f"Value at risk, {share}", f"Expected shortfall, {share}"
    premium = f"Pure premium, {width} in excess of {number(retention, 7)}"
    if data.kind == "nature":
        premium = f"Expected excess over {number(retention, 7)}"
        premium += f", up to {width} more" if questions.limit else ""
        quantile = f"Once in {number(1 / p, 4)} values"
        shortfall = f"Mean of the top {number(100 * p, 7)}%"
    all_asked = {
        "return_level": yearly(
            f"Once in {number(period, 7)} years", unit, lambda: answer.return_level(period)
        ),
        "quantile": _asked(quantile, unit, lambda: answer.tail_quantile(p)),
        "probability": _asked(f"P(X > {level})", "", lambda: answer.tail_probability(c)),
        "xi": Asked(TITLES["xi"], "", answer.xi, to_same_decimals),
        "shortfall": _asked(shortfall, unit, lambda: answer.expected_shortfall(1 - p)),
        "premium": _asked(
            premium,
            f"{unit} per {'year' if answer.years else 'observation'}".strip(),
            lambda: answer.layer_premium(
                retention, questions.limit or math.inf, per_year=bool(answer.years)
            ),
        ),
        "period": yearly(f"Return period of {level}", "years", lambda: answer.return_period(c)),
    }
    for key in all_asked.keys() - {"xi"}:
        all_asked[key] = replace(all_asked[key], title=all_asked[key].title + _when(answer, data))
    return {key: all_asked[key] for key in (*leading(data), *all_asked)}


def ask_about_trend(answer: Answer, data: Data, questions: Questions) -> dict[str, Asked]:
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
            f"{event}: how much likelier", "times", partial(trend.times_likelier, period)
        )
        asked["larger_by"] = _asked(
            f"{event}: how much {larger}",
            unit,
            partial(trend.larger_by, period),
        )
    return asked


def ask_all(answer: Answer, data: Data, questions: Questions) -> dict[str, Asked]:
    """For programs: the readings, and what people are shown beside them or in tables."""
    asked = ask(answer, data, questions)
    if answer.years:
        asked["annual_exceedance_probability"] = _asked(
            f"Chance of exceeding {_level_in_words(data, questions)} in a year",
            "",
            partial(answer.annual_exceedance_probability, questions.level(data.values)),
        )
    if maxima := answer.annual_maxima:
        for key, fit in ("gev_likelihood", maxima.likelihood), ("gev_l_moments", maxima.l_moments):
            if fit:
                title = f"{asked['return_level'].title}: {fit.label}"
                asked[key] = _asked(title, data.unit, partial(fit.return_level, questions.period))
    return asked | ask_about_trend(answer, data, questions)


def in_words(asked: Asked, confidence: float | None) -> Reading:
    """Without a confidence, the interval is left for later."""
    found = asked.found
    if isinstance(found, str):
        return Reading(asked.title, note=found)
    unit = after_number(asked.unit)
    if confidence is None:
        value, _ = asked.rounded(found.value, -math.inf, math.inf)
        return Reading(asked.title, value, unit, "Computing the interval…")
    value, ends = asked.rounded(found.value, found.lower, found.upper)
    interval = f"{100 * confidence:g}% interval {ends}"
    return Reading(asked.title, value, unit, interval, note=found.note, ends=ends)


def read(
    answer: Answer, data: Data, questions: Questions, intervals: bool = True
) -> dict[str, Reading]:
    """The questions of `TITLES`, rounded and in words."""
    asked = ask(answer, data, questions)
    confidence = answer.level if intervals else None
    readings = {key: in_words(one, confidence) for key, one in asked.items()}
    for key in "return_level", "period":
        if isinstance(found := asked[key].found, Estimate):
            period = found.value if key == "period" else questions.period
            share = answer.yearly_chance(period) if period < math.inf else 0.0
            readings[key] = replace(readings[key], aside=f"{chance(share)} chance in any year")
    if data.kind != "nature":  # at 99.5%, an actuary may well expect a year's total
        for key in "quantile", "shortfall":
            if isinstance(asked[key].found, Estimate):
                readings[key] = replace(readings[key], aside="of one value, not of a year’s total")
    return readings
