"""The time that covariates take, and the error and coverage of conditional levels."""

import numpy as np
import pandas as pd
from scipy import stats

import tailsight as ts
from benchmarks.measuring import alone, duration, table

_EIGHT = """
import pandas as pd
rng, n = np.random.default_rng(0), {rows}
frame = pd.DataFrame(rng.normal(size=(n, 5)), columns=list("abcde"))
frame = frame.assign(size=rng.lognormal(size=n), direction=rng.uniform(0, 360, n))
frame["kind"] = rng.choice(list("uvwxyz"), n)
frame["loss"] = rng.pareto(3, n) * np.exp(0.3 * frame["a"]) * frame["size"] ** 0.5
ts.analyse(frame["loss"][:200])
"""
_WORK = (
    "ts.analyse(ts.read(frame, column='loss', covariates=list(frame)[:-1]))"
    ".given(frame[:100]).tail_quantile(1e-4).upper"
)
_KINDS = {"u": 0.0, "v": 0.3, "w": -0.2}
# The number of values, and their law. Each also has a covariate without an effect.
LAWS = {
    "no effect": (1000, lambda z: stats.fisk(4, scale=np.ones(len(z)))),
    "factors, heavy tail": (
        3000,
        lambda z: stats.lomax(2.5, scale=np.exp(0.5 * z["a"] + z["kind"].map(_KINDS))),
    ),
    "a shift that bends": (600, lambda z: stats.genextreme(0.2, 3 * np.tanh(z["a"]), 2)),
    "a scale above one threshold": (
        800,
        lambda z: stats.genpareto(0.4, 1, np.exp(0.3 * z["a"] + z["kind"].map(_KINDS))),
    ),
    "a shape that varies": (5000, lambda z: stats.genpareto(0.2 + 0.1 * np.tanh(z["a"]))),
}


def _rows(rng, count):
    numbers = pd.DataFrame(rng.normal(size=(count, 2)), columns=["a", "b"])
    return numbers.assign(kind=rng.choice(list(_KINDS), count))


def accuracy_rows(replicates=20):
    for name, (count, law) in LAWS.items():
        errors, covered = [], []
        for seed in range(replicates):
            rng = np.random.default_rng(seed)
            known, new = _rows(rng, count), _rows(rng, 50)
            data = ts.from_values(law(known).isf(rng.random(count)), covariates=known)
            answer, truth, middle = ts.analyse(data), law(new).isf(1 / count), law(new).median()
            found = answer.given(new).tail_quantile(1 / count)
            both = found.value, answer.tail_quantile(1 / count).value
            errors.append([np.abs(np.log((x - middle) / (truth - middle))).mean() for x in both])
            covered.append(np.mean((found.lower <= truth) & (truth <= found.upper)))
        yield name, f"{count:,}", *(f"{x:.0%}" for x in (*np.mean(errors, 0), np.mean(covered)))


def time_rows():
    for rows in 20_000, 200_000:
        taken, peak = alone(_EIGHT.format(rows=rows), _WORK, "process_time")
        yield f"{rows:,} rows, eight covariates", duration(taken), f"{peak:.0f}"


def main():
    table(("Covariates", "Time", "MB"), time_rows())
    header = "Law", "n", "Error", "Error without covariates", "Coverage"
    table(header, accuracy_rows())
