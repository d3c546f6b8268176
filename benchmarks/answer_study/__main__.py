"""Print the study as Markdown tables: python -m benchmarks.answer_study [GROUP ...]"""

import argparse
import time

import numpy as np

from benchmarks.answer_study.cases import GROUPS
from benchmarks.answer_study.measuring import measure
from benchmarks.measuring import table
from tailsight.analysis import analyse

HEAD = ["case", "n", "error ratio", "coverage, %", "width", "too low, %", "ξ bias", "ξ coverage, %"]


def pair(values, spec):
    return ", ".join(format(value, spec) for value in values)


def row(case, result):
    return (
        case.name,
        f"{case.n:,}",
        pair(result.ratio, ".2f"),
        pair(100 * result.coverage, ".1f"),
        pair(result.width, ".3g"),
        f"{100 * result.too_low[1]:.0f} ({100 * result.eqd_too_low[1]:.0f})",
        f"{result.xi_bias:+.2f}",
        f"{100 * result.xi_coverage:.0f}",
    )


def report(name, replicates, seed, settings):
    print(f"\n## {name}: {replicates} samples a case, seed {seed}")
    results = {}

    def rows():
        for case in GROUPS[name]:
            results[case] = measure(case, replicates, seed, **settings)
            yield row(case, results[case])

    table(HEAD, rows())
    ratio, error, coverage = (
        np.array([getattr(result, field) for result in results.values()])
        for field in ("ratio", "ratio_error", "coverage")
    )
    print(
        f"\nError ratio: geometric mean {np.exp(np.log(ratio).mean()):.3f}, largest "
        f"{ratio.max():.3f}, typical standard error {np.median(error):.3f}. Coverage: mean "
        f"{coverage.mean():.1%}, least {coverage.min():.1%}. Warned that the methods disagree: "
        f"{np.mean([result.disagreed for result in results.values()]):.1%}."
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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", default=["target"], help=f"{[*GROUPS, 'times']}")
    parser.add_argument("--replicates", type=int, default=300)
    parser.add_argument("--seed", type=int, default=2, help="the rule was tuned on seed 1")
    parser.add_argument("--method", default="auto", help="what to compare with EQD")
    parser.add_argument("--k-share", type=float, help="fix k at this share of n")
    arguments = parser.parse_args()
    for name in arguments.groups:
        if name == "times":
            table(["n", "method", "estimate, s", "intervals, s"], time_rows())
        else:
            settings = {"method": arguments.method, "k_share": arguments.k_share}
            report(name, arguments.replicates, arguments.seed, settings)


if __name__ == "__main__":
    main()
