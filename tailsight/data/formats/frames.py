"""DataFrames: a user's own, and those that Parquet and Stata files hold."""

import io
import re
import warnings
from typing import Any

import numpy as np
import pandas as pd

from estimators.errors import InputError
from estimators.sample import Dates
from tailsight.data import limits
from tailsight.data.formats import isolated
from tailsight.data.parsing.calendars import calendar_dates, has_calendar, in_standard_time
from tailsight.data.parsing.grid import Cells, Frame, as_cell
from tailsight.data.parsing.texts import Texts
from tailsight.data.recipe import Recipe


def from_pandas(table: pd.DataFrame) -> Frame:
    """Return a DataFrame's columns, with its index unless that only numbers the rows."""
    limits.check_value_count(len(table))
    limits.check_column_count(table.shape[1])
    levels = [table.index.get_level_values(at) for at in range(table.index.nlevels)]
    named: list[tuple[Any, Any]] = [
        (level.name or "index", level)
        for level in levels
        if level.name is not None or level.dtype.kind not in "iu"
    ]
    named += list(table.items())
    notes: list[str] = []
    columns = [as_cells(values, notes) for _, values in named]
    return Frame([_name(label) for label, _ in named], columns, notes=notes[:1])


def _name(label: object) -> str:
    return " ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def as_cells(values: Any, notes: list[str] | None = None) -> Cells:
    """Return a one-dimensional collection as a column."""
    column = pd.Series(values, copy=False)
    if isinstance(column.dtype, pd.PeriodDtype):
        column = pd.Series(pd.PeriodIndex(column).to_timestamp())
    if has_calendar(column) and not column.hasnans:
        return calendar_dates(column)[0]
    if column.dtype.kind == "M":
        return clock_times(pd.DatetimeIndex(column), [] if notes is None else notes)
    if column.dtype.kind in "iu" and not column.hasnans:
        return column.to_numpy(dtype=np.uint64 if column.dtype.kind == "u" else np.int64)
    if column.dtype.kind in "iuf":
        numbers = column.to_numpy(dtype=float, na_value=np.nan)
        return _as_written(numbers) if str(column.dtype).lower() == "float32" else numbers
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return Texts.of(map(as_cell, column.tolist()))
    cells = [*map(as_cell, column.cat.categories.tolist()), ""]
    codes = column.cat.codes.to_numpy()
    limits.check_unpacked_size(int(np.array(list(map(len, cells)))[codes].sum()))
    return Texts.of(map(cells.__getitem__, codes.tolist()))


def clock_times(times: pd.DatetimeIndex, notes: list[str]) -> Dates:
    """Return the times without their zone. Those of a fine series are in standard time."""
    local = times.tz_localize(None).to_numpy().astype("datetime64[s]")
    if times.tz is None or times.hasnans or not len(times):
        return local
    offsets = (local - times.tz_convert(None).to_numpy().astype(local.dtype)).view(np.int64)
    return in_standard_time(local, notes, offsets > offsets.min())


def _as_written(numbers: np.ndarray) -> np.ndarray:
    """Return single-precision numbers as they were written: 0.1, and not 0.10000000149."""
    with np.errstate(all="ignore"):
        digits = 6 - np.floor(np.log10(np.abs(numbers)))
        up, down = 10 ** np.maximum(digits, 0), 10 ** np.maximum(-digits, 0)
        short = np.round(numbers * up / down) * down / up
        return np.where(short.astype(np.float32) == numbers, short, numbers)


_TOO_LARGE = "The Parquet file holds too much to read. Keep only the rows and columns you need."


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1\x15") or content[:4] == content[-4:] == b"PAR1"


def read_parquet(content: bytes, _recipe: Recipe) -> Frame:
    isolated.require("Parquet", "pyarrow")
    answer = isolated.ask(
        "parquet",
        content,
        limits.MAX_VALUES,
        limits.MAX_UNPACKED_BYTES // 8,
        damaged="The Parquet file is damaged or cut off. Download or save it again.",
        too_large=_TOO_LARGE,
    )
    if isinstance(answer, tuple):
        limits.check_table_size(*answer)
        raise InputError(_TOO_LARGE)
    return from_pandas(answer)


def is_stata(content: bytes) -> bool:
    return re.match(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", content) is not None


def read_stata(content: bytes, _recipe: Recipe) -> Frame:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about encodings and leap seconds
            # Labels are left out: they would turn a partly labelled measurement into text.
            with pd.read_stata(
                io.BytesIO(content), convert_categoricals=False, chunksize=limits.MAX_VALUES + 1
            ) as reader:
                descriptions = reader.variable_labels()
                limits.check_column_count(len(descriptions))
                table = next(reader)
    except InputError:
        raise
    except Exception as error:  # the parser has no error type of its own
        raise InputError(
            "The Stata file is empty, damaged or cut off. Save it again, or export it as CSV."
        ) from error
    frame = from_pandas(table)
    frame.descriptions = descriptions
    return frame
