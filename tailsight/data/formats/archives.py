"""Undoing compression, and finding the data in a zip or tar, within the limits of size."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from pathlib import PurePosixPath

from estimators.errors import InputError
from tailsight.data import limits
from tailsight.data.errors import AmbiguityError, listed, shown
from tailsight.data.hints import Hint
from tailsight.data.limits import check_unpacked_size
from tailsight.data.parsing.grid import Frame, Grid, cells_of, find_name
from tailsight.data.parsing.splitting import is_datum
from tailsight.data.parsing.texts import spread_sample
from tailsight.data.recipe import Recipe

ZIP = b"PK\x03\x04"
_CHUNK = 2**22
_MAX_LAYERS = 2  # a browser or server sometimes gzips a .gz again
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, ValueError)
DAMAGED = "The compressed file is damaged or cut off. Download or save it again."


def unpack(content: bytes) -> bytes:
    """Return the content of a gzip, bzip2 or xz file; anything else unchanged."""
    for _ in range(_MAX_LAYERS):
        stream: io.BufferedIOBase
        if content.startswith(b"\x1f\x8b"):
            stream = gzip.GzipFile(fileobj=io.BytesIO(content))
        elif re.match(rb"BZh[1-9]1AY&SY", content):
            stream = bz2.BZ2File(io.BytesIO(content))
        elif content.startswith(b"\xfd7zXZ\x00"):
            stream = lzma.LZMAFile(io.BytesIO(content))  # noqa: SIM115
        else:
            break
        unpacked = io.BytesIO()
        try:
            with stream:
                while chunk := stream.read(_CHUNK):
                    check_unpacked_size(unpacked.tell() + len(chunk))
                    unpacked.write(chunk)
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(DAMAGED) from error
        content = unpacked.getvalue()
    return content


def open_archive(content: bytes) -> zipfile.ZipFile:
    """Open a zip file, such as a workbook, if its members declare an acceptable size."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (*_DAMAGE, NotImplementedError) as error:
        raise InputError(DAMAGED) from error
    check_unpacked_size(sum(member.file_size for member in archive.infolist()))
    return archive


def read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    """Return a member's content. One that is longer than it declares fails its CRC."""
    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("The zip file uses an unusual compression. Unpack it first.")
    try:
        with archive.open(name) as member:
            return b"".join(iter(lambda: member.read(_CHUNK), b""))
    except RuntimeError as error:  # also NotImplementedError, for strong encryption
        raise InputError("The zip file is protected by a password. Unpack it first.") from error
    except _DAMAGE as error:
        raise InputError(DAMAGED) from error


_ABOUT_THE_DATA = re.compile(
    r"meta|read_?me|lisez|liesmich|licen[cs]e|notes?\b|descri|beschreib|legend|dictionary|codebook"
    r"|^(stations|sources|elements)\.",
    re.IGNORECASE,
)
_DOCUMENT = re.compile(
    r"\.(html?|xml|pdf|docx?|pptx?|rtf|md|png|jpe?g|gif|tiff?|svg|shp|shx|prj|dbf|cd3)$",
    re.IGNORECASE,
)
_MOST_TRIED = 5
_MOST_MEMBERS = 100_000


@dataclass
class Allowance:
    """What archives inside archives have used up of the limits."""

    depth: int = 0
    size: int = 0

    def spend(self, size: int) -> None:
        # An archive and the file in it may each be of the largest size.
        self.size += size
        limits.check_unpacked_size(max(size, self.size // 2))


Reader = Callable[[bytes, Recipe, Allowance], Grid | Frame]


def is_archive(content: bytes) -> bool:
    return content.startswith(ZIP) or content[257:263] in (b"ustar\x00", b"ustar ")


def read_archive(
    content: bytes, recipe: Recipe, allowance: Allowance, read: Reader
) -> Grid | Frame:
    """Return the member that `recipe.sheet` names, or else the largest that holds data."""
    if allowance.depth == limits.MAX_ARCHIVE_DEPTH:
        raise InputError(
            f"Archives are nested more than {limits.MAX_ARCHIVE_DEPTH} deep. Unpack them first."
        )
    sizes, extract = _zip_members(content) if content.startswith(ZIP) else _tar_members(content)
    sizes = {name: n for name, n in sizes.items() if not PurePosixPath(name).name.startswith(".")}
    if not sizes:
        raise InputError("The archive is empty. Download it again.")
    members, inner = _wanted(recipe.sheet, sizes)
    failures = []
    allowance.depth += 1
    try:
        for member in members:
            packed = extract(member)
            try:
                found = read(packed, recipe.updated(sheet=inner), allowance)
                return _placed(_with_numbers(found), member, list(sizes))
            except AmbiguityError:
                raise
            except InputError as error:
                failures.append(f"In {shown(member, 100)}: {error}")
    finally:
        allowance.depth -= 1
    others = [name for name in sizes if name != members[0]]
    if not others:
        raise InputError(failures[0])
    raise InputError(Hint(f"{failures[0]} The archive also holds {listed(others)}", "sheet"))


def _wanted(sheet: str | None, sizes: dict[str, int]) -> tuple[list[str], str | None]:
    """Return the members to try in turn, and the sheet or member to ask for inside."""
    for name in sizes:
        if sheet and sheet.startswith(f"{name}/"):
            return [name], sheet.removeprefix(f"{name}/")
    if len(sizes) == 1:
        return list(sizes), None if sheet in sizes else sheet
    if sheet:
        return [find_name(sheet, list(sizes), "file")], None
    ranks = {
        name: (bool(_DOCUMENT.search(name)), bool(_ABOUT_THE_DATA.search(PurePosixPath(name).name)))
        for name in sizes
    }
    # If the data cannot be read, a table of metadata must not be taken in their place.
    best = min(ranks.values())
    likely = [name for name in sizes if ranks[name] == best]
    return sorted(likely, key=lambda name: -sizes[name])[:_MOST_TRIED], None


def _with_numbers(found: Grid | Frame) -> Grid | Frame:
    if isinstance(found, Grid):
        sample = [cells_of(row)[:100] for row in spread_sample(found.rows, 100)]
        if not any(is_datum(cell) for cells in sample for cell in cells):
            raise InputError("No numbers were found.")
    return found


def _placed(found: Grid | Frame, member: str, members: list[str]) -> Grid | Frame:
    if len(members) > 1:
        inside = [f"{member}/{sheet}" for sheet in found.sheets if len(found.sheets) > 1]
        found.sheets, found.sheet = (*members, *inside), member
        found.notes.append(Hint(f"Read {shown(member, 100)}, one of {len(members)} files", "sheet"))
    return found


def _zip_members(content: bytes) -> tuple[dict[str, int], Callable[[str], bytes]]:
    archive = open_archive(content)
    sizes = {m.filename: m.file_size for m in archive.infolist() if not m.filename.endswith("/")}
    return sizes, lambda name: read_member(archive, name)


def _tar_members(content: bytes) -> tuple[dict[str, int], Callable[[str], bytes]]:
    try:
        with tarfile.open(fileobj=io.BytesIO(content), mode="r:", errors="replace") as archive:
            files = {m.name: m for m in islice(archive, _MOST_MEMBERS) if m.isfile()}
    except (tarfile.TarError, ValueError, OverflowError, RecursionError) as error:
        raise InputError(DAMAGED) from error

    def extract(name: str) -> bytes:
        start = files[name].offset_data
        if start + files[name].size > len(content):
            raise InputError(DAMAGED)
        return content[start : start + files[name].size]

    return {name: member.size for name, member in files.items()}, extract
