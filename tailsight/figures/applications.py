"""`paths`, for callers that hold a view."""

from typing import Any

from tailsight.figures import paths as drawn
from tailsight.figures.description import Figure
from tailsight.figures.options import Axes
from tailsight.figures.paths import fit_notes, pp_figure

__all__ = ["fit_notes", "pp_figure"]


def axes_of(view: Any) -> Axes:
    keys = [name[:-3] for name, _ in view if name.endswith("_to")]
    return Axes(view.smooth, view.log_k, view.band, {key: view.limits(key) for key in keys})


def xi_figure(view: Any, paths: Any, mark: Any = None) -> Figure:
    return drawn.xi_figure(paths, axes_of(view), mark)


def sigma_figure(view: Any, data: Any, paths: Any) -> Figure:
    return drawn.sigma_figure(paths, axes_of(view), data.unit)


def probability_figure(view: Any, data: Any, paths: Any) -> Figure:
    return drawn.probability_figure(paths, axes_of(view), view.c)


def hill_figure(view: Any, paths: Any) -> Figure:
    return drawn.hill_figure(paths, axes_of(view))
