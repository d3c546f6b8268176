"""Finding the data among the files of a zip or tar archive."""

import io
import re
import tarfile
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from pathlib import PurePosixPath

from estimators.errors import InputError
from tailsight.data import limits
from tailsight.data.errors import AmbiguityError, listed, shown
from tailsight.data.formats.unpacking import DAMAGED, ZIP, open_archive, read_member
from tailsight.data.hints import Hint
from tailsight.data.parsing.grid import Frame, Grid, cells_of, find_name
from tailsight.data.parsing.separators import is_datum
from tailsight.data.parsing.texts import spread_sample
from tailsight.data.recipe import Recipe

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
    """The member that `recipe.sheet` names, or else the largest that holds data."""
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
    """The members to try in turn, and the sheet or member to ask for inside."""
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
