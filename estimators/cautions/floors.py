"""Records that keep only values above a fixed level, without saying so."""

import numpy as np

from estimators.sample import Sample

_FEWEST = 50
_NEGLIGIBLE = 0.03  # of the median: a floor this low hides too little to matter
_MOST_UNDERCUT = 20  # values of one period that may lie below all those of another, by chance


def evident_floor(sample: Sample) -> float | None:
    """The least value, if the values start abruptly there, early and late in the record alike."""
    if sample.n < _FEWEST or sample.negated:
        return None
    values, ascending = sample.values, sample.descending[::-1]
    least, step = float(ascending[0]), max(8, sample.n // 25)
    if least <= _NEGLIGIBLE * ascending[sample.n // 2] or least <= 0:
        return None
    # Where a law fades out by itself, its lowest values lie much further apart than the next.
    lowest, following = ascending[step] - least, (ascending[4 * step] - ascending[step]) / 3
    if lowest > (1 + 2.5 / np.sqrt(step)) * following:
        return None
    third = sample.n // 3
    early, late = values[:third], values[-third:]
    undercut = max(np.sum(early < late.min()), np.sum(late < early.min()))
    return least if undercut <= min(_MOST_UNDERCUT, third // 4) else None
