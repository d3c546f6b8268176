"""Whatever happens to a file's bytes, reading gives finite values or one of our own errors."""

import gzip

import numpy as np
import pytest

from estimators.errors import InputError
from tailsight.data import Recipe, load_table
from tailsight.data.tables.selecting import select_column
from tests.data import test_agency_files as agencies
from tests.data import test_typed_formats as typed
from tests.data import test_wide_tables as wide
from tests.data.test_binary_files import FILES

# How to make each file, and how often to damage it: some are parsed by a process of their own.
FORMS = {
    "JSON records": (lambda: agencies.DAILY["JSON of USGS quakes"][0].encode(), 20),
    "JSON columns": (lambda: agencies.DAILY["JSON of pandas, by split"][0].encode(), 20),
    "GHCN": (lambda: wide.ghcn(["PRCP"])[:1620].encode(), 15),
    "NRFA": (lambda: agencies.PEAKS_OVER_THRESHOLD.encode(), 40),
    "USGS peaks": (agencies.PEAKS.encode, 40),
    "wide": (wide.FORMS["water years"][0].encode, 20),
    "Stata": (typed.stata, 20),
    "old Stata": (lambda: typed.stata(114), 20),
    "R": (lambda: gzip.decompress((FILES / "times.RData").read_bytes()), 20),
    "tar": (lambda: typed.tarred()[:3072], 15),
    "zip in a zip": (typed.SOURCES["zip in a zip"], 30),
    "Parquet": (typed.parquet, 2),
    "NetCDF": (typed.SOURCES["classic NetCDF"], 3),
    "NetCDF-4": (typed.grid, 2),
}


def damaged(content, random):
    """Cut off, or with a few bytes changed, copied or lost."""
    changed = bytearray(content)
    for _ in range(random.integers(1, 4)):
        # Most of a file's structure is near its start.
        at, other = (len(changed) * random.random(2) ** 2).astype(int)
        pieces = [random.bytes(1), changed[other : other + 1], changed[other : other + 9], b""]
        changed[at : at + 1] = pieces[random.choice(4, p=[0.4, 0.4, 0.1, 0.1])]
    return bytes(changed[: random.integers(len(changed))] if random.random() < 0.15 else changed)


def is_handled(content):
    try:
        table = load_table(content)
        table.candidates()
        return not np.isinf(select_column(table, Recipe()).values).any()
    except InputError as error:
        return str(error).endswith(".")


@pytest.mark.parametrize("form", FORMS)
def test_damage_gives_values_or_a_message(form):
    make, times = FORMS[form]
    content, random = make(), np.random.default_rng(1)
    assert all(is_handled(damaged(content, random)) for _ in range(times))
