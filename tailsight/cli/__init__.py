"""The `tailsight` command."""

import sys

from estimators.errors import InputError
from tailsight.process import quick_imports


def main() -> None:
    with quick_imports():
        from tailsight.cli.commands import app
        from tailsight.cli.model_options import with_remedy

    arguments = sys.argv[1:]
    if arguments and arguments[0].partition("=")[0] in ("--host", "--port", "--workers"):
        arguments = ["serve", *arguments]
    try:
        app(arguments, prog_name="tailsight")
    except InputError as error:
        print(f"Error: {with_remedy(error)}", file=sys.stderr)
        sys.exit(2)
