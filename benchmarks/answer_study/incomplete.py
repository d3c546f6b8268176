"""What it gains to say how a record is incomplete, against taking its values as they stand."""

import numpy as np

import tailsight as ts
from benchmarks.answer_study.laws import gev, plain


def _limits(case, rng):
    loss, limit = case.draw(rng), rng.choice([5, 10, 30, 100, np.inf], case.n)
    return np.minimum(loss, limit), {"censored": loss >= limit}


def _open_claims(case, rng):
    loss, paid = case.draw(rng), 8 * rng.pareto(1.2, case.n)
    return np.minimum(loss, paid), {"censored": loss >= paid}


def _deductibles(case, rng):
    loss, deductible = case.draw(rng), rng.choice([0, 3, 10, 10, 25], case.n)
    return loss[loss > deductible], {"reporting_threshold": deductible[loss > deductible]}


def _history(case, rng):
    earlier, level = case.tail_quantile(rng.random(250)), float(case.tail_quantile(0.02))
    floods = earlier[earlier > level].tolist()
    return case.draw(rng), {"history_years": 250, "history_level": level, "history_values": floods}


CASES = {
    "policy limits": (plain("gpd", 1500, xi=0.625, sigma=0.625), _limits),
    "open claims": (plain("frechet", 2000, alpha=1.8), _open_claims),
    "deductibles": (plain("lognormal", 6000, sigma=1.4), _deductibles),
    "50 floods, and 250 years of history": (gev(50, 0.12), _history),
}


def incomplete_rows(replicates, seed):
    for name, (case, observe) in CASES.items():
        truth, errors, covered = case.tail_quantile(case.p), [], []
        for replicate in range(replicates):
            values, known = observe(case, np.random.default_rng([seed, replicate]))
            told, untold = (
                ts.analyse(ts.from_values(values, years=case.n, **said)).tail_quantile(case.p)
                for said in (known, {})
            )
            errors.append(np.abs(case.log_ratio(np.array([told.value, untold.value]))))
            covered.append((told.lower <= truth) & (truth <= told.upper))
        with_it, without = np.mean(errors, axis=0)
        gain = ", ".join(f"{ratio:.2f}" for ratio in with_it / without)
        yield name, gain, ", ".join(f"{share:.0f}" for share in 100 * np.mean(covered, axis=0))
