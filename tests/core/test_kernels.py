"""The compiled pieces, against high precision and finite differences."""

import mpmath
import numba
import numpy as np
import pytest

from estimators.kernels import jit, problem
from estimators.kernels.bernstein import set_weights
from estimators.kernels.condensing import condense
from estimators.kernels.elementary import exp_and_expm1, log1p_and_reciprocal
from estimators.kernels.lanes import WIDTH, lane, load, splat, store
from estimators.kernels.likelihood import evaluate
from estimators.kernels.second_order import survival_terms
from tests.core import twins

pytestmark = pytest.mark.xdist_group("kernels")


@numba.njit
def elementary(x, out):
    for i in range(0, x.size, WIDTH):
        grown, less_one = exp_and_expm1(load(x, i))
        store(out[0], i, grown)
        store(out[1], i, less_one)
        store(out[2], i, log1p_and_reciprocal(load(x, i))[0])


@numba.njit
def small_b(s, xi, rho):
    return lane(survival_terms(xi, rho, splat(s))[0], 0)


@numba.njit
def derivatives(model, work, k, weights, other_weights, uses, fineness, point):
    set_weights(work.g, weights, weights.size, uses, fineness)
    set_weights(work.mean_g, other_weights, weights.size, uses, fineness)
    return evaluate(model, work, k, point)


def loaded(*parts):
    """A workspace with these values, each so many times: observed, censored, and thresholds."""
    work, end = problem.allocate(sum(values.size for values, _ in parts), WEIGHTS.size), 0
    for part, (values, count) in enumerate(parts):
        padding = (0, -values.size % WIDTH)
        terms = slice(end, end := end + values.size + padding[1])
        work.excesses[terms] = np.pad(values, padding, "edge")
        work.counts[terms] = np.pad(np.full(values.size, count), padding)
        work.ends[part:] = end
    work.inverse[:] = 1.0
    return work


Y = np.sort(np.random.default_rng(0).exponential(size=37))[::-1].copy()
WEIGHTS = np.random.default_rng(1).dirichlet(np.full(70, 3.0))


def at(model, point, uses=0.0, parts=1):
    work = loaded(*[(Y, 1.0), (Y[::3], 2.0), (Y[::5] / 2, -1.0)][:parts])
    weights = WEIGHTS, WEIGHTS[::-1].copy()
    return derivatives(model, work, Y.size, *weights, uses, np.inf, tuple(map(float, point)))


def test_exp_and_log_are_right_to_rounding():
    sizes = np.geomspace(1e-300, 690, 4000)
    x = np.concatenate([sizes, -sizes, np.linspace(-0.999999, 3, 4000)])
    out = np.empty((3, x.size))
    elementary(x, out)
    np.testing.assert_allclose(out[0], np.exp(x), rtol=1e-15)
    np.testing.assert_allclose(out[1], np.expm1(x), rtol=1e-15)
    np.testing.assert_allclose(out[2][x > -1], np.log1p(x[x > -1]), rtol=1e-15)


def test_b_has_the_factor_one_plus_xi():
    assert small_b(-np.log(0.37), 0.5, -1.0) == pytest.approx(-0.169657518, abs=1e-9)


SINGULAR = [
    (0.4, -1.0),
    (0.0, -1.0),
    (1e-16, -1.0),
    (0.003, -0.5),
    (-0.12, -2.0),
    (1.0, -1.0),
    (0.5, -0.505),
    (0.3, -1e-9),
    (0.0, -1e-9),
    (0.02, -0.009),
]


@pytest.mark.parametrize(("xi", "rho"), SINGULAR)
def test_likelihoods_keep_their_digits_at_removable_singularities(xi, rho):
    with mpmath.workdps(80):
        x, r, delta = mpmath.mpf(xi) + mpmath.mpf(10) ** -30, mpmath.mpf(rho), 0.2

        def h(a, s):
            return mpmath.expm1(a * s) / a

        quantile = survival = 0
        for y in Y:
            s = mpmath.findroot(
                lambda s, y=y: h(x, s) + delta * (h(x + r, s) - h(x, s)) / r - y, y / 2
            )
            quantile -= (1 + x) * s + mpmath.log(1 + delta * h(r, s))
            u = (1 + x * y) ** (-1 / x)
            survival += (1 + x) * mpmath.log(u) + mpmath.log(1 + delta * twins.small_b(u, x, r))
    for kind, exact in (problem.EXTENDED_QUANTILE, quantile), (problem.EXTENDED_SURVIVAL, survival):
        value = at(problem.Model(kind, False, rho, xi), (0, xi, delta)).value
        assert value == pytest.approx(float(exact), rel=1e-10)


@pytest.mark.parametrize(("xi", "rho"), SINGULAR)
@pytest.mark.parametrize(
    ("kind", "pareto", "uses"),
    [
        (problem.BASE, False, 0.0),
        (problem.EXTENDED_QUANTILE, False, 0.0),
        (problem.EXTENDED_SURVIVAL, False, 0.0),
        (problem.EXTENDED_PARETO, True, 0.0),
        (problem.EXTENDED_BERNSTEIN, False, 0.0),
        (problem.EXTENDED_BERNSTEIN, False, np.inf),
        (problem.TRANSFORMED, True, 0.0),
    ],
)
def test_derivatives_match_finite_differences(kind, pareto, uses, xi, rho):
    model = problem.Model(kind, pareto, rho, xi, 0.7)
    point = np.array([xi, 0, 0] if kind == problem.BASE else [0.1, 0 if pareto else xi, 0.2])
    free = [0] if kind == problem.BASE else [0, 2] if pareto else [0, 1, 2]
    f = at(model, point, uses, 3)
    gradient = np.array([f.l, f.x, f.d])
    hessian = np.array([[f.ll, f.lx, f.ld], [f.lx, f.xx, f.xd], [f.ld, f.xd, f.dd]])
    for i in free:
        up, down = (at(model, point + step * np.eye(3)[i], uses, 3) for step in (2e-5, -2e-5))
        change = (np.array(up[:4]) - down[:4]) / 4e-5
        assert gradient[i] == pytest.approx(change[0], rel=1e-5, abs=1e-5)
        assert hessian[i, free] == pytest.approx(change[1:][free], rel=1e-5, abs=1e-5)


def test_the_table_of_g_agrees_with_its_sum():
    model = problem.Model(problem.EXTENDED_BERNSTEIN, False)
    exact = twins.log_density("extended-bernstein", Y, 0.2, 1, 0.9, weights=WEIGHTS).sum()
    assert at(model, (0, 0.2, 0.9)).value == pytest.approx(exact, abs=1e-10)
    assert at(model, (0, 0.2, 0.9), np.inf).value == pytest.approx(exact, abs=1e-8)


@numba.njit
def condensed(work, nodes):
    return condense(False, work, (-2.0, 0.1, 0.0), 20.0, 1.0, nodes)


@pytest.mark.parametrize("decimals", [0, 1, 2, 12])
def test_condensing_keeps_five_moments_even_of_tied_values(decimals):
    descending = np.sort(np.random.default_rng(2).exponential(size=5001).round(decimals))[::-1]
    excesses = descending[:-1] - descending[-1]
    work, nodes = loaded((excesses / excesses[0], 1.0)), problem.allocate(5000, 1)
    assert condensed(work, nodes)
    used = slice(nodes.ends[-1])
    assert used.stop < 250
    for power in range(6):
        exact = np.sum(work.excesses[:5000] ** power)
        assert nodes.counts[used] @ nodes.excesses[used] ** power == pytest.approx(exact, rel=1e-7)


@pytest.mark.parametrize("gone", ["the option", "the list of options"])
def test_kernels_compile_on_a_numba_without_its_private_option(monkeypatch, gone):
    known = numba.core.cpu.CPUTargetOptions
    with monkeypatch.context() as patch:
        if gone == "the option":
            patch.delattr(next(base for base in known.__mro__ if "_nrt" in vars(base)), "_nrt")
        else:
            patch.delattr(numba.core.cpu, "CPUTargetOptions")
        first = jit.inline(lambda x: lane(load(x, 0), 0))
    assert "_nrt" not in first.targetoptions
    assert numba.njit(lambda x: first(x))(np.arange(3.0, 11.0)) == 3
