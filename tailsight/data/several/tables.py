"""The series of a table: groups of its rows, or its columns."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from estimators.arrays import Integers
from estimators.automatic.quantities import UNKNOWN
from estimators.errors import InputError
from estimators.sample import FEWEST_VALUES
from tailsight.data.errors import listed, shown
from tailsight.data.loading import parse_ahead
from tailsight.data.names import mentions, vocabulary, words
from tailsight.data.opening import Opened
from tailsight.data.preparation.quantity import quantity_in_words
from tailsight.data.several.series_set import Coordinates, Loader, Member, SeriesSet, check_count
from tailsight.data.tables.measurements import Rank
from tailsight.data.tables.table import Table

_MANY_GROUPS = 1000
_LINES = re.compile(r"lob|line( of business)?|business line|class of business|portfolio|sparte")
_AXES = (
    (vocabulary("lon long lng longitude"), vocabulary("lat latitude")),
    (vocabulary("x easting east"), vocabulary("y northing north")),
)


def series_column(table: Table) -> str | None:
    """Return the column that names each row's gauge or line of business, if there is one."""
    texts = (name for name in table.grouping_columns() if name not in table.numeric_columns)
    lines = (name for name in texts if _LINES.fullmatch(" ".join(words(name))))
    return next(chain(table.series_columns, lines), None)


def like_columns(table: Table, fewest: int = 3) -> list[str]:
    """Return the columns that seem to hold one quantity at several places, if so many do."""
    ranks = {name: rank for name, rank in table.ranks.items() if rank < Rank.SIDE}
    if table.wide or table.durations or len(ranks) < fewest:
        return []
    known = [set(words(name)) for name, rank in ranks.items() if rank.is_recognised]
    if len(known) <= len(ranks) / 4:  # a few places may be named like a quantity
        return list(ranks)
    return list(ranks) if len(known) == len(ranks) and set.intersection(*known) else []


def of_table(
    opened: Opened, by: str | None, columns: Sequence[str] = (), most: int | None = None
) -> SeriesSet:
    """Return a series for each entry of `by`, or for each of `columns`. By default, as it seems."""
    table = opened.table
    if by and columns:
        raise InputError("Give by, for a long table, or several columns, for a wide one.")
    if not columns and (by := by or series_column(table) or _stacked_by(opened)):
        return _of_rows(opened.filtered(), by, most)
    columns = [table.find(name) for name in columns] or like_columns(table, 2)
    if not columns:
        raise InputError(
            "The table seems to hold one series. Set by to the column that tells its series apart, "
            f"such as the station, or list a column for each. It has {listed(table.columns)}."
        )
    check_count(len(columns), most)
    _parse_shared(opened, columns)
    own = {*columns, *like_columns(table)}
    shared = [name for name in table.columns if name not in own]
    members = (Member(one, partial(_of_column, opened, shared, one), len(table)) for one in columns)
    origin = opened.origin.given(column=columns)
    return SeriesSet(members=tuple(members), name=_title(opened), origin=origin)


def _title(opened: Opened) -> str:
    return opened.case_study.title if opened.case_study else opened.table.name


def _stacked_by(opened: Opened) -> str | None:
    """Return a column of any name that tells apart the rows which share a date."""
    try:
        cautions = opened.series().cautions if opened.table.grouping_columns() else ()
    except InputError:
        if not like_columns(opened.table, 2):
            raise
        return None
    fixes = (caution.fix for caution in cautions if caution.kind == "stacked")
    return next((str(fix["filter_column"]) for fix in fixes if fix), None)


def _parse_shared(opened: Opened, columns: Sequence[str] = ()) -> None:
    """Parse whole columns, so that all series get the same decimal mark and order of dates."""
    parse_ahead(
        opened.table, opened.recipe.updated(column=columns[0]) if columns else opened.recipe
    )
    for name in (*columns, *opened.recipe.companion_columns()):
        with contextlib.suppress(InputError):  # each series then says so
            opened.table.numbers(opened.table.find(name), opened.recipe.decimal)


def _of_column(opened: Opened, shared: list[str], name: str) -> Loader:
    narrow = replace(opened, table=opened.table.narrowed([*shared, name]))
    return partial(narrow.series, column=name)


def _of_group(opened: Opened, by: str, label: str, rows: Integers) -> Loader:
    part = replace(opened, table=opened.table.part(rows))
    return partial(part.series, filter_column=by, filter_value=label)


def _of_rows(opened: Opened, by: str, most: int | None) -> SeriesSet:
    table = opened.table
    count = len(table.labels(by).categories)
    if count > max(_MANY_GROUPS, len(table) / FEWEST_VALUES):
        raise InputError(
            f"Column {shown(by)} has {count:,} different entries in {len(table):,} rows, which "
            "leaves too few for each. Group the rows by a column such as the station."
        )
    groups = table.groups(by)
    check_count(len(groups), most)
    _parse_shared(replace(opened, recipe=opened.recipe.updated(filter_column=by)))
    firsts = np.array([rows[0] for rows in groups.values()])
    unit_column = table.unit_column
    is_by_element = table.find(by) == table.element_column
    members = (
        Member(
            label,
            partial(_of_group, opened, by, label, rows),
            rows.size,
            unit=table.cell(unit_column, rows[0]) if unit_column else "",
            quantity=quantity_in_words(label, "").replace(UNKNOWN, "") if is_by_element else "",
        )
        for label, rows in groups.items()
    )
    return SeriesSet(
        members=tuple(members),
        name=_title(opened),
        by=table.find(by),
        origin=opened.origin.given(by=by),
        coordinates=_coordinates(table, firsts, np.array([rows[-1] for rows in groups.values()])),
    )


def _coordinates(table: Table, firsts: Integers, lasts: Integers) -> Coordinates | None:
    """Return the places that two columns give, if most series stay where they began."""
    for axes in _AXES:
        east, north = (
            next((c for c in table.numeric_columns if mentions(c, words)), None) for words in axes
        )
        if east and north and east != north:
            with contextlib.suppress(InputError):
                x, y = (table.numbers(name).values for name in (east, north))
                if np.mean((x[firsts] == x[lasts]) & (y[firsts] == y[lasts])) > 0.5:
                    return Coordinates(x[firsts], y[firsts], (east, north), axes is _AXES[0])
    return None
