"""Whole presets from nothing, and the runner's memory against replicates."""

from benchmarks.measuring import alone, duration, in_scipy_loops, table

_PRESET = """
for method in ("ml", "transformed", "extended", "extended-bernstein"):
    ts.simulate({law!r}, method=method, base={base!r})
"""


def rows():
    # The default, and the slowest on each base.
    for figure, law, base in (2, "burr", "gpd"), (3, "burr", "pareto"), (8, "reversed-burr", "gpd"):
        taken, megabytes = alone("", _PRESET.format(law=law, base=base))
        yield (
            f"Figure {figure}, from nothing",
            duration(taken),
            "40 SciPy loops",
            in_scipy_loops(taken),
            f"{megabytes:.0f} MB",
        )
    for replicates in 1000, 10_000, 100_000:
        taken, megabytes = alone("", f"ts.simulate('normal', replicates={replicates}, cache=False)")
        yield (
            f"GPD-ML, {replicates:,} replicates",
            duration(taken),
            "",
            in_scipy_loops(taken),
            f"{megabytes:.0f} MB",
        )


def main():
    table(["Study", "Time", "Target", "SciPy loops", "Peak memory"], rows())
