"""The answer in words and figures, for the page and the report alike."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from estimators.automatic import Answer, Estimate
from estimators.errors import InputError
from estimators.methods import METHODS
from tailsight.data import Data
from tailsight.figures.description import ANSWER_STYLE, DATA_STYLE, Curve, Figure, Guide
from tailsight.figures.exploration import from_the_top
from tailsight.figures.wording import number, value_label
from tailsight.views import calls
from tailsight.views.settings import ApplicationsView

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
class Reading:
    title: str
    value: str = "–"
    unit: str = ""
    interval: str = ""
    note: str = ""


@dataclass(frozen=True)
class Answered:
    """All that is shown of an answer, without the megabytes of draws behind it."""

    readings: dict[str, Reading]
    figures: tuple[Figure, ...]
    mark: Curve
    """Its k and ξ, for the plot against k."""
    reason: str
    interval_note: str
    warnings: tuple[str, ...]
    seed: int


def _digits(value: float, lower: float, upper: float) -> int:
    """Three, or as many as it takes to show a narrow interval far from zero."""
    width = upper - lower
    if not (0 < width < math.inf and 0 < abs(value) < math.inf):
        return 3
    return min(10, max(3, 2 + math.floor(math.log10(abs(value))) - math.floor(math.log10(width))))


def estimates(
    view: ApplicationsView, data: Data, answer: Answer
) -> dict[str, tuple[str, str, Estimate | str]]:
    """Each of the view's questions: its title, its unit, and the estimate or why there is none."""

    def read(
        title: str, unit: str, ask: Callable[[], Estimate], per_year: bool = False
    ) -> tuple[str, str, Estimate | str]:
        if per_year and not answer.years:
            return title, unit, "This needs the years of record."
        try:
            return title, unit, ask()
        except InputError as error:
            return title, unit, str(error)

    c, retention, limit = (
        calls.level_c(view, data),
        calls.retention(view, data),
        view.limit or math.inf,
    )
    layer = f"{number(limit, 7) if view.limit else 'all'} in excess of {number(retention, 7)}"
    confidence, unit = f"{number(100 * (1 - view.p), 12)}%", data.unit
    return {
        "return_level": read(
            f"Once in {number(view.period, 7)} years",
            unit,
            lambda: answer.return_level(view.period),
            True,
        ),
        "quantile": read(
            f"Value at risk, {confidence}", unit, lambda: answer.tail_quantile(view.p)
        ),
        "probability": read(f"P(X > {number(c, 7)})", "", lambda: answer.tail_probability(c)),
        "xi": read(TITLES["xi"], "", lambda: answer.xi),
        "shortfall": read(
            f"Expected shortfall, {confidence}", unit, lambda: answer.expected_shortfall(1 - view.p)
        ),
        "premium": read(
            f"Pure premium, {layer}",
            f"{unit} per {'year' if answer.years else 'observation'}".strip(),
            lambda: answer.layer_premium(retention, limit, per_year=bool(answer.years)),
        ),
        "period": read(
            f"Return period of {number(c, 7)}", "years", lambda: answer.return_period(c), True
        ),
    }


def _readings(
    view: ApplicationsView, data: Data, answer: Answer, intervals: bool
) -> dict[str, Reading]:
    """The same, rounded and in words."""

    def in_words(title: str, unit: str, found: Estimate | str) -> Reading:
        if isinstance(found, str):
            return Reading(title, note=found)
        if not intervals:
            return Reading(title, number(found.value), unit, "Computing the interval…")
        ends = found.value, found.lower, found.upper
        value, lower, upper = (number(end, _digits(*ends)) for end in ends)
        interval = f"{answer.level:.0%} interval {lower} to {upper}"
        return Reading(title, value, unit, interval, found.note)

    return {key: in_words(*asked) for key, asked in estimates(view, data, answer).items()}


def _figures(view: ApplicationsView, data: Data, answer: Answer) -> tuple[Figure, Figure]:
    n, label = len(data), value_label(data)
    shown = min(n // 2, max(answer.k, 30))
    ranks = shown - from_the_top(shown)
    observed, shares = np.sort(data.values)[::-1][ranks - 1], ranks / (n + 1)
    settings = f"Method: {answer.label}, k = {answer.k:,}."

    rate = n / answer.years if answer.years else 1.0
    asked = 1 / (view.period * rate) if answer.years else view.p
    p = np.geomspace(shares[0], min(asked / 2, 0.2 / n), 80)
    levels = answer.tail_quantile(p)
    fitted = Curve(
        "Estimate, 95% band",
        1 / (p * rate),
        levels.value,
        ANSWER_STYLE,
        band=(levels.lower, levels.upper),
    )
    # Heavy tails span orders of magnitude, and would flatten the data on a linear axis.
    y_log = min(observed[0], levels.lower.min()) > 0 and levels.upper.max() > 30 * observed[0]
    return_level = Figure(
        "return_level",
        "Return levels",
        f"Return period ({'years' if answer.years else 'observations'})",
        label,
        (fitted, Curve("Data", 1 / (shares * rate), observed, DATA_STYLE, "points")),
        (Guide("x", 1 / (asked * rate)),) if asked < shares[0] else (),
        x_log=True,
        y_log=bool(y_log),
        note="The level exceeded once, on average, in each period.",
        settings=settings,
    )
    points = Curve("Data", answer.tail_quantile(shares).value, observed, DATA_STYLE, "points")
    tail = shares * n <= answer.k
    log_axes = bool(y_log and points.x.min() > 0)
    qq = Figure(
        "tail_qq",
        "Q-Q plot of the fitted tail",
        "Fitted quantile",
        label,
        (Curve("Data", points.x[tail], observed[tail], DATA_STYLE, "points"),),
        (Guide("diagonal"),),
        x_log=log_axes,
        y_log=log_axes,
        legend=False,
        note="A good fit follows the diagonal. The last few points scatter even then.",
        settings=settings,
    )
    return return_level, qq


def present(view: ApplicationsView, data: Data, answer: Answer, intervals: bool = True) -> Answered:
    """Without `intervals` it is quick, and has no figures."""
    lead = METHODS[answer.method].label(answer.base)
    if answer.rule == "auto":  # whose extended models are not Ep's own fits
        lead = "mostly GPD" if answer.method == "ml" else "mostly extended"
    name = f"The answer ({lead}, k = {answer.k:,})"
    return Answered(
        _readings(view, data, answer, intervals),
        _figures(view, data, answer) if intervals else (),
        Curve(name, np.array([answer.k]), np.array([answer.xi.value]), ANSWER_STYLE, "mark"),
        answer.reason,
        answer.interval_note,
        answer.warnings,
        answer.seed,
    )
