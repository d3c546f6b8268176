"""The answer at the top of Applications: the questions, and their figures with intervals."""

import threading
from collections.abc import Hashable
from typing import Any

from cachetools import LRUCache
from dash import html

from estimators.automatic import NEGATED, Answer
from estimators.methods import METHODS
from tailsight.analysis import analyse
from tailsight.dashboard.controls import Form, action, choices, side_by_side
from tailsight.dashboard.jobs import Job, Visit
from tailsight.dashboard.scene import Scene, alert
from tailsight.dashboard.tabs.applications.loading import Loaded
from tailsight.dashboard.warming import wait_for_kernels
from tailsight.data import Data
from tailsight.figures.answer import TITLES, Answered, Reading, present
from tailsight.figures.wording import number
from tailsight.views import calls
from tailsight.views.settings import ApplicationsView

PLOTS = ("return_level", "tail_qq")
_RULES = {"auto": "Automatic", "eqd": "EQD threshold rule"}

# So that a new question does not repeat a bootstrap. Each holds 15 MB or more.
_recent_answers: LRUCache[Hashable, Answer] = LRUCache(3)
_recent_lock = threading.Lock()


def answer_card(form: Form) -> html.Section:
    def tile(key: str, *inputs: Any) -> html.Div:
        shown = html.Div(_tile(Reading(TITLES[key])), id=form.id(f"reading-{key}"))
        return html.Div([shown, side_by_side(*inputs)], className="tile")

    tiles = [
        tile(
            "return_level",
            form.number("period", "Period, years", placeholder="200"),
            form.number("years", "Years of record"),
        ),
        tile("quantile", form.number("p", "Probability p, per observation", placeholder="0.005")),
        tile("probability", form.number("c", "Level c, also for the plot below")),
        tile(
            "xi",
            form.select("answer_method", "Method", "", _RULES),
            form.number("answer_k", "k", placeholder="automatic"),
        ),
    ]
    insurance = [
        tile("shortfall"),
        tile(
            "premium",
            form.number("retention", "Retention"),
            form.number("limit", "Limit", placeholder="none"),
        ),
        tile("period"),
    ]
    more = [
        html.Summary("Expected shortfall, layer premium and return period"),
        html.Div(insurance, className="tiles"),
        html.Div(
            form.number("seed", "Seed", "For the intervals’ random draws.", placeholder="0"),
            className="fields",
        ),
    ]
    report = action("Report (PDF)", "download", {"what": "report", "type": "pdf"}, "primary")
    return html.Section(
        [
            html.Header([html.H2("The answer"), report]),
            html.Div(tiles, className="tiles"),
            html.Div(id=form.id("reason")),
            html.Details(more, className="more"),
        ],
        className="card answer",
    )


def _tile(reading: Reading) -> list[Any]:
    return [
        html.H3(reading.title),
        html.P([html.Strong(reading.value), " ", reading.unit], className="value"),
        html.P(reading.interval, className="interval"),
        html.P(reading.note, className="caution"),
    ]


def start_answer(view: ApplicationsView, loaded: Loaded, visit: Visit) -> Job[Answered]:
    data = loaded.data
    assert data is not None
    arguments = calls.analyse_arguments(view, data)
    key = ("answer", loaded.key, *arguments.items())

    def ask(job: Job[Answered]) -> Answered:
        with _recent_lock:
            answer = _recent_answers.get(key)
        if answer is None:
            wait_for_kernels(job)
            answer = analyse(data, progress=job.report, **arguments)
            job.result = present(view, data, answer, intervals=False)
            answer.compute_intervals(job.report)
            with _recent_lock:
                _recent_answers[key] = answer
        return present(view, data, answer)

    return visit.start((key, view.period, view.p, view.c, view.retention, view.limit), ask)


def show_answer(
    scene: Scene,
    view: ApplicationsView,
    data: Data | None,
    answered: Answered | None,
    error: Exception | None,
) -> None:
    labels = {name: method.label(view.base) for name, method in METHODS.items()}
    scene.set("answer_method", data=choices(_RULES | labels))
    for key, title in TITLES.items():
        scene.set(
            f"reading-{key}", children=_tile(answered.readings[key] if answered else Reading(title))
        )
    if data is not None:
        scene.set("c", placeholder=f"{number(data.values.max(), 7)}, the maximum")
        scene.set("retention", placeholder=number(calls.retention(view, data), 7))

    overridden = view.answer_k is not None or view.answer_method != "auto"
    undo = [
        action("Back to automatic", "patch", {"answer_k": None, "answer_method": "auto"}, "small")
    ]
    reason: list[Any] = [alert(str(error), *undo * overridden)] if error else []
    if answered and data:
        just_above = [finding.message for finding in data.findings]
        words: list[Any] = [
            answered.reason,
            " ",
            html.Span(answered.interval_note, className="credit"),
        ]
        reason = [html.P([*words, " ", *undo * overridden], className="reason")]
        reason += [alert(NEGATED, kind="info")] * data.negated
        reason += [
            alert(text, kind="warning") for text in answered.warnings if text not in just_above
        ]
    scene.set("reason", children=reason)
    scene.set("answer_k", placeholder=str(answered.mark.x[0]) if answered else "automatic")
    scene.plots |= {figure.key: figure for figure in (answered.figures if answered else ())}
    if error:
        scene.plots |= dict.fromkeys(PLOTS, "There is no answer to draw.")
