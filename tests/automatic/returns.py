"""Simulated returns, whose volatility is known."""

import numpy as np
import pandas as pd
from scipy import stats

SHOCK = stats.t(6, scale=np.sqrt(4 / 6))  # of variance 1


def simulated(n, seed=0):
    """Return daily losses from a GJR-GARCH, and the volatility before each and after the last."""
    losses, variances = [], [1e-4]
    for shock in SHOCK.rvs(n, np.random.default_rng(seed)):
        losses.append(shock * variances[-1] ** 0.5)
        news = (0.14 if shock > 0 else 0.04) * losses[-1] ** 2
        variances.append(2e-6 + news + 0.89 * variances[-1])
    return pd.Series(losses, pd.bdate_range("2001", periods=n), name="loss"), np.sqrt(variances)
