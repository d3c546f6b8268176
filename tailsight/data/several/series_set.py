"""The series of one source. Each is prepared only when it is wanted."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NoReturn

from estimators.arrays import Floats
from estimators.errors import InputError
from tailsight.data.errors import listed, shown
from tailsight.data.origin import Origin
from tailsight.data.series import Data

Loader = Callable[[], Data]


@dataclass(frozen=True)
class Member:
    """One series, before it is prepared."""

    name: str
    loader: Callable[[], Loader]
    """Returns a function that prepares it, and that can be sent to another process."""
    size: int
    """Roughly its number of values."""
    unit: str = ""
    """Its unit or currency, if a column beside the values gives that."""
    quantity: str = ""
    """What it measures, if that is what tells it from the others."""

    @classmethod
    def failed(cls, name: str, error: InputError) -> "Member":
        """Return a series that is known to be of no use."""
        return cls(name, partial(partial, _fail, error), 0)


def _fail(error: InputError) -> NoReturn:
    raise error


@dataclass(frozen=True, eq=False)
class Coordinates:
    """Where each series is. NaN if that is not known."""

    east: Floats
    north: Floats
    names: tuple[str, str]
    in_degrees: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class SeriesSet:
    """Several series, in the order of their source."""

    members: tuple[Member, ...]
    name: str = ""
    by: str = "series"
    """What tells them apart, such as a column's name."""
    origin: Origin = field(default_factory=lambda: Origin(source="series"))
    coordinates: Coordinates | None = None
    grid: Any = field(default=None, repr=False)
    """A DataArray with a cell for each, if they came as one."""

    def position(self, name: str) -> int:
        """Return the place of the series with this name."""
        names = [member.name for member in self.members]
        if name not in names:
            raise InputError(f"There is no series {shown(name)}. Choose from {listed(names)}.")
        return names.index(name)


def label_of(key: Any) -> str:
    """Return the name of a series, from its key or from its coordinates."""
    if isinstance(key, tuple):
        return ",".join(map(label_of, key))
    if isinstance(key, bytes):
        return key.decode(errors="replace")
    is_fraction = isinstance(key, float) or getattr(getattr(key, "dtype", None), "kind", "") == "f"
    return f"{key:.{12 if float(key).is_integer() else 7}g}" if is_fraction else str(key)


def check_count(count: int, most: int | None) -> None:
    """Refuse more series than the page takes."""
    if most is not None and count > most:
        raise InputError(
            f"The file holds {count:,} series, and this page compares up to {most:,}. Keep fewer, "
            "or use tailsight analyse --by, or analyse_many in Python, which have no limit."
        )
