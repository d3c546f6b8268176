"""The pane for rain: depth or intensity by duration and return period."""

import contextlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from dash import html

from estimators.errors import InputError
from estimators.related.durations import DurationCurves
from tailsight.api.durations import DurationSettings, curves_of
from tailsight.dashboard import frames
from tailsight.dashboard.controls import Form, action, fold
from tailsight.dashboard.jobs import Job, Visit
from tailsight.dashboard.scene import NO_PLOT, Scene, alert
from tailsight.dashboard.tabs.applications import notices
from tailsight.dashboard.tabs.applications.fields import controls_for, question_control
from tailsight.dashboard.tabs.applications.pane import PaneState
from tailsight.data import Data
from tailsight.data.errors import shown
from tailsight.figures.description import Section
from tailsight.figures.durations import durations_section, has_durations
from tailsight.views import calls
from tailsight.views.settings import ApplicationsView

RESULTS = ("duration-cautions", "duration_table", "storm-table", "duration-basis")


def layout(form: Form) -> list[Any]:
    kinds = {"depths": "depths", "intensities": "intensities per hour"}
    controls = [
        html.Section(
            [
                form.switch("intensity", "Show intensities", "In place of depths."),
                question_control(form, "period"),
                form.tags("durations", "Durations", "Such as 10min 1h 24h. Empty for the usual."),
                form.text(
                    "storm",
                    "Storm",
                    "A day such as 2002-07-18, or a year.",
                    placeholder="the rarest",
                ),
            ],
            className="group",
        ),
        html.Div(
            fold("The table", form.automatic_select("table_holds", "It holds", "", kinds)),
            id=form.id("table-fold"),
        ),
        html.Div(
            fold("The series", *controls_for(form, *DurationSettings.model_fields)),
            id=form.id("series-fold"),
        ),
    ]
    results = [
        html.Div(id=form.id("duration-cautions"), className="cautions"),
        frames.pairs(
            frames.plot_card(form, "durations", look="main"),
            html.Div(id=form.id("storm-table"), className="stack"),
            look="uneven",
        ),
        html.Div(id=form.id("duration_table"), className="stack"),
        html.Div(id=form.id("duration-basis"), className="stack"),
    ]
    return frames.controls_and_results(controls, results)


def what_is_missing(data: Data) -> str:
    """Return why rain is not offered this pane, or "" if it is, or if the data are not rain."""
    if data.quantity != "rain" or has_durations(data):
        return ""
    if data.one_of_several:
        need = "one gauge at a time. Choose one"
    elif not data.is_plain:
        need = "the plain series. Undo the sliding window, the lower tail or the declustering"
    elif data.dates is None:
        need = "the date of each value"
    else:
        need = "a value for each time step, such as each day or hour"
    table = " A table of annual maxima, with columns such as 10min, 1h and 24h, will also do."
    return f"There is no Durations view: it needs {need}.{table * ('each' in need)}"


Fitted = tuple[DurationCurves, dict[str, str]]
"""The curves, and why each duration that was left out cannot be used."""


@dataclass(frozen=True)
class DurationsWork:
    """The work on the curves, for one request."""

    job: Job[Fitted]
    view: ApplicationsView

    @cached_property
    def shown(self) -> tuple[Section | None, list[html.Div]]:
        """The results once there are any, and an alert for each entry that cannot be used."""
        view = self.view
        if self.job.result is None:
            return None, [alert(str(self.job.error))] if self.job.error else []
        curves, refused = self.job.result
        alerts = []
        for name, why in refused.items():
            others = {"durations": [one for one in view.durations if one != name]}
            text = f"Durations: {shown(name)} is left out. {why}"
            alerts.append(alert(text, action("Remove it", "patch", others)))
        storm = view.storm
        try:
            curves.storm(storm)
        except InputError as error:
            text, storm = f"Storm: {error} The rarest is shown instead.", None
            alerts.append(alert(text, action("Reset it", "patch", {"storm": None})))
        try:
            return durations_section(curves, [view.questions.period], view.intensity, storm), alerts
        except InputError as error:
            return None, [*alerts, alert(str(error))]


def start(state: PaneState, visit: Visit) -> DurationsWork:
    """Start to fit the curves, for those of the durations that can be used."""
    view, loaded = state.view, state.loaded
    arguments = calls.durations_arguments(view)

    def fit(job: Job[Fitted]) -> Fitted:
        def curves(durations: Any) -> DurationCurves:
            assert loaded.data is not None
            opened = None if loaded.table is None else loaded.opened(view)
            asked = arguments | {"durations": durations}
            return curves_of(loaded.data, opened, progress=job.report, **asked)

        refused: dict[str, str] = {}
        with contextlib.suppress(InputError):
            return curves(view.durations), refused
        usual = curves(())  # which raises, if the durations are not the cause
        for name in view.durations:
            try:
                curves([name])
            except InputError as error:
                refused[name] = str(error)
        kept = [name for name in view.durations if name not in refused]
        return curves(kept) if kept else usual, refused

    key = "durations", loaded.key, *arguments.items()
    return DurationsWork(visit.start(key, fit, 10_000_000), view)


def draw(scene: Scene, state: PaneState) -> None:
    """Put in the plot, once it is ready."""
    section, alerts = state.work.shown
    if section:
        scene.add_section(section)
    elif alerts:
        scene.plots["durations"] = NO_PLOT


def show(scene: Scene, state: PaneState) -> None:
    """Set the tables and the cautions."""
    section, alerts = state.work.shown if state.work else (None, [])
    data = state.loaded.data
    is_table = bool(data and data.one_of_several == "durations")
    scene.set("table-fold", hidden=not (is_table or state.view.table_holds))
    is_used = any(map(state.view.is_set, DurationSettings.model_fields))
    scene.set("series-fold", hidden=is_table and not is_used)
    parts: list[list[Any]] = [alerts, [], [], []]
    if section:
        table, storm = map(frames.table_card, section.tables)
        cautions = [*alerts, *notices.caution_lines(section.cautions)]
        parts = [cautions, [table], [storm], [frames.basis_card(section.sentences)]]
    for name, children in zip(RESULTS, parts, strict=True):
        scene.set(name, children=children)
