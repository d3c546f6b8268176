"""What is shown of many series: their levels side by side, on a map, and as a table."""

import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimators import checks
from estimators.automatic import Estimate
from estimators.cautions import Caution, bears_on_answer
from tailsight.api.answers import Answers, Outcome, Rarity
from tailsight.data.errors import counted, listed, shown
from tailsight.data.hints import plain
from tailsight.figures.description import (
    ANSWER_STYLE,
    CENSORED_STYLE,
    FAINT_STYLE,
    SCALE_COLOURS,
    Curve,
    Figure,
    Section,
    Style,
    TextTable,
)
from tailsight.figures.provenance import of_comparison
from tailsight.figures.wording import cell, number, percent, to_same_decimals, with_unit

_MOST_NAMED = 12  # on an axis
_CLASSES = 5  # of the map
_MOST_CAUTIONS = 4


@dataclass(frozen=True)
class Compared:
    """One series' row. Its level is in the data's own sign."""

    name: str
    outcome: Outcome | None
    level: Estimate | str

    @property
    def value(self) -> float:
        return math.nan if isinstance(self.level, str) else self.level.value

    @property
    def cautions(self) -> list[Caution]:
        return list(filter(bears_on_answer, self.outcome.cautions if self.outcome else ()))

    @property
    def is_unlike(self) -> bool:
        return any(caution.kind == "unlike" for caution in self.cautions)


@dataclass(frozen=True)
class _Heading:
    """A column of the table: its title, and a series' number to sort by and its text."""

    title: str
    number: Callable[[Outcome], float]
    text: Callable[[Outcome], str]


def _share(one: Outcome) -> float:
    return one.data.borrowed.share if one.data.borrowed else math.nan


_HEADINGS = {
    "xi": _Heading(
        "Tail index ξ",
        lambda one: one.xi.value,
        lambda one: "{} ({})".format(*to_same_decimals(one.xi.value, one.xi.lower, one.xi.upper)),
    ),
    "values": _Heading("Values", lambda one: len(one.data), lambda one: f"{len(one.data):,}"),
    "borrowed": _Heading("Borrowed", _share, lambda one: percent(_share(one))),
}
ORDERS = ("name", "level", *_HEADINGS, "remarks")
"""The table's columns, by which it can be sorted. A minus sign in front reverses the order."""


def orders_of(answers: Answers) -> list[str]:
    """Return the columns that the table of these answers has."""
    return [name for name in ORDERS if answers.is_pooled or name != "borrowed"]


def usual_rarity(answers: Answers, period: float, p: float) -> Rarity:
    """Return the return period, or the chance p if no series has years of record."""
    found = [one for one in answers.outcomes.values() if isinstance(one, Outcome)]
    return Rarity(p=p) if found and not any(one.years for one in found) else Rarity(period)


def _in_natural_order(name: str) -> list[Any]:
    """Return the key by which G2 comes before G10."""
    parts = re.split(r"([0-9]{1,18})", name.casefold())
    return [int(part) if at % 2 else part for at, part in enumerate(parts)]


def compared(answers: Answers, rarity: Rarity, sort: str = "name") -> list[Compared]:
    """Return the series that are finished, sorted by a column. Those without a number go last."""
    rows = []
    for name in filter(answers.outcomes.__contains__, answers.names):
        found, level = answers.outcomes[name], answers.level_of(name, rarity)
        outcome = found if isinstance(found, Outcome) else None
        if outcome and not isinstance(level, str):
            level = outcome.data.side.turned(level)
        rows.append(Compared(name, outcome, level))
    by, sign = checks.one_of("sort", sort.removeprefix("-"), ORDERS), -1 if sort[:1] == "-" else 1

    def key(row: Compared) -> float:
        if by == "remarks":
            return len(row.cautions) if row.outcome else math.inf
        return row.value if by == "level" or not row.outcome else _HEADINGS[by].number(row.outcome)

    if by == "name":
        return sorted(rows, key=lambda row: _in_natural_order(row.name))[::sign]
    return sorted(rows, key=lambda row: (math.isnan(key(row)), sign * np.nan_to_num(key(row))))


def _title(rarity: Rarity) -> str:
    if rarity.p:
        return f"Level passed by one value in {number(1 / rarity.p, 4)}"
    return f"{number(rarity.period, 7)}-year level"


def _units(rows: list[Compared]) -> set[str]:
    return {row.outcome.data.unit for row in rows if row.outcome}


def _label(rows: list[Compared], rarity: Rarity) -> str:
    return with_unit(_title(rarity), min(units) if len(units := _units(rows)) == 1 else "")


def _names(rows: list[Compared]) -> dict[str, np.ndarray]:
    return {"series": np.array([row.name for row in rows])}


def _levels_figure(answers: Answers, rows: list[Compared], rarity: Rarity) -> Figure:
    ranked = sorted((row for row in rows if math.isfinite(row.value)), key=lambda row: row.value)
    curves = []
    for name, style, is_unlike in ("Series", ANSWER_STYLE, False), ("Unlike", CENSORED_STYLE, True):
        if places := [at for at, row in enumerate(ranked) if row.is_unlike == is_unlike]:
            some = [ranked[at] for at in places]
            levels = [row.level for row in some if not isinstance(row.level, str)]
            y, lower, upper = np.array([(one.value, one.lower, one.upper) for one in levels]).T
            x = np.array(places) + 1
            curves.append(Curve(name, x, y, style, "intervals", (lower, upper), _names(some)))
    is_named = len(ranked) <= _MOST_NAMED
    least = min((float(curve.band[0].min()) for curve in curves if curve.band), default=0)
    return Figure(
        key="series_levels",
        title=f"{_title(rarity)} of each series",
        x_label="" if is_named else "Series, from the lowest level to the highest",
        y_label=_label(rows, rarity),
        curves=tuple(curves),
        y_log=least > 0 and ranked[-1].value > 10 * ranked[0].value,
        x_ticks=tuple((at, row.name[:10]) for at, row in enumerate(ranked, 1) if is_named),
        legend=len(curves) > 1,
        note=f"Lines are {100 * answers.level:g}% intervals."
        + (" The series have different units." if len(_units(rows)) > 1 else ""),
    )


def _map_figure(answers: Answers, rows: list[Compared], rarity: Rarity) -> Figure | None:
    where, place = answers.coordinates, {name: at for at, name in enumerate(answers.names)}
    if where is None:
        return None
    is_placed = np.isfinite(where.east + where.north)
    rows = [row for row in rows if is_placed[place[row.name]]]
    at, values = [place[row.name] for row in rows], np.array([row.value for row in rows])
    if not (known := np.isfinite(values)).any():
        return None
    inner = np.quantile(values[known], np.arange(1, _CLASSES) / _CLASSES)
    classes = np.where(known, np.searchsorted(inner, values), -1)
    curves = []
    for one in np.unique(classes).tolist():
        among = np.flatnonzero(classes == one)
        ends = dict.fromkeys(number(end) for end in (values[among].min(), values[among].max()))
        curves.append(
            Curve(
                " to ".join(ends) if one >= 0 else "No answer",
                where.east[at][among],
                where.north[at][among],
                Style(SCALE_COLOURS[round(1.5 * one)]) if one >= 0 else FAINT_STYLE,
                "places",
                details=_names([rows[i] for i in among]) | {"level": values[among]},
            )
        )
    latitude = float(np.clip(np.mean(where.north[at]), -80, 80)) if where.in_degrees else 0.0
    return Figure(
        key="series_map",
        title=_label(rows, rarity),
        x_label=where.names[0],
        y_label=where.names[1],
        curves=tuple(curves),
        aspect=1 / math.cos(math.radians(latitude)),
    )


def _remark(row: Compared) -> str:
    if isinstance(row.level, str):
        return plain(row.level)
    if row.is_unlike:
        return "Unlike the others"
    return counted(len(row.cautions), "caution") if row.cautions else ""


def _table(answers: Answers, rows: list[Compared], rarity: Rarity) -> TextTable:
    headings = [_HEADINGS[name] for name in orders_of(answers) if name in _HEADINGS]
    frame = answers.to_frame(rarity.period, p=rarity.p, own_sign=True)
    frame = frame.loc[[row.name for row in rows]].rename(columns={"value": _title(rarity)})
    has_own_unit = len(_units(rows)) > 1

    def cells(row: Compared) -> tuple[str, ...]:
        level = "–" if isinstance(row.level, str) else cell(row.level)
        unit = row.outcome.data.unit if row.outcome and has_own_unit else ""
        others = (one.text(row.outcome) if row.outcome else "–" for one in headings)
        return row.name, f"{level} {unit}".strip(), *others, _remark(row)

    borrowed = " Borrowed: the share of the variance in the tail's form that the others removed."
    return TextTable(
        key="series_table",
        title="The series",
        header=(answers.by, _label(rows, rarity), *(one.title for one in headings), "Remarks"),
        rows=tuple(map(cells, rows)),
        note=f"In brackets, {100 * answers.level:g}% intervals.{borrowed * answers.is_pooled}",
        numbers=((answers.by, *frame), *frame.itertuples(name=None)),
    )


def _cautions(answers: Answers, rows: list[Compared]) -> tuple[Caution, ...]:
    """Sum up the failures, and the weightiest kinds of caution, with one example of each."""
    found = []
    if (left := len(answers.names) - len(rows)) and rows:
        found.append(Caution("unfinished", f"Unfinished: {left:,} series are still to be done."))
    if failed := [row for row in rows if isinstance(row.level, str)]:
        message = f"{len(failed):,} series have no answer. For {shown(failed[0].name)}: "
        message = message if failed[1:] else f"{shown(failed[0].name)} has no answer. "
        found.append(Caution("failed", message + plain(str(failed[0].level))))
    if unlike := [row.name for row in rows if row.is_unlike]:
        message = f"Unlike the others, and so mostly left with their own tail: {listed(unlike, 6)}."
        found.append(Caution("unlike", message))
    raised = [{one.kind: one for one in row.cautions if one.kind != "unlike"} for row in rows]
    for kind, count in Counter(kind for own in raised for kind in own).most_common(_MOST_CAUTIONS):
        name, one = next(
            (r.name, own[kind]) for r, own in zip(rows, raised, strict=True) if kind in own
        )
        who = f"{count:,} series, such as {shown(name)}" if count > 1 else shown(name)
        found.append(Caution(kind, f"{who}: {plain(one.message)}"))
    return tuple(found)


def _basis(answers: Answers, rows: list[Compared]) -> tuple[str, ...]:
    gains = [row.outcome.data.borrowed for row in rows if row.outcome and row.outcome.data.borrowed]
    together = "Series that share their events, as neighbours share storms, tend to err alike."
    if not gains:
        return ("Each series is analysed alone. Pooling would narrow the intervals.", together)
    what = "shape and relative spread" if gains[0].spread else "shape"
    return (
        f"Each series keeps its own size, and borrows its tail's {what} from the others, as far "
        "as they turn out to be alike. That typically removes "
        f"{percent(float(np.median([one.share for one in gains])))} of the variance there.",
        f"{together} For the tail's shape, the {gains[0].others + 1:,} series count as "
        f"{gains[0].worth:,.1f} independent ones.",
    )


def comparison_section(answers: Answers, rarity: Rarity, sort: str = "name") -> Section:
    """Return all that is shown of the series that are finished."""
    rows = compared(answers, rarity, sort)
    figures = _levels_figure(answers, rows, rarity), _map_figure(answers, rows, rarity)
    asked: dict[str, Any] = {"p": rarity.p} if rarity.p else {"period": rarity.period}
    asked |= {} if sort == "name" else {"sort": sort}
    return Section(
        "Series compared",
        tables=(_table(answers, rows, rarity),),
        figures=tuple(one for one in figures if one and one.curves),
        sentences=_basis(answers, rows),
        cautions=_cautions(answers, rows),
        provenance=of_comparison(answers.origin, asked),
    )
