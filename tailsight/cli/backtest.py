"""`tailsight backtest`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import tailsight as ts
from tailsight.api.analysis import AnswerSettings, MethodSettings
from tailsight.api.backtest import USUAL_P
from tailsight.cli import common
from tailsight.cli.loading import FILE_HELP, load, warn, with_recipe
from tailsight.cli.options import tuning_by_method, with_fields, with_tuning
from tailsight.figures.as_text import csv_text, section_lines
from tailsight.figures.volatility import backtest_section


@with_recipe
@with_tuning
@with_fields("choice", MethodSettings, {"The method": MethodSettings.model_fields})
@with_fields("settings", AnswerSettings, {"The answer": ("trend", "upper_limit", "seed")})
def backtest(
    file: Annotated[str, typer.Argument(metavar="FILE", help=FILE_HELP)],
    p: Annotated[
        list[float] | None,
        typer.Option("--p", help=f"The chance of a breach. May be repeated. Default: {USUAL_P}."),
    ] = None,
    window: Annotated[
        int | None, typer.Option(help="Values that each fit sees. Default: 1,000, or half.")
    ] = None,
    refit: Annotated[
        int | None, typer.Option(help="Values between fits. Default: a tenth of the window.")
    ] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the tests as CSV.")] = False,
    forecasts: Annotated[Path | None, typer.Option(help="Also write them here, as CSV.")] = None,
    report: common.Report = None,
    output: common.Output = None,
    *,
    settings: dict[str, Any],
    choice: dict[str, Any],
    tuning: dict[str, Any],
    recipe_fields: dict[str, Any],
) -> None:
    """Forecast each day's value at risk from earlier days, and test the breaches."""
    common.check_writable(forecasts, report, output)
    method = choice.get("method", "auto")
    keywords = settings | choice | tuning_by_method([method], tuning)[method]
    data = load(file, recipe_fields)
    with common.progress_bar("Fitting the windows") as advance:
        test = ts.backtest(data, p or USUAL_P, window, refit, progress=advance, **keywords)
    section = backtest_section(test)
    if as_csv or (output and output.suffix.lower() == ".csv"):
        common.write(csv_text(section.tables[0].numbers), output)
    else:
        common.say("\n".join(section_lines(section)[0]), output)
    warn(section.cautions)
    if forecasts:
        days = test.observed.to_frame("observed")
        for name in "value_at_risk", "expected_shortfall":
            days[[f"{name}_{one:g}" for one in test.p]] = getattr(test, name).to_numpy()
        common.write(days.to_csv(), forecasts)
    if report:
        common.write_report(test.report(), report)
