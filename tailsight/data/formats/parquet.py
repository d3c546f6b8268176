"""Parquet files."""

from estimators.errors import InputError
from tailsight.data import limits
from tailsight.data.formats import isolated
from tailsight.data.formats.frames import from_pandas
from tailsight.data.parsing.grid import Frame
from tailsight.data.recipe import Recipe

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
