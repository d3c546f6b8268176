"""The laws, against scipy and against the definitions of ξ and ρ."""

import numpy as np
import pytest
from scipy import stats

import tailsight as ts
from simulation.laws import EXACT, FAMILIES

SURVIVAL = {
    "burr": stats.burr12(1, 2).sf,
    "frechet": stats.invweibull(2).sf,
    "normal": stats.norm.sf,
    "exponential": stats.expon.sf,
    "reversed-burr": lambda x: 1 / (1 + (1 - x) ** -5),
    "ev-weibull": stats.weibull_max(4, loc=1).sf,
    "pareto": stats.pareto(2).sf,
    "gpd": stats.genpareto(0.25).sf,
    "student-t": stats.t(4).sf,
    "log-gamma": lambda x: stats.gamma(2, scale=0.5).sf(np.log(x)),
    "lognormal": stats.lognorm(1).sf,
    "gamma": stats.gamma(2).sf,
    "weibull": stats.weibull_min(2).sf,
    "beta": stats.beta(2, 4).sf,
}
LAWS = [
    *map(ts.law, FAMILIES),
    ts.law("burr", tau=2, lam=1.5),
    ts.law("frechet", alpha=1),
    ts.law("reversed-burr", tau=2, lam=2),
    ts.law("beta", alpha=1),
    ts.law("gamma", shape=1),
    ts.law("log-gamma", shape=1),
]


@pytest.mark.parametrize("name", FAMILIES)
def test_quantiles_and_samples(name):
    law, p = ts.law(name), np.array([0.9, 0.3, 0.003, 1e-8])
    assert SURVIVAL[name](law.tail_quantile(p)) == pytest.approx(p, rel=1e-7)
    uniform = SURVIVAL[name](law.sample(np.random.default_rng(0), 3000))
    assert stats.kstest(uniform, "uniform").pvalue > 0.01


def check_rate(local_index, xi, rho):
    """The index seen at p differs from ξ by a multiple of p^−ρ."""
    if rho == 0:
        assert local_index(1e-200) == pytest.approx(xi, abs=0.04)
        assert abs(local_index(1e-10) - xi) > abs(local_index(1e-20) - xi) > 1e-4
    elif rho == EXACT:
        assert local_index(0.1) == pytest.approx(xi, abs=1e-9)
    else:
        p = 1e-4 ** (-1 / rho)
        rate = np.log2((local_index(p / 2) - xi) / (local_index(p) - xi))
        assert rate == pytest.approx(rho, abs=0.03)


@pytest.mark.parametrize("law", LAWS, ids=str)
def test_the_stated_xi_and_second_order_parameters(law):
    def pickands(p):
        low, middle, high = law.tail_quantile([p, p / 2, p / 4])
        return np.log2((high - middle) / (middle - low))

    check_rate(pickands, law.xi, law.rho_tilde)
    assert (law.rho is None) == (law.xi <= 0)
    if law.xi > 0:
        check_rate(
            lambda p: np.log2(law.tail_quantile(p / 2) / law.tail_quantile(p)), law.xi, law.rho
        )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"law": "cauchy"}, "law must be one of"),
        ({"law": "burr", "parameters": {"alpha": 1}}, "no parameter 'alpha'"),
        ({"law": "burr", "parameters": {"tau": -1}}, "must be from"),
        ({"law": "normal", "base": "pareto"}, "needs ξ > 0"),
        ({"law": "burr", "n": 3}, "n must be"),
        ({"law": "burr", "replicates": 0}, "replicates must be"),
        ({"law": "burr", "seed": -1}, "seed must be"),
        ({"law": "burr", "p": 1}, "p must be"),
        ({"law": "burr", "rh": -1}, "tuning argument"),
        ({"law": "burr", "method": "extended-bernstein", "k_star": 200}, "k_star must be"),
    ],
)
def test_bad_studies_name_the_cause(arguments, message):
    with pytest.raises(ts.InputError, match=message):
        ts.simulate(**arguments)
