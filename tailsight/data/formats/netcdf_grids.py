"""A whole NetCDF grid, as a DataArray."""

import math
from collections.abc import Callable
from typing import Any

from estimators.errors import InputError
from tailsight.data import limits
from tailsight.data.errors import shown
from tailsight.data.formats.netcdf import measured_variables, period_starts, time_variable
from tailsight.data.formats.netcdf_variables import NetcdfFile
from tailsight.data.parsing.grid import find_name
from tailsight.data.parsing.time_axes import dates_since
from tailsight.data.recipe import Recipe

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
