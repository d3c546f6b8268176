"""Print the study as Markdown tables: python -m benchmarks.answer_study [GROUP ...]"""

import argparse
import time
from pathlib import Path

import numpy as np

from benchmarks.answer_study.cases import GROUPS, populations
from benchmarks.answer_study.incomplete import incomplete_rows
from benchmarks.answer_study.laws import plain
from benchmarks.answer_study.means import means_rows
from benchmarks.answer_study.measuring import measure
from benchmarks.measuring import table
from tailsight.api.analysis import analyse

HEAD = ["case", "n", "error over EQD's", "over a plain GPD's", "estimate over truth"]
HEAD += ["coverage, %", "too low, %"]


def pair(values, spec):
    return ", ".join(format(value, spec) for value in values)


def row(case, result):
    return (
        case.name,
        f"{case.n:,}",
        pair(result.ratio, ".2f"),
        pair(result.over_plain, ".2f"),
        pair(result.typical, ".2f"),
        pair(100 * result.coverage, ".0f"),
        f"{100 * result.too_low[1]:.0f}",
    )


def report(cases, replicates, seed, settings):
    results = {}

    def rows():
        for case in cases:
            results[case] = measure(case, replicates, seed, **settings)
            yield row(case, results[case])

    table(HEAD, rows())
    ratio, plain_ratio, coverage, misfits = (
        np.array([getattr(result, field) for result in results.values()])
        for field in ("ratio", "over_plain", "coverage", "misfits")
    )
    print(
        f"\nError over EQD's: geometric mean {np.exp(np.log(ratio).mean()):.2f}, largest "
        f"{ratio.max():.2f}. Over a plain GPD's: {np.exp(np.log(plain_ratio).mean()):.2f}. "
        f"Coverage: mean {coverage.mean():.1%}, least {coverage.min():.1%}. "
        f"Cautioned that the fit disagrees with the top: {misfits.mean():.1%}."
    )
    for case, result in results.items():
        if case.published_rmse:
            ours, theirs = pair(result.eqd_rmse, ".3f"), pair(case.published_rmse, ".3f")
            print(f"EQD's RMSE, {case.name}: {ours}; published {theirs}.")


def time_rows():
    for n in (2000, 2_000_000):
        values = np.random.default_rng(0).standard_t(4, n)
        for method in ("auto", "eqd", "extended"):
            analyse(values[:100], method=method, k=50)  # loads the kernels
            start = time.perf_counter()
            level = analyse(values, method=method).tail_quantile(1 / n)
            middle = time.perf_counter()
            assert level.lower < level.upper
            end = time.perf_counter()
            yield f"{n:,}", method, f"{middle - start:.2f}", f"{end - middle:.2f}"


def xi_rows(replicates, seed):
    for n in (200, 2000, 20_000):
        case = plain("gpd", n, xi=0.25)
        found = [analyse(case.sample(seed, r)).xi for r in range(replicates)]
        lower, upper = np.array([(xi.lower, xi.upper) for xi in found]).T
        covered = np.mean((lower <= 0.25) & (upper >= 0.25))
        yield f"{n:,}", f"{np.median(upper - lower):.2f}", f"{100 * covered:.0f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    groups = f"{', '.join(GROUPS)}, incomplete, means, xi, times, or a folder of real populations"
    parser.add_argument("groups", nargs="*", default=["laws", "bends"], help=groups)
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--seed", type=int, default=2612)
    parser.add_argument("--method", default="auto", help="what to compare with EQD")
    parser.add_argument("--k-share", type=float, help="fix k at this share of n")
    arguments = parser.parse_args()
    for name in arguments.groups:
        print(f"\n## {name}")
        if name == "times":
            table(["n", "method", "estimate, s", "intervals, s"], time_rows())
        elif name == "incomplete":
            head = ["case", "error over that of the plain values", "coverage, %"]
            table(head, incomplete_rows(arguments.replicates, arguments.seed))
        elif name == "means":
            head = ["law", "n", "estimate over truth", "coverage, %"]
            table(head, means_rows(arguments.replicates, arguments.seed))
        elif name == "xi":
            head = ["n", "median width of ξ's interval", "coverage, %"]
            table(head, xi_rows(arguments.replicates, arguments.seed))
        else:
            cases = GROUPS[name]() if name in GROUPS else populations(Path(name))
            settings = {"method": arguments.method, "k_share": arguments.k_share}
            report(cases, arguments.replicates, arguments.seed, settings)


if __name__ == "__main__":
    main()
