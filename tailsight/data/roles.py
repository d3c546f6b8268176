"""What each column of a table was taken for."""

from collections.abc import Iterator, Mapping
from dataclasses import astuple, dataclass, field

import pandas as pd

VALUES, COVARIATE, UNUSED = "values", "covariate", "unused"
FIELDS = {
    VALUES: "column",
    "date": "date_column",
    "series": "filter_column",
    "claim or event": "combine_column",
    "count": "count_column",
    "censoring flag": "censored_column",
    "limit": "limit_column",
    "deductible": "reporting_threshold_column",
    "expense": "expense_column",
    "price index": "index_column",
    "exposure": "exposure_column",
    "trend’s covariate": "covariate_column",
}
"""The roles that can be given to a column, each with the keyword that gives it."""


@dataclass(frozen=True)
class Role:
    """What one column was taken for, and why."""

    role: str
    unit: str
    reason: str
    entry: str = ""
    """For a column that also identifies or names the series that was selected, its entry."""


@dataclass(frozen=True, eq=False, repr=False)
class Roles(Mapping[str, Role]):
    """A `Role` for each column of the file, by the column's name."""

    _roles: dict[str, Role] = field(default_factory=dict)

    def __getitem__(self, column: str) -> Role:
        return self._roles[column]

    def __iter__(self) -> Iterator[str]:
        return iter(self._roles)

    def __len__(self) -> int:
        return len(self._roles)

    def __repr__(self) -> str:
        rows: list[tuple[str, ...]] = [("column", "role", "unit", "reason")]
        rows += [(column, *astuple(one)[:3]) for column, one in self.items()]
        widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)

    def _repr_html_(self) -> str:
        return self.to_frame().to_html()

    @property
    def series_labels(self) -> dict[str, str]:
        """The selected series' identifier or name, beside what selected it, by column."""
        return {column: one.entry for column, one in self.items() if one.entry}

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each column of the file: its role, its unit and the reason."""
        rows = [(one.role, str(one.unit), one.reason) for one in self.values()]
        return pd.DataFrame(rows, pd.Index([*self], name="column"), ["role", "unit", "reason"])
