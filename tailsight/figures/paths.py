"""The figures of the paper's estimators on one data set."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from estimators.arrays import Floats
from estimators.path import STATUS_MEANINGS, TailPath
from estimators.pp_plot import PPPlot
from tailsight.data import Data
from tailsight.figures.against_k import BASE_NAMES, Axes, curve_name, on_axes, symbol
from tailsight.figures.description import (
    DATA_STYLE,
    FAINT_STYLE,
    METHOD_STYLES,
    Curve,
    Figure,
    Guide,
    Style,
)
from tailsight.figures.wording import bearable, number, sentences, with_unit

K_LABEL = "k, the number of top values"
# A tighter range would make noise look like a trend.
_LEAST_XI_SPAN = 0.5
_MOST_TIED = 0.4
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


def _settings(paths: Sequence[TailPath]) -> str:
    if not paths:
        return ""
    chosen = [symbol(name, path.base) for path in paths for name in path.chosen]
    names = "; ".join(curve_name(path.label, path.base, path.tuning) for path in paths)
    by_variance = f"Chosen by minimum variance: {', '.join(chosen)}." if chosen else ""
    estimated = [symbol(name, path.base) for path in paths for name in path.estimated]
    from_data = f"Estimated from the data: {', '.join(estimated)}." if estimated else ""
    return sentences(f"{BASE_NAMES[paths[0].base]} base: {names}.", by_variance, from_data)


def _about_grid_ends(paths: Sequence[TailPath]) -> str:
    names = [
        curve_name(path.label, path.base, {name: path.tuning[name] for name in path.at_grid_end})
        for path in paths
        if path.at_grid_end
    ]
    return f"Minimum variance chose the end of its grid for {', '.join(names)}." if names else ""


def _about_ties(paths: Sequence[TailPath], axes: Axes) -> str:
    """Return a note on saw-teeth, if many thresholds lie in heaps of equal values."""
    if not paths or axes.smooth > 1 or paths[0].k.size < 20:
        return ""
    tied = np.mean(np.diff(paths[0].threshold) == 0) > _MOST_TIED
    return "Tied values cause the saw-teeth; a moving average evens them out." if tied else ""


def curves_remark(data: Data, detrended: bool = False) -> str:
    """Return how the values behind the curves differ from the answer's, or from the file's."""
    return sentences(
        "The curves are fitted with the signs reversed, thresholds too." if data.negated else "",
        "The curves leave out the historical period." if data.history else "",
        "The curves use the values adjusted for the trend." if detrended else "",
        f"The curves use the values adjusted to {data.index_year}." if data.index_year else "",
    )


def fit_notes(paths: Sequence[TailPath]) -> list[str]:
    """Return sentences on where fits failed or are flagged, and why."""
    notes = list(dict.fromkeys(note for path in paths for note in path.notes))
    for path in paths:
        counts: Counter[str] = Counter()
        for status, count in Counter(path.status.tolist()).items():
            counts.update(dict.fromkeys(set(status.split("+")) - {"ok"}, count))
        if counts:
            reasons = "; ".join(
                f"at {n:,} of them, {STATUS_MEANINGS[s]}" for s, n in sorted(counts.items())
            )
            fitted = f"fitted at {path.fitted.sum():,} of {path.k.size:,} k"
            notes.append(f"{path.label} is {fitted}: {reasons}.")
    return notes


def xi_figure(
    paths: Sequence[TailPath], axes: Axes, mark: Curve | None = None, remark: str = ""
) -> Figure:
    """Return the plot of ξ against k. `mark` is the answer's own k and ξ."""
    curves = [_curve(path, path.xi, axes.band) for path in paths]
    notes = ["ξ > 0 is a heavy tail, ξ < 0 a bounded one.", remark]
    notes += [f"{path.label} has no fit at any k." for path in paths if not path.fitted.any()]
    notes += [_about_grid_ends(paths), _about_ties(paths, axes)]
    if axes.band:
        notes.append("Bands are 95% asymptotic intervals at each k.")
        without: dict[str, list[str]] = {}
        for path in paths:
            if path.interval_note:
                without.setdefault(path.interval_note, []).append(path.label)
        notes += [f"{', '.join(labels)}: {why}." for why, labels in without.items()]
    figure = Figure(
        key="xi",
        title="Extreme value index",
        x_label=K_LABEL,
        y_label="ξ",
        curves=tuple(curves),
        note=sentences(*notes),
        settings=_settings(paths),
    )
    if mark and curves and mark.x[0] > max(path.k[-1] for path in paths):
        beyond = f"The answer's k, {mark.x[0]:,}, lies beyond these curves."
        figure = replace(figure, note=sentences(figure.note, beyond))
    elif mark and curves:
        figure = replace(figure, curves=(*curves, mark), guides=(Guide("x", int(mark.x[0])),))
    return on_axes(figure, axes, least_span=_LEAST_XI_SPAN)


def sigma_figure(paths: Sequence[TailPath], axes: Axes, unit: str = "", remark: str = "") -> Figure:
    pareto = any(path.base == "pareto" for path in paths)
    figure = Figure(
        key="sigma",
        title="Scale",
        x_label=K_LABEL,
        y_label=with_unit("σ", unit),
        curves=tuple(_curve(path, path.sigma) for path in paths),
        note=sentences("On the Pareto base, σ is ξ times the threshold." if pareto else "", remark),
        settings=_settings(paths),
    )
    return on_axes(figure, axes, floor=0)


def probability_figure(
    paths: Sequence[TailPath], axes: Axes, c: float | None = None, remark: str = ""
) -> Figure:
    """Return the plot of P(X > c) for one or more paths, by default at the largest value."""
    sample = paths[0].sample
    values = sample.values
    level = float(values.max()) if c is None else c
    own, relation = sample.side.own(level), sample.side.greater
    expected = ", so expect about 1/n" if sample.is_complete else ""
    figure = Figure(
        key="probability",
        title="Tail probability",
        x_label=K_LABEL,
        y_label=f"P(X {relation} {bearable(own, values) if c is None else number(own, 7)})",
        curves=tuple(_curve(path, path.tail_probability(level)) for path in paths),
        guides=(Guide("y", 1 / sample.n, "1/n"),) if sample.is_complete else (),
        note=sentences(
            f"c is the sample {sample.side.maximum}{expected}." if c is None else "", remark
        ),
        settings=_settings(paths),
    )
    return on_axes(figure, axes, floor=0)


def censored_figure(path: TailPath, axes: Axes) -> Figure | None:
    """Return the plot of the censored share against k, or None if no value is censored."""
    share = path.censored_share
    if not share.any():
        return None
    figure = Figure(
        key="censored",
        title="Censored share",
        x_label=K_LABEL,
        y_label="Share of the top k",
        curves=(Curve("Censored", path.k, share, DATA_STYLE),),
        y_range=(-0.03, 1.03),
        legend=False,
        note="Where most of the top values are censored, the fits rest on the few that are not.",
    )
    return on_axes(figure, replace(axes, smooth=1))


def hill_figure(paths: Sequence[TailPath], axes: Axes, remark: str = "") -> Figure:
    """Return the paper's first figure. `paths` is Hill, then Ep⁺ at each ρ."""
    styles = (METHOD_STYLES["ml"], *_HILL_STYLES)
    curves = [replace(_curve(p, p.xi), style=s) for p, s in zip(paths, styles, strict=False)]
    drift = "For heavy tails only. Where Hill drifts and Ep⁺ stays level, the drift is bias."
    figure = Figure(
        key="hill",
        title="Hill and its bias reduction",
        x_label=K_LABEL,
        y_label="ξ",
        curves=tuple(curves),
        note=sentences(drift, remark),
        settings=f"Pareto base: {'; '.join(curve.name for curve in curves)}.",
    )
    return on_axes(figure, axes, least_span=_LEAST_XI_SPAN)


def fit_name(path: TailPath) -> str:
    """Return the name of a path's first fit, such as "GPD-ML at k = 40"."""
    return f"{path.label} at k = {path.k[0]:,}"


def _own_points(plot: PPPlot, fit: TailPath) -> Curve:
    """Return the P-P points of a fit's top k values under its whole model, and not its base."""
    top, sample = plot.j <= fit.k[0], fit.sample
    plotted_share = np.append(sample.share_above, 1.0)[plot.j[-1]]
    with np.errstate(divide="ignore"):
        y = -np.log(fit.tail_probability(sample.descending[plot.j[top] - 1])[0] / plotted_share)
    style = replace(METHOD_STYLES[fit.method], dashes=())
    style = METHOD_STYLES["ml"] if fit.method == "transformed" else style  # whose colour is taken
    return Curve(fit_name(fit), plot.expected[top], y, style, "points", details={"j": plot.j[top]})


def pp_figure(
    plot: PPPlot, arguments: Mapping[str, Any], fit: TailPath | None = None, remark: str = ""
) -> Figure:
    """Return the transformed P-P plot. `fit` is the one fit that θ₀ was taken from, if any."""

    def points(name: str, y: Floats, correlation: float, style: Style) -> Curve:
        name += f" (correlation {correlation:.4f})" if np.isfinite(correlation) else ""
        return Curve(name, plot.expected, y, style, "points", details={"j": plot.j})

    scale = f", σ₀ = {number(arguments['sigma0'], 4)}" if "sigma0" in arguments else ""
    theta = f"ξ₀ = {number(arguments['xi0'], 4)}{scale}, from {number(plot.threshold, 4)} up"
    advice = (
        "A good fit lies on the diagonal. Judge θ₀ by the untransformed points, since the "
        "transformation is fitted to the same data."
    )
    if plot.beyond_endpoint:
        advice = (
            f"{plot.beyond_endpoint:,} values lie beyond the endpoint of θ₀ and cannot be drawn, "
            "so this θ₀ is impossible and there is no correlation."
        )
    note = sentences(
        f"θ₀ is {fit_name(fit)}, continued downwards: {theta}." if fit else f"θ₀ has {theta}.",
        f"Lower values ({plot.below_threshold:,}) are drawn at 0." if plot.below_threshold else "",
        advice,
        remark,
    )
    marked = plot.censored
    censored = Curve(
        "Censored", plot.expected[marked], plot.transformed[marked], DATA_STYLE, "censored"
    )
    return Figure(
        key="pp",
        title="Transformed P-P plot",
        x_label="−log empirical P(X > x)" if marked.any() else "log((n + 1)/j)",
        y_label="−log fitted P(X > x)",
        curves=(
            points(
                "Untransformed", plot.untransformed, plot.untransformed_correlation, FAINT_STYLE
            ),
            points(
                "Transformed",
                plot.transformed,
                plot.correlation,
                Style(METHOD_STYLES["transformed"].colour),
            ),
            *([_own_points(plot, fit)] if fit and fit.method != "ml" else []),
            *([censored] if marked.any() else []),
        ),
        guides=(Guide("diagonal"),),
        note=note,
        settings=f"a = {arguments['a']:g}, m = {plot.m:,}.",
    )
