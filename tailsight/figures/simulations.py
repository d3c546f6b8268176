"""`studies`, for callers that hold a view."""

from typing import Any

from tailsight.figures.applications import axes_of
from tailsight.figures.description import Sheet
from tailsight.figures.studies import study_name, study_sheet, true_values

__all__ = ["simulation_sheet", "study_name", "true_values"]


def simulation_sheet(view: Any, studies: Any) -> Sheet:
    return study_sheet(studies, axes_of(view), view.summary, view.replicates)
