"""What is shown of covariates' effects, of the tail for given ones, and of a record's parts."""

import contextlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from estimators.automatic import Answer, Estimate
from estimators.automatic.results.estimate import json_number
from estimators.automatic.results.given import CovariateEffects, Effect, Given
from estimators.automatic.results.parts import Parts
from estimators.automatic.spec import RETURNS
from estimators.covariates import MISSING, MOST_COVARIATES, POINTS, Covariate, class_key
from estimators.errors import InputError
from estimators.totals.terms import amount_in
from tailsight.data import Data
from tailsight.data.covariates import as_entry
from tailsight.figures.description import (
    ANSWER_STYLE,
    DATA_STYLE,
    FAINT_STYLE,
    SPARE_STYLES,
    Curve,
    Figure,
    Guide,
    Range,
    Section,
    Style,
    TextTable,
)
from tailsight.figures.questions import Questions
from tailsight.figures.wording import (
    bearable,
    cell,
    cell_of,
    number,
    sentences,
    value_label,
    with_interval,
    with_unit,
)

EFFECT_PLOTS = tuple(f"effect_{at + 1}" for at in range(MOST_COVARIATES))
_MOST_ROWS, _MOST_CURVES = 30, 5  # of given covariates, in a table and in a plot
_NAMED_ALONG_X = 12  # beyond which named things are drawn as rows


def _lines(answer: Answer) -> str:
    return f"{100 * answer.level:g}% intervals"


def _named_intervals(
    names: list[str],
    found: Any,
    label: str,
    guide: Guide,
    limits: Range | None = None,
    **about: Any,
) -> Figure:
    """Return a plot with an interval for each name. `found` has the values, lowers and uppers."""
    values, lower, upper = np.asarray(found, dtype=float)
    places, is_wide = np.arange(len(names)), len(names) > _NAMED_ALONG_X or max(map(len, names)) > 8
    ticks = tuple((at, name[:24]) for at, name in enumerate(names))
    is_log = bool(np.nanmin(lower) > 0 and np.nanmax(upper) > 20 * np.nanmin(lower))
    if is_wide:
        curve = Curve(
            label, values, -places.astype(float), ANSWER_STYLE, "intervals", (lower, upper)
        )
        about |= {"y_ticks": tuple((-at, name) for at, name in ticks), "x_log": is_log}
        about["x_range"] = (np.nanmin(lower) / 1.1, np.nanmax(upper) * 1.1) if is_log else limits
        guides = (Guide("x", guide.value),)
        return Figure(
            x_label=label, y_label="", curves=(curve,), guides=guides, legend=False, **about
        )
    curve = Curve(label, places, values, ANSWER_STYLE, "intervals", (lower, upper))
    about |= {
        "x_ticks": ticks,
        "x_range": (-0.6, len(names) - 0.4),
        "y_log": is_log,
        "y_range": limits,
    }
    return Figure(
        x_label="", y_label=label, curves=(curve,), guides=(guide,), legend=False, **about
    )


def _effect_figure(effects: CovariateEffects, effect: Effect, key: str) -> Figure:
    (one, at, change), data = effect, effects.answer.data
    level = f"the 1-in-{1 / effects.p:g} level"
    label = f"Factor on {level}" if effects.is_ratio else with_unit(f"Change in {level}", data.unit)
    about: dict[str, Any] = {"key": key, "title": f"Effect of {one.name}"}
    guide = Guide("y", float(effects.is_ratio))
    about["settings"] = f"Effects have {_lines(effects.answer)}."
    # An effect of nothing would otherwise fill its plot.
    least = 0.2 if effects.is_ratio else 0.2 * float(np.std(data.values))
    is_slight = np.abs(np.array([change.lower, change.upper]) - guide.value).max() < least
    limits = (guide.value - least, guide.value + least) if is_slight else None
    if one.classes:
        ends = change.value, change.lower, change.upper
        return _named_intervals(list(one.classes), ends, label, guide, limits, **about)
    if one.period == 12:
        about["x_ticks"] = tuple((month, one.in_words(month)) for month in range(1, 13, 2))
    elif one.period:
        quarters = np.linspace(at[0], at[-1], 5).tolist()
        about["x_ticks"] = tuple((x, POINTS[round(16 * x / one.period) % 16]) for x in quarters)
    return Figure(
        x_label=with_unit(one.name, one.unit),
        y_label=label,
        curves=(
            Curve(one.name, at, change.value, ANSWER_STYLE, band=(change.lower, change.upper)),
        ),
        guides=(guide,),
        y_range=limits,
        x_log=bool(not one.period and at[0] > 0 and at[-1] > 8 * np.median(at)),
        legend=False,
        **about,
    )


def _effect_row(effects: CovariateEffects, effect: Effect) -> tuple[str, ...]:
    one, at, change = effect
    kind = "time of year" if one.period == 12 else one.kind
    if (change.lower <= effects.is_ratio).all() and (change.upper >= effects.is_ratio).all():
        return one.name, kind, "no clear effect", ""

    def end(place: np.intp) -> str:
        value, interval = with_interval(
            change.value[place], change.lower[place], change.upper[place], 2
        )
        sign = "×" if effects.is_ratio else "+" * (change.value[place] > 0).item()
        return f"{one.in_words(at[place])}: {sign}{value} ({interval})"

    return one.name, kind, end(change.value.argmin()), end(change.value.argmax())


def _numbers(frame: Any) -> tuple[tuple[Any, ...], ...]:
    return (tuple(frame.columns), *frame.itertuples(index=False, name=None))


def _check_table(effects: CovariateEffects) -> TextTable:
    checks = effects.checks
    worst = checks.loc[checks.groupby("covariate", sort=False)["p_value"].idxmin()]
    counts = checks["covariate"].value_counts()
    return TextTable(
        key="effects_check",
        title="Check of the fit, within ranges of each covariate",
        header=("Covariate", "Worst range", "Passed", "Expected", "p-value"),
        rows=tuple(
            (name, where, number(passed), number(due), number(1 - (1 - p) ** counts[name], 2))
            for name, where, _, passed, due, p in worst.itertuples(index=False)
        ),
        note="Each value has a high level of its own. The table counts those that passed it, and "
        "the p-value allows for the number of ranges, and for dependence in time.",
        numbers=_numbers(checks),
    )


def effects_section(effects: CovariateEffects) -> Section:
    """Return the table of the effects, their check, and a plot of each."""
    unit = effects.answer.unit
    table = TextTable(
        key="effects",
        title=f"What moves the level that one value in {1 / effects.p:g} passes",
        header=("Covariate", "Taken as", "Lowest", "Highest"),
        rows=tuple(_effect_row(effects, effect) for effect in effects.each),
        note=f"Each is {'a factor' if effects.is_ratio else with_unit('a change', unit)}, with the "
        f"other covariates typical. Brackets hold {_lines(effects.answer)}.",
        numbers=_numbers(effects.to_frame()),
    )
    figures = (
        _effect_figure(effects, *pair) for pair in zip(effects.each, EFFECT_PLOTS, strict=False)
    )
    tables = table, _check_table(effects)
    return Section("Covariates", tables, tuple(figures), (effects.note,), effects.cautions)


def _usual(one: Covariate) -> str:
    """Return a covariate's commonest class, month or sector, or its median, as text."""
    if one.kind == "number":
        return one.in_words(float(f"{np.median(one.known):.{4 - 2 * (one.known % 1).any()}g}"))
    names, places = one.ranges()
    return names[np.bincount(places[~np.isnan(one.values)]).argmax()]


def typical_row(covariates: tuple[Covariate, ...]) -> str:
    """Return the text of a row of covariates, as an example of `given`."""
    return "; ".join(f"{one.name} = {_usual(one)}" for one in covariates)


def _entry(one: Covariate, text: str) -> Any:
    if not one.classes:
        with contextlib.suppress(InputError):  # it may name a month or a point of the compass
            return amount_in(text.removesuffix(one.unit).strip(" °").replace("−", "-"))
    return text


def _name_key(name: str) -> str:
    return class_key(as_entry(name))


def rows_in(text: str, covariates: tuple[Covariate, ...]) -> dict[str, list[Any]]:
    """Return the columns of a text such as "size = 2m; kind = shop | size = 5m; kind = shop".

    A covariate that a row leaves out takes its typical value.
    """
    by_key = {_name_key(one.name): one for one in covariates}
    rows = []
    for row in filter(str.strip, text.split("|")):
        rows.append(dict[str, Any]())
        for entry in filter(str.strip, row.split(";")):
            name, equals, value = (part.strip() for part in entry.partition("="))
            if not equals or "=" in value[1:] or _name_key(name) not in by_key:
                raise InputError(
                    f"given cannot be read at {entry.strip()[:40]!r}. Write it like this, with | "
                    f"between rows: {typical_row(covariates)}"
                )
            rows[-1][by_key[_name_key(name)].name] = value
    return {
        one.name: [_entry(one, row.get(one.name) or _usual(one)) for row in rows or [{}]]
        for one in covariates
    }


def given_figures(given: Given, questions: Questions) -> dict[str, Estimate]:
    """Return the figures for given covariates in the data's own sign, by their headings."""
    answer, own = given.effects.answer, given.own_sign
    side, c = answer.sample.side, questions.value("c", answer.sample.values)
    figures = {f"Once in {number(1 / questions.p, 6)} values": own.tail_quantile(questions.p)}
    with contextlib.suppress(InputError):  # without years, or with too few events in them
        figures[f"Once in {number(questions.period, 7)} years"] = own.return_level(questions.period)
    level = questions.in_words("c", c, answer.sample.values, side)
    return figures | {f"Chance that a value is {side.above} {level}": given.tail_probability(c)}


def given_section(given: Given, questions: Questions) -> Section:
    """Return the figures for each row of covariates, and their tails beside the record's."""
    answer, names = given.effects.answer, given.names
    figures = given_figures(given, questions)
    columns = [np.reshape([x.value, x.lower, x.upper], (3, -1)).T for x in figures.values()]
    cells = [[cell_of(*ends) for ends in column[:_MOST_ROWS]] for column in columns]
    yearly = "A level in years is for a record in which every value had these covariates."
    table = TextTable(
        key="given",
        title=with_unit("For given covariates", answer.unit),
        header=("Covariates", *figures),
        rows=tuple(zip(names, *cells, strict=False)),
        note=sentences(
            f"Brackets hold {_lines(answer)}, which include the error in the effects.",
            yearly * (len(figures) > 2),
            next(iter(figures.values())).note,
        ),
        numbers=(
            ("covariates", "figure", "value", "lower", "upper"),
            *(
                (name, heading, *ends)
                for heading, column in zip(figures, columns, strict=True)
                for name, ends in zip(names, column.tolist(), strict=True)
            ),
        ),
    )
    rarity = np.geomspace(10, max(2 / questions.p, 10 * answer.n), 40)
    shown = given.first(_MOST_CURVES)
    levels = shown.own_sign.tail_quantile(1 / rarity[:, None])
    whole = answer.own_sign.tail_quantile(1 / rarity).value
    curves = [Curve("The record’s own mix", rarity, whole, Style(DATA_STYLE.colour, (3.5, 1.8)))]
    entries = [name.split("; ") for name in shown.names]
    for at, own in enumerate(entries):
        name = "; ".join(x for x in own if not all(x in other for other in entries))
        band = levels.lower[:, at], levels.upper[:, at]
        style = (ANSWER_STYLE, *SPARE_STYLES)[at]
        label = name if 0 < len(name) <= 48 else f"Row {at + 1} of the table"
        curves.append(Curve(label, rarity, levels.value[:, at], style, band=band))
    least, most = float(levels.lower.min()), float(levels.upper.max())
    figure = Figure(
        key="given",
        title="The tail for given covariates",
        x_label="Once in so many values",
        y_label=value_label(answer.data),
        curves=tuple(curves),
        x_log=True,
        y_log=least > 0 and whole.min() > 0 and most > 30 * least,
        note=f"Bands are {_lines(answer)}.",
    )
    return Section("For given covariates", (table,), (figure,))


def _rose(parts: Parts, frame: Any, whole: float, **about: Any) -> Figure:
    """Return a wedge for each sector, with arcs at the ends of its interval."""
    rows = frame[frame.index != MISSING]
    ends = rows[["value", "lower", "upper"]].to_numpy()
    origin = min(0.0, 1.2 * np.nanmin(ends))
    top = max(whole, np.nanmax(ends[:, 0]))
    reach = top + 0.25 * (top - origin)
    width, sweep = math.tau / len(rows), np.linspace(-0.46, 0.46, 9)

    def arcs(name: str, radii: Any, style: Style, is_wedge: bool = False) -> Curve:
        radius = np.where(radii > reach, np.nan, radii)[:, None] - origin + 0 * sweep
        angle = (np.arange(len(rows))[:, None] + sweep) * width
        if is_wedge:
            radius, angle = (np.pad(x, ((0, 0), (1, 1))) for x in (radius, angle))
        radius, angle = (
            np.pad(x, ((0, 0), (0, 1)), constant_values=np.nan) for x in (radius, angle)
        )
        return Curve(
            name, (radius * np.sin(angle)).ravel(), (radius * np.cos(angle)).ravel(), style
        )

    dotted = Style(ANSWER_STYLE.colour, (1, 1.3))
    lower, upper = (arcs("Interval", ends[:, at], dotted) for at in (1, 2))
    interval = Curve("Interval", np.append(lower.x, upper.x), np.append(lower.y, upper.y), dotted)
    circle, outer = np.linspace(0, math.tau, 97), 1.12 * (reach - origin)
    ring = (whole - origin) * np.sin(circle), (whole - origin) * np.cos(circle)
    bearings = np.arange(len(rows)) * width
    labels = {"text": np.array([f"{name} {number(x)}" for name, x in rows["value"].items()])}
    return Figure(
        x_label="",
        y_label="",
        curves=(
            arcs("Sector", ends[:, 0], ANSWER_STYLE, is_wedge=True),
            interval,
            Curve(f"All directions, {number(whole)}", *ring, FAINT_STYLE),
            Curve(
                "",
                outer * np.sin(bearings),
                outer * np.cos(bearings),
                DATA_STYLE,
                "text",
                None,
                labels,
            ),
        ),
        x_range=(-1.2 * outer, 1.2 * outer),
        y_range=(-1.06 * outer, 1.06 * outer),
        aspect=1,
        has_axes=False,
        **about,
    )


def parts_section(parts: Parts, questions: Questions) -> Section:
    """Return each part's level beside the whole's, as a table and a plot."""
    answer, what = parts.answer, parts.covariate.name
    if answer.years and answer.kind != RETURNS:
        asked, whole = {"period": questions.period}, answer.own_sign.return_level(questions.period)
        level = f"{number(questions.period, 7)}-year level"
    else:
        asked, whole = {"p": questions.p}, answer.events.own_sign.tail_quantile(questions.p)
        level = f"1-in-{number(1 / questions.p, 6)} level"
    frame, values, side = parts.to_frame(**asked), answer.sample.values, answer.sample.side
    ends = ["value", "lower", "upper"]
    found, notes = frame[ends].to_numpy(), frame["note"].drop_duplicates().tolist()[:4]
    columns = {level: found}
    if parts.often_span:
        reached = parts.reached.to_frame(**asked)[ends]
        columns = {f"{level}, if reached": reached.to_numpy(), "If it peaks there": found}
        frame = frame.join(reached.add_prefix("reached_"))
        notes = [
            "Events often span several parts. The first level counts every event that reaches a "
            "part, and tells how often that part sees it. The second counts those that peak there."
        ]
    cells = [["–" if np.isnan(x[0]) else cell_of(*x) for x in one] for one in columns.values()]
    rows = [
        (name, f"{part.n:,}", bearable(part.largest, values), *levels)
        for name, part, *levels in zip(parts.names, parts.values(), *cells, strict=True)
    ]
    largest = bearable(side.own(values.max()), values)
    rows.append(("All", f"{answer.n:,}", largest, *[cell(whole)] * len(columns)))
    table = TextTable(
        key="parts",
        title=with_unit(f"By {what}", answer.unit),
        header=(what[:1].upper() + what[1:], "Values", side.largest.capitalize(), *columns),
        rows=tuple(rows),
        note=sentences(f"Brackets hold {_lines(answer)}.", *notes, parts.note),
        numbers=_numbers(frame.reset_index(allow_duplicates=True)),
    )
    if np.isnan(found).all():
        return Section(f"By {what}", (table,))
    about: dict[str, Any] = {"key": "parts", "title": f"The {level} by {what}"}
    about["title"] += ", of events that peak there" * parts.often_span
    if parts.covariate.period not in (0, 12):
        about["title"] = with_unit(about["title"], answer.unit)
        figure = _rose(
            parts,
            frame,
            whole.value,
            **about,
            note="An interval’s end is left out if it lies far outside the ring.",
        )
    else:
        guide = Guide("y", whole.value)
        about["note"] = f"Lines are {_lines(answer)}. The grey line is the whole record’s level."
        figure = _named_intervals(parts.names, found.T, value_label(answer.data), guide, **about)
    return Section(f"By {what}", (table,), (figure,))


def parts_asked(data: Data, questions: Questions) -> str | None:
    """Return what the record is split by: as asked, or else its first class or direction."""
    return questions.parts or next((x.name for x in data.covariates if x.kind != "number"), None)


def given_asked(answer: Answer, questions: Questions) -> Given | None:
    """Return the tail for the covariates that the questions give, if they give any."""
    if not questions.given:
        return None
    return answer.effects.given(rows_in(questions.given, answer.sample.covariates))


def effects_sections(answer: Answer, data: Data, questions: Questions) -> list[Section]:
    """Return the covariates' effects, if the data have covariates."""
    return [effects_section(answer.effects)] if data.covariates else []


def given_sections(answer: Answer, data: Data, questions: Questions) -> list[Section]:
    """Return the figures for the covariates that the questions give, if they give any."""
    given = given_asked(answer, questions)
    return [given_section(given, questions)] if given else []


def parts_sections(answer: Answer, data: Data, questions: Questions) -> list[Section]:
    """Return the record's parts, if it is split."""
    what = parts_asked(data, questions)
    return [parts_section(answer.by(what), questions)] if what else []


def conditional_document(answer: Answer, questions: Questions) -> dict[str, Any]:
    """Return the tables of these sections for strict JSON, in the data's own sign."""
    makers: tuple[Callable[..., list[Section]], ...] = (
        effects_sections,
        given_sections,
        parts_sections,
    )
    tables = (
        x for make in makers for one in make(answer, answer.data, questions) for x in one.tables
    )

    def plain(value: Any) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        if not isinstance(value, float):
            return value
        return None if math.isnan(value) else json_number(value)

    return {
        table.key: [
            dict(zip(table.numbers[0], map(plain, row), strict=True)) for row in table.numbers[1:]
        ]
        for table in tables
    }
