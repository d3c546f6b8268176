"""R's .RData and .rds files. Objects that are no tables, such as functions, are passed over.

The package rdata parses them. Its own conversion fails on a whole file for one object that it does
not know, so this looks only at what is asked for.
"""

import contextlib
import re
import warnings
import zoneinfo
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from estimators.arrays import Floats
from estimators.errors import InputError
from estimators.sample import Dates
from tailsight.data import limits
from tailsight.data.errors import shown
from tailsight.data.formats.frames import as_cells, clock_times
from tailsight.data.hints import Hint
from tailsight.data.parsing.calendars import DAY, DateParts, assemble
from tailsight.data.parsing.dates import is_spelled_date
from tailsight.data.parsing.grid import Frame, find_name
from tailsight.data.recipe import Recipe

_LATIN_1 = 4  # a flag on a string
_MOST_YEARS = 300
_NOT_MEASURED = ("factor", "Date", "POSIXct", "srcref")


class RValue:
    def __init__(self, parsed: Any) -> None:
        self._parsed: Any = parsed if parsed is None else parsed.referenced_object or parsed
        self._type = self._parsed.info.type.name if self._parsed else "NIL"

    @cached_property
    def _attributes(self) -> dict[str, "RValue"]:
        return dict(RValue(self._parsed and self._parsed.attributes).items())

    def attribute(self, name: str) -> "RValue":
        return self._attributes.get(name) or RValue(None)

    def inherits(self, *classes: str) -> bool:
        return any(name in classes for name in self.attribute("class").texts())

    def items(self) -> Iterator[tuple[str, "RValue"]]:
        """Return the entries of a list, under "" if they have no name."""
        if self._type == "VEC":
            names = self.attribute("names").texts() or [""] * len(self._parsed.value)
            for name, item in zip(names, self._parsed.value, strict=True):
                yield name or "", RValue(item)
        link = self._parsed
        while self._type == "LIST" and link.info.type.name == "LIST":
            symbol = link.tag and (link.tag.referenced_object or link.tag)
            yield (symbol and _text(symbol.value)) or "", RValue(link.value[0])
            link = link.value[1]

    @property
    def is_text(self) -> bool:
        return self._type == "STR"

    @property
    def is_array(self) -> bool:
        return self._type in ("INT", "REAL", "LGL")

    @property
    def is_measured(self) -> bool:
        return self._type in ("INT", "REAL") and not self.inherits(*_NOT_MEASURED)

    @property
    def shape(self) -> tuple[int, ...]:
        if self.attribute("dim").is_array:
            return tuple(map(int, self.attribute("dim").numbers()))
        return (len(self._parsed.value),) if self.is_array or self.is_text else ()

    @property
    def height(self) -> int:
        if self.inherits("data.frame"):
            return next((column.shape[0] for _, column in self.items() if column.shape), 0)
        return self.shape[0]

    @property
    def row_names(self) -> list[str | None]:
        own = "row.names" if self.inherits("data.frame") else "names"
        if self.attribute(own).is_array:  # whole numbers; NA and a count if they are 1, 2, …
            numbers = self.attribute(own).numbers()
            return [f"{n:.0f}" for n in numbers] if len(numbers) <= _MOST_YEARS else []
        return self.attribute(own).texts() or self._names_along(0)

    @property
    def column_names(self) -> list[str | None]:
        return self._names_along(1)

    def _names_along(self, axis: int) -> list[str | None]:
        axes = [names for _, names in self.attribute("dimnames").items()]
        return axes[axis].texts() if axis < len(axes) else []

    def texts(self) -> list[str | None]:
        return list(map(_text, self._parsed.value)) if self.is_text else []

    def numbers(self) -> Floats:
        """Return the numbers, with NaN for NA."""
        return np.ma.filled(np.ma.asarray(self._parsed.value).astype(float), np.nan)

    def array(self) -> Any:
        """Return the numbers, or the words that they stand for."""
        if self.inherits("integer64"):  # package bit64 keeps whole numbers in the bits of doubles
            whole = np.asarray(self._parsed.value, dtype=np.float64).view(np.int64)
            return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)
        numbers = self.numbers()
        if self.inherits("factor"):
            words, codes = self.attribute("levels").texts(), numbers - 1
        elif self._type == "LGL":
            words, codes = ["False", "True"], numbers
        else:
            return numbers
        return np.array([*words, None], dtype=object)[np.nan_to_num(codes, nan=-1).astype(int)]


def _text(string: Any) -> str | None:
    if string.value is None:
        return None
    try:
        return string.value.decode("cp1252" if string.info.gp & _LATIN_1 else "utf-8")
    except UnicodeDecodeError:
        return string.value.decode("cp1252", errors="replace")


_WORKSPACE = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"RDB2\n", b"RDB3\n")
_OBJECT = (b"X\n\x00\x00\x00", b"B\n\x02\x00", b"B\n\x03\x00", b"A\n2\n1", b"A\n3\n2")

Named = list[tuple[str, Any]]


def is_r_data(content: bytes) -> bool:
    return content.startswith(_WORKSPACE + _OBJECT)


def read_r_data(content: bytes, recipe: Recipe) -> Frame:
    """Return the object named, or else the longest one with numbers."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about parts of the file that are not used
            return _chosen(dict(_tables(RValue(parse_r(content)), "", 0)), recipe.sheet)
    except InputError:
        raise
    except Exception as error:  # the parser has no error type of its own
        raise InputError(
            "The R file is damaged or holds objects that cannot be read. "
            "Save a data frame or numeric vector with saveRDS(), or use write.csv()."
        ) from error


def _tables(value: RValue, name: str, depth: int) -> Iterator[tuple[str, RValue]]:
    limits.check_nesting(depth)
    if value.inherits("data.frame"):
        if any(column.is_measured for _, column in value.items()) and value.height:
            yield name, value
    elif value.is_measured or _holds_dates(value):
        if value.height and len(value.shape) <= 2:
            yield name, value
    elif not value.inherits("POSIXlt"):
        for at, (key, item) in enumerate(value.items(), 1):
            if not key.startswith("."):  # such as .Random.seed
                path = f"{name}${key}" if name and key else key or f"{name}[[{at}]]"
                yield from _tables(item, path, depth + 1)


def _holds_dates(value: RValue) -> bool:
    if value.is_text:
        return is_spelled_date(next(filter(None, value.texts()), ""))
    return value.is_array and value.inherits("Date", "POSIXct")


def _chosen(found: dict[str, RValue], wanted: str | None) -> Frame:
    dates = {name: value for name, value in found.items() if _holds_dates(value)}
    tables = {name or "data": (name, value) for name, value in found.items() if name not in dates}
    if not tables:
        raise InputError("The R file has no numbers in it. Save a data frame or numeric vector.")
    longest = max(tables, key=lambda name: (tables[name][1].height, -name.count("$")))
    sheet = find_name(wanted, list(tables), "object") if wanted else longest
    name, value = tables[sheet]
    notes = [f"Read object {shown(sheet)}, one of {len(tables)}."]
    notes = notes if len(tables) > 1 and not wanted else []
    limits.check_value_count(value.height)
    if value.inherits("data.frame"):
        named = [pair for key, column in value.items() for pair in _columns(column, key, notes)]
    else:
        is_series = value.inherits("ts") or not name
        named = _columns(value, "value" if is_series else name, notes, prefixed=False)
        if (times := series_times(value, notes)) is not None:
            named.insert(0, ("date", times))
    labels = value.row_names
    if labels and (is_spelled_date(labels[0] or "") or _are_years(labels)):
        named.append(("year" if _are_years(labels) else "row", np.array(labels, dtype=object)))
        if value.attribute("row.names").is_array:  # a subset keeps its row numbers so, too
            notes.append(
                Hint("The row names look like years, and can date the rows", "date_column")
            )
    for key, vector in dates.items():
        if vector.height == value.height:
            named += _columns(vector, key, notes)
            notes.append(f"Object {shown(key)} has as many dates, and was added as a column.")
    named = [(label, column) for label, column in named if len(column) == value.height]
    limits.check_table_size(value.height, len(named))
    return Frame(
        [label for label, _ in named],
        [as_cells(column) for _, column in named],
        notes=list(dict.fromkeys(notes)),
        sheets=tuple(tables),
        sheet=sheet,
    )


def _are_years(labels: list[str | None]) -> bool:
    """Tell whether the labels are years, as tapply() names yearly maxima."""
    return all(re.fullmatch("(18|19|20)[0-9]{2}", label or "") for label in labels)


def _columns(value: RValue, name: str, notes: list[str], prefixed: bool = True) -> Named:
    """Return a vector's column or a matrix's, which are `prefixed` with its name in a frame."""
    if (times := as_times(value, notes)) is not None:
        return [(name, times)]
    if value.is_text:
        return [(name, np.array(value.texts(), dtype=object))]
    if not value.is_array or len(value.shape) > 2:
        return []
    values = value.array()
    if len(value.shape) < 2:
        return [(name, values)]
    limits.check_column_count(value.shape[1])
    labels = value.column_names
    if value.shape[1] == 1 and (prefixed or (not labels and value.inherits("zoo"))):
        return [(name, values)]  # as scale() makes
    labels = labels or [f"V{at + 1}" for at in range(value.shape[1])]
    return [
        (f"{name}.{label}" if prefixed else str(label), column)
        for label, column in zip(labels, values.reshape(value.shape[::-1]), strict=True)
    ]


_HOUR = 3600


def as_times(value: RValue, notes: list[str]) -> Dates | None:
    """Return the value as dates, or None unless it is of a class of dates."""
    if value.inherits("POSIXlt"):
        fields = {name: field.numbers() for name, field in value.items() if field.is_array}
        seconds = _HOUR * fields["hour"] + 60 * fields["min"] + fields["sec"]
        parts = np.broadcast_arrays(
            fields["year"] + 1900, fields["mon"] + 1, fields["mday"], seconds
        )
        return assemble(DateParts(*parts))
    if not value.is_array:
        return None
    if value.inherits("Date"):
        return _as_dates(value.numbers() * DAY)
    if value.inherits("POSIXct"):
        return _clock_times(value.numbers(), value.attribute("tzone"), notes)
    if value.inherits("yearmon", "yearqtr"):
        return _months(value.numbers())
    return None


def series_times(series: RValue, notes: list[str]) -> Dates | Floats | None:
    """Return the times of a ts, zoo, xts or timeSeries."""
    index = series.attribute("index")
    if series.inherits("xts"):
        zone = index.attribute("tzone")
        zone = zone if zone.is_text else series.attribute(".indexTZ")
        return _clock_times(index.numbers(), zone, notes)
    if series.inherits("zoo"):
        times = as_times(index, notes)
        plain_years = times is None and index.is_array and index.numbers().min() >= 1000
        return index.numbers() if plain_years else times
    if series.inherits("timeSeries") and series.attribute("positions").is_array:
        return _as_dates(series.attribute("positions").numbers())
    if series.inherits("ts"):
        start, _, frequency = series.attribute("tsp").numbers()
        if frequency in (1, 4, 12) and start >= 1000:
            return _months(start + np.arange(series.height) / frequency)
    return None


def _as_dates(seconds: Floats) -> Dates:
    return np.where(np.abs(seconds) < 2.5e11, np.round(seconds), np.nan).astype("datetime64[s]")


def _months(years: Floats) -> Dates:
    months = np.round(years * 12)
    return assemble(
        DateParts(months // 12, months % 12 + 1, np.ones(len(years)), np.zeros(len(years)))
    )


def _clock_times(seconds: Floats, zones: RValue, notes: list[str]) -> Dates:
    instants = _as_dates(seconds)
    if name := next(iter(zones.texts()), None):
        with contextlib.suppress(zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            local = pd.DatetimeIndex(instants, tz="UTC").tz_convert(zoneinfo.ZoneInfo(name))
            return clock_times(local, notes)
    known = seconds[~np.isnat(instants)]
    if not (known % DAY).any():
        return instants
    # Summer time moves local midnight by an hour.
    around_first = (known - known[0] + DAY / 2) % DAY - DAY / 2
    if np.ptp(around_first) > _HOUR or len(np.unique(around_first)) > 4:
        notes.append(
            "The file does not name its time zone, so times are in UTC. Those near midnight may "
            "belong to another day where they were recorded."
        )
        return instants
    midnight = (known[0] + around_first.max()) % DAY
    # Noon in UTC is New Zealand's midnight only if it moves with a summer time.
    is_east = midnight > DAY / 2 or (midnight == DAY / 2 and np.ptp(around_first) > 0)
    notes.append(
        "The file does not name its time zone. All times are at one hour of the day, which was "
        "taken as local midnight."
    )
    return _as_dates((np.round((seconds - midnight) / DAY) + is_east) * DAY)


# R's codes for the kinds of object that rdata does not parse.
_WEAK_REFERENCE, _RAW = 23, 24
_NAMED_ENVIRONMENTS = (247, 248)
_CONSTANTS = (250, 252)  # the base namespace, and an unbound value
_HAS_ATTRIBUTES = 1 << 9
_INSIDE_BYTECODE = (2, 6, 21, 239, 240, 243, 244)


def parse_r(content: bytes) -> Any:
    """Return the file's object, which for a workspace is a list of its variables."""
    from rdata.parser import parse_data

    try:
        return parse_data(content, altrep_constructor_dict=_bounded_expansions()).object
    except (NotImplementedError, ValueError, AssertionError, IndexError) as error:
        start = content.find(b"X\n\x00", 0, 10)
        if isinstance(error, InputError) or start < 0:
            raise
    return _lenient_parser(memoryview(content)[start + 2 :]).parse_all().object


def _bounded_expansions() -> dict[bytes, Any]:
    """Return rdata's expansions with a limit on size, since 1:1e9 takes a few bytes on disk."""
    from rdata.parser import DEFAULT_ALTREP_MAP

    expanded = 0

    def bounded(expand: Any) -> Any:
        def expand_if_small(state: Any) -> Any:
            nonlocal expanded
            expanded += int(state.value[0])
            limits.check_value_count(int(state.value[0]))
            limits.check_cell_count(expanded)
            return expand(state)

        return expand_if_small

    return {
        name: bounded(expand) if name.startswith(b"compact") else expand
        for name, expand in DEFAULT_ALTREP_MAP.items()
    }


def _lenient_parser(data: memoryview) -> Any:
    """Return a parser that steps over parts of functions and models, to the data beside them.

    It builds on a class that rdata does not export, and so is only the second try.
    """
    from rdata.parser import RObject, RObjectInfo, RObjectType
    from rdata.parser._xdr import ParserXDR

    nothing = RObject(
        RObjectInfo(
            RObjectType.NILVALUE, object=False, attributes=False, tag=False, gp=0, reference=0
        ),
        value=None,
        attributes=None,
    )

    class Lenient(ParserXDR):
        def parse_R_object(
            self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: Any = None
        ) -> Any:
            references = [] if reference_list is None else reference_list
            if info_int in _INSIDE_BYTECODE:
                return super().parse_R_object(references, bytecode_rep_list, info_int)
            start, flags = self.file.tell(), self.parse_int()
            kind = flags & 0xFF
            if kind in (_WEAK_REFERENCE, *_NAMED_ENVIRONMENTS):
                references.append(nothing)
            if kind in _NAMED_ENVIRONMENTS:
                self.parse_int()
                self._parse_vector_value(references)
            elif kind == _RAW:
                self.parse_string(self.parse_int())
            elif kind not in (_WEAK_REFERENCE, *_CONSTANTS):
                self.file.seek(start)
                # Each compiled function has its own table of repeated parts.
                return super().parse_R_object(references)
            if flags & _HAS_ATTRIBUTES:
                self.parse_R_object(references)
            return nothing

    return Lenient(data, expand_altrep=True, altrep_constructor_dict=_bounded_expansions())
