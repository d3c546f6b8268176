"""What may spoil an estimate, and what to do about it."""

from estimators.cautions.detection import detect
from estimators.cautions.kinds import Caution, bears_on_answer, fix_label, ranked

__all__ = ["Caution", "bears_on_answer", "detect", "fix_label", "ranked"]
