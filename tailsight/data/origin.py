"""Where data came from, and by which keywords: what a report needs to reproduce them."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from tailsight.data.recipe import Recipe


class Checksum(NamedTuple):
    """A file's name, and the SHA-256 of its bytes."""

    name: str
    sha256: str

    @classmethod
    def of(cls, name: str, content: bytes) -> "Checksum":
        return cls(name, hashlib.sha256(content).hexdigest())


@dataclass(frozen=True, kw_only=True)
class Origin:
    """The call that read the data."""

    reader: str = "from_values"
    """The library's function."""
    source: str = "values"
    """Its first arguments, as Python. A bare name stands for what was in memory."""
    files: tuple[Checksum, ...] = ()
    recipe: Recipe = field(default_factory=Recipe)
    usual: Recipe = field(default_factory=Recipe)
    """The recipe that holds without keywords: a case study has its own."""
    keywords: Mapping[str, Any] = field(default_factory=dict)
    """Those of the call that are not the recipe's."""
    series: str | None = None
    """If the call is one of `analyse_many`, which of its series these data are."""

    def given(self, **keywords: Any) -> "Origin":
        """Return the same call with further keywords."""
        return replace(self, keywords={**self.keywords, **keywords})

    def with_files_of(self, others: Iterable["Origin"]) -> "Origin":
        """Return the same call with the files of the series that it gave."""
        files = (file for one in (self, *others) for file in one.files)
        return replace(self, files=tuple(dict.fromkeys(files)))


def of_file(file: Checksum | None, recipe: Recipe) -> Origin:
    """Return the origin of a table: its file, or a DataFrame if it has none."""
    if file is None:
        return Origin(reader="read", source="frame", recipe=recipe)
    source = repr(file.name) if file.name else "content"
    return Origin(reader="read", source=source, files=(file,), recipe=recipe)
