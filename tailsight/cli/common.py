"""Options and output that several commands share."""

import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from estimators.errors import InputError
from estimators.methods import METHODS

Methods = Annotated[
    list[str] | None, typer.Option("--method", help=f"Of {', '.join(METHODS)}. May be repeated.")
]
Base = Annotated[str, typer.Option(help="gpd for any tail, or pareto for a heavy one.")]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", help="Write here, not to standard output.")
]


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def keyword(name: str, annotation: Any, **default: Any) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=annotation, **default)


def own_parameters(command: Callable[..., Any], but: str) -> list[inspect.Parameter]:
    parameters = inspect.signature(command, eval_str=True).parameters.values()
    return [one.replace(kind=one.KEYWORD_ONLY) for one in parameters if one.name != but]


def with_parameters(run: Any, parameters: list[inspect.Parameter]) -> Callable[..., Any]:
    """Typer reads a command's options from its signature."""
    run.__signature__ = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def write(content: str | bytes, path: Path | None) -> None:
    data = content.encode() if isinstance(content, str) else content
    if path is None:
        sys.stdout.buffer.write(data)
        return
    try:
        path.write_bytes(data)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error


def check_writable(path: Path | None) -> None:
    """Before the work, not after it."""
    if path is not None and (path.is_dir() or not path.absolute().parent.is_dir()):
        raise InputError(f"Cannot write {path}: give a file's name, in a folder that exists.")
