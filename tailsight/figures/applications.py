"""The figures of estimates from one data set."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from estimators.arrays import Floats
from estimators.path import STATUS_MEANINGS, TailPath
from estimators.pp_plot import PPPlot
from tailsight.data import Data
from tailsight.figures.against_k import BASE_NAMES, as_viewed, curve_name, symbol
from tailsight.figures.description import (
    FAINT_STYLE,
    METHOD_STYLES,
    Curve,
    Figure,
    Guide,
    Style,
)
from tailsight.figures.wording import number, with_unit
from tailsight.views import calls
from tailsight.views.settings import ApplicationsView

K_LABEL = "k, the number of top values"
# A tighter range would make noise look like a trend.
_LEAST_XI_SPAN = 0.5
# Shades of Ep's colour. The first three dashes are those of the paper's Figure 1.
_HILL_STYLES = (
    Style("#56B4E9", (3.5, 1.8)),
    Style("#003b5c", (1, 1.3)),
    METHOD_STYLES["extended"],
    Style("#56B4E9", (8, 2)),
    Style("#003b5c", (5, 1.5, 1, 1.5, 1, 1.5)),
    Style("#0072B2", (1, 3)),
)


def _curve(path: TailPath, y: Floats, band: bool = False) -> Curve:
    has_band = band and np.isfinite(path.xi_standard_error).any()
    return Curve(
        curve_name(path.label, path.base, path.tuning),
        path.k,
        y,
        METHOD_STYLES[path.method],
        band=path.xi_interval(0.95) if has_band else None,
        details={"threshold": path.threshold, "status": path.status},
        method=path.method,
    )


def _settings(view: ApplicationsView, paths: Sequence[TailPath]) -> str:
    chosen = [symbol(name, path.base) for path in paths for name in path.chosen]
    names = "; ".join(curve_name(path.label, path.base, path.tuning) for path in paths)
    by_variance = f" Chosen by minimum variance: {', '.join(chosen)}." if chosen else ""
    return f"{BASE_NAMES[view.base]} base: {names}.{by_variance}"


def fit_notes(paths: Sequence[TailPath]) -> list[str]:
    """What a reader cannot see in the curves: where fits failed or are flagged, and why."""
    notes = list(dict.fromkeys(note for path in paths for note in path.notes))
    for path in paths:
        counts: Counter[str] = Counter()
        for status, count in Counter(path.status.tolist()).items():
            counts.update(dict.fromkeys(set(status.split("+")) - {"ok"}, count))
        if counts:
            reasons = "; ".join(
                f"at {n:,}, {STATUS_MEANINGS[s]}" for s, n in sorted(counts.items())
            )
            fitted = f"fitted at {path.fitted.sum():,} of {path.k.size:,} k"
            notes.append(f"{path.label} is {fitted}: {reasons}.")
    return notes


def xi_figure(
    view: ApplicationsView, paths: Sequence[TailPath], mark: Curve | None = None
) -> Figure:
    curves = [_curve(path, path.xi, view.band) for path in paths]
    notes = ["ξ > 0 is a heavy tail, ξ < 0 a bounded one."]
    notes += [f"{p.label} has no fit at any k." for p in paths if not p.fitted.any()]
    if view.band:
        notes.append("Bands are 95% asymptotic intervals at each k.")
        without: dict[str, list[str]] = {}
        for path in paths:
            if path.interval_note:
                without.setdefault(path.interval_note, []).append(path.label)
        notes += [f"{', '.join(labels)}: {why}." for why, labels in without.items()]
    figure = Figure(
        "xi", "Extreme value index", K_LABEL, "ξ", tuple(curves),
        note=" ".join(notes), settings=_settings(view, paths),
    )  # fmt: skip
    if mark and curves:
        figure = replace(figure, curves=(*curves, mark), guides=(Guide("x", int(mark.x[0])),))
    return as_viewed(figure, view, least_span=_LEAST_XI_SPAN)


def sigma_figure(view: ApplicationsView, data: Data, paths: Sequence[TailPath]) -> Figure:
    figure = Figure(
        "sigma",
        "Scale",
        K_LABEL,
        with_unit("σ", data.unit),
        tuple(_curve(path, path.sigma) for path in paths),
        note="On the Pareto base, σ is ξ times the threshold." if view.base == "pareto" else "",
        settings=_settings(view, paths),
    )
    return as_viewed(figure, view, floor=0)


def probability_figure(view: ApplicationsView, data: Data, paths: Sequence[TailPath]) -> Figure:
    c = calls.level_c(view, data)
    figure = Figure(
        "probability",
        "Tail probability",
        K_LABEL,
        f"P(X > {number(c, 7)})",
        tuple(_curve(path, path.tail_probability(c)) for path in paths),
        (Guide("y", 1 / len(data), "1/n"),),
        note="c is the sample maximum, so expect about 1/n." if view.c is None else "",
        settings=_settings(view, paths),
    )
    return as_viewed(figure, view, floor=0)


def hill_figure(view: ApplicationsView, paths: Sequence[TailPath]) -> Figure:
    """The paper's first figure. `paths` is Hill, then Ep⁺ at each ρ."""
    styles = (METHOD_STYLES["ml"], *_HILL_STYLES)
    curves = [replace(_curve(p, p.xi), style=s) for p, s in zip(paths, styles, strict=False)]
    figure = Figure(
        "hill",
        "Hill and its bias reduction",
        K_LABEL,
        "ξ",
        tuple(curves),
        note="For heavy tails only. Where Hill drifts and Ep⁺ stays level, the drift is bias.",
        settings=f"Pareto base: {'; '.join(curve.name for curve in curves)}.",
    )
    return as_viewed(figure, view, least_span=_LEAST_XI_SPAN)


def pp_figure(plot: PPPlot, arguments: Mapping[str, float]) -> Figure:
    def points(name: str, y: Floats, correlation: float, style: Style) -> Curve:
        name += f" (correlation {correlation:.4f})" if np.isfinite(correlation) else ""
        return Curve(name, plot.expected, y, style, "points", details={"j": plot.j})

    note = "G is fitted to the same data, so with m near n almost any θ₀ looks good."
    note += " Judge θ₀ by the untransformed points."
    if plot.beyond_endpoint:
        note = (
            f"{plot.beyond_endpoint:,} values lie beyond the endpoint of θ₀ and cannot be drawn, "
            "so this θ₀ is impossible and there is no correlation."
        )
    scale = f", σ₀ = {number(arguments['sigma0'], 6)}" if "sigma0" in arguments else ""
    return Figure(
        "pp",
        "Transformed P-P plot",
        "log((n + 1)/j)",
        "−log fitted P(X > x)",
        (
            points(
                "Untransformed", plot.untransformed, plot.untransformed_correlation, FAINT_STYLE
            ),
            points(
                "Transformed",
                plot.transformed,
                plot.correlation,
                Style(METHOD_STYLES["transformed"].colour),
            ),
        ),
        (Guide("diagonal"),),
        note=note,
        settings=f"ξ₀ = {number(arguments['xi0'], 6)}{scale}, a = {arguments['a']:g}, "
        f"m = {plot.m:,}, threshold {number(plot.threshold, 6)}.",
    )
