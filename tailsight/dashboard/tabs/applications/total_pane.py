"""The pane for dated claims: a year's total, and the price of a treaty."""

from typing import Any

from dash import html

from estimators.totals.terms import EXPENSES
from tailsight.dashboard import frames
from tailsight.dashboard.controls import Form, fold, section, side_by_side
from tailsight.dashboard.jobs import Job, Visit
from tailsight.dashboard.scene import NO_PLOT, Scene, alert
from tailsight.dashboard.tabs.applications import answering, folds
from tailsight.dashboard.tabs.applications.fields import question_control, show_defaults
from tailsight.dashboard.tabs.applications.pane import PaneState
from tailsight.figures.description import Section
from tailsight.figures.questions import QUESTIONS
from tailsight.figures.totals import totals_in_steps

PLOTS = ("annual_total", "largest_loss")
REPEATS = ("period", "retention", "limit")


def layout(form: Form) -> list[Any]:
    def asking(*names: str) -> Any:
        controls = [question_control(form, name) for name in names]
        return side_by_side(*controls) if len(names) > 1 else controls[0]

    asked = QUESTIONS["expenses"]
    expenses = form.automatic_select(
        "expenses", asked.label, asked.hint, EXPENSES, placeholder=asked.placeholder
    )
    controls = [
        html.Section(asking("period"), className="group"),
        section(
            "The treaty",
            asking("retention", "limit"),
            asking("aggregate_deductible"),
            asking("reinstatements", "reinstatement_rate"),
            html.Div(expenses, id=form.id("expenses-control"), hidden=True),
        ),
        fold(folds.TOWER.title, asking("tower"), id=form.id("fold-tower")),
        folds.COUNTS.build(form),
    ]
    results = [
        html.Div(id=form.id("treaty"), className="stack"),
        frames.pairs(*(frames.plot_card(form, key) for key in PLOTS)),
        frames.pairs(
            html.Div(id=form.id("totals"), className="stack"),
            frames.plot_card(form, "yearly_cost", hidden=True),
            look="top",
        ),
        html.Div(id=form.id("total-basis"), className="stack"),
    ]
    return frames.controls_and_results(controls, results)


def start(state: PaneState, visit: Visit) -> Job[Section]:
    """Start to price the treaty. Its table is a result before the plots are."""
    view, loaded = state.view, state.loaded

    def price(job: Job[Section]) -> Section:
        assert loaded.data is not None
        answer = answering.find_answer(view, loaded, job)
        for job.result in totals_in_steps(answer, loaded.data, view.questions):
            job.report(0.5)
        assert job.result is not None
        return job.result

    return visit.start(("total", answering.key_of(view, loaded), view.questions), price)


def draw(scene: Scene, state: PaneState) -> None:
    """Put in the plots, once they are ready."""
    if state.work.error:
        scene.plots |= dict.fromkeys(PLOTS, NO_PLOT)
    elif found := state.work.result:
        scene.add_section(found)


def show(scene: Scene, state: PaneState) -> None:
    """Set the controls and the tables."""
    view, job = state.view, state.work
    if state.loaded.data:
        show_defaults(scene, view, state.loaded.data, {name: f"total-{name}" for name in REPEATS})
    scene.set("expenses-control", hidden=not (view.expense_column or view.is_set("expenses")))
    folds.follow(scene, view, [folds.COUNTS, folds.TOWER], ())
    found = job.result if job and not job.error else None
    tables = found.tables if found else ()
    cards: dict[str, Any] = {table.key: frames.table_card(table) for table in tables}
    if job and job.error:
        cards["treaty"] = alert(str(job.error))
    elif found and found.cautions:
        cards["treaty"] = alert(found.cautions[0].message)
    for key in "treaty", "totals":
        scene.set(key, children=[cards[key]] if key in cards else [])
    scene.set("total-basis", children=[frames.basis_card(found.sentences)] if found else [])
