"""Gives mkdocstrings the docstrings that are completed at run time, with the declared keywords."""

import re
from typing import Any

import griffe

_COMPLETING = "describes_recipe|_with_declared_keywords"


class RecipeKeywords(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **_: Any) -> None:
        if func.docstring and any(re.match(_COMPLETING, str(one.value)) for one in func.decorators):
            text = griffe.dynamic_import(func.path).__doc__
            # Under this heading each keyword gets an entry of its own.
            func.docstring.value = re.sub(r"(?m)^(Keywords.*):$", r"Keyword Args: \1", text)
