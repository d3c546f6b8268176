"""`analyse_many`: an answer for each of many series."""

import contextlib
import inspect
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from estimators import checks
from estimators.errors import InputError
from estimators.fitting import Progress
from estimators.methods import TUNING_FIELDS
from tailsight.api.analysis import analyse
from tailsight.api.answers import Answers, Outcome, Rarity
from tailsight.api.each_series import Machines, pooled
from tailsight.data import Recipe
from tailsight.data.origin import Origin
from tailsight.data.several.series_set import Member, SeriesSet
from tailsight.data.several.sources import series_of

__all__ = ["Answers", "analyse_many"]

_KEPT_BYTES = 300_000_000  # of pickled answers. Any further answer is fitted again on demand.
_POOLING_SHARE = 0.45  # of the time


def analyse_many(
    source: Any,
    *,
    by: str | None = None,
    column: str | list[str] | None = None,
    pool: bool = False,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **keywords: Any,
) -> Answers:
    """Analyse many series. One that fails gets its reason, and the rest go on.

    Args:
        source: a long or wide table, as a file, a DataFrame or a case study's key; a list of
            files; a mapping from names to series; or a DataArray or NetCDF grid with a time axis.
        by: the column that tells a long table's series apart. By default, one named like a station.
        column: the column or variable of the values; or a wide table's columns, as a list.
        pool: whether each series borrows from the others what they know of the tail.
        seed: the same seed gives the same answers, on any number of machines.
        workers: the most processes to use. By default, one for each core.
        scheduler: the address of a Dask scheduler to compute on instead.
        progress: called with the share done. It may raise, to stop the work.
        keywords: those of `read` and of `analyse`, for every series.

    Raises:
        InputError: the source or an argument cannot be used, or no series has an answer.
    """
    of_analyse = set(inspect.signature(analyse).parameters) - {"data", "tuning"}
    of_analyse |= {"k_range", *(one.name for one in TUNING_FIELDS)}
    for name in keywords:
        checks.one_of("A keyword", name, sorted({*of_analyse, *Recipe.model_fields}))
    recipe_fields = {name: x for name, x in keywords.items() if name in Recipe.model_fields}
    arguments = {name: x for name, x in keywords.items() if name not in recipe_fields}
    series = series_of(source, by, recipe_fields | ({} if column is None else {"column": column}))
    if not series.members:
        raise InputError("There are no series. Give at least one.")
    comparison = Comparison(series, arguments | {"seed": seed}, bool(pool))
    comparison.run(Machines(workers, scheduler), Rarity(), progress)
    if not (answers := comparison.answers()):
        first = next(iter(answers.failures.values()))
        raise InputError(f"No series could be analysed. The first: {first}")
    return answers


@dataclass(eq=False)
class Comparison:
    """The work on a set of series, which can be read as it goes, stopped and taken up again."""

    series: SeriesSet
    arguments: dict[str, Any]
    """Those of `analyse`."""
    pool: bool
    kept_bytes: int = _KEPT_BYTES
    _pooled: list[Member] | None = None
    _outcomes: dict[int, Outcome | InputError] = field(default_factory=dict)

    @property
    def done(self) -> int:
        return len(self._outcomes)

    @property
    def origin(self) -> Origin:
        """The call of `analyse_many` that does this work."""
        return self.series.origin.given(**self.arguments, pool=self.pool)

    def members(self, machines: Machines, progress: Progress | None = None) -> list[Member]:
        """Return the series, with what each borrows if they are pooled."""
        if self.pool and self._pooled is None:
            self._pooled = pooled(self.series.members, self.arguments, machines, progress)
        return self._pooled or list(self.series.members)

    def run(self, machines: Machines, rarity: Rarity, progress: Progress | None = None) -> None:
        """Analyse the series that are left. Their level of this rarity is found at once."""
        first = _POOLING_SHARE if self.pool else 0.0
        members = self.members(machines, progress and (lambda share: progress(first * share)))
        work = partial(Outcome.of, self.arguments, rarity)
        with contextlib.closing(machines.run(members, work, set(self._outcomes))) as results:
            for at, one in results:
                if isinstance(one, Outcome) and one.packed:
                    self.kept_bytes -= len(one.packed)
                    one = one if self.kept_bytes > 0 else replace(one, packed=None)
                self._outcomes[at] = one
                if progress:
                    progress(first + (1 - first) * self.done / len(members))

    def answers(self) -> Answers:
        """Return the answers so far."""
        series, names = self.series, tuple(member.name for member in self.series.members)
        return Answers(
            name=series.name,
            by=series.by,
            is_pooled=self.pool,
            names=names,
            coordinates=series.coordinates,
            outcomes={names[at]: one for at, one in dict(self._outcomes).items()},
            _arguments=self.arguments,
            _origin=self.origin,
            _grid=series.grid,
        )
