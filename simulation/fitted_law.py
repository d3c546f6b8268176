"""The law that an answer has fitted, to simulate from."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from estimators.arrays import Floats
from estimators.automatic import Answer
from estimators.automatic.quantities import UNKNOWN
from simulation.laws import Family, Law

FITTED = "fitted"
_LOG_ODDS = np.arange(-12, 37.01, 0.1)  # of not exceeding; they reach the least uniform drawn
_DEFINITION = (
    "Independent values from the law that was fitted to the data. It is itself an estimate, so the "
    "study shows what would happen if it were true. Bias refers to its ξ among the largest values"
)


@dataclass(frozen=True)
class FittedLaw(Law):
    """An answer's estimated law of one value. `values` are its quantiles, on a fixed grid."""

    true_xi: float
    subject: str = ""
    quantity: str = UNKNOWN
    """With `is_yearly`, what the automatic answer is told of each sample."""
    is_yearly: bool = False

    @classmethod
    def of(cls, answer: Answer) -> "FittedLaw":
        """Return the law behind an answer's estimates: its fitted tail, above the data's body."""
        levels = answer.tail_quantile(scipy.special.expit(-_LOG_ODDS)).value
        return cls(
            FITTED,
            # Rounded, so that the last digits of another machine do not make another study.
            tuple(float(f"{level:.10g}") for level in levels),
            round(answer.xi.value, 6),
            getattr(answer.data, "name", ""),
            answer.quantity,
            answer.sample.is_yearly,
        )

    @property
    def family(self) -> Family:
        return Family(
            "Fitted law", _DEFINITION, {}, self.tail_quantile, lambda: self.xi, lambda: math.nan
        )

    @property
    def parameters(self) -> dict[str, float]:
        return {}

    @property
    def xi(self) -> float:
        """The answer's estimate of ξ, which is the law's shape among the record's top values."""
        return self.true_xi

    @property
    def rho_tilde(self) -> float:
        """NaN: a fitted law has no second-order parameter."""
        return math.nan

    def __str__(self) -> str:
        return f"the law fitted to {self.subject or 'the data'}"

    def __repr__(self) -> str:
        return f"<FittedLaw: ξ = {self.xi:.3f}>"

    def tail_quantile(self, p: ArrayLike) -> Floats:
        """Return the x with P(X > x) = p."""
        return np.interp(-scipy.special.logit(np.asarray(p, np.float64)), _LOG_ODDS, self.values)
