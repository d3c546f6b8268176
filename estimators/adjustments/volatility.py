"""Changing volatility: returns are brought to that of the next day (McNeil and Frey 2000).

The variance follows a GJR-GARCH(1, 1), in which α is one number after a rise, another after a fall:

    v[t + 1] = ω + α·(x[t] − mean)² + β·v[t]

It is fitted with Student's t, so that one crash does not decide it. The tail is then fitted to the
rescaled returns, and owes nothing to that law.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from estimators import stratified
from estimators.adjustments.protocol import Effects
from estimators.arrays import Floats, frozen, ranks
from estimators.cautions.kinds import Caution
from estimators.errors import InputError
from estimators.sample import Sample

VOLATILITY = "volatility"

# All are set by judgement.
_FEWEST_RETURNS = 100
_BOTH_SIGNS = 0.1  # the least share of gains, and of losses
_MOST_MEMORY = 0.7  # the lag-one autocorrelation beyond which values are levels, not changes
_MOST_FITTED = 20_000  # of the latest returns, for speed
_WARM_UP = 50  # returns, whose mean square starts the variance
_LEAST_VARIANCE = 1e-3  # of the usual, so that unchanged prices cannot drive it to 0
_STALE = 5  # returns of 0 at the end
_LAGS, _FALSE_ALARMS = 20, 0.01  # of the test for changing volatility
_STEPS_IN_DAYS = {"day": (0.9, 4), "week": (6, 8), "month": (27, 32)}

# Normal priors, wide enough for shares, currencies and commodities. They are alike for rises and
# falls, so that they suit either tail.
_CENTRES, _SPREADS = np.transpose(
    [
        (0.0, 1.0),  # the log of the long-run variance, over the sample's
        (4.0, 1.2),  # the logit of the persistence, β plus the mean α: 0.98
        (-2.4, 0.6),  # the logit of the mean α's share in it: 0.08
        (0.0, 1.5),  # the log of α after a rise over α after a fall
        (1.5, 0.8),  # the log of the degrees of freedom less 2
    ]
)


def _variances(theta: Floats, x: Floats) -> Floats:
    """Return the variance before each of these standardised returns, and after the last."""
    persistence, share, rise = scipy.special.expit(theta[1:4])
    alpha = 2 * persistence * share * np.where(x > 0, rise, 1 - rise)
    news = (1 - persistence) * np.exp(theta[0]) + alpha * x**2
    # The recursion is a banded system. scipy.signal has a filter for it, but is slow to import.
    bands = np.full((2, x.size + 1), -persistence * (1 - share), order="F")
    first = np.mean(x[:_WARM_UP] ** 2)
    solved = scipy.linalg.blas.dtbsv(1, bands, np.append(first, news), lower=1, diag=1)
    return np.maximum(solved, _LEAST_VARIANCE)


def _costs(theta: Floats, x: Floats) -> Floats:
    """Return minus each return's log density. A return of 0 is taken as a day without trade."""
    freedom = 2 + np.exp(theta[4])
    spread = (freedom - 2) * _variances(theta, x)[:-1]
    costs = 0.5 * np.log(spread) + (freedom + 1) / 2 * np.log1p(x**2 / spread)
    return np.where(x == 0, 0.0, costs + scipy.special.betaln(freedom / 2, 0.5))


def _fit(x: Floats) -> tuple[Floats, float, float]:
    """Return the posterior mode, and the two standard errors that `Volatility` keeps."""

    def cost(theta: Floats) -> float:
        return float(_costs(theta, x).sum() + 0.5 * np.sum(((theta - _CENTRES) / _SPREADS) ** 2))

    def forecasts(theta: Floats) -> Floats:
        logs = 0.5 * np.log(_variances(theta, x))
        return np.array([logs[-1], logs[-1] - logs.mean()])

    bounds = scipy.optimize.Bounds(_CENTRES - 6 * _SPREADS, _CENTRES + 6 * _SPREADS)
    theta = scipy.optimize.minimize(cost, _CENTRES, bounds=bounds).x
    scores = scipy.optimize.approx_fprime(theta, _costs, 1e-6, x)
    slopes = scipy.optimize.approx_fprime(theta, forecasts, 1e-6)
    precision = scores.T @ scores + np.diag(_SPREADS**-2)
    own, relative = np.sqrt(np.diag(slopes @ np.linalg.solve(precision, slopes.T)))
    return theta, float(own), float(relative)


@dataclass(frozen=True, eq=False)
class Volatility:
    """A series of returns with its fitted volatility. Figures are for the step after the last."""

    deals_with = frozenset({VOLATILITY, "trend", "clustered"})
    changes_number = True
    remark = ""

    sample: Sample
    mean: float
    unit: float
    """What the returns are divided by, for the fit."""
    theta: Floats
    error: float
    """The standard error of the log of the next volatility."""
    relative_error: float
    """That of its ratio to the record's. What moves all days alike, the fit of the tail undoes."""

    @classmethod
    def of(cls, sample: Sample, *_: object) -> "Volatility":
        """Fit the volatility of a series of returns."""
        if why := why_no_volatility(sample):
            raise InputError(why)
        latest = sample.values[-_MOST_FITTED:]
        mean = float(latest.mean())
        # A standard deviation would follow one wild value, and take the priors with it.
        unit = 1.4 * float(np.abs(latest - mean).mean())
        return cls(sample, mean, unit, *_fit(_standardised(latest, mean, unit)))

    def path(self, later: Floats | tuple[()] = ()) -> Floats:
        """Return the volatility before each value, before each later one, and after the last."""
        x = _standardised(np.append(self.sample.values, later), self.mean, self.unit)
        return self.unit * np.sqrt(_variances(self.theta, x))

    def moved(self, level: Floats, later: Floats | tuple[()] = ()) -> Floats:
        """Return a row of the next step's levels for each step of `path`, at its volatility."""
        path = self.path(later)
        return self.mean + np.outer(path / path[self.sample.n], level - self.mean)

    def next_volatility(self, confidence: float) -> Floats:
        """Return the next step's standard deviation, and the ends of its interval."""
        margin = self.error * scipy.special.ndtri(0.5 + confidence / 2)
        return self.path()[-1] * np.exp([0, -margin, margin])

    @property
    def step(self) -> str:
        """What one row stands for. Without dates it is taken to be a day."""
        if self.sample.dates is None:
            return "day"
        days = np.median(np.diff(self.sample.dates) / np.timedelta64(1, "D"))
        named = (name for name, (low, high) in _STEPS_IN_DAYS.items() if low <= days <= high)
        return next(named, "step")

    @property
    def footing(self) -> str:
        return f"for the next {self.step}"

    @property
    def cautions(self) -> tuple[Caution, ...]:
        unchanged = int(np.argmax(self.sample.values[::-1] != 0))
        message = (
            f"The last {unchanged:,} returns are 0, which passes for calm. If trade had stopped, "
            "the next day's risk is far higher than this."
        )
        return (Caution("stale-prices", message),) if unchanged >= _STALE else ()

    def note(self, confidence: float) -> str:
        """Describe the volatility and what it assumes."""
        path, dates = self.path(), self.sample.dates
        last = "the last row. Without dates, the rows are taken to be days, the oldest first"
        if dates is not None:
            last = np.datetime_as_string(dates[-1], "m" if self.step == "step" else "D")
        return (
            f"Every figure is for the {self.step} after {last}. Its volatility is forecast by a "
            f"GJR-GARCH(1, 1) at {path[-1] / np.median(path):.2f} times the record's median, and "
            "the tail is that of all the returns, rescaled to it. The intervals include the "
            "error of that forecast if the model is right, which a backtest can check."
        )

    def adjusted(self) -> Sample:
        """Return the returns as they would be at the next volatility, which are independent."""
        path, sample = self.path(), self.sample
        values = self.mean + (sample.values - self.mean) * path[-1] / path[:-1]
        return replace(sample, values=values, recorded=sample.values, ticks=None, history=None)

    def activity(self, sample: Sample) -> Floats:
        return np.ones(sample.n)

    def estimate(self) -> Effects:
        return Effects.none()

    def draw(self, size: int, rng: np.random.Generator) -> Effects:
        """Draw the error in the next volatility, which stretches the law about its mean."""
        stretch = frozen(np.exp(self.relative_error * stratified.normals(rng, size)))
        return Effects(stretch, self.mean * (1 - stretch), np.zeros(size))


def _standardised(values: Floats, mean: float, unit: float) -> Floats:
    return np.where(values == 0, 0.0, (values - mean) / unit)


def has_both_signs(values: Floats, share: float = _BOTH_SIGNS) -> bool:
    """Tell whether at least this share of the values lies on each side of 0."""
    return bool(min(np.mean(values < 0), np.mean(values > 0)) >= share)


def why_no_volatility(sample: Sample) -> str:
    """Return why these values have no volatility to fit, or "" if they have."""
    values, order = sample.values[-_MOST_FITTED:], ranks(sample.values[-_MOST_FITTED:])
    if sample.n < _FEWEST_RETURNS:
        return (
            f"Volatility needs {_FEWEST_RETURNS} returns or more, and there are {sample.n}. Use a "
            "longer record, or leave out trend."
        )
    if sample.declustered or sample.window > 1 or sample.reporting_threshold is not None:
        return (
            "Volatility needs every return of a series, as it is. Leave out any sliding window, "
            "declustering or reporting threshold, or leave out trend."
        )
    if not has_both_signs(values) or np.corrcoef(order[1:], order[:-1])[0, 1] > _MOST_MEMORY:
        return (
            "Volatility is that of returns: gains and losses, in time order. These values "
            + ("each follow the one before" if has_both_signs(values) else "seldom change sign")
            + ". If they are prices, read them with to_losses=True. Otherwise leave out trend."
        )
    if sample.dates is not None and np.mean(np.diff(sample.dates).astype(float) == 0) > _BOTH_SIGNS:
        return (
            "Volatility needs one return for each date, and many dates have several. Keep one "
            "series (filter_column), or leave out trend."
        )
    return ""


def detect_volatility(sample: Sample, has_trend: bool) -> Caution | None:
    """Return a caution if large returns come together, or if their extremes seem to drift."""
    can_be_fitted = not why_no_volatility(sample)
    if not (has_trend or (can_be_fitted and _sizes_cluster(sample.values[-_MOST_FITTED:]))):
        return None
    return Caution(
        VOLATILITY,
        "These returns have calm and wild periods, which no trend can project. The answer is for "
        "the record as a whole, so it is too high in the first and too low in the second. "
        "Allowing for volatility gives the risk of the next day.",
        {"trend": VOLATILITY} if can_be_fitted else None,
    )


def _sizes_cluster(values: Floats) -> bool:
    """Return whether the ranks of the returns' sizes are correlated over the next few steps."""
    sizes = scipy.special.ndtri((ranks(np.abs(values - np.median(values))) + 0.5) / values.size)
    products = sum(sizes[lag:] @ sizes[:-lag] for lag in range(1, _LAGS + 1))
    return bool(products / math.sqrt(_LAGS * values.size) > -scipy.special.ndtri(_FALSE_ALARMS))
