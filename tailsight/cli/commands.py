"""The commands, put together. --help shows the common options, and --help-all every one."""

from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from tailsight.cli import analyse, backtest, durations, figures, fit, serve, simulate
from tailsight.cli.common import keyword, own_parameters, with_parameters
from tailsight.version import __version__

# Of the options that stand under a heading. Those under none are a command's own, and always show.
COMMON = frozenset(
    {
        *("column", "date_column", "sheet", "filter_column", "filter_value", "years"),
        *("quantity", "record_form", "lower_tail", "reporting_threshold", "censored_column"),
        *("inflation", "trend", "year_start", "period", "p", "c", "retention", "limit"),
        *("by", "pool", "method"),
    }
)
_ALL = "tailsight.help_all"


class CommandWithShortHelp(TyperCommand):
    """A command whose help leaves out the uncommon options, unless all are asked for."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        for option in self.params:
            if getattr(option, "rich_help_panel", None) and not ctx.meta.get(_ALL):
                setattr(option, "hidden", option.name not in COMMON)  # noqa: B010
        super().format_help(ctx, formatter)


def _show_all(context: typer.Context, asked: bool) -> None:
    if asked:
        context.meta[_ALL] = True
        typer.echo(context.get_help())
        raise typer.Exit


def with_help_all(command: Callable[..., Any]) -> Callable[..., Any]:
    """Return the command with the option --help-all."""

    def run(help_all: bool, **options: Any) -> Any:
        return command(**options)

    run.__doc__ = command.__doc__
    option = typer.Option(
        "--help-all", help="Show every option.", is_eager=True, callback=_show_all
    )
    added = keyword("help_all", Annotated[bool, option], default=False)
    return with_parameters(run, [*own_parameters(command, but=""), added])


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
