"""The pane for a file with several series: each one's level, in a table and on a map."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any

from dash import html

from tailsight.api.answers import Rarity
from tailsight.dashboard import frames
from tailsight.dashboard.controls import Form, action, choices
from tailsight.dashboard.jobs import Job, Visit
from tailsight.dashboard.scene import NO_PLOT, Scene, alert
from tailsight.dashboard.tabs.applications import loading
from tailsight.dashboard.tabs.applications.fields import question_control
from tailsight.dashboard.tabs.applications.pane import PaneState
from tailsight.figures.comparison import comparison_section, orders_of, usual_rarity
from tailsight.figures.description import Section, Sheet, TextTable
from tailsight.views.settings import ApplicationsView

RESULTS = ("series-cautions", "series_table", "series-basis")
REPEATS = ("period", "p")
_MOST_ROWS = 100  # more would take a browser seconds to lay out


@dataclass(frozen=True)
class Comparing:
    """The work on the series, and what there is to show of it."""

    name: str
    """For the page to cancel it by."""
    job: Job[Section] | None
    stopped_at: Section | None = None

    @property
    def section(self) -> Section | None:
        return self.job.result if self.job else self.stopped_at


def layout(form: Form) -> list[Any]:
    limit = f"Up to {loading.most_series():,} series. The Data view’s settings apply to each."
    controls = [
        form.switch("pool", "Pool the series", "Each learns about its tail from the others."),
        html.Div(question_control(form, "period"), id=form.id("compare-by-period")),
        html.Div(question_control(form, "p"), id=form.id("compare-by-p"), hidden=True),
        form.automatic_select("by", "Told apart by", limit),
        form.select("series", "Open a series", "Or click on one.", searchable=True),
    ]
    results = [
        frames.pairs(
            frames.plot_card(form, "series_levels", look="main"),
            frames.plot_card(form, "series_map", look="main", hidden=True),
            look="fills",
        ),
        html.Div(id=form.id("series-cautions"), className="cautions"),
        html.Div(id=form.id("series_table"), className="stack"),
        html.Div(id=form.id("series-basis"), className="stack"),
    ]
    return frames.controls_and_results([html.Section(controls, className="group")], results)


def start(state: PaneState, visit: Visit) -> Comparing:
    """Start or go on with the series that are left, unless the visitor has stopped that."""
    view, comparison = state.view, state.loaded.comparison
    assert comparison is not None
    key = loading.comparison_key(view, state.loaded.by)
    name = hashlib.sha256(repr(key).encode()).hexdigest()[:32]

    def so_far() -> Section:
        answers = comparison.answers()
        rarity = usual_rarity(answers, view.questions.period, view.questions.p)
        return comparison_section(answers, rarity, view.sort)

    def compare(job: Job[Section]) -> Section:
        shown = 0

        def progress(share: float) -> None:
            nonlocal shown
            job.report(share)
            # Drawing takes time too, so it is done a dozen times at most.
            if comparison.done > shown + len(comparison.series.members) // 12:
                job.result, shown = so_far(), comparison.done

        comparison.run(loading.machines(), Rarity(view.questions.period), progress)
        return so_far()

    if name in state.stopped and comparison.done < len(comparison.series.members):
        return Comparing(name, None, so_far())
    return Comparing(name, visit.start((key, view.questions, view.sort), compare, 2_000_000))


def draw(scene: Scene, state: PaneState) -> None:
    """Put in the plots of the series that are finished."""
    work, comparison = state.work, state.loaded.comparison
    assert comparison is not None
    if not scene.pending:
        scene.plots["series_levels"] = NO_PLOT
    if section := work.section:
        scene.add_section(section)
        how = "pooled" if comparison.pool else "each analysed alone"
        name, count = comparison.series.name, len(comparison.series.members)
        subject = f"Data: {name}, {count:,} series, {how}. Seed {state.view.seed}."
        scene.sheet = Sheet(name, subject, section.figures)
    scene.directions.counts = {work.name: comparison.done} if scene.pending else {}


def _sortable(table: TextTable, orders: list[str], view: ApplicationsView) -> html.Section:
    def heading(title: str, order: str) -> html.Th:
        way = {order: "ascending", f"-{order}": "descending"}.get(view.sort)
        # A first click puts the largest on top.
        following = (
            order if view.sort == f"-{order}" or (order == "name" and not way) else f"-{order}"
        )
        marked: dict[str, Any] = {"aria-sort": way or "none"}
        return html.Th(action(title, "patch", {"sort": following}, "sorts"), **marked)

    def row(name: str, *cells: str) -> html.Tr:
        link = action(name or "(blank)", "choose", {"field": "series", "value": name}, "link")
        return html.Tr([html.Th(link, scope="row"), *map(html.Td, cells)])

    head = html.Thead(html.Tr(list(map(heading, table.header, orders))))
    body = html.Tbody([row(*cells) for cells in table.rows[:_MOST_ROWS]])
    if (count := len(table.rows)) > _MOST_ROWS:
        more = f"The first {_MOST_ROWS} of {count:,} in this order. The CSV has all."
        table = replace(table, note=f"{more} {table.note}")
    return frames.table_card(table, html.Table([head, body], className="numbers compared"))


def show(scene: Scene, state: PaneState) -> None:
    """Set the menus, the table and the cautions."""
    view, loaded, work = state.view, state.loaded, state.work
    series = loaded.comparison.series if loaded.comparison else None
    names = [member.name for member in series.members] if series else []
    scene.set("series", data=choices(list(filter(None, [*names, view.series]))))
    scene.set("by", data=choices(list(filter(None, [*loaded.columns, view.by]))))
    scene.set("by", placeholder=series.by if series else "automatic")

    parts: list[list[Any]] = [[], [], []]
    if work and work.job is None:
        parts[0].append(alert("Stopped.", action("Resume", "resume"), kind="info"))
    if work and work.job and work.job.error:
        alone = [action("Do not pool", "patch", {"pool": False})] if view.pool else []
        parts[0].append(alert(str(work.job.error), *alone))
    if work and loaded.comparison and (section := work.section):
        answers = loaded.comparison.answers()
        by_chance = usual_rarity(answers, 1, view.questions.p).p is not None
        scene.set("compare-by-period", hidden=by_chance)
        scene.set("compare-by-p", hidden=not by_chance)
        parts[0] += [alert(one.message, kind="warning") for one in section.cautions]
        parts[1] = [_sortable(section.tables[0], orders_of(answers), view)]
        parts[2] = [frames.basis_card(section.sentences)]
    for name, children in zip(RESULTS, parts, strict=True):
        scene.set(name, children=children)
