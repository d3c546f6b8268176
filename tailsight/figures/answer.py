"""`presentation`, for callers that hold a view."""

from typing import Any

from tailsight.figures import presentation
from tailsight.figures.options import Questions
from tailsight.figures.presentation import Answered
from tailsight.figures.readings import TITLES, Reading

__all__ = ["TITLES", "Answered", "Reading", "present"]


def present(view: Any, data: Any, answer: Any, intervals: bool = True) -> Answered:
    questions = Questions(view.period, view.p, view.c, view.retention, view.limit)
    return presentation.present(answer, data, questions, intervals)
