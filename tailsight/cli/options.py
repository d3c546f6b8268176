"""Options made from declarations: a model's fields, the questions and the estimators' tuning."""

import functools
import inspect
import shlex
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any

import typer
from pydantic import BaseModel

from estimators.cautions import Caution
from estimators.errors import InputError
from estimators.methods import ESTIMATED
from tailsight.api.simulation import tuning_of_each
from tailsight.cli.common import flag, keyword, own_parameters, with_parameters
from tailsight.data import AmbiguityError
from tailsight.figures.questions import ANNUAL_CHANCE, QUESTIONS

Command = Callable[..., Any]

_TYPES = {"string": str, "integer": int, "number": float, "boolean": bool, "array": list[str]}


@functools.cache
def _schemas(model: type[BaseModel]) -> dict[str, Any]:
    properties = model.model_json_schema()["properties"]
    return {field: schema.get("anyOf", [schema])[0] for field, schema in properties.items()}


def _option(name: str, kind: Any, help_text: str, panel: str) -> inspect.Parameter:
    option = typer.Option(flag(name), help=help_text, rich_help_panel=panel)
    return keyword(name, Annotated[kind | None, option], default=None)


def _field_option(model: type[BaseModel], field: str, panel: str) -> inspect.Parameter:
    """Return a field's option. Its default is None, so that a case study's own setting holds."""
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
    options = [
        _field_option(model, name, panel) for panel, names in panels.items() for name in names
    ]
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
        options.append(_option(name, kind, help_text, panel))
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
    """Return settings as flags, ready to paste into a shell."""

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


_TUNING_PANEL = "Tuning (by minimum variance if left out)"
_TUNING = {
    "a": (float, "transformed: the degree is the whole part of k^a."),
    "m": (int, "The Bernstein degree."),
    "rho": (str, "extended: the second-order parameter, below 0; or estimated, for pareto."),
    "k_star": (int, "extended-bernstein: the k at which the bias is estimated."),
    "form": (str, "extended on the gpd base: quantile (default) or survival. Or as --record-form."),
    "xi0": (str, "Inside the survival form: a number, ml (default) or auto."),
    "shrink": (bool, "extended: pull delta to 0 at small k."),
}


def with_tuning(command: Command) -> Command:
    """Replace a command's parameter `tuning`, the options that were given, by each option."""
    options = [_option(name, *about, _TUNING_PANEL) for name, about in _TUNING.items()]
    return _with_options("tuning", options)(command)


def tuning_by_method(methods: list[str], given: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Hand each option to the methods that take it. One that none takes is left to be refused."""
    if given.get("xi0", "ml") != "ml":
        try:
            given = given | {"xi0": None if given["xi0"] == "auto" else float(given["xi0"])}
        except ValueError:
            raise InputError(f"--xi0 must be a number, ml or auto; got {given['xi0']!r}.") from None
    if given.get("rho", ESTIMATED) != ESTIMATED:
        try:
            given = given | {"rho": float(given["rho"])}
        except ValueError:
            raise InputError(
                f"--rho must be a number or estimated; got {given['rho']!r}."
            ) from None

    return dict(zip(methods, tuning_of_each(methods, given), strict=True))
