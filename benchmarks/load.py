"""Twenty visitors for a minute, on loopback, against two workers and a large simulation."""

import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import tailsight as ts
from benchmarks.measuring import duration, sample, table
from estimators.methods import Estimator
from simulation.presets import PRESETS, shipped_study
from tailsight.views.settings import SimulationsView
from tests.harness import Visitor, curves_of, figures_in, serving

VISITORS, SECONDS = 20, 60
THINKING_SECONDS = (0.5, 1.5)


def views_of(visitor, number):
    """A visitor's own upload and a preset, each with the curve that it must give."""
    x = sample(500, seed=number)
    own = visitor.upload("\n".join(map(str, x)).encode())["view"] | {"a": 0.5, "show": "estimators"}
    figure = list(PRESETS)[number % len(PRESETS)]
    study = shipped_study(PRESETS[figure].design(Estimator("ml", PRESETS[figure].base)), 1000)
    return [
        ("applications", own, "xi", ts.estimate(x).xi),
        ("simulations", SimulationsView.opening(figure).model_dump(), "xi_error", study["xi_rmse"]),
    ]


def browse(visitor, views, number, until):
    """Asks for whole pages, as after a reload. Returns the waits and the count of wrong curves."""
    rng, waits, wrong = np.random.default_rng(number), [], 0
    while time.monotonic() < until:
        time.sleep(rng.uniform(*THINKING_SECONDS))
        tab, view, plot, expected = views[rng.integers(2)]
        start = time.perf_counter()
        props = visitor.settle(tab, view)
        waits.append(time.perf_counter() - start)
        drawn = np.array(curves_of(figures_in(props)[f"{tab}-plot-{plot}"])["ml"]["y"], float)
        wrong += not np.allclose(drawn, expected, atol=1e-9, equal_nan=True)
    return waits, wrong


def simulate_heavily(server, until):
    visitor, digests, peak = Visitor(server), {}, 0
    while time.monotonic() < until:
        view = {"replicates": 10_000, "seed": 5}
        reply, _ = visitor.ask("simulations", view, polling=True, digests=digests)
        digests |= reply["digests"]
        peak = max(peak, sum(worker.memory_info().rss for worker in server.workers()))
    assert reply["pending"]
    return sum(reply["counts"].values()), peak


def main():
    with serving(os.environ["TAILSIGHT_CACHE_DIR"], workers=2) as server:
        visitors = [Visitor(server) for _ in range(VISITORS)]
        views = [views_of(visitor, number) for number, visitor in enumerate(visitors)]
        for visitor, own in zip(visitors, views, strict=True):
            for tab, view, *_ in own:
                visitor.settle(tab, view)
        until = time.monotonic() + SECONDS
        with ThreadPoolExecutor(VISITORS + 1) as pool:
            heavy = pool.submit(simulate_heavily, server, until)
            # Any HTTP error raises here, and ends the benchmark.
            results = list(pool.map(browse, visitors, views, range(VISITORS), [until] * VISITORS))
            done, peak = heavy.result()
    waits, wrong = np.concatenate([waits for waits, _ in results]), sum(n for _, n in results)
    table(
        ["Under load", "Measured", "Target"],
        [
            ["Views answered, with no error", f"{waits.size:,}", ""],
            ["Views with a wrong curve", wrong, "0"],
            ["Median wait", duration(np.median(waits)), ""],
            ["95th percentile", duration(np.quantile(waits, 0.95)), "1 s"],
            ["Paths simulated meanwhile", f"{done:,}", ""],
            ["Peak memory of both workers", f"{peak / 1e6:.0f} MB", "1,000 MB"],
        ],
    )
    if wrong:
        sys.exit("A visitor was shown a wrong curve.")
