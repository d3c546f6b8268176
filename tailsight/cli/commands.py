"""The commands, put together."""

from typing import Annotated

import typer

from tailsight.cli import analyse, backtest, durations, figures, fit, serve, simulate
from tailsight.cli.help import CommandWithShortHelp, with_help_all
from tailsight.version import __version__

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
app.command()(serve.serve)
for command in fit.fit, analyse.analyse, durations.durations, backtest.backtest, simulate.simulate:
    app.command(command.__name__, cls=CommandWithShortHelp)(with_help_all(command))
app.command()(figures.figures)


@app.callback(invoke_without_command=True)
def tailsight(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Estimate the tail of a distribution. With no command, serve the dashboard."""
    if version:
        typer.echo(f"Tailsight {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        serve.serve()
