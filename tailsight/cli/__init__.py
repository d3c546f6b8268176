"""The `tailsight` command."""

import sys

from estimators.errors import InputError
from tailsight.runtime.process import quick_imports


def _serve(options: list[str]) -> None:
    """Apart from the other commands, whose imports would hold up the first page."""
    with quick_imports():
        import typer

        from tailsight.cli.repeats import refuse_repeats
        from tailsight.cli.serve import serve

    alone = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
    alone.command()(serve)
    refuse_repeats(alone, options)
    alone(options, prog_name="tailsight serve")


def _run(arguments: list[str]) -> None:
    first = arguments[0].partition("=")[0] if arguments else "serve"
    if first in ("serve", "--host", "--port", "--workers"):
        _serve(arguments[1:] if first == "serve" else arguments)
        return
    with quick_imports():
        from tailsight.cli.commands import app
        from tailsight.cli.repeats import refuse_repeats

    refuse_repeats(app, arguments)
    app(arguments, prog_name="tailsight")


def main() -> None:
    try:
        _run(sys.argv[1:])
    except InputError as error:
        from tailsight.cli.options import with_remedy

        print(f"Error: {with_remedy(error)}", file=sys.stderr)
        sys.exit(2)
