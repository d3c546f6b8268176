"""From a view to its data, in stages that are kept, so that a new step does not parse again."""

import contextlib
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from estimators.errors import InputError
from estimators.sample import checked_values
from tailsight.api.answers import one_among
from tailsight.api.each_series import Machines
from tailsight.api.many import Comparison
from tailsight.dashboard.jobs import Job, Visit
from tailsight.data import CaseStudy, Data, catalogue, load_table, load_upload
from tailsight.data.opening import Opened
from tailsight.data.progress import reporting_to
from tailsight.data.several.series_set import SeriesSet
from tailsight.data.several.sources import is_grid, of_grid_file
from tailsight.data.several.tables import like_columns, of_table, series_column
from tailsight.data.tables.table import Candidate, Table
from tailsight.data.uploads import check_upload
from tailsight.runtime.environment import background_cores, count_setting
from tailsight.views import calls
from tailsight.views.settings import OWN_DATA, ApplicationsView

COMPARE = "compare"
"""The pane that shows all of a file's series."""

_KEPT_BYTES = 40_000_000  # of pickled answers
# Parsing the largest takes up to two gigabytes.
_large_files = threading.Semaphore(2)


class NoFile(InputError):
    pass


class NotDownloaded(InputError):
    def __init__(self, message: str, failed: bool = False) -> None:
        super().__init__(message)
        self.failed = failed


@dataclass(frozen=True)
class Loaded:
    """The state of a file that is being loaded. With no error and no `key`, that still goes on."""

    file_name: str = ""
    table: Table | None = None
    candidates: tuple[Candidate, ...] = ()
    """The columns that could be the measurement."""
    data: Data | None = None
    error: Exception | None = None
    key: Hashable = None
    """Names the prepared series, once it is fit for estimation."""
    has_several: bool = False
    """Whether the file seems to hold several series."""
    by: str | None = None
    """The column that tells them apart, if they are in a long table."""
    comparison: Comparison | None = None
    """All of them, while they are compared."""
    rows: tuple[str, str] | None = None
    """For a series that is opened from a long table, the column and the entry of its rows."""

    def opened(self, view: ApplicationsView) -> Opened:
        """Return the table with the view's recipe, for preparing other columns of the same rows."""
        assert self.table is not None
        whole = Opened(
            table=self.table, recipe=view.recipe, case_study=catalogue().get(view.source)
        )
        if self.rows is None:
            return whole
        by, name = self.rows
        others = replace(whole, recipe=calls.recipe_for_all(view, by)).filtered()
        return replace(others, recipe=view.recipe.updated(filter_column=by, filter_value=name))

    def entries(self, column: str | None) -> list[str]:
        """Return as many of a column's entries as a menu can hold."""
        with contextlib.suppress(InputError):  # `prepare` reports an unknown column
            if self.table and column:
                return self.table.distinct(column, 500)
        return []

    @property
    def columns(self) -> tuple[str, ...]:
        """As many as a menu can hold."""
        return tuple(self.table.columns[:500]) if self.table else ()


def most_series() -> int:
    """Return the most series that the page compares."""
    return count_setting("MAX_SERIES", 1000)


def machines() -> Machines:
    """Return the cores that a comparison may use, which are those of a simulation."""
    return Machines(background_cores())


def comparison_key(view: ApplicationsView, by: str | None) -> Hashable:
    """Return all that the series' answers depend on."""
    arguments = calls.answer_settings(view).items()
    return (
        "several",
        view.source,
        view.upload,
        calls.recipe_for_all(view, by),
        by,
        view.pool,
        *arguments,
    )


def _find_series(
    view: ApplicationsView,
    by: str | None,
    opened: Opened | None,
    content: Callable[[], tuple[bytes, str]],
    visit: Visit,
) -> Job[Comparison]:
    """Start to find the series of a table, or without one, of the grid in `content`."""
    recipe = calls.recipe_for_all(view, by)

    def find(job: Job[Comparison]) -> Comparison:
        if opened:
            series = of_table(replace(opened, recipe=recipe), by, most=most_series())
        else:
            series = of_grid_file(*content(), recipe, most_series())
        job.weight += _weight(series)
        return Comparison(series, calls.answer_settings(view), view.pool, _KEPT_BYTES)

    return visit.start(comparison_key(view, by), find)


def _weight(series: SeriesSet) -> int:
    values = sum(member.size for member in series.members)
    return 40 * values + min(100_000 * len(series.members), _KEPT_BYTES)


def _prepare_one(comparison: Comparison, name: str, job: Job[object]) -> Data:
    """Return one series, with what it borrows if they are pooled."""
    at = comparison.series.position(name)
    data = comparison.members(machines(), job.report)[at].loader()()
    data = one_among(data, name, comparison.origin)
    return replace(data, name=f"{data.name}: {name}" if data.name else name)


def load(view: ApplicationsView, visit: Visit, fetch: int) -> Loaded:
    """Start to read and prepare a view's data, and return how far that has got."""
    case_study, recipe = catalogue().get(view.source), view.recipe
    try:
        if view.upload:
            size = check_upload(view.upload)
        elif view.source == OWN_DATA:
            raise NoFile("Upload a file or paste your data to begin.")
        elif case_study and case_study.remote and not _downloaded(case_study, visit, fetch):
            return Loaded()
        else:
            size = 20_000_000 if case_study and case_study.remote else 200_000
    except InputError as error:
        return Loaded(error=error)

    def content() -> tuple[bytes, str]:
        if case_study and not view.upload:
            return case_study.content()
        return load_upload(str(view.upload))

    def read(job: Job[Loaded]) -> Loaded:
        data, name = content()
        with _large_files if size > 1_000_000 else contextlib.nullcontext():
            job.report(0)
            try:
                table = load_table(data, name, recipe, progress=job.report)
            except InputError as error:
                if not is_grid(error):
                    raise
                return Loaded(file_name=name, error=error.with_traceback(None), has_several=True)
        job.weight += len(table) * (80 + 8 * len(table.columns))
        by = series_column(table)
        has_several = bool(by or like_columns(table))
        return Loaded(file_name=table.name, table=table, has_several=has_several, by=by)

    reading = visit.start(("table", view.source, view.upload, recipe.file_part()), read)
    visit.wait(reading)
    if (file := reading.result) is None:
        return Loaded(error=reading.error)
    file = replace(file, by=view.by or file.by)
    if view.show == COMPARE or calls.opened_series(view, file.by) is not None:
        return _among_several(view, replace(file, error=None, has_several=True), content, visit)
    if file.table is None:
        return file
    key = ((view.source, view.upload), recipe)

    def prepare(job: Job[Any]) -> Data:
        file.entries(view.filter_column)  # parsed here for its menu, so that no request waits
        return file.opened(view).series()

    return _finished(file, key, prepare, visit)


def _finished(
    file: Loaded, key: Hashable, make: Callable[[Job[Any]], Data], visit: Visit
) -> Loaded:
    """Prepare one series of a file, and check that it is fit for estimation."""

    def work(job: Job[Loaded]) -> Loaded:
        data = None
        with reporting_to(job.report):
            known = Loaded(candidates=file.table.candidates() if file.table else ())
            try:
                checked_values(data := make(job))
            except InputError as error:
                return replace(known, data=data, error=error.with_traceback(None))
        return replace(known, data=data, key=key)

    job = visit.start(key, work, 40 * len(file.table or ()))
    visit.wait(job)
    # The table is not in the job's result, so that a kept one does not keep it in memory too.
    one = job.result or Loaded(error=job.error)
    is_stacked = bool(one.data and one.data.one_of_several == "series")
    file = replace(file, has_several=file.has_several or is_stacked, candidates=one.candidates)
    return replace(file, data=one.data, error=one.error, key=one.key)


def _among_several(
    view: ApplicationsView, file: Loaded, content: Callable[[], tuple[bytes, str]], visit: Visit
) -> Loaded:
    """Find the file's series, and prepare the one that is opened."""
    opened = None if file.table is None else file.opened(view)
    finding = _find_series(view, file.by, opened, content, visit)
    visit.wait(finding)
    comparison, name = finding.result, calls.opened_series(view, file.by)
    if comparison is None or name is None or view.show == COMPARE:
        return replace(file, comparison=comparison, error=finding.error)
    key = comparison_key(view, file.by), name
    if file.table and comparison.series.by in file.table.columns:
        file = replace(file, rows=(comparison.series.by, name))
    return _finished(file, key, partial(_prepare_one, comparison, name), visit)


def _downloaded(case_study: CaseStudy, visit: Visit, fetch: int) -> bool:
    assert case_study.remote is not None
    if case_study.is_available():
        return True
    if not fetch:
        raise NotDownloaded(
            f"These data are not bundled. The server can download {case_study.file} from "
            f"{case_study.remote.url} and keep it, or you can upload that file."
        )
    job: Job[None] = visit.start(
        ("download", case_study.key, fetch), lambda job: case_study.download()
    )
    visit.wait(job)
    if job.error:
        raise NotDownloaded(str(job.error), failed=True)
    job.waiting_for = job.waiting_for or f"Downloading {case_study.file}…"
    return not job.pending
