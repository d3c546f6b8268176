"""The series of a DataArray or of a NetCDF grid: one for each cell."""

import itertools
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from estimators.arrays import Floats
from estimators.errors import InputError
from tailsight.data.column import Column
from tailsight.data.errors import listed, shown
from tailsight.data.formats.frames import as_cells
from tailsight.data.formats.netcdf import coordinate_names
from tailsight.data.in_memory import as_series, column_of, own_dates
from tailsight.data.preparation.preparing import prepare_column
from tailsight.data.recipe import Recipe
from tailsight.data.series import Data
from tailsight.data.several.series_set import (
    Coordinates,
    Member,
    SeriesSet,
    check_count,
    label_of,
)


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
