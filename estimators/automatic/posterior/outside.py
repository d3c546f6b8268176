"""What is known beside the record: a historical period, and an upper limit.

Each reweights the draws. The sizes of historical values are in the bands already.
"""

import math

import numpy as np

from estimators.arrays import Floats
from estimators.automatic.posterior.candidates import CUT_OFF_RATIO
from estimators.automatic.posterior.priors import Prior, Traits
from estimators.automatic.quantiles.curves import Curves
from estimators.errors import InputError
from estimators.sample import Sample
from estimators.timing.calendar import is_yearly


def history_count(sample: Sample, curves: Curves) -> tuple[Floats, Floats]:
    """Each curve's log-likelihood for the number of historical values, and the factor by which
    that number then changes the yearly rate of all values."""
    history = sample.history
    assert history is not None
    if sample.years is None:
        raise InputError("A historical period needs the length of the gauged record. Give years.")
    count, passing = len(history.values), np.exp(-curves.exponents(history.perception))
    passing = np.clip(passing, 1e-300, 1 - 1e-9)
    if is_yearly(sample):  # binomial
        quiet = max(history.years - count, 0.0)
        return count * np.log(passing) + quiet * np.log1p(-passing), np.ones(passing.size)
    # Poisson, with the yearly rate integrated out under the posterior that the record gives it.
    relative = history.years / sample.years * passing * sample.implied_count / sample.n
    log_likelihood = count * np.log(passing) - (sample.n + count) * np.log1p(relative)
    return log_likelihood, (1 + count / sample.n) / (1 + relative)


def log_gain_at_limit(prior: Prior, traits: Traits, xi: Floats) -> Floats:
    """How much likelier it is that m values are cut off, if the tail is known to end there.

    A known end needs no prior: its likelihood is the plain sum over m, and each m on the grid
    stands for a stretch of them.
    """
    stretch = math.log(CUT_OFF_RATIO) * traits.cut_off
    return np.log1p(stretch * np.exp(-prior.log_top(traits, xi)))
