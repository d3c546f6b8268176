"""The evidence: how often its checks fail, how near its parameters come, and the time it takes.

`python -m benchmarks.evidence [RECORDS]` simulates so many records of each kind, by default 400.
"""

import sys

import numpy as np
import pandas as pd
from scipy import stats
from scipy.signal import lfilter

import tailsight as ts
from benchmarks.measuring import duration, table
from benchmarks.ratios import cpu_seconds

FIRST_YEAR = 1900


def by_year(values, **options):
    return ts.from_values(values, FIRST_YEAR + np.arange(values.size), **options)


def gev(rng, years=80, xi=0.1, spread=0.3):
    """Annual maxima whose scale is `spread` times their location."""
    return stats.genextreme.rvs(-xi, 100, 100 * spread, size=years, random_state=rng)


def persistent(rng, size, correlation):
    return lfilter([(1 - correlation**2) ** 0.5], [1, -correlation], rng.normal(size=size))


def daily(rng, years, make):
    days = pd.date_range("1970-01-01", f"{1969 + years}-12-31")
    return pd.Series(
        make(days.size, np.sin(2 * np.pi * days.day_of_year.to_numpy() / 365.25)), days
    )


def rain(rng, years):
    return daily(rng, years, lambda n, season: (
        (rng.random(n) < 0.4) * 6 * rng.weibull(0.8, n) * np.exp(0.3 * season)
    ).round(1))  # fmt: skip


def river(rng, years):
    return daily(rng, years, lambda n, season: np.exp(0.6 * persistent(rng, n, 0.85) + season))


def claims(rng, years, per_year, variation=1e-3, limit=None):
    counts = rng.poisson(per_year * rng.gamma(variation**-2, variation**2, years))
    days = np.sort(365.25 * (np.repeat(np.arange(years), counts) + rng.random(counts.sum())))
    losses, dates = 1 + rng.pareto(1.8, days.size), np.datetime64("2000") + days.astype("m8[D]")
    capped = {} if limit is None else {"censored": losses > limit}
    return ts.from_values(losses.clip(max=limit), dates, quantity="claims", **capped)


SOUND = {
    "30 annual maxima": lambda rng: by_year(gev(rng, 30)),
    "80 annual maxima": lambda rng: by_year(gev(rng)),
    "80 annual maxima, heavy, no dates": lambda rng: ts.from_values(gev(rng, xi=0.3), years=80),
    "60 annual maxima, bounded, rounded": lambda rng: by_year(gev(rng, 60, -0.2, 0.05).round()),
    "50 annual minima": lambda rng: by_year(rng.weibull(3, 50), lower_tail=True),
    "daily rain, 30 years": lambda rng: rain(rng, 30),
    "daily flow, 10 years": lambda rng: river(rng, 10),
    "daily flow, 40 years": lambda rng: river(rng, 40),
    "60 claims in 10 years": lambda rng: claims(rng, 10, 6),
    "1,000 claims, uneven years, censored": lambda rng: claims(rng, 20, 50, 0.3, 15),
    "500 values, no dates": lambda rng: ts.from_values(rng.lognormal(size=500), years=25),
}
STEP = np.repeat([1, 1.5], 40)
FAULTY = {
    "a step of 50%": lambda rng: by_year(STEP * gev(rng)),
    "the same, no dates": lambda rng: ts.from_values(STEP * gev(rng), years=80),
    "the same, scale 40% of the location": lambda rng: by_year(STEP * gev(rng, spread=0.4)),
    "the same, lognormal with σ = 0.5": lambda rng: by_year(STEP * rng.lognormal(0, 0.5, 80)),
    "a trend of 50%": lambda rng: by_year(np.linspace(1, 1.5, 80) * gev(rng)),
    "a correlation of 0.4": lambda rng: by_year(np.exp(0.4 * persistent(rng, 80, 0.4))),
}


def row(name, make, records):
    """Return the share of records that fail each check, and that the formula misses."""
    failed, errors = [], []
    for seed in range(records):
        evidence = ts.analyse(make(np.random.default_rng([seed, *name.encode()]))).evidence("xi")
        failed.append([check.passed is False for check in evidence.verdicts.values()])
        errors.append(np.abs(evidence.law.errors).max())
    shares = np.mean(np.column_stack([failed, np.any(failed, axis=1)]), axis=0)
    return name, *(f"{share:.1%}" for share in shares), f"{np.mean(np.array(errors) > 0.05):.1%}"


def time_rows():
    data = ts.dataset("danish-fire")
    for figure in "return_level", "total", "treaty":
        seconds = cpu_seconds(lambda f=figure: ts.analyse(data).evidence(f).to_dict(), 3)
        yield f"Danish claims, with the answer itself: {figure}", duration(seconds)


def main(records=400):
    header = ("Fit", "Independence", "Trend", "Step", "Prediction", "Any", "Formula off by 5%")
    for title, kinds in ("Sound records", SOUND), ("80 annual maxima with", FAULTY):
        table((title, *header), (row(*kind, records) for kind in kinds.items()))
    table(("Evidence", "CPU time"), time_rows())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
