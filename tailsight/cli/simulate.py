"""`tailsight simulate`."""

from typing import Annotated, Any

import pandas as pd
import typer

import tailsight as ts
from simulation.laws import FAMILIES
from tailsight.cli import common
from tailsight.cli.tuning_options import tuning_by_method, with_tuning


def _parameters(texts: list[str]) -> dict[str, float]:
    try:
        return {name.strip(): float(value) for name, value in (text.split("=") for text in texts)}
    except ValueError:
        raise ts.InputError("--parameter takes a name and a number, such as alpha=3.") from None


@with_tuning
def simulate(
    law: Annotated[str, typer.Argument(metavar="LAW", help=f"One of {', '.join(FAMILIES)}.")],
    parameter: Annotated[
        list[str] | None, typer.Option(help="Of the law, such as alpha=3. May be repeated.")
    ] = None,
    n: Annotated[int, typer.Option("--n", help="The size of each sample.")] = 200,
    replicates: Annotated[int, typer.Option(help="How many samples.")] = 1000,
    seed: Annotated[int, typer.Option(help="Fixes the samples.")] = 1,
    p: Annotated[float, typer.Option("--p", help="The true tail probability to estimate.")] = 0.003,
    censoring: Annotated[
        float, typer.Option(help="The share of values that independent limits censor.")
    ] = 0.0,
    methods: common.Methods = None,
    base: common.Base = "gpd",
    workers: Annotated[
        int | None, typer.Option(help="Threads. Default: one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Compute on this Dask cluster.")
    ] = None,
    cache: Annotated[bool, typer.Option(help="Keep and reuse finished blocks.")] = True,
    output: common.Output = None,
    *,
    tuning: dict[str, Any],
) -> None:
    """A Monte Carlo study, as CSV. A run that is stopped resumes. The default method is ml."""
    common.check_writable(output)
    chosen_law = ts.law(law, **_parameters(parameter or []))
    tunings = tuning_by_method(methods or ["ml"], tuning)
    frames = []
    with common.progress_bars() as bars:
        for method, its_tuning in tunings.items():
            bar = bars.add_task(method, total=1)

            def advance(share: float, bar: int = bar) -> None:
                bars.update(bar, completed=share)  # type: ignore[arg-type]

            study = ts.simulate(
                chosen_law, n=n, replicates=replicates, seed=seed, method=method, base=base, p=p,
                censoring=censoring, workers=workers, scheduler=scheduler, cache=cache,
                progress=advance, **its_tuning,
            )  # fmt: skip
            advance(1)
            frames.append(study.to_frame().assign(method=method))
    common.write(pd.concat(frames).to_csv(index=False), output)
