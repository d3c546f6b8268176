"""Names for the array types, and a way to freeze them."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Booleans = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=np.ndarray)


def frozen(array: _Array) -> _Array:
    """A view that cannot be written to, so that results cannot be changed by accident."""
    view = array.view()
    view.flags.writeable = False
    return view
