"""Options and output that several commands share."""

import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from rich import progress
from rich.console import Console

from estimators.errors import InputError
from estimators.methods import METHODS

Methods = Annotated[
    list[str] | None, typer.Option("--method", help=f"Of {', '.join(METHODS)}. May be repeated.")
]
Base = Annotated[str, typer.Option(help="gpd for any tail, or pareto for a heavy one.")]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", help="Write here, not to standard output.")
]
Report = Annotated[Path | None, typer.Option(help="Also write a PDF report here.")]


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def keyword(name: str, annotation: Any, **default: Any) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=annotation, **default)


def own_parameters(command: Callable[..., Any], but: str) -> list[inspect.Parameter]:
    parameters = inspect.signature(command, eval_str=True).parameters.values()
    return [one.replace(kind=one.KEYWORD_ONLY) for one in parameters if one.name != but]


def with_parameters(run: Any, parameters: list[inspect.Parameter]) -> Callable[..., Any]:
    """Return `run` with this signature, from which Typer reads a command's options."""
    run.__signature__ = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def write(content: str | bytes, path: Path | None) -> None:
    data = content.encode() if isinstance(content, str) else content
    if path is None:
        sys.stdout.buffer.write(data)
        sys.stdout.flush()
        return
    try:
        path.write_bytes(data)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error


def say(text: str, path: Path | None) -> None:
    """Write text for people, which a console gets in its own encoding."""
    if path is None:
        print(text, flush=True)
    else:
        write(text + "\n", path)


def progress_bars(counting: bool = False) -> progress.Progress:
    """Return bars for standard error. Their names are plain text, since a user may give them."""
    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn() if counting else progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(elapsed_when_finished=True),
        console=Console(stderr=True),
        redirect_stdout=False,
    )


@contextmanager
def progress_bar(doing: str) -> Iterator[Callable[[float], None]]:
    """Show one bar, and yield the function that is told the share done."""
    with progress_bars() as bars:
        bar = bars.add_task(doing, total=1)
        yield lambda share: bars.update(bar, completed=share)


def check_writable(*paths: Path | None) -> None:
    """Refuse a path that cannot be written, so that no work is done in vain."""
    for path in filter(None, paths):
        if path.is_dir() or not path.absolute().parent.is_dir():
            raise InputError(f"Cannot write {path}: give a file's name, in a folder that exists.")


def write_report(pdf: bytes, path: Path) -> None:
    write(pdf, path)
    typer.echo(f"Wrote {path}", err=True)
