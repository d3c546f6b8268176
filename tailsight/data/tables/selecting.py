"""Taking one series of values, with its dates, out of a table."""

import contextlib
import re
from typing import Any

import numpy as np

from estimators.arrays import Booleans, Floats, Integers
from estimators.cautions import Caution
from estimators.errors import InputError
from estimators.related.windows import name_of, seconds_in
from estimators.sample import Dates
from tailsight.data.column import Column
from tailsight.data.errors import AmbiguityError, counted, listed, shown
from tailsight.data.hints import Hint
from tailsight.data.names import (
    IDENTIFIER,
    is_axis,
    mentions,
    names_a_period,
    names_an_amount,
    present,
    whole_numbers,
)
from tailsight.data.parsing.calendars import DAY, assemble, in_standard_time, summarise
from tailsight.data.parsing.dates import fitting_formats
from tailsight.data.parsing.grid import as_text
from tailsight.data.parsing.numbers import is_missing
from tailsight.data.parsing.texts import positions_of
from tailsight.data.recipe import Recipe, idle
from tailsight.data.series import Step
from tailsight.data.tables.dating import is_model_year, names_a_date, single_source, summer_rows
from tailsight.data.tables.entries import (
    Entries,
    account_for_skipped,
    find_sums,
    harm_of_dropping,
    report_dropped,
)
from tailsight.data.tables.measurements import Rank, is_contested, rank_name
from tailsight.data.tables.qualifying import Flagged, as_meant, report_upper_bounds
from tailsight.data.tables.regrouping import regroup
from tailsight.data.tables.structure import YEAR
from tailsight.data.tables.table import Table
from tailsight.data.tables.wide import Wide, wide_dates, wide_parts
from tailsight.data.units import Unit

_YEAR = round(365.25 * DAY)
_MOST_PEAKS = 20_000
_FEWEST_PIECES = 5


def select_column(table: Table, recipe: Recipe) -> Column:
    column = Column(np.empty(0), name=table.name, coverage=table.coverage, notes=[*table.notes])
    column.findings += table.cautions
    entries = _choose(table, recipe, column)
    column.flag_columns = [name for attached in entries.flags for name in attached]
    numbers = entries.numbers(recipe.decimal)
    selected = np.ones(len(entries), dtype=bool)
    if not entries.wide:
        selected = ~find_sums(table, numbers.values, column.notes)
    element = _filter(entries, ~np.isnan(numbers.values), selected, recipe, column)
    numbers = as_meant(entries, numbers, element or entries.name, recipe)
    stated = table.unit(entries.name) or numbers.unit or table.legend.unit(element or "")
    if not stated and element and table.unit_column:
        stated = table.only_entry(table.unit_column, selected[: len(table)])
    column.unit = Unit(stated)
    column.notes += numbers.notes
    valued = recipe.are_present(numbers.values)
    order: Integers | None = None
    if entries.wide:
        dates, order = _unfold(entries, entries.wide, selected, numbers.values, recipe, column)
    account_for_skipped(entries, numbers, selected, recipe, column)
    if not entries.wide:
        dates = row_dates(
            table, column, np.where(selected & valued, numbers.values, np.nan), recipe
        )
    flagged = Flagged(entries, numbers.values, selected, recipe)
    values = flagged.sound_values(column)
    selected &= ~flagged.lesser_peaks(column, dates)
    flagged.offer_history(column, dates)
    selected &= ~flagged.historic
    if dates is not None:
        selected &= ~np.isnat(dates)
    kept: Integers | slice = positions_of(selected) if order is None else order[selected[order]]
    if not entries.wide:
        column.rows, kept = np.asarray(kept), slice(None) if selected.all() else kept
    column.values = _shared(values[kept])
    if (censored := (numbers.at_least | flagged.at_least) & selected & valued).any():
        column.censored = censored[kept]
        column.notes.append(
            f"Read {counted(int(censored.sum()), 'value')} as a lower bound, as the file marks, "
            f"first {entries.example(censored)}."
        )
    if (bounded := (numbers.at_most | flagged.at_most) & selected & valued).any():
        column.at_most = bounded[kept]
        report_upper_bounds(column, entries.example(bounded), recipe)
    if dates is not None:
        zones = table.zone_column
        is_summer = entries.spread(summer_rows(table, zones))[kept] if zones else None
        column.dates = _shared(in_standard_time(dates[kept], column.notes, is_summer))
    if regroup(table, column, recipe):
        return column
    _find_series(entries, column, kept)
    if recipe.filter_column and recipe.filter_value is not None:
        _report_filtered_series(table, column, recipe)
    # Classes that were named as a covariate are meant to be pooled.
    if column.station_fix and column.station_fix["filter_column"] in recipe.companion_columns():
        column.findings = [one for one in column.findings if one.kind != "stacked"]
    return column


def _report_filtered_series(table: Table, column: Column, recipe: Recipe) -> None:
    """Point out a filter that cuts one regular series into pieces."""
    rows, dates = column.rows, column.date_column
    if rows is None or not dates or np.count_nonzero(np.diff(rows) > 1) < _FEWEST_PIECES:
        return
    seconds = table.dates(dates, recipe.date_order, recipe.date_format)[0][:1000].view(np.int64)
    if _is_one_run(seconds) or _is_one_run(seconds[::-1]):
        name = table.find(recipe.filter_column or "")
        message = (
            f"Column {shown(name)} changes along one series. The filter cuts that into pieces, so "
            "its events and its years are miscounted. Keep every row, name the column as a "
            "covariate, and take the answer by its parts."
        )
        fix = {"filter_column": None, "filter_value": None}
        named = [*recipe.covariates, *[name] * (name not in recipe.companion_columns())]
        column.findings.append(Caution("filtered-series", message, {**fix, "covariates": named}))


def _shared(array: Any) -> Any:
    """Return the array read-only, as it may be a view of what the table keeps."""
    array.flags.writeable = False
    return array


def _choose(table: Table, recipe: Recipe, column: Column) -> Entries:
    wanted = recipe.column or (None if table.element_column else recipe.element)
    taken = recipe.taken_columns()
    name = column.column = table.value_column(wanted, other_than=taken)
    if not table.is_named and len(table.columns) > 1 and name not in table.wide:
        column.notes.append("No column names were found; each column is taken as its own series.")
    if name in table.durations.values():
        column.one_of_several = "durations"
        column.notes.append(Hint(f"Column {shown(name)} is one of several durations", "column"))
        if guessed := {
            c: s for s, c in table.durations.items() if not (seconds_in(c) or c.isdecimal())
        }:
            message = (
                f"The columns {listed([*guessed], 8)} continue the run of durations, and were "
                f"taken for {', '.join(map(name_of, guessed.values()))}. If that is wrong, rename "
                "them like 10min, 3h or 2D."
            )
            column.findings.append(Caution("duration-names", message))
    elif not wanted:
        _explain_choice(table, taken, column)
    is_plain = name not in table.wide and not rank_name(name).is_recognised
    if (
        is_plain
        and not recipe.count_column
        and is_axis(table.first_cells[name], table.samples[name])
    ):
        sentence = (
            f"The values of column {shown(name)} are evenly spaced, like times or row numbers and "
            "unlike measurements. Choose another"
        )
        column.findings.append(Caution("axis", Hint(sentence, "column")))
    return Entries(table, name)


def _explain_choice(table: Table, taken: tuple[str, ...], column: Column) -> None:
    name = column.column
    rank, doubt = table.ranks[name], None
    others = {c: own for c, own in table.ranks.items() if c != name and c not in taken}
    if is_contested(rank, list(others.values())):
        likely = [c for c in others if others[c] < Rank.NEVER] or list(others)
        doubt = f"the table has others that may be meant: {listed(likely, 6)}"
    elif rank == Rank.NEVER and _is_poor_choice(table, name):
        doubt = "its name is not that of a measurement"
    elif fuller := [c for c in others if others[c] < Rank.SIDE and _is_fuller(table, c, name)]:
        share = table.filled[name]
        doubt = f"it fills only {share:.0%} of the rows, and others more: {listed(fuller, 6)}"
    if doubt:
        message = Hint(f"Column {shown(name)} was read, but {doubt}", "column")
        column.findings.append(Caution("column", message, {"column": name}))
    elif others:
        column.notes.append(Hint(f"Column {shown(name)} was chosen among several", "column"))


def _is_fuller(table: Table, other: str, name: str) -> bool:
    return table.filled.get(other, 0) > 2 * table.filled.get(name, 1)


def _is_poor_choice(table: Table, name: str) -> bool:
    """Tell whether it is named like a period, or like a label while other columns may be meant."""
    has_others = any(c != name and not table.is_dating(c) for c in table.columns)
    return has_others and (rank_name(name) == Rank.NEVER or names_a_period(name))


def _filter(
    entries: Entries, valued: Booleans, selected: Booleans, recipe: Recipe, column: Column
) -> str | None:
    """Narrow `selected` to the recipe's rows. Gives their element, if the table has elements."""
    table = entries.table

    def keep(by: str, value: str) -> None:
        before = int((selected & valued).sum())
        selected[:] &= entries.spread(table.matching(by, value))
        after = int((selected & valued).sum())
        column.steps.append(Step(f"Keep rows where {by} is {value}", before, after))

    if table.selected is not None:
        selected &= entries.spread(table.selected)
    if recipe.filter_column and recipe.filter_value is not None:
        keep(table.find(recipe.filter_column), recipe.filter_value)
    if table.element_column is None:
        if recipe.element and recipe.column:
            raise InputError("This table has no column of elements. Leave element out.")
        return None
    if recipe.element:
        keep(table.element_column, recipe.element)
    labels = table.labels(table.element_column)
    counts = np.bincount(entries.spread(labels.codes)[selected & valued])
    found = {labels.categories[at]: count for at, count in enumerate(counts.tolist()) if count}
    if len(found) > 1:
        fullest = sorted(found, key=lambda element: -found[element])[:12]
        raise AmbiguityError(
            f"The table holds {len(found)} elements, in column {shown(table.element_column)}.",
            "element",
            {element: counted(found[element], "value") for element in fullest},
        )
    return next(iter(found), None)


def _unfold(
    entries: Entries,
    wide: Wide,
    selected: Booleans,
    values: Floats,
    recipe: Recipe,
    column: Column,
) -> tuple[Dates | None, Integers]:
    """Return the entries' dates and their order in time. Unselect days that do not exist."""
    dates, notes = wide_dates(entries.table, wide, recipe.date_order)
    column.notes += [
        Hint(
            f"The table has a column for each {wide.step}: {shown(wide.name)} were read as one "
            "series. Name one of them to read it alone",
            "column",
        ),
        *notes,
    ]
    times = assemble(wide_parts(entries.table, wide)[0]) if dates is None else dates
    unreal = np.isnat(times)
    dated_row = entries.spread(~unreal.reshape(len(entries.columns), -1).all(axis=0))
    valued = selected & recipe.are_present(values)
    if (lost := unreal & valued).any():
        what = f"{counted(int(lost.sum()), 'value')} without a real date"
        what += f", first {entries.example(lost)}"
        if (lost & ~dated_row).any() and not recipe.skip_unreadable:
            raise AmbiguityError(
                f"Found {what}. If that row is no summary, correct its date.",
                "skip_unreadable",
                {True: "to go on without such rows"},
            )
        harm = harm_of_dropping(lost, np.where(valued, values, np.nan), recipe)
        report_dropped(column, f"Skipped {what}.", harm)
    selected &= ~unreal
    if recipe.date_column == "":
        dates = None
    elif dates is not None:
        column.date_column = " + ".join(wide.dating)
    return dates, np.argsort(times, kind="stable")


def _find_series(entries: Entries, column: Column, kept: Integers | slice) -> None:
    """Look for a column that splits the rows into series, whatever its name."""
    table, dates = entries.table, column.dates
    names = [name for name in table.grouping_columns()[:4] if name != column.column]
    if len(column.values) < 4 or not names:
        return
    seconds = None if dates is None else dates.view(np.int64)
    is_one_run = seconds is None or _is_one_run(seconds)
    for name in names:
        is_station = name in table.series_columns[:1]
        is_count = seconds is None and name in table.numeric_columns
        if (is_one_run and not is_station) or (is_count and not table.is_in_blocks(name)):
            continue
        labels = table.labels(name)
        groups: Integers = entries.spread(labels.codes)[kept].astype(np.int64)
        if groups.min() == groups.max():
            continue
        sign = "name" if seconds is None else _sign_of_series(seconds, groups, is_station)
        if not sign:
            continue
        fullest = int(np.bincount(groups, ~np.isnan(column.values)).argmax())
        fix = {"filter_column": name, "filter_value": labels.categories[fullest]}
        column.stations, column.station_fix = groups, fix
        # Claims are often listed class by class, and meant as one book.
        if sign == "name" or (sign == "blocks" and not names_an_amount(column.column)):
            message = (
                f"The rows of every {shown(name)} are pooled, so the figures are for all "
                "together. If that is not meant, select one."
            )
            column.findings.append(Caution("stacked", message, fix))
        return


def _is_one_run(seconds: Integers) -> bool:
    """Tell whether time only goes on, and these are not the scattered days of several peaks."""
    if not (seconds[1:] > seconds[:-1]).all():
        return False
    waits = np.diff(seconds[:_MOST_PEAKS])
    return len(seconds) > _MOST_PEAKS or np.quantile(waits, 0.75) < 1.5 * np.quantile(waits, 0.25)


def _sign_of_series(seconds: Integers, groups: Integers, is_station: bool) -> str:
    """Return what shows these groups to be series, or "". A few odd rows are allowed."""
    count, size = len(seconds), int(groups.max()) + 1
    if _distinct(seconds * size + groups) < 0.97 * count:
        return ""
    if is_station:
        return "name"
    changes = np.flatnonzero(np.diff(groups))
    are_blocks = changes.size <= min(count / 5, 1.2 * size)
    if are_blocks and np.mean(seconds[changes + 1] < seconds[changes]) > 0.5:
        return "blocks"
    years = seconds // _YEAR
    is_yearly = _distinct(years * size + groups) > max(
        0.6 * count, 1.5 * _distinct(years), 8 * size
    )
    return "dates" if is_yearly or _distinct(seconds) < 0.99 * count else ""


def _distinct(keys: Integers) -> int:
    ordered = np.sort(keys)
    return 1 + int(np.count_nonzero(ordered[1:] != ordered[:-1]))


_PARTIAL = re.compile(r"[\W]*([12][0-9]{3})(?:[-/.](0?[1-9]|1[0-2]))?(?:\W|NA|[xX]|00?)*")
_MOST_PARTIAL = 10_000


def row_dates(table: Table, column: Column, values: Floats, recipe: Recipe) -> Dates | None:
    """Return each row's date, or None if a value lacks one. `values` are NaN unless selected."""
    name = table.date_column(recipe.date_column, column.column)
    if name is None:
        if not _offer_years(table, column, recipe) and recipe.date_column is None:
            _offer_dates(table, column, recipe)
        unused = (field for field in ("date_order", "date_format") if getattr(recipe, field))
        column.findings += [idle(field, "without a column of dates") for field in unused]
        return None
    dates, notes = table.dates(name, recipe.date_order, recipe.date_format)
    valued = ~np.isnan(values)
    if (undated := np.isnat(dates) & valued).any() and not np.isnat(dates).all():
        dates = _completed(table, name, dates, undated, recipe)
        if found := int((undated & ~np.isnat(dates)).sum()):
            notes = [*notes, f"Dated {counted(found, 'value')} by as much of the date as is known."]
        undated &= np.isnat(dates)
    if undated.any():
        row = int(undated.argmax())
        cell = table.cell(name, row)
        problem = (
            f"{counted(int(undated.sum()), 'value')} without a readable date in column "
            f"{shown(name)}, first {'' if is_missing(cell) else shown(cell) + ' '}on "
            f"{table.place(row)}"
        )
        harm = harm_of_dropping(undated, values, recipe)
        none_dated = undated.sum() == valued.sum()
        if none_dated or not recipe.skip_unreadable:
            offer = _with_format(table, name) if none_dated and name in table.columns else None
            column.findings.append(
                offer
                if offer and offer.fix
                else _undated(problem, harm, _other_full(table, name, valued, recipe))
            )
            _offer_years(table, column, recipe)
            return None
        report_dropped(column, f"Skipped {problem}.", harm)
    column.notes += notes
    column.date_column = name
    if recipe.date_column is None and recipe.years is None:
        _report_other_dates(table, column, name)
    column.years_only = table.has_years_only(name) and not recipe.date_format
    return dates


def _report_other_dates(table: Table, column: Column, name: str) -> None:
    """Point out other dates that would give the record another length."""
    for other, (own, theirs, is_settled) in table.rival_dates(name).items():
        if other != column.column:
            sentence = (
                f"The dates in {shown(name, 80)} were used, and span about {own:.3g} years. Those "
                f"in {shown(other, 80)} span {theirs:.3g}, which would change every yearly rate"
            )
            hint = Hint(sentence, "date_column")
            if is_settled:
                column.notes.append(hint)
            else:
                column.findings.append(Caution("other-dates", hint, {"date_column": other}))
            return


def _other_full(table: Table, name: str, valued: Booleans, recipe: Recipe) -> str | None:
    """Return other dates that every value has, and that give the record the same length."""
    for other in table.date_columns:
        with contextlib.suppress(InputError):
            is_alike = other != name and other not in table.rival_dates(name)
            if is_alike and not np.isnat(table.dates(other, recipe.date_order)[0][valued]).any():
                return other
    return None


def _undated(problem: str, harm: str, other: str | None) -> Caution:
    found = f"Found {problem}. All values were kept and no dates are used."
    if other:
        hint = Hint(f"{found} Every value has a date in {shown(other, 80)}", "date_column")
        return Caution("other-dates", hint, {"date_column": other})
    if harm:
        remedy = "Correct the dates, or give the years of record"
        return Caution("undated", Hint(f"{found} {harm} {remedy}", "years"))
    remedy = "Correct the dates, check the date order, or skip those rows"
    return Caution(
        "undated", Hint(f"{found} {remedy}", "skip_unreadable"), {"skip_unreadable": True}
    )


def _completed(table: Table, name: str, dates: Dates, undated: Booleans, recipe: Recipe) -> Dates:
    """Return the dates with gaps filled from the cell's own year, or from columns that agree."""
    known, filled = ~np.isnat(dates), dates.copy()
    for row in np.flatnonzero(undated)[:_MOST_PARTIAL].tolist():
        if part := _PARTIAL.fullmatch(table.cell(name, row)):
            filled[row] = f"{part[1]}-{int(part[2]):02}-15" if part[2] else f"{part[1]}-07-01"
    years = dates.astype("datetime64[Y]")
    for other in table.date_columns:
        with contextlib.suppress(InputError):
            theirs = table.dates(other, recipe.date_order)[0]
            if table.has_years_only(other):
                agree, theirs = (
                    theirs.astype(years.dtype) == years,
                    theirs + np.timedelta64(181, "D"),
                )
            else:
                agree = theirs.astype("datetime64[D]") == dates.astype("datetime64[D]")
            if agree[known].mean() > 0.95:
                filled = np.where(undated & np.isnat(filled), theirs, filled)
    added = filled[undated & ~np.isnat(filled)]
    are_totals = any(summarise(added.astype(unit), dates) for unit in ("M8[Y]", "M8[M]"))
    return dates if are_totals else filled


def _offer_years(table: Table, column: Column, recipe: Recipe) -> bool:
    """Offer the length of a simulation that runs past the year 9999, which no date can hold."""
    for name in filter(is_model_year, table.numeric_columns):
        if recipe.years is None and name != column.column and whole_numbers(table.samples[name]):
            years = table.numbers(name).values
            if (last := np.fmax.reduce(years)) > 9999:
                span = float(last - np.fmin.reduce(years) + 1)
                message = Hint(
                    f"Column {shown(name)} runs past 9999, so it gives no dates. If it counts "
                    f"simulated years, there are {span:,.0f}",
                    "years",
                )
                column.findings.append(Caution("years", message, {"years": span}))
                return True
    return False


def _offer_dates(table: Table, column: Column, recipe: Recipe) -> None:
    """Point out the first column that looks like dates."""
    for name in table.columns if recipe.years is None else ():
        is_number = name in table.numeric_columns
        if name == column.column or mentions(name, IDENTIFIER):
            continue
        if (names_a_date(name) or not is_number) and (offer := _with_format(table, name)):
            column.findings.append(offer)
            return
        if single_source(table, name):  # years, with blanks among them
            column.findings.append(_unused(table, name, "Fill in its blanks", "date_column"))
            return
        if is_model_year(name) and (stray := _stray_among_years(table.samples[name])):
            remedy = f"Correct cells such as {shown(stray)}"
            column.findings.append(_unused(table, name, remedy, "date_column"))
            return


def _stray_among_years(cells: list[str]) -> str | None:
    """Return the first cell that is no year, if most are."""
    texts = [as_text(cell) for cell in present(cells)]
    strays = [text for text in texts if not YEAR.fullmatch(text)]
    return strays[0] if 0 < len(strays) < len(texts) / 2 else None


def _with_format(table: Table, name: str) -> Caution | None:
    cells = [as_text(cell) for cell in present(table.samples[name])]
    if len(set(cells)) < 3 or not all(re.search("[0-9]", cell) for cell in cells[:20]):
        return None
    formats = fitting_formats(cells)
    if len(formats) == 1:
        fix = {"date_column": name, "date_format": formats[0]}
        offer = _unused(table, name, f"Its format seems to be {shown(formats[0])}", "date_format")
        return Caution(offer.kind, offer.message, fix)
    if formats:
        remedy = f"Choose it, and give its format: one of {listed(formats)}"
        return _unused(table, name, remedy, "date_format")
    if names_a_date(name) or all(re.match(r"(19|20)\d\d\W?[QW]\d", cell) for cell in cells):
        return _unused(table, name, "Write the dates in full, or give the years of record", "years")
    return None


def _unused(table: Table, name: str, remedy: str, setting: str) -> Caution:
    example = shown(present(table.samples[name])[0])
    sentence = (
        f"Column {shown(name)} looks like dates, such as {example}, but was not used, so there are "
        f"no return periods. {remedy}"
    )
    return Caution("unused-dates", Hint(sentence, setting))
