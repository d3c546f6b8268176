"""CPU time and peak memory as the sample grows, at the default k."""

from benchmarks.measuring import alone, duration, table

WORK = {
    "GPD-ML": "ts.estimate(x)",
    "Ep⁺": "ts.estimate(x, 'extended', 'pareto', rho=-1)",
    "Ep": "ts.estimate(x, 'extended', rho=-1)",
    "T̄p, a = 0.5": "ts.estimate(x, 'transformed', a=0.5)",
    "Ēp, k* = n/2, m = 50": "ts.estimate(x, 'extended-bernstein', k_star=x.size // 2, m=50)",
}
SIZES = (200, 2000, 20_000, 200_000)


def cell(work, n):
    setup = f"x = ts.law('frechet').sample(np.random.default_rng(0), {n}); ts.estimate(x[:20])"
    taken, megabytes = alone(setup, work, "process_time")
    return f"{duration(taken)}, {megabytes:.0f} MB"


def main():
    rows = ([name, *(cell(work, n) for n in SIZES)] for name, work in WORK.items())
    table(["Method", *(f"n = {n:,}" for n in SIZES)], rows)
