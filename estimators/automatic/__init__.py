"""The automatic answer: one estimated tail, with intervals that include the choice of k."""

from estimators.automatic.choosing import RULES, warm_up
from estimators.automatic.results.answer import Answer
from estimators.automatic.results.estimate import Estimate
from estimators.automatic.results.notes import NEGATED

__all__ = ["NEGATED", "RULES", "Answer", "Estimate", "warm_up"]
