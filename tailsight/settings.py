"""Numbers that an operator can set through TAILSIGHT_* variables."""

import os

from estimators.errors import InputError


def setting(name: str, default: int) -> int:
    text = os.environ.get(f"TAILSIGHT_{name}", "").strip()
    if not text:
        return default
    if not text.isdecimal() or int(text) < 1:
        raise InputError(f"TAILSIGHT_{name} must be a positive whole number; got {text!r}.")
    return int(text)
