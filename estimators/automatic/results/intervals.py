"""What the intervals of figures are read from."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

from estimators.arrays import Floats
from estimators.automatic.fitted_tail import FittedTail
from estimators.automatic.quantiles.curves import Curves
from estimators.automatic.quantiles.distribution import Uncertainty
from estimators.automatic.quantiles.piecewise import Pieces
from estimators.fitting import Progress

_MOST_KEPT = 500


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
    _curves: list[Curves] = field(default_factory=list)

    def __getstate__(self) -> dict[str, Any]:
        # A bootstrap's few curves take seconds to draw. The posterior's take megabytes to keep.
        curves = [curves for curves in self._curves if len(curves.x) <= _MOST_KEPT]
        return {"fit": self.fit, "confidence": self.confidence, "_curves": curves}

    def curves(self, progress: Progress | None = None) -> Curves:
        if not self._curves:
            self._curves.append(self.fit.draw_curves(progress))
        return self._curves[0]

    @cached_property
    def uncertainty(self) -> Uncertainty:
        return Uncertainty(self.fit.distribution, self.curves(), self.confidence)

    @property
    def band(self) -> tuple[Pieces, Pieces]:
        return self.uncertainty.band

    def premium(self, retention: float, limit: float) -> Floats:
        return self.uncertainty.premium(retention, limit)

    def shortfall(self, p: float) -> Floats:
        return self.uncertainty.shortfall(p)
