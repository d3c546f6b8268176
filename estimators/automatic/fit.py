"""A fit: what every method hands over, and how it becomes an estimate and joint draws."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from estimators import stratified
from estimators.adjustments.protocol import Adjustment, Effects
from estimators.arrays import Floats, PicklesFieldsOnly, frozen
from estimators.automatic.draws import Draws
from estimators.automatic.quantile_table import QuantileTable
from estimators.automatic.spec import Spec
from estimators.automatic.spliced import EmpiricalLaw, SplicedLaws
from estimators.cautions import Caution
from estimators.fitting import Progress
from estimators.sample import Sample
from estimators.timing.counts import FEWEST_YEARS, Contagion, RecordYears

_MEAN_REACH = 100  # times beyond the record, by judgement
_TYPICAL_ROWS = (np.arange(32) + 0.5) / 32  # the reporting thresholds that stand for them all


class TailDraws(Protocol):
    """Equally likely tails: a posterior's parameters, or a bootstrap that runs on first use."""

    def tabulate(self, progress: Progress | None = None) -> QuantileTable:
        """Return their quantile functions, at the nodes of the fit's own."""


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """Tails from a bootstrap, which takes seconds. It runs once, and a pickle keeps its result."""

    run: Callable[[Progress | None], QuantileTable]
    upper_limit: float
    reached: bool
    """Whether a value lies at the limit."""
    _done: list[QuantileTable] = field(default_factory=list)

    def tabulate(self, progress: Progress | None = None) -> QuantileTable:
        if not self._done:
            self._done.append(self.run(progress).limited(self.upper_limit, self.reached))
        return self._done[0]


@dataclass(frozen=True, kw_only=True)
class Truncation:
    """Whether the tail is cut off near the largest values, and where it then ends."""

    probability: float
    endpoint: float
    """If it is cut off: the posterior median."""
    lower: float
    """With `upper`, the endpoint's 95% interval."""
    upper: float

    @property
    def is_likely(self) -> bool:
        return self.probability > 0.5


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit(PicklesFieldsOnly):
    """A sample's estimated tail, the draws around it, and the words that describe it."""

    sample: Sample
    tail: QuantileTable
    """The estimate, as one row."""
    tail_draws: TailDraws
    seed: int
    is_posterior: bool = False
    independent_share: float = 1.0
    """What each value counts for, if the values depend on each other."""
    rate_factors: Floats = field(default_factory=lambda: np.ones(1))
    """What a historical period multiplies each draw's yearly rate by."""
    repeats: Floats | None = None
    """Each draw's, as in `Draws`, if the record was fitted by years."""
    spec: Spec = field(default_factory=Spec)
    adjustment: Adjustment | None = None
    """What brought the sample to one footing."""

    k: int
    k_range: tuple[int, int]
    threshold: float
    method: str
    model: str = "GPD"
    base: str = "gpd"
    tuning: dict[str, Any] = field(default_factory=dict)
    label: str
    reason: str
    interval_note: str
    cautions: tuple[Caution, ...] = ()
    truncation: Truncation | None = None

    @property
    def bounds(self) -> tuple[float, float]:
        """The lowest and highest level that can be reported."""
        return self.spec.least_level, self.tail.upper_limit

    @property
    def rate(self) -> float | None:
        """The estimated number of values a year. None if the length of the record is unknown."""
        sample, factor = self.sample, float(np.median(self.rate_factors))
        return sample.years and factor * sample.implied_count / sample.years

    @property
    def yearly_repeats(self) -> Floats:
        """`repeats`, or else what the record's form implies."""
        return np.array([1.0 - self.sample.is_yearly]) if self.repeats is None else self.repeats

    @cached_property
    def body(self) -> EmpiricalLaw:
        return EmpiricalLaw.of(self.sample, self.independent_share)

    @cached_property
    def record_years(self) -> RecordYears | None:
        # An adjustment of the number of events has rescaled the sample's years.
        years = (self.adjustment or self).sample.years
        sample = self.sample if years == self.sample.years else replace(self.sample, years=years)
        return RecordYears.of(sample, self.spec.year_start)

    @cached_property
    def activity(self) -> Floats:
        """At each value's date, the yearly rate over that in the year of the figures."""
        sample = self.sample
        exposure = np.ones(sample.n) if sample.exposure is None else sample.exposure
        return exposure * self.adjustment.activity(sample) if self.adjustment else exposure

    @cached_property
    def contagion(self) -> Contagion | None:
        """What the years of a dated list say of their spread. None if too few are complete."""
        sample = self.sample
        is_list = sample.ticks is None and not sample.is_yearly and self.spec.dispersion is None
        years = self.record_years if is_list else None
        if years is None or np.count_nonzero(years.is_complete) < FEWEST_YEARS:
            return None
        sizes = years.watched * years.means(self.activity)
        if self._hides_values:
            assert sample.reporting_threshold is not None
            entries = np.nextafter(sample.reporting_threshold, -np.inf)
            sizes /= years.means(1 / np.maximum(sample.empirical_probability(entries), 1e-12))
        counts = years.sums()[years.is_complete]
        return Contagion.of(counts, sizes[years.is_complete]) if counts.any() else None

    def _dispersion(self, rate: Floats | None, contagion: Floats) -> Floats:
        if self.spec.dispersion is not None:
            return frozen(np.full(contagion.size, self.spec.dispersion))
        if self.sample.is_unbroken or self.sample.is_yearly:
            return frozen(np.zeros(contagion.size))
        return frozen(1 + contagion * (0 if rate is None else rate))

    @cached_property
    def estimate(self) -> Draws:
        """The estimated law, rate and adjustment, in the form of a single draw."""
        return self._as_draws(
            SplicedLaws(self.body, self.tail, None),
            None if self.rate is None else np.array([self.rate]),
            np.array([self.contagion.median if self.contagion else 0.0]),
            self.adjustment.estimate() if self.adjustment else Effects.none(),
        )

    @cached_property
    def draws(self) -> Draws:
        """Each tail with a body, a yearly rate and an adjustment of its own."""
        tails = self.tail_draws.tabulate()
        if tails.x[:, 0].min() < (least := self.body.levels[-1]):
            tails = replace(tails, x=np.maximum(tails.x, least))
        laws, size = SplicedLaws(self.body, tails, self.seed), len(tails.x)
        contagion, effects = np.zeros(size), Effects.none()
        if self.contagion:
            contagion = self.contagion.draw(size, np.random.default_rng([self.seed, 5]))
        if self.adjustment:
            effects = self.adjustment.draw(size, np.random.default_rng([self.seed, 4]))
        return self._as_draws(laws, self._rates(laws, contagion), contagion, effects)

    def _as_draws(
        self, laws: SplicedLaws, rate: Floats | None, contagion: Floats, effects: Effects
    ) -> Draws:
        # Above a threshold that hides values, the data fix the total whatever the adjustment, so a
        # change in number is a change in each value's law. Otherwise it is one in the rate.
        if not self._hides_values:
            rate = None if rate is None else frozen(rate * np.exp(effects.log_frequency))
            effects = replace(effects, log_frequency=np.zeros_like(effects.stretch))
        dispersion, repeats = self._dispersion(rate, contagion), self.yearly_repeats
        if repeats.size != contagion.size:
            repeats = np.full(contagion.size, np.median(repeats))
        return Draws(
            rate=rate,
            dispersion=dispersion,
            repeats=repeats,
            bounds=self.bounds,
            _laws=laws,
            _effects=effects,
        )

    @cached_property
    def mean_reach(self) -> float:
        """The level up to which premiums are posterior means."""
        s = math.log(_MEAN_REACH * self.sample.implied_count)
        return float(self.tail.level(np.array([[s]]))[0, 0])

    def premium(self, retentions: Floats, limits: Floats) -> Floats:
        """Estimate the mean loss of one value to each layer.

        A premium is an expectation, so a posterior gives its mean. Far beyond the record a few
        draws would decide that mean, or make it infinite, so there the estimated law takes over.
        """
        if not self.is_posterior:
            return self.estimate.layer_premium(retentions, limits)[0]
        near = np.clip(self.mean_reach - retentions, 0, limits)
        premiums, has_near, has_far = np.zeros(near.shape), near > 0, near < limits
        premiums[has_near] = self.draws.layer_premium(retentions[has_near], near[has_near]).mean(0)
        beyond = (retentions + near)[has_far], (limits - near)[has_far]
        premiums[has_far] += self.estimate.layer_premium(*beyond)[0]
        return premiums

    @property
    def _hides_values(self) -> bool:
        return self.sample.reporting_threshold is not None and not self.sample.is_complete

    def _rates(self, laws: SplicedLaws, contagion: Floats) -> Floats | None:
        """Draw the yearly rate: gamma, as the counts leave it, unless a schedule fixes it."""
        sample, size = self.sample, len(laws.tail.x)
        if sample.years is None:
            return None
        rates = np.full(size, sample.implied_count / sample.years) * self.rate_factors
        # A fit by years has already allowed for the error in their counts.
        if sample.is_unbroken or sample.is_yearly or self.model == "GEV":
            return frozen(rates)
        count = sample.n * self.independent_share
        count += len(sample.history.values) if sample.history else 0
        if self._hides_values:
            # Each recorded value stands for 1/P(X > its threshold), which varies with the law.
            entries = np.sort(sample.entry_descending)[(_TYPICAL_ROWS * sample.n).astype(int)][None]
            weights = 1 / np.maximum(self.estimate.row_probabilities(entries), 1e-12)
            rates *= (1 / np.fmax(laws.probability(entries), 0.1 / weights)).mean(
                1
            ) / weights.mean()
            count *= weights.mean() ** 2 / np.mean(weights**2)
        variance = np.full(size, 1 / count)
        if self.contagion:
            variance += contagion / self.contagion.years
        elif self.spec.dispersion:
            variance += (self.spec.dispersion - 1) / sample.implied_count
        rng = np.random.default_rng([self.seed, 3])
        rates *= stratified.gammas(rng, 1 / variance, size, axis=2) * variance
        return frozen(rates)
