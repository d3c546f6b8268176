"""The posterior of a trend: β in the sizes of events, and γ in the log of their number.

If β is right, the sizes less β·z are alike at every z. A log-rank test judges that, so it takes no
law for them and holds under censoring and thresholds. A Poisson regression judges the counts.

Above a fixed threshold, growing sizes bring more events. In a Pareto tail that is all they do,
and nothing tells β from γ. So γ is 0 with a prior probability, and counts then inform β.

Where the number is fixed, β alone makes extremes more frequent: by about exp(β·z / mean excess).
It then has a Cauchy prior with the scale of γ's, which tempers a weak trend and spares a clear one.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from estimators.adjustments.trend_events import TrendEvents, WatchedMonths
from estimators.arrays import Floats, Integers
from estimators.errors import InputError

# Guards, all set by judgement.
_MOST_AUTOCORRELATION = 0.6  # between years, which inflates a variance fourfold
_NEWTON_STEPS = 8
_MOST_HIDDEN = 30.0  # a cumulative hazard, which only an absurd slope passes


@dataclass(frozen=True, eq=False)
class CountTrend:
    """The trend in the log of the number of events, beyond what their sizes bring."""

    rate: float
    error: float
    yearly_surplus: Floats
    """Each year's events less those expected, in standard deviations."""


class Residuals:
    """The sizes less β·z, in ascending order, with their risk sets and Nelson–Aalen hazards."""

    def __init__(self, events: TrendEvents, slope: float) -> None:
        self.events, self.slope = events, slope
        self.origin = float(events.position.mean())
        self.drift = slope * (events.position - self.origin)
        self.order = np.argsort(events.size - self.drift)
        self.residual = (events.size - self.drift)[self.order]
        self.entry = (events.entry - self.drift)[self.order]
        self.known = events.known[self.order]
        self._by_entry = np.argsort(self.entry)
        self._entered = np.searchsorted(self.entry[self._by_entry], self.residual)
        self.at_risk = np.maximum(self._sum_at_risk(np.ones(self.order.size)), 1.0)
        self.hazard = self.known / self.at_risk

    def _sum_entered(self, values: Floats) -> Floats:
        """Return, at each residual, the sum over the events whose threshold is below it."""
        return np.append(0.0, np.cumsum(values[self._by_entry]))[self._entered]

    def _sum_at_risk(self, values: Floats) -> Floats:
        """Return, at each residual, the sum over its risk set."""
        return self._sum_entered(values) - (np.cumsum(values) - values)

    def _cumulative(self, steps: Floats, up_to: Floats) -> Floats:
        """Return the sum of the steps at the residuals up to each level."""
        return np.append(0.0, np.cumsum(steps))[np.searchsorted(self.residual, up_to, "right")]

    @cached_property
    def _weight(self) -> Floats:
        """Return log-rank weights that give the extremes normal scores, and the rest one score."""
        above = np.exp(self.hazard / 2 - np.cumsum(self.hazard)).clip(1e-300, 1 - 1e-9)
        score = -scipy.special.ndtri(np.minimum(above, above[-self.events.top]))
        density = np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)
        return (density - score * scipy.special.ndtr(-score)) / above

    @property
    def extremes(self) -> slice:
        """The places of the larger half of the extremes."""
        return slice(-max(self.events.top // 2, 5), None)

    @property
    def tail_scale(self) -> float:
        """Their mean excess."""
        return float(self.residual[self.extremes].mean() - self.residual[self.extremes][0])

    def log_rank_score(self) -> float:
        """Return the statistic: standard normal if β is right, above 0 if sizes grow faster."""
        contrast, weight = self.events.contrast[self.order], self._weight * self.known
        mean = self._sum_at_risk(contrast) / self.at_risk
        variance = np.maximum(self._sum_at_risk(contrast**2) / self.at_risk - mean**2, 0.0)
        total = float(weight**2 @ variance)
        return float(weight @ (mean - contrast)) / np.sqrt(total) if total > 0 else 0.0

    def size_dispersion(self) -> float:
        """Return the factor by which the years vary more than independent events would let them."""
        if self.events.year is None or self.events.year.max() < 4:
            return 1.0
        year, steps = self.events.year[self.order], self._weight * self.hazard
        expected = self._cumulative(steps, self.residual) - self._cumulative(steps, self.entry)
        surplus = expected - self._weight * self.known
        counts = np.bincount(year)
        position = np.bincount(year, self.events.contrast[self.order]) / counts
        line = np.column_stack([counts, counts * position]) / np.sqrt(counts)[:, None]
        yearly = np.bincount(year, surplus) / np.sqrt(counts)
        left = yearly - line @ np.linalg.lstsq(line, yearly)[0]
        return dispersion(left / max(float(surplus.std()), 1e-300))

    def growth(self, timeline: WatchedMonths) -> CountTrend:
        """Fit a Poisson regression to the counts, given the share that β lets be recorded."""
        position, month = timeline.position - self.origin, timeline.month_of_event[self.order]
        floor = self.events.entry.min()
        # An event under a higher threshold than the lowest stands for those that it hid.
        hidden = self._cumulative(self.hazard, self.entry)
        hidden -= self._cumulative(self.hazard, floor - self.drift[self.order])
        stands_for = np.exp(np.minimum(hidden, _MOST_HIDDEN))
        hidden = self._cumulative(self.hazard, floor - self.slope * position)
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
        return CountTrend(
            rate=rate,
            error=float(np.sqrt(pull @ pull + from_shares) / (total * variance)),
            yearly_surplus=_yearly_surplus(timeline.year, month, stands_for, total * share),
        )


def _yearly_surplus(year: Integers, month: Integers, counted: Floats, expected: Floats) -> Floats:
    """Return the Pearson residual of each year's count."""
    yearly = np.bincount(year, expected)
    surplus = np.bincount(year[month], counted, minlength=yearly.size) - yearly
    watched = yearly > 0
    return surplus[watched] / np.sqrt(yearly[watched] * (counted @ counted) / counted.sum())


def dispersion(yearly: Floats) -> float:
    """Return the factor on a trend's variance, at least 1, from standardised yearly residuals.

    It is Pearson's dispersion times (1 + r)/(1 − r), where r is the lag-one autocorrelation.
    """
    total = float(yearly @ yearly)
    if yearly.size < 4 or total == 0:
        return 1.0
    lag_one = min(max(float(yearly[1:] @ yearly[:-1]) / total, 0.0), _MOST_AUTOCORRELATION)
    return max(total / (yearly.size - 2) * (1 + lag_one) / (1 - lag_one), 1.0)


def student_factor(events: TrendEvents) -> float:
    """Return t over z at 97.5%, which widens an error whose dispersion comes from few years."""
    freedom = (events.size.size if events.year is None else int(events.year.max()) + 1) - 2
    if freedom < 3:
        return 1.0
    return float(scipy.special.stdtrit(freedom, 0.975) / scipy.special.ndtri(0.975))


# The priors, by judgement.
_STEADY_NUMBER = 0.75  # the probability of γ = 0
_GROWTH_SD = 1.5  # of the log of the number's change over the whole record, otherwise
# The grid for β, by judgement. It closes in on the posterior in a few rounds.
_NODES = 15  # slopes tested in each round
_ZOOMS = 3
_FINE = 4001  # points at which the tests are interpolated
_NEGLIGIBLE = 1e-4  # of the highest density
_REJECTED = 3.0  # a log-rank score
DRAWS = 399  # so that the 10th from each end bound exactly 95%


@dataclass(frozen=True, eq=False)
class Slopes:
    """The estimates of β (`size`) and γ (`number`), and joint draws from their posterior."""

    size: float
    number: float
    size_draws: Floats
    number_draws: Floats
    centre: float
    """The mean position of the extremes. The fit there does not depend on the slopes."""
    tail_scale: float
    """The mean excess of the extremes, on the scale that the trend shifts."""
    unevenness: float
    """How many times wider the slopes' errors are because the years stray from a steady trend."""

    @classmethod
    def of(cls, events: TrendEvents) -> "Slopes":
        """Compute the posterior on a grid of β, and draw from it."""
        table = _SlopeGrid(events)
        widest = 1.5 * np.ptp(events.size) / np.ptp(events.position)
        slopes = np.linspace(-widest, widest, _FINE)
        for _ in range(_ZOOMS):
            table.add(np.linspace(slopes[0], slopes[-1], _NODES))
            density = table.posterior(slopes)[0]
            table.allow_for_years(float(slopes[density.argmax()]))
            density = table.posterior(slopes)[0]
            low, high = slopes[density > _NEGLIGIBLE * density.max()][[0, -1]]
            margin = max(0.3 * (high - low), (slopes[-1] - slopes[0]) / (2 * _NODES))
            slopes = np.linspace(max(low - margin, -widest), min(high + margin, widest), _FINE)
        density, free, mean, sd = table.posterior(slopes)
        if max(density[0], density[-1]) > 0.2 * density.max():
            raise InputError(
                "These data cannot tell the size of a trend: very large ones fit as well as none. "
                "Use a longer record, adjust by a known rate (inflation), or leave out trend."
            )

        rng, below = np.random.default_rng(0), np.cumsum(density) / density.sum()
        at = np.searchsorted(below, np.arange(1, DRAWS + 1) / (DRAWS + 1))
        median, is_free = at[DRAWS // 2], rng.random(DRAWS) < free[at]
        chosen = Residuals(events, float(slopes[median]))
        return cls(
            size=float(slopes[median]),
            number=float(free[median] * mean[median]),
            size_draws=slopes[at],
            number_draws=is_free * (mean[at] + sd[at] * rng.standard_normal(DRAWS)),
            centre=float(events.position[chosen.order[chosen.extremes]].mean()),
            unevenness=max(table.size_inflation, table.number_inflation) / student_factor(events),
            tail_scale=chosen.tail_scale,
        )


class _SlopeGrid:
    """The tests at some slopes. They are smooth enough to be interpolated between them."""

    def __init__(self, events: TrendEvents) -> None:
        self.events = events
        self.rows: dict[float, tuple[float, float, float]] = {}
        self.best: float | None = None
        self.usual_slope = math.inf
        self.size_inflation = self.number_inflation = student_factor(events)

    def add(self, slopes: Floats) -> None:
        """Test these slopes too."""
        for slope in slopes.tolist():
            residuals = Residuals(self.events, slope)
            rate, error = 0.0, 1.0
            if self.events.timeline is not None:
                growth = residuals.growth(self.events.timeline)
                rate, error = growth.rate, growth.error
            self.rows[slope] = residuals.log_rank_score(), rate, error

    def allow_for_years(self, slope: float) -> None:
        """Estimate the overdispersion between years, at the likeliest slope so far."""
        residuals, widening = Residuals(self.events, slope), student_factor(self.events)
        self.best = slope
        change = _GROWTH_SD * residuals.tail_scale or math.inf
        self.usual_slope = change / float(np.ptp(self.events.position))
        self.size_inflation = widening * math.sqrt(residuals.size_dispersion())
        if self.events.timeline is not None:
            surplus = residuals.growth(self.events.timeline).yearly_surplus
            self.number_inflation = widening * math.sqrt(dispersion(surplus))

    def _outward(self, slopes: Floats, misfit: Floats) -> Floats:
        """Keep all slopes beyond a rejected one rejected: ranks lose power at absurd slopes."""
        if self.best is None:
            return misfit
        at = np.searchsorted(slopes, self.best)
        left, right = np.maximum.accumulate(misfit[:at][::-1]), np.maximum.accumulate(misfit[at:])
        worst = np.append(left[::-1], right)
        return np.where(worst > _REJECTED, worst, misfit)

    def posterior(self, slopes: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the density of β; and given β, P(γ ≠ 0), and γ's mean and sd in that case."""
        nodes = sorted(self.rows)
        columns = np.array([self.rows[node] for node in nodes]).T
        score, rate, error = (np.interp(slopes, nodes, column) for column in columns)
        log_density = -0.5 * (self._outward(slopes, np.abs(score)) / self.size_inflation) ** 2
        if self.events.timeline is None:
            log_density -= np.log1p((slopes / self.usual_slope) ** 2)
            none = np.zeros(slopes.size)
            return np.exp(log_density - log_density.max()), none, none, none

        error = error * self.number_inflation
        prior_sd = _GROWTH_SD / np.ptp(self.events.timeline.position)
        spread = np.hypot(error, prior_sd)
        steady = math.log(_STEADY_NUMBER) - 0.5 * (rate / error) ** 2
        growing = np.log((1 - _STEADY_NUMBER) * error / spread) - 0.5 * (rate / spread) ** 2
        either = np.logaddexp(steady, growing)
        log_density += either
        return (
            np.exp(log_density - log_density.max()),
            np.exp(growing - either),
            rate * (prior_sd / spread) ** 2,
            error * prior_sd / spread,
        )


def recorded_growth(events: TrendEvents) -> tuple[float, float] | None:
    """Return the trend in the log of the number recorded, of any cause, and its standard error."""
    if events.timeline is None:
        return None
    growth = Residuals(events, 0.0).growth(events.timeline)
    noise = student_factor(events) * math.sqrt(dispersion(growth.yearly_surplus))
    return growth.rate, growth.error * noise
