"""`tailsight fit`."""

from typing import Annotated, Any

import pandas as pd
import typer

import tailsight as ts
from tailsight.cli import common
from tailsight.cli.data_options import with_data
from tailsight.cli.tuning_options import tuning_by_method, with_tuning
from tailsight.data import Data


def _parse_k(texts: list[str] | None) -> list[int] | None:
    if not texts:
        return None
    try:
        return [int(part) for text in texts for part in text.split(",")]
    except ValueError:
        raise ts.InputError("--k takes whole numbers, such as 50,100,200.") from None


@with_data
@with_tuning
def fit(
    data: Data,
    methods: common.Methods = None,
    base: common.Base = "gpd",
    k: Annotated[
        list[str] | None, typer.Option("--k", help="Such as 50,100. Default: every k, or a grid.")
    ] = None,
    c: Annotated[float | None, typer.Option("--c", help="Add P(X > c).")] = None,
    p: Annotated[float | None, typer.Option("--p", help="Add the x with P(X > x) = p.")] = None,
    output: common.Output = None,
    *,
    tuning: dict[str, Any],
) -> None:
    """Estimates against k, as CSV. xi > 0 is a heavy tail. The default method is ml."""
    common.check_writable(output)
    tunings = tuning_by_method(methods or ["ml"], tuning)
    frames = []
    for method, its_tuning in tunings.items():
        path = ts.estimate(data, method, base, k=_parse_k(k), **its_tuning)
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
        lines += [f"Chosen by minimum variance: {', '.join(path.chosen)}."] * bool(path.chosen)
        lines += [f"Intervals: {path.interval_note}."] * bool(path.interval_note)
        typer.echo("\n  ".join(lines), err=True)
    common.write(pd.concat(frames).to_csv(index=False), output)
