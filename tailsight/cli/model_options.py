"""An option for each field of a pydantic model, and settings written back as options."""

import functools
import inspect
import shlex
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any

import typer
from pydantic import BaseModel

from estimators.cautions import Caution
from estimators.errors import InputError
from tailsight.cli.common import flag, keyword, own_parameters, with_parameters
from tailsight.data import AmbiguityError
from tailsight.figures.questions import ANNUAL_CHANCE, QUESTIONS

Command = Callable[..., Any]

_TYPES = {"string": str, "integer": int, "number": float, "boolean": bool, "array": list[str]}


@functools.cache
def _schemas(model: type[BaseModel]) -> dict[str, Any]:
    properties = model.model_json_schema()["properties"]
    return {field: schema.get("anyOf", [schema])[0] for field, schema in properties.items()}


def _option(model: type[BaseModel], field: str, panel: str) -> inspect.Parameter:
    """It defaults to None, so that a case study's own setting holds unless it is overridden."""
    schema = _schemas(model)[field]
    kind: Any = _TYPES[schema["type"]]
    name, help_text = flag(field), model.model_fields[field].description
    if kind is bool:
        name += f"/--no-{name[2:]}"
    elif schema["type"] == "array":
        help_text = f"{help_text} Separate them with commas."
    elif "enum" in schema:
        help_text = f"{help_text} One of {', '.join(map(repr, schema['enum']))}."
    option = typer.Option(name, help=help_text, rich_help_panel=panel, show_default=False)
    return keyword(field, Annotated[kind | None, option], default=None)


def with_fields(
    parameter: str, model: type[BaseModel], panels: Mapping[str, Iterable[str]]
) -> Callable[[Command], Command]:
    """Replace a command's `parameter`, the fields that were given, by an option for each.

    `panels` lists the fields under each heading of the help.
    """
    options = [_option(model, name, panel) for panel, names in panels.items() for name in names]
    return _with_options(parameter, options)


def with_questions(parameter: str) -> Callable[[Command], Command]:
    """Replace a command's `parameter`, the questions that were asked, by an option for each."""
    options = []
    for name, question in QUESTIONS.items():
        panel = "A treaty" if question.of_treaty else "Questions"
        kind: Any = str if question.is_text else float
        help_text = question.description
        if name == "period":
            kind, help_text = list[float], f"{help_text} May be repeated."
        option = typer.Option(flag(name), help=help_text, rich_help_panel=panel)
        options.append(keyword(name, Annotated[kind | None, option], default=None))
    by_chance = typer.Option("--annual-chance", help=ANNUAL_CHANCE, rich_help_panel="Questions")
    options.append(keyword("annual_chance", Annotated[bool, by_chance], default=False))
    return _with_options(parameter, options)


def _with_options(parameter: str, offered: list[inspect.Parameter]) -> Callable[[Command], Command]:
    def parsed(value: Any) -> Any:
        if isinstance(value, list) and all(isinstance(item, str) for item in value):
            return [item for text in value for item in text.split(",") if item]
        return value

    def decorate(command: Command) -> Command:
        own = own_parameters(command, but=parameter)
        # A command's own option of the same name, such as a study's seed, takes precedence.
        added = [one for one in offered if one.name not in {mine.name for mine in own}]

        @functools.wraps(command)
        def run(**options: Any) -> Any:
            values = {one.name: options.pop(one.name) for one in added}
            given = {field: parsed(value) for field, value in values.items() if value is not None}
            return command(**{parameter: given}, **options)

        return with_parameters(run, [*own, *added])

    return decorate


def as_flags(settings: Mapping[str, Any]) -> str:
    """Ready to paste into a shell."""

    def text(value: Any) -> str:
        if isinstance(value, list | tuple):
            return ",".join(map(text, value))
        return str(value).removesuffix(".0") if isinstance(value, float) else str(value)

    def word(field: str, value: Any) -> str:
        if isinstance(value, bool):
            return flag(field if value else f"no_{field}")
        return f"{flag(field)}={shlex.quote(text(value))}"

    return " ".join(word(field, value) for field, value in settings.items())


def with_fix(caution: Caution) -> str:
    fix = caution.fix or {}
    added = {field: value for field, value in fix.items() if value not in (None, (), [])}
    cleared = [flag(field) for field, value in fix.items() if value is None]
    parts = [caution.message]
    if cleared:
        parts.append(f"Leave out {', '.join(cleared)}.")
    if added:
        parts.append(f"Add: {as_flags(added)}")
    return " ".join(parts)


def with_remedy(error: InputError) -> str:
    if not isinstance(error, AmbiguityError):
        return str(error)
    remedies = (
        f"{as_flags({error.field: choice})} ({label})"
        for choice, label in zip(error.choices, error.labels, strict=True)
    )
    return f"{error.cause} Add {' or '.join(remedies)}."
