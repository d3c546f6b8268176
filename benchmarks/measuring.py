"""Timing and reporting, for all the benchmarks."""

import functools
import json
import statistics
import subprocess
import sys
import time

import numpy as np
from scipy import stats

import tailsight as ts


def sample(n, seed=0):
    return ts.law("frechet").sample(np.random.default_rng(seed), n)


def seconds(work, repeats=1):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def excesses(x):
    """For each k from 3."""
    top = np.sort(x)[::-1]
    return [top[:k] - top[k] for k in range(3, x.size)]


@functools.cache
def scipy_loop(n, seed):
    """Its time, and ξ and σ at each k from 3."""
    start = time.perf_counter()
    fits = [stats.genpareto.fit(y, floc=0)[::2] for y in excesses(sample(n, seed))]
    return time.perf_counter() - start, np.array(fits)


def in_scipy_loops(time_taken):
    """In units of the SciPy loop at n = 200, which cancels most of the machine."""
    return f"{time_taken / scipy_loop(200, 0)[0]:.2g}"


def alone(setup, work, clock="perf_counter"):
    """Seconds and peak megabytes, in a process of its own."""
    script = f"""
import json, time, numpy as np, tailsight as ts
from estimators.estimate import warm_up
warm_up()
{setup}
start = time.{clock}()
{work}
taken = time.{clock}() - start
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(json.dumps([taken, int(peak.split()[1]) / 1000]))
"""
    return json.loads(subprocess.check_output([sys.executable, "-c", script]))


def duration(time_taken):
    return f"{1000 * time_taken:.3g} ms" if time_taken < 0.1 else f"{time_taken:.3g} s"


def table(head, rows):
    """As Markdown, for the docs."""
    print(f"\n| {' | '.join(head)} |\n|{' --- |' * len(head)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
