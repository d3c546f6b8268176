"""The catalogue of case studies: bundled files, and files fetched on request."""

import functools
import hashlib
import tomllib
from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path
from typing import Any

from estimators.errors import InputError
from simulation.atomic import write_atomically
from tailsight.data.case_studies.downloads import Remote, fetch
from tailsight.data.errors import listed, shown
from tailsight.data.formats.archives import unpack
from tailsight.data.loading import load_table
from tailsight.data.origin import Origin
from tailsight.data.reading import prepare
from tailsight.data.recipe import Recipe, describes_recipe
from tailsight.data.series import Data, DataKind
from tailsight.data.tables.table import Table
from tailsight.runtime.locations import bundled, cache_dir

_CATALOGUE_FORMAT = 1
_CACHE_FORMAT = "v1"
# Fields of a case study's recipe that describe its data. The others are choices, which a link
# undoes by leaving them out.
_FACTS = ("column", "date_column", "years", "sampling", "quantity")


@dataclass(frozen=True)
class CaseStudy:
    """A data set with its credits, its recipe, and the dashboard's opening settings (`view`)."""

    key: str
    title: str
    description: str
    unit: str
    source: str
    licence: str
    credit: str
    file: str
    recipe: Recipe
    view: dict[str, Any]
    remote: Remote | None = None
    _: KW_ONLY
    kind: DataKind = ""
    flags: str | None = None
    """The column of censoring flags that belongs to the recipe's column of values."""

    @property
    def attribution(self) -> str:
        return f"Credit: {self.credit}. From {self.source}; licence: {self.licence}."

    def is_available(self) -> bool:
        """Tell whether the file is bundled or in the cache."""
        try:
            return self._path().is_file() and (
                not (self.remote and self.remote.sha256)
                or self._is_exact(self._path().read_bytes())
            )
        except OSError:
            return False

    def content(self) -> tuple[bytes, str]:
        """The file and its name. Never downloads."""
        if self.remote and not self.is_available():
            raise self.remote.failure(f"{self.title} has not been downloaded.")
        return self._path().read_bytes(), self.file

    def download(self) -> None:
        """Fetch, check and cache the file, unless it is already available."""
        if self.remote is None or self.is_available():
            return
        content = fetch(self.remote)
        if self.remote.sha256 and not self._is_exact(content):
            raise self.remote.failure("The downloaded file has the wrong checksum.")
        try:
            self.prepare(load_table(content, self.file, self.recipe), self.recipe)
        except InputError as error:
            raise self.remote.failure(f"The download is not the expected file. {error}") from error
        try:
            write_atomically(self._path(), content)
        except OSError as error:
            raise self.remote.failure(
                f"The download could not be stored ({error.strerror}): "
                "TAILSIGHT_CACHE_DIR must name a writable folder with free space."
            ) from error

    def adopt(self, content: bytes) -> bool:
        """Put an upload in the shared cache if its checksum proves it genuine; say if it was."""
        if not self._is_exact(content):
            return False
        try:
            write_atomically(self._path(), content)
        except OSError:
            return False
        return True

    def load(self, recipe: Recipe) -> Data:
        """The series under this recipe, after downloading the file if need be."""
        self.download()
        return self.prepare(load_table(*self.content(), recipe), recipe)

    def prepare(self, table: Table, recipe: Recipe) -> Data:
        """The series from this case study's table, with the facts that the recipe leaves open."""
        facts = {
            field: getattr(self.recipe, field) for field in _FACTS if getattr(recipe, field) is None
        }
        column = recipe.column or self.recipe.column
        is_own = column is not None and table.find(column) == self.recipe.column
        if recipe.censored_column is None and is_own and not recipe.to_losses:
            facts["censored_column"] = self.flags
        elif self.flags and recipe.censored_column is None:
            facts["censored_column"] = ""  # they belong to another column: do not offer them
        return self.label(prepare(table, recipe.updated(**facts)), recipe)

    def label(self, data: Data, recipe: Recipe) -> Data:
        """`data`, prepared by `recipe` from this case study's file, under its title and unit."""
        same_quantity = data.column == self.recipe.column or data.one_of_several == "durations"
        same_quantity &= not recipe.to_losses
        unit = self.unit if same_quantity else data.unit
        origin = self.as_source_of(data.origin)
        return replace(data, name=self.title, unit=unit, kind=self.kind or data.kind, origin=origin)

    def as_source_of(self, origin: Origin) -> Origin:
        """The origin of data from this case study's file, with its key in place of the file."""
        return replace(origin, reader="dataset", source=repr(self.key), usual=self.recipe)

    def _is_exact(self, content: bytes) -> bool:
        return self.remote is not None and self.remote.sha256 == hashlib.sha256(content).hexdigest()

    def _path(self) -> Path:
        if self.remote is None:
            return bundled("datasets") / self.file
        return cache_dir() / "downloads" / _CACHE_FORMAT / self.key / self.file


def catalogue() -> dict[str, CaseStudy]:
    """All case studies by key, in the order to offer them."""
    return {key: _case_study(key, entry) for key, entry in _entries().items()}


@describes_recipe()
def dataset(name: str, **recipe_fields: Any) -> Data:
    """A case study's series. Downloads a remote one once.

    Args:
        name: a key of `catalogue()`. The keywords below override its recipe.
    """
    case_studies = catalogue()
    if name not in case_studies:
        raise InputError(
            f"There is no data set {shown(str(name))}. "
            f"Choose from {listed(list(case_studies), 50)}."
        )
    if recipe_fields.get("censored_column", "") is None:
        recipe_fields["censored_column"] = ""
    return case_studies[name].load(case_studies[name].recipe.updated(**recipe_fields))


def recognise(content: bytes, name: str = "") -> CaseStudy | None:
    """Return the remote case study whose file has this content, whatever its name."""
    case_studies = catalogue().values()
    for case_study in case_studies:
        if case_study._is_exact(content):
            return case_study
    try:
        unpacked = unpack(content)
    except InputError:
        return None
    for case_study in case_studies:
        marks = case_study.remote.marks if case_study.remote else ()
        if marks and all(mark.encode() in unpacked for mark in marks):
            return case_study
    return None


@functools.cache
def _entries() -> dict[str, dict[str, Any]]:
    document = tomllib.loads((bundled("datasets") / "catalogue.toml").read_text(encoding="utf-8"))
    if document["format"] != _CATALOGUE_FORMAT:
        raise InputError("catalogue.toml is from another version of Tailsight. Reinstall it.")
    return document["case_studies"]


def _case_study(key: str, entry: dict[str, Any]) -> CaseStudy:
    fields = {**entry, "recipe": Recipe(**entry["recipe"]), "view": dict(entry["view"])}
    if remote := entry.get("remote"):
        marks = tuple(remote.get("marks", ()))
        fields["remote"] = Remote(**{**remote, "file": entry["file"], "marks": marks})
    return CaseStudy(key=key, **fields)
