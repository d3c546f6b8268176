"""What a file says of the time that it covers."""

from dataclasses import dataclass

import numpy as np

Period = tuple[np.datetime64, np.datetime64]
"""A first and a last day."""


@dataclass(frozen=True)
class Coverage:
    record: Period | None = None
    gaps: tuple[Period, ...] = ()
    rejected: tuple[Period, ...] = ()
    """Their values are flagged. They are gaps unless those are kept."""
