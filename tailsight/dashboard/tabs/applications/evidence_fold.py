"""The fold under the answer that holds the evidence. Nothing is computed until it is opened."""

from dash import html

from estimators.automatic.results.figures import FIGURES
from tailsight.dashboard import frames
from tailsight.dashboard.controls import Form, choices
from tailsight.dashboard.jobs import Job, Visit
from tailsight.dashboard.scene import Scene, alert
from tailsight.dashboard.tabs.applications import answering
from tailsight.dashboard.tabs.applications.pane import PaneState
from tailsight.dashboard.warming import wait_for_kernels
from tailsight.figures.description import Section
from tailsight.figures.evidence import evidence_for, evidence_section, key_of_evidence
from tailsight.figures.readings import figures_of

PLOT = "sensitivity"
TABLES = ("checks", "parameters", "changes")


def layout(form: Form) -> html.Section:
    checks, parameters, changes = (
        html.Div(id=form.id(key), className="stack" if key == "parameters" else "stack worded")
        for key in TABLES
    )
    fold = form.fold(
        "evidence",
        "Evidence: checks, sensitivity and parameters",
        form.automatic_select("evidence_of", "Evidence for", ""),
        checks,
        frames.pairs(
            frames.plot_card(form, PLOT, look="tall", hidden=True), parameters, look="uneven top"
        ),
        changes,
    )
    return html.Section(fold, id=form.id("evidence-card"), className="card evidence")


def start(state: PaneState, visit: Visit) -> Job[Section] | None:
    """Start to gather the evidence, if the fold is open."""
    view, loaded = state.view, state.loaded

    def gather(job: Job[Section]) -> Section:
        answer = answering.find_answer(view, loaded, job)
        wait_for_kernels(job)
        return evidence_section(evidence_for(answer, view.questions, job.report))

    key = "evidence", answering.key_of(view, loaded), view.questions
    return visit.start(key, gather) if view.evidence else None


def draw(scene: Scene, state: PaneState) -> None:
    """Put in the plot, once it is ready."""
    if state.work and state.work.result:
        scene.add_section(state.work.result)
    elif state.work and not state.work.error:
        scene.plots[PLOT] = "Fitting again under each change…"


def show(scene: Scene, state: PaneState) -> None:
    """Set the menu of figures and the tables."""
    view, data, job = state.view, state.loaded.data, state.work
    scene.set("evidence-card", hidden=not state.loaded.key)
    if data and view.evidence:
        keys = filter(None, (*figures_of(data), view.evidence_of))
        titles = {key: FIGURES[key].title for key in keys}
        scene.set(
            "evidence_of",
            data=choices(titles),
            placeholder=titles[key_of_evidence(data, view.questions)],
        )
    cards = (
        {one.key: frames.table_card(one) for one in job.result.tables} if job and job.result else {}
    )
    shown = cards | ({"checks": alert(str(job.error))} if job and job.error else {})
    for key in TABLES:
        scene.set(key, children=[shown[key]] if key in shown else [])
