"""A column on its way to a sample: the values still kept, and the account of what was done."""

import numpy as np

from estimators.arrays import Booleans, Floats, Integers
from estimators.cautions import Caution
from estimators.errors import InputError
from estimators.listing import Period
from estimators.sample import Dates
from tailsight.data.column import Column
from tailsight.data.companions import Companions
from tailsight.data.errors import shown
from tailsight.data.preparation.schedule import Schedule
from tailsight.data.recipe import Recipe
from tailsight.data.series import Step

NEEDS_ONE_SERIES = (
    "Several series are stacked in these rows, and {} needs one. Select one with filter_column and "
    "filter_value."
)


class Record:
    """The steps change it in place. Each array below has an entry for each value still kept."""

    values: Floats
    """As written, or as losses, and in their own sign. `analysed` gives the rest."""
    positions: Integers
    """In the column."""
    dates: Dates | None = None
    ticks: Integers | None = None
    """Time in steps of the schedule, or days for events. Without dates, `positions` serve."""
    censored: Booleans | None = None
    threshold: Floats | None = None
    """The level, on the scale of `values`, that each had to reach to be in the record."""
    deductible: Floats | None = None
    """What each value is net of."""
    factor: Floats | None = None
    """What brings each value to the money of `index_year`."""
    exposure: Floats | None = None
    development: Floats | None = None
    """What each value was multiplied by, to bring it to its ultimate."""
    reported: Floats | None = None
    """The share of the claims of its year that had been reported."""

    _ARRAYS = (
        *("values", "positions", "dates", "ticks", "censored"),
        *("threshold", "deductible", "factor", "exposure", "development", "reported"),
    )

    def __init__(self, column: Column, companions: Companions, recipe: Recipe) -> None:
        if np.isnan(column.values).all():
            where = f"Column {shown(column.column)} has" if column.column else "There are"
            raise InputError(f"{where} no numbers in the rows read. Choose other data.")
        self.column, self.companions, self.recipe = column, companions, recipe
        self.notes, self.steps = list(column.notes), list(column.steps)
        self.cautions = list(column.findings)
        self.values, self.dates = column.values, column.dates
        self.positions = np.arange(len(column.values))
        self.side = recipe.side
        self.schedule: Schedule | None = None
        self.stacked = False
        self.is_series = False
        """Whether the values are one series in time, whose extremes may cluster."""
        self.years: float | None = None
        self.period: Period | None = None
        self.index_year: int | None = None
        self.extremal_index: float | None = None
        self.window, self.window_name = 1, ""

    def __len__(self) -> int:
        return len(self.values)

    @property
    def steps_in_time(self) -> Integers:
        return self.positions if self.ticks is None else self.ticks

    def companion(self, role: str) -> Floats | None:
        given = self.companions.arrays.get(role)
        return None if given is None else given[self.positions]

    def first(self, faulty: Booleans) -> tuple[int, str]:
        """Return the index of the faulty value that is first in the source, and its place."""
        candidates = np.flatnonzero(faulty)
        at = int(candidates[self.positions[candidates].argmin()])
        others = f" (and {len(candidates) - 1:,} more)" if len(candidates) > 1 else ""
        return at, self.companions.at(self.positions[at]) + others

    def analysed(self, levels: Floats) -> Floats:
        """Return levels, one for each value, made gross, adjusted and turned as the values are."""
        if self.deductible is not None:
            levels = levels + self.deductible
        if self.factor is not None:
            levels = levels * self.factor
        return self.turned(levels)

    def turned(self, levels: Floats) -> Floats:
        """Return levels with the sign that is analysed. An upper tail's are not copied."""
        return 0.0 - levels if self.side.negated else levels

    def require_reaching(self, level: float | Floats) -> None:
        """Record that values short of this level, seen from the tail, are not in the record."""
        levels = np.broadcast_to(level, len(self))
        if self.threshold is not None:
            levels = self.turned(np.maximum(self.turned(self.threshold), self.turned(levels)))
        self.threshold = levels

    def take(self, kept: Booleans | Integers) -> None:
        if kept.dtype == bool and kept.all():
            return
        for name in self._ARRAYS:
            if (array := getattr(self, name)) is not None:
                setattr(self, name, array[kept])

    def keep(self, kept: Booleans | Integers, description: str) -> None:
        before = len(self)
        self.take(kept)
        self.steps.append(Step(description, before, len(self)))
        if not len(self):
            raise InputError(
                f"No values are left after this step: {description}. Relax or undo it."
            )

    def did(self, description: str) -> None:
        """Record a step that keeps every value."""
        self.steps.append(Step(description, len(self), len(self)))

    def found(self, caution: Caution | None) -> None:
        if caution:
            self.cautions.append(caution)

    def need_one_series(self, purpose: str) -> None:
        if self.stacked:
            raise InputError(NEEDS_ONE_SERIES.format(purpose))
