"""What can be asked of an answer. Each field makes a keyword, a flag, a control and a link."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

import numpy as np

from estimators import checks
from estimators.arrays import Floats
from estimators.automatic.results.figures import FIGURES
from estimators.errors import InputError
from estimators.sides import Side
from estimators.totals.terms import tower_terms, with_stated_rate
from tailsight.figures.wording import bearable, number

_LOSSES_IN_A_LAYER = 10  # by judgement: about so many reach a treaty's layer, unless it is given


@dataclass(frozen=True, kw_only=True)
class Question:
    """How one question is checked, and how the command line and the page put it."""

    description: str
    """The help of its flag."""
    label: str
    hint: str
    """Under its control."""
    placeholder: str = ""
    """In its empty control. If the data decide the default, `{}` stands for that."""
    between: tuple[float, float] = (-math.inf, math.inf)
    """It must lie strictly between these."""
    on_page: tuple[float, float] = (-1e200, 1e200)
    """The least and the most that a visitor may ask for. By judgement, well short of overflow."""
    otherwise: Callable[[Floats], float] | None = None
    """Its default, as a function of the data's values, if the field's own is None."""
    spelt: Callable[[float, Floats], str] = lambda default, values: number(default, 7)
    """That default in words."""
    in_data_unit: bool = False
    """If so, the page clears it when the column changes."""
    lower_hint: str = ""
    """Its hint for a lower tail."""
    is_level: bool = False
    """If so, it is negated for a lower tail, though the page shows it in the data's own sign."""
    beside: str = ""
    """The question whose row its control shares."""
    shows: str = ""
    """The figure that asking it brings into sight. By default, the first that takes it."""
    in_csv: bool = True
    of_treaty: bool = False
    """If so, its control is in the treaty's pane, and `Terms` checks it."""
    of_trend: bool = False
    """If so, its control is in "Depends on", and no figure of the answer takes it."""
    is_text: bool = False


def _question(default: float | None, **about: Any) -> Any:
    """Return a field of `Questions`. A fixed default is also named in the help and the control."""
    if default is not None:
        about["description"] += f" Default: {default:g}."
        about["placeholder"] = f"{default:g}"
    return field(default=default, metadata={"about": Question(**about)})


@dataclass(frozen=True)
class Questions:
    """What is asked of an answer. Names and defaults are part of the link format: keep them."""

    # Once in 200 years, or 99.5%, is the level of Solvency II.
    period: float = _question(
        200,
        description="A return period in years.",
        label="Return period",
        hint="In years.",
        between=(0, math.inf),
        on_page=(0, 1e9),
    )
    p: float = _question(
        0.005,
        description="P(X > x), for value at risk and shortfall.",
        label="Probability p",
        hint="That one observation is larger.",
        lower_hint="That one observation is lower.",
        between=(0, 1),
        on_page=(1e-12, 1),
    )
    c: float | None = _question(
        None,
        description="A level; negated for a lower tail. Default: the most extreme value.",
        label="Level c",
        hint="How rare is a value above this?",
        lower_hint="How rare is a value below this?",
        is_level=True,
        placeholder="{}, the maximum",
        otherwise=lambda values: float(values.max()),
        spelt=bearable,
        in_data_unit=True,
        shows="period",
    )
    retention: float | None = _question(
        None,
        description="Of a layer. Default: the 99% quantile, or for a treaty near the top.",
        label="Retention",
        hint="Where a layer starts.",
        lower_hint="Where a deficit starts.",
        is_level=True,
        placeholder="{}",
        otherwise=lambda values: float(f"{np.quantile(values, 0.99):.3g}"),
        in_data_unit=True,
    )
    limit: float | None = _question(
        None,
        description="The layer's width. Default: unlimited, or for a treaty up to the top.",
        label="Limit",
        hint="Its width.",
        placeholder="none",
        between=(0, math.inf),
        otherwise=lambda values: math.inf,
        spelt=lambda default, values: "all",
        in_data_unit=True,
        beside="retention",
        in_csv=False,  # the released CSV has no such column
    )
    aggregate_deductible: float = _question(
        0,
        description="What is kept of a year's sum in each of the treaty's layers.",
        label="Aggregate deductible",
        hint="Kept of the year’s sum in each layer.",
        in_data_unit=True,
        of_treaty=True,
    )
    reinstatements: float | None = _question(
        None,
        description="How often the treaty's limit is restored. Default: as needed, and for free "
        "unless a rate is given.",
        label="Reinstatements",
        hint="Of the limit.",
        placeholder="unlimited",
        of_treaty=True,
    )
    reinstatement_rate: float = _question(
        1,
        description="What a reinstatement costs, as a share of the premium.",
        label="Their rate",
        hint="1 is 100%; 0 is free.",
        of_treaty=True,
    )
    expenses: str | None = _question(
        None,
        description="How the treaty covers expenses: 'included' or 'pro-rata'. Default: left out.",
        label="Expenses",
        hint="How the treaty covers them.",
        placeholder="left out",
        of_treaty=True,
        is_text=True,
    )
    tower: str | None = _question(
        None,
        description="Layers in place of the treaty's one, such as '20 xs 10; 50 xs 30'.",
        label="Layers",
        hint="Limit xs retention, in place of the one above. Each has the terms above.",
        placeholder="20 xs 10; unlimited xs 30",
        in_data_unit=True,
        of_treaty=True,
        is_text=True,
    )
    then: float | None = _question(
        None,
        description="With a trend, the year or the covariate's value that the level c is compared "
        "with. Default: the record's start.",
        label="Compare with",
        hint="A year.",
        placeholder="the record’s start",
        of_trend=True,
    )
    given: str | None = _question(
        None,
        description="Covariates to give figures for, such as 'size = 2m; kind = shop'. Put | "
        "between rows.",
        label="For given covariates",
        hint="One that is left out is typical. Put | between rows.",
        of_trend=True,
        is_text=True,
    )
    parts: str | None = _question(
        None,
        description="Split the record by month, season or a column, into parts that add up to it. "
        "Default: the first class or direction among the covariates.",
        label="Split by",
        hint="Into parts that add up to the whole.",
        of_trend=True,
        is_text=True,
    )
    periods: tuple[float, ...] = ()
    """All the return periods, if several were asked. `period` is then the last."""
    annual_chance: bool = False
    """Whether the table of levels goes by annual chance."""
    evidence_of: str | None = None
    """The key of the figure that the evidence is for. By default, the main one."""

    @classmethod
    def of(cls, **asked: Any) -> "Questions":
        """Return the questions for these keywords, among which `period` may be a list."""
        for name in asked:
            checks.one_of("A question", name, [*QUESTIONS, "annual_chance", "evidence_of"])
        if isinstance(given := asked.get("given"), Mapping):
            asked["given"] = "; ".join(f"{name} = {value}" for name, value in given.items())
        if np.ndim(asked.get("period", 0)):
            periods = tuple(dict.fromkeys(checks.number("period", x, 0) for x in asked["period"]))
            if not periods:
                raise InputError("period is empty. Give a number of years, or several.")
            asked |= {"period": asked["period"][-1], "periods": periods if periods[1:] else ()}
        return cls(**with_stated_rate(asked))

    def mirrored(self) -> "Questions":
        """Return the questions with the signs of their levels reversed."""
        given = {name: getattr(self, name) for name, q in QUESTIONS.items() if q.is_level}
        turned: dict[str, Any] = {name: 0.0 - x for name, x in given.items() if x is not None}
        return replace(self, **turned)

    def __post_init__(self) -> None:
        if self.evidence_of is not None:
            checks.one_of("evidence_of", self.evidence_of, FIGURES)
        for name, question in QUESTIONS.items():
            given = getattr(self, name)
            if question.of_treaty or question.is_text or (name == "limit" and given == math.inf):
                continue
            if given is not None or not (question.otherwise or question.of_trend):
                checks.number(name, given, *question.between)

    def value(self, name: str, values: Floats) -> float:
        """Return one question's number: as it was given, or as these values decide."""
        given, otherwise = getattr(self, name), QUESTIONS[name].otherwise
        return otherwise(values) if given is None and otherwise else given

    def default_layer(self, values: Floats) -> dict[str, float]:
        """Return a treaty's retention and limit, if they are not given: round, and near the top."""
        count = max(min(_LOSSES_IN_A_LAYER, values.size // 4), 2)
        low, *_, high, _ = np.sort(np.partition(values, -count - 1)[-count - 1 :])
        retention = float(f"{max(low, 0):.1g}")
        start = retention if self.retention is None else self.retention
        return {"retention": retention, "limit": float(f"{max(high - start, start) or 1:.1g}")}

    def layers(self, values: Floats) -> list[dict[str, Any]]:
        """Return the arguments of `treaty` for each layer, or say what is wrong with them."""
        layer = self.default_layer(values)
        layer |= {name: x for name in layer if (x := getattr(self, name)) is not None}
        shared = {name: getattr(self, name) for name in LAYER_QUESTIONS[2:-1]}
        return list(map(asdict, tower_terms(self.tower or [layer], **shared)))

    def filled(self, values: Floats, names: Iterable[str] | None = None) -> dict[str, Any]:
        """Return what a figure's parameters of these names stand for. By default, the numbers."""
        if names is None:
            names = OF_THE_ANSWER
        return {
            name: self.layers(values) if name == "layers" else self.value(name, values)
            for name in names
        }

    def in_words(self, name: str, value: float, values: Floats, side: Side) -> str:
        """Return a question's number as text. One that was given keeps its digits."""
        question, is_default = QUESTIONS[name], getattr(self, name) is None
        value = side.own(value) if question.is_level else value
        return question.spelt(value, values) if is_default else number(value, 7)


ANNUAL_CHANCE = "Give levels by annual chance, 50% to 0.2%, with further laws to compare."
QUESTIONS: dict[str, Question] = {
    one.name: one.metadata["about"] for one in fields(Questions) if one.metadata
}
OF_THE_ANSWER = {name: q for name, q in QUESTIONS.items() if not (q.of_treaty or q.of_trend)}
LAYER_QUESTIONS = ("retention", "limit", *(name for name, q in QUESTIONS.items() if q.of_treaty))
"""Those that make up the `layers` that a figure may take."""


def questions_of(parameters: Iterable[str]) -> set[str]:
    """Return the questions behind the parameters of figures."""
    return {one for name in parameters for one in (LAYER_QUESTIONS if name == "layers" else [name])}
