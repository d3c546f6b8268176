"""A series ready for estimation, with the record of how it came to be."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from estimators.arrays import Floats
from estimators.cautions import Caution
from estimators.sample import Dates, Sample


@dataclass(frozen=True)
class Step:
    """One preparation step, with the number of values before and after it."""

    description: str
    before: int
    after: int


Finding = Caution


@dataclass(frozen=True, eq=False, repr=False)
class Data:
    """Finite values, in time order where there are dates.

    `len(values) / years` is the yearly rate to use for return periods; it needs no further
    correction. `extremal_index` is that of the declustering step, if there was one.
    """

    values: Floats
    dates: Dates | None = None
    notes: tuple[str, ...] = ()
    name: str = ""
    column: str = ""
    date_column: str | None = None
    unit: str = ""
    years: float | None = None
    extremal_index: float | None = None
    steps: tuple[Step, ...] = ()
    findings: tuple[Finding, ...] = ()
    negated: bool = False

    def __post_init__(self) -> None:
        for field, dtype in (("values", "float64"), ("dates", "datetime64[s]")):
            if getattr(self, field) is not None:
                own = np.array(getattr(self, field), dtype=dtype)
                own.flags.writeable = False
                object.__setattr__(self, field, own)

    @cached_property
    def sample(self) -> Sample:
        """What the estimators are given."""
        return Sample(
            self.values,
            dates=self.dates,
            years=self.years,
            declustered=self.extremal_index is not None,
            negated=self.negated,
        )

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"<Data {self.summary()}>"

    def summary(self) -> str:
        """One line: what was read, how many values, and their range."""
        parts = [self.name, f"column {self.column}" if self.column else "", f"n = {len(self):,}"]
        if len(self):
            parts += [f"minimum {self.values.min():.10g}", f"maximum {self.values.max():.10g}"]
        if self.years is not None:
            parts.append(f"{self.years:.4g} years observed")
        return ", ".join(part for part in parts if part)
