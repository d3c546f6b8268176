"""An answer's main figures, as rows for text, JSON and data frames."""

from collections.abc import Iterable, Iterator
from typing import Any

from estimators.automatic.results import notes
from estimators.automatic.results.annual_maxima import AnnualMaxima
from estimators.automatic.results.estimate import Estimate
from estimators.automatic.results.figures import FIGURES, Listing, figures_for, kind_of_figures
from estimators.automatic.results.trend import Trend
from estimators.automatic.spec import RETURNS
from estimators.sides import UPPER, Side

Rows = dict[str, Estimate]

# The return period at which the cross-checks and the trend are set beside the answer: the one
# that flood maps customarily show.
COMPARED_PERIOD = 100
# As released. The other listings follow in the order of their figures.
_FIRST = ("xi", "tail_quantiles", "return_levels")


def _arguments(answer: Any, listing: Listing) -> tuple[float, ...]:
    """Return those of a listing, without periods shorter than the time between events."""
    if listing.by != "years":
        return listing.at
    return tuple(years for years in listing.at if years * (answer.per_year or 0) > 1)


def return_periods(answer: Any) -> tuple[int, ...]:
    """Return the periods at which this answer's return levels are listed."""
    return tuple(map(int, _arguments(answer, FIGURES["return_level"].listings[0])))


def _listed(answer: Any) -> Iterator[tuple[Listing, dict[float | None, Estimate]]]:
    """Yield each listing that applies, with its estimates by argument."""
    kind = answer.kind if answer.clusters else kind_of_figures(answer.kind, answer.sample)
    figures = figures_for(kind, answer.years).values()
    by_key = {one.key: (one, figure) for figure in figures for one in figure.listings}
    for listing, figure in (by_key[key] for key in dict.fromkeys([*_FIRST, *by_key])):
        if figure.needs_years and not answer.years:
            yield listing, {}
        elif listing.by:
            arguments = _arguments(answer, listing)
            yield listing, {x: figure.of(answer, listing.questions(x)) for x in arguments}
        else:
            yield listing, {None: figure.of(answer, {})}


def _main_rows(answer: Any, side: Side) -> Rows:
    """Return the listed figures, by the names of their rows."""
    figures = {one.key: figure for figure in FIGURES.values() for one in figure.listings}
    rows: Rows = {}
    for listing, estimates in _listed(answer):
        if answer.kind == RETURNS and not figures[listing.key].suits_returns:
            continue
        own = side if figures[listing.key].is_level else UPPER
        name = listing.lower_row if own.negated and listing.lower_row else listing.row
        rows |= {name.format(x): own.turned(one) for x, one in estimates.items()}
    return rows


def _cross_check_rows(maxima: AnnualMaxima | None, side: Side) -> Rows:
    """Return one return level from each GEV fit to the annual maxima."""
    rows = {}
    for fit in maxima.fits if maxima else ():
        level = fit.return_level(COMPARED_PERIOD)
        rows[f"{COMPARED_PERIOD}-year level, {fit.label}"] = side.turned(level)
    return rows


def _trend_rows(trend: Trend | None, side: Side) -> Rows:
    """Return the trend's rates of change, in size and in number."""
    if trend is None:
        return {}
    per = "for each unit of the covariate" if trend.in_covariate else "a year"
    size = "Relative change" if trend.kind == "scale" else "Change"
    change = side.turned(trend.change) if trend.kind == "shift" else trend.change
    rows = {f"{size} in size, {per}": change}
    if count_change := trend.count_change:
        rows[f"Relative change in number, {per}"] = count_change
    return rows


def all_rows(answer: Any, side: Side = UPPER) -> Rows:
    """Return the main figures, the trend and the cross-check in this side's sign, by row."""
    return (
        _main_rows(answer, side)
        | _trend_rows(answer.trend, side)
        | ({"Volatility": answer.volatility} if answer.volatility else {})
        | _cross_check_rows(None if answer.kind == RETURNS else answer.annual_maxima, side)
    )


def summary(answer: Any) -> str:
    """Return the main figures, the reason, the assumptions and the warnings, as text."""
    record = "" if answer.years is None else f" over {answer.years:.4g} years"
    unit = f", levels in {answer.unit}" if answer.unit else ""
    lines = [
        f"{answer.label}: {answer.n:,} values{record}; k = {answer.k:,}, "
        f"threshold {answer.own_sign.threshold:.6g}",
        answer.reason,
    ]
    if answer.negated:
        lines.append(notes.LOWER_TAIL)
    lines += [*answer.assumptions, "", f"Estimates with {100 * answer.level:g}% intervals{unit}"]
    lines += [*text_table(all_rows(answer, answer.sample.side)), answer.interval_note]
    if (truncation := answer.truncation) and truncation.is_likely:
        lines.append(notes.about_truncation(truncation, answer.sample.side))
    if answer.trend and COMPARED_PERIOD in return_periods(answer):
        lines.append(answer.trend.comparison(COMPARED_PERIOD))
    if answer.annual_maxima and answer.kind != RETURNS:
        lines.append(answer.annual_maxima.note)
    return "\n".join(lines + [f"Warning: {warning}" for warning in answer.warnings])


def json_tables(answer: Any) -> dict[str, Any]:
    """Return the listed figures for JSON: a list of rows, or the one row that has no argument."""
    tables: dict[str, Any] = {
        listing.key: estimates[None].to_dict()
        if None in estimates
        else [{listing.by: x, **estimate.to_dict()} for x, estimate in estimates.items()]
        for listing, estimates in _listed(answer)
    }
    for row in tables["return_levels"]:
        row["annual_exceedance_probability"] = answer.yearly_chance(row["years"])
    return tables


def text_table(rows: Rows) -> Iterable[str]:
    """Yield a line for each row, and then the rows' notes as footnotes."""
    footnotes = list(dict.fromkeys(figure.note for figure in rows.values() if figure.note))
    width = max(map(len, rows))
    for name, figure in rows.items():
        mark = f"  [{footnotes.index(figure.note) + 1}]" if figure.note else ""
        yield f"  {name:<{width}}  {figure}{mark}"
    yield ""
    yield from (f"[{number}] {note}" for number, note in enumerate(footnotes, 1))
