import numpy as np
import pytest

from simulation.laws import law
from tailsight.analysis import analyse

SETTINGS = {
    "auto": {},
    "auto at k": {"k": 60},
    "eqd": {"method": "eqd"},
    "eqd at k": {"method": "eqd", "k": 60},
    "ml": {"method": "ml", "k": 100},
    "hill": {"method": "ml", "base": "pareto", "k": 40},
    "extended": {"method": "extended", "rho": -1.0},
    "transformed": {"method": "transformed", "a": 0.5, "k": 100},
    "extended-bernstein": {"method": "extended-bernstein", "k_star": 150, "m": 10, "k": 100},
}


def draw(name, n, seed=0, **parameters):
    return law(name, **parameters).sample(np.random.default_rng(seed), n)


@pytest.fixture(scope="session")
def values():
    return draw("frechet", 300, alpha=4)


@pytest.fixture(scope="session", params=SETTINGS)
def settings(request):
    return SETTINGS[request.param]


@pytest.fixture(scope="session")
def answer(values, settings):
    return analyse(values, years=30, **settings)
