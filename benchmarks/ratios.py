"""Costs as ratios of CPU time on one thread, which change little with the machine or its load."""

import dataclasses
import time

import numpy as np
from scipy import stats

import tailsight as ts
from benchmarks.measuring import duration, excesses, sample, table
from estimators.methods import METHODS, Estimator
from estimators.sample import Sample
from simulation.blocks import compute_block
from simulation.presets import PRESETS, REPLICATES
from tailsight.views import calls
from tailsight.views.settings import ApplicationsView

_TUNINGS = {
    "ml": {},
    "transformed": {"a": 0.5},
    "extended": {"rho": -1},
    "extended-bernstein": {"k_star": 1000, "m": 50},
}


def cpu_seconds(work, repeats=1):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def fit_seconds(data, repeats=1, **settings):
    return cpu_seconds(lambda: ts.estimate(data, threads=1, **settings), repeats)


def scipy_loop_seconds():
    """The SciPy loop at n = 200, from every fourth of its fits."""
    some = excesses(sample(200))[::4]
    stats.genpareto.fit(some[-1], floc=0)
    return 4 * cpu_seconds(lambda: [stats.genpareto.fit(y, floc=0) for y in some])


def transformed_rows():
    for n in 2000, 20_000, 200_000:
        x = sample(n)
        ml, ours = fit_seconds(x, 2), fit_seconds(x, method="transformed", a=0.5)
        yield f"T̄p, a = 0.5, n = {n:,}", duration(ours), f"{ours / ml:.1f} × GPD-ML", "40×"


def minimum_variance_rows():
    burr = ts.law("burr").sample(np.random.default_rng(0), 2000)
    for label, x, base in ("T̄p, Fréchet", sample(2000), "gpd"), ("T̄p⁺, Burr", burr, "pareto"):
        start = time.process_time()
        a = ts.estimate(x, "transformed", base, threads=1).tuning["a"]
        taken = time.process_time() - start
        work = f"{label}, n = 2,000, minimum variance (a = {a})"
        yield work, duration(taken), f"{duration(taken / 2)} on two cores", "1 s"


def long_record_rows():
    """What the Estimators view fits. Minimum variance picks the dearest a on this sample."""
    data, view = Sample(sample(525_600)), ApplicationsView()
    k = calls.plotted_k(view, data)
    methods = (calls.estimate_arguments(view, data, method) for method in view.methods)
    taken = sum(fit_seconds(data, k=k, **arguments) for arguments in methods)
    work = "All four methods on the page, n = 525,600"
    yield work, duration(taken), f"{duration(taken / 2)} on two cores", "10 s, with the upload"


def preset_rows():
    """From the first block of each method. The slowest on each base, and the default."""
    loop = scipy_loop_seconds()
    for figure in 3, 8, 2:
        preset = PRESETS[figure]
        designs = [preset.design(Estimator(method, preset.base)) for method in METHODS]
        block = cpu_seconds(lambda designs=designs: [compute_block(one, 0) for one in designs])
        taken = block * REPLICATES / designs[0].block_size
        loops = f"{taken / 2 / loop:.0f} SciPy loops on two cores"
        yield f"Figure {figure}, from nothing", duration(taken), loops, "40"


def censored_rows():
    for base in "gpd", "pareto":
        design = dataclasses.replace(PRESETS[4].design(Estimator()), n=2000, censoring=0.2)
        samples = [(design.observed(r), design.sample(r)) for r in range(3)]
        for method, tuning in _TUNINGS.items():
            settings = {"method": method, "base": base, "k": range(10, 2000, 5), **tuning}
            censored, complete = np.sum(
                [[fit_seconds(x, 2, **settings) for x in pair] for pair in samples], axis=0
            )
            work = f"{METHODS[method].label(base)}, a fifth censored, n = 2,000"
            yield work, duration(censored / 3), f"{censored / complete:.1f} × complete", "2×"


def main():
    parts = transformed_rows, minimum_variance_rows, long_record_rows, preset_rows, censored_rows
    table(["Work", "CPU time", "Ratio", "Target"], (row for part in parts for row in part()))
