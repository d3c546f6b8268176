"""From FILE and the recipe's options to data, with a word on what was read."""

import functools
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from estimators.cautions import Caution
from estimators.errors import InputError
from tailsight.cli.common import keyword, own_parameters, progress_bar, with_parameters
from tailsight.cli.options import Command, with_fields, with_fix
from tailsight.data import Data, Recipe, load_table
from tailsight.data.loading import read_file_or_stdin
from tailsight.data.opening import Opened, case_study_named
from tailsight.data.progress import reporting_to
from tailsight.data.recipe import fields_of
from tailsight.data.tables.assigning import assign_roles

FILE_HELP = "A data file, - for standard input, or a case study."
_LONG_FILE_BYTES, _MANY_ROWS = 2_000_000, 50_000

_with_recipe_fields = with_fields(
    "recipe_fields",
    Recipe,
    {
        "Reading": fields_of("file", "column"),
        "Preparing": fields_of("filter"),
        "Censored and unreported values": fields_of("incomplete"),
        "A historical period": fields_of("history"),
        "Inflation, exposure and a covariate": fields_of("adjust"),
    },
)


def with_recipe(command: Command) -> Command:
    """Give a command the recipe's options and, if it takes files, --roles."""
    own = own_parameters(command, but="")
    if {"file", "files"}.isdisjoint(one.name for one in own):
        return _with_recipe_fields(command)

    @functools.wraps(command)
    def run(roles: bool, **options: Any) -> None:
        if not roles:
            return command(**options)
        for file in options.get("files") or [options["file"]]:
            _print_roles(open_file(file, options["recipe_fields"]))
        return None

    about = "Only print what each column is taken for, with its unit and the reason."
    option = typer.Option("--roles", help=about, rich_help_panel="Reading")
    flag = keyword("roles", Annotated[bool, option], default=False)
    return _with_recipe_fields(with_parameters(run, [*own, flag]))


@contextmanager
def _progress_shown(doing: str, wanted: bool) -> Iterator[None]:
    if not wanted:
        yield
        return
    with progress_bar(doing) as advance, reporting_to(advance):
        yield
        advance(1)


def open_file(file: str, recipe_fields: dict[str, Any]) -> Opened:
    case_study = case_study_named(file)
    recipe = (case_study.recipe if case_study else Recipe()).updated(**recipe_fields)
    if case_study:
        if not case_study.is_available() and case_study.remote:
            typer.echo(f"Downloading {case_study.remote.address()}", err=True)
        case_study.download()
        content, name = case_study.content()
    else:
        content, name = read_file_or_stdin(file)
    shows_progress = len(content) > _LONG_FILE_BYTES
    with _progress_shown(f"Reading {name}", shows_progress):
        table = load_table(content, name, recipe)
    return Opened(table=table, recipe=recipe, case_study=case_study)


def load(file: str, recipe_fields: dict[str, Any]) -> Data:
    """Return a file's one series, and tell standard error what was read and done."""
    return series_of(open_file(file, recipe_fields))


def series_of(opened: Opened) -> Data:
    """Prepare an open file's series, and say what was done."""
    with _progress_shown("Preparing the values", len(opened.table) > _MANY_ROWS):
        data = opened.series()
    lines = [data.summary(), *(f"  {note}" for note in data.notes)]
    for step in data.steps:
        counts = "" if step.before == step.after else f": {step.before:,} to {step.after:,}"
        lines.append(f"  {step.description}{counts}")
    if data.extremal_index is not None:
        lines.append(f"  Extremal index: {data.extremal_index:.3f}")
    typer.echo("\n".join(lines), err=True)
    return data


def warn(cautions: Iterable[Caution]) -> None:
    for caution in cautions:
        typer.echo(f"Warning: {with_fix(caution)}", err=True)


def _print_roles(opened: Opened) -> None:
    try:
        data = series_of(opened)
    except InputError:
        typer.echo(assign_roles(opened.table, opened.recipe))
        raise
    typer.echo(data.roles)
    warn(data.cautions)
