"""The automatic answer: one estimated tail, with intervals that include the choice of k."""

from estimators.automatic.answer import Answer
from estimators.automatic.choosing import RULES, warm_up
from estimators.automatic.notes import NEGATED
from estimators.automatic.result import Estimate

__all__ = ["NEGATED", "RULES", "Answer", "Estimate", "warm_up"]
