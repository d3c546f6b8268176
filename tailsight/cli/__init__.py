"""The `tailsight` command."""

import sys
from typing import Annotated

import typer

from estimators.errors import InputError
from tailsight.cli import analyse, figures, fit, serve, simulate
from tailsight.version import __version__

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
for command in serve.serve, fit.fit, analyse.analyse, simulate.simulate, figures.figures:
    app.command()(command)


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


def main() -> None:
    arguments = sys.argv[1:]
    if arguments and arguments[0].partition("=")[0] in ("--host", "--port", "--workers"):
        arguments = ["serve", *arguments]
    try:
        app(arguments, prog_name="tailsight")
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2)
