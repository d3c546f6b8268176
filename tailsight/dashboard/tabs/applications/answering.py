"""The job that finds the answer. Every pane shows its main figure."""

import threading
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

from cachetools import LRUCache

from estimators.automatic import Answer
from estimators.errors import InputError
from estimators.sample import Sample
from tailsight.api.analysis import analyse
from tailsight.dashboard.jobs import Job, Visit
from tailsight.dashboard.scene import Scene
from tailsight.dashboard.tabs.applications.loading import Loaded
from tailsight.dashboard.warming import wait_for_kernels
from tailsight.figures.presentation import Answered, present
from tailsight.figures.readings import read
from tailsight.views import calls
from tailsight.views.settings import ApplicationsView

# So that a new question does not repeat a bootstrap. Each holds 15 MB or more.
_recent_answers: LRUCache[Hashable, Answer] = LRUCache(3)
_recent_lock = threading.Lock()


@dataclass(frozen=True)
class Found:
    answered: Answered
    adjusted: Sample | None
    """With a trend, the values that the curves against k use."""


def key_of(view: ApplicationsView, loaded: Loaded) -> Hashable:
    """Return all that the answer depends on."""
    assert loaded.data is not None
    return ("answer", loaded.key, *calls.analyse_arguments(view, loaded.data).items())


def find_answer(view: ApplicationsView, loaded: Loaded, job: Job[Any]) -> Answer:
    """Return the view's answer, to the job of any pane. It is fitted again only if it is gone."""
    assert loaded.data is not None
    with _recent_lock:
        answer = _recent_answers.get(key_of(view, loaded))
    if answer is not None:
        return answer
    if view.answer_method != "auto":  # the automatic rule uses no kernel
        wait_for_kernels(job)
    return analyse(loaded.data, progress=job.report, **calls.analyse_arguments(view, loaded.data))


def start(view: ApplicationsView, loaded: Loaded, visit: Visit, whole: bool) -> Job[Found]:
    """Start to find the answer. Unless it is `whole`, the result has no plots or tables."""
    data, key = loaded.data, key_of(view, loaded)
    assert data is not None

    def ask(job: Job[Found]) -> Found:
        answer = find_answer(view, loaded, job)
        adjusted = answer.adjusted_sample if view.trend else None
        brief = present(answer, data, view.questions, intervals=False)
        if not whole:
            job.result = Found(brief, adjusted)
        answer.compute_intervals(job.report)
        with _recent_lock:
            _recent_answers[key] = answer
        if whole:
            return Found(present(answer, data, view.questions), adjusted)
        return Found(replace(brief, readings=read(answer, data, view.questions)), adjusted)

    return visit.start((key, view.questions, whole), ask, 40 * len(data) if view.trend else 0)


def report(scene: Scene, loaded: Loaded, visit: Visit, against_k: bool) -> None:
    """Put the answer's report in a scene that has the answer, or mark the scene as pending."""
    view, found = scene.view, scene.answered
    assert isinstance(view, ApplicationsView)
    assert found is not None

    def write(job: Job[bytes]) -> bytes:
        from tailsight.figures.results import report_of  # which the page needs for nothing else

        answer, curves = find_answer(view, loaded, job), []
        if against_k:
            wait_for_kernels(job)
            curves = calls.against_k(found[0], scene.adjusted, found[1].mark, view)
        return report_of(answer, view.questions, curves, scene.sections)

    job = visit.start(("report", loaded.key, view.model_dump_json(), against_k), write)
    visit.wait(job)
    scene.pending = job.pending
    if job.error:
        raise InputError(str(job.error))
    scene.report = job.result
