"""Our paths beside loops of scipy.stats.genpareto.fit and evd::fpot, on the same samples."""

import shutil
import subprocess
import sys

import numpy as np
from scipy import stats

import tailsight as ts
from benchmarks.measuring import (
    duration,
    excesses,
    in_scipy_loops,
    sample,
    scipy_loop,
    seconds,
    table,
)

_EVD = """
x <- sort(scan(file("stdin"), quiet = TRUE), decreasing = TRUE)
fit <- function(k) tryCatch(
    rev(evd::fpot(x, x[k + 1], std.err = FALSE)$estimate), error = function(e) c(NaN, NaN))
invisible(fit(50))
taken <- system.time(fits <- suppressWarnings(sapply(3:(length(x) - 1), fit)))[["elapsed"]]
cat(format(c(taken, fits), digits = 17))
"""


def evd_loop(n, seed):
    if not shutil.which("Rscript"):
        return None
    text = "\n".join(map(str, sample(n, seed)))
    run = subprocess.run(["Rscript", "-e", _EVD], input=text, capture_output=True, text=True)
    if run.returncode:
        return None
    numbers = np.array(run.stdout.split(), float)
    return numbers[0], numbers[1:].reshape(-1, 2)


def highest_peak(y):
    """The greatest local maximum of the GPD's profile likelihood, by brute force."""
    tau = np.expm1(np.linspace(-25, 25, 20_000)) / y.max()
    xi = np.log1p(tau[:, None] * y).mean(axis=1)
    profile = -y.size * (np.log(xi / tau) + xi + 1)
    inner = profile[1:-1]
    return inner[(inner > profile[:-2]) & (inner > profile[2:])].max(initial=-np.inf)


def compare_likelihoods(x, theirs):
    """Counts of their fits with ξ > −1: all, those that beat ours, and those that are no maximum.

    The likelihood rises without bound towards ξ < −1, and an optimiser can stop on that slope.
    """
    path, counts = ts.estimate(x, k=range(3, x.size)), np.zeros(3, int)
    for y, *fits in zip(excesses(x), zip(path.xi, path.sigma, strict=True), theirs, strict=True):
        ours, other = (stats.genpareto.logpdf(y, xi, scale=sigma).sum() for xi, sigma in fits)
        if fits[1][0] > -1:
            higher = not ours >= other - 1e-9
            on_the_slope = higher and other > highest_peak(y) + 1e-3
            counts += [1, higher and not on_the_slope, on_the_slope]
    return counts


def our_time(n, seeds, repeats, **settings):
    samples = [sample(n, seed) for seed in seeds]
    return np.mean([seconds(lambda x=x: ts.estimate(x, **settings).xi, repeats) for x in samples])


def main():
    rows, counts = [], np.zeros(3, int)
    for n, seeds, targets in (
        (200, range(5), ("2,000×", "170×")),
        (2000, range(1), ("1,000×", "200×")),
    ):
        ours = our_time(n, seeds, 31)
        row = [f"GPD-ML, all k, n = {n:,}", duration(ours)]
        for loop, target in zip((scipy_loop, evd_loop), targets, strict=True):
            runs = [loop(n, seed) for seed in seeds]
            if None in runs:
                row.append("not installed")
                continue
            theirs = np.mean([taken for taken, _ in runs])
            row.append(f"{duration(theirs)}: {theirs / ours:,.0f}× (target {target})")
            for seed, (_, fits) in zip(seeds, runs, strict=True):
                counts += compare_likelihoods(sample(n, seed), fits)
        rows.append(row)
    table(["Work", "Tailsight", "SciPy loop", "evd loop"], rows)
    print(f"\nOur likelihood is lower in {counts[1]} of {counts[0]:,} fits.")
    print(f"In {counts[2]} more, the other optimiser stopped short of ξ = −1, at no maximum.")

    rows = []
    for name, target, settings in [
        ("Ep⁺", "1 ms", {"method": "extended", "base": "pareto", "rho": -1}),
        ("Ep", "5 ms", {"method": "extended", "rho": -1}),
        ("T̄p, a = 0.5", "15 ms", {"method": "transformed", "a": 0.5}),
        ("Ēp, k* = 190, m = 150", "", {"method": "extended-bernstein", "k_star": 190, "m": 150}),
    ]:
        ours = our_time(200, range(20), 7, **settings)
        rows.append([f"{name}, all k, n = 200", duration(ours), target, in_scipy_loops(ours)])
    table(["Work", "Time", "Target", "SciPy loops"], rows)
    if counts[1]:
        sys.exit("Another optimiser found a higher likelihood.")
