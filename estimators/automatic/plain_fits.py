"""What EQD and a chosen estimator share: they fit the record alone, with no limit."""

import dataclasses

import numpy as np

from estimators.automatic.quantiles.curves import Curves
from estimators.automatic.quantiles.distribution import Distribution
from estimators.automatic.top_check import check_top
from estimators.cautions import Caution

_HISTORY_LEFT_OUT = Caution(
    "history-unused", "This method leaves the historical period out. The automatic one uses it."
)


def held_to_limit(curves: Curves, distribution: Distribution) -> Curves:
    limit = distribution.upper_limit
    return curves.limited(limit, reached=distribution.sample.descending[0] >= limit)


def within_limit(distribution: Distribution, upper_limit: float) -> Distribution:
    limited = dataclasses.replace(distribution, upper_limit=upper_limit)
    curve = Curves(distribution.s, distribution.x[None], np.array([distribution.xi]))
    return dataclasses.replace(limited, x=held_to_limit(curve, limited).x[0])


def plain_fit_cautions(distribution: Distribution) -> tuple[Caution, ...]:
    unused = (_HISTORY_LEFT_OUT,) if distribution.sample.history else ()
    return *unused, *check_top(distribution)
