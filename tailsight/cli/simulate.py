"""`tailsight simulate`."""

import os
from typing import Annotated, Any

import pandas as pd
import typer

import tailsight as ts
from simulation.laws import FAMILIES
from tailsight.api.analysis import AnswerSettings
from tailsight.api.simulation import USUAL_N
from tailsight.cli import common
from tailsight.cli.loading import load, warn, with_recipe
from tailsight.cli.options import tuning_by_method, with_fields, with_tuning
from tailsight.data.opening import case_study_named


def _parameters(texts: list[str]) -> dict[str, float]:
    try:
        return {name.strip(): float(value) for name, value in (text.split("=") for text in texts)}
    except ValueError:
        raise ts.InputError("--parameter takes a name and a number, such as alpha=3.") from None


_LAW_HELP = f"One of {', '.join(FAMILIES)}. Or a file or case study, for the law fitted to it."


@with_recipe
@with_tuning
@with_fields("settings", AnswerSettings, {"For a fitted law": AnswerSettings.model_fields})
def simulate(
    law: Annotated[str, typer.Argument(metavar="LAW", help=_LAW_HELP)],
    parameter: Annotated[
        list[str] | None, typer.Option(help="Of the law, such as alpha=3. May be repeated.")
    ] = None,
    n: Annotated[
        int | None, typer.Option("--n", help="The size of each sample: 200, or that of the data.")
    ] = None,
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
    settings: dict[str, Any],
    tuning: dict[str, Any],
    recipe_fields: dict[str, Any],
) -> None:
    """A Monte Carlo study, as CSV. A run that is stopped resumes. The default method is ml.

    --method auto gives the automatic answer, and eqd the EQD rule. Each chooses its own k.
    """
    common.check_writable(output)
    chosen_law: Any
    if law not in FAMILIES and (law == "-" or os.path.isfile(law) or case_study_named(law)):
        chosen_law = ts.analyse(load(law, recipe_fields), **settings)
        warn(chosen_law.cautions)
        typer.echo(f"The law is an estimate. Bias refers to its ξ, {chosen_law.xi:.3f}.", err=True)
    elif unused := [*recipe_fields, *settings]:
        raise ts.InputError(f"{common.flag(unused[0])} is for a file. Leave it out for a law.")
    else:
        chosen_law = law
    tunings = tuning_by_method(methods or ["ml"], tuning)
    frames = []
    with common.progress_bars() as bars:
        for method, its_tuning in tunings.items():
            bar = bars.add_task(method, total=1)

            def advance(share: float, bar: int = bar) -> None:
                bars.update(bar, completed=share)  # type: ignore[arg-type]

            study = ts.simulate(
                chosen_law, USUAL_N if n is None else n, replicates, seed, method, base, p=p,
                parameters=_parameters(parameter or []),
                censoring=censoring, workers=workers, scheduler=scheduler, cache=cache,
                progress=advance, **its_tuning,
            )  # fmt: skip
            advance(1)
            frames.append(study.to_frame().assign(method=method))
    common.write(pd.concat(frames).to_csv(index=False), output)
