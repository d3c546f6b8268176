"""Every choice made in reading and preparing a series."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from estimators.errors import InputError
from tailsight.data.limits import MAX_VALUES

Name = Annotated[str, Field(max_length=300)]
Year = Annotated[int, Field(ge=1, le=9999)]
Month = Annotated[int, Field(ge=1, le=12)]
Decimal = Literal[".", ","]
DateOrder = Literal["dmy", "mdy", "ymd"]
Separator = Literal[",", ";", "tab", "|", "space", "none"]
Sampling = Literal["regular", "events"]

FILE_FIELDS = ("sheet", "encoding", "separator", "header", "layout")


def _choice(description: str, default: Any = None, **bounds: Any) -> Any:
    return Field(default=default, description=description, **bounds)


class Recipe(BaseModel):
    """Defaults mean automatic or off. Levels are in the data's own sign, also for a lower tail."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )

    sheet: Name | None = _choice("Sheet of a workbook, object in an R file or file in a zip.")
    encoding: str | None = _choice("Text encoding, such as cp1252.", pattern=r"^[\w-]{1,30}$")
    separator: Separator | None = _choice("What separates the columns.")
    header: int | None = _choice("Line of the column names; 0 for none.", ge=0, le=100_000)
    layout: Literal["table", "list"] | None = _choice("'list' reads all numbers as one series.")

    column: Name | None = _choice("Column of the values.")
    date_column: Name | None = _choice("Column of the dates; '' to use no dates.")
    decimal: Decimal | None = _choice("Decimal mark.")
    date_order: DateOrder | None = _choice("Order of day, month and year.")
    skip_unreadable: bool = _choice("Skip rows whose value or date cannot be read.", False)

    filter_column: Name | None = _choice("Column to select rows by, such as the station.")
    filter_value: Name | None = _choice("Keep rows with this value in the filter column.")
    months: tuple[Month, ...] = _choice("Keep these months, 1 to 12.", (), max_length=12)
    year_from: Year | None = _choice("First calendar year to keep.")
    year_to: Year | None = _choice("Last calendar year to keep.")
    drop_values: tuple[float, ...] = _choice("Codes that mean missing.", (), max_length=50)
    to_losses: bool = _choice("Turn prices into losses: minus the log returns.", False)
    every: int = _choice("Keep every j-th observation.", 1, ge=1, le=MAX_VALUES)
    offset: int = _choice("Observations to pass over before the first one kept.", 0, ge=0)
    floor: float | None = _choice("Drop values at or below this, such as dry days.")
    cap: float | None = _choice("Drop values at or above this.")
    lower_tail: bool = _choice("Study the smallest values, by changing the sign.", False)
    decluster_threshold: float | None = _choice("Keep the peak of each cluster beyond this level.")
    decluster_run: int = _choice("Quiet time steps that end a cluster.", 1, ge=1, le=MAX_VALUES)
    spread_ties: bool = _choice("Spread equal values evenly over their rounding interval.", False)
    rounding: float | None = _choice("Width of the rounding interval.", gt=0, le=1e100)
    sampling: Sampling | None = _choice("Whether a date without a row is a gap, or had no event.")
    years: float | None = _choice("Years of record of the selected rows.", ge=1e-9, le=1e9)

    @field_validator("months", "drop_values", mode="before")
    @classmethod
    def _as_sequence(cls, given: Any) -> Any:
        if given is None:
            return ()
        return (given,) if isinstance(given, int | float) else given

    @field_validator("months", "drop_values")
    @classmethod
    def _in_order(cls, given: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(given)))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.offset >= self.every:
            raise ValueError(f"offset must be less than every ({self.every})")
        if self.year_from and self.year_to and self.year_from > self.year_to:
            raise ValueError("year_from must not be after year_to")
        if self.floor is not None and self.cap is not None and self.floor >= self.cap:
            raise ValueError("floor must be below cap")
        return self

    def updated(self, /, **fields: Any) -> "Recipe":
        """A checked copy with these fields replaced. Raises InputError, in plain words."""
        try:
            return Recipe(**{**self.model_dump(), **fields})
        except ValidationError as error:
            raise InputError(" ".join(map(_in_words, error.errors()[:3]))) from None

    def file_part(self) -> "Recipe":
        """Only the choices that `load_table` uses. Hashable, so it can key a cache of tables."""
        return Recipe(**{field: getattr(self, field) for field in FILE_FIELDS})


def _in_words(problem: Any) -> str:
    if problem["type"] == "extra_forbidden":
        known = ", ".join(Recipe.model_fields)
        return f"There is no data setting {str(problem['loc'][0])[:40]!r}. Choose from {known}."
    message = problem["msg"].removeprefix("Value error, ")
    if not problem["loc"]:
        return f"The settings conflict: {message}."
    return f"{problem['loc'][0]} cannot be {repr(problem['input'])[:40]}. {message}."
