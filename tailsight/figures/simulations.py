"""The figures of Monte Carlo studies."""

from collections.abc import Sequence

import numpy as np

from simulation.laws import EXACT, Law
from simulation.summary import Study
from tailsight.figures.against_k import BASE_NAMES, as_viewed, curve_name, symbol
from tailsight.figures.description import METHOD_STYLES, Curve, Figure, Guide, Sheet
from tailsight.figures.wording import number
from tailsight.views.settings import SimulationsView

# For each choice of summary: the column and the name of the centre, then of the spread.
_SUMMARIES = {
    "rmse": (("bias", "Bias"), ("rmse", "RMSE")),
    "mse": (("bias", "Bias"), ("mse", "MSE")),
    "median": (("median", "Median error"), ("median_abs", "Median absolute error")),
}


def true_values(law: Law) -> str:
    def second_order(name: str, value: float, model: str) -> str:
        return f"exactly {model}" if value == EXACT else f"{name} = {number(value)}"

    parts = [f"ξ = {number(law.xi)}", second_order("ρ̃", law.rho_tilde, "GPD")]
    return ", ".join(parts + ([] if law.rho is None else [second_order("ρ", law.rho, "Pareto")]))


def study_name(study: Study) -> str:
    estimator = study.design.estimator
    return curve_name(estimator.label, estimator.base, estimator.tuning)


def _curves(studies: Sequence[Study], column: str, band: bool = False) -> tuple[Curve, ...]:
    curves = []
    for study in studies:
        y, method = study[column], study.design.estimator.method
        margin = 1.96 * study[f"{column}_se"] if band else None
        curves.append(
            Curve(
                study_name(study),
                study.k,
                y,
                METHOD_STYLES[method],
                band=None if margin is None else (y - margin, y + margin),
                method=method,
            )
        )
    return tuple(curves)


def _settings(view: SimulationsView, studies: Sequence[Study]) -> str:
    chosen = [symbol(name, view.base) for s in studies for name in s.design.estimator.undecided]
    text = f"{BASE_NAMES[view.base]} base: {'; '.join(map(study_name, studies))}."
    if chosen:
        text += f" Chosen by minimum variance in each sample: {', '.join(chosen)}."
    if any(study.replicates < view.replicates for study in studies):
        counts = ", ".join(f"{s.design.estimator.label} {s.replicates:,}" for s in studies)
        text += f" Unfinished, with these replicates: {counts}."
    return text


def simulation_sheet(view: SimulationsView, studies: Sequence[Study]) -> Sheet:
    settings, band = _settings(view, studies), view.band and view.summary != "median"
    banded = " Bands are 95% Monte Carlo intervals." if band else ""
    left_out = (
        "Medians count p̂ = 0 as +∞."
        if view.summary == "median"
        else "Fits with p̂ = 0 are left out."
    )
    figures = []
    for target, what, note in ("xi", "ξ̂", ""), ("p", "log(p/p̂)", f"p = {view.p:g}. {left_out}"):
        for role, (column, name) in zip(("bias", "error"), _SUMMARIES[view.summary], strict=True):
            figure = Figure(
                f"{target}_{role}",
                f"{name} of {what}",
                "k",
                name,
                _curves(studies, f"{target}_{column}", band),
                (Guide("y", 0.0),),
                note=(note + banded).strip(),
                settings=settings,
            )
            figures.append(as_viewed(figure, view, floor=0 if role == "error" else -np.inf))

    shares = {
        "failed": ("Fits that failed", "They are left out of the curves of bias and error."),
        "beyond_endpoint": (
            "Fits with p̂ = 0",
            "The true quantile lies beyond the fitted endpoint.",
        ),
    }
    for column, (title, note) in shares.items():
        figure = Figure(
            column, title, "k", "Share of samples", _curves(studies, column),
            y_range=(-0.03, 1.03), note=note, settings=settings,
        )  # fmt: skip
        figures.append(as_viewed(figure, view))

    law = view.chosen_law()
    subject = (
        f"Data: {view.replicates:,} samples of n = {view.n:,} from {law}, with "
        f"{true_values(law)}. Seed {view.seed}."
    )
    return Sheet(law.name, subject, tuple(figures))
