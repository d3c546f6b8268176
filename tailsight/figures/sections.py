"""The sections that features add to an answer's report and to its text on the command line."""

from collections.abc import Callable, Sequence

from estimators.automatic import Answer
from tailsight.data import Data
from tailsight.figures.attribution import attribution_sections
from tailsight.figures.conditional import effects_sections, given_sections, parts_sections
from tailsight.figures.description import Section
from tailsight.figures.evidence import evidence_sections
from tailsight.figures.questions import Questions
from tailsight.figures.totals import totals_sections
from tailsight.figures.volatility import volatility_sections

Maker = Callable[[Answer, Data, Questions], Sequence[Section]]
"""Returns a feature's sections, or none if it does not apply to these data and questions."""

FIGURES: tuple[Maker, ...] = (
    given_sections,
    parts_sections,
    effects_sections,
    totals_sections,
    attribution_sections,
    volatility_sections,
)
"""Further figures. The command line prints them too, and the report has them after the answer."""

REPORT_ONLY: tuple[Maker, ...] = (evidence_sections,)
"""What every report holds, after the answer's tables, but is too slow or too long to print."""


def sections_of(
    answer: Answer, data: Data, questions: Questions, makers: Sequence[Maker] = FIGURES
) -> list[Section]:
    """Return the sections that apply, in the order of their makers."""
    return [section for make in makers for section in make(answer, data, questions)]
