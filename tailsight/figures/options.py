"""The small, plain options that figures take beside a result."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from estimators import checks
from estimators.arrays import Floats

Limits = tuple[float | None, float | None]


@dataclass(frozen=True)
class Axes:
    """How a plot against k is drawn."""

    smooth: int = 1
    """The window of a moving average, in plotted points."""
    log_k: bool = False
    band: bool = False
    limits: Mapping[str, Limits] = field(default_factory=dict)
    """The ends of "k", and of each figure's own axis by its key. None is automatic."""

    def limits_of(self, key: str) -> Limits:
        return self.limits.get(key, (None, None))


@dataclass(frozen=True)
class Questions:
    """What is asked of an answer."""

    period: float = 200
    """A return period, in years."""
    p: float = 0.005
    """P(X > x), for value at risk and shortfall."""
    c: float | None = None
    """A level. By default, the largest value."""
    retention: float | None = None
    """Where a layer starts. By default, the 99% quantile."""
    limit: float | None = None
    """The layer's width. By default, unlimited."""

    def __post_init__(self) -> None:
        checks.number("period", self.period, 0)
        checks.number("p", self.p, 0, 1)
        for name, least in ("c", -np.inf), ("retention", -np.inf), ("limit", 0):
            if (given := getattr(self, name)) is not None:
                checks.number(name, given, least)

    def level(self, values: Floats) -> float:
        return float(values.max()) if self.c is None else self.c

    def layer_start(self, values: Floats) -> float:
        if self.retention is not None:
            return self.retention
        return float(f"{np.quantile(values, 0.99):.3g}")
