"""The groups of the study: the cases that the prior is fitted on, and those kept out of it."""

import dataclasses
import functools

import numpy as np

import tailsight as ts
from benchmarks.answer_study.laws import (
    bent,
    cut,
    exponential_mixture,
    gev,
    lognormal_mixture,
    partly_observed,
    plain,
    population,
    tapered,
    uniform_then_gpd,
    wandering,
)
from benchmarks.answer_study.public import money_and_nature, other_kinds

PAPER_LAWS = ("burr", "frechet", "normal", "exponential", "reversed-burr", "ev-weibull")


def bundled(name, **recipe):
    values = ts.dataset(name, **recipe).values
    return population(f"{name} {recipe.get('column', '')}".strip(), values)


@functools.cache
def tuning():
    smooth = [
        *(plain(name, 900) for name in PAPER_LAWS),
        *(plain(name, 60) for name in ("frechet", "normal", "exponential")),
        plain("frechet", 300, alpha=1.4),
        plain("frechet", 150, alpha=3),
        plain("pareto", 500, alpha=1),
        plain("pareto", 200, alpha=1.5),
        plain("pareto", 1500, alpha=2.5),
        plain("pareto", 200, alpha=3),
        plain("gpd", 300, xi=-0.3),
        plain("gpd", 4000, xi=0.25),
        plain("gpd", 120, xi=0.1),
        plain("gpd", 200, xi=-0.7),
        plain("gpd", 500, xi=0.8),
        plain("burr", 500, tau=2, lam=1),
        plain("burr", 1000, tau=0.5, lam=4),
        plain("burr", 300, tau=4, lam=0.5),
        plain("student-t", 500, df=4),
        plain("student-t", 3000, df=3),
        plain("student-t", 300, df=2.5),
        plain("student-t", 700, df=1.5),
        plain("lognormal", 200, sigma=1),
        plain("lognormal", 2500, sigma=1),
        plain("lognormal", 150, sigma=0.4),
        plain("lognormal", 600, sigma=1.7),
        plain("gamma", 250, shape=3),
        plain("gamma", 2000, shape=0.5),
        plain("weibull", 300, shape=2),
        plain("weibull", 400, shape=0.6),
        plain("beta", 500, alpha=2, beta=4),
        plain("beta", 1000, alpha=2, beta=2),
        plain("beta", 200, alpha=5, beta=3),
        plain("log-gamma", 500, shape=2, rate=3),
        gev(40, 0.2),
        gev(70, -0.15),
        gev(30, 0),
    ]
    bending = [
        bent(plain("pareto", 1200, alpha=2), 20, -0.1),
        bent(plain("lognormal", 2500, sigma=1), 50, -0.25),
        bent(plain("lognormal", 200, sigma=0.7), 12, -0.2),
        bent(plain("exponential", 1000), 30, 0.35),
        bent(plain("gamma", 1800, shape=1.5), 22, 0.45),
        bent(plain("weibull", 2500, shape=1.5), 100, 0.3),
        bent(plain("lognormal", 400, sigma=0.5), 15, 0.5),
        cut(plain("pareto", 1000, alpha=1.3), 5),
        cut(plain("pareto", 3000, alpha=0.9), 2.5),
        cut(plain("pareto", 400, alpha=1), 15),
        cut(plain("pareto", 180, alpha=1.2), 5),
        cut(plain("exponential", 120), 4),
        cut(plain("exponential", 800), 4),
        cut(plain("gamma", 2500, shape=2), 2),
        cut(plain("lognormal", 1500, sigma=1.2), 2),
        tapered(1000, 0.8, 200),
        tapered(3000, 1.2, 100),
    ]
    mixed = [
        exponential_mixture(600, 0.25, 4),
        lognormal_mixture(500, 0.05, 4, (0.8, 1.5)),
        lognormal_mixture(200, 0.2, 5, (1.0, 0.8)),
        lognormal_mixture(1200, 0.1, 2, (0.6, 1.1)),
        *(
            wandering(n, xi, number)
            for number, (n, xi) in enumerate(
                (n, xi) for n in (130, 250, 500, 1500) for xi in (-0.1, 0.15, 0.35, 0.55)
            )
        ),
    ]
    real = [
        bundled("english-rain", floor=0, spread_ties=False),
        bundled("bmw-losses"),
        bundled("danish-fire"),
        bundled("wave-heights", spread_ties=False),
        bundled("wave-heights", column="surge", spread_ties=False),
    ]
    # As the peaks of a few decades of flow, wind or rain are, and small books of claims.
    short = [
        *(plain("gpd", n, xi=xi) for n, xi in ((45, 0.1), (70, -0.1), (100, 0), (250, 0.05))),
        *(plain("gpd", n, xi=xi) for n, xi in ((150, 0.25), (180, 0.4), (300, -0.12))),
        *(plain("gamma", n, shape=shape) for n, shape in ((50, 2), (120, 1.3), (80, 5))),
        *(plain("lognormal", n, sigma=sigma) for n, sigma in ((60, 0.4), (110, 0.6), (140, 1.1))),
        plain("weibull", 100, shape=1.2),
        plain("weibull", 300, shape=0.8),
        gev(50, 0.08),
    ]
    # The usual models of wet days' rain, of wind and of magnitudes.
    usual = [
        *(plain("weibull", n, shape=shape) for n, shape in ((250, 0.65), (700, 0.75))),
        *(plain("gamma", n, shape=shape) for n, shape in ((350, 0.5), (200, 0.7))),
        *(plain("weibull", n, shape=shape) for n, shape in ((200, 2.4), (600, 1.8))),
        plain("exponential", 350),
    ]
    # A real population's own quirks can put any estimate on one side. Bends that were made up
    # say nothing of how common bends are, so what counts is that they are covered.
    aims = (
        (smooth, {"weight": 0.5}),
        (mixed, {"weight": 0.7}),
        (short + usual, {}),
        (bending, {"weight": 0.3, "least_coverage": 0.98, "most_one_sided": 1.0}),
        (real + money_and_nature(), {"weight": 2.5, "least_coverage": 0.9, "most_one_sided": 1.0}),
    )
    return [dataclasses.replace(case, **aim) for cases, aim in aims for case in cases]


def published():
    """The five cases of EQD's authors, with the RMSE that they give."""
    return [
        uniform_then_gpd("case 1", 200, 1000, 0.1, (0.563, 1.258)),
        uniform_then_gpd("case 2", 80, 400, 0.1, (0.599, 1.488)),
        uniform_then_gpd("case 3", 400, 2000, -0.05, (0.190, 0.323)),
        partly_observed(),
        dataclasses.replace(plain("normal", 2000), lowest_share=0.5, published_rmse=(0.214, 0.430)),
    ]


def _by_inversion(*cases):
    """So that all of a group's cases share their random numbers."""
    return [
        dataclasses.replace(case, draw=lambda rng, c=case: c.tail_quantile(rng.random(c.n)))
        for case in cases
    ]


def laws():
    return _by_inversion(
        *(plain(name, 200) for name in PAPER_LAWS[:5]),
        plain("student-t", 1000, df=2),
        plain("lognormal", 2000, sigma=1.5),
    )


def bends():
    return _by_inversion(
        bent(plain("gpd", 3000, xi=1 / 3), 30, -0.2),
        cut(plain("pareto", 2000, alpha=1.1), 2000 * 300**-1.1),
        tapered(2000, 1, 150),
        cut(plain("exponential", 3000), 3000 * np.exp(-6.9)),
        bent(plain("gamma", 3000, shape=2), 60, 0.4),
    )


def populations(folder):
    """Each file in the folder, read by its column `value`."""
    return [
        population(file.name.split(".")[0], np.array(ts.read(file, column="value").values))
        for file in sorted(folder.iterdir())
    ]


GROUPS = {
    "laws": laws,
    "bends": bends,
    "published": published,
    "tuning": tuning,
    "other": other_kinds,
}
