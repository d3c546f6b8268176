"""A user's own law or estimator, beside the paper's."""

import functools
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.stats

import tailsight as ts
from tests.studies.test_cluster import local_cluster

SMALL = {"n": 60, "replicates": 40}


def hill(descending, k):
    logs = np.log(descending)
    return np.cumsum(logs)[k - 1] / k - logs[k]


def weissman(descending, k):
    xi = hill(descending, k)
    return xi, lambda c: k / descending.size * (c / descending[k]) ** (-1 / xi)


def test_a_function_gets_the_samples_of_the_papers_methods_and_shares_their_plot():
    methods = ["ml", weissman, hill, {"method": "ml", "base": "gpd"}, "extended"]
    studies = ts.simulate("frechet", method=methods, base="pareto", rho=-1, **SMALL)
    built_in, own, without_p, _, extended = pickle.loads(pickle.dumps(studies))
    np.testing.assert_allclose(own["xi_rmse"], built_in["xi_rmse"], rtol=1e-5)
    np.testing.assert_allclose(own["p_bias"][5:], built_in["p_bias"][5:], atol=1e-4)
    assert extended.design.estimator.rho == -1
    assert (own.note, without_p.note) == ("", "It gives no tail probability.")

    lines = studies.plot().data
    assert [line.name for line in lines] == ["Hill", "weissman", "hill", "GPD-ML", "Ep⁺ (ρ = −1)"]
    assert len({line.line.color for line in lines}) == len(methods)
    assert "no tail probability" in studies._repr_html_()
    assert len(studies.to_frame()) == 59 * len(methods)


def test_hill_on_scipys_pareto_has_its_textbook_error():
    study = ts.simulate(scipy.stats.pareto(2), xi=0.5, method="ml", base="pareto")
    np.testing.assert_allclose(study["xi_rmse"][4:], 0.5 / np.sqrt(study.k[4:]), rtol=0.1)
    assert "pareto(2)" in repr(study)
    newer = ts.simulate(scipy.stats.Normal(), xi=0, **SMALL)
    np.testing.assert_allclose(newer["xi_bias"], ts.simulate("normal", **SMALL)["xi_bias"], 1e-4)


def test_changed_code_never_gets_an_old_result():
    state = SimpleNamespace(shift=0, alpha=2)
    law = SimpleNamespace(isf=lambda p: p ** (-1 / state.alpha))

    def biases():
        own = ts.simulate("pareto", method=lambda x, k: hill(x, k) + state.shift, **SMALL)
        return own["xi_bias"], ts.simulate(law, xi=0.5, base="pareto", **SMALL)["xi_bias"]

    before = biases()
    state.shift, state.alpha = 1, 1
    after = biases()
    np.testing.assert_allclose(after[0], before[0] + 1, atol=1e-6)
    np.testing.assert_allclose(after[1] + 0.5, 2 * (before[1] + 0.5), atol=1e-6)


def fails_on(largest, descending, k):
    if descending[0] in largest:
        raise ts.InputError("no root")
    return hill(descending, k)


def test_a_function_that_fails_is_named_with_the_first_such_sample_also_on_dask():
    design = ts.simulate("frechet", **SMALL).design
    failing = functools.partial(fails_on, [design.sample(r).max() for r in (19, 20)])
    with local_cluster(2) as cluster:
        for where in {"workers": 2}, {"scheduler": cluster.scheduler_address}:
            with pytest.raises(ts.InputError, match=r"fails_on raised .* on sample 19 .*no root"):
                ts.simulate("frechet", method=failing, **SMALL, **where)
        own = {"law": scipy.stats.lomax(2), "xi": 0.5, "method": lambda x, k: weissman(x, k)}
        here, there = (ts.simulate(**own, **SMALL, **more) for more in ({}, where))
    np.testing.assert_array_equal(here.table, there.table)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"method": lambda x, k: x}, r"shape \(60,\) as ξ on sample 0 .* each of the 59 k"),
        ({"method": lambda x, k: 0.5}, "one number as ξ"),
        ({"method": lambda x, k: None}, "returned None"),
        ({"method": lambda x, k: (k, "p")}, "'p' as the tail probability"),
        ({"method": hill, "censoring": 0.2}, "parameter named censored"),
        ({"method": hill, "rho": -1}, "functools.partial"),
        ({"method": []}, "empty list"),
        ({"xi": 0.5}, "true ξ of a SciPy law"),
        ({"law": scipy.stats.pareto(2)}, "Give it as xi="),
        ({"law": scipy.stats.pareto(-2), "xi": 1}, "Check the law's parameters"),
        ({"law": scipy.stats.pareto, "xi": 1}, "isf of pareto"),
    ],
)
def test_what_cannot_be_used_is_refused_with_its_cause(keywords, words):
    with pytest.raises(ts.InputError, match=words):
        ts.simulate(**{"law": "frechet"} | SMALL | keywords)


def test_a_function_can_allow_for_censoring_and_its_gaps_are_failed_fits():
    def censored_hill(descending, k, censored):
        observed = np.cumsum(~censored)[k - 1]
        return np.where(k > 20, hill(descending, k) * k / np.maximum(observed, 1), np.nan)

    methods = ["ml", censored_hill]
    built_in, own = ts.simulate("pareto", method=methods, base="pareto", censoring=0.3, **SMALL)
    np.testing.assert_allclose(own["xi_bias"][20:], built_in["xi_bias"][20:], atol=1e-5)
    assert own["failed"].tolist() == [1] * 20 + [0] * 39


def test_eqd_in_a_study_is_the_answer_by_that_rule():
    study = ts.simulate("frechet", n=60, replicates=1, method="eqd")
    answer = ts.analyse(study.design.sample(0), method="eqd", quantity="unknown")
    np.testing.assert_allclose(study["xi_bias"], answer.xi.value - 0.5, atol=1e-6)
