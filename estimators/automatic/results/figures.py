"""The table of an answer's figures.

The library's frame and summary, the JSON, the command line, the page, its snippet, the notebook
table and the report are all made from `FIGURES`, so one entry adds a figure to all of them.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from estimators.automatic.results.estimate import Estimate
from estimators.automatic.spec import RETURNS
from estimators.errors import InputError
from estimators.sample import Sample
from estimators.sides import Side
from estimators.totals.scope import why_no_total

DATED_CLAIMS = "dated claims"
"""The kind of data that has a year's total, beside those of the spec."""


@dataclass(frozen=True)
class Wording:
    """The heading of a figure, and a remark under it, as templates.

    They may name any question, and these: `level` is 1 − p as a percentage, `top` is p as one,
    `one_in` is 1/p, and `up_to_limit` is a clause on the limit if there is one. `layers` names the
    treaty, `conditions` its terms for the year, `losses` those in a total, and `before_limits`
    says, where totals take policy limits, that this figure does not. `of_the_record` says that no
    volatility is allowed for, if none is. The remark may also name `chance`, the yearly chance of
    the return period that was asked for or found.
    """

    heading: str
    aside: str = ""


@dataclass(frozen=True)
class Listing:
    """Rows of the library's frame and summary, which take no questions, and their key in JSON."""

    key: str
    row: str
    """A row's name, as a template for its argument."""
    by: str = ""
    """The argument's name: a question, "years" for the period, or "level" for 1 − p."""
    at: tuple[float, ...] = ()
    """The argument in each row. A figure that takes no question has one row, and no argument."""
    lower_row: str = ""
    """A row's name for a lower tail in its own sign, if `row` does not suit."""

    def questions(self, argument: float) -> dict[str, float]:
        """Return the question that one row asks."""
        if self.by == "level":
            return {"p": 1 - argument}
        return {"period" if self.by == "years" else self.by: argument}


@dataclass(frozen=True, kw_only=True)
class AnswerFigure:
    """One figure: how it is found from an answer, and how it is worded."""

    title: str
    """Its name, whatever is asked."""
    find: Callable[..., Estimate]
    """A function of the answer. Its further parameters name the questions that it takes."""
    code: str
    """The same as an expression, for the snippet."""
    wording: Wording
    in_nature: Wording | None = None
    """For floods, rain and the like, if an actuary's words do not suit."""
    beside_total: Wording | None = None
    """For dated claims, if it might be taken for a year's total."""
    in_lower_tail: Wording | None = None
    """For a lower tail in the data's own sign, whatever the kind of data."""
    for_returns: Wording | None = None
    """For a market's returns, in either tail."""
    suits_returns: bool = True
    """If not, it is shown for returns only if it is asked for."""
    is_level: bool = False
    """Whether it changes sign with the data."""
    unit: str = "{unit}"
    """`unit` is the data's own, and `span` is "year", or "observation" if years are unknown."""
    listings: tuple[Listing, ...] = ()
    applies: Callable[[str, float | None], bool] = lambda kind, years: True
    """Whether data of this kind, with these years of record, have the figure at all."""
    needs_years: bool = False
    """Without them the figure keeps its place, and says that it needs them."""
    leads: bool = False
    """Whether it comes first wherever it applies, ahead of those in `_LEADING`."""
    is_index: bool = False
    """An index is the same in every year, and is rounded to decimals, not significant digits."""

    @cached_property
    def takes(self) -> tuple[str, ...]:
        """The names of the questions that it takes."""
        return tuple(inspect.signature(self.find).parameters)[1:]

    def code_for(self, side: Side) -> str:
        """Return the expression for the figure as people read it."""
        is_turned = side.negated and self.is_level
        return self.code.replace("answer.", "answer.own_sign.", 1) if is_turned else self.code

    def wording_for(self, kind: str, side: Side) -> Wording:
        if kind == RETURNS and self.for_returns:
            return self.for_returns
        if side.negated and self.in_lower_tail:
            return self.in_lower_tail
        return {"nature": self.in_nature, DATED_CLAIMS: self.beside_total}.get(kind) or self.wording

    def of(self, answer: Any, asked: Mapping[str, Any]) -> Estimate:
        """Return the figure of this answer. `asked` may hold other questions too."""
        return self.find(answer, *(asked[name] for name in self.takes))


_CHANCE = "{chance} chance in any year"
# At 99.5%, an actuary may well expect a year's total.
_ONE_VALUE = "of one value, not of a year’s total"
# Customary in insurance: 99.5% is the level of Solvency II.
_RISK_LEVELS = (0.99, 0.995)


def _has_total(kind: str, years: float | None) -> bool:
    return kind == DATED_CLAIMS


def _level_of(period: float) -> float:
    if not 1 < period <= 1e7:
        raise InputError("A year's total needs a return period above 1, and at most 10,000,000.")
    return 1 - 1 / period


# The keys, and their order, are those of the released JSON and CSV. Add new figures at the end.
FIGURES = {
    "return_level": AnswerFigure(
        title="Return level",
        find=lambda answer, period: answer.return_level(period),
        code="answer.return_level(period)",
        wording=Wording("Once in {period} years", _CHANCE),
        beside_total=Wording("One loss, once in {period} years", _CHANCE + "; {before_limits}"),
        in_lower_tail=Wording("Once in {period} years below", _CHANCE),
        is_level=True,
        listings=(Listing("return_levels", "{:,}-year level", "years", (10, 100, 1000)),),
        suits_returns=False,
        needs_years=True,
    ),
    "quantile": AnswerFigure(
        title="Value at risk",
        find=lambda answer, p: answer.tail_quantile(p),
        code="answer.tail_quantile(p)",
        wording=Wording("Value at risk, {level}", _ONE_VALUE),
        in_nature=Wording("Once in {one_in} values"),
        in_lower_tail=Wording("Once in {one_in} values below"),
        for_returns=Wording("Value at risk, {level}", "{of_the_record}"),
        is_level=True,
        listings=(
            Listing(
                "tail_quantiles",
                "Level with P(X > x) = {:g}",
                "p",
                (0.01, 0.001, 0.0001),
                lower_row="Level with P(X < x) = {:g}",
            ),
            Listing("value_at_risk", "Value at risk, {:.1%}", "level", _RISK_LEVELS),
        ),
    ),
    "probability": AnswerFigure(
        title="Tail probability",
        find=lambda answer, c: answer.tail_probability(c),
        code="answer.tail_probability(c)",
        wording=Wording("P(X > {c})"),
        in_lower_tail=Wording("P(X < {c})"),
        unit="",
    ),
    "xi": AnswerFigure(
        title="Tail index ξ",
        find=lambda answer: answer.xi,
        code="answer.xi",
        wording=Wording("Tail index ξ"),
        unit="",
        listings=(Listing("xi", "ξ"),),
        is_index=True,
    ),
    "shortfall": AnswerFigure(
        title="Expected shortfall",
        find=lambda answer, p: answer.expected_shortfall(1 - p),
        code="answer.expected_shortfall(1 - p)",
        wording=Wording("Expected shortfall, {level}", _ONE_VALUE),
        in_nature=Wording("Mean of the top {top}"),
        in_lower_tail=Wording("Mean of the lowest {top}"),
        for_returns=Wording("Expected shortfall, {level}", "{of_the_record}"),
        is_level=True,
        listings=(
            Listing("expected_shortfall", "Expected shortfall, {:.1%}", "level", _RISK_LEVELS),
        ),
    ),
    "premium": AnswerFigure(
        title="Layer premium",
        find=lambda answer, retention, limit: answer.layer_premium(
            retention, limit, per_year=bool(answer.years)
        ),
        code="answer.layer_premium(retention, limit, per_year=bool(answer.years))",
        wording=Wording("Pure premium, {limit} in excess of {retention}", "{before_limits}"),
        in_nature=Wording("Expected excess over {retention}{up_to_limit}"),
        in_lower_tail=Wording("Expected deficit below {retention}{up_to_limit}"),
        unit="{unit} per {span}",
        suits_returns=False,
    ),
    "period": AnswerFigure(
        title="Return period",
        find=lambda answer, c: answer.return_period(c),
        code="answer.return_period(c)",
        wording=Wording("Return period of {c}", _CHANCE),
        in_lower_tail=Wording("Return period below {c}", _CHANCE),
        unit="years",
        suits_returns=False,
        needs_years=True,
    ),
    "total": AnswerFigure(
        title="Year’s total",
        find=lambda answer, period: answer.annual_total().value_at_risk(_level_of(period)),
        code="answer.annual_total().value_at_risk(1 - 1 / period)",
        wording=Wording("A year’s total, 1 in {period}", "the sum of {losses}"),
        listings=(Listing("annual_totals", "A year's total, 1 in {:,}", "years", (10, 100, 200)),),
        applies=_has_total,
    ),
    "mean_total": AnswerFigure(
        title="Mean total",
        find=lambda answer: answer.annual_total().mean,
        code="answer.annual_total().mean",
        wording=Wording("A year’s mean total", "the sum of {losses}"),
        listings=(Listing("mean_annual_total", "A year's total, mean"),),
        applies=_has_total,
    ),
    "treaty": AnswerFigure(
        title="Treaty’s expected loss",
        find=lambda answer, layers: answer.tower(layers).expected_loss,
        code="answer.tower(layers).expected_loss",
        wording=Wording("Expected loss to {layers}", "{conditions}"),
        unit="{unit} per year",
        applies=_has_total,
    ),
}

# By the kind of data: with the years of record, and without. Chosen by judgement.
_LEADING: dict[str, tuple[tuple[str, ...], ...]] = {
    DATED_CLAIMS: (("total", "treaty", "return_level", "xi"), ()),
    "claims": (
        ("quantile", "shortfall", "premium", "return_level"),
        ("quantile", "shortfall", "premium", "xi"),
    ),
    RETURNS: (("quantile", "shortfall", "xi"),) * 2,
    "nature": (("return_level", "period", "xi"), ("quantile", "probability", "xi")),
    "": (
        ("return_level", "quantile", "probability", "xi"),
        ("quantile", "probability", "xi"),
    ),
}


def kind_of_figures(kind: str, sample: Sample) -> str:
    """Return the kind of data, with claims that add up to a year's total as a kind of their own."""
    return DATED_CLAIMS if kind == "claims" and not why_no_total(sample, kind) else kind


def figures_for(kind: str, years: float | None) -> dict[str, AnswerFigure]:
    """Return the figures that apply to data of this kind, with these years of record."""
    return {key: figure for key, figure in FIGURES.items() if figure.applies(kind, years)}


def leading_figures(kind: str, years: float | None) -> tuple[str, ...]:
    """Return the keys of the figures that suit such data best, the main one first."""
    with_years, without = _LEADING[kind]
    first = (key for key, figure in figures_for(kind, years).items() if figure.leads)
    return (*first, *(with_years if years else without))
