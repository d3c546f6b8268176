"""Several posteriors as one. Each gives its share of the draws, and so enters the interval."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators.arrays import Floats, Integers, PicklesFieldsOnly
from estimators.automatic.fit import Fit
from estimators.automatic.model import DRAWS
from estimators.automatic.quantile_table import QuantileTable
from estimators.automatic.spliced import SplicedLaws
from estimators.cautions import ranked
from estimators.fitting import Progress


@dataclass(frozen=True, eq=False)
class Mixture(PicklesFieldsOnly):
    """Some rows of each of several fits' draws, at the nodes of the first."""

    fits: tuple[Fit, ...]
    rows: tuple[Integers, ...]

    def tabulate(self, progress: Progress | None = None) -> QuantileTable:
        """Return the draws' quantile functions."""
        return self._table

    @cached_property
    def _table(self) -> QuantileTable:
        first = self.fits[0].tail
        laws = [
            SplicedLaws(fit.body, fit.tail_draws.tabulate(), fit.seed).take(rows)
            for fit, rows in zip(self.fits, self.rows, strict=True)
        ]
        x = np.minimum(np.vstack([law.level(first.s[None]) for law in laws]), first.upper_limit)
        table = QuantileTable.monotone(first.s, x, np.concatenate([law.tail.xi for law in laws]))
        return replace(table, upper_limit=first.upper_limit)

    def joined(self, columns: Sequence[Floats]) -> Floats:
        """Return each draw's entry in its own fit's column, or one entry if all are equal."""
        pairs = zip(columns, self.rows, strict=True)
        entries = np.concatenate([column[rows % column.size] for column, rows in pairs])
        return entries if np.ptp(entries) else entries[:1]


def mixed(parts: Sequence[tuple[float, Fit]]) -> Fit:
    """Return the mixture of fits with these weights. It is described as its heaviest part is."""
    counted = sorted(((round(w * DRAWS), fit) for w, fit in parts), key=lambda part: -part[0])
    fits, counts = zip(*((fit, count) for count, fit in counted if count), strict=True)
    lead = fits[0]
    if len(fits) == 1:
        return lead
    counts = (DRAWS - sum(counts[1:]), *counts[1:])
    mixture = Mixture(fits, tuple(map(_evenly, fits, counts)))
    truncation = next(
        (t for fit in fits if (t := fit.truncation) and t.probability), lead.truncation
    )
    if truncation:
        shares = [fit.truncation.probability if fit.truncation else 0.0 for fit in fits]
        truncation = replace(truncation, probability=float(np.average(shares, weights=counts)))
    return replace(
        lead,
        tail=mixture.tabulate().median(lead.threshold),
        tail_draws=mixture,
        rate_factors=mixture.joined([fit.rate_factors for fit in fits]),
        repeats=mixture.joined([fit.yearly_repeats for fit in fits]),
        truncation=truncation,
        cautions=ranked(caution for fit in fits for caution in fit.cautions),
    )


def _evenly(fit: Fit, count: int) -> Integers:
    """Return so many rows of a fit's draws, spread evenly in the order of a far level."""
    far = np.array([[math.log(10 * fit.sample.implied_count)]])
    order = np.argsort(fit.tail_draws.tabulate().level(far)[:, 0], kind="stable")
    return order[((np.arange(count) + 0.5) * order.size / count).astype(np.int64)]
