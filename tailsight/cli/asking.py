"""The options of `tailsight analyse`, as a value that can be sent to another process."""

import contextlib
from dataclasses import dataclass, replace
from typing import Any

import tailsight as ts
from estimators.automatic.results.annual_chances import AnnualChances
from tailsight.data import Data
from tailsight.figures.answer_tables import by_annual_chance
from tailsight.figures.attribution import asked_attribution
from tailsight.figures.conditional import conditional_document
from tailsight.figures.evidence import evidence_for, figure_asked
from tailsight.figures.questions import QUESTIONS, Questions
from tailsight.figures.readings import ask_all
from tailsight.figures.totals import has_total


@dataclass(frozen=True, kw_only=True)
class AnalyseOptions:
    """What the flags ask of each series."""

    arguments: dict[str, Any]
    """Of `analyse`."""
    questions: Questions
    needs_years: str
    """A flag that was given and needs the length of the record, or ""."""
    own_sign: bool = False
    """Whether levels in flags, JSON and CSV are in the data's own sign."""
    evidence: bool = False
    given: tuple[str, ...] = ()
    """The questions that flags asked."""

    def for_data(self, data: Data) -> "AnalyseOptions":
        """Return the options with their levels as these data are analysed, and their figure."""
        if self.evidence and not self.questions.evidence_of:
            asked = replace(self.questions, evidence_of=figure_asked(data, self.given))
            return replace(self, questions=asked).for_data(data)
        if not self.own_sign:
            return self
        limit = self.arguments.get("upper_limit")
        arguments = self.arguments | (
            {} if limit is None else {"upper_limit": data.side.own(limit)}
        )
        return replace(self, arguments=arguments, questions=data.side.turned(self.questions))

    def about_sign(self, data: Data) -> list[str]:
        """Say what each negated level among the flags stands for."""
        given = {name: getattr(self.questions, name) for name, q in QUESTIONS.items() if q.is_level}
        given["upper-limit"] = self.arguments.get("upper_limit")
        return [
            f"For a lower tail, --{name} {level:.10g} stands for {0.0 - level:.10g}. Add "
            "--own-sign to give levels in the data's own sign."
            for name, level in given.items()
            if level and data.negated and not self.own_sign
        ]

    def chances(self, answer: ts.Answer) -> AnnualChances | None:
        """Return the table by annual chance for JSON and CSV, if it was asked for."""
        if not by_annual_chance(answer, self.questions):
            return None
        return (answer.own_sign if self.own_sign else answer).annual_chances()

    def answer(self, data: Data) -> ts.Answer:
        if self.needs_years and not data.years:
            raise ts.InputError(f"{self.needs_years} needs the length of the record. Add --years.")
        answer, usual = ts.analyse(data, **self.arguments), Questions()
        terms = (name for name, question in QUESTIONS.items() if question.of_treaty)
        if any(getattr(self.questions, name) != getattr(usual, name) for name in terms):
            answer.tower(self.questions.layers(data.values))  # which says what is wrong, if any is
            if not has_total(data):
                raise ts.InputError("A treaty is for losses. If these are, add --quantity claims.")
        if self.questions.then is not None:
            asked_attribution(answer, self.questions)  # which says what is wrong, if anything is
        return answer

    def document(self, answer: ts.Answer, data: Data) -> dict[str, Any]:
        """Return what --json prints."""
        asked = {
            key: {"question": one.title, "unit": one.unit, **one.found.to_dict()}
            for key, one in ask_all(answer, answer.data, self.questions, self.own_sign).items()
            if not isinstance(one.found, str)
        }
        about = {"name": data.name, "column": data.column}
        document = (answer.own_sign if self.own_sign else answer).to_dict()
        document |= {"data": about, "asked": asked}
        if chances := self.chances(answer):
            document["annual_chances"] = chances.to_dict()
        with contextlib.suppress(ts.InputError):
            if found := asked_attribution(answer, self.questions):
                document["attribution"] = (
                    found.in_own_sign() if self.own_sign else found
                ).to_dict()
        document |= conditional_document(answer, self.questions)
        if self.evidence:
            evidence = replace(evidence_for(answer, self.questions), own_sign=self.own_sign)
            document["evidence"] = evidence.to_dict()
        if "treaty" in asked:
            tower = answer.tower(self.questions.layers(data.values))
            document["treaties"] = [treaty.to_dict() for treaty in tower]
            document["total_assumptions"] = list(tower.gross.assumptions)
            if len(tower) > 1:
                document["tower"] = {name: one.to_dict() for name, one in tower.figures().items()}
        return document
