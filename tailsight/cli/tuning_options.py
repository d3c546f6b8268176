"""The estimators' tuning options, which commands share."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from estimators.errors import InputError
from estimators.methods import ESTIMATED
from tailsight.api.simulation import tuning_of_each
from tailsight.cli.common import flag, keyword, own_parameters, with_parameters

_PANEL = "Tuning (by minimum variance if left out)"
_OPTIONS = {
    "a": (float, "transformed: the degree is the whole part of k^a."),
    "m": (int, "The Bernstein degree."),
    "rho": (str, "extended: the second-order parameter, below 0; or estimated, for pareto."),
    "k_star": (int, "extended-bernstein: the k at which the bias is estimated."),
    "form": (str, "extended on the gpd base: quantile (default) or survival. Or as --record-form."),
    "xi0": (str, "Inside the survival form: a number, ml (default) or auto."),
    "shrink": (bool, "extended: pull delta to 0 at small k."),
}


def with_tuning(command: Callable[..., Any]) -> Callable[..., Any]:
    """Replace a command's parameter `tuning`, the options that were given, by each option."""

    @functools.wraps(command)
    def run(**options: Any) -> Any:
        tuning = {name: options.pop(name) for name in _OPTIONS}
        given = {name: value for name, value in tuning.items() if value is not None}
        return command(tuning=given, **options)

    options = (_option(name, *about) for name, about in _OPTIONS.items())
    return with_parameters(run, [*own_parameters(command, but="tuning"), *options])


def _option(name: str, kind: Any, help_text: str) -> inspect.Parameter:
    option = typer.Option(flag(name), help=help_text, rich_help_panel=_PANEL)
    return keyword(name, Annotated[kind | None, option], default=None)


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
