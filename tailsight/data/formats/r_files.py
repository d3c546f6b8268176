"""R's .RData and .rds files."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from estimators.errors import InputError
from tailsight.data.errors import shown
from tailsight.data.limits import check_cell_count, check_column_count, check_value_count
from tailsight.data.parsing.grid import CELL, STORED, Grid, as_cell, find_name

_WORKSPACE = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"RDB2\n", b"RDB3\n")
_OBJECT = (b"X\n\x00\x00\x00", b"B\n\x02\x00", b"B\n\x03\x00", b"A\n2\n1", b"A\n3\n2")


def is_r_data(content: bytes) -> bool:
    return content.startswith(_WORKSPACE + _OBJECT)


def read_r_data(content: bytes, wanted: str | None) -> Grid:
    """The object named, or else the longest one with numbers. Its names are the first row."""
    try:
        frames = dict(_frames(_convert(content), ""))
    except InputError:
        raise
    except Exception as error:  # the parser has no error type of its own
        raise InputError(
            "The R file is damaged or holds objects that cannot be read. "
            "Save a data frame or numeric vector with saveRDS(), or use write.csv()."
        ) from error
    usable = [name for name, frame in frames.items() if frame.select_dtypes("number").size]
    if not usable:
        raise InputError("The R file has no numbers in it. Save a data frame or numeric vector.")
    longest = max(usable, key=lambda name: len(frames[name]))
    name = find_name(wanted, usable, "object") if wanted else longest
    frame = frames[name]
    check_value_count(len(frame))
    check_column_count(frame.shape[1])
    check_cell_count(frame.size)
    columns = [map(as_cell, [str(label), *column.tolist()]) for label, column in frame.items()]
    rows = list(map(CELL.join, zip(*columns, strict=True)))
    chosen = len(usable) > 1 and not wanted
    notes = [f"Read object {shown(name)}, one of {len(usable)}."] if chosen else []
    rows[0] = rows[0].replace(STORED, "")
    return Grid(rows, np.arange(len(rows)), notes, sheets=tuple(usable), sheet=name)


def _convert(content: bytes) -> Any:
    import rdata
    from rdata.parser import DEFAULT_ALTREP_MAP

    expanded = 0

    def bounded(expand: Any) -> Any:
        # 1:1e9 takes a few bytes on disk.
        def expand_if_small(state: Any) -> Any:
            nonlocal expanded
            expanded += int(state.value[0])
            check_value_count(int(state.value[0]))
            check_cell_count(expanded)
            return expand(state)

        return expand_if_small

    compact = {
        name: bounded(expand) if name.startswith(b"compact") else expand
        for name, expand in DEFAULT_ALTREP_MAP.items()
    }
    classes: dict[Any, Any] = {
        "Date": _days,
        "POSIXct": _instants,
        "ts": _time_series,
        "integer64": _integer64,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about classes that are read as their plain contents
        parsed = rdata.parser.parse_data(content, altrep_constructor_dict=compact)
        return rdata.conversion.convert(
            parsed, {**rdata.conversion.DEFAULT_CLASS_MAP, **classes}, default_encoding="utf-8"
        )


def _floats(vector: Any) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(vector).astype(float), np.nan)


def _days(vector: Any, _attributes: Mapping[str, Any]) -> np.ndarray:
    return (_floats(vector) * 86400).astype("datetime64[s]")


def _instants(vector: Any, attributes: Mapping[str, Any]) -> np.ndarray:
    zone = str(np.ravel(attributes.get("tzone", ""))[0]) or "UTC"
    instants = pd.DatetimeIndex(_floats(vector).astype("datetime64[s]"), tz="UTC")
    return instants.tz_convert(zone).tz_localize(None).to_numpy()


def _integer64(vector: Any, _attributes: Mapping[str, Any]) -> np.ndarray:
    """Package bit64 keeps whole numbers in the bits of doubles."""
    whole = np.asarray(vector, dtype=np.float64).view(np.int64)
    return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)


def _time_series(vector: Any, attributes: Mapping[str, Any]) -> pd.DataFrame:
    start, _, frequency = attributes["tsp"]
    frame = _as_frame(vector, "value")
    if frequency in (1, 4, 12) and start >= 1000:
        months = np.round((start - 1970 + np.arange(len(frame)) / frequency) * 12).astype(int)
        frame.insert(0, "date", months.astype("datetime64[M]").astype("datetime64[s]"))
    return frame


def _as_frame(vector: Any, name: str) -> pd.DataFrame:
    values = _floats(getattr(vector, "values", vector))
    if values.ndim == 1:
        return pd.DataFrame({name: values})
    labels = getattr(vector, "coords", {}).get(getattr(vector, "dims", (None, None))[1])
    names = [f"V{i + 1}" for i in range(values.shape[1])] if labels is None else labels.values
    return pd.DataFrame(values, columns=names)


def _frames(value: Any, name: str) -> Iterator[tuple[str, pd.DataFrame]]:
    if isinstance(value, pd.DataFrame):
        yield name or "data", value
    elif isinstance(value, Mapping):
        for key, item in value.items():
            if not str(key).startswith("."):  # such as .Random.seed
                yield from _frames(item, f"{name}${key}" if name else str(key))
    elif getattr(value, "ndim", 0) in (1, 2) and value.dtype.kind in "fiu":
        yield name or "data", _as_frame(value, name or "value")
