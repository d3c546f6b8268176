"""The figures of an answer."""

from dataclasses import replace

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.automatic import Answer, Estimate
from estimators.automatic.results.points import Points
from estimators.automatic.spec import RETURNS
from tailsight.data import Data
from tailsight.figures.description import (
    ANSWER_STYLE,
    DATA_STYLE,
    GEV_STYLES,
    THEN_STYLE,
    Curve,
    Figure,
    Guide,
    Style,
)
from tailsight.figures.observed import (
    THINNED,
    extremes_of_stretches,
    marked_points,
    thinned_downwards,
)
from tailsight.figures.questions import Questions
from tailsight.figures.wording import now_and_then, number, sentences, value_label

_FEWEST_POINTS = 30
_SHORTEST_PERIOD = 0.3
"""In years. Daily values would otherwise fill half the plot with periods of days."""
_LONGEST_PERIOD = 1e5
"""Of an event that is marked."""
_MOVING_STYLES = {10: Style(ANSWER_STYLE.colour, (3.5, 1.8)), 100: ANSWER_STYLE}


def _top_rows(points: Points, count: int) -> Integers:
    return np.union1d(thinned_downwards(count), np.flatnonzero(points.historical))


def _in_years(answer: Answer) -> bool:
    """Tell whether periods are in years. Those of returns are in days, like their figures."""
    return bool(answer.years) and answer.kind != RETURNS


def _counted(answer: Answer) -> Answer:
    """Return the answer that periods refer to: of events in years, or else of single values."""
    return answer.events if _in_years(answer) else answer


def _shown_rows(answer: Answer, points: Points) -> Integers:
    """Return the rows of the fitted tail or its rarer part, without a heap at the least value."""
    count = _counted(answer).k
    if points.period is not None:
        count = min(count, int((points.period >= _SHORTEST_PERIOD).sum()))
    fewest = int(np.searchsorted(np.cumsum(~points.censored), _FEWEST_POINTS)) + 1
    most = int(((points.probability <= 0.7) & (points.level > points.level[-1])).sum())
    return _top_rows(points, max(1, min(max(count, fewest), most)))


def _periods(points: Points) -> Floats:
    """Return the points' periods, in years or else in observations."""
    return 1 / points.probability if points.period is None else points.period


def _asked_period(answer: Answer, questions: Questions) -> float:
    return max(questions.periods or [questions.period]) if _in_years(answer) else 1 / questions.p


def _period_grid(answer: Answer, points: Points, questions: Questions) -> Floats:
    periods = _periods(points)
    shortest = periods[_shown_rows(answer, points)].min()
    return np.geomspace(shortest, 2 * max(_asked_period(answer, questions), periods.max()), 80)


def banded(name: str, periods: Floats, levels: Estimate, style: Style) -> Curve:
    return Curve(name, periods, levels.value, style, band=(levels.lower, levels.upper))


def spans_decades(curves: tuple[Curve, ...]) -> bool:
    """Tell whether a heavy tail, or a wide band, would flatten the data on a linear axis."""
    heights = np.concatenate([curve.y for curve in curves])
    edges = np.concatenate([edge for curve in curves for edge in curve.band or ()])
    is_flattened = edges.max() > min(30 * heights.min(), 3 * heights.max())
    return bool(min(heights.min(), edges.min()) > 0 and is_flattened)


def _gev_curves(answer: Answer, periods: Floats) -> tuple[Curve, ...]:
    periods = periods[periods > 1.1]
    fits = answer.annual_maxima.fits if answer.annual_maxima else ()
    return tuple(
        Curve(fit.label, periods, fit.return_level(periods).value, style)
        for fit, style in zip(fits, GEV_STYLES, strict=False)
    )


def _method(answer: Answer) -> str:
    return f"Method: {answer.label}, k = {answer.k:,}."


def _about_points(answer: Answer, points: Points) -> str:
    bound = f"A censored value is at least as {answer.sample.side.high} as its mark."
    return sentences(
        bound if points.censored.any() else "",
        "The data are adjusted for the trend." if answer.trend else "",
        "The data are rescaled to the next day’s volatility." if answer.volatility else "",
    )


def return_level_figure(answer: Answer, data: Data, questions: Questions) -> Figure:
    events = _counted(answer)
    points, in_years = events.quantile_points(), _in_years(answer)
    points = points if in_years else replace(points, period=None)
    periods, asked = _period_grid(answer, points, questions), _asked_period(answer, questions)
    levels = answer.return_level(periods) if in_years else events.tail_quantile(1 / periods)
    curves = (
        banded(f"Estimate, {100 * answer.level:g}% band", periods, levels, ANSWER_STYLE),
        *(_gev_curves(answer, periods) if in_years else ()),
        *marked_points(
            _periods(points),
            points.level,
            _shown_rows(answer, points)[::-1],
            censored=points.censored,
            historical=points.historical,
        ),
    )
    when = f", {now_and_then(answer.trend, data)[0]}" if answer.trend else ""
    if answer.volatility:
        when = ", if the next day’s volatility lasted"
    passed = "that values fall below" if data.negated else "exceeded"
    counted = "" if events is answer else f"Each point is the {data.side.peak} of one event."
    return Figure(
        key="return_level",
        title=f"Return levels{when}",
        x_label=f"Return period ({'years' if in_years else 'observations'})",
        y_label=value_label(data),
        curves=curves,
        guides=(Guide("x", asked),) if asked > periods[0] else (),
        x_log=True,
        y_log=spans_decades(curves),
        note=sentences(
            f"The level {passed} once, on average, in each period.",
            f"The upright line is at {number(asked, 7)}." if asked > periods[0] else "",
            counted,
            _about_points(answer, points),
        ),
        settings=_method(events),
    ).in_own_sign(data.side)


def tail_qq_figure(answer: Answer, data: Data) -> Figure:
    points = answer.quantile_points()
    above = int((points.level > answer.threshold).sum())
    rows = _top_rows(points, max(min(answer.k, points.level.size - 1), above, 1))[::-1]
    rows = rows[points.probability[rows] < 1]
    fitted = np.full(points.level.size, np.nan)
    fitted[rows] = answer.tail_quantile(points.probability[rows]).value
    curves = marked_points(fitted, points.level, rows, points.censored, points.historical)
    both = np.append(fitted[rows], points.level[rows])
    log_axes = bool(both.min() > 0 and both.max() > 10 * both.min())
    return Figure(
        key="tail_qq",
        title="Q-Q plot of the fitted tail",
        x_label="Fitted quantile",
        y_label=value_label(data),
        curves=curves,
        guides=(Guide("diagonal"),),
        x_log=log_axes,
        y_log=log_axes,
        legend=len(curves) > 1,
        note=sentences(
            "A good fit follows the diagonal. The last few points scatter even then.",
            _about_points(answer, points),
        ),
        settings=_method(answer),
    ).in_own_sign(data.side, "xy")


def trend_figures(answer: Answer, data: Data, questions: Questions) -> tuple[Figure, ...]:
    """Return the trend's plots, or none without a trend or the years of record."""
    trend, sample = answer.trend, answer.sample
    if trend is None or not answer.per_year:
        return ()
    order = np.argsort(trend.positions, kind="stable")
    censored = None if sample.censored is None else sample.censored[order]
    rows = order[extremes_of_stretches(sample.values[order], censored)]
    moving = tuple(
        Curve(f"{period}-year level", *trend.moving_level(period), style)
        for period, style in _MOVING_STYLES.items()
        if period * answer.per_year > 1
    )
    series = marked_points(trend.positions, sample.values, rows, sample.censored)
    top = max((curve.y.max() for curve in moving), default=0)
    lowest = sample.values[rows].min()
    over_time = Figure(
        key="moving_levels",
        title="The series and its moving levels",
        x_label="Year" if trend.dated else data.covariate_column or "Covariate",
        y_label=value_label(data),
        curves=(*moving[::-1], *series),
        x_is_year=trend.dated,
        y_log=bool(lowest > 0 and top > 10 * np.quantile(sample.values[rows], 0.9)),
        note=sentences(
            f"The values as observed, {data.side.under} the return levels that the trend gives.",
            THINNED if rows.size < sample.n else "",
        ),
        settings=_method(answer),
    )
    return over_time.in_own_sign(data.side), then_and_now_figure(answer, data, questions)


def then_and_now_figure(answer: Answer, data: Data, questions: Questions) -> Figure:
    """Return the return levels of both times, for an answer with a trend."""
    trend = answer.trend
    assert trend is not None
    event = questions.value("c", data.values)
    rarity = answer.return_period(event).value
    periods = _period_grid(answer, answer.return_points(), questions)
    periods = periods[periods >= min(2.0, periods[-1] / 10)]
    is_drawn = periods[0] <= rarity <= _LONGEST_PERIOD
    if is_drawn and 2 * rarity > periods[-1]:
        periods = np.geomspace(periods[0], 2 * rarity, periods.size)
    mark = Curve("The event", np.array([rarity]), np.array([event]), DATA_STYLE, "mark")
    now, then = now_and_then(trend, data, questions.then)
    curves = (
        banded(now, periods, answer.return_level(periods), ANSWER_STYLE),
        banded(then, periods, trend.then_return_level(periods, questions.then), THEN_STYLE),
        *([mark] if is_drawn else ()),
    )
    return Figure(
        key="then_and_now",
        title="Return levels, then and now",
        x_label="Return period (years)",
        y_label=value_label(data),
        curves=curves,
        guides=(Guide("x", questions.period),) if questions.period > periods[0] else (),
        x_log=True,
        y_log=spans_decades(curves),
        note=f"Bands are {100 * answer.level:g}%. They share most of their uncertainty, so they "
        "may overlap where the trend is clear.",
        settings=_method(answer),
    ).in_own_sign(data.side)


def answer_figures(answer: Answer, data: Data, questions: Questions) -> tuple[Figure, ...]:
    return (
        return_level_figure(answer, data, questions),
        tail_qq_figure(answer, data),
        *trend_figures(answer, data, questions),
    )
