"""What the quantity and the form of a record say of its tail, and the prior that follows."""

from dataclasses import dataclass, replace

import numpy as np

from estimators.automatic.model.prior import GENERAL_PRIOR, LIST_PRIOR, Prior
from estimators.automatic.model.shape import Borrowed, ShapePrior
from estimators.sample import Sample

UNKNOWN = "unknown"
# By judgement: a list needs this many values, and a least one of this share of the median.
_FEWEST_IN_A_LIST = 20
_LEAST_FLOOR = 0.25  # a whole portfolio, or all wet days, have values far below their median
_MOST_IN_A_LIST = 500  # a longer one can show a curve and a top of its own, as any record does
# A Pareto tail's ξ is the mean of log(x/threshold). A list with less than this, by judgement, gives
# no reason to expect a heavy tail: magnitudes and sea levels are examples.
_LEAST_LOG_SPREAD = 0.2


@dataclass(frozen=True)
class Quantity:
    """A kind of measurement, with what other records of it show."""

    noun: str
    tail: str
    shape: ShapePrior


# docs/answer.md gives the sources. None of these was fitted.
QUANTITIES = {
    "rain": Quantity("rain", "mildly heavy", ShapePrior(0.11, 0.06)),
    "flow": Quantity("river flow", "slightly heavy", ShapePrior(0.08, 0.09)),
    "temperature": Quantity("temperature", "bounded", ShapePrior(-0.2, 0.07)),
    "wind": Quantity("wind speed", "light", ShapePrior(-0.05, 0.09)),
    "sea": Quantity("sea level", "light", ShapePrior(-0.03, 0.09)),
    "claims": Quantity("insurance losses", "near Pareto", ShapePrior(0.5, 0.2)),
}


def starts_abruptly(sample: Sample, quantity: str = UNKNOWN) -> bool:
    """Tell whether the values look like a list of all that passed some threshold.

    A whole law fades out at its low end. A list is at its densest there.
    """
    is_series = sample.ticks is not None and sample.reporting_threshold is None
    if sample.n < _FEWEST_IN_A_LIST or is_series or sample.declustered or sample.is_yearly:
        return False
    least, median = sample.values.min(), np.median(sample.values)
    if least <= max(_LEAST_FLOOR * median, 0):
        return False
    if quantity == "claims":
        return True
    # Among the lowest twentieth and quarter of an exponential list, the mean gap is at most 0.83
    # of that up to the median. The margins are about two standard errors.
    ascending, half = sample.descending[::-1], sample.n // 2
    lowest = np.array([max(sample.n // 20, 3), sample.n // 4])
    gaps, usual = (
        (ascending[lowest] - ascending[0]) / lowest,
        (ascending[half] - ascending[0]) / half,
    )
    return bool((gaps <= (0.83 + np.array([1.6, 0.9]) / np.sqrt(lowest)) * usual).all())


def prior_for(sample: Sample, quantity: str, borrowed: Borrowed | None = None) -> Prior:
    """Return the prior for a record of this form and quantity."""
    known = QUANTITIES.get(quantity)
    prior, values = GENERAL_PRIOR, sample.values
    is_short_list = sample.n <= _MOST_IN_A_LIST and starts_abruptly(sample, quantity)
    if is_short_list and np.log(values / values.min()).mean() > _LEAST_LOG_SPREAD:
        prior = LIST_PRIOR
    knowledge = borrowed or known
    return replace(prior, known_shape=knowledge.shape if knowledge else None, borrowed=borrowed)
