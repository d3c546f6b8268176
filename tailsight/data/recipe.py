"""Every choice made in reading and preparing a series."""

import calendar
import inspect
import numbers
import re
from collections.abc import Callable, Collection, Iterable
from functools import cache, partial
from typing import Annotated, Any, Literal, Self, TypeVar, get_args

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from estimators.arrays import Booleans, Floats
from estimators.automatic.quantities import QUANTITIES, UNKNOWN
from estimators.automatic.spec import FORMS
from estimators.cautions import Caution
from estimators.covariates import MOST_COVARIATES
from estimators.errors import InputError
from estimators.sides import Side, side_of
from tailsight.data.covariates import as_entry, name_and_kind
from tailsight.data.declarations import keyword_help, presentation_of, setting
from tailsight.data.errors import shown
from tailsight.data.limits import MAX_VALUES

_PAIR = re.compile(
    r"[\s,;]*(\d{4})(?:\s*[:=,;]\s*|\s+)([-+]?[\d.]+(?:e[-+]?\d+)?)(?=[\s,;]|$)", re.I
)


def table_text(table: Any) -> str:
    """Return the text of a mapping or a Series, whose keys are years or dates."""
    try:
        pairs = [(float(getattr(key, "year", key)), float(value)) for key, value in table.items()]
    except (TypeError, ValueError):
        raise ValueError("Give one number for each year") from None
    return " ".join(f"{year:g}:{value:.15g}" for year, value in pairs)


def parse_table(field: str, text: str, signed: bool = False) -> dict[int, float]:
    """Return the numbers of a text such as "2019:100 2020:104", by ascending year."""
    table: dict[int, float] = {}
    text, at = text.strip(" \t\r\n,;"), 0
    while at < len(text) or not table:
        pair = _PAIR.match(text, at)
        if not pair or pair[2].count(".") > 1 or not any(map(str.isdigit, pair[2])):
            raise InputError(
                f"{field} cannot be read at {shown(text[at:], 20)}. Write each year with its "
                "number, with a decimal point: 2019:100 2020:104.5"
            )
        year, value = int(pair[1]), float(pair[2])
        if year in table:
            raise InputError(f"{field} has {year} twice. Give one number for each year.")
        if not (-1e100 if signed else 1e-100) < value < 1e100:
            raise InputError(f"{field} has {value:g} for {year}. Give a positive number.")
        table[year], at = value, pair.end()
    return dict(sorted(table.items()))


Name = Annotated[str, Field(max_length=300)]
ByYear = Annotated[str, Field(max_length=5000)]
Year = Annotated[int, Field(ge=1, le=9999)]
Month = Annotated[int, Field(ge=1, le=12)]
Decimal = Literal[".", ","]
DateOrder = Literal["dmy", "mdy", "ymd"]
Separator = Literal[",", ";", "tab", "|", "space", "none"]
Combine = Literal["last", "sum", "max"]
QuantityName = Literal["rain", "flow", "temperature", "wind", "sea", "claims", "unknown"]
Sampling = Literal["regular", "events"]
Group = Literal["file", "column", "filter", "incomplete", "history", "adjust"]
_Function = TypeVar("_Function", bound=Callable[..., Any])

GROUP_TITLES: dict[Group, str] = {
    "file": "Keywords for the file",
    "column": "Keywords for the column",
    "filter": "Keywords that select and change values",
    "incomplete": "Keywords for censored and unreported values",
    "history": "Keywords for a historical period",
    "adjust": "Keywords that adjust by what is known",
}


_file, _column, _filter, _incomplete, _history, _adjust = (
    partial(setting, group=group) for group in get_args(Group)
)
_MONTHS = {str(month): calendar.month_abbr[month] for month in range(1, 13)}
_ENCODINGS = "utf-8 utf-16 cp1252 cp1250 cp1251 cp1253 mac_roman cp850 shift_jis gb18030"
_QUANTITIES = {name: known.noun for name, known in QUANTITIES.items()} | {UNKNOWN: "assume nothing"}


def _period_text(years: float, level: float, values: Any = ()) -> str:
    events = [values] if isinstance(values, numbers.Real | str) else values
    ranges = (one if isinstance(one, list | tuple) else [one] for one in (years, level, *events))
    texts = [" to ".join(repr(float(end)).removesuffix(".0") for end in ends) for ends in ranges]
    return f"{texts[0]} years beyond {texts[1]}: {' '.join(texts[2:])}".removesuffix(": ")


class Recipe(BaseModel):
    """Defaults mean automatic or off. Levels are in the data's own sign, also for a lower tail."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )

    sheet: Name | None = _file(
        "Sheet", "Sheet of a workbook, object in an R file or file in a zip.", empty="automatic"
    )
    encoding: str | None = _file(
        "Encoding",
        "Text encoding, such as cp1252.",
        pattern=r"^[\w-]{1,30}$",
        empty="automatic",
        choices={name: name for name in _ENCODINGS.split()},
    )
    separator: Separator | None = _file(
        "Separator",
        "What separates the columns.",
        empty="automatic",
        choices={
            ",": "comma",
            ";": "semicolon",
            "|": "bar",
            "space": "spaces",
            "none": "one column",
        },
    )
    header: int | None = _file(
        "Header line", "Line of the column names; 0 for none.", ge=0, le=100_000, empty="automatic"
    )
    layout: Literal["table", "list"] | None = _file(
        "Layout",
        "'list' reads all numbers as one series.",
        hint="A list may run over several columns.",
        empty="automatic",
        choices={"table": "a table", "list": "one list of numbers"},
    )
    place: Name | None = _file(
        "Place", "Latitude and longitude in a gridded file, such as '48.8,2.3'."
    )

    column: Name | None = _column(
        "Column", "Column of the values.", hint="The values to analyse.", empty="automatic"
    )
    element: Name | None = _column(
        "Element", "Element to read, where a wide table holds several.", empty="automatic"
    )
    date_column: Name | None = _column(
        "Dates",
        "Column of the dates; '' to use no dates.",
        hint="They give the years of record.",
        empty="automatic",
    )
    decimal: Decimal | None = _column(
        "Decimal mark", "Decimal mark.", empty="automatic", choices={".": "point", ",": "comma"}
    )
    date_order: DateOrder | None = _column(
        "Date order",
        "Order of day, month and year.",
        empty="automatic",
        choices={"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"},
    )
    date_format: Name | None = _column(
        "Date format", "How unusual dates are written, such as '%d%m%Y'.", empty="automatic"
    )
    skip_unreadable: bool = _column(
        "Skip unreadable rows", "Skip rows whose value or date cannot be read.", False
    )
    keep_flagged: bool = _column(
        "Keep flagged values", "Keep values that the file marks as suspect or failed.", False
    )

    filter_column: Name | None = _filter(
        "Filter by", "Column to select rows by, such as the station."
    )
    filter_value: Name | None = _filter(
        "Keep", "Keep rows with this value in the filter column.", empty="all"
    )
    combine_column: Name | None = _filter(
        "One value for each",
        "Column that names the claim or event, where each has several rows; '' for none.",
        hint="The claim or event, where each has several rows.",
        empty="row",
    )
    combine: Combine | None = _filter(
        "Of its rows, take",
        "Which value stands for the rows of one claim or event.",
        hint="The latest valuation, the sum of payments, or a storm's peak.",
        choices={"last": "the latest", "sum": "the sum", "max": "the largest"},
    )
    combine_bunches: bool = _filter(
        "Add up bunches of claims", "Add up each storm's bunch of claims to one event.", False
    )
    count_column: Name | None = _filter(
        "Counts",
        "Column of how often each value occurred; '' for none.",
        hint="How often each value occurred.",
    )
    running_total: bool = _filter(
        "Running totals to amounts", "Turn running totals into the amount of each time step.", False
    )
    window: Name | None = _filter(
        "Sliding window", "Length of a sliding window, such as 7D, 6h or 30min."
    )
    window_statistic: Literal["sum", "mean"] | None = _filter(
        "Over it, take the",
        "What the window takes. By default the sum of rain or money, and otherwise the mean.",
        empty="automatic",
    )
    months: tuple[Month, ...] = _filter(
        "Months",
        "Keep these months, 1 to 12.",
        (),
        max_length=12,
        hint="Keep only these months.",
        choices=_MONTHS,
    )
    year_from: Year | None = _filter("From year", "First calendar year to keep.", empty="the first")
    year_to: Year | None = _filter("To year", "Last calendar year to keep.", empty="the last")
    drop_values: tuple[float, ...] = _filter(
        "Missing-value codes", "Codes that mean missing.", (), max_length=50
    )
    to_losses: bool = _filter(
        "Prices to losses", "Turn prices into losses: minus the log returns.", False
    )
    every: int = _filter("Every j-th", "Keep every j-th observation.", 1, ge=1, le=MAX_VALUES)
    offset: int = _filter("Offset", "Observations to pass over before the first one kept.", 0, ge=0)
    floor: float | None = _filter("Floor", "Drop values at or below this, such as dry days.")
    cap: float | None = _filter("Cap", "Drop values at or above this.")
    lower_tail: bool = _filter(
        "Lower tail", "Study the smallest values, by changing the sign.", False
    )
    decluster_threshold: float | None = _filter(
        "Decluster above", "Keep the peak of each cluster beyond this level."
    )
    decluster_run: int = _filter(
        "Run length", "Quiet time steps that end a cluster.", 1, ge=1, le=MAX_VALUES
    )
    spread_ties: bool = _filter(
        "Spread ties", "Spread equal values evenly over their rounding interval.", False
    )
    rounding: float | None = _filter(
        "Rounding", "Width of the rounding interval.", gt=0, le=1e100, empty="automatic"
    )
    sampling: Sampling | None = _filter(
        "A date with no row is",
        "Whether a date without a row is a gap, or had no event.",
        empty="automatic",
        choices={"regular": "a gap in the record", "events": "a time without events"},
    )
    years: float | None = _filter(
        "Years of record",
        "Years of record of the selected rows.",
        ge=1e-9,
        le=1e9,
        hint="Only if the dates do not give them.",
        empty="unknown",
    )

    censored_column: Name | None = _incomplete(
        "Censoring flags",
        "Column of flags (1, yes, open) for values at least as large as written; '' for none.",
    )
    limit_column: Name | None = _incomplete(
        "Limits", "Column of limits; a value at its limit is censored."
    )
    censored_at: float | None = _incomplete(
        "Censored at", "One limit for all; a value at it is censored."
    )
    censored_values: tuple[float, ...] = _incomplete(
        "Censored at any of",
        "Several limits; a value equal to any of them is censored.",
        (),
        max_length=50,
    )
    reporting_threshold_column: Name | None = _incomplete(
        "Deductibles", "Column of deductibles, or of levels below which a value went unreported."
    )
    reporting_threshold: float | None = _incomplete(
        "Reported above", "One deductible or reporting level for all."
    )
    net_of_threshold: bool = _incomplete(
        "Net of the deductible", "The amounts are net of the deductible.", False
    )

    history_years: float | None = _history(
        "Years of history",
        "Length in years of a historical period before the record.",
        gt=0,
        le=1e6,
    )
    history_level: float | None = _history(
        "Remembered above", "Level beyond which an event then was remembered."
    )
    history_values: tuple[float, ...] = _history(
        "Historical events",
        "The events that passed that level; there may be none.",
        (),
        max_length=200,
    )
    history_periods: ByYear | None = _history(
        "Further periods",
        "Further periods, each with its own level and events, such as "
        "'300 years above 500: 620 710; 80 years above 350'. "
        "An event may be a range, such as '600 to 650'.",
    )

    quantity: QuantityName | None = _adjust(
        "Quantity",
        "What the values are, for a prior on their tail. By default, as their name or unit says.",
        hint="Its usual tail is the prior.",
        empty="automatic",
        choices=_QUANTITIES,
    )
    record_form: Literal["series", "events", "maxima"] | None = _adjust(
        "Form",
        "What the rows are. By default, as the dates and the years suggest.",
        hint="What the rows are.",
        empty="automatic",
        choices=FORMS,
    )
    inflation: float | None = _adjust(
        "Inflation", "Yearly inflation to adjust for: 0.06 is 6%.", gt=-1
    )
    index_column: Name | None = _adjust("Price index", "Column of a price index to adjust by.")
    index_table: ByYear | None = _adjust(
        "Index by year", "A price index by year, such as '2019:100 2020:104'."
    )
    index_year: Year | None = _adjust(
        "Bring to year",
        "Year whose money and exposure to use; the last by default.",
        empty="the last",
    )
    exposure_column: Name | None = _adjust(
        "Exposure", "Column of the exposure, which scales the yearly rate."
    )
    exposure_table: ByYear | None = _adjust(
        "Exposure by year", "Exposure by year, such as '2019:800 2020:950'."
    )
    development_table: ByYear | None = _adjust(
        "Development factors",
        "For claims, the factor from each age in years to the ultimate, such as '1:2 2:1.5 3:1'. "
        "If a column gives the status, only open claims develop.",
    )
    reported_table: ByYear | None = _adjust(
        "Share reported", "The share of claims reported by each age, such as '1:0.6 2:0.9 3:1'."
    )
    valuation_year: Year | None = _adjust(
        "Valuation year",
        "Year at whose end the claims were valued. Its claims have the age 1.",
        empty="the last",
    )
    expense_column: Name | None = _adjust(
        "Expenses", "Column of the cost of settling each claim, which a treaty may cover."
    )
    covariate_column: Name | None = _adjust(
        "Trend follows",
        "Column that a trend follows, in place of time, or 'global temperature'.",
        hint="A column, or the global temperature.",
        empty="time",
    )
    covariate_table: str | None = _adjust(
        "Or a table by year",
        "A trend's covariate by year, such as '1990:0.45 1991:0.41'.",
        max_length=30_000,
    )
    covariates: tuple[Name, ...] = _adjust(
        "Covariates",
        "Columns that the tail may depend on, or 'month' for the time of year. Add ':class', "
        "':number' or ':direction' to a name to say what it holds.",
        (),
        max_length=MOST_COVARIATES,
        hint="Columns that the tail may depend on.",
    )

    @field_validator("months", "drop_values", "censored_values", "history_values", mode="before")
    @classmethod
    def _as_sequence(cls, given: Any) -> Any:
        if given is None:
            return ()
        return (given,) if isinstance(given, numbers.Real) else given

    @field_validator("covariates", mode="before")
    @classmethod
    def _as_entries(cls, given: Any) -> Any:
        names = [given] if isinstance(given, str) else () if given is None else given
        if not isinstance(names, Iterable):
            return names
        # A DataFrame's columns may be numbered.
        return [as_entry(str(x)) if isinstance(x, str | numbers.Real) else x for x in names]

    @field_validator("months", "drop_values", "censored_values")
    @classmethod
    def _in_order(cls, given: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(given)))

    @field_validator(
        *("index_table", "exposure_table", "development_table", "reported_table"),
        "covariate_table",
        mode="before",
    )
    @classmethod
    def _as_text(cls, given: Any) -> Any:
        return table_text(given) if hasattr(given, "items") else given

    @field_validator("history_periods", mode="before")
    @classmethod
    def _periods_as_text(cls, given: Any) -> Any:
        if not isinstance(given, list | tuple):
            return given
        try:
            return "; ".join(_period_text(*period) for period in given) or None
        except (TypeError, ValueError):
            raise ValueError("Give (years, level, values) for each period") from None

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
        """Return a checked copy with these fields replaced. Raises InputError, in plain words."""
        try:
            return Recipe(**{**self.model_dump(), **fields})
        except ValidationError as error:
            raise InputError(" ".join(map(_in_words, error.errors()[:3]))) from None

    def are_present(self, values: Floats) -> Booleans:
        """Tell which values are neither blank nor one of the codes for missing."""
        return ~np.isnan(values) & ~np.isin(values, self.drop_values)

    @property
    def side(self) -> Side:
        """The sign and the words of the tail that is asked for."""
        return side_of(self.lower_tail)

    @property
    def keeps_sign(self) -> bool:
        """Whether the largest values as written are also the largest that are analysed."""
        return not (self.lower_tail or self.to_losses)

    @property
    def keeps_amounts(self) -> bool:
        """Whether each value that is analysed is one row's own amount, as a claim is."""
        return self.keeps_sign and not self.window

    @property
    def has_history(self) -> bool:
        """Whether any historical period is given."""
        return bool(self.history_years or self.history_periods)

    def is_given(self, field: str) -> bool:
        """Tell whether a field has a value other than its default and the empty text."""
        return getattr(self, field) not in (Recipe.model_fields[field].default, "")

    def taken_columns(self) -> tuple[str, ...]:
        """Return the companions, the filter's column and the dates', which have their own use."""
        return *self.companion_columns(), self.filter_column or "", self.date_column or ""

    def companion_columns(self) -> tuple[str, ...]:
        """Return the columns named as flags, limits and so on, which cannot be the values."""
        fields = [field for field in fields_of("incomplete", "adjust") if field.endswith("_column")]
        fields += ["combine_column", "count_column"]
        named = (name for field in fields if (name := getattr(self, field)))
        return *named, *(name_and_kind(entry)[0] for entry in self.covariates)

    def file_part(self) -> "Recipe":
        """Return the choices that `load_table` uses, which can key a cache of tables."""
        return Recipe(**{field: getattr(self, field) for field in FILE_FIELDS})


@cache
def fields_of(*groups: Group) -> tuple[str, ...]:
    """Return the names of the recipe's fields in these groups."""
    return tuple(
        name
        for name, about in Recipe.model_fields.items()
        if presentation_of(about).group in groups
    )


FILE_FIELDS = fields_of("file")
CLAIMS_FIELDS = ("development_table", "reported_table", "valuation_year")
"""Those that the page offers only for claims."""


def describes_recipe(but: Collection[str] = ()) -> Callable[[_Function], _Function]:
    """Return a decorator that adds the recipe's fields to a function's docstring."""

    def describe(function: _Function) -> _Function:
        sections = [inspect.cleandoc(function.__doc__ or "")]
        for group, title in GROUP_TITLES.items():
            if lines := [
                keyword_help(field, Recipe.model_fields[field])
                for field in fields_of(group)
                if field not in but
            ]:
                sections.append("\n".join([f"{title}:", *lines]))
        function.__doc__ = "\n\n".join(sections)
        return function

    return describe


def _in_words(problem: Any) -> str:
    if problem["type"] == "extra_forbidden":
        known = ", ".join(Recipe.model_fields)
        return f"There is no data setting {str(problem['loc'][0])[:40]!r}. Choose from {known}."
    message = problem["msg"].removeprefix("Value error, ")
    if not problem["loc"]:
        return f"The settings conflict: {message}."
    return f"{problem['loc'][0]} cannot be {repr(problem['input'])[:40]}. {message}."


# Each setting works only beside one of these others.
_NEEDS = {
    "filter_column": ("filter_value",),
    "filter_value": ("filter_column",),
    "combine": ("combine_column",),
    "decluster_run": ("decluster_threshold",),
    "rounding": ("spread_ties",),
}


def idle(field: str, reason: str) -> Caution:
    message = f"The setting {field} has no effect {reason}."
    return Caution("idle-setting", message, {field: Recipe.model_fields[field].default})


def idle_in_recipe(recipe: Recipe) -> list[Caution]:
    """Return a caution for each setting that lacks the one it goes with."""
    return [
        idle(field, f"without {' or '.join(others)}")
        for field, others in _NEEDS.items()
        if recipe.is_given(field) and not any(recipe.is_given(other) for other in others)
    ]
