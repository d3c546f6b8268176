"""The catalogue of case studies: bundled files, and files fetched on request."""

import functools
import hashlib
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from estimators.errors import InputError
from simulation.atomic import write_atomically
from tailsight.data.case_studies.downloads import Remote, fetch
from tailsight.data.errors import listed, shown
from tailsight.data.formats.unpacking import unpack
from tailsight.data.reading import load_table, prepare
from tailsight.data.recipe import Recipe
from tailsight.data.series import Data
from tailsight.locations import bundled, cache_dir

_CATALOGUE_FORMAT = 1
_CACHE_FORMAT = "v1"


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

    @property
    def attribution(self) -> str:
        return f"Credit: {self.credit}. From {self.source}; licence: {self.licence}."

    def is_available(self) -> bool:
        """Whether the file is bundled or in the cache."""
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
            prepare(load_table(content, self.file, self.recipe), self.recipe)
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
        return self.label(prepare(load_table(*self.content(), recipe), recipe), recipe)

    def label(self, data: Data, recipe: Recipe) -> Data:
        """`data`, prepared by `recipe` from this study's file, under its title and unit."""
        same_quantity = data.column == self.recipe.column and not recipe.to_losses
        return replace(data, name=self.title, unit=self.unit if same_quantity else data.unit)

    def _is_exact(self, content: bytes) -> bool:
        return self.remote is not None and self.remote.sha256 == hashlib.sha256(content).hexdigest()

    def _path(self) -> Path:
        if self.remote is None:
            return bundled("datasets") / self.file
        return cache_dir() / "downloads" / _CACHE_FORMAT / self.key / self.file


def catalogue() -> dict[str, CaseStudy]:
    """All case studies by key, in the order to offer them."""
    return {key: _study(key, entry) for key, entry in _entries().items()}


def dataset(name: str, **recipe_fields: Any) -> Data:
    """A case study's series; keywords override its recipe. Downloads a remote one once."""
    studies = catalogue()
    if name not in studies:
        raise InputError(
            f"There is no data set {shown(str(name))}. Choose from {listed(list(studies), 50)}."
        )
    return studies[name].load(studies[name].recipe.updated(**recipe_fields))


def recognise(content: bytes, name: str = "") -> CaseStudy | None:
    """The remote study whose file this is. Only the content counts, so it may be renamed."""
    studies = catalogue().values()
    for study in studies:
        if study._is_exact(content):
            return study
    try:
        unpacked = unpack(content)
    except InputError:
        return None
    for study in studies:
        marks = study.remote.marks if study.remote else ()
        if marks and all(mark.encode() in unpacked for mark in marks):
            return study
    return None


@functools.cache
def _entries() -> dict[str, dict[str, Any]]:
    document = tomllib.loads((bundled("datasets") / "catalogue.toml").read_text(encoding="utf-8"))
    if document["format"] != _CATALOGUE_FORMAT:
        raise InputError("catalogue.toml is from another version of Tailsight. Reinstall it.")
    return document["studies"]


def _study(key: str, entry: dict[str, Any]) -> CaseStudy:
    fields = {**entry, "recipe": Recipe(**entry["recipe"]), "view": dict(entry["view"])}
    if remote := entry.get("remote"):
        marks = tuple(remote.get("marks", ()))
        fields["remote"] = Remote(**{**remote, "file": entry["file"], "marks": marks})
    return CaseStudy(key=key, **fields)
