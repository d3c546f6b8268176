"""What the answer needs of an adjustment, whatever its kind."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.cautions.kinds import Caution
from estimators.sample import Sample


@dataclass(frozen=True, eq=False)
class Effects:
    """What an adjustment does to each of some laws, with an entry for each.

    A level x becomes stretch·x + shift, and is passed exp(log_frequency) times as often.
    """

    stretch: Floats
    shift: Floats
    log_frequency: Floats
    parameters: dict[str, Floats] = field(default_factory=dict)
    """The adjustment's own, such as a trend's slopes."""

    @classmethod
    def none(cls, **parameters: float) -> "Effects":
        """Return the effects that leave any number of laws as they are."""
        one = {name: np.array([value]) for name, value in parameters.items()}
        return cls(np.ones(1), np.zeros(1), np.zeros(1), one)

    @property
    def are_none(self) -> bool:
        return not (self.shift.any() or self.log_frequency.any() or (self.stretch != 1).any())

    def take(self, rows: Integers) -> "Effects":
        """Return those of these laws."""
        if self.stretch.size == 1:
            return self
        parameters = {name: values[rows] for name, values in self.parameters.items()}
        return Effects(self.stretch[rows], self.shift[rows], self.log_frequency[rows], parameters)


class Adjustment(Protocol):
    """A fitted way to bring values to one footing, and to carry the draws of their law back."""

    @property
    def sample(self) -> Sample:
        """The values as observed."""

    @property
    def footing(self) -> str:
        """What the figures are for, such as "as of 2025"."""

    @property
    def deals_with(self) -> frozenset[str]:
        """The kinds of caution that no longer hold once it is made."""

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """What may spoil the adjustment itself."""

    @property
    def remark(self) -> str:
        """A sentence for the note of every figure, or ""."""

    @property
    def changes_number(self) -> bool:
        """Whether years differ in their number of events, so that their maxima are not alike."""

    def note(self, confidence: float) -> str:
        """Describe the adjustment and what it assumes."""

    def adjusted(self) -> Sample:
        """Return the sample on that footing. The tail is fitted to this."""

    def activity(self, sample: Sample) -> Floats:
        """Return the yearly rate at each of these values, over the rate on that footing."""

    def estimate(self) -> Effects:
        """Return the effects on the estimated law."""

    def draw(self, size: int, rng: np.random.Generator) -> Effects:
        """Draw the effects on so many laws, which carry the adjustment's own uncertainty."""
