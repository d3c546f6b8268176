"""Stata's .dta files."""

import io
import re
import warnings

import pandas as pd

from estimators.errors import InputError
from tailsight.data import limits
from tailsight.data.formats.frames import from_pandas
from tailsight.data.parsing.grid import Frame
from tailsight.data.recipe import Recipe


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
