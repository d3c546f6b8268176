"""Parquet, Stata, NetCDF, DataFrames and archives."""

import ctypes
import importlib.util
import io
import tarfile
import zipfile

import netCDF4
import numpy as np
import pandas as pd
import pytest

from estimators.errors import InputError
from tailsight.data import AmbiguityError, limits, load_table, read

DAYS = pd.date_range("2001-01-01", periods=90)
FLOWS = np.round(np.random.default_rng(0).gamma(2, 30, len(DAYS)), 1)
FRAME = pd.DataFrame({"date": DAYS, "gauge": "Elm", "flow": FLOWS})
CSV = FRAME.to_csv(index=False).encode()


def stata(version=118):
    buffer = io.BytesIO()
    FRAME.to_stata(buffer, write_index=False, convert_dates={"date": "td"}, version=version)
    return buffer.getvalue()


def parquet():
    local = FRAME.astype({"flow": "float32"}).assign(date=DAYS.tz_localize("Asia/Tokyo"))
    return local.set_index("date").to_parquet()


def netcdf(variables, kind="NETCDF4", units="days since 2001-01-01", calendar="standard"):
    """Each variable is its dimensions, values and attributes. Times count from 0 by default."""
    file = netCDF4.Dataset("test.nc", "w", memory=1, format=kind)
    length = next(np.shape(v)[d.index("time")] for d, v, _ in variables.values() if "time" in d)
    time = (["time"], np.arange(length, dtype=float), {"units": units, "calendar": calendar})
    for name, (dimensions, values, attributes) in ({"time": time} | variables).items():
        values = np.asarray(values)
        for dimension, size in zip(dimensions, values.shape, strict=True):
            if dimension not in file.dimensions:
                file.createDimension(dimension, size)
        stored = "i2" if "scale_factor" in attributes else values.dtype
        variable = file.createVariable(name, str if stored == "O" else stored, dimensions)
        variable.setncatts(attributes)
        variable[:] = np.ma.masked_invalid(values) if values.dtype.kind == "f" else values
    return bytes(file.close())


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred():
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        member = tarfile.TarInfo("flow.csv")
        member.size = len(CSV)
        archive.addfile(member, io.BytesIO(CSV))
    return buffer.getvalue()


SERIES = {"flow": (["time"], FLOWS.astype("float32"), {"units": "m3 s-1"})}
SOURCES = {
    "DataFrame": lambda: FRAME,
    "DataFrame with an index": lambda: FRAME.set_index(DAYS.to_period()).drop(columns="date"),
    "DataFrame of objects": lambda: FRAME.assign(date=DAYS.date).astype(object),
    "Parquet": parquet,
    "Stata": stata,
    "old Stata": lambda: stata(114),
    "classic NetCDF": lambda: netcdf(SERIES, "NETCDF3_CLASSIC"),
    "zip with larger metadata": lambda: zipped(
        {"Metadaten.txt": b"1;2\n" * 9000, "about.html": b"<html>" * 9000, "produkt.txt": CSV}
    ),
    "zip with larger prose": lambda: zipped({"terms.txt": b"No warranty.\n" * 900, "q.csv": CSV}),
    "zip in a zip": lambda: zipped({"inner.zip": zipped({"flow.csv": CSV})}),
    "tar": tarred,
}


@pytest.mark.parametrize("form", SOURCES)
def test_each_gives_the_same_series(form):
    data = read(SOURCES[form]())
    assert (data.column, data.values.tolist()) == ("flow", FLOWS.tolist())
    assert np.array_equal(data.dates, DAYS.to_numpy())


def test_a_member_is_named_by_its_path():
    content = zipped({"a.csv": CSV, "more.zip": zipped({"b.csv": b"x\n1\n2", "c.csv": b"x\n3"})})
    assert read(content, sheet="more.zip/c.csv").values.tolist() == [3]


def test_the_error_names_the_member_at_fault():
    content = zipped({"stations.txt": CSV, "flow.csv": b'name,flow\n"A,5\nB,6\n"C",7'})
    with pytest.raises(InputError, match=r"In 'flow.csv': A quotation mark.*'stations.txt'"):
        read(content)


def grid():
    """Packed, with longitudes from 0 to 360. Point (j, i) holds the flows plus 10 j + i."""
    offsets = 10 * np.arange(3)[:, None] + np.arange(4)
    values = (FLOWS[:, None, None] + offsets).astype(float)
    values[:, 0, 0] = np.nan
    packed = np.nan_to_num(values, nan=-32767 * 0.1)
    return netcdf(
        {
            "latitude": (["y"], [50.0, 49.0, 48.0], {"units": "degrees_north"}),
            "longitude": (["x"], [356.0, 357.0, 358.0, 359.0], {"units": "degrees_east"}),
            "tp": (["time", "y", "x"], packed, {"scale_factor": 0.1, "units": "mm"}),
        }
    )


def test_a_grid_asks_for_a_place():
    content = grid()
    with pytest.raises(AmbiguityError, match="latitude 48 to 50") as raised:
        read(content)
    assert raised.value.field == "place"
    data = read(content, place="48.2N, 2.1W")
    assert (data.values, data.unit) == (pytest.approx(FLOWS + 22), "mm")
    with pytest.raises(InputError, match="outside the grid"):
        read(content, place="-2,48")
    with pytest.raises(InputError, match="no values"):
        read(content, place="50,-4")


def test_stations_with_flags():
    flags = np.where(FLOWS.max() == FLOWS, 4, 1).astype("i1")
    meanings = {"flag_values": np.array([1, 4], "i1"), "flag_meanings": "good_data bad_data"}
    content = netcdf(
        {
            "station_name": (["station"], np.array(["Elm", "Orme"], object), {}),
            "q": (["time", "station"], np.c_[FLOWS + 1, FLOWS], {"long_name": "river discharge"}),
            "q_flag": (["time", "station"], np.c_[flags, flags], meanings),
        }
    )
    data = read(content, filter_column="station_name", filter_value="Orme")
    assert data.values.tolist() == FLOWS[FLOWS.max() > FLOWS].tolist()


@pytest.mark.parametrize(
    ("units", "calendar", "count", "last"),
    [
        ("days since 2003-01-01", "noleap", 730, "2004-12-31T00"),
        ("days since 2003-01-01 12:00", "360_day", 720, "2004-12-30T12"),
        ("months since 0001-01-01", "standard", 24, "0002-12-01T00"),
    ],
)
def test_model_calendars(units, calendar, count, last):
    values = np.random.default_rng(0).exponential(size=count)
    data = read(netcdf({"pr": (["time"], values, {})}, units=units, calendar=calendar))
    assert (len(data), str(data.dates[-1])[:13]) == (count, last)
    assert data.years == pytest.approx(2, rel=0.001)


def netcdf_that_points_to(other, path):
    """Its flows are the bytes of another file. Only HDF5's own functions can write that."""
    hdf5, handle = ctypes.CDLL(netCDF4._netCDF4.__file__), ctypes.c_int64

    def call(name, *arguments):
        function = getattr(hdf5, name)
        function.restype = handle
        return handle(function(*arguments))

    default, size = handle(0), handle(FLOWS.nbytes)
    call("H5open")
    file = call("H5Fcreate", bytes(path), 2, default, default)
    storage = call("H5Pcreate", handle.in_dll(hdf5, "H5P_CLS_DATASET_CREATE_ID_g"))
    call("H5Pset_external", storage, bytes(other), default, size)
    shape = call("H5Screate_simple", 1, ctypes.byref(handle(FLOWS.size)), None)
    double = handle.in_dll(hdf5, "H5T_NATIVE_DOUBLE_g")
    call("H5Dclose", call("H5Dcreate2", file, b"flow", double, shape, default, storage, default))
    call("H5Fclose", file)
    return path.read_bytes()


def test_a_netcdf_file_cannot_read_another_file(tmp_path):
    (tmp_path / "private").write_bytes(FLOWS.tobytes())
    content = netcdf_that_points_to(tmp_path / "private", tmp_path / "upload.nc")
    with netCDF4.Dataset("unguarded.nc", memory=content) as unguarded:
        assert unguarded["flow"][:].tolist() == FLOWS.tolist()
    with pytest.raises(InputError, match="HDF5 of another kind"):
        read(content)


def test_without_the_extra_the_error_names_it(monkeypatch):
    contents = parquet(), netcdf(SERIES)
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    for content in contents:
        with pytest.raises(InputError, match=r"\.\[formats\]"):
            load_table(content)


@pytest.mark.parametrize(
    "make",
    [parquet, stata, lambda: netcdf(SERIES), lambda: FRAME.to_json(date_format="iso").encode()],
)
def test_each_format_keeps_the_limit_on_rows(make, monkeypatch):
    content = make()
    monkeypatch.setattr(limits, "MAX_VALUES", 50)
    with pytest.raises(InputError, match="more than 50 rows"):
        load_table(content)


@pytest.mark.parametrize("depth", [40, 100_000])
def test_json_is_not_nested_without_end(depth):
    with pytest.raises(InputError, match="nested more than 32"):
        load_table(b'{"a":' * depth + b"[1,2]" + b"}" * depth)


def test_archives_are_not_nested_without_end():
    content = CSV
    for _ in range(4):
        content = zipped({"inner": content})
    with pytest.raises(InputError, match="nested more than 3"):
        load_table(content)
