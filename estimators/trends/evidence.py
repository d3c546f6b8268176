"""What the sizes and the numbers of events say of one slope β.

If β is right, the sizes less β·z are alike at every z. That is judged by their ranks, so that it
takes no law for them, and among those at risk, so that it holds under censoring and thresholds.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from estimators.arrays import Floats, Integers
from estimators.trends.record import Record, Timeline

_MOST_PERSISTENCE = 0.6
_NEWTON_STEPS = 8
_MOST_HIDDEN = 30.0  # a cumulative hazard, which only an absurd slope passes


@dataclass(frozen=True, eq=False)
class Growth:
    """The trend in the log of the number of events, beyond what their sizes bring."""

    rate: float
    error: float
    yearly_surplus: Floats
    """Each year's events less those expected, in standard deviations."""


class Evidence:
    """Events are held in ascending order of their residuals."""

    def __init__(self, record: Record, slope: float) -> None:
        self.record, self.slope = record, slope
        self.origin = float(record.position.mean())
        self.drift = slope * (record.position - self.origin)
        self.order = np.argsort(record.size - self.drift)
        self.residual = (record.size - self.drift)[self.order]
        self.entry = (record.entry - self.drift)[self.order]
        self.known = record.known[self.order]
        self._by_entry = np.argsort(self.entry)
        self._entered = np.searchsorted(self.entry[self._by_entry], self.residual)
        self.at_risk = np.maximum(self._sum_at_risk(np.ones(self.order.size)), 1.0)
        self.hazard = self.known / self.at_risk

    def _sum_entered(self, values: Floats) -> Floats:
        return np.append(0.0, np.cumsum(values[self._by_entry]))[self._entered]

    def _sum_at_risk(self, values: Floats) -> Floats:
        return self._sum_entered(values) - (np.cumsum(values) - values)

    def _accumulated(self, steps: Floats, up_to: Floats) -> Floats:
        return np.append(0.0, np.cumsum(steps))[np.searchsorted(self.residual, up_to, "right")]

    @cached_property
    def _weight(self) -> Floats:
        """Log-rank weights that give the extremes normal scores, and all the rest one score."""
        above = np.exp(self.hazard / 2 - np.cumsum(self.hazard)).clip(1e-300, 1 - 1e-9)
        score = -scipy.special.ndtri(np.minimum(above, above[-self.record.top]))
        density = np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)
        return (density - score * scipy.special.ndtr(-score)) / above

    def size_score(self) -> float:
        """Standard normal if the slope is right, and above 0 if the sizes grow faster."""
        contrast, weight = self.record.contrast[self.order], self._weight * self.known
        mean = self._sum_at_risk(contrast) / self.at_risk
        variance = np.maximum(self._sum_at_risk(contrast**2) / self.at_risk - mean**2, 0.0)
        total = float(weight**2 @ variance)
        return float(weight @ (mean - contrast)) / np.sqrt(total) if total > 0 else 0.0

    def size_dispersion(self) -> float:
        """How much more the years differ than independent events would, as wet years make them."""
        if self.record.year is None or self.record.year.max() < 4:
            return 1.0
        year, steps = self.record.year[self.order], self._weight * self.hazard
        expected = self._accumulated(steps, self.residual) - self._accumulated(steps, self.entry)
        surplus = expected - self._weight * self.known
        counts = np.bincount(year)
        position = np.bincount(year, self.record.contrast[self.order]) / counts
        line = np.column_stack([counts, counts * position]) / np.sqrt(counts)[:, None]
        yearly = np.bincount(year, surplus) / np.sqrt(counts)
        left = yearly - line @ np.linalg.lstsq(line, yearly)[0]
        return dispersion(left / max(float(surplus.std()), 1e-300))

    def growth(self, timeline: Timeline) -> Growth:
        """A Poisson regression, given the share of events that this slope lets be recorded."""
        position, month = timeline.position - self.origin, timeline.month_of_event[self.order]
        floor = self.record.entry.min()
        # An event under a higher threshold than the lowest stands for those that it hid.
        hidden = self._accumulated(self.hazard, self.entry)
        hidden -= self._accumulated(self.hazard, floor - self.drift[self.order])
        stands_for = np.exp(np.minimum(hidden, _MOST_HIDDEN))
        hidden = self._accumulated(self.hazard, floor - self.slope * position)
        recorded = np.exp(-np.minimum(hidden, _MOST_HIDDEN))
        total, observed = stands_for.sum(), np.average(position[month], weights=stands_for)
        rate, longest_step = 0.0, 4 / float(np.ptp(position))
        for _ in range(_NEWTON_STEPS):
            share = timeline.weight * recorded * np.exp(rate * position)
            share /= share.sum()
            mean = share @ position
            variance = max(float(share @ (position - mean) ** 2), 1e-12 / longest_step**2)
            step = min(max(float(observed - mean) / variance, -longest_step), longest_step)
            rate += step
            if abs(step) < 1e-3 * longest_step:
                break

        pull = stands_for * (position[month] - mean)
        # The recorded shares are estimates too.
        from_shares = (pull.sum() - self._sum_entered(pull)) ** 2 @ (self.hazard / self.at_risk)
        return Growth(
            rate=rate,
            error=float(np.sqrt(pull @ pull + from_shares) / (total * variance)),
            yearly_surplus=_yearly_surplus(timeline.year, month, stands_for, total * share),
        )


def _yearly_surplus(year: Integers, month: Integers, counted: Floats, expected: Floats) -> Floats:
    yearly = np.bincount(year, expected)
    surplus = np.bincount(year[month], counted, minlength=yearly.size) - yearly
    watched = yearly > 0
    return surplus[watched] / np.sqrt(yearly[watched] * (counted @ counted) / counted.sum())


def dispersion(yearly: Floats) -> float:
    """The factor on a trend's variance, from standardised yearly residuals about it. At least 1."""
    total = float(yearly @ yearly)
    if yearly.size < 4 or total == 0:
        return 1.0
    persistence = min(max(float(yearly[1:] @ yearly[:-1]) / total, 0.0), _MOST_PERSISTENCE)
    return max(total / (yearly.size - 2) * (1 + persistence) / (1 - persistence), 1.0)


def few_years_factor(record: Record) -> float:
    """Student's widening, for a dispersion that is known from so few years."""
    freedom = (record.size.size if record.year is None else int(record.year.max()) + 1) - 2
    if freedom < 3:
        return 1.0
    return float(scipy.special.stdtrit(freedom, 0.975) / scipy.special.ndtri(0.975))
