"""What the intervals of figures are read from."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

from estimators.arrays import Floats
from estimators.automatic.fitted_tail import FittedTail
from estimators.automatic.quantiles.distribution import Uncertainty
from estimators.automatic.quantiles.piecewise import Pieces
from estimators.fitting import Progress


class Intervals(Protocol):
    @property
    def band(self) -> tuple[Pieces, Pieces]:
        """The lower and the upper quantile function."""

    def premium(self, retention: float, limit: float) -> Floats: ...

    def shortfall(self, p: float) -> Floats: ...


@dataclass(frozen=True, eq=False)
class FitIntervals:
    """Those of a fit, computed on first use."""

    fit: FittedTail
    confidence: float
    _found: list[Uncertainty] = field(default_factory=list)

    def __getstate__(self) -> dict[str, Any]:
        # The curves take megabytes, and the seed gives them again. Most figures need only the band.
        kept = {"band": self.band, "xi": self.xi} if self._found else {}
        return vars(self) | kept | {"_found": []}

    def compute(self, progress: Progress | None = None) -> Uncertainty:
        if not self._found:
            curves = self.fit.draw_curves(progress)
            self._found.append(Uncertainty(self.fit.distribution, curves, self.confidence))
        return self._found[0]

    @cached_property
    def xi(self) -> Floats:
        return self.compute().xi

    @cached_property
    def band(self) -> tuple[Pieces, Pieces]:
        return self.compute().band

    def premium(self, retention: float, limit: float) -> Floats:
        return self.compute().premium(retention, limit)

    def shortfall(self, p: float) -> Floats:
        return self.compute().shortfall(p)
