"""The sentences that go with single figures."""

import math
from dataclasses import dataclass

import numpy as np

from estimators.arrays import Floats
from estimators.automatic.fit import Fit, Truncation
from estimators.automatic.results.estimate import Estimate
from estimators.sides import Side

FAR = 10
"""A level this many times rarer than the largest value is the farthest that the study checks."""

_OTHER_XI = 0.08  # by judgement, a difference in ξ that a reader is told of

NEGATED = (
    "This is the lower tail, analysed with the signs reversed: a level x here is −x in the "
    "original data, and P(X > x) is the chance of falling below −x."
)
LOWER_TAIL = (
    "This is the lower tail, and levels are in the data's own sign. It is fitted with the signs "
    "reversed, so ξ and the “top” values are those of the lowest values."
)


def joined(*sentences: str) -> str:
    return " ".join(sentence for sentence in sentences if sentence)


def extrapolation(p: Floats, n: float) -> str:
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


@dataclass(frozen=True)
class Reach:
    """How far the data go, which decides what a figure's note says."""

    count: float
    """The values that the record and its history stand for."""
    unbounded_above: float
    """Every value above this level is censored. ∞ if the largest is not."""
    side: Side
    remark: str = ""
    """What holds for every figure."""

    @classmethod
    def of(cls, fit: Fit) -> "Reach":
        sample, remark = fit.sample, fit.adjustment.remark if fit.adjustment else ""
        count, censored = sample.implied_count, sample.censored_descending
        highest_known = float(sample.descending[np.argmin(censored)])
        if sample.history is not None and sample.years is not None:
            count *= 1 + sample.history.years / sample.years
            highest_known = max([highest_known, *sample.history.values])
        is_bounded = not censored[0] or highest_known > sample.descending[0]
        return cls(count, math.inf if is_bounded else highest_known, sample.side, remark)

    def _unbounded(self, highest: Floats | float) -> str:
        if not np.any(np.asarray(highest) > self.unbounded_above):
            return ""
        beyond = f"{self.side.above} {self.side.own(self.unbounded_above):,.6g}"
        return (
            f"The data do not bound the tail here: every value {beyond} is censored, so this "
            "rests on the model."
        )

    def about_level(self, p: Floats, level: Floats | float, _: Estimate) -> str:
        return joined(self._unbounded(level), extrapolation(p, self.count), self.remark)

    @staticmethod
    def about_infinity(xi: float, estimate: Estimate) -> str:
        if np.any(estimate.value == math.inf):
            return (
                f"The mean is infinite, because the far tail has ξ = {xi:.2f}, which is 1 or more."
            )
        if np.any(estimate.upper == math.inf):
            return "The mean may be infinite: in some plausible far tails ξ reaches 1."
        return ""

    def about_mean(self, p: Floats, top: Floats | float, xi: float, estimate: Estimate) -> str:
        """Word the note of a mean over the tail, from probability p up to the level `top`."""
        return joined(self.about_infinity(xi, estimate), self.about_level(p, top, estimate))


def about_xi(fit: Fit, estimate: Estimate, of_events: Estimate | None, of_levels: float) -> str:
    """Say what a fit's ξ means, and name the ξ behind the return levels if that is another."""
    sentences, governing = [_about_shape(fit, estimate)], estimate.value
    if of_events:
        governing = of_events.value
        sentences = [
            "This is the shape for single values. Return levels come from the peaks of events, "
            f"whose ξ is {governing:z.2f} ({of_events.lower:z.2f} to {of_events.upper:z.2f})."
        ]
    if abs(of_levels - governing) > _OTHER_XI:
        sentences.append(
            f"Beyond the record, where the tail may bend or end, the levels grow as if ξ were "
            f"{of_levels:z.2f}."
        )
    return joined(*sentences).replace(" -", " −").replace("(-", "(−")


def _about_shape(fit: Fit, estimate: Estimate) -> str:
    if estimate.upper < 0:
        return "The tail is bounded."
    if fit.tail.upper_limit < math.inf:
        return "This is the shape of the tail before its limit ends it."
    if fit.truncation and fit.truncation.is_likely:
        return "This is the shape of the tail before it is cut off, as it probably is."
    if estimate.lower > 0:
        return "The tail is heavy."
    return "The data cannot tell a bounded tail from a heavy one."


def about_truncation(truncation: Truncation, side: Side) -> str:
    lower, upper = sorted(map(side.own, (truncation.lower, truncation.upper)))
    return (
        f"The tail is cut off with probability {truncation.probability:.0%}, and then ends near "
        f"{side.own(truncation.endpoint):.4g} ({lower:.4g} to {upper:.4g})."
    )
