"""The estimators and samples that the tests run through."""

import numpy as np
import pytest

import tailsight as ts
from tests.core import twins

_TUNINGS = [
    {"method": "ml"},
    {"method": "transformed", "a": 0.5},
    {"method": "transformed", "m": 90},
    {"method": "extended", "rho": -1},
    {"method": "extended", "rho": -0.3, "shrink": True},
    {"method": "extended-bernstein", "k_star": 150, "m": 12},
    {"method": "extended-bernstein", "k_star": 60, "m": 150},
]
ESTIMATORS = [
    *({**tuning, "base": base} for base in ("gpd", "pareto") for tuning in _TUNINGS),
    {"method": "extended", "base": "gpd", "rho": -3},
    {"method": "extended", "base": "gpd", "rho": -1, "form": "survival"},
    {"method": "extended", "base": "gpd", "rho": -0.5, "form": "survival", "xi0": 0.3},
]

every_estimator = pytest.mark.parametrize(
    "settings", ESTIMATORS, ids=lambda settings: "-".join(map(str, settings.values()))
)


def draw(name, n=200, seed=0, **parameters):
    return ts.law(name, **parameters).sample(np.random.default_rng(seed), n)


def samples_for(settings):
    names = (
        ["frechet", "burr"] if settings["base"] == "pareto" else ["frechet", "normal", "ev-weibull"]
    )
    return [draw(name, seed=seed) for seed, name in enumerate(names)]


def twin_model(x, path, row):
    """The twin's name for one fit's model, and the arguments that the fit holds fixed."""
    k, tuning = int(path.k[row]), path.tuning
    model, fixed = path.method, {}
    if model == "extended":
        model = tuning.get("form", "pareto")
        fixed = {"rho": tuning["rho"], "xi0": tuning.get("xi0")}
        if fixed["xi0"] == "ml":
            fixed["xi0"] = ts.estimate(x, k=k).xi[0]
    elif model != "ml":
        fixed = {"weights": path.bernstein_weights(k)}
    return model, fixed


def twin_density(x, path, row):
    """The twin's log density for one fit's model, as a function of (y, ξ, σ, δ)."""
    model, fixed = twin_model(x, path, row)
    return lambda y, xi, sigma, delta: twins.log_density(model, y, xi, sigma, delta, **fixed)
