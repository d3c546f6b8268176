"""The time that totals and treaties take, beside gemact where it is installed."""

import importlib.util

import numpy as np
from scipy import stats

import tailsight as ts
from benchmarks.measuring import alone, duration, table
from benchmarks.ratios import cpu_seconds

_TOTAL = "answer.annual_total().value_at_risk(0.995).upper"
_TOWER = "20 xs 20; 100 xs 40; unlimited xs 140"
_TERMS = {"aggregate_deductible": 20, "reinstatements": 1}


def danish_rows():
    data = ts.dataset("danish-fire")
    answer = ts.analyse(data)
    len(answer.draws)
    work = {
        "the total at 1 in 200, with its interval": lambda: (
            ts.AnnualTotal(answer=answer).value_at_risk(0.995).upper
        ),
        "a change of terms: every figure of the treaty": lambda: answer.treaty(
            40, 100, 20, 1
        ).to_frame(),
        "and its retained total, with its interval": lambda: (
            answer.treaty(40, 100, 20, 1).retained.value_at_risk(0.995).upper
        ),
        "a tower of three such layers: its retained total": lambda: (
            answer.tower(_TOWER, **_TERMS).retained.value_at_risk(0.995).upper
        ),
    }
    for name, one in work.items():
        yield f"Danish claims: {name}", duration(cpu_seconds(one, 3)), ""


def limit_rows():
    """Each claim has a limit of its own, and expenses that the treaty includes."""
    for count in 2000, 200_000:
        rng = np.random.default_rng(0)
        limits = rng.lognormal(4, 1, count)
        paid = limits * np.minimum(rng.lognormal(-3, 1.5, count), 1)
        expenses = paid**0.6 * rng.lognormal(-1, 1, count)
        years = rng.integers(2012, 2022, count)
        data = ts.from_values(paid, years, limit=limits, expense=expenses, quantity="claims")
        answer, terms = ts.analyse(data), _TERMS | {"expenses": "included"}
        work = {
            "a change of terms": lambda a=answer, t=terms: a.treaty(40, 100, **t).to_frame(),
            "a tower's retained total": lambda a=answer, t=terms: (
                a.tower(_TOWER, **t).retained.value_at_risk(0.995).upper
            ),
        }
        for name, one in work.items():
            yield f"{count:,} claims and limits: {name}", duration(cpu_seconds(one, 3)), ""


def frequency_rows():
    for rate in 10, 1000, 100_000:
        setup = (
            "x = np.random.default_rng(0).lognormal(0, 1.5, 5000)\n"
            f"answer = ts.analyse(x, years={5000 / rate}); answer.draws"
        )
        taken, peak = alone(setup, _TOTAL, "process_time")
        yield f"{rate:,} claims a year: the total with its interval", duration(taken), f"{peak:.0f}"


def gemact_rows():
    """One law, as gemact takes it: a GPD fitted to the Danish claims."""
    from gemact import lossmodel

    data = ts.dataset("danish-fire")
    xi, _, sigma = stats.genpareto.fit(data.values, floc=1)

    def total():
        model = lossmodel.LossModel(
            frequency=lossmodel.Frequency(dist="poisson", par={"mu": len(data) / data.years}),
            severity=lossmodel.Severity(dist="genpareto", par={"c": xi, "scale": sigma, "loc": 1}),
            aggr_loss_dist_method="fft",
            sev_discr_method="localmoments",
            sev_discr_step=0.25,
            n_sev_discr_nodes=2**14,
            n_aggr_dist_nodes=2**14,
            tilt=True,
        )
        return np.asarray(model.ppf(0.995))

    yield "gemact: the total of one given law, 16,384 nodes", duration(cpu_seconds(total, 3)), ""


def main():
    parts = [
        danish_rows,
        limit_rows,
        frequency_rows,
        *([gemact_rows] * bool(importlib.util.find_spec("gemact"))),
    ]
    table(["Work", "CPU time", "Peak memory, MB"], (row for part in parts for row in part()))
