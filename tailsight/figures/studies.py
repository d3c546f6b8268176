"""The figures of Monte Carlo studies."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from estimators import checks
from estimators.methods import METHODS
from simulation.automatic import AutomaticEstimator
from simulation.design import Design
from simulation.fitted_law import FittedLaw
from simulation.laws import EXACT, Law
from simulation.summary import Study
from tailsight.figures.against_k import BASE_NAMES, Axes, curve_name, on_axes, symbol
from tailsight.figures.description import (
    METHOD_STYLES,
    SPARE_STYLES,
    Curve,
    Figure,
    Guide,
    Sheet,
    TextTable,
)
from tailsight.figures.wording import number, percent, sentences

# For each choice of summary: the column and the name of the centre, then of the spread.
_SUMMARIES = {
    "rmse": (("bias", "Bias"), ("rmse", "RMSE")),
    "mse": (("bias", "Bias"), ("mse", "MSE")),
    "median": (("median", "Median error"), ("median_abs", "Median absolute error")),
}
_SHARES = {
    "failed": ("Fits that failed", "They are left out of the curves of bias and error."),
    "beyond_endpoint": ("Fits with p̂ = 0", "The true quantile lies beyond the fitted endpoint."),
}


def true_values(law: Law) -> str:
    """Return the law's ξ, and those of its second-order parameters that are known."""
    second_order = [
        f"exactly {model}" if value == EXACT else f"{name} = {number(value)}"
        for name, value, model in (("ρ̃", law.rho_tilde, "GPD"), ("ρ", law.rho, "Pareto"))
        if value is not None and not np.isnan(value)
    ]
    return ", ".join([f"ξ = {number(law.xi)}", *second_order])


def study_name(study: Study) -> str:
    """Return the estimator's label with the tuning that was fixed."""
    estimator = study.design.estimator
    return curve_name(estimator.label, estimator.base, estimator.tuning)


def _chooses_k(study: Study) -> bool:
    return isinstance(study.design.estimator, AutomaticEstimator)


def _curves(studies: Sequence[Study], column: str, band: bool = False) -> tuple[Curve, ...]:
    curves, unused, spare = [], dict(METHOD_STYLES), itertools.cycle(SPARE_STYLES)
    for study in studies:
        y, method = study[column], study.design.estimator.method
        style = unused.pop(method, None) or next(spare)
        margin = 1.96 * study[f"{column}_se"] if band else None
        edges = None if margin is None else (y - margin, y + margin)
        curves.append(Curve(study_name(study), study.k, y, style, band=edges, method=method))
    return tuple(curves)


def _settings(studies: Sequence[Study], wanted: Mapping[str, int]) -> str:
    by_base: dict[str, list[str]] = {}
    chosen, remarks = [], []
    for study in studies:
        estimator = study.design.estimator
        lead = f"{BASE_NAMES[estimator.base]} base: " if estimator.method in METHODS else "Also: "
        by_base.setdefault(lead, []).append(study_name(study))
        chosen += [symbol(name, estimator.base) for name in estimator.undecided]
        if _chooses_k(study):
            remarks.append(f"{estimator.label} chooses its own k, in {study.replicates:,} samples.")
    if chosen:
        remarks.insert(0, f"Chosen by minimum variance in each sample: {', '.join(chosen)}.")
    if any(one.replicates < wanted.get(one.design.estimator.method, 0) for one in studies):
        counts = ", ".join(f"{s.design.estimator.label} {s.replicates:,}" for s in studies)
        remarks.append(f"Unfinished, with these replicates: {counts}.")
    text = sentences(*(f"{lead}{'; '.join(names)}." for lead, names in by_base.items()), *remarks)
    return text.removeprefix("Also: ")


def least_errors_table(studies: Sequence[Study]) -> TextTable:
    """Return each study's least RMSE and where it lies. The note says why any is missing."""

    def cells(study: Study, target: str) -> tuple[str, ...]:
        least = study.least_rmse(target)
        if least is None:
            return ("–",) * 3
        k = "its own" if _chooses_k(study) else f"{least.k:,}"
        return f"{least.rmse:.3f}", k, percent(least.left_out)

    return TextTable(
        key="least_errors",
        title="The least errors",
        header=(
            *("Method", "Replicates", "Least RMSE of ξ̂", "at k", "failed"),
            *("Least RMSE of log(p/p̂)", "at k", "failed or p̂ = 0"),
        ),
        rows=tuple(
            (study_name(one), f"{one.replicates:,}", *cells(one, "xi"), *cells(one, "p"))
            for one in studies
        ),
        note=sentences(
            *(f"{one.design.estimator.label}: {one.note}" for one in studies if one.note)
        ),
    )


def about_samples(design: Design, replicates: int) -> str:
    share = design.censoring
    censored = f" Independent limits censor {percent(share)} of the values." if share else ""
    estimate = " The law is itself an estimate." if isinstance(design.law, FittedLaw) else ""
    return (
        f"Data: {replicates:,} samples of n = {design.n:,} from {design.law}, with "
        f"{true_values(design.law)}.{estimate}{censored} Seed {design.seed}."
    )


def study_sheet(
    studies: Sequence[Study],
    axes: Axes,
    summary: str = "rmse",
    wanted: Mapping[str, int] | None = None,
) -> Sheet:
    """Return the plots of one or more studies of one law.

    `wanted` has each method's replicates when it is finished, if some may not be.
    """
    design = studies[0].design
    summaries = _SUMMARIES[checks.one_of("summary", summary, _SUMMARIES)]
    settings, band = _settings(studies, wanted or {}), axes.band and summary != "median"
    banded = "Bands are 95% Monte Carlo intervals." if band else ""
    left_out = (
        "Medians count p̂ = 0 as +∞." if summary == "median" else "Fits with p̂ = 0 are left out."
    )
    figures = []
    for target, what, note in ("xi", "ξ̂", ""), ("p", "log(p/p̂)", f"p = {design.p:g}. {left_out}"):
        absent = [study_name(one) for one in studies if np.isnan(one[f"{target}_median"]).all()]
        undrawn = f"No estimates from {'; '.join(absent)}." if absent else ""
        for role, (column, name) in zip(("bias", "error"), summaries, strict=True):
            figure = Figure(
                key=f"{target}_{role}",
                title=f"{name} of {what}",
                x_label="k",
                y_label=name,
                curves=_curves(studies, f"{target}_{column}", band),
                guides=(Guide("y", 0.0),),
                note=sentences(note, banded, undrawn),
                settings=settings,
            )
            figures.append(on_axes(figure, axes, floor=0 if role == "error" else -np.inf))
    for column, (title, note) in _SHARES.items():
        figure = Figure(
            key=column,
            title=title,
            x_label="k",
            y_label="Share of samples",
            curves=_curves(studies, column),
            y_range=(-0.03, 1.03),
            note=note,
            settings=settings,
        )
        figures.append(on_axes(figure, axes))
    drawn = max(study.replicates for study in studies)
    return Sheet(design.law.name, about_samples(design, drawn), tuple(figures))
