"""Keeping two fits of one series in order: each event is a value, so values are never the rarer."""

from dataclasses import replace
from functools import partial

import numpy as np

from estimators.arrays import Booleans, Floats
from estimators.automatic.fitted_tail import FittedTail
from estimators.automatic.quantiles.curves import STEP, Curves
from estimators.automatic.quantiles.piecewise import Pieces, far_shape, local_shapes
from estimators.fitting import Progress


def at_least(values: FittedTail, events: FittedTail, values_per_event: float) -> FittedTail:
    """The fit to all values, raised wherever the fit to the events passes it."""
    law = values.distribution
    s = law.s - np.log(values_per_event)
    applies = s >= events.distribution.s[0]
    applies[0] = False
    x = np.maximum(law.x, np.where(applies, events.distribution.pieces.level(s), -np.inf))
    return replace(
        values,
        distribution=replace(law, x=x),
        draw_curves=partial(_raised_curves, values, events, s, applies),
    )


def _raised_curves(
    values: FittedTail, events: FittedTail, s: Floats, applies: Booleans, progress: Progress | None
) -> Curves:
    """At each s, the i-th lowest curve is raised to the i-th lowest of the events'."""
    curves, bounds = values.draw_curves(progress), events.draw_curves(None)
    rows = np.linspace(0, len(bounds.x) - 1, len(curves.x)).round().astype(np.int64)
    table = np.sort(bounds.x, axis=0)[rows]
    far = far_shape(table, STEP, events.distribution.upper_limit)
    least = Pieces.through(bounds.s, table, local_shapes(table, STEP), far).level(s)
    raised = np.full_like(curves.x, -np.inf)
    np.put_along_axis(raised, np.argsort(curves.x, axis=0), least, axis=0)
    return Curves.rising(
        curves.s, np.where(applies, np.maximum(curves.x, raised), curves.x), curves.xi
    )
