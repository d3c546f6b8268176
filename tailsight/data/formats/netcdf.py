"""NetCDF files that follow the CF conventions: a series, stations, or a grid.

Flags follow section 3.5 of the conventions, time bounds 7.1, and stations 9.3.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.errors import InputError
from tailsight.data import limits
from tailsight.data.errors import AmbiguityError, shown
from tailsight.data.formats import isolated
from tailsight.data.formats.frames import as_cells
from tailsight.data.hints import Hint
from tailsight.data.parsing.calendars import dates_since, is_time_unit
from tailsight.data.parsing.grid import Cells, Frame, find_name, rival_tables
from tailsight.data.recipe import Recipe


@dataclass(frozen=True)
class Variable:
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    attributes: dict[str, Any]
    is_text: bool
    values: Any
    """None if there are many."""

    @property
    def sizes(self) -> dict[str, int]:
        return dict(zip(self.dimensions, self.shape, strict=True))

    def said(self, key: str) -> str:
        return str(self.attributes.get(key, ""))

    def flag_words(self, values: Any) -> Any:
        """Return flags as the words that they stand for, and other values as they are.

        With `flag_masks`, each condition has bits of its own, and several may hold at once.
        """
        meanings = [meaning.replace("_", " ") for meaning in self.said("flag_meanings").split()]
        codes, masks = (
            [int(number) for number in re.findall(r"-?\d+", self.said(key))]
            for key in ("flag_values", "flag_masks")
        )
        masks = masks or [-1] * len(codes)  # all the bits
        if self.is_text or not meanings or {len(masks), len(codes or masks)} != {len(meanings)}:
            return values

        def holding(flag: int) -> list[bool]:
            if codes:
                return [flag & mask == code for mask, code in zip(masks, codes, strict=True)]
            return [flag & mask != 0 for mask in masks]

        flags, which = np.unique(values, return_inverse=True)
        words = [
            ",".join(compress(meanings, holding(int(flag)))) if np.isfinite(flag) else ""
            for flag in flags
        ]
        return np.array(words, dtype=object)[which].reshape(values.shape)


class NetcdfFile:
    def __init__(self, content: bytes) -> None:
        self._content = content
        self._all = {name: Variable(**about) for name, about in self._ask(None).items()}
        bounds = {bound for name in self._all for bound in self.referred(name, "bounds")}
        self.variables = {
            name: variable
            for name, variable in self._all.items()
            if name not in bounds and not name.endswith(("_bnds", "_bounds"))
        }

    def referred(self, name: str, attribute: str) -> list[str]:
        """Return the variables that an attribute names, looking first in the same group."""
        group = name[: name.rfind("/") + 1]
        others = self._all[name].said(attribute).split()
        paths = (group + other if group + other in self._all else other for other in others)
        return [path for path in paths if path in self._all]

    def fetch(self, names: list[str], fixed: dict[str, int]) -> dict[str, Any]:
        """Return the variables' values, at these positions along some dimensions."""
        wanted = {
            name: (*(fixed.get(axis, slice(None)) for axis in self._all[name].dimensions), ...)
            for name in names
        }
        known = {
            name: values[index]
            for name, index in wanted.items()
            if (values := self._all[name].values) is not None
        }
        others = {name: index for name, index in wanted.items() if name not in known}
        return known | (self._ask(others) if others else {})

    def _ask(self, wanted: dict[str, Any] | None) -> dict[str, Any]:
        return isolated.ask(
            "netcdf",
            self._content,
            wanted,
            damaged="The NetCDF file is damaged or cut off, or is HDF5 of another kind. "
            "Download it again, or save the series as CSV.",
            too_large="The NetCDF file holds too much to read. Cut out the place that you need.",
        )


_COORDINATE = r"([-+−]?[0-9]{1,9}(?:\.[0-9]*)?)\s*°?\s*([NSEW]?)"
_PLACE = re.compile(rf"\s*{_COORDINATE}\s*(?:[,;]\s*|\s){_COORDINATE}\s*", re.IGNORECASE)
_FEW = 6


@dataclass(frozen=True)
class Locations:
    norths: Floats
    easts: Floats
    in_degrees: bool
    is_grid: bool

    def spelled(self, at: int) -> str:
        return f"{self.norths[at]:.7g},{self.easts[at]:.7g}"

    def distances(self, north: float, east: float) -> Floats:
        across = self.easts - east
        if self.in_degrees:
            across = ((across + 180) % 360 - 180) * np.cos(np.radians(north))
        return np.nan_to_num(np.hypot(self.norths - north, across), nan=np.inf)

    def extent(self) -> str:
        names = ("latitude", "longitude") if self.in_degrees else ("y", "x")
        return " and ".join(
            f"{name} {np.nanmin(values):.7g} to {np.nanmax(values):.7g}"
            for name, values in zip(names, (self.norths, self.easts), strict=True)
        )


def nearest_point(points: Locations, place: str | None) -> tuple[int, str]:
    """Return the position of the point nearest to a place, and a note that names it."""
    known = np.flatnonzero(np.isfinite(points.norths) & np.isfinite(points.easts))
    if not len(known):
        raise InputError("The grid has no coordinates. Cut out the point that you need.")
    if not place:
        centre = points.distances(points.norths[known].mean(), points.easts[known].mean())
        offered = known.tolist() if len(known) <= _FEW else [int(centre.argmin())]
        raise AmbiguityError(
            f"The file is a grid of {len(known):,} points, over {points.extent()}. "
            "The point nearest to the place that you give is read.",
            "place",
            {points.spelled(at): "one point of the grid" for at in offered},
        )
    distances = points.distances(*_coordinates(place, points.in_degrees))
    at = int(distances.argmin())
    around = points.distances(points.norths[at], points.easts[at])
    neighbours = np.sort(around[(around > 0) & np.isfinite(around)])[:3]
    if points.is_grid and distances[at] > neighbours.max(initial=0):
        raise InputError(
            f"The place {shown(place)} is outside the grid, which covers {points.extent()}. "
            "Give a place inside it, in that order."
        )
    return at, f"Read the point {points.spelled(at)}, the nearest to {shown(place)}."


def _coordinates(place: str, in_degrees: bool) -> tuple[float, float]:
    if match := _PLACE.fullmatch(place):
        pairs = [(match[1], match[2].upper()), (match[3], match[4].upper())]
        if pairs[0][1] in ("E", "W"):
            pairs.reverse()
        north, east = (
            float(number.replace("−", "-")) * (-1 if side in ("S", "W") else 1)
            for number, side in pairs
        )
        if not in_degrees or (abs(north) <= 90 and abs(east) <= 360):
            return north, east
    raise InputError(
        f"The place {shown(place)} cannot be read. Give latitude and longitude, such as '48.8,2.3'."
    )


_AXES = (
    (r"degrees?_?n(orth)?|lat|latitude|nav_lat", r"degrees?_?e(ast)?|lon|longitude|nav_lon"),
    (r"y|projection_y_coordinate|rlat", r"x|projection_x_coordinate|rlon"),
)


def is_netcdf(content: bytes) -> bool:
    return content.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"))


def read_netcdf(content: bytes, recipe: Recipe) -> Frame:
    """Return a row for each time, and for each station, level or member if there are several."""
    isolated.require("NetCDF", "netCDF4", "cftime")
    file = NetcdfFile(content)
    measured = measured_variables(file.variables)
    tables = _tables(measured)
    sheet = find_name(recipe.sheet, list(measured), "variable") if recipe.sheet else tables[0]
    notes: list[str] = [Hint(f"Read {shown(sheet)} and the variables of its shape", "sheet")]
    notes = notes if len(tables) > 1 and not recipe.sheet else []
    main = file.variables[sheet]
    time = time_variable(file.variables, main)
    # A dimension of length one, such as a single basin, does not make another shape.
    sizes = {a: 1 for v in file.variables.values() for a, n in v.sizes.items() if n == 1}
    sizes |= main.sizes
    along = _time_dimension(file.variables, time) if time else ()
    fixed = _place(file, [axis for axis in sizes if axis not in along], recipe.place, notes)
    # Each series stays together, in the order of time.
    axes = sorted((axis for axis in sizes if axis not in fixed), key=lambda axis: axis in along)
    varying = {axis for axis in axes if sizes[axis] > 1 or axis in along}
    names = [
        name
        for name, variable in file.variables.items()
        if _lies_within(variable, sizes) and varying & set(variable.dimensions)
    ]
    shape = [sizes[axis] for axis in axes]
    limits.check_table_size(math.prod(shape), len(names))
    values = file.fetch(names, fixed)
    if time:
        values[time] = period_starts(file, time, values[time], notes)
    columns: dict[str, Cells] = {}
    for name in sorted(names, key=lambda name: (name != time, name not in sizes)):
        variable = file.variables[name]
        own = [axis for axis in variable.dimensions if axis not in fixed]
        meant = _decoded(values[name], variable, notes if name == time else None)
        columns[name] = as_cells(_spread(meant, own, axes, shape))
    for axis in sorted(varying - {*names, *along}) if len(varying) > 1 else ():
        columns[axis] = _spread(np.arange(sizes[axis]) + 1, [axis], axes, shape)
    if fixed and not np.isfinite(values.get(sheet, 0)).any():
        raise InputError(f"{notes[-1]} It has no values, as over the sea. Choose another place.")
    is_placed = bool(fixed)
    if ragged := _ragged_stations(file, along, shape):
        columns, is_placed = _by_station(file, columns, *ragged, recipe.place, notes)
    rivals = [t for t in tables if t != sheet and _base(t) == _base(sheet) and not recipe.sheet]
    about = {name: file.variables[name] for name in names}
    return Frame(
        list(columns),
        list(columns.values()),
        units={name: v.said("units") for name, v in about.items() if name != time},
        descriptions={
            name: "code" if _is_axis(name, v) else v.said("long_name") or v.said("standard_name")
            for name, v in about.items()
        },
        flags={
            name: [f for f in file.referred(name, "ancillary_variables") if _is_flag(about.get(f))]
            for name in names
        },
        notes=notes,
        cautions=rival_tables(dict.fromkeys([sheet, *rivals], "")),
        is_placed=is_placed,
        sheets=tuple(dict.fromkeys([*tables, sheet])) if len(tables) > 1 or recipe.sheet else (),
        sheet=sheet if len(tables) > 1 else None,
    )


def _lies_within(variable: Variable, sizes: dict[str, int]) -> bool:
    axes = variable.dimensions
    return len(set(axes)) == len(axes) and set(axes) <= set(sizes)


def _base(name: str) -> str:
    """Return the name without its group."""
    return name.rpartition("/")[2]


def _is_axis(name: str, variable: Variable) -> bool:
    return _base(name) in map(_base, variable.dimensions)


def _is_flag(variable: Variable | None) -> bool:
    return variable is not None and bool(variable.said("flag_meanings"))


def _is_time(variable: Variable) -> bool:
    return (
        len(variable.shape) == 1 and not variable.is_text and is_time_unit(variable.said("units"))
    )


def time_variable(variables: dict[str, Variable], of: Variable) -> str | None:
    """Return the longest time axis, or else the times that each station has to itself."""
    return max(
        (
            name
            for name, v in variables.items()
            if v.shape and not v.is_text and is_time_unit(v.said("units"))
            if _lies_within(v, of.sizes)
        ),
        key=lambda name: (
            _is_time(variables[name]),
            variables[name].shape,
            _base(name) in ("valid_time", "time"),
        ),
        default=None,
    )


def _time_dimension(variables: dict[str, Variable], time: str) -> tuple[str, ...]:
    """Return the dimension that time runs along. That of stations has variables of its own."""
    axes = variables[time].dimensions
    described = {v.dimensions for v in variables.values()}
    return (([axis for axis in axes if (axis,) not in described] or list(axes))[-1],)


def measured_variables(variables: dict[str, Variable]) -> dict[str, Variable]:
    """Return the variables of numbers along a time, or all if there is none, the largest first."""
    times = {v.dimensions[0]: v.shape[0] for v in variables.values() if _is_time(v)}
    axes = {axis for axis in times if times[axis] > 1} or set(times)
    measured = {
        name: v
        for name, v in sorted(variables.items(), key=lambda item: -math.prod(item[1].shape))
        if v.shape and not (_is_time(v) or v.is_text or _is_axis(name, v))
        if (not axes or axes & set(v.dimensions)) and len(v.sizes) == len(v.dimensions)
    }
    if not measured:
        raise InputError(
            "The NetCDF file has no series of numbers. Check that it is the right one."
        )
    return measured


def _tables(measured: dict[str, Variable]) -> list[str]:
    """Return the first variable of each shape, but for a series that is part of a larger one."""
    tables: dict[str, set[str]] = {}
    for name, variable in measured.items():
        axes = {axis for axis, size in variable.sizes.items() if size > 1}
        if not any(axes == other or (len(axes) < 2 and axes < other) for other in tables.values()):
            tables[name] = axes
    return list(tables)


def period_starts(file: NetcdfFile, time: str, stamps: Any, notes: list[str]) -> Any:
    """Return the periods' starts if their ends are stamped, which lie in the next period."""
    for bounds in file.fetch(file.referred(time, "bounds"), {}).values():
        if bounds.shape == (len(stamps), 2) and np.array_equal(bounds.max(axis=1), stamps):
            notes.insert(0, "Each value was dated by the start of its time bounds, not their end.")
            return bounds.min(axis=1)
    return stamps


def _ragged_stations(
    file: NetcdfFile, along: tuple[str, ...], shape: list[int]
) -> tuple[str, Integers] | None:
    """Return the dimension of the stations and each row's station, if they share one long axis."""
    rows = math.prod(shape)
    for name, variable in file.variables.items():
        counts_rows = (variable.said("sample_dimension"),) == tuple(map(_base, along))
        axis = variable.said("instance_dimension") if variable.dimensions == along else ""
        if len(variable.shape) != 1 or not (counts_rows or axis):
            continue
        numbers = np.nan_to_num(file.fetch([name], {})[name], nan=-1).astype(np.int64)
        if axis and len(numbers) == rows:
            return axis, numbers
        if counts_rows and (counts := np.maximum(numbers, 0)).sum() <= rows:
            stations = np.repeat(np.arange(len(counts)), counts)
            # Rows may be kept free for later, and belong to no station.
            spare = np.full(rows - len(stations), -1)
            return variable.dimensions[0], np.concatenate([stations, spare])
    return None


def _by_station(
    file: NetcdfFile,
    columns: dict[str, Cells],
    axis: str,
    stations: Integers,
    place: str | None,
    notes: list[str],
) -> tuple[dict[str, Cells], bool]:
    """Return the rows of the station at `place`, or all with their station, and which it was."""
    if fixed := _place(file, [axis], place, notes):
        rows = np.flatnonzero(stations == fixed[axis])
        return {name: cells.take(rows) for name, cells in columns.items()}, True
    labels = stations + 1
    for name, variable in file.variables.items():
        if variable.dimensions == (axis,) and variable.said("cf_role"):
            labels = file.fetch([name], {})[name].take(stations, mode="clip")
    return columns | {"station": as_cells(labels)}, False


def _place(
    file: NetcdfFile, axes: list[str], place: str | None, notes: list[str]
) -> dict[str, int]:
    """Return the positions of the point chosen. Stations need none: they can be stacked."""
    signs = {
        name: (name, one.said("units"), one.said("standard_name"))
        for name, one in file.variables.items()
        if one.dimensions and not one.is_text and _lies_within(one, dict.fromkeys(axes, 0))
    }
    if not (found := coordinate_names(signs)):
        return {}
    north, east, in_degrees = found
    variables = [file.variables[north], file.variables[east]]
    sizes = {axis: n for v in variables for axis, n in zip(v.dimensions, v.shape, strict=True)}
    if math.prod(sizes.values()) <= 1 or (len(sizes) == 1 and not place):
        return {}
    limits.check_unpacked_size(16 * math.prod(sizes.values()))
    values, shape = file.fetch([north, east], {}), list(sizes.values())
    norths, easts = (
        _spread(values[name], list(file.variables[name].dimensions), list(sizes), shape)
        for name in (north, east)
    )
    points = Locations(norths, easts, in_degrees=in_degrees, is_grid=len(sizes) > 1)
    at, note = nearest_point(points, place)
    notes.append(note)
    return dict(zip(sizes, map(int, np.unravel_index(at, shape)), strict=True))


def coordinate_names(signs: dict[str, tuple[str, str, str]]) -> tuple[str, str, bool] | None:
    """Return the variables that give north and east, and whether they are in degrees.

    `signs` are each variable's name, unit and standard name.
    """
    for patterns in _AXES:
        north, east = (
            next((n for n in signs if any(re.fullmatch(one, s.lower()) for s in signs[n])), None)
            for one in patterns
        )
        if north and east:
            return north, east, patterns == _AXES[0]
    return None


def _spread(values: Any, own: list[str], axes: list[str], shape: list[int]) -> Any:
    """Return the values as one column, repeated along the axes that they lack."""
    ordered = np.transpose(values, [own.index(axis) for axis in axes if axis in own])
    padded = ordered.reshape([n if a in own else 1 for a, n in zip(axes, shape, strict=True)])
    return np.broadcast_to(padded, shape).ravel()


def _decoded(values: Any, variable: Variable, time_notes: list[str] | None) -> Any:
    """Return times as dates, and flags as the words that they stand for."""
    if time_notes is not None:
        units, calendar = variable.said("units"), variable.said("calendar")
        dates, notes = dates_since(values.ravel(), units, calendar)
        time_notes[:0] = notes
        return dates.reshape(values.shape)
    return variable.flag_words(values)


_KEPT = ("units", "long_name", "standard_name", "grid_mapping")


def read_grid(content: bytes, recipe: Recipe, check_cells: Callable[[int], None]) -> Any:
    """Return the recipe's variable, or the largest. `check_cells` may refuse so many cells."""
    import xarray

    file = NetcdfFile(content)
    measured, wanted = measured_variables(file.variables), recipe.column or recipe.sheet
    name = find_name(wanted, list(measured), "variable") if wanted else next(iter(measured))
    main = measured[name]
    time = time_variable(file.variables, main)
    if time is None or len(file.variables[time].shape) != 1:
        raise InputError(
            f"The grid {shown(name)} has no time axis, so its cells are no series. Give a file "
            'with a time variable, in units such as "days since 1950-01-01".'
        )
    stamps = file.variables[time]
    check_cells(math.prod(main.shape) // stamps.shape[0])
    limits.check_unpacked_size(8 * math.prod(main.shape))
    places = {
        other: one
        for other, one in file.variables.items()
        if one.shape and set(one.dimensions) <= set(main.dimensions) - set(stamps.dimensions)
    }
    values = file.fetch([name, time, *places], {})
    notes = [f"Read {shown(name)}, the first of several variables."] if len(measured) > 1 else []
    notes = [] if wanted else notes
    if file.referred(name, "ancillary_variables"):
        notes.append("The file's quality flags were not applied. Read one place to apply them.")
    counts = period_starts(file, time, values[time], notes)
    dates, on_dates = dates_since(counts, stamps.said("units"), stamps.said("calendar"))

    def described(variable: Any) -> dict[str, Any]:
        return {key: variable.said(key) for key in _KEPT if variable.said(key)}

    coordinates = {key: (v.dimensions, values[key], described(v)) for key, v in places.items()}
    for mapping in file.referred(name, "grid_mapping"):
        about = file.variables[mapping].attributes
        coordinates[mapping] = (), 0, {key: about[key] for key in about if key[0] != "_"}
    return xarray.DataArray(
        values[name],
        {**coordinates, stamps.dimensions[0]: dates},
        main.dimensions,
        name,
        described(main) | {"tailsight_notes": [*notes, *on_dates]},
    )
