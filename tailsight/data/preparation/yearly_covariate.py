"""A covariate that is known by year: the global temperature, or the user's own table."""

import functools

import numpy as np

from estimators.arrays import Floats, Integers
from estimators.cautions import Caution
from estimators.errors import InputError
from tailsight.runtime.locations import bundled

GLOBAL_TEMPERATURE = "global temperature"
ABOUT_GLOBAL_TEMPERATURE = (
    "The global temperature is NASA's GISTEMP v4, in °C above its mean of 1951–1980, and averaged "
    "over each year and the three before."
)
_SMOOTHED_YEARS = 4  # which evens out El Niño
_LONGEST_HELD = 10  # years beyond a table, by judgement


def names_global_temperature(name: str | None) -> bool:
    """Tell whether a covariate's name asks for the bundled series."""
    return (name or "").strip().casefold().replace("_", " ") == GLOBAL_TEMPERATURE


@functools.cache
def global_temperature() -> dict[int, float]:
    """Return the smoothed anomaly of each year."""
    file = bundled("datasets") / "global_temperature.csv"
    years, anomalies = np.loadtxt(file, delimiter=",", skiprows=1, unpack=True)
    return {
        int(year): round(float(anomalies[: at + 1][-_SMOOTHED_YEARS:].mean()), 4)
        for at, year in enumerate(years)
    }


def in_years(table: dict[int, float], years: Integers, name: str) -> tuple[Floats, Caution | None]:
    """Return the table's value in each year, and a caution if some lie beyond its ends."""
    known = sorted(table)
    early, late = known[0] - int(years.min()), int(years.max()) - known[-1]
    span = f"The {name} runs from {known[0]} to {known[-1]}, and the record from "
    span += f"{years.min()} to {years.max()}."
    remedy = "Give a longer table (covariate_table), or keep only its years (year_from, year_to)."
    # The world had hardly warmed before the global temperature starts.
    if late > _LONGEST_HELD or (early > _LONGEST_HELD and name != GLOBAL_TEMPERATURE):
        raise InputError(f"{span} {remedy}")
    values = np.interp(years, known, [table[year] for year in known])
    if max(early, late) <= 0:
        return values, None
    held = " and ".join(
        f"{which} years at the {table[year]:.3g} of {year}"
        for which, year, beyond in (("earlier", known[0], early), ("later", known[-1], late))
        if beyond > 0
    )
    return values, Caution("beyond-record", f"{span} It is held in {held}. {remedy}")
