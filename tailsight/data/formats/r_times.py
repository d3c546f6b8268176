"""R's dates and times, and the times of its series."""

import contextlib
import zoneinfo

import numpy as np
import pandas as pd

from estimators.arrays import Floats
from estimators.sample import Dates
from tailsight.data.formats.frames import clock_times
from tailsight.data.formats.r_objects import RValue
from tailsight.data.parsing.calendars import DAY, Parts, assemble

_HOUR = 3600


def as_times(value: RValue, notes: list[str]) -> Dates | None:
    """None unless the value is of a class of dates."""
    if value.inherits("POSIXlt"):
        fields = {name: field.numbers() for name, field in value.items() if field.is_array}
        seconds = _HOUR * fields["hour"] + 60 * fields["min"] + fields["sec"]
        parts = np.broadcast_arrays(
            fields["year"] + 1900, fields["mon"] + 1, fields["mday"], seconds
        )
        return assemble(Parts(*parts))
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
    """Those of a ts, zoo, xts or timeSeries."""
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
    return assemble(Parts(months // 12, months % 12 + 1, np.ones(len(years)), np.zeros(len(years))))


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
