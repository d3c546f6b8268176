"""The date of each selected row, and what to say where there is none."""

import contextlib
import re

import numpy as np

from estimators.arrays import Booleans, Floats
from estimators.cautions import Caution
from estimators.errors import InputError
from estimators.sample import Dates
from tailsight.data.column import Column
from tailsight.data.errors import counted, listed, shown
from tailsight.data.hints import Hint
from tailsight.data.idle_settings import idle
from tailsight.data.parsing.calendars import summarise
from tailsight.data.parsing.date_formats import fitting_formats
from tailsight.data.parsing.grid import as_text
from tailsight.data.parsing.number_spellings import is_missing
from tailsight.data.recipe import Recipe
from tailsight.data.tables.date_sources import is_model_year, names_a_date, single_source
from tailsight.data.tables.pattern import YEAR
from tailsight.data.tables.roles import IDENTIFIER, mentions, present, whole_numbers
from tailsight.data.tables.skipping import harm_of_dropping, report_dropped
from tailsight.data.tables.table import Table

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
