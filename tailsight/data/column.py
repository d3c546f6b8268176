"""What reading hands to preparing: one column of values, with what is known about them."""

from dataclasses import KW_ONLY, dataclass, field

from estimators.arrays import Booleans, Floats, Integers
from estimators.cautions import Caution
from estimators.sample import Dates
from tailsight.data.origin import Origin
from tailsight.data.parsing.grid import Coverage
from tailsight.data.roles import Roles
from tailsight.data.series import Several, Step


@dataclass
class Column:
    """Values in the order of their source, NaN where missing. Each array has an entry for each."""

    values: Floats
    _: KW_ONLY
    rows: Integers | None = None
    """Each value's row in its table. None where a row holds several values, as in a wide table."""
    censored: Booleans | None = None
    """True where the cell itself says "at least", as `>100000` does."""
    at_most: Booleans | None = None
    """True where the value is an upper bound, as `<31` is."""
    dates: Dates | None = None
    years_only: bool = False
    coverage: Coverage = field(default_factory=Coverage)
    stations: Integers | None = None
    station_fix: dict[str, str] | None = None
    flag_columns: list[str] = field(default_factory=list)
    roles: Roles = field(default_factory=Roles)
    origin: Origin | None = None
    """That of its table. None for values in memory."""
    name: str = ""
    column: str = ""
    description: str = ""
    """What the file's legend says of the column."""
    date_column: str | None = None
    unit: str = ""
    one_of_several: Several = ""
    notes: list[str] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    findings: list[Caution] = field(default_factory=list)
