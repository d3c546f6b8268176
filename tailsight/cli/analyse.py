"""`tailsight analyse`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

import tailsight as ts
from tailsight.cli import common
from tailsight.cli.data_options import with_data
from tailsight.cli.tuning_options import tuning_by_method, with_tuning
from tailsight.data import Data


@with_data
@with_tuning
def analyse(
    data: Data,
    period: Annotated[
        float | None, typer.Option(help="A return period in years. Default: 200.")
    ] = None,
    p: Annotated[
        float, typer.Option("--p", help="P(X > x), for value at risk and shortfall.")
    ] = 0.005,
    c: Annotated[float | None, typer.Option("--c", help="A level. Default: the maximum.")] = None,
    retention: Annotated[
        float | None, typer.Option(help="Of a layer. Default: the 99% quantile.")
    ] = None,
    limit: Annotated[
        float | None, typer.Option(help="The layer's width. Default: unlimited.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    report: Annotated[Path | None, typer.Option(help="Also write a PDF report here.")] = None,
    method: Annotated[str, typer.Option(help="auto, eqd, or an estimator as in fit.")] = "auto",
    k: Annotated[int | None, typer.Option("--k", help="Use this k, not the chosen one.")] = None,
    base: common.Base = "gpd",
    seed: Annotated[int, typer.Option(help="The same seed gives the same answer.")] = 0,
    *,
    tuning: dict[str, Any],
) -> None:
    """The automatic answer: return levels and risk measures, with 95% intervals."""
    from tailsight.figures.answer import present
    from tailsight.figures.options import Questions
    from tailsight.figures.readings import ask
    from tailsight.views.settings import ApplicationsView, checked

    common.check_writable(report)
    if period is not None and not data.years:
        raise ts.InputError("--period needs the length of the record. Add --years.")
    questions = {
        "period": period,
        "p": p,
        "c": c,
        "retention": retention,
        "limit": limit,
        "base": base,
    }
    view = checked(ApplicationsView, {name: v for name, v in questions.items() if v is not None})
    tuning = tuning_by_method([method], tuning)[method]
    answer = ts.analyse(data, seed=seed, method=method, k=k, base=base, **tuning)

    shown = present(view, data, answer)

    if as_json:
        put = Questions(view.period, p, c, retention, limit)
        asked: dict[str, Any] = {
            key: {"question": one.title, "unit": one.unit, **one.found.to_dict()}
            for key, one in ask(answer, data, put).items()
            if not isinstance(one.found, str)
        }
        about = {"name": data.name, "column": data.column}
        typer.echo(
            json.dumps(
                answer.to_dict() | {"data": about, "asked": asked}, indent=2, allow_nan=False
            )
        )
    else:
        lines = []
        for reading in shown.readings.values():
            interval = f" ({reading.interval})" if reading.interval else ""
            lines.append(f"{reading.title}: {reading.value} {reading.unit}".rstrip() + interval)
            lines += [f"    {reading.note}"] * bool(reading.note)
        lines += [
            "",
            answer.reason,
            answer.interval_note,
            *(f"Warning: {w}" for w in answer.warnings),
        ]
        common.write("\n".join(lines) + "\n", None)

    if report:
        from tailsight.figures.applications import xi_figure
        from tailsight.figures.report import render_report
        from tailsight.views.calls import fit_paths

        curves = xi_figure(view, fit_paths(view, data), shown.mark)
        common.write(render_report(data, shown, [curves]), report)
        typer.echo(f"Wrote {report}", err=True)
