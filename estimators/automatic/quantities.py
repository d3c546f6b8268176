"""What is known of each quantity's tail, and the prior that follows."""

from dataclasses import dataclass, replace

from estimators.automatic.model.prior import GENERAL_PRIOR, Prior
from estimators.automatic.model.shape import Borrowed, ShapePrior

UNKNOWN = "unknown"


@dataclass(frozen=True)
class Quantity:
    """A kind of measurement, with what other records of it show."""

    noun: str
    tail: str
    shape: ShapePrior


# docs/answer.md gives the sources. None of these was fitted.
QUANTITIES = {
    "rain": Quantity("rain", "mildly heavy", ShapePrior(0.11, 0.06)),
    "flow": Quantity("river flow", "slightly heavy", ShapePrior(0.10, 0.09)),
    # No climate has a heavy tail of heat, and one record summer must not suggest that.
    "temperature": Quantity("temperature", "bounded", ShapePrior(-0.2, 0.08, 10, 0.003)),
    "wind": Quantity("wind speed", "light", ShapePrior(-0.05, 0.09)),
    "sea": Quantity("sea level", "light", ShapePrior(-0.03, 0.09)),
    # A name seldom misleads about money, and heavier tails let one loss move a short list too far.
    "claims": Quantity("insurance losses", "near Pareto", ShapePrior(0.48, 0.17, 10, 0.03, 1.45)),
}


def prior_for(quantity: str, borrowed: Borrowed | None = None) -> Prior:
    """Return the prior for this quantity, or for a series that has borrowed from others."""
    knowledge = borrowed or QUANTITIES.get(quantity)
    shape = knowledge.shape if knowledge else None
    return replace(GENERAL_PRIOR, known_shape=shape, borrowed=borrowed)
