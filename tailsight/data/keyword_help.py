"""The recipe's fields, written into the docstring of each function that takes them."""

import inspect
import textwrap
from collections.abc import Callable, Collection
from typing import Any, TypeVar

from tailsight.data.recipe import GROUP_TITLES, Recipe, fields_of

_Function = TypeVar("_Function", bound=Callable[..., Any])


def describes_recipe(but: Collection[str] = ()) -> Callable[[_Function], _Function]:
    def describe(function: _Function) -> _Function:
        sections = [inspect.cleandoc(function.__doc__ or "")]
        for group, title in GROUP_TITLES.items():
            if lines := [_line(field) for field in fields_of(group) if field not in but]:
                sections.append("\n".join([f"{title}:", *lines]))
        function.__doc__ = "\n\n".join(sections)
        return function

    return describe


def _line(field: str) -> str:
    about = Recipe.model_fields[field]
    text = f"{field}: {about.description}"
    if choices := _choices(about.annotation):
        text += f" One of {', '.join(map(repr, choices))}."
    if about.default:
        text += f" By default {about.default}."
    return textwrap.fill(text, 96, initial_indent=" " * 4, subsequent_indent=" " * 8)


def _choices(annotation: Any) -> list[str]:
    """The texts in a Literal, also within a union."""
    if isinstance(annotation, str):
        return [annotation]
    return [text for part in getattr(annotation, "__args__", ()) for text in _choices(part)]
