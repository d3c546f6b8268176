"""The check of a fitted law against the largest values."""

import numpy as np
import scipy

from estimators.automatic.quantiles.distribution import Distribution
from estimators.cautions import Caution
from estimators.cautions.heaps import capped_count

# Ranks from the top, each with the chance below which the fit expects too many values above it.
_TOO_MANY = {1: 0.03, 3: 0.005, 10: 0.005}
_TOO_FEW = 0.005


def check_top(distribution: Distribution) -> tuple[Caution, ...]:
    """If the law fits, the number that it expects above the j-th largest is gamma with shape j."""
    sample, top = distribution.sample, distribution.sample.descending
    if capped_count(top):
        return ()
    for rank, too_many in _TOO_MANY.items():
        if rank > sample.n // 2 or sample.censored_descending[:rank].any():
            break
        level = top[rank - 1]
        tied = np.flatnonzero(top == level)
        below = min(tied[-1] + 1, sample.n - 1)
        # Rounded values stand for an interval, and the fit has the benefit of the doubt.
        margin = (level - top[below]) / 2 if tied.size > 1 else 0.0
        watched = sample.at_risk[below - 1] / sample.share_above[below]
        fewest, most = watched * distribution.pieces.probability(level + np.array([1, -1]) * margin)
        share = distribution.independent_share
        clusters = max(rank * share, 1.0)
        if scipy.special.gammaincc(clusters, fewest * share) < too_many:
            return (_caution(f"{fewest:.2g} values above {level:.6g}", tied[0], "high"),)
        if scipy.special.gammainc(clusters, most * clusters / rank) < _TOO_FEW:
            return (_caution(f"{most:.2g} values as large as {level:.6g}", below, "low"),)
    return ()


def _caution(expected: str, seen: int, side: str) -> Caution:
    return Caution(
        "top-misfit",
        f"The fit disagrees with the top of the data: it expects {expected}, and the record has "
        f"{seen or 'none'}. Rare levels may be too {side}. Look at the return-level plot, and "
        "check those values.",
    )
