"""`backtest`: each day's value at risk from the days before it, and tests of its breaches."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from estimators import checks
from estimators.adjustments.volatility import Volatility
from estimators.arrays import Booleans, Floats
from estimators.automatic import Answer
from estimators.display import Reportable
from estimators.errors import InputError
from estimators.fitting import Progress
from estimators.sample import FEWEST_VALUES, Sample
from tailsight.api.analysis import analyse
from tailsight.data import Data, from_values
from tailsight.data.reading import as_data

USUAL_P = 0.01
_USUAL_WINDOW = 1000  # as in McNeil and Frey (2000)
_USUAL_FITS = 100  # at most, unless `refit` is given
_SIGNIFICANCE = 0.05


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Backtest(Reportable):
    """Forecasts for each value after the first `window`. For a lower tail, levels are negated."""

    data: Data
    p: tuple[float, ...]
    window: int
    refit: int
    method: str
    """How the forecasts were made, in words."""
    keywords: dict[str, Any]
    """Those that `analyse` was given."""
    failures: tuple[str, ...]
    """Why, for each fit that failed. Its forecasts are NaN, and count in no test."""
    _levels: Floats
    _shortfalls: Floats

    def __repr__(self) -> str:
        return f"<Backtest of {len(self._levels):,} forecasts: {self.method}>"

    @property
    def name(self) -> str:
        """That of the data."""
        return self.data.name

    @cached_property
    def observed(self) -> pd.Series:
        """The values that were forecast, by date or else by position."""
        data, later = self.data, slice(self.window, None)
        index = (
            pd.RangeIndex(len(data)) if data.dates is None else pd.Index(data.dates, name="date")
        )
        return pd.Series(data.values[later], index[later], name=data.column or None)

    def _frame(self, table: Floats | Booleans) -> pd.DataFrame:
        return pd.DataFrame(table, self.observed.index, pd.Index(self.p, name="p"), copy=True)

    @property
    def value_at_risk(self) -> pd.DataFrame:
        """The level to be passed with chance p: a row for each day, a column for each p."""
        return self._frame(self._levels)

    @property
    def expected_shortfall(self) -> pd.DataFrame:
        """The forecast mean of a value that passes that level, in the same form."""
        return self._frame(self._shortfalls)

    @property
    def breaches(self) -> pd.DataFrame:
        """Whether each day's value passed its value at risk, in the same form."""
        return self._frame(self.data.values[self.window :, None] > self._levels)

    def _tests(self, column: int) -> dict[str, Any]:
        p, known = self.p[column], ~np.isnan(self._levels[:, column])
        values = self.data.values[self.window :][known]
        gaps = values - self._levels[known, column]
        hits, count = gaps > 0, int(np.sum(gaps > 0))
        number, independence = _kupiec(hits, p), _christoffersen(hits)
        return {
            "forecasts": hits.size,
            "breaches": count,
            "expected": p * hits.size,
            "kupiec_p_value": number,
            "christoffersen_p_value": independence,
            "passed": not (number < _SIGNIFICANCE or independence < _SIGNIFICANCE),
            "mean_breach": values[hits].mean() if count else math.nan,
            "mean_shortfall": self._shortfalls[known, column][hits].mean() if count else math.nan,
            "quantile_loss": np.mean(gaps * (hits - p)),
        }

    def to_frame(self) -> pd.DataFrame:
        """A row for each p, with the breaches and the tests of them.

        Kupiec's test is of their number, and Christoffersen's of whether one makes another likelier
        the next day. `passed` says that neither rejects at 5%. `mean_breach` is the mean value on
        those days, and `mean_shortfall` its forecast. A better method has a lower `quantile_loss`.
        """
        return pd.DataFrame(map(self._tests, range(len(self.p))), pd.Index(self.p, name="p"))

    @property
    def verdicts(self) -> tuple[str, ...]:
        """What the tests say, in a few words for each p."""
        found = []
        for _, row in self.to_frame().iterrows():
            faults = []
            if row["kupiec_p_value"] < _SIGNIFICANCE:
                faults.append("too many" if row["breaches"] > row["expected"] else "too few")
            if row["christoffersen_p_value"] < _SIGNIFICANCE:
                faults.append("in runs")
            found.append(f"fails: {', '.join(faults)}" if faults else "passes")
        return tuple(found)


def _p_value(observed: Floats, expected: Floats) -> float:
    """Return that of the likelihood ratio of some counts, with one degree of freedom."""
    deviance = 2 * scipy.special.rel_entr(observed, expected).sum()
    return float(scipy.special.chdtrc(1, max(deviance, 0)))


def _kupiec(hits: Booleans, p: float) -> float:
    return _p_value(np.array([hits.sum(), (~hits).sum()]), hits.size * np.array([p, 1 - p]))


def _christoffersen(hits: Booleans) -> float:
    pairs = np.bincount(2 * hits[:-1] + hits[1:], minlength=4).reshape(2, 2).astype(float)
    if not (pairs.sum(0).all() and pairs.sum(1).all()):
        return math.nan
    return _p_value(pairs, np.outer(pairs.sum(1), pairs.sum(0)) / pairs.sum())


def _window(data: Data, start: int, stop: int) -> Data:
    """Return these rows as data of their own."""
    sample = data.sample
    years = sample.years and sample.years * (stop - start) / sample.n
    listing = sample.listing and replace(sample.listing.take(np.arange(start, stop)), period=None)
    part = sample.take(np.arange(start, stop), years=years, listing=listing, history=None)
    return Data.of(part, kind=data.kind, quantity=data.quantity, inspected=True)


def _forecasts(answer: Answer, p: Floats, later: Floats) -> Floats:
    """Return a row for each later value: the levels, and then the shortfalls, from those before."""
    figures = np.append(answer.tail_quantile(p).value, answer.expected_shortfall(1 - p).value)
    if isinstance(volatility := answer.fit.adjustment, Volatility):
        return volatility.moved(figures, later[:-1])[answer.n :]
    return np.tile(figures, (later.size, 1))


def backtest(
    data: Any,
    p: ArrayLike = USUAL_P,
    window: int | None = None,
    refit: int | None = None,
    *,
    progress: Progress | None = None,
    **keywords: Any,
) -> Backtest:
    """Forecast each value's value at risk from the values before it, and test the breaches.

    Args:
        data: a series in time order, as for `analyse`.
        p: the chance of a breach, such as 0.01 for the value at risk at 99%. One or several.
        window: how many values each fit sees. By default 1,000, or half of a shorter series.
        refit: how many values pass between fits. By default a tenth of the window, or more if
            that would take over 100 fits. Volatility follows the values between fits too.
        progress: called after each fit with the share done. It may raise, to stop the work.
        keywords: those of `analyse`, such as `trend="volatility"` or `method`.

    Raises:
        InputError: the data or an argument cannot be used, or no window has a fit.
    """
    if keywords.get("lower_tail") and not isinstance(data, Data | Sample):
        data = from_values(data, lower_tail=True)
    data = as_data(data)
    if "years" in keywords:  # which are those of the whole series
        data = replace(data, years=checks.number("years", keywords.pop("years"), 0))
    chances = checks.between("p", p, 0, 0.5, "is the chance of a breach: 0.01 for 99%").ravel()
    if not chances.size:
        raise InputError("p is empty. Give the chance of a breach, such as 0.01.")
    n = len(data)
    window = min(_USUAL_WINDOW, n // 2) if window is None else checks.whole("window", window, 1)
    if not FEWEST_VALUES <= window <= n - FEWEST_VALUES:
        raise InputError(
            f"A backtest needs {FEWEST_VALUES} values or more in its window, and as many after it. "
            f"The window is {window:,}, of {n:,} values. Change it, or use a longer series."
        )
    usual = max(window // 10, math.ceil((n - window) / _USUAL_FITS))
    refit = usual if refit is None else checks.whole("refit", refit, 1)

    table, failures, method = np.full((n, 2 * chances.size), np.nan), [], ""
    for start in range(window, n, refit):
        if progress:
            progress((start - window) / (n - window))
        later = data.values[start : start + refit]
        try:
            answer = analyse(_window(data, start - window, start), **keywords)
            table[start : start + refit] = _forecasts(answer, chances, later)
            method = f"{answer.label}; trend: {answer.spec.trend or 'none'}"
        except InputError as error:
            failures.append(str(error))
    if not method:
        raise InputError(f"No window of {window:,} values has a fit. {failures[0]}")
    if progress:
        progress(1.0)
    levels, shortfalls = np.hsplit(table[window:], 2)
    return Backtest(
        data=data,
        p=tuple(chances.tolist()),
        window=window,
        refit=refit,
        method=method,
        keywords=keywords,
        failures=tuple(failures),
        _levels=levels,
        _shortfalls=shortfalls,
    )
