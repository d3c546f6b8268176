"""Simulated records in time, whose true tails are known."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

LAST_YEAR = 2025


def days(years):
    return pd.date_range(f"{LAST_YEAR + 1 - years}-01-01", f"{LAST_YEAR}-12-31")


def storms(years, length, seed=0):
    """Each day is the largest of the last `length` Fréchet shocks, each fading a little.

    Events are the shocks, with P(shock ≤ x) = exp(−x⁻⁴), and the extremal index is near 1/length.
    """
    dates = days(years)
    shocks = np.random.default_rng(seed).standard_exponential(dates.size + length - 1) ** -0.25
    windows = np.lib.stride_tricks.sliding_window_view(shocks, length)
    return pd.Series((windows * np.linspace(0.999, 1, length)).max(axis=1), dates)


def storm_level(period):
    return (365.25 * period) ** 0.25


def river(years, seed=0, persistence=0.85, growth=0.0):
    """Log-normal flows with a spring flood season."""
    dates, rng = days(years), np.random.default_rng(seed)
    noise = lfilter([(1 - persistence**2) ** 0.5], [1, -persistence], rng.normal(size=dates.size))
    season = np.sin(2 * np.pi * dates.day_of_year.to_numpy() / 365.25)
    ago = np.arange(dates.size)[::-1] / 365.25 - 0.5
    return pd.Series(100 * np.exp(0.6 * noise + 0.7 * season - growth * ago), dates)


def events(rng, years, per_year):
    """The dates of so many events, and how many years before the middle of the last each came."""
    time = np.sort(rng.uniform(0, years, years * per_year))
    first = pd.Timestamp(LAST_YEAR + 1 - years, 1, 1)
    return first + pd.to_timedelta(np.floor(time * 365.25), unit="D"), years - 0.5 - time


def parts(figure):
    return np.array([figure.lower, figure.value, figure.upper])


def covers(figure, truth):
    return bool(np.all((figure.lower <= truth) & (truth <= figure.upper)))
