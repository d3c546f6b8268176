"""An answer's main figures, as rows for text, JSON and data frames."""

from collections.abc import Iterable
from typing import Any

from estimators.automatic.results.annual_maxima import AnnualMaxima
from estimators.automatic.results.estimate import Estimate
from estimators.automatic.results.tail import EstimatedTail
from estimators.automatic.results.trend import Trend

Rows = dict[str, Estimate]

_PROBABILITIES = (0.01, 0.001, 0.0001)
_RETURN_PERIODS = (10, 100, 1000)
_RISK_LEVELS = (0.99, 0.995)
COMPARED_PERIOD = 100


def return_periods(tail: EstimatedTail) -> tuple[int, ...]:
    return tuple(t for t in _RETURN_PERIODS if t * (tail.per_year or 0) > 1)


def _tables(tail: EstimatedTail) -> dict[str, tuple[str, str, dict[float, Estimate]]]:
    """By JSON key: the name of the argument, the wording of a row, and the figures."""
    return {
        "tail_quantiles": (
            "p",
            "Level with P(X > x) = {:g}",
            {p: tail.tail_quantile(p) for p in _PROBABILITIES},
        ),
        "return_levels": (
            "years",
            "{:,}-year level",
            {t: tail.return_level(t) for t in return_periods(tail)},
        ),
        "value_at_risk": (
            "level",
            "Value at risk, {:.1%}",
            {level: tail.value_at_risk(level) for level in _RISK_LEVELS},
        ),
        "expected_shortfall": (
            "level",
            "Expected shortfall, {:.1%}",
            {level: tail.expected_shortfall(level) for level in _RISK_LEVELS},
        ),
    }


def main_rows(tail: EstimatedTail) -> Rows:
    rows = {"ξ": tail.xi}
    for _, wording, figures in _tables(tail).values():
        rows |= {wording.format(argument): figure for argument, figure in figures.items()}
    return rows


def cross_check_rows(maxima: AnnualMaxima | None) -> Rows:
    fits = maxima.fits if maxima else ()
    period = COMPARED_PERIOD
    return {f"{period}-year level, {fit.label}": fit.return_level(period) for fit in fits}


def trend_rows(trend: Trend | None) -> Rows:
    if trend is None:
        return {}
    per = "for each unit of the covariate" if trend.in_covariate else "a year"
    size = "Relative change" if trend.kind == "scale" else "Change"
    rows = {f"{size} in size, {per}": trend.change}
    if count_change := trend.count_change:
        rows[f"Relative change in number, {per}"] = count_change
    return rows


def json_tables(tail: EstimatedTail) -> dict[str, list[dict[str, Any]]]:
    tables = {
        key: [{name: argument, **figure.to_dict()} for argument, figure in figures.items()]
        for key, (name, _, figures) in _tables(tail).items()
    }
    for row in tables["return_levels"]:
        row["annual_exceedance_probability"] = tail.yearly_chance(row["years"])
    return tables


def text_table(rows: Rows) -> Iterable[str]:
    """Its lines, and then its notes as footnotes."""
    footnotes = list(dict.fromkeys(figure.note for figure in rows.values() if figure.note))
    width = max(map(len, rows))
    for name, figure in rows.items():
        mark = f"  [{footnotes.index(figure.note) + 1}]" if figure.note else ""
        yield f"  {name:<{width}}  {figure}{mark}"
    yield ""
    yield from (f"[{number}] {note}" for number, note in enumerate(footnotes, 1))
