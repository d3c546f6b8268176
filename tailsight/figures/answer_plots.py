"""The figures of an answer."""

import numpy as np

from estimators.automatic import Answer
from tailsight.data import Data
from tailsight.figures.description import ANSWER_STYLE, DATA_STYLE, Curve, Figure, Guide
from tailsight.figures.exploration import from_the_top
from tailsight.figures.options import Questions
from tailsight.figures.wording import value_label


def answer_figures(answer: Answer, data: Data, questions: Questions) -> tuple[Figure, ...]:
    n, label = len(data), value_label(data)
    shown = min(n // 2, max(answer.k, 30))
    ranks = shown - from_the_top(shown)
    observed, shares = np.sort(data.values)[::-1][ranks - 1], ranks / (n + 1)
    settings = f"Method: {answer.label}, k = {answer.k:,}."

    rate = n / answer.years if answer.years else 1.0
    asked = 1 / (questions.period * rate) if answer.years else questions.p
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
