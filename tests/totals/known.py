"""Known laws in the form of an answer, and a plain simulation of their years."""

from dataclasses import replace

import numpy as np
from scipy import stats

from estimators.automatic.fit import Fit
from estimators.automatic.quantile_table import STEP, QuantileTable
from estimators.automatic.results.answer import Answer
from estimators.automatic.spec import Spec
from estimators.listing import EventListing
from estimators.sample import Sample


def known(law, rate, dispersion=1.0, policy_limits="none", expenses=None):
    """An answer whose estimate is this SciPy law, with so many losses a year.

    `expenses` gives those of the record's claims, from their amounts.
    """
    s = 1e-9 + STEP * np.arange(280)
    table = QuantileTable(s, law.isf(np.exp(-s))[None], np.zeros(1))
    sample = Sample(law.ppf(np.linspace(0, 0.99, 2000)), years=2000 / rate)
    if expenses:
        sample = replace(sample, listing=EventListing(expenses=expenses(sample.values)))
    words = dict.fromkeys(("method", "label", "reason", "interval_note"), "")
    fit = Fit(
        sample=sample,
        tail=table,
        tail_draws=Fixed(table),
        seed=0,
        spec=Spec(dispersion=dispersion, policy_limits=policy_limits),
        k=1999,
        k_range=(1999, 1999),
        threshold=table.x[0, 0],
        **words,
    )
    return Answer(sample=sample, spec=fit.spec, rule="ml", level=0.95, _fit=fit)


class Fixed:
    def __init__(self, table):
        self.table = table

    def tabulate(self, progress=None):
        return self.table


def simulated(law, rate, dispersion=1.0, years=200_000):
    """Return the losses of many years, and a function that adds up any amounts by year."""
    rng = np.random.default_rng(0)
    counts = stats.poisson(rate)
    if dispersion > 1:
        counts = stats.nbinom(rate / (dispersion - 1), 1 / dispersion)
    year = np.repeat(np.arange(years), counts.rvs(years, random_state=rng))
    return law.rvs(year.size, random_state=rng), lambda amounts: np.bincount(year, amounts, years)
