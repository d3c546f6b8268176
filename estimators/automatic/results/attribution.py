"""Attribution: how much likelier, and how much more intense, an observed event has become."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from estimators.automatic.results.estimate import Estimate, frame_of
from estimators.display import Displayable

if TYPE_CHECKING:
    import pandas as pd

_FIGURES = ("return_period_now", "return_period_then", "probability_ratio", "intensity_change")


def what_it_is_not(kind: str) -> str:
    """Return the warning that goes with every attribution, for data of this kind."""
    model = "" if kind == "claims" else ", and no climate model"
    return (
        f"This is a statistical link in one record{model}: it does not show the cause, and "
        "anything else that changed over the same years is part of it."
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Attribution(Displayable):
    """An event now and then. Each of the two is a year, or a value of the trend's covariate."""

    level: float
    """The event's size."""
    now: float
    then: float
    return_period_now: Estimate
    """The mean number of years between events beyond the level."""
    return_period_then: Estimate
    """The same then. It is ∞ if the level lay beyond the end of the tail."""
    probability_ratio: Estimate
    """How many times as often such an event comes now: the ratio of the two return periods."""
    intensity_change: Estimate
    """The event less one that was as rare then. For a "scale" trend, their ratio less 1."""
    answer: Any
    """The answer that it was read from."""
    is_mirrored: bool = False
    """Whether a lower tail's levels are in the data's own sign."""

    def __repr__(self) -> str:
        return f"<Attribution of {self.level:g}: {self.probability_ratio} times as likely>"

    @property
    def note(self) -> str:
        """What the figures do not say."""
        return what_it_is_not(self.answer.kind)

    def in_own_sign(self) -> "Attribution":
        """The same, with a lower tail's levels in the data's own sign."""
        if self.is_mirrored or not self.answer.negated:
            return self
        change = self.intensity_change
        change = change.mirrored() if self.answer.trend.kind == "shift" else change
        return replace(self, level=0.0 - self.level, intensity_change=change, is_mirrored=True)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each figure, with its value, lower, upper and note."""
        return frame_of({name: getattr(self, name) for name in _FIGURES})

    def to_dict(self) -> dict[str, Any]:
        """The same for strict JSON, with the event and the two times."""
        about = {name: getattr(self, name) for name in ("level", "now", "then", "note")}
        return about | {name: getattr(self, name).to_dict() for name in _FIGURES}
