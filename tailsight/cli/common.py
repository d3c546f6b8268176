"""Options and output that several commands share."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from estimators.errors import InputError
from estimators.methods import METHODS


def _tuning(help_text: str, *names: str) -> Any:
    return typer.Option(
        *names, help=help_text, rich_help_panel="Tuning (by minimum variance if left out)"
    )


Methods = Annotated[
    list[str] | None, typer.Option("--method", help=f"Of {', '.join(METHODS)}. May be repeated.")
]
Base = Annotated[str, typer.Option(help="gpd for any tail, or pareto for a heavy one.")]
A = Annotated[float | None, _tuning("transformed: the degree is the whole part of k^a.", "--a")]
M = Annotated[int | None, _tuning("The Bernstein degree.", "--m")]
Rho = Annotated[float | None, _tuning("extended: the second-order parameter, below 0.")]
KStar = Annotated[int | None, _tuning("extended-bernstein: the k at which the bias is estimated.")]
Form = Annotated[str | None, _tuning("extended on the gpd base: quantile (default) or survival.")]
Xi0 = Annotated[
    str | None, _tuning("Inside the survival form: a number, ml (default) or auto.", "--xi0")
]
Shrink = Annotated[bool, _tuning("extended: pull delta to 0 at small k.", "--shrink")]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", help="Write here, not to standard output.")
]


def tuning_by_method(methods: list[str], **options: Any) -> dict[str, dict[str, Any]]:
    """Hand each option to the methods that take it. One that none takes is left to be refused."""
    given = {
        name: value for name, value in options.items() if value is not None and value is not False
    }
    if given.get("xi0", "ml") != "ml":
        try:
            given["xi0"] = None if given["xi0"] == "auto" else float(given["xi0"])
        except ValueError:
            raise InputError(f"--xi0 must be a number, ml or auto; got {given['xi0']!r}.") from None

    takes = {
        method: set(METHODS[method].arguments) if method in METHODS else set() for method in methods
    }
    if {"transformed", "extended-bernstein"} <= takes.keys():
        takes["transformed"].remove("m")
    unclaimed = given.keys() - set().union(*takes.values())
    return {
        method: {name: given[name] for name in given if name in takes[method] | unclaimed}
        for method in methods
    }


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
