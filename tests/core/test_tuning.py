"""The minimum variance principle, and bad arguments."""

import itertools

import numpy as np
import pytest

import tailsight as ts
from estimators.estimate import estimate
from estimators.minimum_variance import GRIDS, least_variance
from tests.core.cases import draw

X = draw("frechet", seed=5)


@pytest.mark.parametrize(
    ("settings", "names"),
    [
        ({"method": "transformed"}, ["a"]),
        ({"method": "extended"}, ["rho"]),
        ({"method": "extended", "base": "pareto"}, ["rho"]),
        ({"method": "extended", "form": "survival", "xi0": None}, ["rho", "xi0"]),
        ({"method": "extended-bernstein", "base": "pareto"}, ["k_star", "m"]),
        ({"method": "extended-bernstein", "m": 20}, ["k_star"]),
    ],
)
def test_the_choice_has_the_least_variance_on_the_grid(settings, names):
    grids = {**GRIDS, "k_star": (50, 100, 150, 190)}
    options = [dict(zip(names, v, strict=True)) for v in itertools.product(*map(grids.get, names))]
    xi = np.array([ts.estimate(X, k=range(10, 200), **{**settings, **o}).xi for o in options])
    best = options[xi[:, np.isfinite(xi).all(axis=0)].var(axis=1).argmin()]

    path = ts.estimate(X, **settings)
    assert list(path.chosen) == names
    assert {name: path.tuning[name] for name in names} == best
    again = ts.estimate(X, path.method, path.base, **path.tuning)
    np.testing.assert_array_equal(again.xi, path.xi)


def test_a_choice_at_the_end_of_its_grid_is_noted():
    path = ts.estimate(ts.dataset("danish-fire"), "extended", k=100)
    assert (path.tuning["rho"], path.at_grid_end) == (-3, ("rho",))
    assert "ρ̃ = −3, at the end of its grid" in path.notes[0]
    inside = ts.estimate(X, "transformed", k=100)
    assert 0.1 < inside.tuning["a"] < 0.9
    assert inside.at_grid_end == inside.notes == ()


def test_a_candidate_cannot_win_by_failing():
    wild = np.tile([0.0, 1.0], 50)
    mostly_failed = np.where(np.arange(100) < 20, 0.5, np.nan)
    assert least_variance(np.array([mostly_failed, wild]))[0] == 1
    # Skipping the same few hard k would flatter anyone, so everyone skips them.
    steady = np.append(np.full(5, 9.0), np.linspace(0, 0.1, 95))
    skips_them = np.append(np.full(5, np.nan), np.linspace(0, 0.2, 95))
    assert least_variance(np.array([skips_them, steady]))[0] == 1


def test_dry_days_do_not_steer_the_choice():
    wet = ts.estimate(np.append(X, 0), "extended-bernstein", k=50)
    with_dry = ts.estimate(np.append(X, np.zeros(300)), "extended-bernstein", k=50)
    assert with_dry.tuning == wet.tuning


def test_a_failed_pilot_fails_every_k():
    path = ts.estimate(np.arange(50.0), "extended-bernstein", k_star=20, m=5)
    assert set(path.status) == {"no-fit-at-k-star"}


def test_progress_rises_to_one_and_can_stop_the_work():
    shares = []
    ts.estimate(X, "extended", progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(1)
    with pytest.raises(ZeroDivisionError):
        ts.estimate(X, "extended", progress=lambda share: 1 / 0)


@pytest.mark.parametrize(
    ("data", "settings", "message"),
    [
        (np.append(X, np.nan), {}, "NaN.*position 200"),
        (np.append(X, -np.inf), {}, "infinite"),
        (np.ma.masked_greater(X, 5), {}, "masked"),
        (np.ones(50), {}, "constant"),
        ([1, 2, 3], {}, "Too few"),
        ([], {}, "Too few"),
        (["a"] * 20, {}, "real numbers"),
        ("claims.csv", {}, "read"),
        (X.reshape(20, 10), {}, "one column"),
        (-X, {"base": "pareto"}, "positive"),
        (X - np.median(X), {"base": "pareto", "k": 150}, "at most 99"),
        (X, {"method": "hill"}, "method must be one of"),
        (X, {"base": "gev"}, "base must be one of"),
        (X, {"k": [0]}, "from 1 to n − 1"),
        (X, {"k": [200]}, "from 1 to n − 1"),
        (X, {"k": [10.5]}, "whole"),
        (X, {"k": []}, "not empty"),
        (X, {"rho": -1}, "rho does not apply"),
        (X, {"method": "extended", "rho": 0}, "rho must be"),
        (X, {"method": "extended", "rho": np.nan}, "rho must be"),
        (X, {"method": "extended", "xi0": 0.5}, "survival"),
        (X, {"method": "extended", "form": "survival", "xi0": -1}, "xi0 must be"),
        (X, {"method": "transformed", "a": 1.5}, "a must be"),
        (X, {"method": "transformed", "a": 0.5, "m": 3}, "not both"),
        (X, {"method": "extended-bernstein", "m": 0}, "m must be"),
        (X, {"method": "extended-bernstein", "k_star": 200}, "at most 199"),
        (X, {"method": "extended", "k_range": (50, 20)}, "k_range"),
    ],
)
def test_bad_input_names_its_cause(data, settings, message):
    with pytest.raises(ts.InputError, match=message):
        estimate(data, **settings)


@pytest.mark.parametrize("p", [0, 1, -0.1, np.nan, "high"])
def test_p_must_be_a_probability(p):
    with pytest.raises(ValueError, match=r"^p "):
        ts.estimate(X).tail_quantile(p)
