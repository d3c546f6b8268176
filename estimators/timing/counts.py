"""How the number of events varies from year to year: Poisson, or negative binomial.

The negative binomial is a Poisson count whose rate is gamma. With c the squared coefficient of
variation of that rate, called the contagion, a count of mean λ has the variance λ·(1 + cλ).
"""

from dataclasses import dataclass

import numpy as np
import scipy

from estimators import stratified
from estimators.arrays import Floats, Integers
from estimators.sample import Sample
from estimators.timing.calendar import Watch, months_of
from estimators.timing.maxima import COMPLETE, is_by_the_calendar, watched_shares

FEWEST_YEARS = 3
_NEWTON_STEPS = 7
# The prior, by judgement: Poisson with probability ½. Otherwise the rate's coefficient of
# variation is lognormal, with a median of 20% and a log standard deviation of 1.
_VARIATION = np.geomspace(0.005, 2.0, 120)
_DENSITY = np.exp(-0.5 * np.log(_VARIATION / 0.2) ** 2)
_CONTAGION = np.append(0.0, _VARIATION**2)
_LOG_PRIOR = np.log(np.append(1.0, _DENSITY / _DENSITY.sum()) / 2)


def yearly_number(hazard: Floats, repeats: Floats | float) -> Floats:
    """Return the mean number of events a year above a level that a year misses with exp(−hazard).

    A year has its largest event, and `repeats` times as many others as a Poisson count would give:
    1 if events come independently, and 0 if no year has two.
    """
    return repeats * hazard - (1 - repeats) * np.expm1(-hazard)


def yearly_hazard(number: Floats, repeats: Floats | float) -> Floats:
    """Return −log of the chance that a year has no event: the inverse of `yearly_number`."""
    if not np.any(repeats):
        return -np.log1p(-np.minimum(number, 1 - 1e-16))
    repeats, number = np.maximum(repeats, 1e-9), np.minimum(number, 1e100)
    # Newton's method. It starts below the root if the function is concave, and else above.
    hazard = np.maximum(number, (number - 1) / repeats + 1)
    for _ in range(_NEWTON_STEPS):
        slope = repeats + (1 - repeats) * np.exp(-hazard)
        hazard = hazard - (yearly_number(hazard, repeats) - number) / slope
    return hazard


@dataclass(frozen=True, eq=False)
class RecordYears:
    """The years from the first value to the last. Each is named for the one in which it ends."""

    names: Integers
    watched: Floats
    """The share of each that was observed."""
    of_value: Integers
    """The place of each value's year among them."""

    @classmethod
    def of(cls, sample: Sample, year_start: int = 1) -> "RecordYears | None":
        """Return None for a sample whose values have no times."""
        months = months_of(sample)
        if months is None:
            return None
        lead = (13 - year_start) % 12
        years = (months.astype(np.int64) + lead) // 12
        watched = watched_shares(sample, Watch.of(sample, months), months, lead).mean(axis=0)
        return cls(years.min() + np.arange(watched.size), watched, years - years.min())

    @classmethod
    def of_series(cls, sample: Sample, events: Integers, year_start: int) -> "RecordYears | None":
        """Return the years of a series' events, each counted by the extremes that it could hold.

        So a year that lacks its flood season counts for little. None if the years are not alike.
        """
        months = months_of(sample)
        if months is None or sample.years is None or sample.exposure is not None:
            return None
        lead, watch = (13 - year_start) % 12, Watch.of(sample, months)
        years = (months[events].astype(np.int64) + lead) // 12 - (watch.months[0] + lead) // 12
        by_values, by_extremes = watched_shares(sample, watch, months, lead, events)
        if not is_by_the_calendar(sample, by_values):
            return None
        names = (watch.months[0] + lead) // 12 + np.arange(by_values.size)
        return cls(names, by_extremes * sample.years / by_values.sum(), years)

    @property
    def is_complete(self) -> np.ndarray:
        return self.watched >= COMPLETE

    def sums(self, amounts: Floats | None = None) -> Floats:
        """Add up an amount for each value by year, or else count the values."""
        return np.bincount(self.of_value, amounts, self.names.size).astype(float)

    def means(self, amounts: Floats) -> Floats:
        """Average an amount for each value by year. Years without a value are interpolated."""
        counts = self.sums()
        seen = counts > 0
        return np.interp(self.names, self.names[seen], self.sums(amounts)[seen] / counts[seen])


@dataclass(frozen=True, eq=False)
class Contagion:
    """The posterior of c, given the yearly counts."""

    log_weights: Floats
    years: float
    """The number of equal years that would fix the mean rate as well as the record's do."""

    @classmethod
    def of(cls, counts: Floats, sizes: Floats) -> "Contagion":
        """Weigh each c. `sizes` are in proportion to the counts that the years should have had.

        The mean rate is integrated out by Laplace's method, under a prior flat in its logarithm.
        """
        means, c = sizes * counts.sum() / sizes.sum(), _CONTAGION[:, None]
        shape = 1 / c[1:]
        log_likelihood = np.vstack(
            [
                counts * np.log(means) - means,
                scipy.special.gammaln(counts + shape)
                - scipy.special.gammaln(shape)
                + counts * np.log(means / shape)
                - (counts + shape) * np.log1p(means / shape),
            ]
        ).sum(axis=1)
        information = (means / (1 + c * means)).sum(axis=1)
        log_weights = _LOG_PRIOR + log_likelihood - np.log(information) / 2
        log_weights -= scipy.special.logsumexp(log_weights)
        return cls(log_weights, float(sizes.sum() ** 2 / np.sum(sizes**2)))

    @property
    def median(self) -> float:
        return float(_CONTAGION[np.searchsorted(np.cumsum(np.exp(self.log_weights)), 0.5)])

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        return rng.permutation(_CONTAGION[stratified.resample(self.log_weights, size, rng)])
