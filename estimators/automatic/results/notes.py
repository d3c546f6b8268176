"""The sentences that go with single figures."""

import math

import numpy as np

from estimators.arrays import Floats
from estimators.automatic.results.estimate import Estimate

FAR = 10
"""A level this many times rarer than the largest value is the farthest that the study checks."""

NEGATED = (
    "This is the lower tail, analysed with the signs reversed: a level x here is −x in the "
    "original data, and P(X > x) is the chance of falling below −x."
)


def joined(*sentences: str) -> str:
    return " ".join(sentence for sentence in sentences if sentence)


def extrapolation(p: Floats, n: int) -> str:
    rarest = float(np.min(p, initial=1.0))
    if rarest == 0:
        return "This goes beyond the estimated endpoint of the tail, and so rests on the model."
    if rarest * n * FAR >= 1 - 1e-9:
        return ""
    times = 1 / (rarest * n)
    spelt = f"{times:,.0f}" if times < 1e6 else f"{times:.2g}"
    return (
        f"Far extrapolation: this reaches {spelt} times beyond the length of the record, so it "
        "rests on the model more than on the data."
    )


def about_level(p: Floats, n: int, _: Estimate) -> str:
    return extrapolation(p, n)


def about_mean(p: Floats, n: int, xi: float, estimate: Estimate) -> str:
    """For a figure that averages over the tail from probability p onwards."""
    infinite = ""
    if np.any(estimate.value == math.inf):
        infinite = f"The mean is infinite, because ξ is estimated at {xi:.2f}, which is 1 or more."
    elif np.any(estimate.upper == math.inf):
        infinite = "The mean may be infinite: the interval for ξ reaches 1."
    return joined(infinite, extrapolation(p, n))


def about_xi(estimate: Estimate) -> str:
    if estimate.lower > 0:
        return "The tail is heavy."
    if estimate.upper < 0:
        return "The tail is bounded."
    return "The data cannot tell a bounded tail from a heavy one."
