"""A NetCDF file's variables."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import netCDF4
import numpy as np
import numpy.ma

# HDF5 lets a variable take its values from any file on the reader's machine.
MAY_OPEN_FILES = False

_SMALL = 500_000
_ALL_SMALL = 10_000_000


def read(content: bytes, wanted: dict[str, tuple[Any, ...]] | None) -> dict[str, Any]:
    """Return the parts wanted, or else each variable's description, with its values if few."""
    variables = _named(list(_in_groups(netCDF4.Dataset("upload.nc", memory=content))))
    if wanted is not None:
        return {name: _values(variables[name], index) for name, index in wanted.items()}
    described, room = {}, _ALL_SMALL
    for name, variable in variables.items():
        if variable.dtype is not str and not isinstance(variable.datatype, np.dtype):
            continue
        is_text = variable.dtype is str or variable.dtype.kind == "S"
        axes = slice(-1 if is_text and variable.dtype is not str else None)  # the last is letters
        size = math.prod(variable.shape)
        small = size <= min(_SMALL, room)
        room -= size if small else 0
        described[name] = {
            "dimensions": tuple(_path(d.group(), d.name) for d in variable.get_dims())[axes],
            "shape": variable.shape[axes],
            "attributes": {key: variable.getncattr(key) for key in variable.ncattrs()},
            "is_text": is_text,
            "values": _values(variable, (...,)) if small else None,
        }
    return described


def _in_groups(group: Any) -> Iterator[Any]:
    yield from group.variables.values()
    for inner in group.groups.values():
        yield from _in_groups(inner)


def _named(variables: list[Any]) -> dict[str, Any]:
    """Return the variables by name, or by path where groups share a name."""
    counts = Counter(variable.name for variable in variables)
    return {v.name if counts[v.name] == 1 else _path(v.group(), v.name): v for v in variables}


def _path(group: Any, name: str) -> str:
    return f"{group.path}/{name}".lstrip("/")


def _values(variable: Any, index: tuple[Any, ...]) -> Any:
    variable.set_auto_chartostring(False)
    values = numpy.ma.asarray(variable[index])
    if values.dtype.kind == "S":
        letters = np.atleast_1d(values.filled(b""))
        words = [b"".join(word) for word in letters.reshape(-1, letters.shape[-1]).tolist()]
        texts = [word.decode(errors="replace") for word in words]
        return np.array(texts, dtype=object).reshape(letters.shape[:-1])
    if values.dtype.kind in "OU":
        return values.data.astype(object)
    return numpy.ma.filled(values if values.dtype.kind == "f" else values.astype(float), np.nan)
