"""The time of a backtest, and the next day's figures on simulated returns."""

import numpy as np
from scipy import stats

import tailsight as ts
from benchmarks.measuring import alone, duration, table
from tests.automatic.returns import SHOCK, simulated

_SAMPLES = 100
_SETUP = "from tests.automatic.returns import simulated; losses = simulated(5000)[0]"


def accuracy_rows():
    for n in 500, 2000:
        found = []
        for seed in range(_SAMPLES):
            losses, volatility = simulated(n, seed)
            level = ts.analyse(losses, trend="volatility", seed=seed).value_at_risk(0.99)
            found.append(np.array([level.value, level.lower, level.upper]) / volatility[-1])
        value, lower, upper = np.transpose(found) / SHOCK.isf(0.01)
        covered = np.mean((lower <= 1) & (upper >= 1))
        yield (
            f"{n:,}",
            f"{stats.gmean(value):.2f}",
            f"{np.std(np.log(value)):.0%}",
            f"{covered:.0%}",
        )


def main():
    work = "ts.backtest(losses, [0.01, 0.002], 1000, 100, trend='volatility').to_frame()"
    taken, megabytes = alone(_SETUP, work)
    row = "a backtest of 4,000 days, with 40 fits", duration(taken), f"{megabytes:.0f} MB"
    table(("volatility", "time", "memory"), [row])
    table(("returns", "value at risk over the truth", "its error", "coverage"), accuracy_rows())
