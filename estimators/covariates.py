"""A covariate: a number, a class or a direction that goes with each value."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from estimators.arrays import Booleans, Floats, Integers
from estimators.errors import InputError

KINDS = ("number", "class", "direction")
MONTH = "month"
POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split()  # noqa: SIM905
MOST_COVARIATES, MOST_CLASSES = 12, 100
VALUES_FOR_EACH = 15


def class_key(label: Any) -> str:
    """Return what two spellings of one class have in common: "Shop" and "shop ", or 1 and 1.0."""
    return " ".join(str(label).casefold().split()).removesuffix(".0")


@dataclass(frozen=True, eq=False)
class Covariate:
    """One column beside the values."""

    name: str
    values: Floats
    """NaN where it is missing. For a class, the place of its name among `classes`."""
    classes: tuple[str, ...] = ()
    period: float = 0.0
    """For a direction, the full circle: 360 or 2π. For the month it is 12."""
    unit: str = ""

    @property
    def kind(self) -> str:
        """One of "number", "class" and "direction"."""
        return "class" if self.classes else "direction" if self.period else "number"

    @property
    def known(self) -> Floats:
        """The values that are not missing."""
        return self.values[~np.isnan(self.values)]

    def take(self, rows: Booleans | Integers) -> "Covariate":
        """Return only these rows."""
        return replace(self, values=self.values[rows])

    def coded(self, entries: Iterable[Any]) -> Floats:
        """Return other rows' entries as `values` would hold them."""
        places = {class_key(name): float(at) for at, name in enumerate(self.classes)}
        if self.period in (360, math.tau):
            places = {name.lower(): at / 16 * self.period for at, name in enumerate(POINTS)}

        def code(entry: Any) -> float:
            if (key := class_key(entry)) in places:
                return places[key]
            if key in ("", "nan", "none", "<na>"):
                return math.nan
            if self.classes:
                raise InputError(
                    f"No value in the record has {self.name} = {str(entry)[:60]!r}, so its effect "
                    f"is unknown. Choose from {', '.join(self.classes[:20])}."
                )
            try:
                if math.isfinite(number := float(entry)):
                    return number
            except (TypeError, ValueError):
                pass
            raise InputError(f"{self.name} must be a finite number; got {str(entry)[:60]!r}.")

        coded = np.array([code(entry) for entry in entries], dtype=float)
        if self.period and (np.abs(coded) > 1.1 * self.period).any():
            scale = {12: "from 1 to 12", 360: "in degrees"}.get(int(self.period), "in radians")
            raise InputError(f"Give {self.name} {scale}, as the record has it.")
        return coded
