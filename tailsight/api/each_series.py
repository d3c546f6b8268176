"""Working through many series, each alone or each with what it borrows from the others."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Generator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from estimators import checks
from estimators.automatic.quantities import UNKNOWN
from estimators.errors import InputError
from estimators.fitting import Progress
from estimators.related.pooling import Summary, borrow
from estimators.sample import checked_values
from estimators.threads import available_cores
from tailsight.api.analysis import summary_for_pooling
from tailsight.data import Data
from tailsight.data.errors import shown
from tailsight.data.several.series_set import Member
from tailsight.runtime.sharing import Task, share

Work = Callable[[Data], Any]


@dataclass(frozen=True)
class Machines:
    """Where the work is done: in so many processes here, or on a Dask cluster."""

    workers: int | None = None
    scheduler: str | None = None

    def run(
        self, members: Sequence[Member], work: Work, skipped: Collection[int] = ()
    ) -> Generator[tuple[int, Any], None, None]:
        """Yield each series' position with its result, or with an InputError, in any order."""
        given = self.workers
        workers = available_cores() if given is None else checks.whole("workers", given, 1)
        places = [at for at in range(len(members)) if at not in skipped]
        tasks = [
            # Measured: the time grows about as the root of the length.
            Task(partial(_bound, work, members[at]), 0.002 * math.sqrt(members[at].size))
            for at in places
        ]
        for at, result in share(tasks, workers, self.scheduler):
            yield places[at], result


def _bound(work: Work, member: Member) -> Callable[[], Any]:
    return partial(_load_and, work, member.loader())


def _load_and(work: Work, load: Callable[[], Data]) -> Any:
    return work(load())


def _summarised(arguments: dict[str, Any], data: Data) -> tuple[Data, Summary]:
    checked_values(data)
    return data, summary_for_pooling(data, arguments)


def _same(data: Data) -> Data:
    return data


def pooled(
    members: Sequence[Member],
    arguments: dict[str, Any],
    machines: Machines,
    progress: Progress | None = None,
) -> list[Member]:
    """Return the series, prepared, with what each borrows. `arguments` are those of `analyse`."""
    if arguments.get("method", "auto") != "auto":
        raise InputError("Pooling sets the prior of the automatic method. Leave out method.")
    _check_several(len(members), "")
    result = list(members)
    found: dict[int, tuple[Data, Summary]] = {}
    reason = ""
    for done, (at, one) in enumerate(machines.run(members, partial(_summarised, arguments)), 1):
        if isinstance(one, InputError):
            result[at] = Member.failed(members[at].name, one)
            reason = reason or f" Series {shown(members[at].name)} failed: {one}"
        else:
            found[at] = one
        if progress:
            progress(done / len(members))
    _check_several(len(found), reason)
    places = sorted(found)
    _check_alike([(members[at], found[at][0]) for at in places])
    for at, borrowed in zip(places, borrow([found[at][1] for at in places]), strict=True):
        data = replace(found[at][0], borrowed=borrowed)
        result[at] = replace(members[at], loader=partial(partial, _same, data))
    return result


def _check_several(count: int, reason: str) -> None:
    if count < 2:
        raise InputError(
            f"Pooling needs two series or more, and got {count} that can be used. Add others, or "
            f"leave out pool.{reason}"
        )


def _check_alike(series: list[tuple[Member, Data]]) -> None:
    """Refuse series whose quantities, units or tails are known to differ."""
    traits: dict[tuple[str, str], Callable[[Member, Data], str]] = {
        ("quantities", "If they are alike, set quantity"): lambda member, data: (
            member.quantity or ("" if data.quantity == UNKNOWN else data.quantity)
        ),
        ("units", "Convert them to one"): lambda member, data: member.unit or data.unit,
        ("tails", "Set lower_tail for all or for none"): lambda member, data: data.side.upper,
    }
    for (what, remedy), trait in traits.items():
        found = {member.name: trait(member, data).casefold() for member, data in series}
        kinds = [kind for kind, _ in Counter(found.values()).most_common() if kind][:2]
        if len(kinds) > 1:
            first, second = (
                f"{shown(kind)} for {shown(next(n for n in found if found[n] == kind))}"
                for kind in kinds
            )
            raise InputError(
                f"These series cannot be pooled, as their {what} differ: {first}, and {second}. "
                f"{remedy}, or pool each kind by itself."
            )
