"""A Parquet file's table."""

import io
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq


def read(content: bytes, max_rows: int, max_cells: int) -> Any:
    """Return a DataFrame, or only its shape if that is too large."""
    pa.array(pd.period_range("2000", periods=1).array)  # makes pandas register its periods
    file = pq.ParquetFile(io.BytesIO(content), pre_buffer=False)
    flat = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
    rows = file.metadata.num_rows
    if rows > max_rows or rows * len(flat) > max_cells:
        return rows, len(flat)
    table = file.read(columns=flat, use_threads=False)
    return table.to_pandas(use_threads=False, date_as_object=False, strings_to_categorical=True)
