"""The automatic answer in a study. It chooses its own k, so its errors are level across k."""

from dataclasses import dataclass

from estimators.arrays import Floats
from estimators.automatic.methods import Choice, fit_tail
from estimators.automatic.spec import Spec
from estimators.methods import Estimator
from estimators.sample import Sample
from simulation.fitted_law import FittedLaw
from simulation.laws import Law

AUTOMATIC, EQD = "auto", "eqd"
OWN_K = {AUTOMATIC: "Automatic", EQD: "EQD"}
"""The label of each method that chooses its own k."""


@dataclass(frozen=True)
class AutomaticEstimator(Estimator):
    """Stands for `analyse` where a study expects one of the paper's estimators."""

    method: str = AUTOMATIC

    def __post_init__(self) -> None:
        """There is nothing to check."""

    @property
    def label(self) -> str:
        return OWN_K[self.method]

    @property
    def tuning(self) -> dict[str, float]:
        return {}


def automatic_estimates(
    law: Law, sample: Sample, levels: Floats, method: str
) -> tuple[float, Floats]:
    """Return the answer's ξ, and its probabilities of exceeding these levels."""
    spec = Spec()
    if isinstance(law, FittedLaw):
        spec = Spec(quantity=law.quantity, form="maxima" if law.is_yearly else "events")
    fit = fit_tail(spec.applied_to(sample), spec, Choice(method=method))
    return float(fit.estimate.xi[0]), fit.estimate.tail_probability(levels)[0]
