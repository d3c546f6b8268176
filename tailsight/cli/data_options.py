"""The FILE argument and the reading and preparing options that commands share."""

import functools
import inspect
import os
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

from estimators.errors import InputError
from tailsight.cli.common import flag, keyword, own_parameters, with_parameters
from tailsight.data import AmbiguityError, Data, Recipe, catalogue, load_table, prepare
from tailsight.data.reading import read_source

_FILE = Annotated[
    str, typer.Argument(metavar="FILE", help="A data file, - for standard input, or a case study.")
]
_LISTS = ("months", "drop_values")
_FIRST_PREPARING_FIELD = "filter_column"


def with_data(command: Callable[..., Any]) -> Callable[..., Any]:
    """Replace a command's parameter `data: Data` by FILE and an option per recipe field.

    Put it below `@app.command()`. Bad data end the program with a message and exit status 2.
    """

    @functools.wraps(command)
    def run(*, file: str, **options: Any) -> Any:
        given = {field: options.pop(field) for field in Recipe.model_fields}
        fields = {field: value for field, value in given.items() if value is not None}
        for field in set(_LISTS) & set(fields):
            fields[field] = [item for text in fields[field] for item in text.split(",") if item]
        try:
            data = _load(file, fields)
        except InputError as error:
            typer.echo(f"Error: {_in_options(error)}", err=True)
            raise typer.Exit(2) from error
        _report(data)
        return command(data=data, **options)

    return with_parameters(
        run, [keyword("file", _FILE), *own_parameters(command, but="data"), *_options()]
    )


def _options() -> list[inspect.Parameter]:
    """All default to None, so that a case study's own recipe holds unless it is overridden."""
    parameters, panel = [], "Reading"
    for field, about in Recipe.model_fields.items():
        panel = "Preparing" if field == _FIRST_PREPARING_FIELD else panel
        schema = _schemas()[field]
        schema = schema.get("anyOf", [schema])[0]
        kinds = {
            "string": str,
            "integer": int,
            "number": float,
            "boolean": bool,
            "array": list[str],
        }
        kind: Any = kinds[schema["type"]]
        name, help_text = flag(field), about.description
        if kind is bool:
            name += f"/--no-{name[2:]}"
        elif field in _LISTS:
            help_text = f"{help_text} Separate them with commas."
        elif "enum" in schema:
            help_text = f"{help_text} One of {', '.join(map(repr, schema['enum']))}."
        option = typer.Option(name, help=help_text, rich_help_panel=panel, show_default=False)
        parameters.append(keyword(field, Annotated[kind | None, option], default=None))
    return parameters


@functools.cache
def _schemas() -> dict[str, Any]:
    return Recipe.model_json_schema()["properties"]


def _load(file: str, fields: dict[str, Any]) -> Data:
    study = None if os.path.isfile(file) else catalogue().get(file)
    if study:
        recipe = study.recipe.updated(**fields)
        if not study.is_available() and study.remote:
            typer.echo(f"Downloading {study.remote.address()}", err=True)
        return study.load(recipe)
    recipe = Recipe().updated(**fields)
    content, name = read_source(sys.stdin.buffer if file == "-" else file)
    return prepare(load_table(content, "standard input" if file == "-" else name, recipe), recipe)


def _as_options(fields: dict[str, Any]) -> str:
    words = []
    for field, value in fields.items():
        if value is True:
            words.append(flag(field))
        else:
            text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
            plain = all(character.isalnum() or character in ".,-_" for character in text)
            words.append(f"{flag(field)}={text if plain else repr(text)}")
    return " ".join(words)


def _in_options(error: InputError) -> str:
    if not isinstance(error, AmbiguityError):
        return str(error)
    remedies = (
        f"{_as_options({error.field: choice})} ({label})"
        for choice, label in zip(error.choices, error.labels, strict=True)
    )
    return f"{error.cause} Add {' or '.join(remedies)}."


def _report(data: Data) -> None:
    lines = [data.summary(), *(f"  {note}" for note in data.notes)]
    lines += [f"  {step.description}: {step.before:,} to {step.after:,}" for step in data.steps]
    if data.extremal_index is not None:
        lines.append(f"  Extremal index: {data.extremal_index:.3f}")
    for finding in data.findings:
        remedy = f" Add: {_as_options(finding.fix)}" if finding.fix else ""
        lines.append(f"Warning: {finding.message}{remedy}")
    typer.echo("\n".join(lines), err=True)
