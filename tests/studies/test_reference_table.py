"""Agreement with an independent implementation."""

import functools

import numpy as np
import pytest

from estimators.fitting import PathFitter
from estimators.methods import Estimator
from estimators.working_sample import WorkingSample
from simulation.presets import REPLICATES, RESOLUTION, Preset, shipped_study

# Bias and RMSE of ξ̂ at k = 50, 100 and 150, over 1,000 other samples of 200, from a separate
# prototype, with ρ = −1 and a = 0.5.
REFERENCE = [
    ("burr", "pareto", "ml", (0.28, 0.3), (0.55, 0.55), (1.03, 1.04)),
    ("burr", "pareto", "extended", (0.15, 0.18), (0.29, 0.3), (0.58, 0.59)),
    ("burr", "pareto", "transformed", (0.2, 0.23), (0.35, 0.36), (0.59, 0.6)),
    ("frechet", "pareto", "ml", (0.04, 0.08), (0.09, 0.1), (0.18, 0.19)),
    ("frechet", "pareto", "extended", (0.02, 0.14), (0.02, 0.1), (0.04, 0.06)),
    ("frechet", "pareto", "transformed", (0.02, 0.09), (0.05, 0.09), (0.1, 0.12)),
    ("burr", "gpd", "ml", (-0.05, 0.23), (-0.02, 0.16), (-0.01, 0.13)),
    ("burr", "gpd", "extended", (-0.1, 0.42), (-0.02, 0.32), (-0.01, 0.28)),
    ("burr", "gpd", "transformed", (-0.08, 0.27), (-0.05, 0.19), (-0.03, 0.15)),
    ("frechet", "gpd", "ml", (-0.07, 0.24), (-0.08, 0.18), (-0.13, 0.18)),
    ("frechet", "gpd", "extended", (-0.1, 0.42), (-0.02, 0.33), (0.03, 0.27)),
    ("frechet", "gpd", "transformed", (-0.1, 0.28), (-0.09, 0.2), (-0.11, 0.18)),
    ("normal", "gpd", "ml", (-0.29, 0.34), (-0.34, 0.36), (-0.43, 0.44)),
    ("normal", "gpd", "extended", (-0.31, 0.47), (-0.21, 0.33), (-0.15, 0.24)),
    ("normal", "gpd", "transformed", (-0.33, 0.4), (-0.34, 0.37), (-0.4, 0.42)),
    ("exponential", "gpd", "ml", (-0.06, 0.18), (-0.03, 0.12), (-0.02, 0.09)),
    ("exponential", "gpd", "extended", (-0.14, 0.37), (-0.06, 0.25), (-0.04, 0.2)),
    ("exponential", "gpd", "transformed", (-0.11, 0.25), (-0.06, 0.15), (-0.04, 0.12)),
    ("reversed-burr", "gpd", "ml", (-0.17, 0.23), (-0.24, 0.26), (-0.38, 0.39)),
    ("reversed-burr", "gpd", "extended", (-0.2, 0.39), (-0.07, 0.25), (-0.03, 0.15)),
    ("reversed-burr", "gpd", "transformed", (-0.21, 0.3), (-0.24, 0.27), (-0.33, 0.35)),
    ("ev-weibull", "gpd", "ml", (-0.13, 0.2), (-0.15, 0.18), (-0.22, 0.23)),
    ("ev-weibull", "gpd", "extended", (-0.19, 0.38), (-0.08, 0.24), (0.0, 0.18)),
    ("ev-weibull", "gpd", "transformed", (-0.18, 0.28), (-0.16, 0.21), (-0.2, 0.23)),
]
TUNING = {"ml": {}, "extended": {"rho": -1}, "transformed": {"a": 0.5}}
K = [50, 100, 150]
TOLERANCE = 0.03

# At k = 50 these rows do not agree. Some of their ascents leave through ξ = −1. Tailsight reports
# those fits as failed, while the prototype's figures behave as if it had kept them, at −1.
DIFFER_AT_50 = {
    (name, "gpd", method)
    for name in ("normal", "reversed-burr", "ev-weibull")
    for method in ("extended", "transformed")
}


def bias_and_rmse(errors):
    """As a study reports them: over the fits that did not fail."""
    return np.column_stack([np.nanmean(errors, axis=0), np.sqrt(np.nanmean(errors**2, axis=0))])


@functools.cache
def errors_of_each_method(name, base):
    """The methods share their samples, and the ML fits that they start from."""
    design, errors = Preset(name, base).design(Estimator("ml", base)), {}
    estimators = {method: Estimator(method, base, **TUNING[method]) for method in TUNING}
    # Enough for our own Monte Carlo error to be about 0.005 in every row.
    replicates = {"ml": 2500, "transformed": 2500, "extended": 10_000 if base == "gpd" else 2500}
    for r in range(replicates["extended"]):
        fitter = PathFitter(WorkingSample.of(design.sample(r), base == "pareto"), np.array(K))
        for method, estimator in estimators.items():
            if r < replicates[method]:
                errors.setdefault(method, []).append(fitter.fit(estimator).xi)
    return {method: np.array(xi) - design.law.xi for method, xi in errors.items()}


@pytest.mark.parametrize(
    "row",
    [pytest.param(row, marks=pytest.mark.xdist_group("-".join(row[:2]))) for row in REFERENCE],
    ids=lambda row: "-".join(row[:3]),
)
def test_bias_and_rmse_agree_wherever_few_fits_fail(row):
    name, base, method, *expected = row
    design = Preset(name, base).design(Estimator(method, base, **TUNING[method]))
    errors = errors_of_each_method(name, base)[method]

    shipped = shipped_study(design, REPLICATES).to_frame().set_index("k").loc[K]
    np.testing.assert_allclose(
        shipped[["xi_bias", "xi_rmse"]], bias_and_rmse(errors[:REPLICATES]), atol=RESOLUTION
    )

    agrees = (np.abs(bias_and_rmse(errors) - expected) <= TOLERANCE).all(axis=1)
    assert agrees.tolist() == [row[:3] not in DIFFER_AT_50, True, True]
    if row[:3] in DIFFER_AT_50:
        assert np.isnan(errors[:, 0]).mean() > 0.02
        kept_at_minus_one = np.nan_to_num(errors[:, :1], nan=-1 - design.law.xi)
        np.testing.assert_allclose(bias_and_rmse(kept_at_minus_one), expected[:1], atol=TOLERANCE)
