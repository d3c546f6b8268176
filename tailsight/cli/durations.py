"""`tailsight durations`."""

from typing import Annotated, Any

import typer

from tailsight.api.analysis import AnswerSettings
from tailsight.api.durations import DurationSettings, curves_of
from tailsight.cli import common
from tailsight.cli.loading import FILE_HELP, open_file, series_of, warn, with_recipe
from tailsight.cli.options import with_fields
from tailsight.figures.as_text import csv_text, section_lines
from tailsight.figures.durations import durations_section


@with_recipe
@with_fields("settings", DurationSettings, {"A series": DurationSettings.model_fields})
@with_fields("shared", AnswerSettings, {"The fit": ("year_start", "seed", "level")})
def durations(
    file: Annotated[str, typer.Argument(metavar="FILE", help=FILE_HELP)],
    duration: Annotated[
        list[str] | None,
        typer.Option("--durations", help="Such as 10min,1h,24h. Default: the usual ones."),
    ] = None,
    period: Annotated[
        list[float] | None, typer.Option(help="A further return period in years. Repeat it.")
    ] = None,
    intensity: Annotated[bool, typer.Option("--intensity", help="Give depths per hour.")] = False,
    storm: Annotated[
        str | None, typer.Option(help="A day or a year to rate. Default: the rarest.")
    ] = None,
    table_holds: Annotated[
        str | None, typer.Option(help="depths, or intensities per hour. Default: as it seems.")
    ] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the table as CSV.")] = False,
    report: common.Report = None,
    output: common.Output = None,
    *,
    settings: dict[str, Any],
    shared: dict[str, Any],
    recipe_fields: dict[str, Any],
) -> None:
    """Rain by duration and return period, from a series or a table of annual maxima."""
    common.check_writable(report, output)
    opened = open_file(file, recipe_fields)
    data = series_of(opened)
    with common.progress_bar("Sliding the windows") as advance:
        curves = curves_of(
            data,
            opened,
            durations=[name for text in duration or () for name in text.split(",") if name],
            table_holds=table_holds,
            progress=advance,
            **settings,
            **shared,
        )
    section = durations_section(curves, period or (), intensity, storm)
    if as_csv or (output and output.suffix.lower() == ".csv"):
        common.write(csv_text(section.tables[0].numbers), output)
    else:
        common.say("\n\n".join("\n".join(lines) for lines in section_lines(section)), output)
    warn(curves.cautions)
    if report:
        common.write_report(curves.report(period=period, intensity=intensity, storm=storm), report)
