"""What may spoil an estimate, and what to do about it."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Caution:
    """Something that may spoil the estimates. `fix` holds the settings that deal with it."""

    kind: str
    message: str
    fix: dict[str, Any] | None = None
