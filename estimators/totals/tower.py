"""Several layers of the same losses, side by side."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

import numpy as np

from estimators.arrays import central
from estimators.automatic.results.estimate import Estimate
from estimators.display import Displayable
from estimators.totals.treaty import Treaty

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Tower(Displayable):
    """Treaties on layers that do not overlap, from the lowest up. It is a sequence of them."""

    treaties: tuple[Treaty, ...]

    def __repr__(self) -> str:
        return f"<Tower of {'; '.join(str(treaty.terms) for treaty in self)}>"

    def __iter__(self) -> Iterator[Treaty]:
        return iter(self.treaties)

    def __len__(self) -> int:
        return len(self.treaties)

    def __getitem__(self, index: int) -> Treaty:
        return self.treaties[index]

    @property
    def expected_loss(self) -> Estimate:
        """The mean of what a year cedes to all the layers together."""
        draws = np.sum([treaty.loss_draws for treaty in self], axis=0)
        lower, upper = central(draws, self[0].answer.level)
        value = sum(treaty.expected_loss.value for treaty in self)
        return Estimate.known(value, lower, upper, self[-1].expected_loss.note)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each layer: its terms, and each figure with its `_lower` and `_upper` end."""
        import pandas as pd  # which is slow to import, and otherwise not needed here

        rows = []
        for treaty in self:
            rows.append(asdict(treaty.terms))
            for name, one in treaty.figures().items():
                rows[-1] |= {
                    name: one.value,
                    f"{name}_lower": one.lower,
                    f"{name}_upper": one.upper,
                }
        return pd.DataFrame(rows, pd.Index([str(one.terms) for one in self], name="layer"))
