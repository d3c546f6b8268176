"""The registry of file formats: bytes in, cells out. A format is a module and a line here."""

from collections.abc import Callable
from dataclasses import dataclass

from estimators.cautions import Caution
from tailsight.data.formats import (
    agency_files,
    archives,
    frames,
    json_files,
    netcdf,
    r_files,
    text_files,
    workbooks,
)
from tailsight.data.formats.archives import unpack
from tailsight.data.parsing.grid import Frame, Grid
from tailsight.data.recipe import Recipe, idle


@dataclass(frozen=True)
class Format:
    name: str
    recognises: Callable[[bytes], bool]
    read: Callable[[bytes, Recipe], Grid | Frame]
    is_special_text: bool = False
    """A recipe that says how to split text overrules such a format."""


FORMATS = (
    Format("Excel or ODS", workbooks.is_workbook, workbooks.read_workbook),
    Format("R", r_files.is_r_data, r_files.read_r_data),
    Format("Parquet", frames.is_parquet, frames.read_parquet),
    Format("NetCDF", netcdf.is_netcdf, netcdf.read_netcdf),
    Format("Stata", frames.is_stata, frames.read_stata),
    Format("JSON", json_files.is_json, json_files.read_json),
    Format("GHCN", agency_files.is_ghcn, agency_files.read_ghcn, is_special_text=True),
    Format("NRFA", agency_files.is_nrfa, agency_files.read_nrfa, is_special_text=True),
    Format("GSOD", agency_files.is_gsod, agency_files.read_gsod, is_special_text=True),
    Format("WATSTORE", agency_files.is_watstore, agency_files.read_watstore, is_special_text=True),
)
FILE_TYPES = ("CSV or other text", *(f.name for f in FORMATS if not f.is_special_text))


def read_cells(content: bytes, recipe: Recipe) -> Grid | Frame:
    """Return the cells of a file in any format, also inside compression and archives."""
    return _read(content, recipe, archives.Allowance())


def _read(content: bytes, recipe: Recipe, allowance: archives.Allowance) -> Grid | Frame:
    content = unpack(content)
    allowance.spend(len(content))
    as_plain_text = bool(recipe.separator or recipe.layout) or recipe.header is not None
    possible = (f for f in FORMATS if not (f.is_special_text and as_plain_text))
    known = next((f for f in possible if f.recognises(content)), None)
    if known is None and archives.is_archive(content):
        return archives.read_archive(content, recipe, allowance, _read)
    cells = known.read(content, recipe) if known else text_files.read_text(content, recipe)
    cells.cautions += _idle_in_file(cells, recipe)
    return cells


def _idle_in_file(cells: Grid | Frame, recipe: Recipe) -> list[Caution]:
    """Return a caution for each setting that this file's format has no use for."""
    not_text = "on this file, which is not text"
    reasons = {
        "place": not cells.is_placed and "on this file, which has no places to choose among",
        "sheet": not cells.sheets and "on this file, which holds one table",
        "header": isinstance(cells, Frame) and "on this file, whose format names the columns",
        "separator": cells.separator is None and not_text,
    }
    return [idle(field, why) for field, why in reasons.items() if why and recipe.is_given(field)]
