"""What the Simulations tab shows for a view."""

import functools
import os
import re
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from dash import html

from estimators.errors import InputError
from estimators.methods import METHODS
from simulation.design import Design
from simulation.fitted_law import FITTED, FittedLaw
from simulation.laws import FAMILIES, Law
from simulation.presets import PRESETS, shipped_study
from simulation.runner import Pool, cached_study, run_study
from simulation.summary import Accumulator, Study
from tailsight.api.simulation import simulation_cache
from tailsight.dashboard.controls import action, choices
from tailsight.dashboard.frames import text_table
from tailsight.dashboard.jobs import Job, JobBoard, Visit, yield_to_requests
from tailsight.dashboard.scene import NO_PLOT, Request, Scene, alert, refusal
from tailsight.dashboard.tabs import curve_controls
from tailsight.dashboard.tabs.applications import answering
from tailsight.dashboard.tabs.applications.loading import load
from tailsight.dashboard.tabs.simulations.layout import PLOTS, TAB, labels
from tailsight.dashboard.warming import wait_for_kernels
from tailsight.figures.against_k import BASE_NAMES
from tailsight.figures.description import Section
from tailsight.figures.studies import least_errors_table, study_sheet, true_values
from tailsight.figures.wording import number, percent
from tailsight.runtime.environment import background_cores
from tailsight.views import calls, links
from tailsight.views.settings import ApplicationsView, SimulationsView, simulation_limits
from tailsight.views.snippets import answer_lines, simulate_command, simulations_snippet
from tailsight.views.typed import SettingError, checked, with_labels

# Redrawing takes the browser time that the simulation could use, so it slows as curves settle.
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.3, 2.0

_board = JobBoard(most_running=32, most_weight=100_000_000)


@functools.cache
def _pool(process: int) -> Pool:
    size = background_cores()
    return Pool(ThreadPoolExecutor(size, initializer=yield_to_requests, initargs=(10,)), size)


def _start(visit: Visit, design: Design, replicates: int) -> Job[Study]:
    def run(job: Job[Study]) -> Study:
        summarised, pause = 0.0, _FIRST_PAUSE_SECONDS

        def progress(so_far: Accumulator) -> None:
            nonlocal summarised, pause
            job.report(so_far.done / replicates)
            if time.monotonic() - summarised > pause:
                job.result, summarised = so_far.study(), time.monotonic()
                pause = min(1.5 * pause, _LONGEST_PAUSE_SECONDS)

        wait_for_kernels(job)
        return run_study(design, replicates, _pool(os.getpid()), simulation_cache(), progress)

    return visit.start(design.summary_key(replicates), run)


@dataclass(frozen=True)
class LawOfData:
    law: FittedLaw
    code: list[str]
    """The lines of Python that find `answer`."""


def find_law(link: str | None, visit: Visit) -> LawOfData | None:
    """Return the law of the data that a link names, or None while it is being fitted."""
    decoded = links.decode(link or "")
    if decoded.notice or not isinstance(view := decoded.view, ApplicationsView):
        raise InputError(
            "The fitted law needs data. Open them in Applications, and choose “Simulate data like "
            "these” under Estimators."
        )
    loaded = load(view.model_copy(update={"show": "answer"}), visit, fetch=0)
    if loaded.error:
        raise InputError(f"The data behind this law cannot be read. {loaded.error}")
    if not loaded.key or (data := loaded.data) is None:
        return None

    def fit(job: Job[LawOfData]) -> LawOfData:
        law = FittedLaw.of(answering.find_answer(view, loaded, job))
        return LawOfData(law, answer_lines(view, data, loaded.file_name, loaded.by))

    job = visit.start(("law", answering.key_of(view, loaded)), fit)
    visit.wait(job)
    if job.error:
        raise InputError(str(job.error))
    return job.result


def _with_exponents(text: str) -> list[Any]:
    parts = re.split(r"\^\{(.*?)\}", text)
    return [html.Sup(part) if i % 2 else part for i, part in enumerate(parts)]


def _show_parameters(result: Scene, view: SimulationsView) -> None:
    families = {name: family.title for name, family in FAMILIES.items()}
    fitted = {FITTED: "Fitted to your data"} if view.law == FITTED else {}
    result.set("law", data=choices(fitted | families))
    result.set("parameters", hidden=bool(fitted))
    parameters = [] if fitted else list(FAMILIES[view.law].parameters.values())
    for i, parameter in enumerate(parameters, 1):
        span = f"From {number(parameter.least)} to {number(parameter.most)}."
        result.set(
            f"parameter{i}",
            label=parameter.symbol,
            description=span,
            placeholder=f"{parameter.default:g}",
        )
    result.set("parameter2-control", hidden=len(parameters) < 2)
    for i, parameter in enumerate(parameters, 1):
        given = getattr(view, f"parameter{i}")
        if given is not None and not parameter.least <= given <= parameter.most:
            span = f"from {number(parameter.least)} to {number(parameter.most)}"
            message = f"{parameter.symbol} cannot be {given:g}. It must be {span}."
            raise SettingError(message, {"Reset it": {f"parameter{i}": None}})


def _labels(request: Request) -> dict[str, str]:
    """Return the controls' labels, among which the law names its own parameters."""
    family = FAMILIES.get(str(request.view.get("law", "burr")))
    parameters = family.parameters.values() if family else ()
    return labels() | {f"parameter{i}": one.symbol for i, one in enumerate(parameters, 1)}


def _show_law(result: Scene, view: SimulationsView, law: Law) -> SimulationsView:
    """Describe the law, and return the view on a base that it allows."""
    result.set("name", children=str(law)[0].upper() + str(law)[1:])
    result.set(
        "about",
        children=[
            *_with_exponents(law.family.definition),
            ". True values: ",
            html.B(true_values(law)),
            ".",
        ],
    )
    gpd, pareto = choices(BASE_NAMES)
    result.set("base", data=[gpd, {**pareto, "disabled": law.xi <= 0}])
    if law.xi <= 0 and view.base == "pareto":
        result.directions.patch = {"base": "gpd"}
        return view.model_copy(update={"base": "gpd"})
    return view


def _refuse_if_too_large(view: SimulationsView) -> None:
    largest_n, most_replicates = simulation_limits()
    if view.n > largest_n or view.replicates > most_replicates:
        raise InputError(
            f"This server runs samples of up to n = {largest_n:,}, and up to {most_replicates:,} "
            f"replicates. This command has no limit: {simulate_command(view)}"
        )


def _gather(
    result: Scene, view: SimulationsView, law: Law, request: Request, visit: Visit
) -> tuple[list[Study], list[Any]]:
    """Return the studies as far as they have got, and alerts about them."""
    sources: dict[str, Study | Job[Study] | None] = {}
    alerts: list[html.Div] = []
    too_few = []
    if "extended-bernstein" in view.methods and view.k_star and view.k_star >= view.n:
        label = METHODS["extended-bernstein"].label(view.base)
        text = f"{label} is left out: its k*, {view.k_star:,}, must be below n."
        too_few.append(
            alert(text, action("Choose k* by minimum variance", "patch", {"k_star": None}))
        )
        others = tuple(method for method in view.methods if method != "extended-bernstein")
        view = view.model_copy(update={"methods": others})
    wanted = 0
    for method, design in calls.designs(view, law).items():
        replicates = calls.replicates_of(view, method)
        key, wanted = design.summary_key(replicates), wanted + replicates
        count = min(request.stopped.get(key, replicates), replicates)
        ready = shipped_study(design, count) or cached_study(design, count, simulation_cache())
        sources[key] = ready or (_start(visit, design, count) if count else None)
        if count < replicates and not alerts:
            alerts.append(
                alert(
                    "Stopped. The curves show the replicates done so far.",
                    action("Resume", "resume"),
                    kind="info",
                )
            )
    visit.wait()
    result.pending = bool(visit.pending)

    found = {key: one.result if isinstance(one, Job) else one for key, one in sources.items()}
    counts = {key: study.replicates if study else 0 for key, study in found.items()}
    result.directions.counts = counts
    done, wanted = sum(counts.values()), max(wanted, 1)
    result.show_progress(
        visit.jobs, f"Simulating: {done:,} of {wanted:,} sample paths", done / wanted
    )
    alerts += [alert(str(job.error)) for job in visit.jobs if job.error]
    if problem := simulation_cache().problem:
        text = f"The server cannot write to its cache ({problem}), so results are not kept."
        alerts.append(alert(text, kind="warning"))
    return [study for study in found.values() if study], [*too_few, *alerts]


def scene(request: Request) -> Scene:
    """Return what the page should show for this request, as far as the work has got."""
    result = Scene(TAB)
    studies: list[Study] = []
    alerts: list[Any] = []
    with Visit(_board, request.visitor, 0.5 if request.polling else 0.3) as visit:
        try:
            view = checked(SimulationsView, request.view, _labels(request))
            _show_parameters(result, view)
            fitted = find_law(view.like, visit) if view.law == FITTED else None
            if view.law == FITTED and fitted is None:
                result.view, result.pending = view, True
                result.show_progress(visit.jobs, "Fitting the law…", 0)
            else:
                law = fitted.law if fitted else view.chosen_law()
                view = result.view = _show_law(result, view, law)
                curve_controls.follow_view(result, view, min(view.n, simulation_limits()[0]) - 1)
                result.set(
                    "snippet", children=simulations_snippet(view, fitted.code if fitted else None)
                )
                _refuse_if_too_large(view)
                studies, alerts = _gather(result, view, law, request, visit)
                if fitted:
                    text = (
                        f"Samples from {law}, with ξ = {number(law.xi)}. That law is an estimate."
                    )
                    alerts.insert(0, alert(text, kind="info"))
            missing = "Simulating…" if result.pending else "Nothing to draw yet."
        except InputError as error:
            alerts, missing = [refusal(error)], NO_PLOT
            result.show_progress([], "", 0)
    alerts += [
        alert(f"{one.design.estimator.label} has no curve. {one.note}", kind="warning")
        for one in studies
        if not result.pending and (one["failed"] == 1).all()
    ]
    result.set("problems", children=alerts)
    result.set("table", children="")
    result.plots = dict.fromkeys(PLOTS, missing)
    if studies:
        table = least_errors_table(studies)
        why = html.P(with_labels(table.note, labels()), className="why")
        result.set("table", children=[text_table(table.header, table.rows), why])
        result.sections.append(Section(table.title, tables=(table,)))
        methods = [study.design.estimator.method for study in studies]
        wanted = {method: calls.replicates_of(view, method) for method in methods}
        result.sheet = study_sheet(studies, view.axes, view.summary, wanted)
        result.plots = {figure.key: figure for figure in result.sheet.figures}
        chosen = {
            name: (value, f", chosen in {percent(count / study.replicates)} of samples")
            for study in studies
            for name, counts in study.chosen.items()
            for value, count in counts.most_common(1)
        }
        curve_controls.show_choices(result, view, chosen)
    for figure in PRESETS:
        current = result.view is not None and _same_studies(result.view, figure)
        result.set(f"preset-{figure}", **{"aria-pressed": str(current).lower()})
    result.use_labels(labels())
    return result


def _same_studies(view: Any, figure: int) -> bool:
    preset = SimulationsView.opening(figure)
    names = ("law", "base", "n", "replicates", "seed", "methods", "censoring")
    if any(getattr(view, name) != getattr(preset, name) for name in names):
        return False
    return view.chosen_law() == preset.chosen_law() and all(
        view.tuning(m) == preset.tuning(m) for m in view.methods
    )
