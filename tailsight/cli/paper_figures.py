"""The paper's eleven figures."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from estimators.errors import InputError
from estimators.estimate import estimate
from estimators.pp_plot import transformed_pp
from simulation.presets import PRESETS, shipped_study
from tailsight.data import Data, DownloadError, catalogue, dataset
from tailsight.figures import paths as drawn
from tailsight.figures.description import Sheet
from tailsight.figures.studies import study_sheet
from tailsight.figures.wording import about_data
from tailsight.views import calls
from tailsight.views.settings import ApplicationsView, SimulationsView

_ULTIMATES = "The paper's Belgian ultimates are not public"


def _case_study(
    key: str, stand_in: str, download: bool, tell: Callable[[str], None], **recipe: Any
) -> tuple[ApplicationsView, Data, bool]:
    """Return the case study or its bundled stand-in, and whether it is the stand-in."""
    if download or catalogue()[key].is_available():
        try:
            return ApplicationsView.opening(key), dataset(key), False
        except DownloadError as error:
            tell(f"{error} Using {catalogue()[stand_in].title} instead.")
    return ApplicationsView.opening(stand_in), dataset(stand_in, **recipe), True


def _estimates(view: ApplicationsView, data: Data, subject: str, with_sigma: bool) -> Sheet:
    paths = calls.fit_paths(view, data)
    theta, fit = calls.pp_arguments(view, data)
    figures = (
        drawn.xi_figure(paths, view.axes),
        *([drawn.sigma_figure(paths, view.axes, data.unit)] if with_sigma else []),
        drawn.probability_figure(paths, view.axes),
        drawn.pp_figure(transformed_pp(data, **theta), theta, fit),
    )
    return Sheet(data.name, subject, figures)


def _simulated(number: int) -> Sheet:
    view = SimulationsView.opening(number)
    found = [shipped_study(design, view.replicates) for design in calls.designs(view).values()]
    studies = [study for study in found if study]
    if len(studies) < len(found):
        raise InputError("The ready-made simulations are missing. Reinstall Tailsight.")
    return study_sheet(studies, view.axes)


def paper_sheets(download: bool, tell: Callable[[str], None]) -> Iterator[tuple[int, Sheet]]:
    """Yield each figure with its number. `tell` hears of downloads that failed."""

    def numbered(number: int, sheet: Sheet) -> tuple[int, Sheet]:
        return number, replace(sheet, subject=f"Figure {number}. {sheet.subject}")

    view, claims, offline = _case_study("secura", "danish-fire", download, tell)
    why = (
        f"{_ULTIMATES} and Secura's claims are offline, so the Danish fire claims stand in."
        if offline
        else f"{_ULTIMATES}, so Secura's Belgian motor claims stand in."
    )
    subject, k = f"{why} {about_data(claims)}", calls.plotted_k(view, claims)
    hill = [estimate(claims, k=k, **arguments) for arguments in calls.hill_arguments(view)]
    yield numbered(1, Sheet(claims.name, subject, (drawn.hill_figure(hill, view.axes),)))
    for number in PRESETS:
        yield numbered(number, _simulated(number))
    view = view.model_copy(update={"pp_a": 0.99})
    yield numbered(10, _estimates(view, claims, subject, with_sigma=False))

    view, rain, offline = _case_study(
        "mont-aigoual", "english-rain", download, tell, floor=0, spread_ties=True
    )
    why = (
        "The Mont-Aigoual rain was not available offline, so the English rain stands in."
        if offline
        else "The selection of days is inferred from the paper's sample size."
    )
    view = view.model_copy(update={"pp_a": 0.99})
    yield numbered(11, _estimates(view, rain, f"{why} {about_data(rain)}", with_sigma=True))
