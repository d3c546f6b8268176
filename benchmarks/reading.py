"""Processor time and peak memory of reading large files: `python benchmarks/reading.py`."""

import gzip
import multiprocessing
import os
import resource
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from estimators.errors import InputError
from tailsight.data import Recipe, load_table, prepare


def _claims(n: int) -> np.ndarray:
    return np.round(25_000 * (1 + np.random.default_rng(0).pareto(2, n)), 2)


def _series(n: int) -> pd.DataFrame:
    times = pd.date_range("1930-01-01", periods=n, freq="5min")
    return pd.DataFrame({"time": times, "value": _claims(n)})


def _as_csv(series: pd.DataFrame) -> bytes:
    """Several times faster than pandas writes it."""
    rows = zip(
        series.time.to_numpy("datetime64[s]").astype("S19").tolist(),
        series.value.tolist(),
        strict=True,
    )
    return b"time,value\n" + b"".join([b"%s,%.2f\n" % row for row in rows])


def _department(stations: int, days: int) -> bytes:
    """Stacked stations in 58 columns, as Météo-France publishes them."""
    names = ["NUM_POSTE", "NOM_USUEL", "AAAAMMJJ", "RR", *(f"X{i}" for i in range(54))]
    dates = pd.date_range("1950-01-01", periods=days).strftime("%Y%m%d").tolist()
    rain = np.round(np.random.default_rng(0).gamma(0.3, 10, days), 1).tolist()
    others = ";12.5;1;;" * 13 + ";;"
    rows = (
        f"{30339001 + station};STATION {station};{date};{depth}{others}"
        for station in range(stations)
        for date, depth in zip(dates, rain, strict=True)
    )
    return gzip.compress("\n".join([";".join(names), *rows]).encode(), compresslevel=1)


def _write_cases(folder: Path) -> None:
    for n in (75_789, 2_000_000):
        (folder / f"1 one column, {n:>9,} rows").write_text("\n".join(map(str, _claims(n))))
    for n in (500_000, 10_000_000):
        series = _series(n)
        content = _as_csv(series)
        (folder / f"2 times and values, {n:>10,} rows").write_bytes(content)
    (folder / "5 Parquet, 10,000,000 rows").write_bytes(series.to_parquet())
    (folder / "6 refusing 10,000,001 rows").write_bytes(content + b"2030-01-01T00:00:00,1\n")
    (folder / "3 gzip, 58 columns, 1,000,000 rows").write_bytes(_department(40, 25_000))
    with (folder / "4 xlsx, 75,789 rows").open("wb") as file:
        pd.DataFrame({"size": _claims(75_789)}).to_excel(file, index=False, engine="openpyxl")


def _seconds() -> float:
    """Of processor time, with that of the parsers which run as processes."""
    return sum(os.times()[:4])


def _measure(path: Path) -> str:
    stacked = "58 columns" in path.name
    recipe = Recipe(filter_column="NUM_POSTE", filter_value="30339001") if stacked else Recipe()
    start = _seconds()
    try:
        table = load_table(path.read_bytes(), path.name, recipe)
    except InputError:
        first, again = _seconds(), ""
    else:
        prepare(table, recipe)
        first = _seconds()
        prepare(table, recipe.updated(floor=1))
        again = f"{_seconds() - first:.1f} s"
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_per_unit / 1e6
    name = " ".join(path.name.split()[1:])
    return f"| {name} | {first - start:.1f} s | {again} | {peak:.0f} MB |"


def _rows() -> Iterator[str]:
    # A fresh process for each job, so that each has its own peak.
    context = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder, context.Pool(1, maxtasksperchild=1) as pool:
        pool.apply(_write_cases, (Path(folder),))
        yield from pool.imap(_measure, sorted(Path(folder).iterdir()))


if __name__ == "__main__":
    print("| file | first reading | changing a step | peak memory |\n| --- | --- | --- | --- |")
    for row in _rows():
        print(row, flush=True)
