"""`python -m benchmarks.censoring` prints what censoring does to each of the eight estimators."""

import dataclasses

import numpy as np

from benchmarks.measuring import table
from estimators.estimate import fit_at
from estimators.methods import METHODS, Estimator
from estimators.sample import Sample
from simulation.design import Design
from simulation.laws import law

N, K, REPLICATES = 500, 200, 500
FRECHET = Design(law=law("frechet"), n=N, seed=1, estimator=Estimator(), p=0.003)
TUNINGS = {
    "ml": {},
    "transformed": {"a": 0.5},
    "extended": {"rho": -1},
    "extended-bernstein": {"k_star": 400, "m": 25},
}


def at_one_limit(replicate):
    values, limit = FRECHET.sample(replicate), FRECHET.law.tail_quantile(0.04)
    return Sample(np.minimum(values, limit), censored=values > limit)


def cell(estimator, samples):
    paths = [path for sample in samples if (path := fit_at(sample, estimator, K)).fitted[0]]
    errors = np.array([path.xi[0] for path in paths]) - FRECHET.law.xi
    text = f"{errors.mean():+.2f} / {np.sqrt(np.mean(errors**2)):.2f}".replace("-", "−")
    if estimator.method != "transformed":
        covered = np.abs(errors) <= 1.96 * np.array([path.xi_standard_error[0] for path in paths])
        text += f" / {covered.mean():.0%}"
    failed = 1 - len(paths) / len(samples)
    return f"{text} ({failed:.0%} failed)" if failed >= 0.005 else text


def main():
    open_claims = dataclasses.replace(FRECHET, censoring=0.2).observed
    kinds = {
        "Complete": FRECHET.observed,
        "20% censored at random": open_claims,
        "… taken at face value": lambda replicate: Sample(open_claims(replicate).values),
        "The top 4% at one limit": at_one_limit,
    }
    samples = [[draw(replicate) for replicate in range(REPLICATES)] for draw in kinds.values()]
    estimators = [
        Estimator(method, base, **TUNINGS[method])
        for base in ("gpd", "pareto")
        for method in METHODS
    ]
    rows = ([one.label, *(cell(one, kind) for kind in samples)] for one in estimators)
    table(["Method", *kinds], rows)


if __name__ == "__main__":
    main()
