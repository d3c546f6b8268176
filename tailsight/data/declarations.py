"""Declaring a setting once. Its keyword, flag, control and place in a link all come from that."""

import math
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import Field
from pydantic.fields import FieldInfo

from estimators import checks
from estimators.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Presentation:
    """How the page and the command line present a setting."""

    group: str = ""
    hint: str = ""
    """Under its control, if the description is written for the keyword and would mislead there."""
    empty: str = "none"
    """What an empty control means."""
    choices: Mapping[str, str] = field(default_factory=dict)
    """The words for its values, in a menu."""


def setting(label: str, description: str, default: Any = None, **about: Any) -> Any:
    """Return a pydantic field. `about` holds its bounds, and any fields of `Presentation`."""
    shown = {name: about.pop(name) for name in Presentation.__annotations__ if name in about}
    declared: Any = Field(default=default, title=label, description=description, **about)
    declared.metadata.append(Presentation(**shown))
    return declared


def presentation_of(declared: FieldInfo) -> Presentation:
    """Return how a field is presented."""
    return next((one for one in declared.metadata if isinstance(one, Presentation)), Presentation())


def plain_type(annotation: Any) -> Any:
    """Return a field's type without its bounds, and without None."""
    if get_origin(annotation) in (Union, UnionType, Annotated):
        return plain_type(next(part for part in get_args(annotation) if part is not NoneType))
    return annotation


def choices_of(declared: FieldInfo) -> tuple[str, ...]:
    """Return the texts that a field may be, if there is such a list."""
    kind = plain_type(declared.annotation)
    return get_args(kind) if get_origin(kind) is Literal else ()


def keyword_help(name: str, declared: FieldInfo) -> str:
    """Return a field's entry among the arguments of a docstring."""
    text = f"{name}: {declared.description}"
    if choices := choices_of(declared):
        text += f" One of {', '.join(map(repr, choices))}."
    if declared.default:
        text += f" By default {declared.default}."
    return textwrap.fill(text, 96, initial_indent=" " * 4, subsequent_indent=" " * 8)


def checked_keyword(name: str, declared: FieldInfo, value: Any) -> Any:
    """Return a keyword's value if it is of its field's type and within its bounds."""
    if choices := choices_of(declared):
        return checks.one_of(name, value, choices)
    bounds = {
        key: getattr(one, key)
        for one in declared.metadata
        for key in ("gt", "ge", "lt", "le")
        if hasattr(one, key)
    }
    least, most = bounds.get("ge", -math.inf), bounds.get("le", math.inf)
    kind = plain_type(declared.annotation)
    if kind is int:
        return checks.whole(name, value, least, most)
    if kind is not float:
        return value
    number = checks.number(name, value, bounds.get("gt", -math.inf), bounds.get("lt", math.inf))
    if not least <= number <= most:
        raise InputError(
            f"{name} must be from {least:g} to {most:g}; got {number:g}. {declared.description}"
        )
    return number
