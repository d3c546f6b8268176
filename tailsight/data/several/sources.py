"""From whatever `analyse_many` is given to its series: files, a mapping or a grid."""

import itertools
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from estimators.arrays import Floats
from estimators.errors import InputError
from tailsight.data.column import Column
from tailsight.data.errors import AmbiguityError, listed, shown
from tailsight.data.formats.archives import unpack
from tailsight.data.formats.frames import as_cells
from tailsight.data.formats.netcdf import coordinate_names, read_grid
from tailsight.data.loading import read_file_or_stdin, read_source
from tailsight.data.opening import case_study_named, open_content, open_source
from tailsight.data.origin import Checksum, Origin, of_file
from tailsight.data.preparation.preparing import prepare_column
from tailsight.data.reading import as_data, as_series, column_of, own_dates, refuse_for_values
from tailsight.data.recipe import Recipe
from tailsight.data.series import Data
from tailsight.data.several import tables
from tailsight.data.several.series_set import (
    Coordinates,
    Loader,
    Member,
    SeriesSet,
    check_count,
    label_of,
)

_BYTES_A_VALUE = 20


def series_of(source: Any, by: str | None, recipe_fields: dict[str, Any]) -> SeriesSet:
    """Return the series of a table, a grid, a mapping, or a list of files."""
    columns: Sequence[str] = ()
    if not isinstance(recipe_fields.get("column"), str | int | None):
        recipe_fields = dict(recipe_fields)
        columns = list(map(str, recipe_fields.pop("column")))
    is_array = hasattr(source, "dims")
    if is_array or isinstance(source, Mapping):
        if columns:
            raise InputError("A list of columns is for a wide table. Name one, or leave it out.")
        if not is_array:
            members = [_of_entry(label_of(k), v, recipe_fields) for k, v in source.items()]
            origin = Origin(source="series", keywords=recipe_fields)
            return replace(_distinct(members), by=by or "series", origin=origin)
        if by not in (None, *source.dims):
            raise InputError(f"The array has no dimension {shown(str(by))}. Leave by out.")
        recipe = Recipe().updated(**recipe_fields)
        refuse_for_values(recipe.updated(column=None))
        return of_array(source, recipe)
    if isinstance(source, pd.Series | np.ndarray | Data):
        raise InputError("This is one series: use analyse. For several, give a table or a mapping.")
    if isinstance(source, list | tuple):
        return _of_files(source, by, recipe_fields)
    try:
        opened = open_source(source, recipe_fields)
    except InputError as error:
        if not is_grid(error):
            raise
        return of_grid_file(*read_source(source), Recipe().updated(**recipe_fields))
    return tables.of_table(opened, by, columns)


def is_grid(error: Exception | None) -> bool:
    """Tell whether a file could not be read as one table because it is a grid."""
    return isinstance(error, AmbiguityError) and error.field == "place"


def of_grid_file(content: bytes, name: str, recipe: Recipe, most: int | None = None) -> SeriesSet:
    """Return a series for each cell of a NetCDF grid."""
    array = read_grid(unpack(content), recipe, partial(check_count, most=most))
    origin = of_file(Checksum.of(name, content), recipe)
    return replace(of_array(array, recipe, name), origin=origin)


def _distinct(members: list[Member]) -> SeriesSet:
    seen: set[str] = set()
    for member in members:
        if member.name in seen:
            raise InputError(f"Two series are named {shown(member.name)}. Rename or drop one.")
        seen.add(member.name)
    return SeriesSet(members=tuple(members))


def _of_entry(name: str, given: Any, recipe_fields: dict[str, Any]) -> Member:
    if isinstance(given, str | os.PathLike | bytes | pd.DataFrame):
        return whole_file(name, given, recipe_fields)
    recipe = Recipe().updated(**recipe_fields)
    refuse_for_values(recipe.updated(column=None))
    size = len(given) if hasattr(given, "__len__") else 0
    return Member(name, partial(partial, _of_values, given, name, recipe), size)


def _of_values(given: Any, name: str, recipe: Recipe) -> Data:
    if isinstance(given, Data):
        if recipe.updated(quantity=None) != Recipe():
            raise InputError("These data are already prepared. Give the keywords to read().")
        is_set: dict[str, Any] = {"quantity": recipe.quantity, "quantity_reason": "as you set"}
        return as_data(replace(given, **is_set) if recipe.quantity else given)
    values = as_series(given)
    column = column_of(values, own_dates(values), name, recipe)
    column.column = recipe.column or column.column
    return prepare_column(column, recipe)


def whole_file(name: str, source: Any, recipe_fields: dict[str, Any]) -> Member:
    """Return the one series of a file. Its bytes are read here, as a worker may not see it."""

    def loader() -> Loader:
        if isinstance(source, pd.DataFrame) or case_study_named(source):
            return open_source(source, recipe_fields).series
        return partial(_of_content, *read_file_or_stdin(source), recipe_fields)

    is_file = isinstance(source, str | os.PathLike) and os.path.isfile(source)
    return Member(name, loader, os.path.getsize(source) // _BYTES_A_VALUE if is_file else 1000)


def _of_content(content: bytes, name: str, recipe_fields: dict[str, Any]) -> Data:
    return open_content(content, name, Recipe().updated(**recipe_fields)).series()


def _of_files(files: Sequence[Any], by: str | None, recipe_fields: dict[str, Any]) -> SeriesSet:
    """Name each by its file's stem, or by its path where stems repeat."""
    if not all(isinstance(file, str | os.PathLike) for file in files):
        raise InputError("A list must hold paths. For other series, give a mapping by name.")
    names = [Path(Path(file).name.removesuffix(".gz")).stem for file in files]
    names = names if len(set(names)) == len(names) else list(map(str, files))
    members: list[Member] = []
    for name, file in zip(names, files, strict=True):
        if by is None:
            members.append(whole_file(name, file, recipe_fields))
            continue
        try:
            found = tables.of_table(open_source(file, recipe_fields), by).members
            members += [replace(one, name=f"{name}: {one.name}") for one in found]
        except InputError as error:
            members.append(Member.failed(name, error))
    source = "[" + ",\n ".join(repr(Path(file).name) for file in files) + "]"
    origin = Origin(source=source, keywords=recipe_fields | ({} if by is None else {"by": by}))
    return replace(_distinct(members), origin=origin)


def of_array(array: Any, recipe: Recipe, name: str = "", most: int | None = None) -> SeriesSet:
    """Return a series for each cell of a DataArray, or of a Dataset's variable."""
    if hasattr(array, "data_vars"):
        array = _variable(array, recipe.column)
    time = _time_axis(array)
    grid = array.isel({time: 0}, drop=True)
    check_count(grid.size, most)
    first = as_series(array.isel(dict.fromkeys(grid.dims, 0)))
    # All cells share their dates, name and unit, which are read once.
    shared = column_of(first.where(first == 0, 0.0), first.index, name, recipe)
    shared.notes += array.attrs.get("tailsight_notes", ())
    cells = array.transpose(*grid.dims, time).to_numpy().reshape(grid.size, -1)
    labels = map(label_of, itertools.product(*(grid[axis].to_numpy() for axis in grid.dims)))
    empty = InputError("This cell has no values, as over the sea.")
    members = (
        Member.failed(label, empty)
        if np.isnan(values).all()
        else Member(label, partial(partial, _prepare, values, shared, recipe), values.size)
        for label, values in zip(labels, cells, strict=True)
    )
    return SeriesSet(
        members=tuple(members),
        name=name or str(array.name or ""),
        by=",".join(map(str, grid.dims)),
        origin=Origin(source="array", recipe=recipe),
        coordinates=_coordinates(grid),
        grid=grid.copy(data=np.zeros(grid.shape, bool)),
    )


def _variable(dataset: Any, wanted: str | None) -> Any:
    names = [name for name, one in dataset.data_vars.items() if "bnds" not in one.dims and one.ndim]
    widest = max((dataset[name].ndim for name in names), default=0)
    likely = [wanted] if wanted in names else [n for n in names if dataset[n].ndim == widest]
    if len(likely) != 1 or wanted not in (None, likely[0]):
        raise InputError(f"Set column to one of the variables: {listed(list(map(str, names)))}.")
    array = dataset[likely[0]]
    mapping = array.attrs.get("grid_mapping")
    return array.assign_coords({mapping: dataset[mapping]}) if mapping in dataset else array


def _time_axis(array: Any) -> str:
    for axis, index in array.indexes.items():
        index = index.rename("year") if axis == "time" else index  # in case it holds years
        if axis in array.dims and own_dates(pd.Series(0.0, index)) is not None:
            return axis
    raise InputError(
        f"{shown(str(array.name or 'The array'))} has no time axis among its dimensions "
        f"({listed(list(map(str, array.dims)))}). Give it a coordinate of dates, or of years "
        "named year."
    )


def _prepare(values: Floats, shared: Column, recipe: Recipe) -> Data:
    own = column_of(as_cells(values), None, "", recipe)
    notes = [*shared.notes, *own.notes]
    return prepare_column(
        replace(shared, values=own.values, notes=notes, steps=[], findings=[]), recipe
    )


def _coordinates(grid: Any) -> Coordinates | None:
    signs = {
        str(name): (str(name), one.attrs.get("units", ""), one.attrs.get("standard_name", ""))
        for name, one in grid.coords.items()
        if one.ndim and one.dtype.kind in "fiu"
    }
    if found := coordinate_names(signs):
        north, east, in_degrees = found
        x, y = (
            grid[name].broadcast_like(grid).transpose(*grid.dims).to_numpy().astype(float).ravel()
            for name in (east, north)
        )
        return Coordinates(x, y, (east, north), in_degrees)
    return None
