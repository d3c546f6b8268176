"""`tailsight fit`."""

from typing import Annotated, Any

import pandas as pd
import typer

import tailsight as ts
from estimators.adjustments import not_dealt_with
from tailsight.api.analysis import AnswerSettings
from tailsight.cli import common
from tailsight.cli.loading import FILE_HELP, load, warn, with_recipe
from tailsight.cli.options import tuning_by_method, with_fields, with_tuning
from tailsight.figures.paths import curves_remark


def _parse_k(texts: list[str] | None) -> list[int] | None:
    if not texts:
        return None
    try:
        return [int(part) for text in texts for part in text.split(",")]
    except ValueError:
        raise ts.InputError("--k takes whole numbers, such as 50,100,200.") from None


@with_recipe
@with_tuning
@with_fields("trend", AnswerSettings, {"A trend to take out first": ("trend", "as_of", "at")})
def fit(
    file: Annotated[str, typer.Argument(metavar="FILE", help=FILE_HELP)],
    methods: common.Methods = None,
    base: common.Base = "gpd",
    k: Annotated[
        list[str] | None, typer.Option("--k", help="Such as 50,100. Default: every k, or a grid.")
    ] = None,
    c: Annotated[float | None, typer.Option("--c", help="Add P(X > c).")] = None,
    p: Annotated[float | None, typer.Option("--p", help="Add the x with P(X > x) = p.")] = None,
    output: common.Output = None,
    *,
    trend: dict[str, Any],
    tuning: dict[str, Any],
    recipe_fields: dict[str, Any],
) -> None:
    """Estimates against k, as CSV. xi > 0 is a heavy tail. The default method is ml."""
    common.check_writable(output)
    tunings = tuning_by_method(methods or ["ml"], tuning)
    data = load(file, recipe_fields)
    warn(not_dealt_with(data.cautions, trend.get("trend")))
    sample = ts.analyse(data, **trend).adjusted_sample if trend else data.sample
    if remark := curves_remark(data, detrended=bool(trend)):
        typer.echo(remark, err=True)
    frames = []
    for method, its_tuning in tunings.items():
        path = ts.estimate(sample, method, base, k=_parse_k(k), **its_tuning)
        frame = path.to_frame()
        frame["xi_lower"] = frame["xi_upper"] = float("nan")
        if pd.notna(path.xi_standard_error).any():
            frame["xi_lower"], frame["xi_upper"] = path.xi_interval(0.95)
        if c is not None:
            frame["tail_probability"] = path.tail_probability(c)
        if p is not None:
            frame["tail_quantile"] = path.tail_quantile(p)
        frames.append(frame.assign(method=method))

        used = "".join(f", {name} = {value}" for name, value in path.tuning.items())
        lines = [
            f"{path.label}{used}: fitted at {path.fitted.sum():,} of {path.k.size:,} k.",
            *path.notes,
        ]
        if path.chosen:
            lines.append(f"Chosen by minimum variance: {', '.join(path.chosen)}.")
        if path.interval_note:
            lines.append(f"Intervals: {path.interval_note}.")
        typer.echo("\n  ".join(lines), err=True)
    common.write(pd.concat(frames).to_csv(index=False), output)
