"""A covariate: a number, a class or a direction that goes with each value."""

import calendar
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimators.arrays import Booleans, Floats, Integers
from estimators.errors import InputError

KINDS = ("number", "class", "direction")
MONTH = "month"
POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split()  # noqa: SIM905
MOST_COVARIATES, MOST_CLASSES = 12, 100
VALUES_FOR_EACH = 15
MISSING = "(missing)"
_FEW_LEVELS = 12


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

    def in_words(self, value: float) -> str:
        """Return one of its values as text."""
        if math.isnan(value):
            return "unknown"
        if self.period == 12:
            return calendar.month_abbr[(round(value) - 1) % 12 + 1]
        if self.classes:
            return self.classes[int(value)]
        rounded = float(f"{value:.{3 if self.period else 4}g}")
        return f"{rounded:,.12g}{'°' * (self.period == 360)}".replace("-", "−")

    def grid(self, count: int) -> Floats:
        """Return every class, or about so many values over the range."""
        if self.period:
            start = 0.5 if self.period == 12 else 0.0 if self.known.min() >= 0 else -self.period / 2
            return start + np.linspace(0, self.period, count)
        if (levels := np.unique(self.known)).size <= _FEW_LEVELS or self.classes:
            return levels
        shares = np.sin(np.linspace(0.07, math.pi / 2 - 0.07, count)) ** 2
        grid = np.quantile(self.known, shares)
        finest = min(np.ptp(levels) / 10, grid[0] if grid[0] > 0 else math.inf)
        return np.unique(grid.round(1 - math.floor(math.log10(finest))).clip(levels[0], levels[-1]))

    def ranges(self, sectors: int = 8) -> tuple[list[str], Integers]:
        """Return the names of its classes, months, sectors or quartiles, and each value's place."""
        known, levels = np.nan_to_num(self.values), np.unique(self.known)
        places: Any
        if self.period == 12:
            names, places = calendar.month_abbr[1:], (np.round(known) - 1) % 12
        elif self.period:
            bearings = [f"{360 * at / sectors:g}°" for at in range(sectors)]
            names = bearings if 16 % sectors else POINTS[:: 16 // sectors]
            places = np.floor(known / self.period * sectors + 0.5) % sectors
        elif self.classes:
            names, places = list(self.classes), known
        elif levels.size <= _FEW_LEVELS:
            names, places = [f"{x:.12g}" for x in levels], np.searchsorted(levels, known)
        else:
            quartiles = np.quantile(self.known, [0.25, 0.5, 0.75])
            edges = np.unique([float(f"{x:.4g}") for x in quartiles])
            first, *_, last = words = [self.in_words(x) for x in (*edges, edges[-1])]
            middle = [f"{low} to {high}" for low, high in pairwise(words[:-1])]
            names, places = (
                [f"up to {first}", *middle, f"over {last}"],
                np.searchsorted(edges, known),
            )
        is_missing = np.isnan(self.values)
        places = np.where(is_missing, len(names), places).astype(np.int64)
        return [*names, *[MISSING] * bool(is_missing.any())], places

    def coded(self, entries: Iterable[Any]) -> Floats:
        """Return other rows' entries as `values` would hold them."""
        places = {class_key(name): float(at) for at, name in enumerate(self.classes)}
        if self.period == 12:
            for names in calendar.month_abbr, calendar.month_name:
                places |= {names[month].lower(): month for month in range(1, 13)}
        elif self.period:
            places = {name.lower(): at / 16 * self.period for at, name in enumerate(POINTS)}

        def code(entry: Any) -> float:
            if (key := class_key(entry)) in places:
                return places[key]
            if key in ("", "nan", "none", "<na>", "unknown"):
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


def time_of_year(dates: NDArray[np.datetime64]) -> Covariate:
    """Return the month as a direction, on which 7 is the middle of July."""
    month = dates.astype("datetime64[M]")
    day = (dates.astype("datetime64[D]") - month) / np.timedelta64(1, "D")
    return Covariate(MONTH, month.astype(np.int64) % 12 + 0.5 + (day + 0.5) / 31, period=12)
