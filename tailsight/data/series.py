"""A series ready for estimation, with the record of how it came to be."""

from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike, NDArray

from estimators.arrays import Booleans, Floats, Integers
from estimators.automatic.model.shape import Borrowed
from estimators.automatic.spec import Spec, form_of
from estimators.cautions import Caution
from estimators.covariates import Covariate
from estimators.listing import EventListing
from estimators.sample import Dates, History, Sample
from estimators.sides import Side, side_of
from tailsight.data.origin import Origin
from tailsight.data.roles import Roles


@dataclass(frozen=True)
class Step:
    """One preparation step, with the number of values before and after it."""

    description: str
    before: int
    after: int


Finding = Caution
Several = Literal["durations", "series", ""]
DataKind = Literal["claims", "nature", "returns", ""]

_SAMPLE_FIELDS = tuple(field.name for field in fields(Sample) if field.name != "recorded")
_ARRAYS = (
    *("values", "dates", "censored", "at_most"),
    *("reporting_threshold", "ticks", "exposure", "covariate"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Data:
    """Finite values, in time order where there are dates.

    It has the fields of `Sample`, which describes them. `notes` say what was assumed, `steps` what
    was done, and `cautions` (or `findings`) what looks wrong. `extremal_index` is that of the
    declustering step, if there was one.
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
    _: KW_ONLY
    censored: Booleans | None = None
    at_most: Booleans | None = None
    reporting_threshold: Floats | None = None
    ticks: Integers | None = None
    exposure: Floats | None = None
    covariate: Floats | None = None
    covariates: tuple[Covariate, ...] = ()
    history: History | None = None
    listing: EventListing | None = None
    declustered: bool = False
    window: int = 1
    never_negative: bool = False
    form: str = ""
    """One of "series", "events" and "maxima". By default, as the dates and years suggest."""
    form_reason: str = ""
    covariate_column: str = ""
    index_year: int | None = None
    """The year whose money or exposure the values were brought to, if any."""
    kind: DataKind = ""
    """One of "claims", "nature" for rain, rivers and the like, "returns", and "" if unknown."""
    quantity: str = "unknown"
    """One of "rain", "flow", "temperature", "wind", "sea", "claims" and "unknown"."""
    quantity_reason: str = ""
    """Why, as a clause: "going by their unit"."""
    window_name: str = ""
    """Such as "7D mean", if the values are those of a sliding window."""
    one_of_several: Several = ""
    """What else the file holds beside these values: other durations, or other gauges."""
    roles: Roles = field(default_factory=Roles)
    """What each column of the file was taken for. It is empty for values from memory."""
    origin: Origin = field(default_factory=Origin)
    """The file with its checksum, and the keywords by which it was read."""
    borrowed: Borrowed | None = None
    """What the series that these were pooled with say of the tail. The answer's prior is that."""
    inspected: bool = False
    """Whether `cautions` are those of the detectors, so that none means that none was found."""

    def __post_init__(self) -> None:
        if self.extremal_index is not None:
            object.__setattr__(self, "declustered", True)
        for name in _ARRAYS:
            given = getattr(self, name)
            # The caller may change an array later, unless it is read-only.
            if given is not None and (not isinstance(given, np.ndarray) or given.flags.writeable):
                object.__setattr__(self, name, np.array(given))
        if not self.form and np.size(self.values):
            form, reason = form_of(self.sample, self.kind)
            vars(self).update(form=form, form_reason=reason, sample=replace(self.sample, form=form))
        for name in _ARRAYS:
            object.__setattr__(self, name, getattr(self.sample, name))

    @classmethod
    def of(cls, sample: Sample, **description: Any) -> "Data":
        """Return a sample as `Data`, with any of the fields that describe it."""
        return cls(**{name: getattr(sample, name) for name in _SAMPLE_FIELDS}, **description)

    def under(self, spec: Spec, sample: Sample) -> "Data":
        """Return the data as a spec has them. `sample` is theirs, with the spec applied."""
        if sample is self.sample and (spec.kind, spec.quantity) == (self.kind, self.quantity):
            return self
        changes = {name: getattr(sample, name) for name in _SAMPLE_FIELDS}
        changes |= {name: getattr(spec, name) for name in ("kind", "quantity")}
        changes |= {f"{name}_reason": spec.reasons[name] for name in ("form", "quantity")}
        return replace(self, **changes)

    @cached_property
    def sample(self) -> Sample:
        """What the estimators are given."""
        return Sample(**{name: getattr(self, name) for name in _SAMPLE_FIELDS})

    @property
    def side(self) -> Side:
        """The tail's sign and words, which turn levels back into the data's own sign."""
        return side_of(self.negated)

    @property
    def is_plain(self) -> bool:
        """Whether the values are neither negated, declustered nor those of a sliding window."""
        return self.window == 1 and not (self.negated or self.declustered)

    @property
    def cautions(self) -> tuple[Caution, ...]:
        return self.findings

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickle makes arrays writable. A pickle from an earlier version lacks some fields.
        known = {field.name: state[field.name] for field in fields(self) if field.name in state}
        vars(self).update(vars(Data(**known)))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"<Data {self.summary()}>"

    def summary(self) -> str:
        """Return one line: what was read, how many values, and their range."""
        parts = [self.name, f"column {self.column}" if self.column else "", f"n = {len(self):,}"]
        if len(self):
            parts += [f"minimum {self.values.min():.10g}", f"maximum {self.values.max():.10g}"]
        if self.censored is not None:
            parts.append(f"{self.censored.sum():,} censored")
        if self.years is not None:
            parts.append(f"{self.years:.4g} years observed")
        return ", ".join(part for part in parts if part)
