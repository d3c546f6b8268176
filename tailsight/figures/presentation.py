"""All that is shown of an answer, for the page, the command line, notebooks and the report."""

from dataclasses import dataclass

import numpy as np

from estimators.automatic import Answer
from estimators.automatic.results.notes import LOWER_TAIL
from estimators.automatic.spec import RETURNS
from estimators.cautions import Caution, bears_on_answer, ranked
from estimators.methods import METHODS
from tailsight.data import Data
from tailsight.figures.answer_plots import answer_figures
from tailsight.figures.answer_tables import answer_tables, spec_table
from tailsight.figures.description import ANSWER_STYLE, Curve, Figure, TextTable
from tailsight.figures.questions import QUESTIONS, Questions, questions_of
from tailsight.figures.readings import Reading, figures_of, leading, period_key, read


@dataclass(frozen=True, kw_only=True)
class Answered:
    """An answer in words and figures, without the megabytes of draws behind it."""

    readings: dict[str, Reading]
    leading: tuple[str, ...]
    """The readings that suit the data. They come first."""
    figures: tuple[Figure, ...]
    tables: tuple[TextTable, ...]
    mark: Curve
    """Its k and ξ, for the plot against k."""
    reason: str
    interval_note: str
    assumptions: tuple[str, ...]
    spec: TextTable
    cautions: tuple[Caution, ...]
    """In order of their effect on the answer."""
    unsuited: tuple[str, ...] = ()
    """The readings that mean little for these data, and were not asked for."""

    @property
    def other_readings(self) -> list[Reading]:
        return [reading for key, reading in self.readings.items() if key not in self.leading]

    @property
    def reported_readings(self) -> list[Reading]:
        """The other readings that a report holds."""
        left_out = (*self.leading, *self.unsuited)
        return [one for key, one in self.readings.items() if key not in left_out and one.interval]


def _unsuited(data: Data, questions: Questions) -> tuple[str, ...]:
    """Return the figures that a report leaves out. Those of single values are for money."""
    if data.kind in ("claims", RETURNS):
        return ()
    figures, usual = figures_of(data), Questions()
    asked = {name for name in QUESTIONS if getattr(questions, name) != getattr(usual, name)}
    asked -= questions_of(name for key in leading(data) for name in figures[key].takes)
    return tuple(
        key for key, one in figures.items() if not one.is_index and asked.isdisjoint(one.takes)
    )


def answer_mark(answer: Answer) -> Curve:
    lead = METHODS[answer.method].label(answer.base)
    if answer.rule == "auto":  # whose extended models are not Ep's own fits
        lead = {"GPD": "mostly GPD", "extended GPD": "mostly extended"}.get(answer.model, "GEV")
    name = f"The answer ({lead}, k = {answer.k:,})"
    return Curve(name, np.array([answer.k]), np.array([answer.xi.value]), ANSWER_STYLE, "mark")


def remaining_cautions(answer: Answer, data: Data) -> tuple[Caution, ...]:
    """Return the answer's cautions and those on reading alone, without any that it dealt with."""
    return ranked([*answer.cautions, *(c for c in data.cautions if not bears_on_answer(c))])


def present(answer: Answer, data: Data, questions: Questions, intervals: bool = True) -> Answered:
    """Return all that is shown of an answer. Without `intervals`, it has no figures or tables."""
    sign = [LOWER_TAIL] if data.negated else []
    readings = read(answer, data, questions, intervals)
    first = (
        [key] if key in readings else [period_key(key, period) for period in questions.periods]
        for key in leading(data)
    )
    return Answered(
        readings=readings,
        leading=tuple(key for keys in first for key in keys),
        figures=answer_figures(answer, data, questions) if intervals else (),
        tables=answer_tables(answer, data, questions) if intervals else (),
        mark=answer_mark(answer),
        reason=answer.reason,
        interval_note=answer.interval_note,
        assumptions=tuple(dict.fromkeys([*sign, *answer.assumptions])),
        spec=spec_table(answer),
        cautions=ranked(answer.cautions),
        unsuited=_unsuited(data, questions),
    )
